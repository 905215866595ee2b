//! `draw` and `plot`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::{Reply, Request, Tool};
use crate::api::arguments::values_from;
use crate::base::wording::alternatives;
use crate::base::{Error, Result};
use crate::engine::runtime::Meter;
use crate::picture::diagram::Diagram;
use crate::picture::plot::Plot;

#[derive(Args)]
pub(crate) struct DrawFlags {
    /// Draw the proc's inverse
    #[arg(long)]
    backward: bool,
    /// Open calls this many deep
    #[arg(long, value_name = "N", default_value_t = 0)]
    depth: usize,
    /// Write an .svg file, or TikZ in a .tex file, in place of printing text
    #[expect(clippy::doc_markdown, reason = "the comment is the help text")]
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct PlotFlags {
    /// Run the proc's inverse
    #[arg(long)]
    backward: bool,
    /// Plot these registers, ancillas and parts of stacks, as in `x,s,len(s),top(s),s[2]`
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,
    /// Write an .svg or a .csv file, in place of printing text
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

impl Tool for DrawFlags {
    fn run(&self, request: &Request, _: &mut Meter) -> Result<Reply> {
        if let Some(extra) = request.inputs.first() {
            return Err(Error::usage(format!("a diagram takes no input, but was given `{extra}`")));
        }
        if let Some(path) = &self.output {
            require_extension(path, &["svg", "tex"])?;
        }
        let diagram = Diagram::of(&request.task_running(self.backward), self.depth)?;
        let text = match &self.output {
            Some(path) if has_extension(path, "tex") => diagram.to_tikz()?,
            Some(_) => diagram.to_svg(),
            None => diagram.to_text(request.width),
        };
        Ok(reply(text, self.output.as_deref()))
    }
}

impl Tool for PlotFlags {
    fn run(&self, request: &Request, meter: &mut Meter) -> Result<Reply> {
        // Checked before the run, which may be long.
        if let Some(path) = &self.output {
            require_extension(path, &["svg", "csv"])?;
        }
        let task = request.task_running(self.backward);
        let values = values_from(task.item(), &request.input_store(meter)?)?;
        let only: Vec<_> = self.only.iter().map(|name| name.trim()).collect();
        let plot = Plot::of(&task, values, &only, meter)?;

        let text = match &self.output {
            Some(path) if has_extension(path, "csv") => plot.to_csv(),
            Some(_) => plot.to_svg(),
            None => plot.to_text(request.width),
        };
        Ok(Reply { error: plot.error().cloned(), ..reply(text, self.output.as_deref()) })
    }
}

fn reply(text: String, output: Option<&Path>) -> Reply {
    match output {
        Some(path) => Reply { file: Some((path.to_owned(), text)), ..Reply::default() },
        None => Reply { text, ..Reply::default() },
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn require_extension(path: &Path, extensions: &[&str]) -> Result<()> {
    if extensions.iter().any(|extension| has_extension(path, extension)) {
        return Ok(());
    }
    let endings: Vec<_> = extensions.iter().map(|extension| format!("`.{extension}`")).collect();
    let endings = alternatives(&endings);
    Err(Error::usage(format!("the name `{}` does not say which format to write", path.display()))
        .help(format!("end it in {endings}; without `-o`, the picture is printed as text")))
}
