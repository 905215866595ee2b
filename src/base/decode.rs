//! Turns a file, however an editor or a shell saved it, into plain text.

use std::fmt::Display;
use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::with_plain_line_ends;
use super::{Error, Result};

/// Enough to tell the encoding, and to refuse an endless binary stream before reading it all.
const SAMPLE_BYTES: u64 = 4096;

/// Reads UTF-8, UTF-16 or Windows-1252, with any line ends. `name` is for errors.
pub(crate) fn read_text(name: &str, mut reader: impl Read) -> Result<String> {
    let unreadable = |cause| unreadable(name, &cause);
    let text_of = |bytes: &[u8]| {
        let text = decode(bytes);
        if text.contains(is_binary) {
            return Err(Error::usage(format!("`{name}` is a binary file, not text"))
                .help("text is read as UTF-8, UTF-16 or Windows-1252"));
        }
        Ok(text)
    };
    let mut bytes = Vec::new();
    reader.by_ref().take(SAMPLE_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    // A terminal would wait for a second end of input if it were read again.
    if bytes.len() as u64 == SAMPLE_BYTES {
        text_of(&bytes)?;
        reader.read_to_end(&mut bytes).map_err(unreadable)?;
    }
    // DOS tools end a text file with Ctrl-Z.
    Ok(with_plain_line_ends(text_of(&bytes)?.trim_end_matches('\x1A')))
}

pub(crate) fn unreadable(name: impl Display, cause: &io::Error) -> Error {
    Error::usage(format!("cannot read `{name}`: {cause}"))
}

pub(super) fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = encoding_of(bytes);
    let bytes = &bytes[mark..];
    if encoding != UTF_8 {
        return encoding.decode_without_bom_handling(bytes).0.into_owned();
    }
    // Byte by byte, since a file that two editors have touched can hold both.
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// The encoding, and the length of the byte-order mark.
pub(super) fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    // Programs and stores start in Latin letters, which in UTF-16 have a zero in every other byte.
    Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, _, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

fn is_binary(character: char) -> bool {
    matches!(character, '\0'..='\x06' | '\x0E'..='\x19')
}

#[cfg(test)]
mod tests {
    use super::read_text;

    fn text_of(bytes: &[u8]) -> String {
        read_text("test", bytes).unwrap()
    }

    #[test]
    fn utf16_is_read_with_or_without_its_mark() {
        assert_eq!(text_of(b"\xFF\xFEa\0\xE9\0"), "aé");
        assert_eq!(text_of(b"a\0\xE9\0"), "aé");
        assert_eq!(text_of(b"\0a\0\xE9"), "aé");
    }

    #[test]
    fn one_file_can_mix_utf8_and_windows_1252() {
        assert_eq!(text_of(b"\xC3\xA9 \xE9 \x80"), "é é €");
    }

    #[test]
    fn marks_and_line_ends_are_normalised() {
        assert_eq!(text_of(b"\xEF\xBB\xBFa\r\nb\rc\n\x1A"), "a\nb\nc\n");
    }

    #[test]
    fn an_endless_binary_stream_is_refused() {
        let error = read_text("zeros", std::io::repeat(0)).unwrap_err();
        assert_eq!(error.message(), "`zeros` is a binary file, not text");
    }
}
