//! What an expression means, and so what a fn does: plain recursion.
//!
//! Arguments are passed by value and operands evaluated from left to right. Only the chosen branch
//! of an `if`, `&&` or `||` is evaluated, and every `let` is. What remains to be done is kept on
//! explicit stacks, so that depth costs heap and not the machine's stack.

use std::ops::Range;

use smallvec::SmallVec;

use super::evaluator::{Delegation, Evaluator};
use super::{Target, View};
use crate::base::{Direction, Error, Int, Kind, Result, Value, brief_stack};
use crate::check::Definition;
use crate::engine::runtime::{
    Fault, InScope, List, Meter, Origin, StackUsage, calculate, cell_index, check_bits,
};
use crate::syntax::{Arithmetic, Builtin, Expr, ExprKind, ItemId, Logic, Operator};

/// The calls under way may hold integers of this many words. Past that they count as too deep.
const MAX_HELD_WORDS: u64 = 1 << 25;

/// One expression, while it is being evaluated.
pub(super) struct Evaluation<'a, 'p> {
    evaluator: &'a mut Evaluator<'p>,
    meter: &'a mut Meter,
    /// The registers that the expression itself reads.
    view: View<'a>,
    /// What remains to be done, last first.
    tasks: SmallVec<[Task<'a>; 16]>,
    /// The values that wait for their operator.
    operands: SmallVec<[Int; 8]>,
    /// The parameters and `let`s of all the calls, after the `let`s of the expression itself.
    locals: Vec<Int>,
    /// The slot of the expression's outermost `let`. Those before it are in `view`.
    first_let: Option<usize>,
    calls: Vec<Call<'a>>,
    /// The lists that are arguments of the calls. Among operands and locals a stack is a number: its
    /// slot in `view`, or else -1 for the first of these, -2 for the second, and so on.
    lists: Vec<Vec<Int>>,
    list_usage: StackUsage,
}

#[derive(Clone, Copy)]
enum Task<'a> {
    Evaluate(&'a Expr),
    /// Goes on with an expression whose operands are evaluated. For an `if`, a `let`, `&&` and
    /// `||`, only the first is.
    Apply(&'a Expr),
    EndLet,
    /// Takes the last operand as the bound of the innermost call.
    SetBound,
    Return,
}

/// A call that is under way.
struct Call<'a> {
    function: ItemId,
    /// `None` if it is made from outside the program.
    site: Option<&'a Expr>,
    /// Where its own part of `tasks`, `operands` and `locals` begins.
    first_task: usize,
    first_operand: usize,
    first_local: usize,
    /// Where the lists among its arguments begin, and where they end.
    lists: Range<usize>,
    /// How many recursive calls it is nested in, and how many the outermost one allows.
    depth: usize,
    bound: usize,
    /// The words that its callers hold.
    held: u64,
    /// Its latest recursive call. Two equal calls in a row count as one, as in
    /// `f(n - 1) + f(n - 1)`, so that a linear fn takes linear time.
    latest: Option<Box<Returned>>,
}

struct Returned {
    function: ItemId,
    arguments: Vec<Int>,
    value: Int,
}

impl<'a, 'p: 'a> Evaluation<'a, 'p> {
    pub(super) fn new(
        evaluator: &'a mut Evaluator<'p>,
        view: View<'a>,
        meter: &'a mut Meter,
    ) -> Self {
        let (tasks, operands) = (SmallVec::new(), SmallVec::new());
        let (locals, calls) = (Vec::new(), Vec::new());
        let (lists, list_usage) = Default::default();
        Evaluation {
            evaluator,
            meter,
            view,
            tasks,
            operands,
            locals,
            first_let: None,
            calls,
            lists,
            list_usage,
        }
    }

    /// The value of a condition is 1 or 0.
    pub(super) fn value_of(mut self, expr: &'a Expr) -> Result<Int> {
        self.tasks.push(Task::Evaluate(expr));
        self.run()
    }

    /// Calls a fn, on the registers of the view.
    pub(super) fn value_of_call(mut self, function: ItemId) -> Result<Int> {
        self.operands.extend((0..self.view.values.len()).map(|slot| operand_in(self.view, slot)));
        self.call(function, None)?;
        self.run()
    }

    fn run(&mut self) -> Result<Int> {
        while let Some(task) = self.tasks.pop() {
            self.perform(task).map_err(|error| self.with_backtrace(error))?;
        }
        Ok(self.pop())
    }

    fn perform(&mut self, task: Task<'a>) -> Result<()> {
        match task {
            Task::Evaluate(expr) => return self.evaluate(expr),
            Task::Apply(expr) => return self.apply(expr),
            Task::EndLet => drop(self.locals.pop()),
            Task::SetBound => {
                let bound = self.pop().max(Int::ZERO).to_usize().unwrap_or(usize::MAX);
                self.calls.last_mut().expect("a bound belongs to a call").bound = bound;
            }
            Task::Return => self.end_call(),
        }
        Ok(())
    }

    /// Goes down the left edge of `expr`, leaving tasks for the rest of it.
    fn evaluate(&mut self, mut expr: &'a Expr) -> Result<()> {
        loop {
            let (first, second) = match &*expr.kind {
                ExprKind::Number(..)
                | ExprKind::Truth(_)
                | ExprKind::Register(_)
                | ExprKind::Builtin(Builtin::Len | Builtin::Top, _) => return self.apply(expr),
                ExprKind::If { condition: first, .. }
                | ExprKind::Let { value: first, .. }
                | ExprKind::Binary(Operator::Logic(_), first, _)
                | ExprKind::Negate(first)
                | ExprKind::Not(first)
                | ExprKind::Cell(_, first) => (first, None),
                ExprKind::Binary(_, first, second) | ExprKind::Copies(first, second) => {
                    (first, Some(second))
                }
                ExprKind::Builtin(_, list) | ExprKind::Call(_, list) | ExprKind::List(list) => {
                    self.tasks.push(Task::Apply(expr));
                    self.tasks.extend(list.iter().rev().map(Task::Evaluate));
                    return Ok(());
                }
            };
            self.tasks.push(Task::Apply(expr));
            if let Some(second) = second {
                self.tasks.push(Task::Evaluate(second));
            }
            expr = first;
        }
    }

    fn apply(&mut self, expr: &'a Expr) -> Result<()> {
        let value = match &*expr.kind {
            ExprKind::If { then, otherwise, .. } => {
                let chosen = if self.pop().is_zero() { otherwise } else { then };
                self.tasks.push(Task::Evaluate(chosen));
                return Ok(());
            }
            ExprKind::Let { name, body, .. } => {
                if self.calls.is_empty() {
                    self.first_let.get_or_insert(name.slot());
                }
                let value = self.pop();
                self.locals.push(value);
                self.tasks.extend([Task::EndLet, Task::Evaluate(body)]);
                return Ok(());
            }
            ExprKind::Binary(Operator::Logic(op), _, second) => {
                let first = self.pop();
                if first.is_zero() == (*op == Logic::Or) {
                    self.tasks.push(Task::Evaluate(second));
                    return Ok(());
                }
                Ok(first)
            }
            ExprKind::Call(callee, _) => return self.call(callee.id(), Some(expr)),
            ExprKind::Number(number, _) => {
                check_bits(number, self.meter.max_bits).map(|()| number.clone())
            }
            ExprKind::Register(register) => {
                Ok(match self.local(self.calls.len(), register.slot()) {
                    Some(local) => local.clone(),
                    None => operand_in(self.view, register.slot()),
                })
            }
            ExprKind::Cell(stack, _) => {
                let index = self.pop();
                self.cell(stack.slot(), &index)
            }
            ExprKind::Truth(holds) => Ok(truth(*holds)),
            ExprKind::Negate(_) => Ok(-self.pop()),
            ExprKind::Not(_) => Ok(truth(self.pop().is_zero())),
            ExprKind::Binary(Operator::Arithmetic(op), ..) => {
                let (b, a) = (self.pop(), self.pop());
                if *op == Arithmetic::Power {
                    self.meter.before_power(&b, &expr.span);
                }
                calculate(*op, &a, &b, self.meter)
            }
            ExprKind::Binary(Operator::Comparison(op), ..) => {
                let (b, a) = (self.pop(), self.pop());
                Ok(truth(op.holds(a.cmp(&b))))
            }
            ExprKind::Builtin(builtin, arguments) => self.builtin(*builtin, &arguments[0]),
            ExprKind::List(_) | ExprKind::Copies(..) => self.list(expr),
        };
        let value = value.map_err(|fault| self.explain(&fault, expr))?;
        // One expression can run for long: through calls of fns, or on huge integers.
        if self.meter.spend(value.cost()) {
            self.meter.poll_inside(&expr.span).map_err(|fault| self.explain(&fault, expr))?;
        }
        self.operands.push(value);
        Ok(())
    }

    fn builtin(&mut self, builtin: Builtin, first: &Expr) -> Result<Int, Fault> {
        let length = || self.stack_in(first.slot()).len();
        Ok(match builtin {
            Builtin::Abs => self.pop().abs(),
            Builtin::Min => self.pop().min(self.pop()),
            Builtin::Max => self.pop().max(self.pop()),
            Builtin::Len => length().into(),
            Builtin::Top => {
                let last = length().checked_sub(1).ok_or(Fault::EmptyStack)?;
                self.cell(first.slot(), &last.into())?
            }
        })
    }

    fn cell(&mut self, slot: usize, index: &Int) -> Result<Int, Fault> {
        let index = cell_index(self.stack_in(slot).len(), index)?;
        // A statement cannot pass the stack of a cell that it assigns to a fn.
        if self.calls.is_empty() {
            self.evaluator.note_read(Target { slot, index: Some(index) })?;
        }
        Ok(self.stack_in(slot)[index].clone())
    }

    /// Makes a stack of the last operands.
    fn list(&mut self, list: &Expr) -> Result<Int, Fault> {
        let first = self.operands.len() - list.operands().count();
        let list = List::of(list, self.operands.drain(first..).collect())?;
        self.meter.spend(self.lists.push_mut(self.list_usage.create(list)?).len() as u64);
        Ok(-Int::from(self.lists.len()))
    }

    fn stack_in(&self, slot: usize) -> &[Int] {
        match self.local(self.calls.len(), slot) {
            Some(number) => self.stack(number),
            None => self.view.get(slot).integers(),
        }
    }

    fn stack(&self, number: &Int) -> &[Int] {
        let position = number.abs().to_usize().expect("it stands for a stack");
        if number.sign().is_lt() {
            &self.lists[position - 1]
        } else {
            self.view.get(position).integers()
        }
    }

    /// Begins a call, whose arguments are the last operands.
    fn call(&mut self, function: ItemId, site: Option<&'a Expr>) -> Result<()> {
        let definition = self.definition(function);
        let first_operand = self.operands.len() - definition.item.params.len();
        let caller = self.calls.last();
        let (mut depth, mut bound) = (0, 0);
        if let Some(caller) = caller.filter(|caller| definition.shares_circle_with(caller.function))
        {
            if let Some(latest) = &caller.latest
                && (latest.function, &*latest.arguments)
                    == (function, &self.operands[first_operand..])
            {
                self.operands.truncate(first_operand);
                self.operands.push(latest.value.clone());
                return Ok(());
            }
            if caller.depth == caller.bound {
                let owner = &self.calls[self.calls.len() - 1 - caller.depth];
                let owner = &self.definition(owner.function).item;
                return Err(self.in_scope(self.calls.len(), |scope| {
                    scope.no_descent(owner, Some(scope.item), &caller.bound.to_string())
                }));
            }
            (depth, bound) = (caller.depth + 1, caller.bound);
        }
        let held = caller.map_or(0, |caller| {
            let own = [&self.locals[caller.first_local..], &self.operands[caller.first_operand..]];
            let lists = self.lists[caller.lists.start..].iter().map(|list| list.len() as u64);
            caller.held + own.into_iter().flatten().map(Int::words).chain(lists).sum::<u64>()
        });
        let (first_task, first_local) = (self.tasks.len(), self.locals.len());
        let own_lists = site.map_or(0, |site| site.operands().filter(|x| x.is_list()).count());
        self.calls.push(Call {
            lists: self.lists.len() - own_lists..self.lists.len(),
            function,
            site,
            first_task,
            first_operand,
            first_local,
            depth,
            bound,
            held,
            latest: None,
        });
        self.locals.extend(self.operands.drain(first_operand..));
        self.tasks.extend([Task::Return, Task::Evaluate(definition.item.value())]);
        if let Some(bound) = definition.bound.as_ref().filter(|_| depth == 0) {
            self.tasks.extend([Task::SetBound, Task::Evaluate(bound)]);
        }
        let is_delegated = match self.evaluator.delegation {
            Delegation::All => true,
            Delegation::Recursive => definition.is_recursive(),
            Delegation::TooDeep => depth > 0 && !self.has_room(depth, held),
        };
        if is_delegated { self.delegate(self.calls.len() - 1 - depth) } else { Ok(()) }
    }

    fn has_room(&mut self, depth: usize, held: u64) -> bool {
        /// More than one call ever adds to any of the stacks, unless it is very unusual.
        const MARGIN: usize = 1 << 10;
        let is_shallow = self.calls.len() < MARGIN;
        depth <= self.evaluator.max_depth
            && held <= MAX_HELD_WORDS
            && (is_shallow
                || self.calls.try_reserve(MARGIN).is_ok()
                    && self.locals.try_reserve(MARGIN).is_ok()
                    && self.tasks.try_reserve(MARGIN).is_ok()
                    && self.operands.try_reserve(MARGIN).is_ok())
    }

    /// Abandons the call that is `index` deep, and has the delegate compute it. A fn has no
    /// effects, so nothing is lost but time.
    fn delegate(&mut self, index: usize) -> Result<()> {
        if self.calls.len() > index + 1 {
            self.evaluator.lower_max_depth();
        }
        self.calls.truncate(index + 1);
        let call = self.calls.pop().expect("the call is under way");
        self.tasks.truncate(call.first_task);
        self.operands.truncate(call.first_operand);
        let params = self.definition(call.function).item.params.iter();
        let arguments = params.zip(&self.locals[call.first_local..]).map(|(param, local)| {
            if param.kind == Kind::Stack {
                Value::Stack(self.stack(local).to_vec())
            } else {
                local.clone().into()
            }
        });
        let mut arguments: Vec<_> = arguments.collect();
        self.locals.truncate(call.first_local);
        self.drop_lists(call.lists.start);
        let value = (self.evaluator.delegate)(call.function, &mut arguments, self.meter);
        let value = value.map_err(|error| self.with_sites(error, call.site.map(|at| (index, at))));
        self.operands.push(value?);
        Ok(())
    }

    fn end_call(&mut self) {
        let call = self.calls.pop().expect("a call is under way");
        self.drop_lists(call.lists.start);
        let params = self.definition(call.function).item.params.len();
        let arguments = self.locals.drain(call.first_local..).take(params);
        if let Some(caller) =
            self.calls.last_mut().filter(|_| call.depth > 0 && call.lists.is_empty())
        {
            let value = self.operands[call.first_operand].clone();
            let returned =
                Returned { function: call.function, arguments: arguments.collect(), value };
            caller.latest = Some(Box::new(returned));
        }
    }

    fn drop_lists(&mut self, first: usize) {
        self.lists.drain(first..).for_each(|list| self.list_usage.release(&list));
    }

    fn pop(&mut self) -> Int {
        self.operands.pop().expect("an operator follows its operands")
    }

    fn definition(&self, function: ItemId) -> &'a Definition {
        &self.evaluator.code[function]
    }

    /// The value in `slot`, as it is seen inside the first `calls` calls. `None` if it is in the
    /// view.
    fn local(&self, calls: usize, slot: usize) -> Option<&Int> {
        let Some(call) = self.calls[..calls].last() else {
            return self.locals.get(slot.checked_sub(self.first_let?)?);
        };
        self.locals.get(call.first_local + slot)
    }

    fn in_scope<T>(&self, calls: usize, inspect: impl FnOnce(&InScope) -> T) -> T {
        let call = self.calls[..calls].last();
        let item = call.map_or(self.view.item, |call| &self.definition(call.function).item);
        let value = &|slot, kind| match self.local(calls, slot) {
            Some(number) if kind == Kind::Stack => brief_stack(self.stack(number).iter()),
            Some(local) => local.brief(),
            None => self.view.get(slot).brief(),
        };
        inspect(&InScope { item, value })
    }

    #[cold]
    fn explain(&self, fault: &Fault, expr: &Expr) -> Error {
        self.in_scope(self.calls.len(), |scope| {
            scope.explain(fault, Origin::Expr(expr), Direction::Forward)
        })
    }

    #[cold]
    fn with_backtrace(&self, error: Error) -> Error {
        let calls = self.calls.iter().enumerate().rev();
        self.with_sites(error, calls.filter_map(|(index, call)| Some((index, call.site?))))
    }

    /// Adds calls to `error`, each with the number of calls that it was made inside.
    fn with_sites(
        &self,
        error: Error,
        sites: impl IntoIterator<Item = (usize, &'a Expr)>,
    ) -> Error {
        let kind = error.kind();
        error.with_backtrace(sites, |(calls, site)| {
            let code = self.evaluator.code;
            self.in_scope(calls, |scope| scope.describe_call(Origin::Expr(site), kind, code))
        })
    }
}

/// The integer in a slot, or the number that stands for the stack in it.
fn operand_in(view: View, slot: usize) -> Int {
    match view.get(slot) {
        Value::Int(int) => int.clone(),
        Value::Stack(_) => slot.into(),
    }
}

fn truth(holds: bool) -> Int {
    u8::from(holds).into()
}
