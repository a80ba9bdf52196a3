//! Linear relations among the spec's numbers and the sizes of sets.

use std::collections::BTreeMap;

use mcmt_system::{Comparison, Expr, Kind, Linear, Local, Range, Sort};

use super::row::Row;
use super::vocabulary::{Quantity, Vocabulary};

/// A set of the vocabulary by position, or with `false` its complement.
pub(super) type Side = (usize, bool);

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Term {
    Quantity(usize),
    /// The size of the intersection of the set `whole` and of the others.
    Count {
        whole: usize,
        sides: Vec<Side>,
    },
}

impl Term {
    pub fn value(&self, row: &Row) -> i64 {
        self.value_of(&|it| row.quantities[it], &|it| row.members[it], row.unit)
    }

    fn value_of(
        &self,
        quantity: &impl Fn(usize) -> i64,
        members: &impl Fn(usize) -> u64,
        unit: i64,
    ) -> i64 {
        match self {
            Term::Quantity(position) => quantity(*position),
            Term::Count { whole, sides } => {
                let side =
                    |(set, is_in): &Side| if *is_in { members(*set) } else { !members(*set) };
                let members = sides.iter().map(side).fold(members(*whole), |all, it| all & it);
                i64::from(members.count_ones()) * unit
            }
        }
    }

    pub fn is_stated(&self, vocabulary: &Vocabulary) -> bool {
        matches!(self, Term::Quantity(position) if vocabulary.quantities[*position].is_stated)
    }

    pub fn expr(&self, vocabulary: &Vocabulary) -> Expr {
        match self {
            Term::Quantity(position) => vocabulary.quantities[*position].term.clone(),
            Term::Count { whole, sides } => {
                let side = |(set, is_in): &Side| {
                    let formula = &vocabulary.sets[*set].formula;
                    if *is_in { formula.clone() } else { formula.negated() }
                };
                count(&vocabulary.sets[*whole].local, Expr::and(sides.iter().map(side)))
            }
        }
    }
}

fn count(local: &Local, formula: Expr) -> Expr {
    Expr::count(Range::of(local), local.clone(), formula)
}

/// That the constant and the multiples of the terms add up to zero, or to no more than zero.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Relation {
    pub terms: Vec<(Term, i64)>,
    pub constant: i64,
    pub is_equality: bool,
}

impl Relation {
    pub fn at_most_zero(terms: Vec<(Term, i64)>) -> Relation {
        Relation { terms, constant: 0, is_equality: false }
    }

    pub fn excess(&self, row: &Row) -> i64 {
        self.excess_of(&|it| row.quantities[it], &|it| row.members[it], row.unit)
    }

    /// What it adds up to, given the parts of a row.
    pub fn excess_of(
        &self,
        quantity: &impl Fn(usize) -> i64,
        members: &impl Fn(usize) -> u64,
        unit: i64,
    ) -> i64 {
        let multiples = self
            .terms
            .iter()
            .map(|(term, factor)| factor.saturating_mul(term.value_of(quantity, members, unit)));
        multiples.fold(self.constant * unit, i64::saturating_add)
    }

    pub fn admits(&self, excess: i64) -> bool {
        if self.is_equality { excess == 0 } else { excess <= 0 }
    }

    pub fn holds(&self, row: &Row) -> bool {
        self.admits(self.excess(row))
    }

    /// How many of its terms count the values that satisfy two literals.
    pub fn paired_sets(&self) -> usize {
        self.terms
            .iter()
            .filter(|it| matches!(&it.0, Term::Count { sides, .. } if sides.len() > 1))
            .count()
    }

    /// Whether it tells of a number that the state holds, and not just of folds and constants.
    pub fn has_variable(&self, vocabulary: &Vocabulary) -> bool {
        let is_variable = |it: &Quantity| !it.is_constant && !it.term.has_fold();
        self.terms
            .iter()
            .any(|it| matches!(it.0, Term::Quantity(at) if is_variable(&vocabulary.quantities[at])))
    }

    pub fn has_stated_term(&self, vocabulary: &Vocabulary) -> bool {
        self.terms.iter().any(|(term, _)| term.is_stated(vocabulary))
    }

    /// With no negative coefficient, and in an equality the last of the spec's numbers on the left.
    pub fn formula(&self, vocabulary: &Vocabulary) -> Expr {
        let last = self.terms.iter().rfind(|it| it.0.is_stated(vocabulary)).or(self.terms.last());
        let sign = if self.is_equality { last.map_or(1, |it| it.1.signum()) } else { 1 };
        let [left, right] = [sign, -sign].map(|sign| {
            let own = self.terms.iter().filter(|(_, factor)| sign * factor > 0);
            let own = merged(own.map(|(term, factor)| (term.expr(vocabulary), factor.abs())));
            let constant = Linear::constant((sign * self.constant).max(0).into());
            own.fold(constant, |sum, (term, factor)| {
                sum.plus(&Linear::of(&term).scaled(&factor.into()))
            })
        });
        let comparison = if self.is_equality { Comparison::Equal } else { Comparison::LessOrEqual };
        Expr::compare(comparison, left.expr(), right.expr())
    }
}

/// Counts or sums for several values of one cell become one, as in `count(j. Pc[j] ≠ Out)`.
fn merged(terms: impl Iterator<Item = (Expr, i64)>) -> impl Iterator<Item = (Expr, i64)> {
    let (mut groups, mut others) = (BTreeMap::<_, Vec<u32>>::new(), Vec::new());
    for (term, factor) in terms {
        if let Some(fold) = term.as_fold()
            && let Kind::If(test, summand, otherwise) = fold.body.kind()
            && let Kind::Compare(Comparison::Equal, cell, value) = test.kind()
            && let Kind::Constructor { position, .. } = value.kind()
            && *otherwise == Expr::number(0)
        {
            let key = (fold.local.clone(), cell.clone(), summand.clone(), factor);
            groups.entry(key).or_default().push(*position);
        } else {
            others.push((term, factor));
        }
    }
    let whole = |((local, cell, summand, factor), values): ((Local, Expr, Expr, i64), Vec<u32>)| {
        let size = if let Sort::Enum { size, .. } = cell.sort() { size } else { 0 };
        let is = |value: u32| Expr::equal(cell.clone(), Expr::constructor(cell.sort(), value));
        let test = match 2 * values.len() as u32 > size {
            true => {
                Expr::and((0..size).filter(|it| !values.contains(it)).map(|it| is(it).negated()))
            }
            false => Expr::or(values.iter().copied().map(is)),
        };
        (Expr::sum(Range::of(&local), local, Expr::ite(test, summand, Expr::number(0))), factor)
    };
    groups.into_iter().map(whole).chain(others)
}
