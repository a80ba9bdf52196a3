//! The literals of cubes: value masks for finite domains, and linear constraints for the rest.

use smallvec::SmallVec;

/// A cube names at most so many processes, by position.
pub(crate) const MOST_PROCESSES: usize = 15;
/// In place of a subscript that a term does not have.
pub(crate) const NONE: u8 = 15;
/// Constants stay below this, so that sums of a few dozen fit 64 bits.
const LARGEST_CONSTANT: i128 = 1 << 50;

/// Sends positions of processes to positions. It keeps [`NONE`] in place.
pub(crate) type Renaming = [u8; 16];

pub(crate) const IDENTITY: Renaming = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, NONE];

/// A process, a cell of a variable, or a choice.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term {
    /// The symbol's number, doubled, plus one if it is real.
    tag: u16,
    pub(crate) at: [u8; 2],
}

impl Term {
    pub(crate) const MOST_SYMBOLS: usize = 4096;

    /// Symbol 0 is kept for processes.
    pub(crate) fn new(symbol: usize, is_real: bool, at: [u8; 2]) -> Term {
        Term { tag: (symbol as u16) << 1 | u16::from(is_real), at }
    }

    pub(crate) fn process(position: u8) -> Term {
        Term { tag: 0, at: [position, NONE] }
    }

    /// The cell of the same one-index array at this process.
    pub(crate) fn at(self, process: u8) -> Term {
        Term { at: [process, NONE], ..self }
    }

    pub(crate) fn symbol(self) -> usize {
        usize::from(self.tag >> 1)
    }

    pub(crate) fn is_process(self) -> bool {
        self.tag == 0
    }

    pub(crate) fn is_real(self) -> bool {
        self.tag & 1 == 1
    }

    #[inline]
    pub(crate) fn renamed(self, renaming: &Renaming) -> Term {
        Term { at: self.at.map(|position| renaming[usize::from(position & 15)]), ..self }
    }

    /// A bit for each process that the term names.
    pub(crate) fn processes(self) -> u16 {
        (1 << self.at[0] | 1 << self.at[1]) & !(1 << NONE)
    }

    /// A place of its own in a table of `256 * symbols` entries.
    #[inline]
    pub(crate) fn slot(self, symbols: usize) -> usize {
        usize::from((self.at[0] + 1) & 15 | (self.at[1] + 1) << 4) * symbols + self.symbol()
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Relation {
    Equal,
    NotEqual,
    AtMost,
    Below,
}

impl Relation {
    pub(crate) fn holds(self, sum: i128) -> bool {
        match self {
            Relation::Equal => sum == 0,
            Relation::NotEqual => sum != 0,
            Relation::AtMost => sum <= 0,
            Relation::Below => sum < 0,
        }
    }

    pub(crate) fn is_order(self) -> bool {
        matches!(self, Relation::AtMost | Relation::Below)
    }
}

/// `Σ factor · term + constant` stands in the relation to zero. The form is normal: terms are
/// sorted, factors have no common divisor, and a constraint on integers is never strict.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Constraint {
    pub(crate) terms: SmallVec<[(Term, i32); 2]>,
    pub(crate) relation: Relation,
    pub(crate) constant: i64,
}

/// A linear sum on its way to being a constraint.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Sum {
    pub(crate) terms: SmallVec<[(Term, i128); 6]>,
    pub(crate) constant: i128,
}

pub(crate) enum Normal {
    Settled(bool),
    Open(Constraint),
    /// The numbers outgrew their room.
    TooLarge,
}

impl Sum {
    pub(crate) fn add(&mut self, factor: i128, constraint: &Constraint) {
        self.terms
            .extend(constraint.terms.iter().map(|(term, own)| (*term, factor * i128::from(*own))));
        self.constant += factor * i128::from(constraint.constant);
    }

    pub(crate) fn compare(mut self, mut relation: Relation) -> Normal {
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
        let mut divisor = self.terms.iter().fold(0, |divisor, (_, factor)| gcd(divisor, *factor));
        if !is_integer {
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
            && (left.is_process() && right.is_process() && one + other == 0 && self.constant == 0)
        {
            // The processes of a cube are distinct.
            match relation {
                Relation::AtMost => self.constant = 1,
                _ => return Normal::Settled(relation == Relation::NotEqual),
            }
        }
        if self.constant.abs() > LARGEST_CONSTANT
            || self.terms.iter().any(|(_, factor)| factor.abs() > 1 << 30)
        {
            return Normal::TooLarge;
        }
        let terms =
            self.terms.iter().map(|(term, factor)| (*term, (sign * factor) as i32)).collect();
        Normal::Open(Constraint { terms, relation, constant: (sign * self.constant) as i64 })
    }
}

pub(crate) fn gcd(one: i128, other: i128) -> i128 {
    let (mut one, mut other) = (one.unsigned_abs(), other.unsigned_abs());
    while other > 1 {
        (one, other) = (other, one % other);
    }
    if other == 1 { 1 } else { one as i128 }
}

impl Constraint {
    /// `left - right + constant` in the relation to zero, where a missing term is zero.
    pub(crate) fn between(
        left: Option<Term>,
        right: Option<Term>,
        constant: i64,
        relation: Relation,
    ) -> Normal {
        let terms =
            left.map(|term| (term, 1)).into_iter().chain(right.map(|term| (term, -1))).collect();
        Sum { terms, constant: constant.into() }.compare(relation)
    }

    pub(crate) fn sum(&self) -> Sum {
        let mut sum = Sum::default();
        sum.add(1, self);
        sum
    }

    pub(crate) fn factor(&self, wanted: Term) -> i32 {
        self.terms.iter().find(|(term, _)| *term == wanted).map_or(0, |(_, factor)| *factor)
    }

    /// The term that is added and the term that is taken away, if there are no others.
    #[inline]
    pub(crate) fn as_difference(&self) -> Option<(Option<Term>, Option<Term>)> {
        match self.terms[..] {
            [(term, 1)] => Some((Some(term), None)),
            [(term, -1)] => Some((None, Some(term))),
            [(left, 1), (right, -1)] | [(right, -1), (left, 1)] => Some((Some(left), Some(right))),
            _ => None,
        }
    }

    pub(crate) fn negated(&self) -> Constraint {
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

    /// The renaming must keep different processes apart.
    pub(crate) fn renamed(&self, renaming: &Renaming) -> Constraint {
        let mut renamed = self.clone();
        renamed.terms.iter_mut().for_each(|(term, _)| *term = term.renamed(renaming));
        renamed.terms.sort_unstable_by_key(|(term, _)| *term);
        if !self.relation.is_order() && renamed.terms[0].1 < 0 {
            renamed.terms.iter_mut().for_each(|(_, factor)| *factor = -*factor);
            renamed.constant = -renamed.constant;
        }
        renamed
    }

    /// Whether this constraint gives the other by its constant alone.
    pub(crate) fn implies(&self, other: &Constraint) -> bool {
        let opposed =
            |(one, other): (&(Term, i32), &(Term, i32))| one.0 == other.0 && one.1 == -other.1;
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

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Literal {
    /// The term has one of the values whose bits are set.
    In(Term, u64),
    Linear(Constraint),
}

impl Literal {
    pub(crate) fn terms(&self) -> impl Iterator<Item = Term> {
        let (single, many) = match self {
            Literal::In(term, _) => (Some(*term), &[][..]),
            Literal::Linear(constraint) => (None, &constraint.terms[..]),
        };
        single.into_iter().chain(many.iter().map(|(term, _)| *term))
    }

    /// A bit for each process that the literal names.
    pub(crate) fn processes(&self) -> u16 {
        self.terms().fold(0, |processes, term| processes | term.processes())
    }

    /// One more than the last process that the literal names.
    pub(crate) fn level(&self) -> u8 {
        16 - self.processes().leading_zeros() as u8
    }

    /// Whether the literal names none but the first so many processes.
    #[inline]
    pub(crate) fn is_within(&self, level: u8) -> bool {
        match self {
            Literal::In(term, _) => term.processes() >> level == 0,
            Literal::Linear(_) => self.processes() >> level == 0,
        }
    }

    /// A negated mask has bits outside the term's domain, which mean nothing.
    pub(crate) fn negated(&self) -> Literal {
        match self {
            Literal::In(term, mask) => Literal::In(*term, !mask),
            Literal::Linear(constraint) => Literal::Linear(constraint.negated()),
        }
    }

    pub(crate) fn renamed(&self, renaming: &Renaming) -> Literal {
        match self {
            Literal::In(term, mask) => Literal::In(term.renamed(renaming), *mask),
            Literal::Linear(constraint) => Literal::Linear(constraint.renamed(renaming)),
        }
    }
}

/// The states in which some distinct processes satisfy all the literals.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Cube {
    pub(crate) processes: u8,
    /// Sorted by level.
    pub(crate) literals: Vec<Literal>,
    /// Masks that every other process must satisfy too; their terms name process 0. Only the
    /// search that goes past monotonic abstraction has any.
    pub(crate) others: Vec<(Term, u64)>,
}

impl Cube {
    pub(crate) fn new(processes: u8, mut literals: Vec<Literal>) -> Cube {
        literals.sort_unstable_by(|one, other| {
            one.level().cmp(&other.level()).then_with(|| one.cmp(other))
        });
        literals.dedup();
        Cube { processes, literals, others: Vec::new() }
    }

    /// The cube of these literals, over no more processes than they name.
    pub(crate) fn compact<'a>(literals: impl Iterator<Item = &'a Literal> + Clone) -> Cube {
        let named = literals.clone().fold(0, |named, literal| named | literal.processes());
        let mut renaming = IDENTITY;
        for (position, image) in renaming.iter_mut().enumerate().take(MOST_PROCESSES) {
            *image = (named & ((1 << position) - 1)).count_ones() as u8;
        }
        Cube::new(
            named.count_ones() as u8,
            literals.map(|literal| literal.renamed(&renaming)).collect(),
        )
    }

    /// What [`Cube::others`] asks of one process.
    pub(crate) fn others_at(&self, process: u8) -> impl Iterator<Item = Literal> {
        self.others.iter().map(move |(term, mask)| Literal::In(term.at(process), *mask))
    }
}
