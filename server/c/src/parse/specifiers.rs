//! What stands before the names in a declaration: the storage class, the type and its qualifiers.

use mcmt_syntax::Span;

use super::Parser;
use super::attributes::Attributes;
use crate::ProblemKind::Syntax;
use crate::ast::{Enumeration, Symbol, SymbolKind, Type, TypeKind};
use crate::problem::{Result, error};
use crate::sources::cover;
use crate::{DataModel, Integer};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Usual,
    Typedef,
    Extern,
    Static,
}

pub(super) struct Specifiers {
    pub storage: Storage,
    pub base: Type,
    pub attributes: Attributes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keyword {
    Storage(Storage),
    Const,
    Volatile,
    Restrict,
    /// It changes nothing in a program with one thread.
    Idle,
    /// One of the words that name a type together, such as `unsigned` and `long`.
    Basic,
    /// It is followed by more: a tag, a list, or something in parentheses.
    Compound,
}

pub(super) fn keyword(word: &str) -> Option<Keyword> {
    Some(match word {
        "typedef" => Keyword::Storage(Storage::Typedef),
        "extern" => Keyword::Storage(Storage::Extern),
        "static" => Keyword::Storage(Storage::Static),
        "const" | "__const" | "__const__" => Keyword::Const,
        "volatile" | "__volatile" | "__volatile__" => Keyword::Volatile,
        "restrict" | "__restrict" | "__restrict__" => Keyword::Restrict,
        "auto" | "register" | "inline" | "__inline" | "__inline__" | "_Noreturn"
        | "__extension__" | "_Thread_local" | "__thread" => Keyword::Idle,
        "void" | "_Bool" | "char" | "short" | "int" | "long" | "signed" | "__signed"
        | "__signed__" | "unsigned" | "float" | "double" | "_Complex" | "__int128"
        | "__auto_type" => Keyword::Basic,
        "struct" | "union" | "enum" | "typeof" | "__typeof" | "__typeof__" | "_Atomic"
        | "_Alignas" | "__attribute__" | "__attribute" => Keyword::Compound,
        _ => return None,
    })
}

pub(super) fn is_specifier(word: &str) -> bool {
    keyword(word).is_some()
}

impl Parser<'_> {
    /// Whether the token so many ahead is the first of a type in a cast or in `sizeof`.
    pub(super) fn starts_type(&self, count: usize) -> bool {
        let word = self.ahead(count);
        let stars = (count + 1..).take_while(|it| self.ahead(*it) == "*").count();
        let is_operand =
            |count: usize| self.tokens.get(self.at + count).is_some_and(|it| it.is_numeral());
        match self.scopes.find(word) {
            Some(symbol) => matches!(self.unit.symbols[symbol].kind, SymbolKind::Type),
            None if !self.is_name(count) => is_specifier(word) && word != "__extension__",
            // The types of the system's headers are told by where they stand.
            None => match (stars, self.ahead(count + 1 + stars)) {
                _ if self.standard_type(word).is_some() => true,
                (0, ")") => {
                    self.ahead(count - count.min(1)) == "("
                        && (self.is_name(count + 2) || is_operand(count + 2))
                }
                (1.., ")" | ",") => true,
                (_, next) => is_specifier(next) && !next.starts_with("__attribute"),
            },
        }
    }

    /// Whether a type starts here, where it may also be followed by a name.
    pub(super) fn starts_declaration(&self) -> bool {
        let stars = (1..).take_while(|it| self.ahead(*it) == "*").count();
        let is_undeclared = self.is_name(0) && self.scopes.find(self.peek()).is_none();
        self.starts_type(0)
            || (is_undeclared && self.is_name(1 + stars))
            || (is_undeclared
                && (self.ahead(1), self.ahead(2)) == ("(", "*")
                && self.ahead(4) == ")"
                && self.ahead(5) == "(")
    }

    /// With no type among them, the type is `int`, as in old programs.
    pub(super) fn specifiers(&mut self) -> Result<Specifiers> {
        let (mut storage, mut attributes) = (Storage::Usual, Attributes::default());
        let (mut is_const, mut is_volatile, mut is_atomic) = (false, false, false);
        let (mut words, mut named, mut span) = (Vec::new(), None, self.here());
        loop {
            self.attributes(&mut attributes)?;
            let word = self.peek();
            match keyword(word) {
                Some(Keyword::Storage(class)) => storage = class,
                Some(Keyword::Const) => is_const = true,
                Some(Keyword::Volatile) => is_volatile = true,
                Some(Keyword::Idle | Keyword::Restrict) => {}
                Some(Keyword::Basic) => {
                    span = if words.is_empty() { self.here() } else { cover(span, self.here()) };
                    words.push(word.trim_matches('_'));
                }
                Some(Keyword::Compound) if word == "_Atomic" && self.ahead(1) != "(" => {
                    is_atomic = true;
                }
                Some(Keyword::Compound) => {
                    named = self.nested(Self::compound_specifier)?.or(named);
                    continue;
                }
                None if named.is_none() && words.is_empty() && self.starts_declaration() => {
                    named = Some(self.named_type());
                }
                None => break,
            }
            self.advance();
        }
        let mut base = match named {
            _ if is_atomic => Type::unsupported("atomic types", span),
            Some(named) if words.is_empty() => named,
            Some(_) => return error(Syntax, span, "this declaration has two types"),
            None => basic_type(&words, self.model, span)?,
        };
        base.is_const |= is_const;
        base.is_volatile |= is_volatile;
        Ok(Specifiers { storage, base, attributes })
    }

    fn named_type(&self) -> Type {
        let (name, span) = (self.peek(), self.here());
        match (self.scopes.find(name), self.standard_type(name)) {
            (Some(symbol), _) => Type { span, ..self.unit.symbols[symbol].declared.clone() },
            (None, Some(integer)) => Type::new(TypeKind::Integer(integer), span),
            (None, None) => {
                let message = format!("the type `{name}` is not declared, or not supported");
                Type::new(TypeKind::Unsupported(message), span)
            }
        }
    }

    fn compound_specifier(&mut self) -> Result<Option<Type>> {
        let (word, start) = (self.peek(), self.advance());
        Ok(Some(match word {
            "enum" => self.enumeration(start)?,
            "struct" => Type::new(TypeKind::Struct(self.aggregate()?), self.since(start)),
            "union" => self.aggregate().map(|_| Type::unsupported("unions", self.since(start)))?,
            "_Alignas" => {
                self.realignments += 1;
                return self.skip_brackets().map(|()| None);
            }
            "_Atomic" => {
                self.skip_brackets()?;
                Type::unsupported("atomic types", self.since(start))
            }
            _ => {
                self.expect("(")?;
                let named = match self.starts_type(0) {
                    true => self.type_name()?,
                    false => Type::new(TypeKind::Of(self.expression()?), self.since(start)),
                };
                self.expect(")")?;
                named
            }
        }))
    }

    fn enumeration(&mut self, start: Span) -> Result<Type> {
        let mut attributes = Attributes::default();
        self.attributes(&mut attributes)?;
        let tag = self.is_name(0).then(|| self.name()).transpose()?;
        if !self.take("{") {
            return Ok(match tag.and_then(|(tag, _)| self.scopes.find_tag(&tag)) {
                Some(id) => Type::new(TypeKind::Enumeration(id), self.since(start)),
                None => Type::unsupported("enumerations with no list before", self.since(start)),
            });
        }
        let id = self.unit.enumerations.len();
        self.unit.enumerations.push(Enumeration::default());
        let declared = Type::new(TypeKind::Enumeration(id), start);
        while self.peek() != "}" {
            let (name, span) = self.name()?;
            self.attributes(&mut Attributes::default())?;
            let value = self.take("=").then(|| self.conditional()).transpose()?;
            let (declared, kind) = (declared.clone(), SymbolKind::Enumerator(id));
            let symbol = self.declare(Symbol { name, span, declared, kind })?;
            self.unit.enumerations[id].enumerators.push((symbol, value));
            if !self.take(",") {
                break;
            }
        }
        self.expect("}")?;
        self.attributes(&mut attributes)?;
        self.unit.enumerations[id].is_packed = attributes.is_packed;
        let declared = attributes.applied_to(declared);
        if let (Some((tag, _)), TypeKind::Enumeration(_)) = (tag, &*declared.kind) {
            self.scopes.bind_tag(tag, id);
        }
        Ok(declared)
    }
}

fn basic_type(words: &[&str], model: DataModel, span: Span) -> Result<Type> {
    let count = |word: &str| words.iter().filter(|it| **it == word).count();
    let signs = count("signed") + count("unsigned");
    let mut size: Vec<&str> = words.iter().copied().filter(|it| !it.ends_with("signed")).collect();
    size.sort_unstable();
    let bits = match size[..] {
        _ if count("float") + count("double") + count("Complex") > 0 => {
            return Ok(Type::unsupported("floating-point numbers", span));
        }
        ["int128"] => return Ok(Type::unsupported("integers of 128 bits", span)),
        ["auto_type"] => return Ok(Type::unsupported("types like this one", span)),
        ["void"] if signs == 0 => return Ok(Type::new(TypeKind::Void, span)),
        ["Bool"] if signs == 0 => return Ok(Type::new(TypeKind::Integer(Integer::BOOL), span)),
        ["char"] => 8,
        ["short"] | ["int", "short"] => 16,
        [] | ["int"] => 32,
        ["long"] | ["int", "long"] => model.long().bits,
        ["long", "long"] | ["int", "long", "long"] => 64,
        _ => 0,
    };
    match bits == 0 || signs > 1 {
        true => error(Syntax, span, "these words do not make a type"),
        false => {
            let integer = Integer { bits, is_signed: count("unsigned") == 0 };
            Ok(Type::new(TypeKind::Integer(integer), span))
        }
    }
}
