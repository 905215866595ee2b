//! A file as its tokens, each with the part that it plays in the layout. What lies between them is
//! white space, comments and `;`.

use std::ops::Range;

use crate::base::limits::with_stack_for;
use crate::syntax::parse::{Pair, Rule, parse};

pub(crate) struct Piece {
    pub range: Range<usize>,
    pub role: TokenRole,
    /// Whether a space comes before it, unless it starts a line.
    pub is_spaced: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TokenRole {
    /// The first token of an item or a statement.
    Start,
    /// The first token of an arm.
    Arm,
    /// The `{` of a block, with the position of its `}`.
    Open(usize),
    Close,
    /// A word between or after the blocks of a statement, such as `else`.
    Connective,
    /// A bracket inside a statement.
    OpenBracket,
    CloseBracket,
    Other,
}

#[derive(Default)]
struct Collector {
    pieces: Vec<Piece>,
    offset: usize,
    /// The role of the next token, if a rule that starts with it has decided that.
    role: Option<TokenRole>,
    /// Whether the last token takes no space after it.
    joins_next: bool,
}

/// The text must parse.
pub(crate) fn pieces_of(text: &str) -> Vec<Piece> {
    let mut collector = Collector::default();
    while collector.offset < text.len()
        && let Ok(pair) = parse(Rule::next_item, &text[collector.offset..])
    {
        let length = pair.as_span().end();
        pair.into_inner().for_each(|inner| collector.add(inner, Rule::next_item));
        collector.offset += length;
    }
    collector.pieces
}

impl Collector {
    fn add(&mut self, pair: Pair, parent: Rule) {
        let rule = pair.as_rule();
        let span = pair.as_span();
        let first = self.pieces.len();
        let is_after_else = parent == Rule::choice
            && first > 0
            && self.pieces[first - 1].role == TokenRole::Connective;
        match rule {
            Rule::item | Rule::statement => self.role = Some(TokenRole::Start),
            Rule::arm => self.role = Some(TokenRole::Arm),
            Rule::test if is_after_else => self.role = Some(TokenRole::Connective),
            _ => {}
        }
        let mut children = pair.into_inner().peekable();
        if children.peek().is_some() {
            with_stack_for(1, || children.for_each(|child| self.add(child, rule)));
            if matches!(rule, Rule::block | Rule::arms) {
                let last = self.pieces.len() - 1;
                (self.pieces[first].role, self.pieces[last].role) =
                    (TokenRole::Open(last), TokenRole::Close);
            }
        } else if span.start() < span.end() {
            self.token(rule, parent, self.offset + span.start()..self.offset + span.end());
        }
    }

    fn token(&mut self, rule: Rule, parent: Rule, range: Range<usize>) {
        let is_tight = matches!(rule, Rule::power | Rule::up_to | Rule::through);
        let (usual, joins_previous) = match rule {
            Rule::open_paren | Rule::open_bracket | Rule::open_brace => (
                TokenRole::OpenBracket,
                matches!(parent, Rule::arguments | Rule::parameters | Rule::index),
            ),
            Rule::close_paren | Rule::close_bracket => (TokenRole::CloseBracket, true),
            Rule::close_brace => (TokenRole::CloseBracket, false),
            Rule::kw_apply | Rule::kw_fi => (TokenRole::Connective, false),
            Rule::kw_else if parent == Rule::choice => (TokenRole::Connective, false),
            _ => (TokenRole::Other, is_tight || matches!(rule, Rule::comma | Rule::times)),
        };
        self.pieces.push(Piece {
            range,
            role: self.role.take().unwrap_or(usual),
            is_spaced: !joins_previous && !self.joins_next,
        });
        self.joins_next = is_tight
            || matches!(rule, Rule::open_paren | Rule::open_bracket | Rule::negate | Rule::not);
    }
}
