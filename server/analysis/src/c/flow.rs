//! Data flow: which variables matter where, and which never change.
//!
//! The engines have to find an invariant for every variable of the state, so each variable that
//! is dead, constant or a copy of another is taken out here.

use mcmt_c::{Graph, NodeId, Order};
use mcmt_system::{Expr, Kind, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::commands::{Command, Node};

/// The pairs of a node and a variable that is live there.
const MOST_LIVE_PAIRS: usize = 3_000_000;

pub struct Flow<'a> {
    /// The graph's nodes, with the commands that have no bearing on any branch taken out.
    pub nodes: Vec<Node>,
    pub order: &'a Order,
    /// The constant, or the other variable, that is read in place of a variable.
    pub aliases: FxHashMap<VariableId, Expr>,
    graph: &'a Graph,
    /// The strongly connected component of each node. No edge leads to a lower one.
    component: Vec<usize>,
    live: FxHashSet<(u32, VariableId)>,
}

impl<'a> Flow<'a> {
    /// `None` if the program is too large.
    pub fn of(graph: &'a Graph, order: &'a Order, nodes: Vec<Node>) -> Option<Flow<'a>> {
        let (aliases, live) = Default::default();
        let mut flow = Flow { nodes, order, aliases, graph, component: components(order), live };
        flow.remove_dead_commands()?;
        flow.propagate();
        flow.remove_dead_commands()?;
        Some(flow)
    }

    pub fn is_live(&self, node: NodeId, variable: VariableId) -> bool {
        self.live.contains(&(node as u32, variable))
    }

    /// Each variable, with a node where it is live.
    pub fn live_pairs(&self) -> impl Iterator<Item = (NodeId, VariableId)> {
        self.live.iter().map(|(node, variable)| (*node as NodeId, *variable))
    }

    fn is_repeated(&self, node: NodeId) -> bool {
        self.graph.nodes[node].successors().any(|next| self.component[next] == self.component[node])
    }

    /// The declarations of arrays that can be reached when the array has already been used.
    pub fn renewals(&self) -> FxHashSet<NodeId> {
        let mut first_use = FxHashMap::default();
        for &node in &self.order.nodes {
            let command = &self.nodes[node].command;
            let written = command.written().filter(|_| !matches!(command, Command::Choose(_)));
            for variable in
                command.sources().into_iter().chain(self.nodes[node].tested()).chain(written)
            {
                let first = first_use.entry(variable).or_insert(usize::MAX);
                *first = self.component[node].min(*first);
            }
        }
        let is_renewal = |node: &NodeId| match self.nodes[*node].command {
            Command::Choose(array) if self.graph.variable(array).is_array() => {
                first_use.get(&array).is_some_and(|first| *first <= self.component[*node])
                    || self.is_repeated(*node)
            }
            _ => false,
        };
        self.order.nodes.iter().copied().filter(is_renewal).collect()
    }

    /// A variable is live if a branch may read it, or a value that is computed from it.
    fn remove_dead_commands(&mut self) -> Option<()> {
        let at = |node: NodeId, variables: Vec<VariableId>| {
            variables.into_iter().map(move |it| (node, it))
        };
        let mut pending: Vec<_> =
            self.order.nodes.iter().flat_map(|it| at(*it, self.nodes[*it].tested())).collect();
        let (mut live, mut needed) = (FxHashSet::default(), FxHashSet::default());
        while let Some((node, variable)) = pending.pop() {
            if !live.insert((node as u32, variable)) {
                continue;
            } else if live.len() > MOST_LIVE_PAIRS {
                return None;
            }
            for &from in &self.order.predecessors[node] {
                if self.nodes[from].command.written() != Some(variable) {
                    pending.push((from, variable));
                } else if needed.insert(from) {
                    pending.extend(at(from, self.nodes[from].command.sources()));
                }
            }
        }
        for (id, node) in self.nodes.iter_mut().enumerate() {
            if node.command.written().is_some() && !needed.contains(&id) {
                node.command = Command::Skip;
            }
        }
        self.live = live;
        Some(())
    }

    /// Replaces a scalar whose only assignment gives it a constant, or a variable that is set at
    /// most once in a run. Every read follows an assignment, so the order meets that one first.
    fn propagate(&mut self) {
        let graph = self.graph;
        let mut assignments: FxHashMap<VariableId, Vec<NodeId>> = FxHashMap::default();
        for &node in &self.order.nodes {
            if let Some(variable) = self.nodes[node].command.written() {
                assignments.entry(variable).or_default().push(node);
            }
        }
        let only_assignment = |variable: &VariableId| match assignments.get(variable)?[..] {
            [only] if !graph.variable(*variable).is_array() => Some(only),
            _ => None,
        };
        for &node in &self.order.nodes {
            for expr in self.nodes[node].exprs_mut() {
                *expr =
                    expr.replace_reads(0, &mut |variable, _| self.aliases.get(&variable).cloned());
            }
            let Command::Assign(variable, value) = &self.nodes[node].command else { continue };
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

/// The second pass of Kosaraju's algorithm.
fn components(Order { nodes, predecessors, .. }: &Order) -> Vec<usize> {
    let mut component = vec![usize::MAX; predecessors.len()];
    for (number, &root) in nodes.iter().enumerate() {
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
