//! The syntax tree of a spec with sorts.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Type {
    Bool,
    Colour,
    /// A parameter of this type is kept from 0 to 2 by its guard.
    Int,
    Proc,
    Node,
    Key,
}

/// The value of `const Two : int`.
pub const TWO: i64 = 2;

#[derive(Debug, Clone, Default)]
pub struct Spec {
    /// Those of `Proc`, `Node` and `Key` that it uses.
    pub sorts: Vec<Type>,
    pub variables: Vec<Variable>,
    pub axioms: Vec<Term>,
    pub initial: Vec<Condition>,
    pub transitions: Vec<Transition>,
    pub claims: Vec<Claim>,
}

#[derive(Debug, Clone)]
pub struct Variable {
    pub subscripts: Vec<Type>,
    pub contents: Type,
    pub is_constant: bool,
}

/// A parameter. Those that are written without a type are distinct processes.
#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    pub sort: Type,
    pub is_typed: bool,
}

#[derive(Debug, Clone)]
pub struct Condition {
    pub parameters: Vec<Parameter>,
    pub formula: Term,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keyword {
    Unsafe,
    Always,
    Invariant,
    Lemma,
    Reachable,
}

/// Some states. `always` and `lemma` have no parameters, and are written with the negation.
#[derive(Debug, Clone)]
pub struct Claim {
    pub keyword: Keyword,
    pub states: Condition,
}

#[derive(Debug, Clone)]
pub struct Transition {
    pub guard: Condition,
    pub assignments: Vec<Assignment>,
}

#[derive(Debug, Clone)]
pub struct Assignment {
    pub variable: usize,
    /// `None` is a new name, which ranges over its type. Those follow the parameters in scope.
    pub place: Vec<Option<Term>>,
    /// The first branch whose condition holds applies, and else the last. No value means any.
    pub branches: Vec<(Term, Option<Term>)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    And,
    Or,
    Implies,
    Equal,
    Less,
    Plus,
    Minus,
    Quotient,
    Remainder,
}

#[derive(Debug, Clone)]
pub enum Term {
    Value(Type, i64),
    Two,
    /// By its position in the scope.
    Local(usize),
    Read(usize, Vec<Term>),
    Not(Box<Term>),
    Binary(Operator, Box<[Term; 2]>),
    /// `forall` if true, over one more variable.
    Quantified(bool, Type, Box<Term>),
    /// `count` if true, and else `sum`.
    Fold(bool, Type, Box<Term>),
}

impl Term {
    pub fn binary(operator: Operator, left: Term, right: Term) -> Term {
        Term::Binary(operator, Box::new([left, right]))
    }

    pub fn negated(self) -> Term {
        match self {
            Term::Not(inner) => *inner,
            other => Term::Not(Box::new(other)),
        }
    }
}
