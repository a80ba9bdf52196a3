//! The fixpoint test: whether the cubes visited so far hold all the states of another.
//!
//! Each way to put a visited cube on the other's rows is a clause, and the test is unit propagation on those.

use rustc_hash::FxHashMap;

use super::closure::Closure;
use super::literal::{Cube, Literal};
use super::tuning::{JOINT_COVER, PROPAGATION_ROUNDS};

#[derive(Default)]
pub struct Visited {
    /// The literals that name no row. Many cubes share them, so each is evaluated once in a round.
    shared: Vec<Literal>,
    positions: FxHashMap<Literal, u32>,
    cubes: Vec<(Vec<u32>, Cube)>,
}

/// One round of propagation.
struct Round<'r, 'a> {
    closure: &'r Closure<'a>,
    rows: u8,
    /// Literals that cannot hold outside the visited cubes.
    units: Vec<Literal>,
}

impl Visited {
    pub fn insert(&mut self, cube: &Cube) {
        let (shared, own) =
            cube.literals.split_at(cube.literals.partition_point(|it| it.level() == 0));
        let position = |literal: &Literal| {
            *self.positions.entry(literal.clone()).or_insert_with(|| {
                self.shared.push(literal.clone());
                self.shared.len() as u32 - 1
            })
        };
        self.cubes.push((
            shared.iter().map(position).collect(),
            Cube { rows: cube.rows, literals: own.to_vec() },
        ));
    }

    /// The closure is that of a cube of so many rows.
    pub fn covers(&self, mut closure: Closure, rows: u8) -> bool {
        for _ in 0..if JOINT_COVER.is_on() { PROPAGATION_ROUNDS } else { 1 } {
            let mut round = Round { closure: &closure, rows, units: Vec::new() };
            let mut truths = vec![None; self.shared.len()];
            'cubes: for (shared, own) in self.cubes.iter().filter(|it| it.1.rows <= rows) {
                let mut open = None;
                for position in shared.iter().map(|it| *it as usize) {
                    match *truths[position]
                        .get_or_insert_with(|| closure.truth(&self.shared[position]))
                    {
                        Some(true) => {}
                        None if open.is_none() => open = Some(&self.shared[position]),
                        _ => continue 'cubes,
                    }
                }
                if round.place(own.rows, &own.literals, &mut Vec::new(), open) {
                    return true;
                }
            }
            let units = round.units;
            if units.is_empty() || !JOINT_COVER.is_on() {
                return false;
            } else if !units.iter().all(|unit| closure.assume(&unit.negated())) {
                return true;
            }
        }
        false
    }
}

impl Round<'_, '_> {
    /// Whether the placement can be extended to so many rows that all the literals hold, the open one too.
    fn place(
        &mut self,
        rows: u8,
        literals: &[Literal],
        placed: &mut Vec<u8>,
        open: Option<&Literal>,
    ) -> bool {
        if placed.len() == usize::from(rows) {
            self.units.extend(open.cloned());
            return open.is_none();
        }
        let (own, later) = literals
            .split_at(literals.partition_point(|it| usize::from(it.level()) <= placed.len() + 1));
        'rows: for row in 0..self.rows {
            if placed.contains(&row) {
                continue;
            }
            placed.push(row);
            let mut new = None;
            for literal in own.iter().map(|it| it.renamed(placed)) {
                match self.closure.truth(&literal) {
                    Some(true) => {}
                    None if open.is_none() && new.is_none() => new = Some(literal),
                    _ => {
                        placed.pop();
                        continue 'rows;
                    }
                }
            }
            if self.place(rows, later, placed, open.or(new.as_ref())) {
                return true;
            }
            placed.pop();
        }
        false
    }
}
