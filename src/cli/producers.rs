//! `rpp eval --stats`: notes the outermost calls of recursive fns, and then runs their producers.
//!
//! A producer runs alone, with no one to take its probes. So its way up can be skipped like its way
//! down, and the value never waits for it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::base::wording::counted;
use crate::base::{Direction, Int, Result, Value};
use crate::bridge::Protocol;
use crate::engine::runtime::{Meter, Settings, Space, is_external};
use crate::engine::step::{Delegation, Evaluator};
use crate::engine::{Engine, Statistics};
use crate::split::Executable;
use crate::syntax::ItemId;

/// The producer of a tree makes even the calls whose results were remembered, so it may never end.
/// It gets this many ticks for each that its call took, which is ample if no call repeats.
const TICKS_PER_TICK: u64 = 64;
/// The further ticks that all such producers share: a fraction of a second.
const SPARE_TICKS: u64 = 1 << 28;

pub(super) struct Producers<'p> {
    code: &'p Arc<Executable>,
    calls: BTreeMap<ItemId, Vec<Call>>,
    spare_ticks: u64,
    pub statistics: Statistics,
}

struct Call {
    arguments: Vec<Value>,
    /// What it took. `None` if it was on the bridge, so that its producer is known to end.
    ticks: Option<u64>,
}

impl<'p> Producers<'p> {
    pub(super) fn new(code: &'p Arc<Executable>) -> Producers<'p> {
        let (calls, statistics) = Default::default();
        Producers { code, calls, spare_ticks: SPARE_TICKS, statistics }
    }

    /// Notes a call that the bridge has computed.
    pub(super) fn note_bridged(&mut self, function: ItemId, arguments: &[Value]) {
        let call = Call { arguments: arguments.to_vec(), ticks: None };
        self.calls.entry(function).or_default().push(call);
    }

    /// Like [`Engine::call`], and notes the calls of recursive fns that it leads to.
    pub(super) fn call(
        &mut self,
        engine: &mut Engine,
        function: ItemId,
        arguments: &[Value],
        meter: &mut Meter,
    ) -> Result<Int> {
        let noting = |function, arguments: &mut [Value], meter: &mut Meter| {
            let began = meter.clock;
            let value = engine.call(function, arguments, meter)?;
            let call = Call { arguments: arguments.to_vec(), ticks: Some(meter.clock - began) };
            self.calls.entry(function).or_default().push(call);
            Ok(value)
        };
        Evaluator::new(self.code, Delegation::Recursive, noting).call(function, arguments, meter)
    }

    /// Runs the producers of the calls that `engine` has computed. It fails only at a time-out or
    /// Ctrl-C.
    pub(super) fn measure(
        &mut self,
        engine: &Engine,
        settings: &Settings,
        meter: &Meter,
    ) -> Result<()> {
        self.statistics.add_handovers(engine);
        if self.calls.is_empty() {
            self.statistics.lines.push("measured nothing, as no recursive fn was called".into());
        }
        for (function, calls) in std::mem::take(&mut self.calls) {
            // What is too deep for plain recursion may be too long for the stepping engine.
            let stepwise = settings.stepwise && !engine.handed_over.contains_key(&function);
            let settings =
                Settings { stepwise, counts_steps: true, sends_probes: false, ..settings.clone() };
            self.measure_fn(function, calls, &settings, meter)?;
            for inner in inner_recursions(self.code, function) {
                let outer = &self.code[function].item.name;
                let line = format!("did not measure {} inside `{outer}`", self.named(inner));
                self.statistics.lines.push(line + ", where it is classical");
            }
        }
        Ok(())
    }

    fn measure_fn(
        &mut self,
        function: ItemId,
        calls: Vec<Call>,
        settings: &Settings,
        meter: &Meter,
    ) -> Result<()> {
        let name = self.named(function);
        let (code, split) = match self.code.split_as_program(function) {
            Ok(split) => split,
            Err(error) => {
                self.statistics.space.is_lower_bound = true;
                self.statistics.lines.push(format!("did not measure {name}: {}", error.message()));
                return Ok(());
            }
        };
        let is_tree = Protocol::of(&code[split.step].item) == Protocol::Tree;
        let mut engine = Engine::new(&code, settings);
        let meter = &mut meter.clone();
        let (mut ended, mut stopped) = (0, BTreeMap::<String, u64>::new());
        let outcome = calls.into_iter().try_for_each(|Call { mut arguments, ticks }| {
            let allowed = ticks.filter(|_| is_tree).map_or(u64::MAX, |ticks| {
                ticks.saturating_mul(TICKS_PER_TICK).saturating_add(self.spare_ticks)
            });
            meter.last_tick = meter.clock.saturating_add(allowed);
            (meter.steps, meter.space) = (0, Some(Space::of(&arguments)));
            let sink = &mut |_: &[Int]| {};
            let outcome =
                engine.run(split.producer, Direction::Forward, &mut arguments, meter, sink);
            self.statistics.add_run(meter, &outcome);
            self.spare_ticks = self.spare_ticks.min(meter.last_tick.saturating_sub(meter.clock));
            let Err(error) = outcome else {
                ended += 1;
                return Ok(());
            };
            self.statistics.space.is_lower_bound = true;
            let reason = if meter.clock > meter.last_tick {
                "it makes every call, repeated or not; `--lockstep` runs it to the end"
            } else if is_external(error.kind()) {
                return Err(error);
            } else {
                error.message()
            };
            *stopped.entry(reason.to_owned()).or_default() += 1;
            Ok(())
        });
        self.statistics.add_engine(&engine);
        let producer = |calls| format!("the producer of {name} for {}", counted(calls, "call"));
        let lines = &mut self.statistics.lines;
        lines.extend((ended > 0).then(|| format!("measured {}", producer(ended))));
        for (reason, calls) in stopped {
            lines.push(format!("stopped {}: {reason}", producer(calls)));
        }
        outcome
    }

    fn named(&self, function: ItemId) -> String {
        let name = &self.code[function].item.name;
        format!("`{name}` at {}", name.span)
    }
}

/// The recursive fns outside the circle of `function` that it may lead to.
fn inner_recursions(code: &Executable, function: ItemId) -> BTreeSet<ItemId> {
    let reached = code.reachable(&[function]).into_iter();
    reached
        .filter(|&id| code[id].is_recursive() && !code[id].shares_circle_with(function))
        .collect()
}
