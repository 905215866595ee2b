//! A consumer whose `b` and `h` are in JavaScript. Their results can be any values, so the page
//! keeps them, on a stack, and only says how each looks.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::base::wording::listed;
use crate::base::{Error, Int, Kind, Result, Value, brief_list};
use crate::bridge::{
    ChannelMode, Consumer, LinearConsumer, Producer, Protocol, Trace, TraceLine, TreeConsumer,
    run_linear, run_tree, stack_namesake,
};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::frontend::CompiledFile;
use crate::syntax::{ItemId, Namespace, Param};

/// Takes a call, and gives an [`Outcome`], both as JSON.
#[derive(Clone, Copy)]
pub(super) struct Script(pub fn(&str) -> String);

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Outcome {
    Returned(String),
    Threw(String),
}

/// A script's functions take what the program's own would.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Signatures {
    /// `None` if the program has no such fn. Then a message can have any width.
    b: Option<Vec<Parameter>>,
    /// Without the last, which is for results.
    h: Option<Vec<Parameter>>,
    is_tree: bool,
}

#[derive(Serialize)]
struct Parameter {
    name: String,
    /// For a stack, which of the producer's parameters it is. An integer comes from the message.
    injected: Option<usize>,
}

impl Signatures {
    pub(super) fn of(file: &CompiledFile, producer: ItemId) -> Signatures {
        let [b, h] =
            ["b", "h"].map(|name| Some(&file.code[file.find(Namespace::Fn, name).ok()?].item));
        let producer = &file.code[producer].item;
        let parameters = |params: &[Param]| {
            let parameter = |param: &Param| {
                let injected = match param.kind {
                    Kind::Stack => Some(stack_namesake(producer, param)?),
                    Kind::Integer | Kind::Condition => None,
                };
                Some(Parameter { name: param.name.to_string(), injected })
            };
            params.iter().map(parameter).collect()
        };
        Signatures {
            b: b.and_then(|b| parameters(&b.params)),
            h: h.and_then(|h| parameters(h.params.split_last()?.1)),
            is_tree: h.is_some_and(|h| Protocol::of(h) == Protocol::Tree),
        }
    }
}

impl Script {
    pub(super) fn consume(
        self,
        task: &Task,
        signatures: &Signatures,
        injected: &[Value],
        meter: &Meter,
        print: &dyn Fn(TraceLine),
    ) -> Result<()> {
        let protocol = if signatures.is_tree { Protocol::Tree } else { Protocol::Linear };
        let trace = Trace::start(print, protocol, task.item(), injected);
        let mut consumer = ScriptConsumer { script: self, signatures, injected, trace };
        let producer = &mut Producer::start(task, ChannelMode::Lockstep)?;
        let result = match protocol {
            Protocol::Linear => run_linear(producer, injected, meter, &mut consumer),
            Protocol::Tree => run_tree(producer, injected, meter, &mut consumer),
        }?;
        consumer.trace.end(&result);
        Ok(())
    }
}

struct ScriptConsumer<'a> {
    script: Script,
    signatures: &'a Signatures,
    injected: &'a [Value],
    trace: Trace<'a>,
}

impl ScriptConsumer<'_> {
    /// Calls `b` if it takes no results, and otherwise `h`. Returns the call's text and its result's.
    fn call(&self, message: &[Int], taken: &[String]) -> (String, Result<String>) {
        let Signatures { b, h, is_tree } = self.signatures;
        let (name, parameters) = if taken.is_empty() { ("b", b) } else { ("h", h) };
        let mut arguments: Vec<_> =
            message.iter().map(|x| (x.brief(), json!(x.to_string()))).collect();
        for (position, parameter) in parameters.iter().flatten().enumerate() {
            if let Some(stack) = parameter.injected {
                let values: Vec<_> =
                    self.injected[stack].integers().iter().map(Int::to_string).collect();
                arguments.insert(position, (parameter.name.clone(), json!(values)));
            }
        }
        let (mut shown, arguments): (Vec<_>, Vec<_>) = arguments.into_iter().unzip();
        if *is_tree && !taken.is_empty() {
            shown.push(brief_list(taken.iter().cloned(), taken.len()));
        } else {
            shown.extend_from_slice(taken);
        }
        let text = format!("{name}({})", listed(shown));
        let call = json!({ "arguments": arguments, "takes": taken.len(), "isTree": is_tree });
        let outcome = serde_json::from_str((self.script.0)(&call.to_string()).as_str());
        let result = match outcome.unwrap_or_else(|cause| Outcome::Threw(cause.to_string())) {
            Outcome::Returned(result) => Ok(result),
            Outcome::Threw(problem) => {
                Err(Error::usage(problem).note(format!("the consumer was computing {text}")))
            }
        };
        (text, result)
    }

    fn linear_call(&mut self, message: &[Int], taken: &[String]) -> Result<String> {
        let (text, result) = self.call(message, taken);
        self.trace.step(message, &text, result.as_deref().ok());
        result
    }
}

impl Consumer for ScriptConsumer<'_> {
    type Result = String;
    type Error = Error;

    fn widths(&self) -> (Option<usize>, Option<usize>) {
        let width = |all: &Vec<Parameter>| all.iter().filter(|x| x.injected.is_none()).count();
        (self.signatures.b.as_ref().map(width), self.signatures.h.as_ref().map(width))
    }

    fn note(&self) -> Option<&'static str> {
        None
    }

    fn count(&mut self, count: &Int) {
        self.trace.count(count);
    }
}

impl LinearConsumer for ScriptConsumer<'_> {
    fn base(&mut self, message: &[Int]) -> Result<String> {
        self.linear_call(message, &[])
    }

    fn step(&mut self, message: &[Int], y: String) -> Result<String> {
        self.linear_call(message, &[y])
    }
}

impl TreeConsumer for ScriptConsumer<'_> {
    fn node(
        &mut self,
        calls: usize,
        arguments: &[Int],
        results: &mut Vec<String>,
    ) -> Result<String> {
        let taken = results.split_off(results.len() - calls);
        let (text, result) = self.call(arguments, &taken);
        self.trace.node((calls, arguments), &text, result.as_deref().ok(), results.iter().cloned());
        result
    }
}
