//! Term abstraction: the counters in a cube's subscripts become quantified variables.
//!
//! The cube `a[i] ≠ 0` becomes `∃ k. k = i ∧ a[k] ≠ 0`. That means the same, but the equality is now
//! one literal among others, which generalization can weaken to a range.

use mcmt_system::{Expr, Linear};

use crate::induction::Implicant;
use crate::logic::{Literal, as_cell, cells_of, replaced, rewrite, tidy};

/// Replaces each counter in a subscript by a new local that equals it. Each literal is kept in two
/// forms: with the local for the counter everywhere, and in the subscripts alone.
pub(super) fn abstract_terms(implicant: &mut Implicant, counters: &[Expr]) -> Option<()> {
    for counter in counters {
        if !cells_of(&implicant.literals).iter().any(|cell| cell.any(&|node| node == counter)) {
            continue;
        }
        let local = implicant.name(counter)?;
        let everywhere = |expr: &Expr| replaced(expr, counter, &local);
        let in_subscripts =
            |expr: &Expr| rewrite(expr, &mut |it| as_cell(it).map(|_| everywhere(it)));
        let both = |literal: &Literal| [literal.map(everywhere), literal.map(in_subscripts)];
        implicant.literals = implicant.literals.iter().flat_map(both).collect();
        implicant.literals.push(Literal::zero(Linear::difference(counter, &local)));
        tidy(&mut implicant.literals);
    }
    Some(())
}
