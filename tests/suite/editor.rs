//! The language server, over its standard input and output.

use crate::program::Folder;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

struct Client(Child, BufReader<ChildStdout>);

impl Client {
    fn send(&mut self, id: Option<u32>, method: &str, parameters: Value) {
        let mut message = json!({ "jsonrpc": "2.0", "method": method, "params": parameters });
        id.into_iter().for_each(|id| message["id"] = id.into());
        write!(self.0.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{message}", message.to_string().len())
            .unwrap();
    }

    fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        loop {
            let mut head = String::new();
            while !head.ends_with("\r\n\r\n") {
                assert!(self.1.read_line(&mut head).unwrap() > 0);
            }
            let mut body = vec![0; head.trim().rsplit(' ').next().unwrap().parse().unwrap()];
            self.1.read_exact(&mut body).unwrap();
            if let Some(message) = serde_json::from_slice(&body).ok().filter(&wanted) {
                return message;
            }
        }
    }

    fn ask(&mut self, method: &str, parameters: Value) -> Value {
        self.send(Some(1), method, parameters);
        self.wait_for(|message| message["id"] == 1)["result"].take()
    }

    fn diagnostic(&mut self, code: &str) -> Value {
        let find = |message: &Value| {
            message["params"]["diagnostics"].as_array()?.iter().find(|each| each["code"] == code).cloned()
        };
        find(&self.wait_for(|message| find(message).is_some())).unwrap()
    }
}

#[test]
fn an_editor_gets_errors_verdicts_hover_definitions_completions_and_a_layout() {
    let text = "module Lamp {\n  /// It is lit.\n  output lit: bool = true;\n  rule stay: when true do lit := lit;\n  theorem on: always lit;\n}\n\
        module Room {\n  part lamp = Lamp();\n  theorem bright: always lamp.lit using lamp.on;\n  theorem dark:always !lamp.lit;\n}\n";
    let folder = Folder::with("room.proof", text);
    let mut child = folder.command("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (output, uri) =
        (BufReader::new(child.stdout.take().unwrap()), format!("file://{}", folder.path("room.proof").display()));
    let (mut client, at) = (
        Client(child, output),
        |line: u32, character: u32| json!({ "textDocument": { "uri": uri }, "position": { "line": line, "character": character } }),
    );
    assert_eq!(client.ask("initialize", json!({ "capabilities": {} }))["capabilities"]["hoverProvider"], true);
    client.send(None, "initialized", json!({}));
    client.send(
        None,
        "textDocument/didOpen",
        json!({ "textDocument": { "uri": uri, "text": text.replace("always lit", "always lid") } }),
    );
    assert_eq!(client.diagnostic("unknown-name")["range"]["start"], json!({ "line": 4, "character": 21 }));
    client.send(
        None,
        "textDocument/didChange",
        json!({ "textDocument": { "uri": uri }, "contentChanges": [{ "text": text }] }),
    );
    assert_eq!(client.diagnostic("refuted")["range"]["start"]["line"], 9);
    assert!(client.ask("textDocument/hover", at(8, 31)).to_string().contains("It is lit."));
    assert_eq!(
        client.ask("textDocument/definition", at(8, 31))["range"]["start"],
        json!({ "line": 2, "character": 9 })
    );
    let mut labels = |character: u32| {
        Vec::from_iter(
            client
                .ask("textDocument/completion", at(8, character))
                .as_array()
                .unwrap()
                .iter()
                .map(|item| item["label"].clone()),
        )
    };
    assert_eq!((labels(30), labels(45)), (vec![json!("lit")], vec![json!("on"), json!("model")]));
    assert_eq!(client.ask("textDocument/formatting", at(0, 0))[0]["newText"], text.replace(":always", ": always"));
    client.ask("shutdown", Value::Null);
    client.send(None, "exit", Value::Null);
    assert!(client.0.wait().unwrap().success());
}
