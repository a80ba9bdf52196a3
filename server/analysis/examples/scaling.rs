//! Shows that the front end's time and memory grow linearly, and how soon each limit answers.
//!
//! Run it with `cargo run --release -p mcmt-analysis --example scaling`. Each row is a process of
//! its own, so that its peak memory is its own too. That figure needs Linux.

use std::process::Command;
use std::time::Instant;

use mcmt_analysis::{Analyzer, Language, Span};

/// About the size of FLASH, the largest public spec in either language.
const BASE_BYTES: usize = 130_000;

const CUBICLE: &str = "var X : int\narray A[proc] : int\ninit { X = 0 }\nunsafe { X < 0 }\n";
const MCMT: &str = ":local a int\n:global g int\n:initial\n:cnj true\n:u_cnj (< g 0)\n";
const C: &str = "int main() { int x, y; ";

/// A start, then numbered pieces up to a size, then an end. No two pieces are equal.
struct Shape {
    name: &'static str,
    start: [&'static str; 2],
    piece: fn(usize) -> String,
    end: &'static str,
}

const SHAPES: [Shape; 13] = [
    Shape {
        name: "MCMT transitions",
        start: [MCMT, ""],
        piece: |k| {
            format!(
                ":transition\n:var x\n:var j\n:guard (= a[x] {k})\n:numcases 2\n\
             :case (= x j)\n :val {k}\n :val g\n:case\n :val a[j]\n :val g\n"
            )
        },
        end: "",
    },
    Shape {
        name: "Cubicle transitions",
        start: [CUBICLE, ""],
        piece: |k| {
            format!("transition t{k} (i) requires {{ A[i] = {k} && X > 0 }} {{ A[i] := X + 1 }}\n")
        },
        end: "",
    },
    Shape {
        name: "declarations",
        start: [CUBICLE, ""],
        piece: |k| format!("var V{k} : int\n"),
        end: "",
    },
    Shape {
        name: "one conjunction",
        start: [CUBICLE, "unsafe {"],
        piece: |k| format!(" X <> {k} &&"),
        end: " true }",
    },
    Shape {
        name: "unknown names",
        start: [MCMT, ""],
        piece: |k| format!(":u_cnj (= g v{k})\n"),
        end: "",
    },
    Shape {
        name: "nesting",
        start: [CUBICLE, "unsafe {"],
        piece: |_| " not".to_owned(),
        end: " true }",
    },
    Shape {
        name: "macro doubling",
        start: [MCMT, ":smt (define (f0 p::int)::int p)\n"],
        piece: |k| format!(":smt (define (f{} p::int)::int (+ (f{k} p) (f{k} p)))\n", k + 1),
        end: "",
    },
    Shape {
        name: "syntax errors",
        start: [CUBICLE, ""],
        piece: |k| format!("var {k} :\n"),
        end: "",
    },
    Shape {
        name: "a late error",
        start: [CUBICLE, "unsafe {"],
        piece: |k| format!(" X <> {k} &&"),
        end: " }",
    },
    Shape {
        name: "C statements",
        start: [C, ""],
        piece: |k| format!("x = y + {k}; /* {:40} */\n", ""),
        end: "assert(x); }",
    },
    Shape {
        name: "C branches",
        start: [C, ""],
        piece: |k| format!("if (x == {k}) y++;\n"),
        end: "assert(y); }",
    },
    Shape {
        name: "C loops",
        start: [C, ""],
        piece: |k| format!("while (x < {k}) x++;\n"),
        end: "assert(x); }",
    },
    Shape {
        name: "C call doubling",
        start: [C, "f0(); }\n"],
        piece: |k| format!("void f{k}() {{ f{0}(); f{0}(); }}\n", k + 1),
        end: "",
    },
];

fn main() -> std::io::Result<()> {
    let arguments: Vec<usize> = std::env::args().skip(1).filter_map(|it| it.parse().ok()).collect();
    if let [shape, factor] = arguments[..] {
        measure(&SHAPES[shape], factor);
        return Ok(());
    }
    println!(
        "{:20} {:>9} {:>9} {:>9} {:>9}  result",
        "shape", "size kB", "open ms", "edit ms", "peak MiB"
    );
    for shape in 0..SHAPES.len() {
        for factor in [1, 10, 30] {
            Command::new(std::env::current_exe()?)
                .args([shape, factor].map(|it| it.to_string()))
                .status()?;
        }
    }
    Ok(())
}

fn measure(shape: &Shape, factor: usize) {
    let (mut text, mut pieces) = (shape.start.concat(), (0..).map(shape.piece));
    while text.len() < factor * BASE_BYTES {
        text.extend(pieces.next());
    }
    text.push_str(shape.end);
    let language = match shape.start[0] {
        MCMT => Language::Mcmt,
        CUBICLE => Language::Cubicle,
        _ => Language::C,
    };

    let started = Instant::now();
    let mut analyzer = Analyzer::new(language, &text);
    let error =
        analyzer.snapshot().diagnostics.iter().filter(|it| it.is_error()).map(|it| it.code).max();
    let (open, peak) = (started.elapsed(), peak_mebibytes());
    let middle = text[..text.len() / 2].rfind(' ').unwrap_or(0);
    let started = Instant::now();
    analyzer.edit(Span::at(middle), " ");
    analyzer.snapshot();
    let [open, edit] = [open, started.elapsed()].map(|time| time.as_secs_f64() * 1000.0);
    let result = error.map_or("lowered", |code| code.as_str());
    let peak = peak.map_or("?".to_owned(), |peak| peak.to_string());
    println!("{:20} {:9} {open:9.1} {edit:9.1} {peak:>9}  {result}", shape.name, text.len() / 1000);
}

fn peak_mebibytes() -> Option<usize> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(kibibytes.trim_end_matches("kB").trim().parse::<usize>().ok()? / 1024)
}
