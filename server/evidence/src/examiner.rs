//! Asking whether any state at all is of a given kind, for the lints.

use mcmt_system::{Expr, Lemma, Local, Pattern, System};

use crate::Budget;
use crate::claim::{Claim, Move, Origin, fits};
use crate::prover::{Attempt, Effort, Obligation, Prover};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Possibility {
    /// Proved.
    Impossible,
    /// A model was found. With quantifiers that alternate, it may be a false one.
    Possible,
    Unknown,
}

/// It considers the states that keep the axioms and bounds, and match none of its lemmas.
pub struct Examiner<'a> {
    lemmas: Vec<Claim>,
    assumed: Vec<bool>,
    anywhere: Move,
    prover: Prover<'a>,
    budget: Budget,
}

impl<'a> Examiner<'a> {
    pub fn new(system: &'a System, lemmas: &[Lemma], budget: &Budget) -> Examiner<'a> {
        let lemmas: Vec<_> = lemmas.iter().filter(|it| fits(system, it)).map(Claim::new).collect();
        Examiner {
            assumed: vec![true; lemmas.len()],
            lemmas,
            anywhere: Move::without_effect(Origin::Anywhere, Expr::bool(true)),
            prover: Prover::new(system),
            budget: budget.clone(),
        }
    }

    /// Whether such a state matches the pattern, for some values of the `choices`.
    pub fn examine(&mut self, pattern: &Pattern, choices: &[Local]) -> Possibility {
        if self.budget.is_spent() {
            return Possibility::Unknown;
        }
        let obligation = Obligation {
            step: &self.anywhere,
            goal: &Claim::with_values(pattern, choices),
            assumed: &self.assumed,
            effort: Effort::Quick,
            budget: &self.budget,
        };
        match self.prover.prove(&self.lemmas, obligation) {
            Attempt::Proved(_) => Possibility::Impossible,
            Attempt::Refuted => Possibility::Possible,
            Attempt::Open => Possibility::Unknown,
        }
    }
}
