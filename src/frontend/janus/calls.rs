//! Translates calls, and the parameters of a procedure.
//!
//! Janus passes everything by reference, and two arguments may overlap. Our calls cannot, so a
//! procedure is translated once for each way in which its arguments do: parameters that share a
//! variable then share a register. A part of an array is passed as the array and an index.

use std::collections::HashMap;

use super::declarations::size_name;
use super::expressions::{mismatch, wrong_type};
use super::helpers::are_apart;
use super::translator::Translator;
use super::tree::{Declaration, IntType, Place, Term, TermKind};
use super::usage::Usage;
use super::variables::{Variable, described};
use crate::base::wording::did_you_mean;
use crate::base::{Direction, Error, ErrorKind, Kind, Result, Span};
use crate::check::wrong_arity;
use crate::syntax::{Ancilla, Expr, Name, Param, Stmt, StmtKind};

/// More elements of one array than this are not compared in pairs.
const MAX_ELEMENTS: usize = 32;

/// How an argument reaches its parameter.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Passing {
    /// The position of the first parameter that has the same register.
    owner: usize,
    /// Whether it is a part of the array that this register holds.
    is_part: bool,
    dimensions: usize,
    int_type: Option<IntType>,
}

impl Passing {
    /// Each as it is declared.
    pub(super) fn plain(params: &[&Declaration]) -> Vec<Passing> {
        let plain = |(owner, param): (usize, &&Declaration)| Passing {
            owner,
            is_part: false,
            dimensions: param.sizes.len(),
            int_type: param.int_type,
        };
        params.iter().enumerate().map(plain).collect()
    }
}

enum Argument {
    Reference(Variable),
    Value(Expr),
}

impl Translator<'_> {
    /// Declares the parameters, and returns the registers that stand for them.
    pub(super) fn parameters(
        &mut self,
        params: &[&Declaration],
        passings: &[Passing],
        errors: &mut Vec<Error>,
    ) -> Vec<Param> {
        let mut registers = Vec::new();
        let mut owned: HashMap<usize, Name> = HashMap::new();
        for (position, (param, passing)) in params.iter().zip(passings).enumerate() {
            let Declaration { name, span, .. } = param;
            let Passing { owner, is_part, dimensions, int_type } = *passing;
            if owner == position {
                let own = if is_part {
                    self.variables.fresh(&format!("{name}_array"), span)
                } else {
                    name.clone()
                };
                let kind = if is_part || dimensions > 0 || int_type.is_none() {
                    Kind::Stack
                } else {
                    Kind::Integer
                };
                registers.push(param.param(own.clone(), kind));
                owned.insert(position, own);
            }
            let mut extra = |stem: String, least: i32| {
                let range = Some((least.into(), None).into());
                let param = Param { range, ..Param::integer(self.variables.fresh(&stem, span)) };
                Expr::register(&registers.push_mut(param).name)
            };
            let index = is_part.then(|| extra(format!("{name}_index"), 0));
            let sizes = usize::from(!is_part)..dimensions;
            let sizes: Vec<_> = sizes.map(|x| extra(size_name(name, x, dimensions), 1)).collect();
            let mut variable = Variable {
                register: owned[&owner].clone(),
                int_type,
                is_constant: false,
                sizes,
                index,
            };
            if !is_part && dimensions > 0 {
                let rows = std::mem::take(&mut variable.sizes);
                variable = variable.with_rows(rows);
            }
            if let Err(error) = self.variables.declare(name, variable) {
                errors.push(error);
                // The proc must still be one that can be checked.
                let last = registers
                    .iter_mut()
                    .rfind(|x| x.name == *name)
                    .filter(|_| owner == position && !is_part);
                if let Some(last) = last {
                    last.name = self.variables.fresh(&name.text, span);
                }
            }
        }
        registers
    }

    pub(super) fn call(
        &mut self,
        way: Direction,
        name: &Name,
        terms: &[Term],
        span: &Span,
    ) -> Result<Stmt> {
        let procedure = self.procedure_named(name)?;
        let (own, params) = (&self.program.procedures[procedure], self.params_of(procedure));
        if terms.len() != own.params.len() {
            return Err(wrong_arity(&name.text, own.params.len(), terms.len(), &name.span)
                .at(&own.name.span, "defined here"));
        }
        let mark = self.variables.mark();
        let is_written: Vec<_> =
            params.iter().map(|x| self.usage[procedure].written.contains(&*x.name.text)).collect();
        let mut arguments = Vec::new();
        for (position, param) in params.iter().enumerate() {
            let place = Place {
                name: Name::new(&param.name.text, &name.span),
                indices: Vec::new(),
                span: name.span.clone(),
            };
            let global = Term { kind: TermKind::Place(place).into(), span: name.span.clone() };
            let argument =
                arguments.push_mut(self.argument(terms.get(position).unwrap_or(&global), param)?);
            if let (Argument::Reference(variable), true) = (argument, is_written[position]) {
                self.variables.write(variable)?;
            }
        }
        let passings = self.passings(procedure, &arguments, mark);

        // Jana evaluates these before the call, and requires the same values after it.
        let mut ancillas = Vec::new();
        let mut passed = Vec::new();
        for (position, (argument, passing)) in arguments.into_iter().zip(&passings).enumerate() {
            let stem = &params[position].name;
            let mut held = |stem: &str, value: Expr, is_needed: bool| {
                if !is_needed && self.variables.is_fixed(mark, &value) {
                    return value;
                }
                let name = self.variables.fresh(stem, &value.span);
                let end = Some(value.span.clone());
                ancillas.push(Ancilla {
                    end,
                    ..Ancilla::new(name.clone(), Kind::Integer, Some(value))
                });
                Expr::register(&name)
            };
            match argument {
                Argument::Value(value) => {
                    passed.push(held(&stem.text, value, is_written[position]));
                }
                Argument::Reference(mut variable) => {
                    variable.index =
                        variable.index.map(|index| held(&format!("{stem}_index"), index, false));
                    let index = variable.index.take_if(|_| passing.is_part);
                    passed.extend(
                        (passing.owner == position)
                            .then(|| variable.expr())
                            .into_iter()
                            .chain(index),
                    );
                    passed.extend(variable.sizes.into_iter().skip(usize::from(!passing.is_part)));
                }
            }
        }
        self.variables.release(ancillas.iter().map(|ancilla| &ancilla.register.name));
        let call = Stmt::new(
            StmtKind::Call(way, self.callee(procedure, passings, &name.span)?, passed),
            span,
        );
        Ok(if ancillas.is_empty() {
            call
        } else {
            Stmt::new(StmtKind::Ancilla { ancillas, body: vec![call] }, span)
        })
    }

    fn procedure_named(&self, name: &Name) -> Result<usize> {
        let found = self.positions.get(&*name.text).copied();
        found.filter(|&position| !self.program.procedures[position].is_main()).ok_or_else(|| {
            let message = if found.is_some() {
                "`main` cannot be called".into()
            } else {
                format!("there is no procedure `{name}`")
            };
            let known = self.program.procedures.iter().take(1_000).filter(|x| !x.is_main());
            Error::new(ErrorKind::UnknownName, message)
                .at(&name.span, "")
                .maybe_help(did_you_mean(&name.text, known.map(|x| &*x.name.text)))
        })
    }

    fn argument(&mut self, term: &Term, param: &Declaration) -> Result<Argument> {
        let wrong = |found: &str| {
            mismatch(&described(param.int_type, param.sizes.len()), found, &term.span)
                .at(&param.span, "the parameter")
        };
        let Some(place) = term.as_place() else {
            let int_type = param
                .int_type
                .filter(|_| param.sizes.is_empty())
                .ok_or_else(|| wrong("an integer"))?;
            return self.value(term, int_type).map(Argument::Value);
        };
        let variable = self.place(place)?;
        let (expected, found) = (param.sizes.len(), variable.sizes.len());
        if param.int_type.is_some() != variable.int_type.is_some()
            || found < expected
            || expected == 0 && found > 0
        {
            return Err(wrong(&variable.described()));
        }
        // An array, and so an element, keeps its own type whatever the parameter says.
        match param
            .int_type
            .zip(variable.int_type)
            .filter(|_| found == 0 && place.indices.is_empty())
        {
            Some((expected, found)) if expected != found => {
                Err(wrong_type(expected, found, &term.span).at(&param.span, "the parameter"))
            }
            _ => Ok(Argument::Reference(variable)),
        }
    }

    /// What the call writes has been noted since `mark`.
    fn passings(&self, procedure: usize, arguments: &[Argument], mark: usize) -> Vec<Passing> {
        let params = self.params_of(procedure);
        let mut by_register: HashMap<_, Vec<_>> = HashMap::new();
        for (position, argument) in arguments.iter().enumerate() {
            if let Argument::Reference(variable) = argument {
                by_register.entry(&variable.register.text).or_default().push((position, variable));
            }
        }
        // Our call fails if it gets a written cell twice. So two elements go as cells only if they
        // differ, or neither is written, or the procedure would fail too if they were one.
        let may_be_cells = |(a, x): (usize, &Variable), (b, y): (usize, &Variable)| {
            let (a, b) = (&*params[a].name.text, &*params[b].name.text);
            let Usage { written, clashes, .. } = &self.usage[procedure];
            x.index.as_ref().zip(y.index.as_ref()).is_some_and(|(i, j)| are_apart(i, j))
                || !written.contains(a) && !written.contains(b)
                || clashes.contains(&(a, b))
                || clashes.contains(&(b, a))
        };
        let mut passings = Passing::plain(&params);
        for group in by_register.into_values() {
            let mut pairs = (1..group.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let goes_by_elements = group.len() <= MAX_ELEMENTS
                && group.iter().all(|(_, x)| x.index.is_some() && x.is_integer())
                && pairs.all(|(a, b)| may_be_cells(group[a], group[b]));
            let is_shared =
                !goes_by_elements && self.variables.writes(mark, &group[0].1.register) > 0;
            for &(position, variable) in &group {
                passings[position] = Passing {
                    owner: if is_shared { group[0].0 } else { position },
                    is_part: variable.index.is_some() && (is_shared || !variable.is_integer()),
                    dimensions: variable.sizes.len(),
                    int_type: variable.int_type,
                };
            }
        }
        passings
    }
}
