//! The operators on integers. Each tries machine words first.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};

use super::int::{Int, Repr};

macro_rules! operator {
    ($trait:ident, $method:ident, $checked:ident) => {
        impl $trait<&Int> for &Int {
            type Output = Int;

            #[inline]
            fn $method(self, other: &Int) -> Int {
                #[cold]
                fn on_big(a: &Int, b: &Int) -> Int {
                    Int::from_big((&*a.big()).$method(&*b.big()))
                }
                if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    return result.into();
                }
                on_big(self, other)
            }
        }

        impl $trait for Int {
            type Output = Int;

            #[inline]
            fn $method(self, other: Int) -> Int {
                (&self).$method(&other)
            }
        }
    };
}

operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

/// A bit operation, as if in two's complement with endless sign bits. These are methods and not
/// operators, to keep them out of the public API.
macro_rules! bit_operation {
    ($method:ident, $operator:tt) => {
        impl Int {
            #[inline]
            pub(crate) fn $method(&self, other: &Int) -> Int {
                match (&self.0, &other.0) {
                    (Repr::Small(a), Repr::Small(b)) => (a $operator b).into(),
                    _ => Int::from_big(&*self.big() $operator &*other.big()),
                }
            }
        }
    };
}

bit_operation!(and, &);
bit_operation!(or, |);
bit_operation!(xor, ^);

macro_rules! assigning_operator {
    ($trait:ident, $method:ident, $checked:ident) => {
        impl $trait<&Int> for Int {
            #[inline]
            fn $method(&mut self, other: &Int) {
                if let (Repr::Small(a), Repr::Small(b)) = (&mut self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    *a = result;
                } else {
                    self.update_big(|big| big.$method(&*other.big()));
                }
            }
        }
    };
}

assigning_operator!(AddAssign, add_assign, checked_add);
assigning_operator!(SubAssign, sub_assign, checked_sub);

impl Neg for &Int {
    type Output = Int;

    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Neg for Int {
    type Output = Int;

    fn neg(self) -> Int {
        -&self
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
