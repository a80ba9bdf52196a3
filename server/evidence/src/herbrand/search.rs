//! The loop of model-based instantiation.
//!
//! Where a witness can have witnesses in turn, instances alone never come to a model. So once only
//! stray ones are left, it assumes that their new terms equal old ones, and takes that back if it
//! leads to a contradiction.

use super::Refutation;
use super::arithmetic::Arithmetic;
use super::equality::{self, Classes};
use super::formula::{Formula, Symbols};
use super::ground::Ground;
use super::model::{Model, Tables};
use super::order;
use super::selection::{Selection, select};
use crate::Budget;
use crate::sat::Solution;

pub struct Given<'f> {
    pub formula: &'f Formula,
    /// Its position among the hypotheses, if it is one.
    pub hypothesis: Option<usize>,
    /// Whether it is the guard, the goal, or the goal's own hypothesis.
    pub is_near: bool,
}

pub enum Ending {
    Refuted(Refutation),
    /// The premises have a model.
    Model(Tables),
    Open,
}

pub fn search(
    symbols: &Symbols,
    premises: Vec<Given>,
    arithmetic: &mut Arithmetic,
    budget: &Budget,
    is_recording: bool,
) -> Ending {
    let mut ground = Ground::new(symbols);
    premises.iter().enumerate().for_each(|(at, premise)| ground.assert(at, premise.formula));
    ground.inhabit();
    let has_arithmetic = (0..symbols.all.len() as u32).any(|symbol| symbols.is_arithmetic(symbol));
    // The assumption that some terms equal older ones, while it stands.
    let mut confinement = None;
    while !budget.is_spent() {
        match ground.circuit.sat.solve(confinement.as_slice(), |_| ()) {
            Solution::Satisfied => {}
            Solution::Refuted(core) if confinement.is_none() => {
                return Ending::Refuted(refutation(&ground, &premises, &core, is_recording));
            }
            // The solver keeps what it has learnt, so this is also a restart.
            Solution::Refuted(_) | Solution::Abandoned => {
                confinement.take().into_iter().for_each(|it| ground.circuit.sat.add(&[!it]));
                continue;
            }
        }
        let classes = Classes::of(&ground);
        if equality::enforce(&mut ground, &classes) {
            continue;
        }
        let Some(ranks) = order::enforce(&mut ground, &classes) else { continue };
        if ground.lacks_a_process() {
            ground.name_a_process();
            continue;
        }
        let model = Model::new(&ground, &classes, ranks, has_arithmetic);
        let selection = select(&ground, &classes, &model, |at| premises[at].is_near);
        let is_real = !model.is_exhausted() && !ground.is_lossy && !has_arithmetic;
        let (tables, first_new) = (model.into_tables(), ground.terms.len());
        match selection {
            Selection::Plain(instances) => ground.instantiate(instances),
            _ if has_arithmetic && arithmetic.enforce(&mut ground, budget) => {}
            Selection::Growing(instances) if confinement.is_none() => ground.instantiate(instances),
            Selection::Growing(instances) | Selection::Stray(instances) => {
                ground.instantiate(instances);
                let assumption =
                    *confinement.get_or_insert_with(|| ground.circuit.sat.variable(true));
                ground.confine(first_new, &tables.elements, assumption);
            }
            Selection::None => return if is_real { Ending::Model(tables) } else { Ending::Open },
        }
    }
    Ending::Open
}

fn refutation(ground: &Ground, premises: &[Given], core: &[u32], is_recording: bool) -> Refutation {
    let sources = || core.iter().map(|at| &ground.sources[*at as usize]);
    let instances = sources().filter_map(|it| it.instance.as_ref()).filter(|_| is_recording);
    Refutation {
        hypotheses: sources().filter_map(|it| premises[it.premise].hypothesis).collect(),
        instances: instances
            .map(|(id, terms)| (*id, terms.iter().map(|it| ground.expr(*it)).collect()))
            .collect(),
    }
}
