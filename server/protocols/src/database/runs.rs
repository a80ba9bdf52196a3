//! Runs and single steps under the exact semantics, each with a finite database.

use mcmt_evidence::Budget;
use mcmt_search::Task;
use mcmt_search::pass::Pass;
use mcmt_smt::Satisfiability;
use mcmt_system::{Expr, IndexSet, Pattern, Sizes, Sort, System, Trace, TransitionId, Value};

use super::completion::completed;
use super::numbered::Numbered;
use super::tuning::SPARE_ROWS;
use crate::bounded::{self, Processes, Unrolling};
use crate::explore;

/// A transition, and the position of one of its choices.
type Choice = (TransitionId, usize);

/// A run by these transitions into a bad state, with about so many rows. It chooses NULL only where it must.
pub fn run_along(task: Task, path: &[TransitionId], rows: usize) -> Option<Trace> {
    let (numbered, database) = (Numbered::of(task.system)?, task.system.database.as_ref()?);
    let lowered =
        |it: &Pattern| Pattern { formula: numbered.lower_formula(&it.formula), ..it.clone() };
    let bad: Vec<_> = task.bad.iter().map(lowered).collect();
    let solve = |rows: usize, not_null: &[Choice]| {
        let mut system = numbered.system.clone();
        for (id, position) in not_null {
            let transition = &mut system.transitions[id.0 as usize];
            let is_null = Expr::equal(transition.choices[*position].expr(), Expr::number(0));
            transition.guard = Expr::and([transition.guard.clone(), is_null.negated()]);
        }
        let mut unrolling = Unrolling::new(&system, Processes::Ascending(rows), task.cancel);
        (task.checkpoint().is_ok() && path.iter().all(|id| unrolling.add_step_among(&[*id])))
            .then_some(())?;
        (unrolling.check_bad(&bad) == Satisfiability::Sat).then(|| unrolling.trace())?
    };
    let mut choices: Vec<Choice> = Vec::new();
    for id in path {
        let own = task.system.transition(*id).choices.iter().enumerate();
        choices.extend(own.filter(|it| database.has(it.1.sort)).map(|it| (*id, it.0)));
    }
    // A further row may break a universal guard, so fewer are tried too.
    let counts: Vec<_> = match task.system.index_set {
        IndexSet::Exactly(count) => vec![count as usize],
        _ => [rows].into_iter().chain((1..=rows + SPARE_ROWS).filter(|it| *it != rows)).collect(),
    };
    if let Some(trace) = solve(counts[0], &choices) {
        return Some(completed(task.system, database, trace, 0));
    }
    let (mut trace, mut not_null) =
        (counts.into_iter().find_map(|rows| solve(rows, &[]))?, Vec::new());
    for (id, position) in choices {
        not_null.push((id, position));
        if trace
            .steps
            .iter()
            .any(|it| it.transition == id && it.choices[position] == Value::from(0))
        {
            match solve(trace.processes.len(), &not_null) {
                Some(better) => trace = better,
                None => drop(not_null.pop()),
            }
        }
    }
    Some(completed(task.system, database, trace, 0))
}

/// A step by one of the transitions from an initial state into the goal, with few rows.
pub fn step_into(
    system: &System,
    goal: &Pattern,
    transitions: &[TransitionId],
    budget: &Budget,
) -> Option<Trace> {
    let numbered = Numbered::of(system)?;
    let goal = Pattern { formula: numbered.lower_formula(&goal.formula), ..goal.clone() };
    let trace = bounded::smallest_step_into(&numbered.system, &goal, transitions, budget)?;
    Some(completed(system, system.database.as_ref()?, trace, 0))
}

/// A claim of an initial state, found with no solver.
pub fn plain_initial_state(system: &System) -> Option<Trace> {
    let database = system.database.as_ref()?;
    let still = System { transitions: Vec::new(), ..system.clone() };
    Some(completed(system, database, explore::initial_state(&Numbered::of(&still)?.system)?, 0))
}

/// An initial state with so many rows. Each sort has as many values beside its constants, and what the initial
/// condition leaves open of the database is drawn at random.
pub fn initial_state(
    system: &System,
    rows: usize,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Option<Trace> {
    const NUMBERS: std::ops::RangeInclusive<i64> = 0..=100;
    let database = system.database.as_ref()?;
    let mut trace =
        bounded::state_of_size(&Numbered::of(system)?.system, rows, &Sizes::new(), budget).ok()?;
    let is_free = |id: &&_| {
        system.initial.iter().chain(&system.own_constraints()).all(|it| !it.mentions_variable(**id))
    };
    let size = |sort: Sort| (database.constants(sort).len() + rows) as i64;
    for id in database.functions.iter().filter(is_free) {
        let function = system.variable(*id);
        let arguments =
            function.dimensions.iter().map(|it| (0..size(*it)).map(Value::from).collect());
        for key in
            mcmt_system::tuples(arguments).into_iter().filter(|_| function.bounds.is_unbounded())
        {
            let value = match function.sort.values(&Sizes::new()) {
                Some(values) => random.choice(values)?,
                None if database.has(function.sort) => random.i64(1..size(function.sort)).into(),
                None => random.i64(NUMBERS).into(),
            };
            if function.dimensions.iter().all(|it| database.has(*it)) {
                trace.initial.set(*id, key, value);
            }
        }
    }
    Some(completed(system, database, trace, rows))
}
