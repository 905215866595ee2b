//! Translates `local`, `ancilla` and `constant`.

use super::helpers::product;
use super::mistakes::unsupported;
use super::statements::mention_of;
use super::tokens::joined;
use super::translator::Translator;
use super::tree::{Declaration, Statement};
use super::variables::{Variable, described};
use crate::base::{Error, ErrorKind, Kind, Result};
use crate::syntax::{Ancilla, AstBuilder, Expr, ExprKind, Stmt, StmtKind, Update, inverse};

use super::declarations::{Contents, size_name};
impl Translator<'_> {
    pub(super) fn local(
        &mut self,
        statement: &Statement,
        [start, end]: &[Declaration; 2],
        body: &[Statement],
    ) -> Result<Stmt> {
        check_ends(start, end)?;
        let mut first = self.contents(start)?;
        // The size of a row is needed throughout, while what it was computed from may change.
        let mut ancillas = Vec::new();
        let mut sizes = first.sizes.clone();
        let mut kept = Vec::new();
        for (position, size) in
            sizes.iter_mut().enumerate().skip(1).filter(|(_, x)| x.as_number().is_none())
        {
            let name = self
                .variables
                .fresh(&size_name(&start.name, position, first.sizes.len()), &start.span);
            *size = Expr::register(&name);
            kept.push((position, name));
        }
        let variable = Variable::of(start, sizes.get(1..).unwrap_or_default().into());
        self.variables.declare(&start.name, variable.clone())?;
        let mark = self.variables.mark();
        let body = self.block(body);
        let last = self.contents(end);
        self.variables.forget(&start.name);
        self.variables.release(kept.iter().map(|(_, name)| name));
        let mut last = last?;
        self.check_contents([start, end], [&first, &last], mark)?;

        let (mut set, mut clear) = (Vec::new(), Vec::new());
        for (position, name) in kept {
            let [from, to] = [&first, &last].map(|contents| contents.sizes[position].clone());
            set.push(AstBuilder(&start.span).update(Update::Add, &name, from));
            clear.push(AstBuilder(&end.span).update(Update::Add, &name, to));
            ancillas.push(Ancilla::new(name, Kind::Integer, None));
        }
        let kind = if variable.is_integer() { Kind::Integer } else { Kind::Stack };
        let build = AstBuilder(&start.span);
        let initial = if first == last && (variable.is_integer() || first.is_full()) {
            last.values.clear();
            let mut values: Vec<_> = first.values.drain(..).map(|(_, value)| value).collect();
            if kind == Kind::Stack {
                Some(build.expression(ExprKind::List(values)))
            } else {
                values.pop().filter(|x| !x.is_zero())
            }
        } else if first.sizes.is_empty() {
            None
        } else if first.sizes == last.sizes {
            Some(build.expression(ExprKind::Copies(build.number(0), product(&first.sizes))))
        } else {
            set.push(self.allocation(&variable.register, &first, &start.span));
            clear.push(self.allocation(&variable.register, &last, &end.span));
            None
        };
        set.extend(self.additions(&variable, &first, &start.span));
        clear.extend(self.additions(&variable, &last, &end.span));
        ancillas.push(Ancilla {
            span: start.span.clone(),
            ..Ancilla::new(start.name.clone(), kind, initial)
        });
        for ancilla in &mut ancillas {
            ancilla.end = Some(end.span.clone());
        }
        let body = [set, body, inverse(&clear)].concat();
        Ok(merged(statement.translated(StmtKind::Ancilla { ancillas, body })))
    }

    /// The body of the `local` has been translated since `mark`.
    fn check_contents(
        &self,
        [start, end]: [&Declaration; 2],
        [first, last]: [&Contents; 2],
        mark: usize,
    ) -> Result<()> {
        let parts = || last.sizes.iter().chain(last.values.iter().map(|(_, value)| value));
        if let Some(again) = parts().find_map(|part| mention_of(&start.name, part)) {
            let message = format!("the `delocal` of `{again}` reads `{again}` itself");
            return Err(Error::new(ErrorKind::Alias, message)
                .at(&again.span, "")
                .help("say what it holds in terms of other variables"));
        }
        if start.is_constant && !parts().all(|part| self.variables.is_fixed(mark, part)) {
            return Err(unsupported(
                "a `constant` that is computed from what changes later is",
                &start.span,
            )
            .help("use a `local`, whose `delocal` says how to compute it afterwards"));
        }
        if first
            .sizes
            .iter()
            .zip(&last.sizes)
            .skip(1)
            .any(|(a, b)| a.as_number().is_some() && a != b)
        {
            let message = format!("the rows of `{}` have another size at its `delocal`", end.name);
            return Err(Error::new(ErrorKind::Kind, message).at(&end.span, "").at(&start.span, ""));
        }
        Ok(())
    }
}

fn check_ends(start: &Declaration, end: &Declaration) -> Result<()> {
    let [first, last] = [start, end].map(|x| described(x.int_type, x.sizes.len()));
    let error = if start.name != end.name {
        let message =
            format!("expected the `delocal` of `{}`, found that of `{}`", start.name, end.name);
        Error::new(ErrorKind::Syntax, message)
            .help("the last variable to be declared is the first to end")
    } else if first != last || start.int_type != end.int_type {
        Error::new(ErrorKind::Kind, format!("`{}` has another type at its `delocal`", end.name))
    } else {
        return Ok(());
    };
    Err(error.at(&end.span, "").at(&start.span, "declared here"))
}

/// One `ancilla` in place of two, if the inner is a `local` and all that the outer holds.
fn merged(mut stmt: Stmt) -> Stmt {
    let StmtKind::Ancilla { ancillas, body } = &mut stmt.kind else { return stmt };
    if let [
        Stmt {
            kind: StmtKind::Ancilla { ancillas: inner, body: inside }, comment, heading, ..
        },
    ] = &mut body[..]
        && inner.iter().all(|ancilla| ancilla.end.is_some())
    {
        let (comment, heading) = (comment.take(), stmt.heading.to(heading));
        ancillas.append(inner);
        *body = std::mem::take(inside);
        stmt.heading = heading;
        stmt.comment = joined([stmt.comment.take(), comment]);
    }
    stmt
}
