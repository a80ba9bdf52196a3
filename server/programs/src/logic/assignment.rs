//! Guarded assignments. Each is a [`Transition`] with no parameters.

use mcmt_system::{Comparison, Expr, Kind, Local, Transition, Update};

use super::literal::{polynomial, simplify, solve};
use super::{as_cell, collect, rewrite};
use crate::tuning::LARGEST_COMPOSED_STEP;

/// A guarded assignment that is no transition of the system.
pub(crate) fn assignment(choices: Vec<Local>, guard: Expr, updates: Vec<Update>) -> Transition {
    Transition { name: "".into(), parameters: Vec::new(), choices, guard, updates, cases: None }
}

/// The same assignment with each expression mapped and simplified, less the idle updates.
pub(crate) fn map_step(step: &Transition, mut map: impl FnMut(&Expr) -> Expr) -> Transition {
    let guard = simplify(&map(&step.guard));
    let updates = step.updates.iter().filter_map(|update| {
        let value = simplify(&map(&update.value));
        let is_idle = matches!(value.kind(), Kind::Read { variable, indexes, .. }
            if *variable == update.variable
                && indexes.iter().cloned().eq(update.indexes.iter().map(Local::expr)));
        (!is_idle).then(|| Update { value, ..update.clone() })
    });
    assignment(step.choices.clone(), guard, updates.collect())
}

/// The guard, then the value of each update.
pub(crate) fn step_exprs(step: &Transition) -> impl Iterator<Item = &Expr> + Clone {
    std::iter::once(&step.guard).chain(step.updates.iter().map(|update| &update.value))
}

/// One step that does what `first` and then `second` do. Their choices must differ.
pub(crate) fn compose(first: &Transition, second: &Transition) -> Transition {
    let later = (second.updates.iter())
        .map(|update| Update { value: first.after(&update.value), ..update.clone() });
    let earlier = first.updates.iter().filter(|update| second.update(update.variable).is_none());
    let both = assignment(
        [first.choices.clone(), second.choices.clone()].concat(),
        Expr::and([first.guard.clone(), first.after(&second.guard)]),
        earlier.cloned().chain(later).collect(),
    );
    map_step(&both, Expr::clone)
}

/// The step, unless it has grown too large to work with.
pub(crate) fn bounded(step: Transition) -> Option<Transition> {
    let fits = step_exprs(&step).all(|expr| expr.size() <= LARGEST_COMPOSED_STEP);
    fits.then_some(step)
}

/// The subscripts at which an update of an array writes, if it leaves all other cells alone.
pub(crate) fn written_subscripts(update: &Update) -> Option<Vec<Expr>> {
    let index = update.indexes.first()?.expr();
    let target = |node: &Expr| match node.kind() {
        Kind::Compare(Comparison::Equal, left, right) if left.sort().is_integer() => {
            solve(&polynomial(left).minus(&polynomial(right)), &index).map(|term| term.expr())
        }
        _ => None,
    };
    let tests = collect([&update.value], |node| target(node).is_some());
    let elsewhere =
        rewrite(&update.value, &mut |node| tests.contains(node).then(|| Expr::bool(false)));
    let keeps = as_cell(&simplify(&elsewhere)) == Some((update.variable, &index));
    let mut targets: Vec<_> = tests.iter().filter_map(target).collect();
    targets.sort();
    targets.dedup();
    keeps.then_some(targets)
}
