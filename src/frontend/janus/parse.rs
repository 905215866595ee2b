//! Text to tree, by the grammar in `grammar/janus.pest`: procedures and statements.

use std::sync::Arc;

use pest::Parser as _;

use super::grammar::{Grammar, Rule};
use super::mistakes::explain;
use super::tokens::{Comments, joined, tokens};
use super::tree::{Declaration, IntType, Procedure, Program, Statement, StatementKind};
use crate::base::wording::counted;
use crate::base::{Direction, Error, ErrorKind, Result, Source, Span, limits};
use crate::syntax::parse::pairs::{all, child, required};
use crate::syntax::parse::{check_size, too_deep, true_end};
use crate::syntax::{Name, Transfer, Update};

pub(super) type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub(super) struct Reader<'a> {
    source: &'a Arc<Source>,
    comments: Comments<'a>,
    /// How deep the position is in blocks, and in brackets.
    blocks: usize,
    pub brackets: usize,
}

pub(super) fn file(source: &Arc<Source>) -> Result<Pair<'_>> {
    check_size(source, |text| tokens(text).count())?;
    let file = Grammar::parse(Rule::file, source.text());
    let file = file.map_err(|error| explain(source, &error.into()))?.next();
    Ok(file.expect("a rule that matches yields its pair"))
}

pub(super) fn program(source: &Arc<Source>) -> Result<Program> {
    let file = file(source)?;
    let mut reader =
        Reader { source, comments: Comments::of(source.text()), blocks: 0, brackets: 0 };
    let mut program = Program { globals: Vec::new(), procedures: Vec::new(), is_older_form: false };
    for pair in file.into_inner() {
        if pair.as_rule() == Rule::global {
            program.is_older_form = true;
            program.globals.push(reader.declaration(&pair)?);
        } else if pair.as_rule() == Rule::procedure {
            program.is_older_form |= child(&pair, Rule::parameters).is_none();
            program.procedures.push(reader.procedure(&pair)?);
        }
    }
    if let Some(last) = program.procedures.last_mut() {
        last.comment = joined([last.comment.take(), reader.comments.take_before(usize::MAX)]);
    }
    Ok(program)
}

impl Reader<'_> {
    fn procedure(&mut self, pair: &Pair) -> Result<Procedure> {
        let name = self.name(&required(pair, Rule::name));
        let comment = self.comment_for(&name.span);
        let mut params = Vec::new();
        for param in child(pair, Rule::parameters).iter().flat_map(|x| all(x, Rule::declaration)) {
            let param = params.push_mut(self.declaration(&param)?);
            if &*name.text == "main" {
                return Err(syntax("`main` takes no parameters", &param.span)
                    .help("declare its variables below its heading"));
            }
            if let Some(initial) = &param.initial {
                return Err(syntax("a parameter has no initial value", &initial.span));
            }
        }
        let mut statements = statements_of(&required(pair, Rule::block)).peekable();
        let is_variable = |x: &Pair| &*name.text == "main" && x.as_rule() == Rule::declaration;
        while let Some(variable) = statements.next_if(is_variable) {
            params.push(self.declaration(&variable)?);
        }
        let body = self.statements(&mut statements)?;
        let span = self.span(pair);
        Ok(Procedure {
            name,
            params,
            body,
            comment: joined([comment, self.comment_for(&span)]),
            span,
        })
    }

    fn declaration(&mut self, pair: &Pair) -> Result<Declaration> {
        let span = self.span(pair);
        let int_type =
            child(pair, Rule::type_).map_or(Some(IntType::Unbounded), |x| type_named(&x));
        let mut sizes = Vec::new();
        for size in all(pair, Rule::size) {
            sizes.push(child(&size, Rule::expression).map(|x| self.term(&x)).transpose()?);
            if sizes.len() > limits::NESTING {
                return Err(too_deep("arrays", &span));
            }
        }
        if int_type.is_none() && !sizes.is_empty() {
            return Err(syntax("an array holds integers, not stacks", &span));
        }
        let initial = child(pair, Rule::list).or_else(|| child(pair, Rule::expression));
        Ok(Declaration {
            name: self.name(&required(pair, Rule::name)),
            int_type,
            is_constant: child(pair, Rule::kw_constant).is_some(),
            sizes,
            initial: initial.map(|initial| self.term(&initial)).transpose()?,
            comment: self.comment_for(&span),
            span,
        })
    }

    fn block(&mut self, block: &Pair) -> Result<Vec<Statement>> {
        self.deeper(1, &self.span(block), |reader| reader.statements(&mut statements_of(block)))
    }

    fn deeper<T>(
        &mut self,
        levels: usize,
        span: &Span,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.blocks += levels;
        if self.blocks > limits::NESTING {
            return Err(too_deep("blocks", span));
        }
        let result = read(self);
        self.blocks -= levels;
        result
    }

    fn statements(&mut self, pairs: &mut dyn Iterator<Item = Pair<'_>>) -> Result<Vec<Statement>> {
        let mut block = Vec::new();
        while let Some(pair) = pairs.next() {
            block.push(if pair.as_rule() == Rule::declaration {
                self.with_rest_of_block(&pair, pairs)?
            } else {
                self.statement(&pair)?
            });
        }
        Ok(block)
    }

    /// An `ancilla` or a `constant`, which lasts for the `rest` of its block.
    fn with_rest_of_block(
        &mut self,
        pair: &Pair,
        rest: &mut dyn Iterator<Item = Pair<'_>>,
    ) -> Result<Statement> {
        let mut declaration = self.declaration(pair)?;
        let (heading, comment) = (declaration.span.clone(), declaration.comment.take());
        if !declaration.is_constant && child(pair, Rule::kw_ancilla).is_none() {
            return Err(syntax(
                "a variable is declared like this only at the start of `main`",
                &heading,
            )
            .help("elsewhere write `local int x = 0`, and later `delocal int x = 0`"));
        }
        let body = self.deeper(1, &heading, |reader| reader.statements(rest))?;
        let span = body.last().map_or(heading.clone(), |last| heading.to(&last.span));
        let kind = StatementKind::Local { ends: [declaration.clone(), declaration].into(), body };
        Ok(Statement { kind, span, heading, comment })
    }

    fn statement(&mut self, pair: &Pair) -> Result<Statement> {
        let span = self.span(pair);
        let opens = |x: &Pair| {
            use Rule::{block, kw_do, kw_loop, kw_then, kw_until};
            matches!(x.as_rule(), kw_then | kw_do | kw_loop | kw_until | block)
        };
        let last = pair.clone().into_inner().take_while(|x| !opens(x)).last();
        let heading = last.map_or(span.clone(), |last| span.to(&self.span(&last)));
        // A `skip` leaves nothing to put a comment on, so the next statement takes that.
        if pair.as_rule() == Rule::kw_skip {
            return Ok(Statement { kind: StatementKind::Skip, span, heading, comment: None });
        }
        let above = self.comment_for(&heading);
        let kind = match pair.as_rule() {
            Rule::local => {
                let local = self.local(pair, &span)?;
                return Ok(Statement { comment: joined([above, local.comment]), ..local });
            }
            Rule::choice | Rule::loop_ | Rule::iterate => self.compound(pair)?,
            _ => self.simple(pair)?,
        };
        // Those at the word that closes it go above it too.
        let comment = joined([above, self.comment_for(&span)]);
        Ok(Statement { kind, span, heading, comment })
    }

    fn compound(&mut self, pair: &Pair) -> Result<StatementKind> {
        let terms = all(pair, Rule::expression).map(|x| self.term(&x));
        let mut terms = terms.collect::<Result<Vec<_>>>()?;
        let last = terms.pop().expect("each of these has an expression");
        let mut after = |keyword| {
            let mut parts = pair.clone().into_inner().skip_while(|x| x.as_rule() != keyword);
            let block = parts.find(|part| part.as_rule() == Rule::block);
            block.map_or(Ok(Vec::new()), |block| self.block(&block))
        };
        Ok(match pair.as_rule() {
            Rule::choice => StatementKind::If {
                entry: terms.remove(0),
                then: after(Rule::kw_then)?,
                otherwise: after(Rule::kw_else)?,
                exit: last,
            },
            Rule::loop_ => StatementKind::From {
                entry: terms.remove(0),
                first: after(Rule::kw_do)?,
                second: after(Rule::kw_loop)?,
                exit: last,
            },
            _ => StatementKind::Iterate {
                body: after(Rule::kw_to)?,
                index: self.declaration(&required(pair, Rule::declaration))?.into(),
                step: terms.pop(),
                end: last,
            },
        })
    }

    /// Several variables in one `local` become a statement each, one inside another.
    fn local(&mut self, pair: &Pair, span: &Span) -> Result<Statement> {
        let lists: Vec<_> = all(pair, Rule::locals).collect();
        let declarations = |reader: &mut Self, list| {
            all(list, Rule::declaration).map(|x| reader.declaration(&x)).collect::<Result<Vec<_>>>()
        };
        let starts = declarations(self, &lists[0])?;
        let block = required(pair, Rule::block);
        let mut body = self.deeper(starts.len() - 1, span, |reader| reader.block(&block))?;
        let ends = declarations(self, &lists[1])?;
        if starts.len() != ends.len() {
            let message = format!(
                "`local` declares {}, but `delocal` has {}",
                counted(starts.len(), "variable"),
                ends.len()
            );
            return Err(syntax(&message, &self.span(&lists[1])).at(&self.span(&lists[0]), ""));
        }
        let comment = joined(ends.iter().map(|end| end.comment.clone()));
        for (start, end) in starts.into_iter().zip(ends).rev() {
            let heading = span.to(&start.span);
            let kind = StatementKind::Local { ends: [start, end].into(), body };
            body = vec![Statement { kind, span: span.clone(), heading, comment: None }];
        }
        Ok(Statement { comment, ..body.remove(0) })
    }

    fn simple(&mut self, pair: &Pair) -> Result<StatementKind> {
        let has = |rule| child(pair, rule).is_some();
        let inside = child(pair, Rule::arguments).unwrap_or_else(|| pair.clone());
        let terms = all(&inside, Rule::expression).map(|x| self.term(&x));
        let mut terms = terms.collect::<Result<Vec<_>>>()?;
        let places = all(pair, Rule::place).map(|x| Ok(self.place(&x)?.0));
        let mut places = places.collect::<Result<Vec<_>>>()?;
        let name = || self.name(&required(pair, Rule::name));
        let text = || self.string(&required(pair, Rule::string));
        Ok(match pair.as_rule() {
            Rule::assignment => match child(pair, Rule::update).as_ref().map(Pair::as_str) {
                None => StatementKind::Swap(places.remove(0), places.remove(0)),
                Some(symbol) => {
                    let op = match symbol {
                        "+=" => Update::Add,
                        "-=" => Update::Subtract,
                        _ => Update::Xor,
                    };
                    StatementKind::Update(op, places.remove(0), terms.remove(0))
                }
            },
            Rule::call if has(Rule::kw_external) => StatementKind::ExternalCall,
            Rule::call => {
                StatementKind::Call(Direction::backward_if(has(Rule::kw_uncall)), name(), terms)
            }
            Rule::transfer => {
                let op = if has(Rule::kw_push) { Transfer::Push } else { Transfer::Pop };
                StatementKind::Transfer(op, terms.remove(0), name())
            }
            Rule::print => StatementKind::Print(text()?, terms),
            Rule::show => StatementKind::Show(places),
            Rule::error => StatementKind::Error(text()?),
            _ => StatementKind::Assert(terms.remove(0)),
        })
    }

    /// The comments before `span`, and those after it on its last line.
    fn comment_for(&mut self, span: &Span) -> Option<Box<str>> {
        self.comments.take_before(span.end().line_range().end)
    }

    pub(super) fn name(&self, pair: &Pair) -> Name {
        Name::new(pair.as_str(), &self.span(pair))
    }

    pub(super) fn span(&self, pair: &Pair) -> Span {
        Span::new(self.source, pair.as_span().start()..true_end(pair.clone()))
    }
}

/// `None` for `stack`.
pub(super) fn type_named(pair: &Pair) -> Option<IntType> {
    let (sign, bits) = pair.as_str().split_at(1);
    match bits.parse() {
        Ok(bits) if sign == "u" => Some(IntType::Unsigned(bits)),
        Ok(bits) => Some(IntType::Signed(bits)),
        Err(_) => (sign == "i").then_some(IntType::Unbounded),
    }
}

pub(super) fn syntax(message: &str, span: &Span) -> Error {
    Error::new(ErrorKind::Syntax, message).at(span, "")
}

fn statements_of<'a>(block: &Pair<'a>) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    block.clone().into_inner().flat_map(Pair::into_inner)
}
