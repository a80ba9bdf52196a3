//! A blocking client for the Language Server Protocol, over the real binary's pipes.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Instant;

use serde_json::{Value, json};

use crate::{PATIENCE, eventually};

pub struct Client {
    /// The result of `initialize`.
    pub server: Value,
    /// What the client answers to `workspace/configuration`.
    pub configuration: Value,
    /// Every message from the server so far.
    pub received: Vec<Value>,
    process: Child,
    input: Option<ChildStdin>,
    messages: Receiver<Value>,
    requests: u64,
    counts_bytes: bool,
}

/// The client's own copy of an open text.
#[derive(Debug, Clone)]
pub struct Document {
    pub uri: String,
    pub version: i64,
    pub text: String,
}

impl Client {
    /// A server that has not been initialized.
    pub fn spawn() -> Client {
        Client::spawn_by(Command::new(crate::binary()))
    }

    fn spawn_by(mut command: Command) -> Client {
        let process = command.arg("--stdio").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut process = process.expect("the binary runs");
        let mut output = BufReader::new(process.stdout.take().expect("it is piped"));
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it).ok())
        });
        Client {
            server: Value::Null,
            configuration: Value::Null,
            received: Vec::new(),
            input: process.stdin.take(),
            process,
            messages,
            requests: 0,
            counts_bytes: false,
        }
    }

    /// An able client that counts in UTF-16, with these `initializationOptions`.
    pub fn start(options: Value) -> Client {
        Client::start_by(Command::new(crate::binary()), options)
    }

    /// The same with a command for the binary that has an environment of its own.
    pub fn start_by(command: Command, options: Value) -> Client {
        let mut client = Client::spawn_by(command);
        client.initialize(Client::capabilities("utf-16"), options);
        client
    }

    pub fn capabilities(encoding: &str) -> Value {
        json!({
            "general": {"positionEncodings": [encoding]},
            "window": {"workDoneProgress": true, "showDocument": {"support": true}},
            "workspace": {
                "applyEdit": true,
                "configuration": true,
                "codeLens": {"refreshSupport": true},
                "inlayHint": {"refreshSupport": true},
            },
            "textDocument": {
                "codeAction": {
                    "codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}},
                    "isPreferredSupport": true,
                },
                "completion": {
                    "completionItem": {"snippetSupport": true, "documentationFormat": ["markdown"]},
                },
                "hover": {"contentFormat": ["markdown", "plaintext"]},
                "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            },
        })
    }

    pub fn initialize(&mut self, capabilities: Value, options: Value) {
        let params = json!({"capabilities": capabilities, "initializationOptions": options});
        self.server = self.request("initialize", params);
        self.counts_bytes = self.server["capabilities"]["positionEncoding"] == "utf-8";
        self.notify("initialized", json!({}));
    }

    pub fn process_id(&self) -> u32 {
        self.process.id()
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        let input = self.input.as_mut().expect("the input is open");
        input.write_all(bytes).expect("the server reads its input");
    }

    pub fn send_body(&mut self, body: &str) {
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send_body(&json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// Returns the request's id, without waiting.
    pub fn send_request(&mut self, method: &str, params: Value) -> u64 {
        self.requests += 1;
        let message =
            json!({"jsonrpc": "2.0", "id": self.requests, "method": method, "params": params});
        self.send_body(&message.to_string());
        self.requests
    }

    /// The whole response, with its `result` or its `error`.
    pub fn try_request(&mut self, method: &str, params: Value) -> Value {
        let (since, id) = (self.received.len(), self.send_request(method, params));
        self.wait_from(since, method, |it| it["id"] == id && it["method"].is_null())
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.try_request(method, params);
        assert!(response["error"].is_null(), "{method}: {response}");
        response["result"].take()
    }

    /// The first message that fits, from a position in [`Client::received`] on.
    pub fn wait_from(&mut self, since: usize, what: &str, fits: impl Fn(&Value) -> bool) -> Value {
        let deadline = Instant::now() + PATIENCE;
        for position in since.. {
            if position == self.received.len() {
                let left = deadline.saturating_duration_since(Instant::now());
                let message = self.messages.recv_timeout(left).unwrap_or_else(|error| {
                    let last = &self.received[position.saturating_sub(6)..];
                    panic!("no {what} came ({error}); the last messages: {:#}", json!(last))
                });
                self.answer(&message);
                self.received.push(message);
            }
            if fits(&self.received[position]) {
                return self.received[position].clone();
            }
        }
        unreachable!("the range has no end")
    }

    /// The parameters of the first message of this method that fits.
    pub fn wait_for(&mut self, method: &str, fits: impl Fn(&Value) -> bool) -> Value {
        self.wait_from(0, method, |it| it["method"] == method && fits(&it["params"]))["params"]
            .take()
    }

    fn answer(&mut self, message: &Value) {
        let result = match message["method"].as_str() {
            _ if message["id"].is_null() || self.input.is_none() => return,
            None => return,
            Some("workspace/configuration") => json!([self.configuration]),
            Some("window/showDocument") => json!({"success": true}),
            Some("workspace/applyEdit") => json!({"applied": true}),
            Some(_) => Value::Null,
        };
        self.send_body(
            &json!({"jsonrpc": "2.0", "id": message["id"], "result": result}).to_string(),
        );
    }

    /// The extension of `name` picks the language. No such file need exist.
    pub fn open(&mut self, name: &str, text: &str) -> Document {
        let language = match name.rsplit('.').next() {
            Some("cub") => "cubicle",
            Some("c") => "c",
            _ => "mcmt",
        };
        self.open_as(&format!("file:///specs/{name}"), language, text)
    }

    pub fn open_as(&mut self, uri: &str, language: &str, text: &str) -> Document {
        let item = json!({"uri": uri, "languageId": language, "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
        Document { uri: uri.to_owned(), version: 1, text: text.to_owned() }
    }

    /// Replaces the first occurrence of `old`.
    pub fn replace(&mut self, document: &mut Document, old: &str, new: &str) {
        let start = document.offset_of(old);
        self.edit(document, start..start + old.len(), new);
    }

    pub fn edit(&mut self, document: &mut Document, bytes: std::ops::Range<usize>, new: &str) {
        let [start, end] = [bytes.start, bytes.end].map(|offset| self.position(document, offset));
        document.text.replace_range(bytes, new);
        document.version += 1;
        let changes = json!([{"range": {"start": start, "end": end}, "text": new}]);
        let identifier = json!({"uri": document.uri, "version": document.version});
        let params = json!({"textDocument": identifier, "contentChanges": changes});
        self.notify("textDocument/didChange", params);
    }

    /// Applies a list of the protocol's text edits, as an editor would.
    pub fn apply(&mut self, document: &mut Document, edits: &Value) {
        let edits = edits.as_array().expect("a list of edits").iter().map(|edit| {
            let [start, end] = ["start", "end"].map(|it| self.offset(document, &edit["range"][it]));
            (start..end, edit["newText"].as_str().expect("an edit has a text"))
        });
        let mut edits: Vec<_> = edits.collect();
        edits.sort_by_key(|(bytes, _)| bytes.start);
        for (bytes, text) in edits.into_iter().rev() {
            self.edit(document, bytes, text);
        }
    }

    pub fn save(&mut self, document: &Document) {
        self.notify("textDocument/didSave", document.params());
    }

    pub fn close(&mut self, document: &Document) {
        self.notify("textDocument/didClose", document.params());
    }

    pub fn position(&self, document: &Document, offset: usize) -> Value {
        let before = &document.text[..offset];
        let line = before.rsplit('\n').next().unwrap_or_default();
        let column = if self.counts_bytes { line.len() } else { line.encode_utf16().count() };
        json!({"line": before.matches('\n').count(), "character": column})
    }

    pub fn offset(&self, document: &Document, position: &Value) -> usize {
        let line = position["line"].as_u64().expect("a position has a line") as usize;
        let start = document.text.split_inclusive('\n').take(line).map(str::len).sum();
        let mut offsets =
            (start..=document.text.len()).filter(|it| document.text.is_char_boundary(*it));
        offsets.find(|it| self.position(document, *it) == *position).expect("it is in the text")
    }

    /// The text within one of the protocol's ranges.
    pub fn text_in<'a>(&self, document: &'a Document, range: &Value) -> &'a str {
        &document.text[self.offset(document, &range["start"])..self.offset(document, &range["end"])]
    }

    /// Parameters that point at the first occurrence of `needle`, with `more` added.
    pub fn params_at(&self, document: &Document, needle: &str, mut more: Value) -> Value {
        let position = self.position(document, document.offset_of(needle));
        more["range"] = json!({"start": position, "end": position});
        (more["textDocument"], more["position"]) = (json!({"uri": document.uri}), position);
        more
    }

    pub fn request_at(&mut self, method: &str, document: &Document, needle: &str) -> Value {
        self.request(method, self.params_at(document, needle, json!({})))
    }

    /// The Markdown of the hover at `needle`; empty if there is none.
    pub fn hover(&mut self, document: &Document, needle: &str) -> String {
        let hover = self.request_at("textDocument/hover", document, needle);
        hover["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    pub fn lenses(&mut self, document: &Document) -> Vec<Value> {
        let lenses = self.request("textDocument/codeLens", document.params());
        lenses.as_array().cloned().unwrap_or_default()
    }

    pub fn lens_titles(&mut self, document: &Document) -> Vec<String> {
        let title = |lens: &Value| lens["command"]["title"].as_str().unwrap_or_default().to_owned();
        self.lenses(document).iter().map(title).collect()
    }

    /// The code action at `needle` whose title starts with `title`.
    pub fn code_action(&mut self, document: &Document, needle: &str, title: &str) -> Option<Value> {
        let params = self.params_at(document, needle, json!({"context": {"diagnostics": []}}));
        let actions = self.request("textDocument/codeAction", params);
        let fits =
            |action: &&Value| action["title"].as_str().is_some_and(|it| it.starts_with(title));
        actions.as_array()?.iter().find(fits).cloned()
    }

    pub fn command(&mut self, name: &str, document: &Document) -> Value {
        self.click(&json!({"command": name, "arguments": [{"uri": document.uri}]}))
    }

    /// Runs the command of a lens or of a code action.
    pub fn click(&mut self, command: &Value) -> Value {
        self.request("workspace/executeCommand", command.clone())
    }

    /// Waits for the document's present version to have this `mcmt/status` state.
    pub fn wait_for_state(&mut self, document: &Document, state: &str) -> Value {
        self.wait_for("mcmt/status", |it| document.is_subject_of(it) && it["state"] == state)
    }

    /// Waits for a diagnostic with this code, on the document's present version.
    pub fn wait_for_diagnostic(&mut self, document: &Document, code: &str) -> Value {
        let find = |params: &Value| {
            params["diagnostics"].as_array()?.iter().find(|it| it["code"] == code).cloned()
        };
        let fits = |params: &Value| document.is_subject_of(params) && find(params).is_some();
        find(&self.wait_for("textDocument/publishDiagnostics", fits)).expect("it fits")
    }

    /// The parameters of every message of this method so far.
    pub fn all(&self, method: &str) -> Vec<&Value> {
        self.received.iter().filter(|it| it["method"] == method).map(|it| &it["params"]).collect()
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn kill(&mut self) {
        self.process.kill().expect("the server is ours to kill");
    }

    /// Waits for the server's end, and takes in its last messages.
    pub fn exit_status(&mut self) -> Option<i32> {
        let status = eventually("the server ends", || self.process.try_wait().ok()?);
        self.received.extend(self.messages.iter());
        status.code()
    }

    pub fn shut_down(&mut self) -> Option<i32> {
        self.request("shutdown", Value::Null);
        self.notify("exit", Value::Null);
        self.exit_status()
    }
}

impl Drop for Client {
    /// The end of its input lets the server remove its temporary files.
    fn drop(&mut self) {
        self.close_input();
        while self.messages.recv_timeout(std::time::Duration::from_secs(1)).is_ok() {}
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Document {
    pub fn params(&self) -> Value {
        json!({"textDocument": {"uri": self.uri}})
    }

    pub fn offset_of(&self, needle: &str) -> usize {
        self.text.find(needle).unwrap_or_else(|| panic!("no `{needle}` in {}", self.uri))
    }

    /// Whether a notification's parameters are about this version of this document.
    pub fn is_subject_of(&self, params: &Value) -> bool {
        params["uri"] == self.uri && params["version"] == self.version
    }
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        output.read_line(&mut header).ok().filter(|read| *read > 0)?;
    }
    let length = header.trim().strip_prefix("Content-Length: ").and_then(|it| it.parse().ok());
    let mut body = vec![0; length.expect("the server prints nothing but messages")];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).expect("a message is JSON"))
}
