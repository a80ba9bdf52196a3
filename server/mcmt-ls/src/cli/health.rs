//! `mcmt-ls health`: does this installation work, from the parser to the solver?

use std::io::Write;

use mcmt_analysis::Language;
use mcmt_system::{Outcome, Verdict};

use super::{Failure, Status};
use crate::worker::{Limits, Order, Worker, own_executable};

/// Its proof needs arithmetic, and so needs Z3.
const SPEC: &str = "
    var Low : int
    var High : int
    init () { Low < High }
    unsafe () { High < Low }
    transition grow () { Low := Low + 1; High := High + 2 }";

pub fn run() -> Result<Status, Failure> {
    let mut output = std::io::stdout();
    writeln!(output, "mcmt-ls {} at {}", env!("CARGO_PKG_VERSION"), own_executable().display())?;
    let version = mcmt_smt::version();
    writeln!(output, "Z3: {version}")?;
    let lowered = mcmt_analysis::lower_text(Language::Cubicle, SPEC)
        .map_err(|_| Failure::new("the built-in spec was not accepted"))?;
    let (mut outcome, limits) = (Outcome::open(1), Limits::default());
    let order = Order::new(&lowered.system, limits);
    Worker::start().run(order, |event| outcome.record(event)).conclude(&mut outcome, limits);
    match outcome.verdicts.pop().flatten() {
        Some(Verdict::Safe(_)) => writeln!(output, "A worker proved the built-in spec.")?,
        Some(Verdict::Unknown(unknown)) => {
            return Err(Failure::new(format!(
                "the built-in spec was not proved: {}",
                unknown.reason
            )));
        }
        _ => return Err(Failure::new("the built-in spec got a wrong verdict")),
    }
    Ok(Status::Success)
}
