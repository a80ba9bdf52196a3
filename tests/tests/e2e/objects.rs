//! Proofs and reports on programs with matrices, structs, pointers and the heap.

use mcmt_tests::{Folder, certified_file};
use serde_json::Value;

fn program(body: &str) -> String {
    format!(
        "#include <assert.h>\n#include <stdlib.h>\n#include <string.h>\nint nondet_int(void);
         int main(void) {{\nint n = nondet_int(); if (n < 1 || n > 1000) return 0;\n{body}\n}}\n"
    )
}

/// The body is safe, by a certificate that the solvers accept. With one part replaced it is unsafe,
/// and its harness fails.
fn assert_twins(body: &str, [right, wrong]: [&str; 2]) -> Value {
    assert_eq!(certified_file("a.c", &program(body), &[])["verdict"], "safe", "{body}");
    let (folder, faulty) = (Folder::default(), body.replace(right, wrong));
    let report = folder.check("a.c", program(&faulty), &["--harness", "harness.c"]);
    assert_eq!(report["verdict"], "unsafe", "{faulty}");
    let run = folder.compile_and_run(&["a.c", "harness.c"]);
    assert!(run.stderr.contains("Assertion"), "{run:?}\n{faulty}");
    report
}

fn last_state(report: &Value) -> &Value {
    &report["trace"]["steps"].as_array().unwrap().last().unwrap()["state"]
}

#[test]
fn invariants_have_two_and_three_subscripts() {
    let transpose = "int m[n][n], t[n][n];
        for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) m[i][j] = nondet_int();
        for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) t[j][i] = m[i][j];
        for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) assert(t[i][j] == m[j][i]);";
    let report = assert_twins(transpose, ["t[j][i] =", "t[i][j] ="]);
    assert!(last_state(&report)["m[1]"].is_object(), "{report}");
    let cube = "int c[n][4][n];
        for (int i = 0; i < n; i++) for (int j = 0; j < 4; j++) for (int k = 0; k < n; k++) c[i][j][k] = i + j;
        for (int i = 0; i < n; i++) for (int j = 0; j < 4; j++) for (int k = 0; k < n; k++) assert(c[i][j][k] >= j);";
    assert_twins(cube, ["= i + j", "= j - k"]);
}

#[test]
fn nested_loops_are_accelerated_from_the_inside_out() {
    let body = "int m[n][n];\nfor (int i = 0; i < n; i++)\nfor (int j = 0; j < n; j++) m[i][j] = 7;\nassert(m[n - 1][0] == 7);";
    let report = Folder::default().check("a.c", program(body), &[]);
    let hints =
        report["diagnostics"].as_array().unwrap().iter().filter(|it| it["code"] == "acceleration");
    let messages: Vec<_> = hints.map(|it| it["message"].as_str().unwrap()).collect();
    assert!(
        messages.len() == 2 && messages.iter().all(|it| it.starts_with("loop accelerated")),
        "{messages:?}"
    );
}

#[test]
fn cells_hold_polynomials_of_their_subscripts() {
    let body = "long a[n]; a[0] = 0;
        for (long i = 1; i < n; i++) a[i] = a[i - 1] + 2 * i - 1;
        for (long i = 0; i < n; i++) assert(a[i] == i * i);";
    assert_twins(body, ["2 * i - 1", "i"]);
}

#[test]
fn a_cell_at_a_fixed_subscript_accumulates_as_a_scalar_does() {
    let body = "int a[n], sum[1]; sum[0] = 0;
        for (int i = 0; i < n; i++) a[i] = 2;
        for (int i = 0; i < n; i++) sum[0] += a[i];
        for (int i = 0; i < n; i++) a[i] += sum[0];
        for (int i = 0; i < n; i++) assert(a[i] == 2 * n + 2);";
    assert_twins(body, ["a[i] = 2", "a[i] = 1"]);
}

#[test]
fn fields_and_blocks_keep_their_names() {
    let body = "struct { int used; int data[1000]; } r = {0};
        int *block = malloc(n * sizeof *block);
        for (int *p = block; p < block + n; p++) *p = 1;
        memcpy(r.data, block, n * sizeof *block);
        r.used = n;
        for (int k = 0; k < r.used; k++) assert(r.data[k] == 1);
        free(block);";
    let report = assert_twins(body, ["r.used = n;", "r.used = n % 1000 + 1;"]);
    let state = last_state(&report);
    assert!(state["r.data"].is_object() && state["r.used"].is_string(), "{state}");
}

#[test]
fn a_hint_has_no_name_but_the_programs() {
    let body = "int a[n];\nfor (int i = 0; i < n; i++) a[i] = nondet_int() % 2;\nassert(a[0] == a[n - 1] || n > 1);";
    let report = Folder::default().check("a.c", program(body), &[]);
    let all = report["diagnostics"].to_string();
    assert!(all.contains("nondet_int()") && !all.contains("input1") && !all.contains('#'), "{all}");
}

#[test]
fn an_array_of_pointers_is_called_by_its_name() {
    let text = program("int x, y, *both[2] = {&x, &y}; both[n] = &x;");
    let all = Folder::default().check("a.c", text, &[])["diagnostics"].to_string();
    assert!(all.contains("`both[") && !all.contains('#'), "{all}");
}

#[test]
fn null_and_freed_pointers_earn_a_warning_with_a_run() {
    for (body, is_bad) in [
        ("int x = 0, *p = n > 5 ? &x : 0; *p = 1;", true),
        ("int x = 0, *p = n > 5 ? &x : 0; if (p) *p = 1;", false),
        ("int *p = malloc(sizeof *p); if (n == 7) free(p); *p = 1;", true),
        ("int *p = malloc(sizeof *p); if (n == 7) free(p); free(p);", true),
        ("int *p = malloc(sizeof *p); *p = 1; free(p);", false),
    ] {
        let folder = Folder::default();
        folder.write("a.c", program(body));
        let mut command = folder.command(&["check", "--format", "json", "a.c"]);
        let finished: mcmt_tests::Finished =
            command.env("MCMT_CHECK_SECONDS", "30").output().unwrap().into();
        let checks = &finished.json()["undefined_behaviour"];
        let found = checks["found"].as_array().unwrap();
        let has_run =
            found.iter().any(|it| it["code"] == "bad-pointer" && it["trace"]["steps"].is_array());
        assert_eq!(
            (has_run, checks["unsettled"].as_array().unwrap().len()),
            (is_bad, 0),
            "{body}\n{checks}"
        );
    }
}
