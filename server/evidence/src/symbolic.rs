//! Proving an obligation with Z3, which copes with any arithmetic and any quantifiers.

use std::time::Duration;

use mcmt_smt::{QuantifiedSolver, Satisfiability, Solver};
use mcmt_system::{Domain, Expr, Local, Sort, System};

use crate::claim::{Claim, Move, Origin, PROVER_LOCALS, some_process};
use crate::known::KnownScalars;
use crate::prover::{Attempt, Effort, Obligation, Use};

/// The time for a query whose failure costs little.
const QUICK_LIMIT: Duration = Duration::from_millis(500);

/// The time for each last resort, after the usual instances have proved too few.
const LAST_RESORT_LIMIT: Duration = Duration::from_secs(2);

const USUAL_ROUNDS: u32 = 3;
const LAST_RESORT_ROUNDS: u32 = 5;

pub struct Symbolic<'a> {
    system: &'a System,
    solver: Option<QuantifiedSolver>,
    /// What the solver's open scope holds.
    premises: Option<Premises>,
}

struct Premises {
    origin: Origin,
    known: KnownScalars,
    facts: Vec<Expr>,
    /// By position, the hypotheses that say something where the guard holds.
    denials: Vec<(usize, Expr)>,
}

impl Premises {
    fn new(system: &System, step: &Move, hypotheses: &[Claim]) -> Premises {
        let (guard, known) = (step.guard.body(), step.known_scalars());
        let mut facts = system.state_constraints();
        facts.extend([step.guard.frame(), guard].into_iter().chain(step.next_constraints.clone()));
        let denials = hypotheses.iter().map(|claim| claim.denial(known.decide(&claim.body())));
        let denials = denials.enumerate().filter(|(_, it)| it.as_bool() != Some(true)).collect();
        Premises { origin: step.origin, known, facts, denials }
    }
}

fn switch(hypothesis: usize) -> Expr {
    Local::new(PROVER_LOCALS + hypothesis as u32, Sort::Bool, "assumed").expr()
}

impl<'a> Symbolic<'a> {
    pub fn new(system: &'a System) -> Symbolic<'a> {
        Symbolic { system, solver: None, premises: None }
    }

    pub fn prove(&mut self, hypotheses: &[Claim], obligation: Obligation) -> Attempt {
        let Obligation { step, goal, assumed, effort, budget } = obligation;
        let system = self.system;
        let solver =
            self.solver.get_or_insert_with(|| QuantifiedSolver::new(system, &budget.cancel));
        self.premises.take_if(|premises| premises.origin != step.origin).inspect(|_| solver.pop());
        let premises = &*self.premises.get_or_insert_with(|| {
            let premises = Premises::new(system, step, hypotheses);
            solver.push();
            premises.facts.iter().for_each(|fact| solver.assert(fact));
            for (position, denial) in &premises.denials {
                solver.assert(&Expr::implies(switch(*position), denial.clone()));
            }
            premises
        });
        let reached = premises.known.decide(&step.effect.after(&goal.body()));
        let reached = Expr::and([goal.frame(), reached]);
        let denials: Vec<_> = premises.denials.iter().filter(|(at, _)| assumed[*at]).collect();
        let switches: Vec<_> = denials.iter().map(|(position, _)| switch(*position)).collect();
        let mut ask = |rounds: u32, limit: Option<Duration>| {
            solver.push();
            solver.assert(&reached);
            if effort == Effort::Recording {
                solver.assert(&Expr::member(some_process().expr()));
            }
            solver.set_rounds(rounds);
            solver.set_time_limit(limit);
            let attempt = attempt(solver.check_assuming(&switches), || {
                let needed = solver.core().iter().map(|at| denials[*at]);
                let uses = needed.flat_map(|(position, denial)| {
                    let recorded = (effort == Effort::Recording).then(|| solver.instances(denial));
                    uses(*position, &hypotheses[*position], recorded.unwrap_or_default())
                });
                uses.collect()
            });
            solver.pop();
            attempt
        };
        if effort == Effort::Quick {
            return ask(USUAL_ROUNDS, budget.within(QUICK_LIMIT).time_left());
        }
        let last_resort = || budget.within(LAST_RESORT_LIMIT).time_left();
        let is_patient = effort == Effort::Patient;
        let usual = ask(USUAL_ROUNDS, if is_patient { last_resort() } else { budget.time_left() });
        if matches!(usual, Attempt::Proved(_)) {
            return usual;
        }
        if let proved @ Attempt::Proved(_) = ask(LAST_RESORT_ROUNDS, last_resort()) {
            return proved;
        }
        let mut native = Solver::with_uninterpreted_sorts(system, &budget.cancel);
        native.set_time_limit(last_resort());
        native.assert(&Expr::member(some_process().expr()));
        premises.facts.iter().chain([&reached]).for_each(|fact| native.assert(fact));
        for ((_, denial), switch) in denials.iter().zip(&switches) {
            native.assert(&Expr::implies(switch.clone(), denial.clone()));
        }
        let needed = |at: &usize| Use { hypothesis: denials[*at].0, terms: Vec::new() };
        match attempt(native.check_assuming(&switches), || {
            native.core().iter().map(needed).collect()
        }) {
            Attempt::Open => usual,
            settled => settled,
        }
    }
}

fn attempt(answer: Satisfiability, uses: impl FnOnce() -> Vec<Use>) -> Attempt {
    match answer {
        Satisfiability::Unsat => Attempt::Proved(uses()),
        Satisfiability::Sat => Attempt::Refuted,
        Satisfiability::Unknown => Attempt::Open,
    }
}

/// The use of a hypothesis, followed by one for each of its instances.
fn uses(hypothesis: usize, claim: &Claim, instances: Vec<Vec<(u32, Expr)>>) -> Vec<Use> {
    let terms = instances.iter().map(|bindings| {
        let term = |(local, domain): &(Local, Domain)| {
            let binding = bindings.iter().find(|(id, _)| *id == local.id);
            // Any term will do for a variable that the hypothesis does not mention here.
            let any = if *domain == Domain::Processes { &some_process() } else { local };
            binding.map_or_else(|| any.expr(), |(_, term)| term.clone())
        };
        claim.variables.iter().map(term).collect()
    });
    std::iter::once(Vec::new()).chain(terms).map(|terms| Use { hypothesis, terms }).collect()
}
