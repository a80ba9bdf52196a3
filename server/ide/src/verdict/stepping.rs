//! One step of a trace, shown beside the transition that takes it.

use mcmt_analysis::Span;
use mcmt_system::Kind;

use super::hover::mentions;
use super::trace::assignments;
use super::{Action, Change, Claim, Lens, Report, TraceView, words};

const LISTED_VALUES: usize = 12;

impl Report<'_> {
    /// The step itself, and the ways on from it.
    pub fn step_lenses(&self, trace: &TraceView, step: usize) -> Vec<Lens> {
        let Some(view) = trace.steps.get(step) else { return Vec::new() };
        let (span, last) = (view.place.keyword, trace.steps.len() - 1);
        let title = format!("Step {step} of {last} · {}", view.summary());
        let mut lenses = vec![Lens::new(span, title, Action::ShowTrace(trace.claim))];
        lenses.extend((step > 0).then(|| Lens::new(span, "◀ back", Action::StepBack)));
        lenses.extend((step < last).then(|| Lens::new(span, "forward ▶", Action::StepForward)));
        lenses.push(Lens::new(span, "stop", Action::StopStepping));
        if self.can_be_simulated() && !matches!(trace.claim, Claim::Induction(_)) {
            lenses.push(Lens::new(
                span,
                "▷ simulate from here",
                Action::SimulateFrom(trace.claim, step),
            ));
        }
        lenses
    }

    /// Labels by offset: what the guard read, at the transition's head, and what each update did.
    pub fn step_labels(&self, trace: &TraceView, step: usize) -> Vec<(usize, String)> {
        match (trace.claim, self.of_checks()) {
            (Claim::Check(_), Some(checks)) => checks.own_step_labels(trace, step),
            _ => self.own_step_labels(trace, step),
        }
    }

    fn own_step_labels(&self, trace: &TraceView, step: usize) -> Vec<(usize, String)> {
        let Some(view) = trace.steps.get(step) else { return Vec::new() };
        let line_end = |span: Span| self.parse.text.line_span(self.line(span.end) - 1).end;
        let listed = |items: Vec<String>| {
            words::printable(&words::first_few(items.into_iter(), LISTED_VALUES).join(", "))
        };
        let Some((id, _)) = view.transition else {
            return vec![(
                line_end(view.place.keyword),
                listed(assignments(&trace.initial_values())),
            )];
        };
        let transition = self.system.transition(id);
        let parameters = self.parameters(id).into_iter().zip(&view.arguments);
        let mut read = trace.changes(None, step.saturating_sub(1));
        let guard = &transition.guard;
        let reads_any_cell = guard.has_quantifier()
            || guard.conjuncts().iter().any(|it| matches!(it.kind(), Kind::Member(_)));
        let is_own =
            |cell: &Change| cell.indexes.iter().all(|index| view.arguments.contains(index));
        read.retain(|cell| mentions(guard, cell.variable) && (reads_any_cell || is_own(cell)));
        let inputs = parameters
            .map(|(parameter, argument)| format!("{} = {argument}", parameter.name))
            .chain(view.choices.iter().map(|(name, value)| format!("{name} = {value}")))
            .chain(assignments(&read));
        let mut labels = vec![(line_end(view.place.keyword), listed(inputs.collect()))];
        let updates = self.source_map.transitions.get(id.0 as usize).map(|it| &it.updates);
        // The changes of an array stand once, at the last of its assignments.
        let updates = updates.into_iter().flat_map(|it| it.chunk_by(|one, next| one.0 == next.0));
        for (variable, span) in updates.filter_map(<[_]>::last) {
            let changes = view.changes.iter().filter(|change| change.variable == *variable);
            labels.push((span.end, listed(changes.map(before_and_after).collect())));
        }
        labels.retain(|(_, label)| !label.is_empty());
        labels
    }
}

fn before_and_after(change: &Change) -> String {
    format!("{}: {} → {}", change.target(), change.from.as_deref().unwrap_or("?"), change.to)
}
