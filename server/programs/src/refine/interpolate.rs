//! Interpolants between a cube and the known states: as few of its literals as keep them out.

use fastrand::Rng;

use super::abstraction::Predicates;
use super::worth::{
    CASE_WORTH, CONGRUENCE_WORTH, PARTIAL_RESULT_WORTH, SEEN_BONUS, blemishes, is_moving_bound,
    pins, worth,
};
use crate::program::cube::{Cube, cells_of, locals_of, variable};
use crate::program::draft::{Draft, Point};
use crate::program::literal::{Literal, constant, opposite, without_constant};
use crate::program::samples::{LARGEST_ARITY, Rows, Samples, Table};
use crate::program::scalars::equalities;
use crate::program::vocabulary::{Place, Vocabulary};
use crate::program::{Location, as_scalar};

/// A bound is moved no further than this, unless it lands this near to its term.
const LARGEST_SHIFT: i64 = 2;

pub(super) struct Strategy {
    /// Compare data as the model has them, even where the pre-image leaves their order open.
    pub trusts_model: bool,
    /// Offer the linear equalities that the known states obey and the model does not.
    pub trusts_runs: bool,
    /// Treat even neighbouring cells as any two cells.
    pub separates: bool,
    /// Disturbs the order in which literals are dropped.
    pub shuffle: Option<Rng>,
}

/// A weaker cube that no known state is in. Those with fewer variables are tried first, and the
/// first one with no blemish is taken.
pub(super) fn generalize(
    location: Location,
    predicates: &Predicates,
    point: &Point,
    vocabulary: &Vocabulary,
    samples: &mut Samples,
    strategy: &mut Strategy,
) -> Option<Cube> {
    let place = &vocabulary.places[location];
    let arity = locals_of(&predicates.literals).len() as u32;
    let rated: Vec<_> = (predicates.literals.iter().map(|it| (worth(it, vocabulary, place), it)))
        .chain(predicates.cases.iter().map(|literal| (CASE_WORTH, literal)))
        .chain(predicates.partial.iter().map(|literal| (PARTIAL_RESULT_WORTH, literal)))
        .collect();
    let mut subsets: Vec<Vec<u32>> = (0..1u32 << arity)
        .map(|subset| (0..arity).filter(|id| subset >> id & 1 == 1).collect())
        .collect();
    if let Some(random) = &mut strategy.shuffle {
        random.shuffle(&mut subsets);
    }
    subsets.sort_by_key(Vec::len);
    let mut best: Option<(usize, Draft)> = None;
    for kept in subsets.iter().filter(|kept| kept.len() <= LARGEST_ARITY) {
        let is_done = |(_, draft): &(usize, Draft)| {
            kept.len() == LARGEST_ARITY || blemishes(&draft.literals, vocabulary, place) == 0
        };
        if best.as_ref().is_some_and(is_done) {
            break;
        }
        let bindings: Vec<_> = kept.iter().copied().zip((0..).map(variable)).collect();
        let restricted = |(worth, literal): (i32, &Literal)| {
            let is_within =
                (0..arity).all(|id| kept.contains(&id) || !literal.mentions(&variable(id)));
            is_within.then(|| (worth, literal.map(|it| it.substitute(&bindings))))
        };
        let values = (0..).zip(kept).map(|(id, old)| Some((id, point.value(&variable(*old))?)));
        let point = Point { memory: point.memory.clone(), locals: values.collect::<Option<_>>()? };
        let mut rated: Vec<_> = rated.iter().copied().filter_map(restricted).collect();
        let mut table = samples.table(location, kept.len());
        if strategy.trusts_runs {
            for literal in broken_equalities(&rated, &point, &mut table, vocabulary, place) {
                rated.push((
                    worth(&literal, vocabulary, place).max(CASE_WORTH) + SEEN_BONUS,
                    literal,
                ));
            }
        }
        let class = |literal| restricted((CONGRUENCE_WORTH, literal));
        let classes = predicates.congruences.iter().map(|it| it.iter().filter_map(class).collect());
        for literals in interpolants(rated, classes, &mut table, vocabulary, place, strategy) {
            let cost = 2 * kept.len() + literals.len() + blemishes(&literals, vocabulary, place);
            if best.as_ref().is_none_or(|(least, _)| cost < *least) {
                best =
                    Some((cost, Draft { literals, witnesses: Vec::new(), point: point.clone() }));
            }
        }
    }
    let (_, mut draft) = best?;
    draft.solve_pinned();
    draft.normalize()?;
    join_bounds(&mut draft.literals);
    Some(Cube::new(location, draft.literals))
}

/// A literal, with how much it is worth keeping.
type Rated = (i32, Literal);

/// A literal with its worth, and the rows in which it holds.
type Entry = (i32, Literal, Rows);

/// Minimal sets of the literals that no row satisfies: one, or several if that one has a blemish.
fn interpolants(
    rated: Vec<Rated>,
    congruences: impl Iterator<Item = Vec<Rated>>,
    table: &mut Table,
    vocabulary: &Vocabulary,
    place: &Place,
    strategy: &mut Strategy,
) -> Vec<Vec<Literal>> {
    let mut with_rows = |rated: Vec<Rated>, table: &mut Table| -> Vec<Entry> {
        let entry = |(worth, literal): Rated| {
            let noise = strategy.shuffle.as_mut().map_or(0, |random| random.i32(-15..=15));
            let rows = table.rows(&literal);
            (worth + noise, literal, rows)
        };
        rated.into_iter().map(entry).collect()
    };
    let entries = with_rows(rated, table);
    let Some(first) = minimize(entries.iter().map(|it| (it.0, it)), table, vocabulary) else {
        return Vec::new();
    };
    let mut found = Vec::new();
    if blemishes(&first, vocabulary, place) > 0 {
        let bonus =
            |literal| if is_moving_bound(literal, place) { CONGRUENCE_WORTH / 2 } else { 0 };
        found.extend(minimize(
            entries.iter().map(|it| (it.0 + bonus(&it.1), it)),
            table,
            vocabulary,
        ));
    }
    if let Some(pins) = pins(&first, place) {
        for pin in &pins {
            let is_other =
                |it: &&Entry| !matches!(&it.1, Literal::AtMost(sum) if sum.terms == pin.terms);
            found.extend(minimize(
                entries.iter().filter(is_other).map(|it| (it.0, it)),
                table,
                vocabulary,
            ));
        }
        for classes in congruences {
            let classes = with_rows(classes, table);
            found.extend(minimize(
                entries.iter().chain(&classes).map(|it| (it.0, it)),
                table,
                vocabulary,
            ));
        }
    }
    found.insert(0, first);
    found
}

/// Drops each literal that is not needed to keep the rows out, from the lowest rank up, and widens
/// the bounds that remain. `None` if all the literals together let a row in.
fn minimize<'a>(
    ranked: impl Iterator<Item = (i32, &'a Entry)>,
    table: &mut Table,
    vocabulary: &Vocabulary,
) -> Option<Vec<Literal>> {
    let mut entries: Vec<_> = ranked.collect();
    entries.sort_by_cached_key(|(rank, (.., rows))| (*rank, rows.count()));
    // `later[i]` holds the rows that all the literals from the i-th on let through.
    let mut kept_rows = table.conjunction([]);
    let mut later = vec![kept_rows.clone()];
    for (_, (.., rows)) in entries.iter().rev() {
        let mut both = rows.clone();
        both.intersect(later.last()?);
        later.push(both);
    }
    later.reverse();
    (later[0].count() == 0).then_some(())?;
    let mut kept = Vec::new();
    for ((_, (_, literal, rows)), rest) in entries.into_iter().zip(&later[1..]) {
        if kept_rows.meets(rest) {
            kept_rows.intersect(rows);
            kept.push(literal.clone());
        }
    }
    for position in 0..kept.len() {
        if vocabulary.is_positional(&kept[position])
            && let Some(wider) = widest(&kept, position, table)
        {
            kept[position] = wider;
        }
    }
    Some(kept)
}

/// The denials of the equalities that hold in the known states wherever the subscripts lie as they
/// do at the point, and that fail at the point.
fn broken_equalities(
    rated: &[Rated],
    point: &Point,
    table: &mut Table,
    vocabulary: &Vocabulary,
    place: &Place,
) -> Vec<Literal> {
    let literals = || rated.iter().map(|(_, literal)| literal);
    let rows =
        table.conjunction(literals().filter(|it| it.has_local() && vocabulary.is_positional(it)));
    let (moving, mut atoms): (Vec<_>, Vec<_>) = place
        .scalars
        .iter()
        .cloned()
        .partition(|it| as_scalar(it).is_some_and(|id| place.changing.contains(&id)));
    atoms.extend(locals_of(literals()));
    atoms.extend(place.counters.iter().filter(|counter| moving.contains(counter)).cloned());
    atoms.extend(moving.into_iter().filter(|scalar| !place.counters.contains(scalar)));
    atoms.extend(cells_of(literals()).into_iter().filter(|cell| cell.sort().is_integer()));
    let sums = equalities(table, &rows, &atoms).into_iter();
    let broken = sums.filter(|sum| point.sum(sum).is_some_and(|value| value != 0));
    broken.map(|sum| Literal::zero(sum).negated()).collect()
}

/// The bound at this position, moved as far as the rows allow.
fn widest(literals: &[Literal], position: usize, table: &mut Table) -> Option<Literal> {
    let Literal::AtMost(sum) = &literals[position] else { return None };
    let others = table.conjunction(literals[..position].iter().chain(&literals[position + 1..]));
    let (form, limit) = (without_constant(sum), sum.constant.to_i64()?.checked_neg()?);
    let values = table.values(&form);
    let widest = others.iter().map(|row| values[row]).min()?.checked_sub(1)?;
    let is_near =
        widest.saturating_sub(limit) <= LARGEST_SHIFT || widest.saturating_abs() <= LARGEST_SHIFT;
    is_near.then(|| Literal::at_most(form.minus(&constant(widest))))
}

/// Writes two opposite bounds as one equality.
fn join_bounds(literals: &mut [Literal]) {
    let bounds = literals.to_vec();
    for literal in literals {
        if let Literal::AtMost(sum) = literal
            && bounds.contains(&Literal::AtMost(opposite(sum)))
        {
            *literal = Literal::zero(sum.clone());
        }
    }
}
