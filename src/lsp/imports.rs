//! Which import of an open file leads to which other file.
//!
//! The compiled code does not keep its imports, so this goes by the tokens.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::path::Path;

use super::document::{Dependency, Document, identity};
use crate::base::Source;
use crate::frontend::Language;
use crate::syntax::parse::tokens::{Class, Token, code_tokens};

/// The files that one compilation read.
#[derive(Default)]
struct Index<'a> {
    by_identity: HashMap<&'a Path, &'a Dependency>,
    /// Several files can declare one module, though only one of them is used.
    by_module_name: HashMap<String, Vec<&'a Dependency>>,
}

impl Document {
    /// For each file that is imported, directly or not, by its identity: the import in this file
    /// that leads there in the fewest steps.
    pub(super) fn imports_by_file(&self) -> HashMap<&Path, Range<usize>> {
        let index = Index::new(&self.dependencies);
        let mut found = HashMap::new();
        let mut pending = VecDeque::from(index.imports_in(&self.source, &self.path));
        while let Some((import, file)) = pending.pop_front() {
            if !found.contains_key(&*file.identity) {
                let further =
                    file.source.iter().flat_map(|text| index.imports_in(text, &file.path));
                pending.extend(further.map(|(_, file)| (import.clone(), file)));
                found.insert(&*file.identity, import);
            }
        }
        found
    }

    /// The file that the quoted path of an import names, if it could be read.
    pub(super) fn imported_file(&self, quoted: &str) -> Option<&Dependency> {
        Index::new(&self.dependencies).file(&self.path, quoted)
    }
}

impl<'a> Index<'a> {
    fn new(files: &'a [Dependency]) -> Index<'a> {
        let mut index = Index::default();
        for file in files {
            let Some(source) = &file.source else { continue };
            index.by_identity.insert(&file.identity, file);
            if Language::of(&file.path) == Language::Yarel {
                let heading = yarel_heading(source);
                let name = heading.rsplit(|token| token.text == "module").next().unwrap_or(&[]);
                index.by_module_name.entry(dotted_name(name)).or_default().push(file);
            }
        }
        index
    }

    /// Where each import is in the text of the file at `path`, and the file that it names.
    fn imports_in(&self, source: &Source, path: &Path) -> Vec<(Range<usize>, &'a Dependency)> {
        let language = Language::of(path);
        if language == Language::Janus {
            return Vec::new();
        }
        if language == Language::Yarel {
            let heading = yarel_heading(source);
            let clauses = heading.chunk_by(|_, next| !matches!(next.text, "import" | "module"));
            let imports =
                clauses.filter(|clause| clause[0].text == "import").filter_map(|clause| {
                    // The last part is `*`, or the name of a def.
                    let name = dotted_name(&clause[1..]);
                    let files = self.by_module_name.get(name.rsplit_once('.')?.0)?;
                    let import = clause[0].start..clause.last()?.end();
                    Some(files.iter().map(move |&file| (import.clone(), file)))
                });
            return imports.flatten().collect();
        }
        let tokens: Vec<_> = code_tokens(source.text()).collect();
        let imports = tokens.array_windows().filter_map(|[keyword, quoted]| {
            let is_import = keyword.text == "import" && quoted.class == Class::Quoted;
            let file = is_import.then(|| self.file(path, quoted.text))??;
            Some((keyword.start..quoted.end(), file))
        });
        imports.collect()
    }

    fn file(&self, importer: &Path, quoted: &str) -> Option<&'a Dependency> {
        let path = importer.with_file_name(quoted.trim_matches('"'));
        self.by_identity.get(&*identity(&path)).copied()
    }
}

/// The imports of a Yarel module, and its name.
fn yarel_heading(source: &Source) -> Vec<Token<'_>> {
    code_tokens(source.text()).take_while(|token| token.text != "{").collect()
}

/// A `^` marks a name, and is no part of it.
fn dotted_name(tokens: &[Token]) -> String {
    tokens.iter().map(|token| token.text).filter(|&text| text != "^").collect()
}
