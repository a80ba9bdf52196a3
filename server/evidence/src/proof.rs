//! A checked proof, the only source of the verdict "safe".

use std::sync::Arc;

use mcmt_system::{InductiveInvariant, Lemma, Pattern, PropertyId, System, Verdict};

use crate::exhaustion::exhausted;
use crate::induction::{Induction, select};
use crate::prover::Effort;
use crate::{Budget, CheckError, shrink};

/// Patterns that no reachable state of the system matches, because they are inductive together,
/// or because all runs are short and none ends in one. Nothing outside this crate can make one but by passing the check:
///
/// ```compile_fail,E0451
/// let system = mcmt_system::System::default();
/// let _ = mcmt_evidence::Proof { system: &system, excluded: Vec::new(), longest_run: None };
/// ```
#[derive(Clone)]
pub struct Proof<'a> {
    system: &'a System,
    excluded: Vec<Pattern>,
    longest_run: Option<u32>,
}

impl<'a> Proof<'a> {
    /// Proves that no bad state is reachable, from as few of the lemmas as it can. Lemmas that are
    /// false do no harm.
    pub fn of(
        system: &'a System,
        bad: &[Pattern],
        lemmas: &[Lemma],
        budget: &Budget,
    ) -> Result<Proof<'a>, CheckError> {
        let needed = shrink(system, bad, lemmas, budget)?;
        Ok(Proof { system, excluded: [bad, &needed].concat(), longest_run: None })
    }

    /// Proves that no run has more than so many steps, and that none is bad.
    pub fn by_exhaustion(
        system: &'a System,
        bad: &[Pattern],
        steps: u32,
        budget: &Budget,
    ) -> Option<Proof<'a>> {
        let longest_run = Some(exhausted(system, bad, steps, budget)?.steps());
        Some(Proof { system, excluded: bad.to_vec(), longest_run })
    }

    /// Proves those of the `bad` patterns and of the guesses that are inductive together. The
    /// second proof has only what the bad patterns among them rest on.
    pub fn of_guesses(
        system: &'a System,
        bad: &[Pattern],
        guesses: &[Lemma],
        budget: &Budget,
    ) -> [Proof<'a>; 2] {
        let candidates = [bad, guesses].concat();
        let mut induction = Induction::new(system, candidates.iter(), budget);
        let is_settled = induction.settle(candidates.len(), 0, Effort::Quick).is_ok();
        [candidates.len(), bad.len()].map(|goals| {
            let needed = induction.needed(if is_settled { goals } else { 0 });
            Proof { system, excluded: select(&candidates, &needed), longest_run: None }
        })
    }

    pub fn excluded(&self) -> &[Pattern] {
        &self.excluded
    }

    /// The verdict on the properties. `None` unless it proves each of them.
    #[expect(clippy::disallowed_methods, reason = "this is the proof")]
    pub fn verdict(&self, properties: &[PropertyId], engine: &str) -> Option<Verdict> {
        let bad = properties.iter().map(|id| self.system.properties.get(id.0 as usize));
        let bad = bad.collect::<Option<Vec<_>>>()?;
        let lemmas = self.excluded.iter().filter(|it| !bad.contains(it)).cloned().collect();
        let invariant = InductiveInvariant::checked(properties, lemmas, self.longest_run, engine);
        bad.iter().all(|it| self.excluded.contains(it)).then(|| Verdict::Safe(Arc::new(invariant)))
    }
}
