//! gcc's attributes. One that is not known to be harmless makes what it stands on unsupported.

use mcmt_syntax::Span;

use super::Parser;
use crate::ProblemKind::Unsupported;
use crate::ast::{Type, TypeKind};
use crate::problem::{Result, error};

/// These concern warnings, layout, linking or speed, and change no value that a program computes.
const HARMLESS: &str = "access aligned alloc_align alloc_size always_inline artificial cdecl cold \
    const deprecated externally_visible fallthrough flatten format format_arg gnu_inline hot leaf \
    malloc may_alias maybe_unused no_instrument_function no_sanitize noclone nodiscard noinline \
    noipa nonnull nonstring noreturn nothrow pure regparm returns_nonnull section sentinel unused \
    used visibility warn_unused_result weak";

/// These make code run that `main` does not call.
const HIDDEN_CALLS: [&str; 2] = ["constructor", "destructor"];

#[derive(Clone, Default)]
pub(super) struct Attributes {
    pub is_packed: bool,
    refused: Option<(String, Span)>,
}

impl Attributes {
    pub fn is_refused(&self) -> bool {
        self.refused.is_some()
    }

    /// The type of something that has these attributes.
    pub fn applied_to(&self, declared: Type) -> Type {
        let Some((what, span)) = &self.refused else { return declared };
        let refused = Type::new(TypeKind::Unsupported(format!("{what} is not supported")), *span);
        match &*declared.kind {
            // It stays a function, so that it can be defined, and called if it needs no body.
            TypeKind::Function { parameters, is_variadic, .. } => {
                let (parameters, is_variadic) = (parameters.clone(), *is_variadic);
                Type::new(TypeKind::Function { result: refused, parameters, is_variadic }, *span)
            }
            _ => refused,
        }
    }
}

pub(super) fn is_assembly(word: &str) -> bool {
    matches!(word, "asm" | "__asm" | "__asm__")
}

impl Parser<'_> {
    pub(super) fn is_attribute(&self) -> bool {
        matches!((self.peek(), self.ahead(1)), ("__attribute__" | "__attribute", _) | ("[", "["))
    }

    pub(super) fn attributes(&mut self, found: &mut Attributes) -> Result<()> {
        while self.is_attribute() {
            let (open, close) = if self.peek() == "[" { ("[", "]") } else { ("(", ")") };
            if open == "(" {
                self.advance();
            }
            self.expect(open)?;
            self.expect(open)?;
            while self.tokens.get(self.at).is_some_and(|it| it.is_word() || it.is(",")) {
                self.attribute(found)?;
            }
            self.expect(close)?;
            self.expect(close)?;
        }
        Ok(())
    }

    /// Takes the attributes after a declarator, and the name for the linker if there is one.
    pub(super) fn trailing_attributes(&mut self, found: &mut Attributes) -> Result<()> {
        self.attributes(found)?;
        if is_assembly(self.peek()) {
            found.refused = Some(("another name for the linker".to_owned(), self.advance()));
            self.skip_brackets()?;
        }
        self.attributes(found)
    }

    fn attribute(&mut self, found: &mut Attributes) -> Result<()> {
        if self.take(",") {
            return Ok(());
        }
        if (self.ahead(1), self.ahead(2)) == (":", ":") {
            self.at += 3;
        }
        let (name, span) = (self.peek().trim_matches('_'), self.advance());
        self.realignments += usize::from(matches!(name, "aligned" | "packed"));
        if HIDDEN_CALLS.contains(&name) {
            return error(Unsupported, span, format!("the attribute `{name}` is not supported"));
        } else if name == "packed" {
            found.is_packed = true;
        } else if !HARMLESS.split_whitespace().any(|harmless| harmless == name) {
            found.refused = Some((format!("the attribute `{name}`"), span));
        }
        if self.peek() == "(" { self.skip_brackets() } else { Ok(()) }
    }
}
