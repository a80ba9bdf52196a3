//! Proving an obligation without a solver, over the few processes that it names.
//!
//! A counterexample has processes for the move's parameters and for the goal's variables. For each
//! way in which those can coincide, they are taken as a universe of distinct constants, the
//! hypotheses are instantiated over it, and the result is refuted as a propositional formula with
//! difference constraints. This is the small-model argument of Pnueli, Ruah and Zuck, "Automatic
//! deductive verification with invisible invariants" (2001).
//!
//! Every literal stands for a fact about the supposed counterexample, and every clause is true of
//! it. What cannot be said so is left unconstrained. So a refutation is always sound.

mod difference;
mod encode;
mod graph;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;

use mcmt_system::{Domain, Expr, Local, System};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::claim::{Claim, Conjunct, Move, Origin, slot, some_process};
use crate::prover::{Attempt, Effort, Obligation, Use};
use crate::sat::{Literal, Solution};
use encode::{Encoder, process};

/// With more variables than this, the placements are too many to go through.
const MOST_VARIABLES: usize = 12;
const MOST_PLACEMENTS: usize = 20_000;

/// A universe takes no more lemmas once it has this many instances.
const MOST_INSTANCES: usize = 1_500_000;

/// A process of the universe for each variable, in four bits each. Other variables get any.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Placement(u64);

impl Placement {
    fn get(self, variable: usize) -> usize {
        (self.0 >> (4 * variable)) as usize & 15
    }

    fn with(self, variable: usize, process: usize) -> Placement {
        Placement(self.0 | (process as u64) << (4 * variable))
    }

    /// The placement of a conjunct's slots.
    fn of_slots(self, conjunct: &Conjunct) -> Placement {
        let slots = conjunct.processes.iter().enumerate();
        slots
            .fold(Placement::default(), |slots, (at, variable)| slots.with(at, self.get(*variable)))
    }

    /// The claim's process variables, each with its process.
    fn processes(self, claim: &Claim) -> impl Iterator<Item = (&Local, usize)> {
        let variables = claim.variables.iter().enumerate();
        let processes = variables.filter(|(_, (_, domain))| *domain == Domain::Processes);
        processes.map(move |(at, (local, _))| (local, self.get(at)))
    }
}

/// Every placement of the claim's variables among `size` processes, with the size of its universe.
/// If the universe `grows`, a variable may also be one more process. `None` if they are too many.
fn placements(claim: &Claim, size: usize, grows: bool) -> Option<Vec<(Placement, usize)>> {
    let count = claim.variables.len();
    if count > MOST_VARIABLES || (grows && size + count > MOST_VARIABLES) {
        return None;
    }
    let mut found = vec![(Placement::default(), size)];
    for at in (0..count).filter(|at| claim.variables[*at].1 == Domain::Processes) {
        let extend = |(placement, size): (Placement, usize)| {
            let is_free = move |process: &usize| {
                at >= claim.distinct || (0..at).all(|other| placement.get(other) != *process)
            };
            let processes = (0..size + usize::from(grows)).filter(is_free);
            processes.map(move |process| (placement.with(at, process), size.max(process + 1)))
        };
        found = found.into_iter().flat_map(extend).collect();
        if found.len() > MOST_PLACEMENTS {
            return None;
        }
    }
    Some(found)
}

pub struct Finite<'a> {
    system: &'a System,
    /// By size.
    universes: FxHashMap<usize, Universe<'a>>,
}

/// One way in which the variables of an obligation coincide.
#[derive(Clone, Copy)]
struct Case {
    step: Placement,
    goal: Placement,
}

impl<'a> Finite<'a> {
    pub fn new(system: &'a System) -> Finite<'a> {
        Finite { system, universes: FxHashMap::default() }
    }

    pub fn prove(&mut self, hypotheses: &[Claim], obligation: Obligation) -> Attempt {
        let mut uses = Vec::new();
        match self.refute_each_case(hypotheses, obligation, &mut uses) {
            Some(ControlFlow::Continue(())) => Attempt::Proved(uses),
            Some(ControlFlow::Break(attempt)) => attempt,
            None => Attempt::Open,
        }
    }

    fn refute_each_case(
        &mut self,
        hypotheses: &[Claim],
        obligation: Obligation,
        uses: &mut Vec<Use>,
    ) -> Option<ControlFlow<Attempt>> {
        for (step, size) in placements(&obligation.step.guard, 0, true)? {
            for (goal, size) in placements(obligation.goal, size, true)? {
                // P is never empty, so there is one process even if nothing names it.
                let (system, size, case) = (self.system, size.max(1), Case { step, goal });
                let universe =
                    self.universes.entry(size).or_insert_with(|| Universe::new(system, size));
                match universe.refute(hypotheses, obligation, case) {
                    Attempt::Proved(more) => uses.extend(more),
                    failure => return Some(ControlFlow::Break(failure)),
                }
            }
        }
        Some(ControlFlow::Continue(()))
    }
}

struct Universe<'a> {
    encoder: Encoder<'a>,
    size: usize,
    /// The literal of a conjunct before a move, by its shape and slots.
    before: FxHashMap<(Expr, Placement), Literal>,
    after: FxHashMap<(Origin, Placement, Expr, Placement), Literal>,
    guards: FxHashMap<(Origin, Placement), Vec<Literal>>,
    /// A hypothesis and its placement, for each premise of the SAT solver.
    instances: Vec<(usize, Placement)>,
    /// The hypotheses that are switched on. `None` until a case needs any.
    assumed: Option<Vec<bool>>,
    /// Whether each hypothesis is there with all of its instances.
    complete: bool,
}

impl<'a> Universe<'a> {
    fn new(system: &'a System, size: usize) -> Universe<'a> {
        Universe {
            encoder: Encoder::new(system, size),
            size,
            before: FxHashMap::default(),
            after: FxHashMap::default(),
            guards: FxHashMap::default(),
            instances: Vec::new(),
            assumed: None,
            complete: true,
        }
    }

    fn refute(&mut self, hypotheses: &[Claim], obligation: Obligation, case: Case) -> Attempt {
        let Obligation { step, goal, assumed, effort, budget } = obligation;
        let mut literals = Vec::with_capacity(goal.conjuncts.len() + step.guard.conjuncts.len());
        let mut changes = !matches!(step.origin, Origin::Transition(_));
        for conjunct in &goal.conjuncts {
            let before = self.before(conjunct, case.goal);
            let after = if step.writes(&conjunct.reads) {
                self.after(step, conjunct, case)
            } else {
                before
            };
            if after == Literal::FALSE {
                return Attempt::Proved(Vec::new());
            }
            changes |= after != before;
            literals.push(after);
        }
        // Across a transition the goal is its own hypothesis: it did not hold before.
        if !changes {
            return Attempt::Proved(Vec::new());
        }
        literals.extend_from_slice(self.guard(step, case.step));
        self.assume(hypotheses, &assumed[..hypotheses.len()]);
        match self.encoder.solve(&literals, budget) {
            Solution::Refuted(premises) => {
                let used = premises.into_iter().map(|premise| {
                    let (hypothesis, placement) = self.instances[premise as usize];
                    let terms = (effort == Effort::Recording)
                        .then(|| terms(&hypotheses[hypothesis], placement, obligation, case));
                    Use { hypothesis, terms: terms.unwrap_or_default() }
                });
                Attempt::Proved(used.collect())
            }
            Solution::Satisfied if self.complete && self.encoder.model_is_real() => {
                Attempt::Refuted
            }
            Solution::Satisfied | Solution::Abandoned => Attempt::Open,
        }
    }

    fn before(&mut self, conjunct: &Conjunct, placement: Placement) -> Literal {
        let slots = placement.of_slots(conjunct);
        let entry = self.before.entry((conjunct.shape.clone(), slots));
        *entry.or_insert_with(|| self.encoder.formula(&placed(conjunct, slots)))
    }

    fn after(&mut self, step: &Move, conjunct: &Conjunct, case: Case) -> Literal {
        let slots = case.goal.of_slots(conjunct);
        *self.after.entry((step.origin, case.step, conjunct.shape.clone(), slots)).or_insert_with(
            || {
                let formula = step.effect.after(&placed(conjunct, slots));
                self.encoder.formula(&formula.substitute(&bindings(&step.guard, case.step)))
            },
        )
    }

    fn guard(&mut self, step: &Move, placement: Placement) -> &[Literal] {
        self.guards.entry((step.origin, placement)).or_insert_with(|| {
            let bindings = bindings(&step.guard, placement);
            let parts =
                step.guard.conjuncts.iter().map(|it| &it.formula).chain(&step.next_constraints);
            parts.map(|part| self.encoder.formula(&part.substitute(&bindings))).collect()
        })
    }

    fn assume(&mut self, hypotheses: &[Claim], assumed: &[bool]) {
        if self.assumed.as_deref() == Some(assumed) {
            return;
        }
        if self.assumed.is_none() {
            hypotheses.iter().enumerate().for_each(|(position, it)| self.instantiate(position, it));
        }
        self.encoder.sat().enable(|premise| assumed[self.instances[premise as usize].0]);
        self.assumed = Some(assumed.to_vec());
    }

    fn instantiate(&mut self, position: usize, hypothesis: &Claim) {
        let over_processes = hypothesis.variables.iter().all(|(_, it)| *it == Domain::Processes);
        let has_room = over_processes && self.instances.len() < MOST_INSTANCES;
        let Some(placements) = has_room.then(|| placements(hypothesis, self.size, false)).flatten()
        else {
            self.complete = false;
            return;
        };
        // A lemma that is symmetric in its processes gives each clause several times.
        let mut seen = FxHashSet::default();
        for (placement, _) in placements {
            let conjuncts = hypothesis.conjuncts.iter();
            let mut clause: Vec<_> = conjuncts.map(|it| !self.before(it, placement)).collect();
            clause.sort_unstable();
            if !seen.contains(&clause) {
                self.encoder.sat().add_premise(&clause, self.instances.len() as u32);
                self.instances.push((position, placement));
                seen.insert(clause);
            }
        }
    }
}

fn placed(conjunct: &Conjunct, slots: Placement) -> Expr {
    let bindings = (0..conjunct.processes.len()).map(|at| (slot(at).id, process(slots.get(at))));
    conjunct.shape.substitute(&bindings.collect::<Vec<_>>())
}

fn bindings(claim: &Claim, placement: Placement) -> Vec<(u32, Expr)> {
    placement.processes(claim).map(|(local, at)| (local.id, process(at))).collect()
}

/// An instance of a hypothesis, over the variables of the goal and the move.
fn terms(claim: &Claim, placement: Placement, obligation: Obligation, case: Case) -> Vec<Expr> {
    let name = |(_, wanted): (&Local, usize)| {
        let mut named =
            case.goal.processes(obligation.goal).chain(case.step.processes(&obligation.step.guard));
        named
            .find(|(_, process)| *process == wanted)
            .map_or_else(|| some_process().expr(), |(local, _)| local.expr())
    };
    placement.processes(claim).map(name).collect()
}
