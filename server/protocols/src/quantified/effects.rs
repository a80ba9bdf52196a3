//! An update as the few cells that it writes: `Vote[n, v] := True` and not a term for every cell.

use mcmt_system::{Comparison, Expr, Kind, Local, Transition, Update};

/// One case of an update, unless it leaves the cell as it is.
pub(super) struct Branch<'u> {
    /// The ids of the indexes that its condition fixes, each with the term that it equals.
    pub(super) pins: Vec<(u32, Expr)>,
    value: &'u Expr,
}

pub(super) fn branches(update: &Update) -> Vec<Branch<'_>> {
    let pin = |index: &Expr, term: &Expr| {
        Some((index.as_local().filter(|it| update.indexes.contains(it))?.id, term.clone()))
    };
    let (mut found, mut rest) = (Vec::new(), &update.value);
    while let Kind::If(test, value, otherwise) = rest.kind() {
        let pins = test.conjuncts().iter().filter_map(|it| match it.kind() {
            Kind::Compare(Comparison::Equal, left, right) => pin(left, right).or(pin(right, left)),
            _ => None,
        });
        found.push(Branch { pins: pins.collect(), value });
        rest = otherwise;
    }
    found.extend((*rest != cell(update)).then(|| Branch { pins: Vec::new(), value: rest }));
    found
}

/// Each cell that a transition writes, and its new value.
pub(super) fn effects(transition: &Transition) -> Vec<(Expr, Expr)> {
    let of_update = |update| {
        let effect =
            move |it: Branch| (cell(update).substitute(&it.pins), it.value.substitute(&it.pins));
        branches(update).into_iter().map(effect)
    };
    transition.updates.iter().flat_map(of_update).collect()
}

fn cell(update: &Update) -> Expr {
    Expr::read(
        update.variable,
        update.value.sort(),
        update.indexes.iter().map(Local::expr).collect(),
    )
}
