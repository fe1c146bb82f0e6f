//! The language server.

mod places;
mod symbols;
mod verdicts;

use crate::elaborate::{Sources, elaborate};
use crate::engine::Engine;
use crate::logic::{Map, Span};
use crate::prove::Settings;
use lsp_server::{Connection, ErrorCode, Message, Notification, Response};
use serde_json::{Value, json};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use symbols::{Kind, Symbols};

/// A check starts once the typing has stopped for this long.
const PAUSE: Duration = Duration::from_millis(250);

struct Document {
    /// It is the first file, and the others are what it imports.
    sources: Sources,
    called_off: Arc<AtomicBool>,
    /// What was last published.
    shown: Arc<Mutex<Vec<Value>>>,
}

impl Drop for Document {
    fn drop(&mut self) {
        self.called_off.store(true, Ordering::Relaxed);
    }
}

struct Server {
    connection: Arc<Connection>,
    engine: Arc<dyn Engine + Send>,
    documents: Map<String, Document>,
}

/// Serves on the standard input and output. Says whether the client shut it down in order.
pub fn serve(engine: Arc<dyn Engine + Send>) -> Result<bool, Box<dyn std::error::Error>> {
    let (connection, _threads) = Connection::stdio();
    connection.initialize(json!({
        "textDocumentSync": { "openClose": true, "change": 1, "save": true },
        "hoverProvider": true,
        "definitionProvider": true,
        "completionProvider": { "triggerCharacters": ["."] },
        "documentFormattingProvider": true,
    }))?;
    let connection = Arc::new(connection);
    let mut server = Server { connection: connection.clone(), engine, documents: Map::default() };
    for message in &connection.receiver {
        match message {
            Message::Request(request) if connection.handle_shutdown(&request)? => return Ok(true),
            Message::Request(request) => {
                connection.sender.send(Message::Response(match server.answer(&request.method, &request.params) {
                    Some(result) => Response::new_ok(request.id, result),
                    None => Response::new_err(
                        request.id,
                        ErrorCode::MethodNotFound as i32,
                        format!("`{}` is not served", request.method),
                    ),
                }))?
            }
            Message::Notification(notification) => server.note(&notification.method, &notification.params),
            Message::Response(_) => {}
        }
    }
    Ok(false)
}

fn publish(connection: &Connection, uri: &str, diagnostics: &[Value]) {
    let parameters = json!({ "uri": uri, "diagnostics": diagnostics });
    let _ = connection.sender.send(Notification::new("textDocument/publishDiagnostics".into(), parameters).into());
}

impl Server {
    fn note(&mut self, method: &str, parameters: &Value) {
        let uri = parameters["textDocument"]["uri"].as_str().unwrap_or_default();
        let changed = parameters["contentChanges"].as_array().and_then(|changes| changes.last()?["text"].as_str());
        match (method, changed.or(parameters["textDocument"]["text"].as_str())) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => self.open(uri, text),
            ("textDocument/didClose", _) => (self.documents.shift_remove(uri), publish(&self.connection, uri, &[])).1,
            // Other open scripts may import the one that was saved.
            ("textDocument/didSave", _) => {
                let others = self
                    .documents
                    .iter()
                    .filter(|(other, _)| *other != uri)
                    .map(|(uri, document)| (uri.clone(), document.sources.files[0].text.clone()));
                Vec::from_iter(others).iter().for_each(|(uri, text)| self.open(uri, text));
            }
            _ => {}
        }
    }

    fn open(&mut self, uri: &str, text: &str) {
        let path = places::path_of(uri);
        let mut sources = Sources::from_text(&path.file_name().unwrap_or_default().to_string_lossy(), text);
        sources.files[0].path = Some(path.clone());
        let errors = elaborate(&mut sources).err().unwrap_or_default();
        let settings =
            Settings { cache: path.is_file().then(|| path.with_file_name(".plantproof")), ..Settings::default() };
        let document =
            Document { sources: sources.clone(), called_off: settings.called_off.clone(), shown: Arc::default() };
        let (connection, engine, shown, uri) =
            (self.connection.clone(), self.engine.clone(), document.shown.clone(), uri.to_string());
        self.documents.insert(uri.clone(), document);
        publish(&connection, &uri, &Vec::from_iter(errors.iter().map(|error| verdicts::diagnostic(&sources, error))));
        let show = move |diagnostics: &[Value]| {
            *shown.lock().unwrap_or_else(PoisonError::into_inner) = diagnostics.into();
            publish(&connection, &uri, diagnostics);
        };
        std::thread::spawn(move || {
            std::thread::sleep(PAUSE);
            if errors.is_empty() && !settings.called_off.load(Ordering::Relaxed) {
                crate::threads::deep(|| verdicts::check(sources.clone(), &settings, &*engine, &show));
            }
        });
    }

    /// `None` if there is no such method.
    fn answer(&self, method: &str, parameters: &Value) -> Option<Value> {
        let method = method
            .strip_prefix("textDocument/")
            .filter(|method| ["hover", "definition", "completion", "formatting"].contains(method))?;
        let document = self.documents.get(parameters["textDocument"]["uri"].as_str().unwrap_or_default());
        Some(document.and_then(|document| document.answer(method, &parameters["position"])).unwrap_or_default())
    }
}

impl Document {
    fn answer(&self, method: &str, position: &Value) -> Option<Value> {
        let (files, text) = (&self.sources.files, &self.sources.files[0].text);
        if method == "formatting" {
            let whole = places::range(text, Span { file: 0, start: 0, end: text.len() });
            return Some(json!([{ "range": whole, "newText": crate::syntax::format(0, text).ok()? }]));
        }
        let (symbols, offset) = (Symbols::of(&self.sources), places::offset(text, position)?);
        if method == "completion" {
            let cites = symbols.cites(offset);
            let suits = |symbol: &&symbols::Symbol| symbol.kind == Kind::Part || (symbol.kind == Kind::Fact) == cites;
            let item = |symbol: &symbols::Symbol| {
                let documentation = json!({ "kind": "markdown", "value": symbols.describe(symbol) });
                let kind = [7, 6, 9, 21, 3][symbol.kind as usize];
                json!({ "label": symbol.name, "kind": kind, "documentation": documentation })
            };
            return Some(
                symbols
                    .in_scope(offset)
                    .into_iter()
                    .filter(suits)
                    .map(item)
                    .chain(cites.then(|| json!({ "label": "model", "kind": 14 })))
                    .collect(),
            );
        }
        let symbol = symbols.at(offset)?;
        let (source, range) = (&files[symbol.span.file], places::range(&files[symbol.span.file].text, symbol.span));
        if method == "definition" {
            return Some(json!({ "uri": places::uri_of(source.path.as_ref()?), "range": range }));
        }
        let shown = self.shown.lock().unwrap_or_else(PoisonError::into_inner);
        let verdicts = shown
            .iter()
            .filter(|entry| symbol.span.file == 0 && entry["range"] == range)
            .filter_map(|entry| entry["message"].as_str()?.lines().next());
        let value = Vec::from_iter([symbols.describe(symbol).as_str()].into_iter().chain(verdicts)).join("\n\n");
        Some(json!({ "contents": { "kind": "markdown", "value": value } }))
    }
}
