//! Term abstraction, and the predicates that a label may be made of.

use mcmt_system::{Expr, Linear, Number, VariableId};

use super::interpolate::Strategy;
use crate::program::cube::{cells_of, locals_of};
use crate::program::draft::{Draft, Point};
use crate::program::literal::{
    Literal, constant, opposite, polynomial, solve, tidy, without_constant,
};
use crate::program::polyhedron::Polyhedron;
use crate::program::samples::LARGEST_ARITY;
use crate::program::scalars::differences;
use crate::program::vocabulary::{Place, Vocabulary};
use crate::program::{Location, as_cell, as_scalar, collect, replaced, rewrite};

/// Replaces each counter in a subscript by a new local that equals it, and in the same way the
/// counters that move in step with that one. The draft keeps its meaning, but the equality is now
/// one literal among others, which an interpolant can weaken to a range.
pub(super) fn abstract_counters(draft: &mut Draft, place: &Place, facts: &[Literal]) -> Option<()> {
    for counter in &place.counters {
        if !cells_of(&draft.literals).iter().any(|cell| cell.any(&|node| node == counter)) {
            continue;
        }
        let local = draft.name(counter)?;
        let mut bindings = vec![(counter.clone(), local.clone())];
        for other in place.counters.iter().filter(|other| *other != counter) {
            let term = facts
                .iter()
                .chain(&draft.literals)
                .find_map(|it| in_step(it, other, counter, place));
            let term = term.map(|term| replaced(&term, counter, &local));
            let term = term.or_else(|| extrapolated(other, counter, &local, place));
            bindings.extend(term.map(|term| (other.clone(), term)));
        }
        let everywhere = |expr: &Expr| {
            rewrite(expr, &mut |node| {
                bindings.iter().find(|it| it.0 == *node).map(|it| it.1.clone())
            })
        };
        let in_subscripts =
            |expr: &Expr| rewrite(expr, &mut |it| as_cell(it).map(|_| everywhere(it)));
        let both = |literal: &Literal| [literal.map(everywhere), literal.map(in_subscripts)];
        draft.literals = draft.literals.iter().flat_map(both).collect();
        let ties = bindings.iter().map(|(old, new)| Literal::zero(Linear::difference(old, new)));
        draft.literals.extend(ties);
        tidy(&mut draft.literals);
    }
    Some(())
}

/// The value of `other`, if the literal gives it by `counter` and by scalars that stand still.
fn in_step(literal: &Literal, other: &Expr, counter: &Expr, place: &Place) -> Option<Expr> {
    let Literal::Zero(sum) = literal else { return None };
    let term = solve(sum, other).filter(|term| term.terms.contains_key(counter))?;
    let stands_still = |atom: &Expr| as_scalar(atom).is_some() && !place.counters.contains(atom);
    term.terms.keys().all(|atom| atom == counter || stands_still(atom)).then(|| term.expr())
}

/// The value that `other` has when `counter` is at `position`, if both move steadily.
fn extrapolated(other: &Expr, counter: &Expr, position: &Expr, place: &Place) -> Option<Expr> {
    let stride = |scalar: &Expr| place.strides.iter().find(|it| it.0 == *scalar).map(|it| &it.1);
    let ratio = stride(other)?.divide(stride(counter)?).filter(Number::is_integer)?;
    Some(Linear::difference(position, counter).scaled(&ratio).plus(&Linear::of(other)).expr())
}

/// Gives each further subscript into an array a variable of its own, so that what is known of
/// `a[k]` and `a[k + 2]` can become a fact about any two cells. Unless `always`, that is done only
/// for cells that are not neighbours, since such pairs tend to drift apart without end.
pub(super) fn separate_cells(draft: &mut Draft, always: bool) -> Option<()> {
    let cells = cells_of(&draft.literals);
    for cell in &cells {
        let (array, subscript) = as_cell(cell)?;
        let is_apart = |(other, plain): (VariableId, &Expr)| {
            let gap = Linear::difference(subscript, plain);
            let least = Number::from(if always { 1 } else { 2 });
            other == array
                && plain.as_local().is_some()
                && gap.as_constant().is_some_and(|it| it.abs() >= least)
        };
        if locals_of(&draft.literals).len() < LARGEST_ARITY
            && cells.iter().filter_map(as_cell).any(is_apart)
        {
            let local = draft.name(subscript)?;
            let own = Expr::read(array, cell.sort(), vec![local.clone()]);
            draft.literals.iter_mut().for_each(|it| *it = it.map(|it| replaced(it, cell, &own)));
            draft.literals.push(Literal::zero(Linear::difference(&local, subscript)));
        }
    }
    draft.normalize()
}

/// Literals that hold at the point of a draft.
pub(super) struct Predicates {
    /// Those of the draft, and their consequences that compare two positions or two data.
    pub literals: Vec<Literal>,
    /// The side of each term that each subscript is on. The draft may leave that open.
    pub cases: Vec<Literal>,
    /// Those of the draft about what a loop changes, with its bound replaced by the counter that has
    /// reached it: `s ≠ n` at the end of a sum gives `s ≠ i`.
    pub partial: Vec<Literal>,
    /// For each stride of the program, the class of each subscript.
    pub congruences: Vec<Vec<Literal>>,
}
pub(super) fn predicates(
    draft: &Draft,
    vocabulary: &Vocabulary,
    location: Location,
    facts: &[Literal],
    strategy: &Strategy,
) -> Predicates {
    let (place, point) = (&vocabulary.places[location], &draft.point);
    let mut literals = Vec::new();
    for literal in &draft.literals {
        match literal {
            Literal::Zero(sum) if vocabulary.is_positional(literal) && !literal.has_remainder() => {
                literals.extend([Literal::at_most(sum.clone()), Literal::at_most(opposite(sum))]);
            }
            Literal::NonZero(sum)
                if vocabulary.is_positional(literal) && !literal.has_remainder() =>
            {
                literals.extend(point.strict(sum));
                if !literal.any(|it| place.counters.contains(it)) {
                    literals.push(literal.clone());
                }
            }
            _ => literals.push(literal.clone()),
        }
    }
    let cells = cells_of(&literals);
    let subscripts =
        cells.iter().filter_map(as_cell).map(|(_, it)| without_constant(&polynomial(it)));
    let mut positions = place.terms.clone();
    for subscript in subscripts.filter(|sum| sum.expr().unused_local() > 0) {
        if !positions.contains(&subscript) {
            positions.push(subscript);
        }
    }
    let scalars = place.scalars.iter().filter(|scalar| !vocabulary.is_index(scalar));
    let data =
        collect(cells.iter().chain(scalars), |it| cells.contains(it) || place.scalars.contains(it));
    let data = data.iter().filter(|it| it.sort().is_integer() && !vocabulary.is_index(it));
    let data: Vec<_> = [constant(0)].into_iter().chain(data.map(Linear::of)).collect();
    let own_subscripts = (cells.iter().filter(|cell| cell.sort().is_integer()))
        .filter_map(|cell| Some(Linear::difference(cell, as_cell(cell)?.1)));

    let mut cases = Vec::new();
    for sum in differences(&positions) {
        if sum.terms.keys().any(|it| it.as_local().is_some()) {
            cases.extend(order_at(point, &sum));
        }
    }
    let known = || literals.iter().chain(facts);
    let ranges = Polyhedron::of(known().filter(|literal| vocabulary.is_positional(literal)));
    let everything = Polyhedron::of(known());
    let partial = partial_results(&draft.literals, &ranges, place);
    let mut found = Vec::new();
    let sums = (differences(&positions).map(|sum| (sum, &ranges, false)))
        .chain(differences(&data).chain(own_subscripts).map(|sum| (sum, &everything, true)));
    for (sum, polyhedron, is_data) in sums {
        let (least, greatest) = polyhedron.bounds(&sum);
        found.extend(least.map(|least| Literal::at_most(constant(least).minus(&sum))));
        found.extend(greatest.map(|most| Literal::at_most(sum.clone().minus(&constant(most)))));
        if strategy.trusts_model && is_data {
            found.extend(order_at(point, &sum));
        }
    }
    let classes = |modulus: &i64| {
        let class = |local: &Expr| Some(Literal::congruence(local, point.value(local)?, *modulus));
        locals_of(&literals).iter().filter_map(class).collect()
    };
    let congruences = vocabulary.moduli.iter().map(classes).collect();
    literals.extend(found.into_iter().filter(|literal| point.value(&literal.expr()) == Some(1)));
    tidy(&mut literals);
    Predicates { literals, cases, partial, congruences }
}

fn partial_results(literals: &[Literal], ranges: &Polyhedron, place: &Place) -> Vec<Literal> {
    let mut found = Vec::new();
    for counter in &place.counters {
        let is_result = |literal: &&Literal| {
            let changes =
                |id: &VariableId| place.changing.contains(id) && as_scalar(counter) != Some(*id);
            literal.expr().variables().iter().any(changes)
                && (literal.has_cell() || !literal.has_local())
        };
        for term in place.terms.iter().filter(|term| !term.terms.contains_key(counter)) {
            let gap = Linear::of(counter).minus(term);
            let (Some(least), Some(greatest)) = ranges.bounds(&gap) else { continue };
            let Some(bound) = term.terms.keys().next().filter(|_| least == greatest) else {
                continue;
            };
            let Some(value) = solve(&gap.minus(&constant(least)), bound) else { continue };
            let outside_subscripts = |expr: &Expr| {
                rewrite(expr, &mut |it| {
                    if it == bound { Some(value.expr()) } else { as_cell(it).map(|_| it.clone()) }
                })
            };
            let results = literals.iter().filter(is_result).map(|it| it.map(outside_subscripts));
            found.extend(results.filter(|literal| !literals.contains(literal)));
        }
    }
    found
}

/// The bounds that say whether the sum is negative, zero or positive at the point.
fn order_at(point: &Point, sum: &Linear) -> Vec<Literal> {
    match point.sum(sum) {
        Some(0) => [sum.clone(), opposite(sum)].map(Literal::at_most).into(),
        _ => point.strict(sum).into_iter().collect(),
    }
}
