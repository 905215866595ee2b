//! Basic statements, in the emitter's direction.

use super::emitter::{Cell, Emitter};
use super::{FaultCode, Op, Reg, StackOp};
use crate::base::Kind;
use crate::engine::runtime::{Change, Origin};
use crate::syntax::walk::Node;
use crate::syntax::{
    Arithmetic, Basic, Builtin, Comparison, Expr, ExprKind, Printed, Stmt, Transfer, Unary,
};

/// A register or a cell that a statement assigns.
#[derive(Clone, Copy)]
struct Target {
    /// The register itself, or a temporary that the cell is loaded into.
    value: Reg,
    cell: Option<Cell>,
}

impl<'p> Emitter<'_, 'p> {
    pub(super) fn basic(&mut self, stmt: &'p Stmt, basic: &'p Basic) {
        let origin = Origin::Stmt(stmt);
        match basic {
            Basic::Unary(op, x) => {
                let [x] = self.load([x]);
                let zero = self.constant(0);
                let one = self.constant(1);
                let (op, a, b) = match op.in_direction(self.direction) {
                    Unary::Inc => (Arithmetic::Add, x.value, one),
                    Unary::Dec => (Arithmetic::Subtract, x.value, one),
                    Unary::Neg => (Arithmetic::Subtract, zero, x.value),
                };
                self.assigning(&[x], origin, |emitter| {
                    emitter.emit(Op::Arithmetic(op, x.value, a, b), origin);
                    emitter.store(x, x.value, origin);
                });
            }
            Basic::Update { op, target: x, amount, modulus } => {
                let op = op.in_direction(self.direction).operator();
                let [x] = self.load([x]);
                self.alias_checks.assigned.extend(x.cell);
                let amount = self.operand(amount);
                let modulus = modulus.as_ref().map(|modulus| self.operand(modulus));
                self.alias_checks.assigned.clear();
                self.assigning(&[x], origin, |emitter| {
                    if let Some(modulus) = modulus {
                        emitter.update_modulo(op, x.value, amount, modulus, origin);
                    } else {
                        emitter.emit(Op::Arithmetic(op, x.value, x.value, amount), origin);
                    }
                    emitter.store(x, x.value, origin);
                });
            }
            Basic::Swap(x, y) => self.swap(x, y, origin),
            Basic::Transfer(op, x, stack) => {
                let ([x], stack) = (self.load([x]), self.register(stack.slot()));
                self.transfer(op.in_direction(self.direction), x, stack, origin);
            }
            Basic::Assert(condition) => {
                let holds = self.jump_if(true, condition);
                self.fail_unless(holds, FaultCode::Assertion, origin);
            }
            Basic::Probe(values) => {
                if self.bytecode.code.split(self.current().item).is_some() {
                    return self.consume(stmt, values);
                }
                let message = self.operand_list(values.iter());
                if self.bytecode.sends_probes {
                    self.emit(Op::Probe(message), origin);
                }
            }
            Basic::Print(items) => {
                let values = self.operand_list(items.iter().filter_map(Printed::as_value));
                self.emit(Op::Print(values), origin);
            }
        }
    }

    /// Calls `assign`, which emits a change to `targets`, and measures them before and after.
    fn assigning(
        &mut self,
        targets: &[Target],
        origin: Origin<'p>,
        assign: impl FnOnce(&mut Self),
    ) {
        if !self.keeps_statistics() {
            return assign(self);
        }
        let measure = |emitter: &mut Self, change, target: &Target| match target.cell {
            Some(_) => emitter.measure_cell(change, target.value, origin),
            None => emitter.measure_register(change, target.value, origin),
        };
        for target in targets {
            measure(self, Change::Remove, target);
        }
        assign(self);
        for target in targets {
            // A swap leaves the old value in a cell's temporary.
            if let (Some(Cell { slot, index }), [_, _]) = (target.cell, targets) {
                self.emit(
                    Op::Stack(self.register(slot), StackOp::Load(target.value, index)),
                    origin,
                );
            }
            measure(self, Change::Add, target);
        }
    }

    fn transfer(&mut self, op: Transfer, x: Target, stack: Reg, origin: Origin<'p>) {
        self.assigning(&[x], origin, |emitter| {
            emitter.emit(Op::Stack(stack, StackOp::Transfer(op, x.value)), origin);
            emitter.store(x, x.value, origin);
            match op {
                _ if !emitter.keeps_statistics() => {}
                Transfer::Pop => emitter.measure_cell(Change::Remove, x.value, origin),
                Transfer::Push => {
                    let top = emitter.temporary();
                    emitter.emit(Op::Stack(stack, StackOp::Top(top)), origin);
                    emitter.measure_cell(Change::Add, top, origin);
                }
            }
        });
    }

    fn update_modulo(
        &mut self,
        op: Arithmetic,
        x: Reg,
        amount: Reg,
        modulus: Reg,
        origin: Origin<'p>,
    ) {
        let zero = self.constant(0);
        let sum = self.temporary();
        let is_negative = self.branch(Comparison::Less, x, zero, origin);
        let is_inside = self.branch(Comparison::Less, x, modulus, origin);
        self.bind([is_negative]);
        self.emit(Op::Fail(FaultCode::OutsideModulus, x, modulus), origin);
        self.bind([is_inside]);
        self.emit(Op::Arithmetic(op, sum, x, amount), origin);
        self.emit(Op::Arithmetic(Arithmetic::Remainder, x, sum, modulus), origin);
    }

    fn swap(&mut self, x: &'p Expr, y: &'p Expr, origin: Origin<'p>) {
        let is_stack = x.as_register().is_some_and(|x| x.kind == Kind::Stack);
        let [x, y] = self.load([x, y]);
        if is_stack {
            self.emit(Op::Stack(x.value, StackOp::Swap(y.value)), origin);
        } else if x.cell.is_none() && y.cell.is_none() {
            self.assigning(&[x, y], origin, |emitter| {
                emitter.emit(Op::Swap(x.value, y.value), origin);
            });
        } else {
            // A cell first, since its old value is safe in a temporary.
            let (first, second) = if x.cell.is_some() { (x, y) } else { (y, x) };
            self.assigning(&[x, y], origin, |emitter| {
                emitter.store(first, second.value, origin);
                emitter.store(second, first.value, origin);
            });
        }
    }

    /// Evaluates the indices from the left, and fails if one of them has read a target.
    fn load<const N: usize>(&mut self, exprs: [&'p Expr; N]) -> [Target; N] {
        let reads = self.reserve_index_registers(&exprs);
        self.alias_checks.unclaimed.clone_from(&reads);
        let targets = exprs.map(|expr| {
            let ExprKind::Cell(stack, index) = &*expr.kind else {
                return Target { value: self.register(expr.slot()), cell: None };
            };
            let slot = stack.slot();
            let index = self.operand(index);
            let value = self.temporary();
            self.emit(
                Op::Stack(self.register(slot), StackOp::Load(value, index)),
                Origin::Expr(expr),
            );
            Target { value, cell: Some(Cell { slot, index }) }
        });
        for (expr, target) in exprs.iter().zip(targets) {
            for &read in &reads {
                self.forbid_alias(target.cell.as_slice(), read, FaultCode::Alias, expr);
            }
        }
        targets
    }

    /// Sets aside a register for each read, inside the indices of `targets`, that could be of one
    /// of those targets.
    fn reserve_index_registers(&mut self, targets: &[&'p Expr]) -> Vec<Cell> {
        let is_assigned =
            |slot| targets.iter().any(|x| x.target_register().is_some_and(|s| s.slot() == slot));
        let mut reads = Vec::new();
        for index in targets.iter().flat_map(|target| target.operands()) {
            index.walk(&mut |node| {
                let Node::Expr(read) = node else { return };
                let slot = if let ExprKind::Builtin(Builtin::Top, stack) = &*read.kind {
                    stack[0].slot()
                } else if let ExprKind::Cell(stack, _) = &*read.kind {
                    stack.slot()
                } else {
                    return;
                };
                if is_assigned(slot) {
                    let index_register = self.temporary();
                    let no_cell = self.constant(-1);
                    self.emit(Op::Move(index_register, no_cell), Origin::Expr(read));
                    reads.push(Cell { slot, index: index_register });
                }
            });
        }
        reads
    }

    /// Emits the alias check for `read`, which reads the stack in `slot` at `index`, or else at its
    /// top.
    pub(super) fn check_read(&mut self, read: &'p Expr, slot: usize, index: Option<Reg>) {
        let unclaimed = &mut self.alias_checks.unclaimed;
        let claimed = unclaimed.iter().rposition(|cell| cell.slot == slot);
        let index_register = claimed.map(|position| unclaimed.remove(position).index);
        let assigned = self.alias_checks.assigned.clone();
        if index_register.is_none() && assigned.iter().all(|cell| cell.slot != slot) {
            return;
        }
        let origin = Origin::Expr(read);
        let index = index.unwrap_or_else(|| {
            let last = self.temporary();
            let one = self.constant(1);
            self.emit(Op::Stack(self.register(slot), StackOp::Len(last)), origin);
            self.emit(Op::Arithmetic(Arithmetic::Subtract, last, last, one), origin);
            last
        });
        if let Some(index_register) = index_register {
            self.emit(Op::Move(index_register, index), origin);
        }
        self.forbid_alias(&assigned, Cell { slot, index }, FaultCode::Alias, read);
    }

    /// Fails with `code` if `other`, which `expr` names, is among the `assigned` cells.
    pub(super) fn forbid_alias(
        &mut self,
        assigned: &[Cell],
        other: Cell,
        code: FaultCode,
        expr: &'p Expr,
    ) {
        let origin = Origin::Expr(expr);
        for cell in assigned.iter().filter(|cell| cell.slot == other.slot) {
            if let [Some(a), Some(b)] =
                [cell.index, other.index].map(|x| self.bytecode.constant_in(x))
                && a != b
            {
                continue;
            }
            let differs = self.branch(Comparison::Unequal, cell.index, other.index, origin);
            self.emit(Op::Fail(code, other.index, other.index), origin);
            self.bind([differs]);
        }
    }

    fn store(&mut self, target: Target, value: Reg, origin: Origin<'p>) {
        if let Some(Cell { slot, index }) = target.cell {
            self.emit(Op::Stack(self.register(slot), StackOp::Store(value, index)), origin);
        } else if value != target.value {
            self.emit(Op::Move(target.value, value), origin);
        }
    }
}
