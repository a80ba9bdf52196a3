//! The way from cubes back to formulas, which are worded for the author to read.

use mcmt_search::projection::Unknown;
use mcmt_system::{Bounds, Comparison, Expr, Lemma, Linear, Local, Number, Sort, VariableId};

use super::literal::{Constraint, Cube, Literal, NONE, Relation, Term};
use super::symbols::{Symbol, Symbols};
use crate::bits::bits;

impl Symbols {
    fn local(&self, position: u8) -> Local {
        Local::new(position.into(), Sort::Index, self.names[usize::from(position)].as_str())
    }

    /// The cube as a pattern. The literal whose negation says most comes last, to be read as the conclusion.
    pub(crate) fn lemma(&self, cube: &Cube) -> Lemma {
        let processes: Vec<_> = (0..cube.processes).map(|position| self.local(position)).collect();
        let other = self.local(cube.processes);
        let is_named = processes.iter().map(|process| Expr::equal(other.expr(), process.expr()));
        let conforms =
            Expr::and(cube.others.iter().map(|(term, mask)| {
                self.mask(self.read(*term, Some(&other)), self.of(*term), *mask)
            }));
        let others = Expr::forall(other.clone(), Expr::or(is_named.chain([conforms])));
        let mut literals: Vec<_> = cube.literals.iter().collect();
        literals.sort_by_key(|literal| !literal.terms().all(Term::is_process));
        let conclusion =
            (0..literals.len()).rev().min_by_key(|position| self.vagueness(literals[*position]));
        let conclusion =
            conclusion.filter(|_| cube.others.is_empty()).map(|position| {
                match literals.remove(position) {
                    literal @ Literal::In(..) => self.formula(&literal.negated()).negated(),
                    literal => self.formula(literal),
                }
            });
        let formula = Expr::and(
            literals
                .into_iter()
                .map(|literal| self.formula(literal))
                .chain(conclusion)
                .chain([others]),
        );
        Lemma { processes, formula }
    }

    /// How little the negation of the literal says.
    fn vagueness(&self, literal: &Literal) -> u32 {
        match literal {
            Literal::In(term, 1) if self.of(*term).sort == Sort::Bool => 1,
            Literal::In(term, mask) if (self.of(*term).domain & !mask).is_power_of_two() => 3,
            Literal::In(..) => 4,
            Literal::Linear(_)
                if literal.terms().any(Term::is_process)
                    && !literal.terms().any(|it| !it.is_process() && it.at[0] != NONE) =>
            {
                if matches!(literal, Literal::Linear(it) if it.relation == Relation::NotEqual) {
                    2
                } else {
                    5
                }
            }
            Literal::Linear(constraint) if constraint.relation == Relation::Equal => 4,
            Literal::Linear(_) => 0,
        }
    }

    fn read(&self, term: Term, process: Option<&Local>) -> Expr {
        let subscripts = term.at.iter().filter(|position| **position != NONE);
        let mut subscripts: Vec<_> = subscripts
            .map(|position| process.cloned().unwrap_or_else(|| self.local(*position)).expr())
            .collect();
        match term.symbol().checked_sub(1) {
            Some(variable) => {
                Expr::read(VariableId(variable as u32), self.of(term).sort, subscripts)
            }
            None => subscripts.swap_remove(0),
        }
    }

    pub(crate) fn formula(&self, literal: &Literal) -> Expr {
        match literal {
            Literal::In(term, mask) => self.mask(self.read(*term, None), self.of(*term), *mask),
            Literal::Linear(constraint) => self.constraint(constraint),
        }
    }

    fn mask(&self, cell: Expr, symbol: &Symbol, mask: u64) -> Expr {
        let (kept, dropped) = (symbol.domain & mask, symbol.domain & !mask);
        let is = |position: u32| match symbol.sort {
            Sort::Bool => Some(Expr::equal(cell.clone(), Expr::bool(position == 1))),
            Sort::Enum { .. } => {
                Some(Expr::equal(cell.clone(), Expr::constructor(symbol.sort, position)))
            }
            _ => {
                let interval = symbol.intervals[position as usize];
                (interval.low == interval.high)
                    .then(|| Expr::equal(cell.clone(), Expr::number(interval.representative())))
            }
        };
        let listed = |mask: u64| {
            bits(mask)
                .map(is)
                .collect::<Option<Vec<_>>>()
                .filter(|it| symbol.intervals.is_empty() || it.len() <= 2)
        };
        match (listed(kept), listed(dropped)) {
            (Some(kept), dropped) if dropped.as_ref().is_none_or(|it| kept.len() <= it.len()) => {
                Expr::or(kept)
            }
            (_, Some(dropped)) => Expr::and(dropped.iter().map(Expr::negated)),
            _ => {
                let positions: Vec<_> = bits(kept).collect();
                Expr::or(
                    positions
                        .chunk_by(|one, next| one + 1 == *next)
                        .map(|run| interval(&cell, symbol, run)),
                )
            }
        }
    }

    fn constraint(&self, constraint: &Constraint) -> Expr {
        let (mut left, mut right) =
            (Linear::constant(Number::ZERO), Linear::constant(Number::ZERO));
        // A cell reads better before a scalar, a scalar before a process, and all before a number.
        let rank = |term: &Term| (!term.is_process(), term.at[0] != NONE);
        let is_turned = match (constraint.relation.is_order(), &constraint.terms[..]) {
            (true, [(term, _)]) if term.is_process() => false,
            (true, terms) => terms.iter().all(|(_, factor)| *factor < 0),
            (false, [(first, _), (second, factor)]) => *factor < 0 && rank(first) < rank(second),
            (false, _) => false,
        };
        let sign = if is_turned { -1 } else { 1 };
        for (term, factor) in &constraint.terms {
            let side = if sign * factor > 0 { &mut left } else { &mut right };
            side.terms.insert(self.read(*term, None), i64::from(factor.abs()).into());
        }
        let is_integer = constraint.terms.iter().all(|(term, _)| !term.is_real());
        let is_strict =
            constraint.relation == Relation::AtMost && is_integer && constraint.constant == 1;
        right.constant =
            if is_strict { Number::ZERO } else { (-i64::from(sign) * constraint.constant).into() };
        if left.terms.is_empty() {
            left.constant = -&std::mem::replace(&mut right.constant, Number::ZERO);
        }
        let (left, right) = (left.expr(), right.expr());
        let comparison = if is_strict || constraint.relation == Relation::Below {
            Comparison::Less
        } else {
            Comparison::LessOrEqual
        };
        match constraint.relation {
            Relation::Equal => Expr::equal(left, right),
            Relation::NotEqual => Expr::not_equal(left, right),
            _ if is_turned && comparison == Comparison::Less => {
                Expr::less_or_equal(left, right).negated()
            }
            _ if is_turned => Expr::less(left, right).negated(),
            _ => Expr::compare(comparison, left, right),
        }
    }
}

/// The formula for a run of neighbouring intervals. It leaves out what the bounds say already.
fn interval(cell: &Expr, symbol: &Symbol, run: &[u32]) -> Expr {
    let (first, last) = (run[0], run[run.len() - 1]);
    let (low, high) = (symbol.intervals[first as usize].low, symbol.intervals[last as usize].high);
    if let Some(point) = low.filter(|_| low == high) {
        return Expr::equal(cell.clone(), Expr::number(point));
    }
    let low = low.filter(|_| symbol.domain.trailing_zeros() < first).map(Number::from);
    let high = high.filter(|_| symbol.domain >> last > 1).map(Number::from);
    Bounds { low, high }.constrain(cell)
}
