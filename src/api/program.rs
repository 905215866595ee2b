//! A loaded and checked program.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::pool::EnginePool;
use super::{Function, Proc};
use crate::base::limits::catch_lack_of_stack;
use crate::base::{Result, Source};
use crate::engine::Engine;
use crate::engine::runtime::Settings;
use crate::frontend::files::{Disk, Files, MemoryFiles, NoFiles};
use crate::frontend::{CompiledFile, SearchPath};
use crate::lower::{lower, lower_to_yarel};
use crate::syntax::Namespace;

/// A program that has passed every check, with all that it imports. Cloning one is cheap.
///
/// It prints as one tidy `.rpp` file with no imports.
#[derive(Clone)]
pub struct Program(Arc<(CompiledFile, EnginePool)>);

impl Program {
    /// Reads and checks a file. One whose name ends in `.ja` or `.janus` is read as Janus, and one
    /// whose name ends in `.rl` as Yarel.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or has errors. The [`Error`](crate::Error) prints all of them.
    pub fn load(path: impl AsRef<Path>) -> Result<Program> {
        Program::load_with_includes(path, &[])
    }

    /// Like [`load`](Program::load), and also looks for Yarel modules in and below each of
    /// `includes`.
    ///
    /// # Errors
    ///
    /// As for [`load`](Program::load).
    pub fn load_with_includes(path: impl AsRef<Path>, includes: &[PathBuf]) -> Result<Program> {
        let path = path.as_ref();
        Program::compile(&Disk.open(path)?, path, SearchPath { files: &Disk, includes })
    }

    /// Like [`load`](Program::load), but `files`, which are paths with their texts, take the place
    /// of the disk.
    ///
    /// # Errors
    ///
    /// As for [`load`](Program::load).
    pub fn load_from_memory(
        path: impl AsRef<Path>,
        files: impl IntoIterator<Item = (impl AsRef<Path>, impl Into<String>)>,
    ) -> Result<Program> {
        let path = path.as_ref();
        let files = MemoryFiles::from_iter(files);
        Program::compile(&files.open(path)?, path, SearchPath { files: &files, includes: &[] })
    }

    /// Checks `.rpp` source text. Its imports are relative to the current folder.
    ///
    /// # Errors
    ///
    /// If the text has errors. The [`Error`](crate::Error) prints all of them.
    pub fn parse(text: &str) -> Result<Program> {
        Program::parse_with(text, &Disk)
    }

    /// Like [`parse`](Program::parse), for text that must not read any file.
    ///
    /// # Errors
    ///
    /// If the text has errors, or an `import`.
    pub fn parse_without_imports(text: &str) -> Result<Program> {
        Program::parse_with(text, &NoFiles)
    }

    /// A proc that the program defines or imports.
    ///
    /// # Errors
    ///
    /// If there is no such proc, or two imports define it.
    pub fn proc(&self, name: &str) -> Result<Proc> {
        Ok(Proc::new(self, self.file().find(Namespace::Proc, name)?))
    }

    /// Every proc that [`proc`](Program::proc) can give, in the order of their definition, with
    /// the imported ones first.
    pub fn procs(&self) -> Vec<Proc> {
        let CompiledFile { code, scope, .. } = self.file();
        let ids =
            scope.items().into_iter().filter(|&id| code[id].item.namespace() == Namespace::Proc);
        ids.map(|id| Proc::new(self, id)).collect()
    }

    /// A fn that the program defines or imports.
    ///
    /// # Errors
    ///
    /// If there is no such fn, or two imports define it.
    pub fn function(&self, name: &str) -> Result<Function> {
        Ok(Function::new(self, self.file().find(Namespace::Fn, name)?))
    }

    /// The split of a recursive fn: a program with a producer `main`, and the fns `b` and `h`.
    ///
    /// A host can take its `main` for a [`Bridge`](crate::Bridge), and bring its own `b` and `h`.
    /// Each message holds the integer arguments of a call. [`Bridge::fold`](crate::Bridge::fold)
    /// takes any split, and [`Bridge::call`](crate::Bridge::call) that of a linear fn.
    ///
    /// # Errors
    ///
    /// If there is no such fn, or it does not call itself.
    pub fn split(&self, name: &str) -> Result<Program> {
        let function = self.file().find(Namespace::Fn, name)?;
        catch_lack_of_stack(|| self.file().split(function)).map(Program::new)
    }

    /// The proc `name` in pure RPP, as `rpp lower` prints it. The program has a proc of that name, a
    /// `main` that runs it, and this program's `b` and `h`.
    ///
    /// # Errors
    ///
    /// If there is no such proc, or it uses something that cannot be lowered.
    pub fn lower(&self, name: &str) -> Result<Program> {
        let file = self.file();
        let proc = file.find(Namespace::Proc, name)?;
        catch_lack_of_stack(|| lower(&file.code, &file.scope, proc)).map(Program::new)
    }

    /// The text of a Yarel module for the proc `name`, as `rpp lower --yarel` prints it.
    ///
    /// # Errors
    ///
    /// As for [`lower`](Program::lower).
    pub fn lower_to_yarel(&self, name: &str) -> Result<String> {
        let file = self.file();
        let proc = file.find(Namespace::Proc, name)?;
        Ok(catch_lack_of_stack(|| lower_to_yarel(&file.code, &file.scope, proc))?.0)
    }

    fn new(file: CompiledFile) -> Program {
        Program(Arc::new((file, EnginePool::default())))
    }

    fn parse_with(text: &str, files: &dyn Files) -> Result<Program> {
        Program::compile(
            &Source::new("<text>", text),
            "".as_ref(),
            SearchPath { files, includes: &[] },
        )
    }

    fn compile(source: &Arc<Source>, path: &Path, search: SearchPath) -> Result<Program> {
        catch_lack_of_stack(|| CompiledFile::new(source, path, search)).map(Program::new)
    }

    pub(super) fn file(&self) -> &CompiledFile {
        &self.0.0
    }

    pub(super) fn with_engine<T>(
        &self,
        settings: &Settings,
        work: impl FnOnce(&mut Engine) -> Result<T>,
    ) -> Result<T> {
        catch_lack_of_stack(|| self.0.1.with_engine(&self.file().code, settings, work))
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file().print(None, None))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.file().source.name()).finish()
    }
}
