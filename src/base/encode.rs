//! Writes text back in the form that its file had.

use std::fmt::Display;
use std::io;

use encoding_rs::{UTF_8, UTF_16LE};

use super::Error;
use super::decode::{decode, encoding_of};

/// `text` in the encoding and with the line ends of the file `original`. It may differ from that
/// file's text only in white space and in ASCII characters.
pub(crate) fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let (encoding, mark_length) = encoding_of(original);
    let (mark, contents) = original.split_at(mark_length);
    let old_text = decode(original);
    let dos_end = &old_text[old_text.trim_end_matches('\x1A').len()..];
    let text = text.replace('\n', first_line_end(&old_text)) + dos_end;

    let mut bytes = mark.to_vec();
    if encoding == UTF_8 {
        // Such a file may mix UTF-8 and Windows-1252, so each character is copied as it was spelt.
        let mut old_characters = old_text.chars().zip(spellings(contents));
        for character in text.chars() {
            if !character.is_ascii()
                && let Some((_, spelling)) = old_characters.find(|(old, _)| *old == character)
            {
                bytes.extend(spelling);
            } else {
                bytes.extend(character.encode_utf8(&mut [0; 4]).bytes());
            }
        }
    } else if encoding == UTF_16LE {
        bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
    } else {
        bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
    }
    bytes
}

pub(crate) fn unwritable(name: impl Display, cause: &io::Error) -> Error {
    Error::usage(format!("cannot write `{name}`: {cause}"))
}

fn first_line_end(text: &str) -> &str {
    match text.find(['\r', '\n']) {
        Some(at) if text[at..].starts_with("\r\n") => "\r\n",
        Some(at) => &text[at..=at],
        None => "\n",
    }
}

/// The bytes of each character: a UTF-8 sequence, or else one byte of Windows-1252.
fn spellings(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.utf8_chunks().flat_map(|chunk| {
        let characters = chunk.valid().split_inclusive(|_| true).map(str::as_bytes);
        characters.chain(chunk.invalid().chunks(1))
    })
}
