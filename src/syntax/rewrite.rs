//! Copies of an expression with parts replaced.

use super::{Expr, Name};

impl Expr {
    /// With `new` in place of `part`, which is one of its own nodes.
    pub(crate) fn replacing(&self, part: &Expr, new: &Expr) -> Expr {
        let mut copy = self.clone();
        overwrite(&mut copy, self, &|node| std::ptr::eq(node, part), new);
        copy
    }

    /// With `new` in place of each mention of `register`.
    pub(crate) fn substituting(&self, register: &Name, new: &Expr) -> Expr {
        let mut copy = self.clone();
        overwrite(&mut copy, self, &|node| node.is_register(register), new);
        copy
    }
}

/// Goes down `copy` and `original` together, and puts `new` where the original's node is wanted.
fn overwrite(copy: &mut Expr, original: &Expr, is_wanted: &impl Fn(&Expr) -> bool, new: &Expr) {
    if is_wanted(original) {
        *copy = new.clone();
    } else {
        for (copy, original) in copy.operands_mut().zip(original.operands()) {
            overwrite(copy, original, is_wanted, new);
        }
    }
}
