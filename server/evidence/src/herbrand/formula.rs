//! Formulas in the form that is quick to instantiate, and to evaluate in a model.

use mcmt_system::{Expr, Kind, Local, Operator, Sizes, Sort, Value, VariableId};
use rustc_hash::FxHashMap;

use crate::claim::some_value;

/// A position in [`Symbols::carriers`].
pub type Carrier = usize;
/// A position in [`Symbols::all`].
pub type Symbol = u32;

/// What a term or an atom applies to its arguments.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Head {
    Variable(VariableId, Sort),
    /// A local that nothing binds.
    Local(Local),
    /// A numeral, a constructor or a truth value. No two of them are equal.
    Value(Expr),
    Operator(Operator),
    Member,
}

/// The terms that can be compared with each other. All numbers and processes share one carrier.
pub struct CarrierInfo {
    pub sort: Sort,
    /// All its values, if it is an enumeration or `Bool`.
    pub values: Vec<Symbol>,
    /// A constant to stand for some element, where no term names any.
    pub some: Symbol,
}

#[derive(Default)]
pub struct Symbols {
    /// Each with the carrier of its results, or `None` for a predicate.
    pub all: Vec<(Head, Option<Carrier>)>,
    pub carriers: Vec<CarrierInfo>,
    known: FxHashMap<(Head, Option<Carrier>), Symbol>,
}

impl Symbols {
    pub fn symbol(&mut self, head: Head, carrier: Option<Carrier>) -> Symbol {
        *self.known.entry((head, carrier)).or_insert_with_key(|key| {
            self.all.push(key.clone());
            self.all.len() as Symbol - 1
        })
    }

    pub fn carrier(&mut self, sort: Sort) -> Carrier {
        if let Some(known) = self.carrier_of(sort) {
            return known;
        }
        let sort = carried_as(sort);
        let (carrier, values) =
            (self.carriers.len(), sort.values(&Sizes::new()).unwrap_or_default());
        let value =
            |value: &Value| self.symbol(Head::Value(Expr::value(value, sort)), Some(carrier));
        let values: Vec<Symbol> = values.iter().map(value).collect();
        let some = Head::Local(some_value(sort));
        let some = values.first().copied().unwrap_or_else(|| self.symbol(some, Some(carrier)));
        self.carriers.push(CarrierInfo { sort, values, some });
        carrier
    }

    pub fn find(&self, head: Head, carrier: Option<Carrier>) -> Option<Symbol> {
        self.known.get(&(head, carrier)).copied()
    }

    pub fn carrier_of(&self, sort: Sort) -> Option<Carrier> {
        self.carriers.iter().position(|carrier| carrier.sort == carried_as(sort))
    }

    pub fn head(&self, symbol: Symbol) -> &Head {
        &self.all[symbol as usize].0
    }

    /// The predicate of the set P, if a formula has it.
    pub fn member(&self) -> Option<Symbol> {
        self.find(Head::Member, None)
    }

    /// Whether the laws of equality and order leave something of its meaning out.
    pub fn is_arithmetic(&self, symbol: Symbol) -> bool {
        match self.head(symbol) {
            Head::Value(value) => value.as_number().is_some(),
            head => matches!(head, Head::Operator(_)),
        }
    }

    /// The term that applies the symbol.
    pub fn expr(&self, symbol: Symbol, arguments: Vec<Expr>) -> Expr {
        match (self.head(symbol), &arguments[..]) {
            (Head::Local(local), _) => local.expr(),
            (Head::Value(value), _) => value.clone(),
            (Head::Variable(id, sort), _) => Expr::read(*id, *sort, arguments),
            (Head::Operator(operator), [left, right]) => {
                Expr::new(Kind::Arithmetic(*operator, left.clone(), right.clone()))
            }
            (Head::Operator(_) | Head::Member, _) => Expr::bool(false),
        }
    }
}

fn carried_as(sort: Sort) -> Sort {
    if matches!(sort, Sort::Int | Sort::Real) { Sort::Index } else { sort }
}

pub enum Term {
    /// A quantified variable, by the number of those that are bound around it.
    Bound(usize),
    Apply(Symbol, Vec<Term>),
    If(Box<(Formula, Term, Term)>),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    Less,
    Predicate(Symbol),
}

pub struct Atom {
    /// False for the negation.
    pub holds: bool,
    pub relation: Relation,
    pub arguments: Vec<Term>,
    /// Whether it compares integers or reals, of which a model knows only what it was told.
    pub is_numeric: bool,
}

/// A quantifier stands under `And`, `Or` and other quantifiers alone.
pub enum Formula {
    Constant(bool),
    Atom(Atom),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    If(Box<[Formula; 3]>),
    /// Both hold or neither does.
    Same(Box<[Formula; 2]>),
    Forall(Box<Block>),
    Exists(Box<Witnessed>),
}

/// `∃ x. body`, with the term that stands for `x` in an instance.
pub struct Witnessed {
    pub carrier: Carrier,
    pub witness: Term,
    pub body: Formula,
}

/// A row of universal quantifiers, over a disjunction.
pub struct Block {
    /// That of its first variable in the normal form.
    pub id: u32,
    pub carriers: Vec<Carrier>,
    /// For each variable, the arguments that it is: a symbol, and a position among its arguments.
    pub places: Vec<Vec<(Symbol, usize)>>,
    pub disjuncts: Vec<Formula>,
    /// How to look for values that make every disjunct false.
    pub plan: Vec<Step>,
}

pub enum Step {
    /// Try each element for the variable.
    Each(usize, Carrier),
    /// Try each tuple of which the predicate holds.
    Scan(Symbol, Vec<Column>),
    /// Go on only if this disjunct is false.
    Test(usize),
}

#[derive(Clone, Copy)]
pub enum Column {
    Binds(usize),
    Equals(usize),
    Any,
}

/// Is given a quantified variable, and the symbol and the position that it is an argument at.
type Visitor<'v> = &'v mut dyn FnMut(usize, Option<(Symbol, usize)>);

fn visit_arguments(symbol: Option<Symbol>, arguments: &[Term], visit: Visitor) {
    for (position, argument) in arguments.iter().enumerate() {
        argument.variables(symbol.map(|symbol| (symbol, position)), visit);
    }
}

impl Term {
    fn variables(&self, place: Option<(Symbol, usize)>, visit: Visitor) {
        match self {
            Term::Bound(slot) => visit(*slot, place),
            Term::Apply(symbol, arguments) => visit_arguments(Some(*symbol), arguments, visit),
            Term::If(parts) => {
                parts.0.variables(visit);
                [&parts.1, &parts.2].into_iter().for_each(|it| it.variables(place, visit));
            }
        }
    }
}

impl Formula {
    /// Calls `visit` on each occurrence of a quantified variable, but for those in a witness.
    pub fn variables(&self, visit: Visitor) {
        let parts: &[Formula] = match self {
            Formula::Constant(_) => &[],
            Formula::Atom(Atom { relation, arguments, .. }) => {
                let symbol = if let Relation::Predicate(it) = relation { Some(*it) } else { None };
                return visit_arguments(symbol, arguments, visit);
            }
            Formula::And(parts) | Formula::Or(parts) => parts,
            Formula::If(parts) => &parts[..],
            Formula::Same(parts) => &parts[..],
            Formula::Forall(block) => &block.disjuncts,
            Formula::Exists(inner) => std::slice::from_ref(&inner.body),
        };
        parts.iter().for_each(|part| part.variables(visit));
    }

    pub fn has_quantifier(&self) -> bool {
        match self {
            Formula::And(parts) | Formula::Or(parts) => parts.iter().any(Formula::has_quantifier),
            other => matches!(other, Formula::Forall(_) | Formula::Exists(_)),
        }
    }
}
