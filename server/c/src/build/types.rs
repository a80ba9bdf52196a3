//! The types of the subset, enumerations, and `sizeof`.

use mcmt_syntax::Span;
use mcmt_system::Number;

use super::{Builder, Reported, Result};
use crate::ProblemKind::{self, Unsupported};
use crate::ast::{EnumerationId, ExpressionId, ExpressionKind, SymbolId, Type, TypeKind};
use crate::{Integer, Operator, Term};

pub(super) const POINTERS: &str = "pointers, other than array parameters,";

/// An integer type with its qualifiers.
#[derive(Clone, Copy)]
pub(super) struct Qualified {
    pub integer: Integer,
    pub is_const: bool,
    pub is_volatile: bool,
}

impl Qualified {
    pub fn plain(integer: Integer) -> Qualified {
        Qualified { integer, is_const: false, is_volatile: false }
    }

    fn with_qualifiers_of(self, written: &Type) -> Qualified {
        let is_const = self.is_const || written.is_const;
        Qualified { is_const, is_volatile: self.is_volatile || written.is_volatile, ..self }
    }
}

impl Builder<'_> {
    /// `None` for `void`.
    pub(super) fn integer_or_void(&mut self, written: &Type) -> Result<Option<Integer>> {
        match *written.kind {
            TypeKind::Void => Ok(None),
            _ => self.qualified(written).map(|it| Some(it.integer)),
        }
    }

    pub(super) fn qualified(&mut self, written: &Type) -> Result<Qualified> {
        let span = written.span;
        let named = match &*written.kind {
            TypeKind::Integer(integer) => Qualified::plain(*integer),
            TypeKind::Enumeration(id) => Qualified::plain(self.enumeration(*id, span)?),
            TypeKind::Of(operand) => self.unevaluated(|this| this.type_of(*operand))?,
            TypeKind::Void => {
                return Err(self.error(ProblemKind::Type, span, "`void` has no values"));
            }
            TypeKind::Pointer(_) => return Err(self.unsupported(span, POINTERS)),
            TypeKind::Array(..) => return Err(self.unsupported(span, "arrays of arrays")),
            TypeKind::Function { .. } => {
                return Err(self.unsupported(span, "pointers to functions"));
            }
            TypeKind::Unsupported(message) => return Err(self.error(Unsupported, span, message)),
        };
        Ok(named.with_qualifiers_of(written))
    }

    /// The type of the cells, where `array` is an array of `cell`s or points to one.
    pub(super) fn cell_type(&mut self, array: &Type, cell: &Type) -> Result<Qualified> {
        let cell = self.qualified(cell)?;
        // Those on the name of an array type are the cells', and those on a pointer are its own.
        let is_array = matches!(*array.kind, TypeKind::Array(..));
        Ok(if is_array { cell.with_qualifiers_of(array) } else { cell })
    }

    fn type_of(&mut self, operand: ExpressionId) -> Result<Qualified> {
        match self.is_place(operand) {
            true => self.target(operand).map(|target| target.qualified),
            false => self.value(operand).map(|value| Qualified::plain(value.integer())),
        }
    }

    /// Works on an operand that counts for its type alone.
    pub(super) fn unevaluated<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (was_evaluated, accesses) = (self.is_evaluated, self.accesses.len());
        self.is_evaluated = false;
        let operand = self.detached(work);
        self.is_evaluated = was_evaluated;
        self.accesses.truncate(accesses);
        Ok(operand?.value)
    }

    pub(super) fn enumerator(&mut self, symbol: SymbolId, id: EnumerationId) -> Result<Term> {
        let span = self.unit.symbols[symbol].span;
        if !self.constants.contains_key(&symbol) {
            self.enumeration(id, span)?;
        }
        self.constants.get(&symbol).cloned().ok_or_else(|| self.incomplete(span))
    }

    fn incomplete(&mut self, span: Span) -> Reported {
        self.error(ProblemKind::Type, span, "this enumeration is used within its own list")
    }

    /// The integer type that stands for an enumeration.
    fn enumeration(&mut self, id: EnumerationId, span: Span) -> Result<Integer> {
        match self.enumerations.get(&id) {
            Some(Err(_)) if self.errors.is_empty() => Err(self.incomplete(span)),
            Some(known) => *known,
            None => {
                self.enumerations.insert(id, Err(Reported));
                let integer = self.nested(span, |this| this.number_enumerators(id, span));
                self.enumerations.insert(id, integer);
                integer
            }
        }
    }

    /// gcc takes the first type that holds all the values, and a signed one only if it must.
    fn number_enumerators(&mut self, id: EnumerationId, span: Span) -> Result<Integer> {
        let enumeration = &self.unit.enumerations[id];
        let (mut values, mut next) = (Vec::new(), (Number::ZERO, Integer::INT));
        for (symbol, given) in &enumeration.enumerators {
            let (value, integer) = match given {
                Some(given) => self.constant(*given)?,
                None => next,
            };
            if !integer.holds(&value) {
                let span = self.unit.symbols[*symbol].span;
                return Err(self.error(
                    ProblemKind::Type,
                    span,
                    "this enumerator's value overflows",
                ));
            }
            let integer = if Integer::INT.holds(&value) { Integer::INT } else { integer };
            self.constants.insert(*symbol, Term::constant(value.clone(), integer));
            next = (&value + &Number::ONE, integer);
            values.push((*symbol, value));
        }
        let is_signed = values.iter().any(|(_, value)| value.is_negative());
        let widths =
            [8, 16, 32, 64].into_iter().filter(|bits| enumeration.is_packed || *bits >= 32);
        let mut types = widths.map(|bits| Integer { bits, is_signed });
        let Some(integer) = types.find(|it| values.iter().all(|(_, value)| it.holds(value))) else {
            return Err(self.error(ProblemKind::Type, span, "no type holds all these enumerators"));
        };
        for (symbol, value) in values.into_iter().filter(|(_, value)| !Integer::INT.holds(value)) {
            self.constants.insert(symbol, Term::constant(value, integer));
        }
        Ok(integer)
    }

    fn size(&self, bytes: i64) -> Term {
        Term::constant(bytes, self.model.size_t())
    }

    fn size_of_array(&self, cell: Term, length: Term, whole: ExpressionId) -> Term {
        let length = length.converted(self.model.size_t());
        Term::binary(Operator::Multiply, cell, length, self.site_of(whole))
    }

    pub(super) fn size_of_type(&mut self, written: &Type, whole: ExpressionId) -> Result<Term> {
        self.nested(written.span, |this| match &*written.kind {
            TypeKind::Pointer(_) => Ok(this.size(this.model.long().bytes())),
            TypeKind::Array(cell, Some(length)) => {
                let (cell, length) = (this.size_of_type(cell, whole)?, this.value(*length)?);
                Ok(this.size_of_array(cell, length, whole))
            }
            _ => this.qualified(written).map(|it| this.size(it.integer.bytes())),
        })
    }

    pub(super) fn size_of_value(
        &mut self,
        operand: ExpressionId,
        whole: ExpressionId,
    ) -> Result<Term> {
        let Some(array) = self.as_array(operand)? else {
            let span = self.span_of(operand);
            if matches!(self.unit.expressions[operand].kind, ExpressionKind::String) {
                return Err(self.unsupported(span, "strings"));
            }
            let integer = self.unevaluated(|this| this.type_of(operand))?.integer;
            return Ok(self.size(integer.bytes()));
        };
        match self.graph.variable(array.variable).length.clone() {
            _ if array.is_pointer => Ok(self.size(self.model.long().bytes())),
            Some(length) => {
                Ok(self.size_of_array(self.size(array.qualified.integer.bytes()), length, whole))
            }
            None => {
                let span = self.span_of(operand);
                Err(self.error(ProblemKind::Type, span, "the length of this array is not known"))
            }
        }
    }
}
