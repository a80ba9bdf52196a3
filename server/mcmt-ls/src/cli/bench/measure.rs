//! Runs one process to its end or to a time limit, and asks the kernel what it used.

use std::io::{self, Read, Seek};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use crate::cli::interrupt;
use crate::worker::peak_resident_bytes;

pub struct Measurement {
    /// Standard output and standard error together.
    pub output: String,
    pub elapsed: Duration,
    /// The peak resident memory of the largest process, among it and its children.
    pub peak_bytes: u64,
}

pub fn measure(command: &mut Command, limit: Duration) -> io::Result<Measurement> {
    // A file, unlike a pipe, never makes a talkative process wait for us.
    let mut log = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?).process_group(0);
    let started = Instant::now();
    let leader = command.spawn()?.id() as libc::pid_t;
    // SAFETY: `kill` takes no pointers. The group is the one made above.
    let kill_group = move || _ = unsafe { libc::kill(-leader, libc::SIGKILL) };
    let _guard = interrupt::on_interrupt(move || {
        kill_group();
        std::process::exit(interrupt::EXIT_STATUS.into());
    });
    let (done, wait) = mpsc::channel::<()>();
    std::thread::spawn(move || {
        if wait.recv_timeout(limit) == Err(mpsc::RecvTimeoutError::Timeout) {
            kill_group();
        }
    });
    // SAFETY: `rusage` is plain integers, and the pointer is to a live local.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    while unsafe { libc::wait4(leader, std::ptr::null_mut(), 0, &raw mut usage) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    let elapsed = started.elapsed();
    drop(done);
    let mut bytes = Vec::new();
    log.rewind()?;
    log.read_to_end(&mut bytes)?;
    let output = anstream::adapter::strip_str(&String::from_utf8_lossy(&bytes)).to_string();
    Ok(Measurement { output, elapsed, peak_bytes: peak_resident_bytes(&usage) })
}
