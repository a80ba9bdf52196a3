//! As little of a client as these tests need. It has one document, and answers no request.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

const URI: &str = "file:///released/spec";

pub struct Connection {
    pub capabilities: Value,
    server: Child,
    incoming: Receiver<Value>,
    unread: Vec<Value>,
}

impl Connection {
    pub fn start(options: Value) -> Connection {
        let mut command = Command::new(mcmt_tests::binary());
        command.arg("--stdio").stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let (mut output, (sender, incoming)) =
            (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(
            move || while receive(&mut output).is_some_and(|it| sender.send(it).is_ok()) {},
        );
        let mut it = Connection { capabilities: Value::Null, server, incoming, unread: Vec::new() };
        let abilities =
            json!({"general": {"positionEncodings": ["utf-8"]}, "workspace": {"applyEdit": true}});
        let params = json!({"capabilities": abilities, "initializationOptions": options});
        it.capabilities = it.request("initialize", params)["capabilities"].take();
        it.send(json!({"method": "initialized", "params": {}}));
        it
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = json!("2.0");
        let (body, input) = (message.to_string(), self.server.stdin.as_mut().unwrap());
        write!(input, "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    fn take(&mut self, fits: impl Fn(&Value) -> bool) -> Value {
        loop {
            if let Some(position) = self.unread.iter().position(&fits) {
                return self.unread.remove(position);
            }
            let next = self.incoming.recv_timeout(Duration::from_secs(90));
            self.unread.push(next.unwrap_or_else(|_| panic!("only these came: {:?}", self.unread)));
        }
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.send(json!({"id": method, "method": method, "params": params}));
        let mut response = self.take(|it| it["id"] == method);
        assert!(response["error"].is_null(), "{response}");
        response["result"].take()
    }

    pub fn command(&mut self, name: &str, argument: Value) -> Value {
        let params = json!({"command": format!("mcmt.{name}"), "arguments": [argument]});
        self.request("workspace/executeCommand", params)
    }

    pub fn open(&mut self, language: &str, text: &str) -> &'static str {
        let item = json!({"uri": URI, "languageId": language, "version": 1, "text": text});
        self.send(json!({"method": "textDocument/didOpen", "params": {"textDocument": item}}));
        URI
    }

    pub fn wait_for(&mut self, method: &str, fits: impl Fn(&Value) -> bool) -> Value {
        self.take(|it| it["method"] == method && fits(&it["params"]))["params"].take()
    }

    pub fn wait_for_state(&mut self, state: &str) -> Value {
        self.wait_for("mcmt/status", |status| status["state"] == state)
    }

    pub fn shut_down(&mut self) -> Option<i32> {
        self.request("shutdown", Value::Null);
        self.send(json!({"method": "exit"}));
        self.server.wait().unwrap().code()
    }
}

impl Drop for Connection {
    /// Waiting closes the server's input, at whose end it stops.
    fn drop(&mut self) {
        let _ = self.server.wait();
    }
}

fn receive(output: &mut impl BufRead) -> Option<Value> {
    let lines = output.by_ref().lines().map_while(Result::ok).take_while(|it| !it.is_empty());
    let length = lines.filter_map(|it| it.strip_prefix("Content-Length: ")?.parse().ok()).last()?;
    serde_json::from_reader(output.take(length)).ok()
}
