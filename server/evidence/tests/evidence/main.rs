//! Evidence that is right passes, and evidence that is a little wrong does not.

mod certificate;
mod exhaustion;
mod folds;
mod induction;
mod replay;
mod verdicts;

use std::sync::Arc;

use mcmt_analysis::{Language, lower_text};
use mcmt_system::{Domain, Expr, Kind, Lemma, System};

const LOCK: &str = "
    type location = Idle | Want | Crit
    var Busy : bool
    array At[proc] : location
    init (p) { At[p] = Idle && Busy = False }
    unsafe (p q) { At[p] = Crit && At[q] = Crit }
    transition request (p) requires { At[p] = Idle } { At[p] := Want }
    transition enter (p) requires { At[p] = Want && Busy = False } { At[p] := Crit; Busy := True }
    transition leave (p) requires { At[p] = Crit } { At[p] := Idle; Busy := False }
";

const LOCK_LEMMA: &str = "invariant (p) { At[p] = Crit && Busy = False }\n";

/// Copies an array backwards, and then tests any one cell. The hint needs [`over_values`].
const REVERSE: &str = "
    :index int
    :local a int
    :local b int
    :global pc int
    :global i int
    :global n int
    :eevar k int
    :initial
    :var x
    :cnj (= pc 0) (= i 0)
    :unsafe
    :var x
    :cnj (= pc 1)
    :suggested_negated_invariants
    :var x
    :cnj (<= 0 x) (< x i) (not (= b[x] a[x]))
    :end_of_suggested_negated_invariants
    :transition
    :var j
    :guard (= pc 0) (< i n)
    :numcases 2
    :case (= j i)
    :val a[j]
    :val a[(- (- n 1) i)]
    :val 0
    :val (+ i 1)
    :val n
    :case
    :val a[j]
    :val b[j]
    :val 0
    :val (+ i 1)
    :val n
    :transition
    :var j
    :guard (= pc 0) (= i n) (<= 0 k) (< k n) (not (= a[k] b[(- (- n 1) k)]))
    :numcases 1
    :case
    :val a[j]
    :val b[j]
    :val 1
    :val i
    :val n
";

fn cubicle(text: &str) -> Arc<System> {
    lower_text(Language::Cubicle, text).unwrap().system
}

fn mcmt(text: &str) -> Arc<System> {
    lower_text(Language::Mcmt, text).unwrap().system
}

/// The lemma of [`REVERSE`] as an array engine would give it: over all integers, and with `a` read
/// at `n - offset - k`.
fn over_values(system: &System, offset: i64) -> Lemma {
    let Lemma { processes, formula } = &system.hints[0];
    let named = |name: &str| system.variables().find(|(_, it)| &*it.name == name).unwrap().0;
    let mirror =
        system.read(named("n"), vec![]).minus(Expr::number(offset)).minus(processes[0].expr());
    let body = formula.replace_reads(formula.unused_local(), &mut |id, _| {
        (id == named("a")).then(|| system.read(id, vec![mirror.clone()]))
    });
    let (quantifier, local) = (mcmt_system::Quantifier::Exists, processes[0].clone());
    let formula = Expr::new(Kind::Quantified { quantifier, domain: Domain::Values, local, body });
    Lemma { processes: Vec::new(), formula }
}

/// Specs whose hints make their properties inductive, and are all needed for that.
fn proved_specs() -> Vec<String> {
    let others = [
        // Order on processes, and a universal guard.
        "type s = Idle | Wait | Crit   array A[proc] : s
        init (p) { A[p] = Idle }
        unsafe (p q) { A[p] = Crit && A[q] = Crit }
        invariant (p q) { q < p && A[p] = Crit && A[q] = Wait }
        transition ask (p) requires { A[p] = Idle && forall_other j. (j < p || A[j] = Idle) } { A[p] := Wait }
        transition go (p) requires { A[p] = Wait && forall_other j. (p < j || A[j] = Idle) } { A[p] := Crit }
        transition out (p) requires { A[p] = Crit } { A[p] := Idle }",
        // Data of index type and of an abstract type, and a free choice.
        "type data   var Owner : proc   var Memory : data   array Cache[proc] : data   array Valid[proc] : bool
        init (p) { Valid[p] = False }
        unsafe (p) { Valid[p] = True && Cache[p] <> Memory }
        invariant (p) { Valid[p] = True && Owner <> p }
        transition load (p) requires { Owner = p } { Valid[p] := True; Cache[p] := Memory }
        transition store (p) requires { Owner = p } { Valid[p] := False; Memory := . }
        transition pass (p) requires { Owner = p && Valid[p] = False } { Owner := . }",
        // Sums of three unknowns, reals and long numbers.
        "var X : real   var Y : real   var Z : real
        init () { X = 0.5 && Y = 100000000000000000000000.25 && Z = 100000000000000000000000.75 }
        unsafe () { X = 0.0 && Y <> Z }
        invariant () { X + Y <> Z }
        transition move () { X := X - 0.25; Y := Y + 0.25 }",
        // An invariant with an existential part.
        "type s = Idle | Helper | Ready | Hot   array A[proc] : s
        init (z) { A[z] = Idle }
        unsafe (x) { A[x] = Hot }
        invariant (x) { A[x] = Ready && forall_other j. A[j] <> Helper }
        transition pair (i k) requires { A[i] = Idle && A[k] = Idle } { A[j] := case | j = i : Ready | j = k : Helper | _ : A[j] }
        transition enter (i) requires { A[i] = Ready && forall_other j. A[j] <> Helper } { A[i] := Hot }",
        // Two subscripts, a subscript that is a variable, and a fixed number of processes.
        "number_procs 2   var Turn : proc   array Link[proc, proc] : bool   array Done[proc] : bool
        init (p q) { Link[p, q] = False && Done[p] = False }
        unsafe () { Done[#1] = True && Done[#2] = True }
        invariant (p) { Done[p] = True && Turn <> p }
        transition link (p q) { Link[p, q] := True }
        transition finish (p) requires { Link[p, Turn] = True } { Done[j] := case | j = Turn : True | _ : Done[j] }",
    ];
    [LOCK.to_owned() + LOCK_LEMMA].into_iter().chain(others.map(str::to_owned)).collect()
}
