//! The language server. A verdict is withdrawn as soon as any file that it rests on differs, in the editor or on the disk.

mod document;
mod places;
mod symbols;
mod verdicts;
mod wire;

use crate::elaborate::{Language, Source, Unsaved};
use crate::engine::Engine;
use crate::logic::Map;
use document::Document;
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use wire::Fault;

/// How often the disk is looked at. Not every editor says when another program has changed a file.
const LOOK_EVERY: Duration = Duration::from_millis(400);

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    New,
    Serving,
    ShutDown,
}

struct Server {
    engine: Arc<dyn Engine + Send>,
    phase: Phase,
    /// The text of each open file, and the scripts among them by their URIs.
    unsaved: Unsaved,
    documents: Map<String, Document>,
}

/// Serves on the standard input and output. Says whether the client shut it down in order.
pub fn serve(engine: Arc<dyn Engine + Send>) -> bool {
    let (sender, messages) = mpsc::channel();
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        std::iter::from_fn(|| wire::receive(&mut input)).try_for_each(|message| sender.send(message))
    });
    let mut server = Server { engine, phase: Phase::New, unsaved: Unsaved::default(), documents: Map::default() };
    let mut looked = Instant::now();
    loop {
        match messages.recv_timeout(LOOK_EVERY.saturating_sub(looked.elapsed())) {
            Ok(Ok(message)) if message["method"] == "exit" => break,
            Ok(Ok(message)) => server.take(&message),
            Ok(Err(why)) => wire::answer(&Value::Null, Err((Fault::Parse, why))),
            Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => {}
        }
        if looked.elapsed() >= LOOK_EVERY {
            server.renew();
            looked = Instant::now();
        }
    }
    server.phase == Phase::ShutDown
}

impl Server {
    fn take(&mut self, message: &Value) {
        let (id, parameters) = (message.get("id"), &message["params"]);
        let is_response = ["result", "error"].iter().any(|key| message.get(key).is_some());
        match (message["method"].as_str(), id.filter(|id| id.is_number() || id.is_string())) {
            (Some(method), Some(id)) => wire::answer(id, self.answer(method, parameters)),
            (Some(method), None) if id.is_none() => self.note(method, parameters),
            _ if is_response => {}
            (_, id) => {
                wire::answer(id.unwrap_or(&Value::Null), Err((Fault::InvalidRequest, "this is no request".into())))
            }
        }
    }

    fn note(&mut self, method: &str, parameters: &Value) {
        let item = &parameters["textDocument"];
        let (uri, changes) = (item["uri"].as_str().unwrap_or_default(), parameters["contentChanges"].as_array());
        let path = places::path_of(uri);
        match (method, changes.and_then(|changes| changes.last()?["text"].as_str()).or(item["text"].as_str())) {
            _ if self.phase != Phase::Serving => return,
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                self.unsaved.set(&path, Some(text));
                // A PLC file is open so that the scripts follow it.
                let is_script = Source::new(uri.into(), Vec::new()).language() == Language::Script;
                if is_script || item["languageId"] == "plantproof" || self.documents.contains_key(uri) {
                    self.check(uri);
                }
            }
            ("textDocument/didClose", _) => {
                self.unsaved.set(&path, None);
                self.withdraw(uri);
            }
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {}
            _ => return,
        }
        self.renew();
    }

    fn withdraw(&mut self, uri: &str) {
        if self.documents.shift_remove(uri).is_some() {
            wire::publish(uri, &[]);
        }
    }

    fn check(&mut self, uri: &str) {
        self.withdraw(uri);
        self.documents
            .extend(Document::open(uri, &self.unsaved, self.engine.clone()).map(|document| (uri.into(), document)));
    }

    /// Checks each script again that has read a file which is no longer the same.
    fn renew(&mut self) {
        let stale = self.documents.iter().filter(|(_, document)| document.sources.is_stale(&self.unsaved));
        let stale = Vec::from_iter(stale.map(|(uri, _)| uri.clone()));
        // Reading a project takes a while, and no verdict may stand meanwhile.
        stale.iter().for_each(|uri| self.withdraw(uri));
        stale.iter().for_each(|uri| self.check(uri));
    }

    fn answer(&mut self, method: &str, parameters: &Value) -> Result<Value, (Fault, String)> {
        match (self.phase, method.strip_prefix("textDocument/").ok_or(method)) {
            (Phase::New, Err("initialize")) => {
                self.phase = Phase::Serving;
                let capabilities = json!({
                    "textDocumentSync": { "openClose": true, "change": 1, "save": true },
                    "hoverProvider": true,
                    "definitionProvider": true,
                    "completionProvider": { "triggerCharacters": ["."] },
                    "documentFormattingProvider": true,
                });
                Ok(
                    json!({ "capabilities": capabilities, "serverInfo": { "name": "plantproof", "version": env!("CARGO_PKG_VERSION") } }),
                )
            }
            (Phase::New, _) => Err((Fault::NotInitialized, "`initialize` must come first".into())),
            (Phase::ShutDown, _) => Err((Fault::InvalidRequest, "the server has been shut down".into())),
            (_, Err("initialize")) => Err((Fault::InvalidRequest, "the server is initialized already".into())),
            (_, Err("shutdown")) => {
                self.phase = Phase::ShutDown;
                self.documents.clear();
                Ok(Value::Null)
            }
            (_, Ok(method @ ("hover" | "definition" | "completion" | "formatting"))) => {
                self.renew();
                let document = self.documents.get(parameters["textDocument"]["uri"].as_str().unwrap_or_default());
                Ok(document.and_then(|document| document.answer(method, &parameters["position"])).unwrap_or_default())
            }
            _ => Err((Fault::MethodNotFound, format!("`{method}` is not served"))),
        }
    }
}
