//! Tells when two pieces of code are the same but for their names, and so do the same.
//!
//! The *shape* of a statement or an item is its printed text, with each register numbered in the order
//! of its first mention, and each callee replaced by its own shape. Printing keeps the meaning, so
//! equal shapes mean equal functions of the registers in that order.

use std::collections::HashMap;
use std::rc::Rc;

use indexmap::IndexSet;

use super::terms::{ProcId, ProgramId};
use crate::base::Direction;
use crate::check::Code;
use crate::syntax::walk::Named;
use crate::syntax::{
    Callee, Expr, ExprKind, ItemId, Register, Stmt, StmtId, StmtKind, print_block, print_items,
};

pub(crate) type ShapeId = usize;

pub(super) struct Shape {
    pub id: ShapeId,
    /// The slots of the registers from outside the statement, in order.
    pub slots: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Shapes {
    texts: IndexSet<String>,
    statements: HashMap<(ProgramId, StmtId, (Direction, bool)), Rc<Shape>>,
    items: HashMap<ProcId, ShapeId>,
    /// The first item that was seen to have each shape.
    originals: HashMap<ShapeId, ProcId>,
}

impl Shapes {
    /// The shape of the statement as it runs in `direction`. If `is_negated`, a counted loop is
    /// given the opposite count.
    pub(super) fn of_statement(
        &mut self,
        code: &Code,
        program: ProgramId,
        stmt: &Stmt,
        way @ (direction, is_negated): (Direction, bool),
    ) -> Rc<Shape> {
        if let Some(shape) = self.statements.get(&(program, stmt.id, way)) {
            return Rc::clone(shape);
        }
        let shape = code[stmt.id.0].with_stack(|| {
            let (mut copy, mut slots) = (stmt.in_direction(direction), IndexSet::new());
            if let (StmtKind::For { count, .. }, true) = (&mut copy.kind, is_negated) {
                *count = if let ExprKind::Negate(inner) = &*count.kind {
                    inner.clone()
                } else {
                    Expr::new(ExprKind::Negate(count.clone()), &count.span)
                };
            }
            copy.walk_names(&mut |named| {
                rename(named, &mut slots, |callee| {
                    format!("s{}", self.of_item(code, program, callee))
                });
            });
            let free =
                stmt.free_registers().into_iter().map(Register::slot).collect::<IndexSet<_>>();
            let slots = slots.into_iter().filter(|slot| free.contains(slot)).collect();
            Rc::new(Shape { id: self.texts.insert_full(print_block(&[copy])).0, slots })
        });
        self.statements.insert((program, stmt.id, way), Rc::clone(&shape));
        shape
    }

    /// The item that stands for all of this one's shape.
    pub(super) fn original_of(&mut self, code: &Code, program: ProgramId, item: ItemId) -> ProcId {
        let shape = self.of_item(code, program, item);
        *self.originals.entry(shape).or_insert((program, item))
    }

    /// Its text, and then those of the other members of its circle, numbered as they are met.
    fn of_item(&mut self, code: &Code, program: ProgramId, item: ItemId) -> ShapeId {
        if let Some(&shape) = self.items.get(&(program, item)) {
            return shape;
        }
        let (mut members, mut text, mut next) = (IndexSet::from([item]), String::new(), 0);
        while let Some(&member) = members.get_index(next) {
            code[member].with_stack(|| {
                let mut copy = code[member].item.clone();
                (copy.name.text, copy.comment) = ("it".into(), None);
                for (slot, param) in copy.params.iter_mut().enumerate() {
                    param.name.text = format!("r{slot}").into();
                }
                let mut slots = (0..copy.params.len()).collect();
                copy.walk_names(&mut |named| {
                    rename(named, &mut slots, |callee| {
                        if code[item].circle.as_ref().is_some_and(|circle| circle.has(callee)) {
                            format!("m{}", members.insert_full(callee).0)
                        } else {
                            format!("s{}", self.of_item(code, program, callee))
                        }
                    });
                });
                text += &print_items([&copy]);
            });
            next += 1;
        }
        let shape = self.texts.insert_full(text).0;
        self.items.insert((program, item), shape);
        shape
    }
}

fn rename(named: Named, slots: &mut IndexSet<usize>, mut name_of: impl FnMut(ItemId) -> String) {
    let mut rename = |callee: &mut Callee| callee.name.text = name_of(callee.id()).into();
    match named {
        Named::Register(x) => x.name.text = format!("r{}", slots.insert_full(x.slot()).0).into(),
        Named::Proc(callee, _) => rename(callee),
        Named::Fn(call) => {
            if let ExprKind::Call(callee, _) = &mut *call.kind {
                rename(callee);
            }
        }
        Named::Truth(_) => {}
    }
}
