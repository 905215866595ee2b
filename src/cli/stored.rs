//! Reads back what `rpp run` printed, as text or as JSON.

use std::fmt;
use std::path::Path;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::program::{name_of, reader};
use crate::api::Store;
use crate::base::wording::clipped;
use crate::base::{Error, Result, read_text};
use crate::commands::inputs::{set_once, split_setting, value};
use crate::engine::runtime::Meter;

/// The text of an `--input`.
pub(super) struct PrintedStore {
    name: String,
    text: String,
}

impl PrintedStore {
    pub(super) fn read(path: &Path) -> Result<PrintedStore> {
        let name = name_of(path);
        // JSON has no no-break space, but text that was copied from a page may.
        let text = read_text(&name, reader(path)?)?.replace(['\u{A0}', '\u{202F}'], " ");
        Ok(PrintedStore { name, text })
    }

    /// `needed` is whether it is an error for the text to hold no store.
    pub(super) fn store(&self, needed: bool, meter: &mut Meter) -> Result<Store> {
        let mut store = Store::new();
        let found = if self.text.trim_start().starts_with('{') {
            self.read_json(&mut store, meter)?
        } else {
            self.read_lines(&mut store, meter)?
        };
        if needed && !found {
            let problem =
                if self.text.trim().is_empty() { "is empty, so it holds" } else { "holds" };
            return Err(Error::usage(format!("`{}` {problem} no store", self.name))
                .help("`--input` reads what a successful `rpp run` printed"));
        }
        Ok(store)
    }

    fn read_lines(&self, store: &mut Store, meter: &mut Meter) -> Result<bool> {
        for (number, line) in (1..).zip(self.text.lines().map(str::trim)) {
            // In Janus a variable may be called `probe`.
            let is_probe = line.split_whitespace().next() == Some("probe") && !line.contains('=');
            if line.is_empty() || line.starts_with("//") || is_probe {
                continue;
            }
            let place = |error: Error| error.note(format!("at {}:{number}", self.name));
            let (name, text) = split_setting(line).ok_or_else(|| {
                place(Error::usage(format!(
                    "expected `name = value`, found `{}`",
                    clipped(line, 60)
                )))
            })?;
            value(name, text, number, meter)
                .and_then(|value| set_once(store, name, value))
                .map_err(place)?;
        }
        Ok(store.iter().next().is_some())
    }

    fn read_json(&self, store: &mut Store, meter: &mut Meter) -> Result<bool> {
        let malformed = |problem: &dyn fmt::Display| {
            Error::usage(format!("`{}` is not what `rpp run --json` prints: {problem}", self.name))
                .help(r#"a store is written {"store":{"x":5,"s":[1,2]}}"#)
        };
        let mut found = false;
        for object in serde_json::Deserializer::from_str(&self.text).into_iter() {
            let Members(members) = object.map_err(|cause| malformed(&cause))?;
            for (key, contents) in members.into_iter().filter(|(key, _)| key != "probe") {
                let misplaced = |problem: &str| {
                    malformed(&format_args!("{problem} at line {}", self.line_of(contents)))
                };
                if key != "store" {
                    return Err(misplaced(&format!("it has the key \"{key}\"")));
                }
                found = true;
                let Members(registers) = serde_json::from_str(contents.get())
                    .map_err(|_| misplaced("the store is not an object"))?;
                for (name, json) in registers {
                    // Counting lines takes long in a long text, so it is done only for an error.
                    let mut read = |line| {
                        set_once(store, &name, value(&name, &without_quotes(json), line, meter)?)
                    };
                    if read(1).is_err() {
                        let line = self.line_of(json);
                        read(line)
                            .map_err(|error| error.note(format!("at {}:{line}", self.name)))?;
                    }
                }
            }
        }
        Ok(found)
    }

    /// The line on which `part` of the text starts.
    fn line_of(&self, part: &RawValue) -> usize {
        let offset = part.get().as_ptr().addr() - self.text.as_ptr().addr();
        self.text[..offset].matches('\n').count() + 1
    }
}

/// The text of a value, with each string of digits as a number. A host whose own numbers are
/// floats writes large integers so.
fn without_quotes(json: &RawValue) -> String {
    let unquoted = json.get().split('"').enumerate().map(|(index, part)| {
        let digits = part.strip_prefix('-').unwrap_or(part);
        let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        let is_string = index % 2 == 1;
        if is_string && !is_number { format!("\"{part}\"") } else { part.to_owned() }
    });
    unquoted.collect()
}

/// A JSON object with its repeated keys kept, and its numbers still as digits.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Deserialize<'a> for Members<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
