//! Ctrl-C. While a guard lives it runs the guard's action; at any other time it ends the process.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

/// What shells report for a process that SIGINT ended.
pub const EXIT_STATUS: u8 = 130;

type Action = Box<dyn FnOnce() + Send>;

static ACTION: Mutex<Option<Action>> = Mutex::new(None);
static HAPPENED: AtomicBool = AtomicBool::new(false);

pub struct Guard(());

pub fn on_interrupt(action: impl FnOnce() + Send + 'static) -> Guard {
    static INSTALL: Once = Once::new();
    *pending_action() = Some(Box::new(action));
    // Without a handler Ctrl-C still ends the process, only with no report.
    INSTALL.call_once(|| _ = ctrlc::set_handler(interrupt));
    Guard(())
}

pub fn happened() -> bool {
    HAPPENED.load(Ordering::SeqCst)
}

fn interrupt() {
    HAPPENED.store(true, Ordering::SeqCst);
    let action = pending_action().take();
    match action {
        Some(action) => action(),
        None => std::process::exit(EXIT_STATUS.into()),
    }
}

fn pending_action() -> MutexGuard<'static, Option<Action>> {
    ACTION.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Drop for Guard {
    fn drop(&mut self) {
        *pending_action() = None;
    }
}
