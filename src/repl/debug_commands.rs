//! A session's commands while it stands inside a run.

use std::collections::HashSet;
use std::sync::Arc;

use super::Session;
use super::command::{self, Command};
use super::debug::{Debugger, Goal, MoveContext};
use super::input::{first_token, is_command};
use super::session::show_output;
use crate::base::{Direction, Error, Result, Value};
use crate::engine::Engine;
use crate::engine::runtime::{Meter, Output};
use crate::syntax::parse::{Entry, parse_entry};
use crate::syntax::walk::{Node, walk};
use crate::syntax::{Expr, Param, Stmt};

impl Session<'_> {
    /// Debugs `statements` until `:done`. They become an entry only if the run is then at its end.
    pub(super) fn debug(&mut self, statements: Vec<Stmt>) -> Result<()> {
        let params = self.registers_to_show(&statements);
        let workspace = &mut self.workspace;
        let value = |x: &Param| workspace.value_for(x).cloned().unwrap_or(Value::zero(x.kind));
        let values = params.iter().map(value).collect();
        let proc = workspace.add_proc(params, statements)?;

        let code = Arc::clone(&workspace.code);
        let mut engine = Engine::new(&code, &workspace.settings);
        let mut debugger = Debugger::new(proc, engine.machine(proc, Direction::Forward, values));
        self.read_debug_commands(&mut debugger);

        let Some(values) = debugger.into_result().filter(|_| !self.quitting) else {
            self.workspace.forget_from(proc);
            if !self.quitting {
                self.console.print("left before the end, so the store is as it was\n");
            }
            return Ok(());
        };
        self.workspace.forget_from(proc + 1);
        let mut backup = self.workspace.begin();
        self.workspace.enter_result(proc, values, &mut backup);
        self.show_changes(&backup)
    }

    /// The registers that `statements` use, and then the others that none of their ancillas hides.
    fn registers_to_show(&self, statements: &[Stmt]) -> Vec<Param> {
        let mut named = HashSet::new();
        walk(statements, &mut |node| {
            if let Node::Register(register) | Node::Declaration(register) = node {
                named.insert(&register.name.text);
            }
        });
        let stored = self.workspace.stored_registers(&statements[0].heading);
        let mut params = self.workspace.registers_in(statements);
        params.extend(stored.filter(|param| !named.contains(&param.name.text)));
        params
    }

    fn read_debug_commands(&mut self, debugger: &mut Debugger) {
        self.make_move(debugger, (Direction::Forward, Goal::Steps(0)));
        let mut last_move = None;
        while let Some(text) = self.read("debug> ", &debugger.names_in_scope()) {
            let outcome = match first_token(&text) {
                None => Ok(last_move.filter(|_| text.trim().is_empty())),
                Some(_) if !is_command(&text) => self.show_value(debugger, &text).map(|()| None),
                Some(_) => match command::parse(&text) {
                    Ok((Command::Done, _)) => return,
                    Ok((command, argument)) => self.debug_command(debugger, command, argument),
                    Err(error) => Err(error),
                },
            };
            match outcome {
                Ok(Some(next_move)) => self.make_move(debugger, *last_move.insert(next_move)),
                outcome => self.report(outcome.map(drop)),
            }
        }
    }

    /// Returns the move to make, if the command is one.
    fn debug_command(
        &mut self,
        debugger: &mut Debugger,
        command: Command,
        argument: &str,
    ) -> Result<Option<(Direction, Goal)>> {
        use Command::{Debug, Load, Overwrite, Redo, Reload, Reset, Save, Undo};
        use Direction::{Backward, Forward};
        match command {
            Command::Step => return Ok(Some((Forward, Goal::Steps(self.count(argument)?)))),
            Command::Back => return Ok(Some((Backward, Goal::Steps(self.count(argument)?)))),
            Command::Next => return Ok(Some((Forward, Goal::StepOver))),
            Command::Prev => return Ok(Some((Backward, Goal::StepOver))),
            Command::Continue => return Ok(Some((Forward, Goal::Stop))),
            Command::Reverse => return Ok(Some((Backward, Goal::Stop))),
            Command::Store => {
                let store = debugger.store(&self.workspace.store);
                self.console.print(&self.register_lines(store.iter())?);
            }
            Command::Where => {
                let calls = debugger.describe_calls(&self.workspace.code);
                self.console.print(&(calls + &debugger.describe_stop(None, &self.workspace.code)));
            }
            Command::Watch => {
                let condition = self.expression(argument)?;
                let confirmation = format!("watching {condition}\n");
                debugger.watch(condition, &mut self.workspace)?;
                self.console.print(&confirmation);
            }
            Command::Clear => {
                debugger.clear_watches();
                self.breakpoints.clear();
            }
            Debug | Load | Reload | Save | Overwrite | Reset | Undo | Redo => {
                return Err(not_here());
            }
            _ => self.query(command, argument)?,
        }
        Ok(None)
    }

    fn make_move(&mut self, debugger: &mut Debugger, (time, goal): (Direction, Goal)) {
        let code = &*self.workspace.code;
        let settings = &self.workspace.settings;
        let mut engine = Engine::new(code, settings);
        let meter = Meter::start(settings);
        let on_output = &mut |output: Output, time| {
            let ending = if time == Direction::Forward { "" } else { " taken back" };
            show_output(self.console, output, ending, &meter);
        };
        let outcome = debugger.navigate(
            time,
            goal,
            &mut MoveContext {
                code,
                evaluator: engine.evaluator(),
                breakpoints: &self.breakpoints,
                meter: meter.clone(),
                on_output,
                drops_output: false,
            },
        );
        drop(engine);
        let text = debugger.describe_stop(outcome.as_ref().ok().and_then(Option::as_ref), code);
        self.report(outcome.map(drop));
        self.console.print(&text);
    }

    fn show_value(&mut self, debugger: &Debugger, text: &str) -> Result<()> {
        let value =
            debugger.evaluate(self.expression(text)?, &mut self.workspace).map_err(|error| {
                let command = format!(":{}", text.trim());
                if command::command_names().any(|name| name == command) {
                    error.help(format!("commands start with a colon: `{command}`"))
                } else {
                    error
                }
            })?;
        self.console.print(&(value + "\n"));
        Ok(())
    }

    fn count(&mut self, argument: &str) -> Result<u64> {
        if argument.is_empty() {
            return Ok(1);
        }
        let expr = self.expression(argument)?;
        if expr.registers().is_empty() {
            let count = self.workspace.value_of(expr)?.integers()[0].clone();
            if count.sign().is_ge() {
                return Ok(count.saturating_magnitude());
            }
        }
        Err(Error::usage("the number of steps is a constant, 0 or more"))
    }

    fn expression(&self, text: &str) -> Result<Expr> {
        match parse_entry(&self.source(text))? {
            Entry::Expression(expr) => Ok(expr),
            Entry::Parts(..) => Err(not_here()),
        }
    }
}

fn not_here() -> Error {
    Error::usage("this is not possible in the middle of a run")
        .help("leave the debugger first, with `:done`")
}
