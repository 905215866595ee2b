//! What a trace or a debugger can ask a machine.

use super::{Construct, Frame, Machine, View};
use crate::syntax::{Direction, Name, Param, Stmt};
use crate::value::Value;

impl<'p> Machine<'p> {
    /// The blocks that the position is inside, outermost first.
    pub(crate) fn frames(&self) -> &[Frame<'p>] {
        &self.frames
    }

    /// The statement that `time` meets next in the innermost block.
    pub(crate) fn next(&self, time: Direction) -> Option<&'p Stmt> {
        self.top().next(time)
    }

    /// The next statement or, at the end of a block, the statement that the block belongs to.
    pub(crate) fn position(&self) -> Option<&'p Stmt> {
        let below = self.frames.iter().rev().nth(1);
        self.next(Direction::Forward).or_else(|| below.map(Frame::open_statement))
    }

    pub(crate) fn view(&self) -> View<'_> {
        self.registers.view()
    }

    /// The names of the registers in scope, by slot.
    pub(crate) fn names(&self) -> Vec<&'p Name> {
        self.scopes().pop().unwrap_or_default()
    }

    /// The cell of the register that has this name in the innermost proc that has one.
    pub(crate) fn cell_named(&self, name: &str) -> Option<usize> {
        let slot = self.scopes().concat().iter().rposition(|known| &*known.text == name)?;
        Some(self.registers.cell_among_all(slot))
    }

    /// For each active proc, outermost first, the names of its registers by slot.
    fn scopes(&self) -> Vec<Vec<&'p Name>> {
        let mut scopes: Vec<Vec<_>> = Vec::new();
        for frame in &self.frames {
            match (&frame.construct, scopes.last_mut()) {
                (Construct::Proc(item) | Construct::Call { item, .. }, _) => {
                    scopes.push(item.params.iter().map(|param| &param.name).collect());
                }
                (Construct::Ancillas(ancillas), Some(scope)) => {
                    scope.extend(ancillas.iter().map(|ancilla| &ancilla.register.name));
                }
                _ => {}
            }
        }
        scopes
    }

    /// The cell for each of `params`, if each can be found by its name and is of its kind.
    pub(crate) fn cells_for(&self, params: &[Param]) -> Option<Vec<usize>> {
        let cell = |param: &Param| {
            self.cell_named(&param.name.text)
                .filter(|&cell| self.values()[cell].kind() == param.kind)
        };
        params.iter().map(cell).collect()
    }

    /// With a slot for each of `cells`.
    pub(crate) fn view_of<'a>(&'a self, cells: &'a [usize]) -> View<'a> {
        self.registers.view_of(cells)
    }

    /// What each cell holds. The first are the outermost proc's parameters.
    pub(crate) fn values(&self) -> &[Value] {
        self.registers.cells()
    }

    /// At either end of the program, the values of its parameters.
    pub(crate) fn into_values(self) -> Vec<Value> {
        self.registers.into_cells()
    }
}
