//! A view of a system as a control-flow graph.
//!
//! The program counter is taken out, and what is left are locations and edges that are ground
//! guarded assignments. The initial condition becomes the edges from [`ENTRY`], and the bad states
//! the edges to [`ERROR`].
//!
//! The view may allow more runs than the system does, since it drops the demand that subscripts be
//! in P and any quantified condition. Its proofs therefore carry over, and its traces are replayed.

pub mod accumulator;
mod build;
mod inference;
mod initial;
mod lemmas;
pub mod loops;
pub mod nests;
mod vocabulary;

use mcmt_system::{Expr, Fresh, Local, Name, System, Transition, TransitionId, VariableId};

pub(crate) use crate::logic::Location;
use crate::logic::{replaced, step_exprs};
pub(crate) use vocabulary::{Scope, Vocabulary};

/// Where every variable has any value.
pub(crate) const ENTRY: Location = 0;
pub(crate) const ERROR: Location = 1;

pub(crate) struct Edge {
    pub source: Location,
    pub target: Location,
    /// `None` for an edge from the entry or to the error.
    pub origin: Option<TransitionId>,
    /// It has no parameters: those of the origin are among its choices, or are solved for.
    pub step: Transition,
    /// The value of each parameter of the origin, and then of each of its choices.
    pub inputs: Vec<Expr>,
    /// The terms that a run through this edge needs in P.
    pub members: Vec<Expr>,
}

pub(crate) struct Program<'a> {
    pub system: &'a System,
    pub counter: Option<VariableId>,
    /// The value of the program counter at each location, where there is one.
    pub locations: Vec<Option<Expr>>,
    pub edges: Vec<Edge>,
    /// What the axioms say of the constants alone. Only the edges from the entry test it.
    pub assumptions: Expr,
    /// The subscripts in every update of an array, as many as the highest rank.
    pub cell_indexes: Vec<Local>,
    /// Locals that occur in no edge and in no cube.
    pub fresh: Fresh,
}

impl Program<'_> {
    /// The locations that a state of the system can be at.
    pub fn inner_locations(&self) -> std::ops::Range<Location> {
        ERROR + 1..self.locations.len()
    }

    /// What the expression comes to at the location.
    pub fn at(&self, location: Location, expr: &Expr) -> Expr {
        match (self.counter, &self.locations[location]) {
            (Some(counter), Some(value)) => replaced(expr, &self.scalar(counter), value),
            _ => expr.clone(),
        }
    }

    /// The formula that holds at the location alone.
    pub fn is_at(&self, location: Location) -> Expr {
        match (self.counter, &self.locations[location]) {
            (Some(counter), Some(value)) => Expr::equal(self.scalar(counter), value.clone()),
            _ => Expr::bool(true),
        }
    }

    /// What the source calls some variables at the location.
    pub fn names_at(&self, location: Location) -> &[(VariableId, Name)] {
        let names = self.system.locations.as_ref().and_then(|declared| {
            let value = self.locations[location].as_ref()?.as_value()?;
            declared.names.get(declared.values.iter().position(|it| *it == value)?)
        });
        names.map_or(&[], Vec::as_slice)
    }

    /// The most subscripts that a cell has.
    pub fn rank(&self) -> usize {
        self.cell_indexes.len()
    }

    pub fn is_array(&self, id: VariableId) -> bool {
        !self.system.variable(id).dimensions.is_empty()
    }

    pub fn scalar(&self, id: VariableId) -> Expr {
        self.system.read(id, Vec::new())
    }

    pub fn edges_from(&self, source: Location) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges.iter().enumerate().filter(move |(_, edge)| edge.source == source)
    }

    pub fn edges_to(&self, target: Location) -> impl Iterator<Item = (usize, &Edge)> {
        self.edges.iter().enumerate().filter(move |(_, edge)| edge.target == target)
    }

    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.edges.iter().flat_map(|edge| step_exprs(&edge.step))
    }
}
