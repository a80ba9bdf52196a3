//! Systems with several sorts and with arrays of three subscripts, built as terms.

mod build;
mod generate;
mod oracle;
mod protocols;
mod random;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use mcmt_engines::{Request, verify};
use mcmt_evidence::certificate;
use mcmt_system::{InductiveInvariant, Outcome, System};
use mcmt_tests::solver_answers;

fn outcome(system: &System, timeout: Duration) -> Outcome {
    let outcome = Mutex::new(Outcome::open(system.properties.len()));
    let request = Request { timeout, jobs: 1, ..Request::default() };
    verify(system, &request, &Arc::default(), &|event| outcome.lock().unwrap().record(event));
    outcome.into_inner().unwrap()
}

fn assert_solvers_accept(system: &System, invariant: &InductiveInvariant) {
    let script = certificate(system, &[invariant]);
    let queries = 1 + system.transitions.len() + invariant.properties.len();
    for (solver, answers) in solver_answers(&script) {
        assert_eq!(answers, vec!["unsat"; queries], "{solver} on\n{script}");
    }
}
