//! The steps that one state enables.
//!
//! Processes and values of finite types are tried in turn. Of a number a few are tried, and where
//! none of them will do, the solver is asked for one.

use mcmt_evidence::Budget;
use mcmt_protocols::bounded;
use mcmt_smt::Satisfiability;
use mcmt_system::{
    Cells, Domain, Evaluator, Number, Sizes, Sort, State, Step, System, Trace, Transition,
    TransitionId, Value,
};

/// The most ways to take one transition that are tried, and that are listed.
const MOST_TRIED: usize = 20_000;
const MOST_LISTED: usize = 200;
/// A random step draws so many ways to take each transition before it lists them.
const DRAWS: usize = 24;
/// What a number that is chosen freely is tried with.
const NUMBERS: [i64; 3] = [0, 1, 2];

pub(super) struct Moves<'a> {
    pub(super) system: &'a System,
    pub(super) evaluator: Evaluator<'a>,
    pub(super) state: State,
    pub(super) random: &'a mut fastrand::Rng,
    pub(super) budget: &'a Budget,
}

impl Moves<'_> {
    /// Takes a random step, if it finds one. Each transition has the same chance, if it is enabled.
    pub(super) fn take_any(&mut self) -> Option<Step> {
        let mut transitions: Vec<_> = self.system.transitions().map(|(id, _)| id).collect();
        self.random.shuffle(&mut transitions);
        let step =
            transitions.into_iter().take_while(|_| !self.budget.is_spent()).find_map(|id| {
                let options = self.options(self.system.transition(id));
                let drawn = (0..DRAWS).find_map(|_| {
                    let values = options.iter().map(|it| self.random.choice(it).cloned());
                    let values = values.collect::<Option<_>>()?;
                    self.attempt(id, values)
                });
                drawn.or_else(|| {
                    let (all, _) = self.steps_of(id);
                    self.random.choice(all)
                })
            })?;
        self.evaluator.step(&mut self.state, &step).ok().map(|()| step)
    }

    /// The steps in the order of their transitions, and whether it is certain that there are none.
    pub(super) fn enabled(&mut self) -> (Vec<Step>, bool) {
        let each: Vec<_> = self.system.transitions().map(|(id, _)| self.steps_of(id)).collect();
        let is_stuck = each.iter().all(|(_, is_disabled)| *is_disabled);
        (each.into_iter().flat_map(|(steps, _)| steps).collect(), is_stuck)
    }

    /// Some steps by the transition, and whether it is certain that there are none.
    fn steps_of(&mut self, id: TransitionId) -> (Vec<Step>, bool) {
        let transition = self.system.transition(id);
        let options = self.options(transition);
        let count = options.iter().map(Vec::len).fold(1, usize::saturating_mul);
        let values = |mut number: usize| {
            let digit = |values: &Vec<Value>| {
                let value = values[number % values.len()].clone();
                number /= values.len();
                value
            };
            let mut digits: Vec<Value> = options.iter().rev().map(digit).collect();
            digits.reverse();
            digits
        };
        let found = (0..count.min(MOST_TRIED)).filter_map(|it| self.attempt(id, values(it)));
        let found: Vec<Step> = found.take(MOST_LISTED).collect();
        let is_finite = |sort: Sort| self.evaluator.universe.values(Domain::Values, sort).is_some();
        let is_exhaustive = count <= MOST_TRIED
            && transition.choices.iter().all(|choice| is_finite(choice.sort))
            && self.system.inputs(id).next().is_none()
            && !transition.guard.quantifies_over_values(|sort| !is_finite(sort));
        if is_exhaustive || !found.is_empty() {
            let is_disabled = found.is_empty();
            return (found, is_disabled);
        }
        match self.solve(id) {
            Ok(step) => (Vec::from_iter(self.is_enabled(&step).then_some(step)), false),
            Err(answer) => (Vec::new(), answer == Satisfiability::Unsat),
        }
    }

    fn solve(&self, id: TransitionId) -> Result<Step, Satisfiability> {
        let size = |(sort, _)| {
            Some((sort, self.evaluator.universe.values(Domain::Values, sort)?.len() as u32))
        };
        let sizes: Sizes = self.system.declared_sorts().filter_map(size).collect();
        let (processes, initial) = (self.evaluator.processes(), self.state.clone());
        let here = Trace { processes, sizes, initial, steps: Vec::new() };
        bounded::step_from(self.system, &here, &[id], self.budget)
    }

    /// The values to try for each parameter, and then for each choice.
    fn options(&self, transition: &Transition) -> Vec<Vec<Value>> {
        let processes = self.values(Domain::Processes, Sort::Index);
        let choices = transition.choices.iter().map(|it| self.values(Domain::Values, it.sort));
        vec![processes; transition.parameters.len()].into_iter().chain(choices).collect()
    }

    fn values(&self, domain: Domain, sort: Sort) -> Vec<Value> {
        self.evaluator.universe.values(domain, sort).unwrap_or_else(|| match sort {
            Sort::Index => {
                let mut all = self.evaluator.processes();
                all.extend(all.last().map(|last| last + &Number::ONE));
                all.into_iter().map(Value::Number).collect()
            }
            _ => NUMBERS.map(Value::from).to_vec(),
        })
    }

    /// The step with these values and with random inputs, if it is enabled.
    fn attempt(&mut self, id: TransitionId, mut values: Vec<Value>) -> Option<Step> {
        let transition = self.system.transition(id);
        let ids = transition.parameters.iter().chain(&transition.choices).map(|local| local.id);
        let scope: Vec<_> = ids.zip(values.iter().cloned()).collect();
        (self.evaluator.holds(&transition.guard, &self.state, &scope) == Ok(true)).then_some(())?;
        let choices = values.split_off(transition.parameters.len());
        let mut step =
            Step::new(id, values.iter().filter_map(Value::as_number).cloned().collect(), choices);
        for (input, variable) in self.system.inputs(id) {
            let (mut contents, values) =
                (Cells::of(variable), self.values(Domain::Values, variable.sort));
            for key in self.evaluator.universe.cells(variable)? {
                contents.set(key, self.random.choice(&values)?.clone());
            }
            step.inputs.push((input, contents));
        }
        self.is_enabled(&step).then_some(step)
    }

    fn is_enabled(&self, step: &Step) -> bool {
        self.evaluator.step(&mut self.state.clone(), step).is_ok()
    }
}
