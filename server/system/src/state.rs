//! Concrete values and states.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{Comparison, Number, Sort, System, Variable, VariableId};

#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Value {
    Bool(bool),
    /// An integer, a real, an index or a value of an abstract type.
    Number(Number),
    /// A position in its enumeration.
    Constructor(u32),
}

impl Value {
    /// The first value of a sort: false, zero or the first constructor.
    pub fn first_of(sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Enum { .. } => Value::Constructor(0),
            _ => Value::Number(Number::ZERO),
        }
    }

    pub fn as_number(&self) -> Option<&Number> {
        if let Value::Number(number) = self { Some(number) } else { None }
    }

    pub fn has_sort(&self, sort: Sort) -> bool {
        match (self, sort) {
            (Value::Bool(_), Sort::Bool) | (Value::Number(_), Sort::Real) => true,
            (Value::Constructor(position), Sort::Enum { size, .. }) => *position < size,
            (Value::Number(number), _) => sort.is_integer() && number.is_integer(),
            _ => false,
        }
    }

    pub fn satisfies(&self, comparison: Comparison, other: &Value) -> bool {
        match comparison {
            Comparison::Equal => self == other,
            Comparison::Less => self < other,
            Comparison::LessOrEqual => self <= other,
        }
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Value {
        Value::Number(number)
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Value {
        Value::Number(number.into())
    }
}

/// The subscripts of one cell. A scalar has none.
pub type Indexes = Vec<Value>;

/// Every way to take one item from each list, in lexicographic order.
pub fn tuples<T: Clone>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![Vec::new()], |prefixes, list| {
        let longer = |prefix: Vec<T>| {
            list.iter().map(move |item| [&prefix[..], std::slice::from_ref(item)].concat())
        };
        prefixes.into_iter().flat_map(longer).collect()
    })
}

/// The contents of one variable: some cells, and one value for all the others. A scalar's value is
/// its `default`.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Cells {
    pub default: Value,
    pub cells: BTreeMap<Indexes, Value>,
}

impl Cells {
    pub fn filled(default: Value) -> Cells {
        Cells { default, cells: BTreeMap::new() }
    }

    /// Filled with some value that the variable's sort and bounds allow.
    pub fn of(variable: &Variable) -> Cells {
        let bound = variable.bounds.low.as_ref().or(variable.bounds.high.as_ref());
        Cells::filled(bound.cloned().map_or(Value::first_of(variable.sort), Value::Number))
    }

    pub fn get(&self, indexes: &[Value]) -> &Value {
        self.cells.get(indexes).unwrap_or(&self.default)
    }

    pub fn set(&mut self, indexes: Indexes, value: Value) {
        if indexes.is_empty() {
            self.default = value;
        } else {
            self.cells.insert(indexes, value);
        }
    }
}

/// The contents of each variable, constants and functions included, in the system's order.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct State(pub Vec<Cells>);

impl State {
    /// Some well-sorted state, to be filled in.
    pub fn of(system: &System) -> State {
        State(system.variables.iter().map(Cells::of).collect())
    }

    pub fn get(&self, variable: VariableId, indexes: &[Value]) -> &Value {
        self.0[variable.0 as usize].get(indexes)
    }

    pub fn set(&mut self, variable: VariableId, indexes: Indexes, value: Value) {
        self.0[variable.0 as usize].set(indexes, value);
    }
}
