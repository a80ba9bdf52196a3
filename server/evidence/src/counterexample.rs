//! A replayed run into a bad state, the only source of the verdict "unsafe".

use std::sync::Arc;

use mcmt_system::{Finding, GoalId, HintId, Pattern, PropertyId, Run, System, Trace, Verdict};

use crate::{Budget, ReplayError, replay};

/// A run of the system whose last state matches a pattern. Nothing outside this crate can make one
/// but by replay:
///
/// ```compile_fail,E0451
/// fn forge(real: mcmt_evidence::Counterexample) {
///     let _ = mcmt_evidence::Counterexample { position: 0, ..real };
/// }
/// ```
#[derive(Clone)]
pub struct Counterexample<'a> {
    system: &'a System,
    run: Box<Run>,
    reached: Pattern,
    position: usize,
}

impl<'a> Counterexample<'a> {
    /// Replays the trace up to its first bad state.
    pub fn of(
        system: &'a System,
        trace: &Trace,
        bad: &[Pattern],
        budget: &Budget,
    ) -> Result<Counterexample<'a>, ReplayError> {
        let (position, run) = replay(system, trace, bad, budget)?;
        Ok(Counterexample { system, run: Box::new(run), reached: bad[position].clone(), position })
    }

    /// The trace, cut off at the bad state.
    pub fn trace(&self) -> &Trace {
        &self.run.trace
    }

    pub fn is_shortest(&self) -> bool {
        self.run.is_shortest
    }

    /// Takes note of a search's claim that no run of so few steps is bad. That is not checked.
    pub fn given_safe_steps(mut self, steps: Option<u32>) -> Self {
        let length = self.run.trace.steps.len();
        self.run.is_shortest |= steps.is_some_and(|steps| length == steps as usize + 1);
        self
    }

    /// Which of the bad patterns its last state matches.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The verdict on the property. `None` unless that is the pattern which it reaches.
    pub fn verdict(&self, property: PropertyId, engine: &str) -> Option<Verdict> {
        let claimed = self.system.properties.get(property.0 as usize)?;
        (*claimed == self.reached).then(|| Verdict::Unsafe(self.shown(Some(property), engine)))
    }

    /// The finding that the hint is false. `None` unless that is the pattern which it reaches.
    pub fn refutation(&self, hint: HintId, engine: &str) -> Option<Finding> {
        let claimed = self.system.hints.get(hint.0 as usize)?;
        (*claimed == self.reached)
            .then(|| Finding::FalseHint { hint, counterexample: self.shown(None, engine) })
    }

    /// The finding that a run gets to the goal. `None` unless that is the pattern which it reaches.
    pub fn reaching(&self, goal: GoalId, engine: &str) -> Option<Finding> {
        let wanted = self.system.goals.get(goal.0 as usize)?;
        (*wanted == self.reached).then(|| Finding::Reached { goal, run: self.shown(None, engine) })
    }

    fn shown(&self, property: Option<PropertyId>, engine: &str) -> Arc<Run> {
        let mut run = Run::clone(&self.run);
        (run.property, run.engine) = (property, engine.to_owned());
        Arc::new(run)
    }
}
