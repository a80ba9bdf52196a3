//! The scalars whose values a guard gives, such as a program's location.

use mcmt_system::{Comparison, Expr, Kind};
use rustc_hash::FxHashMap;

pub struct KnownScalars(FxHashMap<Expr, Expr>);

impl KnownScalars {
    pub fn of(guard: &Expr) -> KnownScalars {
        KnownScalars(guard.conjuncts().iter().filter_map(scalar_with_value).collect())
    }

    /// The value of the term if it is one of them, and else the term.
    pub fn value(&self, term: &Expr) -> Expr {
        self.0.get(term).unwrap_or(term).clone()
    }

    /// Decides their comparisons with constants. Other terms stay as they are written, so that
    /// subscripts still match.
    pub fn decide(&self, expr: &Expr) -> Expr {
        if self.0.is_empty() {
            return expr.clone();
        }
        if let Kind::Compare(..) = expr.kind() {
            let decided = expr.map_children(|side| self.value(side));
            if decided.as_bool().is_some() {
                return decided;
            }
        }
        expr.map_children(|child| self.decide(child))
    }
}

fn scalar_with_value(formula: &Expr) -> Option<(Expr, Expr)> {
    let is_scalar =
        |it: &Expr| matches!(it.kind(), Kind::Read { indexes, .. } if indexes.is_empty());
    let Kind::Compare(Comparison::Equal, left, right) = formula.kind() else { return None };
    let (scalar, value) = if is_scalar(left) { (left, right) } else { (right, left) };
    (is_scalar(scalar) && value.as_value()?.has_sort(scalar.sort()))
        .then(|| (scalar.clone(), value.clone()))
}
