//! `check --format sarif`: SARIF 2.1.0, with each trace as a code flow.

mod rules;

use std::collections::BTreeSet;
use std::path::Path;

use mcmt_analysis::{Code, Diagnostic, Severity, Span};
use mcmt_syntax::Text;
use serde_json::{Value, json};

use self::rules::Rule;
use super::checked::Checked;
use crate::json::Region;

#[derive(Default)]
pub struct Log {
    rules: BTreeSet<Code>,
    results: Vec<Value>,
    /// Files that could not be read.
    failures: Vec<Value>,
}

impl Log {
    pub fn add(&mut self, path: &Path, checked: &Checked) {
        let uri = uri_reference(path);
        match &checked.analysis {
            Ok(analysis) => {
                for diagnostic in checked.diagnostics() {
                    self.rules.insert(diagnostic.code);
                    self.results.push(result(&uri, &analysis.parse.text, &diagnostic));
                }
            }
            Err(failure) => self.failures.push(json!({
                "level": "error",
                "message": message(&failure.0),
                "locations": [{"physicalLocation": {"artifactLocation": {"uri": uri}}}],
            })),
        }
    }

    pub fn finish(&self) -> Value {
        let rules = self.rules.iter().map(|code| {
            let Rule { summary, meaning, help } = Rule::of(*code);
            json!({
                "id": code.as_str(),
                "name": format!("{code:?}"),
                "shortDescription": {"text": summary},
                "fullDescription": {"text": meaning},
                "help": {"text": help, "markdown": help},
                "defaultConfiguration": {"level": level(code.severity())},
            })
        });
        json!({
            "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": {"driver": {
                    "name": "mcmt-ls",
                    "version": env!("CARGO_PKG_VERSION"),
                    "rules": rules.collect::<Vec<_>>(),
                }},
                "columnKind": "unicodeCodePoints",
                "invocations": [{
                    "executionSuccessful": self.failures.is_empty(),
                    "toolExecutionNotifications": self.failures,
                }],
                "results": self.results,
            }],
        })
    }
}

fn result(uri: &str, text: &Text, diagnostic: &Diagnostic) -> Value {
    let physical = |span: Span| {
        let Region { line, column, end_line, end_column } = Region::of(text, span);
        json!({
            "artifactLocation": {"uri": uri},
            "region": {
                "startLine": line, "startColumn": column, "endLine": end_line, "endColumn": end_column,
            },
        })
    };
    let mut result = json!({
        "ruleId": diagnostic.code.as_str(),
        "level": level(diagnostic.severity()),
        "message": message(&diagnostic.message),
        "locations": [{"physicalLocation": physical(diagnostic.span)}],
    });
    match diagnostic.code {
        Code::Proved | Code::Reached => result["kind"] = json!("pass"),
        Code::Acceleration => result["kind"] = json!("informational"),
        _ => {}
    }
    let located = |span: Span, text: &str| json!({"physicalLocation": physical(span), "message": message(text)});
    let related = diagnostic.related.iter().map(|(span, text)| located(*span, text));
    use Code::{BadPointer, BadShift, DivisionByZero, FalseHint, OutOfBounds, Overflow, Unsafe};
    if matches!(
        diagnostic.code,
        Unsafe | FalseHint | Overflow | OutOfBounds | DivisionByZero | BadShift | BadPointer
    ) {
        let steps = related.chain([located(diagnostic.span, "the state is now bad")]).enumerate();
        let steps = steps.map(|(order, place)| json!({"executionOrder": order, "location": place}));
        result["codeFlows"] = json!([{"threadFlows": [{"locations": steps.collect::<Vec<_>>()}]}]);
    } else if !diagnostic.related.is_empty() {
        let numbered = related.enumerate().map(|(id, mut location)| {
            location["id"] = json!(id);
            location
        });
        result["relatedLocations"] = numbered.collect();
    }
    result
}

/// SARIF allows a level other than `none` only on a result that is a failure.
fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information | Severity::Hint => "none",
    }
}

/// In SARIF's plain text `[a](1)` is a link, which a cell followed by a parenthesis must not become.
fn message(text: &str) -> Value {
    match text.contains("](") {
        true => json!({"text": text.replace('[', "\\[").replace(']', "\\]")}),
        false => json!({ "text": text }),
    }
}

/// A relative path stays relative, since code scanning resolves it against the repository.
fn uri_reference(path: &Path) -> String {
    let bytes = path.strip_prefix(".").unwrap_or(path).as_os_str().as_encoded_bytes().iter();
    let encoded =
        bytes.map(|&byte| match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => char::from(byte).to_string(),
            false => format!("%{byte:02X}"),
        });
    let scheme = if path.is_absolute() { "file://" } else { "" };
    format!("{scheme}{}", encoded.collect::<String>())
}
