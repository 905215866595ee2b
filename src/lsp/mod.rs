//! The language server. It takes the editor's messages one by one, and keeps each open file
//! compiled.

mod colours;
mod completion;
mod diagnostics;
mod document;
mod formatting;
mod hover;
mod names;
mod open_files;
mod transport;

use std::io::{Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification as notifications;
use lsp_types::notification::Notification as _;
use lsp_types::request::{self as requests, Request as _};
use lsp_types::{
    PublishDiagnosticsParams, TextDocumentContentChangeEvent, TextDocumentIdentifier,
    TextDocumentPositionParams, Uri,
};
use serde_json::{Value, from_value, json};

use self::document::Document;
use self::open_files::OpenFiles;

/// After this long without a message, the server looks for imports that have changed on the disk.
/// Not every editor reports those.
const IDLE_TIME: Duration = Duration::from_millis(500);

struct Server {
    open_files: OpenFiles,
    /// What is to be sent.
    outbox: Vec<Message>,
    can_watch_files: bool,
    is_shut_down: bool,
}

/// Serves until the editor leaves. False if it said `exit` without `shutdown` first.
pub(crate) fn serve(
    input: impl Read + Send + 'static,
    mut output: impl Write,
    includes: Vec<PathBuf>,
) -> bool {
    let mut server = Server {
        open_files: OpenFiles::new(includes),
        outbox: Vec::new(),
        can_watch_files: false,
        is_shut_down: false,
    };
    let inbox = transport::read_in_background(input);
    loop {
        match inbox.recv_timeout(IDLE_TIME) {
            Ok(Ok(Message::Notification(notification))) => {
                if notification.method == notifications::Exit::METHOD {
                    return server.is_shut_down;
                }
                // A notification has no answer, so one that cannot be handled is dropped.
                let _ = catch_unwind(AssertUnwindSafe(|| server.handle_notification(notification)));
            }
            Ok(Ok(Message::Request(request))) => server.respond(request),
            Ok(Ok(Message::Response(_))) => {}
            Ok(Err(error_response)) => {
                let _ = transport::write(&mut output, &error_response);
            }
            Err(RecvTimeoutError::Timeout) => server.recompile(&[]),
            Err(RecvTimeoutError::Disconnected) => return true,
        }
        if server.outbox.drain(..).any(|message| message.write(&mut output).is_err()) {
            return true;
        }
    }
}

impl Server {
    fn respond(&mut self, Request { id, method, params }: Request) {
        let error_response =
            |code: ErrorCode, problem: String| Response::new_err(id.clone(), code as i32, problem);
        let response = if self.is_shut_down {
            error_response(ErrorCode::InvalidRequest, "the server has been shut down".into())
        } else {
            match catch_unwind(AssertUnwindSafe(|| self.answer(&method, &params))) {
                Ok(Ok(Some(result))) => Response::new_ok(id, result),
                Ok(Ok(None)) => {
                    error_response(ErrorCode::MethodNotFound, format!("`{method}` is not offered"))
                }
                Ok(Err(cause)) => error_response(ErrorCode::InvalidParams, cause.to_string()),
                Err(_) => error_response(ErrorCode::InternalError, "this is a bug in rpp".into()),
            }
        };
        self.outbox.push(response.into());
    }

    /// `None` for a method that is not offered.
    fn answer(&mut self, method: &str, params: &Value) -> serde_json::Result<Option<Value>> {
        let open_files = &self.open_files;
        let document = || {
            from_value(params["textDocument"].clone())
                .map(|named: TextDocumentIdentifier| open_files.document(&named.uri))
        };
        let place = || {
            let TextDocumentPositionParams { position, .. } = from_value(params.clone())?;
            serde_json::Result::Ok(
                document()?.map(|document| (document, document.offset_of(position))),
            )
        };
        Ok(Some(match method {
            requests::Initialize::METHOD => {
                let watching = &params["capabilities"]["workspace"]["didChangeWatchedFiles"];
                self.can_watch_files = watching["dynamicRegistration"] == true;
                capabilities()
            }
            requests::Shutdown::METHOD => {
                self.is_shut_down = true;
                Value::Null
            }
            requests::HoverRequest::METHOD => {
                json!(place()?.and_then(|(document, offset)| document.hover(offset)))
            }
            requests::GotoDefinition::METHOD => {
                json!(place()?.and_then(|(document, offset)| document.definition(offset)))
            }
            requests::Completion::METHOD => {
                json!(place()?.map(|(document, offset)| document.completions(offset)))
            }
            requests::DocumentSymbolRequest::METHOD => json!(document()?.map(Document::outline)),
            requests::SemanticTokensFullRequest::METHOD => {
                json!(document()?.map(Document::colours))
            }
            requests::Formatting::METHOD => json!(document()?.and_then(Document::formatting)),
            _ => return Ok(None),
        }))
    }

    fn handle_notification(&mut self, Notification { method, params }: Notification) -> Option<()> {
        let uri_in = |holder: &Value| from_value::<Uri>(holder["uri"].clone()).ok();
        let named = &params["textDocument"];
        let changed = match &*method {
            notifications::DidOpenTextDocument::METHOD => {
                let uri = uri_in(named)?;
                self.open_files.edit(&uri, named["text"].as_str()?);
                vec![uri]
            }
            notifications::DidChangeTextDocument::METHOD => {
                let uri = uri_in(named)?;
                let changes: Vec<TextDocumentContentChangeEvent> =
                    from_value(params["contentChanges"].clone()).ok()?;
                // The server asks for whole texts, but some clients send ranges all the same.
                for change in changes {
                    let text = match change.range {
                        Some(range) => {
                            self.open_files.document(&uri)?.text_with(range, &change.text)
                        }
                        None => change.text,
                    };
                    self.open_files.edit(&uri, &text);
                }
                vec![uri]
            }
            notifications::DidCloseTextDocument::METHOD => {
                let uri = uri_in(named)?;
                self.open_files.close(&uri);
                self.publish(uri.clone(), Vec::new());
                vec![uri]
            }
            notifications::DidSaveTextDocument::METHOD => vec![uri_in(named)?],
            notifications::DidChangeWatchedFiles::METHOD => {
                params["changes"].as_array()?.iter().filter_map(uri_in).collect()
            }
            notifications::Initialized::METHOD if self.can_watch_files => {
                self.outbox.push(request_to_watch_files().into());
                return None;
            }
            _ => return None,
        };
        self.recompile(&changed);
        Some(())
    }

    fn recompile(&mut self, changed: &[Uri]) {
        for uri in self.open_files.recompile(changed) {
            if let Some(document) = self.open_files.document(&uri) {
                let diagnostics = document.diagnostics();
                self.publish(uri, diagnostics);
            }
        }
    }

    fn publish(&mut self, uri: Uri, diagnostics: Vec<lsp_types::Diagnostic>) {
        let params = PublishDiagnosticsParams::new(uri, diagnostics, None);
        self.outbox.push(
            Notification::new(notifications::PublishDiagnostics::METHOD.into(), params).into(),
        );
    }
}

fn capabilities() -> Value {
    json!({
        "serverInfo": { "name": "rpp", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": {
                "openClose": true,
                "change": lsp_types::TextDocumentSyncKind::FULL,
                "save": true,
            },
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": {},
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "semanticTokensProvider": {
                "legend": { "tokenTypes": colours::LEGEND, "tokenModifiers": [] },
                "full": true,
            },
        },
    })
}

fn request_to_watch_files() -> Request {
    let registration = json!({
        "id": "sources",
        "method": notifications::DidChangeWatchedFiles::METHOD,
        "registerOptions": { "watchers": [{ "globPattern": "**/*.{rpp,rl}" }] },
    });
    let params = json!({ "registrations": [registration] });
    Request::new(0.into(), requests::RegisterCapability::METHOD.into(), params)
}
