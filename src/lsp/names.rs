//! What the name at the cursor means, and which names a file defines.

use lsp_types::{Range, SymbolKind};
use serde_json::{Value, json};

use super::capabilities::ClientCapabilities;
use super::document::{Document, location, range_of};
use crate::base::Span;
use crate::base::limits::with_stack;
use crate::commands::janus;
use crate::frontend::Language;
use crate::syntax::parse::tokens::{Class, Token, code_tokens};
use crate::syntax::walk::Node;
use crate::syntax::{ExprKind, Item, ItemId, Name, Namespace};

impl Document {
    /// The word or the path that the cursor touches, and the tokens on either side of it in its
    /// line.
    fn token_at(&self, offset: usize) -> Option<(&str, Token<'_>, &str)> {
        let line = self.source.line_range(self.source.line_at(offset))?;
        let in_text = |token: Token<'_>| line.start + token.start;
        let text = &self.source.text()[line.clone()];
        let is_janus = self.language() == Language::Janus;
        let tokens = if is_janus { janus::code_tokens(text) } else { code_tokens(text).collect() };
        let tokens: Vec<_> =
            tokens.into_iter().map(|token| Token { start: in_text(token), ..token }).collect();
        let is_touched = |token: &Token| {
            matches!(token.class, Class::Word | Class::Quoted)
                && (token.start..=token.end()).contains(&offset)
        };
        let position = tokens.iter().position(is_touched)?;
        let text_at = |position: usize| tokens.get(position).map_or("", |token| token.text);
        Some((text_at(position.wrapping_sub(1)), tokens[position], text_at(position + 1)))
    }

    /// The proc or the fn whose name is at the cursor.
    pub(super) fn item_named_at(&self, offset: usize) -> Option<(ItemId, Span)> {
        let (before, token, after) = self.token_at(offset)?;
        let is_proc = match self.language() {
            Language::Rpp => matches!(before, "call" | "uncall" | "proc"),
            Language::Yarel => true,
            Language::Janus => janus::precedes_procedure(before),
        };
        if !is_proc && after != "(" {
            return None;
        }
        let id =
            self.scope.item(if is_proc { Namespace::Proc } else { Namespace::Fn }, token.text)?;
        Some((id, Span::new(&self.source, token.start..token.end())))
    }

    pub(super) fn definition(&self, offset: usize) -> Option<Value> {
        if let Some((id, _)) = self.item_named_at(offset) {
            return self.location_of(&self.code[id].item.name.span);
        }
        let (before, token, _) = self.token_at(offset)?;
        if token.class == Class::Quoted {
            if matches!(before, "print" | ",") {
                return None;
            }
            return Some(location(&self.imported_file(token.text)?.uri, Range::default()));
        }
        let (item, place) = (self.item_at(token.start)?, self.point(token.start));
        let declared = with_stack(|| match self.language() {
            Language::Rpp => declaration_of(item, token.text, &place),
            // The registers of a def are not in its text.
            Language::Yarel => None,
            Language::Janus => last_declaration_of(item, token.text, &place),
        });
        self.location_of(&declared?.span)
    }

    pub(super) fn outline(&self, client: ClientCapabilities) -> Vec<Value> {
        let symbols = self.own.iter().map(|&id| &self.code[id].item).map(|item| {
            let mut symbol = json!({ "name": &*item.name.text, "kind": SymbolKind::FUNCTION });
            if client.can_nest_symbols {
                symbol["detail"] = self.heading_of(item).into();
                symbol["range"] = json!(range_of(&item.span));
                symbol["selectionRange"] = json!(range_of(&item.name.span));
            } else {
                symbol["location"] = location(&self.uri, range_of(&item.span));
            }
            symbol
        });
        symbols.collect()
    }
}

/// Where the register that is called `name` at `place` is declared, which may be at `place` itself.
fn declaration_of<'a>(item: &'a Item, name: &str, place: &Span) -> Option<&'a Name> {
    // From the outside in.
    let mut visible: Vec<_> = item.scope_at(place).into_iter().map(|(name, _)| name).collect();
    item.walk(&mut |node| {
        if let Node::Expr(expr) = node
            && let ExprKind::Let { name: register, body, .. } = &*expr.kind
            && body.span.contains(place)
        {
            visible.push(&register.name);
        } else if let Node::Declaration(register) = node
            && register.name.span.contains(place)
        {
            visible.push(&register.name);
        }
    });
    visible.into_iter().rfind(|declared| *declared.text == *name)
}

/// The same in Janus, where no variable hides another.
fn last_declaration_of<'a>(item: &'a Item, name: &str, place: &Span) -> Option<&'a Name> {
    let declared = item.declarations().into_iter().map(|(declared, _)| declared);
    let earlier = declared.filter(|x| x.span.text() == name && x.span.order() <= place.order());
    earlier.filter(|x| !x.is_made_up()).max_by_key(|x| x.span.order())
}
