//! Evaluating open formulas in a solver's model, with one question to Z3 for each cell.

use mcmt_system::{Domain, Expr, Kind, Number, Quantifier, Sizes, Sort, Value, VariableId};
use rustc_hash::FxHashMap;

use crate::Solver;

pub type Scope = Vec<(u32, Value)>;

pub struct Model<'a> {
    solver: &'a mut Solver,
    leaves: FxHashMap<Expr, Option<Value>>,
    /// The cells with one subscript, which are most of those asked for, and need no term as a key.
    cells: FxHashMap<(VariableId, Value), Option<Value>>,
    /// What quantifiers over processes range over.
    pub processes: Vec<Number>,
    /// What quantifiers over each declared sort range over.
    pub elements: FxHashMap<Sort, Vec<Value>>,
}

impl<'a> Model<'a> {
    pub fn new(solver: &'a mut Solver) -> Model<'a> {
        Model {
            solver,
            leaves: FxHashMap::default(),
            cells: FxHashMap::default(),
            processes: Vec::new(),
            elements: FxHashMap::default(),
        }
    }

    pub fn holds(&mut self, formula: &Expr, scope: &mut Scope) -> Option<bool> {
        self.value(formula, scope).map(|value| value == Value::Bool(true))
    }

    /// `None` if the value depends on a quantifier over all numbers, or is not rational.
    pub fn value(&mut self, expr: &Expr, scope: &mut Scope) -> Option<Value> {
        match expr.kind() {
            Kind::Bool(_) | Kind::Number(_) | Kind::Constructor { .. } => expr.as_value(),
            Kind::Local(local) => match scope.iter().rev().find(|(id, _)| *id == local.id) {
                Some((_, value)) => Some(value.clone()),
                None => self.leaf(expr.clone()),
            },
            Kind::Read { variable, indexes, .. } if indexes.len() == 1 => {
                let cell = (*variable, self.value(&indexes[0], scope)?);
                self.cells.get(&cell).cloned().unwrap_or_else(|| {
                    let value = self.at_values(expr, scope);
                    self.cells.insert(cell, value.clone());
                    value
                })
            }
            Kind::Read { .. } | Kind::Member(_) => self.at_values(expr, scope),
            Kind::Not(inner) => Some(Value::Bool(!self.holds(inner, scope)?)),
            Kind::And(parts) => settle(false, parts.iter().map(|part| self.holds(part, scope))),
            Kind::Or(parts) => settle(true, parts.iter().map(|part| self.holds(part, scope))),
            Kind::If(condition, then, otherwise) => {
                let branch = if self.holds(condition, scope)? { then } else { otherwise };
                self.value(branch, scope)
            }
            Kind::Compare(comparison, left, right) => {
                let (left, right) = (self.value(left, scope)?, self.value(right, scope)?);
                Some(Value::Bool(left.satisfies(*comparison, &right)))
            }
            Kind::Arithmetic(operator, left, right) => {
                let (left, right) = (self.value(left, scope)?, self.value(right, scope)?);
                let result = operator.apply(left.as_number()?, right.as_number()?);
                result.map(Value::Number).or_else(|| self.at_values(expr, scope))
            }
            Kind::Quantified { quantifier, domain, local, body } => {
                let range = match (domain, self.elements.get(&local.sort)) {
                    (Domain::Processes, _) => {
                        self.processes.iter().cloned().map(Value::Number).collect()
                    }
                    (Domain::Values, Some(elements)) => elements.clone(),
                    (Domain::Values, None) => local.sort.values(&Sizes::new())?,
                };
                let instances = range.into_iter().map(|value| {
                    scope.push((local.id, value));
                    let truth = self.holds(body, scope);
                    scope.pop();
                    truth
                });
                settle(*quantifier == Quantifier::Exists, instances)
            }
            Kind::Fold(_) => None,
        }
    }

    /// Asks Z3 about the node, with its children replaced by their values.
    fn at_values(&mut self, expr: &Expr, scope: &mut Scope) -> Option<Value> {
        let mut known = true;
        let leaf = expr.map_children(|child| match self.value(child, scope) {
            Some(value) => Expr::value(&value, child.sort()),
            None => {
                known = false;
                child.clone()
            }
        });
        if known { self.leaf(leaf) } else { None }
    }

    fn leaf(&mut self, leaf: Expr) -> Option<Value> {
        self.leaves.entry(leaf).or_insert_with_key(|leaf| self.solver.value(leaf)).clone()
    }
}

/// The value of a disjunction if `decisive` is true, else of a conjunction.
fn settle(decisive: bool, parts: impl Iterator<Item = Option<bool>>) -> Option<Value> {
    let mut answer = Some(!decisive);
    for part in parts {
        match part {
            Some(value) if value == decisive => return Some(Value::Bool(decisive)),
            Some(_) => {}
            None => answer = None,
        }
    }
    answer.map(Value::Bool)
}
