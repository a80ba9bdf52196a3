//! A formula of ACSL or of Booster's dialect as one term, with its quantifiers and with no action.

use mcmt_syntax::Span;
use mcmt_system::{Quantifier, VariableId};
use rustc_hash::FxHashMap;

use super::addresses::{all, compare_exactly};
use super::types::Kind;
use super::values::Value;
use super::{Builder, Result};
use crate::ast::{ExpressionId, Logic, Moment, SymbolId};
use crate::graph::{Action, NodeId, Snapshot};
use crate::{Aggregation, Form, Integer, ProblemKind, Relation, Term};

/// No part of a formula can be given a name, so it must not grow much heavier than a term of C.
const HEAVIEST_FORMULA: u32 = 20_000;

/// What the parts of a formula mean.
#[derive(Clone, Default)]
pub(super) struct Formula {
    /// Its arithmetic is that of the integers, as ACSL's is.
    pub is_exact: bool,
    /// It is a precondition of the function that a run starts in, and so says what the inputs are.
    pub is_given: bool,
    /// It is read where the function has returned, so all that it writes is known.
    pub is_final: bool,
    pub result: Option<Value>,
    pub values: FxHashMap<SymbolId, Value>,
    /// The variables that are the same at every moment: those that are bound, and the result's.
    pub timeless: Vec<VariableId>,
    /// Whether it is the body of a `\let` or of a predicate.
    pub is_defined: bool,
}

impl Formula {
    pub fn of_acsl() -> Formula {
        Formula { is_exact: true, ..Formula::default() }
    }
}

impl<'a> Builder<'a> {
    pub(super) fn formula_of(
        &mut self,
        expression: ExpressionId,
        formula: Formula,
    ) -> Result<Term> {
        self.as_formula(self.span_of(expression), formula, |this| this.truth(expression))
    }

    /// Works on something that must need no action.
    pub(super) fn as_formula<T>(
        &mut self,
        span: Span,
        formula: Formula,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (outer, accesses) = (self.formula.replace(formula), self.accesses.len());
        let part = self.detached(work);
        self.formula = outer;
        self.accesses.truncate(accesses);
        match part? {
            part if part.has_no_effect() => Ok(part.value),
            _ => Err(self
                .unsupported(span, "formulas that choose between pointers, or read a `volatile`,")),
        }
    }

    /// The value of a part of the formula.
    pub(super) fn in_formula(&mut self, value: Value, span: Span) -> Result<Value> {
        match value {
            Value::Integer(term) if term.weight() > HEAVIEST_FORMULA => {
                Err(self.unsupported(span, "formulas as large as this"))
            }
            Value::Integer(term) if self.formula.as_ref().is_some_and(|it| it.is_exact) => {
                Ok(Value::Integer(term.converted(Integer::EXACT)))
            }
            other => Ok(other),
        }
    }

    pub(super) fn logic(&mut self, whole: ExpressionId, logic: &'a Logic) -> Result<Value> {
        let span = self.span_of(whole);
        let Some(outer) = self.formula.clone() else {
            return Err(self.unsupported(span, "quantifiers outside an assertion or an assumption"));
        };
        let value = self.logic_by_kind(span, logic, &outer);
        self.formula = Some(outer);
        value
    }

    fn logic_by_kind(&mut self, span: Span, logic: &'a Logic, formula: &Formula) -> Result<Value> {
        Ok(Value::Integer(match logic {
            Logic::Quantified(quantifier, symbols, body) => {
                let (variables, ranges): (Vec<_>, Vec<_>) =
                    symbols.iter().map(|it| self.bind(*it)).collect::<Result<_>>()?;
                let body = match (self.truth(*body)?, all(ranges), quantifier) {
                    (body, within, _) if within.as_bool().is_some() => body,
                    (body, within, Quantifier::Forall) => body.or(within.not()),
                    (body, within, Quantifier::Exists) => body.and(within),
                };
                variables.into_iter().rfold(body, |body, it| {
                    Term::new(Form::Quantified(*quantifier, it, body), Integer::INT)
                })
            }
            Logic::Fold { aggregation, variable, ends: [first, last], body } => {
                let (first, last, (variable, _)) =
                    (self.value(*first)?, self.value(*last)?, self.bind(*variable)?);
                let (aggregation, body) = match (aggregation, self.value(*body)?) {
                    (Aggregation::Count, holds) => (Aggregation::Count, holds.not().not()),
                    (other, value) => (*other, value),
                };
                Term::new(Form::Fold(aggregation, variable, [first, last, body]), Integer::EXACT)
            }
            Logic::Let(definitions, body) => {
                let value =
                    |(symbol, it): &(SymbolId, ExpressionId)| Ok((*symbol, self.operand(*it)?));
                let mut values = formula.values.clone();
                values.extend(definitions.iter().map(value).collect::<Result<Vec<_>>>()?);
                self.formula = Some(Formula { values, is_defined: true, ..formula.clone() });
                return self.operand(*body);
            }
            Logic::At(moment, value) => return self.earlier(*moment, *value, formula),
            Logic::Result => {
                let message = "`\\result` is only in the `ensures` of a function that has one";
                return formula
                    .result
                    .clone()
                    .ok_or_else(|| self.error(ProblemKind::Type, span, message));
            }
            Logic::Valid(stretch) => {
                self.stretch(*stretch).and_then(|it| self.is_valid(&it, span, formula.is_given))?
            }
            Logic::Separated(stretches) => {
                let stretches =
                    stretches.iter().map(|it| self.stretch(*it)).collect::<Result<Vec<_>>>()?;
                self.are_separated(&stretches, span)?
            }
            Logic::Range(_) => {
                return Err(
                    self.unsupported(span, "ranges other than `p + (a .. b)` and `p[a .. b]`")
                );
            }
        }))
    }

    /// A new variable for the symbol, and what its type says of it. As elsewhere, a type that may
    /// overflow holds any integer.
    fn bind(&mut self, symbol: SymbolId) -> Result<(VariableId, Term)> {
        let declared = &self.unit.symbols[symbol];
        let Kind::Integer(integer) = self.resolve(&declared.declared)?.kind else {
            return Err(self.unsupported(declared.span, "quantifiers over anything but integers"));
        };
        let variable = self.temporary(&declared.name, Integer::EXACT);
        let (value, [least, greatest]) = (
            self.scalar(variable),
            [integer.least(), integer.greatest()].map(|it| Term::constant(it, Integer::EXACT)),
        );
        let bounds = [(least, value.clone()), (value.clone(), greatest)]
            .map(|(low, high)| compare_exactly(Relation::LessOrEqual, low, high));
        if let Some(formula) = &mut self.formula {
            formula.values.insert(symbol, Value::Integer(value));
            formula.timeless.push(variable);
        }
        Ok((variable, if integer.can_overflow() { Term::truth(true) } else { all(bounds) }))
    }

    /// The value that the expression had at that moment.
    fn earlier(
        &mut self,
        moment: Moment,
        expression: ExpressionId,
        formula: &Formula,
    ) -> Result<Value> {
        let (node, label) = match moment {
            Moment::Pre => (self.frame.start, "Pre"),
            Moment::LoopEntry => (self.frame.loop_start, "LoopEntry"),
        };
        let Some(node) = node.filter(|_| !formula.is_defined) else {
            return Err(self.unsupported(
                self.span_of(expression),
                "values of an earlier state, in this place,",
            ));
        };
        let (first_bound, value) = (self.graph.variables.len(), self.operand(expression)?);
        if let Value::Struct(_) = value {
            return Err(
                self.unsupported(self.span_of(expression), "earlier values of a whole struct")
            );
        }
        let is_timeless = |this: &Self, it: VariableId| {
            formula.timeless.contains(&it)
                || (it.0 as usize >= first_bound && this.graph.variable(it).is_temporary)
        };
        let mut rename = |it| {
            if is_timeless(self, it) {
                it
            } else {
                self.snapshot(it, node, label, formula.is_final)
            }
        };
        Ok(value.map(|term| term.renamed(&mut rename)))
    }

    /// A variable that keeps what this one held before the node.
    pub(super) fn snapshot(
        &mut self,
        original: VariableId,
        node: NodeId,
        label: &'static str,
        is_final: bool,
    ) -> VariableId {
        let is_kept = is_final && !self.is_written_since(node, original);
        let mut known = self.graph.snapshots.iter();
        if let Some(snapshot) =
            known.find(|it| it.copy == original || (it.original, it.node) == (original, node))
        {
            return snapshot.copy;
        } else if is_kept {
            return original;
        }
        let (copy, mut variable) =
            (VariableId(self.graph.variables.len() as u32), self.graph.variable(original).clone());
        let snapshot = Snapshot { copy, original, label, node, scope: self.frame.scope };
        variable.name = snapshot.name(&variable.name, variable.rank());
        self.graph.variables.push(variable);
        self.graph.snapshots.push(snapshot);
        self.insert_at(node, |this| this.emit(Action::Copy { to: copy, from: original }));
        copy
    }

    /// Whether a node that was made after this one writes the variable. Those that give a static variable
    /// its first value count too, which does no harm.
    pub(super) fn is_written_since(&self, node: NodeId, variable: VariableId) -> bool {
        self.graph.nodes[node..].iter().any(|it| it.action.written() == Some(variable))
    }
}
