//! Candidate invariants over ranges of cells, after Fedyukovich, Prabhu, Madhukar and Gupta's
//! FreqHorn.
//!
//! What the program says of one cell, in a guard, an assignment or an assertion, is lifted to the
//! ranges between its counters and bounds. Linear equalities between cells are read off concrete
//! runs, and the same runs drop most candidates before the solver sees them. The inductive subset
//! of the rest is the invariant, if it excludes the error.

mod facts;

use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_system::Linear;

use crate::program::cube::{Cube, variable};
use crate::program::literal::{Literal, constant};
use crate::program::samples::{Rows, Samples, Table};
use crate::program::search::Search;
use crate::program::vocabulary::Vocabulary;
use crate::program::{Location, Program, scalars};

/// A range in which fewer cells were seen says too little.
const FEWEST_ROWS: u32 = 12;
const MOST_RANGES_PER_FACT: usize = 3;
const MOST_CANDIDATES_PER_LOCATION: usize = 120;

pub fn run(task: Task) -> Answer {
    let Some(program) = Program::of(task.system, task.bad) else {
        return Reason::NotApplicable.into();
    };
    program.solve_at_any_size(|program| solve(task, program))
}

fn solve(task: Task, program: &Program) -> Result<Answer, Cancelled> {
    let vocabulary = Vocabulary::of(program);
    let mut samples = Samples::new(task, program, &vocabulary)?;
    if let Some(run) = samples.failure() {
        return Ok(samples
            .runner
            .realize(task, &run)?
            .map_or(Answer::Unknown(Reason::Exhausted), Answer::Unsafe));
    }
    let mut search = Search::new(task, program);
    let mut guesses = scalars::guesses(program, &vocabulary, &mut samples);
    guesses.extend(range_guesses(task, program, &vocabulary, &mut samples)?);
    search.establish(guesses)?;
    if search.next_failure()?.is_none() {
        return Ok(search.proof());
    }
    search.share();
    if program.sizes.is_empty()
        && let Some(trace) = samples.runner.try_long_runs(task)?
    {
        return Ok(Answer::Unsafe(trace));
    }
    Ok(search.unknown(Reason::CandidatesTooWeak))
}

/// Cubes over one cell that no known state is in.
fn range_guesses(
    task: Task,
    program: &Program,
    vocabulary: &Vocabulary,
    samples: &mut Samples,
) -> Result<Vec<Cube>, Cancelled> {
    let stated = facts::stated(program, vocabulary);
    let mut cubes = Vec::new();
    for location in program.places() {
        let place = &vocabulary.places[location];
        let mut table = samples.table(location, 1);
        if table.conjunction([]).count() == 0 {
            cubes.push(Cube::new(location, []));
            continue;
        }
        let ranges = ranges(&mut table, vocabulary, location);
        let is_live =
            |fact: &&Literal| fact.expr().variables().iter().all(|it| place.live.contains(it));
        let mut facts: Vec<_> = stated.iter().filter(is_live).cloned().collect();
        let cells = facts::cells(program, place, &facts);
        let atoms = [place.scalars.clone(), vec![variable(0)], cells.clone()].concat();
        for range in ranges.iter().filter(|range| range.is_plain) {
            task.checkpoint()?;
            let sums = scalars::equalities(&mut table, &range.rows, &atoms);
            facts.extend(sums.into_iter().map(Literal::zero).filter(Literal::has_cell));
        }
        facts.extend(facts::orders(vocabulary, place, &cells));
        let mut seen = rustc_hash::FxHashSet::default();
        let first = cubes.len();
        for fact in facts.iter().filter(|fact| seen.insert(*fact)) {
            task.checkpoint()?;
            cubes.extend(lift(fact, &ranges, &mut table, location));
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
    for term in &vocabulary.places[location].terms {
        for offset in -1..=1 {
            let end = term.clone().plus(&constant(offset));
            let above = Literal::at_most(end.minus(&subscript));
            highs.push((term, offset, with_rows(above.negated())));
            lows.push((term, offset, with_rows(above)));
        }
    }
    for modulus in vocabulary.moduli.iter().filter(|modulus| **modulus <= 4) {
        let class = |value| Literal::congruence(&variable(0), value, *modulus);
        strides.extend((0..*modulus).map(|value| Some(with_rows(class(value)))));
    }
    let mut ranges = Vec::new();
    for (low_term, low_offset, low) in &lows {
        for (_, high_offset, high) in highs.iter().filter(|(term, ..)| term != low_term) {
            for stride in &strides {
                let mut rows = low.0.clone();
                [high].into_iter().chain(stride).for_each(|(other, _)| rows.intersect(other));
                let bounds = [low, high].into_iter().chain(stride).map(|it| it.1.clone()).collect();
                let is_plain = stride.is_none() && *low_offset >= 0 && *high_offset == 0;
                ranges.push(Range { bounds, rows, is_plain });
            }
        }
    }
    ranges.retain(|range| range.rows.count() >= FEWEST_ROWS);
    ranges.sort_by_cached_key(|range| std::cmp::Reverse(range.rows.count()));
    ranges
}

/// The fact on each of the widest ranges in which no known state denies it.
fn lift(fact: &Literal, ranges: &[Range], table: &mut Table, location: Location) -> Vec<Cube> {
    let denial = fact.negated();
    let denied = table.rows(&denial);
    if denied.count() == 0 {
        return vec![Cube::new(location, [denial])];
    }
    let mut widest: Vec<&Range> = Vec::new();
    for range in ranges.iter().filter(|range| !range.rows.meets(&denied)) {
        if widest.len() < MOST_RANGES_PER_FACT
            && !widest.iter().any(|it| it.rows.contains(&range.rows))
        {
            widest.push(range);
        }
    }
    let cube = |range: &&Range| Cube::new(location, range.bounds.iter().chain([&denial]).cloned());
    widest.iter().map(cube).collect()
}
