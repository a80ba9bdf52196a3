//! Recognizing a variable that a loop adds to, or keeps a maximum or a minimum in.

use mcmt_system::{Expr, Kind, Linear, Number, Operator, Transition, Update, VariableId};

use super::Program;
use crate::logic::{
    Literal, as_cell, as_scalar, constant, opposite, polynomial, simplify, written_cells,
};

/// A scalar or a fixed cell, and what a round combines it with.
pub(crate) struct Accumulator {
    pub place: Expr,
    pub operation: Operation,
    pub operand: Expr,
}

pub(crate) enum Operation {
    Add,
    /// Adds, and wraps into the `size` values from `least` on.
    AddWrapping {
        least: Number,
        size: Expr,
    },
    Max,
    Min,
}

impl Accumulator {
    /// `None` too for a scalar that moves by a fixed amount, which is a counter to the closure.
    pub fn of(program: &Program, step: &Transition, update: &Update) -> Option<Accumulator> {
        let is_fixed = |term: &Expr| {
            term.unused_local() == 0 && term.variables().iter().all(|it| step.update(*it).is_none())
        };
        let [subscripts] = <[_; 1]>::try_from(written_cells(update)?).ok()?;
        let place = program.system.read(update.variable, subscripts.clone());
        (place.sort().is_integer() && subscripts.iter().all(is_fixed)).then_some(())?;
        let value = simplify(&step.after(&place));
        let (operation, operand) = (increment(&value, &place).map(|it| (Operation::Add, it)))
            .or_else(|| wrapping_increment(&value, &place))
            .or_else(|| rival(&value, &place))?;
        let is_counter =
            subscripts.is_empty() && matches!(operation, Operation::Add) && is_fixed(&operand);
        (!is_counter && !operand.mentions_variable(update.variable)).then_some(Accumulator {
            place,
            operation,
            operand,
        })
    }

    pub fn variable(&self) -> Option<VariableId> {
        as_scalar(&self.place).or_else(|| Some(as_cell(&self.place)?.0))
    }
}

/// What the value adds to the place, if that does not depend on the place.
fn increment(value: &Expr, place: &Expr) -> Option<Expr> {
    let mut sum = polynomial(value);
    let is_choice = |it: &&Expr| matches!(it.kind(), Kind::If(..)) && it.any(&|node| node == place);
    let added = match sum.terms.keys().find(is_choice).cloned() {
        None => sum.minus(&Linear::of(place)).expr(),
        Some(choice) => {
            let Kind::If(condition, then, otherwise) = choice.kind() else { return None };
            (sum.terms.remove(&choice)? == Number::ONE).then_some(())?;
            sum.expr().plus(Expr::ite(
                condition.clone(),
                increment(then, place)?,
                increment(otherwise, place)?,
            ))
        }
    };
    Some(simplify(&added)).filter(|it| !it.any(&|node| node == place))
}

/// For `(place + operand - least) mod size + least`.
fn wrapping_increment(value: &Expr, place: &Expr) -> Option<(Operation, Expr)> {
    let sum = polynomial(value);
    let (remainder, _) =
        sum.terms.iter().next().filter(|it| sum.terms.len() == 1 && *it.1 == Number::ONE)?;
    let Kind::Arithmetic(Operator::Remainder, dividend, size) = remainder.kind() else {
        return None;
    };
    size.as_number()?;
    let operand = increment(&dividend.plus(Expr::number(sum.constant.clone())), place)?;
    Some((Operation::AddWrapping { least: sum.constant, size: size.clone() }, operand))
}

/// For the greater or the lesser of the place and an operand.
fn rival(value: &Expr, place: &Expr) -> Option<(Operation, Expr)> {
    let Kind::If(condition, then, otherwise) = value.kind() else { return None };
    let (test, operand) = match (then == place, otherwise == place) {
        (false, true) => (Literal::of(condition), then),
        (true, false) => (Literal::of(condition).negated(), otherwise),
        _ => return None,
    };
    let gain = polynomial(operand).minus(&Linear::of(place));
    let tests_for = |gain: &Linear| {
        [0, 1].into_iter().any(|it| test == Literal::at_most(constant(it).minus(gain)))
    };
    match (tests_for(&gain), tests_for(&opposite(&gain))) {
        (true, _) => Some((Operation::Max, operand.clone())),
        (_, true) => Some((Operation::Min, operand.clone())),
        _ => None,
    }
}
