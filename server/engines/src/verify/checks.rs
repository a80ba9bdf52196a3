//! The questions beside the properties, such as whether a C program overflows. They wait for the
//! verdicts, and get little time.

use std::sync::Mutex;
use std::time::Duration;

use mcmt_evidence::Budget;
use mcmt_programs::is_reached_at_random;
use mcmt_search::lock;
use mcmt_search::{Board, Task};
use mcmt_system::{Checks, Event, PropertyId, System, Verdict};

use super::{Mode, Request, Session, properties};

/// The time for all the checks together, unless `MCMT_CHECK_SECONDS` gives another.
const TIME: Duration = Duration::from_millis(750);
/// In an editor they wait this long for the verdicts, and then run beside the search. On the command
/// line they wait until the time limit is near.
const WAIT: Duration = Duration::from_secs(2);
/// A search for distant faults ends when this part of the time has brought nothing new. The goals
/// get as much.
const PATIENCE: u32 = 6;
/// The time for a first try by exhaustion.
const EXHAUSTING: Duration = Duration::from_millis(15);

pub fn settle(main: &Session, checks: &Checks) {
    let given = std::env::var("MCMT_CHECK_SECONDS").ok().and_then(|it| it.parse().ok());
    let time = given
        .and_then(|it| Duration::try_from_secs_f64(it).ok())
        .unwrap_or(TIME)
        .min(main.request.timeout);
    let latest = main.request.timeout.saturating_sub(time).max(main.request.timeout / 2);
    let wait = if main.request.mode == Mode::UntilUnsafe { latest } else { WAIT.min(latest) };
    let is_alone = main.wait_for_verdicts(wait);
    let (budget, jobs) = (main.budget.within(time), if is_alone { main.request.jobs } else { 1 });
    // Gives the properties that stay open.
    let search_by = |engine: Option<&str>, asked: Vec<PropertyId>, budget: Budget| {
        let (engine, mode) = (engine.map(str::to_owned), Mode::EveryProperty);
        let request = Request { timeout: time, jobs, engine, mode, previous: None };
        let open = Mutex::new(asked.clone());
        let emit = |event| {
            if let Event::Verdict(settled, verdict @ (Verdict::Safe(_) | Verdict::Unsafe(_))) =
                event
            {
                lock(&open).retain(|property| !settled.contains(property));
                (main.emit)(Event::Check(settled, verdict));
            }
        };
        properties::settle(
            &Session::new(&checks.system, &request, budget, &emit, main.has_initial_state),
            asked,
        );
        lock(&open).clone()
    };
    let search = |asked, budget| search_by(None, asked, budget);
    let turn = || budget.within(time / PATIENCE);
    let sampling = turn();
    let in_doubt = checks
        .goals
        .iter()
        .copied()
        .filter(|it| !is_likely_reached(&checks.system, *it, &sampling));
    search(in_doubt.collect(), turn());
    // Nobody reads the invariants of these proofs, so a short program is simply run.
    let all = [&checks.faults[..], &checks.distant_faults].concat();
    let open = search_by(Some("exhaust"), all, budget.within(EXHAUSTING));
    let [faults, distant_faults] = [&checks.faults, &checks.distant_faults]
        .map(|it| Vec::from_iter(it.iter().copied().filter(|it| open.contains(it))));
    let reserved = if distant_faults.is_empty() { Duration::ZERO } else { 2 * time / PATIENCE };
    search(faults, budget.within(budget.time_left().unwrap_or(time).saturating_sub(reserved)));
    let (mut open, mut before) = (distant_faults, usize::MAX);
    while open.len() < std::mem::replace(&mut before, open.len()) {
        open = search(open, turn());
    }
}

/// It needs no evidence, since nothing is said of a goal that is reached.
fn is_likely_reached(system: &System, goal: PropertyId, budget: &Budget) -> bool {
    let (bad, board) = (std::slice::from_ref(system.property(goal)), &Board::default());
    !budget.is_spent()
        && is_reached_at_random(Task { system, bad, guesses: &[], cancel: &budget.cancel, board })
}
