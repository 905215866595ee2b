//! Executes the operations one by one, on integers of any size.

use super::Vm;
use crate::base::Int;
use crate::base::limits::RECURSION_DEPTH;
use crate::engine::bytecode::{
    Address, FaultCode, HALT, ListForm, Memory, Op, Operands, Reg, StackOp,
};
use crate::engine::runtime::{
    Closed, Fault, List, Meter, Origin, Sink, Space, calculate, calculate_on_words, cell_index,
    line_of, update,
};
use crate::syntax::{Arithmetic, Basic, Stmt, StmtKind, Transfer, Update};

impl Vm<'_> {
    /// Runs from `at` until it halts. After a fault, `at` is the operation that failed.
    pub(super) fn interpret(
        &mut self,
        at: &mut Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<(), Fault> {
        // A word cannot pass a limit that it fits in.
        let words_fit = meter.max_bits >= 64;
        loop {
            let registers = &mut self.memory.registers;
            let mut next = *at + 1;
            match self.bytecode.ops[*at as usize] {
                Op::Move(to, from) => {
                    registers[to] = registers[from].clone();
                    self.native.observe(*at, &registers[to]);
                }
                Op::Swap(a, b) => {
                    registers.swap(a, b);
                    self.native.observe(*at, &registers[a]);
                    self.native.observe(*at, &registers[b]);
                }
                Op::Arithmetic(op, to, a, b) => {
                    let words =
                        registers[a].to_i64().zip(registers[b].to_i64()).filter(|_| words_fit);
                    self.native.observe_operands(*at, op, &registers[a], &registers[b]);
                    match words.and_then(|(a, b)| calculate_on_words(op, a, b)) {
                        Some(result) => {
                            registers[to] = result.into();
                            self.native.observe(*at, &registers[to]);
                        }
                        None => self.calculate(op, [to, a, b], *at, meter, sink)?,
                    }
                }
                Op::Stack(stack, op) => self.stack_operation(stack, op, *at, meter)?,
                Op::NewStack(to) => registers[to] = self.memory.stacks.take_pooled()?.into(),
                Op::FreeStack => self.memory.stacks.free_pooled()?,
                Op::Probe(operands) => self.probe(operands, *at, meter, sink)?,
                Op::Print(operands) => self.print(operands, *at, meter, sink)?,
                Op::Jump(target) => next = target,
                Op::Branch(comparison, a, b, target) => {
                    meter.clock += registers[a].words();
                    if comparison.holds(registers[a].cmp(&registers[b])) {
                        next = target;
                    }
                }
                Op::Call(routine, direction) => {
                    self.poll_if_due(*at, meter, sink)?;
                    self.memory.returns.push(next);
                    next = self.enter(routine, direction, at, meter, sink)?;
                }
                Op::Save(operands, room) => {
                    self.poll_if_due(*at, meter, sink)?;
                    self.save(operands, room, meter)?;
                }
                Op::Recurse(routine, direction, _) => {
                    self.push_return(next)?;
                    next = self.enter(routine, direction, at, meter, sink)?;
                }
                Op::Restore(operands, room) => self.restore(operands, room),
                Op::Recall(member, end) => {
                    if self.recall(member, meter) {
                        next = end;
                    }
                }
                Op::Remember(member) => self.remember(member, meter),
                Op::Return(length) => {
                    meter.spend(length.into());
                    next = self.memory.returns.pop().unwrap_or(HALT);
                }
                Op::Loop(id, count, direction) => {
                    next = self.enter_loop(id, count, direction, at, meter, sink)?;
                }
                Op::Repeat(id, direction) => {
                    let the_loop = &self.bytecode.loops[id as usize];
                    let routine = the_loop.routine;
                    let counter = the_loop.counter;
                    meter.spend(the_loop.length);
                    self.poll_if_due(*at, meter, sink)?;
                    let counter = &mut self.memory.registers[counter];
                    *counter -= &Int::ONE;
                    if !counter.is_zero() {
                        next = self.enter(routine, direction, at, meter, sink)?;
                    }
                }
                Op::EndBatch(id, direction) => {
                    next = self.next_batch(id, direction, at, meter, sink)?;
                }
                Op::Break => {
                    next = self.memory.returns.pop().map_or(HALT, |after_loop| after_loop + 1);
                }
                Op::Fail(code, a, b) => {
                    return Err(fault_of(code, &registers[a], &registers[b], meter));
                }
                Op::CountStep => meter.steps += 1,
                Op::Measure(change, quantity, value, times) => {
                    if let Some(space) = &mut meter.space {
                        let times = registers[times].to_i64().expect("it is a flag or a length");
                        space.count(change, quantity, Space::bits(&registers[value]) * times);
                    }
                }
                Op::Halt => return Ok(()),
            }
            *at = next;
        }
    }

    #[inline]
    fn poll_if_due(
        &mut self,
        at: Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<(), Fault> {
        if meter.is_poll_due() { self.poll(at, meter, sink) } else { Ok(()) }
    }

    #[cold]
    fn poll(&mut self, at: Address, meter: &mut Meter, sink: &mut dyn Sink) -> Result<(), Fault> {
        meter.poll(self.bytecode.site(at).origin.span(), self.outermost_round())?;
        self.wake_schedules(meter.clock);
        self.grant_credit();
        sink.flush().map_err(|Closed| Fault::Interrupted)
    }

    #[inline(never)]
    fn calculate(
        &mut self,
        op: Arithmetic,
        [to, a, b]: [Reg; 3],
        at: Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<(), Fault> {
        self.poll_if_due(at, meter, sink)?;
        if op == Arithmetic::Power {
            meter.before_power(&self.memory.registers[b], self.bytecode.site(at).origin.span());
        }
        let registers = &mut self.memory.registers;
        // In place, so that `inc` on a huge integer does not copy it.
        if to == a && matches!(op, Arithmetic::Add | Arithmetic::Subtract) {
            let op = if op == Arithmetic::Add { Update::Add } else { Update::Subtract };
            let amount = registers[b].clone();
            update(op, &mut registers[to], &amount, meter)?;
        } else {
            let result = calculate(op, &registers[a], &registers[b], meter)?;
            meter.spend(registers[a].cost() + result.cost());
            registers[to] = result;
        }
        self.native.observe(at, &registers[to]);
        Ok(())
    }

    fn probe(
        &mut self,
        operands: Operands,
        at: Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<(), Fault> {
        let message = &mut self.outbox.values;
        message.clear();
        for &register in self.bytecode.operands(operands) {
            let value = &self.memory.registers[register];
            meter.spend(value.cost());
            self.native.observe(at, value);
            message.push(value.clone());
        }
        sink.probe(message).map_err(|Closed| Fault::Interrupted)
    }

    #[inline(never)]
    fn print(
        &self,
        operands: Operands,
        at: Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<(), Fault> {
        let Origin::Stmt(Stmt { kind: StmtKind::Basic(Basic::Print(items)), .. }) =
            self.bytecode.site(at).origin
        else {
            unreachable!("no other statement prints")
        };
        let registers = &self.memory.registers;
        let values = items.iter().filter(|item| item.as_value().is_some());
        let values = values.zip(self.bytecode.operands(operands)).map(|(item, &x)| {
            if item.is_stack() {
                self.memory.stacks[registers.stack_number(x)].to_vec()
            } else {
                Ok(vec![registers[x].clone()])
            }
        });
        let values = values.collect::<Result<Vec<_>, _>>()?;
        let line = line_of(items, values.iter().map(Vec::as_slice), meter)?;
        sink.print(&line).map_err(|Closed| Fault::Interrupted)
    }

    #[inline]
    fn stack_operation(
        &mut self,
        register: Reg,
        op: StackOp,
        at: Address,
        meter: &mut Meter,
    ) -> Result<(), Fault> {
        let Memory { registers, stacks, .. } = &mut self.memory;
        let number = registers.stack_number(register);
        let length = stacks[number].len();
        match op {
            StackOp::Transfer(Transfer::Push, x) => stacks.push(number, &mut registers[x])?,
            StackOp::Transfer(Transfer::Pop, x) => stacks.pop(number, &mut registers[x])?,
            StackOp::Len(to) => registers[to] = length.into(),
            StackOp::Top(to) => {
                registers[to] = stacks[number].iter().next_back().ok_or(Fault::EmptyStack)?;
            }
            StackOp::Load(to, index) => {
                let index = cell_index(length, &registers[index])?;
                registers[to] = stacks[number].get(index).expect("the index has been checked");
            }
            StackOp::Store(from, index) => {
                let index = cell_index(length, &registers[index])?;
                stacks.store(number, index, registers[from].clone())?;
            }
            StackOp::Swap(other) => stacks.swap(number, registers.stack_number(other)),
            StackOp::Fill(form, operands) => {
                let list = self.list(form, operands)?;
                self.memory.stacks.fill(number, list)?;
                meter.spend(self.memory.stacks[number].len() as u64);
            }
            StackOp::Drain(form, operands) => {
                self.list(form, operands)?.check(self.memory.stacks[number].iter())?;
                self.memory.stacks.clear(number);
            }
            StackOp::Clear => stacks.clear(number),
        }
        if let StackOp::Transfer(_, to) | StackOp::Top(to) | StackOp::Load(to, _) = op {
            self.native.observe(at, &self.memory.registers[to]);
        }
        self.native.observe_stack(register, &mut self.memory, meter);
        Ok(())
    }

    fn list(&self, form: ListForm, operands: Operands) -> Result<List, Fault> {
        let operands = self.bytecode.operands(operands).iter();
        let values: Vec<_> =
            operands.map(|&operand| self.memory.registers[operand].clone()).collect();
        match form {
            ListForm::Values => Ok(List::Values(values)),
            ListForm::Copies => List::copies(values[0].clone(), &values[1]),
        }
    }
}

#[cold]
fn fault_of(code: FaultCode, a: &Int, b: &Int, meter: &Meter) -> Fault {
    match code {
        FaultCode::Assertion => Fault::Assertion,
        FaultCode::Control(fault) => Fault::Control(fault),
        FaultCode::DirtyAncilla => Fault::DirtyAncilla { expected: a.clone() },
        FaultCode::Alias => Fault::Alias(a.clone()),
        FaultCode::PassedTwice => Fault::PassedTwice(a.clone()),
        FaultCode::OutsideModulus => Fault::OutsideModulus { value: a.clone(), modulus: b.clone() },
        FaultCode::NoDescent if *a > RECURSION_DEPTH.into() => Fault::TooDeep,
        FaultCode::NoDescent => {
            Fault::NoDescent { owner: b.to_usize().expect("it is an id"), bound: a.clone() }
        }
        FaultCode::TooBig => Fault::TooBig(meter.max_bits),
    }
}
