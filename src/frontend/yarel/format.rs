//! How Yarel is laid out: each `import`, `dcl` and `def` starts a line.

use std::sync::Arc;

use super::parse::{self, Pair, Rule};
use crate::base::{Result, Source};
use crate::frontend::layout::{Position, lay_out};

pub(crate) fn format(source: &Arc<Source>) -> Result<String> {
    // The grammar alone does not find every syntax error, or limit the nesting.
    parse::module(source)?;
    lay_out(source, parse::file, position)
}

#[expect(clippy::match_same_arms, reason = "it is a table, read in order")]
fn position(previous: &Pair, part: &Pair) -> Position {
    use Rule::{
        EOI, close_brace, close_bracket, close_paren, comma, declaration, definition, dot, import,
        kw_module, open_brace, open_bracket, open_paren, slash,
    };
    match (previous.as_rule(), part.as_rule()) {
        (_, import | kw_module | EOI) => Position::NewLine,
        (_, open_brace) => Position::EndOfHeading,
        (_, declaration | definition) => Position::Nested,
        (_, close_brace) => Position::EndOfBlock,
        (dot | slash | open_paren | open_bracket, _) => Position::Touching,
        (_, dot | slash | comma | close_paren | open_bracket | close_bracket) => Position::Touching,
        _ => Position::Spaced,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frontend::layout::assert_formats;

    /// The same for the body of a def. Each further line of `expected` is one level deeper.
    #[track_caller]
    fn assert_body(body: &str, expected: &str) {
        let expected = expected.replace('\n', "\n    ");
        let expected = format!("module m {{\n    def f := {expected}\n}}\n");
        assert_formats(format, &format!("module m{{def f:={body}}}"), &expected);
    }

    #[test]
    fn each_item_starts_a_line() {
        assert_formats(
            format,
            "import a . b . *import^it.f module m\n{dcl^id:2int ,int\n\n\ndef^id:=id\n// last\n}\n //\n\n",
            "import a.b.*\nimport ^it.f\nmodule m {\n    dcl ^id : 2 int, int\n\n    \
             def ^id := id\n    // last\n}\n//\n",
        );
    }

    #[test]
    fn terms_are_spaced() {
        assert_body(
            "( inc|a . ^dec );if [ id,/ 2  1 /,inv [neg] ]",
            "(inc | a.^dec) ; if[id, /2 1/, inv[neg]]",
        );
    }

    #[test]
    fn line_breaks_in_a_series_are_kept() {
        assert_body(
            "inc\n;it[\ninc;\n// why\ndec\n];\nneg",
            "inc\n    ; it[\n        inc ;\n        // why\n        dec\n    ] ;\n    neg",
        );
    }

    #[test]
    fn a_slash_is_kept_apart_from_a_comment() {
        assert_body("/*a*//2 1//*b*/", "/*a*/ /2 1/ /*b*/");
        assert_body("/2 1/// a\n", "/2 1/ // a");
        assert_body("/ /*a*/2 1/*b*//", "/ /*a*/ 2 1 /*b*/ /");
        assert_body("/2 1// a\n/", "/2 1 // a\n    /");
    }
}
