//! A transition or a bad pattern with its processes fixed.

use mcmt_system::{Kind, Local, Quantifier, Sort, System, TransitionId};

use super::code::{Code, Compiler};
use super::layout::{Layout, tuples};

/// How many combinations of an action's free values are tried in one state.
pub(crate) const MOST_COMBINATIONS: usize = 256;

pub(crate) struct Action {
    pub(crate) transition: TransitionId,
    /// Positions among the identifiers.
    pub(crate) arguments: Vec<usize>,
    /// A cell and the value that it must have. Most actions fail this first test.
    pub(crate) key: Option<(u32, i32)>,
    /// The conjuncts of the guard that read no choice, each with the lazy cells that it reads.
    guard: Vec<(Code, Vec<u32>)>,
    choice_guard: Vec<Code>,
    /// The values to try for each choice.
    choices: Vec<Vec<i32>>,
    /// The lazy cells that the action reads. It gives a value to each that has none yet.
    lazy: Vec<u32>,
    pub(crate) writes: Vec<(u32, Code)>,
}

pub(crate) fn bind(layout: &Layout, locals: &[Local], positions: &[usize]) -> Vec<(u32, Code)> {
    let identifiers =
        positions.iter().map(|position| Code::Constant(layout.identifiers[*position].into()));
    locals.iter().map(|local| local.id).zip(identifiers).collect()
}

fn lazy_cells<'a>(layout: &Layout, codes: impl IntoIterator<Item = &'a Code>) -> Vec<u32> {
    let mut cells = Vec::new();
    codes.into_iter().for_each(|code| {
        code.cells(&mut |cell| cells.extend(layout.is_lazy(cell as usize).then_some(cell)))
    });
    cells.sort_unstable();
    cells.dedup();
    cells
}

impl Action {
    /// An action that only tests. `None` if it can never pass.
    pub(crate) fn test(layout: &Layout, guard: Code) -> Option<Action> {
        (guard != Code::Constant(0)).then_some(())?;
        let lazy = lazy_cells(layout, [&guard]);
        let (choice_guard, guard): (Vec<_>, Vec<_>) =
            guard.into_conjuncts().into_iter().partition(|test| {
                let mut reads_choice = false;
                test.cells(&mut |cell| reads_choice |= cell as usize >= layout.ranges.len());
                reads_choice
            });
        let mut guard: Vec<_> = guard
            .into_iter()
            .map(|test| (lazy_cells(layout, [&test]), test))
            .map(|(lazy, test)| (test, lazy))
            .collect();
        guard.sort_by_key(|(_, lazy)| !lazy.is_empty());
        let keys = guard.iter().enumerate().filter_map(|(position, (test, lazy))| match test {
            Code::Is(cell, value, true) if lazy.is_empty() => Some((position, (*cell, *value))),
            _ => None,
        });
        // The cell with the most values is the likeliest to fail.
        let key =
            keys.rev().max_by_key(|(_, (cell, _))| layout.ranges[*cell as usize].samples.len());
        let key = key.inspect(|(position, _)| _ = guard.remove(*position)).map(|(_, key)| key);
        let (arguments, choices, writes) = Default::default();
        Some(Action {
            transition: TransitionId(0),
            arguments,
            key,
            guard,
            choice_guard,
            choices,
            lazy,
            writes,
        })
    }

    pub(crate) fn of_transition(
        system: &System,
        layout: &Layout,
        compiler: &mut Compiler,
        id: TransitionId,
        arguments: Vec<usize>,
        choices: &[Vec<i32>],
    ) -> Option<Action> {
        let transition = system.transition(id);
        let choice_cells = (layout.ranges.len() as u32..).map(Code::Cell);
        compiler.locals = bind(layout, &transition.parameters, &arguments);
        compiler.locals.extend(transition.choices.iter().map(|choice| choice.id).zip(choice_cells));
        let mut tests: Vec<_> =
            arguments.iter().map(|position| compiler.alive(*position)).collect();
        let mut survives: Vec<_> =
            (0..layout.identifiers.len()).map(|position| vec![compiler.alive(position)]).collect();
        for conjunct in transition.guard.conjuncts() {
            match conjunct.kind() {
                Kind::Quantified { quantifier: Quantifier::Forall, local, body, .. }
                    if layout.alive.is_some() =>
                {
                    for (position, own) in survives.iter_mut().enumerate() {
                        let owner = if arguments.contains(&position) { &mut tests } else { own };
                        owner.push(compiler.instance(local, body, position));
                    }
                }
                _ => tests.push(compiler.compile(conjunct)),
            }
        }
        let action = Action::test(layout, Code::connect(true, tests))?;
        let fates =
            (layout.alive.unwrap_or(0)..).zip(survives).filter(|(_, tests)| tests.len() > 1);
        let mut writes: Vec<_> =
            fates.map(|(cell, tests)| (cell, Code::connect(true, tests))).collect();
        let outer = compiler.locals.len();
        for update in &transition.updates {
            let sort = system.variable(update.variable).sort;
            for positions in tuples(layout.identifiers.len(), update.indexes.len(), false) {
                compiler.locals.extend(bind(layout, &update.indexes, &positions));
                let code = compiler.compile_as(&update.value, sort);
                compiler.locals.truncate(outer);
                let cell = layout.cell(update.variable.0 as usize, positions) as u32;
                if code
                    != if sort == Sort::Bool { Code::Is(cell, 1, true) } else { Code::Cell(cell) }
                {
                    writes.push((cell, code));
                }
            }
        }
        let mut lazy =
            [action.lazy.clone(), lazy_cells(layout, writes.iter().map(|(_, code)| code))].concat();
        lazy.sort_unstable();
        lazy.dedup();
        Some(Action {
            transition: id,
            arguments,
            choices: choices.to_vec(),
            lazy,
            writes,
            ..action
        })
    }

    /// Whether the guard holds, as far as that depends on no value that is still free.
    #[inline]
    pub(crate) fn may_fire(&self, layout: &Layout, state: &[i32]) -> bool {
        self.key.is_none_or(|(cell, value)| state[cell as usize] == value)
            && self.guard.iter().all(|(test, lazy)| {
                test.holds(state) || lazy.iter().any(|cell| layout.is_open(*cell as usize, state))
            })
    }

    /// The cells whose values are free in this state, choices last, with the values to try.
    fn free<'a>(
        &'a self,
        layout: &'a Layout,
        state: &[i32],
    ) -> impl Iterator<Item = (usize, &'a [i32])> {
        let open =
            self.lazy.iter().map(|cell| *cell as usize).filter(|cell| layout.is_open(*cell, state));
        let choices = (layout.ranges.len()..).zip(self.choices.iter().map(Vec::as_slice));
        open.map(|cell| (cell, layout.ranges[cell].samples.as_slice())).chain(choices)
    }

    pub(crate) fn combinations(&self, layout: &Layout, state: &[i32]) -> usize {
        self.free(layout, state)
            .fold(1, |count, (_, values)| (count * values.len()).min(MOST_COMBINATIONS))
    }

    /// Whether there is never more to try than is tried.
    pub(crate) fn is_exhaustive(&self, layout: &Layout) -> bool {
        let sizes = self
            .lazy
            .iter()
            .map(|cell| layout.ranges[*cell as usize].samples.len())
            .chain(self.choices.iter().map(Vec::len));
        sizes.fold(1, usize::saturating_mul) < MOST_COMBINATIONS
    }

    /// Copies `state` to `settled` with the free values of one combination filled in, and tells
    /// whether the rest of the guard holds there. If there are too many combinations to try all,
    /// they are spread by a large odd stride.
    pub(crate) fn settle(
        &self,
        layout: &Layout,
        state: &[i32],
        combination: usize,
        settled: &mut [i32],
    ) -> bool {
        settled.copy_from_slice(state);
        let stride =
            if self.combinations(layout, state) == MOST_COMBINATIONS { 2_654_435_761 } else { 1 };
        let mut rest = combination as u64 * stride;
        for (cell, values) in self.free(layout, state) {
            settled[cell] = values[(rest % values.len() as u64) as usize];
            rest /= values.len() as u64;
        }
        let lazy_tests = self.guard.iter().rev().take_while(|(_, lazy)| !lazy.is_empty());
        lazy_tests.map(|(test, _)| test).chain(&self.choice_guard).all(|test| test.holds(settled))
    }

    /// Whether the action reads nothing that could be free, so that it needs no settling.
    pub(crate) fn is_determined(&self) -> bool {
        self.lazy.is_empty() && self.choices.is_empty()
    }
}
