//! Bounded model checking: unroll the transitions one step at a time, and ask Z3 for a run of
//! exactly that length into a bad state (Biere, Cimatti, Clarke and Zhu, 1999).
//!
//! It is the search for bugs that needs no finite data: integers, reals, free functions and the
//! identifiers of processes all stay symbolic. A protocol is unrolled for 1, 2, 3… processes side
//! by side, and a program once, for arrays of any length. Beside `n` processes, each declared sort
//! has any size up to `n + 1`.

mod single_steps;
mod tuning;
mod unrolling;

use std::time::{Duration, Instant};

use mcmt_search::{Answer, Reason, Task};
use mcmt_smt::Satisfiability;
use mcmt_system::{Expr, IndexSet, Kind, Quantifier, Stats, System, Trace, TransitionId};

pub use single_steps::{smallest_step_into, state_of_size, step_from};
use tuning::{ENTRY_FEE, MOST_BYTES, MOST_LANES, MOST_SPARE_PROCESSES, MOST_STEPS};
pub use unrolling::{Processes, Unrolling};

/// The search with one set of processes.
struct Lane<'a> {
    unrolling: Unrolling<'a>,
    /// No run with fewer steps is bad.
    cleared: usize,
    spent: Duration,
    /// Its time counts this many times over, so that fewer processes go deeper.
    cost: u32,
    finished: bool,
}

/// The trace is the shortest for its number of processes.
pub fn run(task: Task) -> Answer {
    let lane = |(shape, position): (Processes, u32)| Lane {
        unrolling: Unrolling::new(task.system, shape, task.cancel),
        cleared: 0,
        spent: ENTRY_FEE * position,
        cost: 1 << position.saturating_sub(1),
        finished: false,
    };
    let mut lanes: Vec<_> = process_sets(task).into_iter().zip(0..).map(lane).collect();
    loop {
        if let Err(cancelled) = task.checkpoint() {
            return cancelled.into();
        }
        // No lane overtakes one with fewer processes, so that a trace has no more than it needs.
        let mut limit = usize::MAX;
        let open = lanes.iter_mut().filter(|lane| !lane.finished);
        let open = open.filter(|lane| lane.cleared < std::mem::replace(&mut limit, lane.cleared));
        let Some(lane) = open.min_by_key(|lane| lane.spent * lane.cost) else {
            return Answer::Unknown(Reason::Exhausted);
        };
        let start = Instant::now();
        let goes_on = lane.cleared == 0 || lane.unrolling.add_any_step();
        match goes_on.then(|| lane.unrolling.check_bad(task.bad)) {
            Some(Satisfiability::Unsat) => {
                tracing::debug!(processes = ?lane.unrolling.shape, "no bad run of {} steps", lane.cleared);
                lane.cleared += 1;
            }
            Some(Satisfiability::Sat) => {
                let (trace, depth) = (lane.unrolling.trace(), lane.cleared);
                report(task, &lanes, Some(depth));
                let irrational = || Answer::Unknown(Reason::IrrationalRun);
                return trace.map_or_else(irrational, Answer::Unsafe);
            }
            Some(Satisfiability::Unknown) | None => lane.finished = true,
        }
        lane.finished |= lane.cleared > MOST_STEPS;
        lane.spent += start.elapsed();
        report(task, &lanes, None);
        // The lane with the most processes is the largest, and the least likely to find a bug.
        while lanes.len() > 1 && mcmt_smt::bytes_in_use() > MOST_BYTES {
            lanes.pop();
        }
    }
}

fn report(task: Task, lanes: &[Lane], found_at: Option<usize>) {
    let last_cleared = |lane: &Lane| Some(lane.cleared.checked_sub(1)? as u32);
    // The lanes that have hardly begun would hide how far the search has got.
    let reached = lanes.iter().take(3).filter_map(last_cleared).min().unwrap_or(0);
    let depth = found_at.map_or(reached.into(), |depth| depth as u64);
    let is_fixed = matches!(task.system.index_set, IndexSet::Exactly(_));
    let has_every_run = |lane: &&Lane| {
        (is_fixed || lane.unrolling.shape == Processes::Open)
            && task.system.sized_sorts().is_empty()
    };
    task.board.clear_steps(lanes.iter().find(has_every_run).and_then(last_cleared));
    let smt_calls = lanes.iter().map(|lane| lane.unrolling.calls()).sum();
    task.board.report(Stats { depth, smt_calls, ..Stats::default() });
}

fn process_sets(task: Task) -> Vec<Processes> {
    if let IndexSet::Exactly(count) = task.system.index_set {
        return vec![Processes::Ascending(count as usize)];
    }
    let may_be_open = Processes::may_be_open(task.system, task.bad);
    if may_be_open && mcmt_search::sequential::is_program(task.system) {
        return vec![Processes::Open];
    }
    let fewest = task.bad.iter().map(|pattern| pattern.processes.len()).min().unwrap_or(1).max(1);
    let open = may_be_open && has_term_subscripts(task.system);
    let fixed = (fewest..).take(MOST_LANES).map(Processes::Ascending);
    open.then_some(Processes::Open).into_iter().chain(fixed).collect()
}

fn has_term_subscripts(system: &System) -> bool {
    system.exprs().any(|expr| expr.any(&|node| matches!(node.kind(), Kind::Member(_))))
}

/// Solves for a run along the path that ends in a bad state, under the exact semantics. The
/// arguments are positions among that many distinct processes, in no given order. The run has
/// further processes only if it needs them.
pub fn concretize(
    task: Task,
    path: &[(TransitionId, Vec<usize>)],
    processes: usize,
) -> Option<Trace> {
    let attempt = |distinct: usize, spare: usize| {
        let shape = Processes::Unordered { distinct, spare };
        let mut unrolling = Unrolling::new(task.system, shape, task.cancel);
        for (transition, arguments) in path {
            task.checkpoint().ok()?;
            unrolling.add_step(*transition, arguments)?;
        }
        (unrolling.check_bad(task.bad) == Satisfiability::Sat).then(|| unrolling.trace())?
    };
    if let IndexSet::Exactly(count) = task.system.index_set {
        return attempt(processes.max(count as usize), 0);
    }
    attempt(processes.max(1), 0).or_else(|| {
        let guards = path.iter().map(|(id, _)| &task.system.transition(*id).guard);
        let formulas = guards.chain(&task.system.initial).chain(&task.system.axioms);
        let bad = task.bad.iter().map(|pattern| witnesses_wanted(&pattern.formula, true)).max();
        let wanted: usize = formulas.map(|it| witnesses_wanted(it, true)).chain(bad).sum();
        (wanted > 0).then(|| attempt(processes.max(1), wanted.min(MOST_SPARE_PROCESSES)))?
    })
}

/// How many processes that it does not name the formula may need, for it to be worth `wanted`.
fn witnesses_wanted(formula: &Expr, wanted: bool) -> usize {
    let within = |wanted| formula.children().map(|it| witnesses_wanted(it, wanted)).sum::<usize>();
    match formula.kind() {
        Kind::Member(_) => 1,
        Kind::Not(_) => within(!wanted),
        Kind::And(_) | Kind::Or(_) => within(wanted),
        Kind::Quantified { quantifier, .. } => {
            usize::from(wanted == (*quantifier == Quantifier::Exists)) + within(wanted)
        }
        _ => usize::from(formula.has_quantifier()),
    }
}
