//! The effect of a loop-free piece of the graph, in terms of the state at its start.

use std::collections::BTreeMap;

use mcmt_c::Graph;
use mcmt_system::{Comparison, Expr, Kind, Linear, Local, Sort, VariableId};

use super::commands::cell;
use super::truth::equal;

/// The ids of all subscripts but the first lie from here on, apart from those of the choices.
pub const FIRST_INNER_ID: u32 = 1 << 24;

/// The subscripts of the cell that an array's update speaks of. Those past the first have the ids
/// after `last_taken`.
pub fn any_indexes(rank: usize, last_taken: u32) -> Vec<Local> {
    let index = |position: u32| match position {
        0 => Local::new(0, Sort::Index, "j"),
        _ => Local::new(last_taken + position, Sort::Index, format!("j{position}")),
    };
    (0..rank as u32).map(index).collect()
}

/// Those subscripts, as they are within an effect.
pub fn any_cell(rank: usize) -> Vec<Expr> {
    any_indexes(rank, FIRST_INNER_ID).iter().map(Local::expr).collect()
}

/// Some paths from the start to one node. Two effects that reach a node share no path.
#[derive(Clone, Default)]
pub struct Effect {
    /// The decisions that select these paths, in the order in which they were taken.
    pub conditions: Vec<Expr>,
    pub changes: BTreeMap<VariableId, Contents>,
}

/// A scalar's value, or an array as a term for any cell and the writes on top of it. The writes
/// are kept as a list, so that merging two branches does not repeat what they share.
#[derive(Clone, PartialEq)]
pub struct Contents {
    base: Expr,
    writes: Vec<Write>,
}

#[derive(Clone, PartialEq)]
struct Write {
    condition: Expr,
    indexes: Vec<Expr>,
    value: Expr,
}

impl Contents {
    fn unchanged(graph: &Graph, variable: VariableId) -> Contents {
        Contents {
            base: cell(variable, any_cell(graph.variable(variable).rank())),
            writes: Vec::new(),
        }
    }

    /// The scalar, or the cell at these subscripts.
    pub fn at(&self, indexes: &[Expr]) -> Expr {
        if indexes.is_empty() {
            return self.base.clone();
        }
        let ids = any_indexes(indexes.len(), FIRST_INNER_ID).into_iter().map(|it| it.id);
        let base = self.base.substitute(&ids.zip(indexes.iter().cloned()).collect::<Vec<_>>());
        let is_same =
            |(one, other): (&Expr, &Expr)| match Linear::difference(one, other).as_constant() {
                Some(difference) => Expr::bool(difference.is_zero()),
                None => Expr::equal(one.clone(), other.clone()),
            };
        self.writes.iter().fold(base, |older, write| {
            let same = indexes.iter().zip(&write.indexes).map(is_same);
            Expr::ite(Expr::and(same.chain([write.condition.clone()])), write.value.clone(), older)
        })
    }

    fn size(&self) -> u64 {
        let writes =
            self.writes.iter().flat_map(|it| it.indexes.iter().chain([&it.condition, &it.value]));
        writes.chain([&self.base]).map(|expr| u64::from(expr.size())).sum()
    }

    /// The first contents where the condition holds, and the second elsewhere.
    fn merge(condition: &Expr, then: Contents, otherwise: Contents) -> Contents {
        let select = |then: &Expr, otherwise: &Expr| {
            Expr::ite(condition.clone(), then.clone(), otherwise.clone())
        };
        let pairs = then.writes.iter().zip(&otherwise.writes);
        let mut writes: Vec<_> = pairs
            .take_while(|(one, other)| {
                one.indexes == other.indexes && one.condition == other.condition
            })
            .map(|(one, other)| Write { value: select(&one.value, &other.value), ..one.clone() })
            .collect();
        let shared = writes.len();
        for (side, condition) in [(&then, condition.clone()), (&otherwise, condition.negated())] {
            writes.extend(side.writes[shared..].iter().map(|write| Write {
                condition: Expr::and([condition.clone(), write.condition.clone()]),
                ..write.clone()
            }));
        }
        Contents { base: select(&then.base, &otherwise.base), writes }
    }
}

impl Effect {
    pub fn size(&self) -> u64 {
        let conditions = self.conditions.iter().map(|condition| u64::from(condition.size()));
        conditions.chain(self.changes.values().map(Contents::size)).sum()
    }

    /// What an expression is worth after the effect.
    pub fn evaluate(&self, expr: &Expr) -> Expr {
        match expr.kind() {
            Kind::Read { variable, indexes, .. } if self.changes.contains_key(variable) => {
                self.changes[variable].at(&self.evaluate_all(indexes))
            }
            Kind::Compare(Comparison::Equal, left, right) => {
                equal(self.evaluate(left), self.evaluate(right))
            }
            Kind::Arithmetic(..) => {
                let term = expr.map_children(|child| self.evaluate(child));
                // Repeated squaring would fold into constants of exponential length.
                let is_huge = |it: &Expr| it.as_number().is_some_and(|number| number.bits() > 1024);
                let tidy =
                    (term.size() < 50 && !term.any(&is_huge)).then(|| Linear::of(&term).expr());
                tidy.filter(|tidy| tidy.size() <= term.size()).unwrap_or(term)
            }
            _ => expr.map_children(|child| self.evaluate(child)),
        }
    }

    fn evaluate_all(&self, exprs: &[Expr]) -> Vec<Expr> {
        exprs.iter().map(|expr| self.evaluate(expr)).collect()
    }

    /// Sets a scalar, or each cell of an array, to a term that is already evaluated.
    pub fn assign(&mut self, variable: VariableId, value: Expr) {
        self.changes.insert(variable, Contents { base: value, writes: Vec::new() });
    }

    pub fn store(&mut self, graph: &Graph, array: VariableId, indexes: &[Expr], value: &Expr) {
        let (indexes, value) = (self.evaluate_all(indexes), self.evaluate(value));
        let contents =
            self.changes.entry(array).or_insert_with(|| Contents::unchanged(graph, array));
        if contents.at(&indexes) == value {
            return;
        }
        contents.writes.retain(|write| write.indexes != indexes);
        contents.writes.push(Write { condition: Expr::bool(true), indexes, value });
    }

    /// The paths on which an evaluated condition holds, unless there plainly are none.
    pub fn assuming(&self, condition: Expr) -> Option<Effect> {
        if condition.as_bool() == Some(false) || self.conditions.contains(&condition.negated()) {
            return None;
        }
        let mut effect = self.clone();
        if condition.as_bool().is_none() && !self.conditions.contains(&condition) {
            effect.conditions.push(condition);
        }
        Some(effect)
    }

    /// The effect of the paths of both.
    pub fn merge(&self, other: &Effect, graph: &Graph) -> Effect {
        let pairs = self.conditions.iter().zip(&other.conditions);
        let shared = pairs.take_while(|(one, other)| one == other).count();
        let (mine, theirs) = (&self.conditions[shared..], &other.conditions[shared..]);
        let all = |conditions: &[Expr]| Expr::and(conditions.iter().cloned());
        let (selector, either) = match (mine, theirs) {
            ([fork, mine @ ..], [opposite, theirs @ ..]) if fork.negated() == *opposite => {
                let either = match (mine, theirs) {
                    ([], _) => Expr::or([fork.clone(), all(theirs)]),
                    (_, []) => Expr::or([opposite.clone(), all(mine)]),
                    _ => Expr::or([
                        Expr::and([fork.clone(), all(mine)]),
                        Expr::and([opposite.clone(), all(theirs)]),
                    ]),
                };
                (fork.clone(), either)
            }
            _ => (all(mine), Expr::or([all(mine), all(theirs)])),
        };
        let mut conditions = self.conditions[..shared].to_vec();
        conditions.extend(Some(either).filter(|either| either.as_bool() != Some(true)));
        let merge = |&variable: &VariableId| {
            let [then, otherwise] = [self, other].map(|effect| {
                let contents = effect.changes.get(&variable).cloned();
                contents.unwrap_or_else(|| Contents::unchanged(graph, variable))
            });
            let contents = match selector.kind() {
                Kind::Not(inner) => Contents::merge(inner, otherwise, then),
                _ => Contents::merge(&selector, then, otherwise),
            };
            (variable, contents)
        };
        let changes = self.changes.keys().chain(other.changes.keys()).map(merge).collect();
        Effect { conditions, changes }
    }
}
