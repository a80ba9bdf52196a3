//! Clients that bend the protocol, or that take only a part of it.

use mcmt_tests::{Client, Document, example};
use serde_json::{Value, json};

fn able_to(capabilities: Value) -> Client {
    let mut client = Client::spawn();
    client.initialize(capabilities, Value::Null);
    client
}

fn open_misspelled(client: &mut Client) -> Document {
    client.open("slip.cub", &example("lock.cub").replacen("] = Idle", "] = Idel", 1))
}

#[test]
fn a_raw_uri_is_taken_and_given_back_as_it_came() {
    let (mut client, root) = (Client::spawn(), "file:///my [spécs]");
    let folders = json!([{"uri": root, "name": "specs"}]);
    let params = json!({"capabilities": {}, "rootUri": root, "workspaceFolders": folders});
    client.request("initialize", params);
    for name in ["a[1].cub", "a b.cub", "é.cub", "100%.cub"] {
        let mut lock = client.open(name, &example("lock.cub"));
        client.wait_for_diagnostic(&lock, "proved");
        assert_eq!(client.request_at("textDocument/definition", &lock, "Idle &&")["uri"], lock.uri);
        let lens = client.lenses(&lock).remove(0);
        assert!(client.click(&lens["command"])["text"].is_string());
        let params = client.params_at(&lock, "Busy : bool", json!({"newName": "Taken"}));
        let edits = client.request("textDocument/rename", params)["changes"][&lock.uri].take();
        client.apply(&mut lock, &edits);
        client.wait_for_state(&lock, "safe");
        let since = client.received.len();
        client.close(&lock);
        let withdrawal =
            client.wait_from(since, "withdrawal", |it| it["params"]["diagnostics"] == json!([]));
        assert_eq!(withdrawal["params"]["uri"], lock.uri);
    }
}

#[test]
fn an_unknown_optional_request_is_answered_and_a_notification_is_not() {
    let mut client = Client::start(Value::Null);
    client.notify("$/unheardOf", json!({}));
    assert_eq!(client.try_request("$/unheardOf", json!({}))["error"]["code"], -32601);
    assert_eq!(client.shut_down(), Some(0));
    assert_eq!(client.received.iter().filter(|it| it["error"].is_object()).count(), 1);
}

#[test]
fn shutdown_and_exit_take_empty_parameters() {
    for nothing in [json!({}), json!([])] {
        let mut client = Client::start(Value::Null);
        client.request("shutdown", nothing.clone());
        client.notify("exit", nothing);
        assert_eq!(client.exit_status(), Some(0));
    }
}

#[test]
fn markdown_goes_only_to_a_client_that_prefers_it() {
    let formats = [
        (json!(["markdown", "plaintext"]), "markdown"),
        (json!(["plaintext", "markdown"]), "plaintext"),
        (Value::Null, "plaintext"),
    ];
    for (formats, kind) in formats {
        let mut client = able_to(json!({"textDocument": {
            "hover": {"contentFormat": formats},
            "completion": {"completionItem": {"documentationFormat": formats}},
        }}));
        let lock = client.open("lock.in", &example("lock.in"));
        client.wait_for_state(&lock, "safe");
        let hover = &client.request_at("textDocument/hover", &lock, ":unsafe\n")["contents"];
        assert_eq!(hover["kind"], kind);
        assert_eq!(hover["value"].as_str().unwrap().contains("**"), kind == "markdown");
        let completions = client.request_at("textDocument/completion", &lock, "unsafe\n");
        let completions = completions.to_string();
        assert!(completions.contains("\"documentation\""), "{completions}");
        assert_eq!(completions.contains("\"markdown\""), kind == "markdown");
    }
}

#[test]
fn a_fix_is_a_command_for_a_client_without_action_literals() {
    let mut client = able_to(json!({"workspace": {"applyEdit": true}}));
    let mut slip = open_misspelled(&mut client);
    let fix = client.code_action(&slip, "Idel", "Change to `Idle`").unwrap();
    client.click(&fix);
    let edit = client.wait_for("workspace/applyEdit", |_| true);
    let edits = edit["edit"]["changes"][&slip.uri].clone();
    client.apply(&mut slip, &edits);
    assert_eq!(slip.text, example("lock.cub"));
    let again = client.try_request("workspace/executeCommand", fix);
    assert!(again["error"]["message"].as_str().unwrap().contains("has changed"), "{again}");
}

#[test]
fn a_client_that_applies_no_edits_is_sent_none() {
    let mut client = able_to(json!({}));
    let slip = open_misspelled(&mut client);
    assert_eq!(client.code_action(&slip, "Idel", "Change"), None);
    let lock = client.open("lock.cub", &example("lock.cub"));
    client.wait_for_state(&lock, "safe");
    let command = json!({"command": "mcmt.insertInvariants", "arguments": [lock.uri]});
    assert_eq!(client.try_request("workspace/executeCommand", command)["error"]["code"], -32803);
    client.shut_down();
    assert!(client.all("workspace/applyEdit").is_empty());
}

#[test]
fn an_action_is_preferred_only_where_the_client_knows_the_word() {
    for is_known in [true, false] {
        let mut capabilities = Client::capabilities("utf-16");
        capabilities["textDocument"]["codeAction"]["isPreferredSupport"] = json!(is_known);
        let mut client = able_to(capabilities);
        let slip = open_misspelled(&mut client);
        let fix = client.code_action(&slip, "Idel", "Change").unwrap();
        assert!(fix["edit"].is_object() && fix["isPreferred"].is_null() != is_known, "{fix}");
    }
}
