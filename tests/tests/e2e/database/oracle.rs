//! The meaning of a [random](super::random) spec over one given database.

use std::collections::HashSet;

use fastrand::Rng;
use serde_json::Value;

use super::random::{
    ARRAYS, Atom, CHOICES, CONSTANTS, FUNCTIONS, GLOBALS, Literal, SORTS, Sort, Spec, Term,
    Transition,
};

/// The values of a sort are positions, with the constants first.
pub struct Database {
    sizes: [i64; 3],
    functions: Vec<Vec<i64>>,
    allowed: HashSet<(i64, i64)>,
}

impl Database {
    pub fn draw(random: &mut Rng) -> Database {
        let sizes = [random.i64(2..=4), random.i64(3..=4), 3];
        let mut table = |sort: Sort| {
            let entry = |key| match sort {
                Sort::Number => random.i64(-1..3),
                _ if key == 0 => 0,
                _ => random.i64(1..sizes[sort as usize]),
            };
            (0..sizes[0]).map(entry).collect()
        };
        let functions = FUNCTIONS.iter().map(|it| table(it.1)).collect();
        let pairs = (0..sizes[0]).flat_map(|key| (0..sizes[1]).map(move |tag| (key, tag)));
        Database { sizes, functions, allowed: pairs.filter(|_| random.bool()).collect() }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State {
    globals: [i64; 3],
    rows: Vec<[i64; 2]>,
}

#[derive(Clone, Copy)]
struct Scene<'a> {
    database: &'a Database,
    state: &'a State,
    rows: [usize; 2],
    choices: [i64; 3],
}

impl Scene<'_> {
    fn value(self, term: &Term) -> i64 {
        match term {
            Term::Constant(_, position) => *position as i64,
            Term::Global(sort) => self.state.globals[*sort as usize],
            Term::Cell(sort, row) => self.state.rows[self.rows[*row]][*sort as usize],
            Term::Choice(sort) => self.choices[*sort as usize],
            Term::Apply(function, key) => {
                self.database.functions[*function][self.value(key) as usize]
            }
        }
    }

    fn holds(self, (sign, atom): &Literal) -> bool {
        *sign
            == match atom {
                Atom::Equal(left, right) => self.value(left) == self.value(right),
                Atom::Less(left, right) => self.value(left) < self.value(right),
                Atom::Allowed(key, tag) => {
                    self.database.allowed.contains(&(self.value(key), self.value(tag)))
                }
            }
    }

    fn step(self, transition: &Transition) -> Option<State> {
        let own = self.rows[0];
        let mut others = (0..self.state.rows.len())
            .filter(|row| *row != own)
            .map(|row| Scene { rows: [own, row], ..self });
        let is_enabled = transition.guard.iter().all(|it| self.holds(it))
            && others.all(|other| transition.universal.iter().all(|it| other.holds(it)));
        is_enabled.then(|| {
            let mut next = self.state.clone();
            next.globals = std::array::from_fn(|at| self.value(&transition.globals[at]));
            next.rows[own] = std::array::from_fn(|at| self.value(&transition.cells[at]));
            next
        })
    }
}

fn is_bad(spec: &Spec, database: &Database, state: &State) -> bool {
    let count = state.rows.len();
    let pairs = (0..count * count).map(|it| [it / count, it % count]);
    pairs.filter(|rows| (rows[0] == rows[1]) == (spec.bad_rows == 1)).any(|rows| {
        spec.bad.iter().all(|it| Scene { database, state, rows, choices: [0; 3] }.holds(it))
    })
}

pub fn reaches_bad_state(spec: &Spec, database: &Database, rows: usize) -> bool {
    let [keys, tags, numbers] = database.sizes;
    let first = |tag| State { globals: [0, tag, 0], rows: vec![[0; 2]; rows] };
    let mut pending: Vec<_> = (0..if spec.is_tag_open { tags } else { 1 }).map(first).collect();
    let mut seen: HashSet<_> = pending.iter().cloned().collect();
    while let Some(state) = pending.pop() {
        if is_bad(spec, database, &state) {
            return true;
        }
        for (row, code) in
            (0..rows).flat_map(|row| (0..keys * tags * numbers).map(move |code| (row, code)))
        {
            let choices = [code % keys, code / keys % tags, code / keys / tags];
            let scene = Scene { database, state: &state, rows: [row; 2], choices };
            let next = spec.transitions.iter().filter_map(|it| scene.step(it));
            pending.extend(next.filter(|it| seen.insert(it.clone())));
        }
    }
    false
}

/// Checks the database of a JSON trace against the axioms, and the trace against the spec.
pub fn judge_trace(spec: &Spec, trace: &Value) -> Result<(), &'static str> {
    let given = &trace["database"];
    let elements = ["Key", "Tag"].map(|sort| given["sorts"][sort].as_array().unwrap());
    let value = |sort: Sort, name: &Value| match sort {
        Sort::Number => name.as_str().unwrap().parse().unwrap(),
        _ => elements[sort as usize].iter().position(|it| it == name).unwrap() as i64,
    };
    let require = |holds: bool, fault| holds.then_some(()).ok_or(fault);
    for sort in &SORTS[..2] {
        let mut constants = CONSTANTS[*sort as usize].iter().zip(0..);
        require(
            constants.all(|(name, at)| value(*sort, &given["constants"][name]) == at),
            "constants",
        )?;
    }
    let names = |sort: usize| elements[sort].iter().map(|it| it.as_str().unwrap()).zip(0..);
    let table = |(name, sort): &(&str, Sort)| {
        names(0).map(|(key, _)| value(*sort, &given["functions"][name][key])).collect()
    };
    let functions: Vec<Vec<i64>> = FUNCTIONS.iter().map(table).collect();
    for (table, _) in functions.iter().zip(FUNCTIONS).filter(|it| it.1.1 != Sort::Number) {
        require(
            table.iter().enumerate().all(|(key, it)| (key == 0) == (*it == 0)),
            "the null axiom",
        )?;
    }
    let pairs = names(0).flat_map(|key| names(1).map(move |tag| (key, tag)));
    let allowed = pairs.filter(|(key, tag)| {
        given["functions"]["allowed"][format!("{},{}", key.0, tag.0)] == "true"
    });
    let database = &Database {
        sizes: [0; 3],
        functions,
        allowed: allowed.map(|(key, tag)| (key.1, tag.1)).collect(),
    };
    let (rows, steps) =
        (trace["processes"].as_array().unwrap(), trace["steps"].as_array().unwrap());
    let state = |step: &Value| State {
        globals: SORTS.map(|sort| value(sort, &step["state"][GLOBALS[sort as usize]])),
        rows: (rows.iter().map(|row| row.as_str().unwrap()))
            .map(|row| [0, 1].map(|at| value(SORTS[at], &step["state"][ARRAYS[at]][row])))
            .collect(),
    };
    let first = state(&steps[0]);
    let tag = if spec.is_tag_open { first.globals[1] } else { 0 };
    require(first == State { globals: [0, tag, 0], rows: vec![[0; 2]; rows.len()] }, "the start")?;
    for [before, step] in steps.array_windows() {
        let number: usize = step["transition"].as_str().unwrap()[1..].parse().unwrap();
        let row = rows.iter().position(|it| *it == step["args"][0]).unwrap();
        let choices = SORTS.map(|sort| {
            step["choices"].get(CHOICES[sort as usize]).map_or(0, |it| value(sort, it))
        });
        let scene = Scene { database, state: &state(before), rows: [row; 2], choices };
        require(scene.step(&spec.transitions[number - 1]) == Some(state(step)), "a step")?;
    }
    require(is_bad(spec, database, &state(steps.last().unwrap())), "the end")
}
