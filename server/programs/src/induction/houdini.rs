//! Flanagan and Leino's Houdini: retract each candidate that some edge does not keep, until the
//! rest are inductive together.

use std::collections::VecDeque;

use mcmt_search::Cancelled;
use mcmt_smt::Satisfiability;
use mcmt_system::{Expr, Kind};

use super::{ConjectureId, Induction, Status};
use crate::control_flow::loops;
use crate::logic::{Cube, is_product};

impl Induction<'_> {
    /// Makes invariants of the largest subset of the candidates that is inductive, and retracts the
    /// rest. No obligation but the error's may be standing.
    pub fn houdini(&mut self, candidates: Vec<Cube>) -> Result<(), Cancelled> {
        candidates.into_iter().for_each(|cube| _ = self.add(cube, Status::Candidate, 0, 0));
        let leaving = |location| self.program.edges_from(location).map(|(edge, _)| edge);
        let mut open: VecDeque<_> =
            loops::reverse_postorder(self.program).into_iter().flat_map(leaving).collect();
        while let Some(edge) = open.pop_front() {
            let broken = self.broken_candidates(edge)?;
            broken.iter().for_each(|id| self.retract(*id));
            let edges = self.program.edges_from(self.program.edges[edge].target);
            for (next, _) in edges.filter(|_| !broken.is_empty()) {
                if !open.contains(&next) {
                    open.push_front(next);
                }
            }
        }
        for conjecture in self.conjectures.iter_mut().filter(|it| it.status == Status::Candidate) {
            conjecture.status = Status::Invariant;
            self.stats.invariants += 1;
        }
        tracing::debug!(invariants = self.stats.invariants, "kept the inductive candidates");
        Ok(())
    }

    /// The candidates that the edge does not keep.
    fn broken_candidates(&mut self, edge: usize) -> Result<Vec<ConjectureId>, Cancelled> {
        let taken = &self.program.edges[edge];
        let candidates =
            self.standing(taken.target).filter(|(_, it)| it.status == Status::Candidate);
        let mut open: Vec<_> = candidates.map(|(id, _)| (id, self.after(edge, id))).collect();
        open.retain(|(_, after)| {
            after.as_bool() != Some(false) && self.twin(edge, after).is_none()
        });
        let any = |open: &[(ConjectureId, Expr)]| Expr::or(open.iter().map(|it| it.1.clone()));
        let everything = open.iter().map(|it| it.1.clone()).chain([taken.step.guard.clone()]);
        let cells = Expr::new(Kind::And(everything.collect()));
        let instances = self.instances(taken.source, &cells).1;
        self.solver.push();
        self.solver.assert(&Expr::and(instances.into_iter().chain([taken.step.guard.clone()])));
        let mut broken = Vec::new();
        while !open.is_empty() {
            let before = broken.len();
            match self.check(&[any(&open)])? {
                Satisfiability::Unsat => break,
                Satisfiability::Sat => broken.extend(
                    open.extract_if(.., |(_, after)| self.solver.holds(after) != Some(false))
                        .map(|it| it.0),
                ),
                Satisfiability::Unknown => {}
            }
            // What is too hard for the solver at once is often easy one by one.
            let may_retry = open.len() > 1 && cells.any(&is_product);
            let unsettled =
                if broken.len() == before { std::mem::take(&mut open) } else { Vec::new() };
            for (id, after) in unsettled {
                if !may_retry || self.check(&[after])? != Satisfiability::Unsat {
                    broken.push(id);
                }
            }
        }
        self.solver.pop();
        Ok(broken)
    }
}
