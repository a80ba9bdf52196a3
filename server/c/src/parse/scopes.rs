//! The names in scope, and what a second declaration of one means.

use mcmt_syntax::Span;
use mcmt_system::Name;
use rustc_hash::FxHashMap;

use super::Parser;
use crate::ProblemKind;
use crate::ast::{EnumerationId, StructId, Symbol, SymbolId, SymbolKind, Type, TypeKind};
use crate::problem::{Result, error};

#[derive(Default)]
struct Scope {
    names: FxHashMap<Name, SymbolId>,
    tags: FxHashMap<Name, EnumerationId>,
    structs: FxHashMap<Name, StructId>,
}

#[derive(Default)]
pub(super) struct Scopes {
    file: Scope,
    blocks: Vec<Scope>,
}

impl Scopes {
    pub fn is_at_file(&self) -> bool {
        self.blocks.is_empty()
    }

    pub fn into_globals(self) -> FxHashMap<Name, SymbolId> {
        self.file.names
    }

    fn inner_first(&self) -> impl Iterator<Item = &Scope> {
        self.blocks.iter().rev().chain([&self.file])
    }

    fn innermost(&mut self) -> &mut Scope {
        self.blocks.last_mut().unwrap_or(&mut self.file)
    }

    pub fn find(&self, name: &str) -> Option<SymbolId> {
        self.inner_first().find_map(|scope| scope.names.get(name)).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.inner_first().flat_map(|scope| scope.names.keys())
    }

    /// Gives the symbol that had the name in the innermost scope.
    pub fn bind(&mut self, name: Name, symbol: SymbolId) -> Option<SymbolId> {
        self.innermost().names.insert(name, symbol)
    }

    pub fn find_tag(&self, tag: &str) -> Option<EnumerationId> {
        self.inner_first().find_map(|scope| scope.tags.get(tag)).copied()
    }

    /// With `is_declared`, the tag is about to be declared, and that of an outer scope is another.
    pub fn find_struct(&self, tag: &str, is_declared: bool) -> Option<StructId> {
        let mut scopes = self.inner_first().take(if is_declared { 1 } else { usize::MAX });
        scopes.find_map(|scope| scope.structs.get(tag)).copied()
    }

    pub fn bind_struct(&mut self, tag: Name, id: StructId) {
        self.innermost().structs.insert(tag, id);
    }

    pub fn bind_tag(&mut self, tag: Name, enumeration: EnumerationId) {
        self.innermost().tags.insert(tag, enumeration);
    }
}

impl Parser<'_> {
    pub(super) fn in_scope<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.scopes.blocks.push(Scope::default());
        let result = work(self);
        self.scopes.blocks.pop();
        result
    }

    /// Adds a symbol that no other declaration shares. One with no name is in no scope.
    pub(super) fn declare(&mut self, symbol: Symbol) -> Result<SymbolId> {
        let (id, name, span) = (self.unit.symbols.len(), symbol.name.clone(), symbol.span);
        let is_type = matches!(symbol.kind, SymbolKind::Type);
        self.unit.symbols.push(symbol);
        match self.scopes.bind(name.clone(), id).filter(|_| !name.is_empty()) {
            // A `typedef` may be repeated.
            Some(old) if !is_type || !matches!(self.unit.symbols[old].kind, SymbolKind::Type) => {
                twice(&name, span)
            }
            _ => Ok(id),
        }
    }

    /// Adds a function or a variable that all declarations of its name share.
    pub(super) fn link(&mut self, symbol: Symbol) -> Result<SymbolId> {
        let Some(&id) = self.unit.linked.get(&symbol.name) else {
            self.unit.linked.insert(symbol.name.clone(), self.unit.symbols.len());
            return self.declare(symbol);
        };
        let old = &mut self.unit.symbols[id];
        match (&mut old.kind, symbol.kind) {
            (SymbolKind::Function(Some(_)), SymbolKind::Function(_)) => {}
            (SymbolKind::Function(None), SymbolKind::Function(_)) => {
                old.declared = composite(&old.declared, symbol.declared);
            }
            (SymbolKind::Static { is_defined, .. }, SymbolKind::Static { is_defined: now, .. }) => {
                *is_defined |= now;
                old.span = if now { symbol.span } else { old.span };
                old.declared = composite(&old.declared, symbol.declared);
            }
            _ => return twice(&symbol.name, symbol.span),
        }
        match self.scopes.bind(symbol.name.clone(), id) {
            Some(other) if other != id => twice(&symbol.name, symbol.span),
            _ => Ok(id),
        }
    }
}

/// What two declarations of one name say together.
fn composite(old: &Type, new: Type) -> Type {
    match (&*old.kind, &*new.kind) {
        (TypeKind::Unsupported(_), _)
        | (TypeKind::Array(_, Some(_)), TypeKind::Array(_, None))
        | (TypeKind::Function { .. }, TypeKind::Function { parameters: None, .. }) => old.clone(),
        _ => new,
    }
}

fn twice<T>(name: &str, span: Span) -> Result<T> {
    error(ProblemKind::Name, span, format!("`{name}` is declared twice in this scope"))
}
