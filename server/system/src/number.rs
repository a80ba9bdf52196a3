//! Exact numbers. Nothing here overflows or rounds.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::sync::Arc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use serde::{Deserialize, Serialize};

/// An unbounded rational number, which costs no allocation while it is a small integer.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Number(Repr);

/// `Big` never holds a value that fits `Small`, so derived equality is equality of values.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Repr {
    Small(i64),
    Big(Arc<BigRational>),
}

impl Number {
    pub const ZERO: Number = Number(Repr::Small(0));
    pub const ONE: Number = Number(Repr::Small(1));

    /// Reads `12`, `-12`, `12.5`, `12.` or `9/10`.
    pub fn parse(text: &str) -> Option<Number> {
        if let Some((numerator, denominator)) = text.split_once('/') {
            return Self::parse_decimal(numerator)?.divide(&Self::parse_decimal(denominator)?);
        }
        Self::parse_decimal(text)
    }

    fn parse_decimal(text: &str) -> Option<Number> {
        if let Ok(small) = text.parse::<i64>() {
            return Some(small.into());
        }
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        let digits = [whole, fraction].concat();
        if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let scale = BigInt::from(10).pow(u32::try_from(fraction.len()).ok()?);
        let value = Number::from(BigRational::new(digits.parse().ok()?, scale));
        Some(if text.starts_with('-') { -&value } else { value })
    }

    pub fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(value) => Some(value),
            Repr::Big(_) => None,
        }
    }

    pub fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Repr::Small(value) => Some((*value).into()),
            Repr::Big(value) => value.numer().to_i128().filter(|_| value.is_integer()),
        }
    }

    /// The nearest float, for heuristics.
    pub fn to_f64(&self) -> f64 {
        self.to_rational().to_f64().unwrap_or(0.0)
    }

    pub fn to_rational(&self) -> BigRational {
        match &self.0 {
            Repr::Small(value) => BigRational::from_integer((*value).into()),
            Repr::Big(value) => (**value).clone(),
        }
    }

    pub fn numerator(&self) -> Number {
        match &self.0 {
            Repr::Small(_) => self.clone(),
            Repr::Big(value) => value.numer().clone().into(),
        }
    }

    /// Always positive.
    pub fn denominator(&self) -> Number {
        match &self.0 {
            Repr::Small(_) => Number::ONE,
            Repr::Big(value) => value.denom().clone().into(),
        }
    }

    /// The binary digits needed to write this number, by which callers bound runaway growth.
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Repr::Small(value) => u64::from(64 - value.unsigned_abs().leading_zeros()),
            Repr::Big(value) => value.numer().bits() + value.denom().bits(),
        }
    }

    pub fn is_integer(&self) -> bool {
        match &self.0 {
            Repr::Small(_) => true,
            Repr::Big(value) => value.is_integer(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.0 == Repr::Small(0)
    }

    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(value) => *value < 0,
            Repr::Big(value) => value.is_negative(),
        }
    }

    pub fn abs(&self) -> Number {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Number {
        match &self.0 {
            Repr::Small(_) => self.clone(),
            Repr::Big(value) => value.floor().into(),
        }
    }

    pub fn ceiling(&self) -> Number {
        -&(-self).floor()
    }

    /// The exact quotient, or `None` for a zero divisor.
    pub fn divide(&self, divisor: &Number) -> Option<Number> {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &divisor.0)
            && a.checked_rem(*b) == Some(0)
        {
            return Some((a / b).into());
        }
        (!divisor.is_zero()).then(|| (self.to_rational() / divisor.to_rational()).into())
    }

    /// SMT-LIB's `div`: the quotient that leaves a remainder that is not negative.
    pub fn div_euclid(&self, divisor: &Number) -> Option<Number> {
        if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &divisor.0)
            && let Some(quotient) = a.checked_div_euclid(*b)
        {
            return Some(quotient.into());
        }
        let exact = self.divide(divisor)?;
        Some(if divisor.is_negative() { exact.ceiling() } else { exact.floor() })
    }

    /// SMT-LIB's `mod`, which is never negative.
    pub fn rem_euclid(&self, divisor: &Number) -> Option<Number> {
        Some(self - &(&self.div_euclid(divisor)? * divisor))
    }
}

impl From<i32> for Number {
    fn from(value: i32) -> Number {
        i64::from(value).into()
    }
}

impl From<i128> for Number {
    fn from(value: i128) -> Number {
        BigInt::from(value).into()
    }
}

impl From<i64> for Number {
    fn from(value: i64) -> Self {
        Number(Repr::Small(value))
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Self {
        BigRational::from_integer(value).into()
    }
}

impl From<BigRational> for Number {
    fn from(value: BigRational) -> Self {
        match value.is_integer().then(|| value.numer().to_i64()).flatten() {
            Some(small) => small.into(),
            None => Number(Repr::Big(Arc::new(value))),
        }
    }
}

macro_rules! exact_operator {
    ($operator:ident, $method:ident, $checked:ident) => {
        impl $operator for &Number {
            type Output = Number;

            fn $method(self, other: &Number) -> Number {
                if let (Repr::Small(a), Repr::Small(b)) = (&self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    return result.into();
                }
                self.to_rational().$method(other.to_rational()).into()
            }
        }
    };
}

exact_operator!(Add, add, checked_add);
exact_operator!(Sub, sub, checked_sub);
exact_operator!(Mul, mul, checked_mul);

impl Neg for &Number {
    type Output = Number;

    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        match (&self.0, &other.0) {
            (Repr::Small(a), Repr::Small(b)) => a.cmp(b),
            _ => self.to_rational().cmp(&other.to_rational()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Writes an integer, a decimal where one is exact and short, and a fraction otherwise.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = match &self.0 {
            Repr::Small(value) => return write!(f, "{value}"),
            Repr::Big(value) if value.denom().is_one() => return write!(f, "{}", value.numer()),
            Repr::Big(value) => value,
        };
        let ten = BigInt::from(10);
        let Some(places) = (1..=40).find(|places| (ten.pow(*places) % value.denom()).is_zero())
        else {
            return write!(f, "{value}");
        };
        let scale = ten.pow(places);
        let digits = value.numer().abs() * &scale / value.denom();
        let sign = if value.is_negative() { "-" } else { "" };
        let width = places as usize;
        write!(f, "{sign}{}.{:0width$}", &digits / &scale, &digits % &scale)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
