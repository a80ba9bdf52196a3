//! MCMT's transitions, as they are written. [`super::cases`] turns their cases into updates.

use mcmt_syntax::{Directive, Kind, Node, Span, TextEdit, quoted};
use mcmt_system::{Expr, Local, Sort, Transition};

use super::cases::{CaseSplit, WrittenCase};
use super::terms::{conjunction, operand};
use super::{Block, variables};
use crate::context::{Context, for_all_others};
use crate::model::{Part, SymbolId};
use crate::typing::{all, counted};
use crate::{Code, Diagnostic, Place, TransitionPlace};

/// A `:case` line and its `:val` lines.
type CaseLines<'a> = (Node<'a>, Vec<Node<'a>>);

pub(super) fn lower<'a>(
    context: &mut Context<'a>,
    block: &Block<'a>,
    place: Place,
) -> Option<Part> {
    let mut names = variables(block);
    names.sort_by_key(|name| match name.text() {
        "x" => 0,
        "y" => 1,
        "j" => 3,
        _ => 2,
    });
    let mut parameters = context.bind_processes(&names, block.span)?;
    let index = parameters
        .pop_if(|last| &*last.name == "j")
        .unwrap_or_else(|| context.fresh("j", Sort::Index));
    context.varying.push(index.id);
    context.choices = Some(Vec::new());

    let (mut guards, mut alternatives) = (Vec::new(), Vec::new());
    let mut cases: Vec<CaseLines> = Vec::new();
    for (directive, line) in &block.body {
        match (directive, cases.last_mut()) {
            (Directive::Var | Directive::Numcases, _) => {}
            (Directive::Guard, _) => guards.push(guard(context, *line, &index)),
            (Directive::Uguard, _) => alternatives.push(conjunction(context, *line)),
            (Directive::Case, _) => cases.push((*line, Vec::new())),
            (Directive::Val, Some((_, values))) => values.push(*line),
            _ => block.report_misplaced(context, *line),
        }
    }
    block.allow_one(context, Directive::Guard, "; formulas on one line are a conjunction");
    block.allow_one(context, Directive::Numcases, "");
    check_case_count(context, block, &cases);
    let written: Vec<_> = cases.iter().map(|lines| case(context, block, lines)).collect();
    let mut split = CaseSplit::new(&index, &parameters, written);
    split.record_writes(context);
    context.check_depth(block.head, cases.len())?;
    let (updates, spans) = split.updates(context)?;

    let mut guards = all(guards)?;
    if !alternatives.is_empty() {
        guards.push(for_all_others(&index, &parameters, Expr::or(all(alternatives)?)));
    }
    let guard = context.with_members(Expr::and(guards));
    let cases_as_written = split.as_written(guard.clone(), &updates, context.scope)?;
    let guard = Expr::and([guard, split.coverage(context, block.head)?]);
    let mut choices = context.choices.take()?;
    choices.sort();
    choices.dedup();
    let transition = Transition {
        name: "".into(),
        parameters,
        choices,
        guard,
        updates,
        cases: Some(cases_as_written),
    };
    let place = TransitionPlace {
        place,
        typed_parameters: 0,
        cases: cases.iter().map(|(line, _)| line.span()).collect(),
        updates: spans,
        universal_guard: block.lines(Directive::Uguard).next().map(Node::span),
    };
    Some(Part::Transition(transition, Box::new(place)))
}

fn guard<'a>(context: &mut Context<'a>, line: Node<'a>, index: &Local) -> Option<Expr> {
    let formula = conjunction(context, line)?;
    if formula.mentions_local(index.id) {
        let name = line.leaves().find(|leaf| leaf.text() == "j").unwrap_or(line);
        let message = "a `:guard` cannot depend on `j`; a `:uguard` speaks of all other indexes";
        return context.error(Code::Type, name, message);
    }
    Some(formula)
}

fn check_case_count(context: &mut Context, block: &Block, cases: &[CaseLines]) -> Option<()> {
    let (Some((first, _)), false) = (cases.first(), block.is_damaged) else {
        return block.report_missing(context, ":case");
    };
    let found = cases.len();
    let Some(line) = block.lines(Directive::Numcases).next() else {
        let edit = TextEdit::new(Span::at(first.span().start), format!(":numcases {found}\n"));
        let diagnostic = Diagnostic::new(
            Code::Syntax,
            block.head.keyword_span(),
            "this block has no `:numcases`",
        );
        context.report(diagnostic.with_fix(format!("Add `:numcases {found}`"), vec![edit]));
        return None;
    };
    let count = line.part(0).filter(|_| line.kind() == Kind::Line)?;
    if count.text().parse() != Ok(found) {
        let message =
            format!("the transition has {}, not {}", counted(found, "case"), quoted(count.text()));
        let edit = TextEdit::new(count.span(), found.to_string());
        let diagnostic = Diagnostic::new(Code::Syntax, count.span(), message);
        context.report(diagnostic.with_fix(format!("Change to `:numcases {found}`"), vec![edit]));
    }
    Some(())
}

fn case<'a>(
    context: &mut Context<'a>,
    block: &Block,
    (head, lines): &CaseLines<'a>,
) -> Option<WrittenCase<'a>> {
    let state = &context.scope.state;
    let condition = conjunction(context, *head);
    let is_aligned = lines.len() == state.len();
    if !is_aligned && !block.is_damaged {
        let (values, variables) =
            (counted(lines.len(), "`:val` line"), counted(state.len(), "variable"));
        let line = lines.get(state.len()).unwrap_or(head);
        let message = format!("this case has {values} for {variables}");
        context.report(Diagnostic::new(Code::Syntax, line.keyword_span(), message));
    }
    let values = lines.iter().enumerate().map(|(position, line)| {
        let variable = state.get(position).filter(|_| is_aligned);
        (*line, value(context, *line, variable.copied()))
    });
    let values: Vec<_> = values.collect();
    is_aligned.then_some(WrittenCase { is_otherwise: head.part(0).is_none(), condition, values })
}

fn value<'a>(context: &mut Context<'a>, line: Node<'a>, symbol: Option<SymbolId>) -> Option<Expr> {
    let operand = operand(context, line.part(0).filter(|_| line.kind() == Kind::Line)?);
    let scope = context.scope;
    let variable = scope.system.variable(scope.variable_id(symbol?)?);
    let (node, found) = (operand.0, operand.1.as_ref().map(|it| it.sort));
    if let Some(found) = found.filter(|found| !scope.accepts(variable.sort, *found)) {
        let [name, wanted, found] =
            [&variable.name, scope.sort_name(variable.sort), scope.sort_name(found)].map(quoted);
        context.error::<()>(
            Code::Type,
            node,
            format!("expected {wanted} for {name}, found {found}"),
        );
    }
    let Some(value) =
        operand.1.filter(|it| scope.accepts(variable.sort, it.sort)).map(|it| it.expr)
    else {
        context.offer_null(node, variable.sort);
        return None;
    };
    context.check_range(line.span(), &variable.name, &variable.bounds, &value);
    Some(value)
}
