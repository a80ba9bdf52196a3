//! C's integer types and literals. Arithmetic is mathematical, so a type matters in three places
//! only: the range of an input, conversion to `_Bool`, and `sizeof`. Widths are those of LP64.

use mcmt_syntax::limits::MOST_DIGITS;
use mcmt_system::{Bounds, Number};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Integer {
    bits: u32,
    signed: bool,
}

impl Integer {
    pub const BOOL: Integer = Integer { bits: 1, signed: false };
    pub const INT: Integer = Integer { bits: 32, signed: true };

    /// The type that some keywords, or one standard name, stand for.
    pub fn named(words: &[&str]) -> Option<Integer> {
        const KEYWORDS: [&str; 6] = ["signed", "unsigned", "char", "short", "int", "long"];
        let (bits, signed) = match words {
            ["_Bool" | "bool"] => (1, false),
            ["size_t" | "uintptr_t"] => (64, false),
            ["ssize_t" | "ptrdiff_t" | "intptr_t"] => (64, true),
            [name] if name.ends_with("_t") => {
                let width = name.trim_start_matches('u').strip_prefix("int")?.strip_suffix("_t")?;
                let bits = width.parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits))?;
                (bits, !name.starts_with('u'))
            }
            [_, ..] if words.iter().all(|word| KEYWORDS.contains(word)) => {
                let sizes = [("char", 8), ("short", 16), ("long", 64)];
                let size = sizes.iter().find(|(word, _)| words.contains(word));
                (size.map_or(32, |(_, bits)| *bits), !words.contains(&"unsigned"))
            }
            _ => return None,
        };
        Some(Integer { bits, signed })
    }

    /// The type that the end of a name such as `__VERIFIER_nondet_uchar` stands for.
    pub fn of_input(function: &str) -> Option<Integer> {
        let (_, suffix) = function.split_once("nondet_")?;
        let suffix = suffix.replace("longlong", "long");
        Integer::named(&[&suffix])
            .or_else(|| Integer::named(&["unsigned", suffix.strip_prefix('u')?]))
    }

    pub fn spelling(self) -> &'static str {
        match (self.bits, self.signed) {
            (1, _) => "_Bool",
            (8, true) => "signed char",
            (8, false) => "unsigned char",
            (16, true) => "short",
            (16, false) => "unsigned short",
            (32, true) => "int",
            (32, false) => "unsigned int",
            (_, true) => "long long",
            (_, false) => "unsigned long long",
        }
    }

    pub fn bytes(self) -> i64 {
        self.bits.div_ceil(8).into()
    }

    /// Whether a compiled program can keep the value in this type.
    pub fn holds(self, value: &Number) -> bool {
        let width = self.bits - u32::from(self.signed);
        match value.to_i64() {
            Some(small) if width < 64 => {
                small >> width == 0 || (self.signed && small >> width == -1)
            }
            _ => self.machine_range().contains(value),
        }
    }

    fn machine_range(self) -> Bounds {
        let end = power_of_two(self.bits - u32::from(self.signed));
        let low = if self.signed { -&end } else { Number::ZERO };
        Bounds { low: Some(low), high: Some(&end - &Number::ONE) }
    }

    /// The values of an input. `int` and what is wider stand for all integers, or all naturals.
    pub fn input_range(self) -> Bounds {
        match self.bits {
            ..32 => self.machine_range(),
            _ => Bounds { low: (!self.signed).then_some(Number::ZERO), high: None },
        }
    }
}

/// For an exponent of at most 64.
pub fn power_of_two(exponent: u32) -> Number {
    let root = Number::from(1i64 << (exponent / 2));
    &(&root * &root) * &Number::from(1i64 << (exponent % 2))
}

/// The value of a constant of `<limits.h>`.
pub fn standard_limit(name: &str) -> Option<Number> {
    let (kind, end) = name.rsplit_once('_')?;
    let (bits, signed) = match kind {
        "CHAR" | "SCHAR" => (8, true),
        "UCHAR" => (8, false),
        "SHRT" => (16, true),
        "USHRT" => (16, false),
        "INT" => (32, true),
        "UINT" => (32, false),
        "LONG" | "LLONG" => (64, true),
        "ULONG" | "ULLONG" | "SIZE" => (64, false),
        _ => return None,
    };
    let range = Integer { bits, signed }.machine_range();
    match end {
        "MIN" if signed => range.low,
        "MAX" => range.high,
        _ => None,
    }
}

/// The value of a numeral, unless it is a floating-point one, malformed or too long.
pub fn numeral(text: &str) -> Option<Number> {
    let text = text.to_ascii_lowercase().replace('\'', "");
    let text = text.trim_end_matches(['u', 'l']);
    let (radix, digits) = match (text.strip_prefix("0x"), text.strip_prefix("0b")) {
        (Some(digits), _) => (16, digits),
        (_, Some(digits)) => (2, digits),
        _ => (if text.starts_with('0') { 8 } else { 10 }, text),
    };
    if digits.is_empty() || digits.len() > MOST_DIGITS {
        return None;
    }
    digits.chars().try_fold(Number::ZERO, |value, digit| {
        let digit = Number::from(i64::from(digit.to_digit(radix)?));
        Some(&(&value * &Number::from(i64::from(radix))) + &digit)
    })
}

/// The value of a literal for one ASCII character. Others depend on the compiler.
pub fn character(text: &str) -> Option<Number> {
    let inner = text.strip_prefix('\'')?.strip_suffix('\'')?;
    let code = match inner.as_bytes() {
        [plain] | [b'\\', plain @ (b'\\' | b'\'' | b'"' | b'?')] => *plain,
        [b'\\', b'x', ..] => u8::from_str_radix(&inner[2..], 16).ok()?,
        [b'\\', b'0'..=b'7', ..] => u8::from_str_radix(&inner[1..], 8).ok()?,
        [b'\\', letter] => 7 + b"abtnvfr".iter().position(|it| it == letter)? as u8,
        _ => return None,
    };
    code.is_ascii().then(|| i64::from(code).into())
}
