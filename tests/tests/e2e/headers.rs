//! Headers, macros and data models, on the command line and in an editor.

use mcmt_tests::{Client, Document, Folder};
use serde_json::{Value, json};

const PROGRAM: &str = "#include \"config.h\"\nint main(void) { assert(LIMIT < 10); }\n";

#[test]
fn a_header_is_looked_for_beside_its_file_and_then_in_the_folders_given() {
    let folder = Folder::default();
    let missing = folder.check("src/a.c", PROGRAM, &[]);
    assert_eq!(missing["verdict"], "error");
    assert!(missing["diagnostics"][0]["message"].to_string().contains("`config.h`"), "{missing}");
    folder.write("include/config.h", "#include \"parts/limit.h\"\n");
    folder.write("include/parts/limit.h", "#pragma once\n#define LIMIT 20\n");
    assert_eq!(folder.check("src/a.c", PROGRAM, &["-Iinclude"])["verdict"], "unsafe");
    folder.write("src/config.h", "#define LIMIT 5\n");
    assert_eq!(folder.check("src/a.c", PROGRAM, &["-I", "include"])["verdict"], "safe");
}

#[test]
fn a_fault_in_a_header_stands_on_its_include() {
    let folder = Folder::default();
    folder.write("config.h", "\nenum { LIMIT = 1.5 };\n");
    let error = &folder.check("a.c", PROGRAM, &[])["diagnostics"][0];
    assert_eq!(error["line"], 1);
    assert!(error["message"].as_str().unwrap().starts_with("in config.h:2: "), "{error}");
    folder.write("config.h", "#include \"config.h\"\n");
    assert_eq!(folder.check("a.c", PROGRAM, &[])["diagnostics"][0]["code"], "limit");
}

#[test]
fn macros_and_the_data_model_are_given_as_to_a_compiler() {
    let program = "int main(void) { assert(sizeof(long) == BYTES); }";
    for (flags, verdict) in [
        (&["-DBYTES=8"][..], "safe"),
        (&["-D", "BYTES"], "unsafe"),
        (&["-D", "BYTES=4", "--data-model", "ilp32"], "safe"),
        (&["-D", "1x"], "error"),
    ] {
        assert_eq!(Folder::default().check("a.c", program, flags)["verdict"], verdict, "{flags:?}");
    }
}

#[test]
fn no_output_replaces_a_header() {
    let folder = Folder::default();
    folder.write("a.c", "int a[] = {\n#include \"table\"\n};\nint main(void) { assert(a[0]); }\n");
    folder.write("table", "0, 1\n");
    let run = folder.run(&["check", "--html", "table", "a.c"]);
    assert_eq!((run.status, folder.read("table").as_str()), (Some(2), "0, 1\n"), "{run:?}");
}

fn open(client: &mut Client, folder: &Folder, name: &str) -> Document {
    let uri = format!("file://{}", folder.path().join(name).display());
    client.open_as(&uri, "c", &folder.read(name))
}

/// Waits until the last word on the document is this state.
fn wait_until(client: &mut Client, document: &Document, state: &str) {
    let is_latest = |client: &Client| {
        let mut statuses = client.all("mcmt/status").into_iter();
        statuses.rfind(|it| document.is_subject_of(it)).is_some_and(|it| it["state"] == state)
    };
    mcmt_tests::eventually(state, || {
        client.lenses(document);
        is_latest(client).then_some(())
    });
}

#[test]
fn a_changed_header_withdraws_the_verdict() {
    let folder = Folder::default();
    folder.write("a.c", PROGRAM);
    folder.write("config.h", "#define LIMIT 20\n");
    let mut client = Client::start(json!({"c": {"enable": true}, "verifyOn": "save"}));
    let program = open(&mut client, &folder, "a.c");
    client.wait_for_state(&program, "unsafe");
    // Nothing tells the server of these changes.
    std::fs::remove_file(folder.path().join("config.h")).unwrap();
    client.wait_for_diagnostic(&program, "name");
    folder.write("config.h", "#define LIMIT 5\n");
    client.wait_for_state(&program, "outdated");
    client.save(&program);
    client.wait_for_state(&program, "safe");
    let mut header = open(&mut client, &folder, "config.h");
    // With another large constant it would be the first program again, whose verdict is remembered.
    client.replace(&mut header, "5", "__VERIFIER_nondet_int()");
    wait_until(&mut client, &program, "outdated");
    client.save(&program);
    wait_until(&mut client, &program, "unsafe");
    client.close(&header);
    client.save(&program);
    wait_until(&mut client, &program, "safe");
    let is_about_header = |params: &&Value| params["uri"] == header.uri;
    assert_eq!(
        client.all("textDocument/publishDiagnostics").into_iter().find(is_about_header),
        None
    );
}

#[test]
fn an_editor_has_settings_for_the_flags() {
    let folder = Folder::default();
    folder.write("a.c", PROGRAM);
    folder.write("include/config.h", "#define LIMIT (FACTOR * sizeof(long))\n");
    let c = json!({"enable": true, "includePaths": ["include"], "defines": ["FACTOR=2"], "dataModel": "ilp32"});
    let mut client = Client::start(json!({ "c": c }));
    let program = open(&mut client, &folder, "a.c");
    client.wait_for_state(&program, "safe");
    client.notify(
        "workspace/didChangeConfiguration",
        json!({"settings": {"c": {"dataModel": "lp64"}}}),
    );
    client.wait_for_state(&program, "unsafe");
}
