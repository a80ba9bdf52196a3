//! Candidates for nested loops: a fact about one round, for all the rounds that are done or still to come.
//!
//! The rounds of a nest are ordered like words. So with the counters at `(i, j)`, those that are done are
//! the rows before `i`, and the part of row `i` before `j`: one box for each level.

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Expr, Kind};
use rustc_hash::FxHashSet;

use super::seeds::facts_of;
use super::tuning::{MOST_CANDIDATES_PER_LOCATION, MOST_SWEPT_SEEDS};
use crate::concrete::Samples;
use crate::control_flow::nests::{self, Level, Nest};
use crate::control_flow::{Location, Program, Vocabulary};
use crate::logic::{Cube, Literal, rewrite, simplify, variable};
use crate::tuning::MOST_VARIABLES;

/// The rounds that a box has at its first level. At each deeper one it has all.
#[derive(Clone, Copy)]
enum Part {
    All,
    Done,
    FromThis,
    AfterThis,
}

/// Cubes that no sampled state is in.
pub(super) fn candidates(
    task: Task,
    program: &Program,
    vocabulary: &Vocabulary,
    samples: &mut Samples,
) -> Result<Vec<Cube>, Cancelled> {
    let mut nests = nests::find(program, &vocabulary.loops);
    nests.retain(|nest| nest.len() <= MOST_VARIABLES as usize);
    let (seeds, mut cubes) = (seeds(program, &nests), Vec::new());
    for location in program.inner_locations() {
        let (live, first) = (&vocabulary.scopes[location].live, cubes.len());
        let mut seen = FxHashSet::default();
        for (nest, (_, seed)) in nests
            .iter()
            .flat_map(|nest| seeds.iter().filter(|it| it.0 == nest.len()).map(move |it| (nest, it)))
        {
            task.checkpoint()?;
            for (level, part) in boxes(nest, location) {
                let (region, denial) = swept(nest, level, part, seed);
                let cube = Cube::new(location, region.iter().chain([&denial]).cloned());
                let is_live = cube.formula().variables().iter().all(|it| live.contains(it));
                if is_live && samples.excludes(location, &region, &denial) {
                    cubes.extend(seen.insert(cube.clone()).then_some(cube));
                    if matches!((level, part), (0, Part::All)) {
                        break;
                    }
                }
            }
        }
        cubes.truncate(first + MOST_CANDIDATES_PER_LOCATION);
    }
    Ok(cubes)
}

/// The boxes that make sense at the location, the whole space first.
fn boxes(nest: &Nest, location: Location) -> Vec<(usize, Part)> {
    let depth = nest.iter().take_while(|level| level.found.body.contains(&location)).count();
    let whole = (0..nest.len().min(depth + 1)).map(|level| (level, Part::All));
    let parts = (0..depth)
        .flat_map(|level| [Part::Done, Part::FromThis, Part::AfterThis].map(|it| (level, it)));
    whole.chain(parts).collect()
}

/// The bounds of a box, and the denial of the seed in it. The levels before `first` are at their counters.
fn swept(nest: &Nest, first: usize, part: Part, seed: &Expr) -> (Vec<Literal>, Literal) {
    let mut bounds = Vec::new();
    for (position, Level { counter, start, stride, bound, .. }) in
        nest.iter().enumerate().skip(first)
    {
        let (own, lift) = (variable(position as u32), |expr: &Expr| lifted(nest, first, expr));
        let ordered = |one: &Expr, other: &Expr, is_strict: bool| {
            let (low, high) = if *stride > 0 {
                (one.clone(), other.clone())
            } else {
                (other.clone(), one.clone())
            };
            if is_strict { Expr::less(low, high) } else { Expr::less_or_equal(low, high) }
        };
        bounds.extend(match if position == first { part } else { Part::All } {
            Part::All => [ordered(&lift(start), &own, false), lift(bound)],
            Part::Done => [ordered(&lift(start), &own, false), ordered(&own, counter, true)],
            Part::FromThis => [ordered(counter, &own, false), lift(bound)],
            Part::AfterThis => [ordered(counter, &own, true), lift(bound)],
        });
        bounds.extend(
            (stride.abs() > 1)
                .then(|| Literal::congruence(&own.minus(lift(start)), 0, stride.abs()).expr()),
        );
    }
    let region = Expr::and(bounds).conjuncts().iter().map(Literal::of).collect();
    (region, Literal::of(&at_counters(&nest[..first], seed)).negated())
}

/// With a variable for the counter of each level from `first` on.
fn lifted(nest: &[Level], first: usize, expr: &Expr) -> Expr {
    rewrite(expr, &mut |node| {
        let position = nest.iter().position(|level| level.counter == *node)?;
        (position >= first).then(|| variable(position as u32))
    })
}

fn at_counters(levels: &[Level], seed: &Expr) -> Expr {
    seed.substitute(&Vec::from_iter((0..).zip(levels.iter().map(|level| level.counter.clone()))))
}

/// What the innermost rounds test or make true, and what must hold before one for a later seed to hold
/// after it. Each has a variable for each counter, and comes with their number.
fn seeds(program: &Program, nests: &[Nest]) -> Vec<(usize, Expr)> {
    let mut seeds: Vec<(usize, Expr)> = Vec::new();
    for nest in nests.iter().rev() {
        let innermost = nest[nest.len() - 1].found;
        for (_, edge) in program.edges_from(innermost.head) {
            let mut writes = edge.step.clone();
            writes.updates.retain(|update| !update.indexes.is_empty());
            let later = seeds.iter().filter(|(depth, _)| *depth == nest.len());
            let before = later.map(|(_, seed)| simplify(&writes.after(&at_counters(nest, seed))));
            let before = before.filter(|it| !it.any(&|node| matches!(node.kind(), Kind::If(..))));
            let facts: Vec<_> = facts_of(program, edge).into_iter().chain(before).collect();
            for fact in facts.iter().filter(|it| it.unused_local() == 0) {
                let seed = (nest.len(), simplify(&lifted(nest, 0, fact)));
                if seed.1.unused_local() > 0
                    && !seeds.contains(&seed)
                    && seeds.len() < MOST_SWEPT_SEEDS
                {
                    seeds.push(seed);
                }
            }
        }
    }
    seeds
}
