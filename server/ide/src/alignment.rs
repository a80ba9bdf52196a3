//! Which variable each positional `:val` belongs to, even where some are missing.
//!
//! A value that names a variable, as `a[j]` does, most likely is that variable's. The values of a
//! short case are matched to the variables, in order, so that most such guesses hold. Where a case
//! has no guess of its own, the other cases of its length decide: after a new declaration all of
//! them lack the same line. Last, a literal goes to a variable of its type.

use mcmt_analysis::model::{SymbolId, SymbolKind};
use mcmt_syntax::{Kind, Node, Span};
use mcmt_system::Sort;
use rustc_hash::FxHashMap;

use crate::spec::{CaseView, Spec};

/// The largest table of values by missing lines that is worth filling.
const LARGEST_TABLE: usize = 100_000;

pub(crate) struct Alignment<'a> {
    spec: Spec<'a>,
    columns: FxHashMap<&'a str, usize>,
    /// By the number of values, the position of one, and the column that it names.
    votes: FxHashMap<(usize, usize, usize), u64>,
}

impl<'a> Alignment<'a> {
    pub fn new(spec: Spec<'a>) -> Alignment<'a> {
        let names = spec.scope.state.iter().map(|id| &*spec.scope.symbol(*id).name);
        let mut alignment =
            Alignment { spec, columns: names.zip(0..).collect(), votes: FxHashMap::default() };
        let cases = spec.items().flat_map(|view| view.cases());
        for case in cases.filter(|case| case.values.len() < spec.scope.state.len()) {
            for (position, line) in case.values.iter().enumerate() {
                if let Some(column) = alignment.named_column(*line) {
                    *alignment.votes.entry((case.values.len(), position, column)).or_default() += 1;
                }
            }
        }
        alignment
    }

    fn named_column(&self, line: Node) -> Option<usize> {
        self.columns.get(line.leaves().nth(1)?.text()).copied()
    }

    fn has_type_of(&self, line: Node, column: usize) -> bool {
        let sort = self.spec.scope.sort_of(self.spec.scope.state[column]);
        match line.part(0).map(Node::kind) {
            Some(Kind::Boolean) => sort == Some(Sort::Bool),
            Some(Kind::Number) => sort.is_some_and(Sort::is_numeric),
            _ => false,
        }
    }

    /// For each value that has a variable, the variable's position among the state variables.
    pub fn columns(&self, case: &CaseView) -> Vec<usize> {
        let (given, wanted) = (case.values.len(), self.spec.scope.state.len());
        let missing = wanted.saturating_sub(given);
        if missing == 0 || given * missing > LARGEST_TABLE {
            return (0..given.min(wanted)).collect();
        }
        let named: Vec<_> = case.values.iter().map(|line| self.named_column(*line)).collect();
        let score = |position: usize, column: usize| {
            let own = u64::from(named[position] == Some(column)) << 40;
            let votes = self.votes.get(&(given, position, column)).copied().unwrap_or(0);
            own + (votes << 12) + u64::from(self.has_type_of(case.values[position], column))
        };
        // `best[p][s]` is the best score of the values from `p` on, once `s` columns are skipped.
        let mut best = vec![vec![0; missing + 2]; given + 1];
        for position in (0..given).rev() {
            for skipped in (0..=missing).rev() {
                let here = score(position, position + skipped) + best[position + 1][skipped];
                best[position][skipped] = here.max(best[position][skipped + 1]);
            }
        }
        let mut skipped = 0;
        let place = |position: usize| {
            while score(position, position + skipped) + best[position + 1][skipped]
                < best[position][skipped]
            {
                skipped += 1;
            }
            position + skipped
        };
        (0..given).map(place).collect()
    }
}

impl Spec<'_> {
    /// The variable of the `:val` line that holds an offset, and that line's directive.
    pub fn positional_variable(self, offset: usize) -> Option<(SymbolId, Span)> {
        let view = self.item_at(offset)?;
        let line = self.parse.text.line_span(self.parse.text.line_of(offset));
        view.cases().iter().find_map(|case| {
            let position = case.values.iter().position(|value| view.span(*value).meets(line))?;
            let column = *Alignment::new(self).columns(case).get(position)?;
            Some((
                self.scope.state[column],
                case.values[position].keyword_span().shifted(view.start),
            ))
        })
    }

    /// The term that says "unchanged" for a variable.
    pub fn unchanged(self, id: SymbolId) -> String {
        let symbol = self.scope.symbol(id);
        format!("{}{}", symbol.name, if symbol.kind == SymbolKind::Array { "[j]" } else { "" })
    }
}
