//! Induction in one instance, where a count is a plain sum and each counterexample a real state.

use mcmt_search::{Answer, Reason, Task};
use mcmt_smt::Satisfiability;
use mcmt_system::{Expr, IndexSet, Lemma, System, Trace};
use rustc_hash::FxHashMap;

use super::tuning;
use crate::bounded::{Processes, Unrolling};

pub(super) enum Consecution {
    /// No step leads into the lemma from a state that matches none of these, by their positions.
    Holds(Vec<usize>),
    /// A step that does.
    Fails(Trace),
}

pub(super) struct Instance<'a> {
    task: Task<'a>,
    start: Unrolling<'a>,
    step: Unrolling<'a>,
    /// Whether any processes are as good as any others.
    is_symmetric: bool,
    denials: FxHashMap<Lemma, Expr>,
}

impl<'a> Instance<'a> {
    /// `anywhere` is the task's system without its initial condition. `None` if the steps are too many.
    pub fn new(
        task: Task<'a>,
        anywhere: &'a System,
        size: usize,
        is_symmetric: bool,
    ) -> Option<Instance<'a>> {
        let processes = match task.system.index_set {
            IndexSet::Exactly(count) => count as usize,
            _ if task.system.has_processes() => size,
            _ => 1,
        };
        let unrolling = |system| {
            Unrolling::new(system, Processes::Ascending(processes), task.cancel)
                .with_sorts_up_to(size)
        };
        let (start, mut step) = (unrolling(task.system), unrolling(anywhere));
        step.add_any_step().then(|| Instance {
            task,
            start,
            step,
            is_symmetric,
            denials: FxHashMap::default(),
        })
    }

    /// An initial state that matches the lemma.
    pub fn initiation(&mut self, lemma: &Lemma) -> Result<Option<Trace>, Answer> {
        let matches = self.start.matching(lemma, 0, self.is_symmetric);
        model(self.task, &mut self.start, &[matches])
    }

    /// A step that breaks an inequality while its conditions hold throughout. Those are answered first,
    /// so that the inequality is as tight as it will be when a step brings the conditions about.
    pub fn step_within(
        &mut self,
        lemma: &Lemma,
        assumed: &[&Lemma],
    ) -> Result<Option<Trace>, Answer> {
        let conditions =
            Expr::and(lemma.formula.conjuncts().split_last().map_or(&[][..], |it| it.1).to_vec());
        let conditions = Lemma { processes: lemma.processes.clone(), formula: conditions };
        let mut formulas: Vec<_> =
            assumed.iter().chain([&lemma]).map(|it| self.denial(it)).collect();
        formulas
            .extend([self.step.matching(&conditions, 0, true), self.step.matching(lemma, 1, true)]);
        model(self.task, &mut self.step, &formulas)
    }

    /// That the state before the step does not match the lemma.
    fn denial(&mut self, lemma: &Lemma) -> Expr {
        let denial = self.denials.entry(lemma.clone());
        denial.or_insert_with(|| self.step.matching(lemma, 0, false).negated()).clone()
    }

    /// The later of the `assumed` lemmas are the first to be left out of the answer.
    pub fn consecution(
        &mut self,
        lemma: &Lemma,
        assumed: &[&Lemma],
    ) -> Result<Consecution, Answer> {
        let own = self.denial(lemma);
        let denials: Vec<_> = assumed.iter().map(|it| self.denial(it)).collect();
        let goal = [self.step.matching(lemma, 1, self.is_symmetric), own];
        let query = |kept: &[usize]| {
            goal.iter().chain(kept.iter().map(|it| &denials[*it])).cloned().collect::<Vec<_>>()
        };
        let needed = |step: &Unrolling, kept: &[usize]| -> Vec<usize> {
            step.core().iter().filter_map(|at| Some(kept[at.checked_sub(goal.len())?])).collect()
        };
        let all: Vec<_> = (0..assumed.len()).collect();
        if let Some(trace) = model(self.task, &mut self.step, &query(&all))? {
            return Ok(Consecution::Fails(trace));
        }
        let mut core = needed(&self.step, &all);
        for dropped in core.clone().into_iter().rev().filter(|_| tuning::SMALL_CORES.is_on()) {
            let fewer: Vec<_> = core.iter().copied().filter(|it| *it != dropped).collect();
            self.task.checkpoint()?;
            if fewer.len() < core.len()
                && self.step.check_assuming(&query(&fewer)) == Satisfiability::Unsat
            {
                core = needed(&self.step, &fewer);
            }
        }
        Ok(Consecution::Holds(core))
    }
}

fn model(
    task: Task,
    unrolling: &mut Unrolling,
    formulas: &[Expr],
) -> Result<Option<Trace>, Answer> {
    task.checkpoint()?;
    match unrolling.check_assuming(formulas) {
        Satisfiability::Unsat => Ok(None),
        Satisfiability::Sat => Ok(Some(unrolling.trace().ok_or(Reason::Exhausted)?)),
        Satisfiability::Unknown => Err(Reason::Exhausted.into()),
    }
}
