//! Terms and formulas: the one term type that every layer shares.
//!
//! An [`Expr`] is immutable, cheap to clone, and knows its own sort and hash. The constructors
//! fold constants and flatten connectives, and do nothing that needs thought to trust.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHasher;
use serde::{Deserialize, Serialize};

use crate::{Fold, Name, Number, Sort, Value};

/// A position in [`crate::System::variables`]. Engines use higher numbers for their own copies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct VariableId(pub u32);

/// A parameter, a free choice or a quantified variable. Locals that are in scope together have
/// different `id`s. To a solver, a local that nothing binds is an unknown constant.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Local {
    pub id: u32,
    pub sort: Sort,
    pub name: Name,
}

impl Local {
    pub fn new(id: u32, sort: Sort, name: impl Into<Name>) -> Local {
        Local { id, sort, name: name.into() }
    }

    pub fn expr(&self) -> Expr {
        Expr::new(Kind::Local(self.clone()))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Comparison {
    /// On any sort. On formulas it is "if and only if".
    Equal,
    Less,
    LessOrEqual,
}

impl Comparison {
    /// The sort in which terms of these sorts are compared.
    pub fn operand_sort(self, left: Sort, right: Sort) -> Sort {
        match (left, right) {
            _ if left == right && self == Comparison::Equal => left,
            (Sort::Real, _) | (_, Sort::Real) => Sort::Real,
            _ if left.is_integer() => Sort::Int,
            _ => left,
        }
    }
}

/// Division by zero has no settled value: a proof holds for all of them, and no trace uses one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// Exact division. The result is real.
    Divide,
    /// SMT-LIB's `div`.
    Quotient,
    /// SMT-LIB's `mod`.
    Remainder,
}

impl Operator {
    /// `None` on division by zero.
    pub fn apply(self, left: &Number, right: &Number) -> Option<Number> {
        match self {
            Operator::Add => Some(left + right),
            Operator::Subtract => Some(left - right),
            Operator::Multiply => Some(left * right),
            Operator::Divide => left.divide(right),
            Operator::Quotient => left.div_euclid(right),
            Operator::Remainder => left.rem_euclid(right),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Quantifier {
    Forall,
    Exists,
}

impl Quantifier {
    pub fn dual(self) -> Quantifier {
        match self {
            Quantifier::Forall => Quantifier::Exists,
            Quantifier::Exists => Quantifier::Forall,
        }
    }
}

/// What a quantified variable ranges over.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Domain {
    /// The set P of the run's processes.
    Processes,
    /// Every value of the variable's sort.
    Values,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    Bool(bool),
    /// Integers and reals mix freely: an integer serves wherever a real is needed.
    Number(Number),
    Constructor {
        sort: Sort,
        position: u32,
    },
    Local(Local),
    /// A scalar, a cell of an array, or an application of a function.
    Read {
        variable: VariableId,
        sort: Sort,
        indexes: Vec<Expr>,
    },
    /// The term is one of the run's indexes.
    Member(Expr),
    Not(Expr),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    If(Expr, Expr, Expr),
    Compare(Comparison, Expr, Expr),
    Arithmetic(Operator, Expr, Expr),
    Quantified {
        quantifier: Quantifier,
        domain: Domain,
        local: Local,
        body: Expr,
    },
    Fold(Box<Fold>),
}

impl Kind {
    /// The variable of a quantifier or of a fold.
    pub fn bound_local(&self) -> Option<&Local> {
        match self {
            Kind::Quantified { local, .. } => Some(local),
            Kind::Fold(fold) => Some(&fold.local),
            _ => None,
        }
    }
}

#[derive(Clone)]
pub struct Expr(Arc<Node>);

struct Node {
    kind: Kind,
    sort: Sort,
    hash: u64,
    size: u32,
    depth: u32,
    unused_local: u32,
    quantified: bool,
    folded: bool,
}

impl Expr {
    /// Builds exactly this node, with no simplification.
    pub fn new(kind: Kind) -> Expr {
        let mut hasher = FxHasher::default();
        kind.hash(&mut hasher);
        let local = if let Kind::Local(local) = &kind { Some(local) } else { kind.bound_local() };
        let mut unused_local = local.map_or(0, |local| local.id.saturating_add(1));
        let (mut quantified, mut folded) =
            (kind.bound_local().is_some(), matches!(kind, Kind::Fold(_)));
        let (sort, mut size, mut depth) = (sort_of(&kind), 1u32, 1);
        for child in children_of(&kind) {
            size = size.saturating_add(child.0.size);
            depth = depth.max(child.0.depth + 1);
            unused_local = unused_local.max(child.0.unused_local);
            quantified |= child.0.quantified;
            folded |= child.0.folded;
        }
        let hash = hasher.finish();
        Expr(Arc::new(Node { kind, sort, hash, size, depth, unused_local, quantified, folded }))
    }

    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    pub fn sort(&self) -> Sort {
        self.0.sort
    }

    /// The number of nodes, counting a shared node each time it occurs.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub fn depth(&self) -> u32 {
        self.0.depth
    }

    /// An id above that of every local here, bound or free. It is 0 if there is no local.
    pub fn unused_local(&self) -> u32 {
        self.0.unused_local
    }

    /// Whether it binds a variable. A fold counts as a quantifier.
    pub fn has_quantifier(&self) -> bool {
        self.0.quantified
    }

    pub fn has_fold(&self) -> bool {
        self.0.folded
    }

    pub fn children(&self) -> impl Iterator<Item = &Expr> {
        children_of(self.kind())
    }

    pub fn as_bool(&self) -> Option<bool> {
        if let Kind::Bool(value) = self.kind() { Some(*value) } else { None }
    }

    pub fn as_number(&self) -> Option<&Number> {
        if let Kind::Number(value) = self.kind() { Some(value) } else { None }
    }

    pub fn as_local(&self) -> Option<&Local> {
        if let Kind::Local(local) = self.kind() { Some(local) } else { None }
    }

    pub fn as_value(&self) -> Option<Value> {
        match self.kind() {
            Kind::Bool(value) => Some(Value::Bool(*value)),
            Kind::Number(value) => Some(Value::Number(value.clone())),
            Kind::Constructor { position, .. } => Some(Value::Constructor(*position)),
            _ => None,
        }
    }

    pub fn conjuncts(&self) -> &[Expr] {
        match self.kind() {
            Kind::And(parts) => parts,
            Kind::Bool(true) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    pub fn disjuncts(&self) -> &[Expr] {
        match self.kind() {
            Kind::Or(parts) => parts,
            Kind::Bool(false) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The terms that a conditional term chooses between.
    pub fn branches(&self) -> Vec<&Expr> {
        match self.kind() {
            Kind::If(_, then, otherwise) => [then.branches(), otherwise.branches()].concat(),
            _ => vec![self],
        }
    }

    pub fn bool(value: bool) -> Expr {
        Expr::new(Kind::Bool(value))
    }

    pub fn number(value: impl Into<Number>) -> Expr {
        Expr::new(Kind::Number(value.into()))
    }

    pub fn constructor(sort: Sort, position: u32) -> Expr {
        Expr::new(Kind::Constructor { sort, position })
    }

    pub fn value(value: &Value, sort: Sort) -> Expr {
        match value {
            Value::Bool(value) => Expr::bool(*value),
            Value::Number(value) => Expr::number(value.clone()),
            Value::Constructor(position) => Expr::constructor(sort, *position),
        }
    }

    pub fn read(variable: VariableId, sort: Sort, indexes: Vec<Expr>) -> Expr {
        Expr::new(Kind::Read { variable, sort, indexes })
    }

    pub fn member(term: Expr) -> Expr {
        Expr::new(Kind::Member(term))
    }

    pub fn negated(&self) -> Expr {
        match self.kind() {
            Kind::Bool(value) => Expr::bool(!value),
            Kind::Not(inner) => inner.clone(),
            _ => Expr::new(Kind::Not(self.clone())),
        }
    }

    pub fn and(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::connective(true, parts)
    }

    pub fn or(parts: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::connective(false, parts)
    }

    /// A conjunction if `neutral` is true, else a disjunction.
    fn connective(neutral: bool, parts: impl IntoIterator<Item = Expr>) -> Expr {
        let mut flat = Vec::new();
        for part in parts {
            if part.as_bool() == Some(!neutral) {
                return part;
            }
            flat.extend_from_slice(if neutral { part.conjuncts() } else { part.disjuncts() });
        }
        match flat.as_slice() {
            [] => Expr::bool(neutral),
            [only] => only.clone(),
            _ => Expr::new(if neutral { Kind::And(flat) } else { Kind::Or(flat) }),
        }
    }

    pub fn implies(premise: Expr, conclusion: Expr) -> Expr {
        Expr::or([premise.negated(), conclusion])
    }

    pub fn ite(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
        match (condition.as_bool(), then.as_bool(), otherwise.as_bool()) {
            (Some(true), ..) => then,
            (Some(false), ..) => otherwise,
            _ if then == otherwise => then,
            _ => Expr::new(Kind::If(condition, then, otherwise)),
        }
    }

    pub fn compare(comparison: Comparison, left: Expr, right: Expr) -> Expr {
        if left == right {
            return Expr::bool(comparison != Comparison::Less);
        }
        if let (Some(left), Some(right)) = (left.as_value(), right.as_value()) {
            return Expr::bool(left.satisfies(comparison, &right));
        }
        match (comparison, left.as_bool(), right.as_bool()) {
            (Comparison::Equal, Some(true), _) => right,
            (Comparison::Equal, Some(false), _) => right.negated(),
            (Comparison::Equal, _, Some(true)) => left,
            (Comparison::Equal, _, Some(false)) => left.negated(),
            _ => Expr::new(Kind::Compare(comparison, left, right)),
        }
    }

    pub fn equal(left: Expr, right: Expr) -> Expr {
        Expr::compare(Comparison::Equal, left, right)
    }

    pub fn not_equal(left: Expr, right: Expr) -> Expr {
        Expr::equal(left, right).negated()
    }

    pub fn less(left: Expr, right: Expr) -> Expr {
        Expr::compare(Comparison::Less, left, right)
    }

    pub fn less_or_equal(left: Expr, right: Expr) -> Expr {
        Expr::compare(Comparison::LessOrEqual, left, right)
    }

    /// The locals differ pairwise.
    pub fn distinct(locals: &[Local]) -> Expr {
        Expr::and(locals.iter().enumerate().flat_map(|(position, right)| {
            locals[..position].iter().map(move |left| Expr::not_equal(left.expr(), right.expr()))
        }))
    }

    pub fn arithmetic(operator: Operator, left: Expr, right: Expr) -> Expr {
        // Nested squaring would make constants of exponential length, so huge ones stay unfolded.
        const MOST_FOLDED_BITS: u64 = 1 << 14;
        if let (Some(left), Some(right)) = (left.as_number(), right.as_number())
            && left.bits() + right.bits() <= MOST_FOLDED_BITS
            && let Some(result) = operator.apply(left, right)
        {
            return Expr::number(result);
        }
        Expr::new(Kind::Arithmetic(operator, left, right))
    }

    pub fn plus(&self, other: Expr) -> Expr {
        Expr::arithmetic(Operator::Add, self.clone(), other)
    }

    pub fn minus(&self, other: Expr) -> Expr {
        Expr::arithmetic(Operator::Subtract, self.clone(), other)
    }

    pub fn times(&self, other: Expr) -> Expr {
        Expr::arithmetic(Operator::Multiply, self.clone(), other)
    }

    /// No domain is empty, so a quantifier whose variable is unused is dropped.
    pub fn quantified(quantifier: Quantifier, domain: Domain, local: Local, body: Expr) -> Expr {
        if !body.mentions_local(local.id) {
            return body;
        }
        Expr::new(Kind::Quantified { quantifier, domain, local, body })
    }

    /// Over all that the locals can stand for: the run's processes, or the values of their sorts.
    pub fn over(quantifier: Quantifier, locals: &[Local], body: Expr) -> Expr {
        locals.iter().rfold(body, |body, local| {
            let domain = if local.sort == Sort::Index { Domain::Processes } else { Domain::Values };
            Expr::quantified(quantifier, domain, local.clone(), body)
        })
    }

    /// The negation, moved in past the outer quantifiers and connectives as far as that gives
    /// `∃ x. a ∧ b`.
    pub fn denied(&self) -> Expr {
        match self.kind() {
            Kind::Or(parts) => Expr::and(parts.iter().map(Expr::denied)),
            Kind::Quantified { quantifier: Quantifier::Forall, domain, local, body } => {
                Expr::quantified(Quantifier::Exists, *domain, local.clone(), body.denied())
            }
            _ => self.negated(),
        }
    }

    /// For every process of the run.
    pub fn forall(local: Local, body: Expr) -> Expr {
        Expr::quantified(Quantifier::Forall, Domain::Processes, local, body)
    }

    /// For some process of the run.
    pub fn exists(local: Local, body: Expr) -> Expr {
        Expr::quantified(Quantifier::Exists, Domain::Processes, local, body)
    }
}

fn children_of(kind: &Kind) -> impl Iterator<Item = &Expr> {
    let (fixed, rest): ([Option<&Expr>; 4], &[Expr]) = match kind {
        Kind::Bool(_) | Kind::Number(_) | Kind::Constructor { .. } | Kind::Local(_) => {
            ([None; 4], &[])
        }
        Kind::Read { indexes: parts, .. } | Kind::And(parts) | Kind::Or(parts) => {
            ([None; 4], parts)
        }
        Kind::Member(inner) | Kind::Not(inner) | Kind::Quantified { body: inner, .. } => {
            ([Some(inner), None, None, None], &[])
        }
        Kind::Compare(_, left, right) | Kind::Arithmetic(_, left, right) => {
            ([Some(left), Some(right), None, None], &[])
        }
        Kind::If(condition, then, otherwise) => {
            ([Some(condition), Some(then), Some(otherwise), None], &[])
        }
        Kind::Fold(fold) => (fold.parts(), &[]),
    };
    fixed.into_iter().flatten().chain(rest)
}

fn sort_of(kind: &Kind) -> Sort {
    let is_real = |left: &Expr, right: &Expr| [left.sort(), right.sort()].contains(&Sort::Real);
    match kind {
        Kind::Number(value) if value.is_integer() => Sort::Int,
        Kind::Number(_) | Kind::Arithmetic(Operator::Divide, ..) => Sort::Real,
        Kind::Constructor { sort, .. } | Kind::Read { sort, .. } => *sort,
        Kind::Local(local) => local.sort,
        Kind::Fold(fold) => fold.sort(),
        Kind::If(_, left, right) | Kind::Arithmetic(_, left, right) if is_real(left, right) => {
            Sort::Real
        }
        Kind::If(_, then, otherwise) if then.sort() == otherwise.sort() => then.sort(),
        Kind::If(..) | Kind::Arithmetic(..) => Sort::Int,
        _ => Sort::Bool,
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash && self.kind() == other.kind())
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Expr {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        if Arc::ptr_eq(&self.0, &other.0) {
            return std::cmp::Ordering::Equal;
        }
        self.kind().cmp(other.kind())
    }
}

impl PartialOrd for Expr {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Debug for Expr {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&crate::Printer::new(&crate::System::default()).expr(self))
    }
}

impl Serialize for Expr {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.kind().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Expr {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Kind::deserialize(deserializer).map(Expr::new)
    }
}
