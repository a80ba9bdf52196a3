//! Backward reachability with approximations and backtracking: BRAB, from Conchon, Goel, Krstić,
//! Mebsout and Zaïdi, "Invariants for finite instances and beyond" (FMCAD 2013).
//!
//! The plain search, [`crate::backward`], drowns in cubes that say more than matters. So before it
//! visits a cube, a few of the cube's literals are sought that no state of a small instance
//! satisfies. That larger cube, a guess, is searched in its place. If a guess turns out to be
//! reachable it is retracted, and the search goes on. [`brab`] is that loop.
//!
//! Where it departs from Cubicle:
//!
//! - Cubicle starts again after a wrong guess. Here only the work that rested on it is undone.
//! - The oracle is not one instance that is explored beforehand. It grows with the search, gains
//!   processes, and learns the run that refuted each wrong guess.
//! - Guesses come from hitting sets, and may loosen a literal as well as drop it.
//! - Guesses that are proved go to the other engines at once.

mod dependencies;
mod guess;
mod hitting_set;
mod oracle;
mod retraction;
mod strategy;
mod success_rates;
mod tuning;
mod weaken;

use mcmt_evidence::Budget;
use mcmt_search::{Answer, Reason, Task};
use mcmt_system::Lemma;

use crate::backward::{BackwardSearch, Precision};
use crate::cubes::{CubeSystem, run_on_cubes};
use strategy::{Guessing, Variant};

fn brab(task: Task, system: &CubeSystem, variant: Variant) -> Result<Vec<Lemma>, Answer> {
    let _span = tracing::debug_span!("brab", ?variant).entered();
    let bounds_others = variant == Variant::Existential;
    let precision = Precision { fixpoint: tuning::FIXPOINT_EFFORT, bounds_others };
    let mut search = BackwardSearch::new(task, system, precision);
    let mut guessing = Guessing::start(&mut search, variant)?;
    while let Some(node) = search.run(&mut guessing)? {
        if !guessing.dependencies.comes_from_guess(node) {
            return Err(search.counterexample(node).map_or_else(Answer::Unknown, Answer::Unsafe));
        }
        guessing.oracle.learn_from_initial(&search.path(node));
        guessing.retract(&mut search, node)?;
    }
    Ok(search.invariant(guessing.dependencies.proof()))
}

/// BRAB with guesses about at most two processes. It leaves a spurious path to [`run_wide`].
pub fn run_narrow(task: Task) -> Answer {
    run_on_cubes(task, |task, system| answer(brab(task, system, Variant::Narrow)))
}

/// BRAB with guesses about more processes too, and two further methods for where it fails.
pub fn run_wide(task: Task) -> Answer {
    let found =
        run_on_cubes(task, |task, system| match answer(brab(task, system, Variant::Wide)) {
            Answer::Unknown(spurious @ (Reason::SpuriousPath | Reason::WeakenedGuard(_))) => {
                match answer(brab(task, system, Variant::Existential)) {
                    Answer::Unknown(reason) => reason.max(spurious).into(),
                    verdict => verdict,
                }
            }
            other => other,
        });
    let Answer::Unknown(_) = found else { return found };
    // Where cubes cannot say enough, what they have proved may make the hints inductive.
    let budget = Budget::new(task.cancel).within(tuning::INDUCTION_TIME);
    crate::induction::prove(task, &budget).map_or(found, Answer::Safe)
}

fn answer(result: Result<Vec<Lemma>, Answer>) -> Answer {
    result.map_or_else(|answer| answer, Answer::Safe)
}
