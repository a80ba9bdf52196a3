//! All that the display of a verdict says differently for each input language.

use std::collections::HashSet;

use mcmt_analysis::{Language, Span};
use mcmt_system::{
    Acceleration, Comparison, Expr, IndexSet, Kind, Lemma, Printer, Style, TransitionId, VariableId,
};

use super::{Claim, Report, words};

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
    pub(super) fn violation_phrase(&self, claim: Claim) -> String {
        match (self.parse.language, self.name(claim)) {
            (Language::C, _) if self.keyword(claim) == "ensures" => {
                "breaks this postcondition".to_owned()
            }
            (Language::C, _) => "makes this assertion fail".to_owned(),
            (_, Some(name)) => format!("breaks `{name}`"),
            _ if self.keyword(claim) == "always" => "breaks this property".to_owned(),
            _ => "reaches this bad state".to_owned(),
        }
    }

    pub(super) fn proved_phrase(&self) -> String {
        let processes = match self.system.index_set {
            _ if self.is_program() => return "for every input and array length".to_owned(),
            _ if self.system.database.is_some() => {
                return "for every database and any number of indexes".to_owned();
            }
            IndexSet::Exactly(count) => words::count(count as usize, "process"),
            _ => "any number of processes".to_owned(),
        };
        match &self.system.index_sorts[..] {
            [] => format!("for {processes}"),
            sorts => {
                let sizes = if let [only] = sorts {
                    format!("any size of {only}")
                } else {
                    "any size of each sort".to_owned()
                };
                let processes = self.system.has_processes().then_some(processes);
                format!("for {}", words::listed(processes.into_iter().chain([sizes]).collect()))
            }
        }
    }

    /// The instances in which nothing has more than so many values.
    pub(super) fn size_phrase(&self, count: usize) -> String {
        let noun = if self.is_program() { "cell" } else { "process" };
        let processes = self.system.has_processes().then(|| words::count(count, noun));
        let sorts = (!self.system.index_sorts.is_empty())
            .then(|| format!("{} of each sort", words::count(count, "value")));
        words::listed(processes.into_iter().chain(sorts).collect())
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
            || (self.system.index_sorts.is_empty()
                && transitions.iter().flat_map(|it| it.guard.conjuncts()).any(walks))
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
