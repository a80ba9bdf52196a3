//! What ACSL and Booster's dialect add to the tree.

use mcmt_syntax::Span;
use mcmt_system::Quantifier;

use super::{ExpressionId, SymbolId};
use crate::Aggregation;

#[derive(Clone, Copy)]
pub struct Claim {
    pub formula: ExpressionId,
    pub span: Span,
    pub keyword: Span,
}

#[derive(Default)]
pub struct Contract {
    /// Those of the declaration that it stands before.
    pub parameters: Vec<SymbolId>,
    pub requires: Vec<Claim>,
    pub ensures: Vec<Claim>,
    /// What the function may write, if the contract says so.
    pub assigns: Option<Vec<ExpressionId>>,
    /// A clause that could not be read, and whether it may say what the function is called with.
    pub unread: Option<(Span, bool)>,
}

pub enum Logic {
    Quantified(Quantifier, Vec<SymbolId>, ExpressionId),
    /// `\sum(first, last, \lambda integer k; body)` and its kin.
    Fold {
        aggregation: Aggregation,
        variable: SymbolId,
        ends: [ExpressionId; 2],
        body: ExpressionId,
    },
    /// The body, where each symbol has the value of its expression: a `\let`, or a use of a predicate.
    Let(Vec<(SymbolId, ExpressionId)>, ExpressionId),
    At(Moment, ExpressionId),
    Result,
    Valid(ExpressionId),
    Separated(Vec<ExpressionId>),
    /// `first .. last`, which is added to a pointer or is a subscript.
    Range([ExpressionId; 2]),
}

/// An earlier point of a run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    /// The start of the function.
    Pre,
    LoopEntry,
}
