//! Guess and check: the invariant is the inductive subset of many candidates.
//!
//! The candidates come from the program's text, as in Fedyukovich, Prabhu, Madhukar and Gupta's
//! FreqHorn: what it says of one cell, in a guard, an assignment or an assertion, is a seed that is
//! lifted to the ranges between its counters and bounds. FreqHorn draws candidates at random and
//! asks the solver about each. Here all are listed at once, sampled states drop most of them, and
//! Houdini finds the inductive subset of the rest.

mod seeds;
mod tuning;

use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_system::Linear;

use crate::concrete::{Rows, Runner, Samples, Table, equalities};
use crate::control_flow::{Location, Program, Vocabulary};
use crate::induction::{Induction, scalar_candidates};
use crate::logic::{Cube, Literal, constant, variable};
use crate::passes::{solve_abstracted, solve_exactly};
use crate::tuning::MOST_STEPS;
use tuning::{
    FEWEST_CELLS_SEEN, LARGEST_STRIDE, LONG_LENGTHS, MOST_CANDIDATES_PER_LOCATION,
    MOST_RANGES_PER_SEED,
};

pub fn run(task: Task) -> Answer {
    match solve_abstracted(task, &guess_and_check) {
        Answer::Unknown(reason @ (Reason::CandidatesTooWeak | Reason::NonlinearArithmetic))
            if tuning::LONG_RUNS.is_on() =>
        {
            solve_exactly(task, &|task: Task, program: &Program| long_runs(task, program, reason))
        }
        answer => answer,
    }
}

fn guess_and_check(task: Task, program: &Program) -> Result<Answer, Cancelled> {
    let vocabulary = Vocabulary::of(program);
    let mut samples = Samples::new(task, program, &vocabulary)?;
    if let Some(answer) = samples.refutation() {
        return Ok(answer);
    }
    let mut candidates = scalar_candidates(program, &vocabulary, &mut samples);
    candidates.extend(range_candidates(task, program, &vocabulary, &mut samples)?);
    tracing::debug!(candidates = candidates.len(), "guess");
    let mut induction = Induction::new(task, program);
    induction.houdini(candidates)?;
    if induction.next_counterexample()?.is_none() {
        return Ok(induction.proof());
    }
    induction.share();
    Ok(induction.unknown(Reason::CandidatesTooWeak))
}

/// Looks for a fault that shows on long arrays only. If there is none, the reason stands.
fn long_runs(task: Task, program: &Program, reason: Reason) -> Result<Answer, Cancelled> {
    let vocabulary = Vocabulary::of(program);
    let mut runner = Runner::new(program, &vocabulary);
    for length in LONG_LENGTHS {
        runner.extra_length = length;
        let (run, steps) = (runner.start(), length as usize * program.locations.len());
        if let Some(trace) = runner.finish(task, run, steps.min(MOST_STEPS / 2))? {
            return Ok(Answer::Unsafe(trace));
        }
    }
    Ok(reason.into())
}

/// Cubes over one cell that no sampled state is in.
pub(crate) fn range_candidates(
    task: Task,
    program: &Program,
    vocabulary: &Vocabulary,
    samples: &mut Samples,
) -> Result<Vec<Cube>, Cancelled> {
    let stated = seeds::stated(program, vocabulary);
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
        let cells = seeds::cells(program, scope, &seeds);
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

struct Range {
    bounds: Vec<Literal>,
    rows: Rows,
    /// It is `low ≤ k < high` or `low < k < high`, with no stride.
    is_plain: bool,
}

/// The ranges between two terms of the location that were seen to hold cells, the widest first.
fn ranges(table: &mut Table, vocabulary: &Vocabulary, location: Location) -> Vec<Range> {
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
fn lift(seed: &Literal, ranges: &[Range], table: &mut Table, location: Location) -> Vec<Cube> {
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
