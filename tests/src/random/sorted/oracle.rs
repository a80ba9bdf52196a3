//! What a spec means in one small instance, and some of its reachable states.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::spec::{Assignment, Condition, Operator, Parameter, Spec, TWO, Term, Transition, Type};

/// A search starts from this many random first states, and ends with this many states.
const FIRST_STATES: usize = 60;
const MOST_STATES: usize = 250;
/// How many processes, nodes and keys the small instances have.
const SMALL_SIZES: [[i64; 3]; 4] = [[1, 1, 1], [2, 2, 2], [1, 2, 1], [2, 3, 2]];

/// A variable with its subscripts.
pub type Cell = (usize, Vec<i64>);
pub type State = BTreeMap<Cell, i64>;

pub struct Instance<'a> {
    pub spec: &'a Spec,
    /// In ascending order.
    pub processes: Vec<i64>,
    pub nodes: i64,
    pub keys: i64,
}

impl Instance<'_> {
    pub fn values(&self, sort: Type) -> Vec<i64> {
        match sort {
            Type::Bool => vec![0, 1],
            Type::Colour | Type::Int => vec![0, 1, 2],
            Type::Proc => self.processes.clone(),
            Type::Node => (0..self.nodes).collect(),
            Type::Key => (0..self.keys).collect(),
        }
    }

    fn tuples(&self, sorts: impl Iterator<Item = Type>) -> Vec<Vec<i64>> {
        sorts.fold(vec![Vec::new()], |tuples, sort| {
            let longer = |tuple: Vec<i64>| {
                self.values(sort).into_iter().map(move |it| [&tuple[..], &[it]].concat())
            };
            tuples.into_iter().flat_map(longer).collect()
        })
    }

    pub fn cells(&self) -> Vec<Cell> {
        let variables = self.spec.variables.iter().enumerate();
        let cells = variables.flat_map(|(at, it)| {
            self.tuples(it.subscripts.iter().copied()).into_iter().map(move |key| (at, key))
        });
        cells.collect()
    }

    fn value(&self, term: &Term, state: &State, scope: &mut Vec<i64>) -> i64 {
        match term {
            Term::Value(_, value) => *value,
            Term::Two => TWO,
            Term::Local(position) => scope[*position],
            Term::Read(variable, subscripts) => {
                state[&(
                    *variable,
                    subscripts.iter().map(|it| self.value(it, state, scope)).collect(),
                )]
            }
            Term::Not(inner) => 1 - self.value(inner, state, scope),
            Term::Binary(operator, sides) => {
                let [left, right] = sides.each_ref().map(|side| self.value(side, state, scope));
                match operator {
                    Operator::And => left & right,
                    Operator::Or => left | right,
                    Operator::Implies => (1 - left) | right,
                    Operator::Equal => (left == right).into(),
                    Operator::Less => (left < right).into(),
                    Operator::Plus => left + right,
                    Operator::Minus => left - right,
                    Operator::Quotient => (left as f64 / right as f64).floor() as i64,
                    Operator::Remainder => (left % right + right) % right,
                }
            }
            Term::Quantified(is_universal, sort, body) => {
                let mut truths = self.values(*sort).into_iter().map(|value| {
                    scope.push(value);
                    let truth = self.value(body, state, scope);
                    scope.pop();
                    truth == 1
                });
                (if *is_universal { truths.all(|it| it) } else { truths.any(|it| it) }).into()
            }
            Term::Fold(_, sort, body) => {
                let at = |value| self.value(body, state, &mut [&scope[..], &[value]].concat());
                self.values(*sort).into_iter().map(at).sum()
            }
        }
    }

    fn holds(&self, formula: &Term, state: &State, scope: &[i64]) -> bool {
        self.value(formula, state, &mut scope.to_vec()) == 1
    }

    /// Whether the values fit the parameters, and satisfy the formula.
    pub fn meets(&self, condition: &Condition, state: &State, arguments: &[i64]) -> bool {
        let pairs = || condition.parameters.iter().zip(arguments);
        let untyped: Vec<i64> = pairs().filter(|(it, _)| !it.is_typed).map(|(_, it)| *it).collect();
        arguments.len() == condition.parameters.len()
            && pairs().all(|(it, value)| self.values(it.sort).contains(value))
            && BTreeSet::from_iter(&untyped).len() == untyped.len()
            && self.holds(&condition.formula, state, arguments)
    }

    fn arguments(&self, parameters: &[Parameter]) -> Vec<Vec<i64>> {
        self.tuples(parameters.iter().map(|parameter| parameter.sort))
    }

    pub fn matches(&self, condition: &Condition, state: &State) -> bool {
        self.arguments(&condition.parameters).iter().any(|it| self.meets(condition, state, it))
    }

    pub fn keeps_axioms(&self, state: &State) -> bool {
        self.spec.axioms.iter().all(|axiom| self.holds(axiom, state, &[]))
    }

    pub fn is_initial(&self, state: &State) -> bool {
        let everywhere = |it: &Condition| {
            self.arguments(&it.parameters)
                .iter()
                .all(|values| self.holds(&it.formula, state, values))
        };
        self.keeps_axioms(state) && self.spec.initial.iter().all(everywhere)
    }

    /// What a step gives a cell, or `None` if it may give it any value.
    pub fn next_value(
        &self,
        step: &Transition,
        arguments: &[i64],
        state: &State,
        cell: &Cell,
    ) -> Option<i64> {
        let own = step.assignments.iter().filter(|it| it.variable == cell.0);
        let mut writes = own.filter_map(|assignment: &Assignment| {
            let places = || assignment.place.iter().zip(&cell.1);
            let ranging = places().filter(|(term, _)| term.is_none()).map(|(_, index)| *index);
            let mut scope: Vec<i64> = arguments.iter().copied().chain(ranging).collect();
            let mut fixed = places().filter_map(|(term, index)| Some((term.as_ref()?, index)));
            fixed
                .all(|(term, index)| self.value(term, state, &mut scope) == *index)
                .then_some(())?;
            let mut branches = assignment.branches.iter();
            let taken = branches
                .find(|(test, _)| self.holds(test, state, &scope))
                .or(assignment.branches.last())?;
            Some(taken.1.as_ref().map(|value| self.value(value, state, &mut scope)))
        });
        let value = writes.next().unwrap_or(Some(state[cell]));
        assert!(writes.next().is_none(), "two assignments meet in {cell:?}");
        value
    }

    /// Some states, of which each is reachable.
    fn search(&self, random: &mut Rng) -> Vec<State> {
        let variables = &self.spec.variables;
        let mut any =
            |cell: &Cell| random.choice(self.values(variables[cell.0].contents)).unwrap_or(0);
        // The generator starts at the first value all the state that has one.
        let is_fixed = |at: usize| {
            !variables[at].is_constant && (variables[at].contents as u8) < Type::Proc as u8
        };
        let mut first = || {
            let cells = self.cells().into_iter();
            cells
                .map(|cell| (cell.clone(), if is_fixed(cell.0) { 0 } else { any(&cell) }))
                .collect::<State>()
        };
        let mut seen: BTreeSet<State> =
            (0..FIRST_STATES).map(|_| first()).filter(|it| self.is_initial(it)).take(8).collect();
        let (mut states, mut expanded) = (Vec::from_iter(seen.iter().cloned()), 0);
        while let Some(state) = states.get(expanded).filter(|_| states.len() < MOST_STATES).cloned()
        {
            expanded += 1;
            for step in &self.spec.transitions {
                for arguments in self
                    .arguments(&step.guard.parameters)
                    .iter()
                    .filter(|it| self.meets(&step.guard, &state, it))
                {
                    let mut after = |cell| {
                        self.next_value(step, arguments, &state, cell).unwrap_or_else(|| any(cell))
                    };
                    let next: State =
                        state.keys().map(|cell| (cell.clone(), after(cell))).collect();
                    if self.keeps_axioms(&next) && seen.insert(next.clone()) {
                        states.push(next);
                    }
                }
            }
        }
        states
    }
}

/// Some reachable states of a few small instances.
pub struct Sample<'a>(Vec<(Instance<'a>, Vec<State>)>);

impl<'a> Sample<'a> {
    /// Where a spec has one sort, it has larger instances than [`Sample::small`], by which the claims
    /// were chosen.
    pub fn of(spec: &'a Spec) -> Sample<'a> {
        let is_lean =
            spec.sorts.len() == 1 && spec.variables.iter().all(|it| it.subscripts.len() < 2);
        let larger = [[3, 4, 1], [5, 5, 1]].into_iter().filter(|_| is_lean);
        Sample::with_sizes(spec, SMALL_SIZES.into_iter().chain(larger))
    }

    pub fn small(spec: &'a Spec) -> Sample<'a> {
        Sample::with_sizes(spec, SMALL_SIZES)
    }

    fn with_sizes(spec: &'a Spec, sizes: impl IntoIterator<Item = [i64; 3]>) -> Sample<'a> {
        let mut random = Rng::with_seed(0);
        let instances = sizes.into_iter().map(|[processes, nodes, keys]| {
            let instance = Instance { spec, processes: (1..=processes).collect(), nodes, keys };
            let states = instance.search(&mut random);
            (instance, states)
        });
        Sample(instances.collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|(_, states)| states.is_empty())
    }

    pub fn reaches(&self, condition: &Condition) -> bool {
        self.0
            .iter()
            .any(|(instance, states)| states.iter().any(|it| instance.matches(condition, it)))
    }

    pub fn starts_in(&self, condition: &Condition) -> bool {
        self.0.iter().any(|(instance, states)| {
            states
                .iter()
                .take(8)
                .any(|it| instance.is_initial(it) && instance.matches(condition, it))
        })
    }
}
