//! Lemmas with ∀ and ∃, over any number of sorts: `Decided[v] → ∃ q. ∀ n. Member[n, q] → Vote[n, v]`.
//!
//! The engine keeps conjectures, at first the properties, and asks a SAT solver for a counterexample
//! to induction in a small instance. It answers each with the cheapest cube that holds that state and no
//! sampled one, as Koenig, Padon, Immerman and Aiken's separators do. What is inductive in the instance is then
//! tried for all sizes. [`search`] is that loop.
//!
//! A cube has no quantifier of its own but its variables. The others are inside its literals, which
//! [`definitions`] takes from the spec. So the search is one for a few literals among many, and never
//! one through the formulas of first-order logic.
//!
//! | Part | Modules |
//! |---|---|
//! | What can be said | `vocabulary`, `definitions`, `effects`, `alternation`, `binders`, `cube`, `lemma` |
//! | An instance as a circuit | `language`, `layout`, `ground`, `instance`, `circuit`, `lanes`, `solver` |
//! | Reachable states | `walk`, `sampling`, `samples` |
//! | From a counterexample to a guess | `induction`, `diagram`, `separation`, `widen`, `support` |

mod alternation;
mod binders;
mod circuit;
mod cube;
mod definitions;
mod diagram;
mod effects;
mod ground;
mod induction;
mod instance;
mod lanes;
mod language;
mod layout;
mod lemma;
mod samples;
mod sampling;
mod search;
mod separation;
mod solver;
mod support;
mod tuning;
mod vocabulary;
mod walk;
mod widen;

use std::time::Instant;

use mcmt_search::sequential::is_program;
use mcmt_search::{Answer, Reason, Task};
use mcmt_system::{Expr, Fresh, Kind, Lemma, Local, Pattern, Range, Sort, System};
use tracing::debug;

use crate::value_classes::ValueClasses;
use language::Language;
use sampling::Sampler;
use search::Search;
use tuning::{ATTEMPTS, MOST_BORROWED, MOST_GIVEN_PARAMETERS, MOST_VARIABLES};
use vocabulary::{Vocabulary, is_set};

/// Whether it is a protocol that has neither subscripts nor quantifiers of numbers.
pub fn takes(system: &System) -> bool {
    let mut dimensions = system.variables.iter().flat_map(|it| &it.dimensions);
    !is_program(system)
        && dimensions.all(|sort| has_elements(*sort))
        && system.behaviour().all(can_unroll)
}

fn has_elements(sort: Sort) -> bool {
    is_set(sort) || sort.is_enumerated()
}

fn can_unroll(expr: &Expr) -> bool {
    let is_whole =
        |range: &Range, local: &Local| *range == Range::of(local) && has_elements(local.sort);
    !expr.any(&|node| match node.kind() {
        Kind::Quantified { domain, local, .. } => !is_whole(&Range::Whole(*domain), local),
        Kind::Fold(fold) => !is_whole(&fold.range, &fold.local),
        _ => false,
    })
}

/// Whether the pattern makes a cube that is not too large.
fn is_sayable(pattern: &Pattern) -> bool {
    let mut fresh = Fresh::default();
    fresh.avoid(&pattern.closed());
    let (variables, conjuncts) = binders::opened(pattern, &mut fresh);
    can_unroll(&pattern.closed())
        && variables.len() <= MOST_VARIABLES
        && conjuncts.iter().all(|it| it.free_locals().len() <= MOST_GIVEN_PARAMETERS)
}

pub fn run(task: Task) -> Answer {
    infer(task).map_or_else(|answer| answer, Answer::Safe)
}

fn infer(task: Task) -> Result<Vec<Lemma>, Answer> {
    task.bad.iter().all(is_sayable).then_some(()).ok_or(Reason::NotApplicable)?;
    let guesses = task.guesses.iter().filter(|it| is_sayable(it)).take(MOST_BORROWED);
    let guesses = Vec::from_iter(guesses.cloned());
    let (task, given) = (Task { guesses: &guesses, ..task }, [task.bad, &guesses].concat());
    let classes = &ValueClasses::of(task.system, &given).ok_or(Reason::NotApplicable)?;
    let start = Instant::now();
    for attempts in ATTEMPTS.chunk_by(|one, next| one.richness == next.richness) {
        let vocabulary = &Vocabulary::new(task.system, classes, &given, attempts[0].richness);
        let language = Language { system: task.system, classes, vocabulary };
        let mut sampler = Sampler::new(task, language);
        for attempt in attempts {
            debug!(?attempt, predicates = vocabulary.predicates.len());
            (0..attempt.walks).try_for_each(|_| sampler.explore())?;
            if let Some(proof) = Search::new(task, language, attempt, &mut sampler).prove(start)? {
                return Ok(proof);
            }
        }
    }
    Err(Reason::Exhausted.into())
}
