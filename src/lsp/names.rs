//! What the name at the cursor means, and which names a file defines.

use lsp_types::{DocumentSymbol, Location, Range, SymbolKind};

use super::document::{Document, range_of, uri_of};
use crate::base::Span;
use crate::base::limits::with_stack;
use crate::frontend::yarel::is_yarel;
use crate::syntax::parse::tokens::{Class, Token, code_tokens};
use crate::syntax::walk::Node;
use crate::syntax::{ItemId, Namespace};

impl Document {
    /// The word or the path that the cursor touches, and the tokens on either side of it in its
    /// line.
    fn token_at(&self, offset: usize) -> Option<(&str, Token<'_>, &str)> {
        let line = self.source.line_range(self.source.line_at(offset))?;
        let in_text = |token: Token<'_>| line.start + token.start;
        let tokens: Vec<_> = code_tokens(&self.source.text()[line.clone()])
            .map(|token| Token { start: in_text(token), ..token })
            .collect();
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
        let is_proc = matches!(before, "call" | "uncall" | "proc") || is_yarel(&self.path);
        if !is_proc && after != "(" {
            return None;
        }
        let id =
            self.scope.item(if is_proc { Namespace::Proc } else { Namespace::Fn }, token.text)?;
        Some((id, Span::new(&self.source, token.start..token.end())))
    }

    pub(super) fn definition(&self, offset: usize) -> Option<Location> {
        if let Some((id, _)) = self.item_named_at(offset) {
            return self.location_of(&self.code[id].item.name.span);
        }
        let (_, token, _) = self.token_at(offset)?;
        if token.class == Class::Quoted {
            let path = self.path.with_file_name(token.text.trim_matches('"'));
            return Some(Location::new(uri_of(&path)?, Range::default()));
        }
        // No register shadows another, so the last declaration before a use is the one in scope.
        let item = self.item_at(offset)?;
        let mut names: Vec<_> = item.params.iter().map(|param| &param.name).collect();
        with_stack(|| {
            item.walk(&mut |node| {
                if let Node::Declaration(register) = node {
                    names.push(&register.name);
                }
            });
        });
        names.retain(|name| *name.text == *token.text && name.span.range().start <= offset);
        self.location_of(&names.last()?.span)
    }

    #[expect(deprecated, reason = "the struct still has the field")]
    pub(super) fn outline(&self) -> Vec<DocumentSymbol> {
        let symbols = self.own.iter().map(|&id| &self.code[id].item).map(|item| DocumentSymbol {
            name: item.name.to_string(),
            detail: Some(item.to_string()),
            kind: SymbolKind::FUNCTION,
            tags: None,
            deprecated: None,
            range: range_of(&item.span),
            selection_range: range_of(&item.name.span),
            children: None,
        });
        symbols.collect()
    }
}
