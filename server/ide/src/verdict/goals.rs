//! What is known of each `reachable`, the author's tests of the model.

use std::sync::Arc;

use mcmt_analysis::{Code, Diagnostic};
use mcmt_system::{Finding, GoalId, Run};

use super::{Claim, Report};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reachability<'a> {
    Reached(&'a Arc<Run>),
    Unreachable,
    Unknown,
}

impl Reachability<'_> {
    pub fn as_str(self) -> &'static str {
        match self {
            Reachability::Reached(_) => "reached",
            Reachability::Unreachable => "unreachable",
            Reachability::Unknown => "unknown",
        }
    }
}

impl<'a> Report<'a> {
    pub fn goals(&self) -> impl Iterator<Item = GoalId> + use<> {
        (0..self.system.goals.len() as u32).map(GoalId)
    }

    pub fn reachability(&self, wanted: GoalId) -> Reachability<'a> {
        let found = self.outcome.findings.iter().find_map(|finding| match finding {
            Finding::Reached { goal, run } if *goal == wanted => Some(Reachability::Reached(run)),
            Finding::Unreachable(goal) if *goal == wanted => Some(Reachability::Unreachable),
            _ => None,
        });
        found.unwrap_or(Reachability::Unknown)
    }

    pub fn has_unreachable_goal(&self) -> bool {
        self.outcome.findings.iter().any(|finding| matches!(finding, Finding::Unreachable(_)))
    }

    pub(super) fn goal_diagnostic(&self, goal: GoalId) -> Diagnostic {
        let claim = Claim::Goal(goal);
        let states = self.name(claim).map_or("such a state".to_owned(), |name| format!("`{name}`"));
        let (code, message) = match self.reachability(goal) {
            Reachability::Reached(_) => {
                (Code::Reached, format!("{} reaches {states}", self.run_phrase(claim)))
            }
            Reachability::Unreachable => (
                Code::Vacuous,
                format!(
                    "it is proved that no run reaches {states}, so the model does less than you meant"
                ),
            ),
            Reachability::Unknown => (
                Code::Unknown,
                format!("no run to {states} was found, and no proof that there is none"),
            ),
        };
        self.with_steps(Diagnostic::new(code, self.place(claim).keyword, message), claim)
    }
}
