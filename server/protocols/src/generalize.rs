//! From a state that should be unreachable to lemmas that exclude it.
//!
//! The state's [`Diagram`] lists what is true of the cells that matter. A candidate is a smallest
//! set of those literals that no explored state satisfies. Each state that satisfies a set shows
//! which other literals it falsifies, and the next set must have one of those.

mod diagram;
mod table;

use mcmt_evidence::Budget;
use mcmt_system::{BreakingStep, IndexSet, Lemma, Sizes, System};

use crate::explore::Samples;
use diagram::{Diagram, Literals};
use table::Table;

/// A lemma of more literals would not be read.
const MOST_LITERALS: usize = 7;
const MOST_CANDIDATES: usize = 12;
/// The largest instance that is sampled, unless the state itself is larger.
const LARGEST_SAMPLE: usize = 4;

/// Lemmas that exclude the state before the step, the plainest first. None of them is proved.
pub fn candidates(system: &System, step: &BreakingStep, budget: &Budget) -> Vec<Lemma> {
    let Some(diagram) = Diagram::of(system, step) else { return Vec::new() };
    let whole = [diagram.lemma(diagram.all())];
    let samples = instances(system, step).into_iter().take_while(|_| !budget.is_spent());
    let samples: Vec<_> = samples
        .filter_map(|(processes, sizes)| Samples::of(system, &whole, processes, &sizes))
        .collect();
    let tables: Vec<_> = samples.iter().filter_map(|it| Table::new(&diagram, it)).collect();
    if tables.is_empty() {
        return Vec::new();
    }
    let mut search = Search { tables, falsified: Vec::new(), found: Vec::new(), budget };
    // A universal literal makes a lemma that says "some", which is the harder kind to prove.
    for allowed in [diagram.all() & !diagram.universal(), diagram.all()] {
        if search.found.is_empty() && search.witness(allowed).is_none() {
            for size in 1..=MOST_LITERALS {
                search.extend(0, allowed, size);
                if !search.found.is_empty() {
                    break;
                }
            }
        }
    }
    search.found.sort_by_key(|literals| diagram.elements_of(*literals).len());
    search.found.into_iter().map(|literals| diagram.lemma(literals)).collect()
}

/// A state may need more processes and values to bring it about than it shows.
fn instances(system: &System, step: &BreakingStep) -> Vec<(usize, Sizes)> {
    let trace = &step.run.trace;
    let grown = |size: usize, more: usize| (size + more).min(LARGEST_SAMPLE).max(size);
    let is_fixed = matches!(system.index_set, IndexSet::Exactly(_)) || !system.has_processes();
    let mut all: Vec<_> = (0..=2)
        .map(|more| {
            let sizes =
                trace.sizes.iter().map(|(sort, it)| (*sort, grown(*it as usize, more) as u32));
            (grown(trace.processes.len(), if is_fixed { 0 } else { more }), sizes.collect())
        })
        .collect();
    all.dedup();
    all
}

struct Search<'a> {
    tables: Vec<Table<'a>>,
    /// For some explored states, the literals that are false there.
    falsified: Vec<Literals>,
    found: Vec<Literals>,
    budget: &'a Budget,
}

impl Search<'_> {
    /// The literals that are false in an explored state that satisfies these.
    fn witness(&self, literals: Literals) -> Option<Literals> {
        self.tables.iter().find_map(|table| table.witness(literals))
    }

    /// Finds the sets that have the `chosen` literals, and at most `room` more of the `allowed`.
    fn extend(&mut self, chosen: Literals, mut allowed: Literals, room: usize) {
        if self.found.len() == MOST_CANDIDATES || self.budget.is_spent() {
            return;
        }
        let unmet = self.falsified.iter().copied().filter(|it| it & chosen == 0);
        let unmet = unmet.min_by_key(|it| (it & allowed).count_ones()).or_else(|| {
            let witness = self.witness(chosen);
            self.falsified.extend(witness);
            witness
        });
        let Some(unmet) = unmet else { return self.found.push(chosen) };
        while room > 0 && unmet & allowed != 0 {
            let literal = 1 << (unmet & allowed).trailing_zeros();
            allowed &= !literal;
            self.extend(chosen | literal, allowed, room - 1);
        }
    }
}
