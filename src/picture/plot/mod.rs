//! The integer parameters over the steps of a run.

mod axis;
mod record;
mod text;
mod vector;

use std::fmt::{self, Write};

use self::record::{Recorder, Sample};
use crate::base::wording::{did_you_mean, listed};
use crate::base::{Direction, Error, Int, Kind, Result, Value};
use crate::engine::runtime::Meter;
use crate::engine::{Engine, Task};
use crate::syntax::Item;

/// More lines than this could not be told apart.
const MAX_REGISTERS: usize = 24;

/// Registers over a run, made by [`Proc::plot`](crate::Proc::plot). It prints as text of up to 100
/// columns.
///
/// A long run is thinned to a few thousand samples, among which are the highest and the lowest
/// value of each register in each stretch.
#[derive(Clone)]
pub struct Plot {
    title: String,
    names: Vec<String>,
    /// In order, from step 0 to the last.
    samples: Vec<Sample>,
    error: Option<Error>,
}

impl Plot {
    /// Runs the task, and plots the parameters in `only`, or if that is empty all the integers.
    pub(crate) fn of(
        task: &Task,
        values: Vec<Value>,
        only: &[&str],
        meter: &mut Meter,
    ) -> Result<Plot> {
        let proc = task.item();
        let slots = slots_of(task.item(), only)?;
        meter.check_inputs(proc, &values)?;
        let mut engine = Engine::new(&task.code, &task.settings);
        let mut machine = engine.machine(task.proc, task.direction, values);
        let mut recorder = Recorder::default();
        let mut sample = Sample { step: 0, values: vec![Int::ZERO; slots.len()], is_probe: false };
        let error = task.code[task.proc].with_stack(|| {
            loop {
                let params = machine.outermost_values();
                for (value, &slot) in sample.values.iter_mut().zip(&slots) {
                    value.clone_from(&params[slot].integers()[0]);
                }
                recorder.add(&sample);
                sample.is_probe = false;
                match machine.step(meter, &mut |_: &[Int]| sample.is_probe = true) {
                    Ok(Some(_)) => sample.step += 1,
                    outcome => return outcome.err(),
                }
            }
        });
        let direction = if task.direction == Direction::Backward { ", backward" } else { "" };
        let ending = if error.is_some() { ", up to its error" } else { "" };
        let title = format!("{}{direction}{ending}", proc.name);
        let names = slots.iter().map(|&slot| proc.params[slot].name.to_string()).collect();
        Ok(Plot { title, names, samples: recorder.finish(sample), error })
    }

    /// What stopped the run, if it did not end. The plot then goes as far as the run did.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// A header, and then a line for each sample: its step, and each register's exact value.
    pub fn to_csv(&self) -> String {
        // No register can have a name with a space.
        let step =
            if self.names.iter().any(|name| name == "step") { "step number" } else { "step" };
        let mut text = format!("{step},{}\n", self.names.join(","));
        for Sample { step, values, .. } in &self.samples {
            let _ = writeln!(
                text,
                "{step},{}",
                values.iter().map(Int::to_string).collect::<Vec<_>>().join(",")
            );
        }
        text
    }

    fn axes(&self) -> [axis::Axis; 2] {
        let steps = self.samples.iter().map(|sample| sample.step.into());
        [
            axis::Axis::over(steps),
            axis::Axis::over(self.samples.iter().flat_map(|sample| sample.values.clone())),
        ]
    }
}

fn slots_of(proc: &Item, only: &[&str]) -> Result<Vec<usize>> {
    let integers =
        || proc.params.iter().enumerate().filter(|(_, param)| param.kind == Kind::Integer);
    let names = || integers().map(|(_, param)| &*param.name.text);
    if let Some(name) = only.iter().find(|name| names().all(|known| known != **name)) {
        let help = did_you_mean(name, names())
            .or_else(|| names().next().map(|_| format!("choose from {}", listed(names()))));
        return Err(
            Error::usage(format!("`{proc}` has no integer parameter `{name}`")).maybe_help(help)
        );
    }
    let chosen =
        integers().filter(|(_, param)| only.is_empty() || only.contains(&&*param.name.text));
    let slots: Vec<_> = chosen.map(|(slot, _)| slot).collect();
    match slots.len() {
        0 => Err(Error::usage(format!("`{proc}` has no integer parameter to plot"))
            .help("stacks are not plotted; `rpp run --trace` shows each cell as it changes")),
        1..=MAX_REGISTERS => Ok(slots),
        count => Err(Error::usage(format!("{count} registers are too many for one plot"))
            .help(format!("choose up to {MAX_REGISTERS} with `--only x,y`"))),
    }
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
