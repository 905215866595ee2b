//! A letter in the fonts that come with every TeX, or else its code point.

use super::escaped;

/// The letters of the font `wncyr`, in stretches that start at these codes.
const CYRILLIC: [(usize, &str); 5] = [
    (0, "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя"),
    (65, "АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ"),
    (94, "ЪЬ"),
    (97, "абцдефгхијклмнопчрстувщшыз"),
    (126, "ъь"),
];

/// From `Α` and from `α` on, in the order of Unicode. TeX has no name for a letter that looks Latin.
const GREEK: [(char, &str); 2] = [
    (
        'Α',
        r"\mathrm{A} \mathrm{B} \Gamma \Delta \mathrm{E} \mathrm{Z} \mathrm{H} \Theta \mathrm{I}
        \mathrm{K} \Lambda \mathrm{M} \mathrm{N} \Xi \mathrm{O} \Pi \mathrm{P} \Sigma \Sigma
        \mathrm{T} \Upsilon \Phi \mathrm{X} \Psi \Omega",
    ),
    (
        'α',
        r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi
        o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega",
    ),
];

/// Letters that these fonts have only in pieces: the letters, their bases, and the mark.
const COMPOSED: [(&str, &str, char); 2] =
    [("άέήίόύώΆΈΉΊΌΎΏ", "αεηιουωΑΕΗΙΟΥΩ", '\u{301}'), ("ϊϋΪΫїЇ", "ιυΙΥıІ", '\u{308}')];

/// More would pile up into the row above.
const MAX_ACCENTS: usize = 2;

/// `letter` is a character and its combining marks.
pub(super) fn of(letter: &str) -> String {
    let mut characters = letter.chars().flat_map(decomposed);
    let mut tex = characters.next().map(base).unwrap_or_default();
    for (index, mark) in characters.enumerate() {
        match accent(mark).filter(|_| index < MAX_ACCENTS) {
            Some(accent) => tex = format!(r"$\{accent}{{\mbox{{{tex}}}}}$"),
            None => tex += &code_point(mark),
        }
    }
    tex
}

fn decomposed(character: char) -> Vec<char> {
    let pieces = COMPOSED.iter().find_map(|&(letters, bases, mark)| {
        let (_, base) = letters.chars().zip(bases.chars()).find(|pair| pair.0 == character)?;
        Some(vec![base, mark])
    });
    pieces.unwrap_or(vec![character])
}

fn base(character: char) -> String {
    match character {
        ' '..='~' => escaped(&character.to_string()),
        // The encoding T1 has the Latin letters of Europe, but for these.
        'À'..='ž' | 'Ș'..='ț' if !"×÷ĦħĸĿŀŉŦŧ".contains(character) => {
            format!(r"\rpplatin{{{character}}}{{{}}}", code_point(character))
        }
        '\u{B5}' => base('μ'),
        '₀'..='₉' => format!(r"\textsubscript{{{}}}", u32::from(character) - u32::from('₀')),
        _ => greek(character).or_else(|| cyrillic(character)).unwrap_or(code_point(character)),
    }
}

fn greek(character: char) -> Option<String> {
    let mut letters =
        GREEK.iter().flat_map(|&(first, names)| (first..).zip(names.split_whitespace()));
    letters.find(|letter| letter.0 == character).map(|(_, name)| format!("${name}$"))
}

fn cyrillic(character: char) -> Option<String> {
    let mut letters = CYRILLIC.iter().flat_map(|&(first, letters)| letters.chars().zip(first..));
    letters.find(|letter| letter.0 == character).map(|(_, code)| format!(r"\rppcyrillic{{{code}}}"))
}

fn accent(mark: char) -> Option<&'static str> {
    Some(match mark {
        '\u{300}' => "grave",
        '\u{301}' => "acute",
        '\u{302}' => "hat",
        '\u{303}' => "tilde",
        '\u{304}' | '\u{305}' => "bar",
        '\u{306}' => "breve",
        '\u{307}' => "dot",
        '\u{308}' => "ddot",
        '\u{30A}' => "mathring",
        '\u{30C}' => "check",
        '\u{20D7}' => "vec",
        _ => return None,
    })
}

fn code_point(character: char) -> String {
    let digits = format!("{:04X}", u32::from(character));
    let (high, low) = digits.split_at(digits.len() / 2);
    format!(r"\rppcode{{{high}}}{{{low}}}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_alphabets_of_europe_have_their_glyphs() {
        assert_eq!(
            ["Ω", "ω", "σ", "é"].map(of),
            [r"$\Omega$", r"$\omega$", r"$\sigma$", r"\rpplatin{é}{\rppcode{00}{E9}}"]
        );
        assert_eq!(
            ["я", "З", "ь"].map(of),
            [31, 90, 127].map(|code| format!(r"\rppcyrillic{{{code}}}"))
        );
        for letter in ('А'..='я').chain('ά'..='ί').chain('α'..='ώ') {
            assert!(!of(&letter.to_string()).contains("rppcode"), "{letter}");
        }
    }

    #[test]
    fn marks_become_accents() {
        assert_eq!(of("ά"), r"$\acute{\mbox{$\alpha$}}$");
        assert_eq!(of("α\u{301}"), of("ά"));
    }

    #[test]
    fn anything_else_shows_its_code_point() {
        assert_eq!(of("数"), r"\rppcode{65}{70}");
        assert_eq!(of("𝑥"), r"\rppcode{1D}{465}");
        assert_eq!(of("x\u{323}"), r"x\rppcode{03}{23}");
    }
}
