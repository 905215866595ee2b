//! Recognises what is written as in other languages, and gives the spelling here.

use std::ops::Range;

use super::Rule;
use super::tokens::{Class, RESERVED, Token, is_reserved};
use crate::base::wording::did_you_mean;

/// The tokens on either side of the point where parsing failed.
pub(super) struct FailurePoint<'a> {
    pub before: &'a [Token<'a>],
    pub after: &'a [Token<'a>],
    pub expected: &'a [Rule],
}

pub(super) struct Hint {
    pub range: Range<usize>,
    pub problem: String,
    pub fix: String,
}

const PRINT: &str = "write `print \"x is \", x`, or `probe x`";

fn form_with_bound(keyword: &str) -> &'static str {
    if keyword == "fn" { "fn name(n) bound n = expression" } else { "proc name(n) bound n { ... }" }
}

impl FailurePoint<'_> {
    pub(super) fn hint(&self) -> Option<Hint> {
        (self.string_hint().or_else(|| self.table_hint()))
            .or_else(|| self.number_hint())
            .or_else(|| self.bound_hint())
            .or_else(|| self.item_hint())
            .or_else(|| self.janus_hint())
            .or_else(|| self.statement_hint())
            .or_else(|| self.operator_hint())
    }

    /// Whether what comes before the failure needs more, and what comes after it starts afresh.
    pub(super) fn is_after_unfinished_line(&self) -> bool {
        !matches!(self.text(-1), "{" | "}" | ";")
            && (is_reserved(self.text(0)) || self.text(0) == "}")
    }

    /// Help that shows the right form of the statement or item in which parsing failed.
    pub(super) fn form(&self) -> Option<String> {
        if self.expects(Rule::statement) {
            return None;
        }
        let help = if self.expects(Rule::kw_in) && !self.expects(Rule::open_brace) {
            "write `let name = value in expression`"
        } else if self.expects(Rule::kw_apply) {
            "write `within { ... } apply { ... }`"
        } else if self.expects(Rule::zero) {
            "an arm is `> 0`, `== 0` or `< 0`; to compare with n, test `x - n`"
        } else if self.expects(Rule::kw_else) {
            "an `if` that gives a value needs an `else`"
        } else {
            return self.form_of_last_keyword().map(|form| format!("write `{form}`"));
        };
        Some(help.into())
    }

    fn form_of_last_keyword(&self) -> Option<String> {
        let is_in_a_loop_heading =
            self.before.iter().rev().take(40).any(|token| token.text == "for");
        let mut has_bound = false;
        for word in self.before.iter().rev().map(|token| token.text) {
            has_bound |= word == "bound" && !self.expects(Rule::close_paren);
            return Some(match word {
                "inc" | "dec" | "neg" => format!("{word} x"),
                "swap" => "swap x, y".into(),
                "push" | "pop" => format!("{word} x, s"),
                "call" | "uncall" => format!("{word} name(x, y)"),
                "for" if self.text(0) == "until" => "for bound from c until d { ... }".into(),
                "for" => "for count { ... }".into(),
                "in" if is_in_a_loop_heading && !self.expects(Rule::kw_in) => {
                    "for i in a..b { ... }".into()
                }
                "from" | "until" => "for bound from c until d { ... }".into(),
                "let" => "let name = value in expression".into(),
                "if" | "else" => "if condition { ... } else { ... }".into(),
                "within" | "apply" => "within { ... } apply { ... }".into(),
                "ancilla" => "ancilla a, b = 1, stack s { ... }".into(),
                "proc" | "fn" if has_bound => form_with_bound(word).into(),
                "proc" => "proc name(x, stack s) { ... }".into(),
                "fn" => "fn name(x, y) = expression".into(),
                "import" => "import \"file.rpp\"".into(),
                "{" | "}" | ";" | "=" | "print" | "probe" | "assert" => return None,
                _ => continue,
            });
        }
        None
    }

    fn string_hint(&self) -> Option<Hint> {
        let string = self.token(0).filter(|token| token.class == Class::Quoted)?;
        if !self.expects(Rule::string) {
            let follows_item = self.expects(Rule::comma) && self.expects(Rule::statement);
            let fix =
                "strings are items of a `print`, with commas between them: `print \"x is \", x`";
            return follows_item.then(|| self.hint_at(0..1, "a string cannot stand here", fix));
        }
        let fix = r#"end it with `"` on the same line; inside it, write `\"`, `\\` and `\n`"#;
        string.is_open_quote().then(|| self.hint_at(0..1, "this string is never closed", fix))
    }

    fn number_hint(&self) -> Option<Hint> {
        let is_number = |index| self.token(index).is_some_and(|token| token.class == Class::Number);
        let between_digits = is_number(-1) && is_number(1) && self.touches(0);
        let (span, fix) = match self.text(0) {
            "." if is_number(1) && self.text(-1) != "." => (
                -isize::from(between_digits)..2,
                "there are only whole numbers; to group digits, write `1_000`",
            ),
            "," | "'" if between_digits && self.touches(1) => {
                (-1..2, "group digits with `_`, as in `1_000`, or not at all")
            }
            _ if is_number(-1) && is_number(0) => {
                (-1..1, "group digits with `_`, as in `1_000`, or not at all")
            }
            text if is_number(0) && text.contains(|c: char| c.is_ascii_alphabetic()) => {
                if text.trim_start_matches(|c: char| c.is_ascii_digit()).starts_with(['e', 'E']) {
                    (0..1, "write a power of ten with `^`, as in `10^6` or `3 * 10^6`")
                } else {
                    (
                        0..1,
                        "numbers are written `255`, `0xFF` or `0b101`; \
                         a product needs `*`, and no name starts with a digit",
                    )
                }
            }
            _ => return None,
        };
        Some(self.hint_at(span, "this is not a number as the language writes them", fix))
    }

    /// For a `bound` that is misspelt, or is not in the heading of its proc or fn.
    fn bound_hint(&self) -> Option<Hint> {
        let mut words = self.before.iter().rev().map(|token| token.text);
        let keyword = words.find(|word| matches!(*word, "proc" | "fn"))?;
        let fix = format!("write `{}`", form_with_bound(keyword));
        let starts_value = |index| {
            self.token(index)
                .is_some_and(|token| matches!(token.class, Class::Word | Class::Number))
        };
        if self.expects(Rule::kw_bound) && did_you_mean(self.text(0), ["bound"]).is_some() {
            return Some(self.hint_at(0..1, format!("there is no `{}`", self.text(0)), fix));
        }
        let index = if self.expects(Rule::add_to) {
            -1
        } else if self.expects(Rule::item_end) {
            0
        } else {
            return None;
        };
        (self.text(index) == "bound" && starts_value(index + 1)).then(|| {
            self.hint_at(index..index + 1, "a `bound` comes just after the parameters", fix)
        })
    }

    /// For something other than an item at the top of a file.
    fn item_hint(&self) -> Option<Hint> {
        let at_top =
            [Rule::next_item, Rule::item, Rule::item_end].iter().any(|&rule| self.expects(rule));
        if !at_top || self.expects(Rule::statement) || self.token(0)?.class != Class::Word {
            return None;
        }
        let word = self.text(0);
        Some(match word.to_lowercase().as_str() {
            "proc" | "fn" | "import" => self.upper_case(0),
            "procedure" => self.hint_at(
                0..1,
                "this looks like Janus",
                "a Janus program runs as it is from a file whose name ends in `.ja`; \
                 here, write `proc name(x, y) { ... }`",
            ),
            "def" | "function" | "func" | "void" | "sub" => self.hint_at(
                0..1,
                format!("`{word}` does not start a definition"),
                "write `proc name(x, y) { ... }`, or `fn name(x) = expression`",
            ),
            "module" => {
                self.hint_at(0..1, "this looks like Yarel", "a Yarel file's name ends in `.rl`")
            }
            lower if is_reserved(lower) || matches!(self.text(1), "+" | "-" | "=") => self.hint_at(
                0..1,
                "this statement is outside any proc",
                "put it in one, with its registers as parameters: `proc main(x) { ... }`",
            ),
            _ => return None,
        })
    }

    /// For a statement that starts with a name, but does not go on with `+=` or `-=`.
    fn statement_hint(&self) -> Option<Hint> {
        if !self.expects(Rule::add_to) {
            return None;
        }
        let word = self.text(-1);
        let target = self.target_before();
        let missing = |fix: &str| self.hint_at(-1..0, format!("there is no `{word}`"), fix);
        Some(match (word, [self.text(0), self.text(1)]) {
            (_, ["+", "+"]) => {
                self.hint_at(-1..2, "there is no `++`", format!("write `inc {target}`"))
            }
            (_, ["-", "-"]) => {
                self.hint_at(-1..2, "there is no `--`", format!("write `dec {target}`"))
            }
            (_, ["=" | "≔" | "←", _] | [":", "="])
                if self.text(1) != "=" || self.text(0) == ":" =>
            {
                self.hint_at(
                    -1..1,
                    "an assignment would lose the old value, so it could not be undone",
                    format!(
                        "write `{target} += ...` or `{target} -= ...`; \
                         on a register that holds 0, `+=` sets it"
                    ),
                )
            }
            (_, [op @ ("*" | "/" | "%" | "&" | "|"), "="]) => self.hint_at(
                0..2,
                format!("there is no `{op}=`"),
                format!(
                    "only `+=`, `-=` and `xor` update a register: \
                     write `result += {target} {op} ...`"
                ),
            ),
            ("mod", _) => self.hint_at(
                -1..0,
                "`mod` follows only the amount of `+=` or `-=`",
                "write `x += e mod m`; for a remainder, write `%`",
            ),
            ("let", _) => self.hint_at(
                -1..0,
                "`let` starts an expression, not a statement",
                "for a scratch register, write `ancilla t = 5 { ... }`",
            ),
            ("var" | "const", _) => {
                missing("a register is a parameter, or scratch: `ancilla t = 5 { ... }`")
            }
            ("return", _) => {
                missing("a proc leaves its results in its parameters: `result += ...`")
            }
            ("print", _) => self.hint_at(-1..0, "a `print` starts with a string", PRINT),
            ("printf" | "println" | "show", _) => missing(PRINT),
            ("elif" | "elsif" | "elseif", _) => missing("write `else if`"),
            _ if is_reserved(&word.to_lowercase()) => self.upper_case(-1),
            (_, ["(", _]) => {
                self.hint_at(-1..1, "a call needs its keyword", format!("write `call {word}(...)`"))
            }
            _ if self.token(0)?.class == Class::Word => {
                missing(&did_you_mean(word, RESERVED.iter().map(String::as_str))?)
            }
            _ => return None,
        })
    }

    fn operator_hint(&self) -> Option<Hint> {
        let recent = || self.before.iter().rev().take(3).map(|token| token.text);
        let in_for_heading = recent().any(|text| text == "for");
        let in_test = (self.before.iter().rev().map(|token| token.text))
            .find(|text| is_reserved(text) || matches!(*text, "{" | "}" | ";"))
            .is_some_and(|keyword| matches!(keyword, "if" | "assert"));
        Some(match [self.text(-1), self.text(0), self.text(1)] {
            [_, "=" | ";" | ":", _] | ["int" | "let" | "var", ..] if in_for_heading => self
                .hint_at(
                    0..1,
                    "this is not how a `for` is written",
                    "write `for i in 0..n { ... }`, or just `for n { ... }`",
                ),
            [_, "?", _] if self.follows_operand() => {
                self.hint_at(0..1, "there is no `c ? a : b`", "write `if c { a } else { b }`")
            }
            ["[", "[", _] => self.hint_at(
                0..1,
                "a stack holds only integers, so lists do not nest",
                "keep a table row by row in one list, as in `[1, 2, 3, 4]`",
            ),
            [_, "[", _] if self.expects(Rule::expression) || self.expects(Rule::number) => self.hint_at(
                0..1,
                "a list is not an expression",
                "pass it to a fn, or give it to a stack first: `ancilla stack t = [1, 2] { ... }`",
            ),
            ["return", ..] if !self.expects(Rule::add_to) => {
                self.hint_at(-1..0, "there is no `return`", "a fn is an expression: write the value alone")
            }
            [_, "=", _] if in_test => self.hint_at(0..1, "`=` does not compare", "write `==`"),
            ["push", value, _]
                if self.expects(Rule::register)
                    && self.token(0)?.class != Class::Word
                    && value != "(" =>
            {
                let value = if self.text(1) == "," { value } else { "..." };
                self.hint_at(
                    0..1,
                    "`push` moves a value, so it needs a register or a cell",
                    format!(
                        "put the value in a register first: `ancilla t {{ t += {value}; push t, s }}`"
                    ),
                )
            }
            [_, "∣" | "∥" | "‖", _] => self.hint_at(
                0..1,
                "this is a typeset bar",
                "write `||` or `|` for \"or\", and `abs(x)` for a magnitude",
            ),
            [_, "≔", _] => self.hint_at(0..1, "`≔` is not part of the language", "write `=`"),
            [a, _, _] if self.text(-2) == "swap" && self.token(0)?.class == Class::Word => self
                .hint_at(
                    -2..1,
                    "expected `,` between the two registers",
                    format!("write `swap {a}, {}`", self.text(0)),
                ),
            [_, "+", "+"] | ["+", "+", _] => {
                self.hint_at(0..1, "there is no `++`", "write `inc x`")
            }
            [_, "-", "-"] => self.hint_at(0..2, "there is no `--`", "write `dec x`"),
            ["*", "*", _] => self.hint_at(-1..1, "there is no `**`", "a power is written `^`"),
            [_, "and", _] => self.hint_at(0..1, "there is no `and`", "write `&&`"),
            [_, "or", _] => self.hint_at(0..1, "there is no `or`", "write `||`"),
            ["not", ..] => self.hint_at(-1..0, "there is no `not`", "write `!(...)`"),
            [_, "~", _] => {
                self.hint_at(0..1, "there is no `~`", "to flip every bit of x, write `xor(x, -1)`")
            }
            [_, "#", _] => self.hint_at(0..1, "`#` does not start a comment", "write `//`"),
            [_, word, _] if !is_reserved(word) && is_reserved(&word.to_lowercase()) => {
                self.upper_case(0)
            }
            _ => return None,
        })
    }

    fn follows_operand(&self) -> bool {
        let is_atom = |token: &Token| {
            matches!(token.class, Class::Word | Class::Number) && !is_reserved(token.text)
        };
        self.token(-1).is_some_and(is_atom) || matches!(self.text(-1), ")" | "]")
    }

    fn upper_case(&self, index: isize) -> Hint {
        let word = self.text(index);
        let problem = format!("`{word}` is not a keyword: keywords are in lower case");
        self.hint_at(index..index + 1, problem, format!("write `{}`", word.to_lowercase()))
    }

    /// A hint that marks these tokens. Token 0 is the one at the failure, and -1 the one before it.
    pub(super) fn hint_at(
        &self,
        tokens: Range<isize>,
        problem: impl Into<String>,
        fix: impl Into<String>,
    ) -> Hint {
        let start = self.token(tokens.start).map_or(0, |token| token.start);
        let end = self.token(tokens.end - 1).map_or(start, Token::end);
        Hint { range: start..end, problem: problem.into(), fix: fix.into() }
    }

    pub(super) fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    pub(super) fn token(&self, index: isize) -> Option<&Token<'_>> {
        match usize::try_from(index) {
            Ok(index) => self.after.get(index),
            Err(_) => self.before.get(self.before.len().checked_add_signed(index)?),
        }
    }

    pub(super) fn text(&self, index: isize) -> &str {
        self.token(index).map_or("", |token| token.text)
    }

    /// Whether no space separates this token from the one before it.
    fn touches(&self, index: isize) -> bool {
        self.token(index - 1).map(Token::end) == self.token(index).map(|token| token.start)
    }
}
