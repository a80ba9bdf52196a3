//! The control flow of a sequential program.

use serde::{Deserialize, Serialize};

use crate::VariableId;

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Locations {
    /// The scalar that holds the current location.
    pub counter: VariableId,
}
