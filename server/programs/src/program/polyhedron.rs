//! Fourier–Motzkin elimination over the integers, to project and to bound without a solver.
//!
//! Each step keeps a superset of the integer points, so every constraint derived is a consequence.

use mcmt_system::{Expr, Kind, Linear, Number, Operator};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::literal::{Literal, constant, gcd, opposite, polynomial};

/// Further consequences are left out, which only makes the result coarser.
const MOST_CONSTRAINTS: usize = 150;

/// The first column is kept for the sum that [`Polyhedron::bounds`] asks about.
type Coefficients = SmallVec<[i64; 16]>;

/// Each entry says that the sum with these coefficients, plus the constant, is at most zero.
type Constraints = FxHashMap<Coefficients, i64>;

pub(crate) struct Polyhedron {
    /// The atom of each column but the first.
    atoms: Vec<Expr>,
    constraints: Constraints,
}

impl Polyhedron {
    /// The points that satisfy the equalities and inequalities among the literals.
    pub fn of<'a>(literals: impl IntoIterator<Item = &'a Literal>) -> Polyhedron {
        let mut sums = Vec::new();
        for literal in literals {
            match literal {
                Literal::AtMost(sum) => sums.push(sum.clone()),
                Literal::Zero(sum) => sums.extend([sum.clone(), opposite(sum)]),
                Literal::NonZero(_) | Literal::Other(_) => {}
            }
        }
        let atoms_of = |sums: &[Linear]| {
            let mut atoms: Vec<_> = sums.iter().flat_map(|sum| sum.terms.keys()).cloned().collect();
            atoms.sort();
            atoms.dedup();
            atoms
        };
        sums.extend(atoms_of(&sums).iter().flat_map(quotient_bounds).flatten());
        let mut polyhedron =
            Polyhedron { atoms: atoms_of(&sums), constraints: Constraints::default() };
        for sum in &sums {
            if let Some((row, offset)) = polyhedron.row(sum) {
                insert(&mut polyhedron.constraints, row, offset);
            }
        }
        polyhedron
    }

    fn column(&self, atom: &Expr) -> Option<usize> {
        self.atoms.iter().position(|known| known == atom).map(|position| position + 1)
    }

    fn row(&self, sum: &Linear) -> Option<(Coefficients, i64)> {
        let small = |value: &Number| value.to_i64().filter(|value| *value != i64::MIN);
        let mut row: Coefficients = smallvec![0; self.atoms.len() + 1];
        for (atom, factor) in &sum.terms {
            row[self.column(atom)?] = small(factor)?;
        }
        Some((row, small(&sum.constant)?))
    }

    /// The consequences that do not mention the atom.
    pub fn without(&self, atom: &Expr) -> Vec<Literal> {
        let constraints = match self.column(atom) {
            Some(column) => eliminate(self.constraints.clone(), column),
            None => self.constraints.clone(),
        };
        let literal = |(row, offset): (Coefficients, i64)| {
            let terms = self.atoms.iter().zip(&row[1..]).filter(|(_, factor)| **factor != 0);
            let terms = terms.map(|(atom, factor)| (atom.clone(), Number::from(*factor)));
            Literal::at_most(Linear { terms: terms.collect(), constant: offset.into() })
        };
        constraints.into_iter().map(literal).filter(|literal| !literal.mentions(atom)).collect()
    }

    /// The least and the greatest value of the sum, as far as they are found.
    pub fn bounds(&self, sum: &Linear) -> (Option<i64>, Option<i64>) {
        let Some((mut row, offset)) = self.row(sum) else { return (None, None) };
        let mut constraints = self.constraints.clone();
        row[0] = -1;
        insert(&mut constraints, row.iter().map(|factor| -factor).collect(), -offset);
        insert(&mut constraints, row, offset);
        let mut columns: Vec<_> = (1..=self.atoms.len()).collect();
        while let Some(position) =
            (0..columns.len()).min_by_key(|position| growth(&constraints, columns[*position]))
        {
            constraints = eliminate(constraints, columns.swap_remove(position));
        }
        let offset_of = |sign| constraints.iter().find(|(row, _)| row[0] == sign).map(|it| *it.1);
        (offset_of(-1), offset_of(1).and_then(i64::checked_neg))
    }
}

/// What ties a quotient by a positive constant to its dividend.
fn quotient_bounds(atom: &Expr) -> Option<[Linear; 2]> {
    let Kind::Arithmetic(Operator::Quotient, dividend, divisor) = atom.kind() else { return None };
    let divisor = divisor.as_number()?.to_i64().filter(|divisor| *divisor > 0)?;
    let remainder = polynomial(dividend).minus(&Linear::of(atom).scaled(&divisor.into()));
    Some([opposite(&remainder), remainder.minus(&constant(divisor - 1))])
}

fn insert(constraints: &mut Constraints, mut row: Coefficients, mut offset: i64) {
    let divisor = row.iter().copied().fold(0, gcd);
    if divisor == 0 {
        return;
    }
    if divisor > 1 {
        row.iter_mut().for_each(|factor| *factor /= divisor);
        offset = offset.div_euclid(divisor) + i64::from(offset.rem_euclid(divisor) != 0);
    }
    let known = constraints.entry(row).or_insert(offset);
    *known = offset.max(*known);
}

/// How many constraints more there may be once the column is eliminated.
fn growth(constraints: &Constraints, column: usize) -> isize {
    let count =
        |sign| constraints.keys().filter(|row| row[column].signum() == sign).count() as isize;
    let (uppers, lowers) = (count(1), count(-1));
    uppers * lowers - uppers - lowers
}

fn eliminate(mut constraints: Constraints, column: usize) -> Constraints {
    let (uppers, lowers): (Vec<_>, Vec<_>) =
        constraints.extract_if(|row, _| row[column] != 0).partition(|(row, _)| row[column] > 0);
    for (upper, upper_offset) in &uppers {
        for (lower, lower_offset) in &lowers {
            let mix = |above: i64, below: i64| {
                let sum = i128::from(above) * -i128::from(lower[column])
                    + i128::from(below) * i128::from(upper[column]);
                i64::try_from(sum).ok().filter(|value| *value != i64::MIN)
            };
            let row = upper.iter().zip(lower).map(|(above, below)| mix(*above, *below)).collect();
            if let (Some(row), Some(offset)) = (row, mix(*upper_offset, *lower_offset))
                && constraints.len() < MOST_CONSTRAINTS
            {
                insert(&mut constraints, row, offset);
            }
        }
    }
    constraints
}
