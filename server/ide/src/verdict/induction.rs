//! Counterexamples to induction, in words that keep them apart from bugs.

use mcmt_analysis::{Code, Diagnostic, Fix, Span};
use mcmt_system::{BreakingStep, Obstacle, Subject, Verdict};

use super::trace::NO_VALUE;
use super::{Action, Claim, HintStatus, Lens, Report, TraceView, words};

/// The names that one sentence lists.
const LISTED_NAMES: usize = 4;

impl<'a> Report<'a> {
    /// Only what is not settled has one.
    pub fn breaking_step(&self, subject: Subject) -> Option<&'a BreakingStep> {
        let Obstacle::Step(step) = self.outcome.guidance.obstacles.get(&subject)? else {
            return None;
        };
        let is_open = match subject {
            Subject::Property(id) => matches!(self.verdict(id), None | Some(Verdict::Unknown(_))),
            Subject::Hint(id) => self.hint_status(id) == HintStatus::NotInductive,
        };
        is_open.then_some(&**step)
    }

    /// The subjects that have a counterexample to induction, the properties first.
    pub fn not_inductive(&self) -> Vec<Subject> {
        let subjects = self.outcome.guidance.obstacles.keys().copied();
        subjects.filter(|subject| self.breaking_step(*subject).is_some()).collect()
    }

    /// The subject whose counterexample to induction a diagnostic tells of.
    pub fn broken_in(&self, diagnostic: &Diagnostic) -> Option<Subject> {
        (diagnostic.code == Code::NotInductive).then_some(())?;
        self.not_inductive()
            .into_iter()
            .find(|it| self.place((*it).into()).keyword == diagnostic.span)
    }

    fn is_assertion(&self, subject: Subject) -> bool {
        self.program().is_some() && matches!(subject, Subject::Property(_))
    }

    /// `` `one_owner` ``, or `this lemma`.
    fn subject_phrase(&self, subject: Subject) -> String {
        let claim = subject.into();
        self.name(claim).map(|name| format!("`{name}`")).unwrap_or_else(|| match subject {
            Subject::Property(_) => "this property".to_owned(),
            Subject::Hint(_) if self.keyword(claim) == "lemma" => "this lemma".to_owned(),
            Subject::Hint(_) => "this invariant".to_owned(),
        })
    }

    /// The transition of the step, with its arguments.
    fn breaker(&self, step: &BreakingStep) -> Option<(Span, String)> {
        let view = self.step_view(step.run.frames.last()?.step.as_ref()?);
        Some((view.place.keyword, view.label()))
    }

    /// A property's is told once the search has ended, since a proof may still come.
    pub(super) fn induction_diagnostics(&self) -> impl Iterator<Item = Diagnostic> {
        self.not_inductive().into_iter().filter_map(|subject| {
            if let Subject::Property(property) = subject {
                self.verdict(property)?;
            }
            let (span, label) = self.breaker(self.breaking_step(subject)?)?;
            let failure = match self.is_assertion(subject) {
                true => "the loop invariants are too weak for this: it fails".to_owned(),
                false => format!(
                    "{} is not inductive: `{label}` breaks it,",
                    self.subject_phrase(subject)
                ),
            };
            let mut message = format!("{failure} from a state that nothing excludes yet");
            message.extend(
                self.induction_remarks(subject)
                    .iter()
                    .map(|it| format!("\n{}", words::sentence(it))),
            );
            let diagnostic =
                Diagnostic::new(Code::NotInductive, self.place(subject.into()).keyword, message);
            Some(match self.is_assertion(subject) {
                true => diagnostic,
                false => diagnostic.with_related(span, format!("{label} breaks it")),
            })
        })
    }

    pub(super) fn induction_lens(&self, subject: Subject) -> Option<Lens> {
        let (_, label) = self.breaker(self.breaking_step(subject)?)?;
        let title = match self.is_assertion(subject) {
            true => "↯ The loop invariants are too weak · show the step".to_owned(),
            false => format!("↯ Not inductive · {label} breaks it · show the step"),
        };
        let action = Action::ShowTrace(Claim::Induction(subject));
        Some(Lens::new(self.place(subject.into()).keyword, title, action))
    }

    /// What the step does not show, and how to go on.
    pub(super) fn induction_remarks(&self, subject: Subject) -> Vec<String> {
        let Some(step) = self.breaking_step(subject) else { return Vec::new() };
        let reach = match self.starts_unreachable(subject) {
            true => {
                "this is no bug: a search of all runs of this size shows that none reaches the first state"
            }
            false => "this is no bug: no run is known to reach the first state",
        };
        let lemma = step.suggestion.as_ref().map(|lemma| self.invariant_text(lemma));
        let lemma = lemma
            .map(|it| format!("a lemma that excludes it, and that no explored state denies: {it}"));
        [reach.to_owned()].into_iter().chain(lemma).collect()
    }

    /// Whether it is known that no run reaches the state before the step.
    pub fn starts_unreachable(&self, subject: Subject) -> bool {
        self.breaking_step(subject).is_some_and(|step| {
            let size = step.run.trace.size();
            step.is_unreachable
                || matches!(subject, Subject::Property(id) if self.safe_up_to(id).0 >= Some(size))
        })
    }

    /// Gives the view its title and its remarks, and blanks the cells that do not matter.
    pub(super) fn retell_as_step(&self, subject: Subject, view: &mut TraceView) -> Option<()> {
        let step = self.breaking_step(subject)?;
        let (_, label) = self.breaker(step)?;
        view.title = match self.is_assertion(subject) {
            true => format!("Not inductive: {label}, from a state that the loop invariants allow"),
            false => format!("Not inductive: {label} breaks {}", self.subject_phrase(subject)),
        };
        view.remarks = self.induction_remarks(subject);
        for ((shown, relevant), frame) in
            view.steps.iter_mut().zip(&step.relevant).zip(&step.run.frames)
        {
            for (variable, cells) in view.variables.iter().zip(&mut shown.state) {
                let mut keys = frame.state.0[variable.id.0 as usize].cells.keys();
                for cell in cells {
                    // A scalar has no key, and neither has the last cell of a function.
                    let matters = match keys.next() {
                        Some(key) => relevant.contains(&(variable.id, key.clone())),
                        None => relevant.iter().any(|(id, _)| *id == variable.id),
                    };
                    if !matters {
                        NO_VALUE.clone_into(&mut cell.value);
                    }
                }
            }
        }
        Some(())
    }

    /// For a subject that no step breaks: what it is waiting for.
    pub(super) fn condition_phrase(&self, subject: Subject) -> Option<String> {
        self.rests_on_assumptions(subject).then_some(())?;
        let name = |other: Subject| {
            let line = self.line(self.place(other.into()).keyword.start);
            let keyword = self.keyword(other.into()).replace("loop", "loop invariant");
            let unnamed = || format!("the `{keyword}` of line {line}");
            self.name(other.into()).map_or_else(unnamed, |name| format!("`{name}`"))
        };
        let names = words::first_few(self.not_inductive().into_iter().map(name), LISTED_NAMES);
        let condition = match self.program() {
            Some(_) => "it holds if the loop invariants do",
            None => "it holds if the other properties and lemmas do",
        };
        Some(match names.is_empty() {
            true => condition.to_owned(),
            false => format!("{condition}, so go on with {}", words::listed(names)),
        })
    }

    /// The edits that add a suggested lemma, for each subject that the selection meets.
    pub fn suggestions(&self, selection: Span) -> Vec<Fix> {
        let subjects = self.not_inductive().into_iter();
        let met = subjects.filter(|subject| self.place((*subject).into()).span.meets(selection));
        met.filter_map(|subject| self.add_lemma(self.breaking_step(subject)?.suggestion.as_ref()?))
            .collect()
    }
}
