//! Passes: rewritings of a system that make a search easier.
//!
//! A pass holds the rewritten system, and knows how to lift a trace or a lemma of it back to the
//! original. Evidence is always checked against the original, so a pass is not trusted: a faulty
//! one can cost a verdict, and cannot cause a wrong one.
//!
//! A pass leaves the variables and the transitions in their positions, and may add variables after
//! them. So one that adds none often needs to say nothing but [`Pass::system`].

use mcmt_system::{Expr, Lemma, Pattern, System, Trace};

use crate::{Answer, Board, Reason, Task};

pub trait Pass {
    /// The rewritten system. Its constructor usually gives `None` if there is nothing to rewrite.
    fn system(&self) -> &System;

    /// A formula over the original's states, in terms of the rewritten system.
    fn lower_formula(&self, formula: &Expr) -> Expr {
        formula.clone()
    }

    /// The formula of a lemma about the rewritten system, in terms of the original.
    fn lift_formula(&self, formula: &Expr) -> Expr {
        formula.clone()
    }

    /// A bad run of the original task, made from one of the rewritten system. If the rewriting adds
    /// runs there may be none, and the reason is then [`Reason::SpuriousPath`].
    fn lift_trace(&self, _original: Task, trace: Trace) -> Result<Trace, Reason> {
        Ok(trace)
    }
}

/// Runs the engine on the rewritten system, and lifts its answer.
pub fn run_under(pass: &impl Pass, task: Task, engine: impl FnOnce(Task) -> Answer) -> Answer {
    let _span = tracing::debug_span!("pass", name = std::any::type_name_of_val(pass)).entered();
    let lower = |patterns: &[Pattern]| map_patterns(patterns, |it| pass.lower_formula(it));
    let lift = |lemmas: &[Lemma]| map_patterns(lemmas, |it| pass.lift_formula(it));
    let (bad, guesses) = (lower(task.bad), lower(task.guesses));
    let rewritten = Task { system: pass.system(), bad: &bad, guesses: &guesses, ..task };
    let answer = if rewritten.system.variables.len() == task.system.variables.len() {
        engine(rewritten)
    } else {
        // The other engines do not know the new variables, so they hear of lemmas once lifted.
        let board = Board::default();
        board.share(&lower(&task.board.proved()));
        let known = board.proved().len();
        let answer = engine(Task { board: &board, ..rewritten });
        task.board.share(&lift(&board.proved_since(known)));
        task.board.report(board.progress().stats);
        task.board.clear_steps(board.progress().safe_steps);
        answer
    };
    match answer {
        Answer::Safe(lemmas) => Answer::Safe(lift(&lemmas)),
        Answer::Unsafe(trace) => {
            pass.lift_trace(task, trace).map_or_else(Answer::Unknown, Answer::Unsafe)
        }
        Answer::Bounded(_) | Answer::Unknown(_) => answer,
    }
}

/// A copy of the system with `map` applied to each axiom, initial condition, guard and updated
/// value. It has no properties, since an engine finds the bad states in its task.
pub fn map_system(system: &System, map: impl Fn(&Expr) -> Expr) -> System {
    let (properties, hints, goals, checks) = Default::default();
    let mut mapped = System { properties, hints, goals, checks, ..system.clone() };
    for formula in mapped.axioms.iter_mut().chain(&mut mapped.initial) {
        *formula = map(formula);
    }
    for transition in &mut mapped.transitions {
        (transition.guard, transition.cases) = (map(&transition.guard), None);
        transition.updates.iter_mut().for_each(|update| update.value = map(&update.value));
    }
    mapped
}

/// Those that come to `false` match no state, and are left out.
fn map_patterns(patterns: &[Pattern], map: impl Fn(&Expr) -> Expr) -> Vec<Pattern> {
    let mapped = patterns.iter().map(|it| Pattern { formula: map(&it.formula), ..it.clone() });
    mapped.filter(|pattern| pattern.formula.as_bool() != Some(false)).collect()
}
