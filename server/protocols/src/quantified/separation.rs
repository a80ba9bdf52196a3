//! The cheapest cube of a diagram's facts that no sample is in.
//!
//! It is a hitting set. Each sample that satisfies the facts chosen so far is extended to all the
//! variables, so that it falsifies as few others as it can. The cube must have one of those.

use fixedbitset::FixedBitSet;
use mcmt_search::{Cancelled, Task};

use super::cube::Cube;
use super::diagram::Diagram;
use super::samples::{Match, Samples};
use super::tuning::{Attempt, COMPARED_ROWS, COST_STEP, DEAD_END_EFFORT, MOST_ROWS, VARIABLE_COST};
use crate::bits::bits;

/// The cheapest cube that is found to hold the diagram's state and no sample, with its cost.
pub(super) fn separate(
    task: Task,
    diagram: &Diagram,
    samples: &mut Samples,
    attempt: &Attempt,
) -> Result<Option<(usize, Cube)>, Cancelled> {
    let facts = &diagram.facts;
    let mentioning = |variable| {
        (0..facts.len()).filter(|it| facts[*it].variables >> variable & 1 == 1).collect()
    };
    let mut search = Search {
        task,
        diagram,
        samples,
        mentions: (0..diagram.sorts.len()).map(mentioning).collect(),
        rows: Vec::new(),
        satisfying: vec![FixedBitSet::with_capacity(MOST_ROWS); facts.len()],
        bound: 0,
        best: None,
        dead_ends: Vec::new(),
        effort: attempt.effort,
    };
    let mut all = FixedBitSet::with_capacity(facts.len());
    all.insert_range(..);
    while search.best.is_none() && search.bound < attempt.highest_cost && search.effort > 0 {
        search.bound = attempt.highest_cost.min(search.bound + COST_STEP);
        search.extend(&mut Vec::new(), all.clone())?;
    }
    tracing::debug!(
        facts = facts.len(),
        rows = search.rows.len(),
        search.bound,
        search.effort,
        "separation"
    );
    Ok(search.best.take().map(|it| (search.cost(&it), diagram.cube(it))))
}

struct Search<'s> {
    task: Task<'s>,
    diagram: &'s Diagram,
    samples: &'s mut Samples,
    /// For each variable, the facts about it.
    mentions: Vec<Vec<usize>>,
    /// Each is the set of facts that are false in a sample, at some values for the variables.
    rows: Vec<FixedBitSet>,
    /// For each fact, the rows in which it is true.
    satisfying: Vec<FixedBitSet>,
    /// The most that a cube may cost.
    bound: usize,
    best: Option<Vec<usize>>,
    /// No sample is in these either, but most likely because its sorts are too small.
    dead_ends: Vec<Vec<usize>>,
    effort: usize,
}

impl Search<'_> {
    fn cost(&self, chosen: &[usize]) -> usize {
        let facts = chosen.iter().map(|it| &self.diagram.facts[*it]);
        let (cost, variables) =
            facts.fold((0, 0), |(cost, all), it| (cost + it.cost, all | it.variables));
        cost + VARIABLE_COST * variables.count_ones() as usize
    }

    /// Looks for the cubes within the bound that have the `chosen` facts, and others of the `allowed`.
    fn extend(
        &mut self,
        chosen: &mut Vec<usize>,
        mut allowed: FixedBitSet,
    ) -> Result<(), Cancelled> {
        if self.dead_ends.iter().any(|cube| cube.iter().all(|it| chosen.contains(it))) {
            return Ok(());
        }
        let (cost, facts) = (self.cost(chosen), &self.diagram.facts);
        allowed.remove_range(facts.partition_point(|it| cost + it.cost <= self.bound)..);
        let unmet = self.unmet(chosen, if allowed.is_clear() { 1 } else { COMPARED_ROWS })?;
        self.effort = self.effort.saturating_sub(1 + unmet.len());
        let Some(&row) = unmet.iter().min_by_key(|it| self.rows[**it].intersection_count(&allowed))
        else {
            if self.diagram.only_counts(chosen) {
                self.dead_ends.push(chosen.clone());
                self.effort = self.effort.saturating_sub(DEAD_END_EFFORT);
            } else {
                (self.best, self.bound) = (Some(chosen.clone()), cost.saturating_sub(1));
            }
            return Ok(());
        };
        let options: Vec<_> = self.rows[row].intersection(&allowed).collect();
        for fact in options {
            allowed.remove(fact);
            chosen.push(fact);
            if self.effort > 0 && self.cost(chosen) <= self.bound {
                self.extend(chosen, allowed.clone())?;
            }
            chosen.pop();
        }
        Ok(())
    }

    /// At most so many rows in which the facts are all true. There is none only if no sample is so.
    fn unmet(&mut self, chosen: &[usize], most: usize) -> Result<Vec<usize>, Cancelled> {
        let (mut found, width) = (Vec::new(), usize::BITS as usize);
        for word in (0..self.rows.len().div_ceil(width)).rev() {
            let columns = chosen.iter().map(|it| self.satisfying[*it].as_slice()[word]);
            let rows = bits(columns.fold(!0, |all, it| all & it) as u64)
                .map(|it| word * width + it as usize);
            found.extend(rows.filter(|it| *it < self.rows.len()).take(most - found.len()));
            if found.len() == most {
                break;
            }
        }
        if found.is_empty() {
            self.task.checkpoint()?;
            let cube = self.diagram.cube(chosen.iter().copied());
            let Some(sample) = self.samples.first_match(&cube) else { return Ok(found) };
            let row =
                self.row(sample, cube.literals.iter().fold(0, |all, it| all | it.variables()));
            if self.rows.len() < MOST_ROWS {
                row.zeroes().for_each(|fact| self.satisfying[fact].insert(self.rows.len()));
            } else {
                self.effort = 0;
            }
            found.push(self.rows.len());
            self.rows.push(row);
        }
        Ok(found)
    }

    /// The facts that one of the states falsifies, at the best values for the variables not `placed`.
    fn row(&self, mut sample: Match, mut placed: u64) -> FixedBitSet {
        let (facts, named) = (&self.diagram.facts, self.diagram.named);
        let holding =
            |sample: &Match, fact: usize| self.samples.narrowed(sample, &facts[fact].literal);
        let narrow = |sample: &mut Match, fact: usize| {
            let lanes = holding(sample, fact);
            sample.lanes = if lanes.is_empty() { sample.lanes } else { lanes };
            !lanes.is_empty()
        };
        for fact in (0..facts.len())
            .filter(|it| facts[*it].is_relevant && facts[*it].variables & !placed == 0)
        {
            narrow(&mut sample, fact);
        }
        let rest = (u64::MAX >> (64 - self.diagram.sorts.len().max(1))) & !placed;
        for variable in bits(rest & named)
            .chain(bits(rest & !named))
            .map(|it| it as usize)
            .filter(|it| *it < self.mentions.len())
        {
            placed |= 1 << variable;
            let due: Vec<_> = self.mentions[variable]
                .iter()
                .copied()
                .filter(|it| facts[*it].variables & !placed == 0)
                .collect();
            let best = (0..sample.lengths[variable]).min_by_key(|position| {
                sample.positions[variable] = *position;
                let falsified = due.iter().filter(|it| holding(&sample, **it).is_empty());
                falsified.map(|it| 1024 / facts[*it].cost.pow(2)).sum::<usize>()
            });
            sample.positions[variable] = best.unwrap_or_default();
            for fact in due.into_iter().filter(|it| facts[*it].is_relevant) {
                narrow(&mut sample, fact);
            }
        }
        let mut row = FixedBitSet::with_capacity(facts.len());
        row.extend((0..facts.len()).filter(|fact| !narrow(&mut sample, *fact)));
        row
    }
}
