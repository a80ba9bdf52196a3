//! What is known short of a verdict: which lemmas are proved, and where induction fails.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::{HintId, Indexes, Lemma, Pattern, PropertyId, Run, System, VariableId};

/// Something that the author wants proved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Subject {
    Property(PropertyId),
    Hint(HintId),
}

impl Subject {
    pub fn pattern(self, system: &System) -> &Pattern {
        match self {
            Subject::Property(id) => system.property(id),
            Subject::Hint(id) => &system.hints[id.0 as usize],
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Guidance {
    pub proved_hints: BTreeSet<HintId>,
    /// What the engines have found, and the check has passed, while a property is still open.
    pub lemmas: Vec<Lemma>,
    pub obstacles: BTreeMap<Subject, Obstacle>,
}

/// Why induction does not prove a subject. It assumes all that is proved, and each property and
/// hint that no run is known to break.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Obstacle {
    Step(Arc<BreakingStep>),
    /// No step breaks it, but not all of those assumptions are proved.
    Assumptions,
}

/// A counterexample to induction: a step that breaks the subject, from a state that satisfies the
/// assumptions. No run need reach that state.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BreakingStep {
    /// Its two frames are the states before and after.
    pub run: Arc<Run>,
    /// For each of the two, the cells that enable the step and make it break the subject.
    pub relevant: [BTreeSet<(VariableId, Indexes)>; 2],
    /// Whether an exhaustive search of the instance shows that no run reaches the first state.
    pub is_unreachable: bool,
    /// A lemma that excludes the first state, and that no explored state denies. It is not proved.
    pub suggestion: Option<Lemma>,
}

impl BreakingStep {
    /// For `mcmt_evidence::breaking_step` alone.
    pub fn checked(run: Run) -> BreakingStep {
        let (run, relevant) = (Arc::new(run), Default::default());
        BreakingStep { run, relevant, is_unreachable: false, suggestion: None }
    }
}
