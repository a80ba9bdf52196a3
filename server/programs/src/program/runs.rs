//! Random runs of a program. They are seeded, so that a verification repeats exactly.

use fastrand::Rng;
use mcmt_search::{Cancelled, Task};
use mcmt_system::{Expr, Sort, Trace, VariableId};

use super::machine::{Fill, Locals, Machine, Memory, Run};
use super::scale::LARGEST_SMALL_CONSTANT;
use super::vocabulary::Vocabulary;
use super::{ERROR, Program};

/// The longest run that is worth replaying.
pub(crate) const MOST_STEPS: usize = 4_000_000;

const MOST_SUSPECTS: usize = 32;

/// The lengths that [`Runner::try_long_runs`] tries.
const LONG_LENGTHS: [i64; 6] = [60, 60, 2_500, 2_500, 20_000, 120_000];

/// The data of one run. Equal cells need a narrow range, and distinct ones a wide range.
#[derive(Clone, Copy)]
struct Data {
    least: i64,
    count: u64,
}

const DATA: [Data; 6] = [
    Data { least: 0, count: 2 },
    Data { least: -1, count: 3 },
    Data { least: -3, count: 8 },
    Data { least: -3, count: 8 },
    Data { least: -12, count: 30 },
    Data { least: -100, count: 200 },
];

pub(crate) struct Runner<'a> {
    pub machine: Machine<'a>,
    program: &'a Program<'a>,
    vocabulary: &'a Vocabulary,
    /// For each location its edges, each with the part of its guard that no choice can mend.
    exits: Vec<Vec<(usize, Expr)>>,
    random: Rng,
    data: Data,
    /// What is added to each length that a run picks.
    length: i64,
    /// Inputs that led to the error in a shorter run.
    suspects: Locals,
}

impl<'a> Runner<'a> {
    pub fn new(program: &'a Program<'a>, vocabulary: &'a Vocabulary) -> Runner<'a> {
        let mut exits = vec![Vec::new(); program.locations.len()];
        for (id, edge) in program.edges.iter().enumerate() {
            let fixed = edge.step.guard.conjuncts().iter().filter(|part| part.unused_local() == 0);
            exits[edge.source].push((id, Expr::and(fixed.cloned())));
        }
        let (machine, random) = (Machine::new(program), Rng::with_seed(1));
        Runner {
            machine,
            program,
            vocabulary,
            exits,
            random,
            data: DATA[2],
            length: 0,
            suspects: Locals::new(),
        }
    }

    /// Fills the cells that nothing has set with data of a kind picked at random.
    pub fn scatter(&mut self, memory: &mut Memory) {
        self.data = DATA[self.random.usize(..DATA.len())];
        let shared = (self.random.u8(..4) == 0).then(|| self.fill());
        for (id, variable) in self.program.system.variables() {
            if self.program.is_array(id) {
                let seed = self.random.u64(..);
                let flaws = self.random.bool().then_some(seed);
                memory.array(id).fill = match variable.sort {
                    Sort::Bool => Fill { spread: 1, seed, ..Fill::default() },
                    Sort::Enum { size, .. } => {
                        Fill { spread: size.saturating_sub(1).into(), seed, ..Fill::default() }
                    }
                    _ => Fill { flaws, ..shared.unwrap_or_else(|| self.fill()) },
                };
            }
        }
    }

    fn fill(&mut self) -> Fill {
        let Data { least, count } = self.data;
        match self.random.u8(..10) {
            0..3 => Fill { slope: self.random.i64(-1..=1), ..Fill::constant(self.datum()) },
            _ => Fill { spread: count - 1, seed: self.random.u64(..), ..Fill::constant(least) },
        }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.random.usize(..limit)
    }

    fn datum(&mut self) -> i64 {
        self.data.least + self.random.u64(..self.data.count) as i64
    }

    /// A run at the entry, with small sizes and random data.
    pub fn start(&mut self) -> Run {
        let mut memory = Memory::new(self.program);
        self.scatter(&mut memory);
        let mut slack = 0;
        for size in &self.program.sizes {
            slack += self.random.i64(0..3) * size.period;
            memory.scalars[size.variable.0 as usize] = size.least + slack;
        }
        for (id, _) in self.program.system.variables() {
            if !self.program.is_array(id) {
                memory.scalars[id.0 as usize] = self.pick(&self.program.scalar(id), &memory);
            }
        }
        Run::new(memory)
    }

    /// A first guess for an input.
    fn pick(&mut self, input: &Expr, memory: &Memory) -> i64 {
        match input.sort() {
            Sort::Bool => self.random.i64(0..2),
            Sort::Enum { size, .. } => self.random.i64(0..size.max(1).into()),
            _ if !self.vocabulary.is_index(input) => {
                let own = |(id, _): &&(u32, i64)| input.as_local().is_some_and(|it| it.id == *id);
                let suspects: smallvec::SmallVec<[_; 8]> =
                    self.suspects.iter().filter(own).collect();
                self.random
                    .choice(suspects)
                    .map(|(_, value)| *value)
                    .unwrap_or_else(|| self.datum())
            }
            _ if self.length > 0 && self.random.u8(..8) > 0 => self.length + self.random.i64(0..7),
            _ => match self.random.u8(..12) {
                0 => self.random.i64(-3..=0),
                1..4 => {
                    let constants = self.vocabulary.index_constants.iter().copied();
                    let sizes = self.program.sizes.iter();
                    let landmarks = (constants.filter(|value| *value <= LARGEST_SMALL_CONSTANT))
                        .chain(sizes.map(|size| memory.scalars[size.variable.0 as usize]));
                    landmarks.max().unwrap_or(0).max(4).saturating_add(self.random.i64(-1..5))
                }
                _ => self.random.i64(0..7),
            },
        }
    }

    /// A later guess, near the value of some term of the program.
    fn pick_again(&mut self, input: &Expr, run: &Run) -> i64 {
        let place = &self.vocabulary.places[run.location];
        let near = match self.random.u8(..3) {
            _ if !input.sort().is_integer() => None,
            0 => self.random.choice(&place.scalars).and_then(|it| run.memory.value(it, &[])),
            1 => self.random.choice(&place.terms).and_then(|it| run.memory.sum(it, &[])),
            _ => None,
        };
        match near {
            Some(value) => value.saturating_add(self.random.i64(-3..=3)),
            None => self.pick(input, &run.memory),
        }
    }

    /// Takes one step, to the error if it sees a way, and tells whether there was one.
    pub fn step(&mut self, run: &mut Run) -> bool {
        let mut enabled: smallvec::SmallVec<[usize; 4]> = (self.exits[run.location].iter())
            .filter(|(_, condition)| run.memory.holds(condition, &[]))
            .map(|(edge, _)| *edge)
            .collect();
        self.random.shuffle(&mut enabled);
        enabled.sort_by_key(|edge| !self.is_fatal(*edge));
        let (first, last) = (4, 60);
        [0..first, first..last]
            .into_iter()
            .any(|attempts| enabled.iter().any(|edge| self.try_edge(run, *edge, attempts.clone())))
    }

    /// Whether the edge leads to the error, at once or by way of a location that is bad as such.
    fn is_fatal(&self, edge: usize) -> bool {
        let target = self.program.edges[edge].target;
        let is_bad = |(next, condition): &(usize, Expr)| {
            self.program.edges[*next].target == ERROR && condition.as_bool() == Some(true)
        };
        target == ERROR || self.exits[target].iter().any(is_bad)
    }

    fn try_edge(&mut self, run: &mut Run, edge: usize, attempts: std::ops::Range<u32>) -> bool {
        let choices = &self.program.edges[edge].step.choices;
        attempts.take(if choices.is_empty() { 1 } else { usize::MAX }).any(|attempt| {
            let values: Locals = (choices.iter())
                .map(|local| match attempt {
                    0 => (local.id, self.pick(&local.expr(), &run.memory)),
                    _ => (local.id, self.pick_again(&local.expr(), run)),
                })
                .collect();
            self.machine.take(run, edge, &values)
        })
    }

    /// Goes on for at most so many steps, and gives the trace if the run ends in the error.
    pub fn finish(
        &mut self,
        task: Task,
        mut run: Run,
        steps: usize,
    ) -> Result<Option<Trace>, Cancelled> {
        for count in 0..steps {
            if count % 2048 == 0 {
                task.checkpoint()?;
            }
            if !self.step(&mut run) {
                break;
            }
        }
        Ok((run.location == ERROR).then(|| self.machine.trace(&run)).flatten())
    }

    /// Looks for an error that only shows on long arrays.
    pub fn try_long_runs(&mut self, task: Task) -> Result<Option<Trace>, Cancelled> {
        for length in LONG_LENGTHS {
            self.length = length;
            let (run, steps) = (self.start(), length as usize * self.program.locations.len());
            if let Some(trace) = self.finish(task, run, steps.min(MOST_STEPS / 2))? {
                return Ok(Some(trace));
            }
        }
        Ok(None)
    }

    /// A real trace from a run to the error. If the run has small sizes, the program is run at its
    /// actual sizes, on the same inputs and on others.
    pub fn realize(&mut self, task: Task, failed: &Run) -> Result<Option<Trace>, Cancelled> {
        let Some(largest) = self.program.sizes.last() else {
            return Ok(self.machine.trace(failed));
        };
        let steps = (largest.actual as usize).saturating_mul(2 * self.program.locations.len());
        // A sort takes quadratically many steps, unless its input is already in order.
        let is_nested = self.vocabulary.loops.iter().any(|found| !found.is_innermost);
        let orders = [-1, 1, 0].map(|slope| (0, Some(slope))).into_iter().filter(|_| is_nested);
        for (attempt, slope) in orders.chain((0..4).map(|attempt| (attempt, None))) {
            let inputs = failed.choices().flatten().copied().take(MOST_SUSPECTS);
            self.suspects = inputs.filter(|_| attempt < 2).collect();
            let mut memory = match attempt {
                0 | 1 => (*failed.start).clone(),
                _ => self.start().memory,
            };
            for (id, variable) in self.program.system.variables() {
                if let Some(slope) = slope
                    && self.program.is_array(id)
                    && variable.sort.is_integer()
                {
                    let array = memory.array(id);
                    array.fill = Fill { slope, ..Fill::default() };
                    array.cells.clear();
                }
            }
            let small = memory.scalars.clone();
            for size in &self.program.sizes {
                let (position, scaled) =
                    (size.variable.0 as usize, small[size.variable.0 as usize]);
                for (id, value) in (0..).map(VariableId).zip(&small) {
                    let stretches =
                        attempt != 1 && self.vocabulary.is_index(&self.program.scalar(id));
                    if (stretches && *value >= scaled - 1) || id.0 as usize == position {
                        memory.scalars[id.0 as usize] = value.saturating_add(size.actual - scaled);
                    }
                }
            }
            if let Some(trace) = self.finish(task, Run::new(memory), steps.min(MOST_STEPS))? {
                return Ok(Some(trace));
            }
        }
        Ok(None)
    }
}
