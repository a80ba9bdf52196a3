//! The declarations that are one formula: how a run starts, and what does or should hold in it.

use mcmt_syntax::{Kind, Node, quoted};
use mcmt_system::{Expr, Pattern, Quantifier};

use super::terms;
use super::variables::Parameters;
use crate::Code;
use crate::context::{Context, for_all};

fn body<'a>(context: &mut Context<'a>, head: Node<'a>) -> Option<Expr> {
    terms::formula(context, head.child(Kind::Formula)?)
}

pub(super) fn axiom<'a>(context: &mut Context<'a>, head: Node<'a>) -> Option<Expr> {
    body(context, head).map(|formula| context.with_members(formula))
}

/// The states in which the closed formula of an `always` or a `lemma` fails.
pub(super) fn violation<'a>(context: &mut Context<'a>, head: Node<'a>) -> Option<Pattern> {
    body(context, head).map(|formula| context.pattern(Vec::new(), formula.denied()))
}

/// The states in which the formula holds for some values of the parameters.
pub(super) fn pattern<'a>(context: &mut Context<'a>, head: Node<'a>) -> Option<Pattern> {
    let parameters = Parameters::bind(context, head)?;
    let formula = body(context, head).filter(|_| parameters.are_known)?;
    // Numbers and data come first, so that they can be made constants.
    let mut typed = parameters.typed_locals();
    typed.sort_by_key(|local| local.sort.is_finite_in_a_run());
    let formula = Expr::over(Quantifier::Exists, &typed, context.with_members(formula));
    Some(Pattern { processes: parameters.processes, formula })
}

/// That the formula holds for all values of the parameters.
pub(super) fn initial<'a>(context: &mut Context<'a>, head: Node<'a>) -> Option<Expr> {
    let parameters = Parameters::bind(context, head)?;
    let formula = body(context, head).filter(|_| parameters.are_known)?;
    let mut used = parameters.typed.iter().filter(|it| formula.mentions_local(it.local.id));
    if let Some(endless) = used.find(|it| !it.local.sort.is_finite_in_a_run()) {
        let message = format!(
            "no first state could be checked for all the values of {}; \
             what `init` leaves open starts with any value",
            quoted(context.scope.sort_name(endless.local.sort))
        );
        return context.error(Code::Unsupported, endless.node, message);
    }
    let locals = [parameters.processes.clone(), parameters.typed_locals()].concat();
    Some(Expr::and(for_all(&locals, context.with_members(formula).conjuncts())))
}
