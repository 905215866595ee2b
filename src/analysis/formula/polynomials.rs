//! Writes a polynomial as a person would: `t + n * (n + 1) / 2`.

use std::collections::BTreeMap;

use crate::algebra::{Monomial, Polynomial, Symbol};
use crate::base::Int;
use crate::syntax::{Arithmetic, AstBuilder, Comparison, Expr, ExprKind};

/// Factors a·x + b are looked for with a and b up to this.
const MAX_ROOT: i32 = 8;

/// A part of a sum, after a flag that says whether it is subtracted.
pub(super) type Summand = (bool, Expr);

/// The expression for each symbol.
type Symbols = BTreeMap<Symbol, Expr>;

pub(super) fn sum_of(mut parts: Vec<Summand>, build: AstBuilder) -> Expr {
    if let Some(first) = parts.iter().position(|(is_negative, _)| !is_negative) {
        parts[..=first].rotate_right(1);
    }
    let sum = parts.into_iter().fold(None, |sum, (is_negative, part)| {
        Some(match sum {
            None if is_negative => negated(part, build),
            None => part,
            Some(sum) => build.binary(
                if is_negative { Arithmetic::Subtract } else { Arithmetic::Add },
                sum,
                part,
            ),
        })
    });
    sum.unwrap_or_else(|| build.number(0))
}

/// `-2 * x`, not `-(2 * x)`.
fn negated(expr: Expr, build: AstBuilder) -> Expr {
    if let ExprKind::Binary(op, a, b) = &*expr.kind
        && *op == Arithmetic::Multiply.into()
    {
        return build.binary(*op, negated(a.clone(), build), b.clone());
    }
    build.expression(ExprKind::Negate(expr))
}

/// The comparison of `value` with 0, with its negative terms and its constant moved to the right.
pub(super) fn write_condition(
    op: Comparison,
    value: &Polynomial,
) -> (Comparison, Polynomial, Polynomial) {
    let left = value.without_constant().retaining(|_, factor| factor.sign().is_gt());
    let right = &left - value;
    if op == Comparison::AtLeast && *right.constant() == Int::ONE {
        return (Comparison::Greater, left, right.plus(&-Int::ONE));
    }
    (op, left, right)
}

/// The terms in the same symbols are written together. Each such group is whole by itself, as can
/// be seen by making the other symbols 0, so its division is exact.
pub(super) fn write_polynomial(
    value: &Polynomial,
    symbols: &Symbols,
    first: Option<Symbol>,
    build: AstBuilder,
) -> Vec<Summand> {
    let support = |monomial: &[Symbol]| {
        monomial.chunk_by(PartialEq::eq).map(|power| power[0]).collect::<Vec<_>>()
    };
    let mut supports: Vec<_> =
        value.terms().iter().map(|(monomial, _)| support(monomial)).collect();
    supports.sort_by_key(|support| (support.as_slice() != first.as_slice(), support.clone()));
    supports.dedup();
    let mut parts = Vec::new();
    for wanted in supports {
        let group = value.clone().retaining(|monomial, _| support(monomial) == wanted);
        if *group.denominator() == Int::ONE {
            parts.extend(
                group.terms().iter().rev().map(|(monomial, factor)| {
                    term(factor, powers(monomial, symbols, build), build)
                }),
            );
        } else {
            parts.push(fraction(&group, symbols, build));
        }
    }
    if !value.constant().is_zero() {
        parts.push(term(value.constant(), Vec::new(), build));
    }
    parts
}

fn term(factor: &Int, mut others: Vec<Expr>, build: AstBuilder) -> Summand {
    if factor.bits() > 1 || others.is_empty() {
        others.insert(0, build.number(factor.abs()));
    }
    let product = others
        .into_iter()
        .reduce(|product, next| build.binary(Arithmetic::Multiply, product, next));
    (factor.sign().is_lt(), product.unwrap_or_else(|| build.number(1)))
}

fn powers(monomial: &[Symbol], symbols: &Symbols, build: AstBuilder) -> Vec<Expr> {
    monomial
        .chunk_by(PartialEq::eq)
        .map(|power| raised(symbols[&power[0]].clone(), power.len(), build))
        .collect()
}

fn raised(base: Expr, power: usize, build: AstBuilder) -> Expr {
    if power == 1 { base } else { build.binary(Arithmetic::Power, base, build.number(power)) }
}

/// The terms of `group`, with their common factors taken out, over its denominator.
fn fraction(group: &Polynomial, symbols: &Symbols, build: AstBuilder) -> Summand {
    let mut terms = group.terms().to_vec();
    terms.sort_by_key(|(monomial, _)| std::cmp::Reverse(monomial.len()));
    let content = terms.iter().fold(terms[0].1.abs(), |common, (_, factor)| common.gcd(factor));
    let content = if terms[0].1.sign().is_lt() { -content } else { content };
    let mut common = Monomial::new();
    for symbol in terms[0].0.clone() {
        let places =
            terms.iter().map(|(monomial, _)| monomial.iter().position(|&other| other == symbol));
        if let Some(places) = places.collect::<Option<Vec<_>>>() {
            for ((monomial, _), place) in terms.iter_mut().zip(places) {
                monomial.remove(place);
            }
            common.push(symbol);
        }
    }
    for (_, factor) in &mut terms {
        *factor = factor.div_mod(&content).0;
    }
    let write = |terms: &[(Monomial, Int)]| {
        let parts = terms.iter().filter(|(_, factor)| !factor.is_zero());
        sum_of(
            parts
                .map(|(monomial, factor)| term(factor, powers(monomial, symbols, build), build))
                .collect(),
            build,
        )
    };
    let mut factors = powers(&common, symbols, build);
    let factorisation = factorise(terms);
    factors.extend(
        factorisation
            .chunk_by(PartialEq::eq)
            .map(|same| raised(write(&same[0]), same.len(), build)),
    );
    let (is_negative, numerator) = term(&content, factors, build);
    (
        is_negative,
        build.binary(Arithmetic::Divide, numerator, build.number(group.denominator().clone())),
    )
}

/// Splits small linear factors off terms that are in one symbol, highest power first.
fn factorise(terms: Vec<(Monomial, Int)>) -> Vec<Vec<(Monomial, Int)>> {
    let degree = terms[0].0.len();
    let symbol = terms[0].0.first().copied();
    let Some(symbol) = symbol.filter(|&symbol| {
        terms.iter().flat_map(|(monomial, _)| monomial).all(|&other| other == symbol)
    }) else {
        return vec![terms];
    };
    let mut coefficients = vec![Int::ZERO; degree + 1];
    for (monomial, factor) in terms {
        coefficients[degree - monomial.len()] = factor;
    }
    let mut factors = Vec::new();
    for (a, b) in (1..=MAX_ROOT).flat_map(|a| (1..=MAX_ROOT).flat_map(move |b| [(a, -b), (a, b)])) {
        while coefficients.len() > 2
            && let Some(quotient) = divided(&coefficients, &a.into(), &b.into())
        {
            factors.push(vec![a.into(), b.into()]);
            coefficients = quotient;
        }
    }
    factors.push(coefficients);
    let with_powers = |factor: Vec<Int>| {
        (0..factor.len())
            .rev()
            .map(|power| Monomial::from_elem(symbol, power))
            .zip(factor)
            .collect()
    };
    factors.into_iter().map(with_powers).collect()
}

/// The quotient by a·x + b, if it is exact. The coefficients have the highest power first.
fn divided(coefficients: &[Int], a: &Int, b: &Int) -> Option<Vec<Int>> {
    let mut quotient = Vec::new();
    let mut rest = coefficients[0].clone();
    for next in &coefficients[1..] {
        let (digit, remainder) = rest.div_mod(a);
        if !remainder.is_zero() {
            return None;
        }
        rest = next - &(&digit * b);
        quotient.push(digit);
    }
    rest.is_zero().then_some(quotient)
}
