//! From a system to its verdicts and findings.

mod request;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use mcmt_system::{Event, System};

pub use request::{Mode, Previous, Request};

/// Emits each event as soon as it is settled. A property that has no verdict when this returns
/// ran out of time, or was cancelled.
pub fn verify(
    system: &System,
    _request: &Request,
    _cancel: &Arc<AtomicBool>,
    emit: &(dyn Fn(Event) + Sync),
) {
    emit(Event::Accelerations(crate::accelerate::hints(system)));
}
