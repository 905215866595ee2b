//! Builds items and statements from the grammar's pairs, within the limits on depth.

use std::cmp::Ordering;
use std::sync::Arc;

use pest::iterators::Pairs;

use super::{Entry, Literal, Part, Rule};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use crate::source::{Source, Span};
use crate::syntax::{
    Ancilla, Arm, Body, Callee, Direction, Expr, Import, Item, Kind, Name, Param, Register, Stmt,
    StmtKind, Transfer, Unary, Update,
};

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Where in the source, and how deep in the tree, the building is.
#[derive(Clone, Copy)]
pub(super) struct Builder<'a> {
    source: &'a Arc<Source>,
    /// Where the parsed text starts in the source.
    offset: usize,
    blocks: usize,
    pub parentheses: usize,
    else_ifs: usize,
}

impl<'a> Builder<'a> {
    pub(super) fn new(source: &'a Arc<Source>, offset: usize) -> Builder<'a> {
        Builder { source, offset, blocks: 0, parentheses: 0, else_ifs: 0 }
    }

    pub(super) fn entry(self, pair: Pair) -> Result<Entry> {
        match Children::of(pair.clone()).take_if(Rule::expression) {
            Some(expression) => self.expression(expression).map(Entry::Expression),
            None => self.parts(pair).map(Entry::Parts),
        }
    }

    pub(super) fn parts(self, pair: Pair) -> Result<Vec<Part>> {
        Children::of(pair).map(|part| self.part(part)).collect()
    }

    fn part(self, pair: Pair) -> Result<Part> {
        match pair.as_rule() {
            Rule::statement => self.statement(pair).map(Part::Statement),
            Rule::setting => {
                let mut children = Children::of(pair);
                Ok(Part::Setting(
                    self.name(&children.required()),
                    self.literal(children.required())?,
                ))
            }
            _ => self.item(Children::of(pair).required()),
        }
    }

    pub(super) fn literal(self, pair: Pair) -> Result<Literal> {
        match pair.as_rule() {
            Rule::list => self.expressions(Children::of(pair)).map(Literal::Stack),
            _ => self.expression(pair).map(Literal::Single),
        }
    }

    fn item(self, pair: Pair) -> Result<Part> {
        let rule = pair.as_rule();
        let mut children = Children::of(pair);
        let first = children.required();
        if rule == Rule::import {
            let path = first.as_str().trim_matches('"').to_owned();
            return Ok(Part::Import(Import { path, span: self.span(&first) }));
        }
        let params =
            Children::of(children.required()).map(|param| self.param(&mut Children::of(param)));
        let body = if rule == Rule::proc {
            Body::Proc(self.statements(children.required())?)
        } else {
            let bound =
                children.take_if(Rule::kw_bound).map(|_| self.expression(children.required()));
            Body::Fn { bound: bound.transpose()?, value: self.expression(children.required())? }
        };
        Ok(Part::Item(Item::new(self.name(&first), params.collect(), body)))
    }

    fn param(self, children: &mut Children) -> Param {
        let kind = children.take_if(Rule::kw_stack).map_or(Kind::Integer, |_| Kind::Stack);
        Param { name: self.name(&children.required()), kind }
    }

    fn block(self, pair: Pair) -> Result<Vec<Stmt>> {
        self.deeper(&pair)?.statements(pair)
    }

    /// The builder for the inside of the braces `pair`.
    pub(super) fn deeper(self, pair: &Pair) -> Result<Builder<'a>> {
        if self.blocks == limits::NESTING {
            return Err(too_deep("blocks", &self.span(pair)));
        }
        Ok(Builder { blocks: self.blocks + 1, ..self })
    }

    fn statements(self, pair: Pair) -> Result<Vec<Stmt>> {
        Children::of(pair).map(|statement| self.statement(statement)).collect()
    }

    fn statement(self, pair: Pair) -> Result<Stmt> {
        let pair = Children::of(pair).required();
        let (rule, span) = (pair.as_rule(), self.heading(&pair));
        let mut children = Children::of(pair);
        let kind = match rule {
            Rule::choice => return self.choice(children),
            Rule::unary => {
                let op = match children.required().as_rule() {
                    Rule::kw_inc => Unary::Inc,
                    Rule::kw_dec => Unary::Dec,
                    _ => Unary::Neg,
                };
                StmtKind::Unary(op, self.register(&mut children))
            }
            Rule::update => {
                let target = self.register(&mut children);
                let op = children.either(Rule::add_to, Update::Add, Update::Subtract);
                StmtKind::Update(op, target, self.expression(children.required())?)
            }
            Rule::swap => {
                StmtKind::Swap(self.register(&mut children), self.register(&mut children))
            }
            Rule::transfer => StmtKind::Transfer(
                children.either(Rule::kw_push, Transfer::Push, Transfer::Pop),
                self.register(&mut children),
                self.register(&mut children),
            ),
            Rule::assert => StmtKind::Assert(self.expression(children.required())?),
            Rule::probe => StmtKind::Probe(self.expressions(children)?),
            Rule::call => StmtKind::Call(
                children.either(Rule::kw_call, Direction::Forward, Direction::Backward),
                Callee::new(self.name(&children.required())),
                self.expressions(Children::of(children.required()))?,
            ),
            Rule::loop_ => StmtKind::For {
                count: self.expression(children.required())?,
                body: self.block(children.required())?,
            },
            Rule::within => StmtKind::Within {
                compute: self.block(children.required())?,
                apply: self.block(children.required())?,
            },
            _ => {
                let declared = std::iter::from_fn(|| children.take_if(Rule::scratch));
                let ancillas = declared.map(|pair| self.ancilla(pair)).collect::<Result<_>>()?;
                StmtKind::Ancilla { ancillas, body: self.block(children.required())? }
            }
        };
        Ok(Stmt::new(kind, &span))
    }

    fn ancilla(self, pair: Pair) -> Result<Ancilla> {
        let mut children = Children::of(pair);
        let Param { name, kind } = self.param(&mut children);
        let initial = children.next().map(|initial| self.expression(initial)).transpose()?;
        Ok(Ancilla::new(name, kind, initial))
    }

    /// The next test of an `if`, with everything after its `else` inside it.
    fn choice(self, mut chain: Children) -> Result<Stmt> {
        let test = chain.required();
        let span = self.heading(&test);
        let mut children = Children::of(test);
        let (tested, branch) = (self.expression(children.required())?, children.required());
        if branch.as_rule() == Rule::arms {
            if let Some(extra) = chain.next() {
                return Err(Error::new(ErrorKind::Syntax, "a three-way `if` takes no `else`")
                    .at(&self.span(&extra), "")
                    .help("write an arm for each remaining sign: `> 0`, `== 0` or `< 0`"));
            }
            return Ok(Stmt::new(
                StmtKind::Sign { value: tested, arms: self.arms(branch)? },
                &span,
            ));
        }
        let then = self.block(branch)?;
        let otherwise = match chain.peek() {
            None => Vec::new(),
            Some(Rule::block) => self.block(chain.required())?,
            Some(_) if self.else_ifs == limits::CHAIN => return Err(too_long("`else if`s", &span)),
            Some(_) => vec![Builder { else_ifs: self.else_ifs + 1, ..self }.choice(chain)?],
        };
        Ok(Stmt::new(StmtKind::If { condition: tested, then, otherwise }, &span))
    }

    fn arms(self, pair: Pair) -> Result<Vec<Arm>> {
        let mut arms: Vec<Arm> = Vec::new();
        for arm in Children::of(pair) {
            let span = self.heading(&arm);
            let mut children = Children::of(arm);
            let symbol = children.required().as_str();
            let sign = match symbol {
                ">" => Ordering::Greater,
                "<" => Ordering::Less,
                _ => Ordering::Equal,
            };
            if arms.iter().any(|earlier| earlier.sign == sign) {
                return Err(Error::new(
                    ErrorKind::Syntax,
                    format!("a second arm for `{symbol} 0`"),
                )
                .at(&span, "")
                .help("each sign has at most one arm: join the two"));
            }
            arms.push(Arm { sign, body: self.block(children.required())? });
        }
        Ok(arms)
    }

    fn expressions(self, children: Children) -> Result<Vec<Expr>> {
        children.map(|child| self.expression(child)).collect()
    }

    fn register(self, children: &mut Children) -> Register {
        Register::new(self.name(&children.required()))
    }

    pub(super) fn name(self, pair: &Pair) -> Name {
        let word = pair.as_span();
        Name { text: word.as_str().into(), span: self.span_between(word.start(), word.end()) }
    }

    pub(super) fn span(self, pair: &Pair) -> Span {
        self.span_between(pair.as_span().start(), true_end(pair.clone()))
    }

    /// The span of `pair` up to its first block.
    fn heading(self, pair: &Pair) -> Span {
        let is_block = |child: &Pair| matches!(child.as_rule(), Rule::block | Rule::arms);
        let last = pair.clone().into_inner().take_while(|child| !is_block(child)).last();
        self.span_between(pair.as_span().start(), true_end(last.unwrap_or_else(|| pair.clone())))
    }

    fn span_between(self, start: usize, end: usize) -> Span {
        Span::new(self.source, self.offset + start..self.offset + end)
    }
}

/// A pair that ends in something optional also covers the space and comments after it.
fn true_end(mut pair: Pair) -> usize {
    loop {
        let end = pair.as_span().end();
        match pair.into_inner().next_back() {
            Some(last) => pair = last,
            None => return end,
        }
    }
}

pub(crate) fn too_deep(what: &str, span: &Span) -> Error {
    Error::new(ErrorKind::Limit, format!("{what} are nested over {} deep", limits::NESTING))
        .at(span, "")
        .help("give the inner part a name of its own, and call it")
}

pub(super) fn too_long(what: &str, span: &Span) -> Error {
    Error::new(ErrorKind::Limit, format!("a chain of over {} {what}", limits::CHAIN))
        .at(span, "")
        .help("break it into several statements, procs or fns")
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

    fn peek(&self) -> Option<Rule> {
        Children(self.0.clone()).next().map(|child| child.as_rule())
    }

    fn take_if(&mut self, rule: Rule) -> Option<Pair<'a>> {
        (self.peek() == Some(rule)).then(|| self.required())
    }

    /// Takes a child that is one of two rules, and says which.
    fn either<T>(&mut self, rule: Rule, if_so: T, if_not: T) -> T {
        if self.required().as_rule() == rule { if_so } else { if_not }
    }
}

impl<'a> Iterator for Children<'a> {
    type Item = Pair<'a>;

    fn next(&mut self) -> Option<Pair<'a>> {
        use Rule::{
            EOI, close_brace, close_bracket, close_paren, comma, equals, kw_ancilla, kw_apply,
            kw_assert, kw_else, kw_fn, kw_for, kw_if, kw_import, kw_probe, kw_proc, kw_swap,
            kw_within, open_brace, open_bracket, open_paren, zero,
        };
        self.0.find(|child| {
            let rule = child.as_rule();
            !(matches!(rule, open_brace | close_brace | open_paren | close_paren | open_bracket)
                || matches!(rule, close_bracket | comma | equals | zero | EOI)
                || matches!(rule, kw_ancilla | kw_apply | kw_assert | kw_else | kw_fn | kw_for)
                || matches!(rule, kw_if | kw_import | kw_probe | kw_proc | kw_swap | kw_within))
        })
    }
}
