//! The sorts of terms.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Number, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Sort {
    Bool,
    Int,
    Real,
    /// An identifier of a process, which need not belong to the run. It is an integer.
    Index,
    /// `id` is a position in [`crate::System::enumerations`]; `size` counts its constructors.
    Enum {
        id: u32,
        size: u32,
    },
    /// A finite, non-empty set of any size, fixed for the run and ordered by `<`. The number is a
    /// position in [`crate::System::index_sorts`].
    Finite(u32),
    /// A non-empty set of any size, finite or not, on which a spec has equality alone. The number
    /// is a position in [`crate::System::data_sorts`].
    Data(u32),
}

/// How many values each declared sort has in one run. Those of a sort of size `n` are `0..n`.
/// Every index sort has a size. A data sort that has none is infinite, and is the integers.
pub type Sizes = BTreeMap<Sort, u32>;

impl Sort {
    /// Whether it is a set that a run chooses. Unlike an `Index`, a term of such a sort is always
    /// in the set.
    ///
    /// Its values are numbered by distinct integers, in order, and in a comparison or a sum a value
    /// stands for its number. Nothing may be assumed of that numbering, so a lemma that uses it must
    /// hold for every one. No number stands for a value: a spec cannot name "node 3".
    pub fn is_declared(self) -> bool {
        matches!(self, Sort::Finite(_) | Sort::Data(_))
    }

    /// Whether a variable of the sort ranges over finitely many values in each run. One of the sort
    /// `Index` ranges over the processes.
    pub fn is_finite_in_a_run(self) -> bool {
        !matches!(self, Sort::Int | Sort::Real | Sort::Data(_))
    }

    /// Whether it has the same few values in every run.
    pub fn is_enumerated(self) -> bool {
        matches!(self, Sort::Bool | Sort::Enum { .. })
    }

    /// Whether its values are integers, or are numbered by them.
    pub fn is_integer(self) -> bool {
        matches!(self, Sort::Int | Sort::Index) || self.is_declared()
    }

    pub fn is_numeric(self) -> bool {
        self.is_integer() || self == Sort::Real
    }

    /// Whether a term of this sort can stand where one of the sort `wanted` is needed.
    pub fn serves_as(self, wanted: Sort) -> bool {
        match wanted {
            Sort::Int | Sort::Index => self.is_integer(),
            Sort::Real => self.is_numeric(),
            _ => self == wanted,
        }
    }

    /// Every value, in ascending order. `None` if they are infinitely many.
    pub fn values(self, sizes: &Sizes) -> Option<Vec<Value>> {
        match self {
            Sort::Bool => Some(vec![Value::Bool(false), Value::Bool(true)]),
            Sort::Enum { size, .. } => Some((0..size).map(Value::Constructor).collect()),
            Sort::Finite(_) | Sort::Data(_) => {
                Some((0..i64::from(*sizes.get(&self)?)).map(Value::from).collect())
            }
            Sort::Int | Sort::Real | Sort::Index => None,
        }
    }

    /// Whether the value is one of this sort, in a run with these sizes.
    pub fn contains(self, value: &Value, sizes: &Sizes) -> bool {
        let is_within = |(number, size): (&Number, &u32)| {
            !number.is_negative() && *number < i64::from(*size).into()
        };
        value.has_sort(self) && value.as_number().zip(sizes.get(&self)).is_none_or(is_within)
    }
}
