//! Errors, as the editor shows them.

use std::cell::LazyCell;

use lsp_types::{Diagnostic, DiagnosticSeverity, NumberOrString, Range};
use serde_json::{Value, json};

use super::document::{Document, range_in, range_of};
use crate::base::{Error, Span};
use crate::commands::output::diagnostic_text;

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
        let (places, _) = error.parts();
        let own = places.first().filter(|(span, _)| span.is_in(&self.source));
        let range = match own {
            Some((span, _)) => range_of(span),
            None => error.span().and_then(import_of).unwrap_or_default(),
        };
        let mut diagnostic = json!(Diagnostic {
            range,
            severity: Some(DiagnosticSeverity::ERROR),
            code: error.kind().name().map(|name| NumberOrString::String(name.into())),
            source: Some("rpp".into()),
            message: diagnostic_text(error, &self.source),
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
