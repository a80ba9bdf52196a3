//! Verdicts as Markdown, and the trace as a document.

use mcmt_analysis::Span;
use mcmt_system::{Expr, InductiveInvariant, Kind, Subject, VariableId, Verdict};

use super::words::{self, fenced, markdown, sentence};
use super::{Claim, LoopHint, Report};

/// The lines of a table or of a list that a hover holds. The lens opens the rest.
const HOVER_LINES: usize = 60;
const INVARIANTS_OF_A_VARIABLE: usize = 10;

impl Report<'_> {
    /// What verification says about the property, hint or loop whose keyword is at this offset.
    pub fn hover(&self, offset: usize) -> Option<(Span, String)> {
        let claims = self.properties().map(Claim::Property);
        let others =
            self.refuted().into_iter().filter(|claim| !matches!(claim, Claim::Property(_)));
        let hints = self.hints().map(Claim::Hint).filter(|it| self.counterexample(*it).is_none());
        let steps = self.not_inductive().into_iter().map(Claim::Induction);
        let claims = claims
            .chain(others)
            .chain(hints)
            .chain(steps)
            .map(|claim| (self.place(claim).keyword, claim));
        let claims = claims
            .filter(|(span, _)| span.touches(offset))
            .filter_map(|(span, claim)| Some((span, self.explanation(claim, HOVER_LINES)?)));
        let loops = self.loops().into_iter().filter(|hint| hint.span.touches(offset));
        let loops = loops.map(|hint| (hint.span, loop_explanation(&hint)));
        claims
            .chain(self.loop_invariants(offset))
            .chain(loops)
            .reduce(|(span, all), (_, next)| (span, format!("{all}\n\n---\n\n{next}")))
    }

    /// The proved invariants that mention a variable, to go with its hover.
    pub fn invariants_about(&self, variable: VariableId) -> Option<String> {
        let mut lemmas = self.lemmas(None);
        lemmas.retain(|lemma| mentions(&lemma.formula, variable));
        let texts = lemmas.iter().map(|lemma| self.named_invariant(lemma));
        let texts = words::first_few(texts, INVARIANTS_OF_A_VARIABLE);
        (!texts.is_empty()).then(|| format!("Proved invariants:\n\n{}", fenced(&texts)))
    }

    /// A whole proof, as a Markdown document.
    pub fn proof_document(&self, subject: Subject) -> Option<String> {
        let is_told = match subject {
            Subject::Property(property) => self.proof(property).is_some(),
            Subject::Hint(_) => self.counterexample(subject.into()).is_none(),
        };
        Some(self.explanation(subject.into(), usize::MAX).filter(|_| is_told)? + "\n")
    }

    /// A whole trace, as a plain text document.
    pub fn trace_document(&self, claim: Claim, file: &str) -> Option<String> {
        let trace = self.trace(claim)?;
        let line = self.line(self.place(claim).keyword.start);
        let mut lines = vec![format!("{}:{line}: {}", words::printable(file), trace.title)];
        lines.push(String::new());
        lines.extend(trace.table());
        if claim == Claim::Simulation
            && let menu @ [_, ..] = &self.simulation_menu()[..]
        {
            lines.extend(["\nEnabled:".to_owned()].iter().chain(menu).cloned());
        }
        lines.extend(self.mcmt_line(claim).map(|line| format!("\nAs MCMT prints it: {line}")));
        lines.extend(self.notes().iter().map(|note| format!("\nNote: {note}.")));
        Some(lines.join("\n") + "\n")
    }

    fn explanation(&self, claim: Claim, most_lines: usize) -> Option<String> {
        let listing = |lines: Vec<String>| fenced(&words::first_few(lines.into_iter(), most_lines));
        let mut paragraphs = match (claim, self.trace(claim)) {
            (_, Some(trace)) => {
                let (verdict, run) = trace.title.split_once(':')?;
                vec![format!("**{verdict}**:{}.", markdown(run)), listing(trace.table())]
            }
            (Claim::Hint(hint), None) => self.hint_explanation(hint)?,
            (Claim::Property(property), None) => match self.verdict(property)? {
                Verdict::Safe(proof) => {
                    let texts = self
                        .shown(&proof.lemmas)
                        .into_iter()
                        .map(|lemma| self.named_invariant(lemma));
                    let mut paragraphs = vec![
                        format!("**Safe** {}.", self.proved_phrase()),
                        fenced(&[self.invariant_text(self.system.property(property))]),
                        self.inductiveness(proof),
                    ];
                    paragraphs.extend((texts.len() > 0).then(|| listing(texts.collect())));
                    paragraphs
                }
                _ => {
                    let mut paragraphs =
                        vec![format!("**Unknown**: {}.", markdown(&self.reason(property)?))];
                    if let proved @ [_, ..] = &self.proved_so_far()[..] {
                        paragraphs.extend(["Proved so far:".to_owned(), listing(proved.to_vec())]);
                    }
                    paragraphs.extend(self.advice(property).map(|advice| markdown(&advice)));
                    paragraphs
                }
            },
            (_, None) => return None,
        };
        paragraphs.extend(self.notes().iter().map(|note| markdown(&sentence(note))));
        Some(paragraphs.join("\n\n"))
    }

    fn inductiveness(&self, proof: &InductiveInvariant) -> String {
        if proof.longest_run.is_some() {
            return format!("It holds {}.", words::without_lemmas(proof));
        }
        let (properties, lemmas) = (proof.properties.len(), self.shown(&proof.lemmas).len());
        let noun = format!("other {}", self.property_noun());
        let others = words::count(properties.saturating_sub(1), &noun);
        let these = if lemmas == 1 { "this invariant" } else { "these invariants" };
        match (properties > 1, lemmas > 0) {
            (false, false) => "It is inductive by itself.".to_owned(),
            (true, false) => format!("It is inductive together with {others}."),
            (false, true) => format!("It is inductive together with {these}:"),
            (true, true) => format!("It is inductive together with {others} and {these}:"),
        }
    }
}

fn loop_explanation(hint: &LoopHint) -> String {
    let acceleration = hint.acceleration;
    let title = if hint.is_accelerated() { "Loop accelerated" } else { "Loop not accelerated" };
    let mut paragraphs = vec![format!("**{title}**: {}", markdown(&acceleration.text))];
    let closure = acceleration.closure.as_deref();
    paragraphs.extend(closure.map(|it| fenced(&it.lines().map(String::from).collect::<Vec<_>>())));
    paragraphs.extend(acceleration.advice.as_deref().map(|advice| markdown(&sentence(advice))));
    paragraphs.join("\n\n")
}

pub(super) fn mentions(expr: &Expr, wanted: VariableId) -> bool {
    matches!(expr.kind(), Kind::Read { variable, .. } if *variable == wanted)
        || expr.children().any(|child| mentions(child, wanted))
}
