//! The debugger: a session's commands while it stands inside a run.

mod display;
mod stops;
mod travel;

use std::sync::Arc;

pub(super) use self::stops::Breakpoint;
use self::stops::Watch;
use self::travel::Goal;
use super::Session;
use super::command::{self, Command};
use super::gather::{first_token, is_command};
use super::history::{Change, Record};
use super::workspace::query;
use crate::engine::step::Machine;
use crate::error::{Error, Result};
use crate::syntax::{Direction, Entry, Expr, ItemId, Name, Param, Stmt, parse_entry};

struct Debugger<'s, 'c, 'p> {
    session: &'s mut Session<'c>,
    /// The statements being debugged, as a proc over every register of the session.
    proc: ItemId,
    machine: Machine<'p>,
    /// Steps taken, less steps undone.
    steps: u64,
    at_end: bool,
    watches: Vec<Watch>,
    last_move: Option<(Command, u64)>,
    /// What each cell held at the last stop, for as many as have existed ever since.
    previous: Vec<String>,
}

/// Debugs `statements` until `:done`. They become an entry only if the run is then at its end.
pub(super) fn run(session: &mut Session, statements: Vec<Stmt>) -> Result<()> {
    let workspace = &mut session.workspace;
    let (span, used) =
        (&statements[0].span, workspace.registers_in(&statements, &Record::default()));
    let unused: Vec<_> = workspace
        .stored_registers(span)
        .filter(|stored| used.iter().all(|param| param.name.text != stored.name.text))
        .collect();
    let params = [used, unused].concat();
    let proc = workspace.add_proc(params.clone(), statements)?;

    let code = Arc::clone(&workspace.code);
    let machine = Machine::new(&code, proc, Direction::Forward, workspace.values_for(&params));
    let mut debugger = Debugger {
        session,
        proc,
        machine,
        steps: 0,
        at_end: false,
        watches: Vec::new(),
        last_move: None,
        previous: Vec::new(),
    };
    debugger.converse();

    let Debugger { session, machine, at_end, .. } = debugger;
    let before = session.workspace.store.clone();
    session.workspace.forget_from(proc + usize::from(at_end));
    if at_end {
        session.workspace.set_registers(&params, machine.into_values());
        session.workspace.keep(Record { changes: vec![Change::Run(proc)], ..Record::default() });
    }
    match (session.quitting, at_end) {
        (true, _) => {}
        (false, true) => session.show_changes(&before),
        (false, false) => session.console.print("left before the end, so the store is as it was\n"),
    }
    Ok(())
}

impl Debugger<'_, '_, '_> {
    fn converse(&mut self) {
        self.travel(Direction::Forward, Goal::Steps(0));
        loop {
            let in_scope: Vec<_> = self.machine.names().iter().map(ToString::to_string).collect();
            let Some(text) = self.session.read("debug> ", &in_scope) else { return };
            let result = match first_token(&text) {
                None => {
                    let repeated = self.last_move.filter(|_| text.trim().is_empty());
                    repeated.map_or(Ok(()), |(command, count)| self.make_move(command, count))
                }
                Some(_) if !is_command(&text) => {
                    self.expression(&text).and_then(|expr| self.evaluate(expr))
                }
                Some(_) => match command::parse(&text) {
                    Ok((Command::Done, _)) => return,
                    parsed => {
                        parsed.and_then(|(command, argument)| self.command(command, argument))
                    }
                },
            };
            self.session.report(result);
        }
    }

    fn command(&mut self, command: Command, argument: &str) -> Result<()> {
        use Command::{
            Back, Continue, Debug, Load, Next, Overwrite, Prev, Redo, Reload, Reset, Reverse, Save,
            Step, Undo,
        };
        match command {
            Step | Back | Next | Prev | Continue | Reverse => {
                let count = if argument.is_empty() { 1 } else { self.count(argument)? };
                return self.make_move(command, count);
            }
            Command::Store => self.show_store(),
            Command::Where => self.show_calls(),
            Command::Watch => self.watch(self.expression(argument)?)?,
            Debug | Load | Reload | Save | Overwrite | Reset | Undo | Redo => {
                return Err(not_here());
            }
            _ => {
                self.watches.retain(|_| command != Command::Clear);
                self.session.common_command(command, argument)?;
            }
        }
        Ok(())
    }

    fn make_move(&mut self, command: Command, count: u64) -> Result<()> {
        self.last_move = Some((command, count));
        let is_forward = matches!(command, Command::Step | Command::Next | Command::Continue);
        let time = if is_forward { Direction::Forward } else { Direction::Backward };
        let goal = match command {
            Command::Step | Command::Back => Goal::Steps(count),
            Command::Next | Command::Prev => self.passing_over(time)?,
            _ => Goal::Stop,
        };
        self.travel(time, goal);
        Ok(())
    }

    fn count(&mut self, argument: &str) -> Result<u64> {
        let expr = self.expression(argument)?;
        let refuse = || Error::usage("the number of steps is a constant, 0 or more");
        if !expr.registers().is_empty() {
            return Err(refuse());
        }
        let count = self.session.workspace.integers(vec![expr])?.remove(0);
        count
            .to_i64()
            .map_or(Ok(u64::MAX), u64::try_from)
            .ok()
            .filter(|_| count.sign().is_ge())
            .ok_or_else(refuse)
    }

    fn expression(&self, text: &str) -> Result<Expr> {
        match parse_entry(&self.session.source(text)?)? {
            Entry::Expression(expr) => Ok(expr),
            Entry::Parts(_) => Err(not_here()),
        }
    }

    fn evaluate(&mut self, expr: Expr) -> Result<()> {
        let value_of = |name: &Name| {
            self.machine.cell_named(&name.text).map(|cell| &self.machine.values()[cell])
        };
        let text = if let Some(value) = expr.as_register().and_then(|x| value_of(&x.name)) {
            value.to_string()
        } else {
            let statements = vec![query(expr)];
            let workspace = &mut self.session.workspace;
            let mentioned = workspace.registers_in(&statements, &Record::default()).into_iter();
            let params: Vec<_> = mentioned
                .filter_map(|param| Some(Param { kind: value_of(&param.name)?.kind(), ..param }))
                .collect();
            let cells = self.machine.cells_for(&params).unwrap_or_default();
            let id = workspace.add_proc(params, statements)?;
            let answer = workspace.answer(id, self.machine.view_of(&cells));
            workspace.forget_from(id);
            answer?
        };
        self.session.console.print(&format!("{text}\n"));
        Ok(())
    }
}

fn not_here() -> Error {
    Error::usage("this is not possible in the middle of a run")
        .help("leave the debugger first, with `:done`")
}
