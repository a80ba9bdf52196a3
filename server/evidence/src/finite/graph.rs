//! Conjunctions of difference constraints as graphs. One is contradictory exactly if its graph has
//! a negative cycle. Each function here that finds one gives a clause that is valid in arithmetic.

use mcmt_system::Number;

use crate::sat::Literal;

/// A number plus a multiple of an amount that is positive, and smaller than any that matters. So
/// `x < c` is `x ≤ c` less one nudge.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Weight {
    pub value: Number,
    pub nudges: i64,
}

impl Weight {
    pub fn exactly(value: Number) -> Weight {
        Weight { value, nudges: 0 }
    }

    pub fn plus(&self, other: &Weight) -> Weight {
        Weight { value: &self.value + &other.value, nudges: self.nudges + other.nudges }
    }
}

/// The literal says `to - from ≤ weight`, or among equalities `to - from = weight`.
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub weight: Weight,
    pub literal: Literal,
}

impl Edge {
    /// The edge for `to - from ≥ weight`.
    pub fn reversed(&self) -> Edge {
        let weight = Weight { value: -&self.weight.value, nudges: -self.weight.nudges };
        Edge { from: self.to, to: self.from, weight, literal: self.literal }
    }
}

pub struct Graph {
    /// In the order of the nodes that they leave.
    pub edges: Vec<Edge>,
    nodes: usize,
}

impl Graph {
    pub fn new(nodes: usize, mut edges: Vec<Edge>) -> Graph {
        edges.sort_unstable_by_key(|edge| edge.from);
        Graph { edges, nodes }
    }

    fn leaving(&self, node: usize) -> impl Iterator<Item = &Edge> {
        let first = self.edges.partition_point(|edge| edge.from < node);
        self.edges[first..].iter().take_while(move |edge| edge.from == node)
    }

    /// Goes breadth first from a node, along the edges that `enter` accepts.
    fn spread<'g>(&'g self, start: usize, mut enter: impl FnMut(&'g Edge) -> bool) {
        let mut queue = std::collections::VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            queue.extend(self.leaving(node).filter(|edge| enter(edge)).map(|edge| edge.to));
        }
    }

    pub fn reachable(&self, start: usize) -> Vec<bool> {
        let mut reached = vec![false; self.nodes];
        self.spread(start, |edge| !std::mem::replace(&mut reached[edge.to], true));
        reached
    }

    /// Values that satisfy each edge, or a clause against a negative cycle (Bellman and Ford).
    pub fn solve(&self) -> Result<Vec<Weight>, Vec<Literal>> {
        let mut values = vec![Weight::exactly(Number::ZERO); self.nodes];
        let mut parents: Vec<Option<&Edge>> = vec![None; self.nodes];
        loop {
            let mut lowered = None;
            for edge in &self.edges {
                let value = values[edge.from].plus(&edge.weight);
                if value < values[edge.to] {
                    (values[edge.to], parents[edge.to], lowered) = (value, Some(edge), Some(edge));
                }
            }
            let Some(last) = lowered else { return Ok(values) };
            // A cycle of parents is negative, and a chain of them that outlasts the nodes is on one.
            let ancestors = |edge| std::iter::successors(Some(edge), |it: &&Edge| parents[it.from]);
            if let Some(first) = ancestors(last).nth(self.nodes) {
                let rest = ancestors(first).skip(1).take_while(|edge| edge.to != first.to);
                return Err(rest.chain([first]).map(|edge| !edge.literal).collect());
            }
        }
    }
}

/// The classes of unknowns that equalities tie together, each as a tree.
pub struct Classes<'g> {
    roots: Vec<usize>,
    /// From the root.
    offsets: Vec<Weight>,
    parents: Vec<Option<&'g Edge>>,
}

impl<'g> Classes<'g> {
    /// The graph has each equality in both directions.
    pub fn new(graph: &'g Graph) -> Classes<'g> {
        let mut roots: Vec<_> = (0..graph.nodes).collect();
        let mut offsets = vec![Weight::exactly(Number::ZERO); graph.nodes];
        let mut parents = vec![None; graph.nodes];
        for root in 0..graph.nodes {
            if roots[root] == root {
                graph.spread(root, |edge| {
                    let is_new = std::mem::replace(&mut roots[edge.to], root) != root;
                    if is_new {
                        offsets[edge.to] = offsets[edge.from].plus(&edge.weight);
                        parents[edge.to] = Some(edge);
                    }
                    is_new
                });
            }
        }
        Classes { roots, offsets, parents }
    }

    /// A clause that denies the equality, if the trees give its difference another value.
    pub fn against(&self, edge: &Edge) -> Option<Vec<Literal>> {
        (edge.from < edge.to && !self.agrees(edge)?).then(|| self.clause(edge, !edge.literal))
    }

    /// A clause that asserts the equality, if the trees give its difference that value.
    pub fn implying(&self, edge: &Edge) -> Option<Vec<Literal>> {
        self.agrees(edge)?.then(|| self.clause(edge, edge.literal))
    }

    fn agrees(&self, Edge { from, to, weight, .. }: &Edge) -> Option<bool> {
        (self.roots[*from] == self.roots[*to])
            .then(|| self.offsets[*from].plus(weight) == self.offsets[*to])
    }

    /// The conclusion follows from the path in the tree between the ends of the edge.
    fn clause(&self, edge: &Edge, conclusion: Literal) -> Vec<Literal> {
        let [mut one, mut other] = [edge.from, edge.to].map(|node| {
            let path = std::iter::successors(self.parents[node], |edge| self.parents[edge.from]);
            path.collect::<Vec<_>>()
        });
        while one.last().zip(other.last()).is_some_and(|(one, other)| one.to == other.to) {
            one.pop();
            other.pop();
        }
        one.into_iter().chain(other).map(|edge| !edge.literal).chain([conclusion]).collect()
    }
}
