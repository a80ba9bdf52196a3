//! Choosing a guess: the cheapest cube that holds a given state, and no row of a frame's table.

use std::cell::{Cell, OnceCell};

use mcmt_search::{Cancelled, Task};
use mcmt_system::{Evaluator, Expr, Lemma, State, VariableId};
use rustc_hash::FxHashSet;

use super::cube::{Cube, Differences};
use super::frame::Frame;
use super::mining;
use super::relation::Relation;
use super::row::{Atoms, Row};
use super::tuning::{
    self, HIGHEST_COST, HIGHEST_COST_OF_HELP, IRRELEVANCE_COST, LITERAL_COST, MOST_LITERALS,
    MOST_NODES, TIGHTENING_COST, VARIABLES_COST,
};
use super::vocabulary::has_number;

/// A cube, with the position of its frame.
#[derive(Clone)]
pub(super) struct Guess {
    pub frame: usize,
    pub cube: Cube,
    /// Whether it is the broken guess with a tighter inequality, and so takes its place.
    pub is_tighter: bool,
}

/// A counterexample to induction.
pub(super) struct Step<'a> {
    pub evaluator: Evaluator<'a>,
    pub before: State,
    pub after: State,
    /// The variables that decide whether the step breaks the lemma.
    pub relevant: Vec<VariableId>,
    /// The guess that it breaks, if that lemma is one.
    pub broken: Option<&'a Guess>,
}

/// The rows of the state before the step, each with its differences from the table's.
type View<'a> = Vec<(Row, Differences<'a>)>;

pub(super) struct Selection<'a> {
    task: Task<'a>,
    /// The number of variables of each frame.
    arities: Vec<usize>,
    frame: &'a dyn Fn(usize) -> &'a Frame,
    tried: &'a FxHashSet<Lemma>,
    step: &'a Step<'a>,
    /// For each frame: by all its atoms, and by the relevant ones.
    views: Vec<[OnceCell<View<'a>>; 2]>,
    fuel: Cell<usize>,
}

impl<'a> Selection<'a> {
    pub fn new(
        task: Task<'a>,
        arities: Vec<usize>,
        frame: &'a dyn Fn(usize) -> &'a Frame,
        tried: &'a FxHashSet<Lemma>,
        step: &'a Step<'a>,
    ) -> Selection<'a> {
        let views = arities.iter().map(|_| Default::default()).collect();
        Selection { task, arities, frame, tried, step, views, fuel: Cell::new(MOST_NODES) }
    }

    /// The guess comes with its cost, which is at least `least`.
    pub fn cheapest(self, least: usize) -> Result<Option<(usize, Guess)>, Cancelled> {
        let is_plain = self.step.broken.is_some_and(|guess| guess.cube.denied.is_none());
        for cost in least..=if is_plain { HIGHEST_COST_OF_HELP } else { HIGHEST_COST } {
            if cost == TIGHTENING_COST
                && let Some(broken) = self.step.broken.filter(|_| tuning::TIGHTENING.is_on())
                && let Some(guess) = self.tightened(broken)
            {
                return Ok(Some((cost, guess)));
            }
            let passes = [(cost, true), (cost.saturating_sub(IRRELEVANCE_COST), false)];
            for (own, is_relevant) in passes {
                for (frame, arity) in self.arities.iter().copied().enumerate() {
                    self.task.checkpoint()?;
                    // A cube needs about a literal for each variable, so larger frames wait.
                    if own >= VARIABLES_COST[arity] + LITERAL_COST * arity.saturating_sub(1)
                        && let Some(cube) =
                            self.of_cost(frame, own - VARIABLES_COST[arity], is_relevant)
                    {
                        return Ok(Some((cost, Guess { frame, cube, is_tighter: false })));
                    }
                }
            }
        }
        Ok(None)
    }

    fn of_cost(&self, position: usize, cost: usize, is_relevant: bool) -> Option<Cube> {
        let frame = (self.frame)(position);
        let relations = frame.relations.iter().map(|(cost, relation)| (*cost, Some(relation)));
        [(0, None)].into_iter().chain(relations).find_map(|(own, denied)| {
            let size = cost.checked_sub(own).filter(|it| it % LITERAL_COST == 0)? / LITERAL_COST;
            let fits = denied.is_none_or(|it| !is_relevant || self.has_relevant_term(frame, it));
            (size <= MOST_LITERALS && fits)
                .then(|| self.cube(position, is_relevant, denied, size))?
        })
    }

    fn is_relevant(&self, word: &Expr) -> bool {
        !tuning::RELEVANCE.is_on()
            || word.variables().iter().all(|it| self.step.relevant.contains(it))
    }

    /// An equality is worth having if the step reads any of it. Of an inequality it must read all
    /// the spec's numbers.
    fn has_relevant_term(&self, Frame { vocabulary, .. }: &Frame, relation: &Relation) -> bool {
        let is_stated = relation.has_stated_term(vocabulary);
        let terms =
            relation.terms.iter().filter(|(term, _)| !is_stated || term.is_stated(vocabulary));
        let mut terms = terms.map(|(term, _)| self.is_relevant(&term.expr(vocabulary)));
        if relation.is_equality { terms.any(|it| it) } else { terms.all(|it| it) }
    }

    fn view(&self, position: usize, is_relevant: bool) -> &View<'a> {
        self.views[position][usize::from(is_relevant)].get_or_init(|| {
            let frame = (self.frame)(position);
            let atoms = frame.vocabulary.atoms.iter();
            // A threshold among two variables is most often the property again, in other words.
            let is_plain = |atom: &Expr| !atom.has_fold() || self.arities[position] < 2;
            let is_first =
                |atom: &Expr| !has_number(atom) || (self.is_relevant(atom) && is_plain(atom));
            let allowed: Atoms = atoms.map(|atom| !is_relevant || is_first(atom)).collect();
            let rows = frame.rows_of(&self.step.evaluator, &self.step.before).into_iter();
            rows.map(|row| (row.clone(), Differences::new(&row, &frame.table.rows, allowed)))
                .collect()
        })
    }

    /// A new cube of so many literals around one of the rows.
    fn cube(
        &self,
        position: usize,
        is_relevant: bool,
        denied: Option<&Relation>,
        size: usize,
    ) -> Option<Cube> {
        let view = self.view(position, is_relevant).iter();
        view.filter(|(row, _)| denied.is_none_or(|it| !it.holds(row))).find_map(
            |(row, differences)| {
                let mut found = None;
                differences.hitting_set(denied, size, &self.fuel, &mut |atoms| {
                    found = Some(Cube::around(row, atoms, denied))
                        .filter(|it| self.is_new(position, it));
                    found.is_some()
                });
                found
            },
        )
    }

    /// It must also have no more than one part that counts. And a relation must be about each of two
    /// variables, and tight somewhere with each of its terms, or it says too little to be inductive.
    fn is_new(&self, position: usize, cube: &Cube) -> bool {
        let Frame { vocabulary, table, .. } = (self.frame)(position);
        let is_tight = |relation: &Relation| {
            let rows = || {
                table
                    .rows
                    .iter()
                    .filter(|row| cube.has_literals_of(row) && relation.excess(row) == 0)
            };
            relation.terms.iter().all(|(term, _)| rows().any(|row| term.value(row) != 0))
        };
        let counting = cube.atoms.members().filter(|atom| vocabulary.atoms[*atom].has_fold());
        let is_foreign = |relation: &Relation, id: u32| {
            vocabulary.variables.len() > 1
                && cube.atoms.members().any(|atom| vocabulary.atoms[atom].mentions_local(id))
                && relation.terms.iter().all(|(term, _)| !term.expr(vocabulary).mentions_local(id))
        };
        counting.count() + usize::from(cube.denied.is_some()) <= 1
            && cube
                .denied
                .iter()
                .all(|it| !vocabulary.variables.iter().any(|own| is_foreign(it, own.id)))
            && cube.denied.as_ref().is_none_or(is_tight)
            && !self.tried.contains(&cube.lemma(vocabulary))
    }

    /// Where the step adds to the sum of the broken cube, that cube with a tighter inequality. Where
    /// it brings about the cube's literals, a cube with such an inequality about fewer variables.
    fn tightened(&self, Guess { frame: position, cube, .. }: &Guess) -> Option<Guess> {
        let (frame, view) = ((self.frame)(*position), self.view(*position, true));
        let relation = cube.denied.as_ref().filter(|relation| !relation.is_equality)?;
        let after = frame.rows_of(&self.step.evaluator, &self.step.after);
        let context: Vec<_> =
            frame.table.rows.iter().filter(|row| cube.has_literals_of(row)).collect();
        let tighter = |relation: &Relation, rows: [&Row; 2]| {
            let mut all = mining::tightened(&frame.vocabulary, relation, rows);
            all.retain(|it| !it.holds(rows[0]) && context.iter().all(|row| it.holds(row)));
            all.sort_by_cached_key(|it| -context.iter().map(|row| it.excess(row)).sum::<i64>());
            all
        };
        let steps = view.iter().map(|(before, _)| before).zip(&after);
        steps.filter(|(_, after)| cube.contains(after)).find_map(|(before, after)| {
            if cube.has_literals_of(before) {
                let mut cubes = tighter(relation, [before, after])
                    .into_iter()
                    .map(|it| Cube { denied: Some(it), ..cube.clone() });
                let cube = cubes.find(|it| !self.tried.contains(&it.lemma(&frame.vocabulary)))?;
                return Some(Guess { frame: *position, cube, is_tighter: true });
            }
            let restricted = mining::restricted(&frame.vocabulary, relation);
            let all = restricted
                .iter()
                .flat_map(|it| [vec![it.clone()], tighter(it, [before, after])].concat());
            let all: Vec<_> = all.collect();
            let of_size =
                |size| all.iter().find_map(|it| self.cube(*position, true, Some(it), size));
            Some(Guess {
                frame: *position,
                cube: (0..cube.atoms.len()).find_map(of_size)?,
                is_tighter: false,
            })
        })
    }
}
