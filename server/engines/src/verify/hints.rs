//! Settling the author's hints: each is proved, or broken by a run, or stays open.

use mcmt_evidence::{Budget, Examiner, Possibility, inductive_subset};
use mcmt_system::{Event, HintId, Pattern};

use super::Session;
use super::search::Evidence;

/// Adds to what is proved those of the hints that follow from it, or by induction on themselves.
pub fn prove_the_easy(session: &Session, open: &[HintId], budget: &Budget) {
    let proved = session.proved();
    let mut examiner = Examiner::new(session.system, &proved, budget);
    let (implied, others): (Vec<_>, Vec<_>) = (patterns(session, open).into_iter())
        .filter(|hint| !proved.contains(hint))
        .partition(|hint| examiner.examine(hint, &[]) == Possibility::Impossible);
    session.add_proved(&implied);
    session.add_proved(&inductive_subset(session.system, &proved, &others, budget));
}

/// Searches until it has proved all of the hints, or has a run that breaks one. It gives that one.
pub fn refute_one(session: &Session, open: &[HintId], budget: &Budget) -> Option<HintId> {
    let evidence = session.settle_aside(&patterns(session, open), budget);
    let Evidence::Unsafe(counterexample, engine) = evidence? else { return None };
    let hint = open[counterexample.position()];
    (session.emit)(Event::Finding(counterexample.refutation(hint, engine)?));
    Some(hint)
}

fn patterns(session: &Session, hints: &[HintId]) -> Vec<Pattern> {
    hints.iter().map(|hint| session.system.hints[hint.0 as usize].clone()).collect()
}
