//! What a trace or a debugger can ask a machine.

use super::{Construct, Frame, Machine, View};
use crate::base::{Direction, Result};
use crate::engine::runtime::Meter;
use crate::syntax::{Basic, Expr, Name, Stmt, StmtKind};

/// The registers of one active proc.
pub(crate) struct ActiveProc<'m> {
    /// By slot.
    pub names: Vec<&'m Name>,
    pub view: View<'m>,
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

    /// `x = 1` or `s[2] = 5` for each thing that `stmt` has just assigned.
    pub(crate) fn describe_assigned(
        &mut self,
        stmt: &Stmt,
        meter: &mut Meter,
    ) -> Result<Vec<String>> {
        let assigned = stmt.as_basic().into_iter().flat_map(Basic::assigned);
        let describe = |expr: &Expr| {
            let [target] = self.targets([expr], meter)?;
            let name = expr.registers()[0];
            Ok(match target.index {
                None => format!("{name} = {}", self.view().get(target.slot).brief()),
                Some(index) => format!("{name}[{index}] = {}", self.view().int(target).brief()),
            })
        };
        assigned.map(describe).collect()
    }

    /// The procs whose calls are under way, outermost first.
    pub(crate) fn active_procs(&self) -> Vec<ActiveProc<'_>> {
        let mut procs: Vec<ActiveProc> = Vec::new();
        for (depth, frame) in self.frames.iter().enumerate() {
            if matches!(frame.construct, Construct::Proc | Construct::Call) {
                let view = self.memory.view_at(procs.len());
                let names = view.item.params.iter().map(|param| &param.name).collect();
                procs.push(ActiveProc { names, view });
                continue;
            }
            let names = &mut procs.last_mut().expect("the first frame is a proc").names;
            if let Construct::Ancillas(ancillas) = frame.construct {
                names.extend(ancillas.iter().map(|ancilla| &ancilla.register.name));
            } else if let Construct::Loop { .. } = frame.construct
                && let StmtKind::Range { range, .. } = &self.frames[depth - 1].open_statement().kind
            {
                names.push(&range.index.name);
            }
        }
        procs
    }
}
