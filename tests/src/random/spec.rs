//! The syntax tree of a protocol.

use super::Language;

/// A process variable. `X` and `Y` are a transition's parameters, and `J` and `K` its universal
/// variables. A property uses the first few as its distinct processes.
pub type Process = usize;
pub const X: Process = 0;
pub const Y: Process = 1;
pub const J: Process = 2;
pub const K: Process = 3;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Spec {
    pub variables: Vec<Variable>,
    /// These hold at the start, for every `X` and `Y`.
    pub initial: Vec<Formula>,
    /// These hold in every state, for every `X` and `Y`.
    pub axioms: Vec<Formula>,
    pub transitions: Vec<Transition>,
    pub properties: Vec<Property>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Variable {
    pub sort: Sort,
    pub dimensions: usize,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sort {
    Bool,
    /// An enumeration with this many constructors.
    Enum(i64),
    /// The identifier of a process, which need not take part in the run.
    Pointer,
    Counter,
    /// The integers from 0 up to this one.
    Subrange(i64),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Term {
    Constant(Sort, i64),
    Process(Process),
    Read(usize, Vec<Process>),
    Plus(Box<Term>, i64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Relation {
    Equal,
    Different,
    Less,
    AtMost,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Formula {
    Compare(Term, Relation, Term),
    Not(Box<Formula>),
    Or(Box<Formula>, Box<Formula>),
    Implies(Box<Formula>, Box<Formula>),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Property {
    pub processes: usize,
    pub bad: Vec<Formula>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Transition {
    pub parameters: usize,
    pub guard: Vec<Formula>,
    /// Unless there are none, each `J` but the parameters satisfies one of these conjunctions.
    pub all_others: Vec<Vec<Formula>>,
    /// Unless it is empty, some `J` but the parameters satisfies this conjunction.
    pub some_other: Vec<Formula>,
    pub scalars: Vec<(usize, Assignment)>,
    /// The first case that `J` matches, or `J` and `K`, gives the new cells.
    pub cases: Vec<Case>,
    /// An index that matches no case disables the step. Otherwise its cells are kept.
    pub has_gap: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Assignment {
    To(Term),
    Either(Formula, Term, Term),
    Any,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Case {
    /// The number of subscripts of the arrays that this case is for.
    pub dimensions: usize,
    pub condition: Vec<Formula>,
    /// An array that is not listed keeps the cell.
    pub values: Vec<(usize, Term)>,
}

impl Spec {
    pub fn can_be_written_in(&self, language: Language) -> bool {
        let (mut variables, mut transitions) = (self.variables.iter(), self.transitions.iter());
        match language {
            Language::Mcmt => {
                variables.all(|it| it.dimensions < 2)
                    && transitions.all(|it| it.some_other.is_empty())
            }
            Language::Cubicle => {
                self.axioms.is_empty()
                    && variables.all(|it| !matches!(it.sort, Sort::Subrange(_)))
                    && transitions.all(|it| !it.has_gap)
            }
        }
    }

    pub fn languages(&self) -> impl Iterator<Item = Language> {
        [Language::Mcmt, Language::Cubicle].into_iter().filter(|it| self.can_be_written_in(*it))
    }

    /// The cell that an update of this variable speaks of.
    pub fn updated_cell(&self, variable: usize) -> Term {
        Term::Read(variable, [J, K][..self.variables[variable].dimensions].to_vec())
    }
}

impl Sort {
    /// The number of values, which count from 0, if it is finite.
    pub fn size(self) -> Option<i64> {
        match self {
            Sort::Bool => Some(2),
            Sort::Enum(size) => Some(size),
            Sort::Subrange(most) => Some(most + 1),
            Sort::Pointer | Sort::Counter => None,
        }
    }
}

impl Case {
    pub fn value(&self, variable: usize) -> Option<&Term> {
        self.values.iter().find(|(updated, _)| *updated == variable).map(|(_, term)| term)
    }
}

/// `J` is this process.
pub fn is(process: Process) -> Formula {
    Formula::Compare(Term::Process(process), Relation::Equal, Term::Process(J))
}
