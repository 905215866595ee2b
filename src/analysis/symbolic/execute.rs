//! The state of a symbolic run, and what the statements with blocks do to it, apart from loops.

use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use super::calls::Nesting;
use super::obligations::{MAY_FAIL, Obligations};
use super::producer::Descent;
use super::shapes::Shape;
use super::terms::{ProcId, ProgramId, Terms, not, number};
use super::undo::Undoing;
use super::unfold::Interception;
use crate::algebra::{Budget, Budgeted, Polynomial};
use crate::base::limits::with_stack_for;
use crate::base::{Direction, Kind, Span};
use crate::engine::Task;
use crate::split::Executable;
use crate::syntax::walk::{Node, walk};
use crate::syntax::{Ancilla, Comparison, Expr, ExprKind, ItemId, Logic, Operator, Stmt, StmtKind};

/// What a proc does.
pub(crate) struct SymbolicRun<'p> {
    /// The final value of each parameter.
    pub values: Vec<Polynomial>,
    /// A stack of the messages, each followed by its width.
    pub probes: Polynomial,
    pub faults: Vec<FaultCondition<'p>>,
}

/// One way in which a run can fail. It fails exactly if some fault's `certain` condition holds.
pub(crate) struct FaultCondition<'p> {
    pub certain: Polynomial,
    /// A weaker condition that is easier to rule out: if this is the run's first fault, it holds
    /// for some values of its variables, such as the number of a round. Outside loops it equals
    /// `certain`.
    pub possible: Polynomial,
    pub span: &'p Span,
}

pub(super) struct Executor<'t, 'p> {
    pub terms: &'t mut Terms<'p>,
    pub code: &'p Executable,
    pub program: ProgramId,
    /// A value for each slot, and last the [outputs](Executor::outputs).
    pub state: Vec<Polynomial>,
    /// The conditions of the branches that are under way, apart from those that always hold.
    pub path: Vec<Polynomial>,
    pub faults: Vec<FaultCondition<'p>>,
    /// The cells that the current statement has read: the slot, the index and on what condition.
    pub reads: Vec<(usize, Polynomial, Polynomial)>,
    /// `None` unless the current proc is recursive.
    pub nesting: Option<Nesting>,
    /// The recursive fn that is being followed call by call, if any.
    pub followed: Option<(ItemId, Nesting)>,
    /// How many blocks are under way, in all the calls.
    pub blocks: usize,
    /// The inverses of the loops and calls that have certainly run.
    pub undoings: Vec<Undoing>,
    /// In a run for a proof by induction, these take the place of `faults`.
    pub obligations: Option<Obligations<'p>>,
    /// What the probes are checked against, if the proc is a producer.
    pub descent: Option<Descent>,
    pub interception: Option<Interception>,
}

pub(crate) fn execute<'p>(
    terms: &mut Terms<'p>,
    &Task { ref code, proc, direction, .. }: &'p Task,
    program: ProgramId,
    inputs: &[Polynomial],
) -> Budgeted<SymbolicRun<'p>> {
    let mut executor = Executor::new(terms, code, program)?;
    let values = executor.call_proc(proc, inputs.to_vec(), direction)?;
    Ok(SymbolicRun { values, probes: executor.state.remove(0), faults: executor.faults })
}

impl<'p> Obligations<'p> {
    /// Adds those of a run. Its faults are among them, and so not in the result.
    pub(crate) fn add_run(
        &mut self,
        terms: &mut Terms<'p>,
        task: &'p Task,
        program: ProgramId,
        inputs: &[Polynomial],
    ) -> Budgeted<SymbolicRun<'p>> {
        let mut executor = Executor::new(terms, &task.code, program)?;
        executor.obligations = Some(std::mem::take(self));
        let values = executor.call_proc(task.proc, inputs.to_vec(), task.direction)?;
        *self = executor.obligations.unwrap_or_default();
        Ok(SymbolicRun { values, probes: executor.state.remove(0), faults: executor.faults })
    }
}

impl<'t, 'p> Executor<'t, 'p> {
    pub(super) fn new(
        terms: &'t mut Terms<'p>,
        code: &'p Executable,
        program: ProgramId,
    ) -> Budgeted<Self> {
        Ok(Executor {
            state: vec![terms.list([])?],
            terms,
            code,
            program,
            path: Vec::new(),
            faults: Vec::new(),
            reads: Vec::new(),
            nesting: None,
            followed: None,
            blocks: 0,
            undoings: Vec::new(),
            obligations: None,
            descent: None,
            interception: None,
        })
    }

    /// The part of the state that a probe changes. Its last value is the stack of the probes.
    pub(super) fn outputs(&self) -> Range<usize> {
        self.state.len() - 1 - self.descent.as_ref().map_or(0, Descent::outputs)..self.state.len()
    }

    pub(super) fn shape_of(&mut self, stmt: &Stmt, direction: Direction) -> Rc<Shape> {
        self.terms.shapes.of_statement(self.code, self.program, stmt, (direction, false))
    }

    pub(super) fn original_of(&mut self, item: ItemId) -> ProcId {
        self.terms.shapes.original_of(self.code, self.program, item)
    }

    pub(super) fn block(&mut self, block: &'p [Stmt], direction: Direction) -> Budgeted<()> {
        self.blocks += 1;
        let ended = with_stack_for(1, || {
            direction.order(block).try_for_each(|stmt| self.statement_or_undoing(stmt, direction))
        });
        self.blocks -= 1;
        ended
    }

    pub(super) fn statement(&mut self, stmt: &'p Stmt, direction: Direction) -> Budgeted<()> {
        self.terms.fuel.place = &stmt.heading;
        self.terms.fuel.spend(64)?;
        self.reads.clear();
        match &stmt.kind {
            StmtKind::Basic(basic) => self.basic(basic, direction, &stmt.span),
            StmtKind::Call(way, callee, arguments) => {
                self.call_statement(stmt, callee.id(), arguments, way.compose(direction))
            }
            StmtKind::For { count, body } => self.counted_loop(stmt, count, body, direction),
            StmtKind::Range { range, body } => self.range_loop(stmt, range, body, direction),
            StmtKind::Until { bound, entry, exit, body } => self.until_loop(
                stmt,
                bound,
                direction.swap_if_backward(entry, exit),
                body,
                direction,
            ),
            StmtKind::Sign { value, arms } => {
                let value = self.value(value)?;
                let conditions = arms.iter().map(|arm| {
                    self.terms.compare(Comparison::exactly(arm.sign), &value, &number(0))
                });
                let conditions = conditions.collect::<Budgeted<Vec<_>>>()?;
                self.branch(&conditions, |executor, arm| executor.block(&arms[arm].body, direction))
            }
            StmtKind::If { condition, then, otherwise } => {
                let condition = self.value(condition)?;
                self.branch(&[not(&condition), condition], |executor, arm| {
                    executor.block([otherwise, then][arm], direction)
                })
            }
            StmtKind::IfFi { entry, then, otherwise, exit } => {
                let (first, last) = direction.swap_if_backward(entry, exit);
                let condition = self.value(first)?;
                self.branch(&[not(&condition), condition], |executor, arm| {
                    executor.block([otherwise, then][arm], direction)?;
                    executor.require(arm == 1, last)
                })
            }
            StmtKind::Within { compute, apply } => self.within(compute, apply, direction),
            StmtKind::Ancilla { ancillas, body } => {
                for ancilla in ancillas {
                    self.state[ancilla.register.slot()] = self.initial_value(ancilla)?;
                }
                if self.obligations.is_some() {
                    self.settle_state()?;
                }
                self.block(body, direction)?;
                ancillas.iter().rev().try_for_each(|ancilla| {
                    let held =
                        std::mem::replace(&mut self.state[ancilla.register.slot()], number(0));
                    let difference = &held - &self.initial_value(ancilla)?;
                    let is_clean = self.terms.is_zero(&difference)?;
                    self.fail_if(&not(&is_clean), &ancilla.span)
                })
            }
        }
    }

    fn initial_value(&mut self, ancilla: &'p Ancilla) -> Budgeted<Polynomial> {
        match &ancilla.initial {
            Some(initial) => self.value(initial),
            None if ancilla.register.kind == Kind::Stack => self.terms.list([]),
            None => Ok(number(0)),
        }
    }

    fn within(
        &mut self,
        compute: &'p [Stmt],
        apply: &'p [Stmt],
        direction: Direction,
    ) -> Budgeted<()> {
        let before = self.copy_of_state()?;
        self.block(compute, Direction::Forward)?;
        let computed = self.copy_of_state()?;
        self.block(apply, direction)?;
        // If all that the first block sees is as it left it, its inverse undoes it without a fault.
        let mentioned = mentioned_in(compute);
        if before[self.outputs()] != computed[self.outputs()]
            || mentioned.iter().any(|&slot| self.state[slot] != computed[slot])
        {
            return self.block(compute, Direction::Backward);
        }
        for slot in mentioned {
            self.state[slot] = before[slot].clone();
        }
        Ok(())
    }

    /// Runs `arm` for each of the conditions, of which at most one holds, and joins the states.
    pub(super) fn branch(
        &mut self,
        conditions: &[Polynomial],
        mut arm: impl FnMut(&mut Self, usize) -> Budgeted<()>,
    ) -> Budgeted<()> {
        let before = self.copy_of_state()?;
        let mut joined = self.copy_of_state()?;
        for (position, condition) in conditions.iter().enumerate() {
            self.state.clone_from(&before);
            self.only_if(condition, |executor| arm(executor, position))?;
            self.add_changes(&mut joined, condition, &before)?;
        }
        self.state = joined;
        Ok(())
    }

    /// Adds to `joined` how the state has changed since `before`, where `condition` holds.
    pub(super) fn add_changes(
        &mut self,
        joined: &mut [Polynomial],
        condition: &Polynomial,
        before: &[Polynomial],
    ) -> Budgeted<()> {
        for ((joined, after), before) in joined.iter_mut().zip(&self.state).zip(before) {
            if after != before {
                *joined = &*joined + &self.terms.times(condition, &(after - before))?;
            }
        }
        Ok(())
    }

    /// `None` if the condition never holds.
    pub(super) fn only_if<T>(
        &mut self,
        condition: &Polynomial,
        work: impl FnOnce(&mut Self) -> Budgeted<T>,
    ) -> Budgeted<Option<T>> {
        if condition.is_zero() {
            return Ok(None);
        }
        if condition.is_constant() {
            return work(self).map(Some);
        }
        self.path.push(condition.clone());
        let undoings = self.undoings.len();
        let result = work(self);
        self.undoings.truncate(undoings);
        self.path.pop();
        result.map(Some)
    }

    pub(super) fn copy_of_state(&mut self) -> Budgeted<Vec<Polynomial>> {
        Polynomial::copy_all(&self.state, &mut self.terms.fuel)
    }

    /// Fails unless the condition comes out as `outcome`.
    pub(super) fn require(&mut self, outcome: bool, condition: &'p Expr) -> Budgeted<()> {
        // Each part may be an invariant on its own.
        if let ExprKind::Binary(Operator::Logic(op), a, b) = &*condition.kind
            && self.obligations.is_some()
            && (*op == Logic::And) == outcome
        {
            return with_stack_for(1, || {
                [a, b].into_iter().try_for_each(|x| self.require(outcome, x))
            });
        }
        let holds = self.value(condition)?;
        self.fail_if(&if outcome { not(&holds) } else { holds }, &condition.span)
    }

    pub(super) fn fail_if(&mut self, condition: &Polynomial, span: &'p Span) -> Budgeted<()> {
        self.record_fault(condition, condition, span)
    }

    pub(super) fn record_fault(
        &mut self,
        certain: &Polynomial,
        possible: &Polynomial,
        span: &'p Span,
    ) -> Budgeted<()> {
        if let Some(obligations) = &mut self.obligations {
            obligations.check(&self.path, possible.clone(), span, MAY_FAIL);
            return self.terms.fuel.spend(1_000 + 8 * possible.cost());
        }
        let possible = self.along_path(possible)?;
        if !possible.is_zero() {
            let certain = self.along_path(certain)?;
            self.terms.fuel.spend(1_000 + 8 * (certain.cost() + possible.cost()))?;
            self.faults.push(FaultCondition { certain, possible, span });
        }
        Ok(())
    }

    /// The condition that this place is reached, and `condition` holds.
    pub(super) fn along_path(&mut self, condition: &Polynomial) -> Budgeted<Polynomial> {
        self.path.iter().try_fold(condition.clone(), |all, branch| self.terms.times(&all, branch))
    }
}

/// The slots of the registers in a block.
fn mentioned_in(block: &[Stmt]) -> BTreeSet<usize> {
    let mut slots = BTreeSet::new();
    walk(block, &mut |node| {
        if let Node::Register(register) = node {
            slots.insert(register.slot());
        }
    });
    slots
}
