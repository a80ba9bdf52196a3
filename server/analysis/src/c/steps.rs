//! Large-block encoding (Beyer, Cimatti, Griggio, Keremoglu and Sebastiani, FMCAD 2009): all the
//! loop-free paths from one location to another become one transition.
//!
//! The locations are the entry, the loop heads and one for each property. Branches are merged
//! where they rejoin. Terms are trees, so merging could make them grow exponentially; where a step
//! gets too large it is cut, and the node becomes a location too.

mod assemble;

use std::collections::{BTreeMap, BTreeSet};

use mcmt_c::{ENTRY, Graph, NodeId};
use mcmt_system::{Expr, Local, Sort, System, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Survey;
use super::commands::{Command, Node};
use super::flow::Flow;
use super::program::Program;
use super::symbolic::{Effect, any_cell};
use crate::{Code, Diagnostic, Place, SourceMap};

/// The size, in nodes of terms, past which a step is cut.
const LARGEST_STEP: u64 = 600;
/// The sum of the sizes of the effects at all nodes, which is what the encoding takes time for.
const MOST_WORK: u64 = 30_000_000;
/// The locations that one may lead to. Without a limit, a row of loops that can each be skipped
/// would have a transition from every loop to every later one.
const MOST_TARGETS: usize = 12;
const MOST_LOOPS: usize = 1000;

/// Where a step starts or ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Point {
    Node(NodeId),
    /// The violation of a property, by the number that the commands know it by.
    Failure(usize),
}

struct Step {
    from: NodeId,
    to: Point,
    effect: Effect,
}

struct Encoder<'a> {
    graph: &'a Graph,
    flow: &'a Flow<'a>,
    renewals: FxHashSet<NodeId>,
    cuts: FxHashSet<NodeId>,
    /// The locations whose steps are still to be found.
    pending: BTreeSet<NodeId>,
    /// The nodes that choose a value, by the id of the local that stands for it, less one.
    choices: Vec<NodeId>,
    choice_ids: FxHashMap<NodeId, u32>,
    steps: Vec<Step>,
    work: u64,
}

/// Each of the `properties` has the number that the commands know it by.
pub(super) fn lower(
    survey: &Survey,
    nodes: Vec<Node>,
    properties: &[(usize, Place)],
) -> Result<(System, SourceMap, Program), Box<Diagnostic>> {
    let Survey { graph, order, .. } = survey;
    let message = "with its calls inlined, the program is too large to verify";
    let too_large = || Box::new(Diagnostic::new(Code::Limit, graph.main, message));
    let flow = Flow::of(graph, order, nodes).ok_or_else(too_large)?;
    let heads = order
        .nodes
        .iter()
        .copied()
        .filter(|node| order.is_loop_head(*node) || !flow.nodes[*node].hints.is_empty());
    let pending: BTreeSet<_> = heads.chain([ENTRY]).collect();
    if pending.len() > MOST_LOOPS + 1 {
        let message = format!("with its calls inlined, the program has over {MOST_LOOPS} loops");
        return Err(Box::new(Diagnostic::new(Code::Limit, graph.main, message)));
    }
    let mut encoder = Encoder {
        graph,
        flow: &flow,
        renewals: flow.renewals(),
        cuts: pending.iter().copied().collect(),
        pending,
        choices: Vec::new(),
        choice_ids: FxHashMap::default(),
        steps: Vec::new(),
        work: 0,
    };
    while let Some(location) = encoder.pending.pop_first() {
        encoder.steps_from(location);
        if encoder.work > MOST_WORK {
            return Err(too_large());
        }
    }
    let Encoder { steps, choices, renewals, cuts, .. } = encoder;
    Ok(assemble::assemble(
        survey,
        &flow,
        assemble::Encoding { steps, choices, renewals, cuts },
        properties,
    ))
}

/// The function that gives an array its contents each time that it is declared anew: the cell `j`
/// holds `f(c + j)`, for a choice `c`. That allows any contents, since a run reads finitely many
/// cells, and its choices can lie so far apart that no two declarations meet in `f`.
///
/// Its id follows those of the graph's variables.
fn fresh_contents(graph: &Graph, array: VariableId) -> VariableId {
    VariableId(graph.variables.len() as u32 + array.0)
}

impl Encoder<'_> {
    fn steps_from(&mut self, start: NodeId) {
        // Edges that lead to no location go forward in the order, so a node is taken only when
        // all the paths to it have arrived.
        let mut waiting =
            BTreeMap::from([(self.flow.order.position[start], vec![Effect::default()])]);
        let mut arrived: BTreeMap<Point, Vec<Effect>> = BTreeMap::new();
        while let Some((position, effects)) = waiting.pop_first() {
            let node = self.flow.order.nodes[position];
            let effects = self.merged(effects);
            let targets = arrived.range(..Point::Failure(0)).count();
            let next = match effects.as_slice() {
                [only] if targets < MOST_TARGETS || !waiting.is_empty() => {
                    Some(self.execute(node, only))
                }
                _ => None,
            };
            let is_small = |next: &Vec<(NodeId, Effect)>| {
                node == start || next.iter().all(|(_, effect)| effect.size() <= LARGEST_STEP)
            };
            let Some(next) = next.filter(is_small) else {
                self.cuts.insert(node);
                self.pending.insert(node);
                arrived.entry(Point::Node(node)).or_default().extend(effects);
                continue;
            };
            for (property, condition) in &self.flow.nodes[node].exits {
                for effect in effects.iter().filter_map(|it| it.assuming(it.evaluate(condition))) {
                    self.work += effect.size() + 10;
                    let effect = Effect { changes: BTreeMap::new(), ..effect };
                    arrived.entry(Point::Failure(*property)).or_default().push(effect);
                }
            }
            for (target, effect) in next {
                self.work += effect.size() + 10;
                match self.flow.nodes[target].command {
                    Command::Stop => {}
                    Command::Fail(at) => {
                        arrived.entry(Point::Failure(at)).or_default().push(effect)
                    }
                    _ if self.cuts.contains(&target) => {
                        arrived.entry(Point::Node(target)).or_default().push(effect);
                    }
                    _ => waiting.entry(self.flow.order.position[target]).or_default().push(effect),
                }
            }
        }
        for (to, effects) in arrived {
            let effects = self.merged(effects);
            self.steps.extend(effects.into_iter().map(|effect| Step { from: start, to, effect }));
        }
    }

    /// As few effects as the limit on size allows. Those that forked last are merged first.
    fn merged(&self, mut effects: Vec<Effect>) -> Vec<Effect> {
        effects.sort_by_key(|effect| std::cmp::Reverse(effect.conditions.len()));
        let mut merged: Vec<Effect> = Vec::new();
        for effect in effects {
            let both = merged.last().map(|last| last.merge(&effect, self.graph));
            match (both.filter(|both| both.size() <= LARGEST_STEP), merged.last_mut()) {
                (Some(both), Some(last)) => *last = both,
                _ => merged.push(effect),
            }
        }
        merged
    }

    fn execute(&mut self, id: NodeId, before: &Effect) -> Vec<(NodeId, Effect)> {
        let node = &self.flow.nodes[id];
        let mut after = before.clone();
        let mut next = Vec::new();
        match &node.command {
            Command::Assign(variable, value) => after.assign(*variable, before.evaluate(value)),
            Command::Store { array, indexes, value } => {
                after.store(self.graph, *array, indexes, value)
            }
            Command::Choose(variable) if !self.graph.variable(*variable).is_array() => {
                after.assign(*variable, self.choice(id));
            }
            Command::Choose(array) if self.renewals.contains(&id) => {
                let mut arguments = any_cell(self.graph.variable(*array).rank());
                arguments[0] = self.choice(id).plus(arguments[0].clone());
                let function = fresh_contents(self.graph, *array);
                after.assign(*array, Expr::read(function, Sort::Int, arguments));
            }
            Command::Branch { condition, otherwise } => {
                let condition = before.evaluate(condition);
                next.extend(before.assuming(condition.clone()).map(|it| (node.next, it)));
                next.extend(before.assuming(condition.negated()).map(|it| (*otherwise, it)));
            }
            // An array that is declared for the first time still has its arbitrary first contents.
            Command::Choose(..) | Command::Skip | Command::Stop | Command::Fail(_) => {}
        }
        if !matches!(node.command, Command::Branch { .. }) {
            next.push((node.next, after));
        }
        for (target, effect) in &mut next {
            effect.changes.retain(|variable, _| self.flow.is_live(*target, *variable));
        }
        next
    }

    fn choice(&mut self, node: NodeId) -> Expr {
        let id = *self.choice_ids.entry(node).or_insert_with(|| {
            self.choices.push(node);
            self.choices.len() as u32
        });
        Local::new(id, Sort::Int, "").expr()
    }
}
