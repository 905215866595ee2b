//! What is said of a proc, a fn or a statement under the cursor.

use std::fmt::Write;

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::capabilities::ClientCapabilities;
use super::document::{BYTE_ORDER_MARK, Document, range_of};
use crate::api::{Formula, Store};
use crate::base::limits::with_stack;
use crate::base::{Kind, Result, Span};
use crate::commands::output::describe_effects;
use crate::engine::Task;
use crate::engine::runtime::{Meter, Settings};
use crate::frontend::listing::standalone;
use crate::frontend::scope::Scope;
use crate::frontend::{Language, compile_items};
use crate::split::Executable;
use crate::syntax::walk::Node;
use crate::syntax::{Item, ItemId, Namespace, print_block};

/// Formulas that take more work than this, some tens of milliseconds' worth, are left out.
const FORMULA_TICKS: u64 = 4_000_000;
const MAX_LINES: usize = 30;

impl Document {
    pub(super) fn hover(&self, offset: usize, client: ClientCapabilities) -> Option<Hover> {
        let kind =
            if client.prefers_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
        let (value, span) = match self.item_named_at(offset) {
            Some((id, name)) => (self.describe_item(id, &kind), name),
            // The inverse could be shown only as its translation.
            None if self.language() == Language::Janus => return None,
            None => with_stack(|| self.describe_statement(offset, &kind))?,
        };
        let contents = HoverContents::Markup(MarkupContent { kind, value });
        let range = span.contains(&self.point(offset)).then(|| range_of(&span));
        Some(Hover { contents, range })
    }

    /// The inverse of the innermost statement at `offset`, and that statement's heading.
    fn describe_statement(&self, offset: usize, markup: &MarkupKind) -> Option<(String, Span)> {
        let point = self.point(offset);
        let mut innermost = None;
        self.item_at(offset)?.walk(&mut |node| {
            if let Node::Stmt(stmt) = node
                && stmt.span.contains(&point)
            {
                innermost = Some(stmt);
            }
        });
        let stmt = innermost?;
        let inverse = code_block(&print_block(&[stmt.inverse()]), "rpp", markup);
        Some((format!("Its inverse:\n{inverse}"), stmt.heading.clone()))
    }

    fn describe_item(&self, id: ItemId, markup: &MarkupKind) -> String {
        let definition = &self.code[id];
        let item = &definition.item;
        let heading = match &item.bound {
            Some(bound) if !item.span.is_translated() => {
                with_stack(|| format!("{item} bound {bound}"))
            }
            _ => self.heading_of(item),
        };
        let language = if self.language() == Language::Janus { "janus" } else { "rpp" };
        let mut text = code_block(&heading, language, markup) + &comment_above(item);
        if item.namespace() == Namespace::Fn {
            if definition.kind == Kind::Condition {
                text += "\nIts value is a condition.\n";
            }
            return text;
        }
        if !self.is_free_of_errors(id) {
            return text
                + &format!(
                    "\nAs far as it could be checked, it {}.\n",
                    describe_effects(definition)
                );
        }
        let _ = writeln!(text, "\nIt {}.", describe_effects(definition));
        let formulas = self.formulas_of(id).unwrap_or_default();
        let found = formulas.iter().filter(|formula| formula.expression().is_ok());
        let lines: Vec<_> = found.map(Formula::to_string).collect();
        if !lines.is_empty() {
            text += &code_block(&lines.join("\n"), "rpp", markup);
        }
        text
    }

    /// The rest of the document may have errors, so the proc is compiled apart from it.
    fn formulas_of(&self, id: ItemId) -> Result<Vec<Formula>> {
        let items = with_stack(|| standalone(&self.code, &[id], None));
        let position = items.range(..id).count();
        let mut code = Executable::default();
        let own = compile_items(items.into_values().collect(), &Scope::default(), &mut code)?.own;
        let task = Task::new(&code.into(), own[position], Settings::default());
        let mut meter = Meter::start(&task.settings);
        meter.last_tick = FORMULA_TICKS;
        Formula::all_of(&task, &Store::new(), &meter)
    }
}

/// The comments that end on the line above the item, with no blank line among them.
fn comment_above(item: &Item) -> String {
    let above = &item.span.source().text()[..item.span.line_range().start];
    let above = above.trim_start_matches(BYTE_ORDER_MARK);
    if let Some(before_end) = above.trim_end_matches([' ', '\t']).strip_suffix("*/\n")
        && let Some((_, comment)) = before_end.rsplit_once("/*")
    {
        return format!("{}\n", comment.trim());
    }
    let comments: Vec<_> =
        above.lines().rev().map_while(|line| line.trim().strip_prefix("//")).collect();
    comments.iter().rev().fold(String::new(), |text, line| text + line.trim() + "\n")
}

fn code_block(code: &str, language: &str, markup: &MarkupKind) -> String {
    let mut lines = code.lines();
    let shown = lines.by_ref().take(MAX_LINES).collect::<Vec<_>>().join("\n");
    let end = if lines.next().is_some() { "\n...\n" } else { "\n" };
    match markup {
        MarkupKind::Markdown => format!("```{language}\n{shown}{end}```\n"),
        MarkupKind::PlainText => shown + end,
    }
}
