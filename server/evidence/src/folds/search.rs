//! The refutation of one obligation: Z3 on the premises, and on more instances of the laws after each
//! model that breaks one.

use mcmt_smt::{QuantifiedSolver, Satisfiability};
use mcmt_system::{Aggregate, Expr, Local, Number, Range, Sort, Value};
use rustc_hash::FxHashSet;

use super::cone::{Combination, separating};
use super::laws::{self, Law, Total};
use super::pool::{Group, ground_terms, is_point, sort_of, totals};
use super::{Folds, Refutation};
use crate::Budget;
use crate::claim::{LAW_LOCALS, PROVER_LOCALS, some_process};
use crate::prover::Attempt;

/// The search gives up at this many instances of laws, or folds.
const MOST_LAWS: usize = 160;
const MOST_TOTALS: usize = 120;
/// So many witnesses become points themselves, once the others are in order.
const MOST_PROMOTED: usize = 4;

/// The formulas of an obligation, with a symbol for each fold and a witness for each `exists`.
pub struct Premises<'p> {
    /// The guard and the goal.
    pub near: Vec<&'p Expr>,
    pub constraints: Vec<&'p Expr>,
    pub hypotheses: Vec<(usize, &'p Expr)>,
}

pub struct Search<'s, 'a> {
    folds: &'s mut Folds<'a>,
    solver: QuantifiedSolver,
    /// What the solver assumes: the hypotheses, and then the laws.
    switches: Vec<Expr>,
    laws: Vec<Law>,
    groups: Vec<Group>,
    known: FxHashSet<Expr>,
    /// The folds that the laws have brought up, which are not yet known.
    nested: Vec<Total>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(folds: &'s mut Folds<'a>, budget: &Budget) -> Search<'s, 'a> {
        let solver = QuantifiedSolver::new(folds.system, &budget.cancel);
        let (switches, laws, groups, known, nested) = Default::default();
        Search { folds, solver, switches, laws, groups, known, nested }
    }

    pub fn refute(mut self, premises: &Premises, budget: &Budget) -> Result<Refutation, Attempt> {
        let Premises { near, constraints, hypotheses } = premises;
        self.solver.assert(&Expr::member(some_process().expr()));
        near.iter().chain(constraints).for_each(|formula| self.solver.assert(formula));
        hypotheses.iter().for_each(|(_, formula)| self.assume(formula));
        let far: Vec<_> =
            hypotheses.iter().map(|it| it.1).chain(constraints.iter().copied()).collect();
        let points = ground_terms(near.iter().copied(), is_point);
        let mut met = totals(&self.folds.symbols, &[&near[..], &far].concat(), &points);
        let mut may_promote = true;
        loop {
            self.admit(met, near, &far).ok_or(Attempt::Open)?;
            self.solver.set_time_limit(budget.time_left());
            match self.solver.check_assuming(&self.switches) {
                Satisfiability::Unsat => return Ok(self.refutation(hypotheses)),
                Satisfiability::Sat if self.laws.len() < MOST_LAWS => {}
                Satisfiability::Sat | Satisfiability::Unknown => return Err(Attempt::Open),
            }
            met = self.unknown_totals();
            let learned = !met.is_empty()
                || self.refine().ok_or(Attempt::Open)?
                || (std::mem::take(&mut may_promote) && self.promote());
            if !learned {
                return Err(Attempt::Refuted);
            }
        }
    }

    fn assume(&mut self, formula: &Expr) {
        let switch = Local::new(PROVER_LOCALS + self.switches.len() as u32, Sort::Bool, "assumed");
        self.solver.assert(&Expr::implies(switch.expr(), formula.clone()));
        self.switches.push(switch.expr());
    }

    /// `None` if the instance is too large.
    fn add(&mut self, law: Law) -> Option<()> {
        let premise = self.folds.premise(&law.formula)?;
        self.assume(&premise.witnessed);
        self.nested.extend(totals(&self.folds.symbols, &[&premise.witnessed], &[]));
        self.laws.push(Law { formula: premise.formula.clone(), ..law });
        Some(())
    }

    fn add_negative_share(&mut self, group: usize, sums: &[(i64, &Total)]) -> Option<()> {
        let group = &mut self.groups[group];
        let witness = Local::new(LAW_LOCALS + self.folds.witnesses, group.sort, "other");
        self.folds.witnesses += 1;
        group.witnesses.push(witness.expr());
        let sums: Vec<_> = sums.iter().map(|(factor, sum)| (Expr::number(*factor), *sum)).collect();
        let law = laws::negative_share(&sums, &group.points, witness);
        self.add(law)
    }

    /// Takes in new folds, with the instances that are nearly always needed of them.
    fn admit(&mut self, mut totals: Vec<Total>, near: &[&Expr], far: &[&Expr]) -> Option<()> {
        let sums = totals.iter().filter(|it| it.fold.aggregate == Aggregate::Sum);
        let lengths: Vec<_> = sums.filter_map(|sum| self.length_of_range(sum)).collect();
        totals.extend(lengths);
        totals.retain(|total| self.known.insert(total.term.clone()));
        (self.known.len() <= MOST_TOTALS).then_some(())?;
        for law in
            totals.iter().filter_map(|it| laws::extremum(it).or_else(|| laws::equal_shares(it)))
        {
            self.add(law)?;
        }
        totals.retain(|total| total.fold.aggregate == Aggregate::Sum);
        for sum in &totals {
            let sort = sort_of(sum);
            let group = self.groups.iter().position(|it| it.sort == sort).unwrap_or_else(|| {
                let alike: Vec<_> = totals.iter().filter(|it| sort_of(it) == sort).collect();
                self.groups.push(Group::new(sort, &alike, near, far));
                self.groups.len() - 1
            });
            if let Some(twin) = self.groups[group].twin(sum).cloned() {
                self.add_negative_share(group, &[(1, sum), (-1, &twin)])?;
                self.add_negative_share(group, &[(-1, sum), (1, &twin)])?;
                continue;
            }
            if sum.fold.counted().is_some() {
                self.add_negative_share(group, &[(1, sum)])?;
            }
            self.groups[group].sums.push(sum.clone());
            self.groups[group].remembered.clear();
        }
        Some(())
    }

    fn length_of_range(&mut self, Total { fold, .. }: &Total) -> Option<Total> {
        matches!(fold.range, Range::Between(..)).then_some(())?;
        let length = Expr::count(fold.range.clone(), fold.local.clone(), Expr::bool(true));
        let term = self.folds.symbols.name_folds(&length, &mut self.folds.skolemizer);
        self.folds.symbols.total(&term)
    }

    /// The folds that instances have brought up. Those of the hypotheses at a witness are left out,
    /// since each would bring more witnesses.
    fn unknown_totals(&mut self) -> Vec<Total> {
        let witnesses = || self.groups.iter().flat_map(|group| &group.witnesses);
        let is_plain = |term: &&Expr| !term.any(&|node| witnesses().any(|it| it == node));
        let cells = self
            .solver
            .cells()
            .filter(|it| !self.known.contains(it) && self.folds.symbols.is_symbol(it));
        let mut found: Vec<_> =
            cells.filter(is_plain).filter_map(|it| self.folds.symbols.total(it)).collect();
        found.append(&mut self.nested);
        found.retain(|total| !self.known.contains(&total.term));
        found
    }

    /// Adds instances that the model breaks, and tells whether it found any.
    fn refine(&mut self) -> Option<bool> {
        let broken: Vec<_> = (0..self.groups.len()).map(|group| self.broken(group)).collect();
        for (group, combinations) in broken.iter().enumerate() {
            let sums = self.groups[group].sums.clone();
            for combination in combinations {
                let terms: Vec<_> =
                    combination.iter().map(|(at, factor)| (*factor, &sums[*at])).collect();
                self.add_negative_share(group, &terms)?;
            }
        }
        Some(broken.iter().any(|combinations| !combinations.is_empty()))
    }

    /// A combination that no earlier model had a negative share of is likely to have none at all, so
    /// those come first.
    fn broken(&mut self, group: usize) -> Vec<Combination> {
        let (Group { points, sums, witnesses, remembered, .. }, solver) =
            (&mut self.groups[group], &mut self.solver);
        let mut others = witnesses.clone();
        others.retain(|witness| solver.holds(&laws::differs(witness, points)) == Some(true));
        let mut values = |term: &dyn Fn(&Total) -> Expr| -> Vec<f64> {
            let number = |value: Value| value.as_number().map(Number::to_f64);
            sums.iter()
                .map(|sum| solver.value(&term(sum)).and_then(number).unwrap_or(0.0))
                .collect()
        };
        let rests = values(&|sum| sum.rest(points));
        let current: Vec<_> = others.iter().map(|other| values(&|sum| sum.share(other))).collect();
        for shares in &current {
            remembered.extend((!remembered.contains(shares)).then(|| shares.clone()));
        }
        let separate = |shares: &[Vec<f64>]| {
            separating(&rests, &Vec::from_iter(shares.iter().map(Vec::as_slice)))
        };
        Some(separate(remembered)).filter(|it| !it.is_empty()).unwrap_or_else(|| separate(&current))
    }

    /// Makes points of the witnesses that the model has a use for, so that "there are two" is
    /// seen to need a second one. It tells whether there were any.
    fn promote(&mut self) -> bool {
        let mut has_promoted = false;
        for Group { points, sums, witnesses, remembered, .. } in &mut self.groups {
            let most = points.len() + MOST_PROMOTED;
            for witness in witnesses.iter() {
                let shares =
                    sums.iter().map(|sum| Expr::not_equal(sum.share(witness), Expr::number(0)));
                let matters = Expr::and([laws::differs(witness, points), Expr::or(shares)]);
                if points.len() < most && self.solver.holds(&matters) == Some(true) {
                    points.push(witness.clone());
                    has_promoted = true;
                }
            }
            witnesses.retain(|witness| !points.contains(witness));
            remembered.clear();
        }
        has_promoted
    }

    fn refutation(self, hypotheses: &[(usize, &Expr)]) -> Refutation {
        let core = self.solver.core();
        let (used, laws) = core.split_at(core.partition_point(|it| *it < hypotheses.len()));
        Refutation {
            hypotheses: used.iter().map(|position| hypotheses[*position].0).collect(),
            laws: laws
                .iter()
                .map(|position| self.laws[position - hypotheses.len()].clone())
                .collect(),
            instances: self.solver.all_instances(),
        }
    }
}
