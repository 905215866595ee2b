//! The editor's text, and the files that it can import.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde::Deserialize;

use crate::api::Store;
use crate::api::arguments::values_from;
use crate::base::{Result, Source, Value};
use crate::commands::inputs;
use crate::engine::runtime::Meter;
use crate::frontend::files::MemoryFiles;
use crate::frontend::{CompiledFile, Language, SearchPath};
use crate::syntax::{Item, ItemId, Namespace};

#[derive(Default)]
pub(super) struct Library(pub BTreeMap<String, String>);

#[derive(Clone, PartialEq, Deserialize)]
pub(super) struct Program {
    /// It gives the language, and the folder of the imports.
    pub path: String,
    pub text: String,
}

/// What is typed in the field of each register. One that is blank or absent is 0 or empty.
pub(super) type Fields = BTreeMap<String, String>;

impl Program {
    pub(super) fn language(&self) -> Language {
        Language::of(Path::new(&self.path))
    }

    /// A source drops a byte-order mark, which would shift every place in the editor's text.
    pub(super) fn source(&self) -> Arc<Source> {
        let unmarked = self.text.strip_prefix('\u{FEFF}').map(|rest| format!(" {rest}"));
        Source::new(&self.path, unmarked.as_ref().unwrap_or(&self.text))
    }

    /// The program hides a file of the library that has its path.
    pub(super) fn files(&self, library: &Library) -> MemoryFiles {
        library.0.iter().chain([(&self.path, &self.text)]).collect()
    }

    pub(super) fn compile(&self, library: &Library) -> Result<CompiledFile> {
        let search = SearchPath { files: &self.files(library), includes: &[] };
        CompiledFile::new(&self.source(), Path::new(&self.path), search)
    }
}

/// A proc and a fn can have the same name, so that of a fn has `fn ` before it.
pub(super) fn find(file: &CompiledFile, name: &str) -> Result<ItemId> {
    match name.strip_prefix("fn ") {
        Some(function) => file.find(Namespace::Fn, function),
        None => file.find(Namespace::Proc, name),
    }
}

/// The name by which [`find`] knows it.
pub(super) fn name_of(item: &Item) -> String {
    let prefix = if item.namespace() == Namespace::Fn { "fn " } else { "" };
    format!("{prefix}{}", item.name.text)
}

/// One value for each parameter.
pub(super) fn values_of(item: &Item, fields: &Fields, meter: &mut Meter) -> Result<Vec<Value>> {
    let mut store = Store::new();
    for name in item.params.iter().map(|param| &*param.name.text) {
        if let Some(text) = fields.get(name).filter(|text| !text.trim().is_empty()) {
            store.set(name, inputs::value(name, text, 1, meter)?);
        }
    }
    let values = values_from(item, &store)?;
    meter.check_inputs(item, &values)?;
    Ok(values)
}
