//! The blocks that are one formula: initial states, bad states, axioms and suggested invariants.

use itertools::Itertools;
use mcmt_syntax::{Directive, Kind, Node, TextEdit, limits};
use mcmt_system::{Expr, Local, Quantifier, Sort};

use super::terms::conjunction;
use super::{Block, variables};
use crate::context::{Context, for_all};
use crate::model::{LocalKind, Meaning, Part};
use crate::typing::all;
use crate::{Code, Diagnostic, Place};

pub(super) fn lower<'a>(
    context: &mut Context<'a>,
    directive: Directive,
    block: &Block<'a>,
    place: Place,
) -> Option<Vec<Part>> {
    let processes = context.bind_processes(&variables(block), block.span)?;
    let is_suggestion = directive == Directive::Suggestions;
    let (mut formulas, mut is_ended) = (Vec::new(), false);
    for (kind, line) in &block.body {
        match kind {
            Directive::Var if !is_ended => {}
            Directive::Cnj if !is_ended => formulas.push(*line),
            Directive::EndOfSuggestions if is_suggestion && !is_ended => is_ended = true,
            _ => block.report_misplaced(context, *line),
        }
    }
    if is_suggestion {
        let hints = all(formulas.into_iter().map(|line| hint(context, &processes, line)));
        if !is_ended {
            return block.report_missing(context, ":end_of_suggested_negated_invariants");
        }
        return hints;
    }

    block.allow_one(context, Directive::Cnj, "; formulas on one line are a conjunction");
    if directive == Directive::SystemAxiom {
        context.choices = Some(Vec::new());
    }
    let lower = if directive == Directive::Unsafe { bad_states } else { conjunction };
    let Some(formula) = all(formulas.into_iter().map(|line| lower(context, line)))?.pop() else {
        return block.report_missing(context, ":cnj");
    };
    let pattern = context.pattern(processes, formula);
    let closed = |conjuncts: &[Expr]| for_all(&pattern.processes, conjuncts);
    Some(vec![match directive {
        Directive::Initial => Part::Initial(Expr::and(closed(pattern.formula.conjuncts())), place),
        Directive::SystemAxiom => {
            let choices = context.scope.choices.len() as u32;
            let is_choice = |it: &Expr| it.as_local().is_some_and(|local| local.id < choices);
            let (steps, states): (Vec<Expr>, Vec<Expr>) =
                pattern.formula.conjuncts().iter().cloned().partition(|it| it.any(&is_choice));
            let steps = steps.chunks(1).flat_map(closed).collect();
            Part::Axiom { states: Expr::and(closed(&states)), steps, place }
        }
        _ => Part::Property(pattern, place),
    }])
}

/// Over a database, an `:eevar` here stands for some value of its type.
fn bad_states<'a>(context: &mut Context<'a>, line: Node<'a>) -> Option<Expr> {
    let scope = context.scope;
    context.choices = scope.system.database.as_ref().map(|_| Vec::new());
    let formula = conjunction(context, line)?;
    let values: Vec<Local> = context.choices.take().into_iter().flatten().unique().collect();
    let within = values.iter().filter_map(|local| {
        match &scope.symbol(scope.find_value(&local.name)?).meaning {
            Some(Meaning::Choice(_, bounds)) => Some(bounds.constrain(&local.expr())),
            _ => None,
        }
    });
    let formula = context.with_members(Expr::and(within.chain([formula])));
    Some(Expr::over(Quantifier::Exists, &values, formula))
}

/// One block serves formulas over different numbers of indexes, so each has those that it names.
fn hint<'a>(context: &mut Context<'a>, declared: &[Local], line: Node<'a>) -> Option<Part> {
    let formula = bad_states(context, line)?;
    let is_named = |local: &&Local| line.leaves().any(|leaf| leaf.text() == &*local.name);
    let processes = declared.iter().filter(is_named).cloned().collect();
    let place = Place::new(line.span(), line.keyword_span());
    Some(Part::Hint(context.pattern(processes, formula), place))
}

/// Its variables are the `z1`, `z2`… that it mentions.
pub(super) fn lower_u_cnj<'a>(
    context: &mut Context<'a>,
    line: Node<'a>,
    place: Place,
) -> Option<Part> {
    let number = |name: Node| name.text().strip_prefix('z')?.parse::<u32>().ok();
    let is_free =
        |name: &Node| name.kind() == Kind::Name && context.scope.find_value(name.text()).is_none();
    let mut names: Vec<Node> =
        line.leaves().filter(is_free).filter(|it| number(*it).is_some()).collect();
    names.sort_by_key(|name| (number(*name), name.text()));
    names.dedup_by_key(|name| name.text());
    names.truncate(limits::MOST_PROCESS_VARIABLES + 1);
    context.check_binders(&names)?;
    let bind = |name: Node<'a>| {
        let local = context.fresh(name.text(), Sort::Index);
        context.bind_undeclared(name, LocalKind::Process, Some(local.expr().into()), line.span());
        local
    };
    let processes = names.into_iter().map(bind).collect();
    refuse_other_indexes(context, line);
    let formula = bad_states(context, line)?;
    Some(Part::Property(context.pattern(processes, formula), place))
}

/// A formula that was copied from an `:unsafe` or a guard still has its `x` and `y`.
fn refuse_other_indexes<'a>(context: &mut Context<'a>, line: Node<'a>) {
    let (scope, leaves) = (context.scope, || line.leaves().filter(|it| it.kind() == Kind::Name));
    let mut spare =
        (1..).map(|it| format!("z{it}")).filter(|name| leaves().all(|it| it.text() != name));
    let is_let = line.leaves().any(|it| it.text() == "let");
    for name in ["x", "y", "j"].into_iter().filter(|it| !is_let && scope.find_value(it).is_none()) {
        let uses: Vec<_> = leaves().filter(|it| it.text() == name).collect();
        let (Some(first), Some(meant)) = (uses.first(), uses.first().and_then(|_| spare.next()))
        else {
            continue;
        };
        let message = format!("the indexes of a `:u_cnj` are `z1`, `z2`…, and not `{name}`");
        let edits = uses.iter().map(|it| TextEdit::new(it.span(), &*meant)).collect();
        context.report(
            Diagnostic::new(Code::Name, first.span(), message)
                .with_fix(format!("Change to `{meant}`"), edits),
        );
        context.bind_undeclared(*first, LocalKind::Process, None, line.span());
    }
}
