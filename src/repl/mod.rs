//! The REPL's logic. It meets the terminal only through [`Console`].

mod command;
mod debug;
#[expect(clippy::wildcard_enum_match_arm, reason = "it handles only some commands")]
mod debug_commands;
mod entry;
mod input;
#[expect(clippy::wildcard_enum_match_arm, reason = "it handles only some commands")]
mod prompt;
#[expect(clippy::wildcard_enum_match_arm, reason = "it handles only some commands")]
mod queries;
mod session;
mod tools;
mod workspace;

pub(crate) use self::command::{command_names, takes_path};
pub(crate) use self::input::InputBuffer;
pub(crate) use self::session::Session;
use crate::base::Error;

pub(crate) trait Console {
    /// The next whole entry, or `None` at the end of the input. `names` gives words to complete.
    fn read(&mut self, prompt: &str, names: &dyn Fn() -> Vec<String>) -> Option<String>;
    /// Shows a result. The text ends its own lines, and may hold ANSI styles.
    fn print(&mut self, text: &str);
    /// Shows the line of a `print` statement.
    fn print_line(&mut self, line: &str);
    fn report(&mut self, error: &Error);
    /// The columns that a picture may take.
    fn width(&self) -> usize;
}
