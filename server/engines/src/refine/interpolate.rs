//! Interpolants between a cube and the known states: as few of its literals as keep them out.

use fastrand::Rng;
use mcmt_system::Expr;

use super::abstraction::Predicates;
use crate::program::cube::{Cube, cells_of, locals_of, variable};
use crate::program::draft::{Draft, Point};
use crate::program::literal::{Literal, constant, opposite, without_constant};
use crate::program::samples::{LARGEST_ARITY, Samples, Table};
use crate::program::vocabulary::{Place, Vocabulary};
use crate::program::{Location, as_scalar};

/// A bound is moved no further than this, unless it lands this near to its term.
const LARGEST_SHIFT: i64 = 2;

/// A case of the model is kept only where it can stand in for what is said of the counters alone.
const CASE_WORTH: i32 = 15;
const CONGRUENCE_WORTH: i32 = 150;

pub(super) struct Strategy {
    /// Compare data as the model has them, even where the pre-image leaves their order open.
    pub trusts_model: bool,
    /// Disturbs the order in which literals are dropped.
    pub shuffle: Option<Rng>,
}

/// A weaker cube that no known state is in, with as few variables as can be.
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
    let rated =
        predicates.literals.iter().map(|literal| (worth(literal, vocabulary, place), literal));
    let rated: Vec<_> =
        rated.chain(predicates.cases.iter().map(|literal| (CASE_WORTH, literal))).collect();
    let mut subsets: Vec<u32> = (0..1 << arity).collect();
    if let Some(random) = &mut strategy.shuffle {
        random.shuffle(&mut subsets);
    }
    subsets.sort_by_key(|subset| subset.count_ones());
    subsets.retain(|subset| subset.count_ones() as usize <= LARGEST_ARITY);
    subsets.into_iter().find_map(|subset| {
        let (kept, dropped): (Vec<u32>, Vec<u32>) =
            (0..arity).partition(|id| subset >> id & 1 == 1);
        let dropped: Vec<_> = dropped.into_iter().map(variable).collect();
        let bindings: Vec<_> = kept.iter().copied().zip((0..).map(variable)).collect();
        let mut table = samples.table(location, kept.len());
        let mut minimal = |classes: &[Literal]| {
            let all = rated.iter().copied().chain(classes.iter().map(|it| (CONGRUENCE_WORTH, it)));
            let within = all.filter(|(_, literal)| !dropped.iter().any(|it| literal.mentions(it)));
            let renamed = within.map(|(worth, it)| (worth, it.map(|it| it.substitute(&bindings))));
            minimize(renamed.collect(), &mut table, vocabulary, strategy)
        };
        let mut literals = minimal(&[])?;
        if is_narrow(&literals) {
            let mut strided = predicates.congruences.iter().filter_map(|classes| minimal(classes));
            literals = strided.find(|literals| !is_narrow(literals)).unwrap_or(literals);
        }
        let values = (0..).zip(kept).map(|(id, old)| Some((id, point.value(&variable(old))?)));
        let point = Point { memory: point.memory.clone(), locals: values.collect::<Option<_>>()? };
        let mut draft = Draft { literals, witnesses: Vec::new(), point };
        draft.solve_pinned();
        draft.normalize()?;
        join_bounds(&mut draft.literals);
        Some(Cube::new(location, draft.literals))
    })
}

/// Drops each literal that is not needed to keep the rows out. `None` if all of them do not.
fn minimize(
    rated: Vec<(i32, Literal)>,
    table: &mut Table,
    vocabulary: &Vocabulary,
    strategy: &mut Strategy,
) -> Option<Vec<Literal>> {
    let mut entries: Vec<_> =
        rated.into_iter().map(|(worth, literal)| (worth, table.rows(&literal), literal)).collect();
    entries.sort_by_cached_key(|(worth, rows, _)| {
        let noise = strategy.shuffle.as_mut().map_or(0, |random| random.i32(-15..=15));
        (worth + noise, rows.count())
    });
    // `later[i]` holds the rows that all the literals from the i-th on let through.
    let mut kept_rows = table.conjunction([]);
    let mut later = vec![kept_rows.clone()];
    for (_, rows, _) in entries.iter().rev() {
        let mut both = rows.clone();
        both.intersect(later.last()?);
        later.push(both);
    }
    later.reverse();
    (later[0].count() == 0).then_some(())?;
    let mut kept = Vec::new();
    for ((_, rows, literal), rest) in entries.into_iter().zip(&later[1..]) {
        if kept_rows.meets(rest) {
            kept_rows.intersect(&rows);
            kept.push(literal);
        }
    }
    for position in 0..kept.len() {
        if vocabulary.is_positional(&kept[position]) {
            kept[position] =
                widest(&kept, position, table).unwrap_or_else(|| kept[position].clone());
        }
    }
    Some(kept)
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

/// How likely a literal is to belong in an invariant. Those of least worth are dropped first: what
/// says where the counters stand now, then the more entangled facts about data, then the ranges.
fn worth(literal: &Literal, vocabulary: &Vocabulary, place: &Place) -> i32 {
    let is_counter = |node: &Expr| place.counters.contains(node);
    let has_counter = i32::from(literal.any(is_counter));
    let is_inequality = i32::from(matches!(literal, Literal::AtMost(_)));
    let atoms = literal.atoms().count() as i32;
    if !vocabulary.is_positional(literal) {
        let cells = cells_of([literal]).len() as i32;
        let data = literal.atoms().filter(|it| as_scalar(it).is_some() && !vocabulary.is_index(it));
        return match cells {
            0 => 30 - 10 * has_counter - atoms,
            _ => 80 - 20 * has_counter - 4 * cells - 4 * data.count() as i32 - atoms,
        };
    }
    match locals_of([literal]).len() {
        0 => 10 - 10 * has_counter - is_inequality,
        _ if literal.has_remainder() => CONGRUENCE_WORTH,
        1 => 120 - 20 * has_counter - is_inequality,
        _ => 130 - is_inequality,
    }
}

/// Whether a subscript is held within a constant distance of a term, and so covers no range.
fn is_narrow(literals: &[Literal]) -> bool {
    let bounds =
        || literals.iter().filter(|it| it.has_local() && !it.has_cell()).filter_map(Literal::sum);
    bounds().any(|one| bounds().any(|other| opposite(one).terms == other.terms))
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
