//! Runs the engines side by side, and stops at the first answer that passes its check.
//!
//! No one engine wins on every spec, and none can tell beforehand that it will lose. So all of
//! them run, each on its own thread, and [`schedule`] shares the cores between them by weights that
//! depend on the kind of system alone.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use mcmt_search::Reason;
use mcmt_search::lock;
use mcmt_search::schedule::{Schedule, Share};
use mcmt_search::{Answer, Task};
use mcmt_system::Unknown;

/// Expressions nest up to a thousand deep, and the engines recurse over them.
pub(crate) const STACK_BYTES: usize = 64 << 20;

/// A check may notice the time limit this much before the portfolio does.
const SLACK: Duration = Duration::from_millis(20);

struct Engine {
    name: &'static str,
    run: fn(Task) -> Answer,
    /// Its share of the time on a system of processes.
    protocols: Share,
    /// Its share of the time on a sequential program.
    programs: Share,
}

/// `delay` keeps an engine back, in milliseconds of the others' work, so that a spec that a cheap
/// engine settles never pays for a solver's start.
const fn share(weight: u32, delay: u64) -> Share {
    Share { weight, delay: Duration::from_millis(delay) }
}

const fn engine(
    name: &'static str,
    run: fn(Task) -> Answer,
    protocols: Share,
    programs: Share,
) -> Engine {
    Engine { name, run, protocols, programs }
}

/// An engine may be here twice in a row, with two strategies.
const ENGINES: &[Engine] = &[
    engine("explore", mcmt_protocols::explore::run, share(2, 0), share(1, 0)),
    engine("invariants", mcmt_protocols::brab::run_narrow, share(8, 0), share(1, 200)),
    engine("invariants", mcmt_protocols::brab::run_wide, share(4, 4), share(1, 20)),
    engine("backward", mcmt_protocols::backward::run, share(2, 1), share(1, 20)),
    engine("bounded", mcmt_protocols::bounded::run, share(1, 30), share(1, 10)),
    engine("refine", mcmt_programs::refine::run, share(1, 0), share(8, 0)),
    engine("accelerate", mcmt_programs::accelerate::run, share(1, 0), share(2, 60)),
    engine("candidates", mcmt_programs::candidates::run, share(1, 0), share(2, 150)),
];

/// The names that [`Options::engine`] takes.
pub fn engine_names() -> impl Iterator<Item = &'static str> {
    ENGINES.chunk_by(|one, next| one.name == next.name).map(|strategies| strategies[0].name)
}

#[derive(Debug, Clone, Copy)]
pub struct Options<'a> {
    /// How many engines may run at once.
    pub jobs: usize,
    /// The one engine to run, in place of all.
    pub engine: Option<&'a str>,
    pub deadline: Instant,
}

/// Checks the evidence of a safe or unsafe answer from the named engine, and tells whether it holds.
pub type Accept<'a> = &'a (dyn Fn(&'static str, &Answer) -> bool + Sync);

/// Returns `Ok` once `accept` has accepted an answer; it is never called twice at once, nor again
/// after that. Otherwise the reason is the most telling one that an engine gave, and is empty if
/// none gave any.
pub fn solve(task: Task, options: Options, accept: Accept) -> Result<(), Unknown> {
    let is_program = mcmt_search::sequential::is_program(task.system);
    let chosen: Vec<_> = ENGINES
        .iter()
        .filter(|engine| options.engine.is_none_or(|name| name == engine.name))
        .collect();
    let shares =
        chosen.iter().map(|engine| if is_program { engine.programs } else { engine.protocols });
    let schedule = Schedule::new(options.jobs, shares);
    let stop = Arc::new(AtomicBool::new(false));
    let race = Race {
        task: Task { cancel: &stop, ..task },
        schedule: &schedule,
        accept,
        deadline: options.deadline,
        won: Mutex::new(false),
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
            task.cancel.load(Ordering::Relaxed) || Instant::now() >= options.deadline
        });
        stop.store(true, Ordering::Relaxed);
        schedule.close();
    });
    if *lock(&race.won) {
        return Ok(());
    }
    let reason = lock(&race.reasons).iter().copied().max();
    let progress = task.board.progress();
    Err(Unknown {
        reason: reason.and_then(|reason| reason.explain(task.system)).unwrap_or_default(),
        weakened: if let Some(Reason::WeakenedGuard(id)) = reason { Some(id) } else { None },
        safe_processes: progress.safe_processes,
        safe_steps: progress.safe_steps,
    })
}

struct Race<'a> {
    task: Task<'a>,
    schedule: &'a Arc<Schedule>,
    accept: Accept<'a>,
    deadline: Instant,
    won: Mutex<bool>,
    reasons: Mutex<Vec<Reason>>,
}

impl Race<'_> {
    fn run(&self, seat: usize, engine: &Engine) {
        self.schedule.enter(seat);
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let answer =
                self.task.checkpoint().map_or_else(Answer::from, |()| (engine.run)(self.task));
            self.judge(engine.name, answer)
        }));
        lock(&self.reasons).extend(attempt.unwrap_or(Some(Reason::Failed(engine.name))));
        self.schedule.leave(seat);
    }

    /// Gives the reason why the answer does not settle the task, if it does not.
    fn judge(&self, engine: &'static str, answer: Answer) -> Option<Reason> {
        if let Answer::Unknown(unknown) = answer {
            return Some(unknown);
        }
        let mut won = lock(&self.won);
        if *won || self.task.cancel.load(Ordering::Relaxed) {
            return None;
        }
        self.schedule.hold_others();
        self.task.board.prefer_own_stats();
        *won = (self.accept)(engine, &answer);
        if *won {
            self.task.cancel.store(true, Ordering::Relaxed);
            self.schedule.close();
            return None;
        }
        self.schedule.release_others();
        // A check that ran out of time says nothing against the answer.
        (Instant::now() + SLACK < self.deadline).then_some(Reason::Rejected(engine))
    }
}
