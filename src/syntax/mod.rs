//! The syntax tree: parsing it, inverting it and printing it.

mod builder;
mod expression;
#[expect(clippy::wildcard_enum_match_arm, reason = "it matches on the grammar's rules")]
pub(crate) mod format;
mod invert;
mod name;
#[expect(clippy::wildcard_enum_match_arm, reason = "it matches on the grammar's rules")]
pub(crate) mod parse;
mod print;
mod print_expression;
mod query;
mod rewrite;
mod string;
mod tree;
pub(crate) mod walk;

pub(crate) use builder::AstBuilder;
pub(crate) use expression::{
    Arithmetic, Builtin, Comparison, Expr, ExprKind, Logic, Operator, Radix,
};
pub(crate) use invert::{in_direction, inverse, invert_proc};
pub(crate) use name::{Callee, ItemId, Name, Namespace, Register};
pub(crate) use print::{WIDTH, indentation, print_block, print_items};
pub(crate) use tree::{
    Ancilla, Arm, Basic, Body, Import, Item, Mistake, Module, Param, Printed, Range, Role, Stmt,
    StmtId, StmtKind, Transfer, Unary, Update,
};
