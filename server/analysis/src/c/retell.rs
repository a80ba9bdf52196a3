//! A counterexample in the program's own variables.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use mcmt_system::{Name, Number, Run};

use super::program::Program;
use super::run::{Caveat, Machine, Mishap};

#[derive(Debug)]
pub struct Retelling {
    /// One for each frame of the counterexample.
    pub scenes: Vec<Scene>,
    /// What each call of an input function returns, in order.
    pub inputs: Vec<Number>,
    pub caveats: Vec<Caveat>,
    /// The fault that the run ends at, if it is the run of a check.
    pub mishap: Option<Mishap>,
}

#[derive(Debug)]
pub struct Scene {
    /// The variables in scope, under the names that they have there.
    pub variables: Vec<Shown>,
    /// The positions of the inputs that were read since the scene before.
    pub inputs: std::ops::Range<usize>,
}

#[derive(Debug)]
pub struct Shown {
    pub name: Name,
    pub rank: usize,
    /// The cells that the run has used; of very many, those that the counterexample shows.
    pub cells: BTreeMap<Vec<Number>, Number>,
    /// The value of a scalar, or of every other cell, if it has been given one.
    pub rest: Option<Number>,
}

/// A run may have a million steps, and every hover and diagnostic asks for it again.
#[derive(Debug, Default)]
pub(super) struct Retellings(Mutex<Vec<(Weak<Run>, Arc<Retelling>)>>);

/// What has been remembered is no part of a program's identity.
impl PartialEq for Retellings {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Retellings {}

impl Program {
    /// `None` if the counterexample is not one of this program's system.
    pub fn retell(&self, run: &Arc<Run>) -> Option<Arc<Retelling>> {
        let mut known = self.retellings.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.retain(|(run, _)| run.strong_count() > 0);
        if let Some((_, retelling)) = known.iter().find(|it| it.0.as_ptr() == Arc::as_ptr(run)) {
            return Some(retelling.clone());
        }
        let mut machine = Machine::new(self, &run.trace.initial);
        let (mut steps, mut scenes) = (run.trace.steps.iter(), Vec::new());
        for frame in &run.frames {
            let before = machine.inputs.len();
            steps.by_ref().take(frame.length).try_for_each(|step| machine.step(step))?;
            let variables = machine.variables(&run.processes);
            scenes.push(Scene { variables, inputs: before..machine.inputs.len() });
        }
        let Machine { inputs, caveats, mishap, .. } = machine;
        let retelling = Arc::new(Retelling { scenes, inputs, caveats, mishap });
        known.push((Arc::downgrade(run), retelling.clone()));
        Some(retelling)
    }
}
