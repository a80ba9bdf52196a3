//! The literals of cubes: value masks for finite domains, and linear constraints for the rest.

pub(crate) use mcmt_search::projection::Relation;
use mcmt_search::projection::{self, Unknown};

pub(crate) type Constraint = projection::Constraint<Term>;
pub(crate) type Normal = projection::Normal<Term>;
pub(crate) type Sum = projection::Sum<Term>;

/// A cube names at most so many processes, by position.
pub(crate) const MOST_PROCESSES: usize = 15;
/// In place of a subscript that a term does not have.
pub(crate) const NONE: u8 = 15;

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

impl Unknown for Term {
    fn is_real(self) -> bool {
        self.tag & 1 == 1
    }

    fn is_distinct_from(self, other: Term) -> bool {
        self.is_process() && other.is_process()
    }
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
            Literal::Linear(constraint) => {
                Literal::Linear(constraint.renamed(|term| term.renamed(renaming)))
            }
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
