//! Commands, flags and exit statuses.

use crate::specs::{self, CUBICLE, MCMT};
use crate::support::{Folder, assert_keys};

#[test]
fn each_language_gets_its_verdicts_and_statuses() {
    for (name, safe, faulty) in specs::each_language() {
        for (text, status, verdict) in [(safe, 0, "safe"), (&faulty, 1, "unsafe")] {
            let folder = Folder::with(&[(name, text)]);
            assert_eq!(folder.run(&format!("check {name}")).0, status, "{text}");
            assert_eq!(folder.json(&format!("check --format json {name}"))[0]["verdict"], verdict);
        }
    }
}

#[test]
fn of_several_files_the_worst_gives_the_status() {
    let faulty = specs::unsafe_cubicle();
    let folder = Folder::with(&[("a.CUB", CUBICLE), ("b.mcmt", MCMT), ("c.cub", &faulty)]);
    // The explorer visits finite instances, so it finds bugs and proves nothing.
    let calls = [
        ("a.CUB b.mcmt", 0),
        ("--no-verify .", 0),
        (".", 1),
        ("--engine explore --timeout 1 a.CUB", 3),
        ("--engine explore --timeout 2 a.CUB c.cub", 1),
        ("c.cub missing.cub", 2),
        ("--no-such-flag a.CUB", 2),
    ];
    for (arguments, status) in calls {
        assert_eq!(folder.run(&format!("check {arguments}")).0, status, "{arguments}");
    }
}

#[test]
fn a_spec_with_nothing_to_prove_does_not_pass() {
    let folder = Folder::with(&[("a.cub", "var X : bool\ninit () { X = True }"), ("b.cub", "")]);
    assert_eq!([folder.run("check a.cub").0, folder.run("check b.cub").0], [2, 2]);
}

#[test]
fn check_takes_its_limits_and_writes_its_files() {
    let folder = Folder::with(&[("a.cub", CUBICLE), ("b.c", &specs::unsafe_c())]);
    let limits = "--format human --timeout 59.5 --jobs 1 --memory 2048";
    // The second round replaces the files of the first.
    for _ in 0..2 {
        assert_eq!(folder.run(&format!("check {limits} --certificate a.smt2 a.cub")).0, 0);
        assert_eq!(folder.run("check --harness bug.c --html bug.html b.c").0, 1);
    }
    assert!(folder.read("a.smt2").contains("(check-sat)"));
    assert!(folder.read("bug.c").contains("__VERIFIER_nondet_int"));
    assert!(folder.read("bug.html").contains("<html"));
}

#[test]
fn the_engines_keep_their_names() {
    let folder = Folder::with(&[("a.cub", CUBICLE)]);
    for engine in
        ["explore", "invariants", "backward", "bounded", "refine", "accelerate", "candidates"]
    {
        assert_eq!(folder.run(&format!("check --no-verify --engine {engine} a.cub")).0, 0);
    }
}

#[test]
fn format_changes_a_file_unless_it_only_checks() {
    let untidy = CUBICLE.replace("var Held : bool", "var   Held:bool");
    let folder = Folder::with(&[("a.cub", &untidy), ("broken.cub", "var :")]);
    assert_eq!((folder.run("format --check a.cub").0, folder.read("a.cub")), (1, untidy));
    assert_eq!([folder.run("format a.cub").0, folder.run("format --check a.cub").0], [0, 0]);
    assert_eq!(folder.run("format broken.cub").0, 2);
}

#[test]
fn bench_takes_a_peer_and_prints_json() {
    let table = "file\tpeer_flags\na.cub\tsafe\n";
    let folder = Folder::with(&[("a.cub", CUBICLE), ("flags.tsv", table)]);
    let peer = "--peer echo --peer-flags unsafe --peer-table flags.tsv";
    let lines = folder.json(&format!("bench a.cub --format json --timeout 60 --runs 1 {peer}"));
    assert_keys(&lines[0], "file verdict seconds mebibytes peer_flags time_ratio memory_ratio");
    assert_eq!(lines[0]["peer"]["verdict"], "safe");
    assert_keys(&lines[1], "summary");
}

#[test]
fn the_other_commands_succeed() {
    let folder = Folder::with(&[]);
    let shells = ["bash", "zsh", "fish", "elvish", "powershell"];
    let completions = shells.map(|shell| format!("completions {shell}"));
    for call in completions.iter().map(String::as_str).chain(["health", "--version", "--help"]) {
        let (status, output) = folder.run(call);
        assert!(status == 0 && !output.is_empty(), "{call}");
    }
}
