//! Gives all the parameters new values at once, reversibly, and pushes only what would be lost.
//!
//! Each new value is built in a register whose old value it uses, by operations that can be undone.
//! If other new values still need that old one, they recover it from the new. A value that cannot
//! be built so is built in an ancilla, and the register that is left over is pushed.

use std::collections::HashMap;

use super::Context;
use super::chain::{Chain, ChainOp};
use super::scratch::Scratch;
use crate::algebra::Linear;
use crate::syntax::{Arithmetic, AstBuilder, Expr, Name, Stmt, Transfer, Update};

/// An expression of more parts than this is not rewritten, which keeps the work and the output
/// small.
const MAX_REWRITTEN_SIZE: usize = 200;
/// If the parameters times the parts are more than this, every old value is simply pushed.
const MAX_WORK: usize = 250_000;

/// Statements that take the parameters to `new`.
pub(super) fn assign(new: &[Expr], context: &Context, scratch: &mut Scratch) -> Vec<Stmt> {
    scratch.begin_step();
    let params = &context.params;
    let build = context.build;
    let changing =
        || params.iter().zip(new).enumerate().filter(|(_, (param, new))| !new.is_register(param));
    let mut plan = Planner {
        build,
        scratch,
        names: params.clone(),
        free: changing().map(|(index, (param, _))| (&*param.text, index)).collect(),
        pending: changing().map(|(index, (_, new))| (index, new.clone())).collect(),
        places: (0..params.len()).collect(),
        statements: Vec::new(),
    };
    let is_tractable = plan.pending.len() * new.iter().map(Expr::size).sum::<usize>() <= MAX_WORK;
    while !plan.pending.is_empty() {
        match is_tractable.then(|| plan.best_candidate()).flatten() {
            Some(best) => {
                let may_be_simpler = best.cost.is_shared && best.chain.scales();
                if !(may_be_simpler && plan.reduce_factors(best.pending)) {
                    plan.build_in_place(&best);
                }
            }
            None => plan.build_in_ancilla(),
        }
    }
    plan.finish(params.len())
}

struct Planner<'a> {
    build: AstBuilder<'a>,
    scratch: &'a mut Scratch,
    /// The parameters, and then the ancillas for new values.
    names: Vec<Name>,
    /// The parameters that no new value has been built in yet.
    free: HashMap<&'a str, usize>,
    /// The parameters whose new value is still to be built, in terms of what the registers hold
    /// now.
    pending: Vec<(usize, Expr)>,
    /// For each parameter, where its new value is.
    places: Vec<usize>,
    statements: Vec<Stmt>,
}

/// A way to build a pending value in a free register.
struct Candidate {
    pending: usize,
    register: usize,
    chain: Chain,
    cost: Cost,
}

/// What makes a candidate worse, most important first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[expect(clippy::struct_excessive_bools, reason = "they are compared in this order")]
struct Cost {
    loses: bool,
    is_shared: bool,
    scales: bool,
    needs_swap: bool,
}

impl Planner<'_> {
    fn best_candidate(&mut self) -> Option<Candidate> {
        let mut readers: HashMap<usize, Vec<usize>> = HashMap::new();
        for (pending, (_, value)) in self.pending.iter_mut().enumerate() {
            let mut read: Vec<_> = value
                .registers()
                .iter()
                .filter_map(|x| self.free.get(&*x.name.text).copied())
                .collect();
            read.sort_unstable();
            if read.windows(2).any(|pair| pair[0] == pair[1]) {
                *value = collected(value.clone(), self.build);
            }
            read.dedup();
            for register in read {
                readers.entry(register).or_default().push(pending);
            }
        }
        let moves = readers.iter().flat_map(|(&register, readers)| {
            let can_share =
                readers.iter().all(|&reader| self.pending[reader].1.size() <= MAX_REWRITTEN_SIZE);
            let names = &self.names;
            let values = &self.pending;
            readers.iter().filter_map(move |&pending| {
                let chain = Chain::of(&values[pending].1, &names[register])?;
                let loses = !chain.is_invertible();
                let is_shared = readers.len() > 1;
                let cost = Cost {
                    loses,
                    is_shared,
                    scales: chain.scales(),
                    needs_swap: values[pending].0 != register,
                };
                (!is_shared || !loses && can_share).then_some(Candidate {
                    pending,
                    register,
                    chain,
                    cost,
                })
            })
        });
        moves.min_by_key(|candidate| (candidate.cost, candidate.pending, candidate.register))
    }

    fn build_in_place(&mut self, best: &Candidate) {
        let (target, _) = self.pending.remove(best.pending);
        let x = self.names[best.register].clone();
        self.free.remove(&*x.text);
        self.places[target] = best.register;
        best.chain.0.iter().for_each(|operation| self.apply(operation, &x));
        if best.cost.is_shared {
            self.recover(&x, &best.chain.undone(&x, self.build));
        }
    }

    /// Takes one step of Euclid's algorithm on two factors of a pending value, as in `2 * a + 3 *
    /// b`, and returns whether it could. Repeating that leads to a factor of 1 where there can be
    /// one, and a register with that factor needs no multiplying.
    fn reduce_factors(&mut self, pending: usize) -> bool {
        let Linear { terms, .. } = Linear::of(&self.pending[pending].1);
        let free =
            terms.iter().filter_map(|(term, factor)| Some((&term.as_register()?.name, factor)));
        let mut free: Vec<_> = free
            .filter(|(x, factor)| self.free.contains_key(&*x.text) && !factor.is_zero())
            .collect();
        free.sort_by_key(|(_, factor)| factor.abs());
        let [(x, smaller), (y, larger), ..] = free[..] else { return false };
        if self.statements.len() > MAX_REWRITTEN_SIZE
            || self.pending.iter().any(|(_, value)| value.size() > MAX_REWRITTEN_SIZE)
        {
            return false;
        }
        let times = self.build.number(larger.div_mod(smaller).0);
        let amount = collected(
            self.build.binary(Arithmetic::Multiply, times, Expr::register(y)),
            self.build,
        );
        self.apply(&ChainOp::Add(amount.clone()), x);
        self.recover(x, &self.build.binary(Arithmetic::Subtract, Expr::register(x), amount));
        true
    }

    /// Rewrites the pending values after `x` has changed. `old` is its old value in terms of the
    /// new.
    fn recover(&mut self, x: &Name, old: &Expr) {
        for (_, value) in &mut self.pending {
            *value = collected(value.substituting(x, old), self.build);
        }
    }

    fn apply(&mut self, operation: &ChainOp, x: &Name) {
        self.statements.push(operation.as_statement(x, self.scratch, self.build));
    }

    /// Builds one pending value in an ancilla. It prefers one that cannot be built in any register,
    /// since the others then may be.
    fn build_in_ancilla(&mut self) {
        let needs_ancilla = |value: &Expr| {
            value.size() > MAX_REWRITTEN_SIZE
                || value.registers().iter().all(|x| Chain::of(value, &x.name).is_none())
        };
        let last = self.pending.len() - 1;
        let chosen = (last.saturating_sub(MAX_REWRITTEN_SIZE)..=last)
            .find(|&index| needs_ancilla(&self.pending[index].1));
        let (target, value) = self.pending.remove(chosen.unwrap_or(last));
        self.places[target] = self.names.len();
        let next = self.names.push_mut(self.scratch.next[target].clone());
        if !value.is_zero() {
            self.statements.push(self.build.update(Update::Add, next, value));
        }
    }

    /// Pushes the registers that are left over, and swaps each new value into its parameter.
    fn finish(mut self, params: usize) -> Vec<Stmt> {
        let mut left_over: Vec<_> = self.free.values().copied().collect();
        left_over.sort_unstable();
        for x in left_over.iter().map(|&register| &self.names[register]) {
            self.scratch.record_loss(format!("the old {x}"));
            self.statements.push(self.build.transfer(Transfer::Push, x, &self.scratch.history));
        }
        // Those now hold the zeros that the ancillas must end with.
        self.places.extend(left_over);
        let homes: Vec<_> = (0..self.names.len()).collect();
        let mut statements = std::mem::take(&mut self.statements);
        statements.extend(self.build.swaps(&mut self.places, &homes, &self.names));
        if self.names.len() == params {
            statements
        } else {
            vec![self.build.with_ancillas(&self.names[params..], statements)]
        }
    }
}

/// `value` with its like terms collected.
fn collected(value: Expr, build: AstBuilder) -> Expr {
    if value.size() <= 4 * MAX_REWRITTEN_SIZE { Linear::of(&value).to_expr(build) } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::parse::items_of;
    use crate::syntax::{Basic, Body};

    /// Asserts that `statements` are what takes (x, y) to `new`, and gives what they push.
    #[track_caller]
    fn assigns(new: &str, statements: &str) -> Vec<String> {
        let items =
            items_of(&format!("proc f(x, y) {{ probe {new} }} proc p() {{ {statements} }}"));
        let Some(Basic::Probe(new)) = items[0].statements()[0].as_basic() else { panic!() };
        let code = crate::check::checked("fn f(x, y) = x").unwrap();
        let mut context = Context::new(&code, 0, 0, "");
        let mut scratch = Scratch::new(&mut context);
        assert_eq!(Body::Proc(assign(new, &context, &mut scratch)), items[1].body);
        scratch.losses()
    }

    #[test]
    fn a_one_to_one_step_is_made_in_place() {
        assert!(assigns("x - 1, y", "dec x").is_empty());
        assert!(assigns("y, x + y", "x += y; swap x, y").is_empty());
        assert!(assigns("10 - x, y + x", "y += x; neg x; x += 10").is_empty());
    }

    #[test]
    fn a_multiple_is_divided_back() {
        let scaling = "ancilla multiple { multiple += 3 * x; x -= multiple / 3; swap x, multiple }";
        assert!(assigns("3 * x, y", scaling).is_empty());
    }

    #[test]
    fn a_division_pushes_only_the_part_that_it_drops() {
        let division =
            "ancilla quotient { quotient += x / y; x -= quotient * y; push quotient, history }";
        assert_eq!(assigns("x % y, y", division), ["the quotient of a division by y"]);
    }

    #[test]
    fn what_is_pushed_twice_is_counted_twice() {
        let halving = |x| {
            let division = format!("quotient += {x} / 2; {x} -= quotient * 2");
            format!("ancilla quotient {{ {division}; push {x}, history; swap {x}, quotient }}")
        };
        let losses = assigns("x / 2, y / 2", &(halving("x") + &halving("y")));
        assert_eq!(losses, ["the remainder of a division by 2 (2 times)"]);
    }

    #[test]
    fn a_value_that_cannot_be_recovered_is_pushed_whole() {
        let squaring = "ancilla next_x { next_x += x * x; push x, history; swap x, next_x }";
        assert_eq!(assigns("x * x, y", squaring), ["the old x"]);
    }
}
