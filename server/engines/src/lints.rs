//! Faults of a spec that take reasoning to see, and that can make its proof a proof of nothing.
//!
//! "Never" is said only where it is proved, and "can" only where a state was found. That state
//! keeps the axioms and bounds, but need not be reachable.

use mcmt_evidence::{Budget, Examiner, Possibility, inductive_subset};
use mcmt_system::{
    Case, Cases, Comparison, Expr, Finding, Kind, Lemma, Local, Pattern, Sort, System, Transition,
    TransitionId, Update, Variable,
};

pub struct Lints<'a> {
    system: &'a System,
    report: &'a dyn Fn(Finding),
    /// The transitions that have not been reported dead.
    alive: Vec<TransitionId>,
}

impl<'a> Lints<'a> {
    pub fn new(system: &'a System, report: &'a dyn Fn(Finding)) -> Lints<'a> {
        Lints { system, report, alive: system.transitions().map(|(id, _)| id).collect() }
    }

    /// The lints that look at one property or transition alone.
    pub fn check_each_part(&mut self, budget: &Budget) {
        let mut examiner = Examiner::new(self.system, &[], budget);
        for (id, property) in self.system.properties() {
            if examiner.examine(property, &[]) == Possibility::Impossible {
                (self.report)(Finding::ContradictoryProperty(id));
            }
        }
        for (id, transition) in self.system.transitions() {
            let mut can = |parts: &[Expr]| examine(&mut examiner, transition, parts);
            if let Some(cases) = &transition.cases {
                self.check_cases(id, cases, &mut |parts| can(parts) == Possibility::Possible);
            }
            if can(std::slice::from_ref(&transition.guard)) == Possibility::Impossible {
                self.bury(id, false);
                continue;
            }
            for update in transition.updates.iter().filter(|it| self.may_leave_range(it)) {
                let within = transition.after(&self.system.bounds_formula(update.variable));
                if can(&[transition.guard.clone(), within.negated()]) == Possibility::Possible {
                    (self.report)(Finding::OutOfRange {
                        transition: id,
                        variable: update.variable,
                    });
                }
            }
        }
    }

    /// Finds the transitions that can fire, but in no reachable state.
    pub fn check_reachability(&mut self, proved: &[Lemma], budget: &Budget) {
        // A program's failing branches are meant to be dead, and so is all that follows them.
        if mcmt_search::sequential::is_program(self.system) {
            return;
        }
        let mut lemmas = proved.to_vec();
        loop {
            let mut unwritten = self.unwritten_values();
            unwritten.retain(|lemma| !lemmas.contains(lemma));
            if !unwritten.is_empty() {
                lemmas.extend(inductive_subset(self.system, &lemmas, &unwritten, budget));
            }
            let mut examiner = Examiner::new(self.system, &lemmas, budget);
            let mut dead = if lemmas.is_empty() { Vec::new() } else { self.alive.clone() };
            dead.retain(|id| {
                let transition = self.system.transition(*id);
                let guard = std::slice::from_ref(&transition.guard);
                examine(&mut examiner, transition, guard) == Possibility::Impossible
                    && !self.only_signals_failure(transition, budget)
            });
            if dead.is_empty() {
                return;
            }
            dead.into_iter().for_each(|id| self.bury(id, true));
        }
    }

    fn bury(&mut self, transition: TransitionId, by_invariant: bool) {
        self.alive.retain(|id| *id != transition);
        (self.report)(Finding::DeadTransition { transition, by_invariant });
    }

    fn check_cases(
        &self,
        transition: TransitionId,
        split: &Cases,
        can: &mut dyn FnMut(&[Expr]) -> bool,
    ) {
        let Cases { index, guard, cases } = split;
        let mut somewhere =
            |formula: Expr| can(&[guard.clone(), Expr::exists(index.clone(), formula)]);
        let conditions: Option<Vec<_>> = cases.iter().map(|case| case.condition.clone()).collect();
        if conditions.is_some_and(|conditions| somewhere(Expr::or(conditions).negated())) {
            (self.report)(Finding::CaseGap(transition));
        }
        for (second, later) in (0..).zip(cases) {
            let mut earlier = (0..second).zip(cases);
            if let Some((first, _)) =
                earlier.find(|(_, it)| clash(it, later).is_some_and(&mut somewhere))
            {
                (self.report)(Finding::CaseOverlap { transition, first, second });
            }
        }
    }

    fn may_leave_range(&self, update: &Update) -> bool {
        let Variable { bounds, .. } = self.system.variable(update.variable);
        let stays = |value: &Expr| match value.kind() {
            Kind::Number(number) => bounds.contains(number),
            Kind::Read { variable, .. } => self.system.variable(*variable).bounds == *bounds,
            _ => false,
        };
        !bounds.is_unbounded() && !update.value.branches().into_iter().all(stays)
    }

    /// For each value that a guard waits for and that no live transition seems to write, the guess
    /// that no cell ever has it.
    fn unwritten_values(&self) -> Vec<Lemma> {
        let alive = || self.alive.iter().map(|id| self.system.transition(*id));
        let mut written = rustc_hash::FxHashSet::default();
        for update in alive().flat_map(|transition| &transition.updates) {
            let is_copy = |it: &&Expr| matches!(it.kind(), Kind::Read { variable, .. } if *variable == update.variable);
            let values = update.value.branches().into_iter().filter(|it| !is_copy(it));
            written.extend(values.map(|value| (update.variable, value.as_value())));
        }
        let mut guesses = Vec::new();
        for (cell, value) in alive().flat_map(|it| it.guard.conjuncts()).filter_map(awaited_value) {
            let Kind::Read { variable, indexes, .. } = cell.kind() else { continue };
            let is_written =
                [value.as_value(), None].into_iter().any(|it| written.contains(&(*variable, it)));
            let processes: Vec<_> =
                indexes.iter().map(|_| Local::new(0, Sort::Index, "p")).collect();
            if !is_written
                && indexes.len() <= 1
                && indexes.iter().all(|it| it.sort() == Sort::Index)
            {
                let cell = self.system.read(*variable, processes.iter().map(Local::expr).collect());
                let guess = Lemma { processes, formula: Expr::equal(cell, value) };
                if !guesses.contains(&guess) {
                    guesses.push(guess);
                }
            }
        }
        guesses
    }

    /// Whether each step by it would end in a bad state, as that of an `Error := True` does.
    fn only_signals_failure(&self, transition: &Transition, budget: &Budget) -> bool {
        let spared =
            self.system.properties.iter().map(|it| transition.after(&it.closed()).negated());
        let parts: Vec<_> = spared.chain([transition.guard.clone()]).collect();
        examine(&mut Examiner::new(self.system, &[], budget), transition, &parts)
            != Possibility::Possible
    }
}

/// Whether the formulas can hold together, for some arguments and choices of the transition.
fn examine(examiner: &mut Examiner, transition: &Transition, parts: &[Expr]) -> Possibility {
    let formula = Expr::and(parts.iter().cloned());
    examiner.examine(
        &Pattern { processes: transition.parameters.clone(), formula },
        &transition.choices,
    )
}

/// That both cases match and give different values, unless they plainly cannot.
fn clash(one: &Case, other: &Case) -> Option<Expr> {
    let (first, second) = (one.condition.as_ref()?, other.condition.as_ref()?);
    if first.conjuncts().iter().any(|part| second.conjuncts().contains(&part.negated())) {
        return None;
    }
    let pairs = one.values.iter().zip(&other.values);
    let differ = Expr::or(pairs.map(|(one, other)| Expr::not_equal(one.clone(), other.clone())));
    Some(Expr::and([first.clone(), second.clone(), differ]))
}

/// The two sides, if the formula says that a term has a constant value.
fn awaited_value(formula: &Expr) -> Option<(&Expr, Expr)> {
    match formula.kind() {
        Kind::Compare(Comparison::Equal, left, right) => {
            let mut sides = [(left, right), (right, left)].into_iter();
            sides.find_map(|(term, value)| value.as_value().map(|_| (term, value.clone())))
        }
        Kind::Not(inner) => Some((inner, Expr::bool(false))),
        _ => Some((formula, Expr::bool(true))),
    }
}
