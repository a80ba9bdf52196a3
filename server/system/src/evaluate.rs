//! The exact semantics: what a formula is worth in a state, and what a step does to it.
//!
//! Replay rests on this file, so it is written to be read rather than to be fast. Its one shortcut
//! is that an update of the form `if j = t then v else a[j]` visits the cell `t` alone, which lets
//! a loop of 100,000 rounds over as many cells replay in linear time.

use crate::{
    Aggregate, Cells, Comparison, Domain, Expr, Fold, Indexes, Kind, Local, Number, Pattern,
    Quantifier, Range, Role, Sizes, Sort, State, Step, System, Universe, Update, Value, VariableId,
    enclosure, tuples,
};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum EvaluationError {
    #[error("it divides by zero")]
    DivisionByZero,
    #[error("it quantifies over infinitely many values")]
    InfiniteDomain,
    #[error("it does not fit the system: {0}")]
    Malformed(&'static str),
    #[error("the guard does not hold")]
    Disabled,
    #[error("a value is out of its range")]
    OutOfRange(VariableId),
    #[error("an axiom does not hold")]
    BrokenAxiom,
    #[error("the initial condition does not hold")]
    NotInitial,
}

/// A fold or a quantifier over more integers has no value, as if they were infinitely many.
const LONGEST_RANGE: i64 = 1 << 20;

type Result<T> = std::result::Result<T, EvaluationError>;

/// The values of the locals in scope. Later entries hide earlier ones.
type Scope = Vec<(u32, Value)>;

/// The new contents of one variable.
enum Change {
    Cells(Vec<(Indexes, Value)>),
    Fill(Value),
}

/// A system with the sets of one run.
pub struct Evaluator<'a> {
    system: &'a System,
    pub universe: Universe,
}

impl<'a> Evaluator<'a> {
    /// For a system that has no index sort but that of its processes.
    pub fn new(system: &'a System, processes: &[Number]) -> Result<Self> {
        Evaluator::with_sizes(system, processes, &Sizes::new())
    }

    pub fn with_sizes(system: &'a System, processes: &[Number], sizes: &Sizes) -> Result<Self> {
        let universe = Universe::new(system, processes, sizes)
            .ok_or(EvaluationError::Malformed("the processes or the sizes are not allowed"))?;
        Ok(Evaluator { system, universe })
    }

    /// An evaluator that adds to P each index that a guard asks for. It finds the set that a run
    /// of a program needs, and proves nothing: the run must be replayed with that set.
    pub fn growing(system: &'a System, processes: &[Number]) -> Self {
        Evaluator { system, universe: Universe::growing(system, processes) }
    }

    /// P, in ascending order.
    pub fn processes(&self) -> Vec<Number> {
        self.universe.processes()
    }

    /// The value of `expr`, given values for its free locals by id.
    pub fn value(&self, expr: &Expr, state: &State, locals: &[(u32, Value)]) -> Result<Value> {
        self.evaluate(expr, state, &mut locals.to_vec())
    }

    pub fn holds(&self, formula: &Expr, state: &State, locals: &[(u32, Value)]) -> Result<bool> {
        self.truth(formula, state, &mut locals.to_vec())
    }

    /// Succeeds if the state is well sorted, within its bounds and axioms, and initial.
    pub fn check_initial(&self, state: &State) -> Result<()> {
        if state.0.len() != self.system.variables.len() {
            return Err(EvaluationError::Malformed("the state has other variables"));
        }
        for ((id, _), contents) in self.system.variables().zip(&state.0) {
            self.check_contents(id, contents)?;
        }
        for (_, constants) in self.system.database.iter().flat_map(|it| &it.sorts) {
            if (0..).zip(constants).any(|(number, id)| *state.get(*id, &[]) != Value::from(number))
            {
                return Err(EvaluationError::Malformed(
                    "the database's constants are not its first values",
                ));
            }
        }
        self.check_all(&self.system.axioms, state, EvaluationError::BrokenAxiom)?;
        self.check_all(&self.system.initial, state, EvaluationError::NotInitial)
    }

    /// Takes the step. After [`EvaluationError::BrokenAxiom`], or a failure to evaluate an axiom,
    /// the state is the one that the step would lead to; after any other error only the
    /// inputs may have changed.
    pub fn step(&self, state: &mut State, step: &Step) -> Result<()> {
        let transition = (self.system.transitions.get(step.transition.0 as usize))
            .ok_or(EvaluationError::Malformed("there is no such transition"))?;
        let arguments = &step.arguments;
        let arguments_fit = arguments.len() == transition.parameters.len()
            && (0..arguments.len()).all(|position| {
                self.universe.is_process(&arguments[position])
                    && !arguments[..position].contains(&arguments[position])
            });
        let choices_fit =
            step.choices.len() == transition.choices.len()
                && step.choices.iter().zip(&transition.choices).all(|(value, choice)| {
                    self.universe.contains(Domain::Values, choice.sort, value)
                });
        if !arguments_fit || !choices_fit {
            return Err(EvaluationError::Malformed("the arguments do not fit the transition"));
        }
        let ids = transition.parameters.iter().chain(&transition.choices).map(|local| local.id);
        let values =
            arguments.iter().cloned().map(Value::Number).chain(step.choices.iter().cloned());
        let mut scope: Scope = ids.zip(values).collect();
        if !self.truth(&transition.guard, state, &mut scope)? {
            return Err(EvaluationError::Disabled);
        }
        self.read_inputs(step, state)?;
        let changes = (transition.updates.iter())
            .map(|update| self.change(update, state, &mut scope))
            .collect::<Result<Vec<_>>>()?;
        for (update, change) in transition.updates.iter().zip(changes) {
            let contents = &mut state.0[update.variable.0 as usize];
            match change {
                Change::Fill(value) => *contents = Cells::filled(value),
                Change::Cells(cells) => contents.cells.extend(cells),
            }
        }
        self.check_all(&self.system.axioms, state, EvaluationError::BrokenAxiom)
    }

    /// The first pairwise distinct processes for which the state matches the pattern.
    pub fn witnesses(&self, pattern: &Pattern, state: &State) -> Result<Option<Vec<Number>>> {
        let mut scope = Scope::new();
        let found = self.find_witnesses(pattern, state, &mut scope)?;
        Ok(found
            .then(|| scope.iter().filter_map(|(_, value)| value.as_number().cloned()).collect()))
    }

    fn find_witnesses(&self, pattern: &Pattern, state: &State, scope: &mut Scope) -> Result<bool> {
        let Some(local) = pattern.processes.get(scope.len()) else {
            return self.truth(&pattern.formula, state, scope);
        };
        for process in self.processes().into_iter().map(Value::Number) {
            if scope.iter().all(|(_, taken)| *taken != process) {
                scope.push((local.id, process));
                if self.find_witnesses(pattern, state, scope)? {
                    return Ok(true);
                }
                scope.pop();
            }
        }
        Ok(false)
    }

    fn check_all(&self, formulas: &[Expr], state: &State, failure: EvaluationError) -> Result<()> {
        for formula in formulas {
            if !self.holds(formula, state, &[])? {
                return Err(failure);
            }
        }
        Ok(())
    }

    fn read_inputs(&self, step: &Step, state: &mut State) -> Result<()> {
        for (id, contents) in &step.inputs {
            if self.system.variables.get(id.0 as usize).is_none_or(|it| it.role != Role::Input) {
                return Err(EvaluationError::Malformed("the step fills what is no input"));
            }
            self.check_contents(*id, contents)?;
            state.0[id.0 as usize] = contents.clone();
        }
        Ok(())
    }

    fn check_contents(&self, id: VariableId, contents: &Cells) -> Result<()> {
        let subscripts = self.system.variable(id).dimensions.len();
        if contents.cells.keys().any(|key| key.is_empty() || key.len() != subscripts) {
            return Err(EvaluationError::Malformed("a cell has other subscripts"));
        }
        self.check_value(id, &contents.default)?;
        contents.cells.values().try_for_each(|value| self.check_value(id, value))
    }

    fn check_value(&self, id: VariableId, value: &Value) -> Result<()> {
        let variable = self.system.variable(id);
        let within = value.as_number().is_none_or(|number| variable.bounds.contains(number));
        if self.universe.contains(Domain::Values, variable.sort, value) && within {
            Ok(())
        } else {
            Err(EvaluationError::OutOfRange(id))
        }
    }

    fn change(&self, update: &Update, state: &State, scope: &mut Scope) -> Result<Change> {
        if update.indexes.iter().all(|index| !update.value.mentions_local(index.id)) {
            let value = self.evaluate(&update.value, state, scope)?;
            self.check_value(update.variable, &value)?;
            return Ok(Change::Fill(value));
        }
        let outer = scope.len();
        let mut cells = Vec::new();
        for indexes in self.cells_to_visit(update, state, scope)? {
            scope.extend(update.indexes.iter().map(|index| index.id).zip(indexes.iter().cloned()));
            let value = self.evaluate(&update.value, state, scope)?;
            scope.truncate(outer);
            self.check_value(update.variable, &value)?;
            cells.push((indexes, value));
        }
        Ok(Change::Cells(cells))
    }

    /// Cells of the run that include all of those that the update changes.
    fn cells_to_visit(
        &self,
        update: &Update,
        state: &State,
        scope: &mut Scope,
    ) -> Result<Vec<Indexes>> {
        let variable = self.system.variable(update.variable);
        let subscripts = |(index, sort): (&Local, &Sort)| {
            let (domain, mut targets) = (variable.domain(*sort), Vec::new());
            if collect_targets(&update.value, update, index, &mut targets)
                // A target that cannot be evaluated may lie on a branch that is not taken.
                && let Ok(mut values) = targets.iter().map(|term| self.evaluate(term, state, scope)).collect::<Result<Vec<_>>>()
            {
                values.retain(|it| self.universe.contains(domain, *sort, it));
                return Ok(values);
            }
            self.universe.values(domain, *sort).ok_or(EvaluationError::InfiniteDomain)
        };
        let subscripts = update.indexes.iter().zip(&variable.dimensions).map(subscripts);
        Ok(tuples(subscripts.collect::<Result<Vec<_>>>()?))
    }

    fn truth(&self, formula: &Expr, state: &State, scope: &mut Scope) -> Result<bool> {
        match self.evaluate(formula, state, scope)? {
            Value::Bool(value) => Ok(value),
            _ => Err(EvaluationError::Malformed("a formula is needed")),
        }
    }

    fn number(&self, term: &Expr, state: &State, scope: &mut Scope) -> Result<Number> {
        match self.evaluate(term, state, scope)? {
            Value::Number(value) => Ok(value),
            _ => Err(EvaluationError::Malformed("a number is needed")),
        }
    }

    fn evaluate(&self, expr: &Expr, state: &State, scope: &mut Scope) -> Result<Value> {
        Ok(match expr.kind() {
            Kind::Bool(value) => Value::Bool(*value),
            Kind::Number(value) => Value::Number(value.clone()),
            Kind::Constructor { position, .. } => Value::Constructor(*position),
            Kind::Local(local) => {
                let binding = scope.iter().rev().find(|(id, _)| *id == local.id);
                binding.ok_or(EvaluationError::Malformed("a local has no value"))?.1.clone()
            }
            Kind::Read { variable, indexes, .. } => self.read(*variable, indexes, state, scope)?,
            Kind::Member(term) => {
                Value::Bool(self.universe.is_process(&self.number(term, state, scope)?))
            }
            Kind::Not(inner) => Value::Bool(!self.truth(inner, state, scope)?),
            Kind::And(parts) => {
                Value::Bool(!some_is(false, parts, |part| self.truth(part, state, scope))?)
            }
            Kind::Or(parts) => {
                Value::Bool(some_is(true, parts, |part| self.truth(part, state, scope))?)
            }
            Kind::If(condition, then, otherwise) => {
                let branch = if self.truth(condition, state, scope)? { then } else { otherwise };
                self.evaluate(branch, state, scope)?
            }
            Kind::Compare(comparison, left, right) => {
                let left = self.evaluate(left, state, scope)?;
                Value::Bool(left.satisfies(*comparison, &self.evaluate(right, state, scope)?))
            }
            Kind::Arithmetic(operator, left, right) => {
                let (left, right) =
                    (self.number(left, state, scope)?, self.number(right, state, scope)?);
                Value::Number(operator.apply(&left, &right).ok_or(EvaluationError::DivisionByZero)?)
            }
            Kind::Quantified { quantifier, domain, local, body } => {
                let range = match (domain, local.sort) {
                    (Domain::Values, Sort::Int) => {
                        self.enclosed(enclosure(*quantifier, local, body), state, scope)
                    }
                    _ => self.universe.values(*domain, local.sort),
                };
                let decisive = *quantifier == Quantifier::Exists;
                let found =
                    some_is(decisive, range.ok_or(EvaluationError::InfiniteDomain)?, |value| {
                        scope.push((local.id, value));
                        let truth = self.truth(body, state, scope);
                        scope.pop();
                        truth
                    })?;
                Value::Bool(found == decisive)
            }
            Kind::Fold(fold) => Value::Number(self.fold(fold, state, scope)?),
        })
    }

    /// The integers within all those of the bounds that have a value.
    fn enclosed(
        &self,
        bounds: [Vec<Expr>; 2],
        state: &State,
        scope: &mut Scope,
    ) -> Option<Vec<Value>> {
        let [lows, highs] = bounds
            .map(|ends| Vec::from_iter(ends.iter().flat_map(|it| self.number(it, state, scope))));
        integers(lows.iter().max()?, &(highs.iter().min()? + &Number::ONE))
    }

    fn fold(&self, fold: &Fold, state: &State, scope: &mut Scope) -> Result<Number> {
        let range = match &fold.range {
            Range::Whole(domain) => self.universe.values(*domain, fold.local.sort),
            Range::Between(low, high) => {
                let (low, high) =
                    (self.number(low, state, scope)?, self.number(high, state, scope)?);
                integers(&low, &high)
            }
        };
        let mut result =
            fold.seed().map_or(Ok(Number::ZERO), |it| self.number(it, state, scope))?;
        for value in range.ok_or(EvaluationError::InfiniteDomain)? {
            scope.push((fold.local.id, value));
            let number = self.number(&fold.body, state, scope);
            scope.pop();
            result = match fold.aggregate {
                Aggregate::Sum => &result + &number?,
                Aggregate::Max(_) => result.max(number?),
                Aggregate::Min(_) => result.min(number?),
            };
        }
        Ok(result)
    }

    fn read(
        &self,
        id: VariableId,
        indexes: &[Expr],
        state: &State,
        scope: &mut Scope,
    ) -> Result<Value> {
        let contents = state
            .0
            .get(id.0 as usize)
            .ok_or(EvaluationError::Malformed("there is no such variable"))?;
        if indexes.is_empty() {
            return Ok(contents.default.clone());
        }
        let indexes = indexes
            .iter()
            .map(|index| self.evaluate(index, state, scope))
            .collect::<Result<Indexes>>()?;
        // Only the cells of P are kept up to date. A guard that reads another lacks its `Member`
        // conjunct in P, so the step is disabled whatever the cell holds.
        let variable = self.system.variable(id);
        let is_outside = |(index, sort): (&Value, &Sort)| {
            variable.domain(*sort) == Domain::Processes
                && !self.universe.contains(Domain::Processes, *sort, index)
        };
        if indexes.iter().zip(&variable.dimensions).any(is_outside) {
            return Err(EvaluationError::Disabled);
        }
        Ok(contents.get(&indexes).clone())
    }
}

/// From the first up to, and without, the second.
fn integers(low: &Number, high: &Number) -> Option<Vec<Value>> {
    let length = (high - low).max(Number::ZERO).to_i64().filter(|it| *it <= LONGEST_RANGE)?;
    Some((0..length).map(|it| (low + &it.into()).into()).collect())
}

/// Whether some item is worth `decisive`. One such item settles the matter even if another has no
/// value, so that the order of conjuncts never matters.
fn some_is<T>(
    decisive: bool,
    items: impl IntoIterator<Item = T>,
    mut truth: impl FnMut(T) -> Result<bool>,
) -> Result<bool> {
    let mut answer = Ok(false);
    for item in items {
        match truth(item) {
            Ok(value) if value == decisive => return Ok(true),
            Ok(_) => {}
            Err(error) => answer = Err(error),
        }
    }
    answer
}

/// Collects terms such that `value` is the update's own cell wherever `index` equals none of them.
/// Answers false if the form of `value` does not show that there are such terms.
fn collect_targets<'e>(
    value: &'e Expr,
    update: &Update,
    index: &Local,
    targets: &mut Vec<&'e Expr>,
) -> bool {
    match value.kind() {
        Kind::Read { variable, indexes, .. } => {
            *variable == update.variable
                && indexes.iter().map(Expr::as_local).eq(update.indexes.iter().map(Some))
        }
        Kind::If(condition, then, otherwise) => {
            let (condition, then, otherwise) = match condition.kind() {
                Kind::Not(inner) => (inner, otherwise, then),
                _ => (condition, then, otherwise),
            };
            let is_fixed =
                |term: &&Expr| update.indexes.iter().all(|it| !term.mentions_local(it.id));
            let target = condition
                .conjuncts()
                .iter()
                .find_map(|part| equated_with(part, index).filter(is_fixed));
            targets.extend(target);
            (target.is_some() || collect_targets(then, update, index, targets))
                && collect_targets(otherwise, update, index, targets)
        }
        _ => false,
    }
}

/// The term `t`, if the formula is `index = t`.
fn equated_with<'a>(formula: &'a Expr, index: &Local) -> Option<&'a Expr> {
    let Kind::Compare(Comparison::Equal, left, right) = formula.kind() else { return None };
    [(left, right), (right, left)]
        .into_iter()
        .find(|(one, _)| one.as_local() == Some(index))
        .map(|(_, other)| other)
}
