//! Whether the system has an initial state. Without one, every property holds and none means anything.

use std::time::Duration;

use mcmt_evidence::Budget;
use mcmt_protocols::bounded::{Processes, Unrolling};
use mcmt_smt::{QuantifiedSolver, Satisfiability};
use mcmt_system::{
    Domain, Evaluator, Expr, IndexSet, Kind, Number, Pattern, Quantifier, Sort, State, System,
    Value,
};

const TIME: Duration = Duration::from_secs(5);

/// A repair can undo an earlier one, so the guess is gone over several times.
const REPAIR_PASSES: usize = 4;

/// The most processes with which an initial state is looked for.
const MOST_PROCESSES: usize = 12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Possible,
    /// If the axioms alone cannot hold, `axiom` is the position of one that has a part in it.
    Impossible {
        axiom: Option<u32>,
    },
    Unknown,
}

pub fn examine(system: &System, budget: &Budget) -> Start {
    if guess(system).is_some() {
        return Start::Possible;
    }
    let budget = budget.within(TIME);
    let mut solver = QuantifiedSolver::new(system, &budget.cancel);
    solver.set_time_limit(budget.time_left());
    system.state_constraints()[system.axioms.len()..].iter().for_each(|it| solver.assert(it));
    if solver.check_assuming(&system.axioms) == Satisfiability::Unsat {
        return Start::Impossible { axiom: solver.core().last().map(|position| *position as u32) };
    }
    if solver.check_assuming(&[&system.axioms[..], &system.initial].concat())
        == Satisfiability::Unsat
    {
        return Start::Impossible { axiom: None };
    }
    // That model may rest on too few instances. One with a fixed number of processes is exact.
    let anything = [Pattern { processes: Vec::new(), formula: Expr::bool(true) }];
    let has_state = |count| {
        let mut unrolling = Unrolling::new(system, Processes::Ascending(count), &budget.cancel);
        unrolling.set_time_limit(budget.time_left());
        unrolling.check_bad(&anything) == Satisfiability::Sat
    };
    let found = match system.index_set {
        IndexSet::Exactly(count) => has_state(count as usize),
        _ => [solver.processes().len().max(1)].into_iter().chain(1..=MOST_PROCESSES).any(has_state),
    };
    if found { Start::Possible } else { Start::Unknown }
}

/// Most initial conditions only give cells their values, and are met without starting a solver.
fn guess(system: &System) -> Option<State> {
    let count = if let IndexSet::Exactly(count) = system.index_set { count } else { 1 };
    let processes: Vec<_> = (1..=i64::from(count)).map(Number::from).collect();
    let sizes = system.sized_sorts().into_iter().map(|sort| (sort, 1)).collect();
    let evaluator = Evaluator::with_sizes(system, &processes, &sizes).ok()?;
    let mut guess = Guess { system, evaluator, state: State::of(system) };
    (0..REPAIR_PASSES).find_map(|_| {
        for formula in system.axioms.iter().chain(&system.initial) {
            guess.repair(formula, &mut Vec::new());
        }
        guess.evaluator.check_initial(&guess.state).is_ok().then(|| guess.state.clone())
    })
}

struct Guess<'a> {
    system: &'a System,
    evaluator: Evaluator<'a>,
    state: State,
}

impl Guess<'_> {
    /// Tries to make the formula true by changing the cells that it reads, and tells whether it is.
    fn repair(&mut self, formula: &Expr, scope: &mut Vec<(u32, Value)>) -> bool {
        if self.holds(formula, scope) {
            return true;
        }
        match formula.kind() {
            Kind::And(parts) => parts.iter().for_each(|part| _ = self.repair(part, scope)),
            Kind::Or(parts) => _ = parts.iter().any(|part| self.repair(part, scope)),
            Kind::Quantified { quantifier, domain, local, body } => {
                let wanted = if *quantifier == Quantifier::Forall { usize::MAX } else { 1 };
                let range = self.evaluator.universe.values(*domain, local.sort).unwrap_or_default();
                for value in range.into_iter().take(wanted) {
                    scope.push((local.id, value));
                    self.repair(body, scope);
                    scope.pop();
                }
            }
            _ => {
                let atom = if let Kind::Not(inner) = formula.kind() { inner } else { formula };
                let sides: Vec<_> = match atom.kind() {
                    Kind::Compare(_, left, right) => vec![(left, right), (right, left)],
                    _ => vec![(atom, atom)],
                };
                sides
                    .into_iter()
                    .find_map(|(cell, other)| self.assign(formula, cell, other, scope));
            }
        }
        self.holds(formula, scope)
    }

    /// Gives the cell a value at or next to that of `other`, for which the formula holds.
    fn assign(
        &mut self,
        formula: &Expr,
        cell: &Expr,
        other: &Expr,
        scope: &[(u32, Value)],
    ) -> Option<()> {
        let Kind::Read { variable, indexes, sort } = cell.kind() else { return None };
        let value = |term: &Expr| self.evaluator.value(term, &self.state, scope).ok();
        let key = indexes.iter().map(value).collect::<Option<Vec<_>>>()?;
        let old = value(cell)?;
        let options: Vec<_> = match (value(other)?, sort) {
            (Value::Number(near), _) => {
                [0, 1, -1].map(|step| Value::Number(&near + &step.into())).into()
            }
            (near, Sort::Enum { .. }) => vec![near, Value::Constructor(0), Value::Constructor(1)],
            _ => vec![Value::Bool(false), Value::Bool(true)],
        };
        let (bounds, universe) =
            (&self.system.variable(*variable).bounds, &self.evaluator.universe);
        let fits = |it: &Value| {
            universe.contains(Domain::Values, *sort, it)
                && it.as_number().is_none_or(|it| bounds.contains(it))
        };
        for option in options.into_iter().filter(fits).chain([old]) {
            self.state.set(*variable, key.clone(), option);
            if self.holds(formula, scope) {
                return Some(());
            }
        }
        None
    }

    fn holds(&self, formula: &Expr, scope: &[(u32, Value)]) -> bool {
        self.evaluator.holds(formula, &self.state, scope) == Ok(true)
    }
}
