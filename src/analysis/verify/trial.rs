//! Runs one input, within bounds on its time and its memory.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::Question;
use crate::base::wording::{listed, probe_text};
use crate::base::{Error, ErrorKind, Int, Kind, Result, Value};
use crate::bridge::{BridgeParts, ChannelMode, Producer};
use crate::engine::runtime::{Meter, Settings};
use crate::engine::{Engine, Task};

/// Ticks for setting up a run, for reporting its fault, and for a call across the bridge.
const RUN_COST: u64 = 100;
const FAULT_COST: u64 = 2_000;
const BRIDGE_COST: u64 = 10_000;
/// So many words of a run's probes are kept. The rest are compared by a hash.
const KEPT_WORDS: u64 = 1 << 16;

/// How much one input may take. It is counted in ticks, not in time, so that the answer repeats.
#[derive(Clone, Copy)]
pub(super) struct Effort(u32);

impl Effort {
    pub(super) const LEAST: Effort = Effort(0);

    pub(super) fn raised(self) -> Option<Effort> {
        (self.0 < 8).then_some(Effort(self.0 + 1))
    }

    pub(super) fn ticks(self) -> u64 {
        self.scaled(22)
    }

    /// 2^`least` at first, and sixteen times as much at each level.
    fn scaled(self, least: u32) -> u64 {
        1 << (least + 4 * self.0)
    }
}

pub(super) enum TrialResult {
    Holds,
    /// The two things that are compared both fail, which counts as agreeing.
    BothFail,
    Fails(Error),
    GivenUp,
}

pub(super) struct Tester<'a> {
    task: &'a Task,
    question: &'a Question,
    engine: Engine<'a>,
    /// For the proc or the fn that it is compared with.
    other_engine: Engine<'a>,
    producer: Option<Producer>,
    /// The limits of the whole search, and those of the current input. The clock of the second
    /// runs on from one input to the next, so that the engines keep what they have learnt.
    search_meter: &'a Meter,
    meter: Meter,
    pub tally: Tally,
}

/// How the trials so far have come out.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    /// The inputs on which the claim held. Those on which both sides failed are among them.
    pub held: u64,
    pub both_failed: u64,
    pub given_up: u64,
}

impl Tally {
    /// Adds the trials that were made between the tallies `before` and `after`.
    pub(super) fn add_between(&mut self, before: Tally, after: Tally) {
        self.held += after.held - before.held;
        self.both_failed += after.both_failed - before.both_failed;
        self.given_up += after.given_up - before.given_up;
    }
}

/// What a proc gave.
#[derive(PartialEq)]
struct Behaviour {
    values: Vec<Value>,
    probes: Vec<Vec<Int>>,
    /// A hash of the messages after those.
    later_probes: u64,
}

impl<'a> Tester<'a> {
    pub(super) fn new(task: &'a Task, question: &'a Question, meter: &'a Meter) -> Result<Self> {
        let (other, producer) = match question {
            Question::NoFault => (task, None),
            Question::Equals(other) => (other, None),
            Question::Computes { function, .. } => {
                (function, Some(Producer::start(task, ChannelMode::Batched)?))
            }
        };
        let [engine, other_engine] = [task, other].map(|each| {
            let stepwise = task.settings.stepwise || each.settings.stepwise;
            Engine::new(&each.code, &Settings { stepwise, ..task.settings.clone() })
        });
        Ok(Tester {
            task,
            question,
            engine,
            other_engine,
            producer,
            search_meter: meter,
            meter: meter.clone(),
            tally: Tally::default(),
        })
    }

    pub(super) fn clock(&self) -> u64 {
        self.meter.clock
    }

    /// Fails only if the whole search must stop.
    pub(super) fn trial(&mut self, input: &[Value], effort: Effort) -> Result<TrialResult> {
        let meter = &mut self.meter;
        let name = &self.task.item().name.span;
        meter.count_inputs(self.tally.held + self.tally.given_up);
        meter.last_tick = self.search_meter.last_tick;
        let integers: u64 = input.iter().map(|value| value.integers().len() as u64).sum();
        if meter.spend(RUN_COST + 8 * integers) || meter.clock > meter.last_tick {
            meter.poll(name, None).map_err(|fault| fault.error(name))?;
        }
        meter.last_tick = meter.clock + effort.ticks();
        meter.max_bits = self.search_meter.max_bits.min(effort.scaled(14));
        meter.max_stacked = effort.scaled(18).min(1 << 24);
        Ok(match self.compare(input) {
            Ok(result) => {
                self.tally.held += 1;
                if matches!(result, TrialResult::BothFail) {
                    self.tally.both_failed += 1;
                }
                result
            }
            Err(error) if is_inconclusive(&error) => {
                self.search_meter.check(name)?;
                self.meter.clock += effort.scaled(16);
                self.tally.given_up += 1;
                TrialResult::GivenUp
            }
            Err(error) => TrialResult::Fails(error),
        })
    }

    /// Fails unless the claim holds on this input.
    fn compare(&mut self, input: &[Value]) -> Result<TrialResult> {
        let Tester { task, engine, other_engine, meter, .. } = self;
        meter.check_inputs(task.item(), input)?;
        match (self.question, &mut self.producer) {
            (Question::Equals(second), _) => {
                let outcomes = (
                    behaviour(task, engine, input, meter),
                    behaviour(second, other_engine, input, meter),
                );
                agreement([task, second], outcomes, meter, |one, other| {
                    differences(task, one, other)
                })
            }
            (Question::Computes { function, base, step }, Some(producer)) => {
                let classical = BridgeParts { producer: task, base: *base, step: *step };
                let given = classical.compute_with(producer, engine, input, meter, None);
                // The producer's own ticks are counted on its thread.
                meter.clock += BRIDGE_COST;
                if given.as_ref().is_err_and(is_inconclusive) {
                    meter.clock = meter.clock.max(meter.last_tick);
                    return given.map(|_| TrialResult::Holds);
                }
                let wanted = other_engine.call(function.proc, &mut input.to_vec(), meter);
                agreement([task, function], (given, wanted), meter, |one, other| {
                    let kinds = [task.code[*step].kind, function.code[function.proc].kind];
                    [(one, kinds[0]), (other, kinds[1])].map(|(value, kind)| {
                        if kind == Kind::Condition {
                            (!value.is_zero()).to_string()
                        } else {
                            value.brief()
                        }
                    })
                })
            }
            _ => {
                let ignore_probes = &mut |_: &[Int]| {};
                engine.run(task.proc, task.direction, &mut input.to_vec(), meter, ignore_probes)?;
                Ok(TrialResult::Holds)
            }
        }
    }
}

/// A limit belongs to the tool, not to the program, so meeting one settles nothing.
fn is_inconclusive(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Timeout | ErrorKind::Interrupted | ErrorKind::Limit)
}

fn behaviour(
    task: &Task,
    engine: &mut Engine,
    input: &[Value],
    meter: &mut Meter,
) -> Result<Behaviour> {
    let mut values = input.to_vec();
    let mut probes = Vec::new();
    let mut words = 0;
    let mut later = DefaultHasher::new();
    let mut sink = |message: &[Int]| {
        words += message.iter().map(Int::words).sum::<u64>();
        if words <= KEPT_WORDS { probes.push(message.to_vec()) } else { message.hash(&mut later) }
    };
    engine.run(task.proc, task.direction, &mut values, meter, &mut sink)?;
    meter.clock += 32 * words;
    Ok(Behaviour { values, probes, later_probes: later.finish() })
}

/// Two that both fail agree. `describe` says what each of two results has that the other has not.
fn agreement<T: PartialEq>(
    tasks: [&Task; 2],
    outcomes: (Result<T>, Result<T>),
    meter: &mut Meter,
    describe: impl FnOnce(&T, &T) -> [String; 2],
) -> Result<TrialResult> {
    let [first, second] = tasks.map(|task| &task.item().name);
    match outcomes {
        (Err(error), _) | (_, Err(error)) if is_inconclusive(&error) => Err(error),
        (Err(_), Err(_)) => {
            meter.clock += 2 * FAULT_COST;
            Ok(TrialResult::BothFail)
        }
        (Err(error), Ok(_)) => Err(error.note(format!("`{second}` does not fail on this input"))),
        (Ok(_), Err(error)) => Err(error.note(format!("`{first}` does not fail on this input"))),
        (Ok(one), Ok(other)) if one == other => Ok(TrialResult::Holds),
        (Ok(one), Ok(other)) => {
            let [one, other] = describe(&one, &other);
            Err(Error::new(
                ErrorKind::Differs,
                format!("`{first}` and `{second}` give different results"),
            )
            .at(&first.span, format!("this gives {one}"))
            .at(&second.span, format!("this gives {other}")))
        }
    }
}

/// The registers that differ, or else the first probe that does.
fn differences(task: &Task, one: &Behaviour, other: &Behaviour) -> [String; 2] {
    if one.values != other.values {
        return [(one, other), (other, one)].map(|(side, opposite)| {
            let registers = task.item().params.iter().zip(&side.values).zip(&opposite.values);
            let differing = registers.filter(|((_, own), opposite)| own != opposite);
            listed(differing.map(|((param, own), _)| format!("{} = {}", param.name, own.brief())))
        });
    }
    let same = one.probes.iter().zip(&other.probes).take_while(|(a, b)| a == b).count();
    let has_no_later_probes = |side: &Behaviour| side.later_probes == DefaultHasher::new().finish();
    [one, other].map(|side| match side.probes.get(same) {
        Some(message) => {
            format!("`{}` as message {}", probe_text(message.iter().map(Int::brief)), same + 1)
        }
        None if has_no_later_probes(side) => format!("no message {}", same + 1),
        None => format!("other messages after the first {same}"),
    })
}
