//! Guesses about the scalars at each location: linear equalities, bounds and congruences.
//!
//! They are read off concrete states, as in Nguyen, Kapur, Weimer and Forrest's DIG, and are worth
//! nothing until they are found inductive.

use mcmt_system::{Expr, Kind, Linear};

use super::cube::Cube;
use super::literal::{Literal, constant, gcd, opposite};
use super::samples::{Rows, Samples, Table};
use super::vocabulary::Vocabulary;
use super::{Location, Program, as_scalar, collect, has_cell, is_cell, step_exprs};

const LARGEST_COEFFICIENT: u64 = 100;
const LARGEST_OFFSET: i64 = 2;
const MOST_COMPARED_DATA: usize = 6;
const MOST_PHASES: usize = 4;
const FEWEST_ROWS: u32 = 8;

/// Cubes that no known state is in.
pub(crate) fn guesses(
    program: &Program,
    vocabulary: &Vocabulary,
    samples: &mut Samples,
) -> Vec<Cube> {
    let mut cubes = Vec::new();
    for location in program.places() {
        let place = &vocabulary.places[location];
        let mut table = samples.table(location, 0);
        let all = table.conjunction([]);
        if all.count() == 0 {
            continue;
        }
        let mut atoms = place.scalars.clone();
        // Equalities give their later atoms in terms of the earlier ones.
        atoms.sort_by_key(|atom| {
            (place.counters.iter().position(|counter| counter == atom), !vocabulary.is_index(atom))
        });
        atoms.extend(subscripted_by_cells(program, location));
        let always = equalities(&mut table, &all, &atoms);
        let mut facts: Vec<_> = always.iter().cloned().map(Literal::zero).collect();
        for phase in phases(program, location) {
            let rows = table.rows(&phase);
            for sum in equalities(&mut table, &rows, &atoms) {
                let denial = Literal::zero(sum).negated();
                if table.rows(&denial).count() > 0 && denial != phase.negated() {
                    cubes.push(Cube::new(location, [phase.clone(), denial]));
                }
            }
        }
        let data = place.scalars.iter().filter(|scalar| !vocabulary.is_index(scalar));
        let data: Vec<_> = [constant(0)].into_iter().chain(data.map(Linear::of)).collect();
        let few = &data[..data.len().min(MOST_COMPARED_DATA)];
        for sum in
            differences(&place.terms).chain(differences(few)).chain(data[few.len()..].to_vec())
        {
            let values = table.values(&sum);
            let (least, greatest) = (values.iter().min(), values.iter().max());
            for (sum, limit) in
                [(opposite(&sum), least.map(|it| it.saturating_neg())), (sum, greatest.copied())]
            {
                let limit = limit
                    .filter(|it| least != greatest && it.unsigned_abs() <= LARGEST_OFFSET as u64);
                facts.extend(limit.map(|limit| Literal::at_most(sum.minus(&constant(limit)))));
            }
        }
        for scalar in place.scalars.iter().filter(|scalar| vocabulary.is_index(scalar)) {
            facts.extend(congruence(scalar, table.column(scalar)));
        }
        cubes.extend(facts.iter().map(|fact| Cube::new(location, [fact.negated()])));
    }
    cubes.retain(|cube| !cube.literals.is_empty());
    cubes
}

/// The difference of each two of the terms.
pub(crate) fn differences(terms: &[Linear]) -> impl Iterator<Item = Linear> {
    let with_earlier =
        move |at: usize| terms[..at].iter().map(move |it| terms[at].clone().minus(it));
    (0..terms.len()).flat_map(with_earlier)
}

fn congruence(scalar: &Expr, values: &[i64]) -> Option<Literal> {
    let first = *values.first()?;
    let modulus = values.iter().map(|value| value.saturating_sub(first)).fold(0, gcd);
    (modulus > 1).then(|| Literal::congruence(scalar, first, modulus))
}

/// The cells that the location's edges copy into a scalar, as in `i := a[i]`.
fn subscripted_by_cells(program: &Program, location: Location) -> Vec<Expr> {
    let updates = program.edges_from(location).flat_map(|(_, edge)| &edge.step.updates);
    let values = updates.filter(|update| update.indexes.is_empty()).map(|update| &update.value);
    values.filter(|value| is_cell(value) && value.unused_local() == 0).cloned().collect()
}

/// The conditions on scalars by which a loop at the location changes its scalars in different ways.
fn phases(program: &Program, location: Location) -> Vec<Literal> {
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

/// A basis of the sums of the atoms and a constant that are zero in all the rows.
pub(crate) fn equalities(table: &mut Table, rows: &Rows, atoms: &[Expr]) -> Vec<Linear> {
    if rows.count() < FEWEST_ROWS {
        return Vec::new();
    }
    let columns: Vec<_> = atoms.iter().map(|atom| table.column(atom).to_vec()).collect();
    let unit = |one: usize| (0..=atoms.len()).map(|at| i64::from(at == one)).collect::<Vec<_>>();
    let mut basis: Vec<_> = (0..=atoms.len()).map(unit).collect();
    for row in rows.iter() {
        let residue = |vector: &[i64]| {
            let mut terms = vector[1..].iter().zip(&columns);
            terms.try_fold(vector[0], |sum, (factor, column)| {
                sum.checked_add(factor.checked_mul(column[row])?)
            })
        };
        let Some(position) = basis.iter().position(|vector| residue(vector) != Some(0)) else {
            continue;
        };
        let pivot = basis.remove(position);
        let cancel = |vector: &Vec<i64>| {
            let (own, other) = (residue(vector)?, residue(&pivot)?);
            let mix = |(x, y): (&i64, &i64)| x.checked_mul(other)?.checked_sub(y.checked_mul(own)?);
            let mixed: Vec<_> = vector.iter().zip(&pivot).map(mix).collect::<Option<_>>()?;
            let divisor = mixed.iter().copied().fold(0, gcd).max(1);
            Some(mixed.iter().map(|value| value / divisor).collect())
        };
        basis = basis.iter().filter_map(cancel).collect();
    }
    basis.retain(|vector| vector[1..].iter().all(|it| it.unsigned_abs() <= LARGEST_COEFFICIENT));
    let sum = |vector: &Vec<i64>| {
        let multiples =
            atoms.iter().zip(&vector[1..]).map(|(atom, it)| Linear::of(atom).scaled(&(*it).into()));
        multiples.fold(constant(vector[0]), |sum, multiple| sum.plus(&multiple))
    };
    basis.iter().map(sum).collect()
}
