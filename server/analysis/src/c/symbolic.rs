//! The effect of a loop-free piece of the graph, in terms of the state at its start.

use std::collections::BTreeMap;

use mcmt_c::Graph;
use mcmt_system::{Comparison, Expr, Kind, Linear, Local, Sort, VariableId};

use super::commands::{cell, scalar};
use super::truth::equal;

/// The index of the cell that an array's update speaks of.
pub fn any_index() -> Local {
    Local::new(0, Sort::Index, "j")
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
    index: Expr,
    value: Expr,
}

impl Contents {
    fn unchanged(graph: &Graph, variable: VariableId) -> Contents {
        let base = match graph.variable(variable).is_array {
            true => cell(variable, any_index().expr()),
            false => scalar(variable),
        };
        Contents { base, writes: Vec::new() }
    }

    /// The scalar, or the cell at an index.
    pub fn at(&self, index: Option<&Expr>) -> Expr {
        let Some(index) = index else { return self.base.clone() };
        let base = self.base.substitute(&[(any_index().id, index.clone())]);
        self.writes.iter().fold(base, |older, write| {
            let is_same = match Linear::difference(index, &write.index).as_constant() {
                Some(difference) => Expr::bool(difference.is_zero()),
                None => Expr::equal(index.clone(), write.index.clone()),
            };
            Expr::ite(Expr::and([is_same, write.condition.clone()]), write.value.clone(), older)
        })
    }

    fn size(&self) -> u64 {
        let writes = self.writes.iter().flat_map(|it| [&it.condition, &it.index, &it.value]);
        writes.chain([&self.base]).map(|expr| u64::from(expr.size())).sum()
    }

    /// The first contents where the condition holds, and the second elsewhere.
    fn merge(condition: &Expr, then: Contents, otherwise: Contents) -> Contents {
        let select = |then: &Expr, otherwise: &Expr| {
            Expr::ite(condition.clone(), then.clone(), otherwise.clone())
        };
        let pairs = then.writes.iter().zip(&otherwise.writes);
        let mut writes: Vec<_> = pairs
            .take_while(|(one, other)| one.index == other.index && one.condition == other.condition)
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
                let index = indexes.first().map(|index| self.evaluate(index));
                self.changes[variable].at(index.as_ref())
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

    /// Sets a scalar, or each cell of an array, to a term that is already evaluated.
    pub fn assign(&mut self, variable: VariableId, value: Expr) {
        self.changes.insert(variable, Contents { base: value, writes: Vec::new() });
    }

    pub fn store(&mut self, graph: &Graph, array: VariableId, index: &Expr, value: &Expr) {
        let (index, value) = (self.evaluate(index), self.evaluate(value));
        let contents =
            self.changes.entry(array).or_insert_with(|| Contents::unchanged(graph, array));
        contents.writes.retain(|write| write.index != index);
        contents.writes.push(Write { condition: Expr::bool(true), index, value });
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
