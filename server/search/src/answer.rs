//! What an engine gives back.

use mcmt_system::{Lemma, System, Trace, TransitionId};

use crate::Cancelled;

/// An engine's claim. It becomes a verdict only by passing its check.
#[derive(Debug, Clone)]
pub enum Answer {
    /// A run that ends in one of the bad states.
    Unsafe(Trace),
    /// Lemmas that are inductive together with the bad states' negation. They include any proved
    /// lemma of the board that they rest on.
    Safe(Vec<Lemma>),
    /// No run has more steps than this, and none is bad.
    Bounded(u32),
    Unknown(Reason),
}

/// Why an engine ended without a verdict. A later variant tells the author more, and the portfolio
/// reports the greatest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    /// The system is not of the kind that the engine takes.
    NotApplicable,
    /// The answer was no longer wanted, or the time was up.
    Cancelled,
    /// The engine tried all that it has, and learnt nothing that the author could use.
    Exhausted,
    /// The named engine panicked.
    Failed(&'static str),
    /// The answer of the named engine did not pass its check.
    Rejected(&'static str),
    /// A backward search has more cubes, or larger ones, than it may keep.
    OutgrewLimits,
    /// A backward search reached an initial state along a path that no run takes.
    SpuriousPath,
    /// The solver's bad run has a value that no trace can hold.
    IrrationalRun,
    RefinementFailed,
    CandidatesTooWeak,
    NonlinearArithmetic,
    /// As [`Reason::SpuriousPath`], where monotonic abstraction weakened this transition's guard.
    WeakenedGuard(TransitionId),
}

impl Reason {
    /// Whether it is worth telling even where other engines have tried too.
    pub fn concerns_the_author(self) -> bool {
        matches!(self, Reason::Failed(_) | Reason::IrrationalRun | Reason::NonlinearArithmetic)
    }

    /// A phrase for the author. `None` if the reason says nothing of the spec.
    pub fn explain(self, system: &System) -> Option<String> {
        const SPURIOUS: &str = "the only run found to a bad state needs";
        Some(match self {
            Reason::NotApplicable | Reason::Cancelled | Reason::Exhausted => return None,
            Reason::Failed(engine) => format!("the {engine} engine failed"),
            Reason::Rejected(engine) => {
                format!("the answer of the {engine} engine did not pass the separate check")
            }
            Reason::OutgrewLimits => "the backward search outgrew its limits".into(),
            Reason::SpuriousPath => {
                format!("{SPURIOUS} arithmetic or quantifiers to be approximated")
            }
            Reason::IrrationalRun => "a bad run was found, but with irrational values".into(),
            Reason::RefinementFailed => "refinement found no invariant".into(),
            Reason::CandidatesTooWeak => "no candidate invariant excludes the bad states".into(),
            Reason::NonlinearArithmetic => "the solver gave up on nonlinear arithmetic".into(),
            Reason::WeakenedGuard(id) => {
                let name = &system.transition(id).name;
                format!("{SPURIOUS} the universal guard of {name} to be weakened")
            }
        })
    }
}

impl From<Reason> for Answer {
    fn from(reason: Reason) -> Answer {
        Answer::Unknown(reason)
    }
}

impl From<Cancelled> for Answer {
    fn from(_: Cancelled) -> Answer {
        Answer::Unknown(Reason::Cancelled)
    }
}
