//! C array programs, in the style of the SV-COMP array category.
//!
//! The text is preprocessed and parsed; what `main` reaches becomes one control-flow graph, with
//! calls inlined; and the graph becomes a system whose transitions are large steps from one loop
//! head to the next. The graph is kept as a [`Program`], which retells runs in the source's terms.

mod build;
mod flow;
mod graph;
mod integer;
mod operators;
mod preprocess;
mod program;
mod retell;
mod run;
mod source;
mod steps;
mod symbolic;
#[cfg(test)]
mod tests;
mod tokens;

pub use self::graph::{Builtin, External};
pub use self::integer::Integer;
pub use self::program::{COUNTER, Location, LocationKind, Program};
pub use self::retell::{Retelling, Scene, Shown};
pub use self::run::{Caveat, MOST_SHOWN_CELLS, Machine};
use crate::{Diagnostic, Lowered};

pub(crate) fn analyze(text: &str) -> (Vec<Diagnostic>, Option<Lowered>) {
    match lower(text) {
        Ok(lowered) => (Vec::new(), Some(lowered)),
        Err(errors) => (errors, None),
    }
}

fn lower(text: &str) -> Result<Lowered, Vec<Diagnostic>> {
    let tokens = preprocess::preprocess(text).map_err(|error| vec![*error])?;
    let source = source::Source::parse(&tokens)?;
    steps::lower(build::build(&source)?).map_err(|error| vec![*error])
}
