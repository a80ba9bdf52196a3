//! Specs with sorts, axioms and lemmas, from the text to the report.

use mcmt_tests::random::sorted::{generate, judge};
use mcmt_tests::{Folder, certified, example};
use serde_json::{Value, json};

const EXAMPLES: [&str; 3] = ["sharded_store.cub", "ring_election.cub", "paxos.cub"];

fn codes(report: &Value) -> Vec<&str> {
    report["diagnostics"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["code"].as_str().unwrap())
        .collect()
}

/// `MCMT_SEEDS` asks for a longer run.
#[test]
fn random_specs_with_sorts_agree_with_the_oracle() {
    let seeds = std::env::var("MCMT_SEEDS").map_or(45, |seeds| seeds.parse().unwrap());
    let (mut verdicts, mut appended) = (std::collections::BTreeMap::new(), 0);
    let mut steps = 0;
    for seed in 0..seeds {
        let spec = generate(seed);
        let report = certified(&spec.text(), "1");
        assert_eq!(judge(&spec, &report), Ok(()), "seed {seed}:\n{}", spec.text());
        let verdict = report["properties"][0]["verdict"].as_str().unwrap().to_owned();
        *verdicts.entry(verdict).or_insert(0) += 1;
        let claims = ["properties", "hints"].map(|key| report[key].as_array().unwrap());
        steps += claims.into_iter().flatten().filter(|it| !it["counterexample"].is_null()).count();
        let sources =
            report["invariants"].as_array().unwrap().iter().filter_map(|it| it["source"].as_str());
        if let appendix @ [_, ..] = &sources.collect::<Vec<_>>()[..] {
            let text = spec.text() + &appendix.join("\n");
            let again = Folder::default().check("spec.cub", &text, &[]);
            assert_eq!(again["properties"][0]["verdict"], "safe", "seed {seed}:\n{text}");
            appended += 1;
        }
    }
    println!(
        "{verdicts:?}, {appended} with their invariants appended, {steps} counterexamples to induction"
    );
    assert!(verdicts["safe"].min(verdicts["unsafe"]) > seeds / 8 && appended > 0, "{verdicts:?}");
}

#[test]
fn the_oracle_for_sorts_catches_a_false_report() {
    let refuted = (0..).map(generate).find_map(|spec| {
        let report = Folder::default().check("spec.cub", spec.text(), &["--timeout", "1"]);
        (report["trace"]["steps"].as_array()?.len() > 1).then_some((spec, report))
    });
    let (spec, report) = refuted.unwrap();
    let judged = |change: &dyn Fn(&mut Value)| {
        let mut report = report.clone();
        change(&mut report["properties"][0]);
        judge(&spec, &report)
    };
    assert_eq!(judged(&|_| ()), Ok(()));
    assert!(judged(&|it| it["verdict"] = json!("safe")).is_err());
    assert!(judged(&|it| _ = it["trace"]["steps"].as_array_mut().unwrap().pop()).is_err());
    assert!(judged(&|it| it["trace"]["steps"][1]["args"] = json!([])).is_err());
}

/// The declarations of an example that start with the word.
fn declarations<'t>(text: &'t str, word: &str) -> Vec<&'t str> {
    let opening = format!("\n{word} ");
    let whole = |(start, _)| &text[start + 1..=start + text[start..].find('}').unwrap()];
    text.match_indices(&opening).map(whole).collect()
}

#[test]
fn without_a_lemma_an_example_is_safe_only_with_a_proof_that_the_solvers_accept() {
    for text in EXAMPLES.map(example) {
        let lemmas = declarations(&text, "lemma");
        assert!(lemmas.len() >= 3);
        for lemma in lemmas {
            let report = certified(&text.replace(lemma, ""), "1");
            assert!(
                matches!(report["verdict"].as_str(), Some("safe" | "unknown")),
                "{lemma}: {report}"
            );
        }
    }
}

#[test]
fn with_a_guard_weakened_an_example_is_never_safe_by_its_old_lemmas_alone() {
    let mut refuted = 0;
    for text in EXAMPLES.map(example) {
        let mut guards = declarations(&text, "requires");
        guards.dedup();
        for guard in guards {
            // Two updates of one array need the nodes to differ.
            let weakest = if guard.contains("m <> n") { "requires { m <> n }" } else { "" };
            let report = certified(&text.replacen(guard, weakest, 1), "2");
            assert_ne!(report["verdict"], "error", "{guard}: {report}");
            refuted += usize::from(report["verdict"] == "unsafe");
        }
    }
    assert!(refuted >= 7, "{refuted}");
}

#[test]
fn a_trace_names_the_values_of_each_sort() {
    let report = Folder::default().check("ring.cub", example("ring_election_buggy.cub"), &[]);
    assert_eq!(report["properties"][0]["name"], "one_leader");
    assert_eq!(report["trace"]["sorts"], json!({"node": ["node1", "node2"], "id": ["id1"]}));
    let steps = report["trace"]["steps"].as_array().unwrap();
    assert_eq!(steps[0]["state"]["Id"], json!({"node1": "id1", "node2": "id1"}));
    assert_eq!(steps[0]["state"]["Inbox"], json!({"node1,id1": "False", "node2,id1": "False"}));
    assert_eq!(steps[1]["args"].as_array().unwrap().len(), 2);
    let printed = Folder::with_examples(&["ring_election_buggy.cub"]).run(&["check", "."]).stdout;
    assert!(
        printed.contains("a run of 4 steps with 2 nodes and 1 id breaks `one_leader`"),
        "{printed}"
    );
    assert!(printed.contains("Id[_] = id1, Inbox[_, _] = False"), "{printed}");
}

const LIGHTS: &str = "sort node  array On[node] : bool  var Used : bool
    init (n: node) { not On[n] && not Used }
    always { forall n: node. On[n] => Used }
    transition switch (n: node) requires { not Used } { On[n] := True; Used := True }
";

#[test]
fn a_reachable_is_reached_or_is_an_error() {
    let folder = Folder::default();
    let reached =
        folder.check("a.cub", format!("{LIGHTS}reachable lit (n: node) {{ On[n] }}"), &[]);
    assert_eq!((&reached["verdict"], codes(&reached)), (&json!("safe"), vec!["proved", "reached"]));
    let goal = &reached["reachable"][0];
    assert_eq!(
        (&goal["name"], &goal["trace"]["steps"][1]["args"]),
        (&json!("lit"), &json!(["node1"]))
    );

    let two = format!("{LIGHTS}reachable (m: node, n: node) {{ m <> n && On[m] && On[n] }}");
    let unreachable = folder.check("a.cub", &two, &[]);
    assert_eq!(
        (&unreachable["verdict"], codes(&unreachable)),
        (&json!("error"), vec!["vacuous", "proved"])
    );
    assert_eq!(folder.run(&["check", "a.cub"]).status, Some(2));
    let unsafe_too =
        folder.check("a.cub", format!("{LIGHTS}unsafe {{ Used }} reachable {{ false }}"), &[]);
    assert_eq!(unsafe_too["verdict"], "unsafe");
}

#[test]
fn axioms_with_no_finite_model_are_vacuous() {
    for axiom in [
        "exists n: node. On[n] && not On[n]",
        "forall m: node. exists n: node. m < n",
        "(forall m: node, n: node. m = n) && exists m: node, n: node. m <> n",
    ] {
        let report = Folder::default().check("a.cub", format!("{LIGHTS}axiom {{ {axiom} }}"), &[]);
        assert_eq!(
            (codes(&report), &report["diagnostics"][0]["line"]),
            (vec!["vacuous"], &json!(5)),
            "{axiom}"
        );
    }
}

#[test]
fn a_bug_is_found_where_the_axioms_ask_for_several_values() {
    let five =
        "exists a: node, b: node, c: node, d: node, e: node. a < b && b < c && c < d && d < e";
    let report = Folder::default().check(
        "a.cub",
        format!("{LIGHTS}axiom {{ {five} }} unsafe {{ Used }}"),
        &[],
    );
    assert_eq!(report["trace"]["sorts"]["node"].as_array().map(Vec::len), Some(5), "{report}");
}

#[test]
fn each_cell_of_a_freed_row_takes_a_value_of_its_own() {
    for (subscript, variables) in [("proc", "p q"), ("node", "p: node, q: node")] {
        let text = format!(
            "sort node  array A[{subscript}] : int  var Steps : int
            init ({variables}) {{ A[p] = 0 && Steps = 0 }}
            transition scramble () {{ A[j] := .; Steps := Steps + 1 }}
            unsafe ({variables}) {{ A[p] = 77 && A[q] = A[p] + 1234 && Steps = 2 }}"
        );
        let text = if subscript == "proc" { text.replace("sort node", "") } else { text };
        let report = Folder::default().check("a.cub", &text, &[]);
        assert_eq!(report["trace"]["steps"].as_array().map(Vec::len), Some(3), "{report}");
        assert!(report["trace"]["steps"][2]["state"].get("new_A").is_none());
    }
}

#[test]
fn invariants_are_inferred_over_enumerated_subscripts_and_typed_parameters() {
    let text = "type kind = Ask | Grant  array Net[proc, kind] : bool  array In[proc] : bool  var Busy : bool
        init (p, k: kind) { not Net[p, k] && not In[p] && not Busy }
        always { forall p: proc, q: proc. In[p] && In[q] => p = q }
        transition ask (p) { Net[p, Ask] := True }
        transition grant (p: proc) requires { Net[p, Ask] && not Busy }
        { Net[p, Ask] := False; Net[p, Grant] := True; Busy := True }
        transition enter (p) requires { Net[p, Grant] } { Net[p, k] := False; In[p] := True }
        transition leave (p) requires { In[p] } { In[p] := False; Busy := False }";
    let report = certified(text, "60");
    assert_eq!(report["verdict"], "safe");
    let sources =
        report["invariants"].as_array().unwrap().iter().map(|it| it["source"].as_str().unwrap());
    let sources = sources.collect::<Vec<_>>().join("\n");
    assert!(sources.contains("lemma { forall ") && sources.contains(", Grant]"), "{sources}");
    assert_eq!(certified(&format!("{text}\n{sources}"), "60")["engine"], "reuse");
}

#[test]
fn lemmas_with_alternating_quantifiers_and_arithmetic_are_accepted() {
    let text = "sort node  array Round[node] : int  var Top : int
        init (n: node) { Round[n] = 0 && Top = 0 }
        always { forall n: node. Round[n] > 0 => exists m: node. Round[m] = Top && Top >= 1 }
        lemma { forall n: node. 0 <= Round[n] && Round[n] <= Top }
        lemma { exists n: node. Round[n] = Top }
        transition lead (n: node) { Round[n] := Top + 1; Top := Top + 1 }
        transition follow (n: node, m: node) requires { Round[n] < Round[m] } { Round[n] := Round[m] }";
    assert_eq!(certified(text, "60")["verdict"], "safe");
}

/// Nodes, values and quorums share one sort, so each witness can have witnesses.
#[test]
fn lemmas_outside_the_decidable_fragment_are_accepted() {
    let text = "const In[proc, proc] : bool  array Vote[proc, proc] : bool  array Done[proc] : bool
        axiom { forall p, q. exists n. In[n, p] && In[n, q] }
        init (a b) { not Vote[a, b] && not Done[a] }
        unsafe (v w) { Done[v] && Done[w] }
        lemma { forall n, v, w. Vote[n, v] && Vote[n, w] => v = w }
        lemma { forall v. Done[v] => exists q. forall n. In[n, q] => Vote[n, v] }
        transition vote (n: proc, v: proc) requires { forall w. not Vote[n, w] } { Vote[n, v] := True }
        transition decide (v: proc, q: proc) requires { forall n. In[n, q] => Vote[n, v] } { Done[v] := True }";
    assert_eq!(certified(text, "60")["verdict"], "safe");
}
