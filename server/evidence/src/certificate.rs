//! A proof as a script in standard SMT-LIB 2.6, which needs nothing of ours to be checked.
//!
//! The standard's arrays have one subscript, and no term updates many cells. So an array is a
//! function, and a step defines a primed function for each that it writes. A function cannot be an
//! argument, so each step also states again, over the primed ones, the formulas that read them.
//!
//! Left alone with the quantifiers, a solver would instantiate hundreds of lemmas at every tuple of
//! processes, or miss `a[n - 1 - k]`. So the script names the instances which our own check used, in
//! a way that cannot make a satisfiable query unsatisfiable. [`universal`] does that for lemmas with
//! one row of quantifiers, and [`skolemized`] for any, and for counts and sums.

mod names;
mod outline;
mod script;
mod skolemized;
mod sorts;
mod term;
mod universal;
mod unrolled;

use std::collections::BTreeSet;
use std::time::Duration;

use mcmt_system::{InductiveInvariant, Pattern, PropertyId, System};

use crate::Budget;
use crate::claim::Claim;

/// Past this time, the rest of the script goes without hints.
const TIME_FOR_HINTS: Duration = Duration::from_secs(60);

/// The first line of every certificate, by which an earlier one is known.
pub const CERTIFICATE_OPENING: &str =
    "; A proof that no run reaches a bad state, for any finite set of indexes.";

/// What a script proves.
struct Theorem<'t> {
    system: &'t System,
    properties: Vec<PropertyId>,
    /// The parts of the invariant: the properties, then the lemmas.
    patterns: Vec<&'t Pattern>,
    claims: Vec<Claim>,
}

impl Theorem<'_> {
    /// A name for each part.
    fn labels(&self) -> impl Iterator<Item = String> {
        let properties = self.properties.iter().map(|id| format!("property_{}", id.0 + 1));
        properties.chain((1..).map(|number| format!("lemma_{number}"))).take(self.claims.len())
    }
}

/// The script for the invariants together. Its `(check-sat)`s are for the initial states, then each
/// transition, then each of their properties. Proofs that rest on short runs have a script of their own,
/// which follows after a `(reset)` if there are both kinds.
pub fn certificate(system: &System, invariants: &[&InductiveInvariant]) -> String {
    let (bounded, inductive): (Vec<_>, Vec<_>) =
        invariants.iter().partition(|it| it.longest_run.is_some());
    let mut scripts = Vec::new();
    if bounded.is_empty() || !inductive.is_empty() {
        scripts.push(by_induction(system, &inductive));
    }
    if let Some(steps) = bounded.iter().filter_map(|it: &&InductiveInvariant| it.longest_run).max()
    {
        let properties: BTreeSet<_> = bounded.iter().flat_map(|it| &it.properties).collect();
        let bad: Vec<_> = properties.into_iter().map(|id| system.property(*id).clone()).collect();
        scripts.push(unrolled::write(
            system,
            &bad,
            steps,
            &Budget::default().within(TIME_FOR_HINTS),
        ));
    }
    scripts.join("\n(reset)\n")
}

fn by_induction(system: &System, invariants: &[&InductiveInvariant]) -> String {
    let properties: BTreeSet<PropertyId> =
        invariants.iter().flat_map(|invariant| &invariant.properties).copied().collect();
    let mut patterns: Vec<_> = properties.iter().map(|id| system.property(*id)).collect();
    for lemma in invariants.iter().flat_map(|invariant| &invariant.lemmas) {
        if !patterns.contains(&lemma) {
            patterns.push(lemma);
        }
    }
    let claims = patterns.iter().map(|pattern| Claim::new(pattern)).collect();
    let theorem = Theorem { system, properties: Vec::from_iter(properties), patterns, claims };
    let jobs = std::thread::available_parallelism().map_or(1, usize::from);
    let budget = || Budget { jobs, ..Budget::default() }.within(TIME_FOR_HINTS);
    skolemized::write(&theorem, &budget()).unwrap_or_else(|| universal::write(&theorem, &budget()))
}
