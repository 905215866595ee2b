//! The language server. It takes the editor's messages one by one, and keeps each open file
//! compiled.

mod capabilities;
mod completion;
mod diagnostics;
mod document;
mod formatting;
mod hover;
mod imports;
mod names;
mod open_files;
mod semantic_tokens;
mod server;
mod transport;
mod uri;

use std::io::{Read, Write};
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use lsp_server::Message;
use lsp_types::notification::{Exit, Notification as _};

use self::server::Server;
use self::transport::Incoming;
use crate::base::{Error, Result};

/// Edits that follow one another more closely than this are checked together.
const BURST_GAP: Duration = Duration::from_millis(5);
/// After this long without a message, the server looks for imports that have changed on the disk.
/// Not every editor reports those.
const IDLE_TIME: Duration = Duration::from_millis(500);

/// Serves until the editor leaves. False if it said `exit` without `shutdown` first.
pub(crate) fn serve(
    input: impl Read + Send + 'static,
    output: impl Write,
    includes: Vec<PathBuf>,
) -> Result<bool> {
    let inbox = transport::read_in_background(input).map_err(|cause| Error::no_thread(&cause))?;
    Ok(run(Server::new(includes), &inbox, output))
}

fn run(mut server: Server, inbox: &Receiver<Incoming>, mut output: impl Write) -> bool {
    loop {
        let received =
            inbox.recv_timeout(if server.has_unchecked_edits() { BURST_GAP } else { IDLE_TIME });
        let has_left = matches!(received, Err(RecvTimeoutError::Disconnected));
        match received {
            Ok(Ok(Message::Notification(notification))) if notification.method == Exit::METHOD => {
                return server.is_shut_down();
            }
            Ok(Ok(Message::Notification(notification))) => server.take_notice(notification),
            Ok(Ok(Message::Request(request))) => server.respond(request),
            Ok(Ok(Message::Response(_))) => {}
            Ok(Err(unreadable)) => {
                server.forget_files_changed_by(&unreadable.text);
                if let Some(response) = unreadable.response {
                    let _ = transport::write(&mut output, &response);
                }
            }
            Err(_) => server.check(),
        }
        if server.outbox.drain(..).any(|message| message.write(&mut output).is_err()) || has_left {
            return true;
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// The versions that are checked, if all the messages are already waiting.
    fn versions_checked(messages: impl Iterator<Item = Value>) -> Vec<Value> {
        let (sender, inbox) = std::sync::mpsc::channel();
        for message in std::iter::once(json!({ "id": 0, "method": "initialize" })).chain(messages) {
            sender.send(Ok(serde_json::from_value(message).unwrap())).unwrap();
        }
        drop(sender);
        let mut output = Vec::new();
        run(Server::new(Vec::new()), &inbox, &mut output);
        let mut output = &output[..];
        let sent = std::iter::from_fn(|| Message::read(&mut output).unwrap());
        sent.filter_map(|message| json!(message).get("params")?.get("version").cloned()).collect()
    }

    fn edit(version: u32) -> Value {
        let document = json!({ "uri": "untitled:a", "version": version });
        let params = json!({ "textDocument": document, "contentChanges": [{ "text": "" }] });
        json!({ "method": "textDocument/didChange", "params": params })
    }

    #[test]
    fn a_burst_of_edits_is_checked_once() {
        assert_eq!(versions_checked((1..=50).map(edit)), [50]);
    }

    #[test]
    fn a_request_ends_a_burst() {
        let request = json!({ "id": 1, "method": "textDocument/hover" });
        let messages = [edit(1), edit(2), request, edit(3), edit(4)];
        assert_eq!(versions_checked(messages.into_iter()), [2, 4]);
    }
}
