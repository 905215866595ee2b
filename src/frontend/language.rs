//! The language of a file, which its name tells.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::janus::{self, is_janus};
use super::yarel::{self, is_yarel};
use crate::base::limits::with_stack;
use crate::base::{Result, Source};
use crate::syntax;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    Rpp,
    Yarel,
    Janus,
}

impl Language {
    pub(crate) fn of(path: &Path) -> Language {
        if is_yarel(path) {
            Language::Yarel
        } else if is_janus(path) {
            Language::Janus
        } else {
            Language::Rpp
        }
    }

    /// The text laid out in this language's style, or the parser's error.
    pub(crate) fn format(self, source: &Arc<Source>) -> Result<String> {
        with_stack(|| match self {
            Language::Rpp => syntax::format::format(source),
            Language::Yarel => yarel::format(source),
            Language::Janus => janus::format(source),
        })
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Language::Rpp => "rpp",
            Language::Yarel => "Yarel",
            Language::Janus => "Janus",
        })
    }
}
