//! A small file that stands for a huge one gets a `limit` error, in little memory.

use std::os::unix::process::CommandExt;

use mcmt_tests::{Finished, Folder};

/// The cap counts the stacks that threads reserve, as well as the heap.
const MOST_BYTES: libc::rlim_t = 640 << 20;

fn doubling(first: &str, next: impl Fn(usize, usize) -> String, last: &str) -> String {
    format!("{first}\n{}{last}\n", (0..60).map(|k| next(k + 1, k) + "\n").collect::<String>())
}

#[test]
fn limits_answer_under_a_memory_cap() {
    let mcmt = ":global g int\n:initial\n:cnj true\n:smt (define (f0 p::int)::int p)";
    let cubicle = "var X : int\ninit { X = 0 }\npredicate p0() { X < 0 }";
    let define = |new, old| format!(":smt (define (f{new} p::int)::int (f{old} (+ p p)))");
    let predicate = |new, old| format!("predicate p{new}() {{ p{old}() || p{old}() }}");
    let call = |new, old| format!("void f{new}() {{ f{old}(); f{old}(); }}");
    let expand = |new, old| format!("#define M{new} M{old} M{old}");
    let files = [
        ("macros.in", doubling(mcmt, define, ":u_cnj (< (f60 g) 0)")),
        ("predicates.cub", doubling(cubicle, predicate, "unsafe { p60() }")),
        ("calls.c", doubling("void f0() {}", call, "int main() { f60(); }")),
        ("macros.c", doubling("", expand, "M60")),
        ("nested.cub", format!("{cubicle}\nunsafe {{ {} true }}", "not ".repeat(100_000))),
        ("large.cub", "(* *)\n".repeat(1 << 20)),
    ];
    let folder = Folder::default();
    for (name, text) in files {
        folder.write(name, text);
        let mut command = folder.command(&["check", "--format", "json", name]);
        let cap = libc::rlimit { rlim_cur: MOST_BYTES, rlim_max: MOST_BYTES };
        // SAFETY: `setrlimit` is a bare system call, and so may be made between fork and exec.
        let set_cap = move || match unsafe { libc::setrlimit(libc::RLIMIT_DATA, &cap) } {
            0 => Ok(()),
            _ => Err(std::io::Error::last_os_error()),
        };
        let finished = Finished::from(unsafe { command.pre_exec(set_cap) }.output().unwrap());
        assert_eq!(finished.status, Some(2), "{name}: {}", finished.stderr);
        let report = finished.json();
        let diagnostics = report["diagnostics"].as_array().unwrap();
        assert!(diagnostics.iter().any(|it| it["code"] == "limit"), "{name}: {report}");
    }
}
