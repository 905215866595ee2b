//! Polynomials and their sums, linear forms and inequalities.

pub(crate) mod inequalities;
mod linear;
mod newton;
mod polynomial;
pub(crate) mod sums;

pub(crate) use self::linear::{Linear, constant};
pub(crate) use self::polynomial::{Monomial, Polynomial, Symbol};

use crate::base::Int;

pub(crate) type Budgeted<T> = Result<T, Exceeded>;

/// Bounds the time and the memory that a computation on polynomials may take. The operations that
/// are given one charge it themselves, so a caller spends only on work of its own.
pub(crate) trait Budget {
    /// Counts work, in ticks of about one machine operation.
    fn spend(&mut self, ticks: u64) -> Budgeted<()>;

    fn multiply(&mut self, a: &Int, b: &Int) -> Budgeted<Int>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exceeded {
    /// The budget is used up, or the run is being stopped.
    Work,
    /// A number is past the limit on integers.
    Bits,
}

/// Fails if there are too many terms, or other parts, to keep. This bounds memory however long a
/// budget allows.
#[inline]
pub(crate) fn check_count(count: usize) -> Budgeted<()> {
    if count > 1 << 16 { Err(Exceeded::Work) } else { Ok(()) }
}

/// A budget that never runs out, for tests.
#[cfg(test)]
pub(crate) struct Unlimited;

#[cfg(test)]
impl Budget for Unlimited {
    fn spend(&mut self, _: u64) -> Budgeted<()> {
        Ok(())
    }

    fn multiply(&mut self, a: &Int, b: &Int) -> Budgeted<Int> {
        Ok(a * b)
    }
}
