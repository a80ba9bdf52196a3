//! What is wrong with a spec, where, and how to mend it.

use mcmt_syntax::{Span, TextEdit};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Information,
    Hint,
}

/// Every code that a diagnostic can have, those that take a verification to find included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Code {
    Syntax,
    Name,
    Type,
    Unsupported,
    Limit,
    Unsafe,
    Proved,
    Unknown,
    Acceleration,
    FalseHint,
    Vacuous,
    ContradictoryProperty,
    DeadTransition,
    CaseGap,
    CaseOverlap,
    OutOfRange,
    Unused,
    UnknownDirective,
}

impl Code {
    pub fn as_str(self) -> &'static str {
        match self {
            Code::Syntax => "syntax",
            Code::Name => "name",
            Code::Type => "type",
            Code::Unsupported => "unsupported",
            Code::Limit => "limit",
            Code::Unsafe => "unsafe",
            Code::Proved => "proved",
            Code::Unknown => "unknown",
            Code::Acceleration => "acceleration",
            Code::FalseHint => "false-hint",
            Code::Vacuous => "vacuous",
            Code::ContradictoryProperty => "contradictory-property",
            Code::DeadTransition => "dead-transition",
            Code::CaseGap => "case-gap",
            Code::CaseOverlap => "case-overlap",
            Code::OutOfRange => "out-of-range",
            Code::Unused => "unused",
            Code::UnknownDirective => "unknown-directive",
        }
    }

    pub fn severity(self) -> Severity {
        match self {
            Code::Syntax
            | Code::Name
            | Code::Type
            | Code::Unsupported
            | Code::Limit
            | Code::Unsafe
            | Code::Vacuous => Severity::Error,
            Code::Proved => Severity::Information,
            Code::Acceleration => Severity::Hint,
            Code::Unknown
            | Code::FalseHint
            | Code::ContradictoryProperty
            | Code::DeadTransition
            | Code::CaseGap
            | Code::CaseOverlap
            | Code::OutOfRange
            | Code::Unused
            | Code::UnknownDirective => Severity::Warning,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub code: Code,
    pub span: Span,
    pub message: String,
    /// Other places that explain it, each with a phrase.
    pub related: Vec<(Span, String)>,
    pub fixes: Vec<Fix>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<TextEdit>,
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { code, span, message: message.into(), related: Vec::new(), fixes: Vec::new() }
    }

    pub fn with_related(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.related.push((span, message.into()));
        self
    }

    pub fn with_fix(mut self, title: impl Into<String>, edits: Vec<TextEdit>) -> Diagnostic {
        self.fixes.push(Fix { title: title.into(), edits });
        self
    }

    /// Offers the candidate nearest to `name`, if one is near, in place of the diagnostic's span.
    pub fn with_nearest<'a>(
        self,
        name: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        match nearest(name, candidates) {
            Some(nearest) => self.with_suggestion(nearest),
            None => self,
        }
    }

    /// Offers a name in place of the diagnostic's span.
    pub fn with_suggestion(mut self, name: &str) -> Diagnostic {
        self.message.push_str(&format!("; did you mean `{name}`?"));
        let edit = TextEdit::new(self.span, name);
        self.with_fix(format!("Change to `{name}`"), vec![edit])
    }

    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }
}

/// The candidate that `name` most likely is a slip for. Of equally near ones it is the first.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The distance takes quadratic time, and nobody types a name this long.
    const LONGEST: usize = 100;
    let (lowered, most) = (name.to_lowercase(), ((name.len() + 1) / 3).max(1));
    candidates
        .into_iter()
        .filter(|it| *it != name && it.len() <= LONGEST && it.len().abs_diff(name.len()) <= most)
        .map(|it| (strsim::osa_distance(&lowered, &it.to_lowercase()), it))
        .filter(|(distance, _)| *distance <= most)
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| candidate)
}
