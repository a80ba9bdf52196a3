//! Where induction fails: which transitions may break a lemma, and the check of a step that does.

use std::time::Duration;

use mcmt_system::{
    BreakingStep, Expr, Local, Pattern, Quantifier, Sizes, Sort, System, Trace, TransitionId,
};

use crate::claim::{Claim, Move, Origin, fits};
use crate::prover::{Attempt, Effort, Obligation, Prover};
use crate::{Budget, replay};

/// The time for making a counterexample smaller.
const SHRINKING: Duration = Duration::from_millis(400);

/// The obligations of one pattern that are not proved.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Doubts {
    /// Whether an initial state may match it.
    pub initially: bool,
    /// The transitions that a prover has seen to lead into it, and those that none could settle.
    pub refuted: Vec<TransitionId>,
    pub open: Vec<TransitionId>,
}

/// Asks of one pattern at a time whether a step leads into it, from a state that matches none.
pub struct Consecution<'a> {
    claims: Vec<Claim>,
    moves: Vec<Move>,
    prover: Prover<'a>,
}

impl<'a> Consecution<'a> {
    /// `None` if a pattern is not a formula of the system.
    pub fn new(system: &'a System, excluded: &[Pattern]) -> Option<Consecution<'a>> {
        let claims = excluded.iter().map(|it| fits(system, it).then(|| Claim::new(it)));
        let (moves, prover) = (Move::all(system), Prover::new(system));
        Some(Consecution { claims: claims.collect::<Option<_>>()?, moves, prover })
    }

    /// Those of the pattern at this position. `None` if the budget runs out.
    pub fn doubts(&mut self, position: usize, budget: &Budget) -> Option<Doubts> {
        let (goal, assumed) = (self.claims.get(position)?, &vec![true; self.claims.len()]);
        let mut doubts = Doubts::default();
        for step in self.moves.iter().filter(|step| step.can_establish(goal)) {
            let obligation = Obligation { step, goal, assumed, effort: Effort::Quick, budget };
            match (self.prover.prove(&self.claims, obligation), step.origin) {
                _ if budget.is_spent() => return None,
                (Attempt::Proved(_), _) => {}
                (Attempt::Refuted, Origin::Transition(id)) => doubts.refuted.push(id),
                (Attempt::Open, Origin::Transition(id)) => doubts.open.push(id),
                (_, Origin::Initial | Origin::Anywhere) => doubts.initially = true,
            }
        }
        Some(doubts)
    }

    /// A step by the transition into the pattern at this position, read off a finite model. Each
    /// sort in turn is then made smaller, while that is quick. There is none where numbers matter.
    pub fn small_step(
        &mut self,
        position: usize,
        id: TransitionId,
        budget: &Budget,
    ) -> Option<Trace> {
        let (goal, assumed) = (self.claims.get(position)?, &vec![true; self.claims.len()]);
        let step = self.moves.iter().find(|step| step.origin == Origin::Transition(id))?;
        let mut attempt = |most: &Sizes, budget: &Budget| {
            let obligation = Obligation { step, goal, assumed, effort: Effort::Patient, budget };
            let wishes: Vec<_> = most.iter().map(|(sort, size)| at_most(*sort, *size)).collect();
            self.prover.herbrand.counterexample(&self.claims, obligation, &wishes)
        };
        let mut best = attempt(&Sizes::new(), budget)?;
        let (mut shrinkable, budget): (Vec<Sort>, _) =
            (best.sizes.keys().copied().collect(), budget.within(SHRINKING));
        shrinkable.retain(|sort| best.sizes[sort] > 1);
        while let Some(&sort) = shrinkable.iter().max_by_key(|sort| best.sizes[*sort]) {
            let mut most = best.sizes.clone();
            most.insert(sort, best.sizes[&sort] - 1);
            match attempt(&most, &budget.within(SHRINKING / 4))
                .filter(|it| it.sizes[&sort] < best.sizes[&sort])
            {
                Some(smaller) => best = smaller,
                None => shrinkable.retain(|other| *other != sort),
            }
            shrinkable.retain(|sort| best.sizes[sort] > 1 && !budget.is_spent());
        }
        Some(best)
    }
}

/// That the sort has no more values than this.
fn at_most(sort: Sort, size: u32) -> Expr {
    let locals: Vec<_> = (0..=size).map(|id| Local::new(id, sort, "x")).collect();
    let (any, named) = locals.split_at(1);
    let is_named = Expr::or(named.iter().map(|it| Expr::equal(any[0].expr(), it.expr())));
    Expr::over(Quantifier::Exists, named, Expr::over(Quantifier::Forall, any, is_named))
}

/// Checks under the exact semantics that the trace is one step into the goal, from a state that
/// keeps the axioms and matches neither the goal nor an excluded pattern.
pub fn breaking_step(
    system: &System,
    excluded: &[Pattern],
    goal: &Pattern,
    trace: &Trace,
) -> Option<BreakingStep> {
    let (assumed, goal) = (system.starting_outside(excluded), std::slice::from_ref(goal));
    let (_, run) = replay(&assumed, trace, goal, &Budget::default()).ok()?;
    #[expect(clippy::disallowed_methods, reason = "this is the check")]
    (run.trace.steps.len() == 1).then(|| BreakingStep::checked(run))
}
