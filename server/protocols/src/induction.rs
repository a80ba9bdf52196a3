//! Plain induction: the properties and the author's lemmas may be inductive as they stand, even
//! where no other engine can say them, or where the first quick check of them ran out of time.

use mcmt_evidence::{Budget, inductive_subset_patiently};
use mcmt_search::{Answer, Reason, Task};
use mcmt_system::{Lemma, System};

/// Without sorts or quantifiers, the backward search finds such a proof as soon.
pub fn takes(system: &System) -> bool {
    !system.has_one_index_sort() || system.patterns().any(|it| it.formula.has_quantifier())
}

pub fn run(task: Task) -> Answer {
    prove(task, &Budget::new(task.cancel)).map_or(Reason::NotApplicable.into(), Answer::Safe)
}

pub(crate) fn prove(task: Task, budget: &Budget) -> Option<Vec<Lemma>> {
    task.checkpoint().ok()?;
    let proved = task.board.proved();
    let mut candidates = [task.bad, task.guesses].concat();
    candidates.retain(|candidate| !proved.contains(candidate));
    let kept = inductive_subset_patiently(task.system, &proved, &candidates, budget);
    task.board.share(&kept);
    task.bad.iter().all(|it| kept.contains(it) || proved.contains(it)).then_some(kept)
}
