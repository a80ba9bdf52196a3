//! The engines of the portfolio, and the share of the cores that each gets.

use std::time::Duration;

use mcmt_programs::{accelerate, candidates, exhaust, refine, sums};
use mcmt_protocols::{backward, bounded, brab, counting, database, explore, induction, quantified};
use mcmt_search::schedule::Share;
use mcmt_search::sequential::is_program;
use mcmt_search::{Answer, Task};
use mcmt_system::System;

pub struct Engine {
    /// What `--engine` and the reports call it.
    pub name: &'static str,
    pub run: fn(Task) -> Answer,
    /// It is never started on a system that fails this test.
    pub takes: fn(&System) -> bool,
    /// Its share of the time on a system of processes.
    pub protocols: Share,
    /// Its share of the time on a sequential program.
    pub programs: Share,
}

/// `delay` keeps an engine back, in milliseconds of the others' work, so that a spec that a cheap
/// engine settles never pays for a solver's start.
const fn share(weight: u32, delay: u64) -> Share {
    Share { weight, delay: Duration::from_millis(delay), stamina: Duration::MAX }
}

/// Where the backward engines apply, few proofs come from this engine, and those come early.
const BRIEFLY: Share = Share { stamina: Duration::from_millis(800), ..share(6, 8) };

const fn engine(
    name: &'static str,
    run: fn(Task) -> Answer,
    takes: fn(&System) -> bool,
    [protocols, programs]: [Share; 2],
) -> Engine {
    Engine { name, run, takes, protocols, programs }
}

fn any_system(_: &System) -> bool {
    true
}

fn declares_no_sort(system: &System) -> bool {
    system.index_sorts.is_empty()
}

fn has_matrix(system: &System) -> bool {
    system.variables.iter().any(|variable| variable.dimensions.len() > 1) && is_program(system)
}

fn has_no_matrix(system: &System) -> bool {
    system.has_one_index_sort() && !has_matrix(system)
}

fn is_beyond_cubes(system: &System) -> bool {
    !system.has_one_index_sort() && quantified::takes(system)
}

fn is_beside_cubes(system: &System) -> bool {
    system.has_one_index_sort() && quantified::takes(system)
}

/// An engine may be here several times in a row, with several strategies.
pub const ENGINES: &[Engine] = &[
    engine("explore", explore::run, explore::takes, [share(2, 0), share(1, 0)]),
    engine("invariants", brab::run_narrow, declares_no_sort, [share(8, 0), share(1, 200)]),
    engine("invariants", brab::run_wide, declares_no_sort, [share(4, 4), share(1, 20)]),
    engine("invariants", induction::run, induction::takes, [share(2, 2), share(1, 200)]),
    engine("backward", backward::run, declares_no_sort, [share(2, 1), share(1, 20)]),
    engine("counting", counting::run, counting::takes, [share(14, 25), share(1, 200)]),
    engine("quantified", quantified::run, is_beyond_cubes, [share(14, 0), share(1, 200)]),
    engine("quantified", quantified::run, is_beside_cubes, [BRIEFLY, share(1, 200)]),
    engine("bounded", bounded::run, any_system, [share(1, 30), share(1, 10)]),
    engine("refine", refine::run, System::has_one_index_sort, [share(1, 0), share(8, 0)]),
    engine("accelerate", accelerate::run, System::has_one_index_sort, [share(1, 0), share(2, 60)]),
    engine("candidates", candidates::run, has_no_matrix, [share(1, 0), share(3, 100)]),
    engine("candidates", candidates::run, has_matrix, [share(1, 0), share(12, 0)]),
    engine("sums", sums::run, is_program, [share(1, 0), share(6, 20)]),
    engine("exhaust", exhaust::run, is_program, [share(1, 0), share(6, 60)]),
];

/// The engines for a system over a database, which the others know nothing of.
pub const DATABASE_ENGINES: &[Engine] = &[
    engine("backward", database::backward, any_system, [share(8, 0); 2]),
    engine("invariants", induction::run, any_system, [share(1, 100); 2]),
    engine("explore", database::explore, any_system, [share(1, 100); 2]),
    engine("bounded", database::bounded, any_system, [share(4, 100); 2]),
];
