//! What every stage shares: texts and spans, errors, integers, values and limits.

mod decode;
mod direction;
mod encode;
mod error;
mod error_kind;
mod int;
mod int_conversions;
mod int_operators;
pub(crate) mod limits;
mod render;
mod source;
mod value;
pub(crate) mod wording;

pub(crate) use decode::{read_text, unreadable};
pub(crate) use direction::Direction;
pub(crate) use encode::{encode_like, unwritable};
pub use error::{Error, Place};
pub(crate) use error::{Errors, Result};
pub use error_kind::ErrorKind;
pub use int::Int;
pub(crate) use source::{Source, Span};
pub use value::Value;
pub(crate) use value::{Kind, brief_list, brief_stack};
