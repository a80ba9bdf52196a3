//! A solver that instantiates universal quantifiers itself, so that Z3 sees none.
//!
//! It solves what it has, looks among the candidate terms for instances that the model makes
//! false, adds those, and solves again: model-based instantiation over a finite set of terms, after
//! Ge and de Moura, "Complete instantiation for quantified formulas in SMT" (2009).

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use mcmt_system::{Domain, Expr, IndexSet, Local, Number, Sizes, Sort, System, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ground::{Grounder, Universal, in_domain};
use crate::model::{Model, Scope};
use crate::triggers::{Candidate, Terms};
use crate::{Satisfiability, Solver};

/// One model adds at most this many instances of one formula.
const INSTANCES_PER_ROUND: usize = 16;

/// Up to this many, the processes of a system that fixes their number are all candidates.
const MOST_LISTED_PROCESSES: u32 = 32;

/// `Unsat` is always right. `Sat` means that no candidate instance is false in the model. That is
/// exact if every quantifier ranges over processes or a declared sort, none is existential under a
/// universal one, and no array leads into those sorts; otherwise the formulas may still be
/// unsatisfiable.
pub struct QuantifiedSolver {
    solver: Solver,
    index_set: IndexSet,
    has_declared_sorts: bool,
    cancel: Arc<AtomicBool>,
    time_limit: Option<Duration>,
    rounds: u32,
    level: Level,
    outer_levels: Vec<Level>,
}

/// What a `pop` restores.
#[derive(Clone, Default)]
struct Level {
    grounder: Grounder,
    terms: Terms,
    /// By the position of the universal formula.
    instances: FxHashSet<Instance>,
}

type Instance = (usize, Vec<Expr>);

impl QuantifiedSolver {
    pub fn new(system: &System, cancel: &Arc<AtomicBool>) -> QuantifiedSolver {
        let mut level = Level::default();
        if let IndexSet::Exactly(count @ ..=MOST_LISTED_PROCESSES) = system.index_set {
            let members = (1..=i64::from(count)).map(|index| Expr::member(Expr::number(index)));
            members.for_each(|member| level.terms.collect(&member, 0));
        }
        QuantifiedSolver {
            solver: Solver::new(system, cancel),
            index_set: system.index_set,
            has_declared_sorts: system.declared_sorts().next().is_some(),
            cancel: cancel.clone(),
            time_limit: None,
            rounds: 3,
            level,
            outer_levels: Vec::new(),
        }
    }

    /// Limits each later query, with all of its rounds.
    pub fn set_time_limit(&mut self, limit: Option<Duration>) {
        self.time_limit = limit;
    }

    /// With 1, only terms of the input are candidates; with 2, also those of their instances, and
    /// the ends of ranges; and so on. The default is 3.
    pub fn set_rounds(&mut self, rounds: u32) {
        self.rounds = rounds;
    }

    pub fn assert(&mut self, formula: &Expr) {
        let ground = self.ground(formula, 0);
        self.solver.assert(&ground);
    }

    pub fn push(&mut self) {
        self.outer_levels.push(self.level.clone());
        self.solver.push();
    }

    pub fn pop(&mut self) {
        if let Some(level) = self.outer_levels.pop() {
            self.level = level;
            self.solver.pop();
        }
    }

    pub fn check(&mut self) -> Satisfiability {
        self.check_assuming(&[])
    }

    /// Assumptions may be quantified. Their terms stay candidates until the next `pop`.
    pub fn check_assuming(&mut self, assumptions: &[Expr]) -> Satisfiability {
        let start = Instant::now();
        let assumptions: Vec<_> = assumptions.iter().map(|it| self.ground(it, 0)).collect();
        loop {
            let left = self.time_limit.map(|limit| limit.saturating_sub(start.elapsed()));
            if left.is_some_and(|left| left.is_zero()) {
                return Satisfiability::Unknown;
            }
            self.solver.set_time_limit(left);
            let answer = self.solver.check_assuming(&assumptions);
            if answer != Satisfiability::Sat || !self.refine() {
                let cut_short =
                    answer == Satisfiability::Sat && self.cancel.load(Ordering::Relaxed);
                return if cut_short { Satisfiability::Unknown } else { answer };
            }
        }
    }

    /// After `Unsat`: the ascending positions of assumptions that are enough for it.
    pub fn core(&self) -> &[usize] {
        self.solver.core()
    }

    /// After `Sat`: quantifiers over processes range over [`Self::processes`].
    pub fn value(&mut self, term: &Expr) -> Option<Value> {
        if !term.has_quantifier() {
            return self.solver.value(term);
        }
        let processes = self.processes();
        let mut model = Model::new(&mut self.solver);
        model.processes = processes;
        model.value(term, &mut Scope::new())
    }

    pub fn holds(&mut self, formula: &Expr) -> Option<bool> {
        self.value(formula).map(|value| value == Value::Bool(true))
    }

    /// After `Sat`: the model's set P, in ascending order.
    pub fn processes(&mut self) -> Vec<Number> {
        if let IndexSet::Exactly(count) = self.index_set {
            return (1..=i64::from(count)).map(Number::from).collect();
        }
        let members = members(&mut Model::new(&mut self.solver), &self.level.terms);
        let mut processes = numbers(&members);
        processes.sort();
        processes
    }

    /// The instances made so far of a universal formula that was given, as terms by the ids of
    /// its variables.
    pub fn instances(&self, formula: &Expr) -> Vec<Vec<(u32, Expr)>> {
        let switch = self.level.grounder.switches.get(formula);
        self.instances_of(|universal| Some(&universal.switch) == switch)
    }

    /// Those of every universal formula, nested ones too.
    pub fn all_instances(&self) -> Vec<Vec<(u32, Expr)>> {
        self.instances_of(|_| true)
    }

    fn instances_of(&self, is_asked: impl Fn(&Universal) -> bool) -> Vec<Vec<(u32, Expr)>> {
        let bindings = self.level.instances.iter().filter_map(|(position, terms)| {
            let universal = &self.level.grounder.universals[*position];
            let ids = universal.original_ids.iter().copied();
            is_asked(universal).then(|| ids.zip(terms.iter().cloned()).collect())
        });
        bindings.collect()
    }

    /// The ground cells and applications that the assertions and their instances speak of.
    pub fn cells(&self) -> impl Iterator<Item = &Expr> {
        self.level.terms.cells()
    }

    pub fn calls(&self) -> u64 {
        self.solver.calls()
    }

    fn ground(&mut self, formula: &Expr, generation: u32) -> Expr {
        let known = self.level.grounder.universals.len();
        let ground = self.level.grounder.ground(formula);
        for universal in
            self.level.grounder.universals[known..].iter().filter(|_| self.has_declared_sorts)
        {
            let mut bound = universal.locals.iter().map(|local| local.id).collect();
            self.level.terms.collect_closed(&universal.body, &mut bound, generation);
        }
        for definition in std::mem::take(&mut self.level.grounder.definitions) {
            self.level.terms.collect(&definition, generation);
            self.solver.assert(&definition);
        }
        self.level.terms.collect(&ground, generation);
        ground
    }

    /// Asserts something that the model breaks, if there is such a thing.
    fn refine(&mut self) -> bool {
        let mut model = Model::new(&mut self.solver);
        let level = &self.level;
        let active: Vec<_> = (level.grounder.universals.iter().enumerate())
            .filter(|(_, it)| model.holds(&it.switch, &mut Scope::new()) != Some(false))
            .collect();
        let members = members(&mut model, &level.terms);
        let wanted = active.iter().any(|(_, it)| it.domains.contains(&Domain::Processes));
        if wanted && members.is_empty() {
            let some = self.level.grounder.fresh(&Local::new(0, Sort::Index, "p"));
            self.assert(&Expr::member(some.expr()));
            return true;
        }
        // No sort is empty, so one that no term names yet gets a constant.
        let mut locals = active.iter().flat_map(|(_, universal)| &universal.locals);
        let is_unnamed =
            |it: &&Local| it.sort.is_declared() && !level.terms.elements.contains_key(&it.sort);
        if let Some(local) = locals.find(is_unnamed).cloned() {
            let some = self.level.grounder.fresh(&local);
            self.level.terms.collect(&some.expr(), 0);
            return true;
        }
        model.processes = numbers(&members);
        let mut elements = FxHashMap::default();
        for (sort, terms) in level.terms.elements.iter().filter(|_| !active.is_empty()) {
            let terms = valued(&mut model, terms.clone());
            model.elements.insert(*sort, terms.iter().map(|(_, value)| value.clone()).collect());
            elements.insert(*sort, terms);
        }
        let mut search = InstanceSearch { model, level, members, elements, found: Vec::new() };
        for latest in 0..self.rounds {
            for (position, universal) in &active {
                if !self.cancel.load(Ordering::Relaxed) {
                    search.false_instances(*position, universal, latest);
                }
            }
            if !search.found.is_empty() {
                break;
            }
        }
        let found = search.found;
        let progress = !found.is_empty();
        found.into_iter().for_each(|(instance, generation)| self.add(instance, generation));
        progress
    }

    fn add(&mut self, instance: Instance, generation: u32) {
        let universal = self.level.grounder.universals[instance.0].clone();
        let within =
            universal.domains.iter().zip(&instance.1).map(|(it, term)| in_domain(*it, term));
        let premise = Expr::and(within.chain([universal.switch.clone()]));
        let body = universal.body.instantiate(&universal.locals, &instance.1);
        let ground = self.ground(&Expr::implies(premise, body), generation + 1);
        self.solver.assert(&ground);
        self.level.instances.insert(instance);
    }
}

/// A candidate term with its value in the model.
type Valued = (Candidate, Value);

/// The oldest term for each value.
fn valued(model: &mut Model, mut candidates: Vec<Candidate>) -> Vec<Valued> {
    candidates.sort_by_key(|(term, generation)| (*generation, term.size()));
    let mut seen = FxHashSet::default();
    let first = |candidate: Candidate| {
        let value = model.value(&candidate.0, &mut Scope::new())?;
        seen.insert(value.clone()).then_some((candidate, value))
    };
    candidates.into_iter().filter_map(first).collect()
}

fn members(model: &mut Model, terms: &Terms) -> Vec<Valued> {
    let mut members = valued(model, terms.members.clone());
    members.retain(|((term, _), _)| {
        model.holds(&Expr::member(term.clone()), &mut Scope::new()) == Some(true)
    });
    members
}

fn numbers(terms: &[Valued]) -> Vec<Number> {
    terms.iter().filter_map(|(_, value)| value.as_number().cloned()).collect()
}

struct InstanceSearch<'a> {
    model: Model<'a>,
    level: &'a Level,
    members: Vec<Valued>,
    elements: FxHashMap<Sort, Vec<Valued>>,
    found: Vec<(Instance, u32)>,
}

impl InstanceSearch<'_> {
    fn false_instances(&mut self, position: usize, universal: &Universal, latest: u32) {
        let choices: Vec<_> =
            (0..universal.locals.len()).map(|at| self.choices(universal, at, latest)).collect();
        let most = self.found.len() + INSTANCES_PER_ROUND;
        let mut partial = Partial { position, most, scope: Scope::new(), chosen: Vec::new() };
        self.extend(universal, &choices, &mut partial);
    }

    fn choices(&mut self, universal: &Universal, at: usize, latest: u32) -> Vec<Valued> {
        let local = &universal.locals[at];
        let constant = |value: Value| ((Expr::value(&value, local.sort), 0), value);
        let old_enough = |terms: &Vec<Valued>| {
            terms.iter().filter(|((_, generation), _)| *generation <= latest).cloned().collect()
        };
        match (universal.domains[at], local.sort.values(&Sizes::new())) {
            (Domain::Processes, _) => old_enough(&self.members),
            (_, Some(values)) => values.into_iter().map(constant).collect(),
            _ if local.sort.is_declared() => {
                self.elements.get(&local.sort).map(old_enough).unwrap_or_default()
            }
            _ => {
                let candidates =
                    universal.triggers[at].candidates(local, &self.level.terms, latest);
                valued(&mut self.model, candidates)
            }
        }
    }

    fn extend<'c>(
        &mut self,
        it: &Universal,
        choices: &'c [Vec<Valued>],
        partial: &mut Partial<'c>,
    ) {
        let at = partial.chosen.len();
        let Some(options) = choices.get(at) else {
            let terms = partial.chosen.iter().map(|(term, _)| term.clone()).collect();
            let generation = partial.chosen.iter().map(|(_, generation)| *generation).max();
            let instance = (partial.position, terms);
            if !self.level.instances.contains(&instance) {
                self.found.push((instance, generation.unwrap_or(0)));
            }
            return;
        };
        for (candidate, value) in options {
            if self.found.len() >= partial.most {
                return;
            }
            partial.scope.push((it.locals[at].id, value.clone()));
            partial.chosen.push(candidate);
            let mut disjuncts = it.disjuncts[at].iter();
            if !disjuncts.any(|part| self.model.holds(part, &mut partial.scope) == Some(true)) {
                self.extend(it, choices, partial);
            }
            partial.chosen.pop();
            partial.scope.pop();
        }
    }
}

/// An instance in the making.
struct Partial<'c> {
    position: usize,
    /// The search ends when this many instances are found.
    most: usize,
    scope: Scope,
    chosen: Vec<&'c Candidate>,
}
