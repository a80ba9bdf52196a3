//! What the author is told short of a verdict: statuses, counterexamples to induction, and bounds.

use mcmt_tests::{Client, Folder, example};
use serde_json::{Value, json};

const TOKEN: &str = include_str!("../../specs/token.cub");
/// This engine would prove `TOKEN` at once.
const INFERENCE: &str = "quantified";

/// It is safe because each further owner doubles `Count`, which no lemma can say.
const SHARED_POINTER: &str = "type loc = None | Owner | Freeing
    var Freed : bool  var Born : bool  var Count : int  array Pc[proc] : loc
    init (p) { Pc[p] = None && not Freed && not Born && Count = 0 }
    unsafe (p) { Pc[p] = Owner && Freed }
    transition create (p) requires { not Born } { Born := True; Count := 1; Pc[p] := Owner }
    transition clone (p q) requires { Pc[p] = Owner && Pc[q] = None } { Count := Count + Count; Pc[q] := Owner }
    transition drop (p, h: int) requires { Pc[p] = Owner && h > 0 && Count = h + h } { Count := h; Pc[p] := None }
    transition last (p) requires { Pc[p] = Owner && Count = 1 } { Count := 0; Pc[p] := Freeing }
    transition free (p) requires { Pc[p] = Freeing } { Freed := True; Pc[p] := None }
";

fn column<'a>(list: &'a Value, key: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|entry| &entry[key]).collect()
}

#[test]
fn each_lemma_has_a_status_and_none_changes_the_exit_status() {
    let text = format!(
        "{TOKEN}var Calm : bool  init {{ Calm }}
        lemma calm {{ Calm }}
        lemma silent {{ forall n: node. not Sent[n] }}
        lemma apart {{ forall m: node, n: node. Holds[m] => not Sent[n] }}
        lemma alone {{ forall n: node. not (Holds[n] && Sent[n]) }}"
    );
    let folder = Folder::without(INFERENCE);
    let report = folder.check("a.cub", text, &["--timeout", "4"]);
    assert_eq!(column(&report["hints"], "name"), ["calm", "silent", "apart", "alone"]);
    assert_eq!(column(&report["hints"], "status"), ["proved", "false", "not-inductive", "unknown"]);
    assert_eq!(
        column(&report["hints"][1]["trace"]["steps"], "transition"),
        [&json!(null), &json!("send")]
    );
    let step = &report["hints"][2]["counterexample"];
    assert_eq!(step["sorts"], json!({"node": ["node1", "node2"]}));
    assert_eq!(step["steps"][0]["state"]["Sent"], json!({"node1": "True", "node2": "True"}));
    assert_eq!(
        (&step["steps"][1]["transition"], &step["unreachable"]),
        (&json!("receive"), &json!(true))
    );
    assert_eq!(step["relevant"], json!(["Sent[node1]", "Sent[node2]"]));
    assert_eq!(
        (&report["trace"], &report["properties"][0]["counterexample"]),
        (&json!(null), &json!(null))
    );

    let sarif = folder.run(&["check", "--timeout", "2", "--format", "sarif", "a.cub"]);
    assert_eq!(sarif.status, Some(3));
    let log = sarif.json();
    let mut results = log["runs"][0]["results"].as_array().unwrap().iter();
    let result = results.find(|it| it["ruleId"] == "not-inductive").unwrap();
    assert!(result["codeFlows"].is_null(), "{result}");
}

#[test]
fn a_lemma_that_is_not_inductive_leaves_a_safe_spec_safe() {
    let text = format!("{TOKEN}lemma {{ forall m: node, n: node. Holds[m] => not Sent[n] }}")
        .replace(
            "Holds[m] && Holds[n] => m = n }\n\ntransition",
            "Holds[m] => Holds[m] }\n\ntransition",
        );
    let folder = Folder::without(INFERENCE);
    let report = folder.check("a.cub", text, &[]);
    assert_eq!(
        (&report["verdict"], &report["hints"][0]["status"]),
        (&json!("safe"), &json!("not-inductive"))
    );
    assert_eq!(folder.run(&["check", "a.cub"]).status, Some(0));
}

#[test]
fn an_unknown_property_has_bounds_lemmas_and_a_step_that_respects_them() {
    let report = Folder::default().check("a.cub", SHARED_POINTER, &["--timeout", "8"]);
    assert_eq!(report["verdict"], "unknown");
    assert!(report["safe_up_to"]["processes"].as_u64() >= Some(2), "{report}");
    assert!(report["safe_up_to"]["steps"].as_u64() >= Some(3), "{report}");
    assert!(column(&report["proved_so_far"], "text").contains(&&json!("Freed → Born")), "{report}");
    let step = &report["properties"][0]["counterexample"];
    assert_eq!(
        (&step["processes"], &step["unreachable"]),
        (&json!(["1", "2"]), &json!(true)),
        "{report}"
    );
    assert_eq!(step["steps"][0]["state"]["Born"], "True", "{report}");
    assert!(!report["reason"].as_str().unwrap().contains("backward"), "{report}");
}

#[test]
fn the_editor_goes_from_unknown_to_a_proof_by_its_code_actions() {
    let folder = Folder::without(INFERENCE);
    let mut client = Client::start_by(folder.command(&[]), json!({}));
    let mut spec = client.open("token.cub", TOKEN);
    for keyword in ["always", "lemma"] {
        let action = mcmt_tests::eventually("a suggestion", || {
            client.code_action(&spec, keyword, "Add the lemma")
        });
        let lenses = client.lenses(&spec);
        let is_step = |it: &&Value| {
            it["command"]["title"].as_str().unwrap().starts_with("↯ Not inductive · receive")
        };
        let lens = lenses.iter().find(is_step).unwrap();
        let step = client.request("mcmt/trace", lens["command"]["arguments"][0].clone());
        assert_eq!((&step["induction"], &step["canSimulate"]), (&json!(true), &json!(false)));
        assert!(step["notes"][0].as_str().unwrap().starts_with("this is no bug"), "{step}");
        assert!(
            step["steps"][0]["state"]["Holds"].as_object().unwrap().values().any(|it| it == "?")
        );
        assert_eq!(client.request("mcmt/trace", json!({"uri": spec.uri})), json!(null));
        let edits = &action["edit"]["changes"][&spec.uri];
        client.apply(&mut spec, edits);
    }
    let status = client.wait_for_state(&spec, "safe");
    assert_eq!(column(&status["hints"], "state"), ["proved", "proved"]);
    assert!(client.hover(&spec, "lemma").starts_with("**Proved**"));

    client.replace(&mut spec, "requires { Sent[n] }", "requires { Sent[m] }");
    assert_eq!(client.wait_for_state(&spec, "error")["hints"], json!([]));
}

#[test]
fn the_editor_hears_of_small_instances_while_the_search_goes_on() {
    let mut client = Client::start(json!({}));
    let spec = client.open("pointer.cub", SHARED_POINTER);
    let is_bound =
        |it: &Value| it["message"].as_str().unwrap().ends_with("processes; still trying for all");
    let status = client.wait_for("mcmt/status", |it| spec.is_subject_of(it) && is_bound(it));
    assert_eq!(status["state"], "checking");
}

#[test]
fn a_trace_is_a_shortest_one_or_says_that_it_may_not_be() {
    let folder = Folder::with_examples(&["lock_buggy.cub", "ring_election_buggy.cub"]);
    for (arguments, is_shortest) in [
        (&["--engine", "backward", "lock_buggy.cub"][..], true),
        (&["ring_election_buggy.cub"], false),
    ] {
        let report = folder.run(&[&["check", "--format", "json"], arguments].concat()).json();
        assert_eq!(report["trace"]["shortest"], is_shortest);
        let printed = folder.run(&[&["check"], arguments].concat()).stdout;
        assert_eq!(printed.contains("A shorter run may exist."), !is_shortest, "{printed}");
    }
}

#[test]
fn the_same_spec_prints_the_same_invariants_each_time() {
    for name in ["lock.cub", "smallest.c", "init_and_test.in"] {
        let texts = || Folder::default().check(name, example(name), &[])["invariants"].clone();
        assert_eq!(texts(), texts(), "{name}");
    }
}
