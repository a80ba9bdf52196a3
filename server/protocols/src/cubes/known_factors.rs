//! Makes a product linear where an axiom fixes one of its factors.

use mcmt_search::pass::{Pass, map_system};
use mcmt_system::{Comparison, Expr, Kind, Operator, System};

pub(super) struct KnownFactors(System);

impl Pass for KnownFactors {
    fn system(&self) -> &System {
        &self.0
    }
}

impl KnownFactors {
    /// `None` if the system has no such factor.
    pub(super) fn of(system: &System) -> Option<KnownFactors> {
        let fixed = system.axioms.iter().flat_map(super::system::split).filter_map(|axiom| {
            match axiom.kind() {
                Kind::Compare(Comparison::Equal, left, right) if axiom.unused_local() == 0 => {
                    let (name, value) =
                        if left.as_number().is_some() { (right, left) } else { (left, right) };
                    value.as_number().map(|_| (name.clone(), value.clone()))
                }
                _ => None,
            }
        });
        let fixed: Vec<_> = fixed.collect();
        let is_changed = !fixed.is_empty() && system.exprs().any(|it| replaced(it, &fixed) != *it);
        is_changed.then(|| KnownFactors(map_system(system, |expr| replaced(expr, &fixed))))
    }
}

fn replaced(expr: &Expr, fixed: &[(Expr, Expr)]) -> Expr {
    let is_product =
        matches!(expr.kind(), Kind::Arithmetic(Operator::Multiply | Operator::Divide, ..));
    expr.map_children(|child| match fixed.iter().find(|(name, _)| is_product && name == child) {
        Some((_, value)) => value.clone(),
        None => replaced(child, fixed),
    })
}
