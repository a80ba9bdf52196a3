//! The names that MCMT leaves to be counted: of the variable behind a `:val`, and of a transition.

use mcmt_analysis::Analysis;
use mcmt_syntax::Span;

use crate::alignment::Alignment;
use crate::spec::Spec;

/// A label that stands right after a directive's name, and wants a space before it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InlayHint {
    pub offset: usize,
    pub label: String,
}

pub fn inlay_hints(analysis: &Analysis, within: Span) -> Vec<InlayHint> {
    let mut hints = Vec::new();
    let Some(spec) = Spec::of(analysis).filter(|spec| spec.is_mcmt()) else { return hints };
    let alignment = Alignment::new(spec);
    let label = |id: &_| match (&spec.scope.symbol(*id).name, spec.readable_name(*id)) {
        (name, Some(readable)) => format!("{name} ({readable}):"),
        (name, None) => format!("{name}:"),
    };
    let labels: Vec<String> = spec.scope.state.iter().map(label).collect();
    for (name, view) in spec.transitions().filter(|(_, view)| view.whole().meets(within)) {
        let mut add = |keyword: Span, label| {
            hints.push(InlayHint { offset: view.start + keyword.end, label })
        };
        if let Some(head) = view.item.head() {
            add(head.keyword_span(), name);
        }
        for case in view.cases() {
            for (line, column) in case.values.iter().zip(alignment.columns(&case)) {
                add(line.keyword_span(), labels[column].clone());
            }
        }
    }
    hints.retain(|hint| within.touches(hint.offset));
    hints
}
