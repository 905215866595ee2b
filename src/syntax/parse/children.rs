//! Steps through the children of one of pest's pairs.

use pest::iterators::Pairs;

use super::{Pair, Rule};

/// Whether a token says nothing beyond what its parent's rule does. The grammar names these only so
/// that an error can say which one was expected.
#[rustfmt::skip]
fn is_fixed(rule: Rule) -> bool {
    matches!(
        rule,
        Rule::open_brace | Rule::close_brace | Rule::open_paren | Rule::close_paren
        | Rule::open_bracket | Rule::close_bracket | Rule::comma | Rule::equals | Rule::zero
        | Rule::kw_ancilla | Rule::kw_apply | Rule::kw_assert | Rule::kw_else | Rule::kw_fi
        | Rule::kw_fn | Rule::kw_for | Rule::kw_from | Rule::kw_if | Rule::kw_import | Rule::kw_in
        | Rule::kw_let | Rule::kw_mod | Rule::kw_print | Rule::kw_probe | Rule::kw_proc
        | Rule::kw_swap | Rule::kw_until | Rule::kw_within | Rule::kw_xor | Rule::EOI
    )
}

/// The children of a pair that carry meaning, which leaves out punctuation and fixed keywords.
pub(super) struct Children<'a>(Pairs<'a, Rule>);

impl<'a> Children<'a> {
    pub(super) fn of(pair: Pair<'a>) -> Children<'a> {
        Children(pair.into_inner())
    }

    /// The next child, which the grammar requires.
    pub(super) fn required(&mut self) -> Pair<'a> {
        self.next().expect("the grammar requires this part")
    }

    pub(super) fn peek(&self) -> Option<Rule> {
        Children(self.0.clone()).next().map(|child| child.as_rule())
    }

    pub(super) fn take_if(&mut self, rule: Rule) -> Option<Pair<'a>> {
        if self.peek() == Some(rule) { self.next() } else { None }
    }

    /// Takes a child that is one of two rules, and says which.
    pub(super) fn either<T>(&mut self, rule: Rule, if_so: T, if_not: T) -> T {
        if self.required().as_rule() == rule { if_so } else { if_not }
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        self.0.find(|child| !is_fixed(child.as_rule()))
    }
}
