//! The commands that change neither the store nor the definitions, and so work in the debugger too.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::Session;
use super::command::{self, Command};
use super::debug::Breakpoint;
use super::workspace::Workspace;
use crate::api::arguments::values_in_order;
use crate::base::wording::printable;
use crate::base::{Error, Result, unwritable};
use crate::bridge::{BridgeParts, ChannelMode, TraceLine};
use crate::commands::line::{ToolLine, words_of};
use crate::commands::output::result_text;
use crate::commands::{DrawFlags, FormulaFlags, PlotFlags, Tool, VerifyFlags};
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::frontend::listing::{in_order, respell_registers, standalone};
use crate::frontend::scope::Scope;
use crate::lower::{lower, lower_to_yarel};
use crate::split::Executable;
use crate::syntax::parse::{is_foreign_word, parse_invocation, spelled};
use crate::syntax::{Item, ItemId, Namespace, inverse, invert_proc, print_block, print_items};

impl Session {
    pub(super) fn query(&mut self, command: Command, argument: &str) -> Result<()> {
        let text = match command {
            Command::List => self.list(argument)?,
            Command::Invert => self.invert(argument)?,
            Command::Bridge => self.bridge(argument)?,
            Command::Split => self.split(argument)?,
            Command::Lower => self.lower(argument)?,
            Command::Formula => return self.run_tool::<FormulaFlags>(argument),
            Command::Verify => return self.run_tool::<VerifyFlags>(argument),
            Command::Draw => return self.run_tool::<DrawFlags>(argument),
            Command::Plot => return self.run_tool::<PlotFlags>(argument),
            Command::Help => command::help(),
            Command::Break => {
                let breakpoint = Breakpoint::new(argument, &self.workspace)?;
                format!("{}\n", self.breakpoints.push_mut(breakpoint))
            }
            Command::Clear => {
                self.breakpoints.clear();
                String::new()
            }
            Command::Quit => {
                self.quitting = true;
                String::new()
            }
            _ => {
                return Err(Error::usage("nothing is being debugged")
                    .help("start with `:debug STATEMENTS`"));
            }
        };
        self.console.print(&text);
        Ok(())
    }

    /// The session's registers play no part, and stay as they are.
    fn run_tool<T: Tool>(&mut self, argument: &str) -> Result<()> {
        let line = ToolLine::<T>::read(words_of(argument))?;
        if let Some((name, _)) = line.name.split_once('(') {
            return Err(Error::usage("here a proc's inputs are not put in parentheses")
                .help(format!("write its name and then the inputs, as in `{name} 3 y=4`")));
        }
        let workspace = &self.workspace;
        let find = &|namespace, name: &str| workspace.find(namespace, name);
        let examined = (&workspace.code, find(Namespace::Proc, &line.name)?);
        let reply = line.run(examined, find, workspace.settings.clone(), self.console.width())?;

        if let Some((path, contents)) = &reply.file {
            let written = self.console.write_file(path, contents, true);
            written.map_err(|cause| unwritable(path.display(), &cause))?;
        }
        self.console.print(&reply.text);
        for notice in reply.notices {
            self.console.print(&format!("{notice}\n"));
        }
        reply.error.map_or(Ok(()), Err)
    }

    fn list(&self, name: &str) -> Result<String> {
        let Workspace { code, scope, .. } = &self.workspace;
        let ids = if name.is_empty() {
            scope.items()
        } else if let Some(function) = scope.item(Namespace::Fn, name) {
            scope.item(Namespace::Proc, name).into_iter().chain([function]).collect()
        } else {
            vec![self.workspace.find(Namespace::Proc, name)?]
        };
        let texts = ids.into_iter().map(|id| match &code[id].item {
            item if item.span.is_translated() => item
                .span
                .text()
                .lines()
                .map(|line| printable(&line.replace('\t', "    ")) + "\n")
                .collect(),
            item => print_items([item]),
        });
        Ok(texts.collect::<Vec<String>>().join("\n"))
    }

    fn invert(&mut self, argument: &str) -> Result<String> {
        if is_foreign_word(argument) {
            return Ok(self.workspace.inverted(self.workspace.find(Namespace::Proc, argument)?));
        }
        let statements = self.statements(argument)?;
        let text = print_block(&inverse(&statements));
        let checked = self.workspace.check(statements)?;
        self.workspace.forget_from(checked);
        Ok(text)
    }

    fn split(&self, name: &str) -> Result<String> {
        let function = self.workspace.find(Namespace::Fn, name)?;
        let (code, split) = self.workspace.code.require_split(function)?;
        let items = standalone(&code, &split.items, Some(split.producer));
        Ok(print_items(in_order(&items, &split.items)))
    }

    fn lower(&self, argument: &str) -> Result<String> {
        let (flags, names): (Vec<_>, Vec<_>) =
            argument.split_whitespace().partition(|&x| x == "--yarel");
        let [name] = names[..] else {
            return Err(Error::usage("`:lower` takes the name of one proc or recursive fn")
                .help("write `:lower NAME`, or `:lower NAME --yarel`"));
        };
        let Workspace { code, scope, .. } = &self.workspace;
        let (mut code, mut scope) = (Arc::clone(code), scope.clone());
        let proc = if scope.get(Namespace::Proc, name).is_none()
            && let Some(function) = scope.item(Namespace::Fn, name)
        {
            let split;
            (code, split) = code.require_split(function)?;
            scope = Scope::of(&code, &split.items);
            split.producer
        } else {
            self.workspace.find(Namespace::Proc, name)?
        };
        if !flags.is_empty() {
            return Ok(lower_to_yarel(&code, &scope, proc)?.0);
        }
        Ok(lower(&code, &scope, proc)?.source.text().into())
    }

    fn bridge(&mut self, argument: &str) -> Result<String> {
        let without_flag = argument.strip_suffix(" --trace");
        let (name, arguments) = parse_invocation(&self.source(without_flag.unwrap_or(argument)))?;
        let workspace = &mut self.workspace;
        let (code, [producer, base, step]) = workspace.bridge_parts(&name.text)?;
        let arguments = arguments.into_iter().map(|literal| workspace.value_of(literal));
        let arguments = arguments.collect::<Result<Vec<_>>>()?;

        let producer = &Task::new(&code, producer, workspace.settings.clone());
        let arguments = values_in_order(producer.item(), arguments)?;
        let meter = Meter::start(&producer.settings);
        let console = RefCell::new(&mut *self.console);
        let print_line = |line: TraceLine| console.borrow_mut().print(&format!("{line}\n"));
        let trace = without_flag.map(|_| &print_line as &dyn Fn(TraceLine));
        let parts = BridgeParts { producer, base, step };
        let result = parts.compute(ChannelMode::Batched, &arguments, &meter, trace)?;
        Ok(result_text(&parts, result, &meter)? + "\n")
    }
}

impl Workspace {
    /// The inverse of `proc`, under its name. The rest of its circle follows, since the inverse is
    /// right only if their calls of that name are turned round.
    fn inverted(&self, proc: ItemId) -> String {
        let members = self.code[proc].circle.iter().flat_map(|circle| &circle.members);
        let copy = |&id: &ItemId| (id, Item { comment: None, ..self.code[id].item.clone() });
        let mut items: BTreeMap<_, _> = members.chain([&proc]).map(copy).collect();
        invert_proc(&mut items, proc);
        items.values_mut().for_each(respell_registers);
        for item in items.values_mut().filter(|item| item.span.is_translated()) {
            item.name.text = spelled(&item.name.text).into();
            item.walk_callees(|callee| callee.name.text = spelled(&callee.name.text).into());
        }
        print_items(in_order(&items, &[proc]))
    }

    /// The producer, `b` and `h` for a proc, or else those of a recursive fn's split.
    fn bridge_parts(&self, name: &str) -> Result<(Arc<Executable>, [ItemId; 3])> {
        if self.scope.get(Namespace::Proc, name).is_none()
            && let Some(function) = self.scope.item(Namespace::Fn, name)
        {
            let (code, split) = self.code.require_split(function)?;
            return Ok((code, [split.producer, split.base, split.step]));
        }
        let help = "`:bridge` needs `fn b(x) = ...` and `fn h(x, y) = ...`";
        let find_fn = |name| self.find(Namespace::Fn, name).map_err(|error| error.help(help));
        Ok((
            Arc::clone(&self.code),
            [self.find(Namespace::Proc, name)?, find_fn("b")?, find_fn("h")?],
        ))
    }
}
