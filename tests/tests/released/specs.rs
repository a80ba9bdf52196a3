//! Specs as they were written for version 0.1.0.

pub const CUBICLE: &str = "\
(* A lock. *)
type place = Out | In
var Held : bool
array At[proc] : place
predicate inside(p) { At[p] = In }
init (p) { At[p] = Out && Held = False }
unsafe (p q) { inside(p) && inside(q) }
transition take (p) requires { At[p] = Out && Held = False } { At[p] := In; Held := True }
transition give (p) requires { inside(p) }
{ At[j] := case | j = p : Out | _ : At[j]; Held := False }
";

pub const MCMT: &str = "\
:comment A lock.
:smt (define-type place (subrange 1 2))
:local at place
:initial
:var x
:cnj (= at[x] 1)
:unsafe
:var x
:var y
:cnj (= at[x] 2) (= at[y] 2)
:transition
:var x
:var j
:guard (= at[x] 1)
:uguard (= at[j] 1)
:numcases 2
:case (= x j)
:val 2
:case
:val at[j]
";

pub const C: &str = "\
#include <assert.h>
extern int __VERIFIER_nondet_int(void);
int main(void) {
  int n = __VERIFIER_nondet_int();
  if (n < 1 || n > 1000) return 0;
  int a[n];
  for (int i = 0; i < n; i++) a[i] = 7;
  for (int i = 0; i < n; i++) assert(a[i] == 7);
  return 0;
}
";

/// For each language: a file's name, a safe spec, and an unsafe one.
pub fn each_language() -> [(&'static str, &'static str, String); 3] {
    [
        ("spec.cub", CUBICLE, unsafe_cubicle()),
        ("spec.in", MCMT, MCMT.replace(":uguard (= at[j] 1)\n", "")),
        ("spec.c", C, unsafe_c()),
    ]
}

pub fn unsafe_cubicle() -> String {
    CUBICLE.replace("Held := True", "Held := False")
}

pub fn unsafe_c() -> String {
    C.replace("a[i] = 7;", "a[i] = i == 2 ? 0 : 7;")
}
