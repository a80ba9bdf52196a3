//! The conjunction of two's complements, in linear arithmetic. `|` and `^` follow from it.

use mcmt_c::{Interval, power_of_two};
use mcmt_system::{Expr, Operator};

/// No operand has more, since two that vary are first brought within their type.
const MOST_BITS: u32 = 64;

pub struct Ranged {
    pub value: Expr,
    pub range: Interval,
}

impl Ranged {
    /// The value of so many low bits.
    fn low_bits(&self, count: u32) -> Expr {
        match count {
            0 => Expr::number(0),
            _ if self.range.low >= 0 && self.range.bits() <= count => self.value.clone(),
            _ => Expr::arithmetic(Operator::Remainder, self.value.clone(), power(count)),
        }
    }

    fn has_bit(&self, position: u32) -> Expr {
        Expr::less_or_equal(power(position), self.low_bits(position + 1))
    }

    /// Each run of ones in the mask keeps the difference of two remainders.
    fn masked(&self, mask: i128) -> Expr {
        let is_set = |position: u32| mask >> position & 1 == 1;
        let is_start =
            |position: &u32| is_set(*position) && (*position == 0 || !is_set(position - 1));
        let runs = (0..=MOST_BITS).filter(is_start).map(|start| {
            let end = (start..=MOST_BITS).find(|position| !is_set(*position));
            let upper = end.map_or_else(|| self.value.clone(), |end| self.low_bits(end));
            match self.low_bits(start) {
                lower if lower == upper => Expr::number(0),
                _ if start == 0 => upper,
                lower => upper.minus(lower),
            }
        });
        sum(runs)
    }
}

fn power(exponent: u32) -> Expr {
    Expr::number(power_of_two(exponent))
}

fn sum(terms: impl Iterator<Item = Expr>) -> Expr {
    let terms = terms.filter(|term| *term != Expr::number(0));
    terms.reduce(|sum, term| sum.plus(term)).unwrap_or(Expr::number(0))
}

pub fn and([one, other]: [Ranged; 2]) -> Expr {
    let constant = |operand: &Ranged| {
        operand.value.as_number()?.to_i128().filter(|it| it.abs() >> MOST_BITS == 0)
    };
    match (constant(&one), constant(&other)) {
        (_, Some(mask)) => return one.masked(mask),
        (Some(mask), _) => return other.masked(mask),
        _ => {}
    }
    let naturals = [&one, &other].into_iter().filter(|it| it.range.low >= 0);
    let narrowest = naturals.map(|it| it.range.bits()).min();
    let width = narrowest.unwrap_or(one.range.hull(other.range).bits()).min(MOST_BITS);
    let worth = |condition: Expr, value: Expr| Expr::ite(condition, value, Expr::number(0));
    let bits =
        (0..width).map(|it| worth(Expr::and([one.has_bit(it), other.has_bit(it)]), power(it)));
    let is_negative = |operand: &Ranged| Expr::less(operand.value.clone(), Expr::number(0));
    let has_sign =
        Expr::and([Expr::bool(narrowest.is_none()), is_negative(&one), is_negative(&other)]);
    sum(bits.chain([worth(has_sign, Expr::number(-&power_of_two(width)))]))
}
