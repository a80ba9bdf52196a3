//! The control-flow graph of a whole program: one action to a node, and no calls.

use mcmt_syntax::Span;
use mcmt_system::{Name, VariableId, subscripted};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{DataModel, Integer, Term};

/// A position in [`Graph::nodes`].
pub type NodeId = usize;
pub const ENTRY: NodeId = 0;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Graph {
    pub data_model: DataModel,
    pub nodes: Vec<Node>,
    pub variables: Vec<Variable>,
    /// The statement that each loop head and each label stands for.
    pub heads: FxHashMap<NodeId, Place>,
    pub assertions: Vec<Place>,
    /// The `loop invariant` clauses, and each call's instance of them.
    pub hints: Vec<Place>,
    pub invariants: Vec<Invariant>,
    pub snapshots: Vec<Snapshot>,
    pub externals: Vec<External>,
    pub main: Span,
    /// What the reading of the program assumes, each as a phrase for its report.
    pub assumptions: Vec<String>,
    /// Whether some range of cells is used in an array whose length is not known.
    pub has_unchecked_range: bool,
    pub(crate) names: Vec<LocalName>,
    /// Each with its rank among the file's declarations.
    pub(crate) globals: Vec<(usize, Name, Vec<Visible>)>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Node {
    pub action: Action,
    pub next: NodeId,
    pub span: Span,
    pub scope: Scope,
    /// It stands for an annotation, which a compiler ignores and which has no undefined behaviour.
    pub is_annotation: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Invariant {
    /// A position in [`Graph::hints`]. With none it is a guess: a run has seen the formula to hold.
    pub hint: Option<usize>,
    pub head: NodeId,
    pub formula: Term,
}

/// A variable that keeps what another held earlier, for `\at(x, Pre)`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Snapshot {
    pub copy: VariableId,
    pub original: VariableId,
    pub label: &'static str,
    /// The node before which it is taken.
    pub node: NodeId,
    /// That of the annotation which asks for it.
    pub scope: Scope,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Action {
    /// The run ends, and nothing is wrong.
    #[default]
    Stop,
    /// The run ends, and the assertion at this position of [`Graph::assertions`] has failed.
    Fail(usize),
    /// The assertion at this position is about to be tested. Its author expects runs to get here.
    Reach(usize),
    Skip,
    /// Computes a value that nothing uses, which may still be a fault.
    Evaluate(Term),
    /// Gives a scalar, or every cell of an array, a value.
    Assign(VariableId, Term),
    /// Gives a scalar or an array the contents of another.
    Copy {
        to: VariableId,
        from: VariableId,
    },
    Store {
        array: VariableId,
        indexes: Vec<Term>,
        value: Term,
        site: Site,
    },
    /// Writes at once each cell whose subscripts all lie in their extents.
    Spread {
        array: VariableId,
        extents: Vec<Extent>,
        source: Source,
    },
    /// Gives a scalar or an array any contents that its type holds.
    Choose(VariableId, Origin),
    /// Goes on at `otherwise` if the condition is 0.
    Branch {
        condition: Term,
        otherwise: NodeId,
    },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Extent {
    At(Term),
    /// From the first up to the second, which is left out.
    Between(Term, Term),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Source {
    Value(Term),
    /// A cell of this variable. Its first subscripts are given, and the others are the last ones of
    /// the cell that is written.
    Cells(VariableId, Vec<Term>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// The result of a function such as `__VERIFIER_nondet_int`.
    Input,
    /// A read of this `volatile` variable.
    Volatile(VariableId),
    Uninitialized,
    /// What the function that a run starts in is given, or finds in the globals.
    Argument,
    /// What a function with no body returns or writes, as far as its contract allows.
    Contract,
    /// A result of which C settles only a part, as it does the sign of `strcmp`'s.
    Unspecified,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Variable {
    /// It has `[]` for each subscript that a member follows, as in `table[].key`.
    pub name: Name,
    pub span: Span,
    /// Its type, or that of its cells.
    pub integer: Integer,
    /// For each subscript, the number of cells that it was declared with, where that is known.
    pub lengths: Vec<Option<Term>>,
    /// It holds part of an expression, and has no name in the source.
    pub is_temporary: bool,
    /// It is an array of which a function is given a part, so that neither end is known.
    pub is_open: bool,
}

/// A statement or a call, and its first token.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Place {
    pub span: Span,
    pub keyword: Span,
}

/// Where an operation stands.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Site {
    /// The operation, or the `#include` that brings it in.
    pub span: Span,
    /// Such as `queue.h:12`.
    pub header: Option<Name>,
}

/// The names in scope at a point of a function.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Scope {
    /// The newest local name, as a position in [`Graph::names`].
    pub(crate) newest: Option<usize>,
    /// The globals of a lower rank are declared before the function.
    pub(crate) globals_before: usize,
}

/// A variable, under the name that it has in some scope.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Visible {
    pub name: Name,
    pub id: VariableId,
    pub is_local: bool,
    /// If not, it is reached through a pointer, and the name is that which another scope has for it.
    pub is_in_scope: bool,
}

/// A link in the chain of names that a function has declared at some point.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct LocalName {
    pub name: Name,
    /// None for a constant or a type, which may still hide a variable.
    pub variables: Vec<Visible>,
    pub previous: Option<usize>,
}

/// A function of the verification interface that the file names and does not define.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct External {
    pub name: Name,
    pub builtin: Builtin,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    /// Each with the type of its parameter.
    Assert(Integer),
    Assume(Integer),
    Fail,
    /// The type of its result.
    Input(Integer),
    /// `scanf`.
    Scan,
}

impl Graph {
    pub fn variable(&self, id: VariableId) -> &Variable {
        &self.variables[id.0 as usize]
    }

    /// The variables that an annotation at the node can name: those in scope, and their earlier values.
    pub fn nameable(&self, node: NodeId) -> Vec<Visible> {
        let scope = self.nodes[node].scope;
        let mut visible = self.visible(scope);
        for snapshot in &self.snapshots {
            let original = visible.iter().find(|it| it.id == snapshot.original).cloned();
            visible.extend(original.map(|it| Visible {
                name: snapshot.name(&it.name, self.variable(it.id).rank()),
                id: snapshot.copy,
                is_local: false,
                is_in_scope: it.is_in_scope
                    && snapshot.label == "Pre"
                    && snapshot.scope.globals_before == scope.globals_before,
            }));
        }
        visible
    }

    /// The variables that a scope can name, in the order of their declarations.
    pub fn visible(&self, scope: Scope) -> Vec<Visible> {
        let locals = std::iter::successors(scope.newest, |position| self.names[*position].previous)
            .map(|position| (&self.names[position].name, &self.names[position].variables));
        let globals = self.globals.iter().rev().filter(|(rank, ..)| *rank < scope.globals_before);
        let mut seen = FxHashSet::default();
        let all = locals.chain(globals.map(|(_, name, variables)| (name, variables)));
        let unhidden = all.filter(|(name, _)| seen.insert(*name)).flat_map(|it| it.1.iter().rev());
        let mut visible: Vec<_> = unhidden.cloned().collect();
        let own = visible.iter().filter(|it| it.is_in_scope);
        let (mut names, ids): (FxHashSet<_>, FxHashSet<_>) =
            own.map(|it| (it.name.clone(), it.id)).unzip();
        visible.retain(|it| {
            it.is_in_scope || (!ids.contains(&it.id) && names.insert(it.name.clone()))
        });
        visible.reverse();
        visible
    }
}

impl Snapshot {
    /// `\at(a[], Pre)`, given what the original is called.
    pub fn name(&self, original: &str, rank: usize) -> Name {
        format!("\\at({}, {})", subscripted(original, vec![""; rank]), self.label).into()
    }
}

impl Variable {
    pub fn rank(&self) -> usize {
        self.lengths.len()
    }

    pub fn is_array(&self) -> bool {
        self.rank() > 0
    }
}

impl Node {
    pub(crate) fn skip_to(next: NodeId) -> Node {
        Node { action: Action::Skip, next, ..Node::default() }
    }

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
            | Action::Copy { to: variable, .. }
            | Action::Spread { array: variable, .. }
            | Action::Store { array: variable, .. } => Some(*variable),
            _ => None,
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let terms = match self {
            Action::Evaluate(only) | Action::Assign(_, only) => vec![only],
            Action::Branch { condition, .. } => vec![condition],
            Action::Store { indexes, value, .. } => indexes.iter().chain([value]).collect(),
            Action::Spread { extents, source, .. } => {
                let ends = extents.iter().flat_map(|extent| match extent {
                    Extent::At(index) => vec![index],
                    Extent::Between(first, end) => vec![first, end],
                });
                match source {
                    Source::Value(value) => ends.chain([value]).collect(),
                    Source::Cells(_, leading) => ends.chain(leading).collect(),
                }
            }
            _ => Vec::new(),
        };
        terms.into_iter()
    }
}
