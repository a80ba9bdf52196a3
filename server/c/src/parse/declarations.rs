//! Declarations, initialisers and the definitions of functions.

use mcmt_syntax::Span;

use super::Parser;
use super::attributes::is_assembly;
use super::declarators::Declarator;
use super::specifiers::Storage;
use super::statements::is_keyword;
use crate::ProblemKind::{Name, Syntax, Unsupported};
use crate::ast::{
    Declared, Definition, Designator, Initializer, Symbol, SymbolId, SymbolKind, Type, TypeKind,
};
use crate::problem::{Result, error};

impl Parser<'_> {
    pub(super) fn external_declaration(&mut self) -> Result<()> {
        self.definitions();
        if is_assembly(self.peek()) {
            return error(Unsupported, self.here(), "assembly code is not supported");
        } else if is_keyword(self.peek()) {
            return error(Syntax, self.here(), "a statement must stand inside a function");
        }
        if !self.take(";") && !self.static_assertion()? {
            self.declaration()?;
        }
        Ok(())
    }

    /// Takes a `_Static_assert`, if one is next. It is the compiler's to check, and no part of a run.
    pub(super) fn static_assertion(&mut self) -> Result<bool> {
        let is_macro = self.peek() == "static_assert" && self.scopes.find(self.peek()).is_none();
        if self.peek() != "_Static_assert" && !is_macro {
            return Ok(false);
        }
        self.advance();
        self.skip_brackets()?;
        self.expect(";").map(|()| true)
    }

    pub(super) fn declaration(&mut self) -> Result<Vec<Declared>> {
        let (first, realignments, position) = (self.unit.symbols.len(), self.realignments, self.at);
        let specifiers = self.specifiers()?;
        let is_enumerator =
            |it: &SymbolId| matches!(self.unit.symbols[*it].kind, SymbolKind::Enumerator(_));
        let mut all: Vec<Declared> = (first..self.unit.symbols.len())
            .filter(is_enumerator)
            .map(|symbol| Declared {
                symbol,
                span: self.unit.symbols[symbol].span,
                initializer: None,
            })
            .collect();
        if self.take(";") {
            return Ok(all);
        }
        loop {
            let (start, base) = (self.here(), specifiers.base.clone());
            let Declarator { name, declared } = match specifiers.storage {
                Storage::Typedef => self.idle_declarator(base)?,
                _ => self.declarator(base)?,
            };
            let Some((name, span)) = name else {
                return error(Syntax, self.here(), "a name is needed here");
            };
            let mut attributes = specifiers.attributes.clone();
            self.trailing_attributes(&mut attributes)?;
            let mut declared = attributes.applied_to(declared);
            declared.is_realigned |= self.realignments > realignments;
            let symbol = Symbol { name, span, declared: declared.clone(), kind: SymbolKind::Type };
            let symbol = self.declare_with(symbol, specifiers.storage)?;
            if let TypeKind::Function { parameters, .. } = &*declared.kind
                && specifiers.storage != Storage::Typedef
            {
                let parameters = parameters.as_deref().unwrap_or_default();
                self.with_parameters(parameters, |this| {
                    this.contract(position, symbol, parameters);
                    Ok(())
                })?;
            }
            if matches!(self.unit.symbols[symbol].kind, SymbolKind::Function(_))
                && (self.peek() == "{" || (self.scopes.is_at_file() && self.starts_type(0)))
            {
                return self.definition(symbol, span, declared).map(|()| all);
            }
            let initializer = self.take("=").then(|| self.initializer()).transpose()?;
            let Symbol { name, kind, .. } = &mut self.unit.symbols[symbol];
            let initializer = match (kind, initializer) {
                (SymbolKind::Automatic, given) | (_, given @ None) => given,
                (SymbolKind::Static { is_defined, initializer: slot @ None }, given) => {
                    (*is_defined, *slot) = (true, given);
                    None
                }
                (SymbolKind::Static { .. }, _) => {
                    return error(Name, span, format!("`{name}` is defined twice"));
                }
                _ => return error(Syntax, span, "only a variable takes an initialiser"),
            };
            all.push(Declared { symbol, span: self.since(start), initializer });
            if !self.take(",") {
                return self.expect(";").map(|()| all);
            }
        }
    }

    fn declare_with(&mut self, symbol: Symbol, storage: Storage) -> Result<SymbolId> {
        let lasting =
            SymbolKind::Static { is_defined: storage != Storage::Extern, initializer: None };
        match storage {
            Storage::Typedef => self.declare(symbol),
            _ if matches!(*symbol.declared.kind, TypeKind::Function { .. }) => {
                self.link(Symbol { kind: SymbolKind::Function(None), ..symbol })
            }
            _ if storage == Storage::Extern || self.scopes.is_at_file() => {
                self.link(Symbol { kind: lasting, ..symbol })
            }
            Storage::Static => self.declare(Symbol { kind: lasting, ..symbol }),
            _ => self.declare(Symbol { kind: SymbolKind::Automatic, ..symbol }),
        }
    }

    fn definition(&mut self, function: SymbolId, span: Span, declared: Type) -> Result<()> {
        let Symbol { name, kind, declared: earlier, .. } = &self.unit.symbols[function];
        if !self.scopes.is_at_file() {
            return error(Unsupported, declared.span, "nested functions are not supported");
        } else if matches!(kind, SymbolKind::Function(Some(_))) {
            return error(Name, span, format!("`{name}` is defined twice"));
        }
        let declared = match (&*earlier.kind, &*declared.kind) {
            // An attribute of an earlier declaration may have made the result unsupported.
            (
                TypeKind::Function { result, .. },
                TypeKind::Function { parameters, is_variadic, .. },
            ) => {
                let (result, parameters) = (result.clone(), parameters.clone());
                let kind = TypeKind::Function { result, parameters, is_variadic: *is_variadic };
                Type::new(kind, declared.span)
            }
            _ => declared,
        };
        let parameters = match &*declared.kind {
            TypeKind::Function { parameters, .. } => parameters.clone().unwrap_or_default(),
            _ => Vec::new(),
        };
        let symbols_before = self.unit.symbols.len();
        self.calls.clear();
        let body = self.with_parameters(&parameters, |this| {
            while this.peek() != "{" {
                this.old_style_parameters(&parameters)?;
            }
            this.block_items()
        })?;
        let definition = Definition {
            body,
            calls: std::mem::take(&mut self.calls),
            assertions: std::mem::take(&mut self.asserted),
            symbols_before,
        };
        let symbol = &mut self.unit.symbols[function];
        symbol.span = span;
        (symbol.declared, symbol.kind) = (declared, SymbolKind::Function(Some(definition)));
        Ok(())
    }

    fn with_parameters<T>(
        &mut self,
        parameters: &[SymbolId],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.in_scope(|this| {
            for parameter in parameters {
                this.scopes.bind(this.unit.symbols[*parameter].name.clone(), *parameter);
            }
            work(this)
        })
    }

    /// One declaration between the `)` and the `{` of `f(a, n) int a[], n; { … }`.
    fn old_style_parameters(&mut self, parameters: &[SymbolId]) -> Result<()> {
        let (missing, specifiers) = (self.after_last(), self.specifiers()?);
        loop {
            let Declarator { name, declared } = self.idle_declarator(specifiers.base.clone())?;
            let symbol = name.and_then(|(name, _)| self.scopes.find(&name));
            let Some(symbol) = symbol.filter(|it| parameters.contains(it)) else {
                return error(Syntax, missing, "`;` is missing here");
            };
            self.unit.symbols[symbol].declared = specifiers.attributes.applied_to(declared);
            if !self.take(",") {
                return self.expect(";");
            }
        }
    }

    pub(super) fn initializer(&mut self) -> Result<Initializer> {
        let start = self.here();
        if !self.take("{") {
            return self.assignment().map(Initializer::Value);
        }
        let mut items = Vec::new();
        while self.peek() != "}" {
            items.push((self.designators()?, self.nested(Self::initializer)?));
            if !self.take(",") {
                break;
            }
        }
        self.expect("}").map(|()| Initializer::List(items, self.since(start)))
    }

    fn designators(&mut self) -> Result<Vec<Designator>> {
        let mut designators = Vec::new();
        loop {
            designators.push(if self.take(".") {
                Designator::Member(self.name()?.0)
            } else if self.take("[") {
                let index = self.conditional()?;
                let end = self.take("...").then(|| self.conditional()).transpose()?;
                self.expect("]")?;
                end.map_or(Designator::Index(index), |_| Designator::Range)
            } else {
                break;
            });
        }
        if !designators.is_empty() {
            self.take("=");
        }
        Ok(designators)
    }
}
