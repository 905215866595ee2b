//! Translates `iterate`. Jana moves the index on by the step until it is the end plus the step, which
//! it must meet exactly. With a step of 1 or -1 that is a range.

use super::expressions::{literal, mismatch};
use super::helpers::{combined, split_offset};
use super::translator::{Translator, required};
use super::tree::{Declaration, IntType, Statement, Term, TermKind};
use super::variables::Variable;
use crate::base::{Direction, ErrorKind, Int, Kind, Result};
use crate::syntax::{
    Ancilla, Arithmetic, AstBuilder, Basic, Builtin, Comparison, Expr, ExprKind, Name, Radix,
    Range, Register, Role, Stmt, StmtKind, Update,
};

impl Translator<'_> {
    pub(super) fn iterate(
        &mut self,
        statement: &Statement,
        index: &Declaration,
        step: Option<&Term>,
        end: &Term,
        body: &[Statement],
    ) -> Result<Vec<Stmt>> {
        let (Some(int_type), Some(start), []) = (index.int_type, &index.initial, &index.sizes[..])
        else {
            return Err(mismatch("an integer and its first value", "something else", &index.span));
        };
        let term = |kind: TermKind| Term { kind: kind.into(), span: end.span.clone() };
        let step = step.cloned().unwrap_or(term(TermKind::Number(Int::ONE, Radix::Decimal)));
        let (start, stride) = (self.value(start, int_type)?, self.amount(&step, int_type)?);
        let last = self.value(end, int_type)?;
        let past = if int_type == IntType::Unbounded {
            combined(Arithmetic::Add, &last, &stride)
        } else {
            self.value(
                &term(TermKind::Binary(Arithmetic::Add.into(), end.clone(), step)),
                int_type,
            )?
        };
        let variable = Variable::of(index, Vec::new());
        self.variables.declare(&index.name, variable.clone())?;
        let mark = self.variables.mark();
        let mut body = self.block(body);
        self.variables.forget(&index.name);

        let is_fixed = |x: &Expr| self.variables.is_fixed(mark, x);
        if let Some(unit) = literal(&stride).filter(|stride| stride.abs() == Int::ONE)
            && int_type == IntType::Unbounded
            && [&start, &last, &variable.expr()].into_iter().all(is_fixed)
        {
            let order = Direction::of_count(unit.sign());
            return Ok(range(
                statement,
                &index.name,
                order.swap_if_backward(start, last),
                order,
                body,
            ));
        }
        let build = AstBuilder(&statement.heading);
        let (op, stride) = without_sign(Update::Add, stride);
        let step = self.update(op, &variable, stride, &statement.span.end())?;
        body.extend(step.into_iter().map(|stmt| stmt.with_role(Role::Bookkeeping)));
        let is_at = |value: &Expr| build.binary(Comparison::Equal, variable.expr(), value.clone());
        let the_loop = self.until(statement, mark, [is_at(&start), is_at(&past)], body);
        let change = |op, value: Expr| {
            let (op, value) = without_sign(op, value);
            let stmt = build.update(op, &index.name, value.clone()).with_role(Role::Bookkeeping);
            (!value.is_zero()).then_some(stmt)
        };
        let enter = change(Update::Add, start).map(|x| Stmt { span: statement.span.start(), ..x });
        let body =
            [enter, Some(the_loop), change(Update::Subtract, past)].into_iter().flatten().collect();
        let ancillas = vec![Ancilla::new(index.name.clone(), Kind::Integer, None)];
        Ok(vec![statement.translated(StmtKind::Ancilla { ancillas, body })])
    }
}

/// `-= 2` in place of `+= -2`.
fn without_sign(op: Update, amount: Expr) -> (Update, Expr) {
    if let ExprKind::Negate(inner) = &*amount.kind {
        return (op.in_direction(Direction::Backward), inner.clone());
    }
    (op, amount)
}

/// Our range would be empty where Jana's index runs away from its end, so that is checked first.
fn range(
    statement: &Statement,
    index: &Name,
    (low, high): (Expr, Expr),
    order: Direction,
    mut body: Vec<Stmt>,
) -> Vec<Stmt> {
    let build = AstBuilder(&statement.heading);
    let next = |x: &Expr| combined(Arithmetic::Add, x, &build.number(1));
    let (above, inside) = (next(&high), Expr::register(index));
    remove_implied(&mut body, &[[&low, &above], [&low, &inside], [&next(&inside), &above]]);

    let zero = build.number(0);
    let is_length = matches!(*above.kind, ExprKind::Builtin(Builtin::Len, _));
    let is_ordered = implies([&zero, if is_length { &above } else { &zero }], [&low, &above]);
    let check = (!is_ordered).then(|| {
        let test = build.binary(Comparison::AtMost, low.clone(), above.clone());
        required(test, ErrorKind::NoExit, "this `iterate` would never end")
    });
    let includes_end = above.size() >= high.size();
    let end = if includes_end { high } else { above };
    let range = Range { index: Register::new(index.clone()), start: low, end, includes_end, order };
    check
        .into_iter()
        .chain([statement.translated(StmtKind::Range { range: range.into(), body })])
        .collect()
}

/// Removes the checks of inner ranges that follow from `facts`. Each of those says that one value is
/// at most another, throughout the block.
fn remove_implied(block: &mut Vec<Stmt>, facts: &[[&Expr; 2]]) {
    block.retain(|stmt| {
        let is_check = matches!(stmt.role.as_deref(), Some(Role::Fails(ErrorKind::NoExit, _)));
        let Some(Basic::Assert(test)) = stmt.as_basic().filter(|_| is_check) else { return true };
        let ExprKind::Binary(_, low, above) = &*test.kind else { return true };
        !facts.iter().any(|&fact| implies(fact, [low, above]))
    });
    for inner in block.iter_mut().flat_map(Stmt::blocks_mut) {
        remove_implied(inner, facts);
    }
}

/// Whether a <= b evidently gives x <= y.
fn implies(fact: [&Expr; 2], claim: [&Expr; 2]) -> bool {
    let ([a, b], [x, y]) = (fact.map(split_offset), claim.map(split_offset));
    a.0 == x.0 && b.0 == y.0 && &x.1 - &y.1 <= &a.1 - &b.1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::Source;
    use crate::syntax::parse::parse_expression;

    #[test]
    fn an_inequality_follows_only_from_a_stronger_one() {
        let follows = |texts: [&str; 4]| {
            let [a, b, x, y] = texts.map(|text| parse_expression(&Source::new("", text)).unwrap());
            implies([&a, &b], [&x, &y])
        };
        assert!(follows(["i + 1", "n", "i", "n"]) && follows(["0", "0", "-1", "3"]));
        assert!(!follows(["i + 1", "n", "i + 2", "n"]) && !follows(["0", "n", "0", "m"]));
    }
}
