//! The messages of JSON-RPC, each after a header with its length. One that is faulty costs an error, and not the session.

use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

const MAX_HEADER: u64 = 8 << 10;

/// The errors of the protocol.
#[derive(Clone, Copy)]
pub enum Fault {
    Parse = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    NotInitialized = -32002,
}

/// The next message, or why it is no JSON. `None` at the end of the input.
pub fn receive(input: &mut impl BufRead) -> Option<Result<Value, String>> {
    let mut length: Option<u64> = None;
    loop {
        let mut line = Vec::new();
        input.take(MAX_HEADER).read_until(b'\n', &mut line).ok().filter(|&size| size > 0)?;
        let line = String::from_utf8_lossy(&line).trim().to_lowercase();
        // After a header that was of no use, the body before the next one is on the same line as that.
        match line.rsplit_once("content-length:") {
            Some((_, number)) => length = number.trim().parse().ok(),
            None if line.is_empty() => break,
            None => {}
        }
    }
    let Some(length) = length else { return Some(Err("the header has no `Content-Length`".into())) };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&size| size as u64 == length)?;
    Some(serde_json::from_slice(&body).map_err(|error| error.to_string()))
}

/// A client that has gone closes the input too, and that ends the server.
fn send(mut message: Value) {
    message["jsonrpc"] = "2.0".into();
    let (body, mut out) = (message.to_string(), io::stdout().lock());
    let _ = write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush());
}

pub fn answer(id: &Value, result: Result<Value, (Fault, String)>) {
    send(match result {
        Ok(result) => json!({ "id": id, "result": result }),
        Err((fault, message)) => json!({ "id": id, "error": { "code": fault as i32, "message": message } }),
    });
}

pub fn publish(uri: &str, diagnostics: &[Value]) {
    send(json!({ "method": "textDocument/publishDiagnostics", "params": { "uri": uri, "diagnostics": diagnostics } }));
}
