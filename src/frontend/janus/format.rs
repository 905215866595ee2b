//! How Janus is laid out: a statement a line, and each block one level deeper.

use std::sync::Arc;

use super::grammar::Rule;
use super::parse::{self, Pair};
use crate::base::{Result, Source};
use crate::frontend::layout::{Position, lay_out};

pub(crate) fn format(source: &Arc<Source>) -> Result<String> {
    // The grammar alone does not find every syntax error, or limit the nesting.
    parse::program(source)?;
    lay_out(source, parse::file, position)
}

#[expect(clippy::match_same_arms, reason = "it is a table, read in order")]
fn position(previous: &Pair, part: &Pair) -> Position {
    use Rule::{
        EOI, arguments, block, close_brace, close_bracket, close_paren, comma, global, kw_do,
        kw_loop, kw_then, kw_until, open_brace, open_bracket, open_paren, parameters, prefix,
        procedure, quiet_paren, size, statement,
    };
    let is_sign = |pair: &Pair| matches!(pair.as_str(), "-" | "+");
    match (previous.as_rule(), part.as_rule()) {
        (procedure, _) => Position::AfterBlock,
        (_, global | procedure | statement | EOI) => Position::NewLine,
        (_, block) => Position::Nested,
        (block, _) | (_, kw_until) => Position::EndOfBlock,
        (_, kw_then | kw_do | kw_loop) => Position::EndOfHeading,
        // `--x` would look like a decrement.
        (prefix, prefix) if is_sign(previous) && is_sign(part) => Position::Spaced,
        (prefix | open_paren | quiet_paren | open_bracket | open_brace, _) => Position::Touching,
        (_, comma | close_paren | close_bracket | close_brace) => Position::Touching,
        (_, parameters | arguments | size) => Position::Touching,
        (_, open_paren | quiet_paren | open_bracket) => Position::Touching,
        _ => Position::Spaced,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frontend::layout::assert_formats;

    /// The same for the body of a procedure. Each line of `expected` is one level deeper.
    #[track_caller]
    fn assert_body(body: &str, expected: &str) {
        let expected = format!("procedure f()\n    {}\n", expected.replace('\n', "\n    "));
        assert_formats(format, &format!("procedure f()\n{body}"), &expected);
    }

    #[test]
    fn each_block_is_one_level_deeper() {
        assert_body("if(x)\nthen skip else fi(x)", "if (x) then\n    skip\nelse\nfi (x)");
        assert_body(
            "from a\ndo skip loop from b\nloop until c until d from e until f",
            "from a do\n    skip\nloop\n    from b loop\n    until c\nuntil d\nfrom e\nuntil f",
        );
        assert_body(
            "local int t=0,stack s iterate int i=9 by-1 to 0 skip end delocal int t=0,stack s",
            "local int t = 0, stack s\n    iterate int i = 9 by -1 to 0\n        skip\n    end\n\
             delocal int t = 0, stack s",
        );
    }

    #[test]
    fn operators_are_spaced_and_never_joined() {
        assert_body("x<=>y [ 0 ] x-=--y- -! ~ z", "x <=> y[0]\nx -= - -y - -!~z");
        assert_body("x^=a^b**2<=( u8 )-size ( s )", "x ^= a ^ b ** 2 <= (u8) -size(s)");
        assert_body("x+=a/ /*c*/b*/*d*/c", "x += a / /*c*/ b * /*d*/ c");
    }

    #[test]
    fn a_keyword_that_is_a_name_is_laid_out_as_one() {
        assert_body("end+=to show [0]+=top show (int)", "end += to\nshow[0] += top\nshow(int)");
    }

    #[test]
    fn a_string_is_left_alone() {
        assert_body(r#"printf ("a  // \" (" ,x)"#, r#"printf("a  // \" (", x)"#);
    }

    #[test]
    fn line_breaks_inside_a_statement_are_kept() {
        assert_body("x += a +\nb * (c\n- d)", "x += a +\n    b * (c\n        - d)");
        assert_body(
            "constant int t[ ][2]={\n{1,2}, // one\n// two\n{3}\n}",
            "constant int t[][2] = {\n    {1, 2}, // one\n    // two\n    {3}\n}",
        );
    }

    #[test]
    fn comments_keep_their_places() {
        assert_body(
            "if x // a  \nthen // b\n/* c */ skip /* d */ skip\n/* e */ fi x",
            "if x // a\nthen // b\n    /* c */ skip /* d */\n    skip\n    /* e */\nfi x",
        );
    }

    #[test]
    fn a_comment_after_a_procedure_is_in_it_only_if_it_is_indented() {
        let text =
            "procedure f\n // in f\n\n\n// of g\n // too\nprocedure g skip\n\t// in g\n// end";
        let expected = "procedure f\n    // in f\n\n// of g\n// too\nprocedure g\n    skip\n    // in g\n// end\n";
        assert_formats(format, text, expected);
        assert_formats(format, &format!("\n{text}").replace('\n', "\n  "), expected);
    }

    #[test]
    fn a_file_needs_no_procedure() {
        assert_formats(format, " \n\u{FEFF}\n", "");
        assert_formats(format, "\n\n  // nothing\n\n", "// nothing\n");
        assert_formats(format, "n u8 a [4]\n\n\nb\n  // c", "n\nu8 a[4]\n\nb\n// c\n");
    }
}
