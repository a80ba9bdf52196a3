//! The worker's side: read the order, verify, and leave without tearing anything down.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::process::ExitCode;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use mcmt_engines::Request;
use mcmt_engines::simulate::simulate;

use super::wire::{self, Reply};
use super::{OUT_OF_MEMORY, Order};

/// Between two looks at the memory a process can touch some tens of mebibytes.
const MEMORY_WATCH_INTERVAL: Duration = Duration::from_millis(10);
const WATCH_STACK_BYTES: usize = 256 << 10;
const BACKGROUND_NICENESS: i32 = 10;

pub fn serve() -> ExitCode {
    let (Ok(replies), Ok(order)) = (take_output(), wire::receive::<Order>(&mut io::stdin())) else {
        return ExitCode::FAILURE;
    };
    if order.in_background {
        // SAFETY: no pointers are passed. Threads that start later inherit the niceness.
        unsafe { libc::nice(BACKGROUND_NICENESS) };
    }
    let watch = || std::thread::Builder::new().stack_size(WATCH_STACK_BYTES);
    let most_bytes = order.limits.mebibytes.saturating_mul(1 << 20);
    if watch().spawn(leave_with_parent).and(watch().spawn(move || leave_above(most_bytes))).is_err()
    {
        return ExitCode::FAILURE;
    }
    super::log::start();
    let replies = Mutex::new(replies);
    let reply = |reply: Reply| {
        let mut replies = replies.lock().unwrap_or_else(PoisonError::into_inner);
        if wire::send(&mut *replies, &reply).is_err() {
            leave(1);
        }
    };
    if let Some(request) = &order.simulation {
        reply(Reply::Simulated(simulate(&order.system, request, order.limits.search_time())));
        reply(Reply::Finished);
        leave(0)
    }
    let request = Request {
        timeout: order.limits.search_time(),
        jobs: if order.limits.jobs > 0 { order.limits.jobs } else { Request::default().jobs },
        engine: order.engine,
        mode: order.mode,
        previous: order.previous,
    };
    // The parent cancels by killing, so the signal is never set.
    mcmt_engines::verify(&order.system, &request, &Arc::default(), &|it| reply(Reply::Event(it)));
    reply(Reply::Finished);
    leave(0)
}

/// Keeps standard output for the replies. Whatever a library prints goes to standard error.
fn take_output() -> io::Result<File> {
    let output = io::stdout().as_fd().try_clone_to_owned()?;
    // SAFETY: both descriptors are the standard ones, which nothing owns.
    unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) };
    Ok(output.into())
}

/// Only the parent holds the other end of standard input, so it closes however the parent dies.
fn leave_with_parent() {
    let _ = io::copy(&mut io::stdin(), &mut io::sink());
    leave(1)
}

/// The cap is on resident memory. One on address space would count the threads' untouched stacks.
fn leave_above(most_bytes: u64) {
    while resident_bytes() <= most_bytes {
        std::thread::sleep(MEMORY_WATCH_INTERVAL);
    }
    leave(OUT_OF_MEMORY)
}

/// On Linux the peak in `rusage` includes the parent's at the time of the spawn, so it comes second.
fn resident_bytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let field = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    if let Some(kibibytes) =
        field.and_then(|it| it.trim_end_matches("kB").trim().parse::<u64>().ok())
    {
        return kibibytes << 10;
    }
    // SAFETY: `rusage` is plain integers, and the pointer is to a live local.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    unsafe { libc::getrusage(libc::RUSAGE_SELF, &raw mut usage) };
    peak_resident_bytes(&usage)
}

pub fn peak_resident_bytes(usage: &libc::rusage) -> u64 {
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    usage.ru_maxrss as u64 * unit
}

/// Skips the destructors, Z3's among them, which other threads may be in the middle of using.
fn leave(status: i32) -> ! {
    // SAFETY: nothing is buffered, and the call does not return.
    unsafe { libc::_exit(status) }
}
