//! The linear equalities that sampled states obey.

use mcmt_search::null_space;
use mcmt_system::{Expr, Linear};

use super::samples::{Rows, Table};
use crate::logic::constant;
use crate::tuning::{FEWEST_ROWS, LARGEST_COEFFICIENT};

/// A basis of the sums of the atoms and a constant that are zero in all the rows.
pub(crate) fn equalities(table: &mut Table, rows: &Rows, atoms: &[Expr]) -> Vec<Linear> {
    if rows.count_ones(..) < FEWEST_ROWS {
        return Vec::new();
    }
    let columns: Vec<_> = atoms.iter().map(|atom| table.column(atom).to_vec()).collect();
    let value =
        |row: &usize, column: usize| column.checked_sub(1).map_or(1, |it| columns[it][*row]);
    let mut basis = null_space(atoms.len() + 1, rows.ones(), value);
    basis.retain(|vector| vector[1..].iter().all(|it| it.unsigned_abs() <= LARGEST_COEFFICIENT));
    let sum = |vector: &Vec<i64>| {
        let multiples =
            atoms.iter().zip(&vector[1..]).map(|(atom, it)| Linear::of(atom).scaled(&(*it).into()));
        multiples.fold(constant(vector[0]), |sum, multiple| sum.plus(&multiple))
    };
    basis.iter().map(sum).collect()
}
