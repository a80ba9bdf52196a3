//! Boolean circuits of conjunctions and negations, in which equal gates are one.
//!
//! An instance is compiled once. The same gates are then run on many states at a time, and
//! handed to the SAT solver.

use std::ops::Not;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::lanes::Lanes;

/// A node, or its negation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Signal(u32);

impl Signal {
    pub(super) const TRUE: Signal = Signal(0);
    pub(super) const FALSE: Signal = Signal(1);

    pub(super) fn constant(value: bool) -> Signal {
        Signal::TRUE.signed(value)
    }

    pub(super) fn of_node(node: usize) -> Signal {
        Signal(2 * node as u32)
    }

    pub(super) fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub(super) fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    pub(super) fn signed(self, keeps: bool) -> Signal {
        Signal(self.0 ^ u32::from(!keeps))
    }

    /// Given the value of each node.
    #[inline]
    pub(super) fn value(self, values: &[Lanes]) -> Lanes {
        values[self.node()].signed(self.is_positive())
    }
}

impl Not for Signal {
    type Output = Signal;

    fn not(self) -> Signal {
        self.signed(false)
    }
}

/// The gates that some signals depend on, each after its operands.
pub(super) type Cone = Vec<u32>;

/// Node 0 is the constant. A gate comes after its operands.
pub(super) struct Circuit {
    /// `None` for an input.
    nodes: Vec<Option<Rc<[Signal]>>>,
    gates: FxHashMap<Rc<[Signal]>, Signal>,
}

impl Circuit {
    pub(super) fn new() -> Circuit {
        Circuit { nodes: vec![None], gates: FxHashMap::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn input(&mut self) -> Signal {
        self.nodes.push(None);
        Signal::of_node(self.nodes.len() - 1)
    }

    /// There are none unless the node is a gate.
    pub(super) fn operands(&self, node: usize) -> &[Signal] {
        self.nodes[node].as_deref().unwrap_or_default()
    }

    pub(super) fn and(&mut self, parts: impl IntoIterator<Item = Signal>) -> Signal {
        let mut parts: SmallVec<[Signal; 8]> =
            parts.into_iter().filter(|part| *part != Signal::TRUE).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Signal::TRUE,
            [only] | [only @ Signal::FALSE, ..] => only,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Signal::FALSE,
            _ => self.gates.get(&parts[..]).copied().unwrap_or_else(|| {
                let (gate, operands) = (Signal::of_node(self.len()), Rc::from(&parts[..]));
                self.gates.insert(Rc::clone(&operands), gate);
                self.nodes.push(Some(operands));
                gate
            }),
        }
    }

    pub(super) fn or(&mut self, parts: impl IntoIterator<Item = Signal>) -> Signal {
        !self.and(parts.into_iter().map(Signal::not))
    }

    pub(super) fn exactly_one(&mut self, signals: &[Signal]) -> Signal {
        let mut parts = vec![self.or(signals.iter().copied())];
        for (position, one) in signals.iter().enumerate() {
            parts.extend(signals[..position].iter().map(|other| !self.and([*one, *other])));
        }
        self.and(parts)
    }

    pub(super) fn cone(&self, signals: impl IntoIterator<Item = Signal>) -> Cone {
        let (mut pending, mut seen) = (Vec::from_iter(signals), FxHashSet::default());
        while let Some(signal) = pending.pop() {
            let operands = self.operands(signal.node());
            if !operands.is_empty() && seen.insert(signal.node() as u32) {
                pending.extend_from_slice(operands);
            }
        }
        let mut cone = Vec::from_iter(seen);
        cone.sort_unstable();
        cone
    }

    /// Works out the values of the gates. Those of the constant and of the inputs are given.
    pub(super) fn run(&self, cone: &[u32], values: &mut Vec<Lanes>) {
        values.resize(self.len(), Lanes::NONE);
        for &gate in cone {
            let operands = self.operands(gate as usize).iter();
            values[gate as usize] = operands.fold(Lanes::ALL, |all, it| all & it.value(values));
        }
    }

    /// Nodes that suffice to give the signals their values in the first lane: all the operands of a
    /// true gate, and one false operand of a false gate.
    pub(super) fn justification(&self, signals: &[Signal], values: &[Lanes]) -> FxHashSet<usize> {
        let (mut pending, mut nodes) = (signals.to_vec(), FxHashSet::default());
        while let Some(signal) = pending.pop() {
            let (node, operands) = (signal.node(), self.operands(signal.node()));
            if nodes.insert(node) && values[node].has(0) {
                pending.extend_from_slice(operands);
            } else if !values[node].has(0) {
                let falsifying = operands.iter().filter(|it| !it.value(values).has(0));
                let chosen = falsifying.min_by_key(|it| !nodes.contains(&it.node()));
                pending.extend(chosen.filter(|it| !nodes.contains(&it.node())));
            }
        }
        nodes
    }
}
