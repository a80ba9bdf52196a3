//! What each pass lifts is evidence about the original system.

use std::sync::Arc;

use mcmt_analysis::{Language, lower_text};
use mcmt_evidence::{Budget, inductive_subset, replay, shrink};
use mcmt_search::pass::{Pass, run_under};
use mcmt_search::{Answer, Board, Reason, Task};
use mcmt_system::System;

use super::{ScaledConstants, WithoutMachineLimits};
use crate::{candidates, refine};

fn c(body: &str) -> Arc<System> {
    let body = body.replace("INPUT", "__VERIFIER_nondet_int()");
    lower_text(Language::C, &format!("int main(void) {{ {body} }}")).unwrap().system
}

/// The lifted answer, which has passed its check if it is a verdict.
fn lifted(system: &System, pass: &impl Pass, engine: fn(Task) -> Answer, board: &Board) -> Answer {
    let (bad, budget) = (&system.properties, &Budget::default());
    let task = Task { system, bad, guesses: &[], cancel: &Arc::default(), board };
    let answer = run_under(pass, task, engine);
    match &answer {
        Answer::Safe(lemmas) => drop(shrink(system, bad, lemmas, budget).unwrap()),
        Answer::Unsafe(trace) => drop(replay(system, trace, bad, budget).unwrap()),
        Answer::Bounded(_) | Answer::Unknown(_) => {}
    }
    answer
}

fn scaled(system: &System, engine: fn(Task) -> Answer, board: &Board) -> Answer {
    lifted(system, &ScaledConstants::of(system, &system.properties).unwrap(), engine, board)
}

#[test]
fn scaling_lifts_proofs_and_runs_to_the_actual_size() {
    let answer = |claim: &str| {
        let fill = "int a[1000]; for (int i = 0; i < 1000; i++) a[i] = i;";
        let system = c(&format!("{fill} for (int k = 0; k <= 999; k++) assert({claim});"));
        scaled(&system, refine::run, &Board::default())
    };
    assert!(matches!(answer("a[k] == k"), Answer::Safe(lemmas) if !lemmas.is_empty()));
    assert!(matches!(answer("a[k] < 999"), Answer::Unsafe(run) if run.steps.len() > 2000));
    assert!(matches!(answer("a[999] > 500"), Answer::Unknown(Reason::SpuriousPath)));
}

#[test]
fn lemmas_that_are_shared_under_a_pass_hold_of_the_original() {
    let system = c("int a[1000], s = 0; for (int i = 0; i < 1000; i++) a[i] = i;
        for (int i = 0; i < 1000; i++) s += a[i]; assert(s != 777777);");
    let board = Board::default();
    assert!(matches!(scaled(&system, candidates::run, &board), Answer::Unknown(_)));
    let shared = board.proved();
    assert!(!shared.is_empty());
    assert_eq!(inductive_subset(&system, &[], &shared, &Budget::default()).len(), shared.len());
}

#[test]
fn a_run_without_machine_limits_is_lifted_only_if_it_keeps_them() {
    let answer = |claim: &str| {
        let system = c(&format!("long long n = INPUT, m = INPUT; assert({claim});"));
        let pass = WithoutMachineLimits::of(&system).unwrap();
        lifted(&system, &pass, refine::run, &Board::default())
    };
    assert!(matches!(answer("n < m || n + 1 > m"), Answer::Safe(_)));
    assert!(matches!(answer("n + m != 7"), Answer::Unsafe(_)));
    assert!(matches!(answer("n + m < 5000000000"), Answer::Unknown(Reason::SpuriousPath)));
}
