//! Text as LaTeX, in the font `cmtt`, for every engine and with no package but `tikz`.
//!
//! Beyond ASCII, only TeX can tell which fonts it has. So each run of such letters is written twice:
//! as it is, and as a [`fallback`] in the fonts that come with TeX. [`MACROS`] choose between them.

mod fallback;

use std::fmt::Write;

use unicode_width::UnicodeWidthChar;

use crate::base::wording::printable;

/// What a label that is not ASCII needs.
pub(super) const MACROS: &str = include_str!("macros.tex");

/// `text`, in a place that is `width` points wide.
pub(super) fn label(text: &str, width: f64) -> String {
    let text = printable(text);
    if text.is_ascii() {
        return escaped(&text);
    }
    let letters = letters(&text);
    let runs = letters.chunk_by(|first, second| block_of(first) == block_of(second)).map(|run| {
        let text = run.concat();
        if text.is_ascii() {
            return escaped(&text);
        }
        let fallback: String = run.iter().map(|letter| fallback::of(letter)).collect();
        // A mark can sit on `_`, which must not reach TeX as it is.
        if text.chars().any(is_special) {
            return fallback;
        }
        format!(r"\rpptext{{{text}}}{{{fallback}}}")
    });
    // A name of marks alone has no columns, and is given the space before its wire.
    format!(r"\rppfit{{{}pt}}{{{}}}", width.max(4.0), runs.collect::<String>())
}

/// Each character with the combining marks that follow it.
fn letters(text: &str) -> Vec<&str> {
    let starts = text.char_indices().filter(|&(index, c)| index == 0 || c.width() != Some(0));
    let edges: Vec<_> = starts.map(|(index, _)| index).chain([text.len()]).collect();
    edges.array_windows().map(|&[start, end]| &text[start..end]).collect()
}

/// Roughly, a letter's script. Letters of one script are set together, since they may join.
fn block_of(letter: &str) -> Option<u32> {
    letter.chars().next().filter(|_| !letter.is_ascii()).map(|base| u32::from(base) >> 8)
}

/// `cmtt` has each ASCII character at its own code, so `\symbol` needs no other font. It also hides
/// the character from the shorthands of babel.
fn escaped(ascii: &str) -> String {
    let mut tex = String::new();
    let mut previous = ' ';
    for character in ascii.chars() {
        // LuaTeX would make a ligature even across `{}`.
        if [previous, character].iter().all(|&c| "-<>,!?`'".contains(c)) {
            tex += r"\kern0pt";
        }
        if is_special(character) {
            let _ = write!(tex, r"\symbol{{{}}}", u32::from(character));
        } else {
            tex.push(character);
        }
        previous = character;
    }
    tex
}

fn is_special(character: char) -> bool {
    character.is_ascii_punctuation() && !"()[]+-*/=,.".contains(character)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn special_characters_are_given_by_their_codes() {
        for special in r#"_^%&#${}~\<>|"!?`':;@"#.chars() {
            let code = u32::from(special);
            assert_eq!(label(&format!("a{special}b"), 0.0), format!(r"a\symbol{{{code}}}b"));
        }
        assert_eq!(label("s[i] += f(2 * x, -1) / 3", 0.0), "s[i] += f(2 * x, -1) / 3");
    }

    #[test]
    fn no_ligature_forms() {
        assert_eq!(escaped("--x"), r"-\kern0pt-x");
        assert_eq!(escaped("<<"), r"\symbol{60}\kern0pt\symbol{60}");
        assert_eq!(escaped("!`"), r"\symbol{33}\kern0pt\symbol{96}");
    }

    #[test]
    fn each_script_is_a_run_of_its_own() {
        assert_eq!(
            label("a_αβ₁", 20.0),
            r"\rppfit{20pt}{a\symbol{95}\rpptext{αβ}{$\alpha$$\beta$}\rpptext{₁}{\textsubscript{1}}}"
        );
    }

    #[test]
    fn a_mark_stays_with_its_letter() {
        assert_eq!(letters("\u{345}ax\u{302}数"), ["\u{345}", "a", "x\u{302}", "数"]);
        assert_eq!(
            label("ax\u{302}", 8.5),
            "\\rppfit{8.5pt}{a\\rpptext{x\u{302}}{$\\hat{\\mbox{x}}$}}"
        );
        assert!(!label("_\u{302}", 8.5).contains('_'));
    }
}
