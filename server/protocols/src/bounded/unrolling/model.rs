//! Reading a trace out of the solver's model.

use mcmt_system::{
    Cells, Domain, Expr, Indexes, Kind, Number, Sort, State, Step, Trace, Universe, Value,
    VariableId, tuples,
};

use super::{Processes, Unrolling};
use crate::bounded::witnesses_wanted;

impl Unrolling<'_> {
    /// After a check that gave `Sat`. `None` if a value is not rational.
    pub fn trace(&mut self) -> Option<Trace> {
        let processes = self.needed_processes();
        let sizes = self.sizes_in_model()?;
        let universe = Universe::new(self.system, &processes, &sizes)?;
        let initial = self.initial_state(&universe)?;
        let mut steps = Vec::new();
        for actions in &self.steps {
            let action = actions.iter().find(|it| self.solver.holds(&it.taken) == Some(true))?;
            let values = action.scope.iter().map(|(_, term)| self.solver.value(term));
            let mut values = values.collect::<Option<Vec<_>>>()?;
            let choices =
                values.split_off(self.system.transition(action.transition).parameters.len());
            let arguments = values.iter().filter_map(Value::as_number).cloned().collect();
            steps.push(Step::new(action.transition, arguments, choices));
        }
        for (state, step) in steps.iter_mut().enumerate() {
            for (id, _) in self.system.inputs(step.transition) {
                step.inputs.push((id, self.input_in_model(id, state, &universe)?));
            }
        }
        Some(Trace { processes, sizes, initial, steps })
    }

    fn input_in_model(
        &mut self,
        id: VariableId,
        state: usize,
        universe: &Universe,
    ) -> Option<Cells> {
        let variable = self.system.variable(id);
        let mut contents = Cells::of(variable);
        for key in universe.cells(variable)? {
            let indexes =
                key.iter().zip(&variable.dimensions).map(|(it, sort)| Expr::value(it, *sort));
            let value = self.solver.value(&self.input(id, state, indexes.collect()))?;
            if universe.contains(Domain::Values, variable.sort, &value) {
                contents.set(key, value);
            }
        }
        Some(contents)
    }

    /// In an open set of processes the model's P also has the indexes of steps that were not taken.
    fn needed_processes(&mut self) -> Vec<Number> {
        let mut processes = self.solver.processes();
        let mut start = self.system.initial.iter().chain(&self.system.axioms);
        if self.shape == Processes::Open && start.all(|it| witnesses_wanted(it, true) == 0) {
            let mut needed = rustc_hash::FxHashSet::default();
            for (condition, members) in &self.needs {
                if self.solver.holds(condition) != Some(false) {
                    needed.extend(members.iter().filter_map(|term| self.solver.value(term)));
                }
            }
            let first = processes.first().cloned().unwrap_or(Number::ZERO);
            processes.retain(|process| needed.contains(&process.clone().into()));
            processes.extend(processes.is_empty().then_some(first));
        }
        processes
    }

    fn initial_state(&mut self, universe: &Universe) -> Option<State> {
        let mut cells: Vec<(VariableId, Indexes)> = Vec::new();
        for (id, variable) in self.system.variables() {
            // A quantifier that is left to the solver may apply a function to any process.
            let range = |sort: &Sort| {
                let own = universe.values(variable.domain(*sort), *sort);
                own.or_else(|| {
                    universe.values(Domain::Processes, *sort).filter(|_| sort.is_integer())
                })
            };
            let keys = tuples(variable.dimensions.iter().map(|it| range(it).unwrap_or_default()));
            cells.extend(keys.into_iter().map(|key| (id, key)));
        }
        for application in &self.applications {
            if let Kind::Read { variable, indexes, .. } = application.kind() {
                let key = indexes.iter().map(|index| self.solver.value(index));
                cells.push((*variable, key.collect::<Option<_>>()?));
            }
        }
        let mut state = State::of(self.system);
        for (id, key) in cells {
            let variable = self.system.variable(id);
            let indexes =
                key.iter().zip(&variable.dimensions).map(|(it, sort)| Expr::value(it, *sort));
            let value = self.solver.value(&self.system.read(id, indexes.collect()))?;
            // The model may give any value to a cell that nothing reads.
            if universe.contains(Domain::Values, variable.sort, &value)
                && value.as_number().is_none_or(|number| variable.bounds.contains(number))
            {
                state.set(id, key, value);
            }
        }
        Some(state)
    }
}
