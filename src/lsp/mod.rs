//! The language server. It takes the editor's messages one by one, and keeps each open file compiled.

mod colours;
mod diagnostics;
mod document;
mod hover;
mod names;
mod open_files;
mod transport;

use std::io::{BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification as notifications;
use lsp_types::notification::Notification as _;
use lsp_types::request::{self as requests, Request as _};
use lsp_types::{
    PublishDiagnosticsParams, TextDocumentIdentifier, TextDocumentPositionParams, TextEdit, Uri,
};
use serde_json::{Value, from_value, json};

use self::document::Document;
use self::open_files::OpenFiles;
use crate::frontend::yarel::is_yarel;
use crate::syntax::format::format;

struct Server {
    open_files: OpenFiles,
    /// What is to be sent.
    outbox: Vec<Message>,
    can_watch_files: bool,
    is_shut_down: bool,
}

/// Serves until the editor leaves. False if it said `exit` without `shutdown` first.
pub(crate) fn serve(
    mut input: impl BufRead,
    mut output: impl Write,
    includes: Vec<PathBuf>,
) -> bool {
    let mut server = Server {
        open_files: OpenFiles::new(includes),
        outbox: Vec::new(),
        can_watch_files: false,
        is_shut_down: false,
    };
    while let Some(message) = transport::read(&mut input) {
        match message {
            Ok(Message::Notification(notification))
                if notification.method == notifications::Exit::METHOD =>
            {
                return server.is_shut_down;
            }
            // One that is malformed cannot be answered, so it is dropped.
            Ok(Message::Notification(notification)) => {
                _ = catch_unwind(AssertUnwindSafe(|| server.handle_notification(notification)));
            }
            Ok(Message::Request(request)) => server.respond(request),
            Ok(Message::Response(_)) => {}
            Err(error_response) => _ = transport::write(&mut output, &error_response),
        }
        if server.outbox.drain(..).any(|message| message.write(&mut output).is_err()) {
            break;
        }
    }
    true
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
                self.can_watch_files = params["capabilities"]["workspace"]["didChangeWatchedFiles"]
                    ["dynamicRegistration"]
                    == true;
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
            requests::Formatting::METHOD => json!(document()?.and_then(formatting)),
            _ => return Ok(None),
        }))
    }

    fn handle_notification(&mut self, Notification { method, params }: Notification) -> Option<()> {
        let uri_in = |holder: &Value| from_value::<Uri>(holder["uri"].clone()).ok();
        let named = &params["textDocument"];
        let changed = match &*method {
            notifications::DidOpenTextDocument::METHOD => {
                vec![self.open_files.edit(uri_in(named)?, named["text"].as_str()?)]
            }
            notifications::DidChangeTextDocument::METHOD => {
                vec![self.open_files.edit(
                    uri_in(named)?,
                    params["contentChanges"].as_array()?.last()?["text"].as_str()?,
                )]
            }
            notifications::DidCloseTextDocument::METHOD => {
                self.publish(uri_in(named)?, Vec::new());
                vec![self.open_files.close(uri_in(named)?)]
            }
            notifications::DidSaveTextDocument::METHOD => vec![uri_in(named)?],
            notifications::DidChangeWatchedFiles::METHOD => {
                params["changes"].as_array()?.iter().filter_map(uri_in).collect()
            }
            notifications::Initialized::METHOD if self.can_watch_files => {
                let options = json!({ "watchers": [{ "globPattern": "**/*.{rpp,rl}" }] });
                let watch = json!({ "id": "sources", "method": notifications::DidChangeWatchedFiles::METHOD, "registerOptions": options });
                self.outbox.push(
                    Request::new(
                        0.into(),
                        requests::RegisterCapability::METHOD.into(),
                        json!({ "registrations": [watch] }),
                    )
                    .into(),
                );
                return None;
            }
            _ => return None,
        };
        for uri in self.open_files.recompile(&changed) {
            let diagnostics = self.open_files.document(&uri)?.diagnostics();
            self.publish(uri, diagnostics);
        }
        Some(())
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
            "textDocumentSync": { "openClose": true, "change": lsp_types::TextDocumentSyncKind::FULL, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": {},
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "semanticTokensProvider": { "legend": { "tokenTypes": colours::LEGEND, "tokenModifiers": [] }, "full": true },
        },
    })
}

/// `None` if it does not parse.
fn formatting(document: &Document) -> Option<Vec<TextEdit>> {
    let old = document.source.text();
    let new = format(&document.source).ok().filter(|_| !is_yarel(&document.path))?;
    let whole = document::range_in(&document.source, 0..old.len());
    Some(
        (new != old)
            .then(|| TextEdit::new(whole, new.replace('\n', document.line_end)))
            .into_iter()
            .collect(),
    )
}
