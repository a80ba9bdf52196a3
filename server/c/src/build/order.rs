//! Warnings where C leaves the order of evaluation open, and the order may matter.
//!
//! Each read and write of a variable is logged. Operands that C does not order are stretches of
//! that log, and they clash if one writes what another uses.

use mcmt_syntax::Span;
use mcmt_system::{Number, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Builder;
use crate::{ProblemKind, Term};

/// So many earlier uses of one array are compared with a later one.
const MOST_COMPARED: usize = 64;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Access {
    variable: VariableId,
    /// The subscripts of a cell, where they are constants.
    indexes: Vec<Option<Number>>,
    is_write: bool,
    /// No sequence point has followed it within its operand.
    is_pending: bool,
}

impl Access {
    fn clashes_with(&self, other: &Access) -> bool {
        let mut pairs = self.indexes.iter().zip(&other.indexes);
        let are_apart = pairs.any(|pair| matches!(pair, (Some(one), Some(other)) if one != other));
        (self.is_write || other.is_write) && !are_apart
    }
}

impl Builder<'_> {
    pub(super) fn log(&mut self, variable: VariableId, indexes: &[Term], is_write: bool) {
        let indexes = indexes.iter().map(|it| it.as_constant().cloned()).collect();
        self.accesses.push(Access { variable, indexes, is_write, is_pending: true });
    }

    pub(super) fn has_written_since(&self, start: usize) -> bool {
        self.accesses[start..].iter().any(|access| access.is_write)
    }

    /// The side effects that were logged since `start` are complete.
    pub(super) fn sequence_point(&mut self, start: usize) {
        let mut seen = FxHashSet::default();
        let done = self.accesses.split_off(start).into_iter();
        let done = done.map(|access| Access { is_pending: false, ..access });
        self.accesses.extend(done.filter(|access| seen.insert(access.clone())));
    }

    /// Forgets the variables of a call that has returned.
    pub(super) fn forget_accesses(&mut self, start: usize, gone: &FxHashSet<VariableId>) {
        self.accesses.extract_if(start.., |it| gone.contains(&it.variable)).for_each(drop);
    }

    /// `starts` are the places in the log where each of some unordered operands begins.
    pub(super) fn check_order(&mut self, starts: &[usize], span: Span) {
        if starts.len() < 2 || !self.has_written_since(starts[0]) {
            return;
        }
        let ends = starts[1..].iter().copied().chain([self.accesses.len()]);
        let mut earlier: FxHashMap<VariableId, Vec<&Access>> = FxHashMap::default();
        let clash = starts.iter().zip(ends).find_map(|(start, end)| {
            let operand = &self.accesses[*start..end];
            let clash = operand.iter().find(|access| {
                let others = earlier.get(&access.variable).into_iter().flatten();
                others.rev().take(MOST_COMPARED).any(|other| other.clashes_with(access))
            });
            operand.iter().for_each(|it| earlier.entry(it.variable).or_default().push(it));
            clash.map(|access| access.variable)
        });
        if let Some(variable) = clash {
            self.warn_of_order(variable, "changes", "uses", span);
        }
    }

    /// `i = i++` stores twice, in no order.
    pub(super) fn check_written_once(&mut self, variable: VariableId, start: usize, span: Span) {
        let mut accesses = self.accesses[start..].iter();
        if accesses.any(|it| it.variable == variable && it.is_write && it.is_pending) {
            self.warn_of_order(variable, "assigns", "changes", span);
        }
    }

    fn warn_of_order(&mut self, variable: VariableId, first: &str, second: &str, span: Span) {
        let name = self.graph.variable(variable).name.split('#').next().unwrap_or_default();
        let message = format!(
            "one part of this {first} `{name}` and another {second} it, in an order that C leaves \
             open; the verdict is for one order, and a compiler may take another"
        );
        let is_new = |this: &Self| this.warnings.iter().all(|it| it.span != span);
        if self.is_evaluated && is_new(self) {
            self.error(ProblemKind::EvaluationOrder, span, message);
        }
    }
}
