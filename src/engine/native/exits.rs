//! Ways out of native code.
//!
//! A failed test goes back to the last *checkpoint*, which is usually the start of its statement, and
//! the bytecode executes all that follows it again. So the tests of a statement share one exit. That
//! is exact because nothing has been stored since: whatever stores something ends the checkpoint.

use std::cell::OnceCell;
use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::frame::{Cause, Exit, FUEL};
use super::number::Number;
use super::translate::Translator;
use crate::engine::bytecode::{Address, Reg};

/// The machine's state before one operation.
pub(super) struct Checkpoint {
    at: Address,
    cause: Cause,
    returns: Vec<Address>,
    dirty: Vec<(Reg, Number)>,
    temporaries: Vec<(Reg, Number)>,
    saved: Vec<Number>,
    /// `None` in a call under way, whose callee has stored it.
    fuel: Option<Value>,
    /// The code that leaves from here, once something needs it.
    block: OnceCell<Block>,
}

impl Translator<'_> {
    /// Before the current operation has changed anything.
    pub(super) fn checkpoint(&self, cause: Cause) -> Rc<Checkpoint> {
        Rc::new(self.snapshot(cause))
    }

    /// Inside the call that the current operation makes.
    pub(super) fn checkpoint_in_call(&self) -> Rc<Checkpoint> {
        let mut checkpoint = Checkpoint { fuel: None, ..self.snapshot(Cause::Other) };
        checkpoint.returns.push(self.at + 1);
        Rc::new(checkpoint)
    }

    fn snapshot(&self, cause: Cause) -> Checkpoint {
        let state = &self.state;
        let live = self.live.iter().filter_map(|x| Some((*x, state.values.get(x)?.number.clone())));
        Checkpoint {
            at: self.at,
            cause,
            returns: self.returns.clone(),
            dirty: state.dirty().map(|(x, number)| (x, number.clone())).collect(),
            temporaries: live.collect(),
            saved: state.calls.iter().flat_map(|(_, saved)| saved.clone()).collect(),
            fuel: Some(state.fuel),
            block: OnceCell::new(),
        }
    }

    pub(super) fn renew_checkpoint(&mut self) {
        self.state.checkpoint = Some(self.checkpoint(Cause::Other));
        self.state.has_moved_on = false;
    }

    /// Calls `test`, whose guards leave from the current operation, and for this `cause`.
    pub(super) fn testing<T>(&mut self, cause: Cause, test: impl FnOnce(&mut Self) -> T) -> T {
        let checkpoint = self.checkpoint(cause);
        let outer = self.state.checkpoint.replace(checkpoint);
        let result = test(self);
        self.state.checkpoint = outer;
        result
    }

    /// Exits unless `a` compares so with `b`.
    pub(super) fn guard(&mut self, comparison: IntCC, a: Value, b: Value) {
        let holds = self.builder.ins().icmp(comparison, a, b);
        self.exit_if(false, holds);
    }

    /// Exits if `condition` comes out as `outcome`. Any value but 0 counts as true.
    pub(super) fn exit_if(&mut self, outcome: bool, condition: Value) {
        let (exit, next) = (self.exit_block(), self.builder.create_block());
        if let Some((is_chosen, test)) = self.predicate {
            // This side of a choice is computed even if it is not the one that counts.
            let doubt = self.builder.create_block();
            self.builder.set_cold_block(doubt);
            self.branch_if(outcome, condition, [doubt, next]);
            self.builder.switch_to_block(doubt);
            self.branch_if(is_chosen, test, [exit, next]);
        } else {
            self.branch_if(outcome, condition, [exit, next]);
        }
        self.builder.switch_to_block(next);
    }

    fn branch_if(&mut self, outcome: bool, condition: Value, [then, otherwise]: [Block; 2]) {
        let (yes, no) = if outcome { (then, otherwise) } else { (otherwise, then) };
        self.builder.ins().brif(condition, yes, &[], no, &[]);
    }

    pub(super) fn exit(&mut self) {
        let exit = self.exit_block();
        self.builder.ins().jump(exit, &[]);
        self.is_reachable = false;
    }

    fn exit_block(&mut self) -> Block {
        let checkpoint = self.state.checkpoint.as_ref().expect("tests come before stores");
        *checkpoint.block.get_or_init(|| {
            self.checkpoints.push(Rc::clone(checkpoint));
            self.builder.create_block()
        })
    }

    /// Writes the code of each exit, which ends by jumping to `epilogue` with the exit's number and
    /// the length of its record.
    pub(super) fn finish_exits(&mut self, epilogue: Block) {
        for checkpoint in std::mem::take(&mut self.checkpoints) {
            let Checkpoint { at, cause, returns, dirty, temporaries, saved, fuel, block } =
                &*checkpoint;
            let block = *block.get().expect("it has been asked for");
            self.builder.set_cold_block(block);
            self.builder.switch_to_block(block);
            for (register, number) in dirty {
                self.store_variable(*register, number);
            }
            if let Some(fuel) = fuel {
                self.store_slot(FUEL, *fuel);
            }
            let mut slot = self.layout.scratch;
            let mut record = |number: &Number| {
                let width = number.range.width();
                for limb in self.limbs(number, width.limbs()) {
                    self.store_slot(slot, limb);
                    slot += 1;
                }
                width
            };
            let exit = Exit {
                at: *at,
                cause: *cause,
                returns: returns.clone(),
                temporaries: temporaries.iter().map(|(x, number)| (*x, record(number))).collect(),
                saved: saved.iter().map(record).collect(),
            };
            let arguments = [self.layout.exits.len(), exit.length()].map(|x| self.size(x).into());
            self.builder.ins().jump(epilogue, &arguments);
            self.layout.exits.push(exit);
        }
    }
}
