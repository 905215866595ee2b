//! Writes a value as an expression: its tests as `if`s, and its other terms as they were written.
//!
//! The expression must not fail where the proc does not. So a division, say, is written bare only
//! if the proc would have failed too, and is otherwise guarded.

use std::collections::BTreeSet;

use super::names::FnNames;
use super::polynomials::{sum_of, write_condition, write_polynomial};
use crate::algebra::{Exceeded, Polynomial, Symbol};
use crate::analysis::symbolic::{Facts, FaultCondition, Operation, Prover, Terms, not, number};
use crate::base::limits::with_stack_for;
use crate::base::{Int, Kind};
use crate::engine::Task;
use crate::split::Executable;
use crate::syntax::{
    Arithmetic, AstBuilder, Builtin, Comparison, Expr, ExprKind, ItemId, Logic, Param, Register,
};

/// The most nodes that a formula may have. The limit on nesting keeps it within the language's own.
const MAX_SIZE: usize = 400;
const MAX_NESTING: usize = 40;
/// Ticks for showing that a case cannot arise.
const PROOF_FUEL: u64 = 300_000;
/// Only so many of the proc's faults are asked whether they make a guard needless.
const MAX_FAULTS: usize = 32;

pub(super) enum Unwritable {
    TooLong,
    NoExpression,
}

type Written<T = Expr> = Result<T, Unwritable>;

pub(super) struct FormulaWriter<'t, 'p> {
    terms: &'t mut Terms<'p>,
    names: &'t mut FnNames<'p>,
    code: &'p Executable,
    params: &'p [Param],
    faults: &'t [FaultCondition<'p>],
    /// The register's own input, which is written first.
    own_input: Option<Symbol>,
    build: AstBuilder<'p>,
    /// What the `if`s around say, as inequalities and as the outcomes of tests.
    facts: Facts,
    path: Vec<Polynomial>,
    size: usize,
    depth: usize,
}

impl From<Exceeded> for Unwritable {
    fn from(_: Exceeded) -> Unwritable {
        Unwritable::TooLong
    }
}

impl<'t, 'p> FormulaWriter<'t, 'p> {
    pub(super) fn new(
        terms: &'t mut Terms<'p>,
        names: &'t mut FnNames<'p>,
        task: &'p Task,
        faults: &'t [FaultCondition<'p>],
        own_input: Option<Symbol>,
    ) -> Self {
        let params = &task.item().params;
        let build = AstBuilder(&params[0].span);
        FormulaWriter {
            terms,
            names,
            code: &task.code,
            params,
            faults,
            own_input,
            build,
            facts: Facts::default(),
            path: Vec::new(),
            size: 0,
            depth: 0,
        }
    }

    /// A stack can be written only if it is an unchanged input, or its length is known.
    pub(super) fn stack(&mut self, stack: &Polynomial) -> Written {
        if let Some((Operation::Input(position), _)) = self.terms.as_term(stack) {
            return Ok(Expr::register(&self.params[position].name));
        }
        let length = self.terms.known_length(stack)?.ok_or(Unwritable::NoExpression)?;
        let mut values = Vec::new();
        for index in 0..length {
            let cell = self.terms.cell(stack, &number(index))?;
            values.push(self.integer(&cell)?);
        }
        Ok(self.build.expression(ExprKind::List(values)))
    }

    pub(super) fn integer(&mut self, value: &Polynomial) -> Written {
        self.size += 1 + value.terms().len().min(MAX_SIZE / 8);
        self.depth += 1;
        if self.size > 4 * MAX_SIZE || self.depth > MAX_NESTING {
            return Err(Unwritable::TooLong);
        }
        let written = with_stack_for(1, || self.sum(value))?;
        self.depth -= 1;
        if written.size() > MAX_SIZE { Err(Unwritable::TooLong) } else { Ok(written) }
    }

    /// The terms without tests, and then an `if` for each group of terms whose tests belong
    /// together.
    fn sum(&mut self, value: &Polynomial) -> Written {
        let mut plain = value.clone();
        let mut choices = Vec::new();
        while let Some((test, outer)) = self.first_test(&plain) {
            let group = self.terms_under_one_if(outer, &plain);
            if let Some(outcome) = self.known_outcome(test) {
                let value = self.terms.at(value, test, &number(u8::from(outcome)))?;
                return with_stack_for(1, || self.sum(&value));
            }
            plain = &plain - &group;
            choices.push((test, group));
        }
        let symbols: BTreeSet<_> = plain.symbols().collect();
        // Only at the top does the register itself come first.
        let own_input = self.own_input.take();
        let written = symbols
            .into_iter()
            .map(|symbol| Ok((symbol, self.term(symbol)?)))
            .collect::<Written<_>>()?;
        let mut parts = write_polynomial(&plain, &written, own_input, self.build);
        self.own_input = own_input;
        for (test, group) in choices {
            parts.push((false, self.choice(test, &group)?));
        }
        Ok(sum_of(parts, self.build))
    }

    /// The test to write first, and the symbol of `value` that it stands in. The two differ where
    /// that symbol only combines other tests.
    fn first_test(&self, value: &Polynomial) -> Option<(Symbol, Symbol)> {
        let is_test = |symbol: &Symbol| self.terms.is_test(*symbol);
        let tests = value.symbols().filter(is_test).map(|outer| {
            let inner = || self.terms[outer].arguments[0].symbols();
            (inner().min().filter(|_| inner().all(|test| is_test(&test))).unwrap_or(outer), outer)
        });
        tests.min()
    }

    /// The terms of `value` to write under one `if`: those that contain `test` or a related test.
    /// Two tests are related if they share a term, or differ only in a constant. Terms with no test
    /// come along if these may cancel them.
    fn terms_under_one_if(&self, test: Symbol, value: &Polynomial) -> Polynomial {
        let is_test = |symbol: &Symbol| self.terms.is_test(*symbol);
        let compared = |symbol: Symbol| self.terms[symbol].arguments[0].terms();
        let mut tests = BTreeSet::from([test]);
        let is_in = |monomial: &[Symbol], tests: &BTreeSet<Symbol>| {
            monomial
                .iter()
                .copied()
                .filter(is_test)
                .any(|one| tests.iter().any(|&other| compared(one) == compared(other)))
        };
        loop {
            let monomials = value
                .terms()
                .iter()
                .map(|(monomial, _)| monomial)
                .filter(|monomial| is_in(monomial, &tests));
            let more: BTreeSet<_> = monomials.flatten().copied().filter(is_test).collect();
            if more == tests {
                break;
            }
            tests = more;
        }
        let members = value
            .terms()
            .iter()
            .map(|(monomial, _)| monomial)
            .filter(|monomial| is_in(monomial, &tests));
        let stripped: BTreeSet<Vec<_>> = members
            .map(|monomial| monomial.iter().copied().filter(|symbol| !is_test(symbol)).collect())
            .collect();
        // A fraction is whole only together with the other powers of the same symbols.
        let same_symbols = |a: &[Symbol], b: &[Symbol]| {
            a.iter().all(|x| b.contains(x)) && b.iter().all(|x| a.contains(x))
        };
        let is_cancelled = |monomial: &[Symbol]| {
            stripped.iter().any(|other| {
                if *value.denominator() == Int::ONE {
                    other == monomial
                } else {
                    same_symbols(other, monomial)
                }
            })
        };
        let group = value
            .clone()
            .retaining(|monomial, _| is_in(monomial, &tests) || is_cancelled(monomial));
        if stripped.contains(&Vec::new()) { group } else { group.plus(&-value.constant()) }
    }

    /// `if test { ... } else { ... }`, with `&&` or `||` where that saves writing a branch twice.
    fn choice(&mut self, test: Symbol, value: &Polynomial) -> Written {
        let condition = self.condition(test)?;
        let build = self.build;
        let mut branch = |outcome| {
            let value = self.terms.at(value, test, &number(u8::from(outcome)))?;
            self.assuming(test, outcome, |writer| writer.integer(&value))
        };
        let (then, otherwise) = (branch(true)?, branch(false)?);
        Ok(match (&*then.kind, &*otherwise.kind) {
            (ExprKind::If { condition: inner, then, otherwise: same }, _) if *same == otherwise => {
                build.conditional(
                    build.binary(Logic::And, condition, inner.clone()),
                    then.clone(),
                    otherwise,
                )
            }
            (_, ExprKind::If { condition: inner, then: same, otherwise }) if *same == then => build
                .conditional(
                    build.binary(Logic::Or, condition, inner.clone()),
                    then,
                    otherwise.clone(),
                ),
            _ if then == otherwise => then,
            _ => build.conditional(condition, then, otherwise),
        })
    }

    fn condition(&mut self, test: Symbol) -> Written {
        let operation = self.terms[test].operation;
        let value = self.terms[test].arguments[0].clone();
        let op =
            if operation == Operation::IsZero { Comparison::Equal } else { Comparison::AtLeast };
        let (op, left, right) = write_condition(op, &value);
        let (left, right) = (self.integer(&left)?, self.integer(&right)?);
        // `if f(x) { 1 } else { 0 } > 0` is `f(x)`.
        if let ExprKind::If { condition, .. } = &*left.kind
            && operation == Operation::AtLeastZero
            && let Some((Operation::Call(_, id), _)) = self.terms.as_term(&value.plus(&Int::ONE))
            && self.code[id].kind == Kind::Condition
        {
            return Ok(condition.clone());
        }
        Ok(self.build.binary(op, left, right))
    }

    fn assuming<T>(&mut self, test: Symbol, outcome: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.facts.clone();
        let term = &self.terms[test];
        let itself = Polynomial::symbol(test);
        let value = &term.arguments[0];
        self.facts = match (term.operation == Operation::IsZero, outcome) {
            (true, true) => outer.with(value.clone()).with(-value),
            (true, false) => outer.clone(),
            (false, true) => outer.with(value.clone()),
            (false, false) => outer.with_negative(value),
        };
        self.path.push(if outcome { itself } else { not(&itself) });
        let result = work(self);
        self.path.pop();
        self.facts = outer;
        result
    }

    fn known_outcome(&mut self, test: Symbol) -> Option<bool> {
        let holds = Polynomial::symbol(test);
        if self.is_impossible(&holds) {
            Some(false)
        } else {
            self.is_impossible(&not(&holds)).then_some(true)
        }
    }

    fn is_impossible(&mut self, condition: &Polynomial) -> bool {
        let FormulaWriter { terms, facts, path, .. } = self;
        let proof = terms.with_fuel(PROOF_FUEL, |terms| {
            let here = path
                .iter()
                .try_fold(condition.clone(), |all, outcome| terms.times(&all, outcome))?;
            Prover::new(terms).proves_zero(&here, facts)
        });
        proof == Some(true)
    }

    /// Whether the proc fails wherever the condition holds.
    fn implies_fault(&mut self, condition: &Polynomial) -> Written<bool> {
        let parts = self.terms.parts_of(condition)?;
        let mut left = condition.clone();
        let faults = self.faults;
        if self.is_impossible(&left) {
            return Ok(true);
        }
        for fault in faults.iter().take(MAX_FAULTS) {
            if self.terms.parts_of(&fault.certain)?.is_disjoint(&parts) {
                continue;
            }
            left = self.terms.times(&left, &not(&fault.certain))?;
            if self.is_impossible(&left) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn term(&mut self, symbol: Symbol) -> Written {
        let term = self.terms[symbol].clone();
        let build = self.build;
        let undefined = self.terms.is_undefined(term.operation, &term.arguments)?;
        let is_safe = self.implies_fault(&undefined)?;
        let mut integers = |arguments: &[Polynomial]| {
            arguments.iter().map(|argument| self.integer(argument)).collect::<Written<Vec<_>>>()
        };
        let bare = match term.operation {
            Operation::Input(position) => Expr::register(&self.params[position].name),
            Operation::Abs => build.builtin(Builtin::Abs, integers(&term.arguments)?),
            Operation::Min | Operation::Max => {
                let mut arguments = integers(&term.arguments)?;
                if term.arguments[0].is_constant() {
                    arguments.reverse();
                }
                build.builtin(
                    if term.operation == Operation::Min { Builtin::Min } else { Builtin::Max },
                    arguments,
                )
            }
            Operation::Operator(op) => {
                use Arithmetic::{And, Or, Subtract, Xor};
                let operands = integers(&term.arguments)?;
                let binary = |op| build.binary(op, operands[0].clone(), operands[1].clone());
                if op == Xor && self.names.hides_xor() {
                    build.binary(Subtract, binary(Or), binary(And))
                } else {
                    binary(op)
                }
            }
            Operation::Call(_, id) if is_safe => self.call(id, &term.arguments)?,
            Operation::Len | Operation::Cell => self.length_or_cell(&term.arguments)?,
            Operation::AtLeastZero | Operation::IsZero => {
                self.integer(&Polynomial::symbol(symbol))?
            }
            Operation::Variable(..)
            | Operation::Call(..)
            | Operation::CallFails(..)
            | Operation::Loop(..)
            | Operation::LoopFails(..)
            | Operation::Proc(..)
            | Operation::ProcFails(..)
            | Operation::Copies
            | Operation::Push
            | Operation::Pop
            | Operation::Store => return Err(Unwritable::NoExpression),
        };
        if is_safe {
            return Ok(bare);
        }
        let guard = match undefined.as_symbol() {
            Some(test) => self.condition(test)?,
            None => build.equals_one(self.integer(&undefined)?),
        };
        Ok(build.conditional(guard, build.number(0), bare))
    }

    /// A call of a recursive fn, as an integer.
    fn call(&mut self, id: ItemId, arguments: &[Polynomial]) -> Written {
        let (function, build) = (&self.code[id], self.build);
        let arguments = function.item.params.iter().zip(arguments).map(|(param, argument)| {
            if param.kind == Kind::Stack {
                self.stack_argument(argument)
            } else {
                self.integer(argument)
            }
        });
        let arguments = arguments.collect::<Written<_>>()?;
        let call = build.expression(ExprKind::Call(self.names.callee(id), arguments));
        if function.kind == Kind::Condition {
            return Ok(build.one_if(call));
        }
        Ok(call)
    }

    fn stack_argument(&mut self, stack: &Polynomial) -> Written {
        if let Some((Operation::Copies, parts)) = self.terms.as_term(stack)
            && !parts[1].is_zero()
        {
            let exists = self.terms.at_least_zero(&parts[1])?;
            if self.implies_fault(&not(&exists))? {
                let copies = ExprKind::Copies(self.integer(&parts[0])?, self.integer(&parts[1])?);
                return Ok(self.build.expression(copies));
            }
        }
        self.stack(stack)
    }

    /// The length of an input, or with an index one of its cells.
    fn length_or_cell(&mut self, arguments: &[Polynomial]) -> Written {
        let Some((Operation::Input(position), _)) = self.terms.as_term(&arguments[0]) else {
            return Err(Unwritable::NoExpression);
        };
        let stack = Expr::register(&self.params[position].name);
        let register = Register::new(self.params[position].name.clone());
        let build = self.build;
        let length = self.terms.length(&arguments[0])?;
        Ok(build.expression(match arguments.get(1) {
            None => ExprKind::Builtin(Builtin::Len, vec![stack]),
            Some(index) if &length - index == number(1) => {
                ExprKind::Builtin(Builtin::Top, vec![stack])
            }
            Some(index) => ExprKind::Cell(register, self.integer(index)?),
        }))
    }
}
