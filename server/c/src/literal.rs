//! The values and types of numerals, character constants and strings.

use mcmt_syntax::Span;
use mcmt_syntax::limits::MOST_DIGITS;
use mcmt_system::Number;

use crate::ProblemKind::{Limit, Syntax, Type, Unsupported};
use crate::problem::{Result, error};
use crate::{DataModel, Integer};

pub struct Numeral {
    pub value: u64,
    pub is_unsigned: bool,
    is_decimal: bool,
    /// The `l`s of its suffix.
    longs: usize,
}

impl Numeral {
    pub fn read(written: &str, span: Span) -> Result<Numeral> {
        if written.len() > MOST_DIGITS {
            return error(Limit, span, format!("this numeral has over {MOST_DIGITS} digits"));
        }
        let text = written.to_ascii_lowercase().replace('\'', "");
        let body = text.trim_end_matches(['u', 'l']);
        let suffix = &text[body.len()..];
        let (radix, digits) = match (body.strip_prefix("0x"), body.strip_prefix("0b")) {
            (Some(digits), _) => (16, digits),
            (_, Some(digits)) => (2, digits),
            _ => (if body.starts_with('0') { 8 } else { 10 }, body),
        };
        if digits.contains(['.', if radix == 16 { 'p' } else { 'e' }]) {
            return error(Unsupported, span, "floating-point numbers are not supported");
        }
        let is_suffix = matches!(suffix, "" | "u" | "l" | "ll" | "ul" | "lu" | "ull" | "llu");
        if !is_suffix || digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
            return error(Syntax, span, "this is not a numeral");
        }
        let Ok(value) = u64::from_str_radix(digits, radix) else {
            return error(Type, span, "this numeral is too large for any integer type");
        };
        let (is_unsigned, longs) = (suffix.contains('u'), suffix.matches('l').count());
        Ok(Numeral { value, is_unsigned, is_decimal: radix == 10, longs })
    }

    /// The value, and the first type that the suffix allows and that holds it.
    pub fn typed(&self, model: DataModel, span: Span) -> Result<(Number, Integer)> {
        let half = |bits: u64| Number::from((bits & 0xffff_ffff) as i64);
        let value = &(&half(self.value >> 32) * &Number::from(1i64 << 32)) + &half(self.value);
        let widths = [32, model.long().bits, 64].into_iter().skip(self.longs);
        let mut types = widths.flat_map(|bits| {
            let signed = (!self.is_unsigned).then_some(Integer::signed(bits));
            let unsigned = (self.is_unsigned || !self.is_decimal).then(|| Integer::unsigned(bits));
            signed.into_iter().chain(unsigned)
        });
        match types.find(|integer| integer.holds(&value)) {
            Some(integer) => Ok((value, integer)),
            None => error(Type, span, "this numeral is too large for a signed type; end it in `u`"),
        }
    }
}

/// The value of a constant for one byte, which is that of a signed `char`.
pub fn character(text: &str, span: Span) -> Result<i64> {
    let Some(inner) = text.strip_prefix('\'') else {
        return error(Unsupported, span, "wide characters are not supported");
    };
    let Some(inner) = inner.strip_suffix('\'').filter(|it| !it.is_empty() && *it != "\\") else {
        return error(Syntax, span, "this is not a character");
    };
    match bytes(inner).as_deref() {
        Some([code]) => Ok(code.cast_signed().into()),
        _ => error(Unsupported, span, "constants for more than one byte are not supported"),
    }
}

/// The bytes of a string literal, without the closing 0. `None` if it has other than plain bytes.
pub fn string(text: &str) -> Option<Vec<u8>> {
    // That mark stands for bytes of the file that are no UTF-8, and are lost.
    let inner = text
        .strip_prefix('"')?
        .strip_suffix('"')
        .filter(|it| !it.contains(char::REPLACEMENT_CHARACTER));
    bytes(inner?)
}

fn bytes(text: &str) -> Option<Vec<u8>> {
    let (mut bytes, mut rest) = (Vec::new(), text.as_bytes());
    let number = |digits: &[u8], radix: u32, most: usize| {
        let count =
            digits.iter().take(most).take_while(|it| char::from(**it).is_digit(radix)).count();
        Some((u8::from_str_radix(std::str::from_utf8(&digits[..count]).ok()?, radix).ok()?, count))
    };
    while !rest.is_empty() {
        let (byte, length) = match rest {
            [b'\\', plain @ (b'\\' | b'\'' | b'"' | b'?'), ..] => (*plain, 2),
            [b'\\', b'x', digits @ ..] => {
                number(digits, 16, usize::MAX).map(|(byte, count)| (byte, count + 2))?
            }
            [b'\\', b'0'..=b'7', ..] => {
                number(&rest[1..], 8, 3).map(|(byte, count)| (byte, count + 1))?
            }
            [b'\\', b'e', ..] => (27, 2),
            [b'\\', letter, ..] => (7 + b"abtnvfr".iter().position(|it| it == letter)? as u8, 2),
            [b'\\'] => return None,
            _ => (rest[0], 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    Some(bytes)
}
