//! What the names of an MCMT or a Cubicle spec mean, and where each occurs.
//!
//! All of it exists for broken text too, which is what the editor's features stand on.

use std::collections::BTreeSet;
use std::sync::Arc;

use mcmt_syntax::{Item, Language, Span};
use mcmt_system::{Bounds, Expr, Local, Name, Pattern, Sort, System, Transition, VariableId};
use rustc_hash::FxHashMap;

use crate::{Diagnostic, Place, TransitionPlace};

/// A position in [`Scope::symbols`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct SymbolId(pub u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SymbolKind {
    Type,
    Constructor,
    Scalar,
    Array,
    Constant,
    Function,
    /// An `:eevar`.
    Choice,
    /// A macro of MCMT or a predicate of Cubicle.
    Macro,
}

/// A name that the whole spec sees.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Symbol {
    pub name: Name,
    pub kind: SymbolKind,
    /// `None` if its declaration has an error. Its uses then cause no further one.
    pub meaning: Option<Meaning>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Meaning {
    Type(Type),
    Constructor(Expr),
    Variable(VariableId),
    Choice(Local, Bounds),
    /// A macro is expanded from its tree at each use.
    Macro(Arc<Item>),
    /// So is a constant that is declared with its value.
    Defined(Sort, Arc<Item>),
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Type {
    pub sort: Sort,
    pub bounds: Bounds,
    /// Empty unless this is the type of a function.
    pub arguments: Vec<Sort>,
}

/// All that is declared. It holds no span, so it stays equal while declarations only move.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Scope {
    pub language: Language,
    /// The types and variables, and nothing that uses them.
    pub system: System,
    pub symbols: Vec<Symbol>,
    /// The state variables in the order of their declarations, which `:val` lines follow.
    pub state: Vec<SymbolId>,
    /// The `:eevar`s. Their locals have the ids from 0 on, in every item.
    pub choices: Vec<SymbolId>,
    /// For each array of which some step frees many cells at once, the input that fills them.
    pub(crate) inputs: FxHashMap<VariableId, VariableId>,
    pub(crate) types: FxHashMap<Name, SymbolId>,
    pub(crate) values: FxHashMap<Name, SymbolId>,
}

impl Scope {
    pub fn symbol(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0 as usize]
    }

    pub fn symbols(&self) -> impl Iterator<Item = (SymbolId, &Symbol)> {
        (0..).map(SymbolId).zip(&self.symbols)
    }

    pub fn find_value(&self, name: &str) -> Option<SymbolId> {
        self.values.get(name).copied()
    }

    pub fn find_type(&self, name: &str) -> Option<SymbolId> {
        self.types.get(name).copied()
    }

    pub fn built_in_types(&self) -> [&'static str; 4] {
        ["bool", "int", "real", if self.language == Language::Mcmt { "nat" } else { "proc" }]
    }

    /// The sort of a declared type, or of a built-in one.
    pub fn sort_named(&self, name: &str) -> Option<Sort> {
        Some(match name {
            _ if !self.built_in_types().contains(&name) => {
                match self.symbol(self.find_type(name)?).meaning.as_ref()? {
                    Meaning::Type(declared) => declared.sort,
                    _ => return None,
                }
            }
            "bool" => Sort::Bool,
            "real" => Sort::Real,
            "proc" => Sort::Index,
            _ => Sort::Int,
        })
    }

    pub fn variable_id(&self, id: SymbolId) -> Option<VariableId> {
        match self.symbol(id).meaning {
            Some(Meaning::Variable(variable)) => Some(variable),
            _ => None,
        }
    }

    /// The sort of what reading the symbol gives.
    pub fn sort_of(&self, id: SymbolId) -> Option<Sort> {
        match self.symbol(id).meaning.as_ref()? {
            Meaning::Constructor(value) => Some(value.sort()),
            Meaning::Variable(variable) => Some(self.system.variable(*variable).sort),
            Meaning::Choice(local, _) => Some(local.sort),
            Meaning::Defined(sort, _) => Some(*sort),
            Meaning::Type(_) | Meaning::Macro(_) => None,
        }
    }

    pub fn sort_name(&self, sort: Sort) -> &str {
        match sort {
            Sort::Bool => "bool",
            Sort::Index if self.language == Language::Cubicle => "proc",
            Sort::Int | Sort::Index => "int",
            Sort::Real => "real",
            Sort::Enum { id, .. } => &self.system.enumerations[id as usize].name,
            Sort::Finite(id) => &self.system.index_sorts[id as usize],
            Sort::Data(id) => &self.system.data_sorts[id as usize],
        }
    }

    /// Whether a value of the sort `found` may stand where one of the sort `wanted` is needed.
    pub fn accepts(&self, wanted: Sort, found: Sort) -> bool {
        match (wanted, found) {
            (Sort::Real, Sort::Int) => true,
            // MCMT's indexes are numbers, and Cubicle's are not.
            (Sort::Int | Sort::Real, Sort::Index) | (Sort::Index, Sort::Int) => {
                self.language == Language::Mcmt
            }
            _ => wanted == found,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LocalKind {
    Process,
    /// A variable that is declared with a type, or that takes the type of a subscript.
    Typed,
    /// A parameter of a macro or of a predicate.
    Parameter,
    Let,
}

/// A name that one item binds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LocalSymbol {
    pub name: Name,
    pub kind: LocalKind,
    pub sort: Option<Sort>,
    /// `None` for the variables of a `:u_cnj`, which nothing declares.
    pub definition: Option<Span>,
    /// Where the name can be used.
    pub visible: Span,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    Global(SymbolId),
    /// A position in [`ItemModel::locals`].
    Local(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Definition,
    Read,
    /// A read in a `:val` that only says "unchanged".
    Keep,
    Write,
    /// A `:val` that changes the variable. Its span is the directive, which holds no name.
    PositionalWrite,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Occurrence {
    pub span: Span,
    pub target: Target,
    pub access: Access,
}

/// What an item adds to the system.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Part {
    /// `:index` or `number_procs`, whose effect is in the [`Scope`].
    IndexSet(Place),
    /// `:db_driven`, likewise.
    Database(Place),
    /// The conjuncts that mention an `:eevar` are apart, since they constrain steps, not states.
    Axiom {
        states: Expr,
        steps: Vec<Expr>,
        place: Place,
    },
    Initial(Expr, Place),
    Property(Pattern, Place),
    Hint(Pattern, Place),
    Goal(Pattern, Place),
    /// Without its name in MCMT, and without the constraints that axioms put on its choices.
    Transition(Transition, Box<TransitionPlace>),
}

/// The analysis of one item. Its spans count from the item's start.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ItemModel {
    /// In the order of the text.
    pub occurrences: Vec<Occurrence>,
    pub locals: Vec<LocalSymbol>,
    /// The variables that a predicate takes from its caller, in this item or in one that it calls.
    pub borrowed_names: BTreeSet<Name>,
    /// `None` if an error, here or in a declaration that the item uses, leaves its meaning open.
    pub parts: Option<Vec<Part>>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// The nodes of its expressions after expansion, and other work that the limit counts.
    pub(crate) cost: usize,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Model {
    pub scope: Arc<Scope>,
    /// Parallel to the parse's items, but shorter if a limit was reached.
    pub items: Vec<Arc<ItemModel>>,
    /// For each symbol, its item and the span of its name in the whole text.
    pub definitions: Vec<Option<(usize, Span)>>,
}
