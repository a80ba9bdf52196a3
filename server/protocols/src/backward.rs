//! Backward reachability with monotonic abstraction, and the invariant search built on it.
//!
//! The method is Figure 1 of Alberti, Ghilardi and Sharygina, "Monotonic abstraction techniques:
//! from parametric to software model checking". Sets of states are unions of cubes, `∃ z1…zn
//! distinct. literals`. From the bad cubes, pre-images are taken until the fixpoint test finds
//! nothing new or the safety test meets an initial state. Universal guards are instantiated with
//! the cube's own processes. No solver is called, but to find the values along a trace.

mod bitset;
mod constants;
mod context;
mod cover;
mod formula;
mod graph;
mod guess;
mod index;
mod literal;
mod model;
mod oracle;
mod planes;
mod preimage;
mod record;
mod search;
mod symbols;
mod table;
#[cfg(test)]
mod tests;
mod theory;
mod translate;
mod weaken;

use std::time::Duration;

use mcmt_evidence::{Budget, inductive_subset};
use mcmt_search::{Answer, Reason, Task};
use mcmt_system::Lemma;

use model::Model;

use search::{End, Guesses, Search, Strategy};

const INDUCTION_TIME: Duration = Duration::from_secs(2);

const PLAIN: Strategy = Strategy { guesses: None, keeps_others: false, process_penalty: 0 };
const GUESSING: Strategy = Strategy { guesses: Some(Guesses::Wide), process_penalty: 3, ..PLAIN };

/// The plain search, breadth first.
pub fn run(task: Task) -> Answer {
    attempt(task, &[PLAIN])
}

/// The search with guessed invariants about at most two processes. It leaves a spurious trace to
/// [`run_with_wide_invariants`].
pub fn run_with_narrow_invariants(task: Task) -> Answer {
    attempt(task, &[Strategy { guesses: Some(Guesses::Narrow), ..GUESSING }])
}

/// The search with guessed invariants. If the abstraction gives a spurious trace, it starts again
/// with cubes that also bound the processes outside them, as in Abdulla, Delzanno and Rezine's
/// context-sensitive constraints.
pub fn run_with_wide_invariants(task: Task) -> Answer {
    match attempt(task, &[GUESSING, Strategy { keeps_others: true, ..GUESSING }]) {
        Answer::Unknown(unknown) => {
            by_induction(task).map_or(Answer::Unknown(unknown), Answer::Safe)
        }
        answer => answer,
    }
}

/// Where cubes cannot say enough, the properties and the hints may be inductive as they stand.
fn by_induction(task: Task) -> Option<Vec<Lemma>> {
    task.checkpoint().ok()?;
    let budget = Budget::new(task.cancel).within(INDUCTION_TIME);
    let kept = inductive_subset(
        task.system,
        &task.board.proved(),
        &[task.bad, task.guesses].concat(),
        &budget,
    );
    task.bad.iter().all(|pattern| kept.contains(pattern)).then_some(kept)
}

/// Goes on to the next strategy after a spurious trace.
fn attempt(task: Task, strategies: &[Strategy]) -> Answer {
    let linear = constants::with_known_factors(task.system);
    let task = Task { system: linear.as_ref().unwrap_or(task.system), ..task };
    let Some(model) = Model::new(task.system, task.bad) else {
        return Reason::NotApplicable.into();
    };

    let mut obstacle = None;
    for strategy in strategies {
        match Search::new(task, *strategy, &model).run() {
            End::Answer(Answer::Unknown(unknown)) => {
                return Answer::Unknown(obstacle.unwrap_or(unknown));
            }
            End::Answer(answer) => return answer,
            End::Spurious(unknown) => obstacle = Some(unknown),
        }
    }
    Answer::Unknown(obstacle.unwrap_or(Reason::Exhausted))
}
