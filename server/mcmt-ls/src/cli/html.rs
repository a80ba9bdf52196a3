//! `check --html`: the editor's trace viewer, with its data, as one page.

use std::hash::{BuildHasher, RandomState};

use mcmt_ide::verdict::Claim;

use super::checked::Checked;
use crate::json::ViewerTrace;

const TEMPLATE: &str = include_str!("../../viewer/viewer.html");
const STYLE: &str = include_str!("../../viewer/viewer.css");
const SCRIPT: &str = include_str!("../../viewer/viewer.js");

/// What every page starts with, by which an earlier one is known.
pub fn opening() -> &'static str {
    TEMPLATE.split("{{").next().unwrap_or(TEMPLATE)
}

#[derive(Default)]
pub struct Page {
    files: Vec<String>,
    traces: Vec<ViewerTrace>,
}

impl Page {
    pub fn add(&mut self, checked: &Checked) {
        self.files.push(checked.file.clone());
        if let Some(report) = checked.report() {
            let steps = report.not_inductive().into_iter().map(Claim::Induction);
            let claims = report.refuted().into_iter().chain(steps);
            self.traces
                .extend(claims.filter_map(|it| ViewerTrace::new(&report, it, &checked.file)));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.traces.is_empty()
    }

    pub fn finish(&self) -> String {
        let title = match self.files.as_slice() {
            [only] => only.clone(),
            all => format!("{} specs", all.len()),
        };
        let title = escape(&title, "<>&\"'", |code| format!("&#{code};"));
        let data = serde_json::to_string(&self.traces).unwrap_or_default();
        let data = escape(&data, "<>&", |code| format!("\\u{code:04x}"));
        let nonce = format!("{:016x}", RandomState::new().hash_one(&data));
        let values = [
            ("title", &*title),
            ("style", STYLE),
            ("script", SCRIPT),
            ("nonce", &nonce),
            ("data", &data),
        ];
        fill(TEMPLATE, &values)
    }
}

fn escape(text: &str, special: &str, spell: fn(u32) -> String) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match special.contains(character) {
            true => escaped.push_str(&spell(character.into())),
            false => escaped.push(character),
        }
    }
    escaped
}

/// Replaces each `{{name}}` in one pass, so that no value is searched for further names.
fn fill(template: &str, values: &[(&str, &str)]) -> String {
    let mut pieces = template.split("{{");
    let mut page = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let filled = piece.split_once("}}").and_then(|(name, rest)| {
            Some([values.iter().find(|(known, _)| *known == name)?.1, rest])
        });
        page.extend(filled.unwrap_or(["{{", piece]));
    }
    page
}
