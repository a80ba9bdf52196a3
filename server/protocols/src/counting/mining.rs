//! The relations that are worth a try: equalities that the samples obey, short inequalities, and
//! tighter forms of an inequality that a step breaks.

use mcmt_search::null_space;
use mcmt_system::Expr;

use super::relation::{Relation, Side, Term};
use super::row::Row;
use super::tuning::{
    self, FEWEST_ROWS, LARGEST_COEFFICIENT, LARGEST_TALLY, MOST_PAIRED_SETS, MOST_TERMS_FOR_TRIPLES,
};
use super::vocabulary::{Vocabulary, is_arithmetic};

/// The sizes of single sets, the spec's folds, the sums, and last the spec's cells.
fn single_terms(vocabulary: &Vocabulary) -> Vec<Term> {
    let counts = vocabulary.sets.iter().enumerate().map(|(position, set)| {
        let sides = (position != set.whole).then_some((position, true));
        Term::Count { whole: set.whole, sides: sides.into_iter().collect() }
    });
    let mut terms: Vec<_> =
        counts.chain((0..vocabulary.quantities.len()).map(Term::Quantity)).collect();
    terms.sort_by_key(|term| rank(vocabulary, term));
    terms
}

/// An equality gives a term by those of lower ranks.
fn rank(vocabulary: &Vocabulary, term: &Term) -> usize {
    match term {
        Term::Quantity(position) if !vocabulary.quantities[*position].term.has_fold() => 4,
        Term::Count { sides, .. } if sides.len() < 2 => 0,
        Term::Quantity(_) if term.is_stated(vocabulary) => 1,
        Term::Quantity(_) => 2,
        Term::Count { .. } => 3,
    }
}

/// The intersections of two sets that speak of different variables of the system.
fn paired_sets(vocabulary: &Vocabulary) -> impl Iterator<Item = (usize, usize)> {
    let sets = &vocabulary.sets;
    let pairs = (0..sets.len()).flat_map(|one| (0..one).map(move |other| (other, one)));
    pairs.filter(|(other, one)| {
        sets[*one].whole == sets[*other].whole
            && *one != sets[*one].whole
            && sets[*one].formula.variables() != sets[*other].formula.variables()
    })
}

/// Those that hold in all rows, or in all the rows where one literal holds.
pub(super) fn equalities(vocabulary: &Vocabulary, rows: &[Row]) -> Vec<Relation> {
    let pair = |(one, other): (usize, usize)| Term::Count {
        whole: vocabulary.sets[one].whole,
        sides: vec![(one, true), (other, true)],
    };
    let pairs = paired_sets(vocabulary).filter(|_| tuning::PAIRED_SETS.is_on());
    let mut terms = single_terms(vocabulary);
    terms.extend(pairs.take(MOST_PAIRED_SETS).map(pair));
    terms.sort_by_key(|term| rank(vocabulary, term));
    let mut found = obeyed(&terms, rows.iter());
    // A number that takes paired sets to give may have a plainer form under a condition.
    let settled = found.iter().filter(|it| it.paired_sets() == 0 || !it.has_variable(vocabulary));
    let settled: Vec<_> = settled.filter_map(|it| Some(it.terms.last()?.0.clone())).collect();
    terms.retain(|term| !settled.contains(term));
    let literals = (0..vocabulary.atoms.len()).flat_map(|atom| [(atom, true), (atom, false)]);
    for (atom, holds) in literals.filter(|_| tuning::CONDITIONAL_EQUALITIES.is_on()) {
        let rows: Vec<_> = rows.iter().filter(|row| row.truths.has(atom) == holds).collect();
        let conditional = obeyed(&terms, rows.iter().copied()).into_iter();
        let conditional =
            conditional.filter(|it| rows.len() >= FEWEST_ROWS && it.has_variable(vocabulary));
        found.extend(conditional.filter(|it| !found.contains(it)).collect::<Vec<_>>());
    }
    // A literal says as much as an equality of one term. One among paired sets alone is a universal
    // lemma in disguise.
    found.retain(|it| it.terms.len() > 1 && (it.has_variable(vocabulary) || it.paired_sets() == 0));
    found
}

fn obeyed<'r>(terms: &[Term], rows: impl Iterator<Item = &'r Row>) -> Vec<Relation> {
    let value = |row: &&Row, column: usize| {
        column.checked_sub(1).map_or(row.unit, |it| terms[it].value(row))
    };
    let mut basis = null_space(terms.len() + 1, rows, value);
    basis.retain(|vector| vector.iter().all(|it| it.unsigned_abs() <= LARGEST_COEFFICIENT));
    let relation = |vector: Vec<i64>| {
        let sign = vector.iter().rfind(|it| **it != 0).map_or(1, |last| last.signum());
        let terms = terms.iter().zip(&vector[1..]).filter(|(_, factor)| **factor != 0);
        let terms = terms.map(|(term, factor)| (term.clone(), sign * factor)).collect();
        Relation { terms, constant: sign * vector[0], is_equality: true }
    };
    basis.into_iter().map(relation).collect()
}

/// `a ≤ b`, `a + b ≤ c` and `c ≤ a + b`, for terms that may be compared.
pub(super) fn inequalities(vocabulary: &Vocabulary, rows: &[Row]) -> Vec<Relation> {
    let is_partial_sum = |term: &Term| {
        let expr = term.expr(vocabulary);
        rank(vocabulary, term) == 2 && expr.as_fold().is_some_and(|it| it.body.branches().len() > 1)
    };
    let mut terms = single_terms(vocabulary);
    terms.retain(|term| !is_partial_sum(term));
    terms.reverse();
    let mut found = Vec::new();
    let mut add = |signed: &[(&Term, i64)]| {
        let terms = signed.iter().map(|(term, factor)| ((*term).clone(), *factor));
        let relation = Relation::at_most_zero(terms.collect());
        if is_comparable(vocabulary, &relation, rows) {
            let converse = relation.terms.iter().map(|(term, factor)| (term.clone(), -factor));
            found.extend([Relation::at_most_zero(converse.collect()), relation]);
        }
    };
    let few = terms.iter().take(MOST_TERMS_FOR_TRIPLES);
    let few: Vec<_> =
        few.filter(|it| vocabulary.variables.len() < 2 || it.is_stated(vocabulary)).collect();
    for (position, one) in terms.iter().enumerate() {
        terms[..position].iter().for_each(|other| add(&[(other, 1), (one, -1)]));
    }
    for (position, one) in few.iter().enumerate() {
        for other in &few[..position] {
            let thirds = few.iter().filter(|third| *third != one && *third != other);
            thirds.for_each(|third| add(&[(other, 1), (one, 1), (third, -1)]));
        }
    }
    found
}

/// Whether the terms measure the same thing. Sums and cells do if they are of one class. They do with
/// counts if the cells never come to more than counts could, or if one is a constant.
fn is_comparable(vocabulary: &Vocabulary, relation: &Relation, rows: &[Row]) -> bool {
    let quantity = |term: &Term| {
        if let Term::Quantity(at) = term { Some(&vocabulary.quantities[*at]) } else { None }
    };
    let (measured, counts): (Vec<_>, Vec<_>) =
        relation.terms.iter().partition(|it| quantity(&it.0).is_some_and(|it| it.class.is_some()));
    let quantities: Vec<_> = measured.iter().filter_map(|it| quantity(&it.0)).collect();
    let is_small = |row: &Row| {
        measured.iter().map(|(term, factor)| factor * term.value(row)).sum::<i64>().abs()
            <= LARGEST_TALLY * row.unit
    };
    let exprs: Vec<_> = relation.terms.iter().map(|(term, _)| term.expr(vocabulary)).collect();
    let is_mentioned = |id: u32| exprs.iter().any(|expr| expr.mentions_local(id));
    // Two cells are compared by an atom, and what has fewer variables by another vocabulary.
    quantities.iter().all(|it| it.class == quantities[0].class)
        && (exprs.len() > 2 || exprs.iter().any(Expr::has_fold))
        && (exprs.len() == 2 || relation.has_stated_term(vocabulary))
        && (vocabulary.variables.len() < 2 || relation.has_variable(vocabulary))
        && (vocabulary.variables.len() < 2
            || vocabulary.variables.iter().all(|it| is_mentioned(it.id)))
        && (counts.is_empty() || quantities.iter().all(|it| !it.term.has_fold() || it.is_stated))
        && (counts.is_empty()
            || quantities.iter().any(|it| it.is_constant)
            || rows.iter().all(is_small))
}

/// Whether it relates the very variables that the spec adds or scales in one of its comparisons.
pub(super) fn is_like_a_stated_atom(vocabulary: &Vocabulary, relation: &Relation) -> bool {
    let formula = relation.formula(vocabulary);
    let variables = formula.variables();
    !formula.has_fold()
        && vocabulary
            .atoms
            .iter()
            .any(|atom| atom.any(&is_arithmetic) && atom.variables() == variables)
}

/// The inequality with one more count, of a set that is smaller after the step than before it. A step
/// that adds to a sum has often taken from a set: a vote is counted, and is no longer in the mail.
pub(super) fn tightened(
    vocabulary: &Vocabulary,
    relation: &Relation,
    [before, after]: [&Row; 2],
) -> Vec<Relation> {
    let sides = |set: usize| [(set, true), (set, false)];
    let singles = (0..vocabulary.sets.len()).flat_map(sides).map(|side| vec![side]);
    let pairs = paired_sets(vocabulary)
        .flat_map(|(one, other)| sides(one).map(|it| sides(other).map(|other| vec![it, other])));
    let count = |sides: Vec<Side>| Term::Count { whole: vocabulary.sets[sides[0].0].whole, sides };
    let shrinking =
        singles.chain(pairs.flatten()).map(count).filter(|it| it.value(after) < it.value(before));
    let with = |term: Term| Relation {
        terms: [&relation.terms[..], &[(term, 1)]].concat(),
        ..relation.clone()
    };
    shrinking.map(with).collect()
}

/// The inequality without the terms of one variable, for each. It bounds what the others had before
/// that one joined them.
pub(super) fn restricted(vocabulary: &Vocabulary, relation: &Relation) -> Vec<Relation> {
    let without = |id: u32| {
        let terms =
            relation.terms.iter().filter(|(term, _)| !term.expr(vocabulary).mentions_local(id));
        Relation { terms: terms.cloned().collect(), ..relation.clone() }
    };
    let all = vocabulary.variables.iter().map(|variable| without(variable.id));
    all.filter(|it| (2..relation.terms.len()).contains(&it.terms.len())).collect()
}
