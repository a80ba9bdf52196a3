//! All that the display of a verdict says differently for each input language.

use std::collections::HashSet;

use mcmt_analysis::{Language, Span, TextEdit};
use mcmt_system::{
    Acceleration, Comparison, Expr, Kind, Lemma, Printer, Style, TransitionId, VariableId,
};

use super::{Claim, Report};

impl Report<'_> {
    /// What every report on this text must say, whatever the verdict.
    pub fn notes(&self) -> Vec<String> {
        let assumptions = self.program().into_iter().flat_map(|program| program.assumptions());
        self.undefined_behaviour_notes().into_iter().chain(assumptions.cloned()).collect()
    }

    pub(super) fn property_noun(&self) -> &'static str {
        if self.parse.language == Language::C { "assertion" } else { "property" }
    }

    /// What a run does to a property when it refutes it.
    pub(super) fn violation_phrase(&self) -> &'static str {
        match self.parse.language {
            Language::C => "makes this assertion fail",
            Language::Mcmt | Language::Cubicle => "reaches this bad state",
        }
    }

    pub(super) fn proved_phrase(&self) -> String {
        match self.system.index_set {
            _ if self.is_program() => "for every input and array length".to_owned(),
            mcmt_system::IndexSet::Exactly(count) => {
                format!("for {}", super::words::count(count as usize, "process"))
            }
            _ => "for any number of processes".to_owned(),
        }
    }

    pub(super) fn index_noun(&self) -> &'static str {
        if self.is_program() { "cell" } else { "process" }
    }

    /// Whether the indexes are positions that a counter walks over, and not actors.
    pub(super) fn is_program(&self) -> bool {
        let transitions = &self.system.transitions;
        let counters: HashSet<VariableId> = (transitions.iter().flat_map(|it| &it.updates))
            .filter(|it| it.indexes.is_empty() && matches!(it.value.kind(), Kind::Arithmetic(..)))
            .map(|update| update.variable)
            .collect();
        let is_counter = |term: &Expr| match term.kind() {
            Kind::Read { variable, .. } => counters.contains(variable),
            _ => false,
        };
        let walks = |conjunct: &Expr| match conjunct.kind() {
            Kind::Member(term) => is_counter(term),
            Kind::Compare(Comparison::Equal, left, right) => {
                conjunct.children().any(|side| side.as_local().is_some())
                    && (is_counter(left) || is_counter(right))
            }
            _ => false,
        };
        self.parse.language == Language::C
            || transitions.iter().flat_map(|it| it.guard.conjuncts()).any(walks)
    }

    pub(super) fn transition_name(&self, transition: TransitionId) -> String {
        let written = || self.system.transition(transition).name.to_string();
        self.step_name(transition).unwrap_or_else(written)
    }

    pub(super) fn loop_span(&self, acceleration: &Acceleration) -> Option<Span> {
        Some(self.transition_place(*acceleration.transitions.first()?).keyword)
    }

    pub(super) fn invariant_text(&self, lemma: &Lemma) -> String {
        let printer = Printer::new(self.system).with_style(Style::WithoutMembership);
        self.located_invariant(lemma).unwrap_or_else(|| match lemma.processes.as_slice() {
            // There is always a process, so to name one and say nothing of it adds nothing.
            [only] if !lemma.formula.mentions_local(only.id) => {
                printer.invariant(&Lemma { processes: Vec::new(), ..lemma.clone() })
            }
            _ => printer.invariant(lemma),
        })
    }

    pub(super) fn invariant_source(&self, lemma: &Lemma) -> Option<String> {
        mcmt_analysis::invariant_source(self.parse.language, self.system, lemma)
    }

    /// How many of the lemmas can be added to the spec, and the edits that add them.
    pub(super) fn insertion(&self, lemmas: &[&Lemma]) -> (usize, Vec<TextEdit>) {
        if self.program().is_some() {
            return self.annotations(lemmas);
        }
        let stated = self.system.hints.iter().filter_map(|hint| self.invariant_source(hint));
        let stated: HashSet<String> = stated.collect();
        let source = &*self.parse.source;
        let declarations: Vec<String> = (lemmas.iter())
            .filter_map(|lemma| self.invariant_source(lemma))
            .filter(|declaration| !stated.contains(declaration))
            .map(|declaration| declaration.trim_end().to_owned())
            .collect();
        let gap = if source.ends_with(['\n', '\r']) { "\n" } else { "\n\n" };
        let text = format!("{gap}{}\n", declarations.join("\n"));
        let text = if source.contains("\r\n") { text.replace('\n', "\r\n") } else { text };
        (declarations.len(), vec![TextEdit::new(Span::at(source.len()), text)])
    }

    /// A run as MCMT prints it: `[t1_2][t2_2][0]`. A long one has no such line.
    pub fn mcmt_line(&self, claim: Claim) -> Option<String> {
        const MOST_STEPS: usize = 200;
        let (Claim::Property(property), Language::Mcmt) = (claim, self.parse.language) else {
            return None;
        };
        let steps = &self.counterexample(claim)?.trace.steps;
        let shown = steps.iter().map(|step| {
            let processes: String = step.arguments.iter().map(|it| format!("_{it}")).collect();
            format!("[t{}{processes}]", step.transition.0 + 1)
        });
        (steps.len() <= MOST_STEPS).then(|| shown.chain([format!("[{}]", property.0)]).collect())
    }
}
