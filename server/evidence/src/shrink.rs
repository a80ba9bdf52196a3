//! Making a proof small enough to read, while checking it.

use std::time::{Duration, Instant};

use mcmt_system::{Expr, Lemma, Pattern, System};

use crate::Budget;
use crate::induction::{CheckError, Induction, houdini, select};
use crate::prover::Effort;

/// Trying to do without single lemmas takes half as long as the check did, within these limits.
const LEAST_TRIMMING_TIME: Duration = Duration::from_millis(10);
const MOST_TRIMMING_TIME: Duration = Duration::from_millis(100);

/// A longer proof will not be read lemma by lemma, so the wording of its lemmas is left alone.
const MOST_STRENGTHENED_LEMMAS: usize = 12;
const STRENGTHENING_TIME: Duration = Duration::from_millis(100);

/// Checks the properties with the help of the lemmas. It gives lemmas, as few and as short as it
/// can find, that are inductive together with the properties. Lemmas that are false do no harm.
pub fn shrink(
    system: &System,
    properties: &[Pattern],
    lemmas: &[Lemma],
    budget: &Budget,
) -> Result<Vec<Lemma>, CheckError> {
    let mut lemmas = needed_lemmas(system, properties, lemmas, budget)?;
    let budget = budget.within(STRENGTHENING_TIME);
    while lemmas.len() <= MOST_STRENGTHENED_LEMMAS
        && let Some(stronger) = strengthened(system, properties, &lemmas, &budget)
        && let Ok(stronger) = needed_lemmas(system, properties, &stronger, &budget)
        && size(&stronger) < size(&lemmas)
    {
        lemmas = stronger;
    }
    Ok(lemmas)
}

fn size(lemmas: &[Lemma]) -> usize {
    lemmas.iter().map(|lemma| lemma.formula.conjuncts().len()).sum()
}

fn needed_lemmas(
    system: &System,
    properties: &[Pattern],
    lemmas: &[Lemma],
    budget: &Budget,
) -> Result<Vec<Lemma>, CheckError> {
    let (start, goals) = (Instant::now(), properties.len());
    let mut induction = Induction::new(system, properties.iter().chain(lemmas), budget);
    induction.settle(goals, goals, Effort::Thorough)?;
    induction.trim(goals, (start.elapsed() / 2).clamp(LEAST_TRIMMING_TIME, MOST_TRIMMING_TIME));
    Ok(select(lemmas, &induction.needed(goals)[goals..]))
}

/// Puts in each lemma's place those that are still invariant with one conjunct fewer, if any is.
fn strengthened(
    system: &System,
    properties: &[Pattern],
    lemmas: &[Lemma],
    budget: &Budget,
) -> Option<Vec<Lemma>> {
    let options: Vec<_> = lemmas.iter().map(with_one_conjunct_fewer).collect();
    let proved = [properties, lemmas].concat();
    let invariant = houdini(system, &proved, &options.concat(), budget, Effort::WithoutSolver);
    let kept = lemmas
        .iter()
        .zip(&options)
        .filter(|(_, options)| !options.iter().any(|it| invariant.contains(it)));
    let kept: Vec<_> = kept.map(|(lemma, _)| lemma.clone()).collect();
    (!invariant.is_empty()).then(|| [kept, invariant].concat())
}

fn with_one_conjunct_fewer(lemma: &Lemma) -> Vec<Lemma> {
    let conjuncts = lemma.formula.conjuncts();
    let without = |dropped: usize| {
        let formula =
            Expr::and(conjuncts[..dropped].iter().chain(&conjuncts[dropped + 1..]).cloned());
        let processes = lemma.processes.iter().filter(|it| formula.mentions_local(it.id));
        Lemma { processes: processes.cloned().collect(), formula }
    };
    (0..conjuncts.len()).filter(|_| conjuncts.len() > 1).map(without).collect()
}
