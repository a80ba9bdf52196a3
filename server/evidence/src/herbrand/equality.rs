//! The laws of equality, added as clauses where a solution breaks them (after Ackermann, 1954).

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::formula::{Relation, Symbol};
use super::ground::{Ground, TermId, Tuple};
use crate::sat::Literal;

/// The terms that a solution makes equal. Each class is a tree of equations that hold.
pub struct Classes {
    /// For each term, the oldest term of its class.
    pub roots: Vec<TermId>,
    /// The next term on the way to the root, with the equation between the two.
    parents: Vec<Option<(TermId, Literal)>>,
}

impl Classes {
    pub fn of(ground: &Ground) -> Classes {
        let count = ground.terms.len();
        let mut neighbours: Vec<Vec<(TermId, Literal)>> = vec![Vec::new(); count];
        for atom in ground.atoms.iter().filter(|it| it.relation == Relation::Equal) {
            if let (true, &[one, other]) =
                (ground.circuit.sat.holds(atom.literal), &atom.arguments[..])
            {
                neighbours[one as usize].push((other, atom.literal));
                neighbours[other as usize].push((one, atom.literal));
            }
        }
        let mut oldest_first: Vec<TermId> = (0..count as TermId).collect();
        oldest_first
            .sort_by_key(|term| (!ground.is_value(*term), ground.terms[*term as usize].generation));
        let mut classes = Classes { roots: vec![TermId::MAX; count], parents: vec![None; count] };
        let mut pending = VecDeque::new();
        for root in oldest_first {
            pending.push_back((root, None));
            while let Some((term, parent)) = pending.pop_front() {
                if classes.roots[term as usize] == TermId::MAX {
                    (classes.roots[term as usize], classes.parents[term as usize]) = (root, parent);
                    let next = neighbours[term as usize].iter();
                    pending.extend(next.map(|(other, equation)| (*other, Some((term, *equation)))));
                }
            }
        }
        classes
    }

    pub fn root(&self, term: TermId) -> TermId {
        self.roots[term as usize]
    }

    pub fn tuple(&self, terms: &[TermId]) -> Tuple {
        terms.iter().map(|term| self.root(*term)).collect()
    }

    /// The negations of equations that together make two terms of one class equal.
    pub fn unless_equal(&self, one: TermId, other: TermId) -> Vec<Literal> {
        let way_up = |term: TermId| -> Vec<Literal> {
            let steps = std::iter::successors(self.parents[term as usize], |it| {
                self.parents[it.0 as usize]
            });
            steps.map(|(_, equation)| !equation).collect()
        };
        let (mut one, mut other) = (way_up(one), way_up(other));
        while !one.is_empty() && one.last() == other.last() {
            (_, _) = (one.pop(), other.pop());
        }
        [one, other].concat()
    }
}

/// What follows if some pairs of terms are equal.
enum Consequence {
    Equal(TermId, TermId),
    Implies(Literal, Literal),
}

/// Adds clauses that the solution breaks, and tells whether there were any.
pub fn enforce(ground: &mut Ground, classes: &Classes) -> bool {
    let mut clauses: Vec<Vec<Literal>> = Vec::new();
    let mut congruences: Vec<(Tuple, Tuple, Consequence)> = Vec::new();
    let mut applications: FxHashMap<(Symbol, Tuple), TermId> = FxHashMap::default();
    for (id, term) in (0..).zip(&ground.terms) {
        if ground.is_value(id) && classes.root(id) != id {
            clauses.push(classes.unless_equal(id, classes.root(id)));
        }
        if !term.arguments.is_empty() {
            let first =
                *applications.entry((term.symbol, classes.tuple(&term.arguments))).or_insert(id);
            if classes.root(first) != classes.root(id) {
                let arguments = ground.terms[first as usize].arguments.clone();
                congruences.push((
                    arguments,
                    term.arguments.clone(),
                    Consequence::Equal(first, id),
                ));
            }
        }
    }
    let (sat, mut atoms) = (&ground.circuit.sat, FxHashMap::default());
    for atom in &ground.atoms {
        let (holds, roots) = (sat.holds(atom.literal), classes.tuple(&atom.arguments));
        if atom.relation != Relation::Equal {
            let first = *atoms.entry((atom.relation, roots)).or_insert(atom);
            if sat.holds(first.literal) != holds {
                let [from, to] =
                    if holds { [atom, first] } else { [first, atom] }.map(|it| it.literal);
                congruences.push((
                    first.arguments.clone(),
                    atom.arguments.clone(),
                    Consequence::Implies(from, to),
                ));
            }
        } else if !holds && roots[0] == roots[1] {
            let unless = classes.unless_equal(atom.arguments[0], atom.arguments[1]);
            clauses.push([unless, vec![atom.literal]].concat());
        }
    }
    for (ones, others, consequence) in congruences {
        let mut clause = match consequence {
            Consequence::Equal(one, other) => vec![ground.equal(one, other)],
            Consequence::Implies(from, to) => vec![!from, to],
        };
        // The equation of each pair gets an atom, so that the clause serves whatever the way between them.
        for (one, other) in ones.into_iter().zip(others).filter(|(one, other)| one != other) {
            let equal = ground.equal(one, other);
            clauses.push([classes.unless_equal(one, other), vec![equal]].concat());
            clause.push(!equal);
        }
        clauses.push(clause);
    }
    clauses.iter().for_each(|clause| ground.circuit.sat.add(clause));
    !clauses.is_empty()
}
