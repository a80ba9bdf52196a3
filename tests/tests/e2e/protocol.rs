//! Verdicts in the editor, over plain LSP.

use mcmt_tests::{Client, Document, Folder, example, processes};
use serde_json::{Value, json};

use crate::specs::{ENDLESS, MENDED, MIXED, SLIP};

const DIAGNOSTICS: &str = "textDocument/publishDiagnostics";

fn opened(name: &str, state: &str) -> (Client, Document) {
    let mut client = Client::start(Value::Null);
    let document = client.open(name, &example(name));
    client.wait_for_state(&document, state);
    (client, document)
}

/// The first state that the server reports for the document's present version.
fn first_state(client: &mut Client, document: &Document) -> Value {
    client.wait_for("mcmt/status", |status| document.is_subject_of(status))["state"].take()
}

fn wait_until_idle(client: &mut Client, document: &Document) {
    let server = client.process_id();
    mcmt_tests::eventually("no worker is left", || {
        processes::children(server).is_empty().then_some(())
    });
    client.lenses(document);
}

#[test]
fn a_faulty_lock_is_read_mended_and_proved() {
    let (mut client, mut lock) = opened("lock_buggy.cub", "unsafe");
    let violation = client.wait_for_diagnostic(&lock, "unsafe");
    assert_eq!((&violation["source"], &violation["severity"]), (&json!("mcmt"), &json!(1)));
    assert_eq!(client.text_in(&lock, &violation["range"]), "unsafe");
    let steps = violation["relatedInformation"].as_array().unwrap();
    assert_eq!(steps.len(), 4);
    assert_eq!(client.text_in(&lock, &steps[3]["location"]["range"]), "transition enter");
    assert!(client.lens_titles(&lock)[0].starts_with("✗ Unsafe"));
    assert!(client.hover(&lock, "unsafe (").contains("│ process 2"));

    client.replace(&mut lock, SLIP, MENDED);
    assert_eq!(first_state(&mut client, &lock), "checking");
    assert_eq!(client.wait_for_diagnostic(&lock, "proved")["severity"], 3);
    assert!(client.lens_titles(&lock)[0].starts_with("✓ Safe"));
    assert!(client.hover(&lock, "unsafe (").contains("Busy"));
    client.wait_for("workspace/codeLens/refresh", |_| true);
    assert_eq!(client.shut_down(), Some(0));
}

#[test]
fn the_editor_and_the_command_line_say_the_same() {
    let (mut client, lock) = opened("lock_buggy.in", "unsafe");
    let report = Folder::default().check("lock.in", &lock.text, &[]);
    let shown = client.wait_for_diagnostic(&lock, "unsafe");
    assert_eq!(shown["message"], report["diagnostics"][0]["message"]);
}

#[test]
fn a_comment_edit_moves_the_verdict_and_solves_nothing() {
    let (mut client, mut lock) = opened("lock.in", "safe");
    client.edit(&mut lock, 0..0, ":comment one\n:comment two\n");
    assert_eq!(first_state(&mut client, &lock), "safe");
    let proved = client.wait_for_diagnostic(&lock, "proved");
    assert_eq!(client.text_in(&lock, &proved["range"]), ":unsafe");
}

#[test]
fn an_error_withdraws_the_verdict_and_its_undoing_brings_it_back() {
    let (mut client, mut lock) = opened("lock.cub", "safe");
    wait_until_idle(&mut client, &lock);
    client.replace(&mut lock, "init (p)", "\n\ninit (p");
    let published = client.wait_for(DIAGNOSTICS, |it| lock.is_subject_of(it));
    assert!(published["diagnostics"].as_array().unwrap().iter().all(|it| it["code"] != "proved"));
    let lenses = client.lenses(&lock);
    assert_eq!(lenses[0]["command"]["title"], "Outdated · the text has errors");
    assert_eq!(client.text_in(&lock, &lenses[0]["range"]), "unsafe");
    assert!(!client.hover(&lock, "unsafe (").contains("Safe"));

    client.replace(&mut lock, "init (p", "init (p)");
    assert_eq!(first_state(&mut client, &lock), "safe");
}

#[test]
fn the_last_proof_does_not_outlive_an_edit_that_breaks_it() {
    let edits = [
        (MENDED, SLIP),
        ("At[p] = Want && Busy = False", "At[p] = Want"),
        ("init (p) { At[p] = Idle &&", "init (p) {"),
        ("At[q] = Crit }", "At[q] = Want }"),
        ("transition leave", "transition slip () { Busy := False } transition leave"),
    ];
    for (old, new) in edits {
        let (mut client, mut lock) = opened("lock.cub", "safe");
        client.replace(&mut lock, old, new);
        let is_settled = |it: &Value| lock.is_subject_of(it) && it["state"] != "checking";
        assert_eq!(client.wait_for("mcmt/status", is_settled)["state"], "unsafe", "{new}");
    }
}

#[test]
fn each_property_has_its_own_verdict() {
    let mut client = Client::start(Value::Null);
    let mixed = client.open("mixed.cub", MIXED);
    assert_eq!(client.wait_for_diagnostic(&mixed, "proved")["range"]["start"]["line"], 4);
    assert_eq!(client.wait_for_diagnostic(&mixed, "unsafe")["range"]["start"]["line"], 5);
}

#[test]
fn verify_on_save_waits_for_the_save() {
    let mut client = Client::start(json!({"verifyOn": "save"}));
    let mut lock = client.open("lock.cub", &example("lock_buggy.cub"));
    client.wait_for_state(&lock, "unsafe");
    client.replace(&mut lock, SLIP, MENDED);
    assert_eq!(first_state(&mut client, &lock), "outdated");
    assert_eq!(client.lens_titles(&lock), ["Outdated · verify", "▷ Simulate"]);
    client.save(&lock);
    client.wait_for_state(&lock, "safe");
}

#[test]
fn the_editors_settings_override_the_initial_ones() {
    let mut client = Client::start(json!({"verifyOn": "change"}));
    client.configuration = json!({"verifyOn": "never", "jobs": "many"});
    let lock = client.open("lock.cub", &example("lock.cub"));
    let complaint = client.wait_for("window/showMessage", |_| true);
    assert!(complaint["message"].as_str().unwrap().contains("mcmt.jobs"));
    client.save(&lock);
    assert_eq!(client.lens_titles(&lock), ["Outdated · verify", "▷ Simulate"]);

    client.configuration = json!({"verifyOn": "change"});
    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    client.wait_for_state(&lock, "safe");
}

#[test]
fn opening_does_not_flicker_while_the_settings_are_awaited() {
    let (mut client, lock) = opened("lock.cub", "safe");
    assert_eq!(first_state(&mut client, &lock), "checking");
}

#[test]
fn a_client_with_no_abilities_gets_verdicts_and_no_requests() {
    let mut client = Client::spawn();
    client.initialize(json!({}), Value::Null);
    let lock = client.open_as("untitled:Untitled-1", "cubicle", &example("lock_buggy.cub"));
    client.wait_for_diagnostic(&lock, "unsafe");
    client.command("mcmt.showTrace", &lock);
    client.wait_for("window/showMessage", |it| {
        it["message"].as_str().unwrap().contains(".mcmt-trace")
    });
    assert!(client.received.iter().all(|it| it["id"].is_null() || it["method"].is_null()));
}

#[test]
fn positions_are_right_after_non_ascii_text() {
    for (encoding, column) in [("utf-8", 13), ("utf-16", 10)] {
        let mut client = Client::spawn();
        client.initialize(Client::capabilities(encoding), Value::Null);
        let text = example("lock.cub").replace("unsafe (", "(* é😀 *) unsafe (");
        let mut lock = client.open("lock.cub", &text);
        assert_eq!(
            client.wait_for_diagnostic(&lock, "proved")["range"]["start"]["character"],
            column
        );
        client.replace(&mut lock, "At[q] = Crit }", "At[q] = Crot }");
        let slip = client.wait_for_diagnostic(&lock, "name");
        assert_eq!(client.text_in(&lock, &slip["range"]), "Crot");
    }
}

#[test]
fn a_whole_text_can_replace_the_old_one() {
    let (mut client, mut lock) = opened("lock_buggy.cub", "unsafe");
    (lock.text, lock.version) = (example("lock.cub"), 7);
    let identifier = json!({"uri": lock.uri, "version": 7});
    let params = json!({"textDocument": identifier, "contentChanges": [{"text": lock.text}]});
    client.notify("textDocument/didChange", params);
    client.wait_for_state(&lock, "safe");
}

#[test]
fn the_lens_opens_the_trace_as_a_document_that_goes_with_the_server() {
    let (mut client, lock) = opened("lock_buggy.cub", "unsafe");
    let lens = client.lenses(&lock).remove(0);
    let page = client.click(&lens["command"]);
    client.wait_for("window/showDocument", |it| it["uri"] == page["uri"]);
    let path = page["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    let table = std::fs::read_to_string(path).unwrap();
    let rows: Vec<&str> = table.lines().filter(|it| it.starts_with(['1', '2', '3', '4'])).collect();
    assert!(rows.len() == 4 && rows.iter().all(|row| row.matches('=').count() == 1), "{table}");

    let from_page = json!({"command": "mcmt.stepForward", "arguments": [{"uri": page["uri"]}]});
    assert_eq!(client.click(&from_page)["step"], 1);
    client.shut_down();
    assert!(!std::path::Path::new(path).exists());
}

#[test]
fn stepping_shows_the_values_beside_the_transition() {
    let (mut client, lock) = opened("lock_buggy.cub", "unsafe");
    let mut step = |name| client.command(name, &lock)["step"].take();
    let walk = ["mcmt.stepBack", "mcmt.stepForward", "mcmt.stepBack", "mcmt.stepForward"];
    assert_eq!(walk.map(&mut step), [4, 4, 3, 4]);
    assert!(client.lens_titles(&lock)[1].starts_with("Step 4 of 4 · enter("));
    let mut params = lock.params();
    params["range"] =
        json!({"start": {"line": 0, "character": 0}, "end": {"line": 99, "character": 0}});
    let hints = client.request("textDocument/inlayHint", params.clone()).to_string();
    assert!(hints.contains("Busy = False") && hints.contains("Want → Crit"), "{hints}");
    client.command("mcmt.stopStepping", &lock);
    assert_eq!(client.request("textDocument/inlayHint", params), json!([]));
    let trace = client.request("mcmt/trace", json!({"uri": lock.uri}));
    assert_eq!(trace["steps"][4]["changes"][0]["to"], "Crit");
}

#[test]
fn invariants_are_inserted_once() {
    for (name, property) in [("lock.cub", "unsafe ("), ("lock.in", ":unsafe\n")] {
        let (mut client, mut lock) = opened(name, "safe");
        wait_until_idle(&mut client, &lock);
        let action = client.code_action(&lock, property, "Insert").unwrap();
        client.command("mcmt.insertInvariants", &lock);
        assert_eq!(client.wait_for("workspace/applyEdit", |_| true)["edit"], action["edit"]);
        let edits = action["edit"]["changes"][&lock.uri].clone();
        client.apply(&mut lock, &edits);
        client.wait_for_state(&lock, "safe");
        wait_until_idle(&mut client, &lock);
        assert_eq!(client.code_action(&lock, property, "Insert"), None, "{}", lock.text);
    }
}

#[test]
fn a_false_hint_has_its_trace_and_spoils_no_proof() {
    let mut client = Client::start(Value::Null);
    let lock = client.open("lock.cub", &(example("lock.cub") + "invariant (p) { At[p] = Crit }\n"));
    let warning = client.wait_for_diagnostic(&lock, "false-hint");
    assert_eq!(warning["relatedInformation"].as_array().unwrap().len(), 2);
    assert!(client.hover(&lock, "invariant (p)").contains("enter("));
    client.wait_for_diagnostic(&lock, "proved");
}

#[test]
fn a_loop_has_a_hint_a_lens_and_a_closure() {
    let mut client = Client::start(Value::Null);
    let program = client.open("init_and_test.in", &example("init_and_test.in"));
    let hint = client.wait_for_diagnostic(&program, "acceleration");
    assert_eq!(hint["severity"], 4);
    assert!(client.lens_titles(&program).contains(&"↻ Loop accelerated".to_owned()));
    let place = json!({"textDocument": {"uri": program.uri}, "position": hint["range"]["start"]});
    let hover = client.request("textDocument/hover", place).to_string();
    assert!(hover.contains("Loop accelerated") && hover.contains("rounds"), "{hover}");
}

#[test]
fn a_long_run_shows_progress_and_can_be_cancelled_and_lengthened() {
    let mut client = Client::start(json!({"timeout": 40}));
    let endless = client.open("endless.in", ENDLESS);
    let report = client.wait_for("$/progress", |it| it["value"]["kind"] == "report");
    assert!(report["value"]["message"].as_str().unwrap().starts_with("depth "));
    assert!(client.lens_titles(&endless)[0].starts_with("Checking"));
    client.notify("window/workDoneProgress/cancel", json!({"token": report["token"]}));
    client.wait_for("$/progress", |it| it["value"]["kind"] == "end");
    assert!(client.lens_titles(&endless)[0].starts_with("? Unknown · the search was cancelled"));

    let mut client = Client::start(json!({"timeout": 0.1}));
    let endless = client.open("endless.in", ENDLESS);
    for limit in ["limit of 0.1 s", "limit of 0.5 s"] {
        client.wait_for(DIAGNOSTICS, |it| it.to_string().contains(limit));
        let lens = client.lenses(&endless).remove(0);
        client.click(&lens["command"]);
    }
}

#[test]
fn c_is_left_alone_until_the_user_asks() {
    let mut client = Client::start(json!({"only": "c"}));
    assert_eq!(client.server["capabilities"]["documentFormattingProvider"], Value::Null);
    let program = client.open("smallest.c", &example("smallest_buggy.c"));
    let other = client.open("other.c", "int main(void) { float *p; return *p; }");
    client.wait_for_state(&other, "off");
    assert_eq!(client.request("textDocument/codeLens", program.params()), Value::Null);
    assert!(client.all(DIAGNOSTICS).is_empty());

    client.command("mcmt.verify", &program);
    let violation = client.wait_for_diagnostic(&program, "unsafe");
    assert!(violation["message"].as_str().unwrap().contains("undefined behaviour"));
    assert!(client.all(DIAGNOSTICS).iter().all(|it| it["uri"] == program.uri));

    client.configuration = json!({"c": {"enable": true}});
    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    client.wait_for_diagnostic(&other, "unsupported");
}

#[test]
fn an_in_file_is_claimed_by_its_content() {
    let mut client = Client::start(Value::Null);
    let foreign = client.open_as("file:///specs/Makefile.in", "plaintext", "all:\n\techo\n");
    let lock = client.open_as("file:///specs/a%20lock%C3%A9.in", "plaintext", &example("lock.in"));
    client.wait_for_state(&lock, "safe");
    assert!(client.all(DIAGNOSTICS).iter().all(|it| it["uri"] != foreign.uri));
}
