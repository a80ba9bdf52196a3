//! Statements.

use mcmt_syntax::Span;

use super::jumps::Landmark;
use super::{Builder, MOST_CONSTRUCTS, Result};
use crate::ProblemKind::{Name, Syntax};
use crate::ast::{ExpressionId, Label, Loop, Statement, StatementKind};
use crate::graph::{Action, NodeId};
use crate::{Relation, Term};

impl<'a> Builder<'a> {
    /// An error is recorded and goes no further, so that the next statement is still checked.
    fn statement(&mut self, statement: &'a Statement) {
        self.span = statement.span;
        let _ = self.nested(statement.keyword, |this| this.checked_statement(statement));
    }

    pub(super) fn statements(&mut self, statements: impl IntoIterator<Item = &'a Statement>) {
        for statement in statements {
            self.statement(statement);
            if self.constructs > MOST_CONSTRUCTS {
                break;
            }
        }
    }

    fn checked_statement(&mut self, statement: &'a Statement) -> Result<()> {
        match &statement.kind {
            StatementKind::Empty => {}
            StatementKind::Expression(expression) => self.effects(Some(*expression)),
            StatementKind::Declaration(all) => all.iter().for_each(|it| _ = self.declare(it)),
            StatementKind::Block(inner) => self.in_block(|this| this.statements(inner)),
            StatementKind::If(condition, then, otherwise) => {
                let (fails, end) = (self.test(Some(*condition)), self.open());
                self.statement(then);
                self.jump(end);
                self.at = fails;
                self.statements(otherwise.as_deref());
                self.join(end);
            }
            StatementKind::Loop(found) => self.in_block(|this| this.iteration(statement, found)),
            StatementKind::Switch(subject, body) => self.switch(*subject, body)?,
            StatementKind::Labeled(labels, inner) => {
                labels.iter().for_each(|(label, span)| _ = self.label(label, *span, statement));
                self.statement(inner);
            }
            StatementKind::Goto(label, span) => {
                if self.frame.labels.contains_key(&**label) && !self.jumps_back {
                    (self.jumps_back, self.has_learnt) = (true, true);
                }
                let from = self.landmark();
                self.frame.gotos.push((label, *span, from));
                self.at = self.open();
            }
            StatementKind::Break => self.leave(statement, self.frame.break_to)?,
            StatementKind::Continue => self.leave(statement, self.frame.continue_to)?,
            StatementKind::Return(value) => {
                if let (Some(value), Some(result)) = (value, self.frame.result) {
                    let value = self.operand(*value)?;
                    self.give(result, value, statement.span)?;
                } else {
                    self.effects(*value);
                }
                self.jump(self.frame.exit);
            }
            StatementKind::Assertion(claim) => self.assert_claim(claim),
            StatementKind::Unsupported(what) => return Err(self.unsupported(statement.span, what)),
        }
        Ok(())
    }

    fn effects(&mut self, expression: Option<ExpressionId>) {
        if let Some(expression) = expression {
            self.span = self.span_of(expression);
            let _ = self.discard(expression);
        }
    }

    fn leave(&mut self, statement: &Statement, target: Option<NodeId>) -> Result<()> {
        let target =
            target.ok_or_else(|| self.error(Syntax, statement.span, "no loop is open here"))?;
        self.jump(target);
        Ok(())
    }

    /// Goes on where a statement's condition holds, and gives the open node where it does not.
    fn test(&mut self, condition: Option<ExpressionId>) -> NodeId {
        let start = self.at;
        let condition = condition.and_then(|condition| {
            self.span = self.span_of(condition);
            self.truth(condition).ok()
        });
        let condition = condition.unwrap_or(Term::truth(true));
        let decrement = (self.at != start).then(|| self.take_back_assignment(&condition));
        let Some(decrement) = decrement.flatten() else {
            return self.branch(condition);
        };
        let (otherwise, then) = (self.branch(condition), self.at);
        let [otherwise, _] = [otherwise, then].map(|arm| {
            self.at = arm;
            self.emit(decrement.clone());
            self.at
        });
        otherwise
    }

    /// An unsigned `n` wraps in `while (n--)`, but only as the loop ends. The analysis of ranges
    /// sees that if the assignment follows the branch.
    fn take_back_assignment(&mut self, condition: &Term) -> Option<Action> {
        let last = self.graph.nodes.get_mut(self.at - 1).filter(|last| last.next == self.at)?;
        let Action::Assign(variable, value) = &last.action else { return None };
        let mut is_read = false;
        condition.variables(&mut |read| is_read |= read == *variable);
        (!is_read && !value.integer().can_overflow())
            .then(|| std::mem::replace(&mut last.action, Action::Skip))
    }

    fn head(&mut self, statement: Span, keyword: Span) -> Landmark {
        let head = self.landmark();
        self.graph.heads.insert(head.node, self.place(statement, keyword));
        head
    }

    fn iteration(&mut self, statement: &Statement, found: &'a Loop) {
        self.statements(&found.start);
        let start = (!found.invariants.is_empty()).then(|| self.mark());
        let head = self.head(statement.span, statement.keyword);
        self.frame.loop_start = start;
        found.invariants.iter().for_each(|claim| self.add_invariant(claim, head.node));
        self.frame.loop_start = None;
        self.guess_at(head.node);
        self.loops += 1;
        let (latch, end) = (self.open(), self.open());
        let test = |this: &mut Self| {
            let (otherwise, then) = (this.test(found.condition), this.at);
            this.at = otherwise;
            this.jump(end);
            this.at = then;
        };
        if found.tests_first {
            test(self);
        }
        let outer = (self.frame.break_to.replace(end), self.frame.continue_to.replace(latch));
        self.statement(&found.body);
        (self.frame.break_to, self.frame.continue_to) = outer;
        self.join(latch);
        self.effects(found.update);
        if !found.tests_first {
            test(self);
        }
        self.loops -= 1;
        self.jump(head.node);
        self.at = end;
    }

    fn switch(&mut self, subject: ExpressionId, body: &'a Statement) -> Result<()> {
        let subject = self.value(subject)?.promoted();
        self.evaluate(subject.clone());
        let (span, dispatch, end) = (self.span, self.at, self.open());
        self.at = self.open();
        let outer = (self.frame.break_to.replace(end), self.frame.cases.replace(Vec::new()));
        self.statement(body);
        let cases = self.frame.cases.take().unwrap_or_default();
        (self.frame.break_to, self.frame.cases) = outer;
        self.jump(end);
        (self.span, self.at) = (span, dispatch);
        for (range, label) in &cases {
            let Some(ends) = range else { continue };
            let [first, last] = ends.clone().map(|end| end.converted(subject.integer()));
            let at_most = |low, high| Term::compare(Relation::LessOrEqual, low, high);
            let otherwise = self.branch(match first == last {
                true => Term::compare(Relation::Equal, subject.clone(), first),
                false => at_most(first, subject.clone()).and(at_most(subject.clone(), last)),
            });
            self.jump_into(*label);
            self.at = otherwise;
        }
        match cases.iter().find(|(range, _)| range.is_none()) {
            Some((_, default)) => self.jump_into(*default),
            None => self.jump(end),
        }
        self.at = end;
        Ok(())
    }

    fn label(&mut self, label: &'a Label, span: Span, statement: &Statement) -> Result<()> {
        let range = match label {
            Label::Named(name) => {
                let head = self.head(statement.span, span);
                self.has_passed_a_label |= self.jumps_back;
                return match self.frame.labels.insert(name, head) {
                    Some(_) => {
                        Err(self.error(Name, span, format!("the label `{name}` is defined twice")))
                    }
                    None => Ok(()),
                };
            }
            Label::Case(first, last) => {
                Some([self.constant_term(*first)?, self.constant_term(last.unwrap_or(*first))?])
            }
            Label::Default => None,
        };
        let landmark = self.landmark();
        let Some(cases) = &mut self.frame.cases else {
            return Err(self.error(Syntax, span, "no `switch` is open here"));
        };
        cases.push((range, landmark));
        Ok(())
    }
}
