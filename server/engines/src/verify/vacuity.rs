//! Whether the system has an initial state. Without one, every property holds and none means anything.

use std::time::Duration;

use mcmt_evidence::{Budget, Examiner, Possibility};
use mcmt_protocols::bounded::{Processes, Unrolling};
use mcmt_protocols::{database, explore};
use mcmt_smt::{QuantifiedSolver, Satisfiability};
use mcmt_system::{Evaluator, Expr, IndexSet, Local, Pattern, Quantifier, Sort, System, Trace};

const TIME: Duration = Duration::from_secs(5);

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
    let budget = budget.within(TIME);
    if has_plain_state(system, &budget) {
        return Start::Possible;
    }

    if (!system.index_sorts.is_empty() || system.has_folds())
        && let Some(impossible) = refute_with_finite_sorts(system, &budget)
    {
        return impossible;
    }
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

/// The axiom that it blames is the first that the ones before it leave no model.
fn refute_with_finite_sorts(system: &System, budget: &Budget) -> Option<Start> {
    let bare = System { axioms: Vec::new(), transitions: Vec::new(), ..system.clone() };
    let mut examiner = Examiner::new(&bare, &[], budget);
    let ends = (0..system.index_sorts.len() as u32).map(|id| has_ends(Sort::Finite(id)));
    let ends = Expr::and(ends);
    let mut cannot_hold = |formulas: &[Expr]| {
        let formula = Expr::and(formulas.iter().chain([&ends]).cloned());
        examiner.examine(&Pattern { processes: Vec::new(), formula }, &[])
            == Possibility::Impossible
    };
    cannot_hold(&[&system.axioms[..], &system.initial].concat()).then(|| {
        let mut axioms = 0..system.axioms.len();
        let axiom = axioms.find(|last| cannot_hold(&system.axioms[..=*last]));
        Start::Impossible { axiom: axiom.map(|position| position as u32) }
    })
}

/// A finite order has a least and a greatest value. So no run has `forall r. exists s. r < s`.
fn has_ends(sort: Sort) -> Expr {
    let [least, greatest, any] = [0, 1, 2].map(|id| Local::new(id, sort, "x"));
    let order = [(&least, &any), (&any, &greatest)];
    let between = Expr::and(order.map(|(low, high)| Expr::less_or_equal(low.expr(), high.expr())));
    Expr::over(
        Quantifier::Exists,
        &[least, greatest],
        Expr::over(Quantifier::Forall, &[any], between),
    )
}

/// Most initial conditions are met without starting a solver. The explorer is not trusted, so the
/// exact evaluator confirms what it finds.
fn has_plain_state(system: &System, budget: &Budget) -> bool {
    let is_initial = |Trace { processes, sizes, initial, .. }| {
        Evaluator::with_sizes(system, &processes, &sizes)
            .and_then(|it| it.check_initial(&initial))
            .is_ok()
    };
    if system.database.is_none() {
        return explore::takes(system) && explore::initial_state(system).is_some_and(is_initial);
    }
    let solved =
        |rows| database::initial_state(system, rows, &mut fastrand::Rng::with_seed(0), budget);
    database::plain_initial_state(system).is_some_and(is_initial)
        || (1..=3).filter_map(solved).any(is_initial)
}
