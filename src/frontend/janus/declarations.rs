//! What a declaration says: the sizes and the values of its variable.

use super::expressions::{literal, mismatch};
use super::helpers::product;
use super::mistakes::unsupported;
use super::translator::{Translator, required};
use super::tree::{Declaration, IntType, Term, TermKind};
use super::variables::Variable;
use crate::base::{Error, ErrorKind, Int, Result, Span};
use crate::syntax::{
    Arithmetic, AstBuilder, Basic, Builtin, Comparison, Expr, Name, Role, Stmt, StmtKind, Transfer,
    Update,
};

/// What a declaration says that a variable holds.
#[derive(PartialEq)]
pub(super) struct Contents {
    pub sizes: Vec<Expr>,
    /// Each value that is given, with its indices. The others are 0.
    pub values: Vec<(Vec<usize>, Expr)>,
}

impl Translator<'_> {
    pub(super) fn contents(&mut self, declaration: &Declaration) -> Result<Contents> {
        let Declaration { name, initial, span, .. } = declaration;
        let mut contents = Contents { sizes: Vec::new(), values: Vec::new() };
        let Some(int_type) = declaration.int_type else {
            let is_nil = |term: &Term| term.as_place().is_some_and(|x| &*x.name.text == "nil");
            return match initial.as_ref().filter(|initial| !is_nil(initial)) {
                None => Ok(contents),
                Some(other) if other.as_place().is_some() => {
                    Err(unsupported("a stack that starts or ends as another is", &other.span)
                        .help("start it as `nil`, and move the values with `push`, `pop` or `<=>`"))
                }
                Some(other) => Err(mismatch("`nil`", "an integer", &other.span)),
            };
        };
        let mut sample = initial.as_ref();
        for size in &declaration.sizes {
            let list = sample.and_then(as_list);
            sample = list.and_then(<[Term]>::first);
            let size = match (size, list) {
                (Some(size), _) => self.number(size)?,
                (None, Some(list)) => Expr::number(list.len(), span),
                (None, None) => {
                    let message = format!("the size of `{name}` is missing");
                    return Err(Error::new(ErrorKind::Syntax, message)
                        .at(span, "")
                        .help(format!("write `{name}[10]`, or give its values")));
                }
            };
            if literal(&size).is_some_and(|size| size.sign().is_le()) {
                return Err(Error::new(ErrorKind::OutOfRange, "an array has at least one element")
                    .at(&size.span, ""));
            }
            contents.sizes.push(size);
        }
        if let Some(initial) = initial {
            self.read_values(initial, int_type, &mut Vec::new(), &mut contents)?;
        } else if contents.sizes.is_empty() {
            contents.values.push((Vec::new(), Expr::number(0, span)));
        }
        Ok(contents)
    }

    /// Adds the values of `term`, which is the part of an initialiser that has these indices.
    fn read_values(
        &mut self,
        term: &Term,
        int_type: IntType,
        indices: &mut Vec<usize>,
        contents: &mut Contents,
    ) -> Result<()> {
        let Some(size) = contents.sizes.get(indices.len()) else {
            contents.values.push((indices.clone(), self.value(term, int_type)?));
            return Ok(());
        };
        let list =
            as_list(term).ok_or_else(|| mismatch("values in braces", "one value", &term.span))?;
        if let Some(size) = size.as_number().filter(|&size| *size < list.len().into()) {
            let message = format!("there are {} values here, but the size is {size}", list.len());
            return Err(Error::new(ErrorKind::OutOfRange, message).at(&term.span, ""));
        }
        for (index, part) in list.iter().enumerate() {
            indices.push(index);
            self.read_values(part, int_type, indices, contents)?;
            indices.pop();
        }
        Ok(())
    }

    /// Makes a variable that is all 0 hold the contents.
    pub(super) fn additions(
        &mut self,
        variable: &Variable,
        contents: &Contents,
        span: &Span,
    ) -> Vec<Stmt> {
        let mut block = Vec::new();
        for (indices, value) in contents.values.iter().filter(|(_, value)| !value.is_zero()) {
            let index = |part, &index: &usize| self.part(part, Expr::number(index, span));
            let mut part = indices.iter().fold(variable.clone(), index);
            part.register.span = span.clone();
            let (target, amount) = (part.expr(), value.clone());
            block.push(Stmt::new(
                Basic::Update { op: Update::Add, target, amount, modulus: None },
                span,
            ));
        }
        block
    }

    /// Pushes a 0 for each element.
    pub(super) fn allocation(&mut self, array: &Name, contents: &Contents, span: &Span) -> Stmt {
        let build = AstBuilder(span);
        let zero = self.variables.fresh("zero", span);
        self.variables.release([&zero]);
        let body = vec![build.transfer(Transfer::Push, &zero, array).with_role(Role::Bookkeeping)];
        let mut block =
            vec![build.statement(StmtKind::For { count: product(&contents.sizes), body })];
        for size in contents.sizes.iter().filter(|size| size.as_number().is_none()) {
            let is_positive = build.binary(Comparison::Greater, size.clone(), build.number(0));
            block.insert(
                0,
                required(is_positive, ErrorKind::OutOfRange, "an array has at least one element"),
            );
        }
        build.with_ancillas([&zero], block)
    }
}

impl Contents {
    /// Whether it is an array, and every element is given.
    pub(super) fn is_full(&self) -> bool {
        let mut sizes = self.sizes.iter().map(Expr::as_number);
        let count = sizes.try_fold(Int::ONE, |count, size| Some(&count * size?));
        !self.sizes.is_empty() && count == Some(self.values.len().into())
    }
}

impl Variable {
    /// A whole variable, with a register of its own name. `rows` has its sizes but the first.
    pub(super) fn of(declaration: &Declaration, rows: Vec<Expr>) -> Variable {
        let Declaration { name, int_type, is_constant, .. } = declaration;
        let variable = Variable {
            register: name.clone(),
            int_type: *int_type,
            is_constant: *is_constant,
            sizes: Vec::new(),
            index: None,
        };
        if declaration.sizes.is_empty() { variable } else { variable.with_rows(rows) }
    }

    /// As a whole array, whose first size follows from the length of its stack.
    pub(super) fn with_rows(self, mut rows: Vec<Expr>) -> Variable {
        let build = AstBuilder(&self.register.span);
        let mut first = build.builtin(Builtin::Len, vec![self.expr()]);
        if !rows.is_empty() {
            first = build.binary(Arithmetic::Divide, first, product(&rows));
        }
        rows.insert(0, first);
        Variable { sizes: rows, ..self }
    }
}

/// The name for a register that holds one of an array's sizes.
pub(super) fn size_name(array: &Name, position: usize, dimensions: usize) -> String {
    match dimensions - position {
        1 if position > 0 => format!("{array}_columns"),
        2 => format!("{array}_rows"),
        _ => format!("{array}_size"),
    }
}

fn as_list(term: &Term) -> Option<&[Term]> {
    if let TermKind::List(values) = &*term.kind { Some(values) } else { None }
}
