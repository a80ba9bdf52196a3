//! Backward reachability with monotonic abstraction, and the invariant search built on it.
//!
//! The method is Figure 1 of Alberti, Ghilardi and Sharygina, "Monotonic abstraction techniques:
//! from parametric to software model checking". Sets of states are unions of cubes, `∃ z1…zn
//! distinct. literals`. From the bad cubes, pre-images are taken until the fixpoint test finds
//! nothing new or the safety test meets an initial state. Universal guards are instantiated with
//! the cube's own processes. No solver is called, but to find the values along a trace.

mod bitset;
mod context;
mod cover;
mod eliminate;
mod formula;
mod graph;
mod guess;
mod index;
mod literal;
mod model;
mod oracle;
mod preimage;
mod search;
mod symbols;
mod table;
mod theory;
mod translate;
mod weaken;

use crate::{Answer, Task};
use model::Model;

use search::{End, Search, Strategy};

const PLAIN: Strategy =
    Strategy { name: "backward", guesses: false, keeps_others: false, process_penalty: 0 };

/// The plain search, breadth first.
pub fn run(task: Task) -> Answer {
    attempt(task, &[PLAIN])
}

/// The search with guessed invariants. If the abstraction gives a spurious trace, it starts again
/// with cubes that also bound the processes outside them, as in Abdulla, Delzanno and Rezine's
/// context-sensitive constraints.
pub fn run_with_invariants(task: Task) -> Answer {
    let guessing = Strategy {
        name: "invariants",
        guesses: true,
        process_penalty: search::knob("K_PEN", 3) as u32,
        ..PLAIN
    };
    attempt(task, &[guessing, Strategy { keeps_others: true, ..guessing }])
}

/// Goes on to the next strategy after a spurious trace.
fn attempt(task: Task, strategies: &[Strategy]) -> Answer {
    let Some(model) = Model::new(task.system, task.bad) else { return Answer::unknown("") };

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
    Answer::Unknown(obstacle.unwrap_or_default())
}
