//! A look at the processes that a test has started, through Linux's `/proc`.

use crate::eventually;

/// The state and the parent. The name before them may hold spaces and parentheses.
fn state_and_parent(process: u32) -> Option<(String, u32)> {
    let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let mut fields = stat.rsplit_once(')')?.1.split_whitespace();
    Some((fields.next()?.to_owned(), fields.next()?.parse().ok()?))
}

/// An orphan that has ended may wait long to be reaped, in a container, and does not count.
pub fn is_running(process: u32) -> bool {
    state_and_parent(process).is_some_and(|(state, _)| state != "Z")
}

/// The children, those that are not yet reaped included.
pub fn children(parent: u32) -> Vec<u32> {
    let entries = std::fs::read_dir("/proc").expect("this test needs Linux's /proc");
    let all: Vec<u32> =
        entries.filter_map(|it| it.ok()?.file_name().to_str()?.parse().ok()).collect();
    // Newest first: a worker is then never counted beside one that ended before it started.
    all.into_iter()
        .rev()
        .filter(|it| state_and_parent(*it).is_some_and(|it| it.1 == parent))
        .collect()
}

/// Waits for a worker of this parent that is well into its search.
pub fn busy_worker(parent: u32) -> u32 {
    const TICKS: u64 = 10;
    let ticks = |process: u32| -> Option<u64> {
        let stat = std::fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
        stat.rsplit_once(')')?.1.split_whitespace().nth(11)?.parse().ok()
    };
    eventually("a worker is busy", || {
        children(parent).into_iter().find(|it| ticks(*it) >= Some(TICKS))
    })
}

pub fn wait_until_gone(process: u32) {
    eventually("the process has ended", || (!is_running(process)).then_some(()));
}

pub fn resident_kibibytes(process: u32) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).expect("it is running");
    let field = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    field.and_then(|it| it.trim_end_matches("kB").trim().parse().ok()).expect("it has memory")
}

pub fn signal(process: u32, signal: i32) {
    // SAFETY: `kill` takes no pointers.
    assert_eq!(unsafe { libc::kill(process as libc::pid_t, signal) }, 0, "the process is there");
}
