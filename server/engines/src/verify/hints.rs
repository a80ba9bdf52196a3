//! Telling the author of a suggested invariant that a run breaks it.

use std::time::Duration;

use mcmt_evidence::{Examiner, Possibility, inductive_subset};
use mcmt_system::{Event, HintId, Pattern};

use super::search::{Evidence, Question};
use super::{Mode, Session};

/// The time for all the hints that the proof says nothing of, on the command line and in an editor.
const TIME: Duration = Duration::from_millis(400);
const TIME_IN_EDITOR: Duration = Duration::from_secs(3);

pub fn refute(session: &Session) {
    let Session { system, request, .. } = session;
    let time = if request.mode == Mode::EveryProperty { TIME_IN_EDITOR } else { TIME };
    let budget = session.budget.within(time);
    let proved = session.proved();
    let mut examiner = Examiner::new(system, &proved, &budget);
    let (mut ids, mut open): (Vec<HintId>, Vec<Pattern>) = (0..)
        .map(HintId)
        .zip(system.hints.iter().cloned())
        .filter(|(_, it)| {
            !proved.contains(it) && examiner.examine(it, &[]) != Possibility::Impossible
        })
        .unzip();
    while !open.is_empty() && !budget.is_spent() {
        let evidence = session.replay_known(&open).or_else(|| {
            if inductive_subset(system, &proved, &open, &budget).len() == open.len() {
                return None;
            }
            let time = budget.time_left().unwrap_or(time);
            session.search(Question { engine: None, time, ..session.question(&open) }, &|_| ()).ok()
        });
        let Some(Evidence::Unsafe(counterexample, engine)) = evidence else { return };
        open.remove(counterexample.position());
        if let Some(finding) =
            counterexample.refutation(ids.remove(counterexample.position()), engine)
        {
            (session.emit)(Event::Finding(finding));
        }
    }
}
