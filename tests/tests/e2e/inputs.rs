//! Where a spec comes from, and how its language is told.

use std::fs::File;

use mcmt_tests::{Client, Finished, Folder, example};
use serde_json::Value;

fn piped(text: &str, arguments: &[&str]) -> Finished {
    let folder = Folder::default();
    let input = File::open(folder.write("input", text)).unwrap();
    folder.command(arguments).stdin(input).output().unwrap().into()
}

#[test]
fn the_content_tells_the_language_where_the_name_does_not() {
    for name in ["lock.in", "lock.cub", "smallest.c"] {
        assert_eq!(Folder::default().check("spec.txt", example(name), &[])["verdict"], "safe");
        let run = piped(&example(&name.replace('.', "_buggy.")), &["check", "-"]);
        assert!(run.status == Some(1) && run.stdout.contains("<stdin>: unsafe"), "{run:?}");
    }
}

#[test]
fn the_option_outweighs_the_name() {
    let verdict = |flags: &[&str]| {
        Folder::default().check("lock.in", example("lock.cub"), flags)["verdict"].take()
    };
    assert_eq!(verdict(&[]), "error");
    assert_eq!(verdict(&["--language", "cubicle"]), "safe");
}

#[test]
fn a_folder_gives_its_txt_specs_and_not_its_notes() {
    let folder = Folder::with_examples(&["lock.cub"]);
    folder.write("lock.txt", example("lock.in"));
    folder.write("notes.txt", "Declare it so:\n:local a int\n");
    let files = |flags: &[&str]| -> Vec<Value> {
        let run = folder.run(&[&["check", "--no-verify", "--format", "json", "."], flags].concat());
        run.json_lines().iter().map(|report| report["file"].clone()).collect()
    };
    assert_eq!(files(&[]), ["./lock.cub", "./lock.txt"]);
    assert_eq!(files(&["--language", "mcmt"]), ["./lock.txt"]);
}

#[test]
fn the_server_takes_a_txt_spec_and_not_notes() {
    let mut client = Client::start(Value::Null);
    let notes = client.open_as("file:///notes.txt", "plaintext", "See:\n:local a int\n");
    let spec = client.open_as("file:///lock.txt", "plaintext", &example("lock.in"));
    client.wait_for_state(&spec, "safe");
    assert_eq!(client.request("textDocument/codeLens", notes.params()), Value::Null);
}

#[test]
fn format_is_a_filter_on_the_standard_input() {
    for text in ["var   X:bool\n", "var X : bool\n"] {
        let run = piped(text, &["format", "-"]);
        assert_eq!((run.status, run.stdout.as_str()), (Some(0), "var X : bool\n"));
    }
    assert_eq!(piped("var   X:bool\n", &["format", "--check", "-"]).status, Some(1));
}

#[test]
fn a_standard_input_that_cannot_serve_is_refused() {
    let calls: [(&[&str], &str); 3] = [
        (&["check", "-"], "give --language"),
        (&["check", "-", "-"], "can be read only once"),
        (&["bench", "-"], "cannot take `-`"),
    ];
    for (arguments, message) in calls {
        let run = piped("words", arguments);
        assert!(run.status == Some(2) && run.stderr.contains(message), "{run:?}");
    }
}
