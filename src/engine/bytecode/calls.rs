//! Calls: small bodies are inlined, and the others have their arguments moved in and out.
//!
//! A cell that a proc writes is loaded into a register for the call, and stored when that returns.
//! Nothing can read the cell meanwhile, since the proc is not given its stack.

use super::emitter::{Cell, Emitter};
use crate::base::{Direction, Kind};
use crate::engine::bytecode::{FaultCode, Instance, Op, Reg, RoutineId, StackOp};
use crate::engine::runtime::{Change, Origin};
use crate::syntax::{Body, Callee, Expr, Item, ItemId, Role, Stmt};

// Sizes, in statements and expressions. The totals keep inlining from taking exponential time.
const MAX_INLINED_BODY: usize = 150;
const MAX_INLINED_PER_ROUTINE: usize = 1_500;
const MAX_INLINED_TOTAL: usize = 300_000;

impl<'p> Emitter<'_, 'p> {
    pub(super) fn call_proc(
        &mut self,
        call_direction: Direction,
        callee: &'p Callee,
        arguments: &'p [Expr],
        origin: Origin<'p>,
    ) {
        let definition = &self.bytecode.code[callee.id()];
        let passed = || arguments.iter().zip(&definition.effects);
        let mut registers = vec![None; arguments.len()];
        let (mut cells, mut loans) = (Vec::new(), Vec::new());
        for (position, (argument, effect)) in passed().enumerate() {
            if effect.borrows(argument) {
                let (cell, value) = self.lend(argument, &cells);
                cells.push(cell);
                loans.push((cell, value, effect.is_changed()));
                registers[position] = Some(value);
            }
        }
        let is_inlined = !self.is_recursive_call(callee.id()) && self.may_inline(callee.id());
        self.alias_checks.assigned.clone_from(&cells);
        let evaluate = |(lent, argument): (Option<Reg>, _)| match lent {
            Some(value) => value,
            // A temporary would not last through the body's own statements.
            None if is_inlined => self.variable_operand(argument),
            None => self.operand(argument),
        };
        let registers = registers.into_iter().zip(arguments).map(evaluate).collect();
        self.alias_checks.assigned.clear();

        self.holding(cells.iter().map(|cell| cell.index), |emitter| {
            if is_inlined {
                emitter.inline(callee.id(), origin, registers, |emitter| {
                    emitter.with_direction(call_direction, |emitter| {
                        emitter.block(definition.item.statements());
                    });
                });
            } else {
                emitter.call_routine(callee.id(), call_direction, registers, origin);
            }
        });
        for (Cell { slot, index }, value, is_changed) in loans {
            self.measure_loan(Change::Remove, value);
            if is_changed {
                self.emit(Op::Stack(self.register(slot), StackOp::Store(value, index)), origin);
            }
        }
    }

    /// Loads a cell that a call writes, which must be none of the `earlier` ones, into a register.
    fn lend(&mut self, argument: &'p Expr, earlier: &[Cell]) -> (Cell, Reg) {
        let (stack, index) = argument.as_cell().expect("only a cell is lent");
        let cell = Cell { slot: stack.slot(), index: self.variable_operand(index) };
        let value = self.bytecode.add_variable();
        let load = StackOp::Load(value, cell.index);
        self.emit(Op::Stack(self.register(cell.slot), load), Origin::Expr(argument));
        self.forbid_alias(earlier, cell, FaultCode::PassedTwice, argument);
        self.measure_loan(Change::Add, value);
        (cell, value)
    }

    /// A call of a proc that is not inlined.
    fn call_routine(
        &mut self,
        proc: ItemId,
        call_direction: Direction,
        arguments: Vec<Reg>,
        origin: Origin<'p>,
    ) {
        let direction = call_direction.compose(self.direction);
        if self.is_recursive_call(proc) {
            return self.recurse(proc, direction, &arguments, None, origin);
        }
        let definition = &self.bytecode.code[proc];
        let routine = self.bytecode.routine_of(proc);
        let params = self.emit_call(routine, direction, &arguments, origin);
        for ((argument, param), effect) in
            arguments.into_iter().zip(params).zip(&definition.effects)
        {
            if effect.is_changed() {
                self.emit(Op::Move(argument, param), origin);
            }
        }
    }

    pub(super) fn body(&mut self, item: &'p Item) {
        match &item.body {
            Body::Proc(block) => self.block(block),
            Body::Fn(value) => self.compute(value, self.current().result),
        }
    }

    /// Evaluates the arguments and calls. A list is a stack that lasts as long as the call.
    pub(super) fn call_expression(&mut self, call: &'p Expr, to: Reg) {
        let Some((callee, arguments)) = call.as_call() else { return };
        let origin = Origin::Expr(call);
        let is_reentrant = self.circle().is_some_and(|circle| call.has_part(|x| circle.is_call(x)));
        let (mut registers, mut lists) = (Vec::new(), Vec::new());
        let outer = self.held.len();
        for argument in arguments {
            let register = if argument.is_list() {
                *lists.push_mut(self.new_stack(
                    Some(argument),
                    is_reentrant,
                    Origin::Expr(argument),
                ))
            } else {
                self.operand(argument)
            };
            self.held.push(*registers.push_mut(register));
        }
        self.held.truncate(outer);
        self.holding(lists.clone(), |emitter| emitter.call_fn(callee.id(), registers, to, origin));
        for list in lists {
            self.emit(Op::Stack(list, StackOp::Clear), origin);
            if is_reentrant {
                self.emit(Op::FreeStack, origin);
            }
        }
    }

    fn call_fn(&mut self, function: ItemId, arguments: Vec<Reg>, to: Reg, origin: Origin<'p>) {
        if self.is_recursive_call(function) {
            return self.recurse(function, Direction::Forward, &arguments, Some(to), origin);
        }
        if self.may_inline(function) {
            let value = self.bytecode.code[function].item.value();
            // The slots that they name are the caller's.
            let alias_checks = std::mem::take(&mut self.alias_checks);
            self.inline(function, origin, arguments, |emitter| emitter.compute(value, to));
            self.alias_checks = alias_checks;
            return;
        }
        let routine = self.bytecode.routine_of(function);
        self.emit_call(routine, Direction::Forward, &arguments, origin);
        self.emit(Op::Move(to, self.bytecode.instance_of(routine).result), origin);
    }

    /// Where a producer runs in place of its fn, a probe is a call of `b` or `h`.
    pub(super) fn consume(&mut self, probe: &'p Stmt, values: &'p [Expr]) {
        let Some(&Role::Feed(consumer)) = probe.role.as_deref() else { return };
        let y = self.current().result;
        let mut values = self.operands(values).into_iter();
        // The stacks are in the same places as among the producer's parameters.
        let params = self.bytecode.code[consumer].item.params.iter().enumerate();
        let arguments = params.map(|(slot, param)| match param.kind {
            Kind::Stack => self.register(slot),
            Kind::Integer | Kind::Condition => values.next().unwrap_or(y),
        });
        let arguments = arguments.collect();
        self.call_fn(consumer, arguments, y, Origin::Stmt(probe));
    }

    /// Moves the arguments in and calls. Returns the parameters' registers.
    pub(super) fn emit_call(
        &mut self,
        routine: RoutineId,
        direction: Direction,
        arguments: &[Reg],
        origin: Origin<'p>,
    ) -> Vec<Reg> {
        let params = self.bytecode.instance_of(routine).registers[..arguments.len()].to_vec();
        for (&param, &argument) in params.iter().zip(arguments) {
            self.emit(Op::Move(param, argument), origin);
        }
        let flags = self.flag_moves(routine, arguments);
        self.move_all(flags, origin);
        self.emit(Op::Call(routine, direction), origin);
        params
    }

    fn may_inline(&mut self, item: ItemId) -> bool {
        let definition = &self.bytecode.code[item];
        let size = definition.size + definition.slots + 1;
        let fits = size <= MAX_INLINED_BODY
            && self.inlined + size <= MAX_INLINED_PER_ROUTINE
            && self.bytecode.inlined + size <= MAX_INLINED_TOTAL
            && !definition.is_recursive();
        if fits {
            self.inlined += size;
            self.bytecode.inlined += size;
        }
        fits
    }

    fn inline(
        &mut self,
        item: ItemId,
        call: Origin<'p>,
        mut registers: Vec<Reg>,
        body: impl FnOnce(&mut Self),
    ) {
        registers.resize_with(self.bytecode.code[item].slots, || self.bytecode.add_variable());
        let outer = self.instance;
        let &Instance { result, pool, .. } = self.current();
        self.bytecode.instances.push(Instance {
            item,
            registers,
            is_producer: false,
            arguments: Vec::new(),
            result,
            inlined_at: Some((outer, call)),
            pool,
        });
        self.instance = self.bytecode.instances.len() - 1;
        body(self);
        self.instance = outer;
    }

    fn variable_operand(&mut self, expr: &'p Expr) -> Reg {
        let value = self.operand(expr);
        if !self.bytecode.is_temporary(value) {
            return value;
        }
        let register = self.bytecode.add_variable();
        self.emit(Op::Move(register, value), Origin::Expr(expr));
        register
    }
}
