//! What stands for each Janus variable in the translation of one procedure.

use std::collections::HashMap;
use std::sync::Arc;

use super::tree::IntType;
use crate::base::wording::did_you_mean;
use crate::base::{Error, ErrorKind, Result, Span};
use crate::syntax::parse::FreshNames;
use crate::syntax::{Builtin, Expr, ExprKind, Name, Register};

/// An integer, a stack or an array; or a part of an array, which is again one of these.
#[derive(Clone)]
pub(super) struct Variable {
    /// An array is a stack that holds it row by row.
    pub register: Name,
    /// `None` for a stack.
    pub int_type: Option<IntType>,
    pub is_constant: bool,
    /// The dimensions that it has left.
    pub sizes: Vec<Expr>,
    /// For a part of an array: which of the parts of its size it is.
    pub index: Option<Expr>,
}

#[derive(Default)]
pub(super) struct Variables {
    /// With the name as it was declared.
    declared: HashMap<Arc<str>, (Name, Variable)>,
    names: FreshNames,
    /// The registers that the statements so far write, and for each whether only its cells.
    written: Vec<(Arc<str>, bool)>,
}

impl Variable {
    pub(super) fn is_integer(&self) -> bool {
        self.int_type.is_some() && self.sizes.is_empty()
    }

    /// The register, or for a part of an array its cell.
    pub(super) fn expr(&self) -> Expr {
        let Some(index) = &self.index else { return Expr::register(&self.register) };
        let cell = ExprKind::Cell(Register::new(self.register.clone()), index.clone());
        Expr::new(cell, &self.register.span)
    }

    /// As in "`x` is an array".
    pub(super) fn described(&self) -> String {
        described(self.int_type, self.sizes.len())
    }
}

pub(super) fn described(int_type: Option<IntType>, dimensions: usize) -> String {
    match (int_type, dimensions) {
        (None, _) => "a stack".into(),
        (Some(int_type @ IntType::Unsigned(_)), 0) => format!("a `{int_type}`"),
        (Some(int_type), 0) => format!("an `{int_type}`"),
        (_, 1) => "an array".into(),
        _ => format!("an array of {dimensions} dimensions"),
    }
}

impl Variables {
    /// The registers that the translation adds will not have these names.
    pub(super) fn avoiding<'a>(names: impl IntoIterator<Item = &'a str>) -> Variables {
        let mut variables = Variables::default();
        for name in names {
            variables.names.claim(name);
        }
        variables
    }

    /// A name for a register that the translation adds.
    pub(super) fn fresh(&mut self, stem: &str, near: &Span) -> Name {
        Name { text: self.names.fresh(stem), span: near.clone() }
    }

    /// Lets a later statement use the names that [`fresh`](Variables::fresh) gave.
    pub(super) fn release<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>) {
        names.into_iter().for_each(|name| self.names.release(&name.text));
    }

    pub(super) fn declare(&mut self, name: &Name, variable: Variable) -> Result<()> {
        if let Some((first, _)) = self.declared.get(&name.text) {
            let message = format!("there is already a variable `{name}`");
            return Err(Error::new(ErrorKind::DuplicateName, message)
                .at(&name.span, "declared again here")
                .at(&first.span, "first declared here")
                .help("choose another name: one variable never hides another"));
        }
        self.declared.insert(name.text.clone(), (name.clone(), variable));
        Ok(())
    }

    pub(super) fn forget(&mut self, name: &Name) {
        self.declared.remove(&name.text);
    }

    pub(super) fn has(&self, name: &Name) -> bool {
        self.declared.contains_key(&name.text)
    }

    /// The variable, as it is used at `name`.
    pub(super) fn get(&self, name: &Name) -> Result<Variable> {
        let Some((_, variable)) = self.declared.get(&name.text) else {
            let mut known: Vec<_> = self.declared.keys().take(1_000).map(|x| &**x).collect();
            known.sort_unstable();
            return Err(Error::new(
                ErrorKind::UnknownName,
                format!("there is no variable `{name}`"),
            )
            .at(&name.span, "")
            .maybe_help(did_you_mean(&name.text, known)));
        };
        let register = Name::new(&variable.register.text, &name.span);
        Ok(Variable { register, ..variable.clone() })
    }

    /// Notes that the statement that is being translated writes the variable.
    pub(super) fn write(&mut self, variable: &Variable) -> Result<()> {
        let Variable { register, sizes, index, .. } = variable;
        if variable.is_constant {
            let message = format!("`{register}` is a constant, so it cannot be changed");
            return Err(Error::new(ErrorKind::Kind, message).at(&register.span, ""));
        }
        self.written.push((register.text.clone(), index.is_some() || !sizes.is_empty()));
        Ok(())
    }

    /// The present point, for asking what is written after it.
    pub(super) fn mark(&self) -> usize {
        self.written.len()
    }

    /// How many statements since `mark` write `register`.
    pub(super) fn writes(&self, mark: usize, register: &Name) -> usize {
        self.written[mark..].iter().filter(|(name, _)| *name == register.text).count()
    }

    /// Whether the statements since `mark` leave the value of `expr` as it is.
    pub(super) fn is_fixed(&self, mark: usize, expr: &Expr) -> bool {
        self.is_fixed_between(mark..self.mark(), expr)
    }

    pub(super) fn is_fixed_between(&self, marks: std::ops::Range<usize>, expr: &Expr) -> bool {
        let mut read = HashMap::new();
        collect_reads(expr, false, &mut read);
        let changes = |(name, only_cells): &(Arc<str>, bool)| {
            read.get(&**name).is_some_and(|&only_length| !(only_length && *only_cells))
        };
        read.is_empty() || !self.written[marks].iter().any(changes)
    }
}

/// Each register that `expr` mentions, and whether it reads only its length.
fn collect_reads<'a>(expr: &'a Expr, is_in_len: bool, read: &mut HashMap<&'a str, bool>) {
    if let Some(register) = expr.target_register() {
        *read.entry(&register.name.text).or_insert(true) &= is_in_len;
    }
    let is_len = matches!(*expr.kind, ExprKind::Builtin(Builtin::Len, _));
    expr.operands().for_each(|operand| collect_reads(operand, is_len, read));
}
