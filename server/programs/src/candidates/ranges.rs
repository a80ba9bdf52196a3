//! Candidates about one cell: each seed, on the widest ranges between two terms where the samples bear it out.

use mcmt_search::{Cancelled, Task};
use mcmt_system::Linear;

use super::seeds;
use super::tuning::{
    self, FEWEST_CELLS_SEEN, LARGEST_STRIDE, MOST_CANDIDATES_PER_LOCATION, MOST_RANGES_PER_SEED,
};
use crate::concrete::{Rows, Samples, Table, equalities};
use crate::control_flow::{Location, Program, Vocabulary};
use crate::logic::{Cube, Literal, constant, variable};

/// Cubes over one cell that no sampled state is in.
pub(crate) fn range_candidates(
    task: Task,
    program: &Program,
    vocabulary: &Vocabulary,
    samples: &mut Samples,
) -> Result<Vec<Cube>, Cancelled> {
    let (stated, companions) =
        (seeds::stated(program, vocabulary), seeds::companions(program, vocabulary));
    let mut cubes = Vec::new();
    for location in program.inner_locations() {
        let scope = &vocabulary.scopes[location];
        let mut table = samples.table(location, 1);
        if table.conjunction([]).is_clear() {
            cubes.push(Cube::new(location, []));
            continue;
        }
        let ranges = ranges(&mut table, vocabulary, location);
        let is_live =
            |seed: &&Literal| seed.expr().variables().iter().all(|it| scope.live.contains(it));
        let mut seeds: Vec<_> = stated.iter().filter(is_live).cloned().collect();
        let cells = seeds::cells(program, scope, &seeds, &companions);
        let atoms = [scope.scalars.clone(), vec![variable(0)], cells.clone()].concat();
        for range in ranges.iter().filter(|range| range.is_plain && tuning::EQUALITIES.is_on()) {
            task.checkpoint()?;
            let sums = equalities(&mut table, &range.rows, &atoms);
            seeds.extend(sums.into_iter().map(Literal::zero).filter(Literal::has_cell));
        }
        if tuning::ORDERS.is_on() {
            seeds.extend(seeds::orders(vocabulary, scope, &cells));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        let first = cubes.len();
        for seed in seeds.iter().filter(|seed| seen.insert(*seed)) {
            task.checkpoint()?;
            cubes.extend(lift(seed, &ranges, &mut table, location));
        }
        cubes.truncate(first + MOST_CANDIDATES_PER_LOCATION);
    }
    Ok(cubes)
}

pub(super) struct Range {
    bounds: Vec<Literal>,
    pub rows: Rows,
    /// It is `low ≤ k < high` or `low < k < high`, with no stride.
    pub is_plain: bool,
}

/// The ranges between two terms of the location that were seen to hold cells, the widest first.
pub(super) fn ranges(table: &mut Table, vocabulary: &Vocabulary, location: Location) -> Vec<Range> {
    let subscript = Linear::of(&variable(0));
    let mut with_rows = |literal: Literal| (table.rows(&literal), literal);
    let (mut lows, mut highs, mut strides) = (Vec::new(), Vec::new(), vec![None]);
    for term in &vocabulary.scopes[location].terms {
        for offset in -1..=1 {
            let end = term.clone().plus(&constant(offset));
            let above = Literal::at_most(end.minus(&subscript));
            highs.push((term, offset, with_rows(above.negated())));
            lows.push((term, offset, with_rows(above)));
        }
    }
    for modulus in vocabulary
        .moduli
        .iter()
        .filter(|modulus| **modulus <= LARGEST_STRIDE && tuning::STRIDES.is_on())
    {
        let class = |value| Literal::congruence(&variable(0), value, *modulus);
        strides.extend((0..*modulus).map(|value| Some(with_rows(class(value)))));
    }
    let mut ranges = Vec::new();
    for (low_term, low_offset, low) in &lows {
        for (_, high_offset, high) in highs.iter().filter(|(term, ..)| term != low_term) {
            for stride in &strides {
                let mut rows = low.0.clone();
                [high].into_iter().chain(stride).for_each(|(other, _)| rows.intersect_with(other));
                let bounds = [low, high].into_iter().chain(stride).map(|it| it.1.clone()).collect();
                let is_plain = stride.is_none() && *low_offset >= 0 && *high_offset == 0;
                ranges.push(Range { bounds, rows, is_plain });
            }
        }
    }
    ranges.retain(|range| range.rows.count_ones(..) >= FEWEST_CELLS_SEEN);
    ranges.sort_by_cached_key(|range| std::cmp::Reverse(range.rows.count_ones(..)));
    ranges
}

/// The seed on each of the widest ranges in which no sampled state denies it.
pub(super) fn lift(
    seed: &Literal,
    ranges: &[Range],
    table: &mut Table,
    location: Location,
) -> Vec<Cube> {
    let denial = seed.negated();
    let denied = table.rows(&denial);
    if denied.is_clear() {
        return vec![Cube::new(location, [denial])];
    }
    let mut widest: Vec<&Range> = Vec::new();
    for range in ranges.iter().filter(|range| range.rows.is_disjoint(&denied)) {
        if widest.len() < MOST_RANGES_PER_SEED
            && !widest.iter().any(|it| it.rows.is_superset(&range.rows))
        {
            widest.push(range);
        }
    }
    let cube = |range: &&Range| Cube::new(location, range.bounds.iter().chain([&denial]).cloned());
    widest.iter().map(cube).collect()
}
