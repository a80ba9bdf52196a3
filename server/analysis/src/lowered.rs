//! A system without spans, and the map that places its parts on the text.

use std::sync::Arc;

use mcmt_syntax::Span;
use mcmt_system::{System, VariableId};

/// The meaning of a spec that has no error.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Lowered {
    pub system: Arc<System>,
    pub source_map: Arc<SourceMap>,
}

/// Each list runs parallel to the [`System`]'s list of the same name.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct SourceMap {
    /// The name in each declaration.
    pub variables: Vec<Span>,
    pub axioms: Vec<Place>,
    pub initial: Vec<Place>,
    pub transitions: Vec<TransitionPlace>,
    pub properties: Vec<Place>,
    pub hints: Vec<Place>,
    /// For a C program, its locations and statements.
    pub program: Option<Arc<crate::c::Program>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    /// All of the declaration.
    pub span: Span,
    /// The keyword that opens it, and for a transition its name too, if it has one.
    pub keyword: Span,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TransitionPlace {
    pub place: Place,
    /// The head of each of the transition's [`mcmt_system::Cases`].
    pub cases: Vec<Span>,
    /// Where each variable that changes is given its new value.
    pub updates: Vec<(VariableId, Span)>,
    /// The first universal guard, if there is one.
    pub universal_guard: Option<Span>,
}
