//! What the server does with each message.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{self as notifications, Notification as _};
use lsp_types::request::{self as requests, Request as _};
use lsp_types::{Diagnostic, Range, TextDocumentContentChangeEvent};
use serde_json::{Value, from_value, json};

use super::capabilities::{ClientCapabilities, request_to_watch_files, server_capabilities};
use super::document::Document;
use super::open_files::OpenFiles;

pub(super) struct Server {
    /// What is to be sent.
    pub outbox: Vec<Message>,
    open_files: OpenFiles,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    Uninitialized,
    Serving(ClientCapabilities),
    ShutDown,
}

type Answer = Result<Value, (ErrorCode, String)>;

impl Server {
    pub(super) fn new(includes: Vec<PathBuf>) -> Server {
        let open_files = OpenFiles::new(includes);
        Server { outbox: Vec::new(), open_files, state: State::Uninitialized }
    }

    pub(super) fn is_shut_down(&self) -> bool {
        matches!(self.state, State::ShutDown)
    }

    pub(super) fn has_unchecked_edits(&self) -> bool {
        self.open_files.has_changes()
    }

    pub(super) fn respond(&mut self, Request { id, method, params }: Request) {
        self.check_edits();
        let answer = catch_unwind(AssertUnwindSafe(|| self.answer(&method, &params)))
            .unwrap_or_else(|_| Err((ErrorCode::InternalError, "this is a bug in rpp".into())));
        let response = match answer {
            Ok(result) => Response::new_ok(id, result),
            Err((code, problem)) => Response::new_err(id, code as i32, problem),
        };
        self.outbox.push(response.into());
    }

    fn answer(&mut self, method: &str, params: &Value) -> Answer {
        match (self.state, method) {
            (State::Uninitialized, requests::Initialize::METHOD) => {
                self.state = State::Serving(ClientCapabilities::new(params));
                Ok(server_capabilities())
            }
            (State::Uninitialized, _) => {
                Err((ErrorCode::ServerNotInitialized, "`initialize` must come first".into()))
            }
            (State::Serving(_), requests::Initialize::METHOD) => {
                Err((ErrorCode::InvalidRequest, "the server is already initialized".into()))
            }
            (State::Serving(_), requests::Shutdown::METHOD) => {
                self.state = State::ShutDown;
                self.open_files = OpenFiles::new(Vec::new());
                Ok(Value::Null)
            }
            (State::Serving(client), _) => self.answer_about_file(client, method, params),
            (State::ShutDown, _) => {
                Err((ErrorCode::InvalidRequest, "the server has been shut down".into()))
            }
        }
    }

    /// The answer is null if the file is not open.
    fn answer_about_file(
        &self,
        client: ClientCapabilities,
        method: &str,
        params: &Value,
    ) -> Answer {
        let invalid = |cause: serde_json::Error| (ErrorCode::InvalidParams, cause.to_string());
        let document = from_value(params["textDocument"]["uri"].clone())
            .map(|uri: String| self.open_files.document(&uri))
            .map_err(invalid);
        let place = document.clone().and_then(|document| {
            let position = from_value(params["position"].clone()).map_err(invalid)?;
            Ok(document.map(|document| (document, document.offset_of(position))))
        });
        Ok(match method {
            requests::HoverRequest::METHOD => {
                json!(place?.and_then(|(document, offset)| document.hover(offset, client)))
            }
            requests::GotoDefinition::METHOD => {
                json!(place?.and_then(|(document, offset)| document.definition(offset)))
            }
            requests::Completion::METHOD => {
                json!(place?.map(|(document, offset)| document.completions(offset)))
            }
            requests::DocumentSymbolRequest::METHOD => {
                json!(document?.map(|document| document.outline(client)))
            }
            requests::SemanticTokensFullRequest::METHOD => json!(document?.map(Document::colours)),
            requests::Formatting::METHOD => json!(document?.and_then(Document::formatting)),
            _ => return Err((ErrorCode::MethodNotFound, format!("`{method}` is not offered"))),
        })
    }

    /// A notification has no answer, so one that is out of turn or malformed is dropped.
    pub(super) fn take_notice(&mut self, Notification { method, params }: Notification) {
        let State::Serving(client) = self.state else { return };
        let named = &params["textDocument"];
        let version = named["version"].as_i64();
        match (&*method, named["uri"].as_str()) {
            (notifications::DidChangeTextDocument::METHOD, Some(uri)) => {
                if self.apply_changes(uri, version, &params["contentChanges"]).is_none() {
                    self.forget(uri);
                }
                // More edits may be on their way, so the check is put off.
                return;
            }
            (notifications::DidOpenTextDocument::METHOD, Some(uri)) => {
                self.check_edits();
                match named["text"].as_str() {
                    Some(text) => self.open_files.open(uri, version, text),
                    None => self.forget(uri),
                }
            }
            (notifications::DidCloseTextDocument::METHOD, Some(uri)) => {
                self.check_edits();
                self.open_files.close(uri);
                self.publish(uri, None, &[]);
            }
            (notifications::DidSaveTextDocument::METHOD, Some(uri)) => {
                self.open_files.note_change(uri);
            }
            (notifications::DidChangeWatchedFiles::METHOD, _) => {
                let changes = params["changes"].as_array().into_iter().flatten();
                for uri in changes.filter_map(|change| change["uri"].as_str()) {
                    self.open_files.note_change(uri);
                }
            }
            (notifications::Initialized::METHOD, _) if client.can_watch_files => {
                self.outbox.push(request_to_watch_files().into());
            }
            _ => return,
        }
        self.check_edits();
    }

    fn apply_changes(&mut self, uri: &str, version: Option<i64>, changes: &Value) -> Option<()> {
        let changes: Vec<TextDocumentContentChangeEvent> = from_value(changes.clone()).ok()?;
        for change in changes {
            let document = self.open_files.document(uri);
            // The server asks for whole texts, but some clients send ranges all the same.
            let text = match change.range {
                Some(range) => document?.text_with(range, &change.text),
                None => change.text,
            };
            let uri = document.map_or(uri, |document| &document.uri).to_owned();
            self.open_files.open(&uri, version, &text);
        }
        Some(())
    }

    /// If a message that could not be read looks like an edit, forgets the files that it mentions.
    /// If it mentions none, the edit may have been to any of them.
    pub(super) fn forget_files_changed_by(&mut self, message: &str) {
        if !message.contains(notifications::DidChangeTextDocument::METHOD) {
            return;
        }
        let (mentioned, others): (Vec<_>, Vec<_>) =
            self.open_files.uris().partition(|uri| message.contains(&format!("\"{uri}\"")));
        for uri in if mentioned.is_empty() { others } else { mentioned } {
            self.forget(&uri);
        }
    }

    /// Drops a text that is no longer the editor's. Formatting it would undo the user's edits.
    fn forget(&mut self, uri: &str) {
        self.open_files.close(uri);
        let message = "the editor's last change to this file could not be read\n\
                       help: edit the file again, or reopen it";
        let notice = Diagnostic::new_simple(Range::default(), message.into());
        self.publish(uri, None, &[json!(notice)]);
    }

    fn check_edits(&mut self) {
        if self.has_unchecked_edits() {
            self.check();
        }
    }

    /// Compiles the open files that are out of date, and publishes their errors.
    pub(super) fn check(&mut self) {
        for uri in self.open_files.take_outdated() {
            // A bug that one file meets must not stop the server.
            let _ = catch_unwind(AssertUnwindSafe(|| {
                if let Some(document) = self.open_files.compile(&uri) {
                    let (version, diagnostics) = (document.version, document.diagnostics());
                    self.publish(&uri, version, &diagnostics);
                }
            }));
        }
    }

    fn publish(&mut self, uri: &str, version: Option<i64>, diagnostics: &[Value]) {
        let mut params = json!({ "uri": uri, "diagnostics": diagnostics });
        if let Some(version) = version {
            params["version"] = version.into();
        }
        let method = notifications::PublishDiagnostics::METHOD.into();
        self.outbox.push(Notification::new(method, params).into());
    }
}
