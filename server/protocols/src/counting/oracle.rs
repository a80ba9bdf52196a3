//! Guessing a lemma: the cheapest cube that holds a given state, and no explored one.

use std::cell::OnceCell;

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Evaluator, IndexSet, Lemma, Local, Sizes, Sort, State, System};
use rustc_hash::FxHashSet;

use super::cube::{Cube, Differences};
use super::mining;
use super::relation::Relation;
use super::row::Row;
use super::table::{Codes, Reader, Table, rows_of};
use super::tuning::{
    self, EQUALITY_COST, FIRST_STATES, HIGHEST_COST, LITERAL_COST, MOST_LITERALS, MOST_NODES,
    ONLY_COUNTS_COST, PAIR_COST, SAMPLED_SIZES, TIGHTENING_COST, TRIPLE_COST, VARIABLE_COST,
    WALK_STEPS,
};
use super::vocabulary::{Vocabulary, Words};
use crate::explore::Samples;

/// A cube, with the position of its frame.
#[derive(Clone)]
pub(super) struct Guess {
    frame: usize,
    cube: Cube,
}

/// A step from a state that should be unreachable.
pub(super) struct Step<'a> {
    pub evaluator: Evaluator<'a>,
    pub before: State,
    pub after: State,
}

pub(super) struct Oracle<'a> {
    task: Task<'a>,
    words: Words<'a>,
    samples: Vec<Samples>,
    /// Each is made when a cube of its variables is first looked for.
    frames: Vec<(Vec<Local>, OnceCell<Frame>)>,
    /// The lemmas that were guessed or given before.
    pub tried: FxHashSet<Lemma>,
}

/// The samples, in the vocabulary of some variables.
struct Frame {
    vocabulary: Vocabulary,
    /// One for each sampled instance.
    readers: Vec<Option<Reader>>,
    table: Table,
    /// Each with its cost.
    relations: Vec<(usize, Relation)>,
}

impl<'a> Oracle<'a> {
    pub fn new(task: Task<'a>, words: Words<'a>) -> Result<Oracle<'a>, Cancelled> {
        let mut samples = Vec::new();
        for (processes, sizes) in instances(task.system) {
            task.checkpoint()?;
            samples.extend(Samples::with_walks(
                task.system,
                task.bad,
                processes,
                &sizes,
                WALK_STEPS,
            ));
        }
        let frames = words.frames().into_iter().map(|it| (it, OnceCell::new())).collect();
        Ok(Oracle { task, words, samples, frames, tried: task.guesses.iter().cloned().collect() })
    }

    pub fn has_samples(&self) -> bool {
        self.samples.iter().any(|samples| !samples.states.is_empty())
    }

    /// A lemma that excludes the state before the step. `broken` is the guess that the step breaks.
    pub fn guess(
        &mut self,
        step: &Step,
        broken: Option<&Guess>,
    ) -> Result<Option<(Guess, Lemma)>, Cancelled> {
        loop {
            let Some(guess) = self.cheapest(step, broken)? else { return Ok(None) };
            let Some(frame) = self.frames[guess.frame].1.get_mut() else { return Ok(None) };
            let refuting = frame.refuting_rows(&guess.cube, &self.samples);
            if refuting.is_empty() {
                let lemma = guess.cube.lemma(&frame.vocabulary);
                self.tried.insert(lemma.clone());
                return Ok(Some((guess, lemma)));
            }
            frame.table.extend(refuting);
        }
    }

    /// Takes the state for a reachable one from now on.
    pub fn learn(&mut self, evaluator: &Evaluator, state: &State) {
        let unit = self.unit();
        for frame in self.frames.iter_mut().filter_map(|(_, frame)| frame.get_mut()) {
            frame.table.extend(rows_of(&frame.vocabulary, evaluator, state, unit));
        }
    }

    fn unit(&self) -> i64 {
        self.samples.first().map_or(1, |samples| samples.layout.scale)
    }

    fn frame(&self, position: usize) -> &Frame {
        let (variables, frame) = &self.frames[position];
        frame.get_or_init(|| Frame::new(self.words.vocabulary(variables), &self.samples))
    }

    fn cheapest(&self, step: &Step, broken: Option<&Guess>) -> Result<Option<Guess>, Cancelled> {
        let views: Vec<OnceCell<Vec<(Row, Differences)>>> =
            self.frames.iter().map(|_| OnceCell::new()).collect();
        let view = |position: usize| {
            let Frame { vocabulary, table, .. } = self.frame(position);
            let rows =
                || rows_of(vocabulary, &step.evaluator, &step.before, self.unit()).into_iter();
            let with_differences = |row: Row| (row.clone(), Differences::new(&row, &table.rows));
            views[position].get_or_init(|| rows().map(with_differences).collect())
        };
        let mut fuel = MOST_NODES;
        for cost in 0..=HIGHEST_COST {
            if cost == TIGHTENING_COST
                && let Some(broken) = broken.filter(|_| tuning::TIGHTENING.is_on())
                && let Some(cube) = self.tightened(broken, step, view(broken.frame), &mut fuel)
            {
                return Ok(Some(Guess { frame: broken.frame, cube }));
            }
            for (position, (variables, _)) in self.frames.iter().enumerate() {
                self.task.checkpoint()?;
                // A cube needs about a literal for each variable, so larger frames wait.
                let least = (VARIABLE_COST + LITERAL_COST) * variables.len();
                if cost + LITERAL_COST < least {
                    continue;
                }
                let (frame, rest) = (self.frame(position), cost - VARIABLE_COST * variables.len());
                let relations =
                    frame.relations.iter().map(|(cost, relation)| (*cost, Some(relation)));
                for (own, denied) in [(0, None)].into_iter().chain(relations) {
                    let size = rest
                        .checked_sub(own)
                        .filter(|it| it % LITERAL_COST == 0)
                        .map(|it| it / LITERAL_COST);
                    if let Some(size) = size.filter(|size| *size <= MOST_LITERALS)
                        && let Some(cube) =
                            self.cube(frame, view(position), denied, size, &mut fuel)
                    {
                        return Ok(Some(Guess { frame: position, cube }));
                    }
                }
            }
        }
        Ok(None)
    }

    /// A new cube of so many literals around one of the rows.
    fn cube(
        &self,
        frame: &Frame,
        view: &[(Row, Differences)],
        denied: Option<&Relation>,
        size: usize,
        fuel: &mut usize,
    ) -> Option<Cube> {
        let mut rows = view.iter().filter(|(row, _)| denied.is_none_or(|it| !it.holds(row)));
        rows.find_map(|(row, differences)| {
            let mut found = None;
            differences.hitting_set(denied, size, fuel, &mut |atoms| {
                found = Some(Cube::around(row, atoms, denied)).filter(|it| self.is_new(frame, it));
                found.is_some()
            });
            found
        })
    }

    /// An inequality that is never tight says too little to be inductive.
    fn is_new(&self, frame: &Frame, cube: &Cube) -> bool {
        let is_tight = |relation: &Relation, row: &Row| {
            relation.excess(row) == 0 && relation.terms.iter().any(|(term, _)| term.value(row) != 0)
        };
        let mut rows = frame.table.rows.iter().filter(|row| cube.has_literals_of(row));
        cube.denied.as_ref().is_none_or(|relation| rows.any(|row| is_tight(relation, row)))
            && !self.tried.contains(&cube.lemma(&frame.vocabulary))
    }

    /// The broken cube with a tighter inequality, or with one about fewer variables.
    fn tightened(
        &self,
        broken: &Guess,
        step: &Step,
        view: &[(Row, Differences)],
        fuel: &mut usize,
    ) -> Option<Cube> {
        let (frame, cube) = (self.frame(broken.frame), &broken.cube);
        let (vocabulary, rows) = (&frame.vocabulary, &frame.table.rows);
        let relation = cube.denied.as_ref().filter(|relation| !relation.is_equality)?;
        let after = rows_of(vocabulary, &step.evaluator, &step.after, self.unit());
        let context: Vec<_> = rows.iter().filter(|row| cube.has_literals_of(row)).collect();
        let steps = view
            .iter()
            .zip(&after)
            .filter(|((before, _), after)| cube.contains(after) && cube.has_literals_of(before));
        let tighter = steps.flat_map(|((before, _), after)| {
            mining::tightened(vocabulary, relation, [before, after])
                .into_iter()
                .filter(|it| !it.holds(before))
        });
        let mut tighter: Vec<_> =
            tighter.filter(|it| context.iter().all(|row| it.holds(row))).collect();
        tighter.sort_by_cached_key(|it| -context.iter().map(|row| it.excess(row)).sum::<i64>());
        let mut cubes = tighter.into_iter().map(|it| Cube { denied: Some(it), ..cube.clone() });
        cubes.find(|it| self.is_new(frame, it)).or_else(|| {
            let restricted = mining::restricted(vocabulary, relation);
            (0..cube.atoms.len()).find_map(|size| {
                restricted.iter().find_map(|it| self.cube(frame, view, Some(it), size, fuel))
            })
        })
    }
}

impl Frame {
    fn new(vocabulary: Vocabulary, samples: &[Samples]) -> Frame {
        let readers: Vec<_> =
            samples.iter().map(|it| Reader::new(&vocabulary, &it.layout)).collect();
        let mut table = Table::default();
        for (reader, samples) in
            readers.iter().zip(samples).filter_map(|(it, samples)| Some((it.as_ref()?, samples)))
        {
            // The placements take turns, so that a large instance has no more rows than a small one.
            let placements = reader.placements.iter().cycle();
            let states = samples.states.iter().flat_map(|state| [state; 3]).take(3 * FIRST_STATES);
            table.extend(states.zip(placements).map(|(state, codes)| reader.row(codes, state)));
        }
        let mut relations = mining::inequalities(&vocabulary);
        if vocabulary.variables.len() < 2 {
            relations.splice(0..0, mining::equalities(&vocabulary, &table.rows));
        }
        let with_cost = |relation: Relation| {
            let cost = match relation.terms.len() {
                _ if relation.is_equality => EQUALITY_COST,
                2 => PAIR_COST,
                _ => TRIPLE_COST,
            };
            (
                cost + if relation.has_stated_term(&vocabulary) { 0 } else { ONLY_COUNTS_COST },
                relation,
            )
        };
        let relations = relations.into_iter().map(with_cost).collect();
        Frame { vocabulary, readers, table, relations }
    }

    /// Those of the first explored state that is in the cube.
    fn refuting_rows(&self, cube: &Cube, samples: &[Samples]) -> Vec<Row> {
        let literals: Vec<_> =
            cube.atoms.members().map(|atom| (atom, cube.truths.has(atom))).collect();
        for (reader, samples) in self
            .readers
            .iter()
            .zip(samples)
            .filter_map(|(it, samples)| Some((it.as_ref()?, samples)))
        {
            for state in &samples.states {
                let is_inside = |codes: &Codes| {
                    literals.iter().all(|(atom, holds)| codes.atoms[*atom].holds(state) == *holds)
                        && cube.denied.as_ref().is_none_or(|it| !reader.satisfies(codes, state, it))
                };
                if reader.placements.iter().any(is_inside) {
                    return reader
                        .placements
                        .iter()
                        .map(|codes| reader.row(codes, state))
                        .collect();
                }
            }
        }
        Vec::new()
    }
}

/// The number of processes and the sizes of the sorts in each sampled instance. Where there are
/// several sets, one at a time is large.
fn instances(system: &System) -> Vec<(usize, Sizes)> {
    let sorts = (0..system.index_sorts.len() as u32).map(Sort::Finite);
    let sets: Vec<_> = sorts.clone().chain(system.has_processes().then_some(Sort::Index)).collect();
    let mut instances = Vec::new();
    for (size, large) in
        SAMPLED_SIZES.into_iter().flat_map(|size| sets.iter().map(move |it| (size, *it)))
    {
        let of = |sort: Sort| if sort == large { size } else { size.min(2) };
        let processes = match system.index_set {
            IndexSet::Exactly(count) => count as usize,
            _ if system.has_processes() => of(Sort::Index),
            _ => 1,
        };
        let instance = (processes, sorts.clone().map(|sort| (sort, of(sort) as u32)).collect());
        instances.extend((!instances.contains(&instance)).then_some(instance));
    }
    instances
}
