//! Completion, colours and continuation lines at the prompt.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use rustyline::completion::{Completer, FilenameCompleter, Pair, unescape};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{Context, Helper};

use crate::repl::{InputBuffer, command_names, takes_path};
use crate::syntax::Builtin;
use crate::syntax::parse::tokens::{Class, RESERVED, Token, is_reserved, tokens};

#[derive(Default)]
pub(super) struct EditorHelper {
    pub names: Vec<String>,
    paths: FilenameCompleter,
    /// Whether the line is being drawn for the last time, when no bracket should stay lit.
    is_leaving: Cell<bool>,
}

impl Helper for EditorHelper {}

/// Shown on a fresh line of an entry that goes on, where the editor has no second prompt to give.
pub(super) struct ContinuationHint;

impl Hint for ContinuationHint {
    fn display(&self) -> &'static str {
        "... (the entry goes on; Ctrl-C drops it)"
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for EditorHelper {
    type Hint = ContinuationHint;

    fn hint(&self, line: &str, cursor: usize, _: &Context) -> Option<ContinuationHint> {
        (cursor == line.len() && InputBuffer::is_unfinished(line.strip_suffix('\n')?))
            .then_some(ContinuationHint)
    }
}

impl Validator for EditorHelper {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let goes_on = InputBuffer::is_unfinished(context.input());
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Completer for EditorHelper {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let typed = &line[..cursor];
        let after_path_command =
            typed.trim_start().split_once(' ').is_some_and(|(command, _)| takes_path(command));
        if after_path_command {
            return self.paths.complete_path(line, cursor);
        }
        if typed.matches('"').count() % 2 == 1 {
            // The path of an `import` has no escapes.
            let (start, mut paths) = self.paths.complete_path(line, cursor)?;
            if cfg!(unix) {
                for path in &mut paths {
                    path.replacement = unescape(&path.replacement, Some('\\')).into_owned();
                }
            }
            return Ok((start, paths));
        }
        let word =
            tokens(typed).last().filter(|last| last.class == Class::Word && last.end() == cursor);
        let before_word = &typed[..word.map_or(cursor, |word| word.start)];
        let (start, mut words): (_, Vec<&str>) = if before_word.trim_start() == ":" {
            (before_word.len() - 1, command_names().collect())
        } else {
            let names = self.names.iter().chain(&*RESERVED).map(String::as_str).chain(["print"]);
            let names = names.chain(["true", "false"]);
            (before_word.len(), names.chain(Builtin::ALL.map(Builtin::name)).collect())
        };
        words.retain(|word| word.starts_with(&typed[start..]));
        words.sort_unstable();
        words.dedup();
        Ok((
            start,
            words
                .into_iter()
                .map(|word| Pair { display: word.into(), replacement: word.into() })
                .collect(),
        ))
    }
}

impl Highlighter for EditorHelper {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        let tokens: Vec<Token> = tokens(line).collect();
        let matched = brackets_at(&tokens, cursor).filter(|_| !self.is_leaving.get());
        let mut text = String::new();
        let starts_print = |index: usize| {
            let is_string = |next: &Token| next.class == Class::Quoted;
            tokens[index].text == "print" && tokens.get(index + 1).is_some_and(is_string)
        };
        let mut end = 0;
        for (index, token) in tokens.iter().enumerate() {
            let style = match token.class {
                _ if matched.is_some_and(|pair| pair.contains(&index)) => {
                    AnsiColor::Blue.on_default().bold().underline()
                }
                _ if index < 2 && tokens[0].text == ":" => Style::new().bold(),
                Class::Word if is_reserved(token.text) || starts_print(index) => {
                    AnsiColor::Magenta.on_default()
                }
                Class::Number => AnsiColor::Cyan.on_default(),
                Class::Quoted => AnsiColor::Green.on_default(),
                Class::Comment | Class::OpenComment => Style::new().dimmed(),
                Class::Word | Class::Symbol => Style::new(),
            };
            let _ = write!(text, "{}{style}{}{style:#}", &line[end..token.start], token.text);
            end = token.end();
        }
        Cow::Owned(text + &line[end..])
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        let dim = Style::new().dimmed();
        Cow::Owned(format!("{dim}{hint}{dim:#}"))
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.is_leaving.set(kind == CmdKind::ForcedRefresh);
        true
    }
}

/// The bracket under or just before the cursor and its partner, as indices of `tokens`.
fn brackets_at(tokens: &[Token], cursor: usize) -> Option<[usize; 2]> {
    let mut open = Vec::new();
    let mut pairs = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        match token.text {
            "{" | "(" | "[" => open.push(index),
            "}" | ")" | "]" => pairs.extend(open.pop().map(|first| [first, index])),
            _ => {}
        }
    }
    let starting_at = |offset| {
        pairs.iter().copied().find(|pair| pair.iter().any(|&index| tokens[index].start == offset))
    };
    starting_at(cursor).or_else(|| starting_at(cursor.checked_sub(1)?))
}

#[cfg(test)]
mod tests {
    use rustyline::history::MemHistory;

    use super::*;

    #[test]
    fn commands_keywords_names_and_paths_complete() {
        let helper = EditorHelper { names: vec!["income".into()], ..EditorHelper::default() };
        let complete = |line: &str| {
            let (start, pairs) =
                helper.complete(line, line.len(), &Context::new(&MemHistory::new())).unwrap();
            pairs
                .iter()
                .map(|pair| format!("{}{}", &line[..start], pair.replacement))
                .collect::<Vec<_>>()
        };
        assert_eq!(complete(":und"), [":undo"]);
        assert_eq!(complete("for 2 { inc"), ["for 2 { inc", "for 2 { income"]);
        assert_eq!(complete(":load examples/can"), [":load examples/cantor.rpp"]);
        assert_eq!(complete("import \"examples/can"), ["import \"examples/cantor.rpp"]);
    }

    #[test]
    fn the_bracket_at_the_cursor_finds_its_partner() {
        let tokens: Vec<_> = tokens("{ (a) /* } */ }").collect();
        assert_eq!(brackets_at(&tokens, 0), Some([0, 5]));
        assert_eq!(brackets_at(&tokens, 5), Some([1, 3]));
        assert_eq!(brackets_at(&tokens, 8), None);
    }
}
