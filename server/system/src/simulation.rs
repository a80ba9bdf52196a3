//! A run that the user steers.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{PropertyId, Run, Step};

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Simulation {
    pub run: Arc<Run>,
    /// Steps that can be taken next. Of a choice among infinitely many values it has a few.
    pub enabled: Vec<Step>,
    /// Whether it is certain that no step at all can be taken.
    pub is_stuck: bool,
    /// The properties that the run breaks, each with the first frame that does.
    pub violations: Vec<(PropertyId, usize)>,
}
