//! The status of each property and each loop, on one line, with what a click on it does.

use mcmt_analysis::Span;
use mcmt_system::{PropertyId, Subject, Verdict};

use super::{Claim, Report, Standing, words};

/// What the verifier is doing about the properties that are still open.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    Idle,
    Waiting,
    Running,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Action {
    Verify,
    VerifyLonger,
    Cancel,
    ShowTrace(Claim),
    ShowProof(Subject),
    ShowHarness(Claim),
    ExplainLoop(usize),
    GoToStep(Claim, usize),
    StepForward,
    StepBack,
    StopStepping,
    /// Starts a simulation at this step of a trace.
    SimulateFrom(Claim, usize),
    Steer(Steering),
}

/// What the user can do to a simulation.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Steering {
    Start,
    /// By its label, so that a lens which an editor has not yet redrawn does what it says.
    Take(String),
    Back,
    Stop,
    Restart {
        size: u32,
        seed: u64,
    },
    TurnPage,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Lens {
    pub span: Span,
    pub title: String,
    pub action: Action,
}

impl Lens {
    pub fn new(span: Span, title: impl AsRef<str>, action: Action) -> Lens {
        Lens { span, title: words::printable(title.as_ref()), action }
    }
}

/// The status of one property.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Mark {
    pub standing: Standing,
    pub lens: Lens,
}

impl Mark {
    /// For a property whose text has no verdict, and gets none without the user's doing.
    pub fn outdated(span: Span, remedy: &str) -> Mark {
        let lens = Lens::new(span, format!("Outdated · {remedy}"), Action::Verify);
        Mark { standing: Standing::Outdated, lens }
    }
}

impl Report<'_> {
    /// One mark for each property.
    pub fn marks(&self, activity: Activity) -> Vec<Mark> {
        self.properties().map(|property| self.mark(property, activity)).collect()
    }

    fn mark(&self, property: PropertyId, activity: Activity) -> Mark {
        let claim = Claim::Property(property);
        let span = self.place(claim).keyword;
        let (title, action) = match (self.verdict(property), activity) {
            (Some(Verdict::Safe(proof)), _) => {
                let support = match self.shown(&proof.lemmas).len() {
                    0 if proof.longest_run.is_some() => "all runs tried".to_owned(),
                    0 => "inductive".to_owned(),
                    count => words::count(count, "invariant"),
                };
                (format!("✓ Safe · {support}"), Action::ShowProof(Subject::Property(property)))
            }
            (Some(Verdict::Unsafe(_)), _) => {
                let size = self.run_size(claim);
                (format!("✗ Unsafe · {size} · show the trace"), Action::ShowTrace(claim))
            }
            (Some(Verdict::Unknown(unknown)), _) => {
                let reason = unknown.reason.split([':', ';']).next().unwrap_or_default();
                let known = self.size_bound(property).unwrap_or_else(|| reason.to_owned());
                (format!("? Unknown · {known} · verify for longer"), Action::VerifyLonger)
            }
            (None, _) if self.outcome.is_vacuous() => {
                return Mark::outdated(span, "no state is initial");
            }
            (None, Activity::Idle) => return Mark::outdated(span, "verify"),
            (None, Activity::Running) if self.outcome.progress != Default::default() => {
                // It leaves room on the line for the lens that the author can act on.
                let is_crowded = self.breaking_step(Subject::Property(property)).is_some();
                let short = self.size_bound(property).filter(|_| is_crowded);
                let progress = short.unwrap_or_else(|| self.progress());
                (format!("Checking · {progress} · cancel"), Action::Cancel)
            }
            (None, Activity::Running | Activity::Waiting) => {
                ("Checking · cancel".to_owned(), Action::Cancel)
            }
        };
        Mark { standing: self.standing_of(property), lens: Lens::new(span, title, action) }
    }

    /// The lenses on loops, on goals, on undefined behaviour, and on properties that are not inductive.
    pub fn other_lenses(&self) -> Vec<Lens> {
        let loops = self.loops().into_iter().enumerate().map(|(position, hint)| {
            let title = if hint.is_accelerated() { "accelerated" } else { "not accelerated" };
            Lens::new(hint.span, format!("↻ Loop {title}"), Action::ExplainLoop(position))
        });
        let traces = self.refuted().into_iter().filter_map(|claim| {
            let news = match claim {
                Claim::Goal(_) => "✓ Reached",
                Claim::Check(_) => "⚠ Undefined",
                _ => return None,
            };
            let title = format!("{news} after {} · show the trace", self.run_size(claim));
            Some(Lens::new(self.place(claim).keyword, title, Action::ShowTrace(claim)))
        });
        let steps = self.properties().filter_map(|it| self.induction_lens(Subject::Property(it)));
        loops.chain(traces).chain(steps).collect()
    }

    /// What can be done from within the properties and hints that a selection meets.
    pub fn actions(&self, selection: Span) -> Vec<(&'static str, Action)> {
        let is_met = |claim: &Claim| self.place(*claim).span.meets(selection);
        let mut actions = Vec::new();
        if let Some(claim) = self.refuted().into_iter().find(is_met) {
            actions.push(("Show the trace", Action::ShowTrace(claim)));
            actions.push(("Step through the trace", Action::GoToStep(claim, 0)));
            if self.program().is_some() {
                actions.push(("Write a harness that runs the bug", Action::ShowHarness(claim)));
            }
        }
        if let Some(subject) = self.not_inductive().into_iter().find(|it| is_met(&(*it).into())) {
            let action = Action::ShowTrace(Claim::Induction(subject));
            actions.push(("Show the counterexample to induction", action));
        }
        let mut met = self.properties().filter(|property| is_met(&Claim::Property(*property)));
        if met.any(|property| self.standing_of(property) == Standing::Unknown) {
            actions.push(("Verify for longer", Action::VerifyLonger));
        }
        actions
    }
}
