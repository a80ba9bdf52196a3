//! The literals that a generalization may be made of.
//!
//! Dropping literals of the pre-image is not enough: `k = i ∧ i < n` has to offer `k < n` too.

use mcmt_system::{Expr, Linear, VariableId};

use super::tuning;
use crate::control_flow::{Location, Scope, Vocabulary};
use crate::induction::{Implicant, Model};
use crate::logic::{
    Literal, Polyhedron, as_cell, as_scalar, cells_of, collect, constant, differences, locals_of,
    opposite, polynomial, rewrite, solve, subscripts_of, tidy, without_constant,
};

/// Literals that hold in the model of an implicant.
pub(super) struct Predicates {
    /// Those of the implicant, and their consequences that compare two positions or two data.
    pub literals: Vec<Literal>,
    /// The side of each term that each subscript is on. The implicant may leave that open.
    pub cases: Vec<Literal>,
    /// Those of the implicant about what a loop changes, with its bound replaced by the counter that has
    /// reached it: `s ≠ n` at the end of a sum gives `s ≠ i`.
    pub partial: Vec<Literal>,
    /// For each stride of the program, the class of each subscript.
    pub congruences: Vec<Vec<Literal>>,
}

pub(super) fn predicates(
    implicant: &Implicant,
    vocabulary: &Vocabulary,
    location: Location,
    facts: &[Literal],
    orders_data: bool,
) -> Predicates {
    let (scope, model) = (&vocabulary.scopes[location], &implicant.model);
    let as_bounds = |literal: &Literal| match literal {
        _ if !vocabulary.is_positional(literal) || literal.has_remainder() => vec![literal.clone()],
        Literal::Zero(sum) | Literal::NonZero(sum) => order_at(model, sum),
        _ => vec![literal.clone()],
    };
    let mut literals: Vec<_> = implicant.literals.iter().flat_map(as_bounds).collect();
    let cells = cells_of(&literals);
    let subscripts = subscripts_of(&cells).map(|(_, it)| without_constant(&polynomial(it)));
    let mut positions = scope.terms.clone();
    for subscript in subscripts.filter(|sum| sum.expr().unused_local() > 0) {
        if !positions.contains(&subscript) {
            positions.push(subscript);
        }
    }
    let scalars = scope.scalars.iter().filter(|scalar| !vocabulary.is_index(scalar));
    let data =
        collect(cells.iter().chain(scalars), |it| cells.contains(it) || scope.scalars.contains(it));
    let data = data.iter().filter(|it| it.sort().is_integer() && !vocabulary.is_index(it));
    let data: Vec<_> = [constant(0)].into_iter().chain(data.map(Linear::of)).collect();
    let own_subscripts = (cells.iter().filter(|cell| cell.sort().is_integer()))
        .filter_map(|cell| Some(Linear::difference(cell, as_cell(cell)?.1.last()?)));

    let mut cases = Vec::new();
    for sum in differences(&positions) {
        if tuning::CASES.is_on() && sum.terms.keys().any(|it| it.as_local().is_some()) {
            cases.extend(order_at(model, &sum));
        }
    }
    let known = || literals.iter().chain(facts);
    let ranges = Polyhedron::of(known().filter(|literal| vocabulary.is_positional(literal)));
    let everything = Polyhedron::of(known());
    let partial = partial_results(&implicant.literals, &ranges, scope);
    let mut found = Vec::new();
    let sums = (differences(&positions).map(|sum| (sum, &ranges, false)))
        .chain(differences(&data).chain(own_subscripts).map(|sum| (sum, &everything, true)));
    for (sum, polyhedron, is_data) in sums {
        let (least, greatest) = polyhedron.bounds(&sum);
        found.extend(least.map(|least| Literal::at_most(constant(least).minus(&sum))));
        found.extend(greatest.map(|most| Literal::at_most(sum.clone().minus(&constant(most)))));
        if orders_data && is_data {
            found.extend(order_at(model, &sum));
        }
    }
    let classes = |modulus: &i64| {
        let class = |local: &Expr| Some(Literal::congruence(local, model.value(local)?, *modulus));
        locals_of(&literals).iter().filter_map(class).collect()
    };
    let congruences =
        vocabulary.moduli.iter().filter(|_| tuning::CONGRUENCES.is_on()).map(classes).collect();
    literals.extend(found.into_iter().filter(|literal| model.value(&literal.expr()) == Some(1)));
    tidy(&mut literals);
    Predicates { literals, cases, partial, congruences }
}

fn partial_results(literals: &[Literal], ranges: &Polyhedron, scope: &Scope) -> Vec<Literal> {
    let mut found = Vec::new();
    for counter in scope.counters.iter().filter(|_| tuning::PARTIAL_RESULTS.is_on()) {
        let is_result = |literal: &&Literal| {
            let changes =
                |id: &VariableId| scope.changing.contains(id) && as_scalar(counter) != Some(*id);
            literal.expr().variables().iter().any(changes)
                && (literal.has_cell() || !literal.has_local())
        };
        for term in scope.terms.iter().filter(|term| !term.terms.contains_key(counter)) {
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

/// The bounds that say whether the sum is negative, zero or positive in the model.
fn order_at(model: &Model, sum: &Linear) -> Vec<Literal> {
    match model.sum(sum) {
        Some(0) => [sum.clone(), opposite(sum)].map(Literal::at_most).into(),
        _ => model.strict(sum).into_iter().collect(),
    }
}
