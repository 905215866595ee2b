//! What a name means, which names there are, and which would fit.
//!
//! A line that is being typed is not in the tree, so these go by the tokens wherever they can.

use std::collections::BTreeSet;

use lsp_types::{CompletionItem, CompletionItemKind, DocumentSymbol, Location, Range, SymbolKind};

use super::colours::CONTEXTUAL;
use super::document::{Document, range_of, uri_of};
use crate::base::Span;
use crate::base::limits::with_stack;
use crate::frontend::yarel::is_yarel;
use crate::syntax::parse::tokens::{Class, RESERVED, Token, code_tokens, is_reserved};
use crate::syntax::walk::Node;
use crate::syntax::{Builtin, ItemId, Namespace};

impl Document {
    /// The word or the path that the cursor touches, and the tokens on either side of it in its line.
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
        let namespace =
            if is_proc { Namespace::Proc } else { (after == "(").then_some(Namespace::Fn)? };
        Some((
            self.scope.item(namespace, token.text)?,
            Span::new(&self.source, token.start..token.end()),
        ))
    }

    pub(super) fn definition(&self, offset: usize) -> Option<Location> {
        if let Some((id, _)) = self.item_named_at(offset) {
            return self.location_of(&self.code[id].item.name.span);
        }
        let (_, token, _) = self.token_at(offset)?;
        if token.class == Class::Quoted {
            return Some(Location::new(
                uri_of(&self.path.with_file_name(token.text.trim_matches('"')))?,
                Range::default(),
            ));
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
        self.location_of(
            &names
                .into_iter()
                .rfind(|name| *name.text == *token.text && name.span.range().start <= offset)?
                .span,
        )
    }

    pub(super) fn completions(&self, offset: usize) -> Vec<CompletionItem> {
        let start = self
            .own
            .iter()
            .map(|&id| self.code[id].item.span.range().start)
            .filter(|&start| start <= offset)
            .max();
        let text = &self.source.text()[start.unwrap_or(0)..offset];
        let mut tokens: Vec<_> = code_tokens(text).collect();
        tokens.pop_if(|last| last.class == Class::Word && last.end() == text.len());
        tokens.drain(
            ..tokens.iter().rposition(|token| matches!(token.text, "proc" | "fn")).unwrap_or(0),
        );
        let entry = |label: &str, kind, detail| CompletionItem {
            label: label.into(),
            kind: Some(kind),
            detail,
            ..CompletionItem::default()
        };
        let items_in = |namespace| {
            let items = self
                .scope
                .names(namespace)
                .map(move |name| (name, self.scope.item(namespace, name)));
            items.map(|(name, id)| {
                entry(
                    name,
                    CompletionItemKind::FUNCTION,
                    id.map(|id| self.code[id].item.to_string()),
                )
            })
        };
        if is_yarel(&self.path)
            || tokens.last().is_some_and(|last| matches!(last.text, "call" | "uncall"))
        {
            return items_in(Namespace::Proc).collect();
        }
        let is_register = |pair: &&[Token]| {
            pair[0].class == Class::Word && pair[1].text != "(" && !is_reserved(pair[0].text)
        };
        let registers: BTreeSet<_> = tokens
            .windows(2)
            .filter(is_register)
            .map(|pair| pair[0].text)
            .filter(|name| !CONTEXTUAL.contains(name))
            .collect();
        let keywords = RESERVED.iter().map(String::as_str).chain(CONTEXTUAL);
        (registers.into_iter().map(|name| entry(name, CompletionItemKind::VARIABLE, None)))
            .chain(items_in(Namespace::Fn))
            .chain(
                Builtin::ALL
                    .map(|builtin| entry(builtin.name(), CompletionItemKind::FUNCTION, None)),
            )
            .chain(keywords.map(|keyword| entry(keyword, CompletionItemKind::KEYWORD, None)))
            .collect()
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
