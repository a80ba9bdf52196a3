//! `scanf`: how many conversions succeed is an input, and so is the value of each that does.

use super::types::Kind;
use super::values::Value;
use super::{Builder, Result};
use crate::ast::ExpressionId;
use crate::graph::{Action, Origin};
use crate::{Integer, ProblemKind, Relation, Term};

impl Builder<'_> {
    pub(super) fn scan(
        &mut self,
        call: ExpressionId,
        format: ExpressionId,
        arguments: &[ExpressionId],
    ) -> Result<Term> {
        let text = String::from_utf8_lossy(self.bytes_of(format)?).replace("%%", "");
        let widths: Option<Vec<_>> =
            text.split('%').skip(1).map(|it| self.conversion_bits(it)).collect();
        let Some(widths) = widths else {
            return Err(self.unsupported(
                self.span_of(format),
                "conversions other than those of a whole integer or character",
            ));
        };
        if widths.len() != arguments.len() {
            return Err(self.wrong_count(call, "scanf", widths.len() + 1));
        }
        let values: Vec<_> = self
            .arguments(call, arguments)?
            .iter()
            .map(|value| value.map(|it| self.saved(it)))
            .collect();
        let (count, end) = (self.input_between("scanf", -1, widths.len() as i64), self.open());
        for (position, (value, bits)) in values.into_iter().zip(widths).enumerate() {
            let argument = arguments[position];
            let (Value::Pointer(address), Kind::Pointer(pointee)) =
                (value.clone(), value.type_of().kind)
            else {
                return Err(self.error(
                    ProblemKind::Type,
                    self.span_of(argument),
                    "a pointer is needed here",
                ));
            };
            let Kind::Integer(integer @ Integer { bits: own, .. }) = pointee.kind else {
                return Err(self.does_not_fit(argument));
            };
            (own == bits).then_some(()).ok_or_else(|| self.does_not_fit(argument))?;
            let before = Term::constant(position as i64, Integer::INT);
            let (fails, succeeds) =
                (self.branch(Term::compare(Relation::Less, before, count.clone())), self.at);
            self.at = fails;
            self.jump(end);
            self.at = succeeds;
            let input = self.temporary("scanf()", integer);
            self.emit(Action::Choose(input, Origin::Input));
            self.write(
                &self.pointed_to(address, self.site_of(argument)),
                &Value::Integer(self.scalar(input)),
            )?;
        }
        self.join(end);
        Ok(count)
    }

    fn does_not_fit(&mut self, argument: ExpressionId) -> super::Reported {
        self.error(
            ProblemKind::Type,
            self.span_of(argument),
            "this does not point to what its conversion reads",
        )
    }

    /// The width of what the conversion at the start of the text stores.
    fn conversion_bits(&self, text: &str) -> Option<u32> {
        let long = self.model.long().bits;
        let lengths = [
            ("hh", 8),
            ("h", 16),
            ("ll", 64),
            ("j", 64),
            ("l", long),
            ("z", long),
            ("t", long),
            ("", 32),
        ];
        let (rest, bits) = lengths
            .into_iter()
            .find_map(|(prefix, bits)| Some((text.strip_prefix(prefix)?, bits)))?;
        if text.starts_with('c') {
            Some(8)
        } else {
            rest.starts_with(['d', 'i', 'u', 'x', 'o']).then_some(bits)
        }
    }
}
