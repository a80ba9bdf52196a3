//! What ties the system of a C program to its source.

use std::sync::Arc;

use mcmt_c::{DataModel, External, Fault, Graph, NodeId, Zone};
use mcmt_system::{Name, TransitionId, VariableId};
use rustc_hash::FxHashMap;

use super::checks::{Check, Checks};
use super::retell::Retellings;
use super::steps::Point;
use crate::Place;

/// The program counter. Its values are positions in [`Program::locations`].
pub const COUNTER: VariableId = VariableId(0);

#[derive(Debug, PartialEq, Eq)]
pub struct Program {
    pub(super) graph: Arc<Graph>,
    pub(super) locations: Vec<Location>,
    /// One for each transition.
    pub(super) routes: Vec<Route>,
    /// The system's variable for each variable of the graph that it keeps.
    pub(super) slots: FxHashMap<VariableId, VariableId>,
    /// The function that fills an array, for each declaration that can be reached again.
    pub(super) renewed: FxHashMap<NodeId, VariableId>,
    /// What the properties stand for, in the system of the checks.
    pub(super) goals: Vec<Check>,
    /// The checks, in the system of the assertions.
    pub(super) checks: Checks,
    pub(super) retellings: Retellings,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Location {
    pub kind: LocationKind,
    /// A loop of a function that is called twice is two locations with one place.
    pub place: Place,
    /// At a loop, the system's variables that the source can name there.
    pub names: Vec<Named>,
    /// The ranges at a loop.
    pub(super) zone: Zone,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Named {
    pub variable: VariableId,
    pub name: Name,
    /// If not, the name is that of another scope.
    pub is_in_scope: bool,
    /// A variable of the graph that has the same value there.
    pub(super) source: VariableId,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LocationKind {
    Entry,
    Loop,
    /// A loop that stands for a quantifier, or for a function of the library.
    ImplicitLoop,

    /// A point in loop-free code that was too long for one step.
    Cut,
    Failure,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Route {
    pub from: usize,
    pub to: usize,
    pub end: Point,
    /// The node that each of the transition's choices stands for.
    pub choosers: Vec<NodeId>,
}

impl Program {
    pub fn locations(&self) -> &[Location] {
        &self.locations
    }

    /// The positions of the locations where a transition starts and ends.
    pub fn ends(&self, transition: TransitionId) -> Option<(usize, usize)> {
        self.routes.get(transition.0 as usize).map(|route| (route.from, route.to))
    }

    /// The undefined behaviour that a transition of the checks' system ends at.
    pub fn fault_after(&self, transition: TransitionId) -> Option<Fault> {
        let Point::Failure(check) = self.routes.get(transition.0 as usize)?.end else {
            return None;
        };
        self.goals.get(check)?.fault()
    }

    pub fn checks(&self) -> &Checks {
        &self.checks
    }

    pub fn data_model(&self) -> DataModel {
        self.graph.data_model
    }

    /// What the reading of the program assumes, each as a phrase for its report.
    pub fn assumptions(&self) -> &[String] {
        &self.graph.assumptions
    }

    pub fn externals(&self) -> &[External] {
        &self.graph.externals
    }
}
