//! The report for people: source excerpts, traces, invariants, and a last line with the verdict.

use annotate_snippets::renderer::{AnsiColor, Style};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use mcmt_analysis::{Code, Diagnostic, Severity, Span};
use mcmt_ide::verdict::words::{self, printable};
use mcmt_ide::verdict::{Claim, Report, Standing};
use mcmt_syntax::Parse;
use mcmt_system::{InductiveInvariant, Stats};

use super::Status;
use super::checked::Checked;
use crate::json;

/// After this many, the reader wants to mend the first and run again.
const MOST_DIAGNOSTICS: usize = 30;
/// The properties quoted above a proof that they share.
const MOST_QUOTED: usize = 6;
const BOLD: Style = Style::new().bold();
const DIM: Style = Style::new().dimmed();

pub fn report(checked: &Checked) -> String {
    let Ok(analysis) = &checked.analysis else { return String::new() };
    let excerpts = Excerpts { file: printable(&checked.file), parse: &analysis.parse };
    let (verdicts, mut others): (Vec<_>, Vec<_>) = (checked.diagnostics().into_iter())
        .partition(|it| matches!(it.code, Code::Proved | Code::Unsafe | Code::Unknown));
    if checked.is_quiet
        && verdicts.is_empty()
        && others.is_empty()
        && checked.status() == Status::Success
    {
        return String::new();
    }
    others.sort_by_key(Diagnostic::severity);
    let report = checked.report();
    let section = |diagnostic: &Diagnostic| excerpts.diagnostic(diagnostic, report.as_ref());
    let mut sections: Vec<String> = others.iter().take(MOST_DIAGNOSTICS).map(section).collect();
    if let Some(hidden @ 1..) = others.len().checked_sub(MOST_DIAGNOSTICS) {
        sections.push(format!("… and {hidden} more; --format json lists them all"));
    }
    if let Some(report) = &report {
        let proofs = report.proofs().into_iter().filter(|_| !checked.is_quiet);
        sections.extend(proofs.map(|proof| excerpts.proof(report, proof)));
        let is_shown = |it: &&Diagnostic| it.code != Code::Proved || report.proofs().is_empty();
        // The violations come last, where a terminal leaves them in view.
        let mut rest: Vec<&Diagnostic> = verdicts.iter().filter(is_shown).collect();
        rest.sort_by_key(|diagnostic| diagnostic.code == Code::Unsafe);
        for alike in rest.chunk_by(|a, b| a.code == Code::Unknown && a.message == b.message) {
            let spans: Vec<Span> = alike.iter().map(|diagnostic| diagnostic.span).collect();
            sections.push(excerpts.placed(alike[0], &spans, Some(report)));
        }
    }
    sections.push(summary(checked, &others));
    sections.join("\n\n") + if sections.len() > 1 { "\n\n" } else { "\n" }
}

/// The errors alone, for a command that cannot go on because of them.
pub fn errors(file: &str, parse: &Parse, diagnostics: &[Diagnostic]) -> String {
    let excerpts = Excerpts { file: printable(file), parse };
    let errors = diagnostics.iter().filter(|it| it.is_error()).take(MOST_DIAGNOSTICS);
    errors.map(|diagnostic| excerpts.diagnostic(diagnostic, None) + "\n\n").collect()
}

/// `5 specs: 3 safe, 2 unsafe`.
pub fn tally(verdicts: &[&str]) -> String {
    let counts =
        ["safe", "unsafe", "unknown", "unchecked", "error"].into_iter().filter_map(|name| {
            let count = verdicts.iter().filter(|verdict| **verdict == name).count();
            let name = if name == "error" { "with errors" } else { name };
            (count > 0).then(|| format!("{count} {name}"))
        });
    let specs = words::count(verdicts.len(), "spec");
    format!("{BOLD}{specs}{BOLD:#}: {}", counts.collect::<Vec<_>>().join(", "))
}

fn summary(checked: &Checked, diagnostics: &[Diagnostic]) -> String {
    let colour = match checked.standing() {
        None | Some(Standing::Safe) => AnsiColor::Green,
        Some(Standing::Unsafe | Standing::Error) => AnsiColor::Red,
        Some(_) => AnsiColor::Yellow,
    };
    let style = colour.on_default().bold();
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    let head = |verdict: &str| format!("{}: {style}{verdict}{style:#}", printable(&checked.file));
    if errors == 0 && checked.report().is_some_and(|report| report.lacks_property()) {
        return format!("{}, not verified", head("no property"));
    }
    if checked
        .report()
        .is_some_and(|it| it.standing() == Standing::Error && it.has_unreachable_goal())
    {
        return format!("{}, in a test of the model", head(&words::count(errors, "error")));
    }
    let Some(report) =
        checked.report().filter(|_| checked.is_verified && checked.status() != Status::Error)
    else {
        let found =
            if errors == 0 { "no errors".to_owned() } else { words::count(errors, "error") };
        return format!("{}, not verified", head(&found));
    };
    let seconds = checked.elapsed.as_secs_f64();
    let mut details = vec![format!("{seconds:.*} s", if seconds < 1.0 { 3 } else { 2 })];
    details.extend(json::engines(&report).map(|engine| format!("engine: {engine}")));
    if report.standing() != Standing::Safe && report.properties().count() > 1 {
        let proved = report.properties().filter_map(|property| report.proof(property)).count();
        details.push(format!("{proved} of {} proved", report.properties().count()));
    }
    details.extend(report.hint_tally());
    let Stats { depth, nodes, deleted, smt_calls, invariants, refinements } =
        report.outcome.progress.stats;
    let mut lines = vec![format!("{} ({})", head(checked.verdict()), details.join(", "))];
    lines.push(format!(
        "  {DIM}depth {depth}, nodes {nodes}, deleted {deleted}, SMT calls {smt_calls}, \
         invariants {invariants}, refinements {refinements}{DIM:#}"
    ));
    lines.extend(report.notes().iter().map(|note| format!("  note: {}", printable(note))));
    lines.join("\n")
}

struct Excerpts<'a> {
    file: String,
    parse: &'a Parse,
}

impl Excerpts<'_> {
    fn diagnostic(&self, diagnostic: &Diagnostic, report: Option<&Report>) -> String {
        self.placed(diagnostic, &[diagnostic.span], report)
    }

    /// One diagnostic, at each of the places that it applies to.
    fn placed(&self, diagnostic: &Diagnostic, spans: &[Span], report: Option<&Report>) -> String {
        let mut lines = diagnostic.message.lines().map(printable);
        let title = lines.next().unwrap_or_default();
        let mut group = self.group(diagnostic.code, title, spans);
        let claim = report.and_then(|report| report.refuted_by(diagnostic));
        if claim.is_none() {
            let related = diagnostic.related.iter().take(MOST_QUOTED);
            let related = related.map(|(span, label)| (*span, Some(printable(label))));
            group = group.elements(self.snippets(AnnotationKind::Context, related));
        }
        // The notes on every verdict stand once, in the summary.
        let help = lines.filter(|line| !line.starts_with("Note: "));
        let mut text = render(group.elements(help.map(|line| Level::HELP.message(line))));
        if let Some((report, claim)) = report.zip(claim) {
            text += &indented(report.trace(claim).map(|it| it.table()).unwrap_or_default());
            text += &indented(report.mcmt_line(claim).map(|it| format!("As MCMT prints it: {it}")));
        }
        let step = report.and_then(|it| it.trace(Claim::Induction(it.broken_in(diagnostic)?)));
        text + &indented(step.map(|it| it.bare_table()).unwrap_or_default())
    }

    fn proof(&self, report: &Report, proof: &InductiveInvariant) -> String {
        let mut proved = report.properties().collect::<Vec<_>>();
        proved.retain(|property| report.proof(*property).is_some_and(|it| **it == *proof));
        let spans: Vec<Span> =
            proved.iter().map(|it| report.place(Claim::Property(*it)).keyword).collect();
        let texts = report.invariant_texts(proved.first().copied());
        let support = match texts.len() {
            0 => words::without_lemmas(proof),
            count => format!("by {}", words::count(count, "invariant")),
        };
        let title = format!("{}, {support}", report.proved_title());
        let texts = texts.iter().map(|text| printable(text));
        render(self.group(Code::Proved, title, &spans)) + &indented(texts)
    }

    fn group(&self, code: Code, title: String, spans: &[Span]) -> Group<'_> {
        let level = match code.severity() {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Information => Level::NOTE,
            Severity::Hint => Level::INFO.with_name("hint"),
        };
        let quoted = spans.iter().take(MOST_QUOTED).map(|span| (*span, None));
        let hidden = spans.len().checked_sub(MOST_QUOTED).filter(|hidden| *hidden > 0);
        (level.primary_title(title).id(code.as_str()))
            .elements(self.snippets(AnnotationKind::Primary, quoted))
            .elements(hidden.map(|it| Level::NOTE.message(format!("and so are {it} more"))))
    }

    /// One excerpt that holds just the lines from the first span to the last.
    fn snippets(
        &self,
        kind: AnnotationKind,
        spans: impl Iterator<Item = (Span, Option<String>)>,
    ) -> Option<Snippet<'_, Annotation<'_>>> {
        let spans: Vec<_> = spans.collect();
        let text = &self.parse.text;
        let all = spans.iter().map(|(span, _)| *span).reduce(Span::cover)?;
        let first = text.line_of(all.start);
        let lines = text.line_span(first).cover(text.line_span(text.line_of(all.end)));
        let source = defused(self.parse.source.get(lines.range())?);
        let within = |at: usize| source.floor_char_boundary(at.saturating_sub(lines.start));
        let annotations: Vec<Annotation> = (spans.into_iter())
            .map(|(span, label)| kind.span(within(span.start)..within(span.end)).label(label))
            .collect();
        let snippet = Snippet::source(source).line_start(first as usize + 1);
        Some(snippet.path(self.file.as_str()).annotations(annotations))
    }
}

/// Source that cannot steer a terminal, with every offset as it was.
fn defused(source: &str) -> String {
    let mut text = String::with_capacity(source.len());
    for (offset, character) in source.char_indices() {
        text.push(match character {
            '\r' if !source[offset..].starts_with("\r\n") => '\n',
            '\r' | '\n' | '\t' => character,
            _ if words::is_active(character) => ['?', '¿', '\u{fffd}'][character.len_utf8() - 1],
            _ => character,
        });
    }
    text
}

fn render(group: Group) -> String {
    Renderer::styled().render(&[group])
}

/// A block of its own, or nothing if there are no lines.
pub fn indented(lines: impl IntoIterator<Item = String>) -> String {
    let block: String = lines.into_iter().map(|line| format!("\n    {line}")).collect();
    if block.is_empty() { block } else { format!("\n{block}") }
}
