//! What `check` writes beside its report, and that no file is lost to it.

use std::fs::{self, File};
use std::os::unix::fs::{FileTypeExt, symlink};
use std::process::Command;

use mcmt_tests::{Finished, Folder, example};

const OPTIONS: [&str; 3] = ["--html", "--harness", "--certificate"];

fn assert_refused(run: &Finished, message: &str) {
    assert!(run.status == Some(2) && run.stderr.contains(message), "{run:?}");
    assert_eq!(run.stdout, "", "the refusal comes before any work");
}

/// As in `--html *.c`, where the shell makes the first file the output.
#[test]
fn no_source_is_replaced_by_any_name_or_link() {
    let folder = Folder::with_examples(&["smallest.c", "smallest_buggy.c", "lock.cub"]);
    folder.write("limits.h", "/* to come */\n");
    folder.write("spec.txt", example("lock.in"));
    let at = |name: &str| folder.path().join(name);
    symlink("limits.h", at("soft.html")).unwrap();
    symlink(".", at("here")).unwrap();
    fs::hard_link(at("smallest.c"), at("hard.html")).unwrap();
    fs::hard_link(at("smallest_buggy.c"), at("input.html")).unwrap();
    let names = "smallest.c smallest_buggy.c lock.cub limits.h spec.txt soft.html hard.html \
                 input.html here/smallest.c";
    for name in names.split_whitespace() {
        let before = folder.read(name);
        for option in OPTIONS {
            let run = folder.run(&["check", option, name, "smallest_buggy.c"]);
            assert_refused(&run, "will not overwrite the");
            assert_eq!(folder.read(name), before);
        }
    }
}

#[test]
fn the_file_behind_the_standard_input_is_not_replaced() {
    let folder = Folder::default();
    let path = folder.write("draft", "init { true }");
    let mut command = folder.command(&["check", "--language", "cubicle", "--html", "draft", "-"]);
    let run = command.stdin(File::open(path).unwrap()).output().unwrap().into();
    assert_refused(&run, "among the inputs");
}

#[test]
fn an_earlier_harness_gives_way_only_to_a_harness() {
    let folder = Folder::with_examples(&["smallest_buggy.c"]);
    let write = |option: &str| folder.run(&["check", option, "inputs.c", "smallest_buggy.c"]);
    assert_eq!(write("--harness").status, Some(1));
    assert_eq!(write("--harness").status, Some(1));
    folder.write("inputs.c", "// Makes the operation at line 3 undefined.\nint earlier;\n");
    assert_eq!(write("--harness").status, Some(1));
    assert!(!folder.read("inputs.c").contains("earlier"));
    assert_refused(&write("--html"), "will not overwrite the harness inputs.c");
}

#[test]
fn an_earlier_page_or_certificate_is_replaced() {
    let folder = Folder::with_examples(&["lock.cub", "lock.in"]);
    let written = ["lock.cub", "lock.in"].map(|spec| {
        let run = folder.run(&["check", "--html", "page", "--certificate", "proof", spec]);
        assert_eq!(run.status, Some(0), "{run:?}");
        [folder.read("page"), folder.read("proof")]
    });
    assert!(written[1][0].contains("lock.in") && written[0][1] != written[1][1]);
}

#[test]
fn two_outputs_may_not_share_a_path() {
    let folder = Folder::with_examples(&["lock.cub"]);
    symlink("out", folder.path().join("link")).unwrap();
    for other in ["out", "./out", "link"] {
        let run = folder.run(&["check", "--html", "out", "--certificate", other, "lock.cub"]);
        assert_refused(&run, "--certificate and --html name the same file");
        assert!(!folder.path().join("out").exists());
    }
    let both = |path| folder.run(&["check", "--html", path, "--certificate", path, "lock.cub"]);
    assert_refused(&both("/dev/stdout"), "name the same file");
    assert_eq!(both("/dev/null").status, Some(0));
}

#[test]
fn the_standard_output_is_added_to_even_where_it_is_a_file() {
    let folder = Folder::with_examples(&["lock.cub"]);
    let arguments = ["check", "--certificate", "/dev/stdout", "lock.cub"];
    let log = File::options().append(true).open(folder.write("log", "earlier\n")).unwrap();
    assert!(folder.command(&arguments).stdout(log).status().unwrap().success());
    assert!(folder.read("log").starts_with("earlier\n"));
    for output in [folder.read("log"), folder.run(&arguments).stdout] {
        assert!(output.contains("lock.cub: safe") && output.contains("(check-sat)"), "{output}");
    }
}

#[test]
fn a_dash_is_the_standard_output() {
    let folder = Folder::with_examples(&["lock.cub"]);
    let run = folder.run(&["check", "--quiet", "--certificate", "-", "lock.cub"]);
    assert!(run.stdout.starts_with("; A proof") && !folder.path().join("-").exists(), "{run:?}");
}

#[test]
fn an_empty_c_file_takes_a_harness_and_nothing_else() {
    let folder = Folder::with_examples(&["smallest_buggy.c"]);
    folder.write("new.c", "");
    let write = |option: &str| folder.run(&["check", option, "new.c", "smallest_buggy.c"]);
    assert_refused(&write("--html"), "will not overwrite the source file new.c");
    assert_eq!(write("--harness").status, Some(1));
}

#[test]
fn a_named_pipe_is_written_to() {
    let folder = Folder::with_examples(&["lock.cub"]);
    let pipe = folder.path().join("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let reader = std::thread::spawn({
        let pipe = pipe.clone();
        move || fs::read_to_string(pipe).unwrap()
    });
    assert_eq!(folder.run(&["check", "--certificate", "pipe", "lock.cub"]).status, Some(0));
    assert!(pipe.metadata().unwrap().file_type().is_fifo());
    assert!(reader.join().unwrap().contains("(check-sat)"));
}

#[test]
fn an_output_that_is_not_written_is_named() {
    let folder = Folder::with_examples(&["lock_buggy.cub"]);
    folder.write("proof.smt2", "(check-sat)");
    let run =
        folder.run(&["check", "--certificate", "proof.smt2", "--harness", "h.c", "lock_buggy.cub"]);
    let notes = [
        "note: no certificate is written: lock_buggy.cub is not proved; proof.smt2 is left as it was",
        "note: no harness is written: lock_buggy.cub is not a C program with a bug",
    ];
    assert_eq!((run.status, run.stderr.lines().collect()), (Some(1), notes.to_vec()));
    assert!(folder.read("proof.smt2") == "(check-sat)" && !folder.path().join("h.c").exists());
}

#[test]
fn an_output_that_fails_costs_neither_the_report_nor_the_others() {
    let folder = Folder::with_examples(&["lock.cub"]);
    let outputs = ["--certificate", "nowhere/proof", "--html", "page.html"];
    let run = folder.run(&[&["check", "--format", "sarif", "lock.cub"][..], &outputs].concat());
    assert!(run.status == Some(2) && run.stderr.contains("cannot write nowhere/proof"), "{run:?}");
    assert_eq!(run.json()["runs"][0]["results"][0]["ruleId"], "proved");
    assert!(folder.read("page.html").contains("lock.cub"));
}
