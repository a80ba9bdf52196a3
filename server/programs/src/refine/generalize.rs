//! Generalization of a cube: as few of its predicates as keep every sampled state out.

use fastrand::Rng;

use super::predicates::Predicates;
use super::preference::{Rank, Subject, is_pinned, overfitting};
use super::tuning::{self, LARGEST_SHIFT, NOISE, VARIABLE_COST};
use crate::concrete::{Rows, Samples, Table, equalities};
use crate::control_flow::{Location, Program, Scope, Vocabulary};
use crate::induction::{Implicant, Model};
use crate::logic::{
    Cube, Literal, as_scalar, cells_of, constant, locals_of, opposite, variable, without_constant,
};
use crate::tuning::LARGEST_ARITY;

type Ranked = (Rank, Literal);

/// A literal with its rank, and the rows in which it holds.
type Entry = (Rank, Literal, Rows);

pub(super) struct Generalizer<'a> {
    pub vocabulary: &'a Vocabulary,
    pub location: Location,
    /// It disturbs the order in which variables and literals are dropped.
    pub random: Option<&'a mut Rng>,
}

impl Generalizer<'_> {
    /// A cube that the model is in, and no sampled state. Those with fewer variables are tried
    /// first, and the first with no sign of overfitting is taken.
    pub fn generalize(
        &mut self,
        program: &Program,
        predicates: &Predicates,
        model: &Model,
        samples: &mut Samples,
    ) -> Option<Cube> {
        let (vocabulary, scope) = (self.vocabulary, &self.vocabulary.scopes[self.location]);
        let arity = locals_of(&predicates.literals).len() as u32;
        let rank = |literal| (Rank::of(literal, vocabulary, scope), literal);
        let ranked: Vec<_> = (predicates.literals.iter().map(rank))
            .chain(predicates.cases.iter().map(|it| (Rank::of_subject(Subject::Case), it)))
            .chain(
                predicates.partial.iter().map(|it| (Rank::of_subject(Subject::PartialResult), it)),
            )
            .collect();
        let mut best: Option<(usize, Vec<Literal>, Model)> = None;
        for kept in self.subsets(arity) {
            if best.as_ref().is_some_and(|(_, literals, _)| {
                kept.len() == LARGEST_ARITY || overfitting(literals, vocabulary, scope) == 0
            }) {
                break;
            }
            let bindings: Vec<_> = kept.iter().copied().zip((0..).map(variable)).collect();
            let restricted = |(rank, literal): (Rank, &Literal)| {
                let is_within =
                    (0..arity).all(|id| kept.contains(&id) || !literal.mentions(&variable(id)));
                is_within.then(|| (rank, literal.map(|it| it.substitute(&bindings))))
            };
            let values =
                (0..).zip(&kept).map(|(id, old)| Some((id, model.value(&variable(*old))?)));
            let model =
                Model { memory: model.memory.clone(), locals: values.collect::<Option<_>>()? };
            let mut ranked: Vec<_> = ranked.iter().copied().filter_map(restricted).collect();
            let mut table = samples.table(self.location, kept.len());
            if tuning::EQUALITIES.is_on() {
                for literal in broken_equalities(&ranked, &model, &mut table, vocabulary, scope) {
                    let rank = Rank::of(&literal, vocabulary, scope);
                    let subject = rank.subject.max(Subject::Data);
                    ranked.push((Rank { subject, is_observed: true, ..rank }, literal));
                }
            }
            let stride = |literal| restricted((Rank::of_subject(Subject::Stride), literal));
            let strides =
                predicates.congruences.iter().map(|it| it.iter().filter_map(stride).collect());
            for literals in self.separators(ranked, strides, &mut table) {
                let cost = literals.len()
                    + VARIABLE_COST * kept.len()
                    + overfitting(&literals, vocabulary, scope);
                if best.as_ref().is_none_or(|(least, ..)| cost < *least) {
                    best = Some((cost, literals, model.clone()));
                }
            }
        }
        let (_, literals, model) = best?;
        let mut implicant = Implicant::of_literals(program, literals, model);
        implicant.project()?;
        join_bounds(&mut implicant.literals);
        Some(Cube::new(self.location, implicant.literals))
    }

    /// The sets of variables that a cube may keep, the smallest first.
    fn subsets(&mut self, arity: u32) -> Vec<Vec<u32>> {
        let members = |subset: u32| (0..arity).filter(|id| subset >> id & 1 == 1).collect();
        let mut subsets: Vec<Vec<u32>> = (0..1 << arity).map(members).collect();
        self.random.iter_mut().for_each(|random| random.shuffle(&mut subsets));
        subsets.retain(|subset| subset.len() <= LARGEST_ARITY);
        subsets.sort_by_key(Vec::len);
        subsets
    }

    fn entries(&mut self, ranked: Vec<Ranked>, table: &mut Table) -> Vec<Entry> {
        let entry = |(mut rank, literal): Ranked| {
            rank.simplicity += self.random.as_mut().map_or(0, |it| it.i32(-NOISE..=NOISE));
            let rows = table.rows(&literal);
            (rank, literal, rows)
        };
        ranked.into_iter().map(entry).collect()
    }

    /// Minimal sets of the literals that no row satisfies: one, and if that one pins a subscript,
    /// one more for each stride.
    fn separators(
        &mut self,
        ranked: Vec<Ranked>,
        strides: impl Iterator<Item = Vec<Ranked>>,
        table: &mut Table,
    ) -> Vec<Vec<Literal>> {
        let (vocabulary, scope) = (self.vocabulary, &self.vocabulary.scopes[self.location]);
        let mut entries = self.entries(ranked, table);
        entries.sort_by_cached_key(|(rank, _, rows)| (*rank, rows.count_ones(..)));
        let Some(first) = minimize(entries.iter().collect(), table, vocabulary) else {
            return Vec::new();
        };
        let strides = strides.filter(|_| is_pinned(&first, scope));
        let mut found: Vec<_> = strides
            .filter_map(|stride| {
                let stride = self.entries(stride, table);
                minimize(entries.iter().chain(&stride).collect(), table, vocabulary)
            })
            .collect();
        found.insert(0, first);
        found
    }
}

/// Drops each literal in turn that is not needed to keep the rows out, and weakens the bounds that
/// remain. `None` if all the literals together let a row in.
fn minimize(
    entries: Vec<&Entry>,
    table: &mut Table,
    vocabulary: &Vocabulary,
) -> Option<Vec<Literal>> {
    // `later[i]` holds the rows that all the literals from the i-th on let through.
    let mut kept_rows = table.conjunction([]);
    let mut later = vec![kept_rows.clone()];
    for (.., rows) in entries.iter().rev() {
        later.push(rows & later.last()?);
    }
    later.reverse();
    later[0].is_clear().then_some(())?;
    let mut kept = Vec::new();
    for ((_, literal, rows), rest) in entries.into_iter().zip(&later[1..]) {
        if !kept_rows.is_disjoint(rest) {
            kept_rows.intersect_with(rows);
            kept.push(literal.clone());
        }
    }
    for position in 0..kept.len() {
        if vocabulary.is_positional(&kept[position])
            && tuning::WEAKEN_BOUNDS.is_on()
            && let Some(weaker) = weakest(&kept, position, table)
        {
            kept[position] = weaker;
        }
    }
    Some(kept)
}

/// The denials of the equalities that hold in the samples wherever the subscripts lie as they
/// do in the model, and that fail in the model.
fn broken_equalities(
    ranked: &[Ranked],
    model: &Model,
    table: &mut Table,
    vocabulary: &Vocabulary,
    scope: &Scope,
) -> Vec<Literal> {
    let literals = || ranked.iter().map(|(_, literal)| literal);
    let rows =
        table.conjunction(literals().filter(|it| it.has_local() && vocabulary.is_positional(it)));
    let (moving, mut atoms): (Vec<_>, Vec<_>) = scope
        .scalars
        .iter()
        .cloned()
        .partition(|it| as_scalar(it).is_some_and(|id| scope.changing.contains(&id)));
    atoms.extend(locals_of(literals()));
    atoms.extend(scope.counters.iter().filter(|counter| moving.contains(counter)).cloned());
    atoms.extend(moving.into_iter().filter(|scalar| !scope.counters.contains(scalar)));
    atoms.extend(cells_of(literals()).into_iter().filter(|cell| cell.sort().is_integer()));
    let sums = equalities(table, &rows, &atoms).into_iter();
    let broken = sums.filter(|sum| model.sum(sum).is_some_and(|value| value != 0));
    broken.map(|sum| Literal::zero(sum).negated()).collect()
}

/// The bound at this position, moved as far as the rows allow.
fn weakest(literals: &[Literal], position: usize, table: &mut Table) -> Option<Literal> {
    let Literal::AtMost(sum) = &literals[position] else { return None };
    let others = table.conjunction(literals[..position].iter().chain(&literals[position + 1..]));
    let (form, limit) = (without_constant(sum), sum.constant.to_i64()?.checked_neg()?);
    let values = table.values(&form);
    let weakest = others.ones().map(|row| values[row]).min()?.checked_sub(1)?;
    let is_near =
        weakest.saturating_sub(limit) <= LARGEST_SHIFT || weakest.saturating_abs() <= LARGEST_SHIFT;
    is_near.then(|| Literal::at_most(form.minus(&constant(weakest))))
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
