//! From files to code that can run. [`compile`](compile::compile) is the pipeline.

mod compile;
mod compiled_file;
pub(crate) mod files;
mod imports;
pub(crate) mod janus;
mod language;
mod layout;
pub(crate) mod listing;
mod load;
mod resolve;
pub(crate) mod scope;
pub(crate) mod yarel;

pub(crate) use self::compile::{compile, compile_item, compile_items, examine};
pub(crate) use self::compiled_file::CompiledFile;
pub(crate) use self::language::Language;
pub(crate) use self::load::{Root, SearchPath};
