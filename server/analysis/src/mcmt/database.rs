//! The `:db_` directives, which say what part of the definitions is a database.

use std::sync::Arc;

use itertools::Itertools;
use mcmt_syntax::tokens::tokens;
use mcmt_syntax::{Directive, Item, Kind, Language, Node, Span, TextEdit, limits, quoted};
use mcmt_system::{Database, Role, Sort, Variable, VariableId};

use crate::context::Context;
use crate::model::{Access, Meaning, Part, Scope, Symbol, SymbolId, SymbolKind, Target};
use crate::{Code, Diagnostic, Place};

const SWITCH: &str = ":db_driven";
/// What the name of a sort's NULL starts with.
pub const NULL_PREFIX: &str = "NULL_";

#[derive(Clone, Copy, PartialEq)]
pub enum Listing {
    Sorts,
    Functions,
    Constants,
    Relations,
}

impl Listing {
    pub fn of(directive: &str) -> Option<Listing> {
        Some(match directive {
            ":db_sorts" => Listing::Sorts,
            ":db_functions" => Listing::Functions,
            ":db_constants" => Listing::Constants,
            ":db_relations" => Listing::Relations,
            _ => return None,
        })
    }

    fn find(self, scope: &Scope, name: &str) -> Option<SymbolId> {
        if self == Listing::Sorts { scope.find_type(name) } else { scope.find_value(name) }
    }

    /// Whether it may list the symbol.
    pub fn takes(self, scope: &Scope, id: SymbolId) -> bool {
        match (self, scope.symbol(id).kind, &scope.symbol(id).meaning) {
            (Listing::Sorts, _, Some(Meaning::Type(it))) => {
                matches!(it.sort, Sort::Data(_)) && it.arguments.is_empty()
            }
            (Listing::Functions, SymbolKind::Function, _) => true,
            (Listing::Relations, SymbolKind::Function, _) => scope.sort_of(id) == Some(Sort::Bool),
            (Listing::Constants, SymbolKind::Constant, _) => scope.sort_of_null(id).is_none(),
            _ => false,
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Listing::Sorts => "a type with no values of its own, as `(define-type T)` gives",
            Listing::Functions => "a function with no body",
            Listing::Constants => "a constant with no value, other than a NULL",
            Listing::Relations => "a function into `bool` with no body",
        }
    }
}

fn names(line: Node<'_>) -> impl Iterator<Item = (Span, &str)> {
    let own = line.child(Kind::Text).into_iter().flat_map(|text| {
        tokens(Language::Mcmt, text.text()).map(move |token| (token, text.span().start))
    });
    own.filter(|it| it.0.kind != Kind::Comment)
        .map(|(token, start)| (token.span.shifted(start), token.text))
}

/// Gives the scope its database, and each of that one's sorts its NULL.
pub(crate) fn declare(scope: &mut Scope, items: &[Arc<Item>]) {
    let lines = || {
        items
            .iter()
            .filter_map(|item| item.head())
            .filter(|it| it.directive() == Some(Directive::Database))
    };
    if !lines().any(|line| line.keyword() == SWITCH) {
        return;
    }
    let listed = |scope: &Scope, wanted: Listing| -> Vec<SymbolId> {
        let own = lines().filter(|line| Listing::of(line.keyword()) == Some(wanted));
        let found = own.flat_map(names).filter_map(|(_, name)| wanted.find(scope, name));
        found.filter(|id| wanted.takes(scope, *id)).unique().collect()
    };
    let sorts = listed(scope, Listing::Sorts)
        .into_iter()
        .filter_map(|id| scope.sort_named(&scope.symbol(id).name));
    let sorts: Vec<_> = sorts.unique().collect();
    let sorts = sorts.into_iter().map(|sort| (sort, vec![declare_null(scope, sort)])).collect();
    let mut database = Database { sorts, functions: Vec::new() };
    let variables =
        |wanted| listed(scope, wanted).into_iter().filter_map(|id| scope.variable_id(id));
    for id in variables(Listing::Constants).take(limits::MOST_DATABASE_CONSTANTS) {
        let own = database.sorts.iter_mut().find(|it| it.0 == scope.system.variable(id).sort);
        own.into_iter().filter(|it| it.1[0] != id).for_each(|it| it.1.push(id));
    }
    database.functions =
        variables(Listing::Functions).chain(variables(Listing::Relations)).unique().collect();
    scope.system.database = Some(database);
}

/// A spec may declare it too.
fn declare_null(scope: &mut Scope, sort: Sort) -> VariableId {
    let name: mcmt_system::Name = format!("{NULL_PREFIX}{}", scope.sort_name(sort)).into();
    let is_such = |id: &SymbolId| {
        scope.symbol(*id).kind == SymbolKind::Constant && scope.sort_of(*id) == Some(sort)
    };
    if let Some(id) = scope.find_value(&name).filter(is_such).and_then(|id| scope.variable_id(id)) {
        return id;
    }
    let (dimensions, bounds) = Default::default();
    let id = scope.system.declare(Variable {
        name: name.clone(),
        sort,
        dimensions,
        role: Role::Constant,
        bounds,
    });
    scope.values.entry(name.clone()).or_insert(SymbolId(scope.symbols.len() as u32));
    scope.symbols.push(Symbol {
        name,
        kind: SymbolKind::Constant,
        meaning: Some(Meaning::Variable(id)),
    });
    id
}

impl Scope {
    /// The NULL of a sort of the database.
    pub fn null_of(&self, sort: Sort) -> Option<SymbolId> {
        let null = self.system.database.as_ref()?.constants(sort).first()?;
        self.find_value(&self.system.variable(*null).name)
            .filter(|id| self.variable_id(*id) == Some(*null))
    }

    pub fn sort_of_null(&self, id: SymbolId) -> Option<Sort> {
        self.sort_of(id).filter(|sort| self.null_of(*sort) == Some(id))
    }

    /// Whether the database has this type, constant or function.
    pub fn is_in_database(&self, id: SymbolId) -> bool {
        self.system.database.as_ref().is_some_and(|database| match &self.symbol(id).meaning {
            Some(Meaning::Type(declared)) => database.has(declared.sort),
            Some(Meaning::Variable(id)) => {
                database.functions.contains(id)
                    || database.constants(self.system.variable(*id).sort).contains(id)
            }
            _ => false,
        })
    }
}

pub(super) fn lower(context: &mut Context, line: Node, place: Place) -> Option<Vec<Part>> {
    let (scope, keyword) = (context.scope, line.keyword());
    let Some(listing) = Listing::of(keyword) else { return Some(vec![Part::Database(place)]) };
    if scope.system.database.is_none() {
        let error = Diagnostic::new(
            Code::Syntax,
            line.keyword_span(),
            format!("`{keyword}` needs a `{SWITCH}`"),
        );
        let edit = TextEdit::new(Span::at(line.span().start), format!("{SWITCH}\n"));
        context.report(error.with_fix(format!("Add `{SWITCH}`"), vec![edit]));
        return None;
    }
    for (span, name) in names(line) {
        context.spend(line, 1)?;
        let Some(id) = listing.find(scope, name) else {
            context.spend(line, scope.symbols.len())?;
            let candidates =
                scope.symbols().filter(|it| listing.takes(scope, it.0)).map(|it| &*it.1.name);
            let error = Diagnostic::new(
                Code::Name,
                span,
                format!("no `:smt` line defines {}", quoted(name)),
            );
            context.report(error.with_nearest(name, candidates));
            continue;
        };
        // A column that no transition reads is still part of the schema.
        let access = if listing == Listing::Constants { Access::Keep } else { Access::Read };
        context.record(span, Target::Global(id), access);
        let (code, message) = match scope.sort_of(id) {
            _ if scope.symbol(id).meaning.is_none() => continue,
            _ if !listing.takes(scope, id) => {
                (Code::Type, format!("{} is not {}", quoted(name), listing.noun()))
            }
            _ if listing == Listing::Sorts => {
                let null = format!("{NULL_PREFIX}{}", scope.sort_name(scope.sort_named(name)?));
                if scope.null_of(scope.sort_named(name)?).is_some() {
                    continue;
                }
                (
                    Code::Name,
                    format!(
                        "{} is this sort's NULL, and is declared as something else",
                        quoted(&null)
                    ),
                )
            }
            _ if scope.is_in_database(id) => continue,
            Some(sort) if scope.null_of(sort).is_none() => {
                let sort = quoted(scope.sort_name(sort));
                (
                    Code::Unlisted,
                    format!(
                        "{sort} is not in `:db_sorts`, so {} may equal any other value",
                        quoted(name)
                    ),
                )
            }
            _ => (
                Code::Limit,
                format!("the database has more than {} constants", limits::MOST_DATABASE_CONSTANTS),
            ),
        };
        context.report(Diagnostic::new(code, span, message));
    }
    Some(Vec::new())
}

/// Warns of a definition that looks like part of the database, and is in no list.
pub(super) fn check_listed(
    context: &mut Context,
    definition: Node,
    name: Node,
    kind: SymbolKind,
) -> Option<()> {
    let (scope, database) = (context.scope, context.scope.system.database.as_ref()?);
    let id = if kind == SymbolKind::Type {
        scope.find_type(name.text())
    } else {
        scope.find_value(name.text())
    }?;
    let variable = scope.variable_id(id).map(|it| scope.system.variable(it));
    let (list, effect) = match variable {
        _ if scope.is_in_database(id) => return None,
        None if Listing::Sorts.takes(scope, id) => (":db_sorts", "it has no NULL"),
        Some(it) if it.role == Role::Constant && database.has(it.sort) => {
            (":db_constants", "it may equal any other value, NULL too")
        }
        Some(it)
            if it.role == Role::Function
                && database.has(it.sort)
                && it.dimensions.len() == 1
                && database.has(it.dimensions[0]) =>
        {
            (":db_functions", "it may give NULL anywhere, and any value at NULL")
        }
        _ => return None,
    };
    let message = format!("{} is not in `{list}`, so {effect}", quoted(name.text()));
    let edit = TextEdit::new(Span::at(definition.span().end), format!("\n{list} {}", name.text()));
    let warning = Diagnostic::new(Code::Unlisted, name.span(), message);
    context
        .report(warning.with_fix(format!("List {} in `{list}`", quoted(name.text())), vec![edit]));
    Some(())
}

impl Context<'_> {
    /// Whether it is a NULL, or a bare `NULL` that is meant as one.
    pub(crate) fn is_null(&self, node: Node) -> bool {
        let is_null = |id| self.scope.sort_of_null(id).is_some();
        self.scope.system.database.is_some()
            && !self.is_bound(node.text())
            && self.scope.find_value(node.text()).map_or(node.text() == "NULL", is_null)
    }

    /// Offers the NULL of the wanted sort in the place of another, on which an error stands.
    pub(crate) fn offer_null(&mut self, node: Node, wanted: Sort) {
        if let Some(null) = self.scope.null_of(wanted).filter(|_| self.is_null(node)) {
            self.suggest_at(node.span(), &self.scope.symbol(null).name);
        }
    }
}
