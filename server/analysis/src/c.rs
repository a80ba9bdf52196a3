//! From the typed graph of a C program to an array-based system.
//!
//! The graph's terms become terms over the integers, and its paths become large steps from one loop
//! head to the next. The graph is kept as a [`Program`], which retells runs in the source's terms.

mod arithmetic;
mod bits;
mod checks;
mod commands;
mod faults;
mod flow;
mod headers;
mod program;
mod retell;
mod run;
mod steps;
mod symbolic;
#[cfg(test)]
mod tests;
mod truth;
mod within;

use std::rc::Rc;
use std::sync::Arc;

pub use mcmt_c::{
    Builtin, DataModel, External, Fault, Integer, Operator, Options, Site, annotations,
};
use mcmt_c::{Graph, Order, Problem, ProblemKind, Zone};

pub use self::checks::{Check, Checks};
pub use self::headers::{Buffers, HeaderLog};
pub use self::program::{COUNTER, Location, LocationKind, Named, Program};
pub use self::retell::{Retelling, Scene, Shown};
pub use self::run::{Caveat, MOST_SHOWN_CELLS, Machine, Mishap};
use crate::{Code, Diagnostic, Lowered, Place};

/// A graph, and what has been worked out about it.
struct Survey<'a> {
    graph: &'a Arc<Graph>,
    order: Order,
    ranges: Vec<Option<Rc<Zone>>>,
}

pub(crate) fn analyze(
    text: &str,
    options: &Options,
    headers: &mut HeaderLog,
) -> (Vec<Diagnostic>, Option<Lowered>) {
    let (graph, problems) = mcmt_c::translate(text, options, headers);
    let mut diagnostics: Vec<Diagnostic> = problems.into_iter().map(diagnostic).collect();
    let lowered =
        graph.and_then(|graph| lower(Arc::new(graph)).map_err(|it| diagnostics.push(*it)).ok());
    (diagnostics, lowered)
}

fn lower(graph: Arc<Graph>) -> Result<Lowered, Box<Diagnostic>> {
    let order = Order::of(&graph);
    let survey = Survey { graph: &graph, ranges: mcmt_c::ranges(&graph, &order), order };
    let nodes = commands::lower(&graph, &survey.ranges);
    let mut assertions: Vec<_> =
        graph.assertions.iter().map(|it| Place::from(*it)).enumerate().collect();
    assertions.sort_by_key(|(_, place)| place.span);
    let (mut system, mut source_map, mut program) =
        steps::lower(&survey, nodes.clone(), &assertions)?;
    let (checks, questions) = checks::lower(&survey, nodes);
    (program.checks, system.checks) = (checks, questions.map(Arc::new));
    source_map.program = Some(Arc::new(program));
    Ok(Lowered { system: Arc::new(system), source_map: Arc::new(source_map) })
}

fn diagnostic(problem: Problem) -> Diagnostic {
    let code = match problem.kind {
        ProblemKind::Syntax => Code::Syntax,
        ProblemKind::Name => Code::Name,
        ProblemKind::Type => Code::Type,
        ProblemKind::Unsupported => Code::Unsupported,
        ProblemKind::Limit => Code::Limit,
        ProblemKind::EvaluationOrder => Code::EvaluationOrder,
        ProblemKind::UnreachableAssertion => Code::UnreachableAssertion,
        ProblemKind::Annotation => Code::Annotation,
    };
    let diagnostic = Diagnostic::new(code, problem.span, problem.message);
    match problem.misspelling {
        Some((name, known)) => diagnostic.with_nearest(&name, known.iter().map(|it| &**it)),
        None => diagnostic,
    }
}

impl From<mcmt_c::Place> for Place {
    fn from(mcmt_c::Place { span, keyword }: mcmt_c::Place) -> Place {
        Place::new(span, keyword)
    }
}
