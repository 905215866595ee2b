//! Translates the statements that are no loop, call or declaration.

use super::expressions::{mismatch, wrong_type};
use super::helpers::{are_apart, product};
use super::mistakes::unsupported;
use super::tokens::joined;
use super::translator::{Translator, failing, required};
use super::tree::{IntType, Place, Statement, StatementKind, Term};
use super::variables::Variable;
use crate::base::Direction::Forward;
use crate::base::wording::counted;
use crate::base::{Error, ErrorKind, Kind, Result, Span};
use crate::syntax::{
    Ancilla, AstBuilder, Basic, Comparison, Expr, Name, Printed, Range, Register, Stmt, StmtKind,
    Transfer, Update,
};

impl Translator<'_> {
    /// A statement with an error becomes one that fails with that error.
    pub(super) fn block(&mut self, block: &[Statement]) -> Vec<Stmt> {
        let mut translated = Vec::new();
        for statement in block {
            let mut parts =
                self.statement(statement).unwrap_or_else(|error| vec![self.faulty(error)]);
            // The check before a range may yet be removed.
            let is_range = matches!(statement.kind, StatementKind::Iterate { .. });
            if let Some(first) = if is_range { parts.last_mut() } else { parts.first_mut() } {
                first.comment = joined([statement.comment.clone(), first.comment.take()]);
            }
            translated.extend(parts);
        }
        translated
    }

    fn statement(&mut self, statement: &Statement) -> Result<Vec<Stmt>> {
        let span = &statement.span;
        let single = |basic: Basic| Ok(vec![Stmt::new(basic, span)]);
        match &statement.kind {
            StatementKind::Update(op, target, amount) => {
                let (target, int_type) = self.integer_place(target)?;
                let amount = if *op == Update::Xor {
                    self.value(amount, int_type)?
                } else {
                    self.amount(amount, int_type)?
                };
                self.update(*op, &target, amount, span)
            }
            StatementKind::Swap(x, y) => self.swap([x, y], span),
            StatementKind::Transfer(op, x, stack) => self.transfer(*op, x, stack, span),
            StatementKind::If { entry, then, otherwise, exit } => {
                let mark = self.variables.mark();
                let (then, otherwise) = (self.block(then), self.block(otherwise));
                let (entry, exit) = (self.condition(entry)?, self.condition(exit)?);
                let kind = if entry == exit && self.variables.is_fixed(mark, &entry) {
                    StmtKind::If { condition: entry, then, otherwise }
                } else {
                    StmtKind::IfFi { entry, then, otherwise, exit }
                };
                Ok(vec![statement.translated(kind)])
            }
            StatementKind::From { entry, first, second, exit } => {
                self.conditional_loop(statement, [entry, exit], [first, second])
            }
            StatementKind::Iterate { index, step, end, body } => {
                self.iterate(statement, index, step.as_ref(), end, body)
            }
            StatementKind::Local { ends, body } => Ok(vec![self.local(statement, ends, body)?]),
            StatementKind::Call(way, name, arguments) => {
                Ok(vec![self.call(*way, name, arguments, span)?])
            }
            StatementKind::ExternalCall => {
                Err(unsupported("external calls are", span).help("write the procedure in Janus"))
            }
            StatementKind::Print(text, values) if values.is_empty() => {
                single(Basic::Print(vec![Printed::Text(text.as_str().into())]))
            }
            StatementKind::Print(format, values) => {
                single(Basic::Print(self.printf(format, values, span)?))
            }
            StatementKind::Show(places) => {
                let mut parts = Vec::new();
                for place in places {
                    let comma = if parts.is_empty() { "" } else { ", " };
                    parts.push(Printed::Text(format!("{comma}{} = ", place.span.quoted()).into()));
                    parts.push(Printed::Value(shown(&self.place(place)?)?));
                }
                single(Basic::Print(parts))
            }
            StatementKind::Error(message) => Ok(vec![failing(ErrorKind::Assertion, message, span)]),
            StatementKind::Assert(condition) => single(Basic::Assert(self.condition(condition)?)),
            StatementKind::Skip => Ok(Vec::new()),
        }
    }

    /// `target op= amount`, which wraps if the target has a fixed width.
    pub(super) fn update(
        &mut self,
        op: Update,
        target: &Variable,
        amount: Expr,
        span: &Span,
    ) -> Result<Vec<Stmt>> {
        self.variables.write(target)?;
        forbid_alias(target, &amount)?;
        let build = AstBuilder(span);
        let power = |bits: u8| build.power(2, bits);
        let update = |op, amount, modulus| {
            build.statement(Basic::Update { op, target: target.expr(), amount, modulus })
        };
        Ok(match target.int_type.filter(|_| op != Update::Xor) {
            None | Some(IntType::Unbounded) => vec![update(op, amount, None)],
            Some(IntType::Unsigned(bits)) => vec![update(op, amount, Some(power(bits)))],
            Some(IntType::Signed(bits)) => vec![
                update(Update::Add, power(bits - 1), None),
                update(op, amount, Some(power(bits))),
                update(Update::Subtract, power(bits - 1), None),
            ],
        })
    }

    fn swap(&mut self, [first, second]: [&Place; 2], span: &Span) -> Result<Vec<Stmt>> {
        let [x, y] = [self.place(first)?, self.place(second)?];
        if x.int_type != y.int_type || x.sizes.len() != y.sizes.len() {
            return Err(
                match x.int_type.zip(y.int_type).filter(|_| x.sizes.len() == y.sizes.len()) {
                    Some((expected, found)) => wrong_type(expected, found, &second.span),
                    None => mismatch(&x.described(), &y.described(), &second.span),
                },
            );
        }
        for (one, other) in [(&x, &y), (&y, &x)] {
            self.variables.write(one)?;
            other.index.iter().try_for_each(|index| forbid_alias(one, index))?;
        }
        let build = AstBuilder(span);
        let mut block = Vec::new();
        if x.register == y.register {
            let itself = "this swaps something with itself";
            let Some((i, j)) = x.index.clone().zip(y.index.clone()) else {
                return Err(Error::new(ErrorKind::Alias, itself).at(span, ""));
            };
            // Jana does not always notice it if the two come from different parameters.
            if self.is_plain && !are_apart(&i, &j) {
                block.push(required(
                    build.binary(Comparison::Unequal, i, j),
                    ErrorKind::Alias,
                    itself,
                ));
            }
        }
        for (size, other) in x.sizes.iter().zip(&y.sizes).filter(|(size, other)| size != other) {
            let is_equal = build.binary(Comparison::Equal, size.clone(), other.clone());
            block.push(required(is_equal, ErrorKind::Kind, "the two arrays differ in size"));
        }
        block.push(self.exchange(x, y, build));
        Ok(block)
    }

    /// Arrays are swapped element by element, since they may be rows.
    fn exchange(&mut self, mut x: Variable, mut y: Variable, build: AstBuilder) -> Stmt {
        if x.sizes.is_empty() {
            return build.statement(Basic::Swap(x.expr(), y.expr()));
        }
        let (index, end) = (self.variables.fresh("i", build.0), product(&x.sizes));
        [x, y] = [x, y].map(|array| {
            self.part(Variable { sizes: vec![end.clone()], ..array }, Expr::register(&index))
        });
        self.variables.release([&index]);
        let (index, start) = (Register::new(index), build.number(0));
        let range = Range { index, start, end, includes_end: false, order: Forward }.into();
        build.statement(StmtKind::Range { range, body: vec![self.exchange(x, y, build)] })
    }

    /// What is no variable or element is pushed as a copy, and a `pop` must find its value.
    fn transfer(&mut self, op: Transfer, x: &Term, stack: &Name, span: &Span) -> Result<Vec<Stmt>> {
        let build = AstBuilder(span);
        let stack = self.stack(stack)?;
        self.variables.write(&stack)?;
        let Some(place) = x.as_place() else {
            let int_type = self.stacks_hold.unwrap_or(IntType::Unbounded);
            let (value, copy) = (self.value(x, int_type)?, self.variables.fresh("value", span));
            self.variables.release([&copy]);
            let mut body = vec![build.transfer(op, &copy, &stack.register)];
            let change = if op == Transfer::Push { Update::Add } else { Update::Subtract };
            body.insert(usize::from(op == Transfer::Pop), build.update(change, &copy, value));
            let end = Some(x.span.clone());
            let ancillas = vec![Ancilla { end, ..Ancilla::new(copy, Kind::Integer, None) }];
            return Ok(vec![build.statement(StmtKind::Ancilla { ancillas, body })]);
        };
        let (x, int_type) = self.integer_place(place)?;
        self.variables.write(&x)?;
        if *self.stacks_hold.get_or_insert(int_type) != int_type {
            return Err(unsupported("stacks with integers of several types are", &place.span)
                .help("convert the value, so that every `push` and `pop` has the same type"));
        }
        if x.index.as_ref().is_some_and(|index| mention_of(&stack.register, index).is_some()) {
            return Err(unsupported(
                "an index that reads the stack of its `push` or `pop` is",
                &place.span,
            )
            .help("keep the index in a `local`"));
        }
        Ok(vec![build.statement(Basic::Transfer(op, x.expr(), stack.expr()))])
    }

    fn printf(&mut self, format: &str, values: &[Term], span: &Span) -> Result<Vec<Printed>> {
        let (mut parts, mut text, mut unused) = (Vec::new(), String::new(), values.iter());
        let mut characters = format.chars();
        let miscount = |what| {
            let message = format!(
                "the format has {what} directives than its {}",
                counted(values.len(), "value")
            );
            Error::new(ErrorKind::Arity, message).at(span, "")
        };
        while let Some(character) = characters.next() {
            let expected = match (character == '%').then(|| characters.next()) {
                None | Some(Some('%')) => {
                    text.push(character);
                    continue;
                }
                Some(Some('d')) => None,
                Some(Some('a')) => Some("an array"),
                Some(Some('t')) => Some("a stack"),
                Some(_) => {
                    return Err(Error::new(
                        ErrorKind::Syntax,
                        "the format has an unknown directive",
                    )
                    .at(span, "")
                    .help("`%d` is an integer, `%a` an array, `%t` a stack, and `%%` a `%`"));
                }
            };
            let term = unused.next().ok_or_else(|| miscount("more"))?;
            let value = match (expected, term.as_place()) {
                (None, _) => self.number(term)?,
                (Some(expected), None) => return Err(mismatch(expected, "an integer", &term.span)),
                (Some(expected), Some(place)) => {
                    let variable = self.place(place)?;
                    if !variable.described().starts_with(expected) {
                        return Err(mismatch(expected, &variable.described(), &term.span));
                    }
                    shown(&variable)?
                }
            };
            if parts.is_empty() || !text.is_empty() {
                parts.push(Printed::Text(std::mem::take(&mut text).into()));
            }
            parts.push(Printed::Value(value));
        }
        parts.extend((!text.is_empty()).then(|| Printed::Text(text.into())));
        unused.next().map_or(Ok(parts), |_| Err(miscount("fewer")))
    }
}

impl Statement {
    /// A statement of ours that stands for all of this one.
    pub(super) fn translated(&self, kind: StmtKind) -> Stmt {
        Stmt { heading: self.heading.clone(), ..Stmt::new(kind, &self.span) }
    }
}

fn shown(variable: &Variable) -> Result<Expr> {
    if variable.index.is_some() && !variable.is_integer() {
        return Err(unsupported("printing a row of an array is", &variable.register.span)
            .help("print the whole array, or its elements"));
    }
    Ok(variable.expr())
}

/// An element that reads itself is found while running.
fn forbid_alias(target: &Variable, operand: &Expr) -> Result<()> {
    let again = mention_of(&target.register, operand)
        .filter(|_| target.index.is_none() && target.sizes.is_empty());
    again.map_or(Ok(()), |again| {
        let [first, second] = [&target.register.span, &again.span].map(Span::quoted);
        let message = if first == second {
            format!("`{first}` is read by the statement that changes it")
        } else {
            format!("`{first}` and `{second}` are one variable, which this both reads and changes")
        };
        Err(Error::new(ErrorKind::Alias, message)
            .at(&again.span, "read here")
            .at(&target.register.span, "changed here")
            .note("undoing the statement would need its old value"))
    })
}

pub(super) fn mention_of<'e>(register: &Name, expr: &'e Expr) -> Option<&'e Name> {
    expr.registers().into_iter().map(|x| &x.name).find(|name| *name == register)
}
