//! Declarators: a name with the stars, brackets and parameter lists around it.

use mcmt_syntax::Span;
use mcmt_syntax::limits::MOST_DEPTH;
use mcmt_system::Name;

use super::Parser;
use super::attributes::Attributes;
use super::specifiers::{Keyword, Storage, keyword};
use crate::ProblemKind::{Syntax, Unsupported};
use crate::ast::{ExpressionId, Symbol, SymbolId, SymbolKind, Type, TypeKind};
use crate::problem::{Result, error};

pub(super) struct Declarator {
    /// A parameter and the type of a cast need none.
    pub name: Option<(Name, Span)>,
    pub declared: Type,
}

enum Layer {
    Pointer(Qualifiers),
    Array(Option<ExpressionId>),
    Function { parameters: Option<Vec<SymbolId>>, is_variadic: bool },
}

#[derive(Clone, Copy, Default)]
struct Qualifiers {
    is_const: bool,
    is_volatile: bool,
    is_restrict: bool,
}

#[derive(Default)]
struct Parts {
    name: Option<(Name, Span)>,
    /// From the name outward.
    layers: Vec<(Layer, Span)>,
    attributes: Attributes,
}

impl Parser<'_> {
    pub(super) fn declarator(&mut self, base: Type) -> Result<Declarator> {
        let mut parts = Parts::default();
        self.nested(|this| this.parts(&mut parts))?;
        if base.depth + parts.layers.len() > MOST_DEPTH {
            return self.too_deep();
        }
        let declared = parts.layers.into_iter().rev().fold(base, |inner, (layer, span)| {
            let kind = match layer {
                Layer::Pointer(Qualifiers { is_const, is_volatile, is_restrict }) => {
                    return Type {
                        is_const,
                        is_volatile,
                        is_restrict,
                        ..Type::new(TypeKind::Pointer(inner), span)
                    };
                }
                Layer::Array(length) => TypeKind::Array(inner, length),
                Layer::Function { parameters, is_variadic } => {
                    TypeKind::Function { result: inner, parameters, is_variadic }
                }
            };
            Type::new(kind, span)
        });
        Ok(Declarator { name: parts.name, declared: parts.attributes.applied_to(declared) })
    }

    /// A declarator whose lengths are not evaluated where they stand, and so may assign and call nothing.
    pub(super) fn idle_declarator(&mut self, base: Type) -> Result<Declarator> {
        let (start, effects) = (self.here(), (self.assignments, self.calls.len()));
        let declarator = self.declarator(base)?;
        match (self.assignments, self.calls.len()) == effects {
            true => Ok(declarator),
            false => error(Unsupported, self.since(start), "a side effect here is not supported"),
        }
    }

    /// The type of a cast, or of `sizeof`.
    pub(super) fn type_name(&mut self) -> Result<Type> {
        let specifiers = self.specifiers()?;
        match self.idle_declarator(specifiers.base)? {
            Declarator { name: Some((_, span)), .. } => error(Syntax, span, "a type takes no name"),
            Declarator { declared, .. } => Ok(specifiers.attributes.applied_to(declared)),
        }
    }

    fn parts(&mut self, parts: &mut Parts) -> Result<()> {
        let mut stars = Vec::new();
        self.attributes(&mut parts.attributes)?;
        while self.peek() == "*" {
            stars.push((self.advance(), self.qualifiers(parts)?));
        }
        let start = self.here();
        if self.is_name(0) {
            parts.name = Some(self.name()?);
        } else if self.peek() == "(" && self.ahead(1) != ")" && !self.starts_type(1) {
            self.advance();
            self.nested(|this| this.parts(parts))?;
            self.expect(")")?;
        }
        loop {
            let layer = match self.peek() {
                "[" if !self.is_attribute() => self.length(parts)?,
                "(" => self.in_scope(Self::parameters)?,
                _ => break,
            };
            parts.layers.push((layer, self.since(start)));
        }
        let pointers = stars.into_iter().rev();
        parts.layers.extend(pointers.map(|(star, it)| (Layer::Pointer(it), self.since(star))));
        Ok(())
    }

    fn qualifiers(&mut self, parts: &mut Parts) -> Result<Qualifiers> {
        let mut qualifiers = Qualifiers::default();
        loop {
            self.attributes(&mut parts.attributes)?;
            match keyword(self.peek()) {
                Some(Keyword::Const) => qualifiers.is_const = true,
                Some(Keyword::Volatile) => qualifiers.is_volatile = true,
                Some(Keyword::Restrict) => qualifiers.is_restrict = true,
                Some(Keyword::Idle | Keyword::Storage(Storage::Static)) => {}
                _ => return Ok(qualifiers),
            }
            self.advance();
        }
    }

    fn length(&mut self, parts: &mut Parts) -> Result<Layer> {
        self.expect("[")?;
        self.qualifiers(parts)?;
        self.at += usize::from((self.peek(), self.ahead(1)) == ("*", "]"));
        let length = (self.peek() != "]").then(|| self.assignment()).transpose()?;
        self.expect("]").map(|()| Layer::Array(length))
    }

    /// The list of names in an old-style definition reads as parameters of the type `int`.
    fn parameters(&mut self) -> Result<Layer> {
        self.expect("(")?;
        if self.take(")") {
            return Ok(Layer::Function { parameters: None, is_variadic: false });
        }
        let (mut parameters, mut is_variadic) = (Vec::new(), false);
        loop {
            if self.take("...") {
                is_variadic = true;
                break;
            }
            let start = self.here();
            let mut specifiers = self.specifiers()?;
            let Declarator { name, declared } = self.idle_declarator(specifiers.base)?;
            self.attributes(&mut specifiers.attributes)?;
            if name.is_some() || !matches!(*declared.kind, TypeKind::Void) {
                let (name, span) = name.unwrap_or_else(|| ("".into(), start));
                let declared = specifiers.attributes.applied_to(declared);
                let symbol = Symbol { name, span, declared, kind: SymbolKind::Parameter };
                // `f(FILE, FILE)` reads as two parameters of one name.
                self.scopes.bind(symbol.name.clone(), self.unit.symbols.len());
                parameters.push(self.unit.symbols.len());
                self.unit.symbols.push(symbol);
            }
            if !self.take(",") {
                break;
            }
        }
        self.expect(")").map(|()| Layer::Function { parameters: Some(parameters), is_variadic })
    }
}
