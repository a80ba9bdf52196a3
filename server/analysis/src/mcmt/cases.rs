//! From a transition's table of cases and values to one update for each variable that changes.
//!
//! The first matching case applies, and the guard demands that some case match. So the last case
//! can always serve as the default. The rest is tidying, each step of which keeps the value of
//! every cell: engines are much faster on `if j = x then v else a[j]` than on the table.

use mcmt_syntax::{Node, Span, quoted};
use mcmt_system::{Case, Cases, Comparison, Expr, Kind, Linear, Local, Update, VariableId};
use rustc_hash::FxHashSet;

use super::validity::is_evidently_valid;
use crate::context::Context;
use crate::model::{Access, Scope, Target};
use crate::{Code, Diagnostic};

/// A case with one value for each state variable. Parts with an error are `None`.
pub(super) struct WrittenCase<'a> {
    pub is_otherwise: bool,
    pub condition: Option<Expr>,
    /// Each with its `:val` line.
    pub values: Vec<(Node<'a>, Option<Expr>)>,
}

pub(super) struct CaseSplit<'a, 'b> {
    /// The universal variable, `j`.
    index: &'b Local,
    parameters: &'b [Local],
    cases: Vec<WrittenCase<'a>>,
    /// For each case, the term that its condition says `j` equals.
    points: Vec<Option<Expr>>,
    is_complete: bool,
    /// For each state variable, the first `:val` that changes it.
    first_writes: Vec<Option<Span>>,
}

impl<'a, 'b> CaseSplit<'a, 'b> {
    pub fn new(
        index: &'b Local,
        parameters: &'b [Local],
        cases: Vec<Option<WrittenCase<'a>>>,
    ) -> Self {
        let is_complete = cases.iter().all(Option::is_some);
        let mut cases: Vec<_> = cases.into_iter().flatten().collect();
        for condition in cases.iter_mut().filter_map(|case| case.condition.as_mut()) {
            *condition = Expr::and(condition.conjuncts().iter().map(|it| oriented(it, index)));
        }
        let point = |case: &WrittenCase| {
            let mut terms =
                case.condition.as_ref()?.conjuncts().iter().filter_map(|it| point_of(it, index));
            let first = terms.clone().next();
            terms.find(|term| is_parameter(term, parameters)).or(first).cloned()
        };
        let points = cases.iter().map(point).collect();
        CaseSplit { index, parameters, cases, points, is_complete, first_writes: Vec::new() }
    }

    /// A value as the case sees it, with `j` read as the term that the case says it equals.
    fn within(&self, case: usize, value: &Expr) -> Expr {
        match &self.points[case] {
            Some(point) => value.substitute(&[(self.index.id, point.clone())]),
            None => value.clone(),
        }
    }

    fn agree(&self, case: usize, left: &Expr, right: &Expr) -> bool {
        left == right || self.within(case, left) == self.within(case, right)
    }

    /// The value that leaves a variable as it is.
    fn old_value(&self, scope: &Scope, variable: VariableId) -> Expr {
        let dimensions = &scope.system.variable(variable).dimensions;
        scope.system.read(variable, dimensions.iter().map(|_| self.index.expr()).collect())
    }

    /// Tells the `:val` lines that change their variable from those that keep it.
    pub fn record_writes(&mut self, context: &mut Context) {
        let scope = context.scope;
        for (column, symbol) in scope.state.iter().enumerate().filter(|_| !self.cases.is_empty()) {
            let old = scope.variable_id(*symbol).map(|variable| self.old_value(scope, variable));
            let mut first_write = None;
            for (row, case) in self.cases.iter().enumerate() {
                let ((line, Some(value)), Some(old)) = (&case.values[column], &old) else {
                    continue;
                };
                if !self.agree(row, value, old) {
                    context.record(
                        line.keyword_span(),
                        Target::Global(*symbol),
                        Access::PositionalWrite,
                    );
                    first_write.get_or_insert(line.span());
                } else if let Some(name) =
                    line.leaves().nth(1).filter(|it| it.text() == &*scope.symbol(*symbol).name)
                {
                    context.record(name.span(), Target::Global(*symbol), Access::Keep);
                }
            }
            self.first_writes.push(first_write);
        }
    }

    /// The updates, and where each is written.
    #[allow(clippy::type_complexity)]
    pub fn updates(&self, context: &mut Context) -> Option<(Vec<Update>, Vec<(VariableId, Span)>)> {
        let scope = context.scope;
        let is_sound = |case: &WrittenCase| case.values.iter().all(|(_, value)| value.is_some());
        if !self.is_complete || !self.cases.iter().all(is_sound) {
            return None;
        }
        let branches = self.branches()?;
        let (mut updates, mut spans, mut is_sound) = (Vec::new(), Vec::new(), true);
        for (column, (symbol, first_write)) in
            scope.state.iter().zip(&self.first_writes).enumerate()
        {
            let Some(span) = *first_write else { continue };
            let variable = scope.variable_id(*symbol)?;
            let old = self.old_value(scope, variable);
            let (indexes, value) = if scope.system.variable(variable).dimensions.is_empty() {
                (Vec::new(), self.scalar_value(context, column, &scope.symbol(*symbol).name))
            } else {
                (vec![self.index.clone()], self.array_value(context, column, &branches, &old))
            };
            is_sound &= value.is_some();
            if let Some(value) = value.filter(|value| *value != old) {
                updates.push(Update { variable, indexes, value });
                spans.push((variable, span));
            }
        }
        is_sound.then_some((updates, spans))
    }

    /// The cases that can apply, each with what its condition adds to the failure of those before
    /// it. The last one is the default.
    fn branches(&self) -> Option<Vec<(usize, Expr)>> {
        let mut branches: Vec<(usize, Expr)> = Vec::new();
        let mut known: FxHashSet<Expr> = FxHashSet::default();
        for (row, case) in self.cases.iter().enumerate() {
            let written = case.condition.as_ref()?;
            let condition =
                Expr::and(written.conjuncts().iter().filter(|it| !known.contains(it)).cloned());
            known.insert(condition.negated());
            branches.push((row, condition));
            if known.contains(&Expr::bool(false)) {
                break;
            }
        }
        // `if j ≠ x then old else new` is turned round.
        if let [.., (first, condition), (second, _)] = branches.as_mut_slice()
            && matches!(condition.kind(), Kind::Not(inner) if point_of(inner, self.index).is_some())
        {
            *condition = condition.negated();
            std::mem::swap(first, second);
        }
        Some(branches)
    }

    fn array_value(
        &self,
        context: &mut Context,
        column: usize,
        branches: &[(usize, Expr)],
        old: &Expr,
    ) -> Option<Expr> {
        let cell = |row: usize| self.cases[row].values[column].1.as_ref();
        let ((last, _), earlier) = branches.split_last()?;
        let default = cell(*last).map(|it| if self.agree(*last, it, old) { old } else { it })?;
        let mut value = default.clone();
        // The parameters that the branches so far are about, while they are about nothing else.
        let mut later_points: Option<Vec<&Expr>> = Some(Vec::new());
        for (row, condition) in earlier.iter().rev() {
            let written = cell(*row)?;
            let point = self.points[*row].as_ref().filter(|it| is_parameter(it, self.parameters));
            let is_apart = later_points.as_ref().is_some_and(|later| {
                later.is_empty() || point.is_some_and(|point| !later.contains(&point))
            });
            if is_apart && self.agree(*row, written, default) {
                continue;
            }
            let then = match point {
                _ if self.agree(*row, written, old) => old.clone(),
                Some(_) => self.within(*row, written),
                None => written.clone(),
            };
            value = Expr::ite(condition.clone(), then, value);
            context.check_depth(self.cases[*row].values[column].0, value.depth() as usize)?;
            later_points = later_points.zip(point).map(|(mut later, point)| {
                later.push(point);
                later
            });
        }
        Some(value)
    }

    /// The one value that all cases give a global. A `j` in it is the parameter of a `(= x j)` case:
    /// of its own case if that is one, and else of the first.
    fn scalar_value(&self, context: &mut Context, column: usize, name: &str) -> Option<Expr> {
        let has_parameter = |row: &usize| {
            self.points[*row].as_ref().is_some_and(|it| is_parameter(it, self.parameters))
        };
        let leading = (0..self.cases.len()).find(has_parameter);
        let mut first: Option<(Node, Expr)> = None;
        for (row, case) in self.cases.iter().enumerate() {
            let (line, value) = &case.values[column];
            let (node, mut value) = (line.part(0)?, value.clone()?);
            if let Some(row) = Some(row).filter(has_parameter).or(leading) {
                value = self.within(row, &value);
            }
            if value.mentions_local(self.index.id) {
                let message =
                    format!("{} is global, so its new value cannot depend on `j`", quoted(name));
                return context.error(Code::Type, node, message);
            }
            let (first_node, first_value) = first.get_or_insert((node, value.clone()));
            let is_same_sum =
                || value.sort().is_numeric() && Linear::of(&value) == Linear::of(first_value);
            if value != *first_value && !is_same_sum() {
                let message = format!(
                    "{} is global, so every case must give it the same value",
                    quoted(name)
                );
                let diagnostic = Diagnostic::new(Code::Type, node.span(), message);
                context.report(
                    diagnostic.with_related(first_node.span(), "its value in the first case"),
                );
                return None;
            }
        }
        first.map(|(_, value)| value)
    }

    /// The guard that some case matches every index, unless that is evident.
    pub fn coverage(&self, context: &mut Context, head: Node) -> Option<Expr> {
        let conditions: Option<Vec<Expr>> =
            self.cases.iter().map(|case| case.condition.clone()).collect();
        let matched = Expr::or(conditions?);
        let (is_valid, work) = is_evidently_valid(&context.scope.system, &matched);
        context.spend(head, work)?;
        Some(if is_valid { Expr::bool(true) } else { Expr::forall(self.index.clone(), matched) })
    }

    pub fn as_written(&self, guard: Expr, updates: &[Update], scope: &Scope) -> Option<Cases> {
        let arrays: FxHashSet<VariableId> =
            updates.iter().filter(|it| !it.indexes.is_empty()).map(|it| it.variable).collect();
        let case = |case: &WrittenCase| {
            let columns = scope.state.iter().zip(&case.values);
            let updated = columns
                .filter(|(it, _)| scope.variable_id(**it).is_some_and(|it| arrays.contains(&it)));
            let values = updated.map(|(_, (_, value))| value.clone()).collect::<Option<_>>()?;
            Some(Case { condition: case.condition.clone().filter(|_| !case.is_otherwise), values })
        };
        let cases = self.cases.iter().map(case).collect::<Option<_>>()?;
        Some(Cases { index: self.index.clone(), guard, cases })
    }
}

fn is_parameter(term: &Expr, parameters: &[Local]) -> bool {
    term.as_local().is_some_and(|local| parameters.contains(local))
}

/// Writes `t = j` as `j = t`, under a negation too.
fn oriented(literal: &Expr, index: &Local) -> Expr {
    match literal.kind() {
        Kind::Not(inner) => oriented(inner, index).negated(),
        Kind::Compare(Comparison::Equal, left, right) if right.as_local() == Some(index) => {
            Expr::equal(right.clone(), left.clone())
        }
        _ => literal.clone(),
    }
}

/// The `t` of `j = t`, if it is small: it is copied for each `j` in a value.
fn point_of<'e>(literal: &'e Expr, index: &Local) -> Option<&'e Expr> {
    const LARGEST: u32 = 32;
    let Kind::Compare(Comparison::Equal, left, right) = literal.kind() else { return None };
    let is_point = left.as_local() == Some(index)
        && right.size() <= LARGEST
        && !right.mentions_local(index.id);
    is_point.then_some(right)
}
