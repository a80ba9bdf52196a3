//! The control flow of a sequential program.

use serde::{Deserialize, Serialize};

use crate::{Name, Pattern, TransitionId, Value, VariableId};

/// A summary of what the guards and updates do with the program counter.
///
/// It adds no meaning to the system. The evaluator, replay and the invariant check never read it,
/// so a wrong declaration can mislead a search, and cannot cause a wrong verdict.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Locations {
    /// The scalar that holds the current location.
    pub counter: VariableId,
    /// The counter's value at each location. Every run starts at the first.
    pub values: Vec<Value>,
    pub jumps: Vec<Jump>,
    /// For each location, or for none, what the source calls some variables there.
    pub names: Vec<Vec<(VariableId, Name)>>,
    /// States that the front end expects no run to reach.
    pub guesses: Vec<Pattern>,
}

/// A transition may lead from one location to another. Both are positions in
/// [`Locations::values`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Jump {
    pub source: usize,
    pub transition: TransitionId,
    pub target: usize,
}
