//! What is said of a proc, a fn or a statement under the cursor.

use std::fmt::Write;
use std::time::Duration;

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::document::{Document, range_of};
use crate::api::{Formula, Store};
use crate::base::limits::with_stack;
use crate::commands::output::describe_effects;
use crate::engine::Task;
use crate::engine::runtime::{Meter, Settings};
use crate::syntax::walk::Node;
use crate::syntax::{Item, ItemId, Namespace, print_block};

/// A formula that takes longer is left out.
const FORMULA_TIMEOUT: Duration = Duration::from_millis(20);
const MAX_LINES: usize = 30;

impl Document {
    pub(super) fn hover(&self, offset: usize) -> Option<Hover> {
        let (value, span) = if let Some((id, span)) = self.item_named_at(offset) {
            (self.describe(id), span)
        } else {
            let item = self.item_at(offset)?;
            let point = self.point(offset);
            let mut innermost = None;
            with_stack(|| {
                item.walk(&mut |node| {
                    if let Node::Stmt(stmt) = node
                        && stmt.span.contains(&point)
                    {
                        innermost = Some(stmt);
                    }
                });
                innermost.map(|stmt| {
                    (
                        format!("Its inverse:\n{}", fenced(&print_block(&[stmt.inverse()]))),
                        stmt.heading.clone(),
                    )
                })
            })?
        };
        let range = Some(range_of(&span)).filter(|_| span.contains(&self.point(offset)));
        Some(Hover {
            contents: HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value }),
            range,
        })
    }

    fn describe(&self, id: ItemId) -> String {
        let definition = &self.code[id];
        let mut text = fenced(&definition.item.to_string()) + &comment_above(&definition.item);
        if definition.item.namespace() == Namespace::Fn {
            return text;
        }
        let _ = writeln!(text, "\nIt {}.", describe_effects(definition));
        if self.errors.is_none() {
            let task = Task::new(
                &self.code,
                id,
                Settings { timeout: Some(FORMULA_TIMEOUT), ..Settings::default() },
            );
            let formulas = Formula::all_of(&task, &Store::new(), &Meter::start(&task.settings))
                .unwrap_or_default();
            let lines: Vec<_> = formulas
                .iter()
                .filter(|formula| formula.expression().is_ok())
                .map(Formula::to_string)
                .collect();
            text.extend((!lines.is_empty()).then(|| fenced(&lines.join("\n"))));
        }
        text
    }
}

/// The comments that end on the line above the item, with no blank line among them.
fn comment_above(item: &Item) -> String {
    let above = &item.span.source().text()[..item.span.line_range().start];
    if let Some(open) = above
        .trim_end_matches([' ', '\t'])
        .strip_suffix("*/\n")
        .and_then(|open| open.rsplit_once("/*"))
    {
        return format!("{}\n", open.1.trim());
    }
    let comments: Vec<_> =
        above.lines().rev().map_while(|line| line.trim().strip_prefix("//")).collect();
    comments.iter().rev().fold(String::new(), |text, line| text + line.trim() + "\n")
}

fn fenced(code: &str) -> String {
    let mut lines = code.lines();
    let shown = lines.by_ref().take(MAX_LINES).collect::<Vec<_>>().join("\n");
    format!("```rpp\n{shown}\n{}```\n", if lines.next().is_some() { "...\n" } else { "" })
}
