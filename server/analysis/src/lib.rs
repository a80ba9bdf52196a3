//! From text to meaning: names, types, lints, and the lowering to a [`System`].
//!
//! There is one module for each input language. Nothing after this layer knows which was read.

pub mod c;
mod diagnostic;
mod lowered;

use std::sync::Arc;

pub use diagnostic::{Code, Diagnostic, Fix, Severity, nearest};
pub use lowered::{Lowered, Place, SourceMap, TransitionPlace};
use mcmt_syntax::{Document, Parse, Text, limits};
pub use mcmt_syntax::{Language, Span, TextEdit};
use mcmt_system::{Lemma, System};

/// One open spec. It remembers what it has worked out, and dropping it frees all of that.
pub struct Analyzer {
    document: Document,
    current: Option<Snapshot>,
}

/// All that is known about one version of a spec. It never changes, and blocks no edit.
pub type Snapshot = Arc<Analysis>;

pub struct Analysis {
    pub parse: Parse,
    /// In the order of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// Present exactly when no diagnostic is an error.
    pub lowered: Option<Lowered>,
}

impl Analyzer {
    pub fn new(language: Language, text: &str) -> Analyzer {
        Analyzer { document: Document::new(language, text), current: None }
    }

    pub fn language(&self) -> Language {
        self.document.language()
    }

    /// The text with every edit so far.
    pub fn text(&self) -> &Text {
        self.document.text()
    }

    /// Changes the text. The work is left to the next [`Analyzer::snapshot`].
    pub fn edit(&mut self, span: Span, replacement: &str) {
        self.document.edit(span, replacement);
        self.current = None;
    }

    pub fn set_text(&mut self, text: &str) {
        self.edit(Span::new(0, self.text().len()), text);
    }

    pub fn snapshot(&mut self) -> Snapshot {
        self.current.get_or_insert_with(|| Arc::new(analyze_parse(self.document.parse()))).clone()
    }
}

fn analyze_parse(parse: Parse) -> Analysis {
    let unsupported = || {
        let message = format!("this build cannot read {} yet", parse.language.id());
        (vec![Diagnostic::new(Code::Unsupported, Span::at(0), message)], None)
    };
    let (mut diagnostics, lowered): (Vec<Diagnostic>, Option<Lowered>) = match parse.language {
        _ if parse.source.len() > limits::MOST_BYTES => {
            let message = format!("the file is larger than {} MiB", limits::MOST_BYTES >> 20);
            (vec![Diagnostic::new(Code::Limit, Span::at(0), message)], None)
        }
        Language::Mcmt | Language::Cubicle => unsupported(),
        Language::C => c::analyze(&parse),
    };
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    let lowered = lowered.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
    Analysis { parse, diagnostics, lowered }
}

/// Analyses a text that will not be edited.
pub fn analyze(language: Language, text: &str) -> Snapshot {
    Analyzer::new(language, text).snapshot()
}

/// The meaning of a text, or its errors.
pub fn lower_text(language: Language, text: &str) -> Result<Lowered, Vec<Diagnostic>> {
    let analysis = analyze(language, text);
    let errors = || analysis.diagnostics.iter().filter(|it| it.is_error()).cloned().collect();
    analysis.lowered.clone().ok_or_else(errors)
}

/// A lemma as a declaration that can be appended to the spec, if the language can say it.
pub fn invariant_source(_language: Language, _system: &System, _lemma: &Lemma) -> Option<String> {
    None
}
