//! Checks that the terms of a `def` fit together, and ties each call to its proc.

use super::names::{Export, Visible};
use super::tree::{Definition, Term, TermKind};
use crate::base::wording::counted;
use crate::base::{Error, ErrorKind, Errors, Span, limits};

pub(super) struct ArityChecker<'a> {
    pub visible: &'a Visible<'a>,
    pub errors: &'a mut Errors,
    /// A few characters can name any number of registers, so all of those are counted.
    pub registers_left: &'a mut usize,
}

impl ArityChecker<'_> {
    /// The body with its arities filled in, if it is right.
    pub(super) fn definition(
        &mut self,
        mut definition: Definition,
        export: &Export,
    ) -> Option<Term> {
        self.spend(export.arity, &export.name.span)?;
        let arity = self.term(&mut definition.body)?;
        if arity != export.arity {
            let message = format!(
                "`{}` is declared for {}",
                definition.name,
                counted(export.arity, "register")
            );
            self.errors.push(
                Error::new(ErrorKind::Arity, message)
                    .at(&definition.body.span, format!("this takes {arity}"))
                    .at(&export.name.span, "declared here")
                    .help("change the `dcl`, or add `| id` for each register that is left alone"),
            );
            return None;
        }
        Some(definition.body)
    }

    fn term(&mut self, term: &mut Term) -> Option<usize> {
        // Every part is checked, whatever the earlier ones hold.
        let arities: Vec<_> = term.parts.iter_mut().map(|part| self.term(part)).collect();
        let total = arities.into_iter().sum::<Option<usize>>()?;
        term.arity = match &mut term.kind {
            TermKind::Identity | TermKind::Unary(_) => 1,
            TermKind::Permutation(indices) => self.permutation(indices, &term.span)?,
            TermKind::Parallel | TermKind::Inverse => total,
            TermKind::It | TermKind::For => total + 1,
            TermKind::Series => self.common_arity(&term.parts, "the two sides of `;`")?,
            TermKind::If => self.common_arity(&term.parts, "the three terms of `if`")? + 1,
            TermKind::Call(module, callee) => {
                let export = self.visible.resolve(module.as_ref(), &callee.name, self.errors)?;
                callee.item = Some(export.item);
                callee.name.text = export.name.text.clone();
                self.spend(export.arity, &term.span)?
            }
        };
        Some(term.arity)
    }

    fn common_arity(&mut self, parts: &[Term], what: &str) -> Option<usize> {
        let Some([before, after]) = parts.array_windows().find(|[a, b]| a.arity != b.arity) else {
            return Some(parts[0].arity);
        };
        self.errors.push(
            Error::new(ErrorKind::Arity, format!("{what} must take the same number of registers"))
                .at(&after.span, format!("this takes {}", after.arity))
                .at(&before.span, format!("this takes {}", before.arity))
                .help("add `| id` for each register that is left alone"),
        );
        None
    }

    fn permutation(&mut self, indices: &[usize], span: &Span) -> Option<usize> {
        let count = indices.len();
        let mut seen = vec![false; indices.len()];
        for &index in indices {
            let problem = match index.checked_sub(1).and_then(|position| seen.get_mut(position)) {
                Some(seen @ false) => {
                    *seen = true;
                    continue;
                }
                Some(true) => format!("{index} is in this permutation twice"),
                None => format!("this permutation has an index that is not from 1 to {count}"),
            };
            let help = format!("give each of the numbers from 1 to {count} once");
            self.errors.push(Error::new(ErrorKind::Alias, problem).at(span, "").help(help));
            return None;
        }
        Some(count)
    }

    fn spend(&mut self, registers: usize, span: &Span) -> Option<usize> {
        let Some(left) = self.registers_left.checked_sub(registers) else {
            let message = format!(
                "the arities of the defs and calls add up to over {}",
                limits::YAREL_REGISTERS
            );
            if !self.errors.has(ErrorKind::Limit) {
                self.errors.push(
                    Error::new(ErrorKind::Limit, message).at(span, "").help("use fewer registers"),
                );
            }
            return None;
        };
        *self.registers_left = left;
        Some(registers)
    }
}
