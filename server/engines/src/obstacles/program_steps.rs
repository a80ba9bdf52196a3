//! A step of a program from any state that its `initial` allows, on small numbers and short arrays.

use std::ops::RangeInclusive;

use itertools::Itertools;
use mcmt_evidence::Budget;
use mcmt_smt::{Satisfiability, Solver};
use mcmt_system::{Expr, Kind, Number, Pattern, State, Step, System, Trace, TransitionId, Value};

/// Each scalar is kept within the first of these that it can.
const WINDOWS: [RangeInclusive<i64>; 4] = [0..=3, -2..=8, -32..=32, -1024..=1024];
const MOST_CELLS: usize = 1 << 14;

/// It is a claim, for replay to check. The arrays have the cells between the least and the greatest
/// small number in it.
pub fn small_step(
    system: &System,
    goal: &Pattern,
    id: TransitionId,
    budget: &Budget,
) -> Option<Trace> {
    let (transition, counter) = (system.transition(id), system.locations.as_ref()?.counter);
    let mut solver = Solver::new(system, &budget.cancel);
    solver.set_time_limit(budget.time_left());
    let step = Expr::and([transition.guard.clone(), transition.after(&goal.closed())]);
    system.initial.iter().chain([&step]).for_each(|formula| solver.assert(formula));
    let choices: Vec<_> = transition.choices.iter().map(|it| it.expr()).collect();
    let scalars = system.variables().filter(|(id, it)| it.dimensions.is_empty() && *id != counter);
    let mut numbers: Vec<_> = scalars.map(|(id, _)| system.read(id, Vec::new())).collect();
    numbers.extend(choices.iter().cloned());
    transition.guard.walk(&mut |part| {
        if let Kind::Member(subscript) = part.kind() {
            numbers.push(subscript.clone());
        }
    });
    let small = make_small(&mut solver, &numbers, budget)?;
    let values = small.into_iter().filter_map(|it| solver.number(it)?.to_i64());
    let (least, greatest) = values.chain([0]).minmax().into_option()?;
    let processes: Vec<_> = (least..=greatest).map(Number::from).collect();
    let initial = state(system, &mut solver, &processes)?;
    let choices = choices.iter().map(|it| solver.value(it)).collect::<Option<_>>()?;
    let steps = vec![Step::new(id, Vec::new(), choices)];
    Some(Trace { processes, sizes: Default::default(), initial, steps })
}

/// Leaves the solver with a model, and gives the terms that are within some window there.
fn make_small<'t>(
    solver: &mut Solver,
    terms: &'t [Expr],
    budget: &Budget,
) -> Option<Vec<&'t Expr>> {
    let mut windows: Vec<_> = terms.iter().map(|term| (term, 0)).collect();
    while !budget.is_spent() {
        let wish = |(term, window): &(&Expr, usize)| {
            let [low, high] =
                [WINDOWS[*window].start(), WINDOWS[*window].end()].map(|it| Expr::number(*it));
            Expr::and([
                Expr::less_or_equal(low, (*term).clone()),
                Expr::less_or_equal((*term).clone(), high),
            ])
        };
        match solver.check_assuming(&windows.iter().map(wish).collect_vec()) {
            Satisfiability::Sat => return Some(windows.into_iter().map(|it| it.0).collect()),
            Satisfiability::Unknown => return None,
            Satisfiability::Unsat => {}
        }
        let narrowest = *solver.core().iter().min_by_key(|it| windows[**it].1)?;
        windows[narrowest].1 += 1;
        windows.retain(|(_, window)| *window < WINDOWS.len());
    }
    None
}

fn state(system: &System, solver: &mut Solver, subscripts: &[Number]) -> Option<State> {
    let mut state = State::of(system);
    for (id, variable) in system.variables() {
        let rank = variable.dimensions.len();
        subscripts.len().checked_pow(rank as u32).filter(|cells| *cells <= MOST_CELLS)?;
        for cell in std::iter::repeat_n(subscripts.iter().cloned(), rank).multi_cartesian_product()
        {
            let value =
                solver.value(&system.read(id, cell.iter().cloned().map(Expr::number).collect()))?;
            if value.as_number().is_some_and(|it| variable.bounds.contains(it)) {
                state.set(id, cell.into_iter().map(Value::Number).collect(), value);
            }
        }
    }
    Some(state)
}
