//! Works out from its moduli that a loop has a period. The machine then runs a few periods, and the
//! rest are extrapolated.
//!
//! **Why it is exact.** Let n be the number of the round. Each value is shown to be a
//! *quasi-polynomial* in n: a polynomial whose coefficients depend only on n modulo a period. Sums
//! and products of those are such, and so are their running totals, and their quotients by a
//! constant. A remainder is *periodic*, which is the case of degree 0, and so is any function of
//! periodic values. If every test is periodic, each period takes the paths that the first took, and
//! has no fault if that had none. And after k periods each register is a polynomial in k, of a known
//! degree d, so its values after 0 to d periods determine it.
//!
//! A test may also be a line in n. Then all this holds until that line changes its sign.
//!
//! A register that feeds itself in another way than as a total is *cyclic*. If all of those have come
//! back to their values after some rounds, and all else that they depend on has that period, then so
//! have they.

use std::collections::BTreeSet;

use super::budget::{Attempt, Budget, Obstacle};
use super::paths::{Atom, Round, Test};
use crate::algebra::{Budget as _, Polynomial, Symbol};
use crate::base::Int;
use crate::base::limits::with_stack_for;
use crate::engine::bytecode::index;
use crate::syntax::Comparison;

const MAX_DEGREE: usize = 12;

pub(crate) struct Period {
    pub rounds: Int,
    /// How many periods must be run.
    pub samples: usize,
    /// For how many rounds it holds. `None` if for ever.
    pub horizon: Option<Int>,
    /// The positions of the cyclic registers. Until their cycle is known, `rounds` leaves it out.
    pub cyclic: BTreeSet<usize>,
    /// For each register that is a total modulo something, that modulus.
    moduli: Vec<Option<Int>>,
    pub changes_space: bool,
}

/// The form of a quasi-polynomial. Its coefficients are multiples of 1 / `denominator`.
#[derive(Clone)]
struct Form {
    degree: usize,
    period: Int,
    denominator: Int,
}

const CONSTANT: Form = Form { degree: 0, period: Int::ONE, denominator: Int::ONE };

fn lcm(a: &Int, b: &Int) -> Int {
    a * &b.div_mod(&a.gcd(b)).0
}

impl Form {
    fn plus(&self, other: &Form) -> Form {
        Form {
            degree: self.degree.max(other.degree),
            period: lcm(&self.period, &other.period),
            denominator: lcm(&self.denominator, &other.denominator),
        }
    }

    fn times(&self, other: &Form) -> Form {
        let denominator = &self.denominator * &other.denominator;
        Form { degree: self.degree + other.degree, denominator, ..self.plus(other) }
    }

    /// Of its running total. The sum of the first k of (r + p·i)^d is a polynomial in k whose
    /// denominators divide (d + 1)!, and k is about n / p.
    fn summed(&self) -> Form {
        let degree = self.degree + 1;
        let denominator = (1..=degree).fold(&self.denominator * &self.period, |x, k| x * k.into());
        Form { degree, period: self.period.clone(), denominator }
    }

    /// Adding m·`denominator` to n adds a multiple of m to a polynomial with such coefficients.
    fn modulo(&self, modulus: &Int) -> Form {
        let own = if self.degree == 0 { Int::ONE } else { modulus * &self.denominator };
        Form { period: lcm(&self.period, &own), ..CONSTANT }
    }

    /// x / m is (x - x % m) / m.
    fn over(&self, divisor: &Int) -> Form {
        let denominator = if self.degree == 0 { Int::ONE } else { &self.denominator * divisor };
        Form { degree: self.degree, denominator, ..self.modulo(divisor) }
    }
}

/// Finds the forms of a round's atoms.
struct Solver<'a, 'b> {
    round: &'a Round,
    /// The registers now, and the modulus of each that always stays below one.
    values: &'a [Int],
    moduli: Vec<Option<Int>>,
    forms: Vec<Option<Form>>,
    /// The atoms whose forms are being found. One that needs its own has none.
    open: Vec<Symbol>,
    /// The cyclic registers, the form that they are taken to have, and one more that has been met.
    cyclic: BTreeSet<usize>,
    cycle: Form,
    also_cyclic: Option<usize>,
    horizon: Option<Int>,
    budget: &'a mut Budget<'b>,
}

impl Period {
    /// For a loop whose registers now have these `values`. See [`find_period`](super::find_period).
    pub(super) fn of(
        round: &Round,
        values: &[Int],
        cycle: Option<&Int>,
        budget: &mut Budget,
    ) -> Attempt<Period> {
        let mut solver = Solver {
            round,
            values,
            moduli: vec![None; values.len()],
            forms: Vec::new(),
            open: Vec::new(),
            cyclic: BTreeSet::new(),
            cycle: Form { period: cycle.cloned().unwrap_or(Int::ONE), ..CONSTANT },
            also_cyclic: None,
            horizon: None,
            budget,
        };
        solver.moduli = (0..values.len()).map(|at| solver.modulus_of_register(at)).collect();
        let whole = loop {
            solver.budget.spend((round.atoms.len() * values.len()) as u64)?;
            (solver.forms, solver.open) = (vec![None; round.atoms.len()], Vec::new());
            match (solver.whole(cycle), solver.also_cyclic.take()) {
                (Err(_), Some(position)) => solver.cyclic.extend(round.circle_through(position)),
                (whole, _) => break whole?,
            }
        };
        let Solver { horizon, moduli, cyclic, .. } = solver;
        let (samples, changes_space) = (whole.degree.max(1), round.changes_space);
        Ok(Period { rounds: whole.period, samples, horizon, cyclic, moduli, changes_space })
    }

    /// The registers after so many `periods`, given those after 0, 1, ... [`samples`](Self::samples).
    pub(crate) fn extrapolate(&self, samples: &[Vec<Int>], periods: &Int) -> Vec<Int> {
        let by_newtons_formula = |(position, modulus): (usize, &Option<Int>)| {
            let mut row: Vec<_> = samples.iter().map(|sample| sample[position].clone()).collect();
            let (mut total, mut binomial) = (Int::ZERO, Int::ONE);
            for order in 0..samples.len() {
                total += &(&row[0] * &binomial);
                binomial = (binomial * (periods - &order.into())).div_mod(&(order + 1).into()).0;
                row = row.windows(2).map(|pair| &pair[1] - &pair[0]).collect();
            }
            modulus.as_ref().map_or_else(|| total.clone(), |modulus| total.div_mod(modulus).1)
        };
        self.moduli.iter().enumerate().map(by_newtons_formula).collect()
    }
}

impl Solver<'_, '_> {
    /// A form that every register and every test has.
    fn whole(&mut self, cycle: Option<&Int>) -> Attempt<Form> {
        let (round, mut whole) = (self.round, CONSTANT);
        for (position, next) in round.next.iter().enumerate() {
            if !self.cyclic.contains(&position) {
                whole = whole.plus(&self.total(position)?);
                continue;
            }
            let form = self.periodic(next)?.plus(&self.cycle);
            if cycle.is_some_and(|cycle| *cycle != form.period) {
                return Err(Obstacle::MustRun);
            }
            whole = whole.plus(&form);
        }
        for test in &round.tests {
            whole = whole.plus(&self.test(test)?);
        }
        // Even one whose value is not used may fail.
        for (symbol, _) in (0..).zip(&round.atoms).filter(|(_, x)| matches!(x, Atom::Function(..)))
        {
            whole = whole.plus(&self.atom(symbol)?);
        }
        Ok(whole)
    }

    /// The form of a register, or if it has a modulus, of a total that it is the remainder of.
    fn total(&mut self, position: usize) -> Attempt<Form> {
        let mut next = self.round.next[position].clone();
        if let Some(modulus) = self.moduli[position].clone() {
            next = self.without_remainders(next, &modulus)?;
        }
        let step = &next - &Polynomial::symbol(index(position));
        if step.is_zero() { Ok(CONSTANT) } else { Ok(self.form(&step)?.summed()) }
    }

    /// A value that is the same modulo `modulus`.
    fn without_remainders(&mut self, mut value: Polynomial, modulus: &Int) -> Attempt<Polynomial> {
        // An atom mentions only earlier ones.
        for (symbol, atom) in (0..index(self.round.atoms.len())).zip(&self.round.atoms).rev() {
            if let Atom::Remainder(dividend, own) = atom
                && own == modulus
            {
                value = value.at(symbol, dividend, self.budget)?;
            }
        }
        Ok(value)
    }

    fn form(&mut self, value: &Polynomial) -> Attempt<Form> {
        let mut sum = CONSTANT;
        for (monomial, _) in value.terms() {
            let mut product = CONSTANT;
            for &symbol in monomial {
                product = product.times(&self.atom(symbol)?);
                self.budget.spend(8 * (product.period.cost() + product.denominator.cost()))?;
            }
            sum = sum.plus(&product);
        }
        if sum.degree > MAX_DEGREE { Err(Obstacle::Exhausted) } else { Ok(sum) }
    }

    /// It follows from the remainders of the atoms. So do the low bits of a bit operation, from those
    /// of its operands.
    fn remainder(&mut self, value: &Polynomial, modulus: &Int) -> Attempt<Form> {
        let (round, mut whole) = (self.round, CONSTANT);
        for symbol in value.symbols() {
            self.budget.spend(8 * whole.period.cost())?;
            if let Atom::Bitwise(_, operands) = &round.atoms[symbol as usize]
                && modulus.exact_log2().is_some()
            {
                for operand in operands {
                    whole = whole.plus(&with_stack_for(1, || self.remainder(operand, modulus))?);
                }
            } else {
                whole = whole.plus(&self.atom(symbol)?.modulo(modulus));
            }
        }
        Ok(whole)
    }

    fn periodic(&mut self, value: &Polynomial) -> Attempt<Form> {
        Some(self.form(value)?).filter(|form| form.degree == 0).ok_or(Obstacle::MustRun)
    }

    fn atom(&mut self, symbol: Symbol) -> Attempt<Form> {
        if let Some(form) = &self.forms[symbol as usize] {
            return Ok(form.clone());
        }
        if let Some(first) = self.open.iter().position(|&open| open == symbol) {
            // Only through a register can an atom need itself, and those are the lowest atoms.
            self.also_cyclic = self.open[first..].iter().min().map(|&register| register as usize);
            return Err(Obstacle::MustRun);
        }
        self.open.push(symbol);
        let round = self.round;
        let form = with_stack_for(1, || {
            Attempt::Ok(match &round.atoms[symbol as usize] {
                Atom::State(position) if self.cyclic.contains(position) => self.cycle.clone(),
                &Atom::State(position) => {
                    let total = self.total(position)?;
                    self.moduli[position].as_ref().map_or(total.clone(), |x| total.modulo(x))
                }
                Atom::Remainder(dividend, divisor) => self.remainder(dividend, divisor)?,
                Atom::Bitwise(_, [a, b]) => self.periodic(a)?.plus(&self.periodic(b)?),
                Atom::Quotient(dividend, divisor) => self.form(dividend)?.over(divisor),
                Atom::Function(_, arguments, tests) => {
                    let mut form = CONSTANT;
                    for argument in arguments {
                        form = form.plus(&self.periodic(argument)?);
                    }
                    for &test in tests {
                        form = form.plus(&self.test(&round.tests[test])?);
                    }
                    form
                }
            })
        })?;
        self.open.pop();
        self.forms[symbol as usize] = Some(form.clone());
        Ok(form)
    }

    /// The form of its outcome.
    fn test(&mut self, Test(comparison, a, b): &Test) -> Attempt<Form> {
        if let (Some(modulus), Some(b)) = (self.modulus_of(a, None), b.as_constant())
            && !matches!(comparison, Comparison::Equal | Comparison::Unequal)
            && comparison.holds(Int::ZERO.cmp(b)) == comparison.holds((modulus - Int::ONE).cmp(b))
        {
            return Ok(CONSTANT);
        }
        let gap = a - b;
        let Some((now, slope)) = self.as_line(&gap) else { return self.periodic(&gap) };
        // Once it has left 0 behind, it keeps its sign.
        let leaves_0 =
            now.is_zero() && comparison.holds(slope.sign()) == comparison.holds(now.sign());
        if !slope.is_zero() && now.sign() != slope.sign() && !leaves_0 {
            let rounds = (now.abs() - Int::ONE).div_mod(&slope.abs()).0 + Int::ONE;
            self.horizon = Some(self.horizon.take().map_or(rounds.clone(), |x| x.min(rounds)));
        }
        Ok(CONSTANT)
    }

    /// Its value in this round and how much each round adds, if that is a constant.
    fn as_line(&self, value: &Polynomial) -> Option<(Int, Int)> {
        let (mut now, mut slope) = (value.constant().clone(), Int::ZERO);
        for (monomial, factor) in value.terms() {
            let [symbol] = **monomial else { return None };
            let step = self.round.next.get(symbol as usize)? - &Polynomial::symbol(symbol);
            slope += &(factor * step.as_constant()?);
            now += &(factor * &self.values[symbol as usize]);
        }
        Some((now, slope))
    }

    fn modulus_of_register(&self, position: usize) -> Option<Int> {
        let value = &self.values[position];
        let modulus = self.modulus_of(&self.round.next[position], Some(index(position)))?;
        (value.sign().is_ge() && *value < modulus).then_some(modulus)
    }

    /// m, if on every path the value is a remainder modulo m, or else is the `unchanged` register.
    fn modulus_of(&self, value: &Polynomial, unchanged: Option<Symbol>) -> Option<Int> {
        let (mut pending, mut seen, mut modulus) = (vec![value], Vec::new(), None);
        while let Some(value) = pending.pop() {
            if seen.contains(&value) {
                continue;
            }
            seen.push(value);
            let Some(symbol) = value.as_symbol() else {
                pending.extend(&self.round.choices.iter().find(|(either, _)| either == value)?.1);
                continue;
            };
            let own = match &self.round.atoms[symbol as usize] {
                _ if Some(symbol) == unchanged => continue,
                Atom::Remainder(_, own) => own,
                &Atom::State(position) => self.moduli[position].as_ref()?,
                Atom::Quotient(..) | Atom::Bitwise(..) | Atom::Function(..) => return None,
            };
            if *modulus.get_or_insert(own) != own {
                return None;
            }
        }
        modulus.cloned()
    }
}

#[cfg(test)]
mod tests {
    use crate::engine::skip::tests::period;

    #[test]
    fn a_period_follows_from_the_moduli() {
        for (round, expected) in [
            ("a += i * i % 30011; inc i", "30011 rounds, 1 times"),
            ("a += i % 6 * (i % 10); b += a * i; inc i", "30 rounds, 3 times"),
            ("a += i / 7 % 5 + (i & 3); inc i", "140 rounds, 1 times"),
            ("if i % 3 == 0 { inc a }; b += a % 5; inc i", "15 rounds, 1 times"),
            ("a += i; b += a % 8; inc i", "16 rounds, 2 times"),
            ("a += xor(i, i >> 3) & 255; inc i", "2048 rounds, 1 times"),
            ("for i % 4 { a += 2 }; inc i", "4 rounds, 1 times"),
        ] {
            assert_eq!(period(round), expected, "{round}");
        }
    }

    #[test]
    fn a_modulus_counts_only_if_its_total_is_read() {
        assert_eq!(period("a += i * i mod 10^9 + 7; inc i"), "1 rounds, 3 times");
        assert_eq!(period("if i % 2 == 0 { a += 5 mod 99 }; inc i"), "2 rounds, 1 times");
        assert_eq!(period("a += 5 mod 99; b += a * a"), "99 rounds, 1 times");
    }

    #[test]
    fn registers_that_feed_one_another_must_be_seen_to_come_back() {
        assert_eq!(
            period("a += b + 1 mod 97; b += a mod 97; i += a"),
            "1 rounds, 1 times, if {0, 1} come back"
        );
        assert_eq!(
            period("swap a, b; xor a, i % 5; inc i"),
            "5 rounds, 1 times, if {0, 1} come back"
        );
    }

    #[test]
    fn a_line_holds_until_it_changes_sign() {
        assert_eq!(period("if 3 * i < 100 { a += i % 9 }; inc i"), "9 rounds, 1 times, for 34");
        assert_eq!(period("assert i >= 0; a += i % 9; inc i"), "9 rounds, 1 times");
    }

    #[test]
    fn what_may_differ_in_a_late_round_has_no_period() {
        for round in [
            "a += 0 * (1 / (i - 10^20)); inc i",
            "assert i * i != 10^40; inc i",
            "a += i % 7; b += abs(a - 10^20); inc i",
            "a += 2^i % 7; inc i",
            "a += xor(i, i >> 3) % 7; inc i",
            "for i { a += i % 3 }; inc i",
            "if i % 7 == 0 { probe i }; inc i",
        ] {
            assert_eq!(period(round), "none", "{round}");
        }
    }
}
