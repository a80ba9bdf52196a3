//! JSON, SARIF and the diagnostic codes.

use serde_json::json;

use crate::specs::{self, C, CUBICLE, MCMT};
use crate::support::{Folder, assert_keys, find, report};

const KEYS: &str = "file verdict reason engine seconds diagnostics trace invariants accelerations \
                    stats properties notes";

#[test]
fn a_proof_has_its_keys() {
    let report = report("a.cub", CUBICLE);
    assert_keys(&report, KEYS);
    assert_eq!((&report["file"], &report["trace"]), (&json!("a.cub"), &json!(null)));
    assert_keys(&report["invariants"][0], "text source");
    assert_keys(&report["stats"], "depth nodes deleted smt_calls invariants refinements");
    assert_keys(&report["properties"][0], "line verdict reason engine trace");
    let proved = find(&report["diagnostics"], "code", "proved").unwrap();
    assert_keys(proved, "severity message");
    assert_eq!(["line", "column", "end_line", "end_column"].map(|it| &proved[it]), [7, 1, 7, 7]);
}

#[test]
fn a_trace_has_its_keys() {
    let report = report("a.cub", &specs::unsafe_cubicle());
    assert_keys(&report, KEYS);
    let (trace, steps) = (&report["trace"], &report["trace"]["steps"]);
    assert_keys(trace, "witnesses");
    assert_eq!(trace["processes"], json!(["1", "2"]));
    assert_keys(&steps[0], "transition line args state");
    assert_eq!(steps[0]["state"], json!({"Held": "False", "At": {"1": "Out", "2": "Out"}}));
    assert_eq!((&steps[2]["transition"], &steps[2]["line"]), (&json!("take"), &json!(8)));
    assert!(steps[2]["args"][0].is_string(), "{trace}");
}

#[test]
fn choices_and_long_loops_have_their_keys() {
    let counter = "var N : int\ninit () { N = 0 }\nunsafe () { N = 500 }\n";
    let steps = |update: &str| {
        let text = format!("{counter}transition t () {{ N := {update} }}");
        report("a.cub", &text)["trace"]["steps"].take()
    };
    assert_eq!(steps("N + 1")[1]["repeat"], 500);
    assert_keys(&steps(".")[1], "choices");
    let loops = &report("a.c", C)["accelerations"];
    assert_keys(&loops[0], "transition line accelerated text closure advice");
}

#[test]
fn the_other_verdicts_keep_their_names() {
    let folder = Folder::with(&[("a.cub", CUBICLE)]);
    let report = |flags: &str| folder.json(&format!("check --format json {flags}")).remove(0);
    assert_eq!(report("--no-verify a.cub")["verdict"], "unchecked");
    let unknown = report("--engine explore --timeout 1 a.cub");
    assert!(unknown["verdict"] == "unknown" && unknown["reason"].is_string(), "{unknown}");
    assert_eq!(find(&unknown["diagnostics"], "code", "unknown").unwrap()["severity"], "warning");
    let missing = report("missing.cub");
    assert_eq!(missing["verdict"], "error");
    assert!(find(&missing["diagnostics"], "code", "input").is_some(), "{missing}");
}

#[test]
fn each_code_is_given_with_its_severity() {
    let cubicle = |more: &str| ("a.cub", format!("{CUBICLE}{more}\n"));
    let mcmt = |old: &str, new: &str| ("a.in", MCMT.replace(old, new));
    let deep = format!("unsafe () {{ {}Held{} }}", "(".repeat(100_000), ")".repeat(100_000));
    let cases = [
        ("syntax", "error", cubicle("var :")),
        ("name", "error", cubicle("unsafe () { Missing = True }")),
        ("type", "error", cubicle("unsafe () { Held = In }")),
        ("unsupported", "error", cubicle("predicate f() { f() }")),
        ("limit", "error", cubicle(&deep)),
        ("vacuous", "error", mcmt("(= at[x] 1)\n:unsafe", "(= at[x] 1) (= at[x] 2)\n:unsafe")),
        ("unsafe", "error", cubicle("unsafe () { Held = True }")),
        ("proved", "information", cubicle("")),
        ("false-hint", "warning", cubicle("invariant () { Held = True }")),
        ("contradictory-property", "warning", cubicle("unsafe () { Held = True && Held = False }")),
        ("dead-transition", "warning", cubicle("transition t (p) requires { p < p } { }")),
        ("case-gap", "warning", mcmt(":case\n", ":case (< x j)\n")),
        ("case-overlap", "warning", mcmt(":case\n", ":case (<= x j)\n")),
        ("out-of-range", "warning", mcmt(":val 2", ":val 3")),
        ("unused", "warning", cubicle("var Idle : int")),
        ("unknown-directive", "warning", mcmt(":comment", ":remark")),
        ("acceleration", "hint", ("a.c", C.to_owned())),
    ];
    for (code, severity, (name, text)) in cases {
        let report = report(name, &text);
        let found = find(&report["diagnostics"], "code", code);
        assert!(found.is_some_and(|it| it["severity"] == severity), "no `{code}` in {report}");
    }
}

#[test]
fn sarif_has_code_flows_and_passes() {
    let folder = Folder::with(&[("a.cub", CUBICLE), ("b.cub", &specs::unsafe_cubicle())]);
    let log = folder.json("check --format sarif a.cub b.cub").remove(0);
    let run = &log["runs"][0];
    assert_eq!([&log["version"], &run["tool"]["driver"]["name"]], ["2.1.0", "mcmt-ls"]);
    assert!(find(&run["tool"]["driver"]["rules"], "id", "unsafe").is_some(), "{log}");
    assert_eq!(find(&run["results"], "ruleId", "proved").unwrap()["kind"], "pass");
    let violation = find(&run["results"], "ruleId", "unsafe").unwrap();
    assert_keys(violation, "level message codeFlows");
    assert_eq!(violation["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "b.cub");
}
