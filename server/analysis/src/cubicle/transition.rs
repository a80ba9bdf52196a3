//! Cubicle's transitions.

use mcmt_syntax::{Kind, Node, Span, quoted};
use mcmt_system::{Expr, Local, Role, Sort, Transition, Update, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::names;
use super::terms::{check_subscripts, formula, operand, resolve, typed};
use crate::context::Context;
use crate::model::{Access, LocalKind, Meaning, Part};
use crate::typing::all;
use crate::{Code, Diagnostic, Place, TransitionPlace};

pub(super) fn lower<'a>(context: &mut Context<'a>, head: Node<'a>, place: Place) -> Option<Part> {
    let (name, body) = (head.part(0)?, head.child(Kind::Updates)?);
    let parameters = context.bind_processes(&names(head.child(Kind::Parameters)?), head.span())?;
    context.processes = parameters.clone();
    let guard = head.child(Kind::Formula).map_or(Some(Expr::bool(true)), |it| formula(context, it));
    let universal_guard = context.first_universal;

    let mut effects = Effects::default();
    let statements = body.parts().map(|statement| match statement.kind() {
        Kind::Binding => {
            let value = operand(context, statement.part(1)?).1;
            let within = Span::new(statement.span().end, body.span().end);
            context.bind(statement.part(0)?, LocalKind::Let, value.clone(), within);
            value.map(|_| ())
        }
        _ => context.scoped(|context| effects.assign(context, statement)),
    });
    all(statements)?;

    let Effects { choices, updates, spans, .. } = effects;
    let guard = context.with_members(guard?);
    let place = Place { keyword: place.keyword.cover(name.span()), ..place };
    Some(Part::Transition(
        Transition { name: name.text().into(), parameters, choices, guard, updates, cases: None },
        TransitionPlace { place, updates: spans, universal_guard, cases: Vec::new() },
    ))
}

#[derive(Default)]
struct Effects {
    choices: Vec<Local>,
    updates: Vec<Update>,
    spans: Vec<(VariableId, Span)>,
    targets: FxHashMap<VariableId, Span>,
}

impl Effects {
    fn assign<'a>(&mut self, context: &mut Context<'a>, assignment: Node<'a>) -> Option<()> {
        let (target, source) = (assignment.part(0)?, assignment.part(1)?);
        let name = target.part(0).unwrap_or(target);
        let subscripts: Vec<Node> = target.parts().skip(1).collect();
        let variable = self.target(context, name, subscripts.len());

        if source.kind() == Kind::Case {
            warn_of_repeats(context, &subscripts);
        }

        // A new name before `case` ranges over all cells. Any other subscript picks one.
        let mut indexes = Vec::new();
        let selectors = all(subscripts.iter().map(|subscript| {
            if source.kind() == Kind::Case && is_new_variable(context, *subscript) {
                indexes.extend(context.bind_processes(&[*subscript], assignment.span())?);
                context.varying.push(indexes.last()?.id);
                return Some(Expr::bool(true));
            }
            let cell = typed(context, *subscript, Sort::Index)?;
            context.require_member(*subscript, &cell)?;
            let name = ["j", "k", "l"].into_iter().find(|name| {
                !context.is_bound(name) && indexes.iter().all(|it: &Local| &*it.name != *name)
            });
            let index = context.fresh(name.unwrap_or("cell"), Sort::Index);
            indexes.push(index.clone());
            Some(Expr::equal(index.expr(), cell))
        }));

        let system = &context.scope.system;
        let sort = variable.map(|variable| system.variable(variable).sort);
        let value = match source.kind() {
            Kind::AnyValue => {
                self.choices.push(context.fresh(&format!("new_{}", name.text()), sort?));
                self.choices.last()?.expr()
            }
            Kind::Case => branches(context, source, sort)?,
            _ => value(context, source, sort)?,
        };
        let variable = variable?;
        let old = system.read(variable, indexes.iter().map(Local::expr).collect());
        let value = Expr::ite(Expr::and(selectors?), value, old.clone());
        if value != old {
            self.updates.push(Update { variable, indexes, value });
            self.spans.push((variable, assignment.span()));
        }
        Some(())
    }

    fn target(
        &mut self,
        context: &mut Context,
        name: Node,
        subscripts: usize,
    ) -> Option<VariableId> {
        let (scope, id) = (context.scope, resolve(context, name, Access::Write)?);
        let variable = match scope.symbol(id).meaning.as_ref()? {
            Meaning::Variable(id) if scope.system.variable(*id).role == Role::State => *id,
            _ => {
                let message =
                    format!("{} is not a variable, and cannot be updated", quoted(name.text()));
                return context.error(Code::Type, name, message);
            }
        };
        let wanted = scope.system.variable(variable).dimensions.len();
        if let Some(first) = self.targets.insert(variable, name.span()) {
            let advice = if wanted > 0 { "; one `case` can update several cells" } else { "" };
            let message = format!("{} is updated twice{advice}", quoted(name.text()));
            let diagnostic = Diagnostic::new(Code::Type, name.span(), message);
            context.report(diagnostic.with_related(first, "also updated here"));
        }
        check_subscripts(context, name, wanted, subscripts).map(|()| variable)
    }
}

fn is_new_variable(context: &Context, subscript: Node) -> bool {
    subscript.kind() == Kind::Name
        && subscript.text().starts_with(|first: char| first.is_ascii_lowercase())
        && !context.is_bound(subscript.text())
}

/// In `M[j, j] := case` the second `j` is no longer new, so it picks the diagonal.
fn warn_of_repeats(context: &mut Context, subscripts: &[Node]) {
    let mut seen = FxHashSet::default();
    let mut new = subscripts.iter().filter(|it| is_new_variable(context, **it));
    let Some(again) = new.find(|it| !seen.insert(it.text())) else { return };
    let message = format!(
        "with {} twice this sets only the diagonal, but Cubicle sets every cell; \
         use two names, and compare them in a case",
        quoted(again.text())
    );
    context.report(Diagnostic::new(Code::RepeatedSubscript, again.span(), message));
}

/// `sort` is `None` where the target has an error. The value's own errors are still reported.
fn value<'a>(context: &mut Context<'a>, node: Node<'a>, sort: Option<Sort>) -> Option<Expr> {
    let operand = operand(context, node);
    context.expect(operand, sort?)
}

/// The first branch that matches applies, and the last is the default whatever its condition.
fn branches<'a>(context: &mut Context<'a>, case: Node<'a>, sort: Option<Sort>) -> Option<Expr> {
    let mut branches = all(case.parts().map(|branch| {
        let condition = match branch.part(0)? {
            wildcard if wildcard.kind() == Kind::Wildcard => Some(Expr::bool(true)),
            condition => formula(context, condition),
        };
        let value = value(context, branch.part(1)?, sort);
        condition.zip(value)
    }))?;
    let (_, default) = branches.pop()?;
    branches.into_iter().try_rfold(default, |otherwise, (condition, value)| {
        let value = Expr::ite(condition, value, otherwise);
        context.check_depth(case, value.depth() as usize).map(|()| value)
    })
}
