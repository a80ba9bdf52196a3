//! Literals, and cubes of them: `∃ z1…zn distinct. literals`.

use mcmt_search::projection::{self, Normal, Relation, Sum, Unknown};
use mcmt_system::{Expr, Lemma, Linear, Local, Sort, VariableId};

use super::terms::{Term, Terms, row_local};

pub type Constraint = projection::Constraint<Term>;

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Literal {
    /// The terms are equal, or with `false` they differ.
    Equal(Term, Term, bool),
    /// A relation of several arguments. One of a single argument is a function into `Bool`.
    Related(VariableId, Vec<Term>, bool),
    Linear(Constraint),
}

/// What a literal comes to once it is simplified.
pub enum Simplified {
    Settled(bool),
    Open(Literal),
    /// Its numbers are too large to be kept.
    Lost,
}

impl Literal {
    /// `sum relation 0`, as an equation between two terms if it is one.
    pub fn of_sum(terms: &Terms, sum: Sum<Term>, relation: Relation) -> Simplified {
        let constraint = match sum.compare(relation) {
            Normal::Settled(holds) => return Simplified::Settled(holds),
            Normal::TooLarge => return Simplified::Lost,
            Normal::Open(constraint) => constraint,
        };
        let sides = match constraint.terms[..] {
            [(term, 1)] => Some((term, terms.value(-constraint.constant, Sort::Int))),
            [(left, 1), (right, -1)]
                if constraint.constant == 0 && left.is_real() == right.is_real() =>
            {
                Some((left, right))
            }
            _ => None,
        };
        Simplified::Open(match sides.filter(|_| !relation.is_order()) {
            Some((left, right)) => Literal::Equal(left, right, relation == Relation::Equal),
            None => Literal::Linear(constraint),
        })
    }

    /// The same as a constraint, if it speaks of numbers.
    pub fn as_constraint(&self, terms: &Terms) -> Option<Constraint> {
        match self {
            Literal::Linear(constraint) => Some(constraint.clone()),
            Literal::Equal(left, right, sign) if terms.is_number(*left) => {
                let relation = if *sign { Relation::Equal } else { Relation::NotEqual };
                sum_of(terms, [(*left, 1), (*right, -1)], 0).compare(relation).open()
            }
            _ => None,
        }
    }

    pub fn negated(&self) -> Literal {
        match self {
            Literal::Equal(left, right, sign) => Literal::Equal(*left, *right, !sign),
            Literal::Related(id, arguments, sign) => {
                Literal::Related(*id, arguments.clone(), !sign)
            }
            Literal::Linear(constraint) => Literal::Linear(constraint.negated()),
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = Term> {
        let (sides, arguments, summands) = match self {
            Literal::Equal(left, right, _) => (Some([*left, *right]), &[][..], &[][..]),
            Literal::Related(_, arguments, _) => (None, &arguments[..], &[][..]),
            Literal::Linear(constraint) => (None, &[][..], &constraint.terms[..]),
        };
        sides
            .into_iter()
            .flatten()
            .chain(arguments.iter().copied())
            .chain(summands.iter().map(|it| it.0))
    }

    /// One more than the last row that it names.
    pub fn level(&self) -> u8 {
        self.terms().filter_map(|term| term.row).max().map_or(0, |row| row + 1)
    }

    /// The renaming must keep different rows apart.
    pub fn renamed(&self, rows: &[u8]) -> Literal {
        let rename = |term: Term| term.with_row(term.row.map(|row| rows[usize::from(row)]));
        match self {
            Literal::Equal(left, right, sign) => {
                Literal::Equal(rename(*left), rename(*right), *sign)
            }
            Literal::Related(id, arguments, sign) => {
                Literal::Related(*id, arguments.iter().copied().map(rename).collect(), *sign)
            }
            Literal::Linear(constraint) => Literal::Linear(constraint.renamed(rename)),
        }
    }

    pub fn expr(&self, terms: &Terms) -> Expr {
        let signed = |atom: Expr, sign: bool| if sign { atom } else { atom.negated() };
        match self {
            Literal::Equal(left, right, sign) => {
                signed(Expr::equal(terms.expr(*left), terms.expr(*right)), *sign)
            }
            Literal::Related(id, arguments, sign) => signed(
                terms.system.read(*id, arguments.iter().map(|it| terms.expr(*it)).collect()),
                *sign,
            ),
            Literal::Linear(constraint) => {
                let mut sum = constraint.linear(|term| terms.expr(term));
                // On integers `x < y` is kept as `x + 1 ≤ y`.
                let is_whole = constraint.terms.iter().all(|it| !it.0.is_real());
                let mut relation = constraint.relation;
                if is_whole && relation == Relation::AtMost && constraint.constant == 1 {
                    (sum.constant, relation) = (0.into(), Relation::Below);
                }
                let mut left = Linear { constant: 0.into(), ..sum.clone() };
                left.terms.retain(|_, factor| !factor.is_negative());
                let mut right = left.clone().minus(&sum);
                if left.terms.is_empty() {
                    (left.constant, right.constant) = (sum.constant, 0.into());
                }
                match relation {
                    Relation::AtMost => Expr::less_or_equal(left.expr(), right.expr()),
                    Relation::Below => Expr::less(left.expr(), right.expr()),
                    relation => {
                        signed(Expr::equal(left.expr(), right.expr()), relation == Relation::Equal)
                    }
                }
            }
        }
    }
}

/// The numerals among the summands go into the constant.
pub fn sum_of(
    terms: &Terms,
    summands: impl IntoIterator<Item = (Term, i128)>,
    constant: i128,
) -> Sum<Term> {
    let mut sum = Sum::constant(constant);
    for (term, factor) in summands {
        match terms.as_value(term) {
            Some(value) => sum.constant += factor * i128::from(value),
            None => sum.terms.push((term, factor)),
        }
    }
    sum
}

/// The states in which so many distinct rows satisfy all the literals.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Cube {
    pub rows: u8,
    /// Sorted by level.
    pub literals: Vec<Literal>,
}

impl Cube {
    pub fn new(rows: u8, mut literals: Vec<Literal>) -> Cube {
        literals.sort_by_cached_key(|literal| (literal.level(), literal.clone()));
        Cube { rows, literals }
    }

    /// Over no more rows than the literals name.
    pub fn compact(literals: &[Literal]) -> Cube {
        let rows = literals.iter().flat_map(Literal::terms).filter_map(|term| term.row);
        let named = rows.fold(0u32, |named, row| named | 1 << row);
        let renaming: Vec<_> = (0..u32::BITS - named.leading_zeros())
            .map(|row| (named & ((1 << row) - 1)).count_ones() as u8)
            .collect();
        Cube::new(
            named.count_ones() as u8,
            literals.iter().map(|it| it.renamed(&renaming)).collect(),
        )
    }

    /// A disequality comes last, to be read as the conclusion.
    pub fn lemma(&self, terms: &Terms) -> Lemma {
        let local = |row: u8| Local::new(row.into(), Sort::Index, format!("z{}", row + 1));
        let processes: Vec<_> = (0..self.rows).map(local).collect();
        let bindings: Vec<_> =
            (0..self.rows).map(|row| (row_local(row).id, local(row).expr())).collect();
        let mut literals: Vec<_> = self.literals.iter().collect();
        literals.sort_by_key(|literal| matches!(literal, Literal::Equal(.., false)));
        let parts = literals.into_iter().map(|literal| literal.expr(terms).substitute(&bindings));
        Lemma { processes, formula: Expr::and(parts) }
    }
}
