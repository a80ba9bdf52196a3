//! Reading states as rows.

use mcmt_system::{Evaluator, Expr, Local, Number, Range, Sort, State, Value, tuples};
use rustc_hash::FxHashSet;

use super::relation::Relation;
use super::row::Row;
use super::vocabulary::Vocabulary;
use crate::explore::{Code, Compiler, Layout};

/// The positions of distinct values for the variables, given how many values each sort has.
fn placements(variables: &[Local], length: impl Fn(Sort) -> usize) -> Vec<Vec<usize>> {
    let mut all = tuples(variables.iter().map(|variable| (0..length(variable.sort)).collect()));
    let clashes = |it: &[usize], at: usize| {
        (0..at).any(|other| (variables[other].sort, it[other]) == (variables[at].sort, it[at]))
    };
    all.retain(|placement| !(0..variables.len()).any(|at| clashes(placement, at)));
    all
}

/// A vocabulary compiled for one instance, once for each placement of its variables.
pub(super) struct Reader {
    unit: i64,
    pub placements: Vec<Codes>,
}

pub(super) struct Codes {
    pub atoms: Vec<Code>,
    quantities: Vec<Code>,
    members: Vec<Vec<Code>>,
}

impl Reader {
    /// `None` if the words are too large to compile.
    pub fn new(vocabulary: &Vocabulary, layout: &Layout) -> Option<Reader> {
        let Vocabulary { variables, atoms, quantities, sets } = vocabulary;
        let mut compiler = Compiler::new(layout);
        let compile = |placement: Vec<usize>| {
            let bind = |(local, at): (&Local, usize)| {
                (local.id, Code::Constant(layout.element(local.sort, at).into()))
            };
            compiler.locals = variables.iter().zip(placement).map(bind).collect();
            Codes {
                atoms: atoms.iter().map(|atom| compiler.compile(atom)).collect(),
                quantities: quantities
                    .iter()
                    .map(|it| compiler.compile_as(&it.term, Sort::Real))
                    .collect(),
                members: (sets.iter())
                    .map(|set| {
                        let positions = 0..layout.length(set.local.sort);
                        positions
                            .map(|at| compiler.instance(&set.local, &set.formula, at))
                            .collect()
                    })
                    .collect(),
            }
        };
        let placements =
            placements(variables, |sort| layout.length(sort)).into_iter().map(compile).collect();
        (!compiler.is_exhausted()).then_some(Reader { unit: layout.scale, placements })
    }

    pub fn row(&self, codes: &Codes, state: &[i32]) -> Row {
        Row {
            truths: codes.atoms.iter().map(|atom| atom.holds(state)).collect(),
            quantities: codes.quantities.iter().map(|it| it.value(state).unwrap_or(0)).collect(),
            members: codes
                .members
                .iter()
                .map(|it| bits(it.iter().map(|it| it.holds(state))))
                .collect(),
            unit: self.unit,
        }
    }

    /// Reads no more of the row than the relation needs.
    pub fn satisfies(&self, codes: &Codes, state: &[i32], relation: &Relation) -> bool {
        let quantity = |position: usize| codes.quantities[position].value(state).unwrap_or(0);
        let members = |set: usize| bits(codes.members[set].iter().map(|it| it.holds(state)));
        relation.admits(relation.excess_of(&quantity, &members, self.unit))
    }
}

fn bits(truths: impl Iterator<Item = bool>) -> u64 {
    truths.take(u64::BITS as usize).enumerate().map(|(at, holds)| u64::from(holds) << at).sum()
}

/// The rows of an exact state, one for each placement of the variables.
pub(super) fn rows_of(
    vocabulary: &Vocabulary,
    evaluator: &Evaluator,
    state: &State,
    unit: i64,
) -> Vec<Row> {
    let Vocabulary { variables, atoms, quantities, sets } = vocabulary;
    let values = |sort: Sort| match Range::of(&Local::new(0, sort, "")) {
        Range::Whole(domain) => evaluator.universe.values(domain, sort).unwrap_or_default(),
        Range::Between(..) => Vec::new(),
    };
    let row = |placement: Vec<usize>| {
        let bind = |(local, at): (&Local, usize)| (local.id, values(local.sort).swap_remove(at));
        let scope: Vec<_> = variables.iter().zip(placement).map(bind).collect();
        let holds = |formula: &Expr, scope: &[(u32, Value)]| {
            evaluator.holds(formula, state, scope) == Ok(true)
        };
        let number = |term: &Expr| {
            let value = evaluator.value(term, state, &scope).ok()?;
            (value.as_number()? * &Number::from(unit))
                .floor()
                .to_i64()
                .filter(|it| i32::try_from(*it).is_ok())
        };
        let members = sets.iter().map(|set| {
            let with = |value| [&scope[..], &[(set.local.id, value)]].concat();
            bits(values(set.local.sort).into_iter().map(|value| holds(&set.formula, &with(value))))
        });
        Row {
            truths: atoms.iter().map(|atom| holds(atom, &scope)).collect(),
            quantities: quantities.iter().map(|it| number(&it.term).unwrap_or(0)).collect(),
            members: members.collect(),
            unit,
        }
    };
    placements(variables, |sort| values(sort).len()).into_iter().map(row).collect()
}

/// Distinct rows of reachable states.
#[derive(Default)]
pub(super) struct Table {
    pub rows: Vec<Row>,
    seen: FxHashSet<Row>,
}

impl Extend<Row> for Table {
    fn extend<I: IntoIterator<Item = Row>>(&mut self, rows: I) {
        self.rows.extend(rows.into_iter().filter(|row| self.seen.insert(row.clone())));
    }
}
