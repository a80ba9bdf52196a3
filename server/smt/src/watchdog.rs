//! One thread that interrupts the queries that are cancelled or out of time.
//!
//! Z3's own time limit starts a timer for each query, and cannot watch a flag.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use z3_sys::{Z3_context, Z3_solver, Z3_solver_interrupt};

const POLL: Duration = Duration::from_millis(2);

/// Waking the thread costs as much as a small query, so it stays awake between queries.
const IDLE_POLLS: u32 = 50;

pub struct Query {
    pub context: Z3_context,
    pub solver: Z3_solver,
    pub cancel: Arc<AtomicBool>,
    pub deadline: Option<Instant>,
}

// SAFETY: the watchdog only calls `solver_interrupt`, which is meant for another thread.
unsafe impl Send for Query {}

struct Watched {
    queries: Vec<Query>,
    started: bool,
    asleep: bool,
}

static WATCHED: Mutex<Watched> =
    Mutex::new(Watched { queries: Vec::new(), started: false, asleep: false });
static WAKE: Condvar = Condvar::new();

fn watched() -> MutexGuard<'static, Watched> {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `solve` under watch. `None` if no thread could be started to watch it.
pub fn watch<T>(query: Query, solve: impl FnOnce() -> T) -> Option<T> {
    let solver = query.solver;
    let mut state = watched();
    if !state.started {
        let thread = std::thread::Builder::new().name("z3 watchdog".to_owned());
        thread.stack_size(256 << 10).spawn(patrol).ok()?;
        state.started = true;
    }
    state.queries.push(query);
    if std::mem::take(&mut state.asleep) {
        WAKE.notify_one();
    }
    drop(state);
    let result = solve();
    watched().queries.retain(|query| query.solver != solver);
    Some(result)
}

fn patrol() {
    let mut idle = 0;
    loop {
        std::thread::sleep(POLL);
        let mut state = watched();
        let now = Instant::now();
        for query in &state.queries {
            if query.cancel.load(Ordering::Relaxed) || query.deadline.is_some_and(|it| it <= now) {
                // SAFETY: the solver lives at least until its query leaves the locked list.
                unsafe { Z3_solver_interrupt(query.context, query.solver) };
            }
        }
        idle = if state.queries.is_empty() { idle + 1 } else { 0 };
        if idle > IDLE_POLLS {
            state.asleep = true;
            drop(WAKE.wait_while(state, |state| state.asleep));
            idle = 0;
        }
    }
}
