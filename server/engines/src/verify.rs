//! From a system to its verdicts and findings.
//!
//! This is where an engine's answer meets its check. "Safe" and "unsafe" come only from the proofs
//! and counterexamples of `mcmt-evidence`.

mod carry;
mod checks;
mod goals;
mod guide;
mod hints;
mod instances;
mod properties;
mod request;
mod search;
mod shorten;
mod vacuity;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::thread::{Builder, Scope};
use std::time::{Duration, Instant};

use mcmt_evidence::Budget;
use mcmt_search::Board;
use mcmt_search::lock;
use mcmt_system::{Event, Finding, Lemma, Progress, PropertyId, System, Trace};

use crate::lints::Lints;
use crate::portfolio::STACK_BYTES;
pub use request::{Mode, Previous, Request};
use vacuity::Start;

const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// Lints wait this long for the verdicts, and then run beside the search.
const LINTS_WAIT: Duration = Duration::from_millis(150);

/// The time for each group of lints. They take a few milliseconds unless the arithmetic is hard.
const LINTS_TIME: Duration = Duration::from_secs(1);

/// Emits each event as soon as it is settled. A property that has no verdict when this returns
/// ran out of time, or was cancelled.
pub fn verify(
    system: &System,
    request: &Request,
    cancel: &Arc<AtomicBool>,
    emit: &(dyn Fn(Event) + Sync),
) {
    let started = Instant::now();
    let budget = Budget { jobs: request.jobs, ..Budget::new(cancel) };
    let budget = budget.within(request.timeout.min(Duration::from_secs(u32::MAX.into())));
    emit(Event::Accelerations(mcmt_programs::accelerate::hints(system)));
    let start = vacuity::examine(system, &budget);
    if let Start::Impossible { axiom } = start {
        return emit(Event::Finding(Finding::Vacuous { axiom }));
    }
    let (lemmas, traces) =
        request.previous.as_ref().map(|it| carry::over(it, system)).unwrap_or_default();
    let expected = system.locations.as_ref().map_or(&[][..], |it| &it.guesses);
    let session = Session {
        started,
        guesses: [&system.hints[..], expected, &lemmas].concat(),
        traces: Mutex::new(traces),
        ..Session::new(system, request, budget, emit, start == Start::Possible)
    };
    if request.mode == Mode::LintsOnly {
        return session.look_for_faults();
    }
    let settled = std::thread::scope(|scope| {
        spawn(scope, "progress", || session.report_progress());
        let looking = spawn(scope, "lints", || session.look_for_faults());
        spawn(scope, "guide", || guide::follow(&session));
        if request.engine.is_none() && instances::takes(system) {
            spawn(scope, "instances", || instances::prove(&session));
        }
        if let Some(checks) = &system.checks {
            spawn(scope, "checks", || checks::settle(&session, checks));
        }
        if !system.goals.is_empty() {
            spawn(scope, "goals", || goals::settle(&session));
        }
        let finish = Finish(&session);
        properties::settle(&session, system.properties().map(|(id, _)| id).collect());
        drop(finish);
        let settled = Instant::now();
        if !looking {
            session.look_for_faults();
        }
        settled
    });
    tracing::info!("lints, hints and checks took {:.1?} more", settled.elapsed());
}

fn spawn<'s>(scope: &'s Scope<'s, '_>, name: &'s str, work: impl FnOnce() + Send + 's) -> bool {
    let work = move || tracing::info_span!("beside", name = %name).in_scope(work);
    Builder::new().name(name.to_owned()).stack_size(STACK_BYTES).spawn_scoped(scope, work).is_ok()
}

/// What the parts of one verification have in common.
struct Session<'a> {
    system: &'a System,
    request: &'a Request,
    budget: Budget,
    emit: &'a (dyn Fn(Event) + Sync),
    started: Instant,
    /// Unless this is known, a proof may be a proof of nothing.
    has_initial_state: bool,
    guesses: Vec<Lemma>,
    /// Lemmas and properties that have passed the check, and are inductive together.
    proved: Mutex<Vec<Lemma>>,
    /// Runs that were bad for something, and may be for something else.
    traces: Mutex<Vec<Trace>>,
    /// The properties that a run breaks.
    refuted: Mutex<BTreeSet<PropertyId>>,
    /// Whether the hints and the last proof have had their check.
    has_checked_guesses: AtomicBool,
    /// The boards of the searches for verdicts so far, and whether each was for all that were open.
    boards: Mutex<Vec<(Arc<Board>, bool)>>,
    /// No more verdicts will come.
    finished: Mutex<bool>,
    finishing: Condvar,
    /// Set at the same time. It cancels the work that is of use only while a verdict is awaited.
    has_finished: Arc<AtomicBool>,
}

/// Lets the other threads end, even if the search for verdicts panics.
struct Finish<'s, 'a>(&'s Session<'a>);

impl Drop for Finish<'_, '_> {
    fn drop(&mut self) {
        *lock(&self.0.finished) = true;
        self.0.has_finished.store(true, Ordering::Relaxed);
        self.0.finishing.notify_all();
    }
}

impl<'a> Session<'a> {
    fn new(
        system: &'a System,
        request: &'a Request,
        budget: Budget,
        emit: &'a (dyn Fn(Event) + Sync),
        has_initial_state: bool,
    ) -> Session<'a> {
        Session {
            system,
            request,
            budget,
            emit,
            started: Instant::now(),
            has_initial_state,
            guesses: Vec::new(),
            proved: Mutex::default(),
            traces: Mutex::default(),
            refuted: Mutex::default(),
            has_checked_guesses: AtomicBool::new(false),
            boards: Mutex::default(),
            finished: Mutex::new(request.mode == Mode::LintsOnly),
            finishing: Condvar::new(),
            has_finished: Arc::default(),
        }
    }

    fn proved(&self) -> Vec<Lemma> {
        lock(&self.proved).clone()
    }

    /// On the command line a bad run settles the file, and nobody waits for the rest.
    fn is_hurried(&self) -> bool {
        self.request.mode == Mode::UntilUnsafe && !lock(&self.refuted).is_empty()
    }

    /// Those that are neither proved nor refuted.
    fn open_properties(&self) -> Vec<PropertyId> {
        // A guard lives to the end of its statement, and no thread may hold two of these locks.
        let refuted = lock(&self.refuted).clone();
        let proved = lock(&self.proved);
        let properties = self.system.properties();
        let open = properties.filter(|(id, bad)| !refuted.contains(id) && !proved.contains(bad));
        open.map(|(id, _)| id).collect()
    }

    fn add_proved<'l>(&self, lemmas: impl IntoIterator<Item = &'l Lemma>) {
        let mut proved = lock(&self.proved);
        let known: rustc_hash::FxHashSet<_> = proved.iter().cloned().collect();
        proved.extend(lemmas.into_iter().filter(|lemma| !known.contains(lemma)).cloned());
    }

    /// Tells whether the verdicts were finished within the time.
    fn wait_for_verdicts(&self, time: Duration) -> bool {
        let waited = self.finishing.wait_timeout_while(lock(&self.finished), time, |done| !*done);
        waited.map_or(true, |(finished, _)| *finished)
    }

    fn report_progress(&self) {
        while !self.wait_for_verdicts(PROGRESS_INTERVAL) {
            self.emit_progress();
        }
    }

    fn emit_progress(&self) {
        (self.emit)(Event::Progress(self.progress()));
    }

    /// The work of all searches together, and the best bounds that hold for every open property.
    fn progress(&self) -> Progress {
        let boards = lock(&self.boards);
        let progress = boards.iter().map(|(board, is_for_all)| match board.progress() {
            progress if *is_for_all => progress,
            progress => Progress { safe_processes: None, safe_steps: None, ..progress },
        });
        let total = progress.reduce(|earlier, mut later| {
            let (sum, more) = (&mut later.stats, earlier.stats);
            sum.depth = sum.depth.max(more.depth);
            sum.nodes += more.nodes;
            sum.deleted += more.deleted;
            sum.smt_calls += more.smt_calls;
            sum.invariants += more.invariants;
            sum.refinements += more.refinements;
            Progress {
                stats: later.stats,
                states: later.states + earlier.states,
                safe_processes: later.safe_processes.max(earlier.safe_processes),
                safe_steps: later.safe_steps.max(earlier.safe_steps),
            }
        });
        total.unwrap_or_default()
    }

    fn look_for_faults(&self) {
        let report = |finding| (self.emit)(Event::Finding(finding));
        let budget = || match self.request.mode {
            Mode::LintsOnly => self.budget.clone(),
            Mode::UntilUnsafe | Mode::EveryProperty => self.budget.within(LINTS_TIME),
        };
        let mut lints = Lints::new(self.system, &report);
        self.wait_for_verdicts(LINTS_WAIT);
        lints.check_each_part(&budget());
        while !self.wait_for_verdicts(Duration::from_secs(3600)) {}
        lints.check_reachability(&self.proved(), &budget());
    }
}
