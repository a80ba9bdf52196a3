//! From an obligation that fails to a counterexample to induction that a person can read.

mod program_steps;
mod relevance;

use std::sync::Arc;
use std::time::Duration;

use mcmt_evidence::{Budget, Consecution, breaking_step, inductive_subset};
use mcmt_protocols::{bounded, database, explore, generalize};
use mcmt_system::{BreakingStep, Obstacle, Pattern, System, TransitionId};

/// The time for exhausting the instance, for the candidates for a lemma, and for choosing among those.
const EXHAUSTING: Duration = Duration::from_millis(100);
const GENERALIZING: Duration = Duration::from_millis(400);
const CHOOSING: Duration = Duration::from_millis(300);

/// Why the assumed pattern at this position is not proved. `None` if that could not be made out.
pub fn find(
    system: &System,
    assumed: &[Pattern],
    position: usize,
    consecution: &mut Consecution,
    budget: &Budget,
) -> Option<Obstacle> {
    let (goal, doubts) = (assumed.get(position)?, consecution.doubts(position, budget)?);
    let transitions = if doubts.refuted.is_empty() { &doubts.open } else { &doubts.refuted };
    if transitions.is_empty() {
        return (!doubts.initially).then_some(Obstacle::Assumptions);
    }
    let checked = |trace| breaking_step(system, assumed, goal, &trace);
    // With many sorts an unrolling is large, and instantiation by a model is not.
    let refuted = doubts.refuted.first().filter(|_| !system.index_sorts.is_empty());
    let step =
        refuted.and_then(|id| consecution.small_step(position, *id, budget)).and_then(checked);
    let step = step.or_else(|| {
        let anywhere = system.starting_outside(assumed);
        if system.locations.is_some() {
            let step = |id: &TransitionId| program_steps::small_step(&anywhere, goal, *id, budget);
            return transitions.iter().filter_map(step).find_map(checked);
        }

        let find = if system.database.is_some() {
            database::step_into
        } else {
            bounded::smallest_step_into
        };
        checked(find(&anywhere, goal, transitions, budget)?)
    });
    tracing::info!(position, ?doubts, is_found = step.is_some(), "counterexample to induction");
    let mut step = step?;
    step.relevant = relevance::cells(system, goal, &step.run)?;
    Some(Obstacle::Step(Arc::new(step)))
}

/// Adds what tells the author how to go on.
pub fn advise(
    system: &System,
    assumed: &[Pattern],
    goal: &Pattern,
    step: &mut BreakingStep,
    budget: &Budget,
) {
    // If the state before were reachable, so would the goal be.
    step.is_unreachable =
        explore::is_safe_in_instance(system, goal, &step.run.trace, &budget.within(EXHAUSTING));
    let candidates = generalize::candidates(system, step, &budget.within(GENERALIZING));
    // One that needs no further lemma is the most likely to be true.
    let inductive = inductive_subset(system, assumed, &candidates, &budget.within(CHOOSING));
    step.suggestion = inductive.into_iter().chain(candidates).next();
}
