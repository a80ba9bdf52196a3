//! Seeds: facts about one cell, `k`, that may hold of a whole range.

use mcmt_system::{Expr, Kind, Linear, Sort};

use super::tuning::MOST_CELLS;
use crate::control_flow::{Program, Scope, Vocabulary};
use crate::logic::{
    Literal, as_cell, cells_of, collect, constant, differences, has_cell, is_cell, locals_of,
    opposite, polynomial, replaced, simplify, solve, step_exprs, variable, written_subscripts,
};

/// What the guards test and what the updates make true, and the negations of the tests.
pub(super) fn stated(program: &Program, vocabulary: &Vocabulary) -> Vec<Literal> {
    let is_test = |node: &Expr| {
        (matches!(node.kind(), Kind::Compare(..)) || is_cell(node))
            && node.sort() == Sort::Bool
            && has_cell(node)
            && !node.any(&|inner| matches!(inner.kind(), Kind::If(..)))
    };
    let mut facts = Vec::new();
    for edge in program.edges.iter().rev() {
        let tests = collect(step_exprs(&edge.step), is_test);
        let mut formulas: Vec<_> = tests.iter().flat_map(|it| [it.clone(), it.negated()]).collect();
        for update in &edge.step.updates {
            for subscript in written_subscripts(update).unwrap_or_default() {
                let value = simplify(&update.at(std::slice::from_ref(&subscript)));
                let cell = program.system.read(update.variable, vec![subscript]);
                formulas.extend(
                    value.branches().into_iter().map(|it| Expr::equal(cell.clone(), it.clone())),
                );
            }
        }
        let counters = &vocabulary.scopes[edge.source].counters;
        facts.extend(formulas.iter().filter_map(|formula| about_any_cell(formula, counters)));
    }
    facts
}

/// The formula with a subscript made `k`, by solving for the counter or the choice in it.
fn about_any_cell(formula: &Expr, counters: &[Expr]) -> Option<Literal> {
    collect([formula], is_cell).iter().filter_map(as_cell).find_map(|(_, subscript)| {
        let equation = polynomial(subscript).minus(&Linear::of(&variable(0)));
        let moves = |atom: &&Expr| {
            counters.contains(atom) || (atom.as_local().is_some() && **atom != variable(0))
        };
        let moving = equation.terms.keys().find(moves)?;
        let fact = Literal::of(&replaced(formula, moving, &solve(&equation, moving)?.expr()));
        (locals_of([&fact]) == [variable(0)] && fact.has_cell()).then_some(fact)
    })
}

/// The `k`-th cell of each live array of integers, and the other cells that the facts speak of.
pub(super) fn cells(program: &Program, scope: &Scope, facts: &[Literal]) -> Vec<Expr> {
    let arrays = scope.live.iter().filter(|id| program.is_array(**id));
    let mut cells: Vec<_> = arrays.map(|id| program.system.read(*id, vec![variable(0)])).collect();
    let others: Vec<_> = cells_of(facts).into_iter().filter(|it| !cells.contains(it)).collect();
    cells.extend(others.into_iter().take(MOST_CELLS.saturating_sub(cells.len())));
    cells.retain(|cell| cell.sort().is_integer());
    cells
}

/// The ways in which a cell may compare with zero, its subscript, a scalar or another cell.
pub(super) fn orders(vocabulary: &Vocabulary, scope: &Scope, cells: &[Expr]) -> Vec<Literal> {
    let scalars = scope.scalars.iter().filter(|scalar| !vocabulary.is_index(scalar));
    let terms = scalars.chain(cells.iter().take(MOST_CELLS)).map(Linear::of);
    let terms: Vec<_> = [constant(0), Linear::of(&variable(0))].into_iter().chain(terms).collect();
    let sums = differences(&terms).flat_map(|sum| [opposite(&sum), sum]);
    let orders = sums.flat_map(|sum| [sum.clone().plus(&constant(1)), sum].map(Literal::at_most));
    let is_about_k = |literal: &Literal| cells_of([literal]).iter().any(|it| it.unused_local() > 0);
    orders.filter(is_about_k).collect()
}
