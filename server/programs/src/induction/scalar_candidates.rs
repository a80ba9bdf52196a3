//! Candidate invariants about the scalars at each location: linear equalities, bounds and
//! congruences. They are read off sampled states, and are worth nothing until found inductive.

use mcmt_system::{Expr, Kind, Linear};
use num_integer::gcd;

use crate::concrete::{Samples, equalities};
use crate::control_flow::{Location, Program, Vocabulary};
use crate::logic::{
    Cube, Literal, as_scalar, collect, constant, differences, has_cell, opposite, step_exprs,
};
use crate::tuning::{self, LARGEST_BOUND, MOST_COMPARED_DATA, MOST_PHASES};

/// Cubes that no sampled state is in.
pub(crate) fn scalar_candidates(
    program: &Program,
    vocabulary: &Vocabulary,
    samples: &mut Samples,
) -> Vec<Cube> {
    let mut cubes = Vec::new();
    for location in program.inner_locations() {
        let scope = &vocabulary.scopes[location];
        let mut table = samples.table(location, 0);
        let all = table.conjunction([]);
        if all.is_clear() {
            continue;
        }
        let mut atoms = scope.scalars.clone();
        // Equalities give their later atoms in terms of the earlier ones.
        atoms.sort_by_key(|atom| {
            (scope.counters.iter().position(|counter| counter == atom), !vocabulary.is_index(atom))
        });
        let always = equalities(&mut table, &all, &atoms);
        let mut facts: Vec<_> = always.iter().cloned().map(Literal::zero).collect();
        for phase in phases(program, location).into_iter().filter(|_| tuning::PHASES.is_on()) {
            let rows = table.rows(&phase);
            for sum in equalities(&mut table, &rows, &atoms) {
                let denial = Literal::zero(sum).negated();
                if !table.rows(&denial).is_clear() && denial != phase.negated() {
                    cubes.push(Cube::new(location, [phase.clone(), denial]));
                }
            }
        }
        let data = scope.scalars.iter().filter(|scalar| !vocabulary.is_index(scalar));
        let data: Vec<_> = [constant(0)].into_iter().chain(data.map(Linear::of)).collect();
        let few = &data[..data.len().min(MOST_COMPARED_DATA)];
        for sum in
            differences(&scope.terms).chain(differences(few)).chain(data[few.len()..].to_vec())
        {
            let values = table.values(&sum);
            let (least, greatest) = (values.iter().min(), values.iter().max());
            for (sum, limit) in
                [(opposite(&sum), least.map(|it| it.saturating_neg())), (sum, greatest.copied())]
            {
                let limit =
                    limit.filter(|it| least != greatest && it.unsigned_abs() <= LARGEST_BOUND);
                facts.extend(limit.map(|limit| Literal::at_most(sum.minus(&constant(limit)))));
            }
        }
        for scalar in scope
            .scalars
            .iter()
            .filter(|scalar| vocabulary.is_index(scalar) && tuning::CONGRUENCES.is_on())
        {
            facts.extend(congruence(scalar, table.column(scalar)));
        }
        cubes.extend(facts.iter().map(|fact| Cube::new(location, [fact.negated()])));
    }
    cubes.retain(|cube| !cube.literals.is_empty());
    cubes
}

fn congruence(scalar: &Expr, values: &[i64]) -> Option<Literal> {
    let first = *values.first()?;
    let modulus =
        values.iter().map(|value| value.saturating_sub(first).saturating_abs()).fold(0, gcd);
    (modulus > 1).then(|| Literal::congruence(scalar, first, modulus))
}

/// The conditions on scalars by which a loop at the location changes its scalars in different ways.
pub(crate) fn phases(program: &Program, location: Location) -> Vec<Literal> {
    let rounds: Vec<_> =
        program.edges_from(location).filter(|(_, edge)| edge.target == location).collect();
    let deciding = rounds.iter().flat_map(|(_, edge)| {
        let arrays = edge.step.updates.iter().map(|update| !update.indexes.is_empty());
        let ignored = [rounds.len() == 1].into_iter().chain(arrays);
        step_exprs(&edge.step).zip(ignored).filter(|(_, ignored)| !ignored).map(|(expr, _)| expr)
    });
    let tests = collect(deciding, |node| {
        let is_flag = as_scalar(node).is_some() && node.sort() == mcmt_system::Sort::Bool;
        is_flag
            || (matches!(node.kind(), Kind::Compare(..))
                && node.unused_local() == 0
                && !has_cell(node))
    });
    let literals = tests.iter().take(MOST_PHASES).map(Literal::of);
    literals.flat_map(|literal| [literal.negated(), literal]).collect()
}
