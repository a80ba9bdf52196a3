//! Shares a few cores between many engines, by weight.
//!
//! Each engine has a clock that advances with its work, divided by its weight. The engines whose
//! clocks are furthest behind hold the turns, and hand them on at their checkpoints. A call into
//! the solver has no checkpoint, so an engine that overstays loses its turn where it stands: it
//! finishes the call beside the others, and pays for that time afterwards.

use std::cell::RefCell;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::lock;

/// How long a turn lasts.
const SLICE: Duration = Duration::from_millis(4);
/// How long a turn may last before it is taken away.
const OVERSTAY: Duration = Duration::from_millis(60);
/// How long the engines stand back for the check of an answer, which most likely ends the race.
const HOLD: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, Copy)]
pub struct Share {
    pub weight: u32,
    pub delay: Duration,
    /// After so much work its weight falls to one. That suits an engine that wins soon or seldom.
    pub stamina: Duration,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Activity {
    Waiting,
    Running(Instant),
    Overstaying,
    Gone,
}

struct Seat {
    weight: u32,
    stamina: Duration,
    clock: Duration,
    activity: Activity,
}

struct Table {
    seats: Vec<Seat>,
    held_until: Option<Instant>,
    closed: bool,
}

pub struct Schedule {
    jobs: usize,
    table: Mutex<Table>,
    /// One for each seat, and a last one for the supervisor.
    wakers: Vec<Condvar>,
}

struct Turn {
    schedule: Arc<Schedule>,
    seat: usize,
    since: Instant,
}

thread_local! {
    static TURN: RefCell<Option<Turn>> = const { RefCell::new(None) };
}

/// Hands on this thread's turn if it is over, and waits for the next.
pub(crate) fn checkpoint() {
    TURN.with_borrow_mut(|turn| {
        let Some(turn) = turn else { return };
        let spent = turn.since.elapsed();
        if spent >= SLICE {
            let mut table = lock(&turn.schedule.table);
            let seat = &mut table.seats[turn.seat];
            seat.stamina = seat.stamina.saturating_sub(spent);
            seat.clock += if seat.stamina.is_zero() { spent } else { spent / seat.weight };
            seat.activity = Activity::Waiting;
            turn.schedule.wait(table, turn.seat);
            turn.since = Instant::now();
        }
    });
}

/// Runs a check that most likely ends the race, while the other engines stand back. It is given the
/// number of cores. The engine pays for the time at its next checkpoint.
pub fn with_all_cores<T>(check: impl FnOnce(usize) -> T) -> T {
    let Some(schedule) = TURN.with_borrow(|turn| Some(turn.as_ref()?.schedule.clone())) else {
        return check(1);
    };
    lock(&schedule.table).held_until = Some(Instant::now() + HOLD);
    let result = check(schedule.jobs);
    schedule.release_others();
    result
}

impl Schedule {
    pub fn new(jobs: usize, shares: impl Iterator<Item = Share>) -> Arc<Schedule> {
        let seat = |share: Share| Seat {
            weight: share.weight.max(1),
            stamina: share.stamina,
            clock: share.delay,
            activity: Activity::Waiting,
        };
        let seats: Vec<_> = shares.map(seat).collect();
        let wakers = (0..=seats.len()).map(|_| Condvar::new()).collect();
        let table = Mutex::new(Table { seats, held_until: None, closed: false });
        Arc::new(Schedule { jobs: jobs.max(1), table, wakers })
    }

    /// Seats this thread, and waits for its first turn.
    pub fn enter(self: &Arc<Self>, seat: usize) {
        self.wait(lock(&self.table), seat);
        TURN.set(Some(Turn { schedule: self.clone(), seat, since: Instant::now() }));
    }

    pub fn leave(&self, seat: usize) {
        let mut table = lock(&self.table);
        table.seats[seat].activity = Activity::Gone;
        self.deal(&mut table);
        self.wakers[table.seats.len()].notify_one();
    }

    /// Keeps the engines waiting for a while.
    pub fn hold_others(&self) {
        lock(&self.table).held_until = Some(Instant::now() + HOLD);
    }

    pub fn release_others(&self) {
        lock(&self.table).held_until = None;
    }

    /// Lets every thread go on, so that it can see that it was cancelled.
    pub fn close(&self) {
        lock(&self.table).closed = true;
        self.wakers.iter().for_each(Condvar::notify_one);
    }

    /// Keeps the turns moving until the schedule is closed, all have left, or `over` says so.
    pub fn supervise(&self, over: impl Fn() -> bool) {
        let mut table = lock(&self.table);
        while !table.closed
            && table.seats.iter().any(|seat| seat.activity != Activity::Gone)
            && !over()
        {
            for seat in &mut table.seats {
                if matches!(seat.activity, Activity::Running(since) if since.elapsed() > OVERSTAY) {
                    seat.activity = Activity::Overstaying;
                }
            }
            self.deal(&mut table);
            let waker = &self.wakers[table.seats.len()];
            table =
                waker.wait_timeout(table, OVERSTAY / 4).unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    fn wait(&self, mut table: MutexGuard<Table>, seat: usize) {
        self.deal(&mut table);
        while !table.closed && table.seats[seat].activity == Activity::Waiting {
            table = self.wakers[seat].wait(table).unwrap_or_else(PoisonError::into_inner);
        }
    }

    /// Gives each free turn to the waiting engine that is furthest behind.
    fn deal(&self, table: &mut Table) {
        if table.held_until.is_some_and(|until| Instant::now() < until) {
            return;
        }
        let running =
            table.seats.iter().filter(|seat| matches!(seat.activity, Activity::Running(_))).count();
        for _ in running..self.jobs {
            let waiting = table
                .seats
                .iter_mut()
                .zip(&self.wakers)
                .filter(|(seat, _)| seat.activity == Activity::Waiting);
            let Some((seat, waker)) = waiting.min_by_key(|(seat, _)| seat.clock) else { return };
            seat.activity = Activity::Running(Instant::now());
            waker.notify_one();
        }
    }
}
