//! Translates recursive calls. Each member of a circle is a function on the processor's stack, which
//! is passed its arguments, and keeps what it saves, in machine registers.
//!
//! An exit abandons every such function in turn. Each leaves a record of what it had saved, and from
//! those the machine makes the frames that the bytecode would have had.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;

use super::control::Scope;
use super::frame::{RECORDS, STACK_LIMIT};
use super::interval::Interval;
use super::number::Number;
use super::plan::Plan;
use super::region::Callee;
use super::state::Kept;
use super::translate::Translator;
use super::unit::keep_record;
use crate::engine::bytecode::{Bytecode, Operands, Reg, RoutineBody, RoutineId, Width};

/// A member takes the fuel and its inputs. It returns whether it was abandoned, the fuel, and its
/// outputs. `None` if one of those is too large.
pub(super) fn signature_of(
    bytecode: &Bytecode,
    plan: &Plan,
    member: RoutineId,
) -> Option<Signature> {
    let registers = bytecode.signature_of(member);
    let limbs = |registers: &[Reg]| -> Option<usize> {
        registers.iter().map(|register| Some(plan.widths.get(register)?.limbs())).sum()
    };
    // This convention passes the most in registers.
    let mut signature = Signature::new(CallConv::Tail);
    signature.params.resize(1 + limbs(&registers.inputs)?, AbiParam::new(I64));
    signature.returns.resize(2 + limbs(&registers.outputs)?, AbiParam::new(I64));
    Some(signature)
}

impl Translator<'_> {
    pub(super) fn translate_member(&mut self, member: usize, parameters: &[Value]) {
        let ((routine, _), region) = &self.plan.members[member];
        self.receive(&self.bytecode.signature_of(*routine).inputs, parameters);
        self.at = region.ops.start;
        self.renew_checkpoint();
        self.poll_if_due();
        let (top, limit) = (self.builder.ins().get_stack_pointer(I64), self.load_slot(STACK_LIMIT));
        self.guard(IntCC::UnsignedGreaterThan, top, limit);
        self.region(region, None);
    }

    pub(super) fn leave_member(&mut self) -> Option<()> {
        let ((routine, _), _) = self.plan.members[self.member?];
        let mut results = vec![self.word(0)];
        results.extend(self.pass(&self.bytecode.signature_of(routine).outputs)?);
        self.flush(|register| self.bytecode.is_flag(register));
        self.builder.ins().return_(&results);
        self.is_reachable = false;
        Some(())
    }

    /// Ends a member by this exit, whose record has been written and is of this length.
    pub(super) fn abandon_member(&mut self, exit: Value, length: Value) {
        let (records, record) =
            (self.load_slot(RECORDS), self.address_of_slot(self.layout.scratch));
        let is_abandoned = self.call(keep_record as *const (), &[records, record, length, exit]);
        let results = vec![is_abandoned; self.builder.func.signature.returns.len()];
        self.builder.ins().return_(&results);
    }

    pub(super) fn save(&mut self, saved: Operands, room: Reg) -> Option<()> {
        let registers = self.bytecode.operands(saved);
        let values = registers.iter().map(|&x| self.read(x)).collect::<Option<Vec<_>>>()?;
        let before = self.read(room)?;
        // The bytecode has tested that it is above 0.
        let less = self.plus(before.low(), -1);
        self.write(room, Number::of_word(less, Width::Small))?;
        self.spend(values.len() as u64 + 1);
        self.state.calls.push((before, values));
        Some(())
    }

    pub(super) fn restore(&mut self, saved: Operands, room: Reg) -> Option<()> {
        let (before, values) = self.state.calls.pop()?;
        let registers = self.bytecode.operands(saved).iter().copied();
        let mut restored = registers.zip(values).chain([(room, before)]);
        restored.try_for_each(|(register, value)| self.write(register, value))
    }

    pub(super) fn recurse(&mut self, callee: Callee, scope: &mut Scope) -> Option<()> {
        let signature = self.bytecode.signature_of(callee.0);
        let inlined = scope.region.inner(self.at, callee.1);
        let position = self.plan.members.iter().position(|(known, _)| *known == callee);
        let call = match inlined {
            Some(_) => None,
            None => Some((self.functions[position?]?, self.pass(&signature.inputs)?)),
        };
        // Inside a circle, all that is needed after the call has been saved or comes back from it.
        let body = self.bytecode.routines[scope.region.routine as usize].body;
        let is_outermost = matches!(body, RoutineBody::Entry(_));
        self.flush(|register| is_outermost || self.bytecode.is_flag(register));
        self.state.views.clear();
        let Some((function, arguments)) = call else {
            self.state.values.retain(|x, kept| !kept.is_dirty || signature.inputs.contains(x));
            self.inline(inlined?, &mut scope.labels);
            return Some(());
        };
        self.forget(|_| true);
        let call = self.builder.ins().call(function, &arguments);
        let results = self.builder.inst_results(call).to_vec();
        self.state.checkpoint = Some(self.checkpoint_in_call());
        self.exit_if(true, results[0]);
        self.state.checkpoint = None;
        self.receive(&signature.outputs, &results[1..]);
        Some(())
    }

    /// Exits if the call is to be looked up. If not, notes how deep the recursion has gone.
    pub(super) fn pass_memo_by(&mut self, member: RoutineId) -> Option<()> {
        let circle = self.bytecode.state_around(member);
        let (memo, zero) = (circle.memo?, self.word(0));
        let credit = self.read_word(memo.credit)?;
        self.guard(IntCC::SignedLessThanOrEqual, credit, zero);
        // No other operation of a member uses this register, so it is left in its slot. Lowering it
        // twice does no harm, so the checkpoint lasts.
        let (room, least) = (self.read(circle.room)?, self.load_variable(memo.least_room)?);
        let [lower, next] = [(); 2].map(|()| self.builder.create_block());
        let is_lower = self.builder.ins().icmp(IntCC::SignedLessThan, room.low(), least.low());
        self.builder.ins().brif(is_lower, lower, &[], next, &[]);
        self.builder.set_cold_block(lower);
        self.builder.switch_to_block(lower);
        self.store_variable(memo.least_room, &room);
        self.builder.ins().jump(next, &[]);
        self.builder.switch_to_block(next);
        Some(())
    }

    /// The fuel, and the limbs of `registers`.
    fn pass(&mut self, registers: &[Reg]) -> Option<Vec<Value>> {
        let mut words = vec![self.state.fuel];
        for register in registers {
            let number = self.read(*register)?;
            words.extend(self.limbs(&number, self.plan.widths[register].limbs()));
        }
        Some(words)
    }

    /// Takes what `pass` gives.
    fn receive(&mut self, registers: &[Reg], words: &[Value]) {
        self.state.fuel = words[0];
        let mut words = words[1..].iter().copied();
        for &register in registers {
            let width = self.plan.widths[&register];
            let limbs = words.by_ref().take(width.limbs()).collect();
            let number = Number::new(limbs, Interval::of_width(width));
            self.state.values.insert(register, Kept { number, is_dirty: true });
        }
    }
}
