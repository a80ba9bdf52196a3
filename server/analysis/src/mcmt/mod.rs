//! The front end for MCMT's format.

mod blocks;
mod cases;
mod choices;
pub mod database;
mod terms;
mod transition;
mod validity;

pub(crate) use choices::StepConstraints;
use mcmt_syntax::tokens::{is_blank, lines, tokens};
use mcmt_syntax::{DIRECTIVES, Directive, Item, Kind, Language, Node, Span, quoted};
use mcmt_system::IndexSet;

use crate::context::{Context, place_of};
use crate::model::{Access, Part, SymbolKind, Target};
use crate::scope::Declaration;
use crate::{Code, Diagnostic, nearest};

pub(crate) fn declaration(head: Node) -> Option<Declaration> {
    let is_broken = head.kind() == Kind::Broken;
    let directive = head.directive()?;
    let node = if directive == Directive::Smt && !is_broken { head.part(0)? } else { head };
    let has = |word: &str| {
        node.children().any(|child| child.kind() == Kind::Token && child.text() == word)
    };
    let kind = match directive {
        Directive::Local => SymbolKind::Array,
        Directive::Global => SymbolKind::Scalar,
        Directive::Eevar => SymbolKind::Choice,
        Directive::Smt if has("define-type") => SymbolKind::Type,
        Directive::Smt if !has("define") => return None,
        Directive::Smt if terms::Macro::of(node).is_some() => SymbolKind::Macro,
        Directive::Smt => SymbolKind::Constant,
        _ => return None,
    };
    let mut parts = node.parts().filter(|part| part.kind() != Kind::Parameter);
    let name = parts.next().filter(|name| name.kind() == Kind::Name)?;
    let (type_node, constructors) = match parts.next() {
        _ if is_broken && has("scalar") => (None, node.parts().skip(1).collect()),
        Some(scalar) if scalar.kind() == Kind::Scalar => (None, scalar.parts().collect()),
        type_node => (type_node, Vec::new()),
    };
    Some(Declaration { type_node, constructors, ..Declaration::new(name, kind, is_broken) })
}

pub(crate) fn index_set(head: Node) -> Option<IndexSet> {
    match (head.directive()?, head.part(0)?.text()) {
        (Directive::Index, "nat") => Some(IndexSet::Naturals),
        (Directive::Index, "int") => Some(IndexSet::Integers),
        _ => None,
    }
}

/// The one error of a file in Sally's format, which is recognised but not read.
pub(crate) fn refusal(source: &str) -> Option<Diagnostic> {
    let mut code =
        lines(source).filter(|(_, line)| !line.trim_start_matches(is_blank).starts_with(';'));
    let first = code.find_map(|(start, line)| Some((start, tokens(Language::Mcmt, line).next()?)));
    let (start, token) = first.filter(|(_, token)| token.text == "(")?;
    let is_sally =
        ["define-state-type", "define-transition-system"].iter().any(|it| source.contains(it));
    let message = "this is Sally's input format, which shares only its extension with MCMT's";
    is_sally.then(|| Diagnostic::new(Code::Unsupported, token.span.shifted(start), message))
}

/// The lines of an item that carry meaning.
struct Block<'a> {
    head: Node<'a>,
    body: Vec<(Directive, Node<'a>)>,
    /// Whether a line that may belong to it was not understood, so that none counts as missing.
    is_damaged: bool,
    span: Span,
}

pub(crate) fn lower_item<'a>(context: &mut Context<'a>, item: &'a Item) -> Option<Vec<Part>> {
    let (mut body, mut is_damaged) = (Vec::new(), false);
    for line in item.root().parts() {
        match line.directive() {
            Some(directive) if directive.carries_meaning() => body.push((directive, line)),
            Some(_) => record_option_argument(context, line),
            None => is_damaged |= line.kind() == Kind::Broken || report_unknown(context, line),
        }
    }
    let Some((directive, head)) = body.first().copied() else { return Some(Vec::new()) };
    if directive.starts_item() {
        body.remove(0);
    }
    let block = Block { head, body, is_damaged, span: item.root().span() };
    let place = place_of(item, head);
    let parts = match directive {
        Directive::Transition => transition::lower(context, &block, place).map(|it| vec![it]),
        _ if directive.opens_block() => blocks::lower(context, directive, &block, place),
        _ => {
            block.body.iter().for_each(|(_, line)| block.report_misplaced(context, *line));
            match directive {
                Directive::UCnj => blocks::lower_u_cnj(context, head, place).map(|it| vec![it]),
                Directive::Database => database::lower(context, head, place),
                Directive::Index if head.kind() == Kind::Line => match index_set(head) {
                    Some(_) => Some(vec![Part::IndexSet(place)]),
                    None => context.error(Code::Type, head.part(0)?, "indexes are `nat` or `int`"),
                },
                _ => check_declaration(context, head).map(|()| Vec::new()),
            }
        }
    };
    for line in item.root().parts().filter(|line| line.kind() == Kind::Broken) {
        for name in line.parts().filter(|part| part.kind() == Kind::Name) {
            context.record_known(name, Access::Read);
        }
    }
    parts
}

fn check_declaration<'a>(context: &mut Context<'a>, head: Node<'a>) -> Option<()> {
    let declaration = declaration(head)?;
    let declared = context.check_declaration(&declaration);
    database::check_listed(context, head, declaration.name, declaration.kind);
    if declaration.kind == SymbolKind::Macro {
        terms::Macro::of(head.part(0)?)?.check(context)?;
    }
    declared
}

impl Block<'_> {
    fn report_misplaced(&self, context: &mut Context, line: Node) {
        let home = match line.directive() {
            _ if self.is_damaged => return,
            Some(Directive::Val) => "a `:case`",
            Some(Directive::Var) => "a block, before its formulas",
            Some(Directive::Cnj) => {
                "an `:initial`, an `:unsafe`, an axiom or the suggested invariants"
            }
            Some(Directive::EndOfSuggestions) => "`:suggested_negated_invariants`",
            _ => "a `:transition`",
        };
        let message = format!("`{}` belongs in {home}", line.keyword());
        context.report(Diagnostic::new(Code::Syntax, line.keyword_span(), message));
    }

    fn report_missing<T>(&self, context: &mut Context, directive: &str) -> Option<T> {
        if !self.is_damaged {
            let message = format!("this block has no `{directive}`");
            context.report(Diagnostic::new(Code::Syntax, self.head.keyword_span(), message));
        }
        None
    }

    fn lines(&self, wanted: Directive) -> impl Iterator<Item = Node<'_>> {
        self.body.iter().filter(move |(directive, _)| *directive == wanted).map(|(_, line)| *line)
    }

    /// Reports every line of a kind but the first.
    fn allow_one(&self, context: &mut Context, wanted: Directive, advice: &str) {
        for line in self.lines(wanted).skip(1).filter(|_| !self.is_damaged) {
            let message = format!("this block already has a `{}`{advice}", line.keyword());
            context.report(Diagnostic::new(Code::Syntax, line.keyword_span(), message));
        }
    }
}

/// The names that the block's `:var` lines declare.
fn variables<'a>(block: &Block<'a>) -> Vec<Node<'a>> {
    let lines = block.body.iter().filter(|(directive, _)| *directive == Directive::Var);
    lines.flat_map(|(_, line)| line.parts()).filter(|name| name.kind() == Kind::Name).collect()
}

/// `:key_search` names a variable, which a rename must reach.
fn record_option_argument(context: &mut Context, line: Node) {
    let Some(text) = line.child(Kind::Text).filter(|_| line.keyword() == ":key_search") else {
        return;
    };
    for token in tokens(Language::Mcmt, text.text()) {
        if let Some(id) = context.scope.find_value(token.text) {
            context.record(token.span.shifted(text.span().start), Target::Global(id), Access::Keep);
        }
    }
}

/// Tells whether the directive is a slip for one that carries meaning, and so an error.
fn report_unknown(context: &mut Context, line: Node) -> bool {
    // The colon would make every short name look near every other.
    let names = || DIRECTIVES.iter().map(|entry| &entry.name[1..]);
    let near =
        nearest(line.keyword().trim_start_matches(':'), names()).map(|name| format!(":{name}"));
    let is_error =
        near.as_deref().and_then(Directive::from_name).is_some_and(Directive::carries_meaning);
    let (code, outcome) =
        if is_error { (Code::Syntax, "") } else { (Code::UnknownDirective, " is ignored") };
    let message = format!("unknown directive {}{outcome}", quoted(line.keyword()));
    let diagnostic = Diagnostic::new(code, line.keyword_span(), message);
    context.spend(line, DIRECTIVES.len());
    context.report(match near {
        Some(near) => diagnostic.with_suggestion(&near),
        None => diagnostic,
    });
    is_error
}
