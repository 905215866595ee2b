//! The procs that lowered code calls: those of `operators.rpp`, and one for each number.

use super::core::{call, proc, step};
use super::procs::{Key, Lowering};
use crate::base::Direction::{self, Forward};
use crate::base::{Errors, Int, Source};
use crate::syntax::parse::{attach_comments, parse_file};
use crate::syntax::{Arithmetic, AstBuilder, Expr, Item, Name, Stmt};

/// A number of more digits is made from its two halves.
const MAX_DIGITS: usize = 10;

pub(super) fn operators() -> Vec<Item> {
    let source = Source::new("operators.rpp", include_str!("operators.rpp"));
    let mut items = parse_file(&source, &mut Errors::default()).items;
    items.iter_mut().for_each(attach_comments);
    items
}

impl Lowering<'_> {
    /// A call of the proc that has this name in `operators.rpp`.
    pub(super) fn operator<'n>(
        &mut self,
        way: Direction,
        name: &str,
        arguments: impl IntoIterator<Item = &'n Name>,
    ) -> Stmt {
        call(way, &self.operator_name(name), arguments)
    }

    fn operator_name(&mut self, name: &str) -> Name {
        let index = self.operators.iter().position(|item| &*item.name.text == name);
        let index = index.expect("the lowering asks only for operators that exist");
        self.request(Key::Operator(index), &self.operators[index].name.clone())
    }

    pub(super) fn operator_proc(&mut self, index: usize, name: &Name) -> Item {
        let mut item = Item { name: name.clone(), ..self.operators[index].clone() };
        item.walk_callees(|callee| callee.name = self.operator_name(&callee.name.text));
        item
    }

    /// Adds a number, which is not negative, to `t`.
    pub(super) fn add_number(&mut self, way: Direction, t: &Name, number: &Int) -> Vec<Stmt> {
        if let Some(small @ ..=3) = number.to_usize() {
            return vec![step(way, t); small];
        }
        let stem = format!("add_{}", number_stem(number));
        let name = self.request(Key::Number(number.clone()), &Name::new(&stem, &t.span));
        vec![call(way, &name, [t])]
    }

    pub(super) fn number_proc(&mut self, number: &Int, name: &Name) -> Item {
        let t = self.registers.temporary("t", &name.span);
        let body = match number.to_usize() {
            Some(small @ ..=10) => vec![step(Forward, &t); small],
            _ => self.update(Forward, &t, &from_digits(number, AstBuilder(&name.span))),
        };
        proc(name, &[t], body, Some(format!("t += {number}")))
    }
}

/// The number in terms of smaller ones: its digits, by Horner's rule, or if it is long its halves.
fn from_digits(number: &Int, build: AstBuilder) -> Expr {
    let digits = number.to_string().len();
    let (high, unit, low) = if digits == 1 {
        return build.number(number.clone());
    } else if digits <= MAX_DIGITS {
        let (high, low) = number.div_mod(&10.into());
        (from_digits(&high, build), build.number(10), low)
    } else {
        let (high, low) = number.div_mod(&Int::from(10).pow(digits / 2));
        let unit = build.power(10, digits / 2);
        (build.number(high), unit, low)
    };
    build.binary(Arithmetic::Add, build.binary(Arithmetic::Multiply, unit, high), build.number(low))
}

/// The number as part of a name.
pub(super) fn number_stem(number: &Int) -> String {
    number.to_i64().map_or("large".into(), |small| small.to_string())
}
