//! The graph's actions as commands over the integers, which are what a system is made from.

use std::rc::Rc;

use mcmt_c::{Action, Extent, Graph, Invariant, NodeId, Source, Zone};
use mcmt_system::{Expr, Sort, VariableId};

use super::arithmetic::{number, numbers, truth};
use super::symbolic::any_cell;

/// It has the id of the graph's node that it stands for.
#[derive(Debug, Clone)]
pub struct Node {
    pub command: Command,
    pub next: NodeId,
    /// Properties, each with the condition under which a run that gets here violates it. The run
    /// may go on all the same.
    pub exits: Vec<(usize, Expr)>,
    /// At a loop, the author's hints and the front end's guesses, each with what it says there.
    pub hints: Vec<(Option<usize>, Expr)>,
}

#[derive(Debug, Clone)]
pub enum Command {
    Stop,
    /// The run ends, and violates the property at this position.
    Fail(usize),
    Skip,
    /// Gives a scalar, or every cell of an array, a value. That of a cell may depend on [`any_cell`].
    Assign(VariableId, Expr),
    Store {
        array: VariableId,
        indexes: Vec<Expr>,
        value: Expr,
    },
    Choose(VariableId),
    Branch {
        condition: Expr,
        otherwise: NodeId,
    },
}

/// The commands whose properties are the assertions.
pub fn lower(graph: &Graph, ranges: &[Option<Rc<Zone>>]) -> Vec<Node> {
    let anywhere = Zone::default();
    let node = |(node, zone): (&mcmt_c::Node, &Option<Rc<Zone>>)| {
        let zone = zone.as_deref().unwrap_or(&anywhere);
        let command = match &node.action {
            Action::Stop => Command::Stop,
            Action::Fail(assertion) => Command::Fail(*assertion),
            Action::Skip | Action::Reach(_) | Action::Evaluate(_) => Command::Skip,
            Action::Assign(variable, value) => Command::Assign(*variable, number(value, zone)),
            Action::Store { array, indexes, value, .. } => Command::Store {
                array: *array,
                indexes: numbers(indexes, zone),
                value: number(value, zone),
            },
            Action::Spread { array, extents, source } => {
                Command::Assign(*array, spread(graph, *array, extents, source, zone))
            }
            Action::Copy { to, from } => {
                Command::Assign(*to, cell(*from, any_cell(graph.variable(*from).rank())))
            }
            Action::Choose(variable, _) => Command::Choose(*variable),
            Action::Branch { condition, otherwise } => {
                Command::Branch { condition: truth(condition, zone), otherwise: *otherwise }
            }
        };
        Node { command, next: node.next, exits: Vec::new(), hints: Vec::new() }
    };
    let mut nodes: Vec<_> = graph.nodes.iter().zip(ranges).map(node).collect();
    for Invariant { hint, head, formula } in &graph.invariants {
        nodes[*head].hints.push((*hint, truth(formula, &anywhere)));
    }
    nodes
}

/// What any cell of the array holds after it.
fn spread(
    graph: &Graph,
    array: VariableId,
    extents: &[Extent],
    source: &Source,
    zone: &Zone,
) -> Expr {
    let own = any_cell(extents.len());
    let within = extents.iter().zip(&own).flat_map(|(extent, index)| match extent {
        Extent::At(only) => vec![Expr::equal(index.clone(), number(only, zone))],
        Extent::Between(first, end) => {
            vec![
                Expr::less_or_equal(number(first, zone), index.clone()),
                Expr::less(index.clone(), number(end, zone)),
            ]
        }
    });
    let value = match source {
        Source::Value(value) => number(value, zone),
        Source::Cells(from, leading) => {
            let first_shared = own.len() + leading.len() - graph.variable(*from).rank();
            cell(*from, [&numbers(leading, zone), &own[first_shared..]].concat())
        }
    };
    Expr::ite(Expr::and(within), value, cell(array, own))
}

impl Node {
    /// The variables that decide where a run goes from here, and those of the hints.
    pub fn tested(&self) -> Vec<VariableId> {
        let branch = match &self.command {
            Command::Branch { condition, .. } => Some(condition),
            _ => None,
        };
        let (exits, hints) = (self.exits.iter().map(|it| &it.1), self.hints.iter().map(|it| &it.1));
        exits.chain(hints).chain(branch).flat_map(Expr::variables).collect()
    }

    pub fn exprs_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let own = match &mut self.command {
            Command::Assign(_, value) | Command::Branch { condition: value, .. } => vec![value],
            Command::Store { indexes, value, .. } => indexes.iter_mut().chain([value]).collect(),
            _ => Vec::new(),
        };
        let hints = self.hints.iter_mut().map(|it| &mut it.1);
        self.exits.iter_mut().map(|it| &mut it.1).chain(hints).chain(own)
    }
}

impl Command {
    pub fn written(&self) -> Option<VariableId> {
        match self {
            Command::Assign(variable, _)
            | Command::Choose(variable)
            | Command::Store { array: variable, .. } => Some(*variable),
            _ => None,
        }
    }

    /// The variables that the new contents depend on. A store keeps the other cells.
    pub fn sources(&self) -> Vec<VariableId> {
        match self {
            Command::Assign(_, value) => value.variables(),
            Command::Store { array, indexes, value } => [*array]
                .into_iter()
                .chain(indexes.iter().chain([value]).flat_map(Expr::variables))
                .collect(),
            _ => Vec::new(),
        }
    }
}

pub fn scalar(variable: VariableId) -> Expr {
    Expr::read(variable, Sort::Int, Vec::new())
}

pub fn cell(array: VariableId, indexes: Vec<Expr>) -> Expr {
    Expr::read(array, Sort::Int, indexes)
}
