//! Each feature for writing a spec, once over the wire. The editor layer's own tests go deeper.

use mcmt_tests::{Client, Document, example};
use serde_json::{Value, json};

fn opened(name: &str, text: &str) -> (Client, Document) {
    let mut client = Client::start(json!({"verifyOn": "never"}));
    let document = client.open(name, text);
    (client, document)
}

fn list(value: Value) -> Vec<Value> {
    serde_json::from_value(value).unwrap()
}

#[test]
fn navigation_finds_declarations_reads_and_writes() {
    let text = example("lock.cub").replace("var Busy", "(* 😀 *) var Busy");
    let (mut client, lock) = opened("lock.cub", &text);
    let definition = client.request_at("textDocument/definition", &lock, "Busy = False }");
    assert_eq!(client.offset(&lock, &definition["range"]["start"]), lock.offset_of("Busy : bool"));
    let params =
        client.params_at(&lock, "Busy : bool", json!({"context": {"includeDeclaration": true}}));
    let references = list(client.request("textDocument/references", params));
    assert_eq!(references.len(), 5);
    assert!(references.iter().all(|it| client.text_in(&lock, &it["range"]) == "Busy"));
    let highlights =
        list(client.request_at("textDocument/documentHighlight", &lock, "Busy : bool"));
    assert!([2, 3].iter().all(|kind| highlights.iter().any(|it| it["kind"] == *kind)));

    let symbols = list(client.request("textDocument/documentSymbol", lock.params()));
    assert!(symbols.iter().any(|symbol| symbol["name"] == "enter"));
    let folds = list(client.request("textDocument/foldingRange", lock.params()));
    assert!(folds.len() > 3 && folds[0]["kind"] == "comment");
    let position = client.position(&lock, lock.offset_of("Want }"));
    let params = json!({"textDocument": {"uri": lock.uri}, "positions": [position]});
    let selection = client.request("textDocument/selectionRange", params);
    assert_eq!(client.text_in(&lock, &selection[0]["range"]), "Want");
    assert!(client.text_in(&lock, &selection[0]["parent"]["range"]).contains(":= Want"));
}

#[test]
fn rename_changes_every_use_and_refuses_a_taken_name() {
    let (mut client, mut lock) = opened("lock.cub", &example("lock.cub"));
    let params = client.params_at(&lock, "Busy : bool", json!({"newName": "At"}));
    assert_eq!(client.try_request("textDocument/rename", params)["error"]["code"], -32803);
    let params = client.params_at(&lock, "Busy : bool", json!({"newName": "Taken"}));
    let edits = client.request("textDocument/rename", params)["changes"][&lock.uri].take();
    client.apply(&mut lock, &edits);
    assert_eq!(lock.text.matches("Taken").count(), 5);
}

#[test]
fn semantic_tokens_are_cut_at_line_ends() {
    let (mut client, spec) = opened("spec.cub", "(* 😀\n\nb *) var X : bool\n");
    let legend = client.server["capabilities"]["semanticTokensProvider"]["legend"].clone();
    let data =
        list(client.request("textDocument/semanticTokens/full", spec.params())["data"].take());
    let kind = |token: &[Value]| &legend["tokenTypes"][token[3].as_u64().unwrap() as usize];
    let tokens: Vec<Value> =
        data.chunks(5).take(4).map(|it| json!([it[0], it[1], it[2], kind(it)])).collect();
    let expected = json!([
        [0, 0, 5, "comment"],
        [2, 0, 4, "comment"],
        [0, 5, 3, "keyword"],
        [0, 4, 1, "variable"]
    ]);
    assert_eq!(json!(tokens), expected);
}

#[test]
fn completion_hints_fixes_and_layout_work_on_mcmt() {
    let (mut client, mut lock) = opened("lock.in", &(example("lock.in") + "\n:transi"));
    let position = client.position(&lock, lock.text.len());
    let params = json!({"textDocument": {"uri": lock.uri}, "position": position});
    let items = list(client.request("textDocument/completion", params));
    let item = items.iter().find(|item| item["label"] == ":transition").unwrap();
    assert!(item["textEdit"]["newText"].as_str().unwrap().contains("at[j]"), "{item}");
    assert_eq!(client.text_in(&lock, &item["textEdit"]["range"]), ":transi");
    let end = lock.text.len();
    client.edit(&mut lock, end - "\n:transi".len()..end, "");

    let mut params = lock.params();
    params["range"] = json!({"start": {"line": 0, "character": 0}, "end": position});
    assert!(client.request("textDocument/inlayHint", params).to_string().contains("busy"));

    client.replace(&mut lock, ":numcases 2", ":numcases 3");
    let fix = client.code_action(&lock, "3\n:case", "").unwrap();
    let edits = fix["edit"]["changes"][&lock.uri].clone();
    client.apply(&mut lock, &edits);
    assert_eq!(lock.text, example("lock.in"));

    client.replace(&mut lock, ":local at", "   :local    at");
    let mut params = lock.params();
    params["options"] = json!({"tabSize": 2, "insertSpaces": true});
    let edits = client.request("textDocument/formatting", params);
    client.apply(&mut lock, &edits);
    assert!(lock.text.contains("\n:local at location\n"));
}

#[test]
fn a_variables_hover_has_its_proved_invariants() {
    let (mut client, lock) = opened("lock.cub", &example("lock.cub"));
    assert!(!client.hover(&lock, "Busy : bool").contains("Proved"));
    client.command("mcmt.verify", &lock);
    client.wait_for_state(&lock, "safe");
    let hover = client.hover(&lock, "Busy : bool");
    assert!(hover.contains("enter") && hover.contains("Proved invariants"), "{hover}");
}
