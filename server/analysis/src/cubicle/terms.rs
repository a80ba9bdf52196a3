//! Cubicle's terms and formulas.

use mcmt_syntax::{Kind, Node, quoted};
use mcmt_system::{Expr, IndexSet, Operator, Sort};

use super::names;
use crate::context::{Context, Term, for_all_others};
use crate::model::{Access, LocalKind, Meaning, SymbolId, SymbolKind, Target};
use crate::typing::{Operand, all};
use crate::{Code, Diagnostic};

pub(super) fn formula<'a>(context: &mut Context<'a>, node: Node<'a>) -> Option<Expr> {
    typed(context, node, Sort::Bool)
}

pub(super) fn typed<'a>(context: &mut Context<'a>, node: Node<'a>, sort: Sort) -> Option<Expr> {
    let node = if node.kind() == Kind::Formula { node.part(0)? } else { node };
    let operand = operand(context, node);
    context.expect(operand, sort)
}

pub(super) fn operand<'a>(context: &mut Context<'a>, node: Node<'a>) -> Operand<'a> {
    (node, context.nested(node, |context| term(context, node)))
}

fn term<'a>(context: &mut Context<'a>, node: Node<'a>) -> Option<Term> {
    match node.kind() {
        Kind::Boolean => Some(Expr::bool(node.text().eq_ignore_ascii_case("true")).into()),
        Kind::Number => Some(Expr::number(context.number(node)?).into()),
        Kind::Process => numbered_process(context, node),
        Kind::Name if context.is_bound(node.text()) => context.bound_value(node),
        Kind::Name if is_callers(context, node.text()) => context.callers_value(node),
        Kind::Name => read(context, node, &[]),
        Kind::Subscript => read(context, node.part(0)?, &node.parts().skip(1).collect::<Vec<_>>()),
        Kind::Application => call(context, node),
        Kind::Parenthesized => operand(context, node.part(0)?).1,
        Kind::Unary if node.keyword() == "not" => {
            Some(formula(context, node.part(0)?)?.negated().into())
        }
        Kind::Unary => {
            let operand = operand(context, node.part(0)?);
            let value = context.expect_number(operand)?;
            Some(context.arithmetic(node, Operator::Subtract, Expr::number(0), value)?.into())
        }
        Kind::Binary => binary(context, node).map(Term::from),
        Kind::Conditional => {
            let [condition, then, otherwise] =
                [node.part(0)?, node.part(1)?, node.part(2)?].map(|it| operand(context, it));
            context.conditional(condition, then, otherwise)
        }
        Kind::Quantified => context.scoped(|context| quantified(context, node)).map(Term::from),
        _ => None,
    }
}

/// Cubicle pastes a predicate's body in, so a variable that the body leaves open is the caller's.
fn is_callers(context: &Context, name: &str) -> bool {
    let scope = context.scope;
    context.has_caller()
        && name.starts_with(|first: char| first.is_ascii_lowercase())
        && scope.find_value(name).is_none_or(|id| scope.symbol(id).kind == SymbolKind::Macro)
}

fn numbered_process(context: &mut Context, node: Node) -> Option<Term> {
    let IndexSet::Exactly(count) = context.scope.system.index_set else {
        return context.error(
            Code::Name,
            node,
            "a numbered process needs a `number_procs` declaration",
        );
    };
    match node.text()[1..].parse::<u32>() {
        Ok(number) if (1..=count).contains(&number) => {
            Some(Term { expr: Expr::number(i64::from(number)), sort: Sort::Index })
        }
        _ => context.error(Code::Name, node, format!("the processes are `#1` to `#{count}`")),
    }
}

/// Finds a constructor, a variable or a constant, and records its use.
pub(super) fn resolve(context: &mut Context, name: Node, access: Access) -> Option<SymbolId> {
    let Some(id) = context.scope.find_value(name.text()) else {
        let is_lowercase = name.text().starts_with(|first: char| first.is_ascii_lowercase());
        let what = if is_lowercase { "unbound process variable" } else { "unknown name" };
        let candidates = context.value_names(|kind| kind != SymbolKind::Macro);
        return context.unknown(name, format!("{what} {}", quoted(name.text())), candidates);
    };
    context.record(name.span(), Target::Global(id), access);
    Some(id)
}

pub(super) fn check_subscripts(
    context: &mut Context,
    name: Node,
    wanted: usize,
    given: usize,
) -> Option<()> {
    let message = match (wanted, given) {
        (0, 1..) => format!("{} is not an array", quoted(name.text())),
        (1.., 0) => format!("{} is an array, and needs a subscript", quoted(name.text())),
        _ => return context.check_count(name, "subscript", wanted, given),
    };
    context.error(Code::Type, name, message)
}

fn read<'a>(context: &mut Context<'a>, name: Node<'a>, subscripts: &[Node<'a>]) -> Option<Term> {
    let (scope, id) = (context.scope, resolve(context, name, Access::Read));
    let indexes = all(subscripts.iter().map(|it| Some((*it, typed(context, *it, Sort::Index)?))));
    match scope.symbol(id?).meaning.as_ref()? {
        Meaning::Constructor(value) => {
            check_subscripts(context, name, 0, subscripts.len()).map(|()| value.clone().into())
        }
        Meaning::Variable(variable) => {
            let wanted = scope.system.variable(*variable).dimensions.len();
            check_subscripts(context, name, wanted, subscripts.len())?;
            context.read(*variable, indexes?)
        }
        _ => {
            let message =
                format!("{} is a predicate, and needs its arguments", quoted(name.text()));
            context.error(Code::Type, name, message)
        }
    }
}

fn call<'a>(context: &mut Context<'a>, node: Node<'a>) -> Option<Term> {
    let (scope, name) = (context.scope, node.part(0)?);
    let arguments: Vec<_> = node.parts().skip(1).map(|it| operand(context, it).1).collect();
    let Some(id) = scope.find_value(name.text()) else {
        let candidates = context.value_names(|kind| kind == SymbolKind::Macro);
        return context.unknown(
            name,
            format!("unknown predicate {}", quoted(name.text())),
            candidates,
        );
    };
    context.record(name.span(), Target::Global(id), Access::Read);
    let Some(Meaning::Macro(item)) = &scope.symbol(id).meaning else { return None };
    let definition = item.head()?;
    let parameters = names(definition.child(Kind::Parameters)?);
    context.check_count(name, "argument", parameters.len(), arguments.len())?;
    context.expand(id, name, |context| {
        for (parameter, argument) in parameters.into_iter().zip(arguments) {
            context.bind(parameter, LocalKind::Parameter, argument, definition.span());
        }
        formula(context, definition.child(Kind::Formula)?).map(Term::from)
    })
}

fn binary<'a>(context: &mut Context<'a>, node: Node<'a>) -> Option<Expr> {
    let operator = node.keyword();
    if matches!(operator, "&&" | "||") {
        let parts = all(chain(node).into_iter().map(|part| formula(context, part)))?;
        return Some(if operator == "&&" { Expr::and(parts) } else { Expr::or(parts) });
    }
    let [left, right] = [node.part(0)?, node.part(1)?].map(|it| operand(context, it));
    match operator {
        "=>" | "<=>" => {
            let [left, right] = [left, right].map(|it| context.expect(it, Sort::Bool));
            Some(if operator == "=>" {
                Expr::implies(left?, right?)
            } else {
                Expr::equal(left?, right?)
            })
        }
        "+" | "-" | "*" => {
            let [left, right] = [left, right].map(|it| context.expect_number(it));
            let operator = match operator {
                "+" => Operator::Add,
                "-" => Operator::Subtract,
                _ => Operator::Multiply,
            };
            context.arithmetic(node, operator, left?, right?)
        }
        // The grammar would read `a = b = c` as `(a = b) = c`, which is never what was meant.
        _ if left.0.kind() == Kind::Binary && !matches!(left.0.keyword(), "+" | "-" | "*") => {
            let message = "comparisons cannot be chained; join them with `&&`";
            context.error(Code::Syntax, node.child(Kind::Token)?, message)
        }
        _ => context.comparison(operator, left, right),
    }
}

/// The operands of a row of one connective, found without recursion, since rows can be very long.
fn chain(node: Node) -> Vec<Node> {
    let (mut operands, mut rest) = (Vec::new(), node);
    while let (Kind::Binary, Some(left), Some(right)) = (rest.kind(), rest.part(0), rest.part(1))
        && rest.keyword() == node.keyword()
    {
        operands.push(right);
        rest = left;
    }
    operands.push(rest);
    operands.reverse();
    operands
}

fn quantified<'a>(context: &mut Context<'a>, node: Node<'a>) -> Option<Expr> {
    let parts: Vec<Node> = node.parts().collect();
    let (body, variables) = parts.split_last()?;
    let is_universal = node.keyword().starts_with("forall");
    if is_universal {
        context.note_universal(node.keyword_span());
    }
    variables.iter().for_each(|variable| warn_of_shadowing(context, *variable));
    let locals = context.bind_processes(variables, node.span())?;
    context.varying.extend(locals.iter().map(|local| local.id));
    let mut formula = formula(context, *body)?;
    let others =
        if node.keyword().ends_with("_other") { context.processes.clone() } else { Vec::new() };
    for (position, local) in locals.iter().enumerate().rev() {
        let excluded = [&others, &locals[..position]].concat();
        context.spend(node, 3 * excluded.len() + formula.size() as usize / 16)?;
        formula = if is_universal {
            for_all_others(local, &excluded, formula)
        } else {
            let differs = excluded.iter().map(|other| Expr::not_equal(local.expr(), other.expr()));
            Expr::exists(local.clone(), Expr::and(differs.chain([formula])))
        };
    }
    Some(formula)
}

fn warn_of_shadowing(context: &mut Context, variable: Node) {
    let Some(parameter) = context.parameter_named(variable.text()) else { return };
    let message = format!(
        "this {} hides the parameter of that name, and Cubicle may confuse the two; rename one",
        quoted(variable.text())
    );
    let warning = Diagnostic::new(Code::ShadowedParameter, variable.span(), message);
    context.report(warning.with_related(parameter, "the parameter"));
}
