//! The editor's features, on small specs with a `$0` cursor.

mod completion;
mod fixes;
mod formatting;
mod hover;
mod navigation;
mod robustness;
mod sorts;
mod structure;

use std::path::Path;

use mcmt_analysis::{Language, Snapshot, Span, TextEdit, analyze};
use proptest::test_runner::{Config, RngSeed};

const CUBICLE: &str = "type place = Idle | Crit
(* Where each process is. *)
array At[proc] : place
var Turn : proc
var Count : int
predicate idle(p) { At[p] = Idle }
init (p) { idle(p) && Count = 0 }
unsafe (p q) { At[p] = Crit && At[q] = Crit }
transition enter (i)
requires { idle(i) && Turn = i }
{ At[i] := Crit; Count := Count + 1 }
";

const MCMT: &str = ":smt (define-type place (subrange 1 3))
:map_back Place
:local at place
:global busy bool
:initial
:var x
:cnj (= at[x] 1) (= busy false)
:u_cnj (= at[z1] 3) (= at[z2] 3)
:comment enter
:transition
:var x
:var j
:guard (= at[x] 1)
:uguard (= at[j] 1)
:numcases 2
:case (= x j)
 :val 3
 :val true
:case
 :val at[j]
 :val true
";

/// The analysis of a text without its `$0`, and where that stood. MCMT is told by its colon.
fn at_cursor(text: &str) -> (Snapshot, usize) {
    let clean = text.replace("$0", "");
    let language =
        if clean.trim_start().starts_with(':') { Language::Mcmt } else { Language::Cubicle };
    (analyze(language, &clean), text.find("$0").unwrap_or(0))
}

/// Puts the cursor into a spec at the first place that `marked` matches without it.
fn within(spec: &str, marked: &str) -> (Snapshot, usize) {
    assert!(spec.contains(&marked.replace("$0", "")), "{marked}");
    at_cursor(&spec.replacen(&marked.replace("$0", ""), marked, 1))
}

/// Each span's line, with the span marked.
fn marked(analysis: &Snapshot, spans: impl IntoIterator<Item = Span>) -> Vec<String> {
    let (text, source) = (&analysis.parse.text, &analysis.parse.source);
    let mark = |span: Span| {
        let line = text.line_span(text.line_of(span.start));
        format!(
            "{}«{}»{}",
            &source[line.start..span.start],
            &source[span.range()],
            &source[span.end..line.end]
        )
    };
    spans.into_iter().map(mark).collect()
}

fn edited(analysis: &Snapshot, edits: &[TextEdit]) -> String {
    TextEdit::apply_all(&analysis.parse.source, edits)
}

/// The two specs above and the project's examples.
fn specs() -> Vec<(Language, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let examples = paths.iter().filter_map(|path| {
        Some((
            Language::from_path(path).filter(|it| *it != Language::C)?,
            std::fs::read_to_string(path).unwrap(),
        ))
    });
    examples
        .chain([(Language::Cubicle, CUBICLE.to_owned()), (Language::Mcmt, MCMT.to_owned())])
        .collect()
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}
