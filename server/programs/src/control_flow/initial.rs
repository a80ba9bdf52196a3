//! The initial condition as a guarded assignment.

use mcmt_system::{Comparison, Expr, Kind, Quantifier, Role, System, Transition, Update};

use crate::logic::assignment;

/// The read and the term, if the formula says that they are equal and the term passes the test.
pub(super) fn as_definition(
    formula: &Expr,
    is_fixed: impl Fn(&Expr) -> bool,
) -> Option<(&Expr, Expr)> {
    let is_read = |expr: &Expr| matches!(expr.kind(), Kind::Read { .. });
    match formula.kind() {
        Kind::Compare(Comparison::Equal, left, right) => [(left, right), (right, left)]
            .into_iter()
            .find(|(read, term)| is_read(read) && is_fixed(term))
            .map(|(read, term)| (read, term.clone())),
        Kind::Read { .. } => Some((formula, Expr::bool(true))),
        Kind::Not(inner) if is_read(inner) => Some((inner, Expr::bool(false))),
        _ => None,
    }
}

/// Whether the expression is made of values and of constant scalars alone.
pub(super) fn is_constant(system: &System, expr: &Expr) -> bool {
    !expr.any(&|node| match node.kind() {
        Kind::Read { variable, indexes, .. } => {
            !indexes.is_empty() || system.variable(*variable).role != Role::Constant
        }
        kind => matches!(kind, Kind::Local(_) | Kind::Member(_)),
    })
}

/// The conjuncts of a formula, also those under a universal quantifier, with the variables bound.
pub(super) fn universal_conjuncts<'a>(
    formula: &'a Expr,
    bound: &[u32],
    found: &mut Vec<(&'a Expr, Vec<u32>)>,
) {
    for part in formula.conjuncts() {
        match part.kind() {
            Kind::Quantified { quantifier: Quantifier::Forall, local, body, .. } => {
                universal_conjuncts(body, &[bound, &[local.id]].concat(), found);
            }
            _ => found.push((part, bound.to_vec())),
        }
    }
}

/// A step from any state: it assigns the variables that start at a constant, and tests the rest.
pub(super) fn initial_step(system: &System) -> Transition {
    let constraints = system.state_constraints();
    let mut parts = Vec::new();
    for formula in system.initial.iter().chain(&constraints) {
        universal_conjuncts(formula, &[], &mut parts);
    }
    let mut step = assignment(Vec::new(), Expr::bool(true), Vec::new());
    let mut conditions = Vec::new();
    for (part, bound) in parts {
        if let Some((read, value)) = as_definition(part, |term| is_constant(system, term))
            && let Kind::Read { variable, indexes, .. } = read.kind()
            && let Some(indexes) = indexes.iter().map(|it| it.as_local().cloned()).collect()
            && step.update(*variable).is_none()
            && system.variable(*variable).role != Role::Function
            && (value.as_value().is_some() || !is_constant(system, read))
        {
            step.updates.push(Update { variable: *variable, indexes, value });
        } else if !part.has_quantifier() && !bound.iter().any(|id| part.mentions_local(*id)) {
            conditions.push(part.clone());
        }
    }
    // A variable may start at a constant that is itself assigned here.
    let resolved = |it: &Update| Update { value: step.after(&it.value), ..it.clone() };
    step.updates = step.updates.iter().map(resolved).collect();
    step.guard = step.after(&Expr::and(conditions));
    step
}
