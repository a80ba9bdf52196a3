//! Looking briefly for a shorter trace, so that the one shown does not depend on who won the race.
//!
//! Most engines find a trace that is shortest only for its number of processes, and a random run
//! is not even that.

use std::time::Duration;

use mcmt_evidence::{Budget, Counterexample};
use mcmt_system::{Pattern, System, Trace};

use super::search::{Evidence, Question};
use super::{Mode, Session};

/// The least time for finding a shorter trace, on the command line and in an editor.
const LEAST_SHORTENING: Duration = Duration::from_millis(30);
const LEAST_SHORTENING_IN_EDITOR: Duration = Duration::from_millis(500);

/// These engines search breadth first, for any number of processes at once.
const SHORTEST_FOR_PROTOCOLS: &str = "backward";
const SHORTEST_FOR_PROGRAMS: &str = "bounded";

/// Only a search by unrolling can shorten a program's run, and it does not get further than this.
const LONGEST_UNROLLING: usize = 200;

/// Gives `found` each run into the same bad states that is shorter than those before.
pub fn shorten(
    session: &Session,
    bad: &[Pattern],
    (first, finder): (&Trace, &'static str),
    found: &(dyn Fn(&Evidence) + Sync),
) {
    let is_program = mcmt_search::sequential::is_program(session.system);
    let engine = if is_program { SHORTEST_FOR_PROGRAMS } else { SHORTEST_FOR_PROTOCOLS };
    let mut steps = first.steps.len();
    if finder == engine || steps == 0 {
        return;
    }
    let least = match session.request.mode {
        Mode::EveryProperty => LEAST_SHORTENING_IN_EDITOR,
        Mode::UntilUnsafe | Mode::LintsOnly => LEAST_SHORTENING,
    };
    let time = least.max(session.started.elapsed() / 8);
    if !is_program
        && let Some(shorter) = pruned(session.system, bad, first, &session.budget.within(time))
    {
        steps = shorter.trace().steps.len();
        found(&Evidence::Unsafe(shorter, finder));
    }
    if steps <= LONGEST_UNROLLING {
        let _ = session.search(
            Question { engine: Some(engine), time, ..session.question(bad) },
            &|evidence| {
                if matches!(evidence, Evidence::Unsafe(other, _) if other.trace().steps.len() < steps)
                {
                    found(evidence);
                }
            },
        );
    }
}

/// Leaves out whole processes, and then ever shorter stretches of steps, while the run stays bad.
fn pruned<'a>(
    system: &'a System,
    bad: &[Pattern],
    trace: &Trace,
    budget: &Budget,
) -> Option<Counterexample<'a>> {
    let (mut current, mut best) = (trace.clone(), None);
    let mut attempt = |current: &mut Trace, change: &dyn Fn(&mut Trace)| {
        if budget.is_spent() {
            return;
        }
        let mut changed = current.clone();
        change(&mut changed);
        if changed.steps.len() < current.steps.len()
            && let Ok(shorter) = Counterexample::of(system, &changed, bad, budget)
        {
            *current = best.insert(shorter).trace().clone();
        }
    };
    for process in trace.processes.iter().rev() {
        attempt(&mut current, &|it| it.steps.retain(|step| !step.arguments.contains(process)));
    }
    let halves = std::iter::successors(Some(current.steps.len() / 2), |length| Some(length / 2));
    for length in halves.take_while(|length| *length > 0) {
        for start in (0..current.steps.len()).step_by(length).rev() {
            attempt(&mut current, &|it| {
                let end = it.steps.len().min(start + length);
                it.steps.drain(start.min(end)..end);
            });
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use mcmt_analysis::{Language, lower_text};
    use mcmt_system::{Number, State, Step, TransitionId};

    use super::*;

    #[test]
    fn steps_that_the_violation_does_not_need_are_left_out() {
        let text = include_str!("../../../../examples/lock_buggy.cub");
        let system = lower_text(Language::Cubicle, text).unwrap().system;
        let run = [(0, 3), (0, 1), (1, 3), (2, 3), (0, 2), (0, 4), (1, 1), (1, 2)];
        let steps = run.map(|(transition, process): (u32, i64)| {
            Step::new(TransitionId(transition), vec![process.into()], Vec::new())
        });
        let processes = (1..=4).map(Number::from).collect();
        let trace = Trace {
            sizes: Default::default(),
            processes,
            initial: State::of(&system),
            steps: steps.to_vec(),
        };
        let shorter = pruned(&system, &system.properties, &trace, &Budget::default()).unwrap();
        assert_eq!(shorter.trace().steps, [1, 4, 6, 7].map(|at| steps[at].clone()));
    }
}
