//! Adds the value of an expression to a register. A condition's value is 1 or 0.
//!
//! The operands are computed into temporaries, used, and then uncomputed. That is done once for the
//! whole expression: clearing each temporary at once would double the work at every level.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use super::core::{by_sign, call, repeat, step, with_ancillas};
use super::library::number_stem;
use super::procs::{Key, Lowering};
use super::recursion::machine_arguments;
use crate::base::Direction::{self, Forward};
use crate::base::limits::with_stack;
use crate::base::{Int, Kind};
use crate::syntax::{
    Arithmetic, AstBuilder, Builtin, Comparison, Expr, ExprKind, ItemId, Logic, Name, Operator,
    Register, Stmt, inverse,
};

/// A shift by a number up to this is a product or a quotient, which loops skip through.
const MAX_CONSTANT_SHIFT: usize = 1 << 24;

/// The temporaries of one statement.
#[derive(Default)]
pub(super) struct Scratch {
    temporaries: Vec<Name>,
    /// What gives them their values.
    pub compute: Vec<Stmt>,
    /// Whether what is being lowered will itself be part of `compute`.
    is_computing: bool,
}

impl Lowering<'_> {
    /// What `lower` gives, between the computing and the uncomputing of its temporaries.
    pub(super) fn with_scratch(
        &mut self,
        lower: impl FnOnce(&mut Self, &mut Scratch) -> Vec<Stmt>,
    ) -> Vec<Stmt> {
        self.registers.open_scope();
        let mut scratch = Scratch::default();
        let uses = lower(self, &mut scratch);
        self.registers.close_scope();
        let Scratch { temporaries, compute: mut block, .. } = scratch;
        let uncompute = inverse(&block);
        block.extend(uses.into_iter().chain(uncompute));
        with_ancillas(&temporaries, block)
    }

    /// `t += value`, or backward `t -= value`.
    pub(super) fn update(&mut self, way: Direction, t: &Name, value: &Expr) -> Vec<Stmt> {
        self.with_scratch(|this, scratch| this.add(way, t, value, scratch))
    }

    /// A new temporary, which holds 0.
    pub(super) fn temporary(&mut self, stem: &str, near: &Expr, scratch: &mut Scratch) -> Name {
        scratch.temporaries.push_mut(self.registers.temporary(stem, &near.span)).clone()
    }

    /// A register that holds the value of `expr`.
    pub(super) fn operand(&mut self, expr: &Expr, scratch: &mut Scratch) -> Name {
        match expr.as_register() {
            Some(register) => self.registers.parts(&register.name).remove(0),
            None => self.copy(&stem_of(expr), expr, scratch),
        }
    }

    /// A new temporary that holds the value of `expr`.
    pub(super) fn copy(&mut self, stem: &str, expr: &Expr, scratch: &mut Scratch) -> Name {
        let name = self.temporary(stem, expr, scratch);
        self.compute(&name, expr, scratch);
        name
    }

    fn compute(&mut self, temporary: &Name, expr: &Expr, scratch: &mut Scratch) {
        let was_computing = std::mem::replace(&mut scratch.is_computing, true);
        let statements = self.add(Forward, temporary, expr, scratch);
        scratch.compute.extend(statements);
        scratch.is_computing = was_computing;
    }

    /// The registers to pass for these arguments.
    pub(super) fn arguments(&mut self, arguments: &[Expr], scratch: &mut Scratch) -> Vec<Name> {
        let mut names = Vec::new();
        for argument in arguments {
            if let Some(register) = argument.as_register() {
                names.extend(self.registers.parts(&register.name));
            } else if argument.is_list() {
                let code = self.registers.temporary("list", &argument.span);
                let stack = self.registers.stack(code);
                scratch.temporaries.extend(stack.iter().cloned());
                let fill = self.fill(&stack, Some(argument), scratch);
                scratch.compute.extend(fill);
                names.extend(stack);
            } else {
                names.push(self.operand(argument, scratch));
            }
        }
        names
    }

    /// Makes three integers that are 0 the stack that holds `list`, or an empty one.
    pub(super) fn fill(
        &mut self,
        stack: &[Name],
        list: Option<&Expr>,
        scratch: &mut Scratch,
    ) -> Vec<Stmt> {
        let mut block = vec![step(Forward, &stack[0])];
        let mut push = |this: &mut Self, value: &Expr| {
            let value = this.operand(value, scratch);
            this.operator(Forward, "push_copy", [&value].into_iter().chain(stack))
        };
        if let Some(ExprKind::Copies(value, length)) = list.map(|list| &*list.kind) {
            let round = vec![push(self, value)];
            block.push(repeat(&self.operand(length, scratch), round));
        } else {
            block.extend(list.into_iter().flat_map(Expr::operands).map(|value| push(self, value)));
        }
        block
    }

    /// Statements that add `expr` to `t`, once `scratch` is computed.
    fn add(&mut self, way: Direction, t: &Name, expr: &Expr, scratch: &mut Scratch) -> Vec<Stmt> {
        with_stack(|| match &*expr.kind {
            ExprKind::Number(number, _) => self.add_number(way, t, number),
            ExprKind::Truth(truth) => vec![step(way, t); usize::from(*truth)],
            ExprKind::Register(_) => self.apply(way, "add", t, &[expr], scratch),
            ExprKind::Negate(value) => self.add(way.reversed(), t, value, scratch),
            ExprKind::Not(condition) => {
                [vec![step(way, t)], self.add(way.reversed(), t, condition, scratch)].concat()
            }
            ExprKind::Binary(Operator::Arithmetic(op), x, y) => {
                self.arithmetic(way, t, *op, [x, y], scratch)
            }
            ExprKind::Binary(Operator::Comparison(op), x, y) => {
                self.comparison(way, t, *op, [x, y], scratch)
            }
            ExprKind::Binary(Operator::Logic(op), first, second) => {
                let settled = Expr::new(ExprKind::Truth(*op == Logic::Or), &expr.span);
                let arms = if *op == Logic::And { [second, &settled] } else { [&settled, second] };
                self.choice(way, t, first, arms, scratch)
            }
            ExprKind::If { condition, then, otherwise } => {
                self.choice(way, t, condition, [then, otherwise], scratch)
            }
            ExprKind::Let { name, value, body } => {
                let own = scratch.temporaries.push_mut(self.registers.named_after(&name.name));
                let own = own.clone();
                self.compute(&own, value, scratch);
                self.registers.bind(&name.name, own);
                let block = self.add(way, t, body, scratch);
                self.registers.unbind(&name.name.text);
                block
            }
            ExprKind::Builtin(builtin, arguments) => {
                let operands = self.arguments(arguments, scratch);
                let (name, operands) = match builtin {
                    Builtin::Len => ("add".into(), &operands[2..]),
                    Builtin::Top => ("add_top".into(), &operands[..2]),
                    Builtin::Abs | Builtin::Min | Builtin::Max => {
                        (format!("add_{}", builtin.name()), &operands[..])
                    }
                };
                vec![self.operator(way, &name, [t].into_iter().chain(operands))]
            }
            ExprKind::Call(callee, arguments) => {
                self.fn_call(way, t, callee.id(), arguments, scratch).into_iter().collect()
            }
            ExprKind::Cell(stack, index) => {
                let cell = self.cell(stack, index, scratch);
                vec![self.operator(way, "add_cell", [t].into_iter().chain(&cell))]
            }
            ExprKind::List(_) | ExprKind::Copies(..) => unreachable!("a list is no integer"),
        })
    }

    /// The operands that stand for a cell: its index, and then its stack.
    pub(super) fn cell(
        &mut self,
        stack: &Register,
        index: &Expr,
        scratch: &mut Scratch,
    ) -> Vec<Name> {
        [vec![self.operand(index, scratch)], self.registers.parts(&stack.name)].concat()
    }

    /// A call of an operator on `t` and the values of `operands`.
    pub(super) fn apply(
        &mut self,
        way: Direction,
        name: &str,
        t: &Name,
        operands: &[&Expr],
        scratch: &mut Scratch,
    ) -> Vec<Stmt> {
        let operands: Vec<_> = operands.iter().map(|x| self.operand(x, scratch)).collect();
        vec![self.operator(way, name, [t].into_iter().chain(&operands))]
    }

    fn arithmetic(
        &mut self,
        way: Direction,
        t: &Name,
        op: Arithmetic,
        [x, y]: [&Expr; 2],
        scratch: &mut Scratch,
    ) -> Vec<Stmt> {
        let name = match (op, x.as_number(), y.as_number()) {
            (Arithmetic::Add | Arithmetic::Subtract, ..) => {
                let mut block = self.add(way, t, x, scratch);
                let sign = Direction::backward_if(op == Arithmetic::Subtract);
                block.extend(self.add(way.compose(sign), t, y, scratch));
                return block;
            }
            (Arithmetic::Multiply, Some(factor), _) => {
                return vec![repeat(&self.operand(y, scratch), self.add_number(way, t, factor))];
            }
            (Arithmetic::Multiply, _, Some(_)) => {
                return self.arithmetic(way, t, op, [y, x], scratch);
            }
            (Arithmetic::Power, _, Some(exponent)) if exponent.bits() > 1 => {
                return self.constant_power(way, t, x, exponent, scratch);
            }
            (Arithmetic::ShiftLeft | Arithmetic::ShiftRight, _, Some(bits))
                if *bits <= MAX_CONSTANT_SHIFT.into() =>
            {
                let build = AstBuilder(&y.span);
                let power = build.binary(Arithmetic::Power, build.number(2), y.clone());
                let name = if op == Arithmetic::ShiftLeft { "add_product" } else { "add_quotient" };
                return self.apply(way, name, t, &[x, &power], scratch);
            }
            (Arithmetic::Multiply, ..) => "add_product",
            (Arithmetic::Divide, ..) => "add_quotient",
            (Arithmetic::Remainder, ..) => "add_remainder",
            (Arithmetic::Power, ..) => "add_power",
            (Arithmetic::And, ..) => "add_and",
            (Arithmetic::Or, ..) => "add_or",
            (Arithmetic::Xor, ..) => "add_xor",
            (Arithmetic::ShiftLeft, ..) => "add_left_shift",
            (Arithmetic::ShiftRight, ..) => "add_right_shift",
        };
        self.apply(way, name, t, &[x, y], scratch)
    }

    /// By repeated squaring, for an exponent of 2 or more. Unlike `add_power` it needs no division,
    /// so a loop around it can be skipped.
    fn constant_power(
        &mut self,
        way: Direction,
        t: &Name,
        base: &Expr,
        exponent: &Int,
        scratch: &mut Scratch,
    ) -> Vec<Stmt> {
        let x = self.operand(base, scratch);
        // The product of these two is the power for the bits of the exponent so far.
        let mut factors = [x.clone(), x.clone()];
        for bit in (0..exponent.bits() - 1).rev() {
            let mut multiply = |factors: &[Name; 2]| {
                let power = self.temporary("power", base, scratch);
                let arguments = [&power].into_iter().chain(factors);
                scratch.compute.push(self.operator(Forward, "add_product", arguments));
                power
            };
            if exponent.bit(bit) {
                factors = [multiply(&factors), x.clone()];
            }
            if bit > 0 {
                let power = multiply(&factors);
                factors = [power.clone(), power];
            }
        }
        vec![self.operator(way, "add_product", [t].into_iter().chain(&factors))]
    }

    fn comparison(
        &mut self,
        way: Direction,
        t: &Name,
        op: Comparison,
        [x, y]: [&Expr; 2],
        scratch: &mut Scratch,
    ) -> Vec<Stmt> {
        if y.is_zero() {
            let signs = [Greater, Equal, Less].into_iter().filter(|&sign| op.holds(sign));
            let arms = signs.map(|sign| (sign, vec![step(way, t)]));
            return by_sign(&self.operand(x, scratch), arms).into_iter().collect();
        }
        let (name, operands) = match op {
            Comparison::Less => ("add_less", [x, y]),
            Comparison::AtMost => ("add_at_most", [x, y]),
            Comparison::Equal => ("add_equal", [x, y]),
            Comparison::Unequal => ("add_unequal", [x, y]),
            Comparison::AtLeast => ("add_at_most", [y, x]),
            Comparison::Greater => ("add_less", [y, x]),
        };
        self.apply(way, name, t, &operands, scratch)
    }

    /// Only the chosen side is evaluated, since the other may be huge or have no value.
    fn choice(
        &mut self,
        way: Direction,
        t: &Name,
        condition: &Expr,
        sides: [&Expr; 2],
        scratch: &mut Scratch,
    ) -> Vec<Stmt> {
        let test = self.operand(condition, scratch);
        let arms = sides.map(|side| {
            if !scratch.is_computing {
                return self.update(way, t, side);
            }
            // The whole choice is uncomputed later, so its arms can leave their temporaries set.
            let outer = std::mem::take(&mut scratch.compute);
            let uses = self.add(way, t, side, scratch);
            let mut arm = std::mem::replace(&mut scratch.compute, outer);
            arm.extend(uses);
            arm
        });
        by_sign(&test, [Greater, Equal].into_iter().zip(arms)).into_iter().collect()
    }

    fn fn_call(
        &mut self,
        way: Direction,
        t: &Name,
        function: ItemId,
        arguments: &[Expr],
        scratch: &mut Scratch,
    ) -> Option<Stmt> {
        let Some(circle) = &self.code[function].circle else {
            let arguments = self.arguments(arguments, scratch);
            return Some(call(way, &self.callee(function), [t].into_iter().chain(&arguments)));
        };
        let mut params = circle.members.iter().flat_map(|&id| &self.code[id].item.params);
        if let Some(stack) = params.find(|param| param.kind == Kind::Stack) {
            let help = "pass integers, or walk the stack with a loop";
            self.refuse("a stack in a recursive fn", &stack.span, help);
            return None;
        }
        let first = &self.code[circle.members[0]].item.name;
        let stem = Name::new(&format!("add_{first}"), &first.span);
        let name = self.request(Key::Circle(circle.members[0]), &stem);
        let arguments = self.arguments(&machine_arguments(self.code, function, arguments), scratch);
        Some(call(way, &name, [t].into_iter().chain(&arguments)))
    }
}

/// If the condition says that an integer has one sign, that integer and that sign.
pub(super) fn as_sign_test(condition: &Expr) -> Option<(&Expr, Ordering)> {
    let ExprKind::Binary(Operator::Comparison(op), x, zero) = &*condition.kind else { return None };
    let sign = [Greater, Equal, Less].into_iter().find(|&sign| Comparison::exactly(sign) == *op)?;
    zero.is_zero().then_some((x, sign))
}

/// What to call a temporary that holds the value of `expr`.
pub(super) fn stem_of(expr: &Expr) -> String {
    let stem = match &*expr.kind {
        ExprKind::Number(number, _) => return format!("const_{}", number_stem(number)),
        ExprKind::Register(register) => return format!("{register}_copy"),
        ExprKind::Call(callee, _) => &callee.name.text,
        ExprKind::Builtin(builtin, _) => builtin.name(),
        ExprKind::Negate(_) => "negation",
        ExprKind::Binary(Operator::Arithmetic(op), ..) => match op {
            Arithmetic::Add => "sum",
            Arithmetic::Subtract => "difference",
            Arithmetic::Multiply => "product",
            Arithmetic::Divide => "quotient",
            Arithmetic::Remainder => "remainder",
            Arithmetic::Power => "power",
            Arithmetic::And | Arithmetic::Or | Arithmetic::Xor => "bits",
            Arithmetic::ShiftLeft | Arithmetic::ShiftRight => "shifted",
        },
        ExprKind::Truth(_) | ExprKind::Not(_) | ExprKind::Binary(..) => "test",
        ExprKind::Cell(..)
        | ExprKind::If { .. }
        | ExprKind::Let { .. }
        | ExprKind::List(_)
        | ExprKind::Copies(..) => "value",
    };
    stem.into()
}
