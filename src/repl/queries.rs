//! The commands that only answer: `:list`, `:invert`, `:split` and `:bridge`.

use super::Session;
use super::workspace::Workspace;
use crate::api::arguments::values_in_order;
use crate::base::Result;
use crate::bridge::{ChannelMode, Classical};
use crate::commands::output::text_of;
use crate::engine::Task;
use crate::engine::runtime::Meter;
use crate::frontend::listing::{in_order, standalone};
use crate::syntax::parse::parse_invocation;
use crate::syntax::parse::tokens::is_word;
use crate::syntax::{Body, Item, Namespace, inverse, print_block, print_items};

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
        if is_word(argument) {
            let proc = &self.workspace.code[self.workspace.find(Namespace::Proc, argument)?].item;
            let body = Body::Proc(inverse(proc.statements()));
            return Ok(print_items([&Item::new(proc.name.clone(), proc.params.clone(), body)]));
        }
        let statements = self.statements(argument)?;
        let text = print_block(&inverse(&statements));
        let checked = self.workspace.check(statements)?;
        self.workspace.forget_from(checked);
        Ok(text)
    }

    pub(super) fn split(&self, name: &str) -> Result<String> {
        let code = &self.workspace.code;
        let split = code.require_split(self.workspace.find(Namespace::Fn, name)?)?;
        let items = standalone(code, &split.items, Some(split.producer));
        Ok(print_items(in_order(&items, &split.items)))
    }

    pub(super) fn bridge(&mut self, argument: &str) -> Result<String> {
        let (name, arguments) = parse_invocation(&self.source(argument))?;
        let workspace = &mut self.workspace;
        let id = workspace.find(Namespace::Proc, &name.text)?;
        let help = "`:bridge` needs `fn b(x) = ...` and `fn h(x, y) = ...`";
        let find = |name| workspace.find(Namespace::Fn, name).map_err(|error| error.help(help));
        let (base, step) = (find("b")?, find("h")?);
        let arguments = arguments
            .into_iter()
            .map(|literal| workspace.value_of(literal))
            .collect::<Result<Vec<_>>>()?;
        let producer = Task::new(&workspace.code, id, workspace.settings.clone());
        let classical = Classical { producer: &producer, base, step };
        let meter = Meter::start(&producer.settings);
        let result = classical.compute(
            ChannelMode::Batched,
            &values_in_order(producer.item(), arguments)?,
            &meter,
            None,
        )?;
        Ok(text_of(&result.into(), &meter)? + "\n")
    }
}
