//! The nodes of a graph that can be reached, in an order that follows its runs.

use crate::{ENTRY, Graph, NodeId};

pub struct Order {
    /// In reverse postorder, so only the edges that close a loop lead backward.
    pub nodes: Vec<NodeId>,
    /// The position of each node in `nodes`.
    pub position: Vec<usize>,
    pub predecessors: Vec<Vec<NodeId>>,
}

impl Order {
    pub fn of(graph: &Graph) -> Order {
        let nodes = reverse_postorder(graph);
        let mut position = vec![0; graph.nodes.len()];
        let mut predecessors = vec![Vec::new(); graph.nodes.len()];
        for (index, &node) in nodes.iter().enumerate() {
            position[node] = index;
            graph.nodes[node].successors().for_each(|next| predecessors[next].push(node));
        }
        Order { nodes, position, predecessors }
    }

    pub fn is_back_edge(&self, from: NodeId, to: NodeId) -> bool {
        self.position[from] >= self.position[to]
    }

    /// Every cycle of the graph passes through a loop head.
    pub fn is_loop_head(&self, node: NodeId) -> bool {
        self.predecessors[node].iter().any(|from| self.is_back_edge(*from, node))
    }
}

fn reverse_postorder(graph: &Graph) -> Vec<NodeId> {
    let (mut order, mut seen) = (Vec::new(), vec![false; graph.nodes.len()]);
    let mut path = vec![(ENTRY, graph.nodes[ENTRY].successors())];
    seen[ENTRY] = true;
    while let Some((node, successors)) = path.last_mut() {
        if let Some(next) = successors.find(|next| !seen[*next]) {
            seen[next] = true;
            path.push((next, graph.nodes[next].successors()));
        } else {
            order.push(*node);
            path.pop();
        }
    }
    order.reverse();
    order
}
