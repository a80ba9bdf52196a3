//! From text to meaning: names, types, lints, and the lowering to a [`mcmt_system::System`].
//!
//! There is one module for each input language. Nothing after this layer knows which was read.

mod assemble;
pub mod c;
mod context;
mod cubicle;
mod database;
mod diagnostic;
mod invariant_source;
mod lowered;
mod mcmt;
pub mod model;
mod scope;
mod typing;
mod unused;

use std::sync::Arc;

pub use cubicle::{goes_beyond_cubicle, label};
pub use diagnostic::{Code, Diagnostic, Fix, Severity, nearest};
pub use invariant_source::{invariant_source, lemma_source};
pub use lowered::{Lowered, Place, SourceMap, TransitionPlace};
pub use mcmt::database::{Listing, NULL_PREFIX};
use mcmt_syntax::{Document, Parse, Text, limits};
pub use mcmt_syntax::{Language, Span, TextEdit};
pub use scope::Declaration;
pub use typing::counted;

use crate::database::Database;
use crate::model::Model;

/// More diagnostics than this help nobody, and slow the editor down.
const MOST_DIAGNOSTICS: usize = 1000;

/// Enough for expressions as deep as the limit allows, in a build without optimisation too.
const STACK_BYTES: usize = 16 << 20;

/// One open spec. It remembers what it has worked out, and dropping it frees all of that.
pub struct Analyzer {
    document: Document,
    database: Database,
    options: c::Options,
    buffers: c::Buffers,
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
    /// The names of an MCMT or a Cubicle spec, if it could be read at all.
    pub model: Option<Model>,
    pub headers: c::HeaderLog,
}

impl Analyzer {
    pub fn new(language: Language, text: &str) -> Analyzer {
        Analyzer {
            document: Document::new(language, text),
            database: Database::default(),
            options: c::Options::default(),
            buffers: c::Buffers::default(),
            current: None,
        }
    }

    /// Sets how a C program is read. It tells whether the last snapshot is outdated by that, or by
    /// a change to one of the program's headers.
    pub fn configure(&mut self, options: &c::Options, buffers: &c::Buffers) -> bool {
        let is_stale =
            |it: &mut Snapshot| self.options != *options || !it.headers.is_current(buffers);
        let is_outdated =
            self.document.language() == Language::C && self.current.take_if(is_stale).is_some();
        (self.options, self.buffers) = (options.clone(), buffers.clone());
        is_outdated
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
        let analyze = || {
            let headers = c::HeaderLog::new(self.buffers.clone());
            Arc::new(analyze_parse(
                &mut self.database,
                self.document.parse(),
                &self.options,
                headers,
            ))
        };
        self.current.get_or_insert_with(|| with_deep_stack(analyze)).clone()
    }
}

/// Runs work that recurses over expressions, on a thread with a stack of any size.
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_BYTES, 2 * STACK_BYTES, work)
}

fn analyze_parse(
    database: &mut Database,
    parse: Parse,
    options: &c::Options,
    mut headers: c::HeaderLog,
) -> Analysis {
    let mut model = None;
    let (mut diagnostics, lowered): (Vec<Diagnostic>, Option<Lowered>) = match parse.language {
        _ if let Some(refusal) = refusal(&parse) => (vec![refusal], None),
        Language::Mcmt | Language::Cubicle => {
            let (scope, items) = database.update(&parse);
            let (diagnostics, lowered, names) = assemble::assemble(&parse, scope, items);
            model = Some(names);
            (diagnostics, lowered)
        }
        Language::C => c::analyze(&parse.source, options, &mut headers),
    };
    let lowered = lowered.filter(|_| !diagnostics.iter().any(Diagnostic::is_error));
    if diagnostics.len() > MOST_DIAGNOSTICS {
        diagnostics.sort_by_key(|it| (it.code != Code::Limit, it.severity(), it.span.start));
        diagnostics.truncate(MOST_DIAGNOSTICS);
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    Analysis { parse, diagnostics, lowered, model, headers }
}

/// The reason why none of a text is analysed, if there is one.
fn refusal(parse: &Parse) -> Option<Diagnostic> {
    if parse.source.len() > limits::MOST_BYTES {
        let message = format!("the file is larger than {} MiB", limits::MOST_BYTES >> 20);
        return Some(Diagnostic::new(Code::Limit, Span::at(0), message));
    }
    (parse.language == Language::Mcmt).then(|| mcmt::refusal(&parse.source))?
}

/// Analyses a text that will not be edited.
pub fn analyze(language: Language, text: &str) -> Snapshot {
    analyze_with(language, text, &c::Options::default())
}

/// The same, with the options for a C program.
pub fn analyze_with(language: Language, text: &str, options: &c::Options) -> Snapshot {
    Analyzer { options: options.clone(), ..Analyzer::new(language, text) }.snapshot()
}

/// The meaning of a text, or its errors.
pub fn lower_text(language: Language, text: &str) -> Result<Lowered, Vec<Diagnostic>> {
    let analysis = analyze(language, text);
    let errors = || analysis.diagnostics.iter().filter(|it| it.is_error()).cloned().collect();
    analysis.lowered.clone().ok_or_else(errors)
}
