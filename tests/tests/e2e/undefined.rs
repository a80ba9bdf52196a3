//! Undefined behaviour, and assertions that no run reaches.

use mcmt_tests::{Client, Finished, Folder};
use serde_json::{Value, json};

fn check(folder: &Folder, body: &str, flags: &[&str]) -> Finished {
    let prelude = "#include <assert.h>\nint nondet_int(void); long nondet_long(void);\n";
    folder.write("a.c", format!("{prelude}int main(void) {{\n{body}\n}}\n"));
    let mut command = folder.command(&[&["check", "--format", "json", "a.c"], flags].concat());
    // A busy machine must not leave a check unsettled.
    command.env("MCMT_CHECK_SECONDS", "30").output().unwrap().into()
}

fn warnings(report: &Value) -> Vec<&str> {
    let all = report["diagnostics"].as_array().unwrap().iter();
    all.filter(|it| it["severity"] == "warning").map(|it| it["code"].as_str().unwrap()).collect()
}

#[test]
fn the_sanitizer_confirms_each_kind_on_its_harness() {
    const SANITIZE: [&str; 2] = ["-fsanitize=undefined", "-fno-sanitize-recover"];
    let Some(folder) = Folder::with_compiler(&SANITIZE) else { return };
    for (code, complaint, body) in [
        ("out-of-bounds", "index 4 out", "int a[4], i; for (i = 0; i <= 4; i++) a[i] = 0;"),
        (
            "out-of-bounds",
            "index -1 out",
            "int n = nondet_int(); if (n > 0 && n < 9) { int a[n]; a[n - 2] = 0; }",
        ),
        ("overflow", "signed integer overflow", "int x = nondet_int(), y = x + 1;"),
        ("overflow", "signed integer overflow", "long x = nondet_long(), y = 3 * x;"),
        ("overflow", "negation of -2147483648", "int x = nondet_int(), y = -x;"),
        (
            "overflow",
            "division of -2147483648",
            "int x = nondet_int(), y = nondet_int(); if (y) x %= y;",
        ),
        (
            "division-by-zero",
            "division by zero",
            "int x = nondet_int(); if (x > 3) x = 9 / (x - 5);",
        ),
        ("bad-shift", "shift exponent", "unsigned x = 1u << nondet_int();"),
        ("bad-shift", "left shift of negative", "int x = nondet_int(); if (x < 9) x <<= 1;"),
        ("bad-shift", "cannot be represented", "int x = nondet_int(); if (x > 0) x <<= 4;"),
    ] {
        let report = check(&folder, body, &["--harness", "harness.c"]).json();
        assert_eq!((&report["verdict"], warnings(&report)), (&json!("safe"), vec![code]), "{body}");
        let found = &report["undefined_behaviour"]["found"][0];
        assert!(found["code"] == code && found["line"] == 4 && found["trace"]["steps"].is_array());
        let run = folder.compile_and_run(&[&SANITIZE[..], &["a.c", "harness.c"]].concat());
        assert!(run.stderr.contains("a.c:4:") && run.stderr.contains(complaint), "{body}\n{run:?}");
    }
}

#[test]
fn what_cannot_happen_is_proved_absent() {
    for body in [
        "int n = nondet_int(); if (n < 1) return 0; int a[n]; for (int i = 0; i < n; i++) a[n - 1 - i] = i;",
        "int x = nondet_int(), a[2] = {0}; assert(x < 0 || x > 1 || a[x] == 0);",
        "int x = nondet_int(), y = x ? 7 / x : 0; unsigned u = x; u = u * 3 - 9; u <<= x & 31;",
        // The ranges alone show neither of these.
        "int a[9], k = 0; for (int i = 0; i < 5; i++, k += 2) a[k] = 0;",
        "int x = nondet_int() % 9, y = 5 / (2 * x + 1);",
    ] {
        let report = check(&Folder::default(), body, &[]).json();
        let all = ["overflow", "out-of-bounds", "division-by-zero", "bad-shift"];
        assert_eq!(
            report["undefined_behaviour"],
            json!({"found": [], "absent": all, "unsettled": []}),
            "{body}"
        );
        assert_eq!(warnings(&report), [""; 0], "{body}");
    }
}

#[test]
fn what_is_not_known_is_not_called_absent() {
    let counter = "int main(void) { for (int i = 0; nondet_int(); i++); }";
    let unsized_array = "extern int a[]; int main(void) { return a[7]; }";
    for (program, code) in [(counter, "overflow"), (unsized_array, "out-of-bounds")] {
        let report = Folder::default().check("a.c", program, &[]);
        assert!(
            report["undefined_behaviour"]["unsettled"].as_array().unwrap().contains(&json!(code))
        );
        assert!(report["notes"][0].to_string().contains("not settled"), "{report}");
    }
}

#[test]
fn one_overflow_is_reported_once() {
    let report =
        check(&Folder::default(), "int x = nondet_int() + 1, y = x * 1, z = y / 1;", &[]).json();
    assert_eq!(warnings(&report), ["overflow"]);
}

#[test]
fn a_finding_fails_a_build_only_if_it_is_denied() {
    let status = |flags: &[&str]| check(&Folder::default(), "int a[4]; a[4] = 0;", flags).status;
    assert_eq!([status(&[]), status(&["--deny", "overflow"])], [Some(0); 2]);
    assert_eq!(status(&["--deny", "out-of-bounds"]), Some(1));
}

#[test]
fn an_assertion_that_no_run_reaches_is_warned_of() {
    for (body, count) in [
        ("int i = 0; while (i < 3) i++; if (i > 3) assert(i == 7);", 1),
        ("int x = nondet_int() % 9; if (2 * x == 1) assert(x == 7);", 1),
        ("return 0; assert(nondet_int());", 1),
        ("int i = 0; while (i < 100000) i++; assert(i == 100000);", 0),
        ("if (nondet_int() == 987654) assert(1);", 0),
        ("int i = 0; if (i) assert(0);", 0),
    ] {
        let report = check(&Folder::default(), body, &[]).json();
        assert_eq!(warnings(&report), vec!["unreachable-assertion"; count], "{body}");
    }
    let report = Folder::default().check("a.c", "void f(int x) { assert(x); } int main() {}", &[]);
    assert_eq!(warnings(&report), ["unreachable-assertion"]);
}

#[test]
fn an_editor_shows_the_run_and_writes_its_harness() {
    let mut client = Client::start(json!({"c": {"enable": true}}));
    let program =
        client.open("a.c", "int main() {\n int a[2];\n for (int i = 0; i < 3; i++) a[i] = 0;\n}\n");
    let warning = client.wait_for_diagnostic(&program, "out-of-bounds");
    assert_eq!(client.text_in(&program, &warning["range"]), "a[i]");
    assert!(client.hover(&program, "a[i]").contains("**Undefined behaviour**: a run of 4 steps"));
    let action = client.code_action(&program, "a[i]", "Write a harness").unwrap();
    let page = client.click(&action["command"]);
    assert!(
        page["text"].as_str().unwrap().starts_with("// Makes the operation at line 3 "),
        "{page}"
    );
    let action = client.code_action(&program, "a[i]", "Step through").unwrap();
    assert_eq!(client.click(&action["command"])["steps"], 4);
}
