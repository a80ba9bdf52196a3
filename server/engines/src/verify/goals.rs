//! Looking for a run to each goal, or for a proof that there is none.

use std::time::{Duration, Instant};

use mcmt_evidence::{Budget, inductive_subset};
use mcmt_system::{Event, Finding, GoalId, Pattern};

use super::Session;
use super::search::Evidence;

/// The goals wait this long for the verdicts, whose lemmas may settle them, and then run beside
/// the search.
const WAIT: Duration = Duration::from_millis(150);
/// They get this part of the time limit, so that one that is hard does not hold back a report.
const SHARE: u32 = 4;
/// On the command line a bad run settles the file, and they then get only this long.
const GRACE: Duration = Duration::from_millis(200);
/// The time for all of them together, before each that is still open has its turn.
const FIRST_ROUND: Duration = Duration::from_secs(1);

pub fn settle(session: &Session) {
    session.wait_for_verdicts(WAIT);
    let time = if session.is_hurried() { GRACE } else { session.request.timeout / SHARE };
    let budget = session.budget.within(time);
    let mut open: Vec<GoalId> = (0..session.system.goals.len() as u32).map(GoalId).collect();
    drop_the_excluded(session, &mut open, &budget.within(FIRST_ROUND));
    let first_round = budget.within(FIRST_ROUND);
    while open.len() > 1 && search(session, &mut open, &first_round) {}
    while let Some(goal) = open.pop() {
        let turn = budget.time_left().unwrap_or_default() / (open.len() as u32 + 1);
        let (mut own, started) = (vec![goal], Instant::now());
        if !search(session, &mut own, &budget.within(turn)) && started.elapsed() > WAIT {
            // The properties may have been proved in the meantime.
            drop_the_excluded(session, &mut own, &session.budget.within(FIRST_ROUND));
        }
        own.into_iter().for_each(|goal| report(session, Finding::UnsettledGoal(goal)));
    }
}

fn report(session: &Session, finding: Finding) {
    (session.emit)(Event::Finding(finding));
}

fn patterns(session: &Session, goals: &[GoalId]) -> Vec<Pattern> {
    goals.iter().map(|goal| session.system.goals[goal.0 as usize].clone()).collect()
}

/// Reports the goals that are unreachable by what is proved, or by induction on themselves.
fn drop_the_excluded(session: &Session, open: &mut Vec<GoalId>, budget: &Budget) {
    let excluded =
        inductive_subset(session.system, &session.proved(), &patterns(session, open), budget);
    let is_excluded = |goal: &mut GoalId| excluded.contains(&session.system.goals[goal.0 as usize]);
    open.extract_if(.., is_excluded).for_each(|goal| report(session, Finding::Unreachable(goal)));
}

/// Tells whether it settled one of the goals, or all.
fn search(session: &Session, open: &mut Vec<GoalId>, budget: &Budget) -> bool {
    match session.settle_aside(&patterns(session, open), budget) {
        Some(Evidence::Unsafe(run, engine)) => {
            run.reaching(open.remove(run.position()), engine)
                .into_iter()
                .for_each(|it| report(session, it));
        }
        Some(Evidence::Safe(..)) => {
            open.drain(..).for_each(|it| report(session, Finding::Unreachable(it)))
        }
        None => return false,
    }
    true
}
