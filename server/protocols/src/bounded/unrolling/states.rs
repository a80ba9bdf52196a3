//! What terms are worth in each state of an unrolling.
//!
//! The first state is the system's own variables. A later scalar is a term or a fresh constant, and
//! a later cell is defined, from the state before, only once something reads it.

use mcmt_system::{Comparison, Expr, Kind, Operator, Quantifier, Range, Role, VariableId};

use super::{Action, Cell, Processes, Scope, Unrolling, bind};

impl Unrolling<'_> {
    pub(super) fn advance_scalars(&mut self) {
        let state = self.steps.len();
        let mut scalars = self.scalars[state - 1].clone();
        for (id, variable) in self.system.variables().filter(|(_, it)| it.dimensions.is_empty()) {
            let outcomes = self.outcomes(&(id, state, Vec::new()));
            let value = match &outcomes[..] {
                [(_, only)]
                    if only.children().next().is_none()
                        || *only == self.read(id, state - 1, Vec::new()) =>
                {
                    only.clone()
                }
                _ => {
                    let value = self.fresh(variable.sort);
                    self.define(&value, outcomes);
                    value
                }
            };
            scalars.insert(id, value);
        }
        self.scalars.push(scalars);
    }

    /// The values that the last step may give the cell, each with its condition.
    fn outcomes(&mut self, (variable, state, indexes): &Cell) -> Vec<(Vec<Expr>, Expr)> {
        let old = self.read(*variable, state - 1, indexes.clone());
        let (mut outcomes, mut kept): (Vec<(Vec<Expr>, Expr)>, _) = (Vec::new(), false);
        for position in 0..self.steps[state - 1].len() {
            let Action { transition, scope, taken } = &self.steps[state - 1][position];
            let update = self.system.transition(*transition).update(*variable);
            let Some(update) = update else {
                kept = true;
                continue;
            };
            let (mut scope, taken) =
                ([&scope[..], &bind(&update.indexes, indexes.clone())].concat(), taken.clone());
            let value = self.at(&update.value, state - 1, &mut scope);
            match outcomes.iter_mut().find(|(_, other)| *other == value) {
                _ if value == old => kept = true,
                Some((conditions, _)) => conditions.push(taken),
                None => outcomes.push((vec![taken], value)),
            }
        }
        if kept {
            let changed = Expr::or(outcomes.iter().flat_map(|(conditions, _)| conditions.clone()));
            outcomes.push((vec![changed.negated()], old));
        }
        outcomes
    }

    fn define(&mut self, constant: &Expr, outcomes: Vec<(Vec<Expr>, Expr)>) {
        let possible = outcomes.iter().map(|(_, value)| self.possible_values(value));
        if let Some(possible) = possible.collect::<Option<Vec<_>>>() {
            let mut possible = possible.concat();
            possible.sort();
            possible.dedup();
            self.possible.insert(constant.clone(), possible);
        }
        for (conditions, value) in outcomes {
            self.assert(Expr::implies(Expr::or(conditions), Expr::equal(constant.clone(), value)));
        }
    }

    fn possible_values(&self, term: &Expr) -> Option<Vec<Expr>> {
        term.as_value().map(|_| vec![term.clone()]).or_else(|| self.possible.get(term).cloned())
    }

    pub(super) fn define_cells(&mut self) {
        while let Some((cell, constant)) = self.undefined.pop() {
            let outcomes = self.outcomes(&cell);
            self.define(&constant, outcomes);
        }
    }

    /// The expression in the state after that many steps.
    pub(super) fn at(&mut self, expr: &Expr, state: usize, scope: &mut Scope) -> Expr {
        match expr.kind() {
            Kind::Local(local) => {
                scope.iter().rfind(|(id, _)| *id == local.id).map_or(expr, |(_, term)| term).clone()
            }
            Kind::Read { variable, indexes, .. } => {
                let indexes = indexes.iter().map(|index| self.at(index, state, scope)).collect();
                self.read(*variable, state, indexes)
            }
            Kind::Member(term) => {
                let term = self.at(term, state, scope);
                if self.shape == Processes::Open {
                    self.members.push(term.clone());
                    return Expr::member(term);
                }
                Expr::or(self.processes.iter().map(|it| Expr::equal(it.clone(), term.clone())))
            }
            // `Expr::and` stops at the first part that is false, so no cell is defined in vain.
            Kind::And(parts) => Expr::and(parts.iter().map(|part| self.at(part, state, scope))),
            Kind::Compare(comparison, left, right) => {
                let (left, right) = (self.at(left, state, scope), self.at(right, state, scope));
                self.compare(*comparison, left, right)
            }
            Kind::Quantified { quantifier, domain, local, body }
                if let Some(range) = self.range(*domain, local.sort) =>
            {
                let instances = range.into_iter().map(|(value, is_in_run)| {
                    scope.push((local.id, value));
                    let instance = self.at(body, state, scope);
                    scope.pop();
                    match quantifier {
                        Quantifier::Forall => Expr::implies(is_in_run, instance),
                        Quantifier::Exists => Expr::and([is_in_run, instance]),
                    }
                });
                if *quantifier == Quantifier::Forall {
                    Expr::and(instances)
                } else {
                    Expr::or(instances)
                }
            }
            Kind::Fold(fold)
                if let Range::Whole(domain) = fold.range
                    && let Some(range) = self.range(domain, fold.local.sort)
                    && fold.seed().is_none() =>
            {
                let values: Vec<_> = range.iter().map(|(value, _)| value.clone()).collect();
                fold.written_out(range.into_iter().enumerate().map(
                    |(position, (value, is_in_run))| {
                        // A spare process may be one of the others.
                        let is_same =
                            |it: &Expr| self.compare(Comparison::Equal, it.clone(), value.clone());
                        let is_repeated = Expr::or(values[..position].iter().map(is_same));
                        let is_in_run = Expr::and([is_in_run, is_repeated.negated()]);
                        scope.push((fold.local.id, value));
                        let instance = self.at(&fold.body, state, scope);
                        scope.pop();
                        (is_in_run, instance)
                    },
                ))
            }
            _ => {
                let result = expr.map_children(|child| self.at(child, state, scope));
                if let Kind::Arithmetic(operator, _, divisor) = result.kind()
                    && matches!(
                        operator,
                        Operator::Divide | Operator::Quotient | Operator::Remainder
                    )
                    && divisor.as_number().is_none()
                {
                    self.divisors.push(divisor.clone());
                }
                result
            }
        }
    }

    fn compare(&self, comparison: Comparison, left: Expr, right: Expr) -> Expr {
        let position = |term: &Expr| self.processes.iter().position(|process| process == term);
        match (self.shape, position(&left).zip(position(&right))) {
            (Processes::Ascending(_), Some((left, right))) => {
                return Expr::compare(
                    comparison,
                    Expr::number(left as i64),
                    Expr::number(right as i64),
                );
            }
            (Processes::Unordered { distinct, .. }, Some((left, right)))
                if comparison == Comparison::Equal && left.max(right) < distinct =>
            {
                return Expr::bool(left == right);
            }
            _ => {}
        }
        let excludes = |term: &Expr, value: &Expr| {
            value.as_value().is_some()
                && self.possible.get(term).is_some_and(|it| !it.contains(value))
        };
        if comparison == Comparison::Equal && (excludes(&left, &right) || excludes(&right, &left)) {
            return Expr::bool(false);
        }
        Expr::compare(comparison, left, right)
    }

    /// Each step has a copy of an input, which nothing constrains.
    pub(super) fn input(&self, id: VariableId, state: usize, indexes: Vec<Expr>) -> Expr {
        let copy = VariableId(((state + 1) * self.system.variables.len()) as u32 + id.0);
        Expr::read(copy, self.system.variable(id).sort, indexes)
    }

    pub(super) fn read(&mut self, id: VariableId, mut state: usize, indexes: Vec<Expr>) -> Expr {
        let variable = self.system.variable(id);
        if indexes.is_empty() {
            return self.scalars[state]
                .get(&id)
                .cloned()
                .unwrap_or_else(|| self.system.read(id, indexes));
        }
        if variable.role == Role::Input {
            let read = self.input(id, state, indexes);
            self.keep_in_sort(&read);
            return read;
        }
        let writes =
            |action: &Action| self.system.transition(action.transition).update(id).is_some();
        while state > 0
            && (variable.role != Role::State || !self.steps[state - 1].iter().any(writes))
        {
            state -= 1;
        }
        if state == 0 {
            let read = self.system.read(id, indexes);
            if variable.role == Role::Function && self.applications.insert(read.clone()) {
                self.assert(variable.bounds.constrain(&read));
            }
            self.keep_in_sort(&read);
            return read;
        }
        let cell = (id, state, indexes);
        self.cells.get(&cell).cloned().unwrap_or_else(|| {
            let constant = self.fresh(variable.sort);
            self.cells.insert(cell.clone(), constant.clone());
            self.undefined.push((cell, constant.clone()));
            constant
        })
    }
}
