//! Proving an obligation with any quantifiers, by refuting instances of its premises.
//!
//! By Herbrand's theorem, premises in [Skolem form](crate::skolem) that have no model have finitely
//! many ground instances that have none. The search finds them by model-based instantiation (Ge and
//! de Moura, 2009): it solves the instances so far, completes the solution to a finite model, adds
//! the instances which that model makes false, and solves again. If none is false, the model is a
//! counterexample.
//!
//! That ends where no sort is reached from itself through functions and witnesses, which is the
//! fragment of Padon, Losa, Sagiv and Shoham, "Paxos made EPR" (2017). Elsewhere it ends at least if
//! there is a proof, since old terms are tried before new ones.
//!
//! Every clause is an instance of a premise, or a law of equality, order or arithmetic. So a
//! refutation is sound however the instances were chosen.

mod arithmetic;
mod compile;
mod equality;
mod formula;
mod ground;
mod interpretation;
mod model;
mod order;
mod search;
mod selection;

use std::sync::Arc;
use std::time::Duration;

use mcmt_system::{Expr, Sort, System, Trace};
use rustc_hash::FxHashMap;

use crate::claim::{Claim, Move, Origin};
use crate::prover::{Attempt, Effort, Obligation};
use crate::skolem::Skolemizer;
use arithmetic::Arithmetic;
use formula::{Formula, Symbols};
use interpretation::Interpretation;
use search::Ending;

/// The time for an obligation whose failure costs little, and for one whose failure loses a proof.
const QUICK_LIMIT: Duration = Duration::from_millis(250);
const PATIENT_LIMIT: Duration = Duration::from_secs(10);

/// A closed formula that an obligation assumes.
pub struct Premise {
    /// In Skolem normal form.
    pub formula: Expr,
    /// Whether it speaks of the state after the move.
    pub is_after: bool,
    compiled: Formula,
}

/// A term for each variable of a row of universal quantifiers, with the id of the first.
pub type Instance = (u32, Vec<Expr>);

pub struct Refutation {
    /// The positions of the hypotheses that it rests on.
    pub hypotheses: Vec<usize>,
    /// Listed under [`Effort::Recording`] alone.
    pub instances: Vec<Instance>,
}

/// Whether the obligations of these lemmas have quantifiers that the processes alone do not settle.
pub fn is_needed(system: &System, claims: &[Claim]) -> bool {
    let has_values = |expr: &Expr| {
        expr.quantifies_over_values(|sort| sort.is_enumerated() || sort.is_declared())
    };
    let mut subscripts = system.variables.iter().flat_map(|variable| &variable.dimensions);
    !system.index_sorts.is_empty()
        || subscripts.any(|sort| sort.is_enumerated())
        || system.behaviour().any(has_values)
        || claims.iter().any(|claim| {
            is_needed_for(claim) || claim.variables.iter().any(|it| it.0.sort.is_enumerated())
        })
}

pub fn is_needed_for(claim: &Claim) -> bool {
    let mut formulas = claim.conjuncts.iter().map(|conjunct| &conjunct.formula);
    formulas.any(|it| {
        it.has_quantifier()
            && !it.has_fold()
            && !it.quantifies_over_values(|sort| sort == Sort::Int)
    })
}

pub struct Herbrand<'a> {
    system: &'a System,
    pub skolemizer: Skolemizer,
    symbols: Symbols,
    arithmetic: Arithmetic<'a>,
    /// By the formula, and by whether it speaks of the state after a move. The two states must not
    /// share a witness.
    normal_forms: FxHashMap<(Expr, bool), Option<Expr>>,
    premises: FxHashMap<(Expr, Option<Origin>), Option<Arc<Premise>>>,
    /// The premises of the axioms and bounds, and of the hypotheses, once they are needed.
    constraints: Option<Vec<Option<Arc<Premise>>>>,
    hypotheses: Vec<Option<Arc<Premise>>>,
}

impl<'a> Herbrand<'a> {
    pub fn new(system: &'a System) -> Herbrand<'a> {
        Herbrand {
            system,
            skolemizer: Skolemizer::new(system),
            symbols: Symbols::default(),
            arithmetic: Arithmetic::new(system),
            normal_forms: FxHashMap::default(),
            premises: FxHashMap::default(),
            constraints: None,
            hypotheses: Vec::new(),
        }
    }

    /// The formula of the state before a move, or after this one. `None` if it is too large, or
    /// quantifies over numbers.
    pub fn premise(&mut self, formula: &Expr, after: Option<&Move>) -> Option<Arc<Premise>> {
        let after = after.filter(|step| step.writes(&formula.variables()));
        // The quantifiers of an update need witnesses too, so such an update is written out.
        if let Some(step) = after
            && step.effect.updates.iter().any(|update| update.value.has_quantifier())
        {
            return self.premise(&step.effect.after(formula), None);
        }
        let key = (formula.clone(), after.map(|step| step.origin));
        if let Some(known) = self.premises.get(&key) {
            return known.clone();
        }
        let is_after = after.is_some();
        let normal = self.normal_forms.entry((formula.clone(), is_after));
        let normal = normal.or_insert_with(|| self.skolemizer.normal_form(formula)).clone();
        let premise = normal.and_then(|formula| {
            let (effect, witnesses) = (after.map(|step| &step.effect), &self.skolemizer.witnesses);
            let compiled =
                compile::compile(self.system, &formula, effect, witnesses, &mut self.symbols)?;
            Some(Arc::new(Premise { formula, is_after, compiled }))
        });
        self.premises.entry(key).or_insert(premise).clone()
    }

    /// The premises of the axioms and bounds.
    fn constraints(&mut self) -> Vec<Option<Arc<Premise>>> {
        if self.constraints.is_none() {
            let formulas = self.system.state_constraints();
            self.constraints = Some(formulas.iter().map(|it| self.premise(it, None)).collect());
        }
        self.constraints.clone().unwrap_or_default()
    }

    fn hypothesis(&mut self, claim: &Claim) -> Option<Arc<Premise>> {
        self.premise(&claim.denial(claim.body()), None)
    }

    pub fn goal(&mut self, step: &Move, goal: &Claim) -> Option<Arc<Premise>> {
        self.premise(&goal.closed(), Some(step))
    }

    /// The hypotheses must be the same at each call, or none.
    pub fn prove(&mut self, hypotheses: &[Claim], obligation: Obligation) -> Attempt {
        match self.refute(hypotheses, obligation) {
            Ok(refutation) => Attempt::proved_by(refutation.hypotheses),
            Err(failure) => failure,
        }
    }

    pub fn refute(
        &mut self,
        hypotheses: &[Claim],
        obligation: Obligation,
    ) -> Result<Refutation, Attempt> {
        match self.search(hypotheses, obligation, &[]) {
            Ending::Refuted(refutation) => Ok(refutation),
            Ending::Model(_) => Err(Attempt::Refuted),
            Ending::Open => Err(Attempt::Open),
        }
    }

    /// A step that fails the obligation, from a state in which these closed formulas hold too.
    pub fn counterexample(
        &mut self,
        hypotheses: &[Claim],
        obligation: Obligation,
        wishes: &[Expr],
    ) -> Option<Trace> {
        let Ending::Model(tables) = &self.search(hypotheses, obligation, wishes) else {
            return None;
        };
        Interpretation { system: self.system, symbols: &self.symbols, tables }
            .trace(obligation.step)
    }

    fn search(&mut self, hypotheses: &[Claim], obligation: Obligation, wishes: &[Expr]) -> Ending {
        let Obligation { step, goal, assumed, effort, budget } = obligation;
        for claim in hypotheses.iter().skip(self.hypotheses.len()) {
            let premise = self.hypothesis(claim);
            self.hypotheses.push(premise);
        }
        let own = [self.premise(&step.enabled(), None), self.goal(step, goal)]
            .map(|premise| (premise, None, true));
        let wishes: Vec<_> = wishes.iter().map(|it| (self.premise(it, None), None, true)).collect();
        let constraints = self.constraints().into_iter().map(|premise| (premise, None, false));
        let lemmas = (0..hypotheses.len())
            .filter(|at| assumed[*at])
            .map(|at| (self.hypotheses[at].clone(), Some(at), std::ptr::eq(&hypotheses[at], goal)));
        let all: Vec<_> = own.into_iter().chain(wishes).chain(constraints).chain(lemmas).collect();
        // To leave out a premise can cost a proof, and makes a model say nothing.
        let is_whole = all.iter().all(|(premise, ..)| premise.is_some());
        if all[..2].iter().any(|(premise, ..)| premise.is_none()) {
            return Ending::Open;
        }
        let given = all.iter().filter_map(|(premise, hypothesis, is_near)| {
            let formula = &premise.as_ref()?.compiled;
            Some(search::Given { formula, hypothesis: *hypothesis, is_near: *is_near })
        });
        let limit = if effort == Effort::Quick { QUICK_LIMIT } else { PATIENT_LIMIT };
        let (budget, is_recording) = (budget.within(limit), effort == Effort::Recording);
        match search::search(
            &self.symbols,
            given.collect(),
            &mut self.arithmetic,
            &budget,
            is_recording,
        ) {
            Ending::Model(_) if !is_whole => Ending::Open,
            ending => ending,
        }
    }
}
