//! Runs the engines side by side, and stops at the first answer that passes its check.
//!
//! No one engine wins on every spec, and none can tell beforehand that it will lose. So all of
//! them run, each on its own thread, and a [`Schedule`] shares the cores between them by weights that
//! depend on the kind of system alone.

mod roster;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use mcmt_search::schedule::Schedule;
use mcmt_search::{Answer, Board, Heuristic, Reason, Task, lock};
use mcmt_system::{Lemma, Pattern, System};
use tracing::{Span, debug, info, info_span};

use roster::{DATABASE_ENGINES, ENGINES, Engine};

/// Expressions nest up to a thousand deep, and the engines recurse over them.
pub(crate) const STACK_BYTES: usize = 64 << 20;

/// A check may notice the time limit this much before the portfolio does.
const SLACK: Duration = Duration::from_millis(20);

/// Z3 cannot be interrupted at every point. An engine that has not stopped by then is left behind.
const LONGEST_WAIT: Duration = Duration::from_millis(200);

/// The names that [`Options::engine`] takes.
pub fn engine_names() -> impl Iterator<Item = &'static str> {
    ENGINES.chunk_by(|one, next| one.name == next.name).map(|strategies| strategies[0].name)
}

/// What the engines are given. It is their own, since one may outlive the race.
pub struct Entry {
    pub system: System,
    pub bad: Vec<Pattern>,
    pub guesses: Vec<Lemma>,
    pub board: Arc<Board>,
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
    entry: Entry,
    options: Options,
    check: Check<Evidence>,
) -> Result<Evidence, Reason> {
    let is_program = mcmt_search::sequential::is_program(&entry.system);
    let is_chosen = |engine: &&Engine| {
        options.engine.map_or(Heuristic::named(engine.name).is_on(), |it| it == engine.name)
    };
    let chosen: Vec<_> = (if entry.system.database.is_some() { DATABASE_ENGINES } else { ENGINES })
        .iter()
        .filter(is_chosen)
        .filter(|engine| (engine.takes)(&entry.system))
        .collect();
    let shares =
        chosen.iter().map(|engine| if is_program { engine.programs } else { engine.protocols });
    let (claims, inbox) = mpsc::channel();
    let race = Arc::new(Race {
        entry,
        stop: Arc::default(),
        schedule: Schedule::new(options.jobs, shares),
        claims,
        deadline: options.deadline,
        span: Span::current(),
        reasons: Mutex::new(vec![Reason::Cancelled; chosen.len()]),
    });
    // Nothing is ever sent. The channel closes when the last engine ends.
    let (running, all_ended) = mpsc::channel::<()>();
    for (seat, engine) in chosen.into_iter().enumerate() {
        let (own, running) = (race.clone(), running.clone());
        let run = move || {
            own.run(seat, engine);
            drop(running);
        };
        if large_stack(engine.name).spawn(run).is_err() {
            race.schedule.leave(seat);
        }
    }
    drop(running);
    let evidence = std::thread::scope(|scope| {
        let judge = large_stack("check").spawn_scoped(scope, || race.judge(inbox, check));
        race.schedule.supervise(|| Instant::now() >= options.deadline || (options.is_moot)());
        race.end();
        judge.ok()?.join().ok()?
    });
    let _ = all_ended.recv_timeout(LONGEST_WAIT);
    evidence
        .ok_or_else(|| lock(&race.reasons).iter().copied().max().unwrap_or(Reason::NotApplicable))
}

fn large_stack(name: &str) -> std::thread::Builder {
    std::thread::Builder::new().name(name.to_owned()).stack_size(STACK_BYTES)
}

struct Race {
    entry: Entry,
    stop: Arc<AtomicBool>,
    schedule: Arc<Schedule>,
    /// `None` tells the judge that the race is over.
    claims: mpsc::Sender<Option<Claim>>,
    deadline: Instant,
    span: Span,
    /// For each seat, why its engine has not settled the task.
    reasons: Mutex<Vec<Reason>>,
}

/// An answer on its way to the check.
struct Claim {
    engine: &'static str,
    answer: Answer,
    span: Span,
    /// It is told why the answer does not settle the task, if it does not.
    reply: mpsc::Sender<Reason>,
}

impl Race {
    fn run(&self, seat: usize, engine: &Engine) {
        self.schedule.enter(seat);
        let _span = info_span!(parent: &self.span, "engine", name = %engine.name).entered();
        let Entry { system, bad, guesses, board } = &self.entry;
        let task = Task { system, bad, guesses, board, cancel: &self.stop };
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let answer = task.checkpoint().map_or_else(Answer::from, |()| (engine.run)(task));
            log(&answer);
            self.submit(engine.name, answer)
        }));
        lock(&self.reasons)[seat] = attempt.unwrap_or(Reason::Failed(engine.name));
        self.schedule.leave(seat);
    }

    /// Waits for the check of the answer.
    fn submit(&self, engine: &'static str, answer: Answer) -> Reason {
        match answer {
            Answer::Unknown(reason) => return reason,
            _ if self.stop.load(Ordering::Relaxed) => return Reason::Cancelled,
            _ => self.entry.board.prefer_own_stats(),
        }
        let (reply, rejection) = mpsc::channel();
        let _ = self.claims.send(Some(Claim { engine, answer, span: Span::current(), reply }));
        rejection.recv().unwrap_or(Reason::Cancelled)
    }

    /// Checks the answers as they come, until one holds.
    fn judge<Evidence>(
        &self,
        inbox: mpsc::Receiver<Option<Claim>>,
        check: Check<Evidence>,
    ) -> Option<Evidence> {
        for Claim { engine, answer, span, reply } in inbox.into_iter().map_while(|claim| claim) {
            (!self.stop.load(Ordering::Relaxed)).then_some(())?;
            self.schedule.hold_others();
            let reason =
                match catch_unwind(AssertUnwindSafe(|| span.in_scope(|| check(engine, &answer)))) {
                    Ok(Some(evidence)) => {
                        self.end();
                        return Some(evidence);
                    }
                    // A check that ran out of time says nothing against the answer.
                    Ok(None) if Instant::now() + SLACK >= self.deadline => Reason::Cancelled,
                    Ok(None) => Reason::Rejected(engine),
                    Err(_) => Reason::Failed(engine),
                };
            self.schedule.release_others();
            let _ = reply.send(reason);
        }
        None
    }

    fn end(&self) {
        self.stop.store(true, Ordering::Relaxed);
        self.schedule.close();
        let _ = self.claims.send(None);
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
