//! Translates the variables of `main`, which start at 0 or empty.

use std::collections::HashMap;

use super::mistakes::unsupported;
use super::translator::{Translator, required};
use super::tree::Declaration;
use super::variables::Variable;
use crate::base::Direction::Forward;
use crate::base::{ErrorKind, Kind, Result, Span};
use crate::syntax::{
    Ancilla, AstBuilder, Builtin, Comparison, Expr, ExprKind, Name, Range, Register, Stmt,
    StmtKind, Transfer, Update,
};

use super::declarations::Contents;
/// The values of a whole array are written as a list if there are more than this.
const MAX_SINGLE_VALUES: usize = 4;

impl Translator<'_> {
    /// Declares the variables of `main`, and returns the statements that size and initialise them.
    pub(super) fn main_variables(
        &mut self,
        declarations: &[&Declaration],
        changes: impl Fn(&str) -> bool,
    ) -> Vec<Stmt> {
        let mut numbers = HashMap::new();
        let mut block = Vec::new();
        for declaration in declarations {
            let statements = self.main_variable(declaration, &changes, &mut numbers);
            let mut statements = statements.unwrap_or_else(|error| {
                // So that its uses are no further errors.
                let rows = vec![
                    Expr::number(1, &declaration.span);
                    declaration.sizes.len().saturating_sub(1)
                ];
                self.variables.declare(&declaration.name, Variable::of(declaration, rows)).ok();
                vec![self.faulty(error)]
            });
            block.append(&mut statements);
        }
        block
    }

    /// `numbers` has the first values of the variables so far, where those are numbers.
    fn main_variable(
        &mut self,
        declaration: &Declaration,
        changes: &impl Fn(&str) -> bool,
        numbers: &mut HashMap<String, Expr>,
    ) -> Result<Vec<Stmt>> {
        let Declaration { name, span, .. } = declaration;
        let mut contents = self.contents(declaration)?;
        // The size of a row is needed throughout, so it cannot be read from a variable that changes.
        for size in contents.sizes.iter_mut().skip(1) {
            for register in size.clone().registers().into_iter().filter(|x| changes(&x.name.text)) {
                let number = numbers.get(&*register.name.text).ok_or_else(|| {
                    unsupported(
                        "a row whose size is computed from what changes later is",
                        &size.span,
                    )
                    .help("give the size as a number, or as a `constant`")
                })?;
                *size = size.substituting(&register.name, number);
            }
        }
        let variable =
            Variable::of(declaration, contents.sizes.get(1..).unwrap_or_default().into());
        self.variables.declare(name, variable.clone())?;
        if contents.sizes.is_empty() {
            if let [(_, number)] = &contents.values[..]
                && number.registers().is_empty()
            {
                numbers.insert(name.to_string(), number.clone());
            }
            // An input is added to it, so the sum may have to wrap.
            let value = contents.values.pop().map(|(_, value)| value).filter(|x| !x.is_zero());
            let variable = Variable { is_constant: false, ..variable };
            return value
                .map_or(Ok(Vec::new()), |value| self.update(Update::Add, &variable, value, span));
        }
        let build = AstBuilder(span);
        let length = build.builtin(Builtin::Len, vec![variable.expr()]);
        let message = format!("`main` makes `{name}` itself, so that must start empty");
        let mut block = vec![required(
            build.binary(Comparison::Equal, length, build.number(0)),
            ErrorKind::Assertion,
            &message,
        )];
        if contents.is_full() && contents.values.len() > MAX_SINGLE_VALUES {
            block.push(self.pushes(name, contents, span));
        } else {
            block.push(self.allocation(name, &contents, span));
            block.extend(self.additions(&variable, &contents, span));
        }
        Ok(block)
    }

    /// Pushes each value, from a list of them all.
    fn pushes(&mut self, array: &Name, contents: Contents, span: &Span) -> Stmt {
        let build = AstBuilder(span);
        let names = ["value", "values", "i"].map(|stem| self.variables.fresh(stem, span));
        self.variables.release(&names);
        let [value, values, index] = names;
        let next =
            build.expression(ExprKind::Cell(Register::new(values.clone()), Expr::register(&index)));
        let body = vec![
            build.update(Update::Add, &value, next),
            build.transfer(Transfer::Push, &value, array),
        ];
        let (start, end) = (build.number(0), build.number(contents.values.len()));
        let range =
            Range { index: Register::new(index), start, end, includes_end: false, order: Forward };
        let list =
            build.expression(ExprKind::List(contents.values.into_iter().map(|(_, x)| x).collect()));
        let value = Ancilla { end: Some(span.clone()), ..Ancilla::new(value, Kind::Integer, None) };
        let ancillas = vec![value, Ancilla::new(values, Kind::Stack, Some(list))];
        let body = vec![build.statement(StmtKind::Range { range: range.into(), body })];
        build.statement(StmtKind::Ancilla { ancillas, body })
    }
}
