//! What is wrong with a program, or worth a warning.

use mcmt_syntax::Span;
use mcmt_system::Name;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum ProblemKind {
    Syntax,
    Name,
    Type,
    Unsupported,
    Limit,
    /// A warning: C leaves open the order of two operands, and the order matters.
    EvaluationOrder,
    /// A warning: `main` never calls the function that holds the assertion.
    UnreachableAssertion,
    /// A warning: an ACSL annotation is passed over.
    Annotation,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Problem {
    pub kind: ProblemKind,
    /// In the program's own text. A problem in a header stands on the `#include`.
    pub span: Span,
    pub message: String,
    /// For a name that is not declared: that name, and those that it may be a slip for.
    pub misspelling: Option<(Name, Vec<Name>)>,
}

impl Problem {
    pub(crate) fn new(kind: ProblemKind, span: Span, message: impl Into<String>) -> Problem {
        Problem { kind, span, message: message.into(), misspelling: None }
    }

    /// The warning on a clause of an annotation that is passed over.
    pub(crate) fn unread(span: Span, cause: &str) -> Problem {
        let message = format!("this annotation is neither checked nor assumed: {cause}");
        Problem::new(ProblemKind::Annotation, span, message)
    }

    pub fn is_error(&self) -> bool {
        use ProblemKind::{Annotation, EvaluationOrder, UnreachableAssertion};
        !matches!(self.kind, EvaluationOrder | UnreachableAssertion | Annotation)
    }
}

pub(crate) type Result<T> = std::result::Result<T, Box<Problem>>;

pub(crate) fn error<T>(kind: ProblemKind, span: Span, message: impl Into<String>) -> Result<T> {
    Err(Box::new(Problem::new(kind, span, message)))
}
