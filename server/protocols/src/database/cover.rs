//! Covers: the strongest consequences of a conjunction that speak of none of a step's choices.
//!
//! "Some `e` has `f(e) = a`" depends on the database, so a choice cannot be eliminated exactly. But new rows can
//! satisfy all that is said of values with no name. So a cover is exact up to extending the database.
//!
//! The closure has done most of the work: a term with a choice is above all others, so it is rewritten to one
//! with none wherever that can be. From `f(e) = a, f(e) = b, e ≠ NULL` it has made `b = a, a ≠ NULL`.

use mcmt_search::projection::eliminate;

use super::closure::Closure;
use super::literal::{Constraint, Literal, Simplified};

/// Adds conjunctions whose union is the cover.
pub fn cover(closure: &Closure, found: &mut Vec<Vec<Literal>>) {
    match open_null(closure).or_else(|| open_clash(closure)) {
        Some(question) => {
            let cases = [question.negated(), question].into_iter();
            cases
                .filter_map(|case| closure.clone().with([&case]))
                .for_each(|case| cover(&case, found));
        }
        None => found.extend(without_choices(closure)),
    }
}

/// No new row can be NULL, so that case is one of its own.
fn open_null(closure: &Closure) -> Option<Literal> {
    let arguments = closure.rules.iter().filter_map(|rule| closure.terms.null_source(rule.0));
    let questions = arguments.filter(|it| it.has_choice).map(|it| closure.is_null(it));
    questions.into_iter().find(|question| closure.truth(question).is_none())
}

/// `R(e, a)` and `¬R(e, b)` need `a ≠ b`.
fn open_clash(closure: &Closure) -> Option<Literal> {
    let tuples = |sign: bool| {
        closure.others.iter().filter_map(move |literal| match literal {
            Literal::Related(id, arguments, own) if *own == sign => Some((id, arguments)),
            _ => None,
        })
    };
    let pairs = tuples(true).flat_map(|one| tuples(false).map(move |other| (one, other)));
    pairs.filter(|(one, other)| one.0 == other.0 && one.1.iter().any(|it| it.has_choice)).find_map(
        |(one, other)| {
            let differing = || one.1.iter().zip(other.1).filter(|(left, right)| left != right);
            let equations = || differing().map(|(left, right)| Literal::Equal(*left, *right, true));
            differing().all(|(left, right)| !left.has_choice && !right.has_choice).then_some(())?;
            equations().all(|it| closure.truth(&it).is_none()).then(|| equations().next())?
        },
    )
}

/// Each number with a choice is an unknown of linear arithmetic, since no function of the database takes one.
fn without_choices(closure: &Closure) -> Option<Vec<Literal>> {
    let equations = closure.rules.iter().map(|(left, right)| Literal::Equal(*left, *right, true));
    let (chosen, mut kept): (Vec<_>, Vec<_>) = equations
        .chain(closure.others.iter().cloned())
        .partition(|it| it.terms().any(|term| term.has_choice));
    let chosen = chosen.iter().filter(|it| !matches!(it, Literal::Equal(.., true)));
    let mut constraints: Vec<Constraint> =
        chosen.filter_map(|it| it.as_constraint(closure.terms)).collect();
    while let Some(unknown) =
        { constraints.iter().flat_map(|it| &it.terms).map(|it| it.0).find(|it| it.has_choice) }
    {
        eliminate(&mut constraints, unknown).then_some(())?;
    }
    for constraint in constraints {
        if let Simplified::Open(literal) =
            Literal::of_sum(closure.terms, constraint.sum(), constraint.relation)
        {
            kept.push(literal);
        }
    }
    Some(kept)
}
