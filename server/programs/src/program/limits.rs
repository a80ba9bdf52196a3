//! The limits of machine types, which few proofs need.
//!
//! Each input of a C program lies within its type. To the search those bounds look like the lengths
//! of enormous arrays, so it goes without them first. That only adds runs, so a proof carries over.

use mcmt_system::{Expr, Number, Trace, Value};

use super::Program;
use super::literal::Literal;

/// The greatest `int`.
const LEAST_LIMIT: i64 = i32::MAX as i64;

fn is_limit(conjunct: &Expr) -> bool {
    let Literal::AtMost(sum) = Literal::of(conjunct) else { return false };
    sum.terms.len() == 1
        && sum.terms.keys().all(|atom| atom.as_local().is_some())
        && sum.constant <= Number::from(-LEAST_LIMIT)
}

/// Whether the run may have left a limit.
pub(super) fn has_huge_choice(trace: &Trace) -> bool {
    let choices = trace.steps.iter().flat_map(|step| &step.choices);
    choices.filter_map(Value::as_number).any(|value| value.abs() > Number::from(LEAST_LIMIT))
}

impl<'a> Program<'a> {
    /// `None` if it has none.
    pub(super) fn without_limits(&self) -> Option<Program<'a>> {
        self.edges
            .iter()
            .flat_map(|edge| edge.step.guard.conjuncts())
            .any(is_limit)
            .then_some(())?;
        let mut program = self.clone();
        for guard in program.edges.iter_mut().map(|edge| &mut edge.step.guard) {
            *guard = Expr::and(guard.conjuncts().iter().filter(|it| !is_limit(it)).cloned());
        }
        Some(program)
    }
}
