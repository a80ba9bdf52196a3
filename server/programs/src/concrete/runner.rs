//! Random runs of a program. Inputs that serve as subscripts or lengths are small, and the others
//! come from a range that each run picks for itself.

use std::ops::Range;

use fastrand::Rng;
use mcmt_search::{Cancelled, Task};
use mcmt_system::{Expr, Sort, Trace, VariableId};
use smallvec::SmallVec;

use super::machine::{Machine, Run};
use super::memory::{Fill, Locals, Memory};
use crate::control_flow::{ERROR, Program, Vocabulary};
use crate::tuning::{
    self, DATA_RANGES, LARGEST_SMALL_CONSTANT, SHORT_LENGTHS, TRIES_PER_EDGE, USUAL_LENGTHS,
    USUAL_STRIDES,
};

pub(crate) struct Runner<'a> {
    pub machine: Machine<'a>,
    program: &'a Program<'a>,
    vocabulary: &'a Vocabulary,
    /// For each location its edges, each with the part of its guard that no choice can mend.
    exits: Vec<Vec<(usize, Expr)>>,
    random: Rng,
    data: Range<i64>,
    /// The greatest constant that a subscript of this run may have to pass.
    pub landmark: i64,
    /// What is added to most lengths that a run picks.
    pub extra_length: i64,
    /// Values for some choices, to be picked before any others.
    pub preferred: Locals,
    /// If set, the data that are picked form a progression: its last value, and its step.
    pub progression: Option<(i64, i64)>,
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
            data: DATA_RANGES[2].clone(),
            landmark: 0,
            extra_length: 0,
            preferred: Locals::new(),
            progression: None,
        }
    }

    /// Fills the cells that nothing has set with data of a kind picked at random.
    pub fn scatter(&mut self, memory: &mut Memory) {
        self.data = DATA_RANGES[self.random.usize(..DATA_RANGES.len())].clone();
        let shared = (self.random.u8(..4) == 0).then(|| self.fill());
        for (id, variable) in self.program.system.variables() {
            if self.program.is_array(id) {
                let seed = self.random.u64(..);
                let flaws = self.random.bool().then_some(seed).filter(|_| tuning::FLAWS.is_on());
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
        let (least, spread) = (self.data.start, self.data.start.abs_diff(self.data.end - 1));
        match self.random.u8(..10) {
            0..3 => Fill { slope: self.random.i64(-1..=1), ..Fill::constant(self.datum()) },
            _ => Fill { spread, seed: self.random.u64(..), ..Fill::constant(least) },
        }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.random.usize(..limit)
    }

    fn datum(&mut self) -> i64 {
        self.random.i64(self.data.clone())
    }

    /// A run at the entry, with random inputs.
    pub fn start(&mut self) -> Run {
        let mut memory = Memory::new(self.program.system);
        self.scatter(&mut memory);
        let constants = self.vocabulary.index_constants.iter().copied();
        self.landmark = constants.filter(|it| *it <= LARGEST_SMALL_CONSTANT).fold(4, i64::max);
        let assumed = self.program.assumptions.variables();
        assumed.iter().for_each(|id| self.pick_constant(*id, &mut memory));
        for (id, _) in self.program.system.variables() {
            if !self.program.is_array(id) && !assumed.contains(&id) {
                memory.scalars[id.0 as usize] = self.pick(&self.program.scalar(id));
            }
        }
        Run::new(memory)
    }

    /// Picks a value, and raises it until the assumptions hold of it and of the earlier constants.
    fn pick_constant(&mut self, id: VariableId, memory: &mut Memory) {
        let assumptions = self.program.assumptions.conjuncts().iter();
        let own = Expr::and(assumptions.filter(|it| it.variables().last() == Some(&id)).cloned());
        let first = self.pick(&self.program.scalar(id));
        let is_tight = self.program.rank() > 2 && self.random.u8(..4) > 0;
        let skipped = if is_tight { 0 } else { self.random.usize(..3) };
        let allowed = (first..first.saturating_add(4 * LARGEST_SMALL_CONSTANT)).filter(|value| {
            memory.scalars[id.0 as usize] = *value;
            memory.holds(&own, &[])
        });
        let allowed: Vec<_> = allowed.take(skipped + 1).collect();
        let value = allowed.last().filter(|_| allowed[0] != first).map_or(first, |it| *it);
        memory.scalars[id.0 as usize] = value;
        if self.vocabulary.is_index(&self.program.scalar(id)) {
            self.landmark = self.landmark.max(value);
        }
    }

    /// A value for an input.
    fn pick(&mut self, input: &Expr) -> i64 {
        let strides = if tuning::WHOLE_STRIDES.is_on() { &self.vocabulary.moduli[..] } else { &[] };
        match input.sort() {
            Sort::Bool => self.random.i64(0..2),
            Sort::Enum { size, .. } => self.random.i64(0..size.max(1).into()),
            _ if !self.vocabulary.is_index(input)
                && let Some((last, step)) = &mut self.progression =>
            {
                *last += *step;
                *last
            }
            _ if !self.vocabulary.is_index(input) => {
                let own = |(id, _): &&(u32, i64)| input.as_local().is_some_and(|it| it.id == *id);
                let preferred: SmallVec<[_; 8]> = self.preferred.iter().filter(own).collect();
                self.random.choice(preferred).map(|it| it.1).unwrap_or_else(|| self.datum())
            }
            _ if self.extra_length > 0 && self.random.u8(..8) > 0 => {
                self.extra_length + self.random.i64(USUAL_LENGTHS)
            }
            _ if self.program.rank() > 2 && self.random.u8(..8) > 0 => {
                self.random.i64(SHORT_LENGTHS)
            }
            _ => match self.random.u8(..12) {
                0 => self.random.i64(-3..=0),
                1..4 => self.landmark.saturating_add(self.random.i64(-1..5)),
                4..6 if let Some(stride) = self.random.choice(strides) => {
                    stride * self.random.i64(USUAL_STRIDES)
                }
                _ => self.random.i64(USUAL_LENGTHS),
            },
        }
    }

    /// Takes one step, to the error if it sees a way, and tells whether there was one.
    pub fn step(&mut self, run: &mut Run) -> bool {
        let mut enabled: SmallVec<[usize; 4]> = (self.exits[run.location].iter())
            .filter(|(_, condition)| run.memory.holds(condition, &[]))
            .map(|(edge, _)| *edge)
            .collect();
        self.random.shuffle(&mut enabled);
        enabled.sort_by_key(|edge| !self.is_fatal(*edge));
        let [first, last] = TRIES_PER_EDGE;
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

    fn try_edge(&mut self, run: &mut Run, edge: usize, attempts: Range<u32>) -> bool {
        let choices = &self.program.edges[edge].step.choices;
        // An input that is read just once, such as a length, is no part of a progression.
        let loops = &self.vocabulary.loops;
        let progression =
            self.progression.take_if(|_| loops.iter().all(|it| !it.edges.contains(&edge)));
        let is_taken = attempts.take(if choices.is_empty() { 1 } else { usize::MAX }).any(|_| {
            let values: Locals = choices.iter().map(|it| (it.id, self.pick(&it.expr()))).collect();
            self.machine.take(run, edge, &values)
        });
        self.progression = self.progression.or(progression);
        is_taken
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
}
