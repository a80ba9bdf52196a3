//! Candidates that give a cell or a scalar as a polynomial in the counters: `b[k] = 3·k² + 3·k + 1`.
//!
//! A polynomial equality is a linear one over monomials, so it lies in the null space of the samples, as in
//! Nguyen, Kapur, Weimer and Forrest's DIG.

use mcmt_search::{Cancelled, Task};
use mcmt_system::Expr;

use super::ranges::{lift, ranges};
use super::seeds;
use super::tuning::{HIGHEST_DEGREE, MOST_UNKNOWNS};
use crate::concrete::{Rows, Samples, Table, equalities};
use crate::control_flow::{Program, Vocabulary};
use crate::induction::phases;
use crate::logic::{Cube, Literal, is_product, simplify, variable};

/// There are none unless the program multiplies.
pub(super) fn candidates(
    task: Task,
    program: &Program,
    vocabulary: &Vocabulary,
    samples: &mut Samples,
) -> Result<Vec<Cube>, Cancelled> {
    let mut cubes = Vec::new();
    for location in
        program.inner_locations().filter(|_| program.exprs().any(|it| it.any(&is_product)))
    {
        task.checkpoint()?;
        let scope = &vocabulary.scopes[location];
        let (mut indexes, data): (Vec<_>, Vec<_>) =
            scope.scalars.iter().cloned().partition(|it| vocabulary.is_index(it));
        indexes.sort_by_key(|it| scope.counters.contains(it));
        indexes.truncate(MOST_UNKNOWNS);

        let mut table = samples.table(location, 0);
        let orders = indexes
            .iter()
            .zip(indexes.iter().skip(1))
            .map(|(one, next)| Literal::of(&Expr::less(one.clone(), next.clone())));
        let cases: Vec<_> = phases(program, location)
            .into_iter()
            .chain(orders.flat_map(|it| [it.negated(), it]))
            .collect();
        for scalar in &data {
            let all = table.conjunction([]);
            if let Some(fit) = fitted(&mut table, &all, &indexes, scalar) {
                cubes.push(Cube::new(location, [fit.negated()]));
                continue;
            }
            for case in &cases {
                let rows = table.rows(case);
                cubes.extend(
                    fitted(&mut table, &rows, &indexes, scalar)
                        .map(|it| Cube::new(location, [case.clone(), it.negated()])),
                );
            }
        }

        indexes.retain(|it| !scope.counters.contains(it));
        indexes.insert(0, variable(0));
        indexes.truncate(MOST_UNKNOWNS);
        let mut table = samples.table(location, 1);
        let (ranges, mut fits) = (ranges(&mut table, vocabulary, location), Vec::new());
        for cell in seeds::cells(program, scope, &[], &[]) {
            for range in ranges.iter().filter(|range| range.is_plain) {
                task.checkpoint()?;
                fits.extend(
                    fitted(&mut table, &range.rows, &indexes, &cell)
                        .filter(|it| !fits.contains(it)),
                );
            }
        }
        cubes.extend(fits.iter().flat_map(|fit| lift(fit, &ranges, &mut table, location)));
    }
    Ok(cubes)
}

/// The equality of the least degree that gives the value in all the rows.
fn fitted(table: &mut Table, rows: &Rows, unknowns: &[Expr], value: &Expr) -> Option<Literal> {
    let (mut atoms, mut highest) = (Vec::new(), vec![Expr::number(1)]);
    (1..=HIGHEST_DEGREE).find_map(|_| {
        highest = highest
            .iter()
            .flat_map(|it| unknowns.iter().map(|unknown| simplify(&it.times(unknown.clone()))))
            .collect();
        highest.sort();
        highest.dedup();
        atoms.extend(highest.iter().cloned());
        let sums = equalities(table, rows, &[&atoms[..], std::slice::from_ref(value)].concat());
        sums.into_iter().find(|sum| sum.terms.contains_key(value)).map(Literal::zero)
    })
}
