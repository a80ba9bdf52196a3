//! What is known of a property that has no verdict, and how to go on.

use mcmt_analysis::Language;
use mcmt_system::{Progress, PropertyId, Subject, Verdict};

use super::{HintStatus, Report, words};

impl Report<'_> {
    /// No run with at most so many processes breaks the property, and none of at most so many steps.
    pub fn safe_up_to(&self, property: PropertyId) -> (Option<u32>, Option<u32>) {
        let Progress { safe_processes, safe_steps, .. } = self.outcome.progress;
        match self.verdict(property) {
            Some(Verdict::Unknown(own)) => {
                (own.safe_processes.max(safe_processes), own.safe_steps.max(safe_steps))
            }
            Some(Verdict::Safe(_) | Verdict::Unsafe(_)) => (None, None),
            None => (safe_processes, safe_steps),
        }
    }

    /// `safe for up to 6 processes`.
    pub(super) fn size_bound(&self, property: PropertyId) -> Option<String> {
        let count = self.safe_up_to(property).0.filter(|count| *count > 0)?;
        Some(format!("safe for up to {}", self.size_phrase(count as usize)))
    }

    /// The search so far, for a status line.
    pub fn progress(&self) -> String {
        let open = self.properties().find(|property| self.verdict(*property).is_none());
        match open.and_then(|property| self.size_bound(property)) {
            Some(bound) => format!("{bound}; still trying for all"),
            None => words::progress(&self.outcome.progress),
        }
    }

    /// Why a property is unknown, and how far it is known to hold.
    pub fn reason(&self, property: PropertyId) -> Option<String> {
        let Verdict::Unknown(unknown) = self.verdict(property)? else { return None };
        let steps = self.safe_up_to(property).1.filter(|count| *count > 0);
        let steps = steps
            .map(|count| format!("for runs of up to {}", words::count(count as usize, "step")));
        Some(match (self.size_bound(property), steps) {
            (Some(size), Some(steps)) => format!("{}; it is {size}, and {steps}", unknown.reason),
            (Some(size), None) => format!("{}; it is {size}", unknown.reason),
            (None, Some(steps)) => format!("{}; it is safe {steps}", unknown.reason),
            (None, None) => unknown.reason.clone(),
        })
    }

    /// The invariants that the engines have found and proved on their own.
    pub(super) fn proved_so_far(&self) -> Vec<String> {
        self.shown(&self.outcome.guidance.lemmas)
            .into_iter()
            .map(|lemma| self.invariant_text(lemma))
            .collect()
    }

    /// One sentence on what to do about a property that is unknown.
    pub fn advice(&self, property: PropertyId) -> Option<String> {
        let Verdict::Unknown(unknown) = self.verdict(property)? else { return None };
        let subject = Subject::Property(property);
        let hint = match self.parse.language {
            Language::Cubicle => "a lemma",
            Language::Mcmt => "a suggested invariant",
            Language::C => "a `loop invariant`",
        };
        let has_false_hint = self.hints().any(|it| self.hint_status(it) == HintStatus::False);
        let advice = match (self.condition_phrase(subject), self.breaking_step(subject)) {
            (Some(condition), _) => condition,
            _ if has_false_hint => format!("mend what is false, or add {hint} in its place"),
            (_, Some(step)) if step.suggestion.is_none() && unknown.weakened.is_some() => {
                format!("add {hint} with `exists` that excludes the counterexample to induction")
            }
            (_, Some(_)) => format!("add {hint} that excludes the counterexample to induction"),
            (_, None) => {
                format!("try a longer time limit, or state what you expect to hold as {hint}")
            }
        };
        Some(words::sentence(&advice))
    }
}
