//! Keeps conditions, integers and stacks apart.

use super::calls::wrong_arity;
use super::effects::Part;
use super::{Checker, Effects};
use crate::base::wording::clipped;
use crate::base::{Error, ErrorKind, Kind};
use crate::syntax::{Arithmetic, Builtin, Expr, ExprKind, Operator};

impl Checker<'_> {
    pub(super) fn expect(&mut self, expr: &mut Expr, expected: Kind, effects: &mut Effects) {
        self.expect_or(expr, expected, effects, None);
    }

    /// Like `expect`. `if_condition` is the help to give if `expr` turns out to be a condition.
    pub(super) fn expect_or(
        &mut self,
        expr: &mut Expr,
        expected: Kind,
        effects: &mut Effects,
        if_condition: Option<&str>,
    ) {
        if let Some(found) = self.kind_of(expr, effects)
            && found != expected
        {
            self.wrong_kind(expr, found, expected, if_condition);
        }
    }

    /// Checks an expression that may be an integer or a condition, unless its kind is `known`, and
    /// returns which.
    pub(super) fn value(
        &mut self,
        expr: &mut Expr,
        known: Option<Kind>,
        effects: &mut Effects,
    ) -> Kind {
        let found = self.kind_of(expr, effects);
        let kind = known.or(found).filter(|&kind| kind != Kind::Stack).unwrap_or(Kind::Integer);
        if let Some(found) = found.filter(|&found| found != kind) {
            self.wrong_kind(expr, found, kind, None);
        }
        kind
    }

    /// Checks `expr` and returns its kind. A register that does not exist has none.
    pub(super) fn kind_of(&mut self, expr: &mut Expr, effects: &mut Effects) -> Option<Kind> {
        self.node(|checker| checker.expression(expr, effects))
    }

    fn expression(&mut self, expr: &mut Expr, effects: &mut Effects) -> Option<Kind> {
        use Kind::{Condition, Integer, Stack};
        if let ExprKind::Builtin(_, arguments) = &*expr.kind {
            self.forbid_lists(arguments);
        }
        // The kind that every operand must have, and the help to give if one is a condition.
        let (operands, help) = match &mut *expr.kind {
            ExprKind::Register(register)
                if let Some(truth) = register.name.as_truth()
                    && !self.registers.has(&register.name) =>
            {
                *expr.kind = ExprKind::Truth(truth);
                return Some(Condition);
            }
            ExprKind::Truth(_) => return Some(Condition),
            ExprKind::Register(register) => return self.mention(register, effects),
            ExprKind::Cell(stack, _) => {
                if let Some(found) = self.mention(stack, effects)
                    && found != Stack
                {
                    self.wrong_kind(&Expr::register(&stack.name), found, Stack, None);
                }
                (Integer, None)
            }
            ExprKind::Let { name, value, body } => {
                let kind = self.value(value, None, effects);
                return Some(self.with_declared(name, kind, effects, |checker, _, effects| {
                    checker.value(body, None, effects)
                }));
            }
            ExprKind::List(_) | ExprKind::Copies(..) => {
                expr.operands_mut().for_each(|operand| self.expect(operand, Integer, effects));
                return Some(Stack);
            }
            ExprKind::Builtin(Builtin::Len, arguments) if arguments.len() == 1 => {
                // Only the length is mentioned, so the argument's own effects are dropped.
                self.expect(&mut arguments[0], Stack, &mut Effects::default());
                if let Some(slot) = arguments[0].as_register().and_then(|stack| stack.slot) {
                    effects.mention((slot, Part::Scalar));
                }
                return Some(Integer);
            }
            ExprKind::Call(callee, arguments) => {
                self.arguments(callee, arguments, effects);
                callee.kind = self.code[callee.item?].kind;
                return Some(callee.kind);
            }
            ExprKind::If { condition, then, otherwise } => {
                self.expect(condition, Condition, effects);
                let kind = self.value(then, None, effects);
                return Some(self.value(otherwise, Some(kind), effects));
            }
            ExprKind::Builtin(builtin, arguments) => {
                let params: &[&str] = match builtin {
                    Builtin::Abs => &["x"],
                    Builtin::Min | Builtin::Max => &["a", "b"],
                    Builtin::Len | Builtin::Top => &["s"],
                };
                if arguments.len() != params.len() {
                    let name = builtin.name();
                    let error = wrong_arity(name, params.len(), arguments.len(), &expr.span);
                    self.errors.push(error.help(format!("write `{name}({})`", params.join(", "))));
                }
                (if builtin.takes_stack() { Stack } else { Integer }, None)
            }
            ExprKind::Not(_) | ExprKind::Binary(Operator::Logic(_), ..) => (Condition, None),
            ExprKind::Binary(Operator::Comparison(_), left, _)
                if matches!(*left.kind, ExprKind::Not(_)) =>
            {
                (Integer, Some("`!` binds tighter than a comparison: write `!(a < b)`"))
            }
            // `x > 0 & y > 0` is read as `x > (0 & y) > 0`.
            ExprKind::Binary(Operator::Comparison(_), left, _)
                if left.is_condition() && left.operands().any(is_bitwise) =>
            {
                (Integer, Some(BITWISE))
            }
            ExprKind::Binary(Operator::Comparison(_), left, _)
                if matches!(*left.kind, ExprKind::Binary(Operator::Comparison(_), ..)) =>
            {
                (Integer, Some("comparisons do not chain: write `a < b && b < c`"))
            }
            ExprKind::Binary(Operator::Comparison(_), ..) => {
                (Integer, Some("only integers are compared: test a condition as `c` or `!c`"))
            }
            ExprKind::Binary(Operator::Arithmetic(Arithmetic::And | Arithmetic::Or), ..) => {
                (Integer, Some(BITWISE))
            }
            ExprKind::Number(..) | ExprKind::Negate(_) | ExprKind::Binary(..) => (Integer, None),
        };
        for operand in expr.operands_mut() {
            self.expect_or(operand, operands, effects, help);
        }
        Some(if expr.is_condition() { Condition } else { Integer })
    }

    /// Of all that take arguments, only a fn that the program defines takes a list.
    pub(super) fn forbid_lists(&mut self, arguments: &[Expr]) {
        for list in arguments.iter().filter(|argument| argument.is_list()) {
            let error = Error::new(ErrorKind::Kind, "a list cannot stand here").at(&list.span, "");
            let help = format!(
                "give it a name: `ancilla stack s = {} {{ ... }}`",
                clipped(&list.to_string(), 40)
            );
            self.errors.push(error.help(help));
        }
    }

    pub(super) fn wrong_kind(
        &mut self,
        expr: &Expr,
        found: Kind,
        expected: Kind,
        if_condition: Option<&str>,
    ) {
        self.errors.push_with(|| {
            let text = clipped(&expr.to_string(), 60);
            let help = match (found, expected) {
                (Kind::Condition, Kind::Integer) => if_condition.map_or_else(
                    || format!("for a number, write `if {text} {{ 1 }} else {{ 0 }}`"),
                    str::to_owned,
                ),
                (Kind::Integer, Kind::Condition) => format!("compare it, as in `{text} != 0`"),
                (Kind::Stack, _) if !expr.is_list() => {
                    format!("read a stack with `{text}[i]`, `len({text})`, `top({text})` or `pop`")
                }
                _ => {
                    "a stack is declared as `stack s`, among the parameters or the ancillas".into()
                }
            };
            Error::new(ErrorKind::Kind, format!("expected {expected}, found {found}"))
                .at(&expr.span, format!("this is {found}"))
                .help(help)
        });
    }
}

const BITWISE: &str = "`&` and `|` work on the bits of integers; conditions take `&&` and `||`";

fn is_bitwise(expr: &Expr) -> bool {
    matches!(
        *expr.kind,
        ExprKind::Binary(Operator::Arithmetic(Arithmetic::And | Arithmetic::Or), ..)
    )
}
