//! Recognises what is written as in Janus, and gives the spelling here.

use super::Rule;
use super::hints::{FailurePoint, Hint};
use super::tokens::Class;

const LOOP: &str =
    "a loop has a bound, so that it ends: `for bound from i == 0 until i == n { ... }`";
const CONDITIONAL: &str = "write `if c { ... } else { ... } fi d`";

impl FailurePoint<'_> {
    pub(super) fn janus_hint(&self) -> Option<Hint> {
        self.declaration_hint().or_else(|| self.update_hint()).or_else(|| self.control_hint())
    }

    /// For a second index, as in `m[i][j]` or `m[i, j]`.
    pub(super) fn table_hint(&self) -> Option<Hint> {
        let mut depth = match (self.text(-1), self.text(0)) {
            ("]", "[") => 0,
            (_, ",") if self.expects(Rule::close_bracket) => -1,
            _ => return None,
        };
        let open = self.before.iter().rposition(|token| {
            depth += token.nesting();
            depth == 0
        })?;
        // A bracket that follows no name opens a list.
        let stack = self.before[..open].last().filter(|name| name.class == Class::Word)?.text;
        Some(self.hint_at(
            0..1,
            "a stack holds only integers, so it takes one index",
            format!(
                "keep a table row by row in one stack, and write `{stack}[row * width + column]`"
            ),
        ))
    }

    fn declaration_hint(&self) -> Option<Hint> {
        let is_word = |index| self.token(index).is_some_and(|token| token.class == Class::Word);
        let name = self.text(0);
        if self.text(-1) == "int" && is_word(0) && self.text(-2) != "local" {
            let fix = match (self.expects(Rule::add_to), self.text(1), self.text(2)) {
                (true, "[", length) => {
                    format!("write `ancilla stack {name} = [0; {length}] {{ ... }}`")
                }
                (true, ..) => format!("make it a parameter, or write `ancilla {name} {{ ... }}`"),
                (false, "[", _) => format!("an array is a stack: write `stack {name}`"),
                (false, ..) => {
                    format!("a register is an integer unless it is a `stack`: write just `{name}`")
                }
            };
            return Some(self.hint_at(-1..1, "there is no `int`", fix));
        }
        if is_word(-1) && name == "[" && self.expects(Rule::comma) && !self.expects(Rule::index) {
            let stack = self.text(-1);
            let fix = if self.expects(Rule::close_paren) {
                format!("an array is a stack: write `stack {stack}`")
            } else {
                format!("write `ancilla stack {stack} = [0; {}] {{ ... }}`", self.text(1))
            };
            return Some(self.hint_at(-1..1, "an array is not declared with brackets", fix));
        }
        if self.text(-1) == "[" && name == "]" && is_word(-2) {
            let fix = format!("to pass the whole stack, write just `{}`", self.text(-2));
            return Some(self.hint_at(-1..1, "the index is missing", fix));
        }
        None
    }

    fn update_hint(&self) -> Option<Hint> {
        if !self.expects(Rule::add_to) {
            return None;
        }
        let target = self.target_before();
        Some(match [self.text(0), self.text(1), self.text(2)] {
            ["^", "=", _] => self.hint_at(
                0..2,
                "there is no `^=`, since `^` is power",
                format!("write `xor {target}, ...`"),
            ),
            ["<", "=", ">"] => {
                let other = self.after.get(3..).unwrap_or_default();
                let is_cell = self.text(4) == "[";
                let end = other.iter().position(|token| !is_cell || token.text == "]");
                let other = end.map_or("...".to_owned(), |end| {
                    other[..=end].iter().map(|token| token.text).collect()
                });
                self.hint_at(0..3, "there is no `<=>`", format!("write `swap {target}, {other}`"))
            }
            _ => return None,
        })
    }

    fn control_hint(&self) -> Option<Hint> {
        let word = self.text(-1);
        let starts_statement = self.expects(Rule::add_to);
        let missing = |fix: &str| self.hint_at(-1..0, format!("there is no `{word}`"), fix);
        Some(match (word, self.text(0)) {
            (_, "then") => {
                let is_in_a_fn = self.before.first().is_some_and(|first| first.text == "fn");
                let fix = if is_in_a_fn { "write `if c { a } else { b }`" } else { CONDITIONAL };
                self.hint_at(0..1, "there is no `then`", fix)
            }
            (_, "do" | "loop")
                if self.expects(Rule::kw_until) || self.expects(Rule::open_brace) =>
            {
                self.hint_at(0..1, format!("there is no `{}`", self.text(0)), LOOP)
            }
            _ if !starts_statement => return None,
            ("fi", _) if self.text(-2) == "}" => self.hint_at(
                -1..0,
                "`fi` needs a condition, and follows only the blocks of an `if`",
                "write `fi d`, where d tells afterwards whether the first branch ran; \
                 or leave `fi` out, if the branches do not change what the `if` tests",
            ),
            ("fi", _) => {
                self.hint_at(-1..0, "this `fi` does not follow the blocks of an `if`", CONDITIONAL)
            }
            ("from" | "until", _) => {
                self.hint_at(-1..0, format!("a statement cannot start with `{word}`"), LOOP)
            }
            ("while" | "do" | "loop" | "repeat", _) => missing(LOOP),
            ("iterate", _) => missing("write `for i in a..=b { ... }`"),
            ("local" | "delocal", _) => {
                missing("write `ancilla t = e { ... }`, which checks at its end that t is e again")
            }
            ("skip", _) => missing("leave it out: a block may be empty"),
            _ => return None,
        })
    }

    /// The register or the cell just before the failure.
    pub(super) fn target_before(&self) -> String {
        let mut depth = 0;
        let start = self.before.iter().rposition(|token| {
            depth += token.nesting();
            depth == 0 && token.class == Class::Word
        });
        self.before[start.unwrap_or(self.before.len())..].iter().map(|token| token.text).collect()
    }
}
