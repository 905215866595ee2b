//! The words that would fit at the cursor.
//!
//! A line that is being typed is not in the tree, so this goes by the tokens.

use std::collections::BTreeSet;

use lsp_types::{CompletionItem, CompletionItemKind};

use super::document::Document;
use crate::commands::colours::{CONSTANTS, CONTEXTUAL};
use crate::commands::janus;
use crate::frontend::{self, Language};
use crate::syntax::parse::tokens::{Class, RESERVED, Token, body_start, is_reserved, tokens};
use crate::syntax::{Builtin, Namespace};

impl Document {
    pub(super) fn completions(&self, offset: usize) -> Vec<CompletionItem> {
        if self.language() == Language::Janus {
            return self.janus_completions(offset).unwrap_or_default();
        }
        let Some(tokens) = self.tokens_of_item_before(offset) else { return Vec::new() };
        let previous = tokens.last().map_or("", |token| token.text);
        if self.language() == Language::Yarel || matches!(previous, "call" | "uncall") {
            return self.item_completions(Namespace::Proc);
        }
        let registers = registers_in_scope(&tokens);
        let mut words: Vec<_> =
            registers.iter().map(|name| completion(name, CompletionItemKind::VARIABLE)).collect();
        if matches!(previous, "inc" | "dec" | "neg" | "swap" | "push" | "pop") {
            return words;
        }
        words.extend(self.item_completions(Namespace::Fn));
        words.extend(Builtin::ALL.map(|f| completion(f.name(), CompletionItemKind::FUNCTION)));
        let constants = CONSTANTS.into_iter().filter(|name| !registers.contains(name));
        words.extend(constants.map(|name| completion(name, CompletionItemKind::CONSTANT)));
        let keywords = RESERVED.iter().map(String::as_str).chain(CONTEXTUAL);
        words.extend(keywords.map(|keyword| completion(keyword, CompletionItemKind::KEYWORD)));
        words
    }

    fn janus_completions(&self, offset: usize) -> Option<Vec<CompletionItem>> {
        let text = self.source.text();
        let tokens = before_word(frontend::janus::tokens(&text[..offset]).collect(), offset)?;
        if tokens.last().is_some_and(|previous| matches!(previous.text, "call" | "uncall")) {
            let procedures =
                janus::procedures(text).into_iter().map(|(name, heading)| CompletionItem {
                    detail: Some(heading),
                    ..completion(name, CompletionItemKind::FUNCTION)
                });
            return Some(procedures.collect());
        }
        let variables = janus::variables_in_scope(&tokens);
        let mut words: Vec<_> =
            variables.iter().map(|name| completion(name, CompletionItemKind::VARIABLE)).collect();
        words.extend(janus::QUERIES.map(|name| completion(name, CompletionItemKind::FUNCTION)));
        words.extend(janus::CONSTANTS.map(|name| completion(name, CompletionItemKind::CONSTANT)));
        let keywords = frontend::janus::KEYWORDS.iter().map(String::as_str).chain(["int", "stack"]);
        words.extend(keywords.map(|keyword| completion(keyword, CompletionItemKind::KEYWORD)));
        Some(words)
    }

    /// From the start of the item up to the word that is being typed.
    fn tokens_of_item_before(&self, offset: usize) -> Option<Vec<Token<'_>>> {
        let starts = self.own.iter().map(|&id| self.code[id].item.span.range().start);
        let start = starts.filter(|&start| start <= offset).max().unwrap_or(0);
        let text = &self.source.text()[start..offset];
        let mut tokens = before_word(tokens(text).collect(), text.len())?;
        let first = tokens.iter().rposition(|token| matches!(token.text, "proc" | "fn"));
        Some(tokens.split_off(first.unwrap_or(0)))
    }

    fn item_completions(&self, namespace: Namespace) -> Vec<CompletionItem> {
        let items = self.scope.names(namespace).map(|name| CompletionItem {
            detail: self.scope.item(namespace, name).map(|id| self.code[id].item.to_string()),
            ..completion(name, CompletionItemKind::FUNCTION)
        });
        items.collect()
    }
}

/// `tokens`, which end at the cursor, without comments and the word that is being typed. `None` if
/// the cursor is in a comment or between quotes.
fn before_word(mut tokens: Vec<Token<'_>>, cursor: usize) -> Option<Vec<Token<'_>>> {
    if let Some(last) = tokens.last() {
        let touches_cursor = last.end() == cursor;
        if last.class == Class::OpenComment
            || touches_cursor && (last.is_open_quote() || last.text.starts_with("//"))
        {
            return None;
        }
        if touches_cursor && last.class == Class::Word {
            tokens.pop();
        }
    }
    tokens.retain(|token| token.class != Class::Comment);
    Some(tokens)
}

/// No register hides another, so a name first appears where it is declared: in the heading of the
/// block that is its scope.
fn registers_in_scope<'a>(tokens: &[Token<'a>]) -> BTreeSet<&'a str> {
    let is_fn = tokens.first().is_some_and(|first| first.text == "fn");
    let body = body_start(tokens).filter(|_| !is_fn).unwrap_or(tokens.len());
    let params = tokens.iter().take_while(|token| token.text != ")").count();
    let mut in_scope = BTreeSet::new();
    let mut declared_by_block = Vec::new();
    let mut declared_by_heading = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        let is_called = tokens.get(index + 1).is_some_and(|next| next.text == "(");
        match token.text {
            // The parameters outlast the braces in a bound, and in a fn's body.
            "{" | "}" if index < body => {}
            "{" => declared_by_block.push(std::mem::take(&mut declared_by_heading)),
            "}" => {
                let ended = declared_by_block.pop().unwrap_or_default();
                for name in declared_by_heading.drain(..).chain(ended) {
                    in_scope.remove(name);
                }
            }
            name => {
                let previous = tokens[..index].last().map_or("", |token| token.text);
                let is_declared = index < params || matches!(previous, "ancilla" | "stack");
                let is_keyword = is_reserved(name)
                    || !is_declared && (CONTEXTUAL.contains(&name) || CONSTANTS.contains(&name));
                let is_register = token.class == Class::Word && !is_called && !is_keyword;
                if is_register && in_scope.insert(name) {
                    declared_by_heading.push(name);
                }
            }
        }
    }
    in_scope
}

fn completion(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..CompletionItem::default() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_scope_after(text: &str) -> Vec<&str> {
        registers_in_scope(&tokens(text).collect::<Vec<_>>()).into_iter().collect()
    }

    #[test]
    fn a_register_is_offered_only_inside_its_block() {
        assert_eq!(in_scope_after("proc f(x) { ancilla t = g(x) { inc t"), ["t", "x"]);
        assert_eq!(in_scope_after("proc f(x) { ancilla t { inc x } for i in 0..x {"), ["i", "x"]);
        assert_eq!(in_scope_after("fn f(n) = if n > 0 { 1 } else {"), ["n"]);
        assert_eq!(in_scope_after("proc f(n) bound if n > 0 { n } else {"), ["n"]);
        assert_eq!(in_scope_after("proc f(n) bound if true { n } else { 0 } { inc"), ["n"]);
    }

    #[test]
    fn a_register_may_have_the_name_of_a_keyword_or_a_constant() {
        let text = "proc f(stack from) bound 9 { ancilla true { assert false";
        assert_eq!(in_scope_after(text), ["from", "true"]);
    }
}
