//! Builds expressions from the grammar's flat runs of operands and operators.

use std::sync::LazyLock;

use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::build::{PairReader, chain_too_long, too_deep};
use super::{Children, Pair, Rule};
use crate::base::limits::{self, with_stack};
use crate::base::{Int, Result, Span};
use crate::syntax::{Builtin, Callee, Expr, ExprKind, Name, Operator, Radix, Register};

static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let left = |rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(left(Rule::or))
        .op(left(Rule::and))
        .op(left(Rule::compare))
        .op(left(Rule::bit_or))
        .op(left(Rule::bit_and))
        .op(left(Rule::shift))
        .op(left(Rule::add) | left(Rule::subtract))
        .op(left(Rule::multiply) | left(Rule::divide) | left(Rule::remainder))
        .op(Op::prefix(Rule::negate) | Op::prefix(Rule::not))
        .op(Op::infix(Rule::power, Assoc::Right))
});

/// An expression and the height of its tree, which bounds the recursion of every later stage.
struct Subtree {
    expr: Expr,
    height: usize,
}

impl Subtree {
    fn leaf(kind: ExprKind, span: Span) -> Subtree {
        Subtree { expr: Expr { kind: Box::new(kind), span }, height: 0 }
    }

    fn above(height: usize, kind: ExprKind, span: Span) -> Result<Subtree> {
        if height >= limits::CHAIN {
            return Err(chain_too_long("operators or `else if`s", &span));
        }
        Ok(Subtree { height: height + 1, ..Subtree::leaf(kind, span) })
    }
}

impl PairReader<'_> {
    /// An expression or a list.
    pub(super) fn expression(self, pair: Pair) -> Result<Expr> {
        Ok(self.literal(pair)?.expr)
    }

    fn literal(self, pair: Pair) -> Result<Subtree> {
        if pair.as_rule() != Rule::list {
            return self.subtree(pair);
        }
        let span = self.span(&pair);
        let mut children = Children::of(pair);
        let (mut values, mut height) = (Vec::new(), 0);
        while let Some(value) = children.next() {
            let value = self.subtree(value)?;
            height = height.max(value.height);
            if children.take_if(Rule::times).is_some() {
                let length = self.subtree(children.required())?;
                let copies = ExprKind::Copies(value.expr, length.expr);
                return Subtree::above(height.max(length.height), copies, span);
            }
            values.push(value.expr);
        }
        Subtree::above(height, ExprKind::List(values), span)
    }

    /// The register or the cell that comes next among `children`.
    pub(super) fn target(self, children: &mut Children) -> Result<Expr> {
        let name = self.name(&children.required());
        Ok(self.register_or_cell(name, children.take_if(Rule::index))?.expr)
    }

    fn register_or_cell(self, name: Name, index: Option<Pair>) -> Result<Subtree> {
        let Some(index) = index else {
            let span = name.span.clone();
            return Ok(Subtree::leaf(ExprKind::Register(Register::new(name)), span));
        };
        let span = name.span.to(&self.span(&index));
        let index = self.inside_parentheses(&span)?.subtree(Children::of(index).required())?;
        Subtree::above(index.height, ExprKind::Cell(Register::new(name), index.expr), span)
    }

    fn subtree(self, pair: Pair) -> Result<Subtree> {
        self.limit_right_nesting(&pair)?;
        let mut parser = PRECEDENCE
            .map_primary(|primary| self.primary(primary))
            .map_prefix(|op, operand| {
                let Subtree { expr, height } = operand?;
                let span = self.span(&op).to(&expr.span);
                let make = if op.as_rule() == Rule::not { ExprKind::Not } else { ExprKind::Negate };
                Subtree::above(height, make(expr), span)
            })
            .map_infix(|left, op, right| {
                let left = left?;
                let right = right?;
                let op = Operator::from_symbol(op.as_str()).expect("every operator has a symbol");
                let span = left.expr.span.to(&right.expr.span);
                let height = left.height.max(right.height);
                Subtree::above(height, ExprKind::Binary(op, left.expr, right.expr), span)
            });
        with_stack(|| parser.parse(pair.into_inner()))
    }

    /// The Pratt parser recurses through a run of prefixes and powers before it builds any node, so
    /// such a run is limited beforehand.
    fn limit_right_nesting(self, pair: &Pair) -> Result<()> {
        if pair.as_str().len() <= limits::CHAIN {
            return Ok(());
        }
        let mut run = 0;
        for part in pair.clone().into_inner() {
            match part.as_rule() {
                Rule::negate | Rule::not | Rule::power => run += 1,
                Rule::number | Rule::named | Rule::group | Rule::conditional | Rule::let_ => {}
                _ => run = 0,
            }
            if run > limits::CHAIN {
                return Err(chain_too_long("operators", &self.span(&part)));
            }
        }
        Ok(())
    }

    fn primary(self, pair: Pair) -> Result<Subtree> {
        if pair.as_rule() == Rule::named {
            return self.named(pair);
        }
        let span = self.span(&pair);
        match pair.as_rule() {
            Rule::number => Ok(Subtree::leaf(number(pair.as_str()), span)),
            Rule::let_ => {
                let inside = self.chained("`let`s", &span)?;
                let mut children = Children::of(pair);
                let name = Register::new(self.name(&children.required()));
                let value = inside.subtree(children.required())?;
                let body = inside.subtree(children.required())?;
                let height = value.height.max(body.height);
                Subtree::above(
                    height,
                    ExprKind::Let { name, value: value.expr, body: body.expr },
                    span,
                )
            }
            Rule::group => {
                let mut inner =
                    self.inside_parentheses(&span)?.subtree(Children::of(pair).required())?;
                inner.expr.span = span;
                Ok(inner)
            }
            _ => self.deeper(&pair)?.conditional(pair, &span),
        }
    }

    /// A register, a cell or a call.
    fn named(self, pair: Pair) -> Result<Subtree> {
        let mut children = Children::of(pair);
        let name = self.name(&children.required());
        let list = match children.next() {
            Some(list) if list.as_rule() == Rule::arguments => list,
            index => return self.register_or_cell(name, index),
        };
        let span = name.span.to(&self.span(&list));
        let inside = self.inside_parentheses(&span)?;
        let mut arguments = Vec::new();
        let mut height = 0;
        for argument in Children::of(list) {
            let argument = inside.literal(argument)?;
            height = height.max(argument.height);
            arguments.push(argument.expr);
        }
        let kind = match Builtin::named(&name.text) {
            Some(builtin) => ExprKind::Builtin(builtin, arguments),
            None => ExprKind::Call(Callee::new(name), arguments),
        };
        Subtree::above(height, kind, span)
    }

    fn conditional(self, pair: Pair, whole: &Span) -> Result<Subtree> {
        let braced = |pair| self.subtree(Children::of(pair).required());
        let mut cases: Vec<_> = Children::of(pair).collect();
        let mut rest = braced(cases.pop().expect("the grammar requires `else`"))?;
        for case in cases.into_iter().rev() {
            let span = self.span(&case).to(whole);
            let mut children = Children::of(case);
            let condition = self.subtree(children.required())?;
            let then = braced(children.required())?;
            let height = rest.height.max(condition.height).max(then.height);
            let kind =
                ExprKind::If { condition: condition.expr, then: then.expr, otherwise: rest.expr };
            rest = Subtree::above(height, kind, span)?;
        }
        Ok(rest)
    }

    fn inside_parentheses(mut self, span: &Span) -> Result<Self> {
        self.parentheses += 1;
        if self.parentheses > limits::NESTING {
            Err(too_deep("parentheses", span))
        } else {
            Ok(self)
        }
    }
}

fn number(text: &str) -> ExprKind {
    let (digits, base, radix) = match text.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16, Radix::Hexadecimal),
        Some(("0b", digits)) => (digits, 2, Radix::Binary),
        _ => (text, 10, Radix::Decimal),
    };
    ExprKind::Number(Int::from_digits(digits, base).expect("the grammar allows only digits"), radix)
}
