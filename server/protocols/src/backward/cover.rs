//! Decides whether a cube lies within a union of cubes: the fixpoint test and the safety test.
//!
//! Each way to lay a cube of the union over the query's processes gives a clause, and the query is
//! covered if the clauses refute it. A small DPLL search over masks and constraints finds out, and
//! tells which cubes it needed.

use std::ops::{ControlFlow, Range};

use super::context::Context;
use super::index::{CubeSet, Query};
use super::literal::{IDENTITY, Literal};

/// How hard to try. With less, the answer may be "not covered" when the cube is.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// Overlays that leave more literals open are left out.
    pub(crate) most_open: usize,
    pub(crate) decisions: usize,
    /// Whether to branch on clauses that the query has no bearing on.
    pub(crate) exhaustive: bool,
}

const MOST_CLAUSES: usize = 20_000;

/// A bit for each term that something depends on. Terms may share a bit, and all the constraints do.
type Terms = u128;

struct Clause {
    id: u32,
    /// Its literals that the query leaves open. They must not all hold.
    literals: Range<usize>,
    length: usize,
    terms: Terms,
}

#[derive(Default)]
pub(crate) struct Cover {
    literals: Vec<Literal>,
    clauses: Vec<Clause>,
    used: Vec<u32>,
    decisions: usize,
    exhaustive: bool,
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

impl Cover {
    /// The cubes of the set that cover the query, which is loaded in the context and stays so.
    pub(crate) fn find(
        &mut self,
        set: &CubeSet,
        query: Query,
        context: &mut Context,
        effort: Effort,
    ) -> Option<Vec<u32>> {
        if let Some(id) = set.subsumer(query, context) {
            return Some(vec![id]);
        }
        self.literals.clear();
        self.clauses.clear();
        let _ = set.overlays(query, context, effort.most_open, &mut |overlay| {
            let start = self.literals.len();
            self.literals
                .extend(overlay.open.iter().map(|literal| literal.renamed(overlay.renaming)));
            let terms =
                self.literals[start..].iter().fold(0, |terms, literal| terms | bit(literal));
            let length = overlay.cube.literals.len();
            self.clauses.push(Clause {
                id: overlay.id,
                literals: start..self.literals.len(),
                length,
                terms,
            });
            if self.clauses.len() < MOST_CLAUSES {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        (self.decisions, self.exhaustive) = (effort.decisions, effort.exhaustive);
        self.used.clear();
        let mark = context.mark();
        let refuted = self.refute((0..self.clauses.len() as u32).collect(), context);
        context.undo(mark);
        self.used.sort_unstable();
        self.used.dedup();
        refuted.map(|_| self.used.clone())
    }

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
        self.decisions = self.decisions.checked_sub(1)?;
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
                        let is_relevant = self.exhaustive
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
