//! Our additions to the protocol. They add comfort, and no feature depends on them.

use serde::{Deserialize, Serialize};
use tower_lsp_server::ls_types::notification::Notification;
use tower_lsp_server::ls_types::{Range, Uri};

pub const TRACE_REQUEST: &str = "mcmt/trace";

/// The one argument of every command, and of the trace request.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Target {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uri: Option<Uri>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub property: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub check: Option<u32>,
    /// Means the counterexample to induction of the property or the hint, in place of a run.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub induction: bool,
    /// Means the run that the user steers.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub simulation: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step: Option<usize>,
    /// One of the steps that a simulation can take, by its label or else by its position.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub option: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    pub loop_position: Option<usize>,
    /// `false` leaves it to the client to show the result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub show: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fix: Option<FixTarget>,
}

/// One of the fixes that were offered for a range, in a version of the text.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct FixTarget {
    pub version: i32,
    pub range: Range,
    pub position: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub uri: Uri,
    pub version: i32,
    pub state: String,
    pub message: String,
    pub properties: Vec<PropertyStatus>,
    pub hints: Vec<HintStatus>,
    /// While there is a simulation, a number that changes whenever it does.
    pub simulation: Option<u64>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct HintStatus {
    pub hint: u32,
    pub range: Range,
    pub state: String,
    pub title: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PropertyStatus {
    pub property: usize,
    pub range: Range,
    pub state: String,
    pub title: String,
}

impl Notification for Status {
    type Params = Status;
    const METHOD: &'static str = "mcmt/status";
}
