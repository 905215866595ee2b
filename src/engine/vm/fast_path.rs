//! The hot loop: the common operations, for as long as every value is a machine word.

use std::hint::{black_box, cold_path};

use super::Vm;
use crate::base::Direction;
use crate::engine::bytecode::words::{BITS, is_small};
use crate::engine::bytecode::{Address, Bytecode, HALT, Op};
use crate::engine::runtime::Meter;

impl Vm<'_> {
    /// Runs from `at`, and gives the address of the first operation that it cannot do. That one is
    /// left untouched, for [`Vm::execute_one`].
    // On its own, it gets the machine's registers to itself.
    #[inline(never)]
    #[expect(clippy::too_many_lines, reason = "one `match`, which is the point")]
    pub(super) fn run_fast_path(&mut self, mut at: Address, meter: &mut Meter) -> Address {
        // A word cannot pass a limit that it fits in. Under a lower one, every result needs checking.
        if meter.max_bits < BITS {
            return at;
        }
        let Bytecode { ops, words, routines, loops, .. } = &mut self.bytecode;
        let (ops, words) = (ops.as_slice(), words.raw.as_mut_slice());
        let mut clock = meter.clock;

        macro_rules! small {
            ($($register:ident),*) => {
                $(let $register = words[$register as usize];)*
                if !is_small(0 $(| $register)*) {
                    cold_path();
                    break;
                }
            };
        }
        macro_rules! assign {
            ($to:ident, $word:expr) => {{
                let Some(word) = $word else {
                    cold_path();
                    break;
                };
                words[$to as usize] = word;
                word
            }};
        }
        // A product or a remainder is usually added to something next. Doing that here spares a
        // dispatch, and the wait for the value to come back from memory.
        macro_rules! assign_then_add {
            ($to:ident, $word:expr) => {{
                let word = assign!($to, $word);
                if let Op::Add(sum, a, b) = ops[at as usize + 1]
                    && (a == $to || b == $to)
                {
                    at += 1;
                    let other = a ^ b ^ $to;
                    small!(other);
                    assign!(sum, word.checked_add(other));
                }
            }};
        }
        macro_rules! branch {
            ($a:ident $comparison:tt $b:ident, $target:ident) => {{
                small!($a, $b);
                if $a $comparison $b {
                    // Keeps this a real branch: a conditional move would stall the next fetch.
                    black_box(());
                    at = $target;
                    continue;
                }
            }};
        }

        loop {
            match ops[at as usize] {
                Op::Move(to, from) => {
                    small!(from);
                    words[to as usize] = from;
                }
                Op::Swap(a, b) => {
                    let (to_a, to_b) = (a as usize, b as usize);
                    small!(a, b);
                    (words[to_a], words[to_b]) = (b, a);
                }
                Op::Increment(x, amount) => {
                    let to = x;
                    small!(x);
                    assign!(to, x.checked_add(amount.into()));
                }
                Op::Add(to, a, b) => {
                    small!(a, b);
                    assign!(to, a.checked_add(b));
                }
                Op::Subtract(to, a, b) => {
                    small!(a, b);
                    assign!(to, a.checked_sub(b));
                }
                Op::Multiply(to, a, b) => {
                    small!(a, b);
                    assign_then_add!(to, a.checked_mul(b >> 1));
                }
                Op::Divide(to, a, b) => {
                    small!(a, b);
                    assign_then_add!(
                        to,
                        div_mod(a, b).and_then(|(quotient, _)| quotient.checked_mul(2))
                    );
                }
                Op::Remainder(to, a, b) => {
                    small!(a, b);
                    assign_then_add!(to, div_mod(a, b).map(|(_, remainder)| remainder));
                }
                Op::IfLess(a, b, target) => branch!(a < b, target),
                Op::IfAtMost(a, b, target) => branch!(a <= b, target),
                Op::IfEqual(a, b, target) => branch!(a == b, target),
                Op::IfUnequal(a, b, target) => branch!(a != b, target),
                Op::Jump(target) => {
                    at = target;
                    continue;
                }
                Op::Repeat { counter, start } if clock < meter.next_poll => {
                    clock += u64::from(at - start + 1);
                    words[counter as usize] -= 2;
                    if words[counter as usize] > 0 {
                        black_box(());
                        at = start;
                        continue;
                    }
                }
                Op::Loop { id, count, direction } => {
                    small!(count);
                    if count != 0 {
                        let state = &loops[id as usize];
                        let direction = Direction::of_count(count.cmp(&0)).compose(direction);
                        let start = routines[state.routine as usize].starts[direction as usize];
                        if start == HALT || count.unsigned_abs() / 2 > state.not_worth_skipping {
                            break;
                        }
                        (words[state.counter as usize], words[state.rounds as usize]) =
                            (count.abs(), count.abs());
                        self.returns.push(at + 1);
                        at = start;
                        continue;
                    }
                }
                Op::Call(routine, direction) => {
                    let start = routines[routine as usize].starts[direction as usize];
                    if start == HALT || clock >= meter.next_poll {
                        break;
                    }
                    self.returns.push(at + 1);
                    at = start;
                    continue;
                }
                Op::Return { length } => {
                    clock += u64::from(length);
                    at = self.returns.pop().unwrap_or(HALT);
                    continue;
                }
                Op::EndBatch { rest, .. } if words[rest as usize] == 0 => {
                    at = self.returns.pop().unwrap_or(HALT);
                    continue;
                }
                Op::CountStep => meter.steps += 1,
                _ => break,
            }
            at += 1;
        }
        meter.clock = clock;
        at
    }
}

/// The quotient rounded down, and the remainder. Of two words, only the remainder is a word.
#[inline]
fn div_mod(a: i64, b: i64) -> Option<(i64, i64)> {
    let (quotient, remainder) = (a.checked_div(b)?, a.checked_rem(b)?);
    if remainder != 0 && (remainder < 0) != (b < 0) {
        cold_path();
        return Some((quotient - 1, remainder + b));
    }
    Some((quotient, remainder))
}
