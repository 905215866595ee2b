//! What a trace or a debugger can ask a machine.

use super::{Construct, Frame, Machine, View};
use crate::syntax::{Direction, Name, Stmt};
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
        let mut names = Vec::new();
        for frame in self.frames.iter().rev() {
            match frame.construct {
                Construct::Ancillas(ancillas) => {
                    names.extend(ancillas.iter().rev().map(|a| &a.register.name))
                }
                Construct::Proc(item) | Construct::Call { item, .. } => {
                    names.extend(item.params.iter().rev().map(|param| &param.name));
                    break;
                }
                _ => {}
            }
        }
        names.reverse();
        names
    }

    /// The present values of the outermost proc's parameters, and after them some others.
    pub(crate) fn values(&self) -> &[Value] {
        self.registers.cells()
    }

    /// At either end of the program, the values of its parameters.
    pub(crate) fn into_values(self) -> Vec<Value> {
        self.registers.into_cells()
    }
}
