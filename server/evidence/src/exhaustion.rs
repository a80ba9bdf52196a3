//! The check that every run is short, and that none is bad.
//!
//! All runs are executed at once, on terms. A symbolic state stands for the states that some runs are
//! in after so many steps. Those of them in which the same scalars have the same constant values are
//! merged, so a loop counter stays a number, and a sort of five cells has some twenty states.
//!
//! Each way into a state has a switch, which implies its guard and the switch of the state before. A run
//! of the system gives a model in which just its own switches hold. So a state is left out only if its
//! switch cannot hold. Axioms and bounds are assumed of the first state alone, which can only add runs.

use std::collections::BTreeMap;

use mcmt_smt::{QuantifiedSolver, Satisfiability};
use mcmt_system::{Expr, Fresh, Kind, Local, Pattern, Role, Sort, System, Transition, VariableId};
use rustc_hash::FxHashMap;

use crate::Budget;
use crate::claim::fits;
use crate::known::KnownScalars;

/// A position in [`Runs::states`].
type StateId = usize;

struct State<'a> {
    reached: Expr,
    /// The first state has none.
    entries: Vec<Entry<'a>>,
}

/// A step into a state.
#[derive(Clone)]
struct Entry<'a> {
    switch: Expr,
    source: StateId,
    transition: &'a Transition,
    /// Terms for its parameters and its choices.
    bindings: Vec<(u32, Expr)>,
}

pub struct Runs<'a> {
    system: &'a System,
    bad: &'a [Pattern],
    budget: &'a Budget,
    solver: QuantifiedSolver,
    fresh: Fresh,
    initial: KnownScalars,
    states: Vec<State<'a>>,
    /// The states of the longest runs so far start here.
    frontier: StateId,
    steps: u32,
    cells: FxHashMap<(StateId, VariableId, Vec<Expr>), Expr>,
    /// All the locals that it has made, and what it has asserted of them.
    pub(crate) locals: Vec<Local>,
    pub(crate) definitions: Vec<Expr>,
    /// The switches that cannot hold.
    pub(crate) dead_ends: Vec<Expr>,
    /// For each state, that it is reached and is bad.
    pub(crate) failures: Vec<Expr>,
}

impl<'a> Runs<'a> {
    /// The runs of no steps. `None` if a step or a bad state has a quantifier, or there are inputs.
    pub fn new(system: &'a System, bad: &'a [Pattern], budget: &'a Budget) -> Option<Runs<'a>> {
        let steps = system.transitions.iter().flat_map(|transition| {
            transition.updates.iter().map(|update| &update.value).chain([&transition.guard])
        });
        let is_plain = !steps.chain(bad.iter().map(|it| &it.formula)).any(Expr::has_quantifier)
            && system.variables.iter().all(|variable| variable.role != Role::Input)
            && bad.iter().all(|pattern| fits(system, pattern));
        is_plain.then_some(())?;
        let (mut solver, mut fresh) =
            (QuantifiedSolver::new(system, &budget.cancel), Fresh::beside(system));
        bad.iter().for_each(|pattern| fresh.avoid(&pattern.closed()));
        system.initial.iter().chain(&system.state_constraints()).for_each(|it| solver.assert(it));
        let (cells, locals, definitions, dead_ends, failures) = Default::default();
        let mut runs = Runs {
            system,
            bad,
            budget,
            solver,
            fresh,
            initial: KnownScalars::of(&Expr::and(system.initial.clone())),
            states: Vec::new(),
            frontier: 0,
            steps: 0,
            cells,
            locals,
            definitions,
            dead_ends,
            failures,
        };
        runs.add_state(State { reached: Expr::bool(true), entries: Vec::new() });
        Some(runs)
    }

    /// The length of the longest runs so far.
    pub fn steps(&self) -> u32 {
        self.steps
    }

    pub fn states(&self) -> usize {
        self.states.len()
    }

    pub fn queries(&self) -> u64 {
        self.solver.calls()
    }

    /// Takes one more step in each run, and tells whether some run may have one.
    pub fn advance(&mut self) -> bool {
        let mut merged: BTreeMap<_, Vec<Entry>> = BTreeMap::new();
        for source in self.frontier..self.states.len() {
            for transition in &self.system.transitions {
                let Some(entry) = self.entry(source, transition) else { continue };
                let scalars = self.system.variables().filter(|(_, it)| it.dimensions.is_empty());
                let constants: Vec<_> =
                    scalars.map(|(id, _)| self.after(&entry, id, &[]).as_value()).collect();
                merged.entry(constants).or_default().push(entry);
            }
        }
        self.frontier = self.states.len();
        self.steps += u32::from(!merged.is_empty());
        for entries in merged.into_values() {
            let reached = Expr::or(entries.iter().map(|entry| entry.switch.clone()));
            self.add_state(State { reached, entries });
        }
        self.frontier < self.states.len()
    }

    /// Whether no run goes on, and none has been in a bad state. It asks `may_go_on` before each query.
    pub fn are_safe(&mut self, may_go_on: impl Fn() -> bool) -> bool {
        self.frontier == self.states.len()
            && self.failures.clone().iter().all(|it| may_go_on() && self.cannot_hold(it))
    }

    fn add_state(&mut self, state: State<'a>) {
        self.states.push(state);
        for Pattern { processes, formula } in self.bad {
            let (state, bindings) = (self.states.len() - 1, self.bind(processes));
            let matches = self.condition(processes, formula, state, &bindings);
            let failure = Expr::and([self.states[state].reached.clone(), matches]);
            self.failures.extend((failure.as_bool() != Some(false)).then_some(failure));
        }
    }

    /// `None` if no run takes the transition from that state.
    fn entry(&mut self, source: StateId, transition: &'a Transition) -> Option<Entry<'a>> {
        let Transition { parameters, choices, guard, .. } = transition;
        let bindings = self.bind(&[&parameters[..], choices].concat());
        let guard = self.condition(parameters, guard, source, &bindings);
        (guard.as_bool() != Some(false)).then_some(())?;
        let switch =
            self.local(Sort::Bool, &format!("{}_at_step_{}", transition.name, self.steps + 1));
        self.define(Expr::implies(
            switch.clone(),
            Expr::and([self.states[source].reached.clone(), guard.clone()]),
        ));
        // A guard that speaks of the step's own choices alone can hold wherever it can at all.
        let is_older = |node: &Expr| match node.kind() {
            Kind::Local(_) => bindings.iter().all(|(_, own)| own != node),
            kind => matches!(kind, Kind::Read { .. }),
        };
        if guard.any(&is_older) && self.cannot_hold(&switch) {
            self.dead_ends.push(switch);
            return None;
        }
        Some(Entry { switch, source, transition, bindings })
    }

    fn condition(
        &mut self,
        processes: &[Local],
        formula: &Expr,
        state: StateId,
        bindings: &[(u32, Expr)],
    ) -> Expr {
        let members = processes.iter().map(|process| Expr::member(process.expr()));
        let whole =
            Expr::and([formula.clone(), Expr::distinct(processes)].into_iter().chain(members));
        self.value(&whole, state, bindings)
    }

    fn value(&mut self, expr: &Expr, state: StateId, bindings: &[(u32, Expr)]) -> Expr {
        match expr.kind() {
            Kind::Local(local) => {
                bindings.iter().rfind(|it| it.0 == local.id).map_or(expr, |it| &it.1).clone()
            }
            Kind::Read { variable, indexes, .. } => {
                let indexes =
                    indexes.iter().map(|index| self.value(index, state, bindings)).collect();
                self.cell(state, *variable, indexes)
            }
            _ => expr.map_children(|child| self.value(child, state, bindings)),
        }
    }

    fn cell(&mut self, state: StateId, id: VariableId, indexes: Vec<Expr>) -> Expr {
        let key = (state, id, indexes);
        if let Some(known) = self.cells.get(&key) {
            return known.clone();
        }
        let entries = self.states[state].entries.clone();
        let values: Vec<_> =
            entries.iter().map(|it| (it.switch.clone(), self.after(it, id, &key.2))).collect();
        let value = values
            .into_iter()
            .reduce(|(_, rest), (switch, own)| (switch.clone(), Expr::ite(switch, own, rest)));
        let value = match value {
            Some((_, value)) if value.size() == 1 || matches!(value.kind(), Kind::Read { .. }) => {
                value
            }
            Some((_, value)) => {
                let name = self.local(value.sort(), &self.system.variable(id).name);
                self.define(Expr::equal(name.clone(), value));
                name
            }
            None => self.initial.value(&self.system.read(id, key.2.clone())),
        };
        self.cells.insert(key, value.clone());
        value
    }

    fn after(&mut self, entry: &Entry, id: VariableId, indexes: &[Expr]) -> Expr {
        let Some(update) = entry.transition.update(id) else {
            return self.cell(entry.source, id, indexes.to_vec());
        };
        let subscripts = update.indexes.iter().map(|index| index.id).zip(indexes.iter().cloned());
        let bindings: Vec<_> = entry.bindings.iter().cloned().chain(subscripts).collect();
        self.value(&update.value, entry.source, &bindings)
    }

    fn bind(&mut self, locals: &[Local]) -> Vec<(u32, Expr)> {
        locals.iter().map(|local| (local.id, self.local(local.sort, &local.name))).collect()
    }

    fn local(&mut self, sort: Sort, name: &str) -> Expr {
        self.locals.push_mut(self.fresh.local(sort, name)).expr()
    }

    fn define(&mut self, formula: Expr) {
        self.solver.assert(&formula);
        self.definitions.push(formula);
    }

    fn cannot_hold(&mut self, formula: &Expr) -> bool {
        self.solver.set_time_limit(self.budget.time_left());
        self.solver.check_assuming(std::slice::from_ref(formula)) == Satisfiability::Unsat
    }
}

/// All the runs, if none has more than so many steps and none is bad.
pub(crate) fn exhausted<'a>(
    system: &'a System,
    bad: &'a [Pattern],
    steps: u32,
    budget: &'a Budget,
) -> Option<Runs<'a>> {
    let mut runs = Runs::new(system, bad, budget)?;
    while runs.advance() {
        (runs.steps <= steps && !budget.is_spent()).then_some(())?;
    }
    runs.are_safe(|| !budget.is_spent()).then_some(runs)
}
