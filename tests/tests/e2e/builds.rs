//! What a build or code scanning needs: no noise, rules with help, and warnings that fail it.

use mcmt_tests::{Client, Folder, example};
use serde_json::{Value, json};

use crate::specs::MIXED;

fn with_unused_variable() -> String {
    example("lock.cub") + "var Spare : int\n"
}

#[test]
fn quiet_says_nothing_of_a_proof_and_all_of_a_problem() {
    let folder = Folder::with_examples(&["lock.cub", "init_and_test.in"]);
    let run = folder.run(&["check", "--quiet", "."]);
    assert_eq!((run.status, run.stdout + &run.stderr), (Some(0), String::new()));
    let log = folder.run(&["check", "--quiet", "--format", "sarif", "."]).json();
    assert_eq!(log["runs"][0]["results"], json!([]));

    let report = folder.check("spare.cub", with_unused_variable(), &["--quiet"]);
    assert_eq!((&report["verdict"], &report["invariants"]), (&json!("safe"), &json!([])));
    assert_eq!(report["diagnostics"].as_array().unwrap().len(), 1);
    assert!(folder.run(&["check", "--quiet", "spare.cub"]).stdout.contains("warning[unused]"));
    folder.write("mixed.cub", MIXED);
    let run = folder.run(&["check", "--quiet", "mixed.cub"]);
    assert!(run.stdout.contains("error[unsafe]") && !run.stdout.contains("[proved]"), "{run:?}");
}

#[test]
fn each_sarif_result_has_a_rule_with_descriptions_and_help() {
    let folder = Folder::default();
    folder.write("mixed.cub", format!("{MIXED}var Spare : int\n"));
    let run = &folder.run(&["check", "--format", "sarif", "mixed.cub"]).json()["runs"][0];
    let rules = run["tool"]["driver"]["rules"].as_array().unwrap();
    assert_eq!(rules.len(), 3);
    for result in run["results"].as_array().unwrap() {
        let rule = rules.iter().find(|rule| rule["id"] == result["ruleId"]).unwrap();
        for key in ["shortDescription", "fullDescription", "help"] {
            assert!(rule[key]["text"].as_str().unwrap().ends_with('.'), "{rule}");
        }
    }
}

#[test]
fn a_denied_warning_fails_the_check_and_leaves_the_verdict() {
    let folder = Folder::default();
    // The front end finds the one warning, and the worker the other.
    let text = with_unused_variable() + "invariant () { Busy = True }\n";
    assert_eq!(folder.check("a.cub", text, &["--deny", "unused"])["verdict"], "safe");
    let run = |flags: &[&str]| folder.run(&[&["check", "a.cub"], flags].concat());
    assert_eq!(run(&["--deny", "overflow"]).status, Some(0));
    assert_eq!(run(&["--deny", "overflow", "--deny", "false-hint"]).status, Some(1));
    let denied = run(&["--deny", "overflow,unused", "--quiet", "--no-verify"]);
    assert_eq!(denied.status, Some(1));
    assert!(denied.stderr.contains("a.cub has 1 warning that `--deny unused` forbids"));
    for (code, message) in [("unsued", "did you mean `unused`?"), ("proved", "is not a warning")] {
        let refused = run(&["--deny", code]);
        assert!(refused.status == Some(2) && refused.stderr.contains(message), "{refused:?}");
    }
}

#[test]
fn a_spec_without_a_property_gets_its_lints_and_does_not_pass() {
    let text = "var On : bool\ninit { On = False }\n\
                transition never () requires { On = True && On = False } { On := True }\n";
    let folder = Folder::default();
    for flags in [&[][..], &["--no-verify"]] {
        let report = folder.check("draft.cub", text, flags);
        let diagnostics = report["diagnostics"].as_array().unwrap().iter();
        let codes: Vec<&Value> = diagnostics.map(|it| &it["code"]).collect();
        assert_eq!(codes, ["no-property", "dead-transition"]);
        assert_eq!(report["verdict"], "error");
    }
    let run = folder.run(&["check", "draft.cub", "--certificate", "proof.smt2"]);
    assert!(run.status == Some(2) && run.stdout.contains("draft.cub: no property"), "{run:?}");
    assert!(!folder.path().join("proof.smt2").exists());

    let mut client = Client::start(Value::Null);
    let draft = client.open("draft.cub", text);
    assert_eq!(client.wait_for_diagnostic(&draft, "no-property")["severity"], 2);
    client.wait_for_diagnostic(&draft, "dead-transition");
    assert!(client.all("mcmt/status").iter().all(|status| status["state"] != "safe"));
}
