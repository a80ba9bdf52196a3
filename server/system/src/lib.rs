//! Array-based systems, their exact meaning, and what can be said about them.
//!
//! Everything here is plain data: no spans, no solver, no I/O. Front ends produce a [`System`];
//! engines search it for a [`Trace`] or for [`Lemma`]s; the editor and the command line render
//! the [`Outcome`].

mod database;
mod display;
mod enclosure;
mod evaluate;
mod expr;
mod fold;
mod fresh;
mod guidance;
mod identifiers;
mod linear;
mod locations;
mod number;
mod outcome;
mod simulation;
mod sort;
mod state;
mod subscripts;
mod substitute;
mod system;
mod trace;
mod universe;

pub use database::Database;
pub use display::{Printer, Style, subscripted};
pub use enclosure::enclosure;
pub use evaluate::{EvaluationError, Evaluator};
pub use expr::{Comparison, Domain, Expr, Kind, Local, Operator, Quantifier, VariableId};
pub use fold::{Aggregate, Fold, Range};
pub use fresh::Fresh;
pub use guidance::{BreakingStep, Guidance, Obstacle, Subject};
pub use linear::Linear;
pub use locations::{Jump, Locations};
pub use number::Number;
pub use outcome::{
    Acceleration, Event, Finding, InductiveInvariant, Lemma, Outcome, Progress, Stats, Unknown,
    Verdict,
};
pub use simulation::Simulation;
pub use sort::{Sizes, Sort};
pub use state::{Cells, Indexes, State, Value, tuples};
pub use system::{
    Bounds, Case, Cases, Checks, Enumeration, GoalId, HintId, IndexSet, Pattern, PropertyId, Role,
    Spelling, System, Transition, TransitionId, Update, Variable,
};
pub use trace::{Frame, Run, Snapshot, Step, Trace};
pub use universe::Universe;

/// A name as the spec spells it.
pub type Name = std::sync::Arc<str>;
