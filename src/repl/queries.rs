//! The commands that only answer: `:list`, `:invert` and `:bridge`.

use super::Session;
use super::history::Record;
use super::workspace::Workspace;
use crate::bridge::{Classical, Pace};
use crate::engine::Meter;
use crate::error::Result;
use crate::proc::Proc;
use crate::syntax::tokens::is_word_part;
use crate::syntax::{Body, Item, Namespace, inverse, parse_invocation, print_block, print_items};

impl Session<'_> {
    pub(super) fn list(&self, name: &str) -> Result<String> {
        let Workspace { code, scope, .. } = &self.workspace;
        let ids = if name.is_empty() {
            scope.items()
        } else if let Some(function) = scope.item(Namespace::Fn, name) {
            scope.item(Namespace::Proc, name).into_iter().chain([function]).collect()
        } else {
            vec![self.workspace.find(Namespace::Proc, name)?]
        };
        Ok(print_items(ids.into_iter().map(|id| &code[id].item)))
    }

    pub(super) fn invert(&mut self, argument: &str) -> Result<String> {
        if argument.chars().all(is_word_part) {
            let proc = &self.workspace.code[self.workspace.find(Namespace::Proc, argument)?].item;
            let body = Body::Proc(inverse(proc.statements()));
            return Ok(print_items([&Item::new(proc.name.clone(), proc.params.clone(), body)]));
        }
        let statements = self.statements(argument)?;
        let text = print_block(&inverse(&statements));
        let checked = self.workspace.check(statements, &Record::default())?;
        self.workspace.forget_from(checked);
        Ok(text)
    }

    pub(super) fn bridge(&mut self, argument: &str) -> Result<String> {
        let (name, arguments) = parse_invocation(&self.source(argument)?)?;
        let workspace = &mut self.workspace;
        let id = workspace.find(Namespace::Proc, &name.text)?;
        let help = "`:bridge` needs `fn b(x) = ...` and `fn h(x, y) = ...`";
        let find = |name| workspace.find(Namespace::Fn, name).map_err(|error| error.help(help));
        let (base, step) = (find("b")?, find("h")?);
        let arguments = arguments
            .into_iter()
            .map(|literal| workspace.value_of(literal))
            .collect::<Result<Vec<_>>>()?;
        let producer =
            Proc { settings: workspace.settings.clone(), ..Proc::new(&workspace.code, id) };
        let classical = Classical { producer: &producer, base, step, pace: Pace::Batched };
        let result = classical.compute(
            &producer.values_in_order(arguments)?,
            &Meter::start(&producer.settings),
            None,
        )?;
        Ok(format!("{result}\n"))
    }
}
