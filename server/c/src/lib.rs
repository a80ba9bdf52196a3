//! From the text of a C program to a typed control-flow graph, as gcc on x86-64 Linux reads it.
//!
//! The text is preprocessed and parsed, and what `main` reaches becomes one [`Graph`], with calls
//! inlined. Its expressions are [`Term`]s: free of side effects, and with every promotion and
//! conversion written out. What cannot be followed is refused, and never skipped.
//!
//! This crate knows nothing of array-based systems, and opens no file itself.

mod ast;
mod build;
mod graph;
mod integer;
mod literal;
mod options;
mod order;
mod parse;
mod preprocess;
mod problem;
mod ranges;
mod sources;
mod term;

pub use graph::{
    Action, Builtin, ENTRY, Extent, External, Graph, Invariant, Node, NodeId, Origin, Place, Scope,
    Site, Snapshot, Source, Variable, Visible,
};
pub use integer::{DataModel, Integer, power_of_two};
pub use options::{Headers, Options};
pub use order::Order;
pub use problem::{Problem, ProblemKind};
pub use ranges::{Estimate, Interval, Zone, ranges};
pub use term::{Aggregation, Fault, Form, MOST_EXACT_SHIFT, Operator, Relation, Term};

use mcmt_syntax::Span;

use crate::sources::Sources;

/// The graph, unless one of the problems is an error.
pub fn translate(
    text: &str,
    options: &Options,
    headers: &mut dyn Headers,
) -> (Option<Graph>, Vec<Problem>) {
    let mut sources = Sources::new(text, options);
    let mut problems = Vec::new();
    let graph = preprocess::preprocess(&mut sources, options, headers)
        .and_then(|output| {
            let (unit, unread) = parse::parse(&output, options.data_model)?;
            let (graph, found) = build::build(&unit, &output, &sources, options.data_model);
            problems = [output.warnings, unread, found].concat();
            Ok(graph)
        })
        .unwrap_or_else(|error| {
            problems.push(*error);
            None
        });
    (graph, problems.into_iter().map(|problem| sources.placed(problem)).collect())
}

/// The ACSL annotations of a text, each with the offset of the token that it stands before.
pub fn annotations(text: &str) -> Vec<(Span, usize)> {
    let Ok(lexed) = preprocess::tokenize(text, 0) else { return Vec::new() };
    let placed = |(next, span): (usize, Span)| Some((span, lexed.tokens.get(next)?.span.start));
    lexed.annotations.iter().copied().filter_map(placed).collect()
}

/// The tokens that the parser is given, as `cc -E` would print them.
pub fn preprocessed(
    text: &str,
    options: &Options,
    headers: &mut dyn Headers,
) -> Result<Vec<String>, Box<Problem>> {
    let mut sources = Sources::new(text, options);
    let output = preprocess::read(&mut sources, options, headers, Default::default())
        .map_err(|error| sources.placed(*error))?;
    Ok(output.tokens.iter().map(|token| token.text.to_string()).collect())
}
