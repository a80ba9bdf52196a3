//! The runs of a given length, as a formula without quantifiers.

mod model;
mod sorts;
mod states;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use mcmt_smt::{QuantifiedSolver, Satisfiability};
use mcmt_system::{
    Bounds, Comparison, Expr, Fresh, Kind, Local, Pattern, Role, Sizes, Sort, System, TransitionId,
    VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::tuning::MOST_TUPLES;

/// What is known of the set P.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Processes {
    /// This many processes, in ascending order.
    Ascending(usize),
    /// Distinct processes in any order, and spare ones that may equal others.
    Unordered { distinct: usize, spare: usize },
    /// Whichever indexes the run uses.
    Open,
}

impl Processes {
    /// Whether no quantifier speaks of a later state.
    pub fn may_be_open(system: &System, bad: &[Pattern]) -> bool {
        let updates = || system.transitions.iter().flat_map(|transition| &transition.updates);
        let varies = |axiom: &&Expr| updates().any(|it| axiom.mentions_variable(it.variable));
        let mut formulas = (system.transitions.iter().map(|transition| &transition.guard))
            .chain(updates().map(|update| &update.value))
            .chain(bad.iter().map(|pattern| &pattern.formula))
            .chain(system.axioms.iter().filter(varies));
        system.has_one_index_sort() && !system.has_folds() && !formulas.any(Expr::has_quantifier)
    }
}

type Scope = Vec<(u32, Expr)>;

/// A transition with its arguments, as one of the ways to take a step.
struct Action {
    transition: TransitionId,
    /// The parameters, then the choices.
    scope: Scope,
    taken: Expr,
}

/// A variable at some subscripts, after some steps.
type Cell = (VariableId, usize, Vec<Expr>);

pub struct Unrolling<'a> {
    system: &'a System,
    solver: QuantifiedSolver,
    pub(super) shape: Processes,
    processes: Vec<Expr>,
    /// The unknown size of each declared sort that needs one.
    sizes: Vec<(Sort, Expr)>,
    /// The sizes that are given, and the most that any is if not one more than the processes.
    given_sizes: Sizes,
    largest_size: Option<usize>,
    /// What the last check assumed.
    wishes: Vec<Expr>,
    names: Fresh,
    /// For each step, its actions, of which exactly one is taken.
    steps: Vec<Vec<Action>>,
    /// For each state, the value of each scalar, by its variable.
    scalars: Vec<FxHashMap<VariableId, Expr>>,
    /// The only constants that a term can equal, where that is plain to see.
    possible: FxHashMap<Expr, Vec<Expr>>,
    cells: FxHashMap<Cell, Expr>,
    undefined: Vec<(Cell, Expr)>,
    /// The applications of functions, which a trace must give values for.
    applications: FxHashSet<Expr>,
    divisors: Vec<Expr>,
    /// In an open set of processes, the terms that were put in P since the last step.
    members: Vec<Expr>,
    /// In an open set of processes, the terms that must be in P if a condition holds.
    needs: Vec<(Expr, Vec<Expr>)>,
    asserted: FxHashSet<Expr>,
    constraints: Vec<Expr>,
}

impl<'a> Unrolling<'a> {
    /// It costs nothing until it is used.
    pub fn new(system: &'a System, shape: Processes, cancel: &Arc<AtomicBool>) -> Unrolling<'a> {
        Unrolling {
            system,
            solver: QuantifiedSolver::new(system, cancel),
            shape,
            processes: Vec::new(),
            sizes: Vec::new(),
            given_sizes: Sizes::new(),
            largest_size: None,
            wishes: Vec::new(),
            names: Fresh::default(),
            steps: Vec::new(),
            scalars: Vec::new(),
            possible: FxHashMap::default(),
            cells: FxHashMap::default(),
            undefined: Vec::new(),
            applications: FxHashSet::default(),
            divisors: Vec::new(),
            members: Vec::new(),
            needs: Vec::new(),
            asserted: FxHashSet::default(),
            constraints: Vec::new(),
        }
    }

    pub fn calls(&self) -> u64 {
        self.solver.calls()
    }

    pub fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.solver.set_time_limit(limit);
    }

    /// Adds a step by any transition. False if none can be taken, or they are too many.
    pub fn add_any_step(&mut self) -> bool {
        let all: Vec<_> = self.system.transitions().map(|(id, _)| id).collect();
        self.add_step_among(&all) && self.steps.last().is_some_and(|actions| !actions.is_empty())
    }

    /// Adds a step by one of the transitions. False if the ways to take them are too many.
    pub fn add_step_among(&mut self, transitions: &[TransitionId]) -> bool {
        self.start();
        let mut options = Vec::new();
        for id in transitions {
            let parameters = self.system.transition(*id).parameters.len();
            let Some(tuples) = self.tuples(parameters) else { return false };
            options.extend(tuples.into_iter().map(|arguments| (*id, arguments)));
        }
        if !self.add_one_of(options) {
            self.assert(Expr::bool(false));
        }
        true
    }

    /// Adds a step by this transition, with processes given by position. `None` if it plainly
    /// cannot be taken.
    pub fn add_step(&mut self, transition: TransitionId, arguments: &[usize]) -> Option<()> {
        self.start();
        let arguments = arguments.iter().map(|position| self.processes.get(*position).cloned());
        self.add_one_of(vec![(transition, arguments.collect::<Option<_>>()?)]).then_some(())
    }

    /// Whether the last state can match one of the patterns.
    pub fn check_bad(&mut self, bad: &[Pattern]) -> Satisfiability {
        self.start();
        let mut ways = Vec::new();
        for pattern in bad {
            let Some(tuples) = self.tuples(pattern.processes.len()) else {
                return Satisfiability::Unknown;
            };
            for tuple in tuples {
                let mut scope = bind(&pattern.processes, tuple);
                let (way, members) =
                    self.condition(&pattern.processes, &pattern.formula, &mut scope);
                self.needs.push((way.clone(), members));
                ways.push(way);
            }
        }
        self.define_cells();
        self.wishes = vec![Expr::or(ways)];
        let answer = self.solver.check_assuming(&self.wishes);
        if answer != Satisfiability::Sat {
            return answer;
        }
        // No trace may divide by zero, though it may have such a division on a branch not taken.
        let nonzero = self.divisors.iter().map(|it| Expr::not_equal(it.clone(), Expr::number(0)));
        self.wishes.extend([Expr::and(nonzero), self.numbered_from_one()]);
        if self.solver.holds(&Expr::and(self.wishes[1..].to_vec())) == Some(true) {
            return answer;
        }
        while self.solver.check_assuming(&self.wishes) != answer {
            self.wishes.pop();
            if self.wishes.is_empty() {
                return Satisfiability::Unknown;
            }
        }
        answer
    }

    /// The formula that the state after so many steps matches the pattern: with any processes, or
    /// with `the_first` of them alone.
    pub fn matching(&mut self, pattern: &Pattern, state: usize, the_first: bool) -> Expr {
        self.start();
        let formula = match self.processes.get(..pattern.processes.len()).filter(|_| the_first) {
            Some(first) => {
                self.at(&pattern.formula, state, &mut bind(&pattern.processes, first.to_vec()))
            }
            None => self.at(&pattern.closed(), state, &mut Scope::new()),
        };
        self.define_cells();
        formula
    }

    /// Whether some run satisfies these formulas of [`Self::matching`].
    pub fn check_assuming(&mut self, formulas: &[Expr]) -> Satisfiability {
        self.solver.check_assuming(formulas)
    }

    /// After `Unsat`: the positions of formulas that are enough for it.
    pub fn core(&self) -> &[usize] {
        self.solver.core()
    }

    /// People expect the processes 1, 2, 3…, wherever their identifiers do not matter.
    fn numbered_from_one(&self) -> Expr {
        let count = self.processes.len() as i64;
        let bounds = Bounds { low: Some(1.into()), high: Some(count.into()) };
        Expr::and(self.processes.iter().map(|process| bounds.constrain(process)))
    }

    fn start(&mut self) {
        if !self.scalars.is_empty() {
            return;
        }
        let (distinct, spare) = match self.shape {
            Processes::Ascending(count) => (count, 0),
            Processes::Unordered { distinct, spare } => (distinct, spare),
            Processes::Open => (0, 0),
        };
        self.names = Fresh::beside(self.system);
        self.processes = (0..distinct + spare).map(|_| self.fresh(Sort::Index)).collect();
        for (position, process) in self.processes.clone().iter().enumerate() {
            self.assert(Expr::member(process.clone()));
            for earlier in (0..position).filter(|_| position < distinct) {
                let (earlier, process) = (self.processes[earlier].clone(), process.clone());
                self.assert(match self.shape {
                    Processes::Ascending(_) => Expr::less(earlier, process),
                    _ => Expr::not_equal(earlier, process),
                });
            }
        }
        self.choose_sizes();
        let system = self.system;
        let fixed: FxHashMap<_, _> =
            system.initial.iter().flat_map(Expr::conjuncts).filter_map(scalar_with_value).collect();
        for (id, value) in &fixed {
            self.assert(Expr::equal(system.read(*id, Vec::new()), value.clone()));
        }
        self.scalars.push(fixed);
        // The bounds of a function are asserted where it is applied.
        let stored = system
            .variables()
            .filter(|(_, it)| it.role != Role::Function || it.dimensions.is_empty());
        let bounded = stored.filter(|(_, it)| !it.bounds.is_unbounded());
        let bounds = bounded.map(|(id, _)| system.bounds_formula(id));
        self.constraints = system.axioms.iter().cloned().chain(bounds).collect();
        for formula in [&system.initial[..], &self.constraints].concat() {
            let is_left_open = self.shape == Processes::Open && formula.has_quantifier();
            let formula =
                if is_left_open { formula } else { self.at(&formula, 0, &mut Scope::new()) };
            self.assert(formula);
        }
    }

    fn add_one_of(&mut self, options: Vec<(TransitionId, Vec<Expr>)>) -> bool {
        let mut enabled = Vec::new();
        for (id, arguments) in options {
            let transition = self.system.transition(id);
            let mut scope = bind(&transition.parameters, arguments);
            scope.extend(transition.choices.iter().map(|it| (it.id, self.fresh(it.sort))));
            let (guard, members) =
                self.condition(&transition.parameters, &transition.guard, &mut scope);
            if guard.as_bool() != Some(false) {
                enabled.push((id, scope, guard, members));
            }
        }
        // A ladder: each rung says that the action is this one or an earlier one.
        let (count, mut below, mut actions) = (enabled.len(), Expr::bool(false), Vec::new());
        for (transition, scope, guard, members) in enabled {
            let is_last = actions.len() + 1 == count;
            let rung = if is_last { Expr::bool(true) } else { self.fresh(Sort::Bool) };
            let taken = Expr::and([rung.clone(), below.negated()]);
            self.assert(Expr::implies(below, rung.clone()));
            self.assert(Expr::implies(taken.clone(), guard));
            self.needs.push((taken.clone(), members));
            actions.push(Action { transition, scope, taken });
            below = rung;
        }
        self.steps.push(actions);
        self.advance_scalars();
        self.constrain_last_state();
        count > 0
    }

    fn constrain_last_state(&mut self) {
        let (state, members) = (self.steps.len(), std::mem::take(&mut self.members));
        for constraint in self.constraints.clone() {
            if self.shape != Processes::Open || !constraint.has_quantifier() {
                let constraint = self.at(&constraint, state, &mut Scope::new());
                self.assert(constraint);
            }
        }
        // In an open set of processes, the cells that the step names are those that it can have written.
        let arrays = self
            .system
            .variables()
            .filter(|(_, it)| it.role == Role::State && it.dimensions.len() == 1);
        for (id, variable) in arrays.filter(|(_, it)| !it.bounds.is_unbounded()) {
            for member in &members {
                let within = variable.bounds.constrain(&self.read(id, state, vec![member.clone()]));
                self.assert(Expr::implies(Expr::member(member.clone()), within));
            }
        }
    }

    /// A formula in the last state, about processes that must be distinct, and the terms that it
    /// puts in an open P.
    fn condition(
        &mut self,
        processes: &[Local],
        formula: &Expr,
        scope: &mut Scope,
    ) -> (Expr, Vec<Expr>) {
        let members = processes.iter().map(|local| Expr::member(local.expr()));
        let whole = Expr::and(members.chain([Expr::distinct(processes), formula.clone()]));
        let earlier = self.members.len();
        (self.at(&whole, self.steps.len(), scope), self.members[earlier..].to_vec())
    }

    /// The ways to pick that many processes. `None` if they are too many.
    fn tuples(&mut self, length: usize) -> Option<Vec<Vec<Expr>>> {
        if self.shape == Processes::Open {
            return Some(vec![(0..length).map(|_| self.fresh(Sort::Index)).collect()]);
        }
        (0..length).try_fold(vec![Vec::new()], |tuples: Vec<Vec<Expr>>, _| {
            let longer = tuples.iter().flat_map(|tuple| {
                let unused = self.processes.iter().filter(|process| !tuple.contains(process));
                unused.map(|process| [&tuple[..], std::slice::from_ref(process)].concat())
            });
            Some(longer.collect::<Vec<_>>()).filter(|longer| longer.len() <= MOST_TUPLES)
        })
    }

    fn fresh(&mut self, sort: Sort) -> Expr {
        let constant = self.names.local(sort, "t").expr();
        self.keep_in_sort(&constant);
        constant
    }

    fn assert(&mut self, formula: Expr) {
        if self.asserted.insert(formula.clone()) {
            self.solver.assert(&formula);
        }
    }
}

fn bind(locals: &[Local], terms: Vec<Expr>) -> Scope {
    locals.iter().map(|local| local.id).zip(terms).collect()
}

fn scalar_with_value(formula: &Expr) -> Option<(VariableId, Expr)> {
    let Kind::Compare(Comparison::Equal, left, right) = formula.kind() else { return None };
    [(left, right), (right, left)].into_iter().find_map(|(scalar, value)| match scalar.kind() {
        Kind::Read { variable, indexes, sort } if indexes.is_empty() => {
            value.as_value()?.has_sort(*sort).then(|| (*variable, value.clone()))
        }
        _ => None,
    })
}
