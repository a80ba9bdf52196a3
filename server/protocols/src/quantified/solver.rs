//! A SAT solver over the signals of a circuit. A gate is encoded when it is first asked about.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use batsat::{BasicCallbacks, BasicSolver, Lit, SolverInterface, SolverOpts, lbool};
use mcmt_search::Cancelled;

use super::circuit::{Circuit, Signal};

pub(super) struct Solver {
    sat: BasicSolver,
    /// By node.
    literals: Vec<Option<Lit>>,
}

impl Solver {
    /// With a seed, each model is drawn at random.
    pub(super) fn new(cancel: &Arc<AtomicBool>, seed: Option<u32>) -> Solver {
        let (mut callbacks, cancel) = (BasicCallbacks::new(), cancel.clone());
        callbacks.set_stop(move || cancel.load(Ordering::Relaxed));
        let options = seed.map_or_else(SolverOpts::default, |seed| SolverOpts {
            rnd_pol: true,
            random_var_freq: 0.5,
            random_seed: f64::from(seed) + 1.0,
            ..SolverOpts::default()
        });
        let mut sat = BasicSolver::new(options, callbacks);
        let truth = Lit::new(sat.new_var_default(), true);
        sat.add_clause_reuse(&mut vec![truth]);
        Solver { sat, literals: vec![Some(truth)] }
    }

    pub(super) fn clauses(&self) -> u64 {
        self.sat.num_clauses()
    }

    /// Requires that one of the signals be true.
    pub(super) fn add(&mut self, circuit: &Circuit, clause: &[Signal]) {
        if let [only] = clause
            && let operands @ [_, ..] = circuit.operands(only.node())
        {
            return match only.is_positive() {
                true => operands.iter().for_each(|it| self.add(circuit, &[*it])),
                false => self.add(circuit, &Vec::from_iter(operands.iter().map(|it| !*it))),
            };
        }
        let mut clause = clause.iter().map(|it| self.literal(circuit, *it)).collect();
        self.sat.add_clause_reuse(&mut clause);
    }

    /// Whether the signals can all be true.
    pub(super) fn solve(
        &mut self,
        circuit: &Circuit,
        assumed: &[Signal],
    ) -> Result<bool, Cancelled> {
        let assumed: Vec<_> = assumed.iter().map(|it| self.literal(circuit, *it)).collect();
        match self.sat.solve_limited(&assumed) {
            answer if answer == lbool::UNDEF => Err(Cancelled),
            answer => Ok(answer == lbool::TRUE),
        }
    }

    /// In the last model. `None` if nothing constrains the signal.
    pub(super) fn value(&self, signal: Signal) -> Option<bool> {
        Some(self.sat.value_lit(self.encoded(signal)?) == lbool::TRUE)
    }

    /// Whether the last refutation rests on this assumption.
    pub(super) fn blames(&self, signal: Signal) -> bool {
        self.encoded(signal).is_some_and(|it| self.sat.unsat_core_contains_var(it.var()))
    }

    fn encoded(&self, signal: Signal) -> Option<Lit> {
        let literal = (*self.literals.get(signal.node())?)?;
        Some(if signal.is_positive() { literal } else { !literal })
    }

    fn literal(&mut self, circuit: &Circuit, signal: Signal) -> Lit {
        if let Some(known) = self.encoded(signal) {
            return known;
        }
        let operands = circuit.operands(signal.node()).iter();
        let operands: Vec<_> = operands.map(|it| self.literal(circuit, *it)).collect();
        let node = Lit::new(self.sat.new_var_default(), true);
        if !operands.is_empty() {
            for operand in &operands {
                self.sat.add_clause_reuse(&mut vec![!node, *operand]);
            }
            self.sat.add_clause_reuse(&mut operands.iter().map(|it| !*it).chain([node]).collect());
        }
        self.literals.resize(circuit.len(), None);
        self.literals[signal.node()] = Some(node);
        if signal.is_positive() { node } else { !node }
    }
}
