//! Past a limit comes a `limit` error, and below it nothing overflows, on a test's small stack too.

use mcmt_analysis::Language::{self, Cubicle, Mcmt};
use mcmt_analysis::{Code, analyze};
use mcmt_syntax::limits::{MOST_BYTES, MOST_DEPTH, MOST_DIGITS, MOST_PROCESS_VARIABLES};

const CUBICLE: &str =
    "var X : int  array A[proc] : int  init { X = 0 }  unsafe { A[#1] = 1 } number_procs 1\n";
const MCMT: &str = ":local a int\n:initial\n:cnj true\n:u_cnj (= a[z1] 1)\n";

fn errors(language: Language, rest: &str) -> Vec<Code> {
    let analysis =
        analyze(language, &format!("{}{rest}", if language == Mcmt { MCMT } else { CUBICLE }));
    let mut codes: Vec<Code> =
        analysis.diagnostics.iter().filter(|it| it.is_error()).map(|it| it.code).collect();
    codes.dedup();
    codes
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

fn each(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn depth() {
    let shapes: [(Language, &dyn Fn(usize) -> String); 8] = [
        (Cubicle, &|n| format!("unsafe {{ {} }}", nested("(", "X = 1", ")", n))),
        (Cubicle, &|n| format!("unsafe {{ {} }}", nested("not ", "X = 1", "", n))),
        (Cubicle, &|n| format!("unsafe {{ {} = 1 }}", nested("", "X", " + X", n))),
        (Cubicle, &|n| {
            format!("transition t () {{ X := case {} }}", each(n, |k| format!("| X = {k} : {k} ")))
        }),
        (Mcmt, &|n| format!(":u_cnj (= 1 {})", nested("(+ 1 ", "z1", ")", n))),
        (Mcmt, &|n| format!(":u_cnj (= 1 (+ {}))", "z1 ".repeat(n))),
        (Mcmt, &|n| format!(":u_cnj (= 1 {})", nested("a[", "z1", "]", n))),
        (Mcmt, &|n| {
            format!(
                ":transition\n:var j\n:numcases {n}\n{}",
                each(n, |k| format!(":case (= a[j] {k})\n:val {}\n", k + 1))
            )
        }),
    ];
    for (language, shape) in shapes {
        assert_eq!(errors(language, &shape(MOST_DEPTH - 10)), [], "{}", shape(2));
        assert_eq!(errors(language, &shape(10 * MOST_DEPTH)), [Code::Limit], "{}", shape(2));
    }
}

#[test]
fn a_long_conjunction_is_not_deep() {
    assert_eq!(
        errors(
            Cubicle,
            &format!("unsafe {{ {} true }}", each(10_000, |k| format!("X <> {k} && ")))
        ),
        []
    );
}

#[test]
fn expansion() {
    let lets = each(60, |k| format!("(v{} (+ v{k} v{k})) ", k + 1));
    assert_eq!(errors(Mcmt, &format!(":u_cnj (let ((v0 z1) {lets}) (= v60 0))")), [Code::Limit]);
    let macros = each(60, |k| format!(":smt (define (f{} p::int)::int (f{k} (+ p p)))\n", k + 1));
    assert_eq!(errors(Mcmt, &format!(":smt (define (f0 p::int)::int p)\n{macros}")), [Code::Limit]);
    let squares = each(60, |k| format!("(v{} (* v{k} v{k})) ", k + 1));
    assert_eq!(errors(Mcmt, &format!(":u_cnj (let ((v0 3) {squares}) (= v60 0))")), [Code::Limit]);
    let predicates = each(60, |k| format!("predicate p{}() {{ p{k}() || p{k}() }}\n", k + 1));
    assert_eq!(errors(Cubicle, &format!("predicate p0() {{ true }}\n{predicates}")), [Code::Limit]);
}

#[test]
fn size_digits_variables_and_errors() {
    assert_eq!(errors(Cubicle, &" ".repeat(MOST_BYTES)), [Code::Limit]);
    assert_eq!(errors(Mcmt, &format!(":u_cnj (= z1 {})", "9".repeat(MOST_DIGITS))), []);
    assert_eq!(
        errors(Mcmt, &format!(":u_cnj (= z1 {})", "9".repeat(MOST_DIGITS + 1))),
        [Code::Limit]
    );
    let processes = |count| format!("unsafe ({}) {{ true }}", each(count, |k| format!("p{k} ")));
    assert_eq!(errors(Cubicle, &processes(MOST_PROCESS_VARIABLES)), []);
    assert_eq!(errors(Cubicle, &processes(MOST_PROCESS_VARIABLES + 1)), [Code::Limit]);
    assert_eq!(errors(Cubicle, &"var :\n".repeat(10_000)), [Code::Syntax, Code::Limit]);
    assert_eq!(
        errors(Cubicle, &format!("unsafe {{ {} }}", "X = = ".repeat(20_000))),
        [Code::Syntax]
    );
}
