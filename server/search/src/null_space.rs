//! The linear equalities that a table of samples obeys, as in Nguyen, Kapur, Weimer and Forrest's DIG.

use num_integer::gcd;

/// A basis of the vectors whose product with each row is zero. `value` gives the entry of a row in a
/// column. Each vector gives one column in terms of earlier ones that no vector gives. One whose
/// entries overflow is left out.
pub fn null_space<Row>(
    columns: usize,
    rows: impl IntoIterator<Item = Row>,
    value: impl Fn(&Row, usize) -> i64,
) -> Vec<Vec<i64>> {
    let unit = |one: usize| (0..columns).map(|at| i64::from(at == one)).collect::<Vec<_>>();
    let mut basis: Vec<_> = (0..columns).map(unit).collect();
    for row in rows {
        let values: Vec<_> = (0..columns).map(|column| value(&row, column)).collect();
        let residue = |vector: &[i64]| {
            let mut terms = vector.iter().zip(&values).filter(|(factor, _)| **factor != 0);
            terms
                .try_fold(0i64, |sum, (factor, value)| sum.checked_add(factor.checked_mul(*value)?))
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
    basis
}

#[test]
fn a_later_column_is_given_by_earlier_ones() {
    let rows = [[1, 0, 5, 3], [1, 1, 2, 5], [1, 2, 7, 7], [1, 4, 1, 11]];
    let basis = null_space(4, rows, |row, column| row[column]);
    assert!(basis == [[3, 2, 0, -1]] || basis == [[-3, -2, 0, 1]], "{basis:?}");
}
