//! A diagram's literals, compiled for the explored states of one instance.

use mcmt_system::{Sort, tuples};

use super::diagram::{Diagram, Literals, members};
use crate::explore::{Code, Compiler, Samples};

pub(super) struct Table<'a> {
    diagram: &'a Diagram,
    samples: &'a Samples,
    /// For each literal, its code at each tuple of positions for its elements.
    codes: Vec<Vec<Code>>,
    /// For each element, how many values it can take.
    lengths: Vec<usize>,
}

/// For each element of the diagram, the position of the value that it stands for.
type Placement = Vec<Option<usize>>;

impl<'a> Table<'a> {
    /// `None` if the literals are too large to compile.
    pub(super) fn new(diagram: &'a Diagram, samples: &'a Samples) -> Option<Table<'a>> {
        let (layout, mut compiler) = (&samples.layout, Compiler::new(&samples.layout));
        let lengths: Vec<_> = diagram.elements.iter().map(|it| layout.length(it.sort)).collect();
        let mut codes = Vec::new();
        for literal in &diagram.literals {
            let places = tuples(literal.elements.iter().map(|it| (0..lengths[*it]).collect()));
            let compile = |positions: Vec<usize>| {
                let locals = literal.elements.iter().map(|it| &diagram.elements[*it]);
                let bind = |(local, at): (&mcmt_system::Local, usize)| {
                    (local.id, Code::Constant(layout.element(local.sort, at).into()))
                };
                compiler.locals = locals.zip(positions).map(bind).collect();
                compiler.compile(&literal.formula)
            };
            codes.push(places.into_iter().map(compile).collect());
        }
        (!compiler.is_exhausted()).then_some(Table { diagram, samples, codes, lengths })
    }

    /// If some state satisfies the literals for some values of their elements: the others that are
    /// false there, for values of the remaining elements.
    pub(super) fn witness(&self, literals: Literals) -> Option<Literals> {
        let elements = self.diagram.elements_of(literals);
        // Each literal is tested as soon as its last element has a value.
        let due = |last: Option<&usize>| {
            members(literals)
                .filter(|it| self.diagram.literals[*it].elements.last() == last)
                .collect()
        };
        let plan: Vec<(usize, Vec<usize>)> =
            elements.iter().map(|it| (*it, due(Some(it)))).collect();
        let (closed, mut placement): (Vec<usize>, _) = (due(None), vec![None; self.lengths.len()]);
        let state = self.samples.states.iter().find(|state| {
            closed.iter().all(|it| self.holds(*it, state, &placement))
                && self.place(&plan, state, &mut placement)
        })?;
        let holding = |placement: &Placement| {
            let all = members(self.diagram.all()).filter(|it| self.holds(*it, state, placement));
            all.fold(0, |set: Literals, literal| set | 1 << literal)
        };
        for element in (0..self.lengths.len()).filter(|it| !elements.contains(it)) {
            let free: Vec<_> = self.free_positions(element, &placement).collect();
            let score = |position: &usize| {
                placement[element] = Some(*position);
                holding(&placement).count_ones()
            };
            placement[element] = free.into_iter().max_by_key(score);
        }
        Some(self.diagram.all() & !holding(&placement))
    }

    fn place(
        &self,
        plan: &[(usize, Vec<usize>)],
        state: &[i32],
        placement: &mut Placement,
    ) -> bool {
        let Some(((element, tests), rest)) = plan.split_first() else { return true };
        for position in 0..self.lengths[*element] {
            if self.is_free(*element, position, placement) {
                placement[*element] = Some(position);
                if tests.iter().all(|it| self.holds(*it, state, placement))
                    && self.place(rest, state, placement)
                {
                    return true;
                }
                placement[*element] = None;
            }
        }
        false
    }

    fn free_positions(&self, element: usize, placement: &Placement) -> impl Iterator<Item = usize> {
        (0..self.lengths[element]).filter(move |it| self.is_free(element, *it, placement))
    }

    /// Processes are distinct. Values of a sort are so only where a literal says it.
    fn is_free(&self, element: usize, position: usize, placement: &Placement) -> bool {
        let is_process = |element: usize| self.diagram.elements[element].sort == Sort::Index;
        !is_process(element)
            || (0..placement.len()).all(|it| !is_process(it) || placement[it] != Some(position))
    }

    /// False if an element has no value yet.
    fn holds(&self, literal: usize, state: &[i32], placement: &Placement) -> bool {
        let mut elements = self.diagram.literals[literal].elements.iter();
        let row = elements.try_fold(0, |row, it| Some(row * self.lengths[*it] + placement[*it]?));
        row.is_some_and(|row| self.codes[literal][row].holds(state))
    }
}
