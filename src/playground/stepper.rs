//! The debugger, as the page drives it.
//!
//! A run may have far more steps than could ever be taken. But the machine needs no history, so it
//! can be put at either end, and a position is counted from one of them.

use serde::{Deserialize, Serialize};

use super::listing::Place;
use super::run::{End, Run};
use super::transcript::{Transcript, describe};
use crate::base::{Direction, Error, ErrorKind, Result};
use crate::engine::Engine;
use crate::engine::runtime::Meter;
use crate::repl::debug::{Breakpoint, DebuggedRun, Goal, MoveContext, Report, ShownRegister, Stop};
use crate::repl::output_text;
use crate::syntax::Namespace;

/// A run's steps are counted if there are fewer than this, and they take at most so many ticks.
const COUNTED_STEPS: u32 = 100_000;
const COUNTING_TICKS: u64 = 1 << 25;

#[derive(Deserialize)]
pub(super) struct Move {
    /// Where to go first.
    at: Position,
    /// The move to make from there.
    motion: Option<Motion>,
    /// Lines of the program's own text.
    breakpoints: Vec<usize>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Position {
    from: End,
    steps: u64,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Motion {
    stride: Stride,
    is_backward: bool,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Stride {
    Step,
    Over,
    Breakpoint,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Standing {
    /// Counted from the start whenever there is a `length`.
    at: Position,
    /// The steps from the end that was given to the other, or to a fault, if they could be counted.
    length: Option<u64>,
    is_cut_by_fault: bool,
    /// What kept the move from going further.
    fault: Option<String>,
    #[serde(flatten)]
    scene: Scene,
}

/// A debugger's report.
#[derive(Serialize)]
pub(super) struct Scene {
    reason: Option<String>,
    /// The next statement, and where it is. `None` at the end.
    statement: Option<(String, Place)>,
    /// What the editor marks: that statement or, if it is in an import, the call that led to it.
    marked: Option<Place>,
    remark: String,
    /// The calls and then the loops that the run is in.
    context: Vec<String>,
    registers: Vec<ShownRegister>,
}

pub(super) struct Stepper {
    length: Option<u64>,
    is_cut_by_fault: bool,
    /// The end at which the debugger was opened.
    anchor: End,
    debugged: DebuggedRun,
}

impl Stepper {
    pub(super) fn new(run: &mut Run) -> Result<Stepper> {
        if run.task.item().namespace() == Namespace::Fn {
            return Err(Error::usage("a fn has no steps; its producer has"));
        }
        let mut counter = Stepper::open(run, run.origin)?;
        let mut meter = Meter::start(&run.task.settings);
        meter.last_tick = COUNTING_TICKS;
        let all = (run.origin.direction(), Goal::Steps(COUNTED_STEPS.into()));
        let outcome = navigate(&mut counter.debugged, run, all, &[], &mut meter, None);
        let steps = counter.steps().unsigned_abs();
        let is_whole = !outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Timeout);
        let length = (is_whole && steps < COUNTED_STEPS.into()).then_some(steps);
        let is_cut_by_fault = is_whole && outcome.is_err();
        Ok(Stepper { length, is_cut_by_fault, ..Stepper::open(run, run.origin)? })
    }

    fn open(run: &mut Run, anchor: End) -> Result<Stepper> {
        let values = run.values_at(anchor)?;
        let mut debugged = DebuggedRun::open(&run.task, values, anchor.direction());
        let mut meter = Meter::start(&run.task.settings);
        // A fault before the first step is met again, and shown, by the first move.
        let _ = navigate(
            &mut debugged,
            run,
            (Direction::Forward, Goal::Steps(0)),
            &[],
            &mut meter,
            None,
        );
        debugged.with_dependent_mut(|code, debugger| debugger.report(None, code));
        Ok(Stepper { length: None, is_cut_by_fault: false, anchor, debugged })
    }

    pub(super) fn make_move(
        &mut self,
        order: &Move,
        run: &mut Run,
        output: &Transcript,
    ) -> Standing {
        let file = run.source.name().to_owned();
        let on_line = |&line| Breakpoint::Line { file: file.clone(), line };
        let breakpoints: Vec<_> = order.breakpoints.iter().map(on_line).collect();
        let outcome = self.seek(order.at, run, output).and_then(|()| {
            let Some(Motion { stride, is_backward }) = order.motion else { return Ok(None) };
            // Only what the move itself changes and prints is to be shown.
            self.debugged.with_dependent_mut(|code, debugger| debugger.report(None, code));
            output.take();
            let goal = match stride {
                Stride::Step => Goal::Steps(1),
                Stride::Over => Goal::StepOver,
                Stride::Breakpoint => Goal::Stop,
            };
            let motion = (Direction::backward_if(is_backward), goal);
            let mut meter = Meter::start(&run.task.settings);
            navigate(&mut self.debugged, run, motion, &breakpoints, &mut meter, Some(output))
        });
        let stop = outcome.as_ref().ok().and_then(Option::as_ref);
        Standing {
            at: self.position(),
            length: self.length,
            is_cut_by_fault: self.is_cut_by_fault,
            scene: Scene::of(&mut self.debugged, run, stop),
            fault: outcome.err().map(|error| describe(&error)),
        }
    }

    fn seek(&mut self, at: Position, run: &mut Run, output: &Transcript) -> Result<()> {
        let Position { from, steps } = match self.length {
            Some(length) if at.from != self.anchor => {
                Position { from: self.anchor, steps: length.saturating_sub(at.steps) }
            }
            _ => at,
        };
        let target = i64::try_from(steps).unwrap_or(i64::MAX) * from.direction().sign();
        let is_far = target.abs_diff(self.steps()) > steps + u64::from(COUNTED_STEPS);
        if from != self.anchor || is_far {
            Stepper { anchor: self.anchor, debugged: self.debugged, .. } =
                Stepper::open(run, from)?;
        }
        let distance = target.abs_diff(self.steps());
        if distance > 0 {
            let motion = (Direction::backward_if(target < self.steps()), Goal::Steps(distance));
            let mut meter = Meter::start(&run.task.settings);
            navigate(&mut self.debugged, run, motion, &[], &mut meter, Some(output))?;
        }
        Ok(())
    }

    fn steps(&self) -> i64 {
        self.debugged.with_dependent(|_, debugger| debugger.steps())
    }

    fn position(&self) -> Position {
        let steps = self.steps().unsigned_abs();
        match (self.length, self.anchor) {
            (Some(length), End::After) => {
                Position { from: End::Before, steps: length.saturating_sub(steps) }
            }
            (_, from) => Position { from, steps },
        }
    }
}

impl Scene {
    pub(super) fn of(debugged: &mut DebuggedRun, run: &Run, stop: Option<&Stop>) -> Scene {
        debugged.with_dependent_mut(|code, debugger| {
            let Report { reason, position, remark, loops, registers, .. } =
                debugger.report(stop, code);
            let marked = debugger.enclosing_headings().find(|span| span.is_in(&run.source));
            Scene {
                reason,
                statement: position.map(|span| (span.quoted(), Place::of(&span))),
                marked: marked.map(Place::of),
                remark,
                context: [debugger.calls(code), loops].concat(),
                registers,
            }
        })
    }
}

/// With no `output`, probes and printed lines are dropped.
pub(super) fn navigate(
    debugged: &mut DebuggedRun,
    run: &Run,
    (time, goal): (Direction, Goal),
    breakpoints: &[Breakpoint],
    meter: &mut Meter,
    output: Option<&Transcript>,
) -> Result<Option<Stop>> {
    let (code, limits) = (&run.task.code, meter.clone());
    let context = &mut MoveContext {
        code,
        evaluator: Engine::new(code, &run.task.settings).into_evaluator(),
        breakpoints,
        meter,
        on_output: &mut |sent, time| {
            output.inspect(|transcript| transcript.line(&output_text(sent, time, &limits)));
        },
        drops_output: false,
    };
    debugged.with_dependent_mut(|_, debugger| debugger.navigate(time, goal, context))
}
