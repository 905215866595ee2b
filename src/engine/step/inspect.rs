//! What a trace or a debugger can ask a machine.

use super::{Construct, Frame, Machine, View};
use crate::base::Direction;
use crate::syntax::{Name, Stmt};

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

    /// Outermost first.
    pub(crate) fn active_procs(&self) -> Vec<ActiveProc<'_>> {
        let mut procs: Vec<ActiveProc> = Vec::new();
        for frame in &self.frames {
            match &frame.construct {
                Construct::Proc | Construct::Call => {
                    let view = self.memory.view_at(procs.len());
                    let names = view.item.params.iter().map(|param| &param.name).collect();
                    procs.push(ActiveProc { names, view });
                }
                Construct::Ancillas(ancillas) => {
                    let names = ancillas.iter().map(|ancilla| &ancilla.register.name);
                    procs.last_mut().expect("the first frame is a proc").names.extend(names);
                }
                Construct::Loop { .. } | Construct::Branch | Construct::Within { .. } => {}
            }
        }
        procs
    }
}
