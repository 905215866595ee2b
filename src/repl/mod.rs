//! The REPL's logic. Its host hands a [`Session`] each entry, and shows what the [`Console`] is given.

mod command;
pub(crate) mod debug;
#[expect(clippy::wildcard_enum_match_arm, reason = "it handles only some commands")]
mod debug_commands;
mod entry;
mod input;
#[expect(clippy::wildcard_enum_match_arm, reason = "it handles only some commands")]
mod prompt;
#[expect(clippy::wildcard_enum_match_arm, reason = "it handles only some commands")]
mod queries;
mod session;
mod workspace;

pub(crate) use self::command::{command_names, takes_path};
pub(crate) use self::input::InputBuffer;
pub(crate) use self::session::{Console, Session, output_text};
