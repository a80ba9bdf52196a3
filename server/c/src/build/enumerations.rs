//! The values of enumerators, and the types that gcc gives them.

use mcmt_syntax::Span;
use mcmt_system::Number;

use super::{Builder, Reported, Result};
use crate::ast::{EnumerationId, SymbolId};
use crate::{Integer, ProblemKind, Term};

impl Builder<'_> {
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
    pub(super) fn enumeration(&mut self, id: EnumerationId, span: Span) -> Result<Integer> {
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
}
