//! Symmetry reduction, after Ip and Dill: where nothing tells processes apart but equality, states
//! that differ by a renaming of the processes are stored once.
//!
//! The processes are sorted by a signature that no renaming changes. Ties may leave a few
//! duplicates, which costs time and loses nothing.

use mcmt_system::{Sort, System};
use smallvec::SmallVec;

use super::layout::{Layout, tuples};
use super::tuning::MOST_RENAMINGS;
use crate::value_classes::ValueClasses;

/// A cell, by the first cell of its variable and the positions of its subscripts.
struct Place {
    start: u32,
    subscripts: SmallVec<[u8; 8]>,
    holds_processes: bool,
}

pub(crate) struct Symmetry {
    places: Vec<Place>,
    /// The first cells of the arrays that have one subscript and hold no process.
    plain: Vec<usize>,
    /// The other cells that bear on some process's signature.
    relevant: Vec<u32>,
    first: i32,
    count: usize,
}

impl Symmetry {
    /// `None` if the instance has no symmetry to use.
    pub(crate) fn of(system: &System, classes: &ValueClasses, layout: &Layout) -> Option<Symmetry> {
        let (class, count) = (classes.processes(), layout.identifiers.len());
        let is_named = |identifier: &i32| class.constants.contains(&i64::from(*identifier).into());

        let points_oddly = system.variables().any(|(id, variable)| {
            classes.variable(id).has_processes
                && (variable.sort == Sort::Real || variable.bounds.high.is_some())
        });
        if !(2..=16).contains(&count)
            || layout.axes.iter().flatten().any(|sort| *sort != Sort::Index)
            || !class.is_symbolic()
            || layout.identifiers.iter().any(is_named)
            || points_oddly
        {
            return None;
        }
        let mut places = Vec::new();
        for (variable, start) in system.variables.iter().zip(&layout.starts) {
            for positions in tuples(count, variable.dimensions.len(), false) {
                let subscripts = positions.iter().map(|position| *position as u8).collect();
                places.push(Place {
                    start: *start,
                    subscripts,
                    holds_processes: layout.ranges[*start as usize].holds_processes,
                });
            }
        }
        for (start, process) in
            layout.alive.into_iter().flat_map(|start| (0..count as u8).map(move |it| (start, it)))
        {
            places.push(Place { start, subscripts: [process][..].into(), holds_processes: false });
        }
        let is_plain = |place: &Place| !place.holds_processes && place.subscripts.len() < 2;
        let plain = places.iter().filter(|place| is_plain(place) && place.subscripts[..] == [0]);
        let plain = plain.map(|place| place.start as usize).collect();
        let relevant = (0..).zip(&places).filter(|(_, place)| !is_plain(place));
        let relevant = relevant.map(|(cell, _)| cell).collect();
        Some(Symmetry { places, plain, relevant, first: layout.identifiers[0], count })
    }

    fn process(&self, place: &Place, value: i32) -> Option<usize> {
        usize::try_from(value - self.first)
            .ok()
            .filter(|position| place.holds_processes && *position < self.count)
    }

    fn signatures(&self, state: &[i32]) -> [u32; 16] {
        let mut signatures = [0u32; 16];
        for (process, signature) in signatures[..self.count].iter_mut().enumerate() {
            let values = self.plain.iter().map(|start| state[start + process] as u32);
            *signature =
                values.fold(0, |hash: u32, value| hash.wrapping_mul(33).wrapping_add(value));
        }
        for cell in &self.relevant {
            let (place, value) = (&self.places[*cell as usize], state[*cell as usize]);
            let ends = [place.subscripts.first(), place.subscripts.get(1..).and_then(<[u8]>::last)];
            let [row, column] = ends.map(|end| end.map_or(usize::MAX, |it| usize::from(*it)));
            let target = self.process(place, value);
            let content = target.map_or(value, |target| i32::MIN + i32::from(target == row));
            let mixed =
                (content as u32 ^ place.start.wrapping_mul(0x9E37_79B9)).wrapping_mul(0x85EB_CA6B);
            let mixed =
                (mixed ^ (mixed >> 15) ^ u32::from(row == column)).wrapping_mul(0xC2B2_AE35);
            for (process, turn) in [(row, 0), (column, 11), (target.unwrap_or(usize::MAX), 21)] {
                if let Some(signature) = signatures.get_mut(process) {
                    *signature = signature.wrapping_add(mixed.rotate_left(turn));
                }
            }
        }
        signatures
    }

    /// Renames the processes of `state` into their sorted order. `scratch` is as long as `state`.
    pub(crate) fn normalize(&self, state: &mut [i32], scratch: &mut [i32]) {
        let signatures = self.signatures(state);
        let signatures = &signatures[..self.count];
        if signatures.is_sorted() {
            return;
        }
        let mut renaming = [0; 16];
        for (process, own) in signatures.iter().enumerate() {
            renaming[process] = signatures
                .iter()
                .enumerate()
                .filter(|(other, it)| (*it, *other) < (own, process))
                .count();
        }
        scratch.copy_from_slice(state);
        self.rename(scratch, &renaming, state);
    }

    fn rename(&self, state: &[i32], renaming: &[usize], renamed: &mut [i32]) {
        for (process, image) in renaming[..self.count].iter().enumerate() {
            self.plain.iter().for_each(|start| renamed[start + image] = state[start + process]);
        }
        for cell in &self.relevant {
            let (place, value) = (&self.places[*cell as usize], state[*cell as usize]);
            let offset = place
                .subscripts
                .iter()
                .fold(0, |offset, subscript| offset * self.count + renaming[*subscript as usize]);
            renamed[place.start as usize + offset] = self
                .process(place, value)
                .map_or(value, |target| self.first + renaming[target] as i32);
        }
    }

    /// Whether some renaming takes the cells of `state` to those of `other`.
    pub(crate) fn relates(&self, state: &[i32], other: &[i32]) -> bool {
        let (own, theirs) = (self.signatures(state), self.signatures(other));
        let mut pending = vec![Vec::new()];
        let mut renamed = state.to_vec();
        for _ in 0..MOST_RENAMINGS {
            let Some(renaming) = pending.pop() else { break };
            if renaming.len() == self.count {
                self.rename(state, &renaming, &mut renamed);
                if renamed[..self.places.len()] == other[..self.places.len()] {
                    return true;
                }
                continue;
            }
            let images = (0..self.count)
                .filter(|image| theirs[*image] == own[renaming.len()] && !renaming.contains(image));
            pending.extend(images.map(|image| [renaming.as_slice(), &[image]].concat()));
        }
        false
    }
}
