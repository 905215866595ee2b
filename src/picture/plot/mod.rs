//! Registers over the steps of a run.

mod axis;
mod lines;
mod record;
mod text;
mod vector;

use std::fmt::{self, Write};

use self::lines::Lines;
use self::record::{Recorder, Sample};
use crate::base::{Direction, Error, Int, Result, Value};
use crate::engine::runtime::Meter;
use crate::engine::step::{Machine, Transition};
use crate::engine::{Engine, Task};
use crate::syntax::{Stmt, StmtKind};

/// Registers over a run, made by [`Proc::plot`](crate::Proc::plot). It prints as text of up to 100
/// columns.
///
/// A long run is thinned to a few thousand samples, among which are the highest and the lowest
/// value of each line in each stretch.
#[derive(Clone)]
pub struct Plot {
    title: String,
    names: Vec<String>,
    /// In order, from step 0 to the last.
    samples: Vec<Sample>,
    error: Option<Error>,
}

impl Plot {
    /// Runs the task, and plots what `only` names: see [`Lines::choose`].
    pub(crate) fn of(
        task: &Task,
        values: Vec<Value>,
        only: &[&str],
        meter: &mut Meter,
    ) -> Result<Plot> {
        let proc = task.item();
        let definition = &task.code[task.proc];
        let mut lines = definition.with_stack(|| Lines::choose(proc, only))?;
        meter.check_inputs(proc, &values)?;
        let mut engine = Engine::new(&task.code, &task.settings);
        let mut machine = engine.machine(task.proc, task.direction, values);
        let (mut samples, error) =
            definition.with_stack(|| run(&mut machine, &mut lines, meter))?;

        // A stack's cells were added as it grew, and now go beside one another.
        let mut order: Vec<_> = (0..lines.all.len()).collect();
        order.sort_by_key(|&line| &lines.all[line]);
        for sample in &mut samples {
            sample.values = order.iter().map(|&line| sample.value(line).cloned()).collect();
        }
        let direction = if task.direction == Direction::Backward { ", backward" } else { "" };
        let ending = if error.is_some() { ", up to its error" } else { "" };
        let title = format!("{}{direction}{ending}", proc.name);
        let names = order.iter().map(|&line| lines.all[line].name()).collect();
        Ok(Plot { title, names, samples, error })
    }

    /// What stopped the run, if it did not end. The plot then goes as far as the run did.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// A header, and then a line for each sample: its step, and each exact value. A field is empty
    /// where its ancilla or its cell does not exist.
    pub fn to_csv(&self) -> String {
        // No register can have a name with a space.
        let step =
            if self.names.iter().any(|name| name == "step") { "step number" } else { "step" };
        let mut text = format!("{step},{}\n", self.names.join(","));
        for Sample { step, values, .. } in &self.samples {
            let field = |value: &Option<Int>| value.as_ref().map_or(String::new(), Int::to_string);
            let _ =
                writeln!(text, "{step},{}", values.iter().map(field).collect::<Vec<_>>().join(","));
        }
        text
    }

    fn axes(&self) -> [axis::Axis; 2] {
        let steps = self.samples.iter().map(|sample| sample.step.into());
        [
            axis::Axis::over(steps),
            axis::Axis::over(
                self.samples.iter().flat_map(|sample| &sample.values).flatten().cloned(),
            ),
        ]
    }
}

/// Runs to the end, or to an error. Returns the samples, and that error.
fn run(
    machine: &mut Machine,
    lines: &mut Lines,
    meter: &mut Meter,
) -> Result<(Vec<Sample>, Option<Error>)> {
    let mut recorder = Recorder::default();
    let mut sample = Sample::default();
    // The statements that the run is inside, up to its first call, and how many more are below that.
    let mut open: Vec<&Stmt> = Vec::new();
    let mut below_call = 0_usize;
    lines.fill(&mut sample.values, machine.outermost_values(), &open)?;
    let error = loop {
        let next = machine.position();
        let mut is_probe = false;
        match machine.advance(Direction::Forward, meter, &mut |_: &[Int]| is_probe = true) {
            Ok(Transition::Step(..)) if machine.is_inside_update() => {}
            Ok(Transition::Step(..)) => {
                recorder.add(&sample);
                sample.step += 1;
                sample.is_probe = is_probe;
                sample.values.clear();
                lines.fill(&mut sample.values, machine.outermost_values(), &open)?;
            }
            Ok(Transition::Enter)
                if matches!(open.last(), Some(Stmt { kind: StmtKind::Call(..), .. })) =>
            {
                below_call += 1;
            }
            // Creating an ancilla is no step, so its first value goes with the step before.
            Ok(Transition::Enter) => {
                open.extend(next);
                lines.fill(&mut sample.values, machine.outermost_values(), &open)?;
            }
            Ok(Transition::Leave) if below_call > 0 => below_call -= 1,
            Ok(Transition::Leave) => drop(open.pop()),
            Ok(Transition::Repeat) => {}
            Ok(Transition::End) => break None,
            Err(error) => break Some(error),
        }
    };
    recorder.add(&sample);
    Ok((recorder.finish(sample), error))
}

impl fmt::Display for Plot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(100))
    }
}

impl fmt::Debug for Plot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Plot({}, {} samples)", self.title, self.samples.len())
    }
}
