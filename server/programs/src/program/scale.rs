//! Large constants as parameters, so that short runs say something about long ones.
//!
//! A program over 100,000 cells is an instance of the same program over N cells. Runs for a small
//! N guide the search, and an invariant for every N is one for 100,000 too.

use mcmt_search::{Answer, Cancelled};
use mcmt_system::{Expr, Kind, Operator, VariableId};

use super::limits::has_huge_choice;
use super::literal::gcd;
use super::vocabulary::Vocabulary;
use super::{Program, map_step, replaced, rewrite};

/// Runs reach constants up to this one as they are.
pub(crate) const LARGEST_SMALL_CONSTANT: i64 = 24;
const LARGEST_OFFSET: i64 = 8;
const LARGEST_MULTIPLE: i64 = 16;
const LARGEST_PERIOD: i64 = 6;

/// A large constant. The scaled program knows only that it is `least` plus a multiple of `period`,
/// and that the sizes ascend.
#[derive(Debug, Clone)]
pub(crate) struct Size {
    pub variable: VariableId,
    pub actual: i64,
    pub least: i64,
    pub period: i64,
}

/// The factor and the offset with which `value` is nearly a small multiple of `size`.
fn decompose(value: i64, size: i64) -> Option<(i64, i64)> {
    let factor = value.checked_add(size / 2)?.div_euclid(size);
    let offset = value - factor.checked_mul(size)?;
    let is_near = offset.abs() <= LARGEST_OFFSET.min(size / 8);
    (factor != 0 && factor.abs() <= LARGEST_MULTIPLE && is_near).then_some((factor, offset))
}

impl<'a> Program<'a> {
    /// Tries the scaled program, and then this one, since safety may rest on the constants' values.
    pub fn solve_at_any_size(
        &self,
        solve: impl Fn(&Program) -> Result<Answer, Cancelled>,
    ) -> Answer {
        let unlimited = self.without_limits();
        let program = unlimited.as_ref().unwrap_or(self);
        let scaled = program.scaled();
        let answer = match solve(&scaled) {
            Ok(Answer::Unknown(_)) if !scaled.sizes.is_empty() => solve(program),
            answer => answer,
        };
        match answer {
            Ok(Answer::Unsafe(trace)) if unlimited.is_some() && has_huge_choice(&trace) => {
                solve(self)
            }
            answer => answer,
        }
        .unwrap_or_else(Answer::from)
    }

    /// The program with a parameter for each large constant that bounds a subscript.
    pub(super) fn scaled(&self) -> Program<'a> {
        let vocabulary = Vocabulary::of(self);
        let (small, large): (Vec<i64>, Vec<i64>) =
            vocabulary.index_constants.iter().partition(|value| **value <= LARGEST_SMALL_CONSTANT);
        let period = vocabulary.moduli.iter().fold(1, |period, modulus| {
            let both = period * modulus / gcd(period, *modulus);
            if both <= LARGEST_PERIOD { both } else { period }
        });
        let mut sizes: Vec<Size> = Vec::new();
        let mut floor = small.last().map_or(0, |largest| *largest) + 3;
        for value in large.into_iter().filter(|value| *value < 1 << 40) {
            if sizes.iter().all(|size| decompose(value, size.actual).is_none()) {
                let round = (value + 5) / 10 * 10;
                let actual = if (round - value).abs() <= 2 { round } else { value };
                let least = (floor + (actual - floor).rem_euclid(period)).min(actual);
                let variable = VariableId((self.system.variables.len() + sizes.len()) as u32);
                sizes.push(Size { variable, actual, least, period });
                floor = least + 3;
            }
        }
        let mut program = Program { sizes, ..self.clone() };
        if !program.sizes.is_empty() {
            let steps: Vec<_> = (self.edges.iter())
                .map(|edge| map_step(&edge.step, |expr| program.with_sizes(expr)))
                .collect();
            let members: Vec<Vec<_>> = (self.edges.iter())
                .map(|edge| edge.members.iter().map(|term| program.with_sizes(term)).collect())
                .collect();
            for ((edge, step), members) in program.edges.iter_mut().zip(steps).zip(members) {
                (edge.step, edge.members) = (step, members);
            }
        }
        program
    }

    /// The expression with its large constants written in terms of the sizes.
    pub fn with_sizes(&self, expr: &Expr) -> Expr {
        rewrite(expr, &mut |node| match node.kind() {
            Kind::Arithmetic(Operator::Add | Operator::Subtract, ..) => None,
            // A size as a factor or a divisor would make the arithmetic nonlinear.
            Kind::Arithmetic(..) => Some(node.map_children(|child| match child.as_number() {
                Some(_) => child.clone(),
                None => self.with_sizes(child),
            })),
            Kind::Number(value) => self.sizes.iter().rev().find_map(|size| {
                let (factor, offset) = decompose(value.to_i64()?, size.actual)?;
                let multiple = Expr::number(factor).times(self.scalar(size.variable));
                Some(multiple.plus(Expr::number(offset)))
            }),
            _ => None,
        })
    }

    /// The expression with each size at its actual value.
    pub fn without_sizes(&self, expr: &Expr) -> Expr {
        self.sizes.iter().fold(expr.clone(), |expr, size| {
            replaced(&expr, &self.scalar(size.variable), &Expr::number(size.actual))
        })
    }

    /// What a proof may assume of the sizes. It holds of their actual values.
    pub fn size_facts(&self) -> Expr {
        let mut facts = Vec::new();
        for (position, size) in self.sizes.iter().enumerate() {
            let value = self.scalar(size.variable);
            let remainder =
                Expr::arithmetic(Operator::Remainder, value.clone(), Expr::number(size.period));
            facts.push(Expr::less_or_equal(Expr::number(size.least), value.clone()));
            if size.period > 1 {
                facts.push(Expr::equal(remainder, Expr::number(size.actual % size.period)));
            }
            if let Some(smaller) = position.checked_sub(1).map(|before| &self.sizes[before]) {
                let gap = (size.least - smaller.least).min(size.actual - smaller.actual);
                let above = self.scalar(smaller.variable).plus(Expr::number(gap));
                facts.push(Expr::less_or_equal(above, value));
            }
        }
        Expr::and(facts)
    }
}
