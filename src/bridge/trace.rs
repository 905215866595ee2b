//! The dialogue that `--trace` shows.
//!
//! A tree's messages do not carry their depth, which is known only once the root has come. So the
//! lines of a small tree are held until the run ends, and then drawn with each call below those
//! that it made. Those of a large one are shown as they come, with a bar for each waiting result.

use std::fmt;

use super::Protocol;
use crate::base::wording::{listed, probe_text};
use crate::base::{Int, Value, brief_list, limits};
use crate::syntax::Item;

/// The most messages that are drawn as a tree.
const MAX_DRAWN: usize = 1_000;
/// How far a short call is padded, to line up the stacks.
const MAX_CALL_WIDTH: usize = 48;

/// One line of `--trace`, with a column for the producer and one for the consumer.
pub(crate) struct TraceLine {
    pub producer: String,
    pub arrow: &'static str,
    pub consumer: String,
    /// The width of the first column.
    width: usize,
}

/// What is needed to draw a line as a call in a tree.
struct Node {
    calls: usize,
    /// The consumer's stack afterwards. A call that failed leaves none.
    stack: Option<String>,
}

/// Dropping it shows the lines that are held, so a run that fails loses none.
pub(crate) struct Trace<'a> {
    print: &'a dyn Fn(TraceLine),
    protocol: Protocol,
    /// The producer's parameters, with their values.
    registers: String,
    width: usize,
    /// `None` if lines are shown as they come.
    held: Option<Vec<(TraceLine, Option<Node>)>>,
}

impl<'a> Trace<'a> {
    pub(crate) fn start(
        print: &'a dyn Fn(TraceLine),
        protocol: Protocol,
        producer: &Item,
        arguments: &[Value],
    ) -> Trace<'a> {
        let params = producer.params.iter().zip(arguments);
        let registers =
            listed(params.map(|(param, value)| format!("{} = {}", param.name, value.brief())));
        let width = (width_of(&registers) + "swap out ".len()).max(24);
        let held = (protocol == Protocol::Tree).then(Vec::new);
        let swap_in = format!("swap in {registers}");
        let mut trace = Trace { print, protocol, registers, width, held };
        trace.add("producer".into(), "  ", "consumer".into(), None);
        trace.add(swap_in, "<-", "inject".into(), None);
        trace
    }

    pub(crate) fn count(&mut self, count: &Int) {
        let name = if self.protocol == Protocol::Tree { "messages" } else { "steps" };
        self.add(probe([count]), "->", format!("{name} = {}", count.brief()), None);
        if count.to_usize().is_none_or(|count| count > MAX_DRAWN) {
            self.release();
        }
    }

    /// A message of the linear protocol.
    pub(crate) fn step(&mut self, message: &[Int], call: &str, result: Option<&str>) {
        self.add(probe(message), "->", format!("y = {}", outcome(call, result)), None);
    }

    /// A message of the tree protocol. `waiting` are the results that the call has left alone.
    pub(crate) fn node(
        &mut self,
        (calls, arguments): (usize, &[Int]),
        call: &str,
        result: Option<&str>,
        waiting: impl ExactSizeIterator<Item = String> + DoubleEndedIterator,
    ) {
        let depth = waiting.len();
        let stack = result.map(|result| brief_list(waiting.chain([result.into()]), depth + 1));
        let producer = probe([&calls.into()].into_iter().chain(arguments));
        let mut text = outcome(call, result);
        if self.held.is_none() {
            let bars = "│ ".repeat(depth.min(limits::BRIEF_STACK_VALUES));
            let more = if depth > limits::BRIEF_STACK_VALUES { "... " } else { "" };
            text =
                followed_by_stack(format!("{bars}{more}{text}"), stack.as_deref(), MAX_CALL_WIDTH);
        }
        self.add(producer, "->", text, Some(Node { calls, stack }));
    }

    pub(crate) fn end(mut self, result: &str) {
        self.add(format!("swap out {}", self.registers), "->", format!("result {result}"), None);
    }

    fn add(&mut self, producer: String, arrow: &'static str, consumer: String, node: Option<Node>) {
        let line = TraceLine { producer, arrow, consumer, width: self.width };
        match &mut self.held {
            Some(held) => held.push((line, node)),
            None => (self.print)(line),
        }
    }

    /// Shows the lines that are held, and holds no more.
    fn release(&mut self) {
        let Some(mut held) = self.held.take() else { return };
        // Read from the last line up, a call comes before those that it made. For each call on the
        // way down from the root, this has how many of them are still to come.
        let mut to_come: Vec<usize> = Vec::new();
        let mut call_width = 0;
        for (line, node) in held.iter_mut().rev() {
            self.width = self.width.max(width_of(&line.producer));
            let Some(node) = node else { continue };
            while to_come.pop_if(|left| *left == 0).is_some() {}
            if let Some((left, outer)) = to_come.split_last_mut() {
                *left -= 1;
                let bars = outer.iter().map(|&left| if left == 0 { "  " } else { "│ " });
                let branch = if *left == 0 { "┌ " } else { "├ " };
                line.consumer = bars.chain([branch, &line.consumer]).collect();
            }
            to_come.push(node.calls);
            call_width = call_width.max(width_of(&line.consumer).min(MAX_CALL_WIDTH));
        }
        for (line, node) in held {
            let stack = node.and_then(|node| node.stack);
            let consumer = followed_by_stack(line.consumer, stack.as_deref(), call_width);
            (self.print)(TraceLine { consumer, width: self.width, ..line });
        }
    }
}

impl Drop for Trace<'_> {
    fn drop(&mut self) {
        self.release();
    }
}

fn probe<'a>(message: impl IntoIterator<Item = &'a Int>) -> String {
    probe_text(message.into_iter().map(Int::brief))
}

fn outcome(call: &str, result: Option<&str>) -> String {
    result.map_or_else(|| format!("{call} fails"), |result| format!("{call} = {result}"))
}

fn followed_by_stack(call: String, stack: Option<&str>, width: usize) -> String {
    match stack {
        Some(stack) => format!("{call:width$}   stack {stack}"),
        None => call,
    }
}

fn width_of(text: &str) -> usize {
    text.chars().count()
}

impl fmt::Display for TraceLine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A width in the format string would panic above 65,535.
        let padding = " ".repeat(self.width.saturating_sub(width_of(&self.producer)));
        write!(f, "{}{padding} {} {}", self.producer, self.arrow, self.consumer)
    }
}
