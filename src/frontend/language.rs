//! The language of a file, which its name tells.

use std::fmt;
use std::path::Path;

use super::janus::is_janus;
use super::yarel::is_yarel;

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
