//! Between the cubes of a program and the lemmas of its system.

use mcmt_system::{Domain, Expr, Kind, Lemma, Local, Quantifier, Sort};

use super::{ENTRY, Edge, Program};
use crate::logic::{Cube, Literal, NAMES, as_cell, cells_of, collect, locals_of, simplify};
use crate::tuning::MOST_VARIABLES;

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
            for (_, subscript) in cells_of(&literals).iter().filter_map(as_cell) {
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

    /// The cubes of a lemma, if it is a conjunction of literals under existential quantifiers.
    pub fn cubes(&self, lemma: &Lemma) -> Vec<Cube> {
        fn open(formula: &Expr) -> Expr {
            match formula.kind() {
                Kind::Quantified { quantifier: Quantifier::Exists, body, .. } => open(body),
                Kind::And(_) => formula.map_children(open),
                Kind::Member(_) => Expr::bool(true),
                _ => formula.clone(),
            }
        }
        let formula = Expr::and([Expr::distinct(&lemma.processes), open(&lemma.formula)]);
        let locals = collect([&formula], |node| node.as_local().is_some());
        if formula.has_quantifier()
            || locals.len() > MOST_VARIABLES as usize
            || !locals.iter().all(|local| local.sort().is_integer())
        {
            return Vec::new();
        }
        let cube = |location| {
            let here = simplify(&self.at(location, &formula));
            let literals = here.conjuncts().iter().map(Literal::of);
            (here.as_bool() != Some(false)).then(|| Cube::new(location, literals))
        };
        self.inner_locations().filter_map(cube).collect()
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
