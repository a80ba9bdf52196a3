//! The log, and the dump of the solver's queries.

use mcmt_tests::{Finished, Folder};

fn check(folder: &Folder, flags: &[&str], variable: (&str, &str)) -> Finished {
    let mut command = folder.command(&[&["check", "--format", "json"], flags].concat());
    command.env_remove("MCMT_LOG").env(variable.0, variable.1).output().unwrap().into()
}

#[test]
fn the_log_names_the_engine_and_leaves_the_report_alone() {
    let folder = Folder::with_examples(&["lock.cub", "lock_buggy.cub"]);
    let proved = check(&folder, &["--engine", "backward", "lock.cub"], ("MCMT_LOG", "1"));
    assert!(proved.stderr.contains("engine{name=backward}:check: proved with"), "{proved:?}");
    assert!(serde_json::from_str::<serde_json::Value>(&proved.stdout).is_ok());
    let flags = ["--engine", "bounded", "lock_buggy.cub"];
    let has_queries = |level| check(&folder, &flags, ("MCMT_LOG", level)).stderr.contains("query");
    assert_eq!(["info", "info,mcmt_smt=trace"].map(has_queries), [false, true]);
}

#[test]
fn z3_gives_each_saved_query_the_answer_that_it_had() {
    let folder = Folder::with_examples(&["lock_buggy.cub"]);
    let run = check(&folder, &["--engine", "bounded", "lock_buggy.cub"], ("MCMT_QUERIES", "asked"));
    assert_eq!((run.status, run.stderr.as_str()), (Some(1), ""));
    let mut answers = std::collections::BTreeSet::new();
    for entry in std::fs::read_dir(folder.path().join("asked")).unwrap() {
        let name = format!("asked/{}", entry.unwrap().file_name().display());
        let Some(again) = folder.run_tool("z3", &[&name]) else { return };
        let (script, answer) = (folder.read(&name), again.stdout.trim().to_owned());
        assert!(script.lines().last().unwrap().starts_with(&format!("; {answer} in")), "{script}");
        answers.insert(answer);
    }
    assert_eq!(Vec::from_iter(answers), ["sat", "unsat"]);
}
