//! A transition or a bad pattern with its processes fixed, and its choices from the index sorts.

use mcmt_system::{Domain, Kind, Local, Quantifier, Sort, System, TransitionId};

use super::code::{Code, Compiler};
use super::layout::Layout;
use super::tuning::MOST_COMBINATIONS;

pub(crate) struct GroundAction {
    pub(crate) transition: TransitionId,
    /// Positions among the identifiers.
    pub(crate) arguments: Vec<usize>,
    /// The conjuncts of the guard that read no choice. The first so many test one narrow cell.
    guard: Vec<GuardTest>,
    cell_tests: usize,
    choice_guard: Vec<Code>,
    /// The values to try for each choice.
    choices: Vec<Vec<i32>>,
    /// Whether some choice has more than one, and so is read from a cell.
    has_free_choice: bool,
    /// The lazy cells that the action reads. It gives a value to each that has none yet.
    lazy: Vec<u32>,
    pub(crate) writes: Vec<(u32, Code)>,
}

struct GuardTest {
    code: Code,
    /// The cells that it reads, and the lazy ones among them.
    cells: Vec<u32>,
    lazy: Vec<u32>,
}

impl GuardTest {
    fn new(layout: &Layout, code: Code) -> GuardTest {
        let cells = cells_read([&code]);
        let lazy = cells.iter().copied().filter(|cell| layout.is_lazy(*cell as usize)).collect();
        GuardTest { code, cells, lazy }
    }

    #[inline]
    fn may_hold(&self, layout: &Layout, state: &[i32]) -> bool {
        self.code.holds(state) || self.lazy.iter().any(|cell| layout.is_open(*cell as usize, state))
    }
}

pub(crate) fn bind(layout: &Layout, locals: &[Local], positions: &[usize]) -> Vec<(u32, Code)> {
    let value =
        |local: &Local, position| Code::Constant(layout.element(local.sort, position).into());
    locals.iter().zip(positions).map(|(local, at)| (local.id, value(local, *at))).collect()
}

fn lazy_cells<'a>(layout: &Layout, codes: impl IntoIterator<Item = &'a Code>) -> Vec<u32> {
    let mut cells = cells_read(codes);
    cells.retain(|cell| layout.is_lazy(*cell as usize));
    cells
}

fn cells_read<'a>(codes: impl IntoIterator<Item = &'a Code>) -> Vec<u32> {
    let mut cells = Vec::new();
    codes.into_iter().for_each(|code| code.cells(&mut |cell| cells.push(cell)));
    cells.sort_unstable();
    cells.dedup();
    cells
}

impl GroundAction {
    /// An action that only tests. `None` if it can never pass.
    pub(crate) fn test(layout: &Layout, guard: Code) -> Option<GroundAction> {
        (guard != Code::Constant(0)).then_some(())?;
        let lazy = lazy_cells(layout, [&guard]);
        let tests = guard.into_conjuncts().into_iter().map(|code| GuardTest::new(layout, code));
        let reads_choice = |test: &GuardTest| {
            test.cells.last().is_some_and(|it| *it as usize >= layout.ranges.len())
        };
        let (choice_guard, mut guard): (Vec<_>, Vec<_>) = tests.partition(reads_choice);
        let choice_guard = choice_guard.into_iter().map(|test| test.code).collect();
        let is_cell_test = |test: &GuardTest| matches!(test.cells[..], [cell] if layout.ranges[cell as usize].is_narrow());
        guard.sort_by_key(|test| !is_cell_test(test));
        let cell_tests = guard.partition_point(is_cell_test);
        let (arguments, choices, writes) = Default::default();
        Some(GroundAction {
            transition: TransitionId(0),
            arguments,
            guard,
            cell_tests,
            choice_guard,
            choices,
            has_free_choice: false,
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
    ) -> Option<GroundAction> {
        let transition = system.transition(id);
        let choice_cells = (layout.ranges.len() as u32..).zip(choices).map(|it| match it {
            (_, only) if only.len() == 1 => Code::Constant(only[0].into()),
            (cell, _) => Code::Cell(cell),
        });
        compiler.locals = bind(layout, &transition.parameters, &arguments);
        compiler.locals.extend(transition.choices.iter().map(|choice| choice.id).zip(choice_cells));
        let mut tests: Vec<_> =
            arguments.iter().map(|position| compiler.alive(*position)).collect();
        let mut survives: Vec<_> =
            (0..layout.identifiers.len()).map(|position| vec![compiler.alive(position)]).collect();
        for conjunct in transition.guard.conjuncts() {
            match conjunct.kind() {
                Kind::Quantified {
                    quantifier: Quantifier::Forall,
                    domain: Domain::Processes,
                    local,
                    body,
                } if layout.alive.is_some() => {
                    for (position, own) in survives.iter_mut().enumerate() {
                        let owner = if arguments.contains(&position) { &mut tests } else { own };
                        owner.push(compiler.instance(local, body, position));
                    }
                }
                _ => tests.push(compiler.compile(conjunct)),
            }
        }
        let action = GroundAction::test(layout, Code::connect(true, tests))?;
        let fates =
            (layout.alive.unwrap_or(0)..).zip(survives).filter(|(_, tests)| tests.len() > 1);
        let mut writes: Vec<_> =
            fates.map(|(cell, tests)| (cell, Code::connect(true, tests))).collect();
        let outer = compiler.locals.len();
        for update in &transition.updates {
            let sort = system.variable(update.variable).sort;
            for positions in layout.places(update.variable.0 as usize) {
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
        Some(GroundAction {
            transition: id,
            arguments,
            choices: choices.to_vec(),
            has_free_choice: choices.iter().any(|values| values.len() != 1),
            lazy,
            writes,
            ..action
        })
    }

    /// Whether the guard holds, as far as that depends on no value that is still free.
    pub(crate) fn may_fire(&self, layout: &Layout, state: &[i32]) -> bool {
        self.guard.iter().all(|test| test.may_hold(layout, state))
    }

    /// The conjuncts of the guard that test one narrow cell, each with that cell.
    pub(crate) fn cell_tests(&self) -> impl Iterator<Item = (u32, &Code)> {
        self.guard[..self.cell_tests].iter().map(|test| (test.cells[0], &test.code))
    }

    /// The same as [`GroundAction::may_fire`], given that the tests of single cells pass.
    #[inline]
    pub(crate) fn passes_other_tests(&self, layout: &Layout, state: &[i32]) -> bool {
        self.guard[self.cell_tests..].iter().all(|test| test.may_hold(layout, state))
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

    /// Copies `state` to `instantiated` with the free values of one combination filled in, and tells
    /// whether the rest of the guard holds there. If there are too many combinations to try all,
    /// they are spread by a large odd stride.
    pub(crate) fn instantiate(
        &self,
        layout: &Layout,
        state: &[i32],
        combination: usize,
        instantiated: &mut [i32],
    ) -> bool {
        instantiated.copy_from_slice(state);
        let stride =
            if self.combinations(layout, state) == MOST_COMBINATIONS { 2_654_435_761 } else { 1 };
        let mut rest = combination as u64 * stride;
        for (cell, values) in self.free(layout, state) {
            instantiated[cell] = values[(rest % values.len() as u64) as usize];
            rest /= values.len() as u64;
        }
        let lazy_tests = self.guard.iter().filter(|test| !test.lazy.is_empty());
        lazy_tests
            .map(|test| &test.code)
            .chain(&self.choice_guard)
            .all(|test| test.holds(instantiated))
    }

    /// Whether the action reads nothing that is free in this state, so that it needs no instantiation.
    #[inline]
    pub(crate) fn is_determined(&self, layout: &Layout, state: &[i32]) -> bool {
        !self.has_free_choice && self.lazy.iter().all(|cell| !layout.is_open(*cell as usize, state))
    }
}
