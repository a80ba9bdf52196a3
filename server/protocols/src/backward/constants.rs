//! Makes a product linear where an axiom fixes one of its factors.

use mcmt_system::{Comparison, Expr, Kind, Operator, System};

/// The same system with such factors replaced by their values, if it has any.
pub(crate) fn with_known_factors(system: &System) -> Option<System> {
    let fixed =
        system.axioms.iter().flat_map(super::model::split).filter_map(|axiom| match axiom.kind() {
            Kind::Compare(Comparison::Equal, left, right) if axiom.unused_local() == 0 => {
                let (name, value) =
                    if left.as_number().is_some() { (right, left) } else { (left, right) };
                value.as_number().map(|_| (name.clone(), value.clone()))
            }
            _ => None,
        });
    let fixed: Vec<_> = fixed.collect();
    (!fixed.is_empty()).then_some(())?;
    let mut changed = system.clone();
    let steps = changed.transitions.iter_mut().flat_map(|transition| {
        transition.updates.iter_mut().map(|update| &mut update.value).chain([&mut transition.guard])
    });
    for expr in changed.axioms.iter_mut().chain(&mut changed.initial).chain(steps) {
        *expr = replaced(expr, &fixed);
    }
    (changed != *system).then_some(changed)
}

fn replaced(expr: &Expr, fixed: &[(Expr, Expr)]) -> Expr {
    let is_product =
        matches!(expr.kind(), Kind::Arithmetic(Operator::Multiply | Operator::Divide, ..));
    expr.map_children(|child| match fixed.iter().find(|(name, _)| is_product && name == child) {
        Some((_, value)) => value.clone(),
        None => replaced(child, fixed),
    })
}
