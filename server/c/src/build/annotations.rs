//! ACSL's assertions and loop invariants. One that cannot be followed earns a warning.

use super::formulas::Formula;
use super::{Builder, Result};
use crate::ast::Claim;
use crate::graph::{Invariant, NodeId};
use crate::{Problem, ProblemKind};

/// For one loop.
const MOST_GUESSES: usize = 16;

impl Builder<'_> {
    /// Does the work, and gives its errors in the place of reporting them. A limit is still an error.
    pub(super) fn tentatively<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> std::result::Result<T, Vec<Problem>> {
        let outer = std::mem::take(&mut self.errors);
        let result = work(self);
        let own = std::mem::replace(&mut self.errors, outer);
        self.errors.extend(own.iter().filter(|it| it.kind == ProblemKind::Limit).cloned());
        result.ok().filter(|_| own.is_empty()).ok_or_else(|| own.into_iter().collect())
    }

    /// Emits the actions of a clause, or else none and a warning.
    pub(super) fn in_clause(&mut self, claim: &Claim, work: impl FnOnce(&mut Self) -> Result<()>) {
        let (span, assertions) =
            (std::mem::replace(&mut self.span, claim.span), self.graph.assertions.len());
        match self.tentatively(|this| this.detached(work)) {
            Ok(part) => {
                self.jump(part.start);
                self.at = part.end;
            }
            Err(problems) => {
                self.graph.assertions.truncate(assertions);
                self.assertions.retain(|_, position| *position < assertions);
                let first = problems.iter().min_by_key(|it| (it.span, &it.message));
                self.warnings.extend(first.map(|it| Problem::unread(it.span, &it.message)));
            }
        }
        self.span = span;
    }

    pub(super) fn assert_claim(&mut self, claim: &Claim) {
        self.in_clause(claim, |this| {
            let formula = this.formula_of(claim.formula, Formula::of_acsl())?;
            let assertion = this.assertion_on(claim.span, claim.keyword);
            this.check(&formula, assertion, claim.span)
        });
    }

    /// What a run has seen to hold may well stay true in the loop.
    pub(super) fn guess_at(&mut self, head: NodeId) {
        let latest = self.seen.iter().rev().take(MOST_GUESSES).cloned();
        self.graph.invariants.extend(latest.map(|formula| Invariant { hint: None, head, formula }));
    }

    /// One that is inlined twice is still one hint.
    pub(super) fn add_invariant(&mut self, claim: &Claim, head: NodeId) {
        self.in_clause(claim, |this| {
            let (formula, place) = (
                this.formula_of(claim.formula, Formula::of_acsl())?,
                this.place(claim.span, claim.keyword),
            );
            let hint = *this.hints.entry(claim.span).or_insert(this.graph.hints.len());
            this.graph.hints.extend((hint == this.graph.hints.len()).then_some(place));
            this.graph.invariants.push(Invariant { hint: Some(hint), head, formula });
            Ok(())
        });
    }
}
