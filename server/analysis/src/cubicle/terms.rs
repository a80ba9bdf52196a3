//! Cubicle's terms and formulas.

use mcmt_syntax::{Kind, Node, TextEdit, quoted};
use mcmt_system::{Expr, IndexSet, Operator, Quantifier, Range, Role, Sort};

use super::variables::{self, Variable, name_of};
use super::{is_lowercase, names};
use crate::context::{Context, Term};
use crate::model::{Access, LocalKind, Meaning, SymbolId, SymbolKind, Target};
use crate::typing::{Operand, all};
use crate::{Code, Diagnostic};

pub(super) fn formula<'a>(context: &mut Context<'a>, node: Node<'a>) -> Option<Expr> {
    typed(context, node, Sort::Bool)
}

fn typed<'a>(context: &mut Context<'a>, node: Node<'a>, sort: Sort) -> Option<Expr> {
    let node = if node.kind() == Kind::Formula { node.part(0)? } else { node };
    let operand = operand(context, node);
    context.expect(operand, sort)
}

/// A term that is stored. `sort` is `None` where the target has an error, and the term's own errors
/// are then still reported.
pub(super) fn value<'a>(
    context: &mut Context<'a>,
    node: Node<'a>,
    sort: Option<Sort>,
) -> Option<Expr> {
    let operand = operand(context, node);
    let value = context.expect(operand, sort?)?;
    warn_of_spelling(context, node);
    Some(value)
}

/// To Cubicle `true` is a formula, and only `True` a value.
fn warn_of_spelling(context: &mut Context, value: Node) {
    let right = match value.text() {
        "true" => "True",
        "false" => "False",
        _ => return,
    };
    let message =
        format!("as a value this is written `{right}`; Cubicle refuses `{}` here", value.text());
    let warning = Diagnostic::new(Code::Spelling, value.span(), message);
    let edit = TextEdit::new(value.span(), right);
    context.report(warning.with_fix(format!("Change to `{right}`"), vec![edit]));
}

/// The value in `const K : int = 3`. It may use other constants, and nothing that changes.
pub(super) fn defined_value<'a>(
    context: &mut Context<'a>,
    head: Node<'a>,
    sort: Sort,
) -> Option<Term> {
    let node = head.child(Kind::Definition)?.part(0)?;
    let (expr, system) = (value(context, node, Some(sort))?, &context.scope.system);
    let mut read = expr.variables().into_iter().map(|id| system.variable(id));
    if let Some(variable) = read.find(|variable| variable.role == Role::State) {
        let message =
            format!("the value of a constant cannot depend on {}", quoted(&variable.name));
        return context.error(Code::Type, node, message);
    }
    Some(Term { expr, sort })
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
        Kind::Fold => context.scoped(|context| fold(context, node)).map(Term::from),
        _ => None,
    }
}

/// Cubicle pastes a predicate's body in, so a variable that the body leaves open is the caller's.
fn is_callers(context: &Context, name: &str) -> bool {
    let scope = context.scope;
    context.has_caller()
        && is_lowercase(name)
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
        let (text, quoted) = (name.text(), quoted(name.text()));
        let candidates =
            context.value_names(|kind| kind != SymbolKind::Macro).chain(["True", "False"]);
        // Any short name is near any other, so only one of the same kind is a likely slip.
        let candidates =
            candidates.filter(|it| text.len() > 2 || is_lowercase(it) == is_lowercase(text));
        let message = match is_lowercase(text) {
            true => format!("no parameter or quantifier binds {quoted}"),
            false => format!("unknown name {quoted}"),
        };
        return context.unknown(name, message, candidates);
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
    let operands: Vec<_> = subscripts.iter().map(|it| operand(context, *it)).collect();
    match scope.symbol(id?).meaning.as_ref()? {
        Meaning::Constructor(value) => {
            check_subscripts(context, name, 0, subscripts.len()).map(|()| value.clone().into())
        }
        Meaning::Defined(sort, item) => {
            check_subscripts(context, name, 0, subscripts.len())?;
            context.expand(id?, name, |context| defined_value(context, item.head()?, *sort))
        }
        Meaning::Variable(variable) => {
            let sorts = &scope.system.variable(*variable).dimensions;
            check_subscripts(context, name, sorts.len(), subscripts.len())?;
            let indexes = operands.into_iter().zip(sorts);
            let indexes = all(indexes.map(|(it, sort)| Some((it.0, context.expect(it, *sort)?))));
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
    if let (word @ ("count" | "sum"), None) = (name.text(), scope.find_value(name.text())) {
        let message = format!("`{word}` takes a variable and a dot, as in `{word}(p. A[p])`");
        return context.error(Code::Name, name, message);
    }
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
        "/" | "%" => {
            let divisor_node = right.0;
            let [left, right] = [left, right].map(|it| context.expect(it, Sort::Int));
            if right.as_ref()?.as_number().is_none_or(|it| it.is_zero() || it.is_negative()) {
                let message = format!("`{operator}` takes a positive constant on its right");
                return context.error(Code::Unsupported, divisor_node, message);
            }
            let operator = if operator == "/" { Operator::Quotient } else { Operator::Remainder };
            context.arithmetic(node, operator, left?, right?)
        }
        // The grammar would read `a = b = c` as `(a = b) = c`, which is never what was meant.
        _ if left.0.kind() == Kind::Binary
            && !matches!(left.0.keyword(), "+" | "-" | "*" | "/" | "%") =>
        {
            let message = "comparisons cannot be chained; join them with `&&`";
            context.error(Code::Syntax, node.child(Kind::Token)?, message)
        }
        _ => {
            let sides = [left.0, right.0];
            let comparison = context.comparison(operator, left, right)?;
            sides.into_iter().for_each(|side| warn_of_spelling(context, side));
            Some(comparison)
        }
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
    let (body, binders) = parts.split_last()?;
    let is_universal = node.keyword().starts_with("forall");
    if is_universal {
        context.note_universal(node.keyword_span());
    }
    let untyped = binders.iter().filter(|binder| binder.kind() == Kind::Name);
    untyped.for_each(|variable| warn_of_shadowing(context, *variable));
    let sort_of = |context: &mut Context, node| context.range_type(node, "a quantified variable");
    let variables = variables::bind(context, binders, node.span(), sort_of)?;
    context.varying.extend(variables.iter().flatten().map(|variable| variable.local.id));
    let formula = formula(context, *body);
    let (variables, mut formula) = (variables?, formula?);
    for (position, variable) in variables.iter().enumerate().rev() {
        let excluded = excluded(context, node, &variables[..position], variable)?;
        context.spend(node, 3 * excluded.len() + formula.size() as usize / 16)?;
        let is_excluded =
            excluded.into_iter().map(|other| Expr::equal(variable.local.expr(), other));
        let (quantifier, body) = match is_universal {
            true => (Quantifier::Forall, Expr::or(is_excluded.chain([formula]))),
            false => {
                (Quantifier::Exists, Expr::and(is_excluded.map(|it| it.negated()).chain([formula])))
            }
        };
        formula = Expr::over(quantifier, std::slice::from_ref(&variable.local), body);
    }
    Some(formula)
}

fn fold<'a>(context: &mut Context<'a>, node: Node<'a>) -> Option<Expr> {
    let (name, binder, body) = (node.part(0)?, node.part(1)?, node.part(2)?);
    if binder.kind() == Kind::Name {
        warn_of_shadowing(context, binder);
    }
    let sort_of = |context: &mut Context, node| context.range_type(node, "a counted variable");
    let variables = variables::bind(context, &[binder], node.span(), sort_of)?;
    context.varying.extend(variables.iter().flatten().map(|variable| variable.local.id));
    let body = operand(context, body);
    let body = match name.text() {
        "count" => Expr::ite(context.expect(body, Sort::Bool)?, Expr::number(1), Expr::number(0)),
        "sum" if body.1.as_ref()?.sort == Sort::Bool => {
            let message = "`sum` adds numbers; to tell how often a formula holds, use `count`";
            let error = Diagnostic::new(Code::Type, name.span(), message);
            context.report(
                error.with_fix("Change to `count`", vec![TextEdit::new(name.span(), "count")]),
            );
            return None;
        }
        "sum" => context.expect_number(body)?,
        other => {
            let message =
                format!("only `count` and `sum` bind a variable, and {} does not", quoted(other));
            return context.unknown(name, message, ["count", "sum"].into_iter());
        }
    };
    let local = variables?.pop()?.local;
    Some(Expr::sum(Range::of(&local), local, body))
}

/// What a quantified variable differs from: the parameters after `_other`, and the earlier
/// variables that `<>` joins it with.
fn excluded(
    context: &mut Context,
    quantified: Node,
    earlier: &[Variable],
    variable: &Variable,
) -> Option<Vec<Expr>> {
    let (keyword, sort) = (quantified.keyword(), variable.local.sort);
    let mut excluded = Vec::new();
    if let Some(plain) = keyword.strip_suffix("_other") {
        if sort != Sort::Index {
            let message = format!(
                "`{keyword}` ranges over processes; use `{plain}`, and `<>` in its formula"
            );
            return context.error(Code::Type, variable.node, message);
        }
        excluded.extend(context.processes.iter().map(|process| process.expr()));
    }
    let before = quantified.children().take_while(|it| it.span() != variable.node.span());
    let comma = before.filter(|it| it.text() == ",").last().map_or(0, |it| it.span().end);
    for other in earlier.iter().filter(|other| other.node.span().start >= comma) {
        let term = Some(variable.local.expr().into());
        context.expect((name_of(variable.node), term), other.local.sort)?;
        excluded.push(other.local.expr());
    }
    Some(excluded)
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
