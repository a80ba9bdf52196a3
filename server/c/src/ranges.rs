//! The range of each value at each node, by abstract interpretation over zones.
//!
//! It shows that most operations cannot wrap, overflow or leave their arrays. So a loop over a
//! `size_t` reaches the engines as plain arithmetic, and few checks are left for them to decide.

mod estimate;
mod interval;
mod zone;

use std::collections::BTreeSet;
use std::rc::Rc;

use mcmt_system::VariableId;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::estimate::Estimate;
use self::interval::INFINITY;
pub use self::interval::Interval;
pub use self::zone::Zone;
use crate::{Action, ENTRY, Form, Graph, NodeId, Order, Source, Term};

/// The cells of matrices that the analysis may compute. Past that, it claims nothing.
const MOST_WORK: usize = 20_000_000;
/// The pairs of a node and a variable that is live there.
const MOST_LIVE_PAIRS: usize = 1_000_000;
/// Each threshold of a variable may cost a round of its loop.
const MOST_THRESHOLDS: usize = 12;

/// For each node, a zone that holds whenever a run gets there, or `None` if no run does.
pub fn ranges(graph: &Graph, order: &Order) -> Vec<Option<Rc<Zone>>> {
    fixpoint(graph, order).unwrap_or_else(|| vec![Some(Rc::default()); graph.nodes.len()])
}

fn fixpoint(graph: &Graph, order: &Order) -> Option<Vec<Option<Rc<Zone>>>> {
    let (live, thresholds) = (live_pairs(graph, order)?, Thresholds::of(graph, order));
    let mut zones: Vec<Option<Rc<Zone>>> = vec![None; graph.nodes.len()];
    zones[ENTRY] = Some(Rc::default());
    // A zone that is widened must stay as it is, or its bounds could rise for ever.
    let tightened = |node: NodeId, zone: Rc<Zone>| match order.is_loop_head(node) {
        true => Rc::new(Zone::clone(&zone).closed()),
        false => zone,
    };
    let (mut pending, mut work) = (BTreeSet::from([0]), 0);
    while let Some(node) = pending.pop_first().map(|position| order.nodes[position]) {
        let Some(before) = zones[node].clone() else { continue };
        let weight: u32 = graph.nodes[node].action.terms().map(|it| it.weight().min(200)).sum();
        work += 10 + before.size() * (weight as usize).div_ceil(3);
        (work <= MOST_WORK).then_some(())?;
        for (next, after) in execute(graph, node, tightened(node, before)) {
            let after = after.restricted(|it| live.contains(&(next, it))).map_or(after, Rc::new);
            let new = match &zones[next] {
                Some(old) if order.is_back_edge(node, next) => {
                    Rc::new(old.widen(&after, |x, y, bound| thresholds.above(x, y, bound)))
                }
                Some(old) if order.predecessors[next].len() > 1 => Rc::new(old.join(&after)),
                _ => after,
            };
            if zones[next].as_ref() != Some(&new) {
                zones[next] = Some(new);
                pending.insert(order.position[next]);
            }
        }
    }
    Some(zones.into_iter().enumerate().map(|(node, zone)| Some(tightened(node, zone?))).collect())
}

fn execute(graph: &Graph, id: NodeId, before: Rc<Zone>) -> Vec<(NodeId, Rc<Zone>)> {
    let node = &graph.nodes[id];
    let (variable, value) = match &node.action {
        Action::Stop | Action::Fail(_) => return Vec::new(),
        Action::Skip | Action::Reach(_) | Action::Evaluate(_) => return vec![(node.next, before)],
        Action::Branch { condition, otherwise } => {
            let parts = [node.next, *otherwise].into_iter().zip(before.split(condition));
            return parts.filter_map(|(next, zone)| Some((next, Rc::new(zone?)))).collect();
        }
        Action::Assign(variable, value) => (*variable, before.estimate(value)),
        Action::Copy { to, from } => (*to, Estimate::within(before.interval_of(*from))),
        Action::Spread { array, source: Source::Cells(source, _), .. } => {
            (*array, Estimate::within(before.interval_of(*source).hull(before.interval_of(*array))))
        }
        Action::Store { array, value, .. }
        | Action::Spread { array, source: Source::Value(value), .. } => {
            let either = before.estimate(value).interval.hull(before.interval_of(*array));
            (*array, Estimate::within(either))
        }
        Action::Choose(variable, _) => {
            (*variable, Estimate::within(Interval::of_type(graph.variable(*variable).integer)))
        }
    };
    vec![(
        node.next,
        Rc::new(before.assigned(variable, value.interval, [&value.below, &value.above])),
    )]
}

/// The variables whose ranges may still be asked for at each node. A use of an array asks for its length.
fn live_pairs(graph: &Graph, order: &Order) -> Option<FxHashSet<(NodeId, VariableId)>> {
    let mut pending = Vec::new();
    for &node in &order.nodes {
        let action = &graph.nodes[node].action;
        let mut read = |variable: VariableId| {
            pending.push((node, variable));
            for length in graph.variable(variable).lengths.iter().flatten() {
                length.variables(&mut |length| pending.push((node, length)));
            }
        };
        action.terms().for_each(|term| term.variables(&mut read));
        if let Action::Store { array, .. } | Action::Spread { array, .. } = action {
            read(*array);
        }
        if let Action::Spread { source: Source::Cells(source, _), .. }
        | Action::Copy { from: source, .. } = action
        {
            read(*source);
        }
    }
    let mut live = FxHashSet::default();
    while let Some((node, variable)) = pending.pop() {
        if live.insert((node, variable)) {
            let keeps = |from: &&NodeId| graph.nodes[**from].action.written() != Some(variable);
            pending.extend(
                order.predecessors[node].iter().filter(keeps).map(|from| (*from, variable)),
            );
        }
        (live.len() <= MOST_LIVE_PAIRS).then_some(())?;
    }
    Some(live)
}

/// The values at which a variable's bound may come to rest: the limits of its type, and the
/// constants that it is compared with.
struct Thresholds<'a> {
    graph: &'a Graph,
    compared: FxHashMap<VariableId, BTreeSet<i128>>,
}

impl Thresholds<'_> {
    fn of<'a>(graph: &'a Graph, order: &Order) -> Thresholds<'a> {
        let mut thresholds = Thresholds { graph, compared: FxHashMap::default() };
        for node in &order.nodes {
            graph.nodes[*node].action.terms().for_each(|term| thresholds.collect(term));
        }
        thresholds
    }

    fn collect(&mut self, term: &Term) {
        if let Form::Compare(_, left, right) = term.form()
            && let Some(constant) =
                left.as_constant().or(right.as_constant()).and_then(|it| it.to_i128())
        {
            term.variables(&mut |variable| {
                let known = self.compared.entry(variable).or_default();
                if known.len() < MOST_THRESHOLDS {
                    known.extend([constant - 1, constant, constant + 1]);
                }
            });
        }
        term.operands().for_each(|operand| self.collect(operand));
    }

    /// The least threshold for `x - y` that is at least the bound.
    fn above(&self, x: Option<VariableId>, y: Option<VariableId>, bound: i128) -> i128 {
        let mut candidates = vec![-1, 0, 1];
        if let (Some(only), None) | (None, Some(only)) = (x, y) {
            let Interval { low, high } = Interval::of_type(self.graph.variable(only).integer);
            let values = self.compared.get(&only).into_iter().flatten().copied().chain([low, high]);
            candidates.extend(values.map(|value| if x.is_some() { value } else { -value }));
        }
        candidates.into_iter().filter(|it| *it >= bound).min().unwrap_or(INFINITY)
    }
}
