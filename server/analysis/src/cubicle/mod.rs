//! The front end for Cubicle's language.

mod formulas;
mod terms;
mod transition;
mod updates;
mod variables;

use mcmt_syntax::tokens::ADDED_DECLARATIONS;
use mcmt_syntax::{Item, Kind, Node, Parse, Span};
use mcmt_system::IndexSet;

use crate::context::{Context, place_of};
use crate::model::{Access, LocalKind, Part, SymbolKind};
use crate::scope::Declaration;
use crate::{Code, Place};
pub(crate) use updates::freed_arrays;

/// The most that `number_procs` may ask for.
const MOST_PROCESSES: u32 = 1000;

fn names(node: Node) -> Vec<Node> {
    node.parts().filter(|part| part.kind() == Kind::Name).collect()
}

fn is_lowercase(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_lowercase())
}

/// The name of a declaration that nothing can refer to, if it has one.
pub fn label(head: Node) -> Option<Node> {
    let has_one =
        matches!(head.keyword(), "transition" | "axiom" | "always" | "lemma" | "reachable");
    let second = head.children().filter(|child| child.kind() != Kind::Comment).nth(1);
    second.filter(|name| has_one && name.kind() == Kind::Name)
}

/// Whether a `.cub` file uses one of the forms that are added to Cubicle's language, as far as its
/// trees show that.
pub fn goes_beyond_cubicle(parse: &Parse) -> bool {
    let is_added = |node: Node| match node.kind() {
        Kind::TypedVariable | Kind::Definition | Kind::Fold => true,
        Kind::Token => {
            ADDED_DECLARATIONS.contains(&node.text()) || matches!(node.text(), "/" | "%")
        }
        Kind::Declaration => declaration(node).is_some_and(|it| {
            let mut subscripts = it.subscripts.iter();
            subscripts.any(|sort| it.kind == SymbolKind::Constant || sort.text() != "proc")
        }),
        _ => false,
    };
    parse.items.iter().any(|placed| placed.item.root().descendants().any(is_added))
}

pub(crate) fn declaration(head: Node) -> Option<Declaration> {
    let kind = match head.keyword() {
        "type" | "sort" => SymbolKind::Type,
        "const" => SymbolKind::Constant,
        "var" => SymbolKind::Scalar,
        "array" => SymbolKind::Array,
        "predicate" => SymbolKind::Macro,
        _ => return None,
    };
    let names = names(head);
    let (name, rest) = names.split_first()?;
    let mut declaration = Declaration::new(*name, kind, head.kind() == Kind::Broken);
    match head.keyword() {
        "sort" => declaration.is_sort = true,
        "type" => declaration.constructors = rest.to_vec(),
        "predicate" => {}
        _ => {
            declaration.type_node = rest.last().copied();
            declaration.subscripts = rest[..rest.len().saturating_sub(1)].to_vec();
            declaration.value = head.child(Kind::Definition).and_then(|it| it.part(0));
        }
    }
    Some(declaration)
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
    let (place, name) = (place_of(item, head), label(head).map(Node::span));
    let place =
        Place { keyword: place.keyword.cover(name.unwrap_or(place.keyword)), name, ..place };
    let part = match head.keyword() {
        "number_procs" if index_set(head).is_none() => {
            let count = head.part(0)?;
            let is_count = !count.text().contains('.') && count.text().contains(|it| it != '0');
            let message = format!("`number_procs` takes a whole number from 1 to {MOST_PROCESSES}");
            return context.error(if is_count { Code::Limit } else { Code::Type }, count, message);
        }
        "number_procs" => Part::IndexSet(place),
        "transition" => transition::lower(context, head, place)?,
        "init" => Part::Initial(formulas::initial(context, head)?, place),
        "unsafe" => Part::Property(formulas::pattern(context, head)?, place),
        "invariant" => Part::Hint(formulas::pattern(context, head)?, place),
        "reachable" => Part::Goal(formulas::pattern(context, head)?, place),
        "always" => Part::Property(formulas::violation(context, head)?, place),
        "lemma" => Part::Hint(formulas::violation(context, head)?, place),
        "axiom" => {
            Part::Axiom { states: formulas::axiom(context, head)?, steps: Vec::new(), place }
        }
        "predicate" => {
            check_predicate(context, head)?;
            return declared?.map(|()| Vec::new());
        }
        _ => {
            declared??;
            if head.child(Kind::Definition).is_some() {
                let id = context.scope.find_value(head.part(0)?.text())?;
                terms::defined_value(context, head, context.scope.sort_of(id)?)?;
            }
            return Some(Vec::new());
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

/// Resolves the names of a broken declaration by their spelling alone. A name in lower case that
/// means nothing yet is taken for a variable that is bound where it first stands.
fn recover<'a>(context: &mut Context<'a>, head: Node<'a>, within: Span) {
    let tokens: Vec<Node> = head.children().filter(|it| it.kind() != Kind::Comment).collect();
    let has_own_name = label(head).is_some() || declaration(head).is_some();
    for (position, name) in tokens.iter().enumerate().skip(1 + usize::from(has_own_name)) {
        if name.kind() != Kind::Name {
            continue;
        }
        let mut after = tokens[position + 1..].iter().map(|token| token.text()).take(8);
        let is_written = match after.next() {
            Some("[") => after.skip_while(|token| *token != "]").nth(1) == Some(":="),
            next => next == Some(":="),
        };
        let sort = match tokens[position + 1..] {
            [colon, sort, ..] if colon.text() == ":" => context.scope.sort_named(sort.text()),
            _ => None,
        };
        let access = if is_written { Access::Write } else { Access::Read };
        if (sort.is_some() || !context.record_known(*name, access))
            && is_lowercase(name.text())
            && !context.scope.built_in_types().contains(&name.text())
        {
            match (tokens[position - 1].text(), head.keyword(), sort) {
                ("let", ..) => context.bind(*name, LocalKind::Let, None, within),
                (_, "predicate", None) => context.bind(*name, LocalKind::Parameter, None, within),
                _ => _ = context.bind_variable(*name, sort, within),
            }
        }
    }
}
