//! The lemmas of a proof, as invariants of the program's loops.

use std::collections::BTreeMap;

use mcmt_analysis::c::{COUNTER, Location, LocationKind, annotations};
use mcmt_analysis::{Span, TextEdit};
use mcmt_system::{Expr, Lemma};

use super::acsl::{self, Clause};
use crate::verdict::{Report, words};

impl Report<'_> {
    /// Each location, with the value that the program counter has there.
    fn locations(&self) -> impl Iterator<Item = (i64, &Location)> {
        (0..).zip(self.program().into_iter().flat_map(|program| program.locations()))
    }

    /// What a lemma says at one location, if anything.
    fn clause(&self, lemma: &Lemma, (number, location): (i64, &Location)) -> Option<Clause> {
        let lemma = at(lemma, number);

        let program = self.program().filter(|_| lemma.formula.as_bool() != Some(false))?;
        Some(acsl::clause(self.system, program, location, &lemma))
    }

    /// Whether the lemma speaks only of loops that do not stand in the text.
    pub(in crate::verdict) fn is_implicit(&self, lemma: &Lemma) -> bool {
        let speaks = |is_implicit: bool| {
            let mut places = self
                .locations()
                .filter(|it| (it.1.kind == LocationKind::ImplicitLoop) == is_implicit);
            places.any(|(number, _)| at(lemma, number).formula.as_bool() != Some(false))
        };
        speaks(true) && !speaks(false)
    }

    /// `line 11: 0 <= i`. `None` if the lemma speaks of no place in a program.
    pub(in crate::verdict) fn located_invariant(&self, lemma: &Lemma) -> Option<String> {
        let mut facts: Vec<(String, Vec<String>)> = Vec::new();
        let is_inner = |it: &Location| matches!(it.kind, LocationKind::Loop | LocationKind::Cut);
        let has_inner =
            self.locations().any(|it| is_inner(it.1) && self.clause(lemma, it).is_some());
        for (number, location) in self.locations().filter(|it| is_inner(it.1) == has_inner) {
            let Some(Clause { text, .. }) = self.clause(lemma, (number, location)) else {
                continue;
            };
            let text = match location.kind {
                LocationKind::Failure if text == "\\false" => {
                    "the assertion never fails".to_owned()
                }
                _ => text,
            };
            let line = self.location_line(location).to_string();
            match facts.iter_mut().find(|(known, _)| *known == text) {
                Some((_, lines)) if lines.contains(&line) => {}
                Some((_, lines)) => lines.push(line),
                None => facts.push((text, vec![line])),
            }
        }
        let facts = facts.iter().map(|(text, lines)| {
            format!("line{} {}: {text}", if lines.len() == 1 { "" } else { "s" }, lines.join(", "))
        });
        facts.reduce(|all, next| format!("{all}; {next}"))
    }

    /// The clauses of each loop, by its keyword: one list for each call that it is inlined at.
    fn loop_clauses(
        &self,
        lemmas: &[&Lemma],
        is_wanted: impl Fn(Span) -> bool,
    ) -> BTreeMap<Span, Vec<Vec<Clause>>> {
        let mut loops: BTreeMap<Span, Vec<_>> = BTreeMap::new();
        for at in self
            .locations()
            .filter(|(_, it)| it.kind == LocationKind::Loop && is_wanted(it.place.keyword))
        {
            let mut clauses = Vec::new();
            for clause in lemmas.iter().filter_map(|lemma| self.clause(lemma, at)) {
                if !clauses.contains(&clause) {
                    clauses.push(clause);
                }
            }
            loops.entry(at.1.place.keyword).or_default().push(clauses);
        }
        loops
    }

    /// The proved invariants of the loop whose keyword is at this offset, as Markdown.
    pub(in crate::verdict) fn loop_invariants(&self, offset: usize) -> Option<(Span, String)> {
        let (span, calls) =
            self.loop_clauses(&self.lemmas(None), |it| it.touches(offset)).pop_first()?;
        let sections =
            calls.iter().zip(1..).filter(|(it, _)| !it.is_empty()).map(|(clauses, number)| {
                let call = if calls.len() > 1 {
                    format!(" in call {number} of {}", calls.len())
                } else {
                    String::new()
                };
                let texts: Vec<_> = clauses.iter().map(|clause| clause.text.clone()).collect();
                format!("**Loop invariant**{call}, proved:\n\n{}", words::fenced(&texts))
            });
        Some((span, sections.reduce(|all, next| format!("{all}\n\n{next}"))?))
    }

    /// How many clauses the loops lack, and the edits that add them as ACSL comments. A loop in a
    /// function gets only what holds in every call.
    pub(in crate::verdict) fn annotations(&self, lemmas: &[&Lemma]) -> (usize, Vec<TextEdit>) {
        let source = &*self.parse.source;
        let is_keyword =
            |span: Span| matches!(source.get(span.range()), Some("for" | "while" | "do"));
        let (mut count, mut edits) = (0, Vec::new());
        let written = annotations(source);
        let found: Vec<_> =
            lemmas.iter().copied().filter(|it| !self.system.hints.contains(it)).collect();
        for (keyword, calls) in self.loop_clauses(&found, is_keyword) {
            // A loop may have only one annotation.
            let mut before = written.iter().filter(|(_, next)| *next == keyword.start);
            let comment =
                before.find(|(span, _)| is_about_a_loop(&source[span.range()])).map(|it| it.0);
            let stated = comment.map_or("", |it| &source[it.start..keyword.start]);
            let clauses: Vec<String> = (common_annotations(&calls))
                .map(|text| format!("loop invariant {text};"))
                .filter(|clause| !stated.contains(clause))
                .collect();
            if clauses.is_empty() {
                continue;
            }
            let at = comment.unwrap_or(keyword).start;
            let line = &source[self.parse.text.line_span(self.line(at) - 1).start..at];
            let indent = &line[..line.len() - line.trim_start().len()];
            let next_line =
                format!("{}{indent}", if source.contains("\r\n") { "\r\n" } else { "\n" });
            let text = clauses.join(&format!("{next_line}    "));
            let inside = Span::at(at + "/*@".len());
            count += clauses.len();
            edits.push(match comment {
                Some(_) if stated.starts_with("//") => {
                    TextEdit::new(inside, format!(" {}", clauses.join(" ")))
                }
                Some(_) => TextEdit::new(inside, format!(" {text}{next_line}   ")),
                None => TextEdit::new(Span::at(at), format!("/*@ {text} */{next_line}")),
            });
        }
        (count, edits)
    }
}

/// The lemma where the program counter has this value.
fn at(lemma: &Lemma, number: i64) -> Lemma {
    let mut here = |variable, _: &[Expr]| (variable == COUNTER).then(|| Expr::number(number));
    Lemma { processes: lemma.processes.clone(), formula: lemma.formula.replace_reads(0, &mut here) }
}

/// The annotations that hold in every call. Where the calls need different bounds, none does.
fn common_annotations(calls: &[Vec<Clause>]) -> impl Iterator<Item = &String> {
    let first = calls.iter().take(1).flatten();
    first
        .filter(|clause| calls.iter().all(|it| it.contains(clause)))
        .filter_map(|it| it.annotation.as_ref())
}

fn is_about_a_loop(annotation: &str) -> bool {
    let mut words =
        annotation.split(|character: char| !character.is_alphanumeric() && character != '_');
    words.any(|word| word == "loop")
}
