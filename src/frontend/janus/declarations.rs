//! Translates `local`, and the variables of `main`.

use std::collections::HashMap;

use super::expressions::{literal, mismatch};
use super::helpers::product;
use super::statements::{mention_of, unsupported};
use super::tokens::joined;
use super::translator::{Translator, required};
use super::tree::{Declaration, IntType, Statement, Term, TermKind};
use super::variables::{Variable, described};
use crate::base::Direction::Forward;
use crate::base::{Error, ErrorKind, Int, Kind, Result, Span};
use crate::syntax::{
    Ancilla, Arithmetic, AstBuilder, Basic, Builtin, Comparison, Expr, ExprKind, Name, Range,
    Register, Role, Stmt, StmtKind, Transfer, Update, inverse,
};

/// The values of a whole array are written as a list if there are more than this.
const MAX_SINGLE_VALUES: usize = 4;

/// What a declaration says that a variable holds.
#[derive(PartialEq)]
struct Contents {
    sizes: Vec<Expr>,
    /// Each value that is given, with its indices. The others are 0.
    values: Vec<(Vec<usize>, Expr)>,
}

impl Translator<'_> {
    pub(super) fn local(
        &mut self,
        statement: &Statement,
        [start, end]: &[Declaration; 2],
        body: &[Statement],
    ) -> Result<Stmt> {
        check_ends(start, end)?;
        let mut first = self.contents(start)?;
        // The size of a row is needed throughout, while what it was computed from may change.
        let mut ancillas = Vec::new();
        let mut sizes = first.sizes.clone();
        let mut kept = Vec::new();
        for (position, size) in
            sizes.iter_mut().enumerate().skip(1).filter(|(_, x)| x.as_number().is_none())
        {
            let name = self
                .variables
                .fresh(&size_name(&start.name, position, first.sizes.len()), &start.span);
            *size = Expr::register(&name);
            kept.push((position, name));
        }
        let variable = Variable::of(start, sizes.get(1..).unwrap_or_default().into());
        self.variables.declare(&start.name, variable.clone())?;
        let mark = self.variables.mark();
        let body = self.block(body);
        let last = self.contents(end);
        self.variables.forget(&start.name);
        self.variables.release(kept.iter().map(|(_, name)| name));
        let mut last = last?;
        let parts = || last.sizes.iter().chain(last.values.iter().map(|(_, value)| value));
        if let Some(again) = parts().find_map(|part| mention_of(&start.name, part)) {
            let message = format!("the `delocal` of `{again}` reads `{again}` itself");
            return Err(Error::new(ErrorKind::Alias, message)
                .at(&again.span, "")
                .help("say what it holds in terms of other variables"));
        }
        if start.is_constant && !parts().all(|part| self.variables.is_fixed(mark, part)) {
            return Err(unsupported(
                "a `constant` that is computed from what changes later is",
                &start.span,
            )
            .help("use a `local`, whose `delocal` says how to compute it afterwards"));
        }
        if first
            .sizes
            .iter()
            .zip(&last.sizes)
            .skip(1)
            .any(|(a, b)| a.as_number().is_some() && a != b)
        {
            let message = format!("the rows of `{}` have another size at its `delocal`", end.name);
            return Err(Error::new(ErrorKind::Kind, message).at(&end.span, "").at(&start.span, ""));
        }

        let (mut set, mut clear) = (Vec::new(), Vec::new());
        for (position, name) in kept {
            let [from, to] = [&first, &last].map(|contents| contents.sizes[position].clone());
            set.push(AstBuilder(&start.span).update(Update::Add, &name, from));
            clear.push(AstBuilder(&end.span).update(Update::Add, &name, to));
            ancillas.push(Ancilla::new(name, Kind::Integer, None));
        }
        let kind = if variable.is_integer() { Kind::Integer } else { Kind::Stack };
        let build = AstBuilder(&start.span);
        let initial = if first == last && (variable.is_integer() || first.is_full()) {
            last.values.clear();
            let mut values: Vec<_> = first.values.drain(..).map(|(_, value)| value).collect();
            if kind == Kind::Stack {
                Some(build.expression(ExprKind::List(values)))
            } else {
                values.pop().filter(|x| !is_zero(x))
            }
        } else if first.sizes.is_empty() {
            None
        } else if first.sizes == last.sizes {
            Some(build.expression(ExprKind::Copies(build.number(0), product(&first.sizes))))
        } else {
            set.push(self.allocation(&variable.register, &first, &start.span));
            clear.push(self.allocation(&variable.register, &last, &end.span));
            None
        };
        set.extend(self.additions(&variable, &first, &start.span));
        clear.extend(self.additions(&variable, &last, &end.span));
        ancillas.push(Ancilla {
            span: start.span.clone(),
            ..Ancilla::new(start.name.clone(), kind, initial)
        });
        for ancilla in &mut ancillas {
            ancilla.end = Some(end.span.clone());
        }
        let body = [set, body, inverse(&clear)].concat();
        Ok(merged(statement.translated(StmtKind::Ancilla { ancillas, body })))
    }

    /// Declares the variables of `main`, and returns the statements that size and initialise them.
    pub(super) fn main_variables(
        &mut self,
        declarations: &[&Declaration],
        changes: impl Fn(&str) -> bool,
    ) -> Vec<Stmt> {
        let mut numbers = HashMap::new();
        let mut block = Vec::new();
        for declaration in declarations {
            let statements = self.main_variable(declaration, &changes, &mut numbers);
            let mut statements = statements.unwrap_or_else(|error| {
                // So that its uses are no further errors.
                let rows = vec![
                    Expr::number(1, &declaration.span);
                    declaration.sizes.len().saturating_sub(1)
                ];
                self.variables.declare(&declaration.name, Variable::of(declaration, rows)).ok();
                vec![self.faulty(error)]
            });
            block.append(&mut statements);
        }
        block
    }

    /// `numbers` has the first values of the variables so far, where those are numbers.
    fn main_variable(
        &mut self,
        declaration: &Declaration,
        changes: &impl Fn(&str) -> bool,
        numbers: &mut HashMap<String, Expr>,
    ) -> Result<Vec<Stmt>> {
        let Declaration { name, span, .. } = declaration;
        let mut contents = self.contents(declaration)?;
        // The size of a row is needed throughout, so it cannot be read from a variable that changes.
        for size in contents.sizes.iter_mut().skip(1) {
            for register in size.clone().registers().into_iter().filter(|x| changes(&x.name.text)) {
                let number = numbers.get(&*register.name.text).ok_or_else(|| {
                    unsupported(
                        "a row whose size is computed from what changes later is",
                        &size.span,
                    )
                    .help("give the size as a number, or as a `constant`")
                })?;
                *size = size.substituting(&register.name, number);
            }
        }
        let variable =
            Variable::of(declaration, contents.sizes.get(1..).unwrap_or_default().into());
        self.variables.declare(name, variable.clone())?;
        if contents.sizes.is_empty() {
            if let [(_, number)] = &contents.values[..]
                && number.registers().is_empty()
            {
                numbers.insert(name.to_string(), number.clone());
            }
            // An input is added to it, so the sum may have to wrap.
            let value = contents.values.pop().map(|(_, value)| value).filter(|x| !is_zero(x));
            let variable = Variable { is_constant: false, ..variable };
            return value
                .map_or(Ok(Vec::new()), |value| self.update(Update::Add, &variable, value, span));
        }
        let build = AstBuilder(span);
        let length = build.builtin(Builtin::Len, vec![variable.expr()]);
        let message = format!("`main` makes `{name}` itself, so that must start empty");
        let mut block = vec![required(
            build.binary(Comparison::Equal, length, build.number(0)),
            ErrorKind::Assertion,
            &message,
        )];
        if contents.is_full() && contents.values.len() > MAX_SINGLE_VALUES {
            block.push(self.pushes(name, contents, span));
        } else {
            block.push(self.allocation(name, &contents, span));
            block.extend(self.additions(&variable, &contents, span));
        }
        Ok(block)
    }

    fn contents(&mut self, declaration: &Declaration) -> Result<Contents> {
        let Declaration { name, initial, span, .. } = declaration;
        let mut contents = Contents { sizes: Vec::new(), values: Vec::new() };
        let Some(of) = declaration.of else {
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
            self.read_values(initial, of, &mut Vec::new(), &mut contents)?;
        } else if contents.sizes.is_empty() {
            contents.values.push((Vec::new(), Expr::number(0, span)));
        }
        Ok(contents)
    }

    /// Adds the values of `term`, which is the part of an initialiser that has these indices.
    fn read_values(
        &mut self,
        term: &Term,
        of: IntType,
        indices: &mut Vec<usize>,
        contents: &mut Contents,
    ) -> Result<()> {
        let Some(size) = contents.sizes.get(indices.len()) else {
            contents.values.push((indices.clone(), self.value(term, of)?));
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
            self.read_values(part, of, indices, contents)?;
            indices.pop();
        }
        Ok(())
    }

    /// Makes a variable that is all 0 hold the contents.
    fn additions(&mut self, variable: &Variable, contents: &Contents, span: &Span) -> Vec<Stmt> {
        let mut block = Vec::new();
        for (indices, value) in contents.values.iter().filter(|(_, value)| !is_zero(value)) {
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
    fn allocation(&mut self, array: &Name, contents: &Contents, span: &Span) -> Stmt {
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

    /// Pushes each value, from a list of them all.
    fn pushes(&mut self, array: &Name, contents: Contents, span: &Span) -> Stmt {
        let build = AstBuilder(span);
        let names = ["value", "values", "i"].map(|stem| self.variables.fresh(stem, span));
        self.variables.release(&names);
        let [value, values, index] = names;
        let next =
            build.expression(ExprKind::Cell(Register::new(values.clone()), Expr::register(&index)));
        let body = vec![
            build.update(Update::Add, &value, next),
            build.transfer(Transfer::Push, &value, array),
        ];
        let (start, end) = (build.number(0), build.number(contents.values.len()));
        let range =
            Range { index: Register::new(index), start, end, includes_end: false, order: Forward };
        let list =
            build.expression(ExprKind::List(contents.values.into_iter().map(|(_, x)| x).collect()));
        let value = Ancilla { end: Some(span.clone()), ..Ancilla::new(value, Kind::Integer, None) };
        let ancillas = vec![value, Ancilla::new(values, Kind::Stack, Some(list))];
        let body = vec![build.statement(StmtKind::Range { range: range.into(), body })];
        build.statement(StmtKind::Ancilla { ancillas, body })
    }
}

impl Contents {
    /// Whether it is an array, and every element is given.
    fn is_full(&self) -> bool {
        let sizes = self.sizes.iter().map(Expr::as_number);
        let count = sizes.into_iter().try_fold(Int::ONE, |count, size| Some(&count * size?));
        !self.sizes.is_empty() && count == Some(self.values.len().into())
    }
}

impl Variable {
    /// A whole variable, with a register of its own name. `rows` has its sizes but the first.
    pub(super) fn of(declaration: &Declaration, rows: Vec<Expr>) -> Variable {
        let Declaration { name, of, is_constant, .. } = declaration;
        let variable = Variable {
            register: name.clone(),
            of: *of,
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

fn check_ends(start: &Declaration, end: &Declaration) -> Result<()> {
    let [first, last] = [start, end].map(|x| described(x.of, x.sizes.len()));
    let error = if start.name != end.name {
        let message =
            format!("expected the `delocal` of `{}`, found that of `{}`", start.name, end.name);
        Error::new(ErrorKind::Syntax, message)
            .help("the last variable to be declared is the first to end")
    } else if first != last || start.of != end.of {
        Error::new(ErrorKind::Kind, format!("`{}` has another type at its `delocal`", end.name))
    } else {
        return Ok(());
    };
    Err(error.at(&end.span, "").at(&start.span, "declared here"))
}

/// One `ancilla` in place of two, if the inner is a `local` and all that the outer holds.
fn merged(mut stmt: Stmt) -> Stmt {
    let StmtKind::Ancilla { ancillas, body } = &mut stmt.kind else { return stmt };
    if let [
        Stmt {
            kind: StmtKind::Ancilla { ancillas: inner, body: inside }, comment, heading, ..
        },
    ] = &mut body[..]
        && inner.iter().all(|ancilla| ancilla.end.is_some())
    {
        let (comment, heading) = (comment.take(), stmt.heading.to(heading));
        ancillas.append(inner);
        *body = std::mem::take(inside);
        stmt.heading = heading;
        stmt.comment = joined([stmt.comment.take(), comment]);
    }
    stmt
}

fn as_list(term: &Term) -> Option<&[Term]> {
    if let TermKind::List(values) = &*term.kind { Some(values) } else { None }
}

fn is_zero(expr: &Expr) -> bool {
    expr.as_number().is_some_and(Int::is_zero)
}
