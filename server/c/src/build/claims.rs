//! Formulas with quantifiers as actions, so that the engines meet only an ordinary program.
//!
//! To see that some integer satisfies a formula, a run chooses one. To see that all do, it goes through
//! their range in a loop. An assertion fails where its negation is seen to hold, so its `\forall` is a choice.

use mcmt_syntax::Span;
use mcmt_system::{Quantifier, VariableId};

use super::addresses::{all, compare_exactly, exact, zero};
use super::{Builder, Result};
use crate::graph::{Action, NodeId, Origin};
use crate::{Aggregation, Form, Integer, Operator, Relation, Term};

/// What is to be seen, and where a run goes if it does not see that.
#[derive(Clone, Copy)]
struct Goal {
    truth: bool,
    otherwise: NodeId,
    /// Whether a run may go there only if the formula has the other truth value.
    is_exact: bool,
    span: Span,
}

/// A formula and a truth value for it.
type Conjunct = (Term, bool);

/// Without the conversions that keep its value.
fn bare(term: &Term) -> &Term {
    if let Form::Widen(inner) = term.form() { bare(inner) } else { term }
}

fn conjunction(conjuncts: &[Conjunct]) -> Term {
    all(conjuncts.iter().cloned().map(|(it, truth)| if truth { it } else { it.not() }))
}

impl Builder<'_> {
    /// Only the runs in which the formula holds go on.
    pub(super) fn assume(&mut self, formula: &Term, span: Span) -> Result<()> {
        let (otherwise, known) = (self.open(), self.seen.len());
        self.annotated(|this| {
            this.see(formula, Goal { truth: true, otherwise, is_exact: false, span })
        })?;
        self.seen.truncate(known);
        self.note_conjuncts(formula);

        Ok(())
    }

    fn note_conjuncts(&mut self, formula: &Term) {
        match bare(formula).form() {
            Form::And(left, right) => {
                [left, right].into_iter().for_each(|it| self.note_conjuncts(it))
            }
            _ => self.seen.extend(formula.binds().then(|| formula.clone())),
        }
    }

    /// A run in which the formula does not hold can fail the assertion at this position.
    pub(super) fn check(&mut self, formula: &Term, assertion: usize, span: Span) -> Result<()> {
        let (otherwise, known) = (self.open(), self.seen.len());
        if formula.as_bool() != Some(false) {
            self.emit(Action::Reach(assertion));
        }
        // The loops that look for a failure change nothing that the formula reads.
        self.seen.push(formula.clone());

        let failure = self.annotated(|this| {
            this.see(formula, Goal { truth: false, otherwise, is_exact: false, span })?;
            this.emit(Action::Fail(assertion));
            Ok(())
        });
        self.at = otherwise;
        self.seen.truncate(known);
        failure
    }

    fn annotated(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let was_annotation = std::mem::replace(&mut self.is_annotation, true);
        let result = self.in_block(work);
        self.is_annotation = was_annotation;
        result
    }

    fn see(&mut self, formula: &Term, goal: Goal) -> Result<()> {
        match (bare(formula).form(), goal.truth) {
            (Form::Not(inner), truth) => self.see(inner, Goal { truth: !truth, ..goal }),
            (Form::And(left, right), true) | (Form::Or(left, right), false) if formula.binds() => {
                self.see(left, goal).and_then(|()| self.see(right, goal))
            }
            (Form::And(left, right) | Form::Or(left, right), _) if formula.binds() => {
                let (second, end) = (self.open(), self.open());
                self.see(left, Goal { otherwise: second, ..goal })?;
                self.jump(end);
                self.at = second;
                self.see(right, goal).map(|()| self.join(end))
            }
            (Form::Quantified(quantifier, variable, body), truth)
                if truth == (*quantifier == Quantifier::Exists) =>
            {
                if goal.is_exact {
                    let found = self.open();
                    self.see(formula, Goal { truth: !truth, otherwise: found, ..goal })?;
                    self.jump(goal.otherwise);
                    self.at = found;
                    return Ok(());
                }
                self.reveal_variable(*variable);
                self.emit(Action::Choose(*variable, Origin::Unspecified));
                self.see(body, goal)
            }
            (Form::Quantified(..), truth) => {
                let (mut variables, mut exception) = (Vec::new(), Vec::new());
                flatten(formula, !truth, &mut variables, &mut exception);
                self.see_none(&variables, exception, goal)?;
                self.seen.push(if truth { formula.clone() } else { formula.clone().not() });
                Ok(())
            }
            (_, truth) => {
                let condition = self.computed(formula, goal.span)?;
                let (fails, holds) =
                    (self.branch(if truth { condition } else { condition.not() }), self.at);
                self.at = fails;
                self.jump(goal.otherwise);
                self.at = holds;
                self.seen.push(if truth { formula.clone() } else { formula.clone().not() });
                Ok(())
            }
        }
    }

    /// Sees that no values of the variables satisfy all the conjuncts, with one loop for each.
    fn see_none(
        &mut self,
        variables: &[VariableId],
        mut conjuncts: Vec<Conjunct>,
        goal: Goal,
    ) -> Result<()> {
        let Some((&variable, inner)) = variables.split_first() else {
            return self.see(&conjunction(&conjuncts), Goal { truth: false, ..goal });
        };

        let ends = [true, false]
            .map(|is_lower| self.take_bound(variables, &mut conjuncts, is_lower, goal.span));
        let [Some(first), Some(last)] = ends else {
            let what = format!(
                "quantifiers that must be checked for each `{}`, and do not bound it on both sides,",
                self.graph.variable(variable).name
            );
            return Err(self.unsupported(goal.span, &what));
        };
        let (known, so_far) = (self.seen.len(), self.none_so_far(variables, &conjuncts, &first));
        self.seen.push(so_far);
        self.for_each(variable, [first, last], |this| this.see_none(inner, conjuncts, goal))?;
        self.seen.truncate(known);
        Ok(())
    }

    /// The invariant of the first variable's loop: no value that it has passed is part of an exception.
    fn none_so_far(
        &mut self,
        variables: &[VariableId],
        conjuncts: &[Conjunct],
        first: &Term,
    ) -> Term {
        let some = |body, it: &VariableId| {
            Term::new(Form::Quantified(Quantifier::Exists, *it, body), Integer::INT)
        };
        let passed = self.twin_of(variables[0]);
        let exception = variables[1..].iter().rfold(conjunction(conjuncts), some);
        let exception = all([
            compare_exactly(Relation::LessOrEqual, first.clone(), self.scalar(passed)),
            compare_exactly(Relation::Less, self.scalar(passed), self.scalar(variables[0])),
            exception.renamed(&mut |it| if it == variables[0] { passed } else { it }),
        ]);
        some(exception, &passed).not()
    }

    fn for_each(
        &mut self,
        variable: VariableId,
        [first, last]: [Term; 2],
        round: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.reveal_variable(variable);
        let round = |this: &mut Self, counter| {
            let done = this.branch(compare_exactly(Relation::LessOrEqual, counter, last));
            round(this).map(|()| vec![done])
        };
        self.count_with(variable, first, round).map(drop)
    }

    /// The least or the greatest value that the conjuncts allow the first variable. A conjunct that says
    /// just that is taken out. Otherwise the bound comes by way of the later variables.
    fn take_bound(
        &self,
        variables: &[VariableId],
        conjuncts: &mut Vec<Conjunct>,
        is_lower: bool,
        span: Span,
    ) -> Option<Term> {
        let site = self.sources.site(span);
        let (mut pending, mut seen) = (vec![(variables[0], 0)], vec![variables[0]]);
        while let Some((variable, slack)) = pending.pop() {
            for position in 0..conjuncts.len() {
                let Some(([low, high], gap)) = ordered(&conjuncts[position]) else { continue };
                let ((own, shift), other) =
                    if is_lower { (shifted(&high), low) } else { (shifted(&low), high) };
                if own.form() != &Form::Scalar(variable) || other.binds() {
                    continue;
                }
                let slack = slack + if is_lower { gap - shift } else { -gap - shift };
                let mut is_free = true;
                other.variables(&mut |it| is_free &= !variables.contains(&it));
                if is_free {
                    if variable == variables[0] {
                        conjuncts.remove(position);
                    }
                    return Some(exact(
                        Operator::Add,
                        other,
                        Term::constant(slack, Integer::EXACT),
                        &site,
                    ));
                } else if let (next, shift) = shifted(&other)
                    && let Form::Scalar(next) = next.form()
                    && !seen.contains(next)
                {
                    pending.push((*seen.push_mut(*next), slack + shift));
                }
            }
        }
        None
    }

    /// The invariants of the loop that adds up a fold.
    fn note_partial_total(
        &mut self,
        total: VariableId,
        (aggregation, variable, body): (Aggregation, VariableId, &Term),
        [first, last]: &[Term; 2],
        span: Span,
    ) {
        let (counter, passed) = (self.scalar(variable), self.twin_of(variable));
        let latest =
            exact(Operator::Subtract, counter.clone(), Term::truth(true), &self.sources.site(span));
        let body = body.renamed(&mut |it| if it == variable { passed } else { it });
        let fold = Form::Fold(aggregation, passed, [first.clone(), latest.clone(), body]);
        let at_most = |low: &Term, high: &Term| {
            compare_exactly(Relation::LessOrEqual, low.clone(), high.clone())
        };
        self.seen.extend([
            at_most(first, &counter).and(at_most(&latest, last).or(at_most(&counter, first))),
            compare_exactly(Relation::Equal, self.scalar(total), Term::new(fold, Integer::EXACT)),
        ]);
    }

    /// A variable to range over the values that a loop's counter has passed.
    fn twin_of(&mut self, counter: VariableId) -> VariableId {
        let counter = self.graph.variable(counter).clone();
        self.temporary(&counter.name, counter.integer)
    }

    /// The term with a variable in the place of each fold and quantifier, and the actions that compute those.
    fn computed(&mut self, term: &Term, span: Span) -> Result<Term> {
        let site = self.sources.site(span);
        match term.form() {
            _ if !term.binds() => Ok(term.clone()),
            Form::Quantified(..) => {
                let (holds, end) = (self.temporary("value", term.integer()), self.open());
                self.emit(Action::Assign(holds, zero()));
                self.see(term, Goal { truth: true, otherwise: end, is_exact: true, span })?;
                self.emit(Action::Assign(holds, Term::truth(true)));
                self.join(end);
                Ok(self.scalar(holds))
            }
            Form::Fold(aggregation, variable, [first, last, body]) => {
                let ends = [self.computed(first, span)?, self.computed(last, span)?];
                let is_total = matches!(aggregation, Aggregation::Sum | Aggregation::Count);
                let total = self.temporary(
                    ["\\sum", "\\numof", "\\max", "\\min"][*aggregation as usize],
                    Integer::EXACT,
                );
                self.emit(Action::Assign(*variable, ends[0].clone()));
                let start = if is_total { zero() } else { self.computed(body, span)? };
                self.emit(Action::Assign(total, start.converted(Integer::EXACT)));
                let known = self.seen.len();
                if is_total {
                    self.note_partial_total(total, (*aggregation, *variable, body), &ends, span);
                }
                self.for_each(*variable, ends, |this| {
                    let (old, new) = (this.scalar(total), this.computed(body, span)?);
                    let better = |low: &Term, high: &Term| {
                        Term::conditional(
                            compare_exactly(Relation::Less, low.clone(), high.clone()),
                            new.clone(),
                            old.clone(),
                        )
                    };
                    this.emit(Action::Assign(
                        total,
                        match aggregation {
                            Aggregation::Max => better(&old, &new),
                            Aggregation::Min => better(&new, &old),
                            Aggregation::Sum | Aggregation::Count => {
                                exact(Operator::Add, old.clone(), new.clone(), &site)
                            }
                        },
                    ));
                    Ok(())
                })?;
                self.seen.truncate(known);
                self.seen.push(compare_exactly(Relation::Equal, self.scalar(total), term.clone()));
                Ok(self.scalar(total))
            }
            _ => {
                let mut outcome = Ok(());
                let mapped = term.map_operands(&mut |it| {
                    self.computed(it, span)
                        .map_err(|error| outcome = Err(error))
                        .unwrap_or_else(|()| it.clone())
                });
                outcome.map(|()| mapped)
            }
        }
    }
}

/// The formula has this truth value where some values of the variables satisfy all the conjuncts.
fn flatten(
    formula: &Term,
    truth: bool,
    variables: &mut Vec<VariableId>,
    conjuncts: &mut Vec<Conjunct>,
) {
    match (bare(formula).form(), truth) {
        (Form::Not(inner), _) => flatten(inner, !truth, variables, conjuncts),
        (Form::And(left, right), true) | (Form::Or(left, right), false) => {
            [left, right].into_iter().for_each(|part| flatten(part, truth, variables, conjuncts));
        }
        (Form::Quantified(quantifier, variable, body), _)
            if truth == (*quantifier == Quantifier::Exists) && !variables.contains(variable) =>
        {
            variables.push(*variable);
            flatten(body, truth, variables, conjuncts);
        }
        _ => conjuncts.push((bare(formula).clone(), truth)),
    }
}

/// Two terms, the second of which exceeds the first by at least the number.
fn ordered((formula, truth): &Conjunct) -> Option<([Term; 2], i64)> {
    let Form::Compare(relation @ (Relation::Less | Relation::LessOrEqual), left, right) =
        formula.form()
    else {
        return None;
    };
    let sides = if *truth { [left, right] } else { [right, left] };
    Some((sides.map(Term::clone), i64::from(*truth == (*relation == Relation::Less))))
}

/// The term as another and a small constant that is added to it.
fn shifted(term: &Term) -> (Term, i64) {
    if let Form::Binary(operator @ (Operator::Add | Operator::Subtract), left, right, _) =
        bare(term).form()
        && let Some(by) = right.as_constant().and_then(|it| i32::try_from(it.to_i64()?).ok())
        && !bare(term).wraps()
    {
        return (
            bare(left).clone(),
            if *operator == Operator::Add { by.into() } else { -i64::from(by) },
        );
    }
    (bare(term).clone(), 0)
}
