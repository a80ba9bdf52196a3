//! Linear constraints on machine integers, in a normal form.

use mcmt_system::{Expr, Linear, Number};
use num_integer::gcd;
use smallvec::SmallVec;

/// Constants stay below this, so that sums of a few dozen fit 64 bits.
const LARGEST_CONSTANT: i128 = 1 << 50;
const LARGEST_FACTOR: i128 = 1 << 30;

/// What the terms of a constraint are multiples of.
pub trait Unknown: Copy + Ord {
    /// Whether it ranges over the reals, and not over the integers.
    fn is_real(self) -> bool {
        false
    }

    /// Whether two different unknowns never have the same value, as two processes of a cube.
    fn is_distinct_from(self, _other: Self) -> bool {
        false
    }
}

/// An integer, by its position in a list that the caller keeps.
impl Unknown for usize {}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Relation {
    Equal,
    NotEqual,
    AtMost,
    Below,
}

impl Relation {
    pub fn holds(self, sum: i128) -> bool {
        match self {
            Relation::Equal => sum == 0,
            Relation::NotEqual => sum != 0,
            Relation::AtMost => sum <= 0,
            Relation::Below => sum < 0,
        }
    }

    pub fn is_order(self) -> bool {
        matches!(self, Relation::AtMost | Relation::Below)
    }
}

/// `Σ factor · term + constant` stands in the relation to zero. The form is normal: terms are
/// sorted, factors have no common divisor, and a constraint on integers is never strict.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint<V> {
    pub terms: SmallVec<[(V, i32); 2]>,
    pub relation: Relation,
    pub constant: i64,
}

/// A linear sum on its way to being a constraint.
#[derive(Debug, Clone, PartialEq)]
pub struct Sum<V> {
    pub terms: SmallVec<[(V, i128); 6]>,
    pub constant: i128,
}

/// What a comparison of a sum with zero comes to.
pub enum Normal<V> {
    Settled(bool),
    Open(Constraint<V>),
    /// The numbers outgrew their room.
    TooLarge,
}

impl<V> Normal<V> {
    pub fn open(self) -> Option<Constraint<V>> {
        if let Normal::Open(constraint) = self { Some(constraint) } else { None }
    }
}

impl<V: Unknown> Sum<V> {
    pub fn constant(constant: i128) -> Self {
        Sum { terms: SmallVec::new(), constant }
    }

    /// A linear term with whole numbers, where `unknown` names each of its atoms.
    pub fn of(linear: &Linear, mut unknown: impl FnMut(&Expr) -> Option<V>) -> Option<Self> {
        let whole = |number: &Number| number.to_i64().map(i128::from);
        let terms =
            linear.terms.iter().map(|(atom, factor)| Some((unknown(atom)?, whole(factor)?)));
        Some(Sum { terms: terms.collect::<Option<_>>()?, constant: whole(&linear.constant)? })
    }

    /// Adds a multiple of the constraint's sum.
    pub fn add(&mut self, factor: i128, constraint: &Constraint<V>) {
        self.terms
            .extend(constraint.terms.iter().map(|(term, own)| (*term, factor * i128::from(*own))));
        self.constant += factor * i128::from(constraint.constant);
    }

    /// The normal form of `self relation 0`.
    pub fn compare(mut self, mut relation: Relation) -> Normal<V> {
        self.terms.sort_unstable_by_key(|(term, _)| *term);
        self.terms.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            earlier.1 += if same { later.1 } else { 0 };
            same
        });
        self.terms.retain(|(_, factor)| *factor != 0);
        let Some((_, first)) = self.terms.first() else {
            return Normal::Settled(relation.holds(self.constant));
        };
        let sign = if !relation.is_order() && *first < 0 { -1 } else { 1 };
        let is_integer = self.terms.iter().all(|(term, _)| !term.is_real());
        if is_integer && relation == Relation::Below {
            (self.constant, relation) = (self.constant + 1, Relation::AtMost);
        }
        let mut divisor = self.terms.iter().fold(0, |divisor, (_, factor)| {
            // Nearly every factor is 1 or -1.
            if divisor == 1 || factor.abs() == 1 { 1 } else { gcd(divisor, *factor) }
        });
        if !is_integer && divisor > 1 {
            divisor = gcd(divisor, self.constant);
        }
        if divisor > 1 {
            if !relation.is_order() && self.constant % divisor != 0 {
                return Normal::Settled(relation == Relation::NotEqual);
            }
            self.constant = -(-self.constant).div_euclid(divisor);
            self.terms.iter_mut().for_each(|(_, factor)| *factor /= divisor);
        }
        if let [(left, one), (right, other)] = self.terms[..]
            && (left.is_distinct_from(right) && one + other == 0 && self.constant == 0)
        {
            match relation {
                Relation::AtMost => self.constant = 1,
                _ => return Normal::Settled(relation == Relation::NotEqual),
            }
        }
        if self.constant.abs() > LARGEST_CONSTANT
            || self.terms.iter().any(|(_, factor)| factor.abs() > LARGEST_FACTOR)
        {
            return Normal::TooLarge;
        }
        let terms =
            self.terms.iter().map(|(term, factor)| (*term, (sign * factor) as i32)).collect();
        Normal::Open(Constraint { terms, relation, constant: (sign * self.constant) as i64 })
    }
}

impl<V: Unknown> Constraint<V> {
    /// `left - right + constant` in the relation to zero, where a missing term is zero.
    pub fn between(
        left: Option<V>,
        right: Option<V>,
        constant: i64,
        relation: Relation,
    ) -> Normal<V> {
        let terms =
            left.map(|term| (term, 1)).into_iter().chain(right.map(|term| (term, -1))).collect();
        Sum { terms, constant: constant.into() }.compare(relation)
    }

    pub fn sum(&self) -> Sum<V> {
        let mut sum = Sum::constant(0);
        sum.add(1, self);
        sum
    }

    /// The constraint's sum as a linear term, where `atom` gives what each unknown stands for.
    pub fn linear(&self, atom: impl Fn(V) -> Expr) -> Linear {
        let terms =
            self.terms.iter().map(|(term, factor)| (atom(*term), i64::from(*factor).into()));
        Linear { terms: terms.collect(), constant: self.constant.into() }
    }

    pub fn factor(&self, wanted: V) -> i32 {
        self.terms.iter().find(|(term, _)| *term == wanted).map_or(0, |(_, factor)| *factor)
    }

    /// The term that is added and the term that is taken away, if there are no others.
    #[inline]
    pub fn as_difference(&self) -> Option<(Option<V>, Option<V>)> {
        match self.terms[..] {
            [(term, 1)] => Some((Some(term), None)),
            [(term, -1)] => Some((None, Some(term))),
            [(left, 1), (right, -1)] | [(right, -1), (left, 1)] => Some((Some(left), Some(right))),
            _ => None,
        }
    }

    pub fn negated(&self) -> Self {
        let is_integer = self.terms.iter().all(|(term, _)| !term.is_real());
        let (relation, constant) = match self.relation {
            Relation::Equal => return Constraint { relation: Relation::NotEqual, ..self.clone() },
            Relation::NotEqual => return Constraint { relation: Relation::Equal, ..self.clone() },
            Relation::AtMost if is_integer => (Relation::AtMost, 1 - self.constant),
            Relation::AtMost => (Relation::Below, -self.constant),
            Relation::Below => (Relation::AtMost, -self.constant),
        };
        Constraint {
            terms: self.terms.iter().map(|(term, factor)| (*term, -factor)).collect(),
            relation,
            constant,
        }
    }

    /// The renaming must keep different unknowns apart.
    pub fn renamed(&self, rename: impl Fn(V) -> V) -> Self {
        let mut renamed = self.clone();
        renamed.terms.iter_mut().for_each(|(term, _)| *term = rename(*term));
        renamed.terms.sort_unstable_by_key(|(term, _)| *term);
        if !self.relation.is_order() && renamed.terms[0].1 < 0 {
            renamed.terms.iter_mut().for_each(|(_, factor)| *factor = -*factor);
            renamed.constant = -renamed.constant;
        }
        renamed
    }

    /// Whether this constraint gives the other by its constant alone.
    pub fn implies(&self, other: &Constraint<V>) -> bool {
        let opposed = |(one, other): (&(V, i32), &(V, i32))| one.0 == other.0 && one.1 == -other.1;
        let sign = match () {
            _ if self.terms == other.terms => 1,
            _ if self.terms.len() == other.terms.len()
                && self.terms.iter().zip(&other.terms).all(opposed) =>
            {
                -1
            }
            _ => return false,
        };
        // The value of the other's sum where this one's is zero.
        let edge = i128::from(other.constant - sign * self.constant);
        let is_strict = self.relation == Relation::Below;
        match (self.relation, other.relation) {
            (Relation::Equal, relation) => relation.holds(edge),
            (Relation::NotEqual, relation) => relation == Relation::NotEqual && edge == 0,
            (_, Relation::Equal) => false,
            (_, Relation::NotEqual) => i128::from(sign) * edge < 0 || (edge == 0 && is_strict),
            (_, relation) => sign == 1 && (relation.holds(edge) || (edge == 0 && is_strict)),
        }
    }
}
