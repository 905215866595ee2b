//! Shortcuts through loops.
//!
//! A *phase* is a run of rounds that take the same branches. A *lap* is a cycle of phases, or of
//! smaller laps, that repeats. A *jump* skips one phase, or many laps.
//!
//! The [`executor`] runs bytecode on polynomials in place of values, under [`guards`] that keep
//! every test on the branch that it takes now. That gives a [`trace`] of one round, or of a lap
//! that [`laps`] has guessed. [`repeats`] works out how long the guards hold, `algebra::sums` and
//! [`affine`] what that many repeats do, and [`jump`] puts the three together. [`loops`] goes
//! through a loop from jump to jump.
//!
//! A cycle of very many phases is too long to trace. So [`paths`] follows every path of one round, and
//! [`periods`] may find from that how long the cycle is.
//!
//! A fault, a probe or a lasting change to a stack is never skipped: a jump stops short of the
//! round that has one, and the bytecode runs it. So errors are exactly the stepping engine's.

mod affine;
mod arithmetic;
mod budget;
mod executor;
mod guards;
mod jump;
mod laps;
mod loops;
mod overlay;
mod paths;
mod periods;
mod progress;
mod repeats;
mod stacks;
mod trace;

use self::budget::{Budget, Obstacle};
pub(super) use self::budget::{JUMP_TICKS, SearchLimit};
use self::executor::Executor;
pub(super) use self::executor::LoopBody;
pub(crate) use self::jump::Shortcut;
use self::loops::Cursor;
pub(super) use self::overlay::Overlay;
use self::paths::Round;
pub(super) use self::periods::Period;
use self::progress::Progress;
pub(super) use self::progress::SkipResult;
use crate::base::Int;
use crate::engine::bytecode::{Bytecode, Memory};
use crate::engine::runtime::{Change, Fault, Meter, Quantity, Space, check_bits};

/// Skips up to `rounds` rounds of the loop that is running, and updates its registers.
pub(super) fn attempt(
    bytecode: &mut Bytecode,
    memory: &mut Memory,
    overlay: &mut Overlay,
    meter: &mut Meter,
    limit: SearchLimit,
    body: &LoopBody,
    rounds: &Int,
) -> Result<Option<SkipResult>, Fault> {
    let budget = Budget::new(meter, limit, bytecode.loops[body.id as usize].origin.span());
    let mut progress = Progress::new(rounds.clone(), &budget);
    progress.ancillas = counted_as(Quantity::AncillaBits, bytecode, memory, body);
    let mut executor =
        Executor::new(bytecode, memory, overlay, budget, |executor, inner, rounds| {
            Cursor::new(inner, rounds, None).finish(executor)
        });
    let end = Cursor::new(body, rounds.clone().into(), Some(&mut progress)).finish(&mut executor);
    let has_changed_space = executor.has_changed_space;
    if end == Err(Obstacle::ResultTooBig) {
        return Err(Fault::TooBig(meter.max_bits));
    }
    let Some((outcome, values)) = progress.reached.take() else { return Ok(None) };
    if let Some(space) = &mut meter.space {
        let now = progress.ancilla_bits(|position| &memory.registers[body.state[position]]);
        let rise = (progress.peak_bits - now).max(0);
        space.count(Change::Add, Quantity::AncillaBits, rise);
        space.count(Change::Remove, Quantity::AncillaBits, rise);
        space.is_lower_bound |= has_changed_space;
    }
    set_registers(bytecode, memory, meter, body, values)?;
    Ok(Some(outcome))
}

/// The period of the loop that is running, from its present round on. If its cyclic registers
/// have just come back to their values, `cycle` is the number of rounds that this took.
pub(super) fn find_period(
    bytecode: &mut Bytecode,
    memory: &mut Memory,
    meter: &mut Meter,
    body: &LoopBody,
    ticks: u64,
    cycle: Option<&Int>,
) -> Option<Period> {
    let limit = SearchLimit::brief(ticks);
    let budget = &mut Budget::new(meter, limit, bytecode.loops[body.id as usize].origin.span());
    let round = Round::of(body, bytecode, memory, budget).ok()?;
    let values: Vec<_> = body.state.iter().map(|&x| memory.registers[x].clone()).collect();
    Period::of(&round, &values, cycle, budget).ok()
}

/// Gives the loop's registers the values that a jump has led to.
pub(super) fn set_registers(
    bytecode: &Bytecode,
    memory: &mut Memory,
    meter: &mut Meter,
    body: &LoopBody,
    values: Vec<Int>,
) -> Result<(), Fault> {
    values.iter().try_for_each(|value| check_bits(value, meter.max_bits))?;
    if let Some(space) = &mut meter.space {
        for quantity in [Quantity::AncillaBits, Quantity::StackBits] {
            let counted = counted_as(quantity, bytecode, memory, body);
            let before = counted.iter().map(|&at| Space::bits(&memory.registers[body.state[at]]));
            space.count(Change::Remove, quantity, before.sum());
            space.count(
                Change::Add,
                quantity,
                counted.iter().map(|&at| Space::bits(&values[at])).sum(),
            );
        }
    }
    for (&register, value) in body.state.iter().zip(values) {
        memory.registers[register] = value;
    }
    Ok(())
}

/// The positions of the loop's registers whose bits count toward `quantity`.
fn counted_as(
    quantity: Quantity,
    bytecode: &Bytecode,
    memory: &Memory,
    body: &LoopBody,
) -> Vec<usize> {
    let is_counted = |&position: &usize| {
        let flag = bytecode.space_flag(body.id, body.state[position], quantity);
        flag.is_some_and(|flag| !memory.registers[flag].is_zero())
    };
    (0..body.state.len()).filter(is_counted).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::{Polynomial, Unlimited};
    use crate::base::{Direction, Source, Span};
    use crate::engine::runtime::Settings;
    use crate::frontend::files::NoFiles;
    use crate::frontend::{CompiledFile, SearchPath};

    pub(super) const LIMIT: SearchLimit =
        SearchLimit { jump: JUMP_TICKS, search: 1 << 22, walk: u64::MAX, slowness: 1 };

    /// The polynomial in symbol 0 with these coefficients, from the constant up.
    pub(super) fn polynomial(coefficients: &[i64]) -> Polynomial {
        let term = |(power, &factor): (usize, &i64)| {
            Polynomial::term(factor.into(), vec![0; power].into())
        };
        coefficients.iter().enumerate().map(term).fold(Int::ZERO.into(), |sum, term| &sum + &term)
    }

    /// The value where symbol i is `point[i]`.
    pub(super) fn value_at(polynomial: &Polynomial, point: &[i64]) -> Int {
        let point: Vec<Polynomial> = point.iter().map(|&x| Int::from(x).into()).collect();
        let value =
            polynomial.substitute(|symbol| point.get(symbol as usize), &mut Unlimited).unwrap();
        assert!(value.is_constant(), "{value:?}");
        value.constant().clone()
    }

    pub(super) fn all_hold(guards: &[Polynomial], point: &[i64]) -> bool {
        guards.iter().all(|guard| value_at(guard, point).sign().is_ge())
    }

    pub(super) fn with_budget<T>(test: impl FnOnce(Budget) -> T) -> T {
        let span = Span::new(&Source::new("a.rpp", ""), 0..0);
        test(Budget::new(&mut Meter::start(&Settings::default()), LIMIT, &span))
    }

    /// Compiles a loop over `body`, in which a, b and i are 0 and the stack s is empty.
    fn with_loop<T>(
        body: &str,
        test: impl FnOnce(&mut Bytecode, &mut Memory, &LoopBody) -> T,
    ) -> T {
        let source =
            format!("proc main(n, a, b, i) {{ ancilla stack s {{ for n {{ {body} }} }} }}");
        let search = SearchPath { files: &NoFiles, includes: &[] };
        let file = CompiledFile::new(&Source::new("a.rpp", &source), "".as_ref(), search).unwrap();
        let mut bytecode = Bytecode::new(&file.code, &Settings::default());
        let main = bytecode.routine_of(file.own[0]);
        let memory = &mut Memory::default();
        memory.load(&mut bytecode, main, Direction::Forward);
        let body = LoopBody::new(&mut bytecode, memory, 0, Direction::Forward);
        test(&mut bytecode, memory, &body)
    }

    /// An executor at the start of such a loop, which must have none inside it.
    pub(super) fn with_executor<T>(
        body: &str,
        test: impl FnOnce(&mut Executor, &LoopBody) -> T,
    ) -> T {
        with_loop(body, |bytecode, memory, body| {
            with_budget(|budget| {
                let overlay = &mut Overlay::default();
                test(
                    &mut Executor::new(bytecode, memory, overlay, budget, |_, _, _| unreachable!()),
                    body,
                )
            })
        })
    }

    /// What one attempt skips of such a loop, and then the registers that it assigns.
    pub(super) fn skip(body: &str, rounds: i64) -> String {
        with_loop(body, |bytecode, memory, body| {
            let meter = &mut Meter::start(&Settings::default());
            let outcome = attempt(
                bytecode,
                memory,
                &mut Overlay::default(),
                meter,
                LIMIT,
                body,
                &rounds.into(),
            );
            let values: Vec<_> =
                body.state.iter().map(|&x| memory.registers[x].to_string()).collect();
            let values = values.join(" ");
            match outcome {
                Ok(Some(SkipResult { rounds, shortcut, .. })) => {
                    format!("{rounds} as {shortcut}: {values}")
                }
                Ok(None) => format!("none: {values}"),
                Err(fault) => {
                    assert!(matches!(fault, Fault::TooBig(_)));
                    format!("too big: {values}")
                }
            }
        })
    }

    /// The period of such a loop, and how often it must be run.
    pub(super) fn period(body: &str) -> String {
        with_loop(body, |bytecode, memory, body| {
            let meter = &mut Meter::start(&Settings::default());
            let Some(period) = find_period(bytecode, memory, meter, body, JUMP_TICKS, None) else {
                return "none".to_owned();
            };
            let horizon = period.horizon.map(|rounds| format!(", for {rounds}"));
            let cyclic =
                (!period.cyclic.is_empty()).then(|| format!(", if {:?} come back", period.cyclic));
            let conditions: String = horizon.into_iter().chain(cyclic).collect();
            format!("{} rounds, {} times{conditions}", period.rounds, period.samples)
        })
    }

    #[test]
    fn an_attempt_that_skips_nothing_changes_nothing() {
        assert_eq!(skip("inc a; probe a", 1000), "none: 0");
        assert_eq!(skip("inc a; push a, s", 1000), "none: 0");
        assert_eq!(skip("a += b + 1; b += a", 1 << 60), "too big: 0 0");
    }
}
