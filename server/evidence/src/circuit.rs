//! Connectives as literals of the SAT solver, each defined once (Tseitin, 1968).

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::sat::{Literal, Sat, Solution};

pub struct Circuit {
    pub sat: Sat,
    gates: FxHashMap<Arc<[Literal]>, Literal>,
    /// By the variable of the gate.
    inputs: FxHashMap<usize, Arc<[Literal]>>,
}

impl Circuit {
    pub fn new() -> Circuit {
        Circuit { sat: Sat::new(), gates: FxHashMap::default(), inputs: FxHashMap::default() }
    }

    pub fn and(&mut self, mut parts: Vec<Literal>) -> Literal {
        parts.retain(|part| *part != Literal::TRUE);
        parts.sort_unstable();
        parts.dedup();
        if parts.contains(&Literal::FALSE) || parts.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Literal::FALSE;
        }
        match parts[..] {
            [] => Literal::TRUE,
            [only] => only,
            _ => self.gates.get(&parts[..]).copied().unwrap_or_else(|| self.define(parts.into())),
        }
    }

    pub fn or(&mut self, parts: Vec<Literal>) -> Literal {
        !self.and(parts.into_iter().map(|part| !part).collect())
    }

    pub fn choose(&mut self, condition: Literal, then: Literal, otherwise: Literal) -> Literal {
        if then == otherwise {
            return then;
        }
        let branches = vec![self.and(vec![condition, then]), self.and(vec![!condition, otherwise])];
        self.or(branches)
    }

    /// New literals, of which exactly one is true.
    pub fn one_of(&mut self, count: usize) -> Vec<Literal> {
        if count == 2 {
            let first = self.sat.variable(true);
            return vec![first, !first];
        }
        let literals: Vec<_> = (0..count).map(|_| self.sat.variable(true)).collect();
        self.sat.add(&literals);
        for (position, one) in literals.iter().enumerate() {
            literals[..position].iter().for_each(|other| self.sat.add(&[!*one, !*other]));
        }
        literals
    }

    /// Decides first on what the assumptions are made of, since all else is unlikely to matter.
    pub fn solve(&mut self, assumptions: &[Literal]) -> Solution {
        self.sat.solve(assumptions, |sat| {
            let (mut pending, mut seen) = (assumptions.to_vec(), FxHashSet::default());
            while let Some(literal) = pending.pop() {
                match self.inputs.get(&literal.variable()) {
                    _ if !seen.insert(literal.variable()) => {}
                    Some(inputs) => pending.extend_from_slice(inputs),
                    None if sat.holds(literal) || sat.holds(!literal) => {}
                    None => sat.prefer(literal.variable()),
                }
            }
        })
    }

    fn define(&mut self, parts: Arc<[Literal]>) -> Literal {
        let gate = self.sat.variable(false);
        parts.iter().for_each(|part| self.sat.add(&[!gate, *part]));
        self.sat.add(&parts.iter().map(|part| !*part).chain([gate]).collect::<Vec<_>>());
        self.inputs.insert(gate.variable(), parts.clone());
        self.gates.insert(parts, gate);
        gate
    }
}
