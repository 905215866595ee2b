//! Reads the messages of the protocol. Unlike the reader of lsp-server, it goes on after a bad one.

use std::io::{BufRead, BufReader, Read, Write};
use std::sync::mpsc::{Receiver, sync_channel};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// Far more than any header needs, or any message whose source is within the limit.
const MAX_HEADER_BYTES: u64 = 1 << 16;
const MAX_BODY_BYTES: u64 = 1 << 27;

/// Reads on a thread of its own, so that the server can wait for a message with a time-out.
pub(super) fn read_in_background(
    input: impl Read + Send + 'static,
) -> Receiver<Result<Message, Value>> {
    let (sender, receiver) = sync_channel(1);
    std::thread::spawn(move || {
        let mut input = BufReader::new(input);
        while let Some(message) = read(&mut input)
            && sender.send(message).is_ok()
        {}
    });
    receiver
}

/// The next message, or else the error to answer it with. `None` at the end of the input.
fn read(input: &mut impl BufRead) -> Option<Result<Message, Value>> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        input.take(MAX_HEADER_BYTES).read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        // The header need not start its line, since the last message may have been longer than it
        // said.
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok().filter(|&length| length <= MAX_BODY_BYTES);
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            break length;
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok()?;
    Some(parse(&String::from_utf8_lossy(&body)))
}

fn parse(body: &str) -> Result<Message, Value> {
    let json = serde_json::from_str(body)
        .map_err(|cause| error_response(ErrorCode::ParseError, &cause))?;
    serde_json::from_value(json).map_err(|cause| error_response(ErrorCode::InvalidRequest, &cause))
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
