//! The loops of a program, and their cycles composed into single steps.

use mcmt_system::Transition;
use petgraph::graph::DiGraph;
use petgraph::visit::{DfsPostOrder, Walker};

use super::{Location, Program};
use crate::logic::{bounded, compose};
use crate::tuning::MOST_CYCLES;

#[derive(Debug, Clone)]
pub(crate) struct Loop {
    pub head: Location,
    /// The locations on its cycles, the head included.
    pub body: Vec<Location>,
    /// The edges between those locations; the head's come first.
    pub edges: Vec<usize>,
    pub is_innermost: bool,
}

/// The loops, in the order in which a run first meets them.
pub(crate) fn find(program: &Program) -> Vec<Loop> {
    let order = reverse_postorder(program);
    let mut rank = vec![0; program.locations.len()];
    (0..).zip(&order).for_each(|(position, location)| rank[*location] = position);
    let returns = |head: Location| {
        let sources = program.edges_to(head).map(|(_, edge)| edge.source);
        sources.filter(|source| rank[*source] >= rank[head]).collect::<Vec<_>>()
    };
    let heads: Vec<_> = order.iter().copied().filter(|head| !returns(*head).is_empty()).collect();
    let gather = |head: &Location| {
        let (mut body, mut open) = (vec![*head], returns(*head));
        while let Some(location) = open.pop() {
            if !body.contains(&location) && rank[location] > rank[*head] {
                body.push(location);
                open.extend(program.edges_to(location).map(|(_, edge)| edge.source));
            }
        }
        let leaving = body.iter().flat_map(|location| program.edges_from(*location));
        let edges = leaving.filter(|(_, edge)| body.contains(&edge.target)).map(|(id, _)| id);
        let is_innermost = !body[1..].iter().any(|location| heads.contains(location));
        Loop { head: *head, edges: edges.collect(), is_innermost, body }
    };
    heads.iter().map(gather).collect()
}

/// The locations, each before its successors but for the edges that close a loop.
pub(crate) fn reverse_postorder(program: &Program) -> Vec<Location> {
    let mut graph = DiGraph::<(), (), usize>::default();
    let entry = graph.add_node(());
    graph.extend_with_edges(program.edges.iter().map(|edge| (edge.source, edge.target)));
    let postorder = DfsPostOrder::new(&graph, entry).iter(&graph);
    let mut order: Vec<_> = postorder.map(|node| node.index()).collect();
    order.reverse();
    order
}

impl Loop {
    /// Each way from the head back to it, as edges. `None` for an outer loop, or if there are many.
    pub fn cycles(&self, program: &Program) -> Option<Vec<Vec<usize>>> {
        let (mut cycles, mut open) = (Vec::new(), vec![(self.head, Vec::new())]);
        while let Some((location, path)) = open.pop() {
            if !self.is_innermost || cycles.len() > MOST_CYCLES || path.len() > self.body.len() {
                return None;
            }
            for (id, edge) in program.edges_from(location) {
                let longer = [&path[..], &[id]].concat();
                if edge.target == self.head {
                    cycles.push(longer);
                } else if self.body.contains(&edge.target) {
                    open.push((edge.target, longer));
                }
            }
        }
        Some(cycles)
    }
}

/// One step that does what the edges of a cycle do in a row.
pub(crate) fn composed(program: &Program, cycle: &[usize]) -> Option<Transition> {
    let mut steps = cycle.iter().map(|edge| &program.edges[*edge].step);
    let first = steps.next()?.clone();
    steps.try_fold(first, |first, second| bounded(compose(&first, second)))
}
