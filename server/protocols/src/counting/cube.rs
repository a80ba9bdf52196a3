//! Cubes over a vocabulary, and the search for one that holds a given row and no sampled one.

use std::cell::Cell;

use mcmt_system::{Expr, Kind, Lemma, Local, Quantifier, Sort};

use super::relation::Relation;
use super::row::{Atoms, Row};
use super::vocabulary::{Vocabulary, has_number};

/// The rows in which some atoms have given values, and the relation fails.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Cube {
    pub atoms: Atoms,
    /// Those of them that hold.
    pub truths: Atoms,
    pub denied: Option<Relation>,
}

impl Cube {
    pub fn around(row: &Row, atoms: Atoms, denied: Option<&Relation>) -> Cube {
        let truths = row.truths.combined(atoms, |truths, atoms| truths & atoms);
        Cube { atoms, truths, denied: denied.cloned() }
    }

    pub fn has_literals_of(&self, row: &Row) -> bool {
        row.truths.combined(self.atoms, |truths, atoms| truths & atoms) == self.truths
    }

    pub fn contains(&self, row: &Row) -> bool {
        self.has_literals_of(row) && self.denied.as_ref().is_none_or(|it| !it.holds(row))
    }

    /// The lemma that no state is in the cube. What it denies comes last, and reads as a conclusion.
    pub fn lemma(&self, vocabulary: &Vocabulary) -> Lemma {
        let literal = |atom: usize| match self.truths.has(atom) {
            true => vocabulary.atoms[atom].clone(),
            false => vocabulary.atoms[atom].negated(),
        };
        let mut literals: Vec<_> = self.atoms.members().map(literal).collect();
        literals
            .sort_by_key(|it| (it.has_fold(), has_number(it), matches!(it.kind(), Kind::Not(_))));
        literals.extend(self.denied.iter().map(|relation| relation.formula(vocabulary).negated()));
        let mut variables = vocabulary.variables.clone();
        variables.retain(|variable| literals.iter().any(|it| it.mentions_local(variable.id)));
        let (processes, values): (Vec<Local>, _) =
            variables.into_iter().partition(|it| it.sort == Sort::Index);
        let distinct = values.chunk_by(|one, next| one.sort == next.sort).map(Expr::distinct);
        let formula = Expr::over(Quantifier::Exists, &values, Expr::and(distinct.chain(literals)));
        Lemma { processes, formula }
    }
}

/// The sampled rows as one other row sees them: each with the atoms on which the two differ.
pub(super) struct Differences<'t> {
    /// The nearest first.
    rows: Vec<(Atoms, &'t Row)>,
    /// The same with each set of atoms once.
    distinct: Vec<(Atoms, &'t Row)>,
}

impl<'t> Differences<'t> {
    pub fn new(row: &Row, rows: &'t [Row], allowed: Atoms) -> Differences<'t> {
        let differing = |other: &'t Row| {
            (
                other
                    .truths
                    .combined(row.truths, |one, other| one ^ other)
                    .combined(allowed, |one, other| one & other),
                other,
            )
        };
        let mut rows: Vec<_> = rows.iter().map(differing).collect();
        rows.sort_by_cached_key(|(atoms, _)| atoms.len());
        let mut seen = rustc_hash::FxHashSet::default();
        let distinct = rows.iter().copied().filter(|(atoms, _)| seen.insert(*atoms)).collect();
        Differences { rows, distinct }
    }

    /// Offers each set of `size` atoms that tells the row from all those in which the relation fails,
    /// until one is accepted. Each node of the search takes one unit of `fuel`.
    pub fn hitting_set(
        &self,
        denied: Option<&Relation>,
        size: usize,
        fuel: &Cell<usize>,
        accept: &mut impl FnMut(Atoms) -> bool,
    ) -> bool {
        let rows = if denied.is_some() { &self.rows } else { &self.distinct };
        HittingSet { denied, fuel, accept }.extend(rows, Atoms::default(), Atoms::default(), size)
    }
}

struct HittingSet<'a, Accept> {
    denied: Option<&'a Relation>,
    fuel: &'a Cell<usize>,
    accept: &'a mut Accept,
}

impl<Accept: FnMut(Atoms) -> bool> HittingSet<'_, Accept> {
    /// The rows before these are told apart by the `chosen` atoms.
    fn extend(
        &mut self,
        rows: &[(Atoms, &Row)],
        chosen: Atoms,
        mut barred: Atoms,
        room: usize,
    ) -> bool {
        let Some(fuel) = self.fuel.get().checked_sub(1) else { return false };
        self.fuel.set(fuel);
        let is_unmet = |(atoms, row): &(Atoms, &Row)| {
            !atoms.meets(chosen) && self.denied.is_none_or(|it| !it.holds(row))
        };
        let Some(first) = rows.iter().position(is_unmet) else {
            return room == 0 && (self.accept)(chosen);
        };
        let mut options = rows[first].0.combined(barred, |atoms, barred| atoms & !barred);
        if room == 1 {
            for (atoms, _) in rows[first..].iter().filter(|it| is_unmet(it)) {
                options = options.combined(*atoms, |options, atoms| options & atoms);
                if options == Atoms::default() {
                    break;
                }
            }
            return options.members().any(|atom| (self.accept)(chosen.with(atom)));
        }
        room > 0
            && options.members().any(|atom| {
                barred = barred.with(atom);
                self.extend(&rows[first + 1..], chosen.with(atom), barred, room - 1)
            })
    }
}
