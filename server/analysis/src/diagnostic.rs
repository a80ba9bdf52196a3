//! What is wrong with a spec, where, and how to mend it.

use std::str::FromStr;

use mcmt_syntax::{Span, TextEdit, quoted};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    Information,
    Hint,
}

/// One row gives a code its spelling, its severity and its place in the list, so none is forgotten.
macro_rules! codes {
    ($($code:ident $spelling:literal $severity:ident,)*) => {
        /// Every code that a diagnostic can have, those that take a verification to find included.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Code {
            $($code,)*
        }

        impl Code {
            pub const ALL: &[Code] = &[$(Code::$code,)*];

            pub fn as_str(self) -> &'static str {
                match self {
                    $(Code::$code => $spelling,)*
                }
            }

            pub fn severity(self) -> Severity {
                match self {
                    $(Code::$code => Severity::$severity,)*
                }
            }
        }
    };
}

codes! {
    Syntax "syntax" Error,
    Name "name" Error,
    Type "type" Error,
    Unsupported "unsupported" Error,
    Limit "limit" Error,
    Unsafe "unsafe" Error,
    Proved "proved" Information,
    Unknown "unknown" Warning,
    Acceleration "acceleration" Hint,
    FalseHint "false-hint" Warning,
    NotInductive "not-inductive" Warning,
    Vacuous "vacuous" Error,
    ContradictoryProperty "contradictory-property" Warning,
    DeadTransition "dead-transition" Warning,
    CaseGap "case-gap" Warning,
    CaseOverlap "case-overlap" Warning,
    OutOfRange "out-of-range" Warning,
    Unused "unused" Warning,
    UnknownDirective "unknown-directive" Warning,
    NoProperty "no-property" Warning,
    ShadowedParameter "shadowed-parameter" Warning,
    RepeatedSubscript "repeated-subscript" Warning,
    Spelling "spelling" Warning,
    Reached "reached" Information,
    Overflow "overflow" Warning,
    OutOfBounds "out-of-bounds" Warning,
    DivisionByZero "division-by-zero" Warning,
    BadShift "bad-shift" Warning,
    BadPointer "bad-pointer" Warning,
    EvaluationOrder "evaluation-order" Warning,
    UnreachableAssertion "unreachable-assertion" Warning,
        Annotation "annotation" Warning,
    Unlisted "unlisted" Warning,
}

impl FromStr for Code {
    /// A phrase for the user, with the nearest code if one is near.
    type Err = String;

    fn from_str(spelling: &str) -> Result<Code, String> {
        let mut codes = Code::ALL.iter().copied();
        codes.find(|code| code.as_str() == spelling).ok_or_else(|| {
            let near = nearest(spelling, Code::ALL.iter().map(|code| code.as_str()));
            let advice = near.map(|it| format!("; did you mean `{it}`?")).unwrap_or_default();
            format!("no diagnostic has the code {}{advice}", quoted(spelling))
        })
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_is_found_by_its_spelling() {
        assert!(Code::ALL.iter().all(|code| code.as_str().parse() == Ok(*code)));
        let slip = "overflw".parse::<Code>().unwrap_err();
        assert_eq!(slip, "no diagnostic has the code `overflw`; did you mean `overflow`?");
    }
}
