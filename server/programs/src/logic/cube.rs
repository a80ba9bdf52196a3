//! Cubes: the states at one location in which some subscripts satisfy a conjunction of literals.
//!
//! The variables of each cube are numbered from zero, so cubes that differ by a renaming are equal.

use mcmt_system::{Expr, Fresh, Linear, Local, Sort};

use super::literal::{Literal, opposite, polynomial, solve, tidy};
use super::{as_cell, collect, is_cell};
use crate::tuning::{MOST_INSTANCES, MOST_VARIABLES};

/// A node of the control-flow graph.
pub(crate) type Location = usize;

pub(crate) const NAMES: [&str; 10] = ["k", "p", "q", "r", "u", "w", "x", "y", "z", "t"];

/// The variable at this position of any cube.
pub(crate) fn variable(position: u32) -> Expr {
    Local::new(position, Sort::Int, NAMES[position as usize % NAMES.len()]).expr()
}

/// A supply of locals that are the variables of no cube.
pub(crate) fn fresh_locals() -> Fresh {
    let mut fresh = Fresh::default();
    (0..MOST_VARIABLES).for_each(|position| fresh.avoid(&variable(position)));
    fresh
}

/// The locals of the literals, by ascending id.
pub(crate) fn locals_of<'a>(literals: impl IntoIterator<Item = &'a Literal>) -> Vec<Expr> {
    let atoms = literals.into_iter().flat_map(Literal::atoms);
    let mut locals = collect(atoms, |node| node.as_local().is_some());
    locals.sort();
    locals
}

pub(crate) fn cells_of<'a>(literals: impl IntoIterator<Item = &'a Literal>) -> Vec<Expr> {
    collect(literals.into_iter().flat_map(Literal::atoms), is_cell)
}

/// The bindings that make the locals the first variables of a cube.
pub(crate) fn numbering(locals: &[Expr]) -> Vec<(u32, Expr)> {
    let ids = locals.iter().filter_map(Expr::as_local).map(|local| local.id);
    ids.zip((0..).map(variable)).collect()
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Cube {
    pub location: Location,
    /// The locals of the literals are the variables with ids below this.
    pub arity: usize,
    pub literals: Vec<Literal>,
}

impl Cube {
    pub fn new(location: Location, literals: impl IntoIterator<Item = Literal>) -> Cube {
        let mut literals: Vec<_> = literals.into_iter().collect();
        let locals = locals_of(&literals);
        let bindings = numbering(&locals);
        if locals.iter().zip(&bindings).any(|(local, (_, new))| local != new) {
            literals = literals.iter().map(|it| it.map(|it| it.substitute(&bindings))).collect();
        }
        tidy(&mut literals);
        Cube { location, arity: locals.len(), literals }
    }

    /// The conjunction, with the variables free.
    pub fn formula(&self) -> Expr {
        Expr::and(self.literals.iter().map(Literal::expr))
    }

    /// The values for the variables that make some cell of the cube one of the `cells`.
    pub fn matches(&self, cells: &[Expr]) -> Vec<Vec<(u32, Expr)>> {
        let patterns = cells_of(&self.literals);
        let mut tuples = vec![Vec::new()];
        for id in 0..self.arity as u32 {
            let terms = match_variable(&variable(id), &patterns, cells);
            let extend = |tuple: &Vec<(u32, Expr)>| {
                terms.iter().map(|term| [&tuple[..], &[(id, term.clone())]].concat()).collect()
            };
            tuples = tuples.iter().flat_map::<Vec<_>, _>(extend).take(MOST_INSTANCES).collect();
        }
        tuples
    }
}

fn match_variable(variable: &Expr, patterns: &[Expr], cells: &[Expr]) -> Vec<Expr> {
    let mut terms = Vec::new();
    for (array, pattern) in patterns.iter().filter_map(as_cell) {
        let pattern = polynomial(pattern);
        // The pattern is the variable, or its opposite, less `offset`.
        let Some(root) = solve(&pattern, variable) else { continue };
        if root.terms.keys().any(|atom| atom.unused_local() > 0) {
            continue;
        }
        for (_, subscript) in cells.iter().filter_map(as_cell).filter(|(other, _)| *other == array)
        {
            let subscript: Linear = polynomial(subscript);
            let is_reversed = pattern.coefficient(variable).is_negative();
            let term =
                if is_reversed { opposite(&subscript) } else { subscript }.plus(&root).expr();
            if !terms.contains(&term) {
                terms.push(term);
            }
        }
    }
    terms
}
