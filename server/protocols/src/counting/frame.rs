//! The explored states, in the vocabulary of some variables.

use mcmt_system::{Evaluator, State};

use super::cube::Cube;
use super::mining;
use super::relation::Relation;
use super::row::Row;
use super::table::{Codes, Reader, Table, rows_of};
use super::tuning::{
    EQUALITY_COST, FIRST_STATES, FREE_TERMS, ONLY_COUNTS_COST, PAIR_COST, REUSE_COST,
    STATED_TRIPLE_COST, TERM_COST, TRIPLE_COST,
};
use super::vocabulary::Vocabulary;
use crate::explore::Samples;

pub(super) struct Frame {
    pub vocabulary: Vocabulary,
    /// One for each sampled instance.
    readers: Vec<Option<Reader>>,
    unit: i64,
    /// The rows of some of the states. Others join them when they refute a cube.
    pub table: Table,
    /// Each with its cost.
    pub relations: Vec<(usize, Relation)>,
}

impl Frame {
    pub fn new(vocabulary: Vocabulary, samples: &[Samples]) -> Frame {
        let readers: Vec<_> =
            samples.iter().map(|it| Reader::new(&vocabulary, &it.layout)).collect();
        let mut table = Table::default();
        for (reader, samples) in instances(&readers, samples) {
            // The placements take turns, so that a large instance has no more rows than a small one.
            let placements = reader.placements.iter().cycle();
            let states = samples.states.iter().take(FIRST_STATES).flat_map(|state| [state; 3]);
            table.extend(states.zip(placements).map(|(state, codes)| reader.row(codes, state)));
        }
        let mut relations = mining::inequalities(&vocabulary, &table.rows);
        if vocabulary.variables.len() < 2 {
            relations.splice(0..0, mining::equalities(&vocabulary, &table.rows));
        }
        let with_cost = |relation: Relation| {
            let cost = match relation.terms.len() {
                terms if relation.is_equality => {
                    EQUALITY_COST
                        + TERM_COST * (terms.saturating_sub(FREE_TERMS) + relation.paired_sets())
                }
                2 => PAIR_COST,
                _ if mining::is_like_a_stated_atom(&vocabulary, &relation) => STATED_TRIPLE_COST,
                _ => TRIPLE_COST,
            };
            (cost + if relation.has_variable(&vocabulary) { 0 } else { ONLY_COUNTS_COST }, relation)
        };
        let relations = relations.into_iter().map(with_cost).collect();
        let unit = samples.first().map_or(1, |samples| samples.layout.scale);
        Frame { vocabulary, readers, unit, table, relations }
    }

    pub fn rows_of(&self, evaluator: &Evaluator, state: &State) -> Vec<Row> {
        rows_of(&self.vocabulary, evaluator, state, self.unit)
    }

    /// Whether no explored state is in the cube. The first that is joins the table. If none is, the
    /// cube's inequality is likely to hold under other conditions too, and becomes cheaper.
    pub fn confirm(&mut self, cube: &Cube, samples: &[Samples]) -> bool {
        let literals: Vec<_> =
            cube.atoms.members().map(|atom| (atom, cube.truths.has(atom))).collect();
        for (reader, samples) in instances(&self.readers, samples) {
            for state in &samples.states {
                let is_inside = |codes: &Codes| {
                    literals.iter().all(|(atom, holds)| codes.atoms[*atom].holds(state) == *holds)
                        && cube.denied.as_ref().is_none_or(|it| !reader.satisfies(codes, state, it))
                };
                if reader.placements.iter().any(is_inside) {
                    self.table
                        .extend(reader.placements.iter().map(|codes| reader.row(codes, state)));
                    return false;
                }
            }
        }
        if let Some(relation) =
            cube.denied.as_ref().filter(|it| !it.is_equality && it.terms.len() > 2)
        {
            self.relations.retain(|(_, known)| known != relation);
            self.relations.insert(0, (REUSE_COST, relation.clone()));
        }
        true
    }
}

fn instances<'a>(
    readers: &'a [Option<Reader>],
    samples: &'a [Samples],
) -> impl Iterator<Item = (&'a Reader, &'a Samples)> {
    readers.iter().zip(samples).filter_map(|(reader, samples)| Some((reader.as_ref()?, samples)))
}
