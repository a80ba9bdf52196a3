//! Projections and bounds of a conjunction of literals, with no call to the solver.
//!
//! Each atom of the literals becomes an unknown of [`mcmt_search::projection`].

use mcmt_search::projection::{self, Constraint, Relation, Sum};
use mcmt_system::{Expr, Kind, Linear, Operator};

use super::literal::{Literal, constant, opposite, polynomial};

pub(crate) struct Polyhedron {
    atoms: Vec<Expr>,
    constraints: Vec<Constraint<usize>>,
}

impl Polyhedron {
    /// The points that satisfy the equalities and inequalities among the literals.
    pub fn of<'a>(literals: impl IntoIterator<Item = &'a Literal>) -> Polyhedron {
        let mut polyhedron = Polyhedron { atoms: Vec::new(), constraints: Vec::new() };
        for literal in literals {
            match literal {
                Literal::AtMost(sum) => polyhedron.add(sum, Relation::AtMost),
                Literal::Zero(sum) => polyhedron.add(sum, Relation::Equal),
                Literal::NonZero(_) | Literal::Other(_) => {}
            }
        }
        for sum in polyhedron.atoms.clone().iter().filter_map(quotient_bounds).flatten() {
            polyhedron.add(&sum, Relation::AtMost);
        }
        polyhedron
    }

    fn add(&mut self, sum: &Linear, relation: Relation) {
        let new: Vec<_> = sum.terms.keys().filter(|it| !self.atoms.contains(it)).cloned().collect();
        self.atoms.extend(new);
        let sum = Sum::of(sum, |atom| self.unknown(atom));
        self.constraints.extend(sum.and_then(|sum| sum.compare(relation).open()));
    }

    fn unknown(&self, atom: &Expr) -> Option<usize> {
        self.atoms.iter().position(|known| known == atom)
    }

    /// The consequences that do not mention the atom.
    pub fn without(mut self, atom: &Expr) -> Vec<Literal> {
        if let Some(unknown) = self.unknown(atom) {
            projection::eliminate(&mut self.constraints, unknown);
        }
        let literal = |constraint: &Constraint<usize>| {
            let sum = constraint.linear(|unknown| self.atoms[unknown].clone());
            if constraint.relation.is_order() { Literal::at_most(sum) } else { Literal::zero(sum) }
        };
        self.constraints.iter().map(literal).filter(|literal| !literal.mentions(atom)).collect()
    }

    /// The least and the greatest value of the sum, as far as they are found.
    pub fn bounds(&self, sum: &Linear) -> (Option<i64>, Option<i64>) {
        let Some(mut sum) = Sum::of(sum, |atom| self.unknown(atom)) else { return (None, None) };
        let name = self.atoms.len();
        sum.terms.push((name, -1));
        let definition = sum.compare(Relation::Equal).open();
        projection::bounds(self.constraints.iter().cloned().chain(definition).collect(), name)
    }

    /// Whether it is seen to have no point.
    pub fn is_empty(&self) -> bool {
        !projection::may_be_solvable(self.constraints.clone())
    }
}

/// What ties a quotient by a positive constant to its dividend.
fn quotient_bounds(atom: &Expr) -> Option<[Linear; 2]> {
    let Kind::Arithmetic(Operator::Quotient, dividend, divisor) = atom.kind() else { return None };
    let divisor = divisor.as_number()?.to_i64().filter(|divisor| *divisor > 0)?;
    let remainder = polynomial(dividend).minus(&Linear::of(atom).scaled(&divisor.into()));
    Some([opposite(&remainder), remainder.minus(&constant(divisor - 1))])
}
