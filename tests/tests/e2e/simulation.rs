//! The simulator, on the command line and over the protocol.

use std::io::Write;
use std::process::Stdio;

use mcmt_tests::random::sorted::{generate, judge_run};
use mcmt_tests::{Client, Document, Folder, example};
use serde_json::{Value, json};

fn simulate(text: &str, flags: &[&str]) -> Value {
    let folder = Folder::default();
    folder.write("a.cub", text);
    folder.run(&[&["simulate", "--format", "json", "a.cub"], flags].concat()).json()
}

fn refusal(name: &str, text: &str, flags: &[&str]) -> String {
    let folder = Folder::default();
    folder.write(name, text);
    let finished = folder.run(&[&["simulate", name], flags].concat());
    assert_eq!((finished.status, finished.stdout.as_str()), (Some(2), ""));
    finished.stderr
}

fn transitions(run: &Value) -> Vec<&str> {
    let steps = run["steps"].as_array().unwrap();
    steps.iter().filter_map(|step| step["transition"].as_str()).collect()
}

#[test]
fn the_seed_decides_the_run() {
    let run = |seed| simulate(&example("lock_buggy.cub"), &["--steps", "60", "--seed", seed]);
    assert_eq!(run("7"), run("7"));
    assert_ne!(run("7"), run("8"));
    let run = run("7");
    assert_eq!((transitions(&run["trace"]).len(), &run["stuck"]), (60, &json!(false)));
    assert_eq!(run["trace"]["processes"], json!(["1", "2", "3"]));
    let bad = &run["trace"]["steps"][run["violations"][0]["step"].as_u64().unwrap() as usize];
    assert_eq!(
        bad["state"]["At"].as_object().unwrap().values().filter(|it| *it == "Crit").count(),
        2
    );
}

#[test]
fn random_runs_of_random_specs_are_runs_to_the_oracle() {
    let (folder, mut steps) = (Folder::default(), 0);
    for seed in 0..60 {
        let spec = generate(seed);
        folder.write("a.cub", spec.text());
        let finished =
            folder.run(&["simulate", "--format", "json", "--size", "2", "--steps", "6", "a.cub"]);
        if finished.status == Some(0) {
            let trace = &finished.json()["trace"];
            assert_eq!(judge_run(&spec, trace), Ok(()), "seed {seed}:\n{}", spec.text());
            steps += transitions(trace).len();
        } else {
            assert!(finished.stderr.contains("no state of this size satisfies"), "{finished:?}");
        }
    }
    assert!(steps > 100, "{steps}");
}

#[test]
fn each_sort_takes_its_size() {
    let run = simulate(&example("sharded_store.cub"), &["--size", "key=1", "--size", "2"]);
    let sorts = json!({"node": ["node1", "node2"], "key": ["key1"], "value": ["value1", "value2"]});
    assert_eq!(run["trace"]["sorts"], sorts);
}

#[test]
fn a_value_that_no_sample_has_is_found_and_a_dead_end_is_named() {
    let text = "var X : real  init { 4 * X = 4001 }
        transition jump (d: real) requires { X < 2000 && 7 * d = 70000 + X } { X := d }";
    let run = simulate(text, &[]);
    assert_eq!((transitions(&run["trace"]), &run["stuck"]), (vec!["jump"], &json!(true)));
    assert_eq!(run["trace"]["steps"][1]["state"]["X"], "284001/28");
}

#[test]
fn what_cannot_be_simulated_is_refused_with_the_cause() {
    let two = "sort node  var On : bool  init { On }  axiom { exists m: node, n: node. m <> n }";
    for (name, text, flags, cause) in [
        ("a.cub", two, &["--size", "1"][..], "no state of this size satisfies the axioms"),
        ("a.cub", two, &["--size", "nod=2"], "there is no sort `nod`; the spec has `node`"),
        ("a.cub", two, &["--size", "0"], "expected a size from 1 to 100"),
        ("a.cub", "var X : int  init { X < 0 && X > 0 }", &[], "satisfies the initial condition"),
        (
            "a.cub",
            "number_procs 2  var X : int  init { X = 0 }",
            &["--size", "3"],
            "exactly 2 processes",
        ),
        ("a.cub", "var X : itn", &[], "has errors, and is not simulated"),
        ("a.c", "int main(void) {}", &[], "only MCMT and Cubicle are simulated"),
    ] {
        let message = refusal(name, text, flags);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn choices_are_read_from_the_standard_input() {
    let folder = Folder::with_examples(&["lock.cub"]);
    let mut command =
        folder.command(&["simulate", "--interactive", "--format", "json", "lock.cub"]);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(b"back\n2\n1\nback\n\xff\n99\nenter(2)\n").unwrap();
    let output = child.wait_with_output().unwrap();
    let run: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(transitions(&run["trace"]), ["request", "enter"]);
    assert_eq!(run["enabled"], json!(["request(1)", "request(3)", "leave(2)"]));
    let dialogue = String::from_utf8(output.stderr).unwrap();
    assert!(
        dialogue.contains("This is the initial state.") && dialogue.contains("`99` is none"),
        "{dialogue}"
    );
}

fn lens(client: &mut Client, spec: &Document, title: &str) -> Option<Value> {
    let is_it = |lens: &Value| lens["command"]["title"].as_str().unwrap().starts_with(title);
    client.lenses(spec).into_iter().find(is_it)
}

fn click(client: &mut Client, spec: &Document, title: &str) -> Value {
    let lens = lens(client, spec, title).unwrap_or_else(|| panic!("no lens `{title}`"));
    client.click(&lens["command"])
}

#[test]
fn lenses_steer_a_run_until_the_text_changes() {
    let mut client = Client::start(json!({"verifyOn": "never"}));
    let mut spec = client.open("lock.cub", &example("lock.cub"));
    click(&mut client, &spec, "▷ Simulate");
    assert_eq!(
        click(&mut client, &spec, "smaller")["enabled"],
        json!(["request(1)", "request(2)"])
    );
    let stale = lens(&mut client, &spec, "▶ request(2)").unwrap();
    click(&mut client, &spec, "▶ request(2)");
    assert!(
        client.try_request("workspace/executeCommand", stale["command"].clone())["error"]
            .is_object()
    );
    let enter = lens(&mut client, &spec, "▶ enter(2)").unwrap();
    assert_eq!(client.text_in(&spec, &enter["range"]), "transition enter");
    let earlier = lens(&mut client, &spec, "▶ request(1)").unwrap();
    click(&mut client, &spec, "▶ enter(2)");
    client.click(&earlier["command"]);
    assert_eq!(click(&mut client, &spec, "◀ back")["steps"], 2);
    let run = client.request("mcmt/trace", json!({"uri": spec.uri, "simulation": true}));
    assert_eq!(transitions(&run), ["request", "enter"]);

    client.replace(&mut spec, "At[p] := Want", "At[p] := Crit");
    assert_eq!(lens(&mut client, &spec, "▶"), None);
    assert!(lens(&mut client, &spec, "▷ Simulate").is_some());
}

#[test]
fn a_simulation_starts_at_any_step_of_a_trace() {
    let mut client = Client::start(json!({}));
    let spec = client.open("lock.cub", &example("lock_buggy.cub"));
    client.wait_for_state(&spec, "unsafe");
    client.click(&json!({"command": "mcmt.goToStep", "arguments": [{"uri": spec.uri, "step": 3}]}));
    assert_eq!(click(&mut client, &spec, "▷ simulate from here")["steps"], 3);
    click(&mut client, &spec, "▶ enter");
    assert!(lens(&mut client, &spec, "⚠ step 4 breaks the property").is_some());
    click(&mut client, &spec, "stop");
    assert_eq!(
        client.request("mcmt/trace", json!({"uri": spec.uri, "simulation": true})),
        json!(null)
    );
}

#[test]
fn the_many_steps_of_one_transition_take_turns_as_lenses() {
    let mut client = Client::start(json!({"verifyOn": "never"}));
    let spec = client.open(
        "a.cub",
        "var X : bool  init { X }  transition meet (p: proc, q: proc) { X := True }",
    );
    click(&mut client, &spec, "▷ Simulate");
    assert_eq!(lens(&mut client, &spec, "▶ meet(3, 3)"), None);
    click(&mut client, &spec, "3 more");
    assert!(lens(&mut client, &spec, "▶ meet(3, 3)").is_some());
}
