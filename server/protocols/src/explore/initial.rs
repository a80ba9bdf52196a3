//! Finds initial states of an instance, by backtracking over the sampled values of its cells.

use mcmt_system::Comparison;

use super::code::Code;
use super::instance::Instance;

pub(crate) struct InitialStates {
    /// One for each cell, in the order in which they are given values.
    slots: Vec<Slot>,
    width: usize,
    impossible: bool,
}

struct Slot {
    cell: usize,
    limits: (i32, i32),
    samples: Vec<i32>,
    /// A term over earlier cells that this one must equal.
    definition: Option<Code>,
    /// The conditions whose last cell this is.
    tests: Vec<Code>,
}

impl InitialStates {
    /// The states that are initial and pass the `extra` tests too.
    pub(crate) fn new(instance: &Instance, extra: Vec<Code>) -> InitialStates {
        let tests: Vec<_> = instance.initial.iter().cloned().chain(extra).collect();
        let cells_of = |test: &Code| {
            let mut cells = Vec::new();
            test.cells(&mut |cell| cells.push(cell as usize));
            cells
        };
        // Cells that are tested together come together, so that a dead end shows early.
        let mut rank = vec![usize::MAX; instance.cells()];
        let mut slots = Vec::new();
        let mut tests: Vec<_> = tests.into_iter().map(|test| (cells_of(&test), test)).collect();
        tests.sort_by_key(|(cells, _)| cells.len());
        for cell in
            tests.iter().flat_map(|(cells, _)| cells.iter().copied()).chain(0..instance.cells())
        {
            if rank[cell] == usize::MAX {
                rank[cell] = slots.len();
                let range = &instance.layout.ranges[cell];
                let (limits, samples) = ((range.low, range.high), range.samples.clone());
                slots.push(Slot { cell, limits, samples, definition: None, tests: Vec::new() });
            }
        }
        let tested = tests
            .iter()
            .flat_map(|(cells, _)| cells)
            .map(|cell| rank[*cell] + 1)
            .max()
            .unwrap_or(0);
        let mut scratch = vec![0; instance.width];
        let mut impossible = false;
        for (cells, test) in tests {
            let Some(last) = cells.iter().map(|cell| rank[*cell]).max() else {
                impossible |= !test.holds(&scratch);
                continue;
            };
            let slot = &mut slots[last];
            if cells.iter().filter(|cell| **cell == slot.cell).count() == 1
                && slot.definition.is_none()
            {
                slot.definition = definition(&test, slot.cell as u32);
            }
            if cells.iter().all(|cell| *cell == slot.cell) {
                slot.samples.retain(|sample| {
                    scratch[slot.cell] = *sample;
                    test.holds(&scratch)
                });
            }
            slot.tests.push(test);
        }
        for slot in slots
            .iter_mut()
            .filter(|slot| instance.layout.is_lazy(slot.cell) && rank[slot.cell] >= tested)
        {
            let open = instance.layout.ranges[slot.cell].open();
            (slot.samples, slot.limits) = (vec![open], (open, open));
        }
        impossible |= slots.iter().any(|slot| slot.samples.is_empty() && slot.definition.is_none());
        InitialStates { slots, width: instance.width, impossible }
    }

    /// All the states, unless there are more than `most` or they are too hard to list.
    pub(crate) fn all(&self, most: usize) -> Option<Vec<Vec<i32>>> {
        let free = self.slots.iter().filter(|slot| slot.tests.is_empty());
        if free.fold(1usize, |count, slot| count.saturating_mul(slot.samples.len())) > most {
            return None;
        }
        let mut states = Vec::new();
        let finished = self.search(40 * (most + self.slots.len()), &mut |_| 0, &mut |state| {
            states.push(state.to_vec());
            states.len() <= most
        });
        finished.then_some(states)
    }

    /// One state. Each cell keeps to its plainest value with the given probability.
    pub(crate) fn sample(&self, random: &mut fastrand::Rng, plainness: f32) -> Option<Vec<i32>> {
        let mut found = None;
        let mut start = |count: usize| {
            if count < 2 || random.f32() < plainness { 0 } else { random.usize(..count) }
        };
        self.search(500 + 20 * self.slots.len(), &mut start, &mut |state| {
            found = Some(state.to_vec());
            false
        });
        found
    }

    /// Calls `found` on each state while it asks for more, and tells whether the search ran to its
    /// end. `start` picks the first of a cell's samples to try.
    fn search(
        &self,
        mut fuel: usize,
        start: &mut impl FnMut(usize) -> usize,
        found: &mut impl FnMut(&[i32]) -> bool,
    ) -> bool {
        if self.impossible {
            return true;
        }
        let mut state = vec![0; self.width];
        // For each cell that has a value: the first sample tried, and how many have been.
        let mut path: Vec<(usize, usize)> = Vec::new();
        let mut consistent = true;
        loop {
            if consistent {
                match self.slots.get(path.len()) {
                    Some(slot) => path.push((start(slot.samples.len()), 0)),
                    None if found(&state) => {}
                    None => return false,
                }
            }
            let depth = path.len();
            let Some((first, tried)) = path.last_mut() else { return true };
            let slot = &self.slots[depth - 1];
            let value = match &slot.definition {
                Some(code) => code
                    .value(&state)
                    .and_then(|value| i32::try_from(value).ok())
                    .filter(|_| *tried == 0),
                None => (*tried < slot.samples.len())
                    .then(|| slot.samples[(*first + *tried) % slot.samples.len()]),
            };
            *tried += 1;
            consistent = value.is_some_and(|value| {
                state[slot.cell] = value;
                slot.limits.0 <= value
                    && value <= slot.limits.1
                    && slot.tests.iter().all(|test| test.holds(&state))
            });
            if value.is_none() {
                path.pop();
            }
            let Some(rest) = fuel.checked_sub(1) else { return false };
            fuel = rest;
        }
    }
}

fn definition(test: &Code, cell: u32) -> Option<Code> {
    match test {
        Code::Is(_, value, true) => Some(Code::Constant((*value).into())),
        Code::Compare(Comparison::Equal, sides) => {
            let position = sides.iter().position(|side| *side == Code::Cell(cell))?;
            Some(sides[1 - position].clone())
        }
        _ => None,
    }
}
