//! The system in terms of cubes: its patterns, its initial states, and the pre-images of its transitions.

use std::rc::Rc;

use itertools::Itertools;
use mcmt_search::Reason;
use mcmt_system::{Expr, Kind, Pattern, Role, System, Transition, TransitionId};
use rustc_hash::FxHashMap;

use super::closure::Closure;
use super::cover::cover;
use super::formula::{Formula, cases, strengthened, weakened};
use super::literal::{Cube, Literal};
use super::terms::{Terms, row_local};
use super::tuning::MOST_ROWS;

/// A transition with a row for each parameter, among so many rows.
struct Action<'a> {
    transition: &'a Transition,
    rows: u8,
    arguments: Vec<(u32, Expr)>,
    guard: Formula,
    /// What must hold before the step for a literal to hold after it. `None` if that is the literal itself.
    before: FxHashMap<Literal, Option<Rc<Formula>>>,
}

pub struct Steps<'a> {
    terms: &'a Terms<'a>,
    constraints: Vec<Expr>,
    /// By the number of rows that a cube has: for each transition, its ways to act on those or on new ones.
    actions: FxHashMap<u8, Vec<(TransitionId, Action<'a>)>>,
    /// By the number of rows.
    initial: FxHashMap<u8, Vec<Closure<'a>>>,
}

impl<'a> Steps<'a> {
    pub fn new(terms: &'a Terms<'a>) -> Steps<'a> {
        let (actions, initial) = Default::default();
        Steps { terms, constraints: terms.system.own_constraints(), actions, initial }
    }

    /// Cubes that hold all the states of the pattern, and whether they hold no other.
    pub fn around(&self, pattern: &Pattern) -> Result<(Vec<Cube>, bool), Reason> {
        let (rows, formula) = on_rows(pattern).ok_or(Reason::OutgrewLimits)?;
        let (over, mut covers) = (weakened(self.terms, rows, &formula), Vec::new());
        let found = cases(Closure::new(self.terms), vec![&over]).ok_or(Reason::OutgrewLimits)?;
        found.iter().for_each(|case| cover(case, &mut covers));
        let cubes: Vec<_> = covers.iter().map(|it| Cube::compact(it)).collect();
        let is_exact = over == strengthened(self.terms, rows, &formula)
            && cubes.iter().all(|it| it.rows == rows);
        Ok((cubes, is_exact))
    }

    /// Cubes that hold no state but the pattern's.
    pub fn within(&self, pattern: &Pattern) -> Vec<Cube> {
        let Some((rows, formula)) = on_rows(pattern) else { return Vec::new() };
        let (under, mut covers) = (strengthened(self.terms, rows, &formula), Vec::new());
        cases(Closure::new(self.terms), vec![&under])
            .iter()
            .flatten()
            .for_each(|case| cover(case, &mut covers));
        covers.into_iter().map(|literals| Cube::new(rows, literals)).collect()
    }

    /// Cubes of states that break an axiom or a bound.
    pub fn impossible(&self) -> Vec<Cube> {
        let broken = |rows: u8, constraint: &Expr| Pattern {
            processes: (0..rows).map(row_local).collect(),
            formula: constraint.negated(),
        };
        let patterns = self
            .constraints
            .iter()
            .flat_map(|it| (0..=2 * u8::from(it.has_quantifier())).map(|rows| broken(rows, it)));
        patterns.flat_map(|pattern| self.within(&pattern)).collect()
    }

    /// False only if the cube holds no initial state.
    pub fn may_start_in(&mut self, cube: &Cube) -> bool {
        let (terms, rows) = (self.terms, cube.rows.max(1));
        let starts = self.initial.entry(rows).or_insert_with(|| {
            let initial = Expr::and(terms.system.initial.iter().chain(&self.constraints).cloned());
            cases(Closure::new(terms), vec![&weakened(terms, rows, &initial)])
                .unwrap_or(vec![Closure::new(terms)])
        });
        let mut open = starts
            .iter()
            .filter(|start| cube.literals.iter().all(|it| start.truth(it) != Some(false)));
        open.any(|start| start.clone().with(&cube.literals).is_some())
    }

    /// The covers of the states from which one step leads into the cube, but for those that plainly lie within it.
    pub fn preimages(&mut self, cube: &Cube) -> Result<Vec<(TransitionId, Cube)>, Reason> {
        let (terms, mut found) = (self.terms, Vec::new());
        if !self.actions.contains_key(&cube.rows) {
            self.actions.insert(cube.rows, self.actions_on(cube.rows)?);
        }
        for (id, action) in self.actions.get_mut(&cube.rows).into_iter().flatten() {
            let before: Vec<_> =
                cube.literals.iter().map(|literal| action.before(terms, literal)).collect();
            if before.iter().all(Option::is_none) || before.iter().flatten().any(|it| it.is_false())
            {
                continue;
            }
            let kept = cube.literals.iter().zip(&before).filter(|it| it.1.is_none()).map(|it| it.0);
            let Some(closure) = Closure::new(terms).with(kept) else { continue };
            let formulas = before.iter().flatten().map(|it| &**it).chain([&action.guard]).collect();
            let mut covers = Vec::new();
            for case in cases(closure, formulas).ok_or(Reason::OutgrewLimits)? {
                if cube.literals.iter().any(|literal| case.truth(literal) != Some(true)) {
                    cover(&case, &mut covers);
                }
            }
            found.extend(covers.iter().map(|literals| (*id, Cube::compact(literals))));
        }
        Ok(found)
    }

    fn actions_on(&self, rows: u8) -> Result<Vec<(TransitionId, Action<'a>)>, Reason> {
        let mut actions = Vec::new();
        for (id, transition) in self.terms.system.transitions() {
            let count = transition.parameters.len();
            (usize::from(rows) + count <= MOST_ROWS).then_some(()).ok_or(Reason::OutgrewLimits)?;
            let is_written = |it: &&Expr| {
                transition.updates.iter().any(|update| it.mentions_variable(update.variable))
            };
            let kept = self.constraints.iter().filter(is_written).map(|it| transition.after(it));
            let guard = Expr::and(kept.chain([
                transition.guard.clone(),
                bounds_of_results(self.terms.system, transition),
            ]));
            for taken in (0..rows + count as u8).permutations(count) {
                let new: Vec<_> = taken.iter().copied().filter(|row| *row >= rows).collect();
                if new.iter().copied().eq(rows..rows + new.len() as u8) {
                    let locals = transition.parameters.iter().zip(&taken);
                    let arguments: Vec<_> =
                        locals.map(|(local, row)| (local.id, row_local(*row).expr())).collect();
                    let rows = rows + new.len() as u8;
                    let guard = weakened(self.terms, rows, &guard.substitute(&arguments));
                    actions.push((
                        id,
                        Action { transition, rows, arguments, guard, before: FxHashMap::default() },
                    ));
                }
            }
        }
        Ok(actions)
    }
}

impl Action<'_> {
    fn before(&mut self, terms: &Terms, literal: &Literal) -> Option<Rc<Formula>> {
        let is_written =
            |term| terms.root_variable(term).is_some_and(|it| self.transition.update(it).is_some());
        literal.terms().any(is_written).then_some(())?;
        self.before.get(literal).cloned().unwrap_or_else(|| {
            let (new, translated) =
                (literal.expr(terms), |expr: &Expr| weakened(terms, self.rows, expr));
            let old = translated(&self.transition.after(&new).substitute(&self.arguments));
            let old = (old != translated(&new)).then(|| Rc::new(old));
            self.before.insert(literal.clone(), old.clone());
            old
        })
    }
}

/// A function's bounds hold at all arguments, and so at those that the step gives it.
fn bounds_of_results(system: &System, transition: &Transition) -> Expr {
    let mut bounds = Vec::new();
    for expr in transition.updates.iter().map(|update| &update.value).chain([&transition.guard]) {
        expr.walk(&mut |node| {
            if let Kind::Read { variable, .. } = node.kind()
                && system.variable(*variable).role == Role::Function
            {
                bounds.push(system.variable(*variable).bounds.constrain(node));
            }
        });
    }
    Expr::and(bounds)
}

fn on_rows(pattern: &Pattern) -> Option<(u8, Expr)> {
    let rows = pattern.processes.iter().zip(0..MOST_ROWS as u8);
    let bindings: Vec<_> = rows.map(|(local, row)| (local.id, row_local(row).expr())).collect();
    (bindings.len() == pattern.processes.len())
        .then(|| (bindings.len() as u8, pattern.formula.substitute(&bindings)))
}
