//! Specs whose proofs say "some", from the text to the certificate.

use mcmt_tests::random::sorted::{generate, judge};
use mcmt_tests::{Folder, certified, certified_file, example, repository};
use serde_json::Value;

/// Each spec of `specs/some`, with a text in it and a fault to put in its place.
const SPECS: [(&str, &str, &str); 10] = [
    ("capabilities.cub", "Owns[u, f] && (forall", "(forall"),
    ("clh_lock.cub", "Tail := Mine[t]; ", ""),
    ("condition_variable.cub", "Pc[p] = Test && Full = False", "Pc[p] = Test"),
    ("echo_broadcast.cub", "Member[n, b] && Honest[n]", "Member[n, b]"),
    ("leases.cub", "Current[n] < e", "Current[n] <> e"),
    ("quorum_register.cub", "Stored[r] < v : v", "Stored[r] <> v : v"),
    ("reference_listing.cub", "{ Listed[t, o] := True; ", "{ "),
    ("termination.cub", "{ Lent[u] := True; ", "{ "),
    ("three_phase_commit.cub", " && No[p] = True", ""),
    ("view_change.cub", "(forall s: view, w: value. Precommit[n, s, w] => w = v)", "true"),
];

fn column<'a>(report: &'a Value, key: &str) -> Vec<&'a str> {
    report["invariants"].as_array().unwrap().iter().map(|it| it[key].as_str().unwrap()).collect()
}

fn spec(name: &str) -> String {
    std::fs::read_to_string(repository().join("tests/specs/some").join(name)).unwrap()
}

#[test]
fn specs_that_need_a_witness_are_proved_and_their_twins_are_refuted() {
    for (name, sound, faulty) in SPECS {
        let text = spec(name);
        assert_eq!(certified_file(name, &text, &[])["verdict"], "safe", "{name}");
        assert_eq!(text.matches(sound).count(), 1, "{name}");
        let twin = Folder::default().check(name, text.replace(sound, faulty), &[]);
        assert_eq!(twin["verdict"], "unsafe", "{name}");
    }
}

#[test]
fn a_quorum_is_told_as_an_author_would_and_can_be_written_back() {
    let text = spec("leases.cub");
    let report = certified(&text, "60");
    let wanted = "∀ n1: node. Leads[n1] → ∃ q1: quorum. ∀ n2: node. Member[n2, q1] → Grant[n2, n1, Current[n1]]";
    assert!(column(&report, "text").contains(&wanted), "{report}");
    assert!(column(&report, "text").len() <= 5, "{report}");
    let appended = text + &column(&report, "source").join("\n");
    assert_eq!(certified(&appended, "60")["engine"], "reuse");
}

#[test]
fn paxos_needs_none_of_its_lemmas() {
    let text = example("paxos.cub");
    let (bare, _) = text.split_once("\nlemma").unwrap();
    let report = certified(bare, "60");
    assert_eq!([&report["verdict"], &report["engine"]], ["safe", "quantified"]);
}

#[test]
fn lemmas_that_differ_in_one_equation_are_told_as_one() {
    let text = "sort node  sort key
        array Token[node, key] : bool  var Out : bool  array Used[node] : bool
        init (n: node, k: key) { not Token[n, k] && not Out && not Used[n] }
        transition issue (n: node, k: key) requires { not Out } { Token[n, k] := True; Out := True }
        transition use (n: node, k: key) requires { Token[n, k] } { Token[n, k] := False; Used[n] := True }
        transition done (n: node) requires { Used[n] } { Used[n] := False; Out := False }
        always { forall m: node, n: node. Used[m] && Used[n] => m = n }";
    let report = certified(text, "60");
    let is_joint = |it: &&str| it.matches("Token").count() == 2 && it.matches(" = ").count() == 2;
    assert!(column(&report, "text").iter().any(is_joint), "{report}");
}

/// No process sleeps while all the others are idle.
const NO_LOST_WAKE_UP: &str = "type location = Idle | Busy | Asleep
    array Pc[proc] : location
    init (p) { Pc[p] = Idle }
    unsafe (p) { Pc[p] = Asleep && forall_other q. Pc[q] = Idle }
    transition work (p) requires { Pc[p] = Idle } { Pc[p] := Busy }
    transition wait (p q) requires { Pc[p] = Idle && Pc[q] = Busy } { Pc[p] := Asleep }
    transition hand_on (p q) requires { Pc[p] = Busy && Pc[q] = Asleep } { Pc[p] := Idle; Pc[q] := Busy }
    transition rest (p) requires { Pc[p] = Busy && forall_other q. Pc[q] <> Asleep } { Pc[p] := Idle }";

#[test]
fn a_property_about_all_processes_is_proved_and_gets_no_false_run() {
    assert_eq!(certified(NO_LOST_WAKE_UP, "60")["verdict"], "safe");
    let report = Folder::default().check("a.cub", NO_LOST_WAKE_UP, &["--engine", "backward"]);
    assert_eq!(report["verdict"], "unknown");
    assert!(!report.to_string().contains("separate check"), "{report}");
    let faulty = NO_LOST_WAKE_UP.replace(" && forall_other q. Pc[q] <> Asleep", "");
    let report = Folder::default().check("a.cub", faulty, &[]);
    assert_eq!(report["verdict"], "unsafe", "{report}");
}

/// The engine alone, so that no other hides a panic or a claim that the check rejects.
#[test]
fn the_engine_agrees_with_the_oracle_on_random_specs() {
    let (seeds, mut proved) = (std::env::var("MCMT_SEEDS").map_or(40, |it| it.parse().unwrap()), 0);
    for seed in 0..seeds {
        let (spec, flags) = (generate(seed), ["--engine", "quantified", "--timeout", "1"]);
        let report = certified_file("a.cub", &spec.text(), &flags);
        assert_eq!(judge(&spec, &report), Ok(()), "seed {seed}:\n{}", spec.text());
        assert!(!report.to_string().contains("engine failed"), "seed {seed}:\n{}", spec.text());
        proved += u64::from(report["properties"][0]["verdict"] == "safe");
    }
    println!("{proved} are proved");
    assert!(proved > seeds / 8);
}
