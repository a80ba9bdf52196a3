//! Terms that sum up many cells: counts, sums, maxima and minima.

use serde::{Deserialize, Serialize};

use crate::{Domain, Expr, Kind, Local, Number, Sort};

/// The values of `body`, for each value of `local` in a finite range, combined into one number.
/// Only the body mentions the local.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Fold {
    pub aggregate: Aggregate,
    pub range: Range,
    pub local: Local,
    pub body: Expr,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Aggregate {
    /// A count is a sum of ones and zeros.
    Sum,
    /// The greatest of the values and of this term, so that an empty range has one too.
    Max(Expr),
    Min(Expr),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Range {
    /// The run's processes, or the values of a sort that is finite in each run.
    Whole(Domain),
    /// The integers from the first term up to, and without, the second.
    Between(Expr, Expr),
}

impl Range {
    /// All that the local can stand for.
    pub fn of(local: &Local) -> Range {
        Range::Whole(if local.sort == Sort::Index { Domain::Processes } else { Domain::Values })
    }

    pub fn contains(&self, term: &Expr) -> Expr {
        match self {
            Range::Whole(Domain::Processes) => Expr::member(term.clone()),
            Range::Whole(Domain::Values) => Expr::bool(true),
            Range::Between(low, high) => Expr::and([
                Expr::less_or_equal(low.clone(), term.clone()),
                Expr::less(term.clone(), high.clone()),
            ]),
        }
    }
}

impl Fold {
    pub fn sort(&self) -> Sort {
        let is_real = self.seed().into_iter().chain([&self.body]).any(|it| it.sort() == Sort::Real);
        if is_real { Sort::Real } else { Sort::Int }
    }

    pub fn seed(&self) -> Option<&Expr> {
        match &self.aggregate {
            Aggregate::Sum => None,
            Aggregate::Max(seed) | Aggregate::Min(seed) => Some(seed),
        }
    }

    /// The body, where the local is this term.
    pub fn at(&self, term: &Expr) -> Expr {
        self.body.substitute(&[(self.local.id, term.clone())])
    }

    /// The formula whose instances it counts, if it is a count.
    pub fn counted(&self) -> Option<Expr> {
        let (one, zero) = (Expr::number(1), Expr::number(0));
        match self.body.kind() {
            _ if self.aggregate != Aggregate::Sum => None,
            Kind::If(formula, then, otherwise) if *then == one && *otherwise == zero => {
                Some(formula.clone())
            }
            _ => (self.body == one).then(|| Expr::bool(true)),
        }
    }

    /// The seed, the two ends of the range, and the body.
    pub(crate) fn parts(&self) -> [Option<&Expr>; 4] {
        let (low, high) = match &self.range {
            Range::Whole(_) => (None, None),
            Range::Between(low, high) => (Some(low), Some(high)),
        };
        [self.seed(), low, high, Some(&self.body)]
    }

    /// The same fold with each of its parts mapped, in that order.
    pub fn map(&self, mut map: impl FnMut(&Expr) -> Expr) -> Fold {
        let aggregate = match &self.aggregate {
            Aggregate::Sum => Aggregate::Sum,
            Aggregate::Max(seed) => Aggregate::Max(map(seed)),
            Aggregate::Min(seed) => Aggregate::Min(map(seed)),
        };
        let range = match &self.range {
            Range::Whole(domain) => Range::Whole(*domain),
            Range::Between(low, high) => Range::Between(map(low), map(high)),
        };
        Fold { aggregate, range, local: self.local.clone(), body: map(&self.body) }
    }

    /// The same fold, with another id for its local.
    pub fn renamed(&self, id: u32) -> Fold {
        let local = Local { id, ..self.local.clone() };
        Fold { body: self.at(&local.expr()), local, ..self.clone() }
    }

    /// The term without a fold, given each value that may be in the range, with the condition that
    /// it is, and what the body is worth there.
    pub fn written_out(&self, values: impl IntoIterator<Item = (Expr, Expr)>) -> Expr {
        let values = values.into_iter();
        let choose = |best: Expr, (is_in_range, value): (Expr, Expr)| {
            let (less, greater) = match self.aggregate {
                Aggregate::Min(_) => (value.clone(), best.clone()),
                _ => (best.clone(), value.clone()),
            };
            Expr::ite(Expr::and([is_in_range, Expr::less(less, greater)]), value, best)
        };
        match self.seed() {
            Some(seed) => values.fold(seed.clone(), choose),
            None => Expr::total(values.map(|(is_in, it)| Expr::ite(is_in, it, Expr::number(0)))),
        }
    }

    /// The local is renamed if another part than the body mentions its id.
    pub fn expr(self) -> Expr {
        let parts = self.parts();
        if self.aggregate == Aggregate::Sum && self.body.as_number().is_some_and(Number::is_zero) {
            return self.body;
        }
        if parts[..3].iter().flatten().any(|part| part.mentions_local(self.local.id)) {
            let unused = parts.iter().flatten().map(|part| part.unused_local()).max();
            return self.renamed(unused.unwrap_or(0)).expr();
        }
        Expr::new(Kind::Fold(Box::new(self)))
    }
}

impl Expr {
    pub fn sum(range: Range, local: Local, body: Expr) -> Expr {
        Fold { aggregate: Aggregate::Sum, range, local, body }.expr()
    }

    pub fn count(range: Range, local: Local, formula: Expr) -> Expr {
        Expr::sum(range, local, Expr::ite(formula, Expr::number(1), Expr::number(0)))
    }

    /// The sum of the terms, as a balanced tree, so that a long one is not deep.
    pub fn total(terms: impl IntoIterator<Item = Expr>) -> Expr {
        fn add(terms: &[Expr]) -> Expr {
            match terms {
                [] => Expr::number(0),
                [only] => only.clone(),
                _ => add(&terms[..terms.len().div_ceil(2)])
                    .plus(add(&terms[terms.len().div_ceil(2)..])),
            }
        }
        add(&Vec::from_iter(terms.into_iter().filter(|term| *term != Expr::number(0))))
    }

    pub fn as_fold(&self) -> Option<&Fold> {
        if let Kind::Fold(fold) = self.kind() { Some(fold) } else { None }
    }
}
