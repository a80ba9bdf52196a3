//! Looking briefly for a shorter trace, so that the one shown does not depend on who won the race.
//!
//! Most engines find a trace that is shortest only for its number of processes, and a random run
//! is not even that. A trace is known to be a shortest one once a search has cleared all shorter runs.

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

/// This one does not, but it wastes few steps. It is asked about a run of more than so many.
const GUIDED: &str = "invariants";
const LONG_RUN: usize = 12;

/// Only a search by unrolling can shorten a program's run, and it does not get further than this.
const LONGEST_UNROLLING: usize = 200;

/// Gives `found` each run into the same bad states that is better than those before.
pub fn shorten<'a>(
    session: &Session<'a>,
    bad: &[Pattern],
    (mut best, mut finder): (Counterexample<'a>, &'static str),
    found: impl Fn(&Counterexample, &'static str),
) {
    let is_program = mcmt_search::sequential::is_program(session.system);
    let breadth_first = if is_program { SHORTEST_FOR_PROGRAMS } else { SHORTEST_FOR_PROTOCOLS };
    let length = |run: &Counterexample| run.trace().steps.len();
    if finder == breadth_first || best.is_shortest() {
        return;
    }
    let least = match session.request.mode {
        Mode::EveryProperty => LEAST_SHORTENING_IN_EDITOR,
        Mode::UntilUnsafe | Mode::LintsOnly => LEAST_SHORTENING,
    };
    let time = least.max(session.started.elapsed() / 8);
    if !is_program
        && let Some(shorter) =
            pruned(session.system, bad, best.trace(), &session.budget.within(time))
    {
        best = shorter;
        found(&best, finder);
    }
    let (board, announced) = (session.question(bad).board, length(&best));
    // A long run of a protocol may be a random one, which the guided search often betters.
    let is_long = !is_program && length(&best) > LONG_RUN && finder != GUIDED;
    let guided = is_long.then_some((GUIDED, 3 * time));
    for (engine, time) in [(breadth_first, time)].into_iter().chain(guided) {
        let steps = length(&best);
        let is_moot = || board.progress().safe_steps >= Some(steps as u32 - 1);
        if steps > LONGEST_UNROLLING || is_moot() {
            break;
        }
        let (engine, board) = (Some(engine), board.clone());
        let question = Question { bad, board, engine, time, is_moot: &is_moot };
        if let Ok(Evidence::Unsafe(other, engine)) = session.search(question, &|_| ())
            && length(&other) < steps
        {
            (best, finder) = (other, engine);
        }
    }
    let best = best.given_safe_steps(board.progress().safe_steps);
    if best.is_shortest() || length(&best) < announced {
        found(&best, finder);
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
