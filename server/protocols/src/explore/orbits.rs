//! Symmetry in the index sorts. Where nothing tells the values of a sort apart but equality, two
//! initial states that differ by a renaming of them have the same runs, so one is enough.
//!
//! That is most of the gain, since constants such as an order or a table of quorums leave little
//! symmetry within one run.

use mcmt_system::{Comparison, Expr, Kind, Pattern, Sort, System};
use rustc_hash::FxHashSet;

use super::layout::{Layout, tuples};
use super::tuning::MOST_SORT_RENAMINGS;

/// A renaming of the values of each index sort.
struct Renaming {
    /// By sort, the new position of each value.
    images: Vec<Vec<usize>>,
    /// Where each cell goes.
    cells: Vec<usize>,
}

impl Renaming {
    fn new(layout: &Layout, images: Vec<Vec<usize>>) -> Renaming {
        let mut cells = Vec::new();
        for (variable, axes) in layout.axes.iter().enumerate() {
            for place in layout.places(variable) {
                let renamed = place.into_iter().zip(axes).map(|(position, sort)| match sort {
                    Sort::Finite(id) => images[*id as usize][position],
                    _ => position,
                });
                cells.push(layout.cell(variable, renamed));
            }
        }
        Renaming { images, cells }
    }

    /// `contents` has the sort of each cell.
    fn apply(&self, state: &[i32], contents: &[Sort]) -> Vec<i32> {
        let mut renamed = state.to_vec();
        for ((value, target), sort) in state.iter().zip(&self.cells).zip(contents) {
            renamed[*target] = match (sort, usize::try_from(*value)) {
                (Sort::Finite(id), Ok(position)) => self.images[*id as usize][position] as i32,
                _ => *value,
            };
        }
        renamed
    }
}

/// The first state of each orbit.
pub(super) fn representatives(
    system: &System,
    bad: &[Pattern],
    layout: &Layout,
    states: Vec<Vec<i32>>,
) -> Vec<Vec<i32>> {
    let mut count = 1usize;
    let permutations = layout.sizes.iter().map(|(sort, size)| {
        let compares = |node: &Expr| {
            matches!(node.kind(), Kind::Compare(comparison, left, _)
                if *comparison != Comparison::Equal && left.sort() == *sort)
        };
        let mut exprs = system.exprs().chain(bad.iter().map(|pattern| &pattern.formula));
        let with_all = (1..=*size as usize).fold(count, usize::saturating_mul);
        let is_renamed = with_all <= MOST_SORT_RENAMINGS && !exprs.any(|expr| expr.any(&compares));
        count = if is_renamed { with_all } else { count };
        tuples(*size as usize, *size as usize, true)
            .take(if is_renamed { usize::MAX } else { 1 })
            .collect()
    });
    let renamings =
        mcmt_system::tuples(permutations).into_iter().map(|it| Renaming::new(layout, it));
    let renamings: Vec<Renaming> = renamings.collect();
    let contents = system.variables.iter().enumerate().flat_map(|(position, variable)| {
        std::iter::repeat_n(variable.sort, layout.places(position).len())
    });
    let (contents, mut seen) = (contents.collect::<Vec<_>>(), FxHashSet::default());
    let is_first = |state: &Vec<i32>| {
        let is_new = !seen.contains(state);
        seen.extend(renamings.iter().filter(|_| is_new).map(|it| it.apply(state, &contents)));
        is_new
    };
    states.into_iter().filter(is_first).collect()
}
