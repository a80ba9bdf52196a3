//! The truth of literals in the explorer's states.

use mcmt_system::Sort;

use super::literal::{Constraint, Literal, NONE, Term};
use super::symbols::Symbols;
use crate::explore::Layout;

/// Reads terms whose processes are positions in one instance.
#[derive(Clone, Copy)]
pub(crate) struct Valuation<'a> {
    pub(crate) layout: &'a Layout,
    pub(crate) symbols: &'a Symbols,
}

impl Valuation<'_> {
    pub(crate) fn cell(&self, term: Term) -> usize {
        let subscripts = term
            .at
            .iter()
            .filter(|position| **position != NONE)
            .map(|position| usize::from(*position));
        self.layout.cell(term.symbol() - 1, subscripts)
    }

    /// Whether a literal over the instance's own processes holds in the state, or may.
    pub(crate) fn holds(&self, literal: &Literal, state: &[i32]) -> bool {
        let is_open =
            |term: Term| !term.is_process() && self.layout.is_open(self.cell(term), state);
        match literal {
            _ if literal.terms().any(is_open) => true,
            Literal::In(term, mask) => {
                mask >> self.symbols.of(*term).position(state[self.cell(*term)].into()) & 1 == 1
            }
            Literal::Linear(constraint) => {
                let (constant, cells) = self.linear(constraint);
                let products = cells
                    .iter()
                    .map(|(cell, factor)| i128::from(state[*cell]) * i128::from(*factor));
                constraint.relation.holds(constant + products.sum::<i128>())
            }
        }
    }

    /// The constraint's sum in the units of the instance: a constant, and cells with their factors.
    pub(crate) fn linear(&self, constraint: &Constraint) -> (i128, Vec<(usize, i64)>) {
        let layout = self.layout;
        let mut constant = i128::from(constraint.constant) * i128::from(layout.scale);
        let mut cells = Vec::new();
        for (term, factor) in &constraint.terms {
            let factor = i64::from(*factor)
                * if self.symbols.of(*term).sort == Sort::Real { 1 } else { layout.scale };
            if term.is_process() {
                constant +=
                    i128::from(factor) * i128::from(layout.identifiers[usize::from(term.at[0])]);
            } else {
                cells.push((self.cell(*term), factor));
            }
        }
        (constant, cells)
    }
}
