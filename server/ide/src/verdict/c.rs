//! Outcomes in the terms of a C program: lines for locations, its own names for variables.

mod acsl;
mod checks;
mod harness;
mod invariants;
mod trace;

use mcmt_analysis::c::{Location, LocationKind, Program};
use mcmt_system::TransitionId;

pub use self::checks::Presence;
use super::Report;

impl<'a> Report<'a> {
    pub(super) fn program(&self) -> Option<&'a Program> {
        self.source_map.program.as_deref()
    }

    /// Whether the transition starts in a loop that does not stand in the text.
    pub(super) fn is_in_implicit_loop(&self, transition: TransitionId) -> bool {
        let start = self.program().and_then(|it| it.locations().get(it.ends(transition)?.0));
        start.is_some_and(|it| it.kind == LocationKind::ImplicitLoop)
    }

    fn location_line(&self, location: &Location) -> u32 {
        self.line(location.place.keyword.start)
    }

    /// `loop at line 11`, or `line 11 → line 14`.
    pub(super) fn step_name(&self, transition: TransitionId) -> Option<String> {
        let (from, to) = self.program()?.ends(transition)?;
        let [start, end] = [from, to].map(|it| self.program()?.locations().get(it));
        let (first, last) = (self.location_line(start?), self.location_line(end?));
        Some(match (start?.kind, end?.kind) {
            _ if let Some(fault) = self.program()?.fault_after(transition) => {
                format!("{} at line {last}", checks::fault_name(fault))
            }
            (_, LocationKind::Failure) => format!("assertion at line {last} fails"),
            _ if from == to => format!("loop at line {first}"),
            (LocationKind::Entry, _) => format!("start → line {last}"),
            _ => format!("line {first} → line {last}"),
        })
    }
}
