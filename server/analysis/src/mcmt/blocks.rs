//! The blocks that are one formula: initial states, bad states, axioms and suggested invariants.

use mcmt_syntax::{Directive, Kind, Node, limits};
use mcmt_system::{Expr, Local, Sort};

use super::terms::conjunction;
use super::{Block, variables};
use crate::Place;
use crate::context::{Context, for_all};
use crate::model::{LocalKind, Part};
use crate::typing::all;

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
    let Some(formula) = all(formulas.into_iter().map(|line| conjunction(context, line)))?.pop()
    else {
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

/// One block serves formulas over different numbers of indexes, so each has those that it names.
fn hint<'a>(context: &mut Context<'a>, declared: &[Local], line: Node<'a>) -> Option<Part> {
    let formula = conjunction(context, line)?;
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
    let formula = conjunction(context, line)?;
    Some(Part::Property(context.pattern(processes, formula), place))
}
