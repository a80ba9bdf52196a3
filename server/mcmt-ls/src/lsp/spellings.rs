//! URIs as clients really send them.
//!
//! Some clients leave a space, a bracket or an accent in a URI as it is, which the protocol
//! library refuses. So such a URI is encoded on its way in. A client knows its documents by their
//! spelling, so on the way out it gets its own back.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

const ENCODED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// The client's spelling of each document that it opened under a malformed URI. An entry outlives
/// its document, whose diagnostics are withdrawn only after the close.
#[derive(Clone, Default)]
pub struct Spellings(Arc<Mutex<HashMap<String, String>>>);

impl Spellings {
    fn known(&self) -> MutexGuard<'_, HashMap<String, String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_empty(&self) -> bool {
        self.known().is_empty()
    }

    /// Makes every URI in a message from the client well formed.
    pub fn mend(&self, message: &mut Value) {
        if message["method"] == "textDocument/didOpen"
            && let Some(spelling) = message["params"]["textDocument"]["uri"].as_str()
        {
            match mended(spelling) {
                Some(uri) => self.known().insert(uri, spelling.to_owned()),
                None => self.known().remove(spelling),
            };
        }
        respell(message, &mended);
    }

    /// Spells every URI in a message to the client as the client does.
    pub fn restore(&self, message: &mut Value) {
        let known = self.known();
        respell(message, &|uri| known.get(uri).cloned());
    }
}

/// `None` for a URI that is well formed already.
fn mended(spelling: &str) -> Option<String> {
    let is_uri = |text: &str| text.parse::<Uri>().is_ok();
    if is_uri(spelling) {
        return None;
    }
    // What the client did encode must not be encoded twice.
    let encoded = |text: &str| {
        percent_encode(&percent_decode_str(text).collect::<Vec<_>>(), ENCODED).to_string()
    };
    let with_scheme =
        spelling.split_once(':').map(|(scheme, rest)| format!("{scheme}:{}", encoded(rest)));
    Some(
        with_scheme
            .filter(|it| is_uri(it))
            .unwrap_or_else(|| format!("file://{}", encoded(spelling))),
    )
}

/// Changes the strings that stand where the protocol has a URI, and so never a document's text.
fn respell(value: &mut Value, change: &impl Fn(&str) -> Option<String>) {
    let respell_string = |value: &mut Value| {
        if let Some(changed) = value.as_str().and_then(change) {
            *value = changed.into();
        }
    };
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| respell(item, change)),
        Value::Object(fields) => {
            for (key, field) in fields {
                match (key.as_str(), &mut *field) {
                    // A command's argument may be just a URI.
                    ("arguments", Value::Array(all)) => all.iter_mut().for_each(respell_string),
                    ("changes", Value::Object(edits)) => {
                        let respelled = |(uri, it): (String, _)| (change(&uri).unwrap_or(uri), it);
                        *edits = std::mem::take(edits).into_iter().map(respelled).collect();
                    }
                    (key, field) if key == "uri" || key.ends_with("Uri") => respell_string(field),
                    _ => {}
                }
                respell(field, change);
            }
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_is_mended_into_a_uri() {
        assert_eq!(mended("file:///a%20b.cub"), None);
        let cases = [
            ("file:///a%20b [é].cub", "file:///a%20b%20%5B%C3%A9%5D.cub"),
            ("file:///100% #1?.cub", "file:///100%25%20%231%3F.cub"),
            ("untitled:New file", "untitled:New%20file"),
            ("/a b:c.cub", "file:///a%20b%3Ac.cub"),
            ("", "file://"),
        ];
        for (spelling, uri) in cases {
            assert_eq!(mended(spelling).as_deref(), Some(uri));
            assert!(uri.parse::<Uri>().is_ok(), "{uri}");
        }
    }
}
