//! Data flow: which variables matter where, and which never change.
//!
//! The engines have to find an invariant for every variable of the state, so each variable that
//! is dead, constant or a copy of another is taken out here.

use mcmt_system::{Expr, Kind, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Action, ENTRY, Graph, Node, NodeId};

/// The pairs of a node and a variable that is live there.
const MOST_LIVE_PAIRS: usize = 3_000_000;

pub struct Flow {
    /// The graph's nodes, with the actions that have no bearing on any branch taken out.
    pub nodes: Vec<Node>,
    /// The nodes that can be reached, in reverse postorder.
    pub order: Vec<NodeId>,
    /// The position of each node in `order`.
    pub position: Vec<usize>,
    /// The constant, or the other variable, that is read in place of a variable.
    pub aliases: FxHashMap<VariableId, Expr>,
    predecessors: Vec<Vec<NodeId>>,
    /// The strongly connected component of each node. No edge leads to a lower one.
    component: Vec<usize>,
    live: FxHashSet<(u32, VariableId)>,
}

impl Flow {
    /// `None` if the program is too large.
    pub fn of(graph: &Graph) -> Option<Flow> {
        let order = reverse_postorder(&graph.nodes);
        let mut position = vec![0; graph.nodes.len()];
        let mut predecessors = vec![Vec::new(); graph.nodes.len()];
        for (index, &node) in order.iter().enumerate() {
            position[node] = index;
            graph.nodes[node].successors().for_each(|next| predecessors[next].push(node));
        }
        let mut flow = Flow {
            nodes: graph.nodes.clone(),
            component: components(&order, &predecessors),
            aliases: FxHashMap::default(),
            live: FxHashSet::default(),
            order,
            position,
            predecessors,
        };
        flow.remove_dead_actions()?;
        flow.propagate(graph);
        flow.remove_dead_actions()?;
        Some(flow)
    }

    pub fn is_live(&self, node: NodeId, variable: VariableId) -> bool {
        self.live.contains(&(node as u32, variable))
    }

    /// Each variable, with a node where it is live.
    pub fn live_pairs(&self) -> impl Iterator<Item = (NodeId, VariableId)> {
        self.live.iter().map(|(node, variable)| (*node as NodeId, *variable))
    }

    /// Every cycle of the graph passes through a loop head.
    pub fn is_loop_head(&self, node: NodeId) -> bool {
        self.predecessors[node].iter().any(|from| self.position[*from] >= self.position[node])
    }

    fn is_repeated(&self, node: NodeId) -> bool {
        self.nodes[node].successors().any(|next| self.component[next] == self.component[node])
    }

    /// The declarations of arrays that can be reached when the array has already been used.
    pub fn renewals(&self, graph: &Graph) -> FxHashSet<NodeId> {
        let mut first_use = FxHashMap::default();
        for &node in &self.order {
            let action = &self.nodes[node].action;
            let written = action.written().filter(|_| !matches!(action, Action::Choose(..)));
            for variable in action.read().into_iter().chain(written) {
                let first = first_use.entry(variable).or_insert(usize::MAX);
                *first = self.component[node].min(*first);
            }
        }
        let is_renewal = |node: &NodeId| match self.nodes[*node].action {
            Action::Choose(array, _) if graph.variable(array).is_array => {
                first_use.get(&array).is_some_and(|first| *first <= self.component[*node])
                    || self.is_repeated(*node)
            }
            _ => false,
        };
        self.order.iter().copied().filter(is_renewal).collect()
    }

    /// A variable is live if a branch may read it, or a value that is computed from it.
    fn remove_dead_actions(&mut self) -> Option<()> {
        let reads =
            |node: NodeId| self.nodes[node].action.read().into_iter().map(move |it| (node, it));
        let is_branch = |node: &NodeId| matches!(self.nodes[*node].action, Action::Branch { .. });
        let mut pending: Vec<_> =
            self.order.iter().copied().filter(is_branch).flat_map(reads).collect();
        let (mut live, mut needed) = (FxHashSet::default(), FxHashSet::default());
        while let Some((node, variable)) = pending.pop() {
            if !live.insert((node as u32, variable)) {
                continue;
            } else if live.len() > MOST_LIVE_PAIRS {
                return None;
            }
            for &from in &self.predecessors[node] {
                if self.nodes[from].action.written() != Some(variable) {
                    pending.push((from, variable));
                } else if needed.insert(from) {
                    pending.extend(reads(from));
                }
            }
        }
        for (id, node) in self.nodes.iter_mut().enumerate() {
            if node.action.written().is_some() && !needed.contains(&id) {
                node.action = Action::Skip;
            }
        }
        self.live = live;
        Some(())
    }

    /// Replaces a scalar whose only assignment gives it a constant, or a variable that is set at
    /// most once in a run. Every read follows an assignment, so the order meets that one first.
    fn propagate(&mut self, graph: &Graph) {
        let mut assignments: FxHashMap<VariableId, Vec<NodeId>> = FxHashMap::default();
        for &node in &self.order {
            if let Some(variable) = self.nodes[node].action.written() {
                assignments.entry(variable).or_default().push(node);
            }
        }
        let only_assignment = |variable: &VariableId| match assignments.get(variable)?[..] {
            [only] if !graph.variable(*variable).is_array => Some(only),
            _ => None,
        };
        for node in self.order.clone() {
            for expr in self.nodes[node].action.exprs_mut() {
                *expr =
                    expr.replace_reads(0, &mut |variable, _| self.aliases.get(&variable).cloned());
            }
            let Action::Assign(variable, value) = &self.nodes[node].action else { continue };
            let is_fixed = match value.kind() {
                Kind::Read { variable: other, .. } => {
                    !graph.variable(*other).is_temporary
                        && only_assignment(other).is_some_and(|node| !self.is_repeated(node))
                }
                kind => matches!(kind, Kind::Number(_)),
            };
            if is_fixed && only_assignment(variable).is_some() {
                self.aliases.insert(*variable, value.clone());
            }
        }
    }
}

fn reverse_postorder(nodes: &[Node]) -> Vec<NodeId> {
    let (mut order, mut seen) = (Vec::new(), vec![false; nodes.len()]);
    let mut path = vec![(ENTRY, nodes[ENTRY].successors())];
    seen[ENTRY] = true;
    while let Some((node, successors)) = path.last_mut() {
        if let Some(next) = successors.find(|next| !seen[*next]) {
            seen[next] = true;
            path.push((next, nodes[next].successors()));
        } else {
            order.push(*node);
            path.pop();
        }
    }
    order.reverse();
    order
}

/// The second pass of Kosaraju's algorithm.
fn components(order: &[NodeId], predecessors: &[Vec<NodeId>]) -> Vec<usize> {
    let mut component = vec![usize::MAX; predecessors.len()];
    for (number, &root) in order.iter().enumerate() {
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if component[node] == usize::MAX {
                component[node] = number;
                pending.extend(&predecessors[node]);
            }
        }
    }
    component
}
