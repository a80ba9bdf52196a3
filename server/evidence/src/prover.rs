//! One obligation: no move leads from a state that matches none of the hypotheses into the goal.
//!
//! The [`finite`](crate::finite) prover is tried first, since it takes microseconds and needs no
//! solver. What it leaves open goes to the [`symbolic`](crate::symbolic) one.

use mcmt_system::{Expr, System};

use crate::Budget;
use crate::claim::{Claim, Move, Origin};
use crate::finite::Finite;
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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Nothing is worth a query to Z3.
    WithoutSolver,
    /// Failures are expected, and must be cheap.
    Quick,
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
    initial: Finite<'a>,
    finite: Finite<'a>,
    symbolic: Symbolic<'a>,
}

impl<'a> Prover<'a> {
    pub fn new(system: &'a System) -> Prover<'a> {
        Prover {
            initial: Finite::new(system),
            finite: Finite::new(system),
            symbolic: Symbolic::new(system),
        }
    }

    /// The hypotheses must be the same at each call.
    pub fn prove(&mut self, hypotheses: &[Claim], obligation: Obligation) -> Attempt {
        // No state comes before the first, so nothing may be assumed of one.
        let (finite, hypotheses) = match obligation.step.origin {
            Origin::Initial => (&mut self.initial, &[][..]),
            _ => (&mut self.finite, hypotheses),
        };
        match finite.prove(hypotheses, obligation) {
            Attempt::Proved(uses) => Attempt::Proved(uses),
            attempt if obligation.effort == Effort::WithoutSolver => attempt,
            Attempt::Refuted if obligation.effort == Effort::Quick => Attempt::Refuted,
            _ => self.symbolic.prove(hypotheses, obligation),
        }
    }
}
