//! Guess and check: the invariant is the inductive subset of many candidates.
//!
//! The candidates come from the program's text, as in Fedyukovich, Prabhu, Madhukar and Gupta's
//! FreqHorn: what it says of one cell, in a guard, an assignment or an assertion, is a seed that is
//! lifted to the ranges between its counters and bounds. FreqHorn draws candidates at random and
//! asks the solver about each. Here all are listed at once, sampled states drop most of them, and
//! Houdini finds the inductive subset of the rest.

mod polynomials;
mod ranges;
mod seeds;
mod sweeps;
mod tuning;

use mcmt_evidence::{Budget, Proof};
use mcmt_search::{Answer, Cancelled, Reason, Task};

use crate::concrete::{Runner, Samples};
use crate::control_flow::{Program, Vocabulary};
use crate::induction::{Induction, scalar_candidates};
use crate::logic::Cube;
use crate::passes::{solve_abstracted, solve_exactly};
use crate::tuning::MOST_STEPS;
pub(crate) use ranges::range_candidates;
use tuning::LONG_LENGTHS;

type Source = fn(Task, &Program, &Vocabulary, &mut Samples) -> Result<Vec<Cube>, Cancelled>;

pub fn run(task: Task) -> Answer {
    match solve_abstracted(task, &guess_and_check) {
        Answer::Unknown(reason @ (Reason::CandidatesTooWeak | Reason::NonlinearArithmetic))
            if tuning::LONG_RUNS.is_on() =>
        {
            solve_exactly(task, &|task: Task, program: &Program| long_runs(task, program, reason))
        }
        answer => answer,
    }
}

fn guess_and_check(task: Task, program: &Program) -> Result<Answer, Cancelled> {
    let vocabulary = Vocabulary::of(program);
    let mut samples = Samples::new(task, program, &vocabulary)?;
    if let Some(answer) = samples.refutation() {
        return Ok(answer);
    }
    let mut candidates = scalar_candidates(program, &vocabulary, &mut samples);
    candidates.extend(task.guesses.iter().flat_map(|lemma| program.cubes(lemma)));
    let mut induction = Induction::new(task, program);
    // Each further source makes the queries harder, so it waits until those before it have proved too weak.
    let sources: [Source; 3] = [sweeps::candidates, range_candidates, polynomials::candidates];
    for (position, source) in sources.into_iter().enumerate() {
        let more = source(task, program, &vocabulary, &mut samples)?;
        if more.is_empty() && position != 1 {
            continue;
        }
        candidates.extend(more);
        tracing::debug!(candidates = candidates.len(), "guess");
        induction.houdini(candidates.clone())?;
        if induction.next_counterexample()?.is_none() {
            return Ok(induction.proof());
        }
        induction.share();
    }
    Ok(with_guesses(task, program, &induction)
        .unwrap_or_else(|| induction.unknown(Reason::CandidatesTooWeak)))
}

/// The author's invariants need not be cubes, and may lack only such facts as were just proved.
fn with_guesses(task: Task, program: &Program, induction: &Induction) -> Option<Answer> {
    (!task.guesses.is_empty()).then_some(())?;
    let known = induction.invariants().map(|cube| program.lemma(cube));
    let lemmas: Vec<_> =
        task.guesses.iter().cloned().chain(known).filter(|it| !task.bad.contains(it)).collect();
    let budget = Budget::new(task.cancel).within(tuning::CHECK_TIME);
    let [_, proof] = Proof::of_guesses(task.system, task.bad, &lemmas, &budget);
    task.bad
        .iter()
        .all(|bad| proof.excluded().contains(bad))
        .then(|| Answer::Safe(proof.excluded().to_vec()))
}

/// Looks for a fault that shows on long arrays only. If there is none, the reason stands.
fn long_runs(task: Task, program: &Program, reason: Reason) -> Result<Answer, Cancelled> {
    let vocabulary = Vocabulary::of(program);
    let mut runner = Runner::new(program, &vocabulary);
    for length in LONG_LENGTHS {
        runner.extra_length = length;
        let (run, steps) = (runner.start(), length as usize * program.locations.len());
        if let Some(trace) = runner.finish(task, run, steps.min(MOST_STEPS / 2))? {
            return Ok(Answer::Unsafe(trace));
        }
    }
    Ok(reason.into())
}
