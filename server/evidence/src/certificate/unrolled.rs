//! The certificate for a system whose runs are all short: their [symbolic execution](crate::exhaustion).

use mcmt_system::{Expr, Pattern, System};

use super::script::Script;
use super::term::Writer;
use crate::Budget;
use crate::exhaustion::exhausted;

const MEANING: &str = "\
; Each query must be answered `unsat`: no run takes a step that is left out
; below, and none reaches a bad state.";

/// One query that no solver answers `unsat`, should the check not succeed again.
const FAILURE: &str = "; The runs could not be listed again in time.\n(check-sat)\n";

pub(super) fn write(system: &System, bad: &[Pattern], steps: u32, budget: &Budget) -> String {
    let start = [system.state_constraints(), system.initial.clone()].concat();
    let mut script = Script::new(system, Writer::new(system, &start), MEANING);
    let Some(runs) = exhausted(system, bad, steps, budget) else {
        return script.finish() + FAILURE;
    };
    script.comment("The first state.");
    script.assert_each(&start);
    script.comment(
        "The choices of each step, a switch for each way to take one, and the values that follow.",
    );
    let mut used = rustc_hash::FxHashSet::default();
    for formula in runs.definitions.iter().chain(&runs.failures) {
        formula.walk(&mut |node| used.extend(node.as_local()));
    }
    runs.locals.iter().filter(|it| used.contains(it)).for_each(|it| script.declare(it, &it.name));
    script.assert_each(&runs.definitions);
    for (meaning, cases) in [
        ("No run takes any other step.", &runs.dead_ends),
        ("No run is in a bad state.", &runs.failures),
    ] {
        script.comment(meaning);
        script.ask(|script| script.assert_each(&[Expr::or(cases.clone())]));
    }
    script.finish()
}
