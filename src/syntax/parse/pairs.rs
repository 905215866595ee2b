//! Finds the children of one of pest's pairs by their rule, for the grammars of Janus and Yarel.

use pest::RuleType;
use pest::iterators::Pair;

pub(crate) fn all<'a, R: RuleType>(
    pair: &Pair<'a, R>,
    rule: R,
) -> impl Iterator<Item = Pair<'a, R>> + use<'a, R> {
    pair.clone().into_inner().filter(move |child| child.as_rule() == rule)
}

pub(crate) fn child<'a, R: RuleType>(pair: &Pair<'a, R>, rule: R) -> Option<Pair<'a, R>> {
    all(pair, rule).next()
}

pub(crate) fn required<'a, R: RuleType>(pair: &Pair<'a, R>, rule: R) -> Pair<'a, R> {
    child(pair, rule).expect("the grammar requires this part")
}
