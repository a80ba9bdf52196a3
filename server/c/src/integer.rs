//! C's integer types, and the conversions between them.

use mcmt_system::{Bounds, Number};

/// The widths of `long` and of pointers. In both models `int` has 32 bits, and `char` is signed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum DataModel {
    #[default]
    Lp64,
    Ilp32,
}

/// Types of one width and signedness, such as `long` and `long long` in LP64, compute alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Integer {
    pub bits: u32,
    pub is_signed: bool,
}

impl DataModel {
    pub const ALL: [DataModel; 2] = [DataModel::Lp64, DataModel::Ilp32];

    pub fn as_str(self) -> &'static str {
        match self {
            DataModel::Lp64 => "lp64",
            DataModel::Ilp32 => "ilp32",
        }
    }

    pub fn named(name: &str) -> Option<DataModel> {
        DataModel::ALL.into_iter().find(|model| model.as_str().eq_ignore_ascii_case(name))
    }

    pub fn long(self) -> Integer {
        Integer::signed(if self == DataModel::Lp64 { 64 } else { 32 })
    }

    pub fn size_t(self) -> Integer {
        Integer::unsigned(self.long().bits)
    }

    /// The integer type that the C library gives this name.
    pub(crate) fn standard_type(self, name: &str) -> Option<Integer> {
        let word = self.long().bits;
        let (bits, is_signed) = match name {
            "bool" => (1, false),
            "size_t" | "ulong" => (word, false),
            "ssize_t" | "ptrdiff_t" | "time_t" | "clock_t" | "off_t" => (word, true),
            "wchar_t" | "sig_atomic_t" | "pid_t" => (32, true),
            "wint_t" | "char32_t" | "uint" => (32, false),
            "char16_t" | "ushort" => (16, false),
            _ => {
                let signed = name.strip_prefix('u').unwrap_or(name);
                let bits = match signed.strip_prefix("int")?.strip_suffix("_t")? {
                    "8" | "_least8" | "_fast8" => 8,
                    "16" | "_least16" => 16,
                    "32" | "_least32" => 32,
                    "64" | "_least64" | "_fast64" | "max" => 64,
                    "ptr" | "_fast16" | "_fast32" => word,
                    _ => return None,
                };
                (bits, signed == name)
            }
        };
        Some(Integer { bits, is_signed })
    }

    /// The type that the end of a name such as `__VERIFIER_nondet_uchar` stands for.
    pub(crate) fn input_type(self, function: &str) -> Option<Integer> {
        let (_, suffix) = function.split_once("nondet_")?;
        let plain = |name: &str| match name {
            "char" => Some(8),
            "short" => Some(16),
            "int" | "signed" => Some(32),
            "long" => Some(self.long().bits),
            "longlong" => Some(64),
            _ => None,
        };
        match suffix {
            "unsigned" => Some(Integer::unsigned(32)),
            "_Bool" => Some(Integer::BOOL),
            _ => (plain(suffix).map(Integer::signed))
                .or_else(|| plain(suffix.strip_prefix('u')?).map(Integer::unsigned))
                .or_else(|| self.standard_type(suffix)),
        }
    }
}

impl Integer {
    pub const BOOL: Integer = Integer::unsigned(1);
    pub const INT: Integer = Integer::signed(32);
    /// No type of C: all integers. It is that of a pointer's place in its array, and of ACSL's arithmetic.
    pub const EXACT: Integer = Integer::signed(96);

    pub const fn signed(bits: u32) -> Integer {
        Integer { bits, is_signed: true }
    }

    pub const fn unsigned(bits: u32) -> Integer {
        Integer { bits, is_signed: false }
    }

    pub fn bytes(self) -> i64 {
        self.bits.div_ceil(8).into()
    }

    pub fn least(self) -> Number {
        if self.is_signed { -&power_of_two(self.bits - 1) } else { Number::ZERO }
    }

    pub fn greatest(self) -> Number {
        &power_of_two(self.bits - u32::from(self.is_signed)) - &Number::ONE
    }

    pub fn range(self) -> Bounds {
        if self == Integer::EXACT {
            return Bounds::default();
        }
        Bounds { low: Some(self.least()), high: Some(self.greatest()) }
    }

    pub fn holds(self, value: &Number) -> bool {
        let width = self.bits - u32::from(self.is_signed);
        match value.to_i64() {
            Some(small) => {
                let rest = small >> width.min(63);
                rest == 0 || (self.is_signed && rest == -1)
            }
            None => self.range().contains(value),
        }
    }

    /// Whether each value of the other type is one of this.
    pub fn includes(self, other: Integer) -> bool {
        match (self.is_signed, other.is_signed) {
            (false, true) => false,
            (true, false) => self.bits > other.bits,
            _ => self.bits >= other.bits,
        }
    }

    /// Whether arithmetic in this type can overflow. A value of such a type is kept exact past an
    /// overflow, and so may lie outside its range. A value of any other type never does.
    pub fn can_overflow(self) -> bool {
        self.is_signed && self.bits >= Integer::INT.bits
    }

    /// The value of this type that differs from the given one by a multiple of 2 to the width.
    pub fn wrap(self, value: &Number) -> Number {
        if self.holds(value) {
            return value.clone();
        }
        let above_least = (value - &self.least()).rem_euclid(&power_of_two(self.bits));
        &above_least.unwrap_or(Number::ZERO) + &self.least()
    }

    /// The integer promotions.
    pub fn promoted(self) -> Integer {
        if self.bits < Integer::INT.bits { Integer::INT } else { self }
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Integer) -> Integer {
        let rank = |it: &Integer| (it.bits, !it.is_signed);
        std::cmp::max_by_key(self.promoted(), other.promoted(), rank)
    }

    /// A name that means this type in both data models.
    pub fn spelling(self) -> &'static str {
        match (self.bits, self.is_signed) {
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
}

pub fn power_of_two(exponent: u32) -> Number {
    match exponent {
        ..63 => Number::from(1i64 << exponent),
        _ => &Number::from(1i64 << 62) * &power_of_two(exponent - 62),
    }
}
