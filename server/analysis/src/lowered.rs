//! A system without spans, and the map that places its parts on the text.

use std::sync::Arc;

use mcmt_syntax::Span;
use mcmt_system::{Local, System, Transition, VariableId};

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
    pub goals: Vec<Place>,
    /// For a C program, its locations and statements.
    pub program: Option<Arc<crate::c::Program>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    /// All of the declaration.
    pub span: Span,
    /// The keyword that opens it, and its name too, if it has one.
    pub keyword: Span,
    pub name: Option<Span>,
}

impl Place {
    /// The place of a declaration that has no name.
    pub fn new(span: Span, keyword: Span) -> Place {
        Place { span, keyword, name: None }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct TransitionPlace {
    pub place: Place,
    /// How many of the transition's first choices are written as parameters with a type.
    pub typed_parameters: usize,
    /// The head of each of the transition's [`mcmt_system::Cases`].
    pub cases: Vec<Span>,
    /// Where each variable that changes is given its new value.
    pub updates: Vec<(VariableId, Span)>,
    /// The first universal guard, if there is one.
    pub universal_guard: Option<Span>,
}

impl TransitionPlace {
    /// The transition's parameters, with a type or without, in the order in which they are written.
    pub fn parameters<'a>(&self, transition: &'a Transition) -> Vec<&'a Local> {
        let typed = transition.choices.iter().take(self.typed_parameters);
        let mut parameters: Vec<&Local> = transition.parameters.iter().chain(typed).collect();
        if self.typed_parameters > 0 {
            parameters.sort_by_key(|local| local.id);
        }
        parameters
    }
}
