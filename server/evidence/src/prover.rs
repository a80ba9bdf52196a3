//! One obligation: no move leads from a state that matches none of the hypotheses into the goal.
//!
//! The [`finite`](crate::finite) prover is tried first, since it takes microseconds and needs no
//! solver. Where there are sorts, or quantifiers that alternate, the [`herbrand`](crate::herbrand) one
//! is next. What those leave open goes to the [`symbolic`](crate::symbolic) one, or where there are
//! counts or sums to [`folds`](crate::folds).

use mcmt_system::{Expr, System};

use crate::Budget;
use crate::claim::{Claim, Move, Origin};
use crate::finite::Finite;
use crate::folds::{self, Folds};
use crate::herbrand::{self, Herbrand};
use crate::symbolic::Symbolic;

/// A hypothesis that a proof rests on.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Use {
    pub hypothesis: usize,
    /// If asked for and known: the terms for its variables, over those of the move and the goal.
    pub terms: Vec<Expr>,
}

#[derive(Debug)]
pub enum Attempt {
    Proved(Vec<Use>),
    /// There is a counterexample, as far as the prover can tell.
    Refuted,
    Open,
}

impl Attempt {
    /// A proof from the hypotheses at these positions, whose terms are not known.
    pub fn proved_by(hypotheses: Vec<usize>) -> Attempt {
        let used = |hypothesis| Use { hypothesis, terms: Vec::new() };
        Attempt::Proved(hypotheses.into_iter().map(used).collect())
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Nothing is worth a query to Z3.
    WithoutSolver,
    /// Failures are expected, and must be cheap.
    Quick,
    /// Failures are expected, but an obligation that is merely hard is given its time.
    Patient,
    /// A failure would lose a proof.
    Thorough,
    /// As thorough, and each [`Use`] comes with its terms.
    Recording,
}

#[derive(Clone, Copy)]
pub struct Obligation<'a> {
    pub step: &'a Move,
    pub goal: &'a Claim,
    /// Which of the prover's hypotheses hold in the state before.
    pub assumed: &'a [bool],
    pub effort: Effort,
    pub budget: &'a Budget,
}

/// It keeps what it learns from one obligation to the next.
pub struct Prover<'a> {
    system: &'a System,
    initial: Finite<'a>,
    finite: Finite<'a>,
    pub herbrand: Herbrand<'a>,
    /// Whether the system or a hypothesis calls for that prover, once it was asked.
    has_quantifiers: Option<bool>,
    symbolic: Symbolic<'a>,
    folds: Folds<'a>,
}

impl<'a> Prover<'a> {
    pub fn new(system: &'a System) -> Prover<'a> {
        Prover {
            system,
            herbrand: Herbrand::new(system),
            has_quantifiers: None,
            initial: Finite::new(system),
            finite: Finite::new(system),
            symbolic: Symbolic::new(system),
            folds: Folds::new(system),
        }
    }

    /// The hypotheses must be the same at each call.
    pub fn prove(&mut self, hypotheses: &[Claim], obligation: Obligation) -> Attempt {
        let (system, effort, all) = (self.system, obligation.effort, hypotheses);
        // No state comes before the first, so nothing may be assumed of one.
        let (finite, hypotheses) = match obligation.step.origin {
            Origin::Initial => (&mut self.initial, &[][..]),
            _ => (&mut self.finite, hypotheses),
        };
        let attempt = match system.index_sorts.is_empty() {
            true => finite.prove(hypotheses, obligation),
            false => Attempt::Open,
        };
        match attempt {
            Attempt::Proved(_) => return attempt,
            _ if effort == Effort::WithoutSolver => return attempt,
            Attempt::Refuted if matches!(effort, Effort::Quick | Effort::Patient) => {
                return attempt;
            }
            _ => {}
        }
        let is_needed =
            *self.has_quantifiers.get_or_insert_with(|| herbrand::is_needed(system, all));
        // Its instances are not of the kind that `Use` records.
        if (is_needed || herbrand::is_needed_for(obligation.goal)) && effort != Effort::Recording {
            match self.herbrand.prove(hypotheses, obligation) {
                Attempt::Open => {}
                settled => return settled,
            }
        }
        if folds::is_needed(system, all.iter().chain([obligation.goal])) {
            return self.folds.prove(hypotheses, obligation);
        }
        self.symbolic.prove(hypotheses, obligation)
    }
}
