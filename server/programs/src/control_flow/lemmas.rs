//! Between the cubes of a program and the lemmas of its system.

use mcmt_smt::skolemize;
use mcmt_system::{Domain, Expr, Kind, Lemma, Local, Quantifier, Sort};

use super::{ENTRY, Edge, Program};
use crate::logic::{Cube, Literal, NAMES, cells_of, locals_of, rewrite, simplify, subscripts_of};
use crate::tuning::{MOST_CASES, MOST_VARIABLES};

impl Program<'_> {
    /// The lemma that no state is in the cube. It reads as a textbook's invariant does: the
    /// location, then the range of each subscript, and last what is denied of the cells.
    pub fn lemma(&self, cube: &Cube) -> Lemma {
        let is_free = |name: &&str| self.system.variables.iter().all(|it| &*it.name != *name);
        let names = NAMES.into_iter().skip(usize::from(cube.arity > 1)).filter(is_free);
        let names = names.map(str::to_owned).chain((1..).map(|number| format!("k{number}")));
        let locals: Vec<_> = (0..cube.arity as u32)
            .zip(names)
            .map(|(id, it)| Local::new(id, Sort::Int, it))
            .collect();
        let mut literals = cube.literals.clone();
        literals.sort_by_cached_key(reading_order);
        let (mut outer, mut inner) = (vec![self.is_at(cube.location)], Vec::new());
        if has_quantified_start(self) {
            for (_, subscript) in subscripts_of(&cells_of(&literals)) {
                let side = if subscript.unused_local() > 0 { &mut inner } else { &mut outer };
                side.push(Expr::member(subscript.clone()));
            }
        }
        for (position, literal) in literals.iter().enumerate() {
            // The last literal is shown negated, so it is its negation that has to read well.
            let is_last = position + 1 == literals.len();
            let formula = if is_last { literal.negated().expr().negated() } else { literal.expr() };
            let side = if literal.has_local() { &mut inner } else { &mut outer };
            side.push(formula);
        }
        let named: Vec<_> = locals.iter().map(|local| (local.id, local.expr())).collect();
        let body =
            locals.into_iter().rev().fold(Expr::and(inner).substitute(&named), |body, local| {
                Expr::quantified(Quantifier::Exists, Domain::Values, local, body)
            });
        Lemma { processes: Vec::new(), formula: Expr::and(outer.into_iter().chain([body])) }
    }

    /// The cubes of a lemma, as far as it has only existential quantifiers and few cases.
    pub fn cubes(&self, lemma: &Lemma) -> Vec<Cube> {
        let mut cubes = Vec::new();
        for location in self.inner_locations() {
            let mut fresh = self.fresh.clone();
            fresh.avoid(&lemma.closed());
            let formula =
                Expr::and([Expr::distinct(&lemma.processes), self.at(location, &lemma.formula)]);
            let formula = skolemize(&formula, &mut |local| fresh.like(local));
            let formula = rewrite(&formula, &mut |it| {
                matches!(it.kind(), Kind::Member(_)).then(|| Expr::bool(true))
            });
            let fits = |literals: &Vec<Literal>| {
                let locals = locals_of(literals);
                !literals.iter().any(|it| it.any(Expr::has_quantifier))
                    && locals.len() <= MOST_VARIABLES as usize
                    && locals.iter().all(|local| local.sort().is_integer())
            };
            let all = cases(&simplify(&formula), true).into_iter().filter(fits);
            cubes.extend(all.map(|literals| Cube::new(location, literals)));
        }
        cubes
    }
}

/// The first few conjunctions under which the formula has this truth value.
fn cases(formula: &Expr, truth: bool) -> Vec<Vec<Literal>> {
    match (formula.kind(), truth) {
        (Kind::Bool(value), _) => vec![Vec::new(); usize::from(*value == truth)],
        (Kind::Not(inner), _) => cases(inner, !truth),
        (Kind::Or(parts), true) | (Kind::And(parts), false) => {
            parts.iter().flat_map(|it| cases(it, truth)).take(MOST_CASES).collect()
        }
        (Kind::And(parts) | Kind::Or(parts), _) => {
            parts.iter().fold(vec![Vec::new()], |known, part| {
                let own = cases(part, truth);
                let joined = known
                    .iter()
                    .flat_map(|one| own.iter().map(move |other| [&one[..], other].concat()));
                joined.take(MOST_CASES).collect()
            })
        }
        _ => vec![vec![if truth { Literal::of(formula) } else { Literal::of(formula).negated() }]],
    }
}

/// Bounds come in the order of the chain `0 ≤ p < q < n`, and cells last.
fn reading_order(literal: &Literal) -> (bool, bool, Option<Expr>, i32, usize) {
    let locals = locals_of([literal]);
    let side = match (literal, locals.last()) {
        (Literal::AtMost(sum), Some(last)) => i32::from(!sum.coefficient(last).is_negative()),
        (Literal::AtMost(_), None) => 0,
        _ => 2,
    };
    (literal.has_cell(), !locals.is_empty(), locals.last().cloned(), side, literal.atoms().count())
}

/// The initial condition speaks of the cells of P alone, so lemmas that rest on it must too.
fn has_quantified_start(program: &Program) -> bool {
    let fills = |edge: &Edge| edge.step.updates.iter().any(|it| !it.indexes.is_empty());
    program.edges_from(ENTRY).any(|(_, edge)| fills(edge))
}
