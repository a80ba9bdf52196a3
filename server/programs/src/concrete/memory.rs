//! The values of a program's variables. An array is a few written cells over a generated fill.

use std::hash::BuildHasher;
use std::rc::Rc;

use mcmt_search::interpreter::evaluate;
use mcmt_system::{Expr, Kind, Linear, System, VariableId};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

/// The contents of the cells that nothing has written: a line, plus two kinds of noise.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Fill {
    pub start: i64,
    pub slope: i64,
    /// Each cell is raised by at most this much, by `seed`.
    pub spread: u64,
    pub seed: u64,
    /// If there is one, it picks a few cells to be off by one. Arrays that are otherwise alike
    /// then agree on long stretches, and yet not everywhere.
    pub flaws: Option<u64>,
}

impl Fill {
    pub fn constant(start: i64) -> Fill {
        Fill { start, ..Fill::default() }
    }

    pub fn at(&self, subscripts: &[i64]) -> i64 {
        let index = subscripts.iter().fold(0i64, |sum, it| sum.wrapping_add(*it));
        let noise = |seed: u64, most: u64| {
            fastrand::Rng::with_seed(FxBuildHasher.hash_one((seed, subscripts))).u64(..=most) as i64
        };
        let flaw = match self.flaws.map(|seed| noise(seed, 11)) {
            Some(0) => -1,
            Some(1) => 1,
            _ => 0,
        };
        let raise = if self.spread > 0 { noise(self.seed, self.spread) } else { 0 };
        self.start.wrapping_add(self.slope.wrapping_mul(index)).wrapping_add(raise + flaw)
    }
}

pub(crate) type Subscripts = SmallVec<[i64; 2]>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Array {
    pub fill: Fill,
    pub cells: FxHashMap<Subscripts, i64>,
}

/// The values of all variables. Truth values and constructors are small integers.
#[derive(Debug, Clone)]
pub(crate) struct Memory {
    pub scalars: Vec<i64>,
    pub(super) arrays: Vec<Option<Rc<Array>>>,
}

/// The values of locals, by id.
pub(crate) type Locals = SmallVec<[(u32, i64); 4]>;

impl Memory {
    /// All variables are zero.
    pub fn new(system: &System) -> Memory {
        let count = system.variables.len();
        Memory { scalars: vec![0; count], arrays: vec![None; count] }
    }

    pub fn cell(&self, array: VariableId, subscripts: &[i64]) -> Option<i64> {
        let Some(array) = self.arrays.get(array.0 as usize)? else { return Some(0) };
        Some(array.cells.get(subscripts).copied().unwrap_or_else(|| array.fill.at(subscripts)))
    }

    pub fn array(&mut self, id: VariableId) -> &mut Array {
        let position = id.0 as usize;
        if self.arrays.len() <= position {
            self.arrays.resize(position + 1, None);
        }
        Rc::make_mut(self.arrays[position].get_or_insert_default())
    }

    pub fn holds(&self, formula: &Expr, locals: &[(u32, i64)]) -> bool {
        self.value(formula, locals) == Some(1)
    }

    pub fn sum(&self, sum: &Linear, locals: &[(u32, i64)]) -> Option<i64> {
        sum.terms.iter().try_fold(sum.constant.to_i64()?, |total, (atom, factor)| {
            total.checked_add(factor.to_i64()?.checked_mul(self.value(atom, locals)?)?)
        })
    }

    /// `None` on overflow, on division by zero, and where a local has no value.
    pub fn value(&self, expr: &Expr, locals: &[(u32, i64)]) -> Option<i64> {
        evaluate(expr, &|leaf| match leaf.kind() {
            Kind::Local(local) => locals.iter().rfind(|(id, _)| *id == local.id).map(|it| it.1),
            Kind::Read { variable, indexes, .. } => match &indexes[..] {
                [] => self.scalars.get(variable.0 as usize).copied(),
                [index] => self.cell(*variable, &[self.value(index, locals)?]),
                _ => {
                    let subscripts = indexes.iter().map(|index| self.value(index, locals));
                    self.cell(*variable, &subscripts.collect::<Option<Subscripts>>()?)
                }
            },
            _ => None,
        })
    }
}
