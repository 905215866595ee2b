//! What the editor and the server tell each other that they can do.

use lsp_server::Request;
use lsp_types::TextDocumentSyncKind;
use lsp_types::notification::{DidChangeWatchedFiles, Notification as _};
use lsp_types::request::{RegisterCapability, Request as _};
use serde_json::{Value, json};

use super::semantic_tokens::LEGEND;

/// An editor is taken to lack what it does not mention.
#[derive(Clone, Copy)]
pub(super) struct ClientCapabilities {
    pub can_watch_files: bool,
    pub prefers_markdown: bool,
    pub can_nest_symbols: bool,
}

impl ClientCapabilities {
    /// From the parameters of `initialize`.
    pub(super) fn new(params: &Value) -> ClientCapabilities {
        let watching = &params["capabilities"]["workspace"]["didChangeWatchedFiles"];
        let document = &params["capabilities"]["textDocument"];
        let symbols = &document["documentSymbol"];
        ClientCapabilities {
            can_watch_files: watching["dynamicRegistration"] == true,
            prefers_markdown: document["hover"]["contentFormat"][0] == "markdown",
            can_nest_symbols: symbols["hierarchicalDocumentSymbolSupport"] == true,
        }
    }
}

/// The answer to `initialize`.
pub(super) fn server_capabilities() -> Value {
    json!({
        "serverInfo": { "name": "rpp", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": {
                "openClose": true,
                "change": TextDocumentSyncKind::FULL,
                "save": true,
            },
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": {},
            "documentSymbolProvider": true,
            "documentFormattingProvider": true,
            "semanticTokensProvider": {
                "legend": { "tokenTypes": LEGEND, "tokenModifiers": [] },
                "full": true,
            },
        },
    })
}

pub(super) fn request_to_watch_files() -> Request {
    let registration = json!({
        "id": "sources",
        "method": DidChangeWatchedFiles::METHOD,
        "registerOptions": { "watchers": [{ "globPattern": "**/*.{rpp,rl,ja,janus}" }] },
    });
    let params = json!({ "registrations": [registration] });
    Request::new(0.into(), RegisterCapability::METHOD.into(), params)
}
