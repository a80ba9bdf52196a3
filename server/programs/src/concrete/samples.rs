//! Reachable states from concrete runs, as an oracle for guesses.
//!
//! A table has a row for each state at a location and each choice of subscripts. A literal is a set
//! of rows, so whether a cube holds in some known state is a few bitwise ANDs.

use fixedbitset::{Block, FixedBitSet};
use mcmt_search::{Answer, Cancelled, Reason, Task};
use mcmt_system::{Expr, Linear};
use rustc_hash::FxHashMap;

use super::machine::Run;
use super::memory::{Locals, Memory};
use super::runner::Runner;
use crate::control_flow::{ERROR, Location, Program, Vocabulary};
use crate::logic::{Cube, Literal, locals_of};
use crate::tuning::{
    LARGEST_ARITY, MOST_ROWS, MOST_SAMPLED_STEPS, MOST_SUBSCRIPTS, MOST_VISITS,
    MOST_VISITS_OF_MATRICES, SAMPLED_RUNS, STATES_PER_RUN, SWEPT_STATES,
};

/// A set of rows.
pub(crate) type Rows = FixedBitSet;

fn rows_where(values: &[i64], test: impl Fn(i64) -> bool) -> Rows {
    let block =
        |chunk: &[i64]| chunk.iter().rev().fold(0, |block, it| block << 1 | Block::from(test(*it)));
    Rows::with_capacity_and_blocks(values.len(), values.chunks(Block::BITS as usize).map(block))
}

#[derive(Default)]
struct Contents {
    rows: Vec<(usize, [(u32, i64); LARGEST_ARITY])>,
    columns: FxHashMap<Expr, Vec<i64>>,
    /// How many of the location's states have been offered to the table.
    seen: usize,
}

pub(crate) struct Table<'a> {
    contents: &'a mut Contents,
    states: &'a [Run],
}

impl Table<'_> {
    /// The value of the sum in each row. It is arbitrary where the machine has none.
    pub fn values(&mut self, sum: &Linear) -> Vec<i64> {
        let mut values = vec![sum.constant.to_i64().unwrap_or(0); self.contents.rows.len()];
        for (atom, factor) in &sum.terms {
            let factor = factor.to_i64().unwrap_or(0);
            let pairs = values.iter_mut().zip(self.column(atom));
            // Sums vectorise where 64-bit products do not.
            match factor {
                1 => pairs.for_each(|(value, cell)| *value = value.wrapping_add(*cell)),
                -1 => pairs.for_each(|(value, cell)| *value = value.wrapping_sub(*cell)),
                _ => pairs.for_each(|(value, cell)| {
                    *value = value.wrapping_add(factor.wrapping_mul(*cell))
                }),
            }
        }
        values
    }

    pub fn column(&mut self, atom: &Expr) -> &[i64] {
        let column = self.contents.columns.entry(atom.clone()).or_default();
        let missing = self.contents.rows[column.len()..].iter();
        column.extend(
            missing.map(|(at, locals)| self.states[*at].memory.value(atom, locals).unwrap_or(0)),
        );
        column
    }

    pub fn rows(&mut self, literal: &Literal) -> Rows {
        match literal {
            Literal::AtMost(sum) => rows_where(&self.values(sum), |value| value <= 0),
            Literal::Zero(sum) => rows_where(&self.values(sum), |value| value == 0),
            Literal::NonZero(sum) => rows_where(&self.values(sum), |value| value != 0),
            Literal::Other(formula) => rows_where(self.column(formula), |value| value == 1),
        }
    }

    /// The rows in which all the literals hold.
    pub fn conjunction<'b>(&mut self, literals: impl IntoIterator<Item = &'b Literal>) -> Rows {
        let mut rows = self.rows(&Literal::Other(Expr::bool(true)));
        literals.into_iter().for_each(|literal| rows.intersect_with(&self.rows(literal)));
        rows
    }
}

pub(crate) struct Samples<'a> {
    pub runner: Runner<'a>,
    vocabulary: &'a Vocabulary,
    states: Vec<Vec<Run>>,
    /// For each location, how many of its states are random. The later ones each refuted a guess.
    random_states: Vec<usize>,
    tables: FxHashMap<(Location, usize), Contents>,
}

impl<'a> Samples<'a> {
    pub fn new(
        task: Task,
        program: &'a Program,
        vocabulary: &'a Vocabulary,
    ) -> Result<Self, Cancelled> {
        let mut samples = Samples {
            runner: Runner::new(program, vocabulary),
            vocabulary,
            states: vec![Vec::new(); program.locations.len()],
            random_states: Vec::new(),
            tables: FxHashMap::default(),
        };
        let mut steps = 0;
        for _ in 0..SAMPLED_RUNS {
            task.checkpoint()?;
            if samples.bad_run().is_some() || steps > MOST_SAMPLED_STEPS {
                break;
            }
            let run = samples.runner.start();
            steps += samples.follow(run);
        }
        samples.random_states = samples.states.iter().map(Vec::len).collect();
        Ok(samples)
    }

    /// Runs on, and keeps a few states at each location. Gives the number of steps.
    fn follow(&mut self, mut run: Run) -> usize {
        let most = if self.runner.machine.program.rank() > 1 {
            MOST_VISITS_OF_MATRICES
        } else {
            MOST_VISITS
        };
        let (mut visits, mut counts) =
            (vec![Vec::new(); self.states.len()], vec![0usize; self.states.len()]);
        while counts[run.location] < most && self.runner.step(&mut run) {
            counts[run.location] += 1;
            if counts[run.location] <= MOST_VISITS || self.runner.below(MOST_VISITS) == 0 {
                visits[run.location].push(run.clone());
            }
        }
        for ((states, mut visited), count) in self.states.iter_mut().zip(visits).zip(&counts) {
            // A run that was cut short wanders far, and its early states tell more.
            if *count == most {
                visited.truncate(self.runner.below(MOST_VISITS / 2) + 1);
            }
            while visited.len() > STATES_PER_RUN {
                visited.remove(1 + self.runner.below(visited.len() - 2));
            }
            states.extend(visited);
        }
        counts.iter().sum()
    }

    /// Takes the edge if it can, and keeps the state that the random runs missed, and some that
    /// follow it.
    pub fn extend(&mut self, mut run: Run, edge: usize, choices: &Locals) {
        if self.runner.machine.take(&mut run, edge, choices) {
            self.states[run.location].push(run.clone());
            (0..2).for_each(|_| _ = self.follow(run.clone()));
        }
    }

    /// A run that ends in the error.
    pub fn bad_run(&self) -> Option<&Run> {
        self.states[ERROR].first()
    }

    /// The answer that such a run gives.
    pub fn refutation(&self) -> Option<Answer> {
        let trace = self.runner.machine.trace(self.bad_run()?);
        Some(trace.map_or(Reason::Exhausted.into(), Answer::Unsafe))
    }

    pub fn table(&mut self, location: Location, arity: usize) -> Table<'_> {
        let (states, scope) = (&self.states[location], &self.vocabulary.scopes[location]);
        let contents = self.tables.entry((location, arity)).or_default();
        for (position, run) in states.iter().enumerate().skip(contents.seen) {
            let is_random = position < self.random_states[location];
            if is_random && contents.rows.len() >= MOST_ROWS[arity] {
                continue;
            }
            let values = subscripts(&run.memory, &scope.terms, arity);
            if is_random && values.len() as i64 > MOST_SUBSCRIPTS[arity] {
                continue;
            }
            for mut number in 0..values.len().pow(arity as u32).min(MOST_ROWS[arity] / 8) {
                let mut locals = [(u32::MAX, 0); LARGEST_ARITY];
                for (id, local) in (0..).zip(&mut locals[..arity]) {
                    *local = (id, values[number % values.len()]);
                    number /= values.len();
                }
                contents.rows.push((position, locals));
            }
        }
        contents.seen = states.len();
        Table { contents, states }
    }

    /// Whether some sampled states at the location have points in the region, and the literal holds at
    /// none of those. It needs no table, so the region may have any number of variables.
    pub fn excludes(&self, location: Location, region: &[Literal], literal: &Literal) -> bool {
        let (states, terms) = (&self.states[location], &self.vocabulary.scopes[location].terms);
        let bounds: Vec<_> = region.iter().map(Literal::expr).collect();
        let ids: Vec<_> =
            locals_of(region).iter().filter_map(|it| Some(it.as_local()?.id)).collect();
        let (formula, mut has_point) = (literal.expr(), false);
        let is_clear =
            states.iter().step_by(states.len().div_ceil(SWEPT_STATES).max(1)).all(|run| {
                let mut points = vec![Locals::new()];
                let values = subscripts(&run.memory, terms, 2);
                for id in &ids {
                    let due: Vec<_> =
                        bounds.iter().filter(|it| it.unused_local() == id + 1).collect();
                    let longer = points.iter().flat_map(|point| {
                        values.iter().map(move |it| {
                            point.iter().copied().chain([(*id, *it)]).collect::<Locals>()
                        })
                    });
                    points = longer
                        .filter(|point| due.iter().all(|it| run.memory.holds(it, point)))
                        .take(MOST_ROWS[0])
                        .collect();
                }
                has_point |= !points.is_empty();
                points.iter().all(|point| !run.memory.holds(&formula, point))
            });
        is_clear && has_point
    }

    /// A sampled state in the cube, with values for its variables.
    pub fn witness(&mut self, cube: &Cube) -> Option<(Run, Locals)> {
        (cube.arity <= LARGEST_ARITY).then_some(())?;
        let mut table = self.table(cube.location, cube.arity);
        let row = table.conjunction(&cube.literals).minimum()?;
        let (position, locals) = &table.contents.rows[row];
        Some((table.states[*position].clone(), locals[..cube.arity].into()))
    }
}

/// The subscripts worth trying in a state: those between the ends of its ranges, and a few beyond.
fn subscripts(memory: &Memory, terms: &[Linear], arity: usize) -> Vec<i64> {
    if arity == 0 {
        return Vec::new();
    }
    let margin = 4 - arity as i64;
    let ends: Vec<_> = terms.iter().filter_map(|term| memory.sum(term, &[])).collect();
    let around = |low: i64, high: i64| low.saturating_sub(margin)..=high.saturating_add(margin);
    let (low, high) =
        ends.iter().fold((0, 0), |(low, high), end| (*end.min(&low), *end.max(&high)));
    if high.saturating_sub(low) < MOST_SUBSCRIPTS[arity] - 2 * margin {
        return around(low, high).collect();
    }
    let mut values: Vec<_> = ends.iter().flat_map(|end| around(*end, *end)).collect();
    values.sort_unstable();
    values.dedup();
    values
}
