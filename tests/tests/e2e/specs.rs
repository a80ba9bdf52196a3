//! Specs that several tests share, beside those in `examples/`.

/// The slip in `lock_buggy.cub`, and the text that mends it.
pub const SLIP: &str = "At[p] := Crit }";
pub const MENDED: &str = "At[p] := Crit; Busy := True }";

/// Does this generator of 64-bit numbers yield 7 twice within 2^62 steps? No engine can tell, so a
/// worker stays busy for as long as it is allowed.
pub const ENDLESS: &str = include_str!("../../specs/endless.in");

/// The first property holds, and the second does not.
pub const MIXED: &str = "\
type location = Idle | Crit
var Busy : bool
array At[proc] : location
init (p) { At[p] = Idle && Busy = False }
unsafe (p q) { At[p] = Crit && At[q] = Crit }
unsafe () { Busy = True }
transition enter (p) requires { Busy = False } { At[p] := Crit; Busy := True }
transition leave (p) requires { At[p] = Crit } { At[p] := Idle; Busy := False }
";

/// A counter that is bad when it reaches `limit`.
pub fn counter(limit: u32) -> String {
    format!(
        "var N : int\ninit () {{ N = 0 }}\nunsafe () {{ N = {limit} }}\n\
         transition tick () requires {{ N < {limit} }} {{ N := N + 1 }}\n"
    )
}
