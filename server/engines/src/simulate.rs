//! One run of a system, which the user or a random source steers.
//!
//! Every step is taken by the exact evaluator, and the run is replayed before it is shown.

mod moves;

use std::sync::Arc;
use std::time::Duration;

use mcmt_evidence::{Budget, ReplayError, replay_to_the_end};
use mcmt_protocols::{bounded, database, explore};
use mcmt_smt::Satisfiability;
use mcmt_system::{Evaluator, IndexSet, Simulation, Sizes, Sort, System, Trace};
use serde::{Deserialize, Serialize};

use moves::Moves;

/// How many processes and values of each sort a run has, unless the user says, and the most.
pub const USUAL_SIZE: u32 = 3;
pub const LARGEST_SIZE: u32 = 100;
/// An initial state that enables nothing shows little, so up to this many are drawn.
const DRAWS: usize = 6;

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Request {
    pub start: Start,
    /// How many steps to add at random. There are fewer if the run gets stuck.
    pub steps: usize,
    pub seed: u64,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Start {
    /// Some initial state with these sets.
    Fresh { processes: usize, sizes: Sizes },
    /// The end of this run.
    After(Trace),
}

impl Start {
    /// With so many processes and values of each sort, as far as the system leaves that open.
    pub fn of_size(system: &System, size: u32) -> Start {
        let processes = match system.index_set {
            IndexSet::Exactly(count) => count,
            _ if system.has_processes() => size,
            _ => 1,
        };
        let sorts = (0..system.index_sorts.len() as u32).map(Sort::Finite);
        Start::Fresh { processes: processes as usize, sizes: sorts.map(|it| (it, size)).collect() }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
pub enum Failure {
    #[error("no state of this size satisfies the axioms")]
    ExcludedByAxioms,
    #[error("no state of this size satisfies the initial condition")]
    NoInitialState,
    #[error("no initial state of this size was found, though there may be one")]
    NoneFound,
    #[error("{0}")]
    NoRun(String),
}

impl From<ReplayError> for Failure {
    fn from(error: ReplayError) -> Failure {
        Failure::NoRun(error.to_string())
    }
}

pub fn simulate(system: &System, request: &Request, time: Duration) -> Result<Simulation, Failure> {
    let budget = &Budget::default().within(time);
    let random = &mut fastrand::Rng::with_seed(request.seed);
    let (processes, sizes) = match &request.start {
        Start::After(trace) => return go_on(system, trace.clone(), request.steps, random, budget),
        Start::Fresh { processes, sizes } => (*processes, sizes),
    };
    let mut draw = || {
        let trace = first_state(system, processes, sizes, random, budget)?;
        go_on(system, trace, request.steps, random, budget)
    };
    let mut simulation = draw()?;
    for _ in 1..DRAWS {
        if simulation.enabled.is_empty() && simulation.run.trace.steps.is_empty() {
            simulation = draw().unwrap_or(simulation);
        }
    }
    Ok(simulation)
}

fn go_on(
    system: &System,
    mut trace: Trace,
    steps: usize,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Result<Simulation, Failure> {
    let evaluator = Evaluator::with_sizes(system, &trace.processes, &trace.sizes)
        .map_err(ReplayError::Start)?;
    let mut moves = Moves { system, evaluator, state: trace.initial.clone(), random, budget };
    for (position, step) in trace.steps.iter().enumerate() {
        let taken = moves.evaluator.step(&mut moves.state, step);
        taken.map_err(|error| ReplayError::Step { position, error })?;
    }
    trace.steps.extend(std::iter::from_fn(|| moves.take_any()).take(steps));
    let (enabled, is_stuck) = moves.enabled();
    let run = replay_to_the_end(system, &trace, budget)?;
    let violations = system.properties().filter_map(|(id, bad)| {
        let is_bad = |state| matches!(moves.evaluator.witnesses(bad, state), Ok(Some(_)));
        Some((id, run.frames.iter().position(|frame| is_bad(&frame.state))?))
    });
    Ok(Simulation { violations: violations.collect(), run: Arc::new(run), enabled, is_stuck })
}

fn first_state(
    system: &System,
    processes: usize,
    sizes: &Sizes,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Result<Trace, Failure> {
    let is_run = |trace: &Trace| replay_to_the_end(system, trace, budget).is_ok();
    if system.database.is_some() {
        return database::initial_state(system, processes, random, budget)
            .filter(is_run)
            .ok_or(Failure::NoneFound);
    } else if let Some(trace) =
        explore::random_initial_state(system, processes, sizes, random).filter(is_run)
    {
        return Ok(trace);
    }
    let solve = |system: &System| bounded::state_of_size(system, processes, sizes, budget);
    // Beside the index sorts, the solver tries only small sets of data.
    let is_exact = system.sized_sorts().len() == sizes.len();
    match solve(system) {
        Ok(trace) => Some(trace).filter(is_run).ok_or(Failure::NoneFound),
        Err(Satisfiability::Unsat) if is_exact => match solve(&system.starting_outside(&[])) {
            Err(Satisfiability::Unsat) => Err(Failure::ExcludedByAxioms),
            _ => Err(Failure::NoInitialState),
        },
        Err(_) => Err(Failure::NoneFound),
    }
}
