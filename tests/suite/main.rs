//! Tests through the `rpp` binary and the public API.

/// Compares text with the snapshot that is named after the test.
macro_rules! snapshot {
    ($text:expr) => {
        insta::with_settings!({ omit_expression => true }, { insta::assert_snapshot!($text) })
    };
}

mod api;
mod bridge;
mod cases;
mod cells;
mod command_line;
mod debugger;
mod docs;
mod engines;
mod errors;
mod examples;
mod extremes;
mod files;
mod format;
mod generate;
mod generate_circle;
mod induction;
mod janus;
mod laws;
mod lower;
mod lsp;
#[cfg(feature = "native")]
mod native;
mod periods;
mod pictures;
mod playground;
mod print;
mod process;
mod questions;
mod recursion;
mod released;
mod repl;
mod shell;
mod signals;
mod soundness;
mod space;
mod split;
mod structure;
#[cfg(feature = "native")]
mod widths;
mod yarel;
