//! Proofs for programs that add up, count, or look for a maximum.
//!
//! The effect of such a loop can be said exactly, with a fold: after it, `s` is `s + sum(i ≤ k < n. a[k])`.
//! So the states that lead to the error are computed backward, as Dijkstra's weakest preconditions, with
//! no guess. That no run is in them is the invariant. Facts about the scalars, such as `0 ≤ i ≤ n`, come
//! from samples and Houdini, and let the sums be simplified on the way.

mod normal_form;
mod preconditions;
mod rewording;
mod rounds;
mod tuning;

use mcmt_evidence::{Budget, Proof};
use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_system::{Lemma, Printer};

use crate::accelerate::round;
use crate::candidates::range_candidates;
use crate::concrete::Samples;
use crate::control_flow::accumulator::Accumulator;
use crate::control_flow::loops::Loop;
use crate::control_flow::{Program, Vocabulary};
use crate::induction::{Induction, scalar_candidates};
use crate::passes::solve_abstracted;
use preconditions::{Preconditions, Style};
use tuning::CHECK_TIME;

pub fn run(task: Task) -> Answer {
    solve_abstracted(task, &prove)
}

fn prove(task: Task, program: &Program) -> Result<Answer, Cancelled> {
    let vocabulary = Vocabulary::of(program);
    if !vocabulary.loops.iter().any(|found| accumulates(program, found)) {
        return Ok(Reason::NotApplicable.into());
    }
    let mut samples = Samples::new(task, program, &vocabulary)?;
    if let Some(answer) = samples.refutation() {
        return Ok(answer);
    }
    let mut induction = Induction::new(task, program);
    induction.houdini(scalar_candidates(program, &vocabulary, &mut samples))?;
    let invariants: Vec<_> = induction.invariants().cloned().collect();
    let mut variants = Vec::new();
    for style in
        [Style::Sums].into_iter().chain(tuning::CLOSED_FORMS.is_on().then_some(Style::ClosedForms))
    {
        let preconditions =
            Preconditions::of(task, program, &vocabulary.loops, &invariants, style)?.lemmas();
        if !variants.contains(&preconditions) {
            if let Some(answer) = check(task, program, &induction, &preconditions)? {
                return Ok(answer);
            }
            variants.push(preconditions);
        }
    }
    if tuning::RANGE_FACTS.is_on() {
        induction.houdini(range_candidates(task, program, &vocabulary, &mut samples)?)?;
        for preconditions in &variants {
            if let Some(answer) = check(task, program, &induction, preconditions)? {
                return Ok(answer);
            }
        }
    }
    Ok(Reason::Exhausted.into())
}

fn check(
    task: Task,
    program: &Program,
    induction: &Induction,
    preconditions: &[Lemma],
) -> Result<Option<Answer>, Cancelled> {
    for lemma in preconditions {
        tracing::debug!(lemma = Printer::new(task.system).invariant(lemma), "precondition");
    }
    task.checkpoint()?;
    let facts = induction.invariants().map(|cube| program.lemma(cube));
    let lemmas: Vec<_> = facts.chain(preconditions.iter().cloned()).collect();
    let proof =
        Proof::of(task.system, task.bad, &lemmas, &Budget::new(task.cancel).within(CHECK_TIME));
    Ok(proof.ok().map(|proof| Answer::Safe(proof.excluded()[task.bad.len()..].to_vec())))
}

fn accumulates(program: &Program, found: &Loop) -> bool {
    round(program, found, &mut program.fresh.clone()).is_some_and(|step| {
        step.updates.iter().any(|it| Accumulator::of(program, &step, it).is_some())
    })
}
