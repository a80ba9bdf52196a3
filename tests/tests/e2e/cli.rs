//! The command line: reports, exit statuses and files.

use std::os::unix::fs::{PermissionsExt, symlink};

use mcmt_tests::{Folder, example};
use serde_json::{Value, json};

use crate::specs::{ENDLESS, MIXED, counter};

fn each<'a>(list: &'a Value, key: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|item| &item[key]).collect()
}

#[test]
fn a_trace_has_each_step_with_the_whole_state() {
    let report = Folder::default().check("lock.cub", example("lock_buggy.cub"), &[]);
    assert_eq!((&report["file"], &report["verdict"]), (&json!("lock.cub"), &json!("unsafe")));
    assert_eq!(report["trace"]["processes"], json!(["1", "2"]));
    let steps = report["trace"]["steps"].as_array().unwrap();
    let initial = json!({"Busy": "False", "At": {"1": "Idle", "2": "Idle"}});
    assert_eq!(steps[0], json!({"transition": null, "line": null, "args": [], "state": initial}));
    assert_eq!(steps.len(), 5);
    assert_eq!(steps[4]["state"]["At"], json!({"1": "Crit", "2": "Crit"}));
    let line = steps[4]["line"].as_u64().unwrap() as usize;
    assert_eq!(example("lock_buggy.cub").lines().nth(line - 1), Some("transition enter (p)"));
    assert_eq!(report["invariants"], json!([]));
}

#[test]
fn reported_invariants_can_be_appended() {
    for name in ["lock.cub", "lock.in"] {
        let (folder, mut text) = (Folder::default(), example(name));
        let report = folder.check(name, &text, &[]);
        assert_eq!((&report["verdict"], &report["trace"]), (&json!("safe"), &Value::Null));
        assert_eq!(report["stats"].as_object().unwrap().len(), 6);
        let sources = each(&report["invariants"], "source");
        assert!(!sources.is_empty(), "{report}");
        text.extend(sources.iter().map(|source| format!("\n{}\n", source.as_str().unwrap())));
        assert_eq!(each(&folder.check(name, &text, &[])["diagnostics"], "code"), ["proved"]);
    }
}

#[test]
fn an_unsafe_property_does_not_hide_a_proved_one() {
    let report = Folder::default().check("mixed.cub", MIXED, &[]);
    assert_eq!(report["verdict"], "unsafe");
    assert_eq!(each(&report["properties"], "verdict"), ["safe", "unsafe"]);
}

#[test]
fn the_worst_file_gives_the_exit_status() {
    let folder = Folder::with_examples(&["lock.cub", "lock_buggy.cub"]);
    folder.write("endless.in", ENDLESS);
    let status =
        |files: &[&str]| folder.run(&[&["check", "--timeout", "2"], files].concat()).status;
    assert_eq!(status(&["lock.cub"]), Some(0));
    assert_eq!(status(&["endless.in", "lock.cub"]), Some(3));
    assert_eq!(status(&["lock_buggy.cub", "endless.in"]), Some(1));
    assert_eq!(status(&["missing.cub", "lock_buggy.cub"]), Some(2));
}

#[test]
fn a_bad_call_gets_a_plain_message() {
    let folder = Folder::with_examples(&["lock.cub", "lock.in"]);
    folder.write("empty/notes.txt", "");
    let calls: [(&[&str], &str); 8] = [
        (&["missing.cub"], "cannot read missing.cub: no such file or directory"),
        (&["empty/notes.txt"], "cannot tell the language of empty/notes.txt"),
        (&["empty"], "no spec under empty"),
        (&["lock.cub", "--timeout", "NaN"], "a positive number of seconds"),
        (&["lock.cub", "--engine", "magic"], "explore"),
        (&[".", "--certificate", "proof.smt2"], "takes one spec"),
        (&["--certificate", "lock.in", "lock.cub"], "will not overwrite the spec lock.in"),
        (&["lock.cub", "--html", "nowhere/page.html"], "cannot write nowhere/page.html"),
    ];
    for (arguments, message) in calls {
        let run = folder.run(&[&["check"], arguments].concat());
        assert!(run.status == Some(2) && run.stderr.contains(message), "{run:?}");
    }
    assert_eq!(
        folder.run(&["check", "--format", "json", "missing.cub"]).json()["verdict"],
        "error"
    );
}

#[test]
fn a_folder_means_the_specs_under_it() {
    let folder = Folder::default();
    folder.write("b/LOCK.IN", example("lock.in"));
    folder.write("a spec é.cub", example("lock.cub"));
    folder.write("Makefile.in", "all:\n\t$(CC) main.c\n");
    folder.write("requirements.in", "z3-solver\n");
    folder.write(".cache/old.cub", "junk");
    let run = folder.run(&["check", "--no-verify", "--format", "json", "."]);
    let reports = json!(run.json_lines());
    assert_eq!(each(&reports, "file"), ["./a spec é.cub", "./b/LOCK.IN"]);
    assert_eq!(each(&reports, "verdict"), ["unchecked", "unchecked"]);
    assert_eq!(run.status, Some(0));
}

#[test]
fn no_initial_state_is_an_error_with_or_without_verifying() {
    let text = example("lock.cub").replace("init (p) { ", "init (p) { At[p] = Want && ");
    for flags in [&[][..], &["--no-verify"]] {
        let report = Folder::default().check("lock.cub", &text, flags);
        assert_eq!(report["verdict"], "error");
        assert_eq!(each(&report["diagnostics"], "code"), ["vacuous"]);
    }
}

#[test]
fn an_invariant_that_is_false_at_the_start_is_sent_to_init() {
    let advice = |bad: &str| {
        let text = format!("{}invariant () {{ {bad} }}\n", example("lock.cub"));
        let report = Folder::default().check("lock.cub", text, &["--quiet"]);
        assert_eq!(each(&report["diagnostics"], "code"), ["false-hint"]);
        report["diagnostics"][0]["message"].as_str().unwrap().contains("belongs in `init`")
    };
    assert!(advice("Busy = False") && !advice("Busy = True"));
}

#[test]
fn people_get_excerpts_traces_and_formulas() {
    let folder = Folder::with_examples(&["lock.cub", "lock_buggy.in"]);
    folder.write(
        "slip.cub",
        example("lock.cub").replace("requires { At[p] = Idle", "requires { At[p] = Idel"),
    );
    let run = folder.run(&["check", "."]);
    let expected = [
        "    ∀ ",
        "./lock.cub: safe",
        "SMT calls",
        "error[unsafe]: a run of 4 steps with 2 processes reaches this bad state",
        "│ process 1 │ process 2",
        "As MCMT prints it: [t1_",
        "did you mean `Idle`?",
        "^^^^\n",
        "3 specs: 1 safe, 1 unsafe, 1 with errors",
    ];
    for text in expected {
        assert!(run.stdout.contains(text), "no `{text}` in\n{}", run.stdout);
    }
    assert_eq!(run.stderr, "", "progress is for terminals only");
}

#[test]
fn loops_are_folded() {
    let folder = Folder::default();
    let long = folder.check("long.cub", counter(500), &[]);
    assert_eq!(each(&long["trace"]["steps"], "repeat"), [&Value::Null, &json!(500)]);
    folder.write("short.cub", counter(30));
    let report = folder.run(&["check", "short.cub"]).stdout;
    assert!(report.contains("2–29 │ ⋯ 28 more rounds │ N = 29"), "{report}");
}

#[test]
fn only_a_proof_gives_a_certificate() {
    let folder = Folder::with_examples(&["lock.cub", "lock_buggy.cub"]);
    let run = folder.run(&["check", "lock_buggy.cub", "--certificate", "proof.smt2"]);
    assert!(run.status == Some(1) && !folder.path().join("proof.smt2").exists(), "{run:?}");
    assert_eq!(folder.run(&["check", "lock.cub", "--certificate", "proof.smt2"]).status, Some(0));
    assert!(folder.read("proof.smt2").matches("(check-sat)").count() >= 5);
}

#[test]
fn sarif_has_the_trace_as_a_code_flow() {
    let folder = Folder::default();
    folder.write("a lock.cub", example("lock_buggy.cub"));
    let log = folder.run(&["check", "--format", "sarif", "a lock.cub", "missing.cub"]).json();
    let (run, result) = (&log["runs"][0], &log["runs"][0]["results"][0]);
    assert_eq!((&log["version"], &result["ruleId"]), (&json!("2.1.0"), &json!("unsafe")));
    assert_eq!(
        result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"],
        "a%20lock.cub"
    );
    let flow = &result["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(each(flow, "executionOrder"), [0, 1, 2, 3, 4]);
    assert_eq!(run["invocations"][0]["executionSuccessful"], false);
}

#[test]
fn format_keeps_links_permissions_and_encodings() {
    let folder = Folder::default();
    let untidy = b"(* caf\xe9 *)\nvar   X:bool\ninit(){X=False}\nunsafe(){X=True}\n";
    let path = folder.write("real/spec.cub", untidy);
    std::fs::set_permissions(&path, PermissionsExt::from_mode(0o640)).unwrap();
    symlink(&path, folder.path().join("link.cub")).unwrap();
    assert_eq!(folder.run(&["format", "--check", "link.cub"]).status, Some(1));
    assert_eq!(std::fs::read(&path).unwrap(), untidy);
    assert_eq!(folder.run(&["format", "link.cub"]).status, Some(0));
    assert!(std::fs::read(&path).unwrap().starts_with(b"(* caf\xe9 *)\nvar X : bool\n"));
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert!(folder.path().join("link.cub").is_symlink());
    assert_eq!(folder.run(&["format", "--check", "."]).status, Some(0));
    assert_eq!(path.parent().unwrap().read_dir().unwrap().count(), 1);
}

#[test]
fn format_leaves_a_file_with_a_syntax_error_alone() {
    let (folder, broken) = (Folder::default(), "var   X:bool\ninit(){X=\n");
    folder.write("broken.cub", broken);
    let run = folder.run(&["format", "broken.cub"]);
    assert!(run.status == Some(2) && run.stderr.contains("error[syntax]"), "{run:?}");
    assert_eq!(folder.read("broken.cub"), broken);
}

#[test]
fn bench_compares_only_equal_verdicts() {
    let folder = Folder::with_examples(&["lock.cub", "lock.in", "lock_buggy.cub"]);
    folder.write("peer.sh", "case $1 in slow) sleep 100;; *) echo The system is $1;; esac\n");
    let table = "file\tpeer_flags\nlock.cub\tpeer.sh SAFE\nlock.in\tpeer.sh slow\n";
    folder.write("flags.tsv", table);
    let peer = ["--peer", "sh", "--peer-flags", "peer.sh SAFE", "--peer-table", "flags.tsv"];
    let run =
        folder.run(&[&["bench", ".", "--format", "json", "--timeout", "3"][..], &peer].concat());
    let [same, slow, other, last] = &run.json_lines()[..] else { panic!("{run:?}") };
    assert!(same["time_ratio"].as_f64() > Some(0.0) && same["mebibytes"].as_f64() > Some(1.0));
    assert_eq!((&slow["peer"]["verdict"], &slow["time_ratio"]), (&json!("timeout"), &Value::Null));
    assert_eq!((&other["verdict"], &other["time_ratio"]), (&json!("unsafe"), &Value::Null));
    assert_eq!(
        (&last["summary"]["compared"], &last["summary"]["disagreements"]),
        (&json!(1), &json!(1))
    );
}

#[test]
fn health_and_completions_work() {
    let health = Folder::default().run(&["health"]);
    assert!(health.status == Some(0) && health.stdout.contains("Z3"), "{health:?}");
    let script = Folder::default().run(&["completions", "bash"]).stdout;
    assert!(script.contains("--certificate") && script.contains("explore"));
}
