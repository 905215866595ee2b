//! Line editing for the REPL: history, completion and colour.

use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::Write;
use std::path::PathBuf;

use anstyle::{AnsiColor, Style};
use etcetera::BaseStrategy;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{ColorMode, CompletionType, Config, Context, Helper};

use super::terminal;
use crate::error::{Error, Result};
use crate::repl::{Gatherer, command_names, takes_path};
use crate::syntax::Builtin;
use crate::syntax::tokens::{Class, RESERVED, Token, is_word_part, tokens};

pub(super) struct Editor {
    lines: rustyline::Editor<Assistant, FileHistory>,
    history: Option<PathBuf>,
}

impl Editor {
    pub(super) fn new() -> Result<Editor> {
        let colours =
            if terminal::wants_colour() { ColorMode::Enabled } else { ColorMode::Disabled };
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .color_mode(colours)
            .max_history_size(1000);
        let mut lines = (config.and_then(|config| rustyline::Editor::with_config(config.build())))
            .map_err(|cause| Error::usage(format!("cannot use the terminal: {cause}")))?;
        lines.set_helper(Some(Assistant::default()));
        // The history is a comfort: whatever goes wrong with it, the session goes on without.
        let history = history_path();
        history.as_ref().map(|path| lines.load_history(path));
        Ok(Editor { lines, history })
    }

    /// What was typed or pasted at one prompt, or `None` after Ctrl-D.
    pub(super) fn read(&mut self, prompt: &str, names: Vec<String>) -> Option<String> {
        self.lines.helper_mut()?.names = names;
        loop {
            match self.lines.readline(prompt) {
                Ok(text) => {
                    if self.lines.add_history_entry(text.trim_end()).unwrap_or(false) {
                        self.history.as_ref().map(|path| self.lines.append_history(path));
                    }
                    return Some(text);
                }
                Err(ReadlineError::Interrupted | ReadlineError::Signal(_)) => {}
                Err(ReadlineError::Io(cause))
                    if cause.kind() == std::io::ErrorKind::InvalidData =>
                {
                    terminal::tell("error: that input was not UTF-8");
                }
                Err(_) => return None,
            }
        }
    }
}

fn history_path() -> Option<PathBuf> {
    let folders = etcetera::base_strategy::choose_native_strategy().ok()?;
    let folder = folders.state_dir().unwrap_or_else(|| folders.data_dir()).join("rpp");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

#[derive(Default)]
struct Assistant {
    names: Vec<String>,
    paths: FilenameCompleter,
    /// Whether the line is being drawn for the last time, when no bracket should stay lit.
    is_leaving: Cell<bool>,
}

impl Helper for Assistant {}

/// Shown on a fresh line of an entry that goes on, where the editor has no second prompt to give.
struct GoesOn;

impl Hint for GoesOn {
    fn display(&self) -> &'static str {
        "... (the entry goes on; Ctrl-C drops it)"
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

impl Hinter for Assistant {
    type Hint = GoesOn;

    fn hint(&self, line: &str, cursor: usize, _: &Context) -> Option<GoesOn> {
        (cursor == line.len() && Gatherer::is_unfinished(line.strip_suffix('\n')?))
            .then_some(GoesOn)
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let goes_on = Gatherer::is_unfinished(context.input());
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Completer for Assistant {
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
        if after_path_command || typed.matches('"').count() % 2 == 1 {
            return self.paths.complete_path(line, cursor);
        }
        let before_word = typed.trim_end_matches(is_word_part);
        let (start, mut words): (_, Vec<&str>) = if before_word.trim_start() == ":" {
            (before_word.len() - 1, command_names().collect())
        } else {
            let builtins = Builtin::ALL.map(Builtin::name);
            (
                before_word.len(),
                self.names.iter().map(String::as_str).chain(RESERVED).chain(builtins).collect(),
            )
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

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, cursor: usize) -> Cow<'l, str> {
        let tokens: Vec<Token> = tokens(line).collect();
        let matched = brackets_at(&tokens, cursor).filter(|_| !self.is_leaving.get());
        let (mut text, mut end) = (String::new(), 0);
        for (index, token) in tokens.iter().enumerate() {
            let style = match token.class {
                _ if matched.is_some_and(|pair| pair.contains(&index)) => {
                    AnsiColor::Blue.on_default().bold().underline()
                }
                _ if index < 2 && tokens[0].text == ":" => Style::new().bold(),
                Class::Word if RESERVED.contains(&token.text) => AnsiColor::Magenta.on_default(),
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
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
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
        let assistant = Assistant { names: vec!["income".into()], ..Assistant::default() };
        let complete = |line: &str| {
            let (start, pairs) =
                assistant.complete(line, line.len(), &Context::new(&MemHistory::new())).unwrap();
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
