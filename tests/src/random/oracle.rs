//! The meaning of a [`Spec`] for a given set of processes, by brute force.

use std::collections::HashSet;

use super::spec::*;

/// All cells of all variables, in order.
pub type State = Vec<i64>;

/// The position in the set of processes of `X`, `Y`, `J` and `K`.
type Scope = [usize; 4];

pub struct Oracle<'a> {
    spec: &'a Spec,
    processes: Vec<i64>,
    /// Where the cells of each variable start, and where those of the last end.
    starts: Vec<usize>,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Search {
    pub states: usize,
    pub depth: usize,
    /// The length of a shortest run to a bad state, if one was found.
    pub shortest: Option<usize>,
}

impl<'a> Oracle<'a> {
    /// The processes are 2, 4, 6…, which leaves an outsider in every gap for pointers to hold.
    pub fn new(spec: &'a Spec, processes: i64) -> Self {
        Oracle::with_processes(spec, (1..=processes).map(|it| 2 * it).collect())
    }

    pub fn with_processes(spec: &'a Spec, processes: Vec<i64>) -> Self {
        let mut starts = vec![0];
        for variable in &spec.variables {
            starts.push(starts[starts.len() - 1] + processes.len().pow(variable.dimensions as u32));
        }
        Oracle { spec, processes, starts }
    }

    /// Breadth-first search, which gives up once it has seen this many states.
    pub fn search(&self, most_states: usize) -> Search {
        let mut frontier = self.initial_states();
        let mut seen: HashSet<State> = frontier.iter().cloned().collect();
        let mut depth = 0;
        loop {
            let is_bad = frontier.iter().any(|state| self.is_bad(state));
            let mut next = Vec::new();
            for state in frontier.iter().filter(|_| !is_bad) {
                if seen.len() < most_states {
                    next.extend(
                        self.successors(state).into_iter().filter(|it| seen.insert(it.clone())),
                    );
                }
            }
            if next.is_empty() {
                return Search { states: seen.len(), depth, shortest: is_bad.then_some(depth) };
            }
            (frontier, depth) = (next, depth + 1);
        }
    }

    pub fn is_initial(&self, state: &State) -> bool {
        self.is_allowed(state) && self.always(&self.spec.initial, state)
    }

    pub fn is_bad(&self, state: &State) -> bool {
        self.spec.properties.iter().any(|property| {
            self.distinct(property.processes).any(|scope| self.all(&property.bad, state, scope))
        })
    }

    /// Whether the transition, with these processes as its parameters, can lead from one state to
    /// the other.
    pub fn is_step(
        &self,
        from: &State,
        transition: &Transition,
        arguments: &[i64],
        to: &State,
    ) -> bool {
        let is_given = |scope: &Scope| {
            scope[..transition.parameters].iter().map(|it| &self.processes[*it]).eq(arguments)
        };
        self.distinct(transition.parameters).filter(is_given).any(|scope| {
            self.step(from, transition, scope, &|variable| vec![to[self.starts[variable]]])
                .contains(to)
        })
    }

    fn values(&self, variable: usize) -> Vec<i64> {
        match self.spec.variables[variable].sort {
            Sort::Pointer => (1..=2 * self.processes.len() as i64 + 1).collect(),
            // Counters always start at 0, and are never chosen freely.
            sort => (0..sort.size().unwrap_or(1)).collect(),
        }
    }

    /// Each conjunct of an initial condition reads one variable, so they are settled one by one.
    fn initial_states(&self) -> Vec<State> {
        let mut states = vec![State::new()];
        for (variable, range) in self.starts.windows(2).enumerate() {
            let is_own = |it: &&Formula| matches!(it, Formula::Compare(Term::Read(read, _), ..) if *read == variable);
            let own: Vec<Formula> = self.spec.initial.iter().filter(is_own).cloned().collect();
            for cell in range[0]..range[1] {
                let is_known = |scope: &Scope| self.cell(variable, &[X, Y], *scope) == cell;
                let longer = states.iter().flat_map(|state| {
                    self.values(variable).into_iter().map(|it| [state, &[it][..]].concat())
                });
                let fits = |state: &State| {
                    self.pairs().filter(is_known).all(|scope| self.all(&own, state, scope))
                };
                states = longer.filter(fits).collect();
            }
        }
        states.retain(|state| self.is_initial(state));
        states
    }

    fn successors(&self, state: &State) -> Vec<State> {
        let steps = self.spec.transitions.iter().flat_map(|transition| {
            (self.distinct(transition.parameters)).flat_map(|scope| {
                self.step(state, transition, scope, &|variable| self.values(variable))
            })
        });
        steps.collect()
    }

    fn step(
        &self,
        state: &State,
        transition: &Transition,
        scope: Scope,
        choices: &dyn Fn(usize) -> Vec<i64>,
    ) -> Vec<State> {
        let others = || {
            let others =
                (0..self.processes.len()).filter(|it| !scope[..transition.parameters].contains(it));
            others.map(|other| [scope[X], scope[Y], other, 0])
        };
        let Transition { guard, all_others, some_other, .. } = transition;
        let is_enabled = self.all(guard, state, scope)
            && (all_others.is_empty()
                || others().all(|scope| all_others.iter().any(|it| self.all(it, state, scope))))
            && (some_other.is_empty() || others().any(|scope| self.all(some_other, state, scope)));
        let next = is_enabled.then(|| self.with_new_cells(state, transition, scope)).flatten();
        let mut states = Vec::from_iter(next);
        for (variable, assignment) in transition.scalars.iter().filter(|_| is_enabled) {
            let values = match assignment {
                Assignment::Any => choices(*variable),
                Assignment::Either(condition, _, term) if !self.holds(condition, state, scope) => {
                    vec![self.value(term, state, scope)]
                }
                Assignment::To(term) | Assignment::Either(_, term, _) => {
                    vec![self.value(term, state, scope)]
                }
            };
            let with = |next: &State, value: i64| {
                let mut next = next.clone();
                next[self.starts[*variable]] = value;
                next
            };
            states = states
                .iter()
                .flat_map(|next| values.iter().map(|value| with(next, *value)))
                .collect();
        }
        states.retain(|next| self.is_allowed(next));
        states
    }

    fn with_new_cells(
        &self,
        state: &State,
        transition: &Transition,
        scope: Scope,
    ) -> Option<State> {
        let mut next = state.clone();
        for [j, k, ..] in self.pairs() {
            let scope = [scope[X], scope[Y], j, k];
            for dimensions in if k == 0 { 1..=2 } else { 2..=2 } {
                let mut cases =
                    transition.cases.iter().filter(|case| case.dimensions == dimensions);
                match cases.find(|case| self.all(&case.condition, state, scope)) {
                    None if transition.has_gap && dimensions == 1 => return None,
                    None => {}
                    Some(case) => {
                        for (variable, term) in &case.values {
                            next[self.cell(*variable, &[J, K], scope)] =
                                self.value(term, state, scope);
                        }
                    }
                }
            }
        }
        Some(next)
    }

    /// The state respects the subranges and the axioms.
    fn is_allowed(&self, state: &State) -> bool {
        let is_in_range = |(variable, range): (&Variable, &[usize])| {
            variable.sort.size().is_none_or(|size| {
                state[range[0]..range[1]].iter().all(|it| (0..size).contains(it))
            })
        };
        self.spec.variables.iter().zip(self.starts.windows(2)).all(is_in_range)
            && self.always(&self.spec.axioms, state)
    }

    /// Every `X` and `Y`, equal or not.
    fn pairs(&self) -> impl Iterator<Item = Scope> + use<> {
        let count = self.processes.len();
        (0..count * count).map(move |pair| [pair / count, pair % count, 0, 0])
    }

    /// Every way to make the first few process variables pairwise distinct.
    fn distinct(&self, variables: usize) -> impl Iterator<Item = Scope> + use<> {
        let count = self.processes.len();
        (0..count.pow(variables as u32))
            .map(move |code| [code % count, code / count % count, code / count / count, 0])
            .filter(move |scope| (0..variables).all(|it| !scope[..it].contains(&scope[it])))
    }

    fn always(&self, formulas: &[Formula], state: &State) -> bool {
        formulas.is_empty() || self.pairs().all(|scope| self.all(formulas, state, scope))
    }

    fn all(&self, formulas: &[Formula], state: &State, scope: Scope) -> bool {
        formulas.iter().all(|formula| self.holds(formula, state, scope))
    }

    fn holds(&self, formula: &Formula, state: &State, scope: Scope) -> bool {
        match formula {
            Formula::Compare(left, relation, right) => {
                let (left, right) =
                    (self.value(left, state, scope), self.value(right, state, scope));
                match relation {
                    Relation::Equal => left == right,
                    Relation::Different => left != right,
                    Relation::Less => left < right,
                    Relation::AtMost => left <= right,
                }
            }
            Formula::Not(inner) => !self.holds(inner, state, scope),
            Formula::Or(left, right) => {
                self.holds(left, state, scope) || self.holds(right, state, scope)
            }
            Formula::Implies(left, right) => {
                !self.holds(left, state, scope) || self.holds(right, state, scope)
            }
        }
    }

    fn value(&self, term: &Term, state: &State, scope: Scope) -> i64 {
        match term {
            Term::Constant(_, value) => *value,
            Term::Process(process) => self.processes[scope[*process]],
            Term::Read(variable, indexes) => state[self.cell(*variable, indexes, scope)],
            Term::Plus(term, step) => self.value(term, state, scope) + step,
        }
    }

    fn cell(&self, variable: usize, indexes: &[Process], scope: Scope) -> usize {
        let indexes = &indexes[..self.spec.variables[variable].dimensions];
        self.starts[variable]
            + indexes.iter().fold(0, |row, it| row * self.processes.len() + scope[*it])
    }
}
