//! Text to tree: expressions and strings.

use std::iter::Peekable;

use pest::iterators::Pairs;

use super::grammar::Rule;
use super::parse::{Pair, Reader, syntax, type_named};
use super::tree::{Place, Query, Term, TermKind};
use crate::base::{Int, Result, Span, limits};
use crate::syntax::parse::pairs::{all, required};
use crate::syntax::parse::{chain_too_long, too_deep};
use crate::syntax::{Arithmetic, Comparison, Operator, Radix};

/// The operators, from the loosest to the tightest.
const LEVELS: [&[&str]; 7] = [
    &["&&", "||"],
    &["&", "|", "^"],
    &["<", "<=", "=", "==", "!=", ">=", ">"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
    &["**"],
];

/// A term, and the longest chain of operators in it.
type Measured<T = Term> = (T, usize);

impl Reader<'_> {
    /// An expression or a list.
    pub(super) fn term(&mut self, pair: &Pair) -> Result<Term> {
        Ok(self.measured(pair)?.0)
    }

    pub(super) fn place(&mut self, pair: &Pair) -> Result<Measured<Place>> {
        let (span, mut indices, mut height) = (self.span(pair), Vec::new(), 0);
        for index in all(pair, Rule::expression) {
            let (index, own) = self.inside(&index)?;
            height = own.max(height + usize::from(!indices.is_empty()));
            indices.push(index);
        }
        Ok((Place { name: self.name(&required(pair, Rule::name)), indices, span }, height))
    }

    fn measured(&mut self, pair: &Pair) -> Result<Measured> {
        if pair.as_rule() == Rule::expression {
            return self.chain(&mut pair.clone().into_inner().peekable(), 0);
        }
        let values = pair.clone().into_inner();
        let values = values.filter(|x| matches!(x.as_rule(), Rule::list | Rule::expression));
        let values = values.map(|value| Ok(self.inside(&value)?.0)).collect::<Result<_>>()?;
        node(TermKind::List(values), self.span(pair), 0)
    }

    /// A term in brackets of any sort.
    fn inside(&mut self, pair: &Pair) -> Result<Measured> {
        if self.brackets == limits::NESTING {
            return Err(too_deep("brackets", &self.span(pair)));
        }
        self.brackets += 1;
        let term = self.measured(pair);
        self.brackets -= 1;
        term
    }

    /// Reads operands for as long as operators of `level` or tighter join them.
    fn chain(&mut self, parts: &mut Peekable<Pairs<Rule>>, level: usize) -> Result<Measured> {
        let Some(symbols) = LEVELS.get(level) else {
            return self.operand(&parts.next().expect("an operand follows each operator"));
        };
        let (mut left, mut height) = self.chain(parts, level + 1)?;
        let mut previous = None;
        while let Some(infix) = parts.next_if(|infix| symbols.contains(&infix.as_str())) {
            let symbol = infix.as_str();
            if level == 0 && previous.replace(symbol).is_some_and(|previous| previous != symbol) {
                return Err(syntax(
                    "`&&` and `||` are mixed without parentheses",
                    &self.span(&infix),
                )
                .note("Jana takes them from the left, but in PyJanus `&&` binds tighter")
                .help("write `(a || b) && c`, or `a || (b && c)`"));
            }
            let op = match symbol {
                "**" => Arithmetic::Power.into(),
                "^" => Arithmetic::Xor.into(),
                "=" => Comparison::Equal.into(),
                _ => Operator::from_symbol(symbol).expect("the others are written as ours"),
            };
            let (right, other) = self.chain(parts, level + 1)?;
            let span = left.span.to(&right.span);
            (left, height) = node(TermKind::Binary(op, left, right), span, height.max(other) + 1)?;
        }
        Ok((left, height))
    }

    fn operand(&mut self, pair: &Pair) -> Result<Measured> {
        let mut parts = pair.clone().into_inner().rev();
        let primary = parts.next().expect("an operand ends in what its prefixes apply to");
        let span = self.span(&primary);
        let (mut term, mut height) = match primary.as_rule() {
            Rule::number => node(number(primary.as_str()), span, 0)?,
            Rule::place => {
                let (place, height) = self.place(&primary)?;
                node(TermKind::Place(place), span, height)?
            }
            Rule::query => {
                let query = match required(&primary, Rule::query_name).as_str() {
                    "size" => Query::Size,
                    "top" => Query::Top,
                    _ => Query::Empty,
                };
                node(TermKind::Query(query, self.name(&required(&primary, Rule::name))), span, 0)?
            }
            _ => {
                let (term, height) = self.inside(&required(&primary, Rule::expression))?;
                (Term { span, ..term }, height)
            }
        };
        for prefix in parts {
            let span = self.span(&prefix).to(&term.span);
            let kind = match prefix.as_str() {
                "+" => continue,
                "-" => TermKind::Negate(term),
                "!" => TermKind::Not(term),
                "~" => TermKind::Complement(term),
                _ => {
                    let to = type_named(&required(&prefix, Rule::type_));
                    TermKind::Cast(
                        to.ok_or_else(|| syntax("a cast is to an integer", &span))?,
                        term,
                    )
                }
            };
            (term, height) = node(kind, span, height + 1)?;
        }
        Ok((term, height))
    }

    pub(super) fn string(&self, pair: &Pair) -> Result<String> {
        let quoted = pair.as_str();
        unescaped(&quoted[1..quoted.len() - 1]).ok_or_else(|| {
            syntax("this string has an unknown escape", &self.span(pair)).help(
                r#"the escapes are \n, \t, \r, \\, \", \', and a number such as \955 or \x3BB"#,
            )
        })
    }
}

fn node(kind: TermKind, span: Span, height: usize) -> Result<Measured> {
    if height > limits::CHAIN {
        return Err(chain_too_long("operators", &span));
    }
    Ok((Term { kind: kind.into(), span }, height))
}

fn number(text: &str) -> TermKind {
    let (digits, base, radix) = match text.split_at_checked(2) {
        Some(("0x" | "0X", digits)) => (digits, 16, Radix::Hexadecimal),
        Some(("0o" | "0O", digits)) => (digits, 8, Radix::Decimal),
        Some(("0b", digits)) => (digits, 2, Radix::Binary),
        _ => (text, 10, Radix::Decimal),
    };
    TermKind::Number(Int::from_digits(digits, base).expect("the grammar allows only digits"), radix)
}

/// Jana's strings have the escapes of Haskell. These are the ones in use.
fn unescaped(mut rest: &str) -> Option<String> {
    let mut text = String::new();
    while let Some((plain, escape)) = rest.split_once('\\') {
        let (digits, base) = escape.strip_prefix('x').map_or((escape, 10), |digits| (digits, 16));
        let length = digits.find(|c: char| !c.is_digit(base)).unwrap_or(digits.len());
        let character;
        (character, rest) = match escape.chars().next()? {
            'n' => ('\n', &escape[1..]),
            't' => ('\t', &escape[1..]),
            'r' => ('\r', &escape[1..]),
            same @ ('\\' | '"' | '\'') => (same, &escape[1..]),
            _ => (
                u32::from_str_radix(&digits[..length], base).ok()?.try_into().ok()?,
                &digits[length..],
            ),
        };
        text += plain;
        text.push(character);
    }
    Some(text + rest)
}

#[cfg(test)]
mod tests {
    use super::unescaped;

    #[test]
    fn escapes_are_read_or_refused() {
        assert_eq!(unescaped(r#"é\n\\n\"\955\x3BB!"#).unwrap(), "é\n\\n\"λλ!");
        assert_eq!([r"\q", r"\x", r"\55296", r"\é"].map(unescaped), [None, None, None, None]);
    }
}
