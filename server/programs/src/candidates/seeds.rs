//! Seeds: facts about one cell, `k`, that may hold of a whole range.

use mcmt_system::{Expr, Kind, Linear, Sort};

use super::tuning::MOST_CELLS;
use crate::control_flow::{Edge, Program, Scope, Vocabulary};
use crate::logic::{
    Literal, cells_of, collect, constant, differences, has_cell, is_cell, locals_of, opposite,
    polynomial, replaced, simplify, solve, step_exprs, subscripts_of, variable, written_cells,
};

/// What the program says of its cells, as facts about the cell `k`.
pub(super) fn stated(program: &Program, vocabulary: &Vocabulary) -> Vec<Literal> {
    let mut facts = Vec::new();
    for edge in program.edges.iter().rev() {
        let counters = &vocabulary.scopes[edge.source].counters;
        facts.extend(facts_of(program, edge).iter().filter_map(|it| about_any_cell(it, counters)));
    }
    facts
}

/// What the edge tests of cells, the negations of those tests, and what its updates make true.
pub(super) fn facts_of(program: &Program, edge: &Edge) -> Vec<Expr> {
    let is_test = |node: &Expr| {
        let is_plain_choice = |it: &Expr| {
            !matches!(it.kind(), Kind::If(..)) || edge.step.guard.any(&|part| part == node)
        };
        (matches!(node.kind(), Kind::Compare(..)) || is_cell(node))
            && node.sort() == Sort::Bool
            && has_cell(node)
            && !node.any(&|inner| !is_plain_choice(inner))
    };
    let tests = collect(step_exprs(&edge.step), is_test);
    let mut facts: Vec<_> = tests.iter().flat_map(|it| [it.clone(), it.negated()]).collect();
    for update in edge.step.updates.iter().filter(|update| !update.indexes.is_empty()) {
        for subscripts in written_cells(update).unwrap_or_default() {
            let value = simplify(&update.at(&subscripts));
            let cell = program.system.read(update.variable, subscripts);
            let values = value.branches().into_iter().chain([&value]);
            facts.extend(values.map(|it| Expr::equal(cell.clone(), it.clone())));
        }
    }
    facts
}

/// The cells that an edge uses beside one that it writes, with that one's subscript made `k`.
pub(super) fn companions(program: &Program, vocabulary: &Vocabulary) -> Vec<Expr> {
    let mut cells = Vec::new();
    for edge in &program.edges {
        let arrays = edge.step.updates.iter().filter(|update| update.indexes.len() == 1);
        let written = arrays.flat_map(|it| {
            written_cells(it).into_iter().flatten().map(|at| program.system.read(it.variable, at))
        });
        let together = Expr::equal(Expr::total(written), Expr::number(0));
        let lifted = about_any_cell(&together, &vocabulary.scopes[edge.source].counters);
        cells.extend(cells_of(&lifted));
    }
    cells
}

/// The formula with a subscript made `k`, by solving for the counter or the choice in it.
fn about_any_cell(formula: &Expr, counters: &[Expr]) -> Option<Literal> {
    subscripts_of(&collect([formula], is_cell)).find_map(|(_, subscript)| {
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
pub(super) fn cells(
    program: &Program,
    scope: &Scope,
    facts: &[Literal],
    companions: &[Expr],
) -> Vec<Expr> {
    let arrays = scope.live.iter().filter(|id| program.system.variable(**id).dimensions.len() == 1);
    let mut cells: Vec<_> = arrays.map(|id| program.system.read(*id, vec![variable(0)])).collect();
    let is_wanted = |it: &Expr| {
        is_cell(it)
            && !cells.contains(it)
            && it.variables().iter().all(|id| scope.live.contains(id))
    };
    let others = collect(cells_of(facts).iter().chain(companions), is_wanted);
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
