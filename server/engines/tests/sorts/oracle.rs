//! The meaning of a system in one small universe, worked out with none of the product's code.

use std::collections::BTreeMap;

use fastrand::Rng;
use mcmt_system::{
    Cells, Comparison, Expr, Kind, Local, Pattern, Quantifier, Sizes, Sort, State, Step, System,
    Trace, Value,
};

type Scope = Vec<(u32, Value)>;

pub struct Oracle<'a> {
    system: &'a System,
    processes: Vec<Value>,
    sizes: Sizes,
}

impl<'a> Oracle<'a> {
    /// With one to three processes, and as many values of each sort.
    pub fn random(system: &'a System, random: &mut Rng) -> Oracle<'a> {
        let mut size = || [1, 2, 2, 3][random.usize(..4)];
        let processes = (1..=i64::from(size())).map(Value::from).collect();
        let sizes = system.declared_sorts().map(|(sort, _)| (sort, size())).collect();
        Oracle { system, processes, sizes }
    }

    pub fn of(system: &'a System, trace: &Trace) -> Oracle<'a> {
        let processes = trace.processes.iter().cloned().map(Value::Number).collect();
        Oracle { system, processes, sizes: trace.sizes.clone() }
    }

    pub fn trace(&self, initial: State, steps: Vec<Step>) -> Trace {
        let processes = self.processes.iter().map(|it| it.as_number().unwrap().clone()).collect();
        Trace { processes, sizes: self.sizes.clone(), initial, steps }
    }

    fn values(&self, sort: Sort) -> Vec<Value> {
        match sort {
            Sort::Bool => vec![Value::Bool(false), Value::Bool(true)],
            Sort::Enum { size, .. } => (0..size).map(Value::Constructor).collect(),
            Sort::Index => self.processes.clone(),
            _ => (0..i64::from(self.sizes[&sort])).map(Value::from).collect(),
        }
    }

    fn tuples(&self, sorts: &[Sort]) -> Vec<Vec<Value>> {
        let Some((last, others)) = sorts.split_last() else { return vec![Vec::new()] };
        let mut tuples = Vec::new();
        for tuple in self.tuples(others) {
            tuples.extend(
                self.values(*last).into_iter().map(|it| [tuple.clone(), vec![it]].concat()),
            );
        }
        tuples
    }

    /// A random state. A variable with an entry in `fixed` has that value in all of its cells.
    pub fn state(&self, fixed: &[Option<Value>], random: &mut Rng) -> State {
        let contents = self.system.variables.iter().enumerate().map(|(at, variable)| {
            let (values, fixed) = (self.values(variable.sort), fixed.get(at).cloned().flatten());
            let mut any =
                || fixed.clone().unwrap_or_else(|| random.choice(&values).unwrap().clone());
            let keys = self.tuples(&variable.dimensions).into_iter().filter(|key| !key.is_empty());
            Cells { default: any(), cells: keys.map(|key| (key, any())).collect() }
        });
        State(contents.collect())
    }

    /// A random step, which need not be enabled.
    pub fn step(&self, random: &mut Rng) -> Step {
        let (id, transition) =
            random.choice(self.system.transitions().collect::<Vec<_>>()).unwrap();
        let mut any = |local: &Local| random.choice(self.values(local.sort)).unwrap();
        let choices = transition.choices.iter().map(&mut any).collect();
        let arguments = transition.parameters.iter().map(|it| any(it).as_number().unwrap().clone());
        Step::new(id, arguments.collect(), choices)
    }

    /// `None` if the step is not enabled.
    pub fn after(&self, state: &State, step: &Step) -> Option<State> {
        let transition = self.system.transition(step.transition);
        let arguments: Vec<_> = step.arguments.iter().cloned().map(Value::Number).collect();
        let scope =
            [bind(&transition.parameters, &arguments), bind(&transition.choices, &step.choices)];
        let scope = scope.concat();
        if !are_distinct(&arguments) || !self.holds(&transition.guard, state, &scope) {
            return None;
        }
        let mut next = state.clone();
        for update in &transition.updates {
            let keys = self.tuples(&self.system.variable(update.variable).dimensions).into_iter();
            let cells = keys.map(|key| {
                let scope = [scope.clone(), bind(&update.indexes, &key)].concat();
                (key, self.value(&update.value, state, &scope))
            });
            let mut cells: BTreeMap<_, _> = cells.collect();
            let contents = &mut next.0[update.variable.0 as usize];
            contents.default = cells.remove(&Vec::new()).unwrap_or(contents.default.clone());
            contents.cells = cells;
        }
        self.keeps_axioms(&next).then_some(next)
    }

    pub fn keeps_axioms(&self, state: &State) -> bool {
        self.system.axioms.iter().all(|axiom| self.holds(axiom, state, &Scope::new()))
    }

    pub fn is_initial(&self, state: &State) -> bool {
        self.keeps_axioms(state)
            && self.system.initial.iter().all(|formula| self.holds(formula, state, &Scope::new()))
    }

    pub fn matches(&self, state: &State, pattern: &Pattern) -> bool {
        self.tuples(&vec![Sort::Index; pattern.processes.len()]).iter().any(|tuple| {
            are_distinct(tuple)
                && self.holds(&pattern.formula, state, &bind(&pattern.processes, tuple))
        })
    }

    fn holds(&self, formula: &Expr, state: &State, scope: &Scope) -> bool {
        self.value(formula, state, scope) == Value::Bool(true)
    }

    fn value(&self, expr: &Expr, state: &State, scope: &Scope) -> Value {
        let (value, holds) = (|it| self.value(it, state, scope), |it| self.holds(it, state, scope));
        Value::Bool(match expr.kind() {
            Kind::Constructor { position, .. } => return Value::Constructor(*position),
            Kind::Local(local) => {
                return scope.iter().rfind(|it| it.0 == local.id).unwrap().1.clone();
            }
            Kind::Read { variable, indexes, .. } => {
                let Cells { default, cells } = &state.0[variable.0 as usize];
                let key: Vec<_> = indexes.iter().map(value).collect();
                return cells.get(&key).unwrap_or(default).clone();
            }
            Kind::If(test, then, otherwise) => {
                return value(if holds(test) { then } else { otherwise });
            }
            Kind::Bool(truth) => *truth,
            Kind::Not(inner) => !holds(inner),
            Kind::And(parts) => parts.iter().all(holds),
            Kind::Or(parts) => parts.iter().any(holds),
            Kind::Compare(Comparison::Equal, left, right) => value(left) == value(right),
            Kind::Compare(Comparison::Less, left, right) => value(left) < value(right),
            Kind::Quantified { quantifier, local, body, .. } => {
                let at =
                    |it| self.holds(body, state, &[scope.clone(), vec![(local.id, it)]].concat());
                let mut values = self.values(local.sort).into_iter();
                if *quantifier == Quantifier::Forall { values.all(at) } else { values.any(at) }
            }
            other => panic!("no random system has {other:?}"),
        })
    }
}

fn bind(locals: &[Local], values: &[Value]) -> Scope {
    locals.iter().map(|local| local.id).zip(values.iter().cloned()).collect()
}

fn are_distinct(values: &[Value]) -> bool {
    (0..values.len()).all(|at| !values[..at].contains(&values[at]))
}
