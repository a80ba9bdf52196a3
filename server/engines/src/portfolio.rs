//! Runs the engines side by side, and stops at the first answer that passes its check.
//!
//! No one engine wins on every spec, and none can tell beforehand that it will lose. So all of
//! them run, each on its own thread, and a [`Schedule`] shares the cores between them by weights that
//! depend on the kind of system alone.

mod roster;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use mcmt_search::Reason;
use mcmt_search::lock;
use mcmt_search::schedule::Schedule;
use mcmt_search::{Answer, Task};
use tracing::{Span, debug, info, info_span};

use roster::{ENGINES, Engine};

/// Expressions nest up to a thousand deep, and the engines recurse over them.
pub(crate) const STACK_BYTES: usize = 64 << 20;

/// A check may notice the time limit this much before the portfolio does.
const SLACK: Duration = Duration::from_millis(20);

/// The names that [`Options::engine`] takes.
pub fn engine_names() -> impl Iterator<Item = &'static str> {
    ENGINES.chunk_by(|one, next| one.name == next.name).map(|strategies| strategies[0].name)
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// How many engines may run at once.
    pub jobs: usize,
    /// The one engine to run, in place of all.
    pub engine: Option<&'a str>,
    pub deadline: Instant,
    /// The race ends early once this holds.
    pub is_moot: &'a (dyn Fn() -> bool + Sync),
}

/// Checks a safe or unsafe answer from the named engine, and gives the evidence if it holds.
pub type Check<'a, Evidence> = &'a (dyn Fn(&'static str, &Answer) -> Option<Evidence> + Sync);

/// Gives the first evidence that `check` makes of an answer; it is never called twice at once, nor
/// again after that. Otherwise the reason is the most telling one that an engine gave.
pub fn solve<Evidence: Send>(
    task: Task,
    options: Options,
    check: Check<Evidence>,
) -> Result<Evidence, Reason> {
    let is_program = mcmt_search::sequential::is_program(task.system);
    let chosen: Vec<_> = ENGINES
        .iter()
        .filter(|engine| options.engine.is_none_or(|name| name == engine.name))
        .filter(|engine| (engine.takes)(task.system))
        .collect();
    let shares =
        chosen.iter().map(|engine| if is_program { engine.programs } else { engine.protocols });
    let schedule = Schedule::new(options.jobs, shares);
    let stop = Arc::new(AtomicBool::new(false));
    let race = Race {
        task: Task { cancel: &stop, ..task },
        schedule: &schedule,
        check,
        deadline: options.deadline,
        evidence: Mutex::new(None),
        span: Span::current(),
        reasons: Mutex::default(),
    };
    std::thread::scope(|scope| {
        for (seat, engine) in chosen.iter().enumerate() {
            let race = &race;
            let builder =
                std::thread::Builder::new().name(engine.name.to_owned()).stack_size(STACK_BYTES);
            if builder.spawn_scoped(scope, move || race.run(seat, engine)).is_err() {
                schedule.leave(seat);
            }
        }
        schedule.supervise(|| {
            task.cancel.load(Ordering::Relaxed)
                || Instant::now() >= options.deadline
                || (options.is_moot)()
        });
        stop.store(true, Ordering::Relaxed);
        schedule.close();
    });
    let reason = lock(&race.reasons).iter().copied().max().unwrap_or(Reason::NotApplicable);
    lock(&race.evidence).take().ok_or(reason)
}

struct Race<'a, Evidence> {
    task: Task<'a>,
    schedule: &'a Arc<Schedule>,
    check: Check<'a, Evidence>,
    deadline: Instant,
    evidence: Mutex<Option<Evidence>>,
    span: Span,
    reasons: Mutex<Vec<Reason>>,
}

impl<Evidence> Race<'_, Evidence> {
    fn run(&self, seat: usize, engine: &Engine) {
        self.schedule.enter(seat);
        let _span = info_span!(parent: &self.span, "engine", name = %engine.name).entered();
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let answer =
                self.task.checkpoint().map_or_else(Answer::from, |()| (engine.run)(self.task));
            log(&answer);
            self.judge(engine.name, answer)
        }));
        lock(&self.reasons).extend(attempt.unwrap_or(Some(Reason::Failed(engine.name))));
        self.schedule.leave(seat);
    }

    /// Gives the reason why the answer does not settle the task, if it does not.
    fn judge(&self, engine: &'static str, answer: Answer) -> Option<Reason> {
        if let Answer::Unknown(reason) = answer {
            return Some(reason);
        }
        let mut evidence = lock(&self.evidence);
        if evidence.is_some() || self.task.cancel.load(Ordering::Relaxed) {
            return Some(Reason::Cancelled);
        }
        self.schedule.hold_others();
        self.task.board.prefer_own_stats();
        *evidence = (self.check)(engine, &answer);
        if evidence.is_some() {
            self.task.cancel.store(true, Ordering::Relaxed);
            self.schedule.close();
            return None;
        }
        self.schedule.release_others();
        // A check that ran out of time says nothing against the answer.
        let was_in_time = Instant::now() + SLACK < self.deadline;
        Some(if was_in_time { Reason::Rejected(engine) } else { Reason::Cancelled })
    }
}

fn log(answer: &Answer) {
    match answer {
        Answer::Unsafe(trace) => info!("claims a bad run of {} steps", trace.steps.len()),
        Answer::Safe(lemmas) => info!("claims a proof with {} lemmas", lemmas.len()),
        Answer::Bounded(steps) => info!("claims that no run has more than {steps} steps"),
        Answer::Unknown(Reason::Cancelled) => debug!("is stopped"),
        Answer::Unknown(reason) => info!(?reason, "gives up"),
    }
}
