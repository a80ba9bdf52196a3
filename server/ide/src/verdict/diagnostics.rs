//! Verdicts and findings as diagnostics.

use mcmt_analysis::{Code, Diagnostic, Span, TransitionPlace};
use mcmt_system::{Finding, PropertyId, TransitionId, Verdict};

use super::{Claim, Report, Standing, words};

/// The invariants that a message lists. The hover has them all.
const LISTED_INVARIANTS: usize = 5;

impl Report<'_> {
    /// All that verification adds to the front end's diagnostics.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let verdicts = self.properties().filter_map(|property| self.verdict_diagnostic(property));
        let findings = self.outcome.findings.iter().filter(|finding| !self.is_told(finding));
        // The transitions of a C program are the front end's, so their faults are not the author's.
        let is_c = self.parse.language == mcmt_analysis::Language::C;
        let findings = findings.filter(|it| {
            !is_c || matches!(it, Finding::Vacuous { .. } | Finding::FalseHint { .. })
        });
        let findings = findings.map(|finding| self.finding_diagnostic(finding));
        let loops = self.loops().into_iter();
        let loops = loops.map(|it| Diagnostic::new(Code::Acceleration, it.span, it.message()));
        let mut diagnostics: Vec<Diagnostic> = verdicts
            .chain(self.nothing_to_prove())
            .chain(findings)
            .chain(self.induction_diagnostics())
            .chain(self.check_diagnostics())
            .chain(loops)
            .collect();
        diagnostics.sort_by_key(|diagnostic| (diagnostic.severity(), diagnostic.span.start));
        diagnostics.dedup();
        diagnostics
    }

    /// The start of the message on a proved property.
    pub fn proved_title(&self) -> String {
        format!("safe {}", self.proved_phrase())
    }

    fn nothing_to_prove(&self) -> Option<Diagnostic> {
        let message = format!("there was nothing to prove: no {} is stated", self.property_noun());
        (self.system.properties.is_empty() && self.standing() == Standing::Safe)
            .then(|| Diagnostic::new(Code::Proved, Span::at(0), self.with_notes(message)))
    }

    /// Whether the front end has already said the same, on a smaller span.
    fn is_told(&self, finding: &Finding) -> bool {
        let Finding::OutOfRange { transition, .. } = finding else { return false };
        let span = self.transition_place(*transition).span;
        self.analysis
            .diagnostics
            .iter()
            .any(|it| it.code == Code::OutOfRange && it.span.meets(span))
    }

    fn with_notes(&self, message: String) -> String {
        self.notes().iter().fold(message, |message, note| format!("{message}\nNote: {note}."))
    }

    fn verdict_diagnostic(&self, property: PropertyId) -> Option<Diagnostic> {
        let claim = Claim::Property(property);
        let span = self.place(claim).keyword;
        let mut diagnostic = match self.verdict(property)? {
            Verdict::Unsafe(_) => {
                let message =
                    format!("{} {}", self.run_phrase(claim), self.violation_phrase(claim));
                self.with_steps(Diagnostic::new(Code::Unsafe, span, message), claim)
            }
            Verdict::Safe(proof) => {
                let lemmas = self.shown(&proof.lemmas);
                let texts = lemmas.iter().map(|lemma| self.named_invariant(lemma));
                let message = match words::first_few(texts, LISTED_INVARIANTS).as_slice() {
                    [] => format!("{}, {}", self.proved_title(), words::without_lemmas(proof)),
                    [only] => format!("{}, by the invariant {only}", self.proved_title()),
                    all => {
                        let count = words::count(lemmas.len(), "invariant");
                        format!("{}, by {count}\n{}", self.proved_title(), all.join("\n"))
                    }
                };
                Diagnostic::new(Code::Proved, span, message)
            }
            Verdict::Unknown(unknown) => {
                let mut message = format!("neither proved nor refuted: {}", self.reason(property)?);
                let proved = words::first_few(self.proved_so_far().into_iter(), LISTED_INVARIANTS);
                message.extend(proved.iter().map(|text| format!("\nProved so far: {text}")));
                message.extend(self.advice(property).map(|advice| format!("\n{advice}")));
                let guard = unknown.weakened.and_then(|it| self.transition_spans(it));
                let guard = guard.map(|it| it.universal_guard.unwrap_or(it.place.keyword));
                guard.into_iter().fold(Diagnostic::new(Code::Unknown, span, message), |it, span| {
                    it.with_related(
                        span,
                        "a proof may need a lemma on who fails this universal guard",
                    )
                })
            }
        };
        diagnostic.message = self.with_notes(diagnostic.message);
        Some(diagnostic)
    }

    pub(super) fn with_steps(&self, mut diagnostic: Diagnostic, claim: Claim) -> Diagnostic {
        let (steps, caveats) =
            self.trace(claim).map(|it| (it.steps, it.caveats)).unwrap_or_default();
        diagnostic.message.extend(caveats.iter().map(|caveat| format!("\nNote: {caveat}.")));
        let related = steps.iter().enumerate().skip(1);
        diagnostic.related = related
            .map(|(number, step)| (step.place.keyword, format!("{number}. {}", step.summary())))
            .collect();
        diagnostic
    }

    fn transition_spans(&self, transition: TransitionId) -> Option<&TransitionPlace> {
        self.source_map.transitions.get(transition.0 as usize)
    }

    fn finding_diagnostic(&self, finding: &Finding) -> Diagnostic {
        let keyword = |transition| self.transition_place(transition).keyword;
        match *finding {
            Finding::Vacuous { axiom } => {
                let axioms = &self.source_map.axioms;
                let (place, cause) = match axiom {
                    Some(axiom) => (axioms.get(axiom as usize), "no state satisfies the axioms"),
                    None => (
                        self.source_map.initial.first().or(axioms.first()),
                        "no state satisfies the initial condition",
                    ),
                };
                let message = format!("{cause}, so there is no run and a proof would say nothing");
                Diagnostic::new(Code::Vacuous, place.copied().unwrap_or_default().keyword, message)
            }
            Finding::ContradictoryProperty(property) => Diagnostic::new(
                Code::ContradictoryProperty,
                self.place(Claim::Property(property)).keyword,
                "this formula contradicts itself, so its proof says nothing about the system",
            ),
            Finding::DeadTransition { transition, by_invariant } => {
                let cause = match by_invariant {
                    true => "no reachable state enables it",
                    false => "no state at all enables it",
                };
                let message =
                    format!("`{}` never fires: {cause}", self.transition_name(transition));
                Diagnostic::new(Code::DeadTransition, keyword(transition), message)
            }
            Finding::CaseGap(transition) => Diagnostic::new(
                Code::CaseGap,
                keyword(transition),
                "some index can match none of the cases, and the step is then disabled; \
                 an empty last `:case` covers the rest",
            ),
            Finding::CaseOverlap { transition, first, second } => {
                let case = |position: u32| {
                    let cases = self.transition_spans(transition).map(|it| &it.cases);
                    cases.and_then(|it| it.get(position as usize).copied())
                };
                let message = format!(
                    "cases {} and {} can both match, with different values; the first applies",
                    first + 1,
                    second + 1
                );
                let span = case(second).unwrap_or(keyword(transition));
                Diagnostic::new(Code::CaseOverlap, span, message)
                    .with_related(case(first).unwrap_or(span), "this case applies")
            }
            Finding::OutOfRange { transition, variable } => {
                let updates = self.transition_spans(transition).into_iter();
                let update = updates.flat_map(|it| &it.updates).find(|it| it.0 == variable);
                let message = format!(
                    "the new value of `{}` can leave its range, and the step is then disabled",
                    self.system.variable(variable).name
                );
                let span = update.map_or(keyword(transition), |update| update.1);
                Diagnostic::new(Code::OutOfRange, span, message)
            }
            Finding::Reached { goal, .. }
            | Finding::Unreachable(goal)
            | Finding::UnsettledGoal(goal) => self.goal_diagnostic(goal),
            Finding::FalseHint { hint, .. } => {
                let claim = Claim::Hint(hint);
                let is_lemma = self.keyword(claim) == "lemma";
                let (subject, deed) = match self.name(claim) {
                    Some(name) => (format!("`{name}`"), "breaks it"),
                    None if is_lemma => ("this lemma".to_owned(), "breaks it"),
                    None if self.program().is_some() => ("this invariant".to_owned(), "breaks it"),
                    None => ("this invariant".to_owned(), "reaches the states it excludes"),
                };
                let run = self.run_phrase(claim);
                let mut message = format!("{subject} is false, and is not used: {run} {deed}");
                if self.counterexample(claim).is_some_and(|run| run.trace.steps.is_empty()) {
                    let is_mcmt = self.parse.language == mcmt_analysis::Language::Mcmt;
                    let (noun, home) = match (is_lemma, is_mcmt) {
                        (true, _) => ("A lemma", "`init` or an `axiom`"),
                        (_, true) => ("An invariant", "`:initial`"),
                        _ => ("An invariant", "`init`"),
                    };
                    message += &format!(
                        "\nIt is false in the first state. {noun} is proved, never assumed: \
                         an assumption belongs in {home}."
                    );
                }
                let span = self.place(claim).keyword;
                self.with_steps(Diagnostic::new(Code::FalseHint, span, message), claim)
            }
        }
    }
}
