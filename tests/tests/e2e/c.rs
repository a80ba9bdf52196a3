//! C programs from end to end: verdicts, traces, invariants and harnesses.

use mcmt_tests::{Chain, Client, Folder, example};
use serde_json::{Value, json};

const PRELUDE: &str = "extern int __VERIFIER_nondet_int(void); extern void reach_error(void); \
    extern void __VERIFIER_assume(int); extern void __VERIFIER_assert(int);\n";

fn check(body: &str) -> Value {
    Folder::default().check("a.c", format!("{PRELUDE}int main(void) {{\n{body}\n}}\n"), &[])
}

#[test]
fn harnesses_make_the_compiled_programs_fail() {
    let bodies = [
        // Inputs that nothing depends on, and one in an operand that is not evaluated.
        "int unused = __VERIFIER_nondet_int(), x = __VERIFIER_nondet_int();
         if (x > 0 || __VERIFIER_nondet_int()) __VERIFIER_assert(x != 41 || __VERIFIER_nondet_int() != -5);",
        "extern unsigned char __VERIFIER_nondet_uchar(void); extern long __VERIFIER_nondet_long(void);
         long big = __VERIFIER_nondet_long(); __VERIFIER_assume(big == -5000000000);
         if (__VERIFIER_nondet_uchar() > 254) reach_error();",
        "static int a[3000]; for (int i = 0; i < 3000; i++) a[i] = __VERIFIER_nondet_int();
         __VERIFIER_assert(a[17] != 3 || a[2999] != 4);",
    ];
    let programs = bodies.map(|body| format!("{PRELUDE}int main(void) {{\n{body}\n}}\n"));
    for program in programs.into_iter().chain([example("smallest_buggy.c")]) {
        let (folder, name) = (Folder::default(), "odd *\\\n name.c");
        let report = folder.check(name, &program, &["--harness", "harness.c"]);
        assert_eq!(report["verdict"], "unsafe", "{program}");
        folder.write("program.c", &program);
        let run = folder.compile_and_run(&["program.c", "harness.c"]);
        let has_failed = run.status.is_none() && run.stderr.to_lowercase().contains("assertion");
        assert!(has_failed, "{run:?}\n{program}\n{}", folder.read("harness.c"));
    }
}

#[test]
fn a_trace_has_lines_and_the_names_in_scope() {
    let report = check(
        "int a[2], spare = 9;\nfor (int i = 0; i < 2; i++) a[i] = i + 5;\n__VERIFIER_assert(a[1] == 5);",
    );
    let steps = report["trace"]["steps"].as_array().unwrap();
    let lines: Vec<_> = steps.iter().map(|step| step["line"].clone()).collect();
    assert_eq!(json!(lines), json!([null, 2, 4, 4, 5]));
    assert_eq!(steps[2]["transition"], "loop at line 4");
    assert_eq!(steps[2]["state"], json!({"a": {"0": "5", "1": "?"}, "spare": "9", "i": "1"}));
}

#[test]
fn a_report_says_why_a_compiled_program_may_differ() {
    for (body, words) in [
        ("int a[3]; __VERIFIER_assert(a[1] != 4);", "at line 3, `a[1]` happens to hold 4"),
        ("int x; __VERIFIER_assert(x != 4);", "uninitialised value: at line 3, `x`"),
        ("int x = 2147483647; __VERIFIER_assert(x + 1 < 0);", "2147483647 + 1 overflows"),
        ("volatile int x = 0; __VERIFIER_assert(x != 4);", "the volatile `x` reads 4"),
        ("int a[3]; a[3] = 1; __VERIFIER_assert(!a[3]);", "at line 3: `a[3]` lies past the end"),
    ] {
        let message = check(body)["diagnostics"][0]["message"].to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(!check("int x, y = 1; __VERIFIER_assert(!y);").to_string().contains("uninitialised"));
}

#[test]
fn the_corners_of_c_get_the_right_verdicts() {
    for (verdict, body) in [
        (
            "safe",
            "unsigned x = __VERIFIER_nondet_uint(); _Bool b = __VERIFIER_nondet_bool(), c; assert(x + b + c >= 0 && b + c <= 2);",
        ),
        ("safe", "unsigned char a[5]; assert(a[1] >= 0 && a[2] < 256);"),
        (
            "safe",
            "int x = __VERIFIER_nondet_int(); assume(x < 0); assert(x / 2 * 2 >= x && x % 2 <= 0);",
        ),
        ("safe", "int x = __VERIFIER_nondet_int(); if (x) abort(); assert(!x);"),
        ("unsafe", "for (int i = 0; i < 2; i++) { int a[1]; if (i) assert(a[0] == 1); a[0] = 1; }"),
        ("unsafe", "for (int i = 0; i < 2; i++) { int x; if (i) assert(x == 1); x = 1; }"),
        ("unsafe", "int x = 0; switch (x) { int y = 1; case 0: assert(y == 1); }"),
        ("unsafe", "assert(__VERIFIER_nondet_int() == __VERIFIER_nondet_int());"),
        ("unsafe", "int pc = 1; while (pc < 3) pc++; assert(pc != 3);"),
    ] {
        assert_eq!(check(body)["verdict"], verdict, "{body}");
    }
}

#[test]
fn a_program_without_assertions_has_nothing_to_prove() {
    let report = check("for (int i = 0; i < 9; i++);");
    assert_eq!(report["verdict"], "safe");
    assert!(report["diagnostics"][0]["message"].to_string().contains("nothing to prove"));
    assert!(report["notes"][0].to_string().contains("undefined behaviour proved absent"));
}

#[test]
fn chains_of_loops_are_decided() {
    for chain in Chain::ALL {
        for (is_faulty, verdict) in [(false, "safe"), (true, "unsafe")] {
            let report = Folder::default().check("chain.c", chain.program(4, is_faulty), &[]);
            assert_eq!(report["verdict"], verdict, "{chain:?}");
        }
    }
}

#[test]
fn loops_over_unsigned_counters_are_decided() {
    for (cell, verdict) in [("i", "safe"), ("i / 2", "unsafe")] {
        let body = format!(
            "size_t n = __VERIFIER_nondet_size_t(); int a[n], b[n];
             for (size_t i = n; i-- > 0;) b[n - 1 - i] = a[{cell}];
             for (size_t i = 0; i < n; i++) __VERIFIER_assert(a[i] == b[n - i - 1]);"
        );
        assert_eq!(check(&body)["verdict"], verdict);
    }
}

#[test]
fn each_assertion_has_its_verdict_and_a_failed_one_its_harness() {
    let mut client = Client::start(Value::Null);
    let program = client
        .open("a.c", "int main() {\n int x = nondet_int();\n assert(x > 1);\n assert(x > 0);\n}\n");
    client.command("mcmt.verify", &program);
    assert_eq!(client.wait_for_diagnostic(&program, "unsafe")["range"]["start"]["line"], 2);
    // A run ends at the first assertion that fails.
    assert_eq!(client.wait_for_diagnostic(&program, "proved")["range"]["start"]["line"], 3);
    let action = client.code_action(&program, "assert(x > 1", "Write a harness").unwrap();
    let page = client.click(&action["command"]);
    assert!(page["text"].as_str().unwrap().contains("int nondet_int(void)"), "{page}");
}
