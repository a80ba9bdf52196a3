//! Decides whether a cube lies within a union of cubes: the fixpoint test and the safety test.
//!
//! Each instantiation of a cube of the union with the processes of the cube in question, the query,
//! gives a clause. The query is covered if the clauses refute it. A small DPLL search over masks and
//! constraints finds out, and tells which cubes it needed.

use std::ops::{ControlFlow, Range};

use super::context::Context;
use super::index::CubeSet;
use super::literal::{Cube, IDENTITY, Literal};
use super::tuning::MOST_CLAUSES;

/// How hard to try. With less, the answer may be "not covered" when the cube is.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// Instantiations that leave more literals open are left out.
    pub(crate) most_open: usize,
    pub(crate) decisions: usize,
    /// Whether to branch on clauses that the query has no bearing on.
    pub(crate) exhaustive: bool,
}

/// A bit for each term that something depends on. Terms may share a bit, and all the constraints do.
type Terms = u128;

struct Clause {
    id: usize,
    /// Its literals that the query leaves open. They must not all hold.
    literals: Range<usize>,
    length: usize,
    terms: Terms,
}

struct Dpll {
    literals: Vec<Literal>,
    clauses: Vec<Clause>,
    /// The cubes that the refutation rests on.
    used: Vec<usize>,
    /// Its decisions count down.
    effort: Effort,
}

fn bit(literal: &Literal) -> Terms {
    match literal {
        Literal::In(term, _) => 1 << (term.slot(37) % 127),
        Literal::Linear(_) => 1 << 127,
    }
}

enum Reading {
    Satisfied,
    Refuted,
    /// How many literals are open, and the position of the first.
    Open(usize, usize),
}

/// The ids of some cubes of the set that together hold every state of `cube`, if any are found.
pub(crate) fn cover(
    cube: &Cube,
    set: &CubeSet,
    context: &mut Context,
    effort: Effort,
) -> Option<Vec<usize>> {
    if !context.load(cube) {
        return Some(Vec::new());
    }
    if let Some(id) = set.subsumer(cube, context) {
        return Some(vec![id]);
    }
    let (mut literals, mut clauses) = (Vec::new(), Vec::new());
    let _ = set.instantiations(cube, context, effort.most_open, &mut |it| {
        let start = literals.len();
        literals.extend(it.open.iter().map(|literal| literal.renamed(it.renaming)));
        let terms = literals[start..].iter().fold(0, |terms, literal| terms | bit(literal));
        let length = it.cube.literals.len();
        clauses.push(Clause { id: it.id, literals: start..literals.len(), length, terms });
        if clauses.len() < MOST_CLAUSES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let active = (0..clauses.len() as u32).collect();
    let mut dpll = Dpll { literals, clauses, used: Vec::new(), effort };
    dpll.refute(active, context)?;
    dpll.used.sort_unstable();
    dpll.used.dedup();
    Some(dpll.used)
}

impl Dpll {
    fn read(&self, clause: &Clause, context: &Context) -> Reading {
        let mut reading = Reading::Refuted;
        for position in clause.literals.clone() {
            match (context.truth(&self.literals[position], &IDENTITY), reading) {
                (Some(false), _) => return Reading::Satisfied,
                (Some(true), same) => reading = same,
                (None, Reading::Open(count, first)) => reading = Reading::Open(count + 1, first),
                (None, _) => reading = Reading::Open(1, position),
            }
        }
        reading
    }

    /// If the clauses refute the context, the terms that this rests on. The caller undoes the context.
    fn refute(&mut self, mut active: Vec<u32>, context: &mut Context) -> Option<Terms> {
        let mut propagated = Vec::new();
        let mut needed = match self.propagate(&mut active, &mut propagated, context) {
            ControlFlow::Break(terms) => terms,
            ControlFlow::Continue(decision) => {
                self.decide(&self.literals[decision?].clone(), active, context)?
            }
        };
        for (clause, term) in propagated.into_iter().rev() {
            if needed & term != 0 {
                let clause = &self.clauses[clause as usize];
                needed |= clause.terms;
                self.used.push(clause.id);
            }
        }
        Some(needed)
    }

    fn decide(
        &mut self,
        literal: &Literal,
        active: Vec<u32>,
        context: &mut Context,
    ) -> Option<Terms> {
        self.effort.decisions = self.effort.decisions.checked_sub(1)?;
        let mut needed = 0;
        for side in [literal.negated(), literal.clone()] {
            let mark = context.mark();
            let terms = if context.assume(&side) {
                self.refute(active.clone(), context)
            } else {
                Some(bit(literal))
            };
            context.undo(mark);
            // A refutation that did not use the decision holds on its other side too.
            if terms? & bit(literal) == 0 {
                return terms;
            }
            needed |= terms?;
        }
        Some(needed)
    }

    /// Breaks with the terms of a conflict, or goes on with a literal to decide, if there is any.
    fn propagate(
        &mut self,
        active: &mut Vec<u32>,
        propagated: &mut Vec<(u32, Terms)>,
        context: &mut Context,
    ) -> ControlFlow<Terms, Option<usize>> {
        loop {
            let before = propagated.len();
            let mut best: Option<(usize, usize)> = None;
            let mut kept = 0;
            for position in 0..active.len() {
                let clause = &self.clauses[active[position] as usize];
                match self.read(clause, context) {
                    Reading::Satisfied => {}
                    Reading::Refuted => {
                        self.used.push(clause.id);
                        return ControlFlow::Break(clause.terms);
                    }
                    Reading::Open(1, literal) => {
                        let literal = &self.literals[literal];
                        propagated.push((active[position], bit(literal)));
                        if !context.assume(&literal.negated()) {
                            return ControlFlow::Break(bit(literal));
                        }
                    }
                    Reading::Open(count, literal) => {
                        let is_relevant = self.effort.exhaustive
                            || count < clause.length
                            || context.theory.has_general_constraints();
                        if is_relevant && best.is_none_or(|(least, _)| count < least) {
                            best = Some((count, literal));
                        }
                        active[kept] = active[position];
                        kept += 1;
                    }
                }
            }
            active.truncate(kept);
            if propagated.len() == before {
                return match context.theory.may_be_solvable() {
                    true => ControlFlow::Continue(best.map(|(_, literal)| literal)),
                    false => ControlFlow::Break(1 << 127),
                };
            }
        }
    }
}
