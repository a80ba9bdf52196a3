//! The program as parsed. Each name is already tied to its declaration, and each `typedef` is
//! replaced by what it stands for.

mod logic;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use mcmt_syntax::Span;
use mcmt_system::Name;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::logic::{Claim, Contract, Logic, Moment};
use crate::Integer;

/// A position in [`Unit::symbols`]. A symbol that is declared later has a higher one.
pub type SymbolId = usize;
/// A position in [`Unit::expressions`].
pub type ExpressionId = usize;
/// A position in [`Unit::enumerations`].
pub type EnumerationId = usize;
/// A position in [`Unit::structs`].
pub type StructId = usize;

#[derive(Default)]
pub struct Unit {
    pub symbols: Vec<Symbol>,
    pub expressions: Vec<Expression>,
    pub enumerations: Vec<Enumeration>,
    pub structs: Vec<Struct>,
    /// The variables and functions that have one meaning in the whole file.
    pub linked: FxHashMap<Name, SymbolId>,
    /// The names at file scope.
    pub globals: FxHashMap<Name, SymbolId>,
    /// The constants that stand for any positive size.
    pub sizes: Vec<SymbolId>,
    /// Those of each function, one for each of its declarations that has one.
    pub contracts: BTreeMap<SymbolId, Vec<Contract>>,
    /// The calls that have a quantifier among their arguments.
    pub quantified_calls: FxHashSet<ExpressionId>,
    /// The kinds of clause that are passed over because no verdict depends on them, such as `loop variant`.
    pub idle_clauses: BTreeSet<&'static str>,
}

pub struct Symbol {
    pub name: Name,
    pub span: Span,
    pub declared: Type,
    pub kind: SymbolKind,
}

pub enum SymbolKind {
    Type,
    Enumerator(EnumerationId),
    Automatic,
    Parameter,
    /// A variable of a quantifier, or a parameter of a predicate.
    Logical,
    /// A variable that lives for the whole run. One that is only ever `extern` is not defined.
    Static {
        is_defined: bool,
        initializer: Option<Initializer>,
    },
    Function(Option<Definition>),
}

pub struct Definition {
    pub body: Vec<Statement>,
    /// Each call of a function by its name, and where that name stands.
    pub calls: Vec<(Name, ExpressionId)>,
    /// The assertions in its annotations.
    pub assertions: Vec<Span>,
    /// The symbols from this one on are declared too late for the body to name them.
    pub symbols_before: SymbolId,
}

#[derive(Default)]
pub struct Enumeration {
    pub enumerators: Vec<(SymbolId, Option<ExpressionId>)>,
    pub is_packed: bool,
}

pub enum Struct {
    Incomplete,
    Complete(Vec<(Name, Type)>),
    /// What it is an instance of, as a plural.
    Unsupported(&'static str),
}

#[derive(Clone)]
pub struct Type {
    pub kind: Rc<TypeKind>,
    /// The specifier or the declarator that makes it this kind.
    pub span: Span,
    pub is_const: bool,
    pub is_volatile: bool,
    pub is_restrict: bool,
    /// An attribute may have changed its alignment, or that of a type that it is made from.
    pub is_realigned: bool,
    /// How many types it is made from, one within the other.
    pub depth: usize,
}

pub enum TypeKind {
    Void,
    Integer(Integer),
    Enumeration(EnumerationId),
    Struct(StructId),
    Of(ExpressionId),
    Pointer(Type),
    Array(Type, Option<ExpressionId>),
    /// `f()` says nothing of the parameters.
    Function {
        result: Type,
        parameters: Option<Vec<SymbolId>>,
        is_variadic: bool,
    },
    /// The message for a use of it.
    Unsupported(String),
}

pub enum Initializer {
    Value(ExpressionId),
    List(Vec<(Vec<Designator>, Initializer)>, Span),
}

pub enum Designator {
    Index(ExpressionId),
    Member(Name),
    /// gcc's `[1 ... 5]`.
    Range,
}

pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

pub enum ExpressionKind {
    Numeral(Rc<str>),
    Character(Rc<str>),
    /// Its bytes without the closing 0, unless it is wide or the name of a function.
    String(Option<Vec<u8>>),
    Symbol(SymbolId),
    /// The name, and those in scope that it may be a slip for.
    Undeclared(Name, Vec<Name>),
    /// `+`, `-`, `~`, `!`, `*` or `&`.
    Unary(char, ExpressionId),
    Binary(Rc<str>, ExpressionId, ExpressionId),
    /// `=`, or the operator of `+=` and its kin.
    Assign(Option<Rc<str>>, ExpressionId, ExpressionId),
    Increment {
        target: ExpressionId,
        is_up: bool,
        is_postfix: bool,
    },
    /// gcc lets the middle operand be left out.
    Conditional(ExpressionId, Option<ExpressionId>, ExpressionId),
    Comma(Vec<ExpressionId>),
    Cast(Type, ExpressionId),
    Subscript(ExpressionId, ExpressionId),
    /// The struct, and the member's name with its place. `p->x` is `(*p).x`.
    Member(ExpressionId, Name, Span),
    Call(ExpressionId, Vec<ExpressionId>),
    SizeOfValue(ExpressionId),
    SizeOfType(Type),
    /// gcc's `({ … })`.
    Statements(Vec<Statement>),
    Logic(Logic),
    /// What it is an instance of, as a plural such as "unions".
    Unsupported(&'static str),
}

pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
    pub keyword: Span,
}

pub enum StatementKind {
    Empty,
    Expression(ExpressionId),
    Declaration(Vec<Declared>),
    Block(Vec<Statement>),
    If(ExpressionId, Box<Statement>, Option<Box<Statement>>),
    Loop(Box<Loop>),
    Switch(ExpressionId, Box<Statement>),
    Labeled(Vec<(Label, Span)>, Box<Statement>),
    Goto(Name, Span),
    Break,
    Continue,
    Return(Option<ExpressionId>),
    /// ACSL's `assert`.
    Assertion(Claim),
    Unsupported(&'static str),
}

/// One name that a declaration within a function brings into scope.
pub struct Declared {
    pub symbol: SymbolId,
    pub span: Span,
    /// That of an automatic variable. A static one's is with its symbol.
    pub initializer: Option<Initializer>,
}

pub struct Loop {
    pub start: Option<Statement>,
    pub condition: Option<ExpressionId>,
    pub update: Option<ExpressionId>,
    pub body: Statement,
    pub tests_first: bool,
    pub invariants: Vec<Claim>,
}

pub enum Label {
    Named(Name),
    /// A value, or the two ends of gcc's `case 1 ... 5`.
    Case(ExpressionId, Option<ExpressionId>),
    Default,
}

impl Initializer {
    pub fn span(&self, unit: &Unit) -> Span {
        match self {
            Initializer::Value(value) => unit.expressions[*value].span,
            Initializer::List(_, span) => *span,
        }
    }
}

impl Type {
    pub fn new(kind: TypeKind, span: Span) -> Type {
        let (depth, is_realigned) = match &kind {
            TypeKind::Array(inner, _) => (inner.depth + 1, inner.is_realigned),
            TypeKind::Pointer(inner) | TypeKind::Function { result: inner, .. } => {
                (inner.depth + 1, false)
            }
            _ => (0, false),
        };
        Type {
            kind: Rc::new(kind),
            span,
            is_const: false,
            is_volatile: false,
            is_restrict: false,
            is_realigned,
            depth,
        }
    }

    /// `what` is a plural, such as "unions".
    pub fn unsupported(what: &str, span: Span) -> Type {
        Type::new(TypeKind::Unsupported(format!("{what} are not supported")), span)
    }
}

/// How tightly a binary operator binds, from 1 for `||` up.
pub fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "||" => 1,
        "&&" => 2,
        "|" => 3,
        "^" => 4,
        "&" => 5,
        "==" | "!=" => 6,
        "<" | "<=" | ">" | ">=" => 7,
        "<<" | ">>" => 8,
        "+" | "-" => 9,
        "*" | "/" | "%" => 10,
        _ => return None,
    })
}
