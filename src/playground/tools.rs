//! `draw`, `plot`, `formula`, `verify` and `lower`.

use serde::{Deserialize, Serialize};

use super::dialogue::with_producer;
use super::listing::Listing;
use super::program::{Library, Program, find};
use crate::base::Result;
use crate::commands::line::ToolLine;
use crate::commands::{DrawFlags, FormulaFlags, PlotFlags, Tool, VerifyFlags};
use crate::engine::runtime::Settings;
use crate::frontend::{CompiledFile, Language};
use crate::lower::{lower, lower_to_yarel};
use crate::syntax::ItemId;

/// The columns of a picture that is text.
pub(super) const WIDTH: usize = 80;

#[derive(Deserialize)]
pub(super) struct Request {
    program: Program,
    /// A recursive fn stands for its producer.
    name: String,
    tool: ToolName,
    /// Inputs and flags, as on the command line.
    words: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ToolName {
    Draw,
    Plot,
    Formula,
    Verify,
    Lower,
    Yarel,
}

#[derive(Default, Serialize)]
pub(super) struct Finding {
    /// What the tool prints, or with `-o` what it would write.
    text: String,
    listing: Option<Listing>,
    /// Notices, and the fault of a counterexample or of a plotted run.
    remarks: Vec<String>,
}

impl Request {
    pub(super) fn run(&self, library: &Library, settings: &Settings) -> Result<Finding> {
        let file = self.program.compile(library)?;
        // Of a fn, `verify` asks whether its split computes it.
        let (file, id) = if self.tool == ToolName::Verify {
            let id = find(&file, &self.name)?;
            (file, id)
        } else {
            with_producer(file, &self.name)?
        };
        let listed = |text, language| Some(Listing::new(text, language));
        match self.tool {
            ToolName::Draw => self.examine::<DrawFlags>(&file, id, settings),
            ToolName::Plot => self.examine::<PlotFlags>(&file, id, settings),
            ToolName::Formula => self.examine::<FormulaFlags>(&file, id, settings),
            ToolName::Verify => self.examine::<VerifyFlags>(&file, id, settings),
            ToolName::Lower => {
                let text = lower(&file.code, &file.scope, id)?.source.text().into();
                Ok(Finding { listing: listed(text, Language::Rpp), ..Finding::default() })
            }
            ToolName::Yarel => {
                let (text, notice) = lower_to_yarel(&file.code, &file.scope, id)?;
                let remarks = notice.iter().map(ToString::to_string).collect();
                Ok(Finding {
                    listing: listed(text, Language::Yarel),
                    remarks,
                    ..Finding::default()
                })
            }
        }
    }

    fn examine<T: Tool>(
        &self,
        file: &CompiledFile,
        id: ItemId,
        settings: &Settings,
    ) -> Result<Finding> {
        let words = [&self.name].into_iter().chain(&self.words).map(String::as_str);
        let find = &|namespace, name: &str| file.find(namespace, name);
        let line = ToolLine::<T>::read(words)?;
        let reply = line.run((&file.code, id), find, settings.clone(), WIDTH)?;
        let remarks = reply.notices.iter().chain(&reply.error).map(ToString::to_string).collect();
        let text = reply.file.map_or(reply.text, |(_, contents)| contents);
        Ok(Finding { text, listing: None, remarks })
    }
}
