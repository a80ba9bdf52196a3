//! Unrollings of one step or none, for counterexamples to induction and for the simulator.
//!
//! An `Err` is `Unsat` where there is no such thing, and `Unknown` where the solver could not tell.

use mcmt_evidence::Budget;
use mcmt_smt::Satisfiability;
use mcmt_system::{
    Expr, IndexSet, Pattern, Role, Sizes, Step, System, Trace, TransitionId, Universe,
};

use super::tuning::LARGEST_STEP;
use super::{Processes, Unrolling};

/// A step by one of the transitions from an initial state into the goal, with as few processes as
/// it can have, and then as few values of each sort.
pub fn smallest_step_into(
    system: &System,
    goal: &Pattern,
    transitions: &[TransitionId],
    budget: &Budget,
) -> Option<Trace> {
    let has_sorts = !system.sized_sorts().is_empty();
    let mut shapes = Vec::new();
    for size in 1..=LARGEST_STEP {
        match system.index_set {
            IndexSet::Exactly(count) => shapes.push((count as usize, size + 1)),
            _ if system.has_processes() => shapes.push((size, size + 1)),
            _ => shapes.push((1, size + 1)),
        }
    }
    shapes.dedup_by_key(|(processes, values)| (*processes, has_sorts.then_some(*values)));
    shapes.into_iter().take_while(|_| !budget.is_spent()).find_map(|(processes, values)| {
        let mut unrolling = unrolling(system, processes, budget).with_sorts_up_to(values);
        unrolling.add_step_among(transitions).then_some(())?;
        (unrolling.check_bad(std::slice::from_ref(goal)) == Satisfiability::Sat).then_some(())?;
        unrolling.smallest_trace(budget)
    })
}

/// A run of no steps with so many processes, and sorts of these sizes.
pub fn state_of_size(
    system: &System,
    processes: usize,
    sizes: &Sizes,
    budget: &Budget,
) -> Result<Trace, Satisfiability> {
    solve(unrolling(system, processes, budget).with_sizes(sizes))
}

/// A step by one of the transitions from the first state of the trace.
pub fn step_from(
    system: &System,
    Trace { processes, sizes, initial: state, .. }: &Trace,
    transitions: &[TransitionId],
    budget: &Budget,
) -> Result<Step, Satisfiability> {
    let universe = Universe::new(system, processes, sizes).ok_or(Satisfiability::Unknown)?;
    let mut initial: Vec<Expr> =
        processes.iter().map(|process| Expr::member(Expr::number(process.clone()))).collect();
    for (id, variable) in system.variables().filter(|(_, it)| it.role != Role::Input) {
        let listed = || state.0[id.0 as usize].cells.keys().cloned().collect();
        for key in universe.cells(variable).unwrap_or_else(listed) {
            let subscripts = key.iter().zip(&variable.dimensions);
            let cell =
                system.read(id, subscripts.map(|(it, sort)| Expr::value(it, *sort)).collect());
            initial.push(Expr::equal(cell, Expr::value(state.get(id, &key), variable.sort)));
        }
    }
    let pinned = System { initial, ..system.clone() };
    let mut unrolling = unrolling(&pinned, processes.len(), budget).with_sizes(sizes);
    unrolling.add_step_among(transitions).then_some(()).ok_or(Satisfiability::Unknown)?;
    solve(unrolling)?.steps.pop().ok_or(Satisfiability::Unknown)
}

fn unrolling<'a>(system: &'a System, processes: usize, budget: &Budget) -> Unrolling<'a> {
    let mut unrolling = Unrolling::new(system, Processes::Ascending(processes), &budget.cancel);
    unrolling.set_time_limit(budget.time_left());
    unrolling
}

fn solve(mut unrolling: Unrolling) -> Result<Trace, Satisfiability> {
    match unrolling.check_bad(&[Pattern { processes: Vec::new(), formula: Expr::bool(true) }]) {
        Satisfiability::Sat => unrolling.trace().ok_or(Satisfiability::Unknown),
        other => Err(other),
    }
}
