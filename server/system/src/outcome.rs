//! What verification reports. Outcomes name parts of the system by id, never by place.

use serde::{Deserialize, Serialize};

use crate::{
    GoalId, Guidance, HintId, Pattern, PropertyId, Run, Simulation, TransitionId, VariableId,
};

/// States that no run reaches. Its negation is an invariant.
pub type Lemma = Pattern;

/// An inductive invariant. It is the part of a proof that is shown.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct InductiveInvariant {
    /// The properties that it proves. They and the lemmas are inductive together.
    pub properties: Vec<PropertyId>,
    pub lemmas: Vec<Lemma>,
    /// If given, the proof is none by induction and has no lemmas: no run has more steps than this,
    /// and none is bad.
    pub longest_run: Option<u32>,
    /// The engine that found it.
    pub engine: String,
}

impl InductiveInvariant {
    /// For `mcmt_evidence::Proof` alone.
    pub fn checked(
        properties: &[PropertyId],
        lemmas: Vec<Lemma>,
        longest_run: Option<u32>,
        engine: &str,
    ) -> Self {
        InductiveInvariant {
            properties: properties.to_vec(),
            lemmas,
            longest_run,
            engine: engine.to_owned(),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unknown {
    /// A phrase for people, such as "the time limit of 60 s was reached".
    pub reason: String,
    /// Whether the reason says no more than that the search did not succeed.
    pub is_vague: bool,
    /// The transition whose universal guard was weakened, if a spurious trace was in the way.
    pub weakened: Option<TransitionId>,
    /// No run with at most this many processes is bad.
    pub safe_processes: Option<u32>,
    /// No run of at most this many steps is bad, whatever its processes.
    pub safe_steps: Option<u32>,
}

/// `Safe` and `Unsafe` come from the `Proof` and the `Counterexample` of `mcmt-evidence`, and
/// `clippy.toml` forbids making their contents anywhere else.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Verdict {
    Safe(std::sync::Arc<InductiveInvariant>),
    Unsafe(std::sync::Arc<Run>),
    Unknown(Unknown),
}

/// What it takes a solver to see of a spec, beside its verdicts. Most are faults.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Finding {
    /// No state is initial. If the axioms alone cannot hold, `axiom` is the position of one that
    /// has a part in it. No verdict goes with this finding.
    Vacuous {
        axiom: Option<u32>,
    },
    /// No state at all, reachable or not, violates the property.
    ContradictoryProperty(PropertyId),
    /// Proved never to fire. `by_invariant` tells that the guard can hold, but in no reachable state.
    DeadTransition {
        transition: TransitionId,
        by_invariant: bool,
    },
    CaseGap(TransitionId),
    /// Two cases, by position, can both match and give different values.
    CaseOverlap {
        transition: TransitionId,
        first: u32,
        second: u32,
    },
    OutOfRange {
        transition: TransitionId,
        variable: VariableId,
    },
    FalseHint {
        hint: HintId,
        counterexample: std::sync::Arc<Run>,
    },
    /// No fault, but the proof that the model passes a test.
    Reached {
        goal: GoalId,
        run: std::sync::Arc<Run>,
    },
    /// Proved to be reached by no run.
    Unreachable(GoalId),
    /// No run to the goal was found, and no proof that there is none.
    UnsettledGoal(GoalId),
}

/// What can be said of one loop.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Acceleration {
    /// The loop's transitions. The hint stands on the first.
    pub transitions: Vec<TransitionId>,
    /// The closure as a formula, if there is one.
    pub closure: Option<String>,
    /// The closure in words, or the reason why there is none.
    pub text: String,
    /// What would give the loop a closure.
    pub advice: Option<String>,
}

/// The columns of Table 1 in Alberti, Ghilardi and Sharygina's paper.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stats {
    pub depth: u64,
    pub nodes: u64,
    pub deleted: u64,
    pub smt_calls: u64,
    pub invariants: u64,
    pub refinements: u64,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Progress {
    pub stats: Stats,
    /// The states that the explorer has seen.
    pub states: u64,
    pub safe_processes: Option<u32>,
    pub safe_steps: Option<u32>,
}

/// News from a verification that is still running. Each stands by itself, so that whoever has to stop the
/// work early still knows all that was settled.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Event {
    Accelerations(Vec<Acceleration>),
    Finding(Finding),
    Progress(Progress),
    /// It replaces the last one.
    Guidance(Guidance),
    Verdict(Vec<PropertyId>, Verdict),
    /// A verdict on properties of [`crate::Checks::system`].
    Check(Vec<PropertyId>, Verdict),
}

/// The sum of the events so far.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Outcome {
    /// One for each property; `None` while it is open.
    pub verdicts: Vec<Option<Verdict>>,
    pub findings: Vec<Finding>,
    pub accelerations: Vec<Acceleration>,
    pub progress: Progress,
    pub guidance: Guidance,
    /// No verification gives one. It is kept here by whoever lets the user steer a run.
    pub simulation: Option<Simulation>,
    /// That of [`crate::Checks::system`], once one of its properties is settled.
    pub checks: Option<Box<Outcome>>,
}

impl Outcome {
    pub fn open(properties: usize) -> Outcome {
        Outcome { verdicts: vec![None; properties], ..Outcome::default() }
    }

    /// A later verdict replaces an earlier one: it brings a shorter trace or a smaller proof.
    pub fn record(&mut self, event: Event) {
        match event {
            Event::Accelerations(accelerations) => self.accelerations = accelerations,
            Event::Finding(finding) => self.findings.push(finding),
            Event::Progress(progress) => self.progress = progress,
            Event::Guidance(guidance) => self.guidance = guidance,
            Event::Verdict(properties, verdict) => {
                for property in properties {
                    if let Some(slot) = self.verdicts.get_mut(property.0 as usize) {
                        *slot = Some(verdict.clone());
                    }
                }
            }
            Event::Check(properties, verdict) => {
                let checks = self.checks.get_or_insert_default();
                let count = properties.iter().map(|property| property.0 as usize + 1);
                checks.verdicts.resize(count.fold(checks.verdicts.len(), usize::max), None);
                checks.record(Event::Verdict(properties, verdict));
            }
        }
    }

    /// Marks each property that is still open as unknown, with the bounds reached so far.
    pub fn give_up(&mut self, reason: &str) {
        let unknown = Unknown {
            reason: reason.to_owned(),
            is_vague: false,
            weakened: None,
            safe_processes: self.progress.safe_processes,
            safe_steps: self.progress.safe_steps,
        };
        for slot in &mut self.verdicts {
            slot.get_or_insert_with(|| Verdict::Unknown(unknown.clone()));
        }
    }

    pub fn is_vacuous(&self) -> bool {
        self.findings.iter().any(|finding| matches!(finding, Finding::Vacuous { .. }))
    }
}
