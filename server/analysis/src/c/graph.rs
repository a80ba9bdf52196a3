//! The control-flow graph of a whole program: one action to a node, and no calls.
//!
//! Expressions have no side effects, and read the graph's own variables.

use mcmt_syntax::Span;
use mcmt_system::{Expr, Name, Sort, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::integer::Integer;
use crate::Place;

/// A position in [`Graph::nodes`].
pub type NodeId = usize;
pub const ENTRY: NodeId = 0;

/// The newest name in scope, as a position in [`Graph::names`].
pub type Scope = Option<usize>;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub variables: Vec<Variable>,
    pub names: Vec<LocalName>,
    pub globals: Vec<VariableId>,
    /// The statement that each loop head and each label stands for.
    pub heads: FxHashMap<NodeId, Place>,
    pub assertions: Vec<Place>,
    pub externals: Vec<External>,
    pub main: Span,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Node {
    pub action: Action,
    pub next: NodeId,
    pub span: Span,
    pub scope: Scope,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Action {
    /// The run ends, and nothing is wrong.
    #[default]
    Stop,
    /// The run ends, and the assertion at this position of [`Graph::assertions`] has failed.
    Fail(usize),
    Skip,
    /// Gives a scalar, or every cell of an array, a value.
    Assign(VariableId, Expr),
    Store {
        array: VariableId,
        index: Expr,
        value: Expr,
    },
    /// Gives a scalar or an array any contents.
    Choose(VariableId, Origin),
    Branch {
        condition: Expr,
        otherwise: NodeId,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Input,
    Uninitialized,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Variable {
    pub name: Name,
    pub span: Span,
    pub integer: Integer,
    pub is_array: bool,
    /// The number of cells that an array was declared with, where that is known.
    pub length: Option<Expr>,
    /// It holds part of an expression, and has no name in the source.
    pub is_temporary: bool,
}

/// A link in the chain of names that a function has declared at some point.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LocalName {
    pub name: Name,
    /// `None` for a constant or a type, which may still hide a variable.
    pub variable: Option<VariableId>,
    pub previous: Scope,
}

/// A function of the verification interface that the file names and does not define.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct External {
    pub name: Name,
    pub builtin: Builtin,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    Assert,
    Assume,
    Fail,
    Input(Integer),
}

impl Graph {
    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }

    /// The variables that a scope can name, in the order of their declarations.
    pub fn visible(&self, scope: Scope) -> Vec<(Name, VariableId)> {
        let locals = std::iter::successors(scope, |position| self.names[*position].previous)
            .map(|position| (&self.names[position].name, self.names[position].variable));
        let globals = self.globals.iter().rev().map(|id| (&self.variable(*id).name, Some(*id)));
        let mut seen = FxHashSet::default();
        let unhidden = locals.chain(globals).filter(|(name, _)| seen.insert(*name));
        let mut visible: Vec<_> =
            unhidden.filter_map(|(name, id)| Some((name.clone(), id?))).collect();
        visible.reverse();
        visible
    }
}

impl Node {
    pub fn successors(&self) -> impl Iterator<Item = NodeId> + use<> {
        let (next, otherwise) = match self.action {
            Action::Stop | Action::Fail(_) => (None, None),
            Action::Branch { otherwise, .. } => (Some(self.next), Some(otherwise)),
            _ => (Some(self.next), None),
        };
        otherwise.into_iter().chain(next)
    }
}

impl Action {
    pub fn written(&self) -> Option<VariableId> {
        match self {
            Action::Assign(variable, _)
            | Action::Choose(variable, _)
            | Action::Store { array: variable, .. } => Some(*variable),
            _ => None,
        }
    }

    /// The variables whose contents matter to the action. A store keeps the other cells.
    pub fn read(&self) -> Vec<VariableId> {
        match self {
            Action::Assign(_, value) | Action::Branch { condition: value, .. } => value.variables(),
            Action::Store { array, index, value } => {
                [vec![*array], index.variables(), value.variables()].concat()
            }
            _ => Vec::new(),
        }
    }

    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        match self {
            Action::Assign(_, value) | Action::Branch { condition: value, .. } => vec![value],
            Action::Store { index, value, .. } => vec![index, value],
            _ => Vec::new(),
        }
    }
}

pub fn scalar(variable: VariableId) -> Expr {
    Expr::read(variable, Sort::Int, Vec::new())
}

pub fn cell(array: VariableId, index: Expr) -> Expr {
    Expr::read(array, Sort::Int, vec![index])
}
