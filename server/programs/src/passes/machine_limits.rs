//! Drops the limits of machine types, which few proofs need.
//!
//! Each input of a C program lies within its type. To a search those bounds look like the lengths
//! of enormous arrays. Dropping them only adds runs, so a proof carries over as it is.

use mcmt_search::pass::{Pass, map_system};
use mcmt_search::sequential::is_program;
use mcmt_search::{Reason, Task};
use mcmt_system::{Expr, Number, System, Trace, Value};

use crate::logic::Literal;

/// The greatest `int`.
const LEAST_LIMIT: i64 = i32::MAX as i64;

pub(super) struct WithoutMachineLimits(System);

impl WithoutMachineLimits {
    pub fn of(system: &System) -> Option<WithoutMachineLimits> {
        let mut guards = system.transitions.iter().map(|transition| &transition.guard);
        (is_program(system) && guards.any(|guard| guard.conjuncts().iter().any(is_limit)))
            .then_some(())?;
        let mut system = map_system(system, Expr::clone);
        for guard in system.transitions.iter_mut().map(|transition| &mut transition.guard) {
            *guard = Expr::and(guard.conjuncts().iter().filter(|it| !is_limit(it)).cloned());
        }
        Some(WithoutMachineLimits(system))
    }
}

/// Whether it bounds a choice by a number at least as far from zero as the greatest `int`.
fn is_limit(conjunct: &Expr) -> bool {
    let is_simple = |side: &Expr| side.as_local().is_some() || side.as_number().is_some();
    conjunct.children().all(is_simple)
        && matches!(Literal::of(conjunct), Literal::AtMost(sum)
            if sum.constant <= Number::from(-LEAST_LIMIT))
}

impl Pass for WithoutMachineLimits {
    fn system(&self) -> &System {
        &self.0
    }

    /// A run whose choices all lie within the narrowest limits is a run of the original.
    fn lift_trace(&self, _: Task, trace: Trace) -> Result<Trace, Reason> {
        let choices = trace.steps.iter().flat_map(|step| &step.choices);
        let fits = choices.filter_map(Value::as_number).all(|it| it.abs() <= LEAST_LIMIT.into());
        fits.then_some(trace).ok_or(Reason::SpuriousPath)
    }
}
