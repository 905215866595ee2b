//! Errors, as the editor shows them.

use std::cell::LazyCell;

use lsp_types::{Diagnostic, DiagnosticSeverity, NumberOrString, Range};
use serde_json::{Value, json};

use super::document::{Document, range_in, range_of};
use crate::base::{Error, Span};

impl Document {
    pub(super) fn diagnostics(&self) -> Vec<Value> {
        let imports = LazyCell::new(|| self.imports_by_file());
        let import_of = |span: &Span| {
            let import = imports.get(&*self.dependency_of(span)?.identity)?;
            Some(range_in(&self.source, import.clone()))
        };
        self.all_errors().map(|error| self.diagnostic(error, import_of)).collect()
    }

    /// An error in another file is shown at the import that leads there. A Yarel module can be
    /// called without an import, and then its errors are shown at the start.
    fn diagnostic(&self, error: &Error, import_of: impl Fn(&Span) -> Option<Range>) -> Value {
        let (places, advice) = error.parts();
        let own = places.first().filter(|(span, _)| span.is_in(&self.source));
        let (range, first_line) = match (own, places.first()) {
            (Some((span, label)), _) if !label.is_empty() => {
                (range_of(span), format!("{}\n{label}", error.message()))
            }
            (Some((span, _)), _) => (range_of(span), error.message().to_owned()),
            (None, Some((span, _))) => {
                (import_of(span).unwrap_or_default(), format!("in {span}: {}", error.message()))
            }
            (None, None) => (Range::default(), error.message().to_owned()),
        };
        let mut diagnostic = json!(Diagnostic {
            range,
            severity: Some(DiagnosticSeverity::ERROR),
            code: error.kind().name().map(|name| NumberOrString::String(name.into())),
            source: Some("rpp".into()),
            message: [vec![first_line], advice].concat().join("\n"),
            ..Diagnostic::default()
        });
        let related = places.iter().skip(own.is_some().into()).filter_map(|(span, label)| {
            let message = if label.is_empty() { error.message() } else { label };
            Some(json!({ "location": self.location_of(span)?, "message": message }))
        });
        let related: Vec<_> = related.collect();
        if !related.is_empty() {
            diagnostic["relatedInformation"] = related.into();
        }
        diagnostic
    }
}
