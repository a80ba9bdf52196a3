//! Cubicle's transitions.

use mcmt_syntax::{Kind, Node, Span};
use mcmt_system::{Expr, Sort, Transition};

use super::terms::{formula, operand};
use super::updates::Effects;
use super::variables::Parameters;
use crate::context::Context;
use crate::model::{LocalKind, Part};
use crate::typing::all;
use crate::{Place, TransitionPlace};

pub(super) fn lower<'a>(context: &mut Context<'a>, head: Node<'a>, place: Place) -> Option<Part> {
    let (name, body) = (head.part(0)?, head.child(Kind::Updates)?);
    let parameters = Parameters::bind(context, head)?;
    let guard = head.child(Kind::Formula).map_or(Some(Expr::bool(true)), |it| formula(context, it));
    let universal_guard = context.first_universal;

    let mut effects = Effects::new(&parameters, guard.as_ref());
    let statements = body.parts().map(|statement| match statement.kind() {
        Kind::Binding => {
            let value = operand(context, statement.part(1)?).1;
            let within = Span::new(statement.span().end, body.span().end);
            context.bind(statement.part(0)?, LocalKind::Let, value.clone(), within);
            value.map(|_| ())
        }
        _ => context.scoped(|context| effects.assign(context, statement)),
    });
    all(statements).filter(|_| parameters.are_known)?;

    // A parameter with a type is a free choice. One of the type `proc` is a process of the run.
    let typed = parameters.typed_locals();
    let processes = typed.iter().filter(|local| local.sort == Sort::Index);
    let members = processes.map(|local| Expr::member(local.expr()));
    let guard = context.with_members(Expr::and([guard?].into_iter().chain(members)));
    let (choices, updates, spans) = effects.finish(context, head)?;
    let transition = Transition {
        name: name.text().into(),
        parameters: parameters.processes,
        choices,
        guard,
        updates,
        cases: None,
    };
    let (typed_parameters, cases) = (typed.len(), Vec::new());
    let place = TransitionPlace { place, typed_parameters, updates: spans, universal_guard, cases };
    Some(Part::Transition(transition, Box::new(place)))
}
