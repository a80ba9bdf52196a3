//! Guarded assignments. Each is a [`Transition`] with no parameters.

use std::collections::BTreeSet;

use mcmt_system::{Comparison, Expr, Kind, Local, Transition, Update, tuples};

use super::literal::{polynomial, simplify, solve};
use super::{collect, rewrite};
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
        (value != old_cell(update)).then(|| Update { value, ..update.clone() })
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

/// The cell that an update speaks of, as it was before.
pub(crate) fn old_cell(update: &Update) -> Expr {
    Expr::read(
        update.variable,
        update.value.sort(),
        update.indexes.iter().map(Local::expr).collect(),
    )
}

/// Each comparison of the subscript at this position with a term that is free of all the subscripts:
/// the comparison, that term, and whether the subscript counts on its left side.
fn tests_of(update: &Update, position: usize) -> Vec<(Expr, Expr, bool)> {
    let index = update.indexes[position].expr();
    let test = |node: &Expr| {
        let Kind::Compare(_, left, right) = node.kind() else { return None };
        left.sort().is_integer().then_some(())?;
        let difference = polynomial(left).minus(&polynomial(right));
        let root = solve(&difference, &index)?.expr();
        let is_left = !difference.coefficient(&index).is_negative();
        update
            .indexes
            .iter()
            .all(|it| !root.mentions_local(it.id))
            .then(|| (node.clone(), root, is_left))
    };
    let comparisons = collect([&update.value], |node| matches!(node.kind(), Kind::Compare(..)));
    comparisons.iter().filter_map(test).collect()
}

fn is_equation(test: &Expr) -> bool {
    matches!(test.kind(), Kind::Compare(Comparison::Equal, ..))
}

/// The terms of the tests, if the update keeps its cell wherever each test has the value given for it.
fn roots_if_kept(
    update: &Update,
    tests: &[(Expr, Expr, bool)],
    value: impl Fn(&Expr, bool) -> bool,
) -> Option<Vec<Expr>> {
    let elsewhere = rewrite(&update.value, &mut |node| {
        tests
            .iter()
            .find(|it| it.0 == *node)
            .map(|(test, _, is_left)| Expr::bool(value(test, *is_left)))
    });
    let roots: BTreeSet<_> = tests.iter().map(|(_, root, _)| root.clone()).collect();
    (simplify(&elsewhere) == old_cell(update)).then(|| roots.into_iter().collect())
}

/// The subscripts at this position of the cells that an update of an array writes, if it leaves all
/// other cells alone.
pub(crate) fn written_subscripts(update: &Update, position: usize) -> Option<Vec<Expr>> {
    let mut tests = tests_of(update, position);
    tests.retain(|(test, ..)| is_equation(test));
    roots_if_kept(update, &tests, |_, _| false)
}

/// Terms between the least and the greatest of which those subscripts all lie.
pub(crate) fn written_ends(update: &Update, position: usize) -> Option<Vec<Expr>> {
    let tests = tests_of(update, position);
    roots_if_kept(update, &tests, |test, is_left| is_left && !is_equation(test))?;
    roots_if_kept(update, &tests, |test, is_left| !is_left && !is_equation(test))
}

/// The cells that an update may write, if they are single ones. A scalar is one with no subscript.
pub(crate) fn written_cells(update: &Update) -> Option<Vec<Vec<Expr>>> {
    let subscripts = (0..update.indexes.len()).map(|position| written_subscripts(update, position));
    Some(tuples(subscripts.collect::<Option<Vec<_>>>()?))
}
