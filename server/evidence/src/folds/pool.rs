//! The sums that one obligation is about, and the points whose shares are worth taking apart.
//!
//! Any choice of those gives true instances of the laws, so nothing here is trusted.

use mcmt_system::{
    Aggregate, Comparison, Expr, Kind, Linear, Local, Operator, Range, Sizes, Sort, tuples,
};

use super::laws::Total;
use super::symbols::Symbols;
use crate::claim::some_value;

const MOST_POINTS: usize = 10;
/// The most ways in which the variables of one fold are given the points of the step and the goal.
const MOST_PLACEMENTS: usize = 40;

/// Sums over values of one sort.
pub struct Group {
    pub sort: Sort,
    pub points: Vec<Expr>,
    /// No two of them are seen to agree outside the points.
    pub sums: Vec<Total>,
    pub witnesses: Vec<Expr>,
    /// The shares that witnesses have had in any model so far, by the positions of the sums.
    pub remembered: Vec<Vec<f64>>,
}

/// The ground terms of the formulas that pass the test, in order and without repetition.
pub fn ground_terms<'a>(
    formulas: impl IntoIterator<Item = &'a Expr>,
    is_wanted: impl Fn(&Expr) -> bool,
) -> Vec<Expr> {
    let found = terms(formulas, is_wanted).into_iter();
    found.filter_map(|(term, variables)| variables.is_empty().then_some(term)).collect()
}

/// The terms that pass the test, each with the quantified variables that it mentions.
fn terms<'a>(
    formulas: impl IntoIterator<Item = &'a Expr>,
    is_wanted: impl Fn(&Expr) -> bool,
) -> Vec<(Expr, Vec<Local>)> {
    let mut found: Vec<(Expr, Vec<Local>)> = Vec::new();
    let mut pending: Vec<_> = formulas.into_iter().map(|formula| (formula, Vec::new())).collect();
    pending.reverse();
    while let Some((expr, mut bound)) = pending.pop() {
        if is_wanted(expr) && found.iter().all(|(known, _)| known != expr) {
            let mentioned = bound.iter().filter(|it: &&&Local| expr.mentions_local(it.id));
            found.push((expr.clone(), mentioned.map(|it| (*it).clone()).collect()));
        }
        bound.extend(expr.kind().bound_local());
        let first = pending.len();
        pending.extend(expr.children().map(|child| (child, bound.clone())));
        pending[first..].reverse();
    }
    found
}

pub fn is_point(term: &Expr) -> bool {
    matches!(term.sort(), Sort::Index | Sort::Finite(_))
        && matches!(term.kind(), Kind::Local(_) | Kind::Read { .. })
}

/// The folds of the formulas, and their multiples by terms. A fold that depends on a quantified
/// variable is taken at each of the points.
pub fn totals(symbols: &Symbols, formulas: &[&Expr], points: &[Expr]) -> Vec<Total> {
    let is_wanted = |term: &Expr| symbols.is_symbol(term) || multiple(symbols, term).is_some();
    let mut found = Vec::new();
    for (term, variables) in terms(formulas.iter().copied(), is_wanted) {
        let options = |variable: &Local| match variable.sort.values(&Sizes::new()) {
            Some(values) => values.iter().map(|value| Expr::value(value, variable.sort)).collect(),
            None => points.iter().filter(|it| it.sort() == variable.sort).cloned().collect(),
        };
        let options: Vec<Vec<Expr>> = variables.iter().map(options).collect();
        if options.iter().map(Vec::len).fold(1, usize::saturating_mul) <= MOST_PLACEMENTS {
            let placed = tuples(options).into_iter().map(|it| term.instantiate(&variables, &it));
            found.extend(
                placed.filter_map(|it| symbols.total(&it).or_else(|| scaled(symbols, &it))),
            );
        }
    }
    found
}

/// The factor and the fold of a product that is not linear.
fn multiple<'e>(symbols: &Symbols, term: &'e Expr) -> Option<(&'e Expr, &'e Expr)> {
    let Kind::Arithmetic(Operator::Multiply, left, right) = term.kind() else { return None };
    let is_it =
        |(factor, fold): &(&Expr, &Expr)| factor.as_number().is_none() && symbols.is_symbol(fold);
    [(left, right), (right, left)].into_iter().find(is_it)
}

fn scaled(symbols: &Symbols, product: &Expr) -> Option<Total> {
    let (factor, fold) = multiple(symbols, product)?;
    symbols.total(fold)?.times(factor)
}

/// The sort of what a sum ranges over, with all integers as one.
pub fn sort_of(sum: &Total) -> Sort {
    if let Range::Between(..) = sum.fold.range { Sort::Int } else { sum.fold.local.sort }
}

impl Group {
    /// The step and the goal are the `near` formulas, and the hypotheses the `far` ones.
    pub fn new(sort: Sort, sums: &[&Total], near: &[&Expr], far: &[&Expr]) -> Group {
        let mut points: Vec<Expr> = sums.iter().flat_map(|sum| singled_out(sum)).collect();
        if sort == Sort::Int {
            let is_summed = |term: &Expr| {
                matches!(term.kind(), Kind::Read { variable, indexes, .. }
                    if indexes.len() == 1 && sums.iter().any(|it| it.fold.body.mentions_variable(*variable)))
            };
            let cells = ground_terms(near.iter().chain(far).copied(), is_summed);
            points.extend(cells.iter().flat_map(Expr::children).cloned());
            for sum in sums {
                if let Range::Between(low, high) = &sum.fold.range {
                    points.extend([low.clone(), high.minus(Expr::number(1))]);
                }
            }
            points = points.iter().map(|point| Linear::of(point).expr()).collect();
        } else {
            let is_wanted = |term: &Expr| is_point(term) && term.sort() == sort;
            points.extend(ground_terms(near.iter().chain(far).copied(), is_wanted));
            points.extend((!sort.is_enumerated()).then(|| some_value(sort).expr()));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        points.retain(|point| seen.insert(point.clone()));
        points.truncate(MOST_POINTS);
        Group { sort, points, sums: Vec::new(), witnesses: Vec::new(), remembered: Vec::new() }
    }

    /// One of the sums that plainly agrees with this one outside the points, but for the ends of
    /// their ranges, which are points too.
    pub fn twin(&self, sum: &Total) -> Option<&Total> {
        let is_near = |one: &Expr, other: &Expr| {
            let gap = Linear::difference(one, other);
            gap.as_constant().is_some_and(|gap| gap.abs() <= 1.into())
        };
        let is_alike = |other: &&Total| match (&sum.fold.range, &other.fold.range) {
            (Range::Between(low, high), Range::Between(other_low, other_high)) => {
                is_near(low, other_low) && is_near(high, other_high)
            }
            (one, other) => one == other,
        };
        let body = self.elsewhere(&sum.fold.body, &sum.fold.local);
        let mut alike = self.sums.iter().filter(is_alike);
        alike.find(|other| self.elsewhere(&other.fold.body, &other.fold.local) == body)
    }

    /// The body, where its variable is none of the points.
    fn elsewhere(&self, body: &Expr, local: &Local) -> Expr {
        match equated(body, local) {
            Some(point) if self.points.contains(&point) => Expr::bool(false),
            _ => body.map_children(|child| self.elsewhere(child, local)),
        }
    }
}

/// The terms that a sum compares its variable with.
fn singled_out(sum: &Total) -> Vec<Expr> {
    let Total { fold, .. } = sum;
    let tests = ground_terms([&fold.body], |node| equated(node, &fold.local).is_some());
    let tests = tests.iter().filter(|_| fold.aggregate == Aggregate::Sum);
    tests.filter_map(|test| equated(test, &fold.local)).collect()
}

fn equated(formula: &Expr, local: &Local) -> Option<Expr> {
    let Kind::Compare(Comparison::Equal, left, right) = formula.kind() else { return None };
    let is_it = |(one, other): &(&Expr, &Expr)| {
        one.as_local() == Some(local) && !other.mentions_local(local.id)
    };
    let (_, point) = [(left, right), (right, left)].into_iter().find(is_it)?;
    Some(if local.sort == Sort::Int { Linear::of(point).expr() } else { point.clone() })
}
