//! The linear equalities that sampled states obey: the null space of their table, as in Nguyen,
//! Kapur, Weimer and Forrest's DIG.

use mcmt_system::{Expr, Linear};
use num_integer::gcd;

use super::samples::{Rows, Table};
use crate::logic::constant;
use crate::tuning::{FEWEST_ROWS, LARGEST_COEFFICIENT};

/// A basis of the sums of the atoms and a constant that are zero in all the rows.
pub(crate) fn equalities(table: &mut Table, rows: &Rows, atoms: &[Expr]) -> Vec<Linear> {
    if rows.count_ones(..) < FEWEST_ROWS {
        return Vec::new();
    }
    let columns: Vec<_> = atoms.iter().map(|atom| table.column(atom).to_vec()).collect();
    let unit = |one: usize| (0..=atoms.len()).map(|at| i64::from(at == one)).collect::<Vec<_>>();
    let mut basis: Vec<_> = (0..=atoms.len()).map(unit).collect();
    for row in rows.ones() {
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
            let divisor = mixed.iter().map(|it| it.saturating_abs()).fold(0, gcd).max(1);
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
