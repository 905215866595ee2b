//! What a trace or a debugger can ask a machine.

use super::memory::Cell;
use super::{Construct, Frame, Machine, Target, View};
use crate::base::{Direction, Result};
use crate::engine::runtime::Meter;
use crate::syntax::{Basic, Expr, Name, Register, Stmt, StmtKind};

/// A proc whose call is under way.
pub(crate) struct ActiveProc<'m> {
    pub name: &'m Name,
    /// How many calls deep it is.
    pub depth: usize,
    /// The name and the location of each register in scope.
    pub registers: Vec<(&'m Name, usize)>,
    /// How many of them are parameters.
    params: usize,
}

impl<'m> ActiveProc<'m> {
    /// The registers, but for the ancillas that a translation has added.
    pub(crate) fn shown_registers(&self) -> impl Iterator<Item = (&'m Name, usize)> {
        let slots = (0..self.registers.len()).filter(|&slot| self.shows(slot));
        slots.map(|slot| self.registers[slot])
    }

    fn shows(&self, slot: usize) -> bool {
        slot < self.params || !self.registers[slot].0.is_made_up()
    }
}

impl<'p> Machine<'p> {
    /// The blocks that the position is inside, outermost first.
    pub(crate) fn frames(&self) -> &[Frame<'p>] {
        &self.frames
    }

    /// The statement that `time` meets next in the innermost block.
    pub(crate) fn next(&self, time: Direction) -> Option<&'p Stmt> {
        self.top().next(time)
    }

    /// The registers of the innermost proc.
    pub(crate) fn view(&self) -> View<'_> {
        self.memory.view()
    }

    /// The registers of the proc that is `depth` calls deep.
    pub(crate) fn view_at(&self, depth: usize) -> View<'_> {
        self.memory.view_at(depth)
    }

    /// The cell that the register at `location` stands for, if it is a parameter that was lent one.
    pub(crate) fn lender(&self, location: usize) -> Option<Cell> {
        self.memory.lender(location)
    }

    /// The cell that `target` is, or stands for.
    pub(crate) fn cell_of(&self, target: Target) -> Option<Cell> {
        self.memory.cell_of(target)
    }

    /// `x = 1` or `s[2] = 5` for each thing that `stmt` has just assigned.
    pub(crate) fn describe_assigned(
        &mut self,
        stmt: &Stmt,
        meter: &mut Meter,
    ) -> Result<Vec<String>> {
        let mut assigned = stmt.as_basic().map(Basic::assigned).unwrap_or_default();
        if stmt.span.is_translated()
            && let Some(proc) = self.active_procs().next()
        {
            assigned.retain(|target| proc.shows(target.registers()[0].slot()));
        }
        let describe = |expr: &Expr| {
            let [target] = self.targets([expr], meter)?;
            let name = expr.registers()[0];
            Ok(match target.index {
                None => format!("{name} = {}", self.view().get(target.slot).brief()),
                Some(index) => format!("{name}[{index}] = {}", self.view().int(target).brief()),
            })
        };
        assigned.into_iter().map(describe).collect()
    }

    /// The active procs, innermost first. Each is found only when it is asked for, since calls may
    /// be very deep.
    pub(crate) fn active_procs(&self) -> impl Iterator<Item = ActiveProc<'_>> {
        let mut end = self.frames.len();
        (0..=self.memory.depth()).rev().map(move |depth| {
            let is_call = |frame: &Frame| matches!(frame.construct, Construct::Call);
            let start = self.frames[..end].iter().rposition(is_call).unwrap_or(0);
            let registers = (start..end).flat_map(|frame| self.declared_by(frame, depth)).collect();
            end = start;
            let item = self.view_at(depth).item;
            ActiveProc { name: &item.name, depth, registers, params: item.params.len() }
        })
    }

    /// The name and the location of each register that a frame brings into scope. The frame belongs
    /// to the proc that is `depth` calls deep.
    pub(crate) fn declared_by(&self, frame: usize, depth: usize) -> Vec<(&Name, usize)> {
        let view = self.view_at(depth);
        let located = |register: &'p Register| (&register.name, view.location(register.slot()));
        let construct = &self.frames[frame].construct;
        if matches!(construct, Construct::Proc | Construct::Call) {
            let params = view.item.params.iter().enumerate();
            params.map(|(slot, param)| (&param.name, view.location(slot))).collect()
        } else if let Construct::Ancillas(ancillas) = construct {
            ancillas.iter().map(|ancilla| located(&ancilla.register)).collect()
        } else if let Construct::Loop { .. } = construct
            && let StmtKind::Range { range, .. } = &self.frames[frame - 1].open_statement().kind
        {
            vec![located(&range.index)]
        } else {
            Vec::new()
        }
    }
}
