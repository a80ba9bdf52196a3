//! Proving the open properties for one process, for two, and so on, while the search for all goes on.
//!
//! The explorer exhausts only the instances whose data is finite. These proofs need not.

use std::sync::Arc;
use std::time::Duration;

use mcmt_evidence::{Budget, Counterexample};
use mcmt_search::sequential::is_program;
use mcmt_search::{Board, lock};
use mcmt_system::{IndexSet, System};

use super::search::{Evidence, Question};
use super::{Mode, Request, Session, properties};

/// How long it waits for the verdicts, in an editor and on the command line. There the bounds are of
/// use only once the search has failed.
const WAIT_IN_EDITOR: Duration = Duration::from_millis(400);
const WAIT: Duration = Duration::from_secs(15);
/// The time for all the instances. It is taken from the search, on which a verdict depends.
const TIME: Duration = Duration::from_secs(4);
const MOST_PROCESSES: u32 = 6;

pub fn takes(system: &System) -> bool {
    system.index_sorts.is_empty()
        && !matches!(system.index_set, IndexSet::Exactly(_))
        && !is_program(system)
        && system.ignores_identifiers()
}

pub fn prove(main: &Session) {
    let wait = if main.request.mode == Mode::EveryProperty { WAIT_IN_EDITOR } else { WAIT };
    let Request { timeout, mode, .. } = *main.request;
    let latest = (timeout - timeout / 8).saturating_sub(TIME).max(timeout / 8);
    main.wait_for_verdicts(wait.min(latest));
    let is_over = || main.is_hurried() || main.open_properties().is_empty();
    let (bounds, budget) = (Arc::new(Board::default()), main.budget.within(TIME));
    lock(&main.boards).push((bounds.clone(), true));
    let request = Request { timeout, mode, jobs: 1, engine: None, previous: None };
    loop {
        let (open, count) =
            (main.open_properties(), main.progress().safe_processes.unwrap_or(0) + 1);
        if is_over() || count > MOST_PROCESSES || budget.is_spent() {
            return;
        }
        let system = System { index_set: IndexSet::Exactly(count), ..main.system.clone() };
        let session =
            Session::new(&system, &request, Budget { jobs: 1, ..budget.clone() }, &|_| (), true);
        // What holds for any number of processes holds for this many.
        session.add_proved(&main.proved());
        let bad: Vec<_> = open.iter().map(|id| system.property(*id).clone()).collect();
        let is_moot = || is_over() || main.progress().safe_processes >= Some(count);
        let evidence =
            session.search(Question { is_moot: &is_moot, ..session.question(&bad) }, &|_| ());
        tracing::info!(count, is_safe = matches!(evidence, Ok(Evidence::Safe(..))), "one instance");
        match evidence {
            Ok(Evidence::Safe(..)) => bounds.update(|it| it.safe_processes = Some(count)),
            Ok(Evidence::Unsafe(run, engine)) => {
                let Ok(run) = Counterexample::of(main.system, run.trace(), &bad, &budget) else {
                    return;
                };
                return properties::announce(main, &open, &Evidence::Unsafe(run, engine));
            }
            Err(_) if is_moot() => {}
            Err(_) => return,
        }
        main.emit_progress();
    }
}
