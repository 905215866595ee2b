//! Reads the messages of the protocol. Unlike the reader of lsp-server, it goes on after a bad one.

use std::io::{BufRead, BufReader, Read, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, from_value, json};

/// Far more than any header needs, or any message whose source is within the limit.
const MAX_HEADER_BYTES: u64 = 1 << 16;
const MAX_BODY_BYTES: u64 = 1 << 27;
/// How far the reader may be ahead. The edits that wait here are checked together.
const MAX_WAITING_MESSAGES: usize = 256;

pub(super) type Incoming = Result<Message, Unreadable>;

/// Input that is not a message.
pub(super) struct Unreadable {
    pub text: String,
    /// The error to answer it with. What lacks even a header gets none.
    pub response: Option<Value>,
}

/// Reads on a thread of its own, so that the server can wait for a message with a time-out.
pub(super) fn read_in_background(
    input: impl Read + Send + 'static,
) -> std::io::Result<Receiver<Incoming>> {
    let (sender, receiver) = sync_channel(MAX_WAITING_MESSAGES);
    std::thread::Builder::new().spawn(move || {
        let mut input = BufReader::new(input);
        while read(&mut input, &sender).is_some() {}
    })?;
    Ok(receiver)
}

/// Passes on the next message, and any stray JSON before it. `None` at the end of the input.
fn read(input: &mut impl BufRead, sender: &SyncSender<Incoming>) -> Option<()> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line);
        if line.contains('"') {
            sender.send(Err(Unreadable { text: line.to_string(), response: None })).ok()?;
        }
        // The header need not start its line, since the last message may have been longer than it
        // said.
        let line = line.to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok().filter(|&length| length <= MAX_BODY_BYTES);
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            break length;
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    sender.send(parse(String::from_utf8_lossy(&body).into_owned())).ok()
}

fn parse(mut body: String) -> Incoming {
    replace_lone_surrogates(&mut body);
    let message = serde_json::from_str(&body)
        .map_err(|cause| error_response(ErrorCode::ParseError, &cause))
        .and_then(|json| {
            from_value(json).map_err(|cause| error_response(ErrorCode::InvalidRequest, &cause))
        });
    message.map_err(|response| Unreadable { text: body, response: Some(response) })
}

/// An editor's text can hold half of a UTF-16 pair, which JSON can escape but a `String` cannot
/// hold. U+FFFD takes its place, and is as wide.
fn replace_lone_surrogates(json: &mut String) {
    let unit_at = |json: &str, start: usize| {
        u16::from_str_radix(json.get(start..start + 6)?.strip_prefix("\\u")?, 16).ok()
    };
    let mut next = 0;
    while let Some(distance) = json.get(next..).and_then(|rest| rest.find('\\')) {
        let escape = next + distance;
        next = match (unit_at(json, escape), unit_at(json, escape + 6)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => escape + 12,
            (Some(0xD800..0xE000), _) => {
                json.replace_range(escape..escape + 6, "\\uFFFD");
                escape + 6
            }
            _ => escape + 2,
        };
    }
}

fn error_response(code: ErrorCode, cause: &serde_json::Error) -> Value {
    let error = json!({ "code": code as i32, "message": cause.to_string() });
    json!({ "jsonrpc": "2.0", "id": null, "error": error })
}

/// For an answer without an id, which a [`Message`] cannot be.
pub(super) fn write(output: &mut impl Write, message: &Value) -> std::io::Result<()> {
    let body = message.to_string();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_surrogate_without_its_partner_is_replaced() {
        let mut json = r#""\ud83d \ude00 \ud83d\ud83d\ude00 \\ud83d \u00e9\n""#.to_owned();
        replace_lone_surrogates(&mut json);
        let text: String = serde_json::from_str(&json).unwrap();
        assert_eq!(text, "\u{FFFD} \u{FFFD} \u{FFFD}😀 \\ud83d é\n");
    }
}
