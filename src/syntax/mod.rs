//! The syntax tree, and the ways from text to tree, from tree to inverse and from tree to text.

mod compose;
mod expression;
mod invert;
mod parse;
mod print;
mod rewrite;
pub(crate) mod tokens;
mod tree;
pub(crate) mod walk;

pub(crate) use compose::Composer;
pub(crate) use expression::{Arithmetic, Builtin, Comparison, Expr, ExprKind, Logic, Operator};
pub(crate) use invert::{Direction, inverse, invert_proc};
pub(crate) use parse::{
    Entry, Failure, Literal, Part, awaits_more, lookalike, open_comment, parse_entry,
    parse_expression, parse_file, parse_invocation, parse_value, too_deep,
};
pub(crate) use print::{print_block, print_items};
pub(crate) use tree::{
    Ancilla, Arm, Body, Callee, Import, Item, ItemId, Kind, Module, Name, Namespace, Param,
    Register, Stmt, StmtKind, Transfer, Unary, Update,
};
