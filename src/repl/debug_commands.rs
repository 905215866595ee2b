//! A session's commands while it stands inside a run.

use std::collections::HashSet;

use super::Session;
use super::command::{self, Command};
use super::debug::{DebuggedRun, Debugger, Goal, MoveContext};
use super::input::{first_token, is_command};
use super::session::{Debugging, show_output};
use crate::base::{Direction, Error, Result, Value};
use crate::engine::runtime::Meter;
use crate::engine::{Engine, Task};
use crate::syntax::parse::{Entry, parse_entry};
use crate::syntax::walk::{Node, walk};
use crate::syntax::{Expr, Param, Stmt};

impl Session {
    /// Debugs `statements` until `:done`.
    pub(super) fn debug(&mut self, statements: Vec<Stmt>) -> Result<()> {
        let params = self.registers_to_show(&statements);
        let workspace = &mut self.workspace;
        let value = |x: &Param| workspace.value_for(x).cloned().unwrap_or(Value::zero(x.kind));
        let values = params.iter().map(value).collect();
        let proc = workspace.add_proc(params, statements)?;

        let task = Task::new(&workspace.code, proc, workspace.settings.clone());
        let mut run = DebuggedRun::open(&task, values, Direction::Forward);
        run.with_dependent_mut(|_, debugger| {
            self.make_move(debugger, (Direction::Forward, Goal::Steps(0)));
        });
        self.debugging = Some(Debugging { run, last_move: None });
        Ok(())
    }

    pub(super) fn enter_in_debugger(&mut self, text: &str) -> Result<()> {
        let Some(Debugging { mut run, mut last_move }) = self.debugging.take() else {
            return Ok(());
        };
        let command = is_command(text).then(|| command::parse(text));
        if matches!(command, Some(Ok((Command::Done, _)))) {
            return self.leave_debugger(run);
        }
        let outcome = run.with_dependent_mut(|_, debugger| {
            let next_move = match command {
                Some(parsed) => self.debug_command(debugger, parsed?)?,
                None if first_token(text).is_none() => last_move.filter(|_| text.trim().is_empty()),
                None => return self.show_value(debugger, text),
            };
            if let Some(next_move) = next_move {
                self.make_move(debugger, *last_move.insert(next_move));
            }
            Ok(())
        });
        self.debugging = Some(Debugging { run, last_move });
        outcome
    }

    /// The statements become an entry only if the run is at its end.
    fn leave_debugger(&mut self, run: DebuggedRun) -> Result<()> {
        let (proc, result) = run.finish();
        let Some(values) = result else {
            self.workspace.forget_from(proc);
            self.console.print("left before the end, so the store is as it was\n");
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

    /// Returns the move to make, if the command is one.
    fn debug_command(
        &mut self,
        debugger: &mut Debugger,
        (command, argument): (Command, &str),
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
                for call in debugger.calls(&self.workspace.code) {
                    self.console.print(&(call + "\n"));
                }
                self.console.show_stop(&debugger.report(None, &self.workspace.code));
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
        let meter = Meter::start(settings);
        let console = &mut *self.console;
        let mut context = MoveContext {
            code,
            evaluator: Engine::new(code, settings).into_evaluator(),
            breakpoints: &self.breakpoints,
            meter: &mut meter.clone(),
            on_output: &mut |output, time| show_output(console, output, time, &meter),
            drops_output: false,
        };
        let outcome = debugger.navigate(time, goal, &mut context);
        drop(context);
        let report = debugger.report(outcome.as_ref().ok().and_then(Option::as_ref), code);
        if let Err(error) = outcome {
            console.report(&error);
        }
        console.show_stop(&report);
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
