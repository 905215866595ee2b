//! Every operation in full: on integers of any size, with its faults and the limits.

use super::Vm;
use crate::base::{Direction, Int};
use crate::engine::bytecode::{Address, HALT, Op, Reg};
use crate::engine::runtime::{Closed, Fault, Meter, Origin, Sink, calculate, update};
use crate::syntax::Update;

/// Ticks for an operation here, apart from the size of its operands.
const COST: u64 = 8;

impl Vm<'_> {
    /// Executes the operation at `at`, and gives the address of the next.
    #[inline]
    pub(super) fn execute_one(
        &mut self,
        at: Address,
        meter: &mut Meter,
        sink: &mut dyn Sink,
    ) -> Result<Address, Fault> {
        if meter.spend(COST) {
            meter.poll(self.bytecode.site(at).origin.span(), self.outermost_round())?;
            sink.flush().map_err(|Closed| Fault::Interrupted)?;
        }
        match self.bytecode.ops[at as usize] {
            Op::Probe(first, end) => {
                self.message.clear();
                for &register in &self.bytecode.messages[first as usize..end as usize] {
                    meter.spend(self.message.push_mut(self.bytecode.words.get(register)).cost());
                }
                sink.probe(&self.message).map_err(|Closed| Fault::Interrupted)?;
                Ok(at + 1)
            }
            op => self.control(op, at, meter),
        }
    }

    // Apart, so that the way to a probe stays short.
    #[inline(never)]
    fn control(&mut self, op: Op, at: Address, meter: &mut Meter) -> Result<Address, Fault> {
        let words = &mut self.bytecode.words;
        if let Some((comparison, a, b, target)) = op.as_branch() {
            let (a, b) = (words.get(a), words.get(b));
            meter.spend(a.cost().min(b.cost()));
            return Ok(if comparison.holds(a.cmp(&b)) { target } else { at + 1 });
        }
        Ok(match op {
            Op::Jump(target) => target,
            Op::Call(routine, direction) => {
                self.returns.push(at + 1);
                self.bytecode.start_of(routine, direction)
            }
            Op::Return { .. } => self.returns.pop().unwrap_or(HALT),
            Op::Loop { id, count, direction } => {
                let (count, state) = (words.get(count), &self.bytecode.loops[id as usize]);
                words.set(state.rounds, count.abs());
                words.set(state.rest, count.abs());
                let start = self.next_batch(
                    id,
                    Direction::of_count(count.sign()).compose(direction),
                    meter,
                )?;
                if start.is_some() {
                    self.returns.push(at + 1);
                }
                start.unwrap_or(at + 1)
            }
            Op::Repeat { counter, start } => {
                meter.spend(u64::from(at - start));
                words.raw[counter as usize] -= 2;
                if words.raw[counter as usize] > 0 { start } else { at + 1 }
            }
            Op::EndBatch { id, direction, .. } => self
                .next_batch(id, direction, meter)?
                .or_else(|| self.returns.pop())
                .unwrap_or(HALT),
            Op::Fail(expected) => {
                return Err(match self.bytecode.site(at).origin {
                    Origin::Ancilla(_) => Fault::DirtyAncilla(self.bytecode.words.get(expected)),
                    Origin::Expr(_) => Fault::TooBig(meter.max_bits),
                    _ => Fault::Assertion,
                });
            }
            Op::Power(_, _, exponent) => {
                meter.before_power(&words.get(exponent), self.bytecode.site(at).origin.span());
                self.assign(op, meter).map(|()| at + 1)?
            }
            _ => self.assign(op, meter).map(|()| at + 1)?,
        })
    }

    fn assign(&mut self, op: Op, meter: &mut Meter) -> Result<(), Fault> {
        let (words, stacks) = (&mut self.bytecode.words, &mut self.bytecode.stacks);
        match op {
            Op::Move(to, from) => words.set(to, words.get(from)),
            Op::Swap(a, b) => {
                let (was_a, was_b) = (words.take(a), words.take(b));
                words.set(a, was_b);
                words.set(b, was_a);
            }
            Op::Increment(x, word) => self.update(Update::Add, x, &(word / 2).into(), meter)?,
            Op::Add(to, a, b) if to == a => {
                self.update(Update::Add, to, &self.bytecode.words.get(b), meter)?;
            }
            Op::Subtract(to, a, b) if to == a => {
                self.update(Update::Subtract, to, &self.bytecode.words.get(b), meter)?;
            }
            Op::Transfer(op, x, stack) => {
                let mut value = words.take(x);
                let outcome =
                    self.stack_usage.transfer(op, &mut value, &mut stacks[words.stack(stack)]);
                words.set(x, value);
                outcome?;
            }
            Op::Len(to, stack) => words.set(to, stacks[words.stack(stack)].len().into()),
            Op::Top(to, stack) => {
                words.set(to, stacks[words.stack(stack)].last().ok_or(Fault::EmptyStack)?.clone());
            }
            Op::SwapStacks(a, b) => stacks.swap(words.stack(a), words.stack(b)),
            Op::CountStep => meter.steps += 1,
            _ => {
                let (op, to, a, b) =
                    op.as_arithmetic().expect("every other operation is dealt with");
                let (a, b) = (words.get(a), words.get(b));
                let result = calculate(op, &a, &b, meter)?;
                meter.spend(a.cost() + result.cost());
                words.set(to, result);
            }
        }
        Ok(())
    }

    fn update(&mut self, op: Update, x: Reg, amount: &Int, meter: &mut Meter) -> Result<(), Fault> {
        let mut value = self.bytecode.words.take(x);
        let outcome = update(op, &mut value, amount, meter);
        self.bytecode.words.set(x, value);
        outcome
    }
}
