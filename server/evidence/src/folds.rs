//! Proving an obligation that counts or sums.
//!
//! Each fold becomes a function [symbol](symbols), of which Z3 knows nothing. While the premises have
//! a model, the [search] adds instances of the [laws] that the model breaks. Every formula that Z3
//! is given is a premise or such an instance, so a refutation is sound however they were chosen.

mod cone;
pub mod laws;
mod pool;
mod search;
pub mod symbols;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

use mcmt_system::{Domain, Expr, Kind, System};
use rustc_hash::FxHashMap;

use crate::claim::{Claim, Move};
use crate::prover::{Attempt, Effort, Obligation};
use crate::skolem::Skolemizer;
use laws::Law;
pub use pool::ground_terms;
use search::{Premises, Search};
use symbols::Symbols;

/// The time for an obligation whose failure costs little, and for one whose failure loses a proof.
const QUICK_LIMIT: Duration = Duration::from_millis(500);
const PATIENT_LIMIT: Duration = Duration::from_secs(5);

/// The most variables of a hypothesis that is tried at first.
const NARROW: usize = 2;

/// A closed formula about the state before a move, with a symbol for each fold.
pub struct Premise {
    /// In Skolem normal form.
    pub formula: Expr,
    /// The same, with each existential variable replaced by its witness.
    witnessed: Expr,
}

pub struct Refutation {
    /// The positions of the hypotheses that it rests on.
    pub hypotheses: Vec<usize>,
    /// The instances of laws that it rests on, in Skolem normal form.
    pub laws: Vec<Law>,
    /// The instances of universal formulas that it made, as terms by the ids of their variables.
    pub instances: Vec<Vec<(u32, Expr)>>,
}

/// Whether the runs, or one of the claims, count or sum.
pub fn is_needed<'c>(system: &System, claims: impl IntoIterator<Item = &'c Claim>) -> bool {
    let mut conjuncts = claims.into_iter().flat_map(|claim| &claim.conjuncts);
    conjuncts.any(|it| it.formula.has_fold()) || system.behaviour().any(Expr::has_fold)
}

pub struct Folds<'a> {
    system: &'a System,
    pub skolemizer: Skolemizer,
    pub symbols: Symbols,
    premises: FxHashMap<Expr, Option<Arc<Premise>>>,
    /// How many witnesses the laws have had. No two instances share one.
    witnesses: u32,
}

impl<'a> Folds<'a> {
    pub fn new(system: &'a System) -> Folds<'a> {
        let (skolemizer, symbols) = (Skolemizer::new(system), Symbols::new(system.index_set));
        Folds { system, skolemizer, symbols, premises: FxHashMap::default(), witnesses: 0 }
    }

    /// `None` if the formula is too large.
    pub fn premise(&mut self, formula: &Expr) -> Option<Arc<Premise>> {
        let premise = self.premises.entry(formula.clone()).or_insert_with(|| {
            let named = self.symbols.name_folds(formula, &mut self.skolemizer);
            let formula = self.skolemizer.normal_form(&named)?;
            let witnessed = witnessed(&formula, &self.skolemizer);
            Some(Arc::new(Premise { formula, witnessed }))
        });
        premise.clone()
    }

    pub fn goal(&mut self, step: &Move, goal: &Claim) -> Option<Arc<Premise>> {
        self.premise(&step.effect.after(&goal.closed()))
    }

    pub fn prove(&mut self, hypotheses: &[Claim], obligation: Obligation) -> Attempt {
        match self.refute(hypotheses, obligation) {
            Ok(refutation) => Attempt::proved_by(refutation.hypotheses),
            Err(failure) => failure,
        }
    }

    /// A lemma about many processes has very many instances at the witnesses, so those wait for a
    /// second try.
    pub fn refute(
        &mut self,
        hypotheses: &[Claim],
        obligation: Obligation,
    ) -> Result<Refutation, Attempt> {
        let is_narrow =
            |claim: &Claim| claim.variables.len() <= NARROW || std::ptr::eq(claim, obligation.goal);
        let narrow: Vec<_> = hypotheses
            .iter()
            .zip(obligation.assumed)
            .map(|(it, is_assumed)| *is_assumed && is_narrow(it))
            .collect();
        match self.refute_from(hypotheses, Obligation { assumed: &narrow, ..obligation }) {
            Err(_) if narrow != obligation.assumed[..narrow.len()] => {
                self.refute_from(hypotheses, obligation)
            }
            answer => answer,
        }
    }

    fn refute_from(
        &mut self,
        hypotheses: &[Claim],
        Obligation { step, goal, assumed, effort, budget }: Obligation,
    ) -> Result<Refutation, Attempt> {
        let near = [self.premise(&step.enabled()), self.goal(step, goal)];
        let near = near.into_iter().collect::<Option<Vec<_>>>().ok_or(Attempt::Open)?;
        let constraints = self.system.state_constraints();
        let constraints: Vec<_> = constraints.iter().filter_map(|it| self.premise(it)).collect();
        // A program's lemmas about other locations would only bring their folds along.
        let known = step.known_scalars();
        let hypotheses = hypotheses.iter().enumerate().filter(|(at, _)| assumed[*at]);
        let hypotheses: Vec<_> = hypotheses
            .filter(|(_, claim)| known.decide(&claim.body()).as_bool() != Some(false))
            .filter_map(|(at, claim)| Some((at, self.premise(&claim.denial(claim.body()))?)))
            .collect();
        let premises = Premises {
            near: near.iter().map(|premise| &premise.witnessed).collect(),
            constraints: constraints.iter().map(|premise| &premise.witnessed).collect(),
            hypotheses: hypotheses.iter().map(|(at, premise)| (*at, &premise.witnessed)).collect(),
        };
        let budget =
            budget.within(if effort == Effort::Quick { QUICK_LIMIT } else { PATIENT_LIMIT });
        Search::new(self, &budget).refute(&premises, &budget)
    }
}

/// The inner quantifiers go first, since their witnesses may depend on the outer variables.
fn witnessed(formula: &Expr, skolemizer: &Skolemizer) -> Expr {
    match formula.kind() {
        _ if !formula.has_quantifier() => formula.clone(),
        Kind::Quantified { domain, local, body, .. }
            if let Some(witness) = skolemizer.witnesses.get(&local.id) =>
        {
            let within = (*domain == Domain::Processes).then(|| Expr::member(local.expr()));
            let body = Expr::and(within.into_iter().chain([witnessed(body, skolemizer)]));
            body.substitute(&[(local.id, witness.clone())])
        }
        _ => formula.map_children(|child| witnessed(child, skolemizer)),
    }
}
