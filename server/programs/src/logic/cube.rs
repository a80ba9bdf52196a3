//! Cubes: the states at one location in which some subscripts satisfy a conjunction of literals.
//!
//! The variables of each cube are numbered from zero, so cubes that differ by a renaming are equal.

use mcmt_system::{Expr, Fresh, Linear, Local, Sort};

use super::literal::{Literal, opposite, polynomial, solve, tidy};
use super::{collect, is_cell, subscripts_of};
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
        // The subscripts of a matrix are matched together, or each row would meet each column.
        let wide = patterns.iter().filter(|it| it.children().count() > 1);
        let mut tuples: Vec<_> = wide
            .flat_map(|pattern| cells.iter().filter_map(move |cell| self.match_cell(pattern, cell)))
            .collect();
        tuples.sort();
        tuples.dedup();
        if tuples.is_empty() {
            tuples.push(Vec::new());
        }
        for id in 0..self.arity as u32 {
            let terms = match_variable(&variable(id), &patterns, cells);
            let extend =
                |tuple: &Vec<(u32, Expr)>| match tuple.iter().any(|(bound, _)| *bound == id) {
                    true => vec![tuple.clone()],
                    false => terms
                        .iter()
                        .map(|term| [&tuple[..], &[(id, term.clone())]].concat())
                        .collect(),
                };
            tuples = tuples.iter().flat_map(extend).take(MOST_INSTANCES).collect();
        }
        tuples
    }

    /// The values that the cell gives to some variables of the pattern, if it gives any.
    fn match_cell(&self, pattern: &Expr, cell: &Expr) -> Option<Vec<(u32, Expr)>> {
        let value = |id: u32| {
            let terms = match_variable(
                &variable(id),
                std::slice::from_ref(pattern),
                std::slice::from_ref(cell),
            );
            Some((id, terms.into_iter().next()?))
        };
        Some(Vec::from_iter((0..self.arity as u32).filter_map(value))).filter(|it| !it.is_empty())
    }
}

fn match_variable(variable: &Expr, patterns: &[Expr], cells: &[Expr]) -> Vec<Expr> {
    let mut terms = Vec::new();
    for (axis, pattern) in subscripts_of(patterns) {
        let pattern = polynomial(pattern);
        // The pattern is the variable, or its opposite, less `offset`.
        let Some(root) = solve(&pattern, variable) else { continue };
        if root.terms.keys().any(|atom| atom.unused_local() > 0) {
            continue;
        }
        for (_, subscript) in subscripts_of(cells).filter(|(other, _)| *other == axis) {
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
