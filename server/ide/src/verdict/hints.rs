//! Where each of the author's hints and lemmas stands.

use mcmt_system::{HintId, Obstacle, Subject};

use super::{Action, Activity, Claim, Lens, Report, words};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HintStatus {
    Proved,
    /// A run breaks it.
    False,
    /// It has a counterexample to induction.
    NotInductive,
    Unknown,
}

impl HintStatus {
    pub fn as_str(self) -> &'static str {
        match self {
            HintStatus::Proved => "proved",
            HintStatus::False => "false",
            HintStatus::NotInductive => "not-inductive",
            HintStatus::Unknown => "unknown",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HintMark {
    pub hint: HintId,
    /// `None` while nothing is known of it, and the search goes on.
    pub status: Option<HintStatus>,
    pub lens: Lens,
}

impl Report<'_> {
    pub fn hints(&self) -> impl Iterator<Item = HintId> + use<> {
        (0..self.system.hints.len() as u32).map(HintId)
    }

    pub fn hint_status(&self, hint: HintId) -> HintStatus {
        let pattern = self.system.hints.get(hint.0 as usize);
        let is_in_a_proof = || {
            let mut proofs = self.properties().filter_map(|property| self.proof(property));
            pattern.is_some_and(|pattern| proofs.any(|proof| proof.lemmas.contains(pattern)))
        };
        if self.counterexample(Claim::Hint(hint)).is_some() {
            HintStatus::False
        } else if self.outcome.guidance.proved_hints.contains(&hint) || is_in_a_proof() {
            HintStatus::Proved
        } else if self.outcome.guidance.obstacles.contains_key(&Subject::Hint(hint))
            && !self.rests_on_assumptions(Subject::Hint(hint))
        {
            HintStatus::NotInductive
        } else {
            HintStatus::Unknown
        }
    }

    pub(super) fn rests_on_assumptions(&self, subject: Subject) -> bool {
        self.outcome.guidance.obstacles.get(&subject) == Some(&Obstacle::Assumptions)
    }

    /// A text that has not been verified has none.
    pub fn hint_marks(&self, activity: Activity) -> Vec<HintMark> {
        let is_verified = self.properties().any(|property| self.verdict(property).is_some());
        let marks = self.hints().map(|hint| self.hint_mark(hint, activity));
        let is_news = |mark: &HintMark| is_verified || mark.status != Some(HintStatus::Unknown);
        marks.filter(|mark| activity != Activity::Idle || is_news(mark)).collect()
    }

    fn hint_mark(&self, hint: HintId, activity: Activity) -> HintMark {
        let (claim, subject) = (Claim::Hint(hint), Subject::Hint(hint));
        let (status, span) = (self.hint_status(hint), self.place(claim).keyword);
        let is_conditional = self.rests_on_assumptions(subject);
        let is_awaited =
            status == HintStatus::Unknown && !is_conditional && activity != Activity::Idle;
        let lens = match (status, self.induction_lens(subject)) {
            (_, Some(lens)) => lens,
            (HintStatus::Proved, _) => Lens::new(span, "✓ Proved", Action::ShowProof(subject)),
            (HintStatus::False, _) => {
                let title = format!("✗ False after {} · show the trace", self.run_size(claim));
                Lens::new(span, title, Action::ShowTrace(claim))
            }
            _ if is_conditional => {
                Lens::new(span, "? Holds if the others do", Action::ShowProof(subject))
            }
            _ if is_awaited => Lens::new(span, "Checking · cancel", Action::Cancel),
            _ => Lens::new(span, "? Unknown · verify for longer", Action::VerifyLonger),
        };
        HintMark { hint, status: (!is_awaited).then_some(status), lens }
    }

    /// A hint that is proved or unknown, as Markdown.
    pub(super) fn hint_explanation(&self, hint: HintId) -> Option<Vec<String>> {
        let formula =
            words::fenced(&[self.invariant_text(self.system.hints.get(hint.0 as usize)?)]);
        let verdict = match self.hint_status(hint) {
            HintStatus::Proved => format!("**Proved** {}.", self.proved_phrase()),
            _ => {
                let condition = self.condition_phrase(Subject::Hint(hint))?;
                format!("**Unknown**: {}.", words::markdown(&condition))
            }
        };
        Some(vec![verdict, formula])
    }

    /// `3 of 5 lemmas proved, 1 not inductive, 1 unknown`.
    pub fn hint_tally(&self) -> Option<String> {
        let statuses: Vec<_> = self.hints().map(|hint| self.hint_status(hint)).collect();
        let count = |wanted| statuses.iter().filter(|status| **status == wanted).count();
        let has_lemma = self.hints().any(|hint| self.keyword(Claim::Hint(hint)) == "lemma");
        let all = words::count(statuses.len(), if has_lemma { "lemma" } else { "hint" });
        let others = [HintStatus::False, HintStatus::NotInductive, HintStatus::Unknown];
        let others = others.into_iter().filter(|status| count(*status) > 0);
        let others = others.map(|it| format!(", {} {}", count(it), it.as_str().replace('-', " ")));
        let tally =
            format!("{} of {all} proved{}", count(HintStatus::Proved), String::from_iter(others));
        (!statuses.is_empty()).then_some(tally)
    }
}
