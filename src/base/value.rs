//! What a register holds.

use std::borrow::Borrow;
use std::fmt;

use super::Int;
use super::wording::listed;

/// What an expression yields. A register holds one of the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Integer,
    Stack,
    Condition,
}

/// The contents of a register.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// An integer.
    Int(Int),
    /// A stack, bottom first.
    Stack(Vec<Int>),
}

impl Value {
    /// What a register holds when nothing was put in it: 0, or an empty stack.
    pub(crate) fn zero(kind: Kind) -> Value {
        if kind == Kind::Stack { Value::Stack(Vec::new()) } else { Value::Int(Int::ZERO) }
    }

    pub(crate) fn kind(&self) -> Kind {
        match self {
            Value::Int(_) => Kind::Integer,
            Value::Stack(_) => Kind::Stack,
        }
    }

    /// The one integer, or those on the stack.
    pub(crate) fn integers(&self) -> &[Int] {
        match self {
            Value::Int(int) => std::slice::from_ref(int),
            Value::Stack(stack) => stack,
        }
    }

    /// The value in a form short enough for a message.
    pub(crate) fn brief(&self) -> String {
        match self {
            Value::Int(int) => int.brief(),
            Value::Stack(stack) => brief_stack(stack.iter()),
        }
    }
}

/// The top of a stack, and its length if that is not all of it.
pub(crate) fn brief_stack(
    stack: impl ExactSizeIterator<Item = impl Borrow<Int>> + DoubleEndedIterator,
) -> String {
    let length = stack.len();
    brief_list(stack.map(|value| value.borrow().brief()), length)
}

/// The same for the texts of any `length` things. Only those that are shown are asked for.
pub(crate) fn brief_list(texts: impl DoubleEndedIterator<Item = String>, length: usize) -> String {
    let shown: Vec<_> = texts.rev().take(super::limits::BRIEF_STACK_VALUES).collect();
    let top = listed(shown.iter().rev());
    if shown.len() == length {
        format!("[{top}]")
    } else {
        format!("[..., {top}] ({length} values)")
    }
}

impl<T: Into<Int>> From<T> for Value {
    fn from(int: T) -> Value {
        Value::Int(int.into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Int(int) => int.fmt(f),
            Value::Stack(stack) => write!(f, "[{}]", listed(stack)),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Kind::Integer => "an integer",
            Kind::Stack => "a stack",
            Kind::Condition => "a condition",
        })
    }
}
