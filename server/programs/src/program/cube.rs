//! Cubes: the states at one location in which some subscripts satisfy a conjunction of literals.

use mcmt_system::{Domain, Expr, Kind, Lemma, Linear, Local, Quantifier, Sort};

use super::literal::{Literal, opposite, polynomial, simplify, solve, tidy};
use super::{Location, Program, as_cell, collect, is_cell};

/// Locals with lower ids are the variables of cubes.
pub(crate) const MOST_VARIABLES: u32 = 5;
const MOST_INSTANCES: usize = 400;
const NAMES: [&str; 10] = ["k", "p", "q", "r", "u", "w", "x", "y", "z", "t"];

pub(crate) fn variable(id: u32) -> Expr {
    Local::new(id, Sort::Int, NAMES[id as usize % NAMES.len()]).expr()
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

    /// The lemma that no state is in the cube. It reads as a textbook's invariant does: the
    /// location, then the range of each subscript, and last what is denied of the cells.
    pub fn lemma(&self, program: &Program) -> Lemma {
        let is_free = |name: &&str| program.system.variables.iter().all(|it| &*it.name != *name);
        let names = NAMES.into_iter().skip(usize::from(self.arity > 1)).filter(is_free);
        let names = names.map(str::to_owned).chain((1..).map(|number| format!("k{number}")));
        let locals: Vec<_> = (0..self.arity as u32)
            .zip(names)
            .map(|(id, it)| Local::new(id, Sort::Int, it))
            .collect();
        let mut literals: Vec<_> =
            self.literals.iter().map(|it| it.map(|it| program.without_sizes(it))).collect();
        literals.sort_by_cached_key(reading_order);
        let (mut outer, mut inner) = (vec![program.is_at(self.location)], Vec::new());
        if has_quantified_start(program) {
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
    pub fn of_lemma(program: &Program, lemma: &Lemma) -> Vec<Cube> {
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
            let here = simplify(&program.with_sizes(&simplify(&program.at(location, &formula))));
            let literals = here.conjuncts().iter().map(Literal::of);
            (here.as_bool() != Some(false)).then(|| Cube::new(location, literals))
        };
        program.places().filter_map(cube).collect()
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
    let fills = |edge: &super::Edge| edge.step.updates.iter().any(|it| !it.indexes.is_empty());
    program.edges_from(super::ENTRY).any(|(_, edge)| fills(edge))
}
