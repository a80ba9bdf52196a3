//! Specs and programs that count and add up, from the text to the certificate.

use mcmt_tests::random::sorted::{counting, judge};
use mcmt_tests::{Folder, certified, certified_file, example, repository};
use serde_json::Value;

/// Each spec of `specs/counting`, with a text in it and a fault to put in its place.
const SPECS: [(&str, &str, &str); 10] = [
    ("bounded_buffer.cub", "Empty > 0", "Empty >= 0"),
    ("histogram.c", ">= 10", "> 10"),
    ("ledger.c", "balance[to] += amount", "balance[to] = amount"),
    ("pool.cub", "Open < Max", "Open <= Max"),
    ("read_write_quorums.cub", "R + W > count", "R + W >= count"),
    ("tallied_election.cub", "Tally[c] > count", "Tally[c] >= count"),
    ("token_coherence.cub", "Held[p] := 0; Mode[p] := Invalid", "Held[p] := 0"),
    ("wait_group.cub", "Pc[q] := Running; Pending := Pending + 1", "Pc[q] := Running"),
    ("weak_references.cub", " && Strongs > 0", ""),
    ("weight_throwing.cub", "w < Weight[p]", "w <= Weight[p]"),
];

fn invariants(report: &Value) -> Vec<&str> {
    report["invariants"].as_array().unwrap().iter().map(|it| it["text"].as_str().unwrap()).collect()
}

#[test]
fn specs_that_count_are_proved_with_no_hint_and_their_twins_are_refuted() {
    for (name, sound, faulty) in SPECS {
        let text =
            std::fs::read_to_string(repository().join("tests/specs/counting").join(name)).unwrap();
        assert_eq!(certified_file(name, &text, &[])["verdict"], "safe", "{name}");
        assert_eq!(text.matches(sound).count(), 1, "{name}");
        assert_eq!(
            Folder::default().check(name, text.replace(sound, faulty), &[])["verdict"],
            "unsafe",
            "{name}"
        );
    }
}

#[test]
fn a_counter_is_told_as_a_count_and_can_be_written_back() {
    let text = example("reference_count.cub");
    let report = certified(&text, "60");
    assert!(invariants(&report).contains(&"Refs = count(j. Role[j] = Holder)"), "{report}");
    // The file is in Cubicle's own language, which cannot say that.
    assert!(!report["invariants"].to_string().contains("lemma {"), "{report}");
    let text = text + "lemma { true }\n";
    let report = certified(&text, "60");
    let sources =
        report["invariants"].as_array().unwrap().iter().map(|it| it["source"].as_str().unwrap());
    let appended = text + &sources.collect::<Vec<_>>().join("\n");
    assert!(appended.contains("lemma { Refs = count(j. Role[j] = Holder) }"), "{appended}");
    assert_eq!(certified(&appended, "60")["engine"], "reuse");
}

#[test]
fn a_certificate_names_each_law_that_it_assumes() {
    let folder = Folder::default();
    folder.check("a.cub", example("reference_count.cub"), &["--certificate", "proof.smt2"]);
    let script = folder.read("proof.smt2");
    assert!(script.contains("; count_1 = count(p. Role[p] = Holder)"), "{script}");
    let lines: Vec<_> = script.lines().collect();
    let laws: Vec<_> = lines.windows(2).filter(|pair| pair[1].contains(":named")).collect();
    assert!(
        !laws.is_empty() && laws.iter().all(|pair| pair[0].starts_with("; A law. ")),
        "{script}"
    );
    let lawless: Vec<_> = lines.into_iter().filter(|line| !line.contains(":named")).collect();
    for (solver, answers) in mcmt_tests::solver_answers(&lawless.join("\n")) {
        assert!(answers.iter().any(|answer| answer != "unsat"), "{solver} needs no law");
    }
}

#[test]
fn a_lemma_that_counts_has_a_status_and_a_counterexample() {
    let text = "array In[proc] : bool  var N : int  var Open : bool
        init (p) { not In[p] && N = 0 && Open }
        unsafe { N < 0 }
        lemma { N = count(p. In[p]) }
        lemma { count(p. In[p]) <= 2 }
        transition enter (p) requires { not In[p] } { In[p] := True; N := N + 1 }
        transition leave (p) requires { In[p] } { In[p] := False; N := N - 1 }";
    let report = certified(text, "60");
    assert_eq!([&report["hints"][0]["status"], &report["hints"][1]["status"]], ["proved", "false"]);
    assert_eq!(report["hints"][1]["trace"]["processes"].as_array().map(Vec::len), Some(3));
}

#[test]
fn an_axiom_that_no_count_meets_is_vacuous() {
    for axiom in ["count(p. true) < 1", "count(p. A[p]) > count(p. true)"] {
        let text = format!(
            "array A[proc] : bool  init {{ true }}  unsafe (p) {{ A[p] }}\naxiom {{ {axiom} }}"
        );
        let report = Folder::default().check("a.cub", text, &[]);
        assert_eq!(report["diagnostics"][0]["code"], "vacuous", "{report}");
    }
}

#[test]
fn a_fixed_number_of_processes_is_counted_exactly() {
    let text = |most: u32| {
        format!(
            "number_procs 4  array A[proc] : bool  init (p) {{ not A[p] }}
             always {{ count(p. A[p]) <= {most} }}
             transition set (p) requires {{ p <> #1 }} {{ A[p] := True }}"
        )
    };
    assert_eq!(
        [&certified(&text(3), "60")["verdict"], &certified(&text(2), "60")["verdict"]],
        ["safe", "unsafe"]
    );
}

/// `counting-specs` makes a longer run.
#[test]
fn random_specs_that_count_agree_with_the_oracle() {
    let (seeds, mut by_counting) =
        (std::env::var("MCMT_SEEDS").map_or(40, |it| it.parse().unwrap()), 0);
    for seed in 0..seeds {
        let spec = counting::generate(seed);
        let report = certified(&spec.text(), "2");
        assert_eq!(judge(&spec, &report), Ok(()), "seed {seed}:\n{}", spec.text());
        by_counting += u64::from(
            invariants(&report).iter().any(|it| it.contains("count(") || it.contains("sum(")),
        );
    }
    assert!(by_counting > 0);
}

fn program(body: &str) -> String {
    format!(
        "#include <assert.h>\n#include <stdlib.h>\nint nondet_int(void);\nint main(void) {{ {body} }}"
    )
}

#[test]
fn sums_over_arrays_are_proved_and_their_twins_are_not() {
    let start = "int n = nondet_int(); if (n < 2 || n > 1000000) return 0; int a[n], b[n]; long s = 0, t = 0;";
    for (body, sound, faulty) in [
        (
            "EACH s += a[i]; EACH b[i] = a[n - 1 - i]; EACH t += b[i]; assert(s == t);",
            "a[n - 1 - i]",
            "a[i / 2]",
        ),
        (
            "EACH s += a[i]; int x = a[0]; a[0] = a[1]; a[1] = x; EACH t += a[i]; assert(s / n == t / n);",
            "= x",
            "= 0",
        ),
        (
            "long p[n]; EACH { s += a[i]; p[i] = s; } EACH { t += a[i]; assert(t == p[i]); }",
            "p[i] = s",
            "p[i] = s + i",
        ),
        ("EACH a[i] = i; EACH s += a[i]; assert(2 * s == (long) n * (n - 1));", "n - 1", "n + 1"),
        ("EACH if (a[i] <= 0) return 0; EACH s += a[i]; assert(s >= n);", "<= 0", "< 0"),
        (
            "long c[1] = {0}; EACH c[0] += a[i]; EACH c[0] -= a[i]; assert(c[0] == 0);",
            "-= a[i]",
            "-= b[i]",
        ),
        (
            "short x = 0, y = 0; EACH x += a[i]; EACH y += a[n - 1 - i]; assert(x == y);",
            "y = 0",
            "y = 1",
        ),
        (
            "EACH if (a[i] > s) s = a[i]; EACH b[i] = a[n - 1 - i]; EACH if (t < b[i]) t = b[i]; assert(s == t);",
            "t < b",
            "t > b",
        ),
    ] {
        let text = |body: &str| {
            program(&format!("{start} {}", body.replace("EACH", "for (int i = 0; i < n; i++)")))
        };
        assert_eq!(
            certified_file("a.c", &text(body), &["--engine", "sums"])["verdict"],
            "safe",
            "{body}"
        );
        assert_eq!(
            Folder::default().check("a.c", text(&body.replace(sound, faulty)), &[])["verdict"],
            "unsafe",
            "{body}"
        );
    }
}

#[test]
fn a_small_program_is_decided_by_all_its_runs() {
    let sort = program(
        "int a[5]; for (int i = 0; i < 5; i++) a[i] = nondet_int();
         for (int i = 0; i < 4; i++) for (int j = 0; j < 4 - i; j++)
           if (a[j] > a[j + 1]) { int t = a[j]; a[j] = a[j + 1]; a[j + 1] = t; }
         for (int i = 0; i < 4; i++) assert(a[i] <= a[i + 1]);",
    );
    let by_exhaustion = |text: &str| certified_file("a.c", text, &["--engine", "exhaust"]);
    let report = by_exhaustion(&sort);
    assert!(
        report["properties"][0]["longest_run"].as_u64().is_some_and(|steps| steps > 20),
        "{report}"
    );
    assert!(report["diagnostics"].to_string().contains("by trying all runs"), "{report}");
    assert_eq!(by_exhaustion(&sort.replace("j < 4 - i", "j < 3 - i"))["verdict"], "unknown");

    let endless = program(
        "int s = 0, h = 0, q[2] = {0, 0};
         while (1) { if (nondet_int()) { q[h] = (q[h] + s) % 3; h = 1 - h; } s = (s + 2) % 4; assert(q[0] + q[1] + s < 7); }",
    );
    let report = by_exhaustion(&endless);
    assert_eq!(
        (&report["verdict"], &report["properties"][0]["longest_run"]),
        (&"safe".into(), &Value::Null)
    );
    assert_eq!(by_exhaustion(&endless.replace("< 7", "< 6"))["verdict"], "unknown");
}

#[test]
fn a_block_from_malloc_is_an_array_of_as_many_cells_as_fit() {
    let check = |body: &str| Folder::default().check("a.c", program(body), &[]);
    let report = check(
        "long *a = (long *) malloc(3 * sizeof(long) + 1); a[2] = 5; assert(a[2] == 5 && sizeof a == 8);",
    );
    assert_eq!(report["verdict"], "safe", "{report}");
    assert!(report["notes"].to_string().contains("`malloc` is taken to succeed"), "{report}");
    assert_eq!(report["undefined_behaviour"]["found"], serde_json::json!([]));
    let report = check("long *a = malloc(3 * sizeof(long) + 1); a[3] = 5; assert(a[0] == 0);");
    assert_eq!(
        [&report["verdict"], &report["undefined_behaviour"]["found"][0]["code"]],
        ["unsafe", "out-of-bounds"]
    );
}
