//! An outcome, placed on today's text and put into words.
//!
//! The command line and the editor both render what is here, so they cannot disagree.

mod c;
mod database;
mod diagnostics;
mod dialect;
mod goals;
mod hints;
mod hover;
mod induction;
mod invariants;
mod lenses;
mod simulation;
mod stepping;
mod table;
mod trace;
mod unknown;
pub mod words;

use std::sync::Arc;

pub use c::Presence;
pub use database::{DatabaseView, Table};
pub use goals::Reachability;
pub use hints::{HintMark, HintStatus};
pub use invariants::Invariant;
pub use lenses::{Action, Activity, Lens, Mark, Steering};
use mcmt_analysis::{Analysis, Code, Diagnostic, Language, Place, SourceMap, Span};
use mcmt_syntax::Parse;
use mcmt_system::{
    Acceleration, Finding, GoalId, HintId, InductiveInvariant, Outcome, PropertyId, Run, Subject,
    System, TransitionId, Verdict,
};
pub use trace::{Cell, Change, Loop, StepView, TraceView, VariableView};

/// A text, its system, and what is known about that very system.
#[derive(Clone, Copy)]
pub struct Report<'a> {
    pub analysis: &'a Analysis,
    pub parse: &'a Parse,
    pub system: &'a System,
    pub source_map: &'a SourceMap,
    pub outcome: &'a Outcome,
}

/// Where a property or a whole spec stands. A spec stands where its worst property does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Safe,
    Unknown,
    Outdated,
    Checking,
    Unsafe,
    Error,
}

impl Standing {
    pub fn as_str(self) -> &'static str {
        match self {
            Standing::Safe => "safe",
            Standing::Unknown => "unknown",
            Standing::Outdated => "outdated",
            Standing::Checking => "checking",
            Standing::Unsafe => "unsafe",
            Standing::Error => "error",
        }
    }
}

/// What a trace is about: mostly what it refutes, or for a goal confirms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    Property(PropertyId),
    Hint(HintId),
    Goal(GoalId),
    /// That an operation of a C program is defined, as a property of the system of the checks.
    Check(PropertyId),
    /// That the subject is inductive. What refutes this is one step, and no run.
    Induction(Subject),
    /// Nothing: the run is the one that the user steers.
    Simulation,
}

impl From<Subject> for Claim {
    fn from(subject: Subject) -> Claim {
        match subject {
            Subject::Property(property) => Claim::Property(property),
            Subject::Hint(hint) => Claim::Hint(hint),
        }
    }
}

/// A loop, and whether the search can leap over it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LoopHint<'a> {
    pub transition: String,
    pub span: Span,
    pub acceleration: &'a Acceleration,
}

impl LoopHint<'_> {
    pub fn is_accelerated(&self) -> bool {
        self.acceleration.closure.is_some()
    }

    pub fn message(&self) -> String {
        let Acceleration { text, advice, .. } = self.acceleration;
        match advice {
            _ if self.is_accelerated() => format!("loop accelerated: {text}"),
            Some(advice) => format!("loop not accelerated: {text}\n{}", words::sentence(advice)),
            None => format!("loop not accelerated: {text}"),
        }
    }
}

impl<'a> Report<'a> {
    /// `None` for a text with errors. The outcome must be that of the text's own system.
    pub fn new(analysis: &'a Analysis, outcome: &'a Outcome) -> Option<Report<'a>> {
        let lowered = analysis.lowered.as_ref()?;
        let (system, source_map) = (&*lowered.system, &*lowered.source_map);
        Some(Report { analysis, parse: &analysis.parse, system, source_map, outcome })
    }

    pub fn properties(&self) -> impl Iterator<Item = PropertyId> + use<> {
        (0..self.system.properties.len() as u32).map(PropertyId)
    }

    /// A spec that has no initial state has no verdicts.
    pub fn verdict(&self, property: PropertyId) -> Option<&'a Verdict> {
        let verdict = self.outcome.verdicts.get(property.0 as usize)?.as_ref()?;
        (!self.outcome.is_vacuous()).then_some(verdict)
    }

    pub fn standing_of(&self, property: PropertyId) -> Standing {
        match self.verdict(property) {
            Some(Verdict::Safe(_)) => Standing::Safe,
            Some(Verdict::Unsafe(_)) => Standing::Unsafe,
            Some(Verdict::Unknown(_)) => Standing::Unknown,
            None if self.outcome.is_vacuous() => Standing::Error,
            None => Standing::Checking,
        }
    }

    /// Whether the spec is unfinished. A file that was cut short must not come out as safe.
    pub fn lacks_property(&self) -> bool {
        // A C program is whole without an assertion, unless its front end says otherwise.
        self.system.properties.is_empty()
            && (self.parse.language != Language::C
                || self.analysis.diagnostics.iter().any(|it| it.code == Code::NoProperty))
    }

    pub fn standing(&self) -> Standing {
        let is_faulty = self.outcome.is_vacuous() || self.lacks_property();
        let least = if is_faulty { Standing::Error } else { Standing::Safe };
        let standings = self.properties().map(|property| self.standing_of(property));
        match standings.fold(least, Standing::max) {
            // A bad run is real, whatever else the model cannot do.
            standing if standing != Standing::Unsafe && self.has_unreachable_goal() => {
                Standing::Error
            }
            standing => standing,
        }
    }

    pub fn proof(&self, property: PropertyId) -> Option<&'a Arc<InductiveInvariant>> {
        match self.verdict(property)? {
            Verdict::Safe(proof) => Some(proof),
            _ => None,
        }
    }

    /// The distinct proofs.
    pub fn proofs(&self) -> Vec<&'a Arc<InductiveInvariant>> {
        let mut proofs: Vec<&Arc<InductiveInvariant>> = Vec::new();
        for proof in self.properties().filter_map(|property| self.proof(property)) {
            if !proofs.contains(&proof) {
                proofs.push(proof);
            }
        }
        proofs
    }

    /// Every claim that has a trace: properties first, then hints, goals and checks.
    pub fn refuted(&self) -> Vec<Claim> {
        let hints = self.hints().map(Claim::Hint);
        let claims = self
            .properties()
            .map(Claim::Property)
            .chain(hints)
            .chain(self.goals().map(Claim::Goal));
        claims.filter(|claim| self.counterexample(*claim).is_some()).chain(self.faults()).collect()
    }

    /// The claim whose trace a diagnostic tells of.
    pub fn refuted_by(&self, diagnostic: &Diagnostic) -> Option<Claim> {
        self.refuted().into_iter().find(|claim| {
            (self.code_of(*claim), self.place(*claim).keyword)
                == (Some(diagnostic.code), diagnostic.span)
        })
    }

    pub fn counterexample(&self, claim: Claim) -> Option<&'a Arc<Run>> {
        match claim {
            Claim::Property(property) => match self.verdict(property)? {
                Verdict::Unsafe(counterexample) => Some(counterexample),
                _ => None,
            },
            Claim::Check(check) => {
                self.fault_of(check).and(self.of_checks()?.counterexample(Claim::Property(check)))
            }
            Claim::Induction(subject) => Some(&self.breaking_step(subject)?.run),
            Claim::Simulation => Some(&self.outcome.simulation.as_ref()?.run),
            Claim::Goal(goal) => match self.reachability(goal) {
                Reachability::Reached(run) => Some(run),
                _ => None,
            },
            Claim::Hint(wanted) => self.outcome.findings.iter().find_map(|finding| match finding {
                Finding::FalseHint { hint, counterexample } if *hint == wanted => {
                    Some(counterexample)
                }
                _ => None,
            }),
        }
    }

    /// The violated property with the shortest trace, which stands for the whole spec.
    pub fn first_violation(&self) -> Option<Claim> {
        let length = |claim| Some((self.counterexample(claim)?.trace.steps.len(), claim));
        let lengths = self.properties().map(Claim::Property).filter_map(length);
        lengths.min_by_key(|(length, _)| *length).map(|(_, claim)| claim)
    }

    pub fn engine(&self, property: PropertyId) -> Option<&'a str> {
        match self.verdict(property)? {
            Verdict::Safe(proof) => Some(&proof.engine),
            Verdict::Unsafe(counterexample) => Some(&counterexample.engine),
            Verdict::Unknown(_) => None,
        }
    }

    pub fn loops(&self) -> Vec<LoopHint<'a>> {
        let hint = |acceleration: &'a Acceleration| {
            let first =
                *acceleration.transitions.first().filter(|it| !self.is_in_implicit_loop(**it))?;
            let (transition, span) = (self.transition_name(first), self.loop_span(acceleration)?);
            Some(LoopHint { transition, span, acceleration })
        };
        self.outcome.accelerations.iter().filter_map(hint).collect()
    }

    pub fn place(&self, claim: Claim) -> Place {
        let place = match claim {
            Claim::Property(property) => self.source_map.properties.get(property.0 as usize),
            Claim::Hint(hint) => self.source_map.hints.get(hint.0 as usize),
            Claim::Goal(goal) => self.source_map.goals.get(goal.0 as usize),
            Claim::Induction(subject) => return self.place(subject.into()),
            Claim::Simulation => self.source_map.initial.first(),
            Claim::Check(check) => self
                .program()
                .and_then(|it| it.checks().source_map.properties.get(check.0 as usize)),
        };
        place.copied().unwrap_or_default()
    }

    /// The name that the author gave the claim.
    pub fn name(&self, claim: Claim) -> Option<&'a str> {
        self.parse.source.get(self.place(claim).name?.range())
    }

    /// The word that opens the claim's declaration.
    fn keyword(&self, claim: Claim) -> &'a str {
        let head = self.parse.source.get(self.place(claim).keyword.range()).unwrap_or_default();
        head.split(|it: char| !it.is_ascii_alphabetic()).next().unwrap_or_default()
    }

    fn transition_place(&self, transition: TransitionId) -> Place {
        self.source_map
            .transitions
            .get(transition.0 as usize)
            .map(|it| it.place)
            .unwrap_or_default()
    }

    /// The line of an offset, counting from 1.
    pub fn line(&self, offset: usize) -> u32 {
        self.parse.text.line_of(offset) + 1
    }
}
