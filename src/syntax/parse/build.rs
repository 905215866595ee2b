//! Builds items and statements from the grammar's pairs, within the limits on depth.

use std::cmp::Ordering;
use std::sync::Arc;

use pest::Token;

use super::{Children, Pair, Rule};
use crate::base::{Direction, Error, ErrorKind, Kind, Result, Source, Span, limits};
use crate::syntax::{
    Ancilla, Arm, Basic, Body, Callee, Expr, Import, Item, Module, Name, Param, Printed, Range,
    Register, Stmt, StmtKind, Transfer, Unary, Update, string,
};

/// Turns pairs into nodes. Each level of nesting gets a copy, which counts how deep it is.
#[derive(Clone, Copy)]
pub(super) struct PairReader<'a> {
    source: &'a Arc<Source>,
    /// Where the parsed text starts in the source.
    offset: usize,
    blocks: usize,
    pub parentheses: usize,
    /// The `else if`s and the `let`s that the position is inside.
    chained: usize,
}

impl<'a> PairReader<'a> {
    pub(super) fn new(source: &'a Arc<Source>, offset: usize) -> PairReader<'a> {
        PairReader { source, offset, blocks: 0, parentheses: 0, chained: 0 }
    }

    /// Adds an import, a proc or a fn to `module`.
    pub(super) fn item(self, pair: Pair, module: &mut Module) -> Result<()> {
        let pair = Children::of(pair).required();
        let rule = pair.as_rule();
        let span = self.span(&pair);
        let mut children = Children::of(pair);
        let first = children.required();
        if rule == Rule::import {
            let path = first.as_str().trim_matches('"').to_owned();
            module.imports.push(Import { path, path_span: self.span(&first), span });
            return Ok(());
        }
        let params = Children::of(children.required()).map(|param| self.declaration(param).0);
        let bound = children.take_if(Rule::kw_bound).map(|_| self.expression(children.required()));
        let bound = bound.transpose()?;
        let body = if rule == Rule::proc {
            Body::Proc(self.statements(children.required())?)
        } else {
            Body::Fn(self.expression(children.required())?)
        };
        let item = Item::new(self.name(&first), params.collect(), body);
        module.items.push(Item { bound, span, ..item });
        Ok(())
    }

    /// A parameter or an ancilla, and what follows its name.
    fn declaration(self, pair: Pair) -> (Param, Children) {
        let span = self.span(&pair);
        let mut children = Children::of(pair);
        let kind = children.take_if(Rule::kw_stack).map_or(Kind::Integer, |_| Kind::Stack);
        (Param { span, ..Param::new(self.name(&children.required()), kind) }, children)
    }

    fn block(self, pair: Pair) -> Result<Vec<Stmt>> {
        self.deeper(&pair)?.statements(pair)
    }

    /// The reader for the inside of the braces `pair`.
    pub(super) fn deeper(self, pair: &Pair) -> Result<PairReader<'a>> {
        if self.blocks == limits::NESTING {
            return Err(too_deep("blocks", &self.span(pair)));
        }
        Ok(PairReader { blocks: self.blocks + 1, ..self })
    }

    fn statements(self, pair: Pair) -> Result<Vec<Stmt>> {
        Children::of(pair).map(|statement| self.statement(statement)).collect()
    }

    pub(super) fn statement(self, pair: Pair) -> Result<Stmt> {
        let pair = Children::of(pair).required();
        let rule = pair.as_rule();
        let span = self.span(&pair);
        let has_blocks = matches!(rule, Rule::loop_ | Rule::within | Rule::ancilla);
        let heading = if has_blocks { self.heading(&pair) } else { span.clone() };
        let mut children = Children::of(pair);
        let kind = match rule {
            Rule::choice => return self.choice(children, &span, true),
            Rule::call => StmtKind::Call(
                children.either(Rule::kw_call, Direction::Forward, Direction::Backward),
                Callee::new(self.name(&children.required())),
                self.expressions(Children::of(children.required()))?,
            ),
            Rule::loop_ => self.loop_(children)?,
            Rule::within => StmtKind::Within {
                compute: self.block(children.required())?,
                apply: self.block(children.required())?,
            },
            Rule::ancilla => {
                let declared = std::iter::from_fn(|| children.take_if(Rule::scratch));
                let ancillas = declared.map(|pair| self.ancilla(pair)).collect::<Result<_>>()?;
                StmtKind::Ancilla { ancillas, body: self.block(children.required())? }
            }
            _ => StmtKind::Basic(self.basic(rule, children)?),
        };
        Ok(Stmt { heading, ..Stmt::new(kind, &span) })
    }

    fn basic(self, rule: Rule, mut children: Children) -> Result<Basic> {
        Ok(match rule {
            Rule::unary => {
                let op = match children.required().as_rule() {
                    Rule::kw_inc => Unary::Inc,
                    Rule::kw_dec => Unary::Dec,
                    _ => Unary::Neg,
                };
                Basic::Unary(op, self.target(&mut children)?)
            }
            Rule::update => {
                let target = self.target(&mut children)?;
                let op = children.either(Rule::add_to, Update::Add, Update::Subtract);
                let amount = self.expression(children.required())?;
                let modulus = children.next().map(|pair| self.expression(pair)).transpose()?;
                Basic::Update { op, target, amount, modulus }
            }
            Rule::xor => {
                let target = self.target(&mut children)?;
                let amount = self.expression(children.required())?;
                Basic::Update { op: Update::Xor, target, amount, modulus: None }
            }
            Rule::swap => Basic::Swap(self.target(&mut children)?, self.target(&mut children)?),
            Rule::transfer => Basic::Transfer(
                children.either(Rule::kw_push, Transfer::Push, Transfer::Pop),
                self.target(&mut children)?,
                self.target(&mut children)?,
            ),
            Rule::assert => Basic::Assert(self.expression(children.required())?),
            Rule::probe => Basic::Probe(self.expressions(children)?),
            Rule::print => {
                Basic::Print(children.map(|item| self.printed(item)).collect::<Result<_>>()?)
            }
            _ => unreachable!("the grammar has no statement `{rule:?}`"),
        })
    }

    fn printed(self, pair: Pair) -> Result<Printed> {
        if pair.as_rule() != Rule::string {
            return self.expression(pair).map(Printed::Value);
        }
        let start = pair.as_span().start();
        let text = string::decode(pair.as_str())
            .map_err(|bad| bad_escape(&self.span_between(start + bad.start, start + bad.end)))?;
        Ok(Printed::Text(text.into()))
    }

    fn loop_(self, mut children: Children) -> Result<StmtKind> {
        if let Some(range) = children.take_if(Rule::range) {
            let mut parts = Children::of(range);
            let range = Box::new(Range {
                index: Register::new(self.name(&parts.required())),
                start: self.expression(parts.required())?,
                includes_end: parts.either(Rule::through, true, false),
                end: self.expression(parts.required())?,
                order: parts.next().map_or(Direction::Forward, |_| Direction::Backward),
            });
            return Ok(StmtKind::Range { range, body: self.block(children.required())? });
        }
        let count = self.expression(children.required())?;
        let Some(mut tests) = children.take_if(Rule::exit_test).map(Children::of) else {
            return Ok(StmtKind::For { count, body: self.block(children.required())? });
        };
        Ok(StmtKind::Until {
            bound: count,
            entry: self.expression(tests.required())?,
            exit: self.expression(tests.required())?,
            body: self.block(children.required())?,
        })
    }

    fn ancilla(self, pair: Pair) -> Result<Ancilla> {
        let (Param { name, kind, span, .. }, mut rest) = self.declaration(pair);
        let initial = rest.next().map(|initial| self.expression(initial)).transpose()?;
        Ok(Ancilla { span, ..Ancilla::new(name, kind, initial) })
    }

    /// Reads a chain `if ... else if ... else ...` from its next test on. Each later test becomes
    /// an `if` inside the `else` of the one before. `whole` is the span of the entire chain.
    fn choice(self, mut chain: Children, whole: &Span, is_first: bool) -> Result<Stmt> {
        let test = chain.required();
        let heading = self.heading(&test);
        let statement = |kind| Stmt { span: heading.to(whole), ..Stmt::new(kind, &heading) };
        let mut children = Children::of(test);
        let tested = self.expression(children.required())?;
        let branch = children.required();
        if branch.as_rule() == Rule::arms {
            if let Some(extra) = chain.next() {
                return Err(after_three_way_if(extra.as_rule(), &self.span(&extra)));
            }
            return Ok(statement(StmtKind::Sign { value: tested, arms: self.arms(branch)? }));
        }
        let then = self.block(branch)?;
        let otherwise = match chain.peek() {
            None | Some(Rule::fi) => Vec::new(),
            Some(Rule::block) => self.block(chain.required())?,
            Some(_) => {
                let rest = self.chained("`else if`s", &heading)?.choice(chain, whole, false)?;
                return Ok(statement(StmtKind::If {
                    condition: tested,
                    then,
                    otherwise: vec![rest],
                }));
            }
        };
        match chain.next() {
            None => Ok(statement(StmtKind::If { condition: tested, then, otherwise })),
            Some(fi) if is_first => {
                let exit = self.expression(Children::of(fi).required())?;
                Ok(statement(StmtKind::IfFi { entry: tested, then, otherwise, exit }))
            }
            Some(fi) => Err(fi_after_else_if(&self.span(&fi))),
        }
    }

    /// The reader for the next `else if` or `let` of a chain. `what` names those in an error.
    pub(super) fn chained(self, what: &str, span: &Span) -> Result<PairReader<'a>> {
        if self.chained == limits::CHAIN {
            return Err(chain_too_long(what, span));
        }
        Ok(PairReader { chained: self.chained + 1, ..self })
    }

    fn arms(self, pair: Pair) -> Result<Vec<Arm>> {
        let mut arms: Vec<Arm> = Vec::new();
        for arm in Children::of(pair) {
            let span = self.span(&arm);
            let heading = self.heading(&arm);
            let mut children = Children::of(arm);
            let symbol = children.required().as_str();
            let sign = match symbol {
                ">" => Ordering::Greater,
                "<" => Ordering::Less,
                _ => Ordering::Equal,
            };
            if arms.iter().any(|earlier| earlier.sign == sign) {
                let message = format!("a second arm for `{symbol} 0`");
                return Err(Error::new(ErrorKind::Syntax, message)
                    .at(&heading, "")
                    .help("each sign has at most one arm: join the two"));
            }
            arms.push(Arm { sign, body: self.block(children.required())?, span });
        }
        Ok(arms)
    }

    pub(super) fn expressions(self, children: Children) -> Result<Vec<Expr>> {
        children.map(|child| self.expression(child)).collect()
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

/// Where the last token of `pair` ends. The pair itself can also cover the space and comments after
/// it.
pub(crate) fn true_end<R: pest::RuleType>(pair: pest::iterators::Pair<R>) -> usize {
    // The last token is the innermost of the rules that end last.
    let mut end = pair.as_span().end();
    for token in pair.tokens().rev() {
        let Token::End { pos, .. } = token else { break };
        end = pos.pos();
    }
    end
}

/// The error for a `fi` or an `else` that follows the arms of a three-way `if`.
fn after_three_way_if(rule: Rule, span: &Span) -> Error {
    let (word, help) = if rule == Rule::fi {
        ("fi", "test a condition, as in `if x > 0 { ... } fi y > 0`")
    } else {
        ("else", "write an arm for each remaining sign: `> 0`, `== 0` or `< 0`")
    };
    Error::new(ErrorKind::Syntax, format!("a three-way `if` takes no `{word}`"))
        .at(span, "")
        .help(help)
}

fn bad_escape(span: &Span) -> Error {
    Error::new(ErrorKind::Syntax, "this escape stands for no character").at(span, "").help(
        r#"the escapes are `\"`, `\\`, `\n`, `\t` and `\u{HEX}`, with a Unicode scalar value"#,
    )
}

fn fi_after_else_if(span: &Span) -> Error {
    Error::new(ErrorKind::Syntax, "an `if` with a `fi` takes no `else if`")
        .at(span, "this could belong to either `if`")
        .help("nest them, each with its own `fi`: `if a { ... } else { if b { ... } fi d } fi c`")
}

pub(crate) fn too_deep(what: &str, span: &Span) -> Error {
    Error::new(ErrorKind::Limit, format!("{what} are nested over {} deep", limits::NESTING))
        .at(span, "")
        .help("give the inner part a name of its own, and call it")
}

pub(crate) fn chain_too_long(what: &str, span: &Span) -> Error {
    Error::new(ErrorKind::Limit, format!("a chain of over {} {what}", limits::CHAIN))
        .at(span, "")
        .help("break it into several statements, procs or fns")
}
