//! The language server's capabilities, settings, commands and extra messages.

mod connection;

use serde_json::{Value, json};

use self::connection::Connection;
use crate::specs::{self, C, CUBICLE, MCMT};
use crate::support::{assert_keys, find};

#[test]
fn the_capabilities_are_announced() {
    let verdicts = "positionEncoding textDocumentSync hoverProvider codeLensProvider \
                    codeActionProvider executeCommandProvider";
    let editing = "completionProvider definitionProvider referencesProvider renameProvider \
                   documentHighlightProvider documentSymbolProvider documentFormattingProvider \
                   foldingRangeProvider selectionRangeProvider semanticTokensProvider \
                   inlayHintProvider";
    let mut server = Connection::start(json!({}));
    assert_keys(&server.capabilities, &format!("{verdicts} {editing}"));
    assert_eq!(server.capabilities["positionEncoding"], "utf-8");
    let commands = server.capabilities["executeCommandProvider"]["commands"].as_array().unwrap();
    let names = "verify verifyLonger cancel showTrace showProof showHarness explainLoop goToStep \
                 stepForward stepBack stopStepping insertInvariants";
    for name in names.split_whitespace() {
        assert!(commands.contains(&json!(format!("mcmt.{name}"))), "{name}");
    }
    assert_eq!(server.shut_down(), Some(0));

    let beside_clangd = Connection::start(json!({"only": "c"}));
    assert_keys(&beside_clangd.capabilities, verdicts);
    assert!(beside_clangd.capabilities["completionProvider"].is_null());
}

#[test]
fn each_language_id_gets_a_verdict() {
    let settings = json!({"timeout": 60, "jobs": 1, "memory": 2048, "c": {"enable": true}});
    for (language, text) in [("cubicle", CUBICLE), ("mcmt", MCMT), ("c", C)] {
        let mut server = Connection::start(settings.clone());
        server.open(language, text);
        let published = server.wait_for("textDocument/publishDiagnostics", |it| {
            find(&it["diagnostics"], "code", "proved").is_some()
        });
        assert_eq!(published["version"], 1);
        assert_eq!(published["diagnostics"][0]["source"], "mcmt");
        let status = server.wait_for_state("safe");
        assert_keys(&status, "uri version message");
        assert_keys(&status["properties"][0], "property range state title");
    }
}

#[test]
fn each_setting_is_read() {
    for name in ["verifyOn", "timeout", "jobs", "memory", "c.enable"] {
        let mut server = Connection::start(json!({name: ["no such value"]}));
        let complaint = server.wait_for("window/showMessage", |_| true);
        assert!(complaint["message"].as_str().unwrap().contains(name), "{complaint}");
    }
    for (moment, state) in [("change", "safe"), ("save", "safe"), ("never", "outdated")] {
        let mut server = Connection::start(json!({"verifyOn": moment}));
        server.open("cubicle", CUBICLE);
        assert_eq!(server.wait_for_state(state)["version"], 1);
    }
}

#[test]
fn the_commands_on_a_trace_answer() {
    let mut server = Connection::start(json!({}));
    server.open("cubicle", &specs::unsafe_cubicle());
    server.wait_for_state("unsafe");
    assert_keys(&server.command("showTrace", json!({"property": 0, "show": false})), "uri text");
    assert_keys(&server.command("goToStep", json!({"step": 1})), "step steps range");
    assert_eq!(server.command("stepBack", json!({}))["step"], 0);
    assert_eq!(server.command("stepForward", json!({}))["step"], 1);
    assert_keys(&server.request("mcmt/trace", json!({})), "uri version steps");
    for name in ["stopStepping", "verifyLonger", "cancel"] {
        assert_eq!(server.command(name, json!({})), Value::Null);
    }
}

#[test]
fn the_commands_on_a_proof_answer() {
    let mut server = Connection::start(json!({}));
    let uri = server.open("cubicle", CUBICLE);
    server.wait_for_state("safe");
    assert_keys(&server.command("showProof", json!({"uri": uri})), "uri text");
    server.command("insertInvariants", json!({"uri": uri}));
    assert_keys(&server.wait_for("workspace/applyEdit", |_| true)["edit"]["changes"], uri);
}

#[test]
fn a_c_program_is_verified_on_request() {
    let mut server = Connection::start(json!({}));
    server.open("c", &specs::unsafe_c());
    server.wait_for_state("off");
    server.command("verify", json!({}));
    server.wait_for_state("unsafe");
    assert_keys(&server.command("showHarness", json!({})), "uri text");
    assert!(server.command("explainLoop", json!({"loop": 0})).is_string());
}
