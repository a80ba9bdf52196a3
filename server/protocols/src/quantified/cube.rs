//! The form of a guess: states in which some values satisfy some literals.

use mcmt_system::{Expr, Local, Sort};
use smallvec::SmallVec;

use super::vocabulary::Vocabulary;

/// A predicate of the vocabulary, or its negation, at some variables of a cube.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Literal {
    pub(super) predicate: usize,
    pub(super) arguments: SmallVec<[u8; 8]>,
    pub(super) holds: bool,
}

impl Literal {
    /// As the bits of a word.
    pub(super) fn variables(&self) -> u64 {
        self.arguments.iter().fold(0, |all, it| all | 1 << it)
    }

    pub(super) fn formula(&self, vocabulary: &Vocabulary, variables: &[Local]) -> Expr {
        let predicate = &vocabulary.predicates[self.predicate];
        let terms = self.arguments.iter().map(|it| variables[usize::from(*it)].expr());
        let atom = predicate.body.instantiate(&predicate.parameters, &Vec::from_iter(terms));
        if self.holds { atom } else { atom.negated() }
    }
}

/// `∃ variables. literals`. Two variables may have the same value.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Cube {
    /// Those of the variables.
    pub(super) sorts: Vec<Sort>,
    pub(super) literals: Vec<Literal>,
}

impl Cube {
    /// With its literals in order, and just the variables that they mention, in theirs.
    pub(super) fn compact(mut self) -> Cube {
        self.literals.sort();
        self.literals.dedup();
        let mut old: Vec<u8> = Vec::new();
        for argument in self.literals.iter_mut().flat_map(|it| &mut it.arguments) {
            old.extend((!old.contains(argument)).then_some(*argument));
            *argument = old.iter().position(|it| it == argument).unwrap_or_default() as u8;
        }
        Cube { sorts: old.iter().map(|it| self.sorts[usize::from(*it)]).collect(), ..self }
    }

    pub(super) fn without(&self, literal: usize) -> Cube {
        let mut shorter = self.clone();
        shorter.literals.remove(literal);
        shorter
    }
}

/// An order in which to give values to the variables of a cube, so that its literals are tested early.
pub(super) struct Join<'c> {
    pub(super) order: Vec<usize>,
    /// The literals that are tested once so many variables have values.
    pub(super) due: Vec<Vec<&'c Literal>>,
}

impl<'c> Join<'c> {
    pub(super) fn of(cube: &'c Cube) -> Join<'c> {
        let (mut join, mut bound) = (Join { order: Vec::new(), due: vec![Vec::new()] }, 0);
        let mut pending: Vec<_> = cube.literals.iter().collect();
        // Few cells are true, so a positive literal rules out more.
        let rank = |it: &Literal, bound: u64| match (it.variables() & !bound).count_ones() {
            0 => (false, false, 0),
            missing => (true, !it.holds, missing),
        };
        while let Some(next) = (0..pending.len()).min_by_key(|it| rank(pending[*it], bound)) {
            let missing = pending[next].variables() & !bound;
            if missing == 0 {
                join.due[join.order.len()].push(pending.remove(next));
            } else {
                join.order.push(missing.trailing_zeros() as usize);
                join.due.push(Vec::new());
                bound |= 1 << missing.trailing_zeros();
            }
        }
        join
    }
}
