//! The front end for Cubicle's language.

mod terms;
mod transition;

use mcmt_syntax::{Item, Kind, Node, Span};
use mcmt_system::{Expr, IndexSet};

use crate::Code;
use crate::context::{Context, for_all, place_of};
use crate::model::{Access, LocalKind, Part, SymbolKind};
use crate::scope::Declaration;

/// The most that `number_procs` may ask for.
const MOST_PROCESSES: u32 = 1000;

fn names(node: Node) -> Vec<Node> {
    node.parts().filter(|part| part.kind() == Kind::Name).collect()
}

pub(crate) fn declaration(head: Node) -> Option<Declaration> {
    let kind = match head.keyword() {
        "type" => SymbolKind::Type,
        "const" => SymbolKind::Constant,
        "var" => SymbolKind::Scalar,
        "array" => SymbolKind::Array,
        "predicate" => SymbolKind::Macro,
        _ => return None,
    };
    let names = names(head);
    let (name, rest) = names.split_first()?;
    let is_value = !matches!(kind, SymbolKind::Type | SymbolKind::Macro);
    Some(Declaration {
        name: *name,
        kind,
        type_node: rest.last().copied().filter(|_| is_value),
        dimensions: rest.len().saturating_sub(1),
        constructors: if kind == SymbolKind::Type { rest.to_vec() } else { Vec::new() },
        is_broken: head.kind() == Kind::Broken,
    })
}

pub(crate) fn index_set(head: Node) -> Option<IndexSet> {
    let count = head.part(0).filter(|_| head.keyword() == "number_procs")?.text().parse().ok()?;
    (1..=MOST_PROCESSES).contains(&count).then_some(IndexSet::Exactly(count))
}

pub(crate) fn lower_item<'a>(context: &mut Context<'a>, item: &'a Item) -> Option<Vec<Part>> {
    let Some(head) = item.head() else { return Some(Vec::new()) };
    let declared = declaration(head).map(|declaration| context.check_declaration(&declaration));
    if head.kind() == Kind::Broken {
        recover(context, head, item.root().span());
        return None;
    }
    let place = place_of(item, head);
    let part = match head.keyword() {
        "number_procs" if index_set(head).is_none() => {
            let count = head.part(0)?;
            let is_count = !count.text().contains('.') && count.text().contains(|it| it != '0');
            let message = format!("`number_procs` takes a whole number from 1 to {MOST_PROCESSES}");
            return context.error(if is_count { Code::Limit } else { Code::Type }, count, message);
        }
        "number_procs" => Part::IndexSet(place),
        "transition" => transition::lower(context, head, place)?,
        keyword @ ("init" | "unsafe" | "invariant") => {
            let parameters = head.child(Kind::Parameters).map(names).unwrap_or_default();
            let processes = context.bind_processes(&parameters, head.span())?;
            context.processes = processes.clone();
            let formula = terms::formula(context, head.child(Kind::Formula)?)?;
            let pattern = context.pattern(processes, formula);
            match keyword {
                "unsafe" => Part::Property(pattern, place),
                "invariant" => Part::Hint(pattern, place),
                _ => Part::Initial(
                    Expr::and(for_all(&pattern.processes, pattern.formula.conjuncts())),
                    place,
                ),
            }
        }
        keyword => {
            match keyword {
                "predicate" => check_predicate(context, head)?,
                "array" => check_subscript_types(context, head),
                _ => {}
            }
            return declared?.map(|()| Vec::new());
        }
    };
    Some(vec![part])
}

/// Parameters have no types, and other variables are the caller's. What depends on either is
/// checked at each call.
fn check_predicate<'a>(context: &mut Context<'a>, head: Node<'a>) -> Option<()> {
    let parameters = names(head.child(Kind::Parameters)?);
    context.check_binders(&parameters)?;
    context.is_in_definition = true;
    for name in parameters {
        context.bind(name, LocalKind::Parameter, None, head.span());
    }
    terms::formula(context, head.child(Kind::Formula)?);
    Some(())
}

fn check_subscript_types(context: &mut Context, head: Node) {
    if let [_, subscripts @ .., _] = names(head).as_slice() {
        for subscript in subscripts.iter().filter(|it| it.text() != "proc") {
            context.error::<()>(
                Code::Type,
                *subscript,
                "the subscripts of an array have the type `proc`",
            );
        }
    }
}

/// Resolves the names of a broken declaration by their spelling alone. A name in lower case that
/// means nothing yet is taken for a variable that is bound where it first stands.
fn recover<'a>(context: &mut Context<'a>, head: Node<'a>, within: Span) {
    let tokens: Vec<Node> = head.children().filter(|it| it.kind() != Kind::Comment).collect();
    let has_own_name = head.keyword() == "transition" || declaration(head).is_some();
    for (position, name) in tokens.iter().enumerate().skip(1 + usize::from(has_own_name)) {
        if name.kind() != Kind::Name {
            continue;
        }
        let mut after = tokens[position + 1..].iter().map(|token| token.text()).take(8);
        let is_written = match after.next() {
            Some("[") => after.skip_while(|token| *token != "]").nth(1) == Some(":="),
            next => next == Some(":="),
        };
        let is_lowercase = name.text().starts_with(|first: char| first.is_ascii_lowercase());
        if !context.record_known(*name, if is_written { Access::Write } else { Access::Read })
            && is_lowercase
            && !context.scope.built_in_types().contains(&name.text())
        {
            let (kind, value) = match (tokens[position - 1].text(), head.keyword()) {
                ("let", _) => (LocalKind::Let, None),
                (_, "predicate") => (LocalKind::Parameter, None),
                _ => {
                    let local = context.fresh(name.text(), mcmt_system::Sort::Index);
                    (LocalKind::Process, Some(local.expr().into()))
                }
            };
            context.bind(*name, kind, value, within);
        }
    }
}
