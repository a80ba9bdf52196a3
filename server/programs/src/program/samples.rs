//! Reachable states from concrete runs, as an oracle for guesses.
//!
//! A table has a row for each state at a location and each choice of subscripts. A literal is a set
//! of rows, so whether a cube holds in some known state is a few bitwise ANDs.

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Expr, Linear};
use rustc_hash::FxHashMap;

use super::cube::Cube;
use super::literal::Literal;
use super::machine::{Locals, Memory, Run};
use super::runs::Runner;
use super::vocabulary::Vocabulary;
use super::{ERROR, Location, Program};

/// Cubes with more variables are not looked up.
pub(crate) const LARGEST_ARITY: usize = 3;

/// By arity: how many rows the random states may fill, and how many subscripts each may have.
const MOST_ROWS: [usize; LARGEST_ARITY + 1] = [4_000, 12_000, 24_000, 40_000];
const MOST_SUBSCRIPTS: [i64; LARGEST_ARITY + 1] = [0, 48, 20, 10];

const USUAL_RUNS: usize = 150;
const MOST_RUNS: usize = 1_500;
const MOST_VISITS: usize = 64;
const STATES_PER_RUN: usize = 6;
const ENOUGH_STATES: usize = 150;
const STEP_BUDGET: usize = 30_000;

/// A set of rows.
#[derive(Clone)]
pub(crate) struct Rows(Vec<u64>);

impl Rows {
    pub fn intersect(&mut self, other: &Rows) {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word &= other);
    }

    pub fn meets(&self, other: &Rows) -> bool {
        self.0.iter().zip(&other.0).any(|(word, other)| word & other != 0)
    }

    pub fn contains(&self, other: &Rows) -> bool {
        self.0.iter().zip(&other.0).all(|(word, other)| other & !word == 0)
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let words = self.0.iter().enumerate().filter(|(_, word)| **word != 0);
        words.flat_map(|(at, word)| {
            (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| at * 64 + bit)
        })
    }

    fn of(values: &[i64], test: impl Fn(i64) -> bool) -> Rows {
        let word =
            |chunk: &[i64]| chunk.iter().rev().fold(0, |word, it| word << 1 | u64::from(test(*it)));
        Rows(values.chunks(64).map(word).collect())
    }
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
            Literal::AtMost(sum) => Rows::of(&self.values(sum), |value| value <= 0),
            Literal::Zero(sum) => Rows::of(&self.values(sum), |value| value == 0),
            Literal::NonZero(sum) => Rows::of(&self.values(sum), |value| value != 0),
            Literal::Other(formula) => Rows::of(self.column(formula), |value| value == 1),
        }
    }

    /// The rows in which all the literals hold.
    pub fn conjunction<'b>(&mut self, literals: impl IntoIterator<Item = &'b Literal>) -> Rows {
        let mut rows = self.rows(&Literal::Other(Expr::bool(true)));
        literals.into_iter().for_each(|literal| rows.intersect(&self.rows(literal)));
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
        for count in 0..MOST_RUNS {
            task.checkpoint()?;
            let is_extra = count >= USUAL_RUNS;
            let heads = vocabulary.loops.iter().map(|it| samples.states[it.head].len());
            let is_enough = steps > STEP_BUDGET || heads.min().is_none_or(|it| it >= ENOUGH_STATES);
            if samples.failure().is_some() || (is_extra && is_enough) {
                break;
            }
            let run = samples.runner.start();
            steps += samples.follow(run, if is_extra { ENOUGH_STATES } else { usize::MAX });
        }
        samples.random_states = samples.states.iter().map(Vec::len).collect();
        Ok(samples)
    }

    /// Runs on, keeps a few states at each location that has room, and counts the steps.
    fn follow(&mut self, mut run: Run, room: usize) -> usize {
        let mut visits = vec![Vec::new(); self.states.len()];
        while visits[run.location].len() < MOST_VISITS && self.runner.step(&mut run) {
            visits[run.location].push(run.clone());
        }
        let steps = visits.iter().map(Vec::len).sum::<usize>();
        for (states, mut visited) in self.states.iter_mut().zip(visits) {
            // A run that was cut short wanders far, and its early states tell more.
            if visited.len() == MOST_VISITS {
                visited.truncate(self.runner.below(MOST_VISITS / 2) + 1);
            }
            while visited.len() > STATES_PER_RUN {
                visited.remove(1 + self.runner.below(visited.len() - 2));
            }
            if states.len() < room {
                states.extend(visited);
            }
        }
        steps
    }

    /// Keeps a state that the random runs missed, and some that follow it.
    pub fn learn(&mut self, run: Run) {
        self.states[run.location].push(run.clone());
        (0..2).for_each(|_| _ = self.follow(run.clone(), usize::MAX));
    }

    /// A run that ends in the error.
    pub fn failure(&self) -> Option<Run> {
        self.states[ERROR].first().cloned()
    }

    pub fn table(&mut self, location: Location, arity: usize) -> Table<'_> {
        let (states, place) = (&self.states[location], &self.vocabulary.places[location]);
        let contents = self.tables.entry((location, arity)).or_default();
        for (position, run) in states.iter().enumerate().skip(contents.seen) {
            let is_random = position < self.random_states[location];
            if is_random && contents.rows.len() >= MOST_ROWS[arity] {
                continue;
            }
            let values = subscripts(&run.memory, &place.terms, arity);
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

    /// A known state in the cube, with values for its variables.
    pub fn witness(&mut self, cube: &Cube) -> Option<(Run, Locals)> {
        (cube.arity <= LARGEST_ARITY).then_some(())?;
        let mut table = self.table(cube.location, cube.arity);
        let row = table.conjunction(&cube.literals).iter().next()?;
        let (position, locals) = &table.contents.rows[row];
        Some((table.states[*position].clone(), locals[..cube.arity].into()))
    }
}

/// Whether a random run, on arrays that may be shorter than the program's, reaches a bad state.
/// That is a hint, and no evidence.
pub fn is_reached_at_random(task: Task) -> bool {
    let Some(program) = Program::of(task.system, task.bad) else { return false };
    let program = program.without_limits().unwrap_or(program).scaled();
    let vocabulary = Vocabulary::of(&program);
    Samples::new(task, &program, &vocabulary).is_ok_and(|samples| samples.failure().is_some())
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
