//! Errors, as the editor shows them.

use std::path::Path;

use lsp_types::{
    Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, Range,
};

use super::document::{Document, range_in, range_of};
use crate::base::{Error, Span};

impl Document {
    pub(super) fn diagnostics(&self) -> Vec<Diagnostic> {
        self.all_errors().map(|error| self.diagnostic(error)).collect()
    }

    fn diagnostic(&self, error: &Error) -> Diagnostic {
        let (places, advice) = error.parts();
        let own = places.first().filter(|(span, _)| span.is_in(&self.source));
        let (range, first_line) = match (own, places.first()) {
            (Some((span, label)), _) if !label.is_empty() => {
                (range_of(span), format!("{}\n{label}", error.message()))
            }
            (Some((span, _)), _) => (range_of(span), error.message().to_owned()),
            (None, Some((span, _))) => {
                (self.import_of(span), format!("in {span}: {}", error.message()))
            }
            (None, None) => (Range::default(), error.message().to_owned()),
        };
        let related = places.iter().skip(own.is_some().into()).filter_map(|(span, label)| {
            let message = if label.is_empty() { error.message() } else { label }.to_owned();
            Some(DiagnosticRelatedInformation { location: self.location_of(span)?, message })
        });
        Diagnostic {
            range,
            severity: Some(DiagnosticSeverity::ERROR),
            code: error.kind().name().map(|name| NumberOrString::String(name.into())),
            source: Some("rpp".into()),
            message: [vec![first_line], advice].concat().join("\n"),
            related_information: Some(related.collect::<Vec<_>>())
                .filter(|related| !related.is_empty()),
            ..Diagnostic::default()
        }
    }

    /// Where to show an error in another file: at the line that imports that file, or else at the
    /// first import.
    fn import_of(&self, span: &Span) -> Range {
        let stem = Path::new(span.source().name())
            .file_stem()
            .and_then(|stem| stem.to_str())
            .unwrap_or_default();
        let lines = (1..).map_while(|line| self.source.line_range(line));
        let imports: Vec<_> = lines
            .filter(|line| self.source.text()[line.clone()].trim_start().starts_with("import"))
            .collect();
        let import = imports
            .iter()
            .find(|&line| self.source.text()[line.clone()].contains(stem))
            .or(imports.first());
        import.map_or_else(Range::default, |line| range_in(&self.source, line.clone()))
    }
}
