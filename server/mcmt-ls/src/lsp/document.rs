//! One open document: its text, its verification, and what the client was last told about it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use mcmt_analysis::c::Buffers;
use mcmt_analysis::{Analyzer, Code, Diagnostic, Language, Snapshot, Span};
use mcmt_ide::verdict::{Activity, Claim, HintMark, Lens, Mark, Report, Standing, TraceView};
use mcmt_syntax::PositionEncoding;
use tower_lsp_server::ls_types::{self as lsp, Uri};

use super::convert::Converter;
use super::outbox::Outgoing;
use super::protocol::{HintStatus, PropertyStatus, Status};
use super::settings::{Settings, VerifyOn};
use super::verification::Verification;

/// VS Code asks for lenses only after a pause in the refreshes, so mere progress must leave one.
const PROGRESS_LENS_INTERVAL: Duration = Duration::from_secs(1);

/// What has happened to a document, from the weakest reason to verify it to the strongest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trigger {
    Change,
    /// Opening counts as saving.
    Save,
}

pub struct Document {
    pub uri: Uri,
    /// The last part of the path, for messages.
    pub name: String,
    pub version: i32,
    pub verification: Verification,
    pub trigger: Option<Trigger>,
    /// Whether the user has asked for this very document to be verified.
    pub is_opted_in: bool,
    pub last_touched: Instant,
    pub last_launched: Option<Instant>,
    /// Whether the client's picture may be out of date.
    pub has_news: bool,
    /// `None` for a document that is not stored in a file.
    path: Option<PathBuf>,
    analyzer: Analyzer,
    /// Whether the editor named the language, or the extension belongs to us alone.
    is_claimed: bool,
    is_active: bool,
    /// `None` for a document that is not ours, and if the analysis panicked.
    analysis: Option<Snapshot>,
    is_edited: bool,
    /// Where the properties were when the text last had no error, moved along by the edits since.
    property_spans: Vec<Span>,
    published: Option<lsp::PublishDiagnosticsParams>,
    status: Option<Status>,
    lenses_refreshed: Instant,
    encoding: PositionEncoding,
}

impl Document {
    /// `None` for a document in no language of ours.
    pub fn open(item: lsp::TextDocumentItem, encoding: PositionEncoding) -> Option<Document> {
        let path = item.uri.path().decode().to_string_lossy().into_owned();
        let (named, path) = (Language::from_id(&item.language_id), Path::new(&path));
        let language =
            named.or(Language::from_path(path)).or_else(|| Language::claim(path, &item.text))?;
        // A header is no program, and is read with those that include it.
        let is_header = path.extension().is_some_and(|it| it == "h");
        Some(Document {
            name: path
                .file_name()
                .map_or("spec".into(), |name| name.to_string_lossy().into_owned()),
            version: item.version,
            verification: Verification::default(),
            trigger: Some(Trigger::Save),
            is_opted_in: false,
            last_touched: Instant::now(),
            last_launched: None,
            has_news: true,
            path: file_path(&item.uri),
            analyzer: Analyzer::new(language, &item.text),
            is_claimed: (named.is_some() && !is_header)
                || Language::claim(path, &item.text).is_some(),
            is_active: false,
            analysis: None,
            is_edited: true,
            property_spans: Vec::new(),
            published: None,
            status: None,
            lenses_refreshed: Instant::now(),
            encoding,
            uri: item.uri,
        })
    }

    pub fn convert(&self) -> Converter<'_> {
        Converter {
            uri: &self.uri,
            version: self.version,
            text: self.analyzer.text(),
            encoding: self.encoding,
        }
    }

    pub fn edit(&mut self, change: &lsp::TextDocumentContentChangeEvent) {
        let (span, text) = match change.range {
            Some(range) => (self.convert().span(range), change.text.as_str()),
            None => difference(&self.analyzer.text().to_string(), &change.text),
        };
        self.analyzer.edit(span, text);
        self.property_spans.retain(|it| it.end <= span.start || span.end <= it.start);
        for later in self.property_spans.iter_mut().filter(|it| span.end <= it.start) {
            *later =
                Span::new(later.start - span.len(), later.end - span.len()).shifted(text.len());
        }
        self.is_edited = true;
    }

    /// The text of a C file, for those that include it.
    pub fn buffer(&self) -> Option<(PathBuf, Arc<str>)> {
        let path = self.path.as_ref().filter(|_| self.analyzer.language() == Language::C)?;
        Some((path.canonicalize().ok()?, self.analyzer.text().to_string().into()))
    }

    pub fn touch(&mut self, trigger: Trigger) {
        self.trigger = self.trigger.max(Some(trigger));
        (self.last_touched, self.has_news) = (Instant::now(), true);
    }

    /// Brings the analysis and the verification up to the text. Every reader calls this first.
    pub fn refresh(&mut self, settings: &Settings, buffers: &Buffers) {
        let language = self.analyzer.language();
        if !self.is_claimed && self.is_edited {
            let text = self.analyzer.text().to_string();
            self.is_claimed = Language::claim(Path::new(&self.name), &text).is_some();
        }
        let is_active =
            self.is_opted_in || self.is_claimed && (language != Language::C || settings.c_enabled);
        if is_active && self.analyzer.configure(&settings.c_options(self.path.as_deref()), buffers)
        {
            (self.is_edited, self.trigger) = (true, self.trigger.max(Some(Trigger::Change)));
        }
        if !self.is_edited && is_active == self.is_active {
            return;
        }
        if is_active && !self.is_active {
            self.trigger = Some(Trigger::Save);
        }
        (self.is_active, self.is_edited, self.has_news) = (is_active, false, true);
        self.analysis = is_active.then(|| self.analyze()).flatten();
        let lowered = self.analysis.as_ref().and_then(|analysis| analysis.lowered.as_ref());
        self.verification.follow(lowered.map(|lowered| &lowered.system));
        if let Some(lowered) = lowered {
            self.property_spans =
                lowered.source_map.properties.iter().map(|it| it.keyword).collect();
        }
    }

    fn analyze(&mut self) -> Option<Snapshot> {
        let analysis = catch_unwind(AssertUnwindSafe(|| self.analyzer.snapshot())).ok();
        if analysis.is_none() {
            let text = self.analyzer.text().to_string();
            self.analyzer = Analyzer::new(self.analyzer.language(), &text);
        }
        analysis
    }

    /// Asks for a verdict if the settings say that what has happened calls for one.
    pub fn act_on_trigger(&mut self, settings: &Settings) {
        // Even a trigger that comes to nothing was shown as Checking.
        self.has_news |= self.trigger.is_some();
        if let (Some(trigger), VerifyOn::Change) | (Some(trigger @ Trigger::Save), VerifyOn::Save) =
            (self.trigger.take(), settings.verify_on)
        {
            self.verification.request(settings.limits, trigger == Trigger::Save);
        }
    }

    pub fn analysis(&self) -> Option<&Snapshot> {
        self.analysis.as_ref()
    }

    pub fn report(&self) -> Option<Report<'_>> {
        Report::new(self.analysis.as_ref()?, &self.verification.run.as_ref()?.outcome)
    }

    /// The trace that the user walks through, and the step reached.
    pub fn stepping(&self) -> Option<(Report<'_>, TraceView, usize)> {
        let (claim, step): (Claim, usize) = self.verification.run.as_ref()?.cursor?;
        let report = self.report()?;
        let trace = report.trace(claim)?;
        let step = step.min(trace.steps.len() - 1);
        Some((report, trace, step))
    }

    /// The front end's come first, so that no old mark buries a fresh slip.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        match &self.analysis {
            Some(analysis) => {
                let found = self.report().map(|report| report.diagnostics()).unwrap_or_default();
                [analysis.diagnostics.clone(), found].concat()
            }
            None if self.is_active => {
                let message = "a fault in mcmt-ls stopped the analysis of this text";
                vec![Diagnostic::new(Code::Unsupported, Span::at(0), message)]
            }
            None => Vec::new(),
        }
    }

    fn activity(&self) -> Activity {
        match self.verification.run.as_ref().map_or(Activity::Idle, |run| run.activity()) {
            // A trigger is kept only until the client's settings arrive. Outdated would be a flicker.
            Activity::Idle if self.trigger.is_some() => Activity::Waiting,
            activity => activity,
        }
    }

    fn marks(&self) -> Vec<Mark> {
        let spans = self.property_spans.iter().filter(|_| self.is_active);
        match self.report() {
            Some(report) => report.marks(self.activity()),
            None => spans.map(|span| Mark::outdated(*span, "the text has errors")).collect(),
        }
    }

    fn hint_marks(&self) -> Vec<HintMark> {
        self.report().map(|report| report.hint_marks(self.activity())).unwrap_or_default()
    }

    pub fn lenses(&self) -> Vec<Lens> {
        let mut lenses: Vec<Lens> = self.marks().into_iter().map(|mark| mark.lens).collect();
        lenses.extend(self.hint_marks().into_iter().map(|mark| mark.lens));
        lenses.extend(self.report().iter().flat_map(Report::other_lenses));
        if let Some((report, trace, step)) = self.stepping() {
            lenses.extend(report.step_lenses(&trace, step));
        }
        if let Some((report, run)) = self.report().zip(self.verification.run.as_ref()) {
            lenses.extend(report.simulation_lenses(run.helm.seed, run.helm.page));
        }
        lenses
    }

    fn current_status(&self) -> Status {
        let marks = self.marks();
        let worst = marks.iter().map(|mark| mark.standing).max().unwrap_or(Standing::Safe);
        let (state, message) = match self.report() {
            _ if !self.is_active => ("off", "not verified until you ask".to_owned()),
            None => (Standing::Error.as_str(), "the text has errors".to_owned()),
            Some(report) if report.outcome.is_vacuous() => {
                (Standing::Error.as_str(), "no state is initial".to_owned())
            }
            Some(report) if report.lacks_property() => {
                (Standing::Error.as_str(), "there is no property to verify".to_owned())
            }
            Some(report) if report.standing() == Standing::Error => {
                (Standing::Error.as_str(), "no run reaches a `reachable`".to_owned())
            }
            Some(report) => (worst.as_str(), self.status_message(&report, worst)),
        };
        let properties = marks.into_iter().enumerate().map(|(property, mark)| PropertyStatus {
            property,
            range: self.convert().range(mark.lens.span),
            state: mark.standing.as_str().to_owned(),
            title: mark.lens.title,
        });
        let (uri, state, properties) = (self.uri.clone(), state.to_owned(), properties.collect());
        let hints = self.hint_marks().into_iter().map(|mark| HintStatus {
            hint: mark.hint.0,
            range: self.convert().range(mark.lens.span),
            state: mark.status.map_or(Standing::Checking.as_str(), |it| it.as_str()).to_owned(),
            title: mark.lens.title,
        });
        let steered = self.verification.run.as_ref().filter(|run| run.outcome.simulation.is_some());
        let (hints, simulation) = (hints.collect(), steered.map(|run| run.helm.revision));
        Status { uri, version: self.version, state, message, properties, hints, simulation }
    }

    fn status_message(&self, report: &Report, standing: Standing) -> String {
        match standing {
            Standing::Checking if self.activity() == Activity::Waiting => "waiting".to_owned(),
            Standing::Checking => report.progress(),
            Standing::Outdated => "this text is not verified".to_owned(),
            Standing::Unknown => {
                report.properties().find_map(|it| report.reason(it)).unwrap_or_default()
            }
            Standing::Safe | Standing::Unsafe | Standing::Error => {
                let proved = report.properties().filter_map(|it| report.proof(it)).count();
                format!("{proved} of {} proved", report.properties().count())
            }
        }
    }

    /// The messages that bring the client up to date.
    pub fn news(&mut self) -> Vec<Outgoing> {
        let mut news = Vec::new();
        if !std::mem::take(&mut self.has_news) {
            return news;
        }
        let diagnostics =
            self.diagnostics().iter().map(|it| self.convert().diagnostic(it)).collect();
        let current =
            lsp::PublishDiagnosticsParams::new(self.uri.clone(), diagnostics, Some(self.version));
        let was_shown = self.published.as_ref().is_some_and(|it| !it.diagnostics.is_empty());
        if (self.is_active || was_shown) && self.published.as_ref() != Some(&current) {
            self.published = Some(current.clone());
            news.extend([Outgoing::Diagnostics(current), Outgoing::RefreshLenses]);
        }
        let status = self.current_status();
        let stays_off =
            !self.is_active && self.status.as_ref().is_some_and(|it| it.state == status.state);
        if !stays_off && self.status.as_ref() != Some(&status) {
            let before = self.status.replace(status.clone());
            let is_due = !before.is_some_and(|before| is_mere_progress(&before, &status))
                || self.lenses_refreshed.elapsed() >= PROGRESS_LENS_INTERVAL;
            news.push(Outgoing::Status(status));
            if self.is_active && is_due {
                self.lenses_refreshed = Instant::now();
                news.push(Outgoing::RefreshLenses);
            }
        }
        news
    }

    /// The message that takes back our diagnostics, if there ever were any.
    pub fn close(self) -> Option<Outgoing> {
        let empty = lsp::PublishDiagnosticsParams::new(self.uri, Vec::new(), Some(self.version));
        self.published.map(|_| Outgoing::Diagnostics(empty))
    }
}

pub fn file_path(uri: &Uri) -> Option<PathBuf> {
    uri.to_file_path().filter(|_| uri.scheme().as_str() == "file").map(Into::into)
}

fn is_mere_progress(before: &Status, now: &Status) -> bool {
    let mut pairs = before.properties.iter().zip(&now.properties);
    now.properties.iter().any(|it| it.state == Standing::Checking.as_str())
        && (before.version, before.properties.len()) == (now.version, now.properties.len())
        && (&before.hints, before.simulation) == (&now.hints, now.simulation)
        && pairs.all(|(before, now)| before.state == now.state)
}

/// The one smallest edit from `old` to `new`, so that a client that sends whole texts loses nothing.
pub fn difference<'a>(old: &str, new: &'a str) -> (Span, &'a str) {
    let length = |pair: (char, char)| (pair.0 == pair.1).then(|| pair.0.len_utf8());
    let start: usize = old.chars().zip(new.chars()).map_while(length).sum();
    let tails = old[start..].chars().rev().zip(new[start..].chars().rev());
    let end: usize = tails.map_while(length).sum();
    (Span::new(start, old.len() - end), &new[start..new.len() - end])
}
