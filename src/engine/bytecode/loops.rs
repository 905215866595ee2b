//! What is known of a loop from its code.

use std::sync::Arc;

use super::{Bytecode, LoopId, Op, Reg, RoutineId, Words};
use crate::base::{Int, Kind};
use crate::syntax::walk::{Node, walk};
use crate::syntax::{Stmt, StmtKind};

/// Ticks that any attempt to skip costs, and so the least that a loop must take to be worth one.
pub(crate) const ATTEMPT_COST: u64 = 512;

pub(crate) struct Loop<'p> {
    pub stmt: &'p Stmt,
    pub body: &'p [Stmt],
    pub routine: RoutineId,
    /// The rounds in all, those left in this batch, and those left after it.
    pub rounds: Reg,
    pub counter: Reg,
    pub rest: Reg,
    /// With at most this many rounds, the loop is simply run.
    pub not_worth_skipping: u64,
    /// The operations in one round.
    pub length: u64,
    /// The registers from outside that the body assigns: all that one round passes to the next.
    state: Option<Arc<[Reg]>>,
    /// What a round added to each of them when last seen.
    pub steps: Vec<Int>,
}

impl<'p> Loop<'p> {
    pub(super) fn new(
        stmt: &'p Stmt,
        body: &'p [Stmt],
        routine: RoutineId,
        words: &mut Words,
    ) -> Loop<'p> {
        let [rounds, counter, rest] = [(); 3].map(|()| words.add(Int::ZERO));
        Loop {
            stmt,
            body,
            routine,
            rounds,
            counter,
            rest,
            not_worth_skipping: 1,
            length: 1,
            state: None,
            steps: Vec::new(),
        }
    }

    /// Takes note of the compiled body.
    pub(super) fn measure(&mut self, ops: &[Op]) {
        self.length = ops.len() as u64;
        // With a loop or a call inside, even two rounds can be too long to run.
        if !ops.iter().any(|op| matches!(op, Op::Loop { .. } | Op::Call(..))) {
            self.not_worth_skipping = (ATTEMPT_COST / self.length).max(1);
        }
    }
}

impl Bytecode<'_> {
    /// The registers from outside the loop that its body may assign.
    pub(crate) fn state_of(&mut self, id: LoopId) -> Arc<[Reg]> {
        let Loop { body, routine, ref state, .. } = self.loops[id as usize];
        if let Some(state) = state {
            return Arc::clone(state);
        }
        let instance = self.instance_of(routine);
        let (mut assigned, mut first_inner) = (Vec::new(), usize::MAX);
        self.code[instance.item].with_stack(|| {
            walk(body, &mut |node| match node {
                Node::Declaration(register) => first_inner = first_inner.min(register.slot()),
                Node::Stmt(Stmt { kind: StmtKind::Call(_, callee, arguments), .. }) => {
                    let passed = arguments.iter().zip(&self.code[callee.id()].effects);
                    let written = passed.filter(|(_, effect)| effect.is_written);
                    assigned.extend(written.filter_map(|(argument, _)| argument.as_register()));
                }
                Node::Stmt(stmt) => {
                    assigned.extend(stmt.as_basic().into_iter().flat_map(|b| b.assigned()));
                }
                Node::Expr(_) | Node::Register(_) => {}
            });
        });
        let integers =
            assigned.into_iter().filter(|x| x.slot() < first_inner && x.kind == Kind::Integer);
        let mut state: Vec<_> = integers.map(|x| instance.registers[x.slot()]).collect();
        // A producer that runs in its caller's thread also folds its probes into the result.
        state.extend(self.code.split(instance.item).map(|_| instance.result));
        state.sort_unstable();
        state.dedup();
        Arc::clone(self.loops[id as usize].state.insert(state.into()))
    }
}
