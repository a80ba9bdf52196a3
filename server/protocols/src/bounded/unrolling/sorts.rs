//! The declared sorts of an unrolling. Each is `0..size`, for an unknown size up to a bound, so one
//! query covers all the smaller sizes of all the sorts.

use mcmt_evidence::Budget;
use mcmt_smt::Satisfiability;
use mcmt_system::{Domain, Expr, Sizes, Sort, Trace, Value};

use super::Unrolling;

impl Unrolling<'_> {
    pub fn with_sorts_up_to(self, size: usize) -> Self {
        Unrolling { largest_size: Some(size), ..self }
    }

    pub fn with_sizes(self, sizes: &Sizes) -> Self {
        let largest_size = sizes.values().max().map(|size| *size as usize);
        Unrolling { given_sizes: sizes.clone(), largest_size, ..self }
    }

    fn largest_size(&self) -> i64 {
        self.largest_size.unwrap_or(self.processes.len() + 1) as i64
    }

    /// After a check that gave `Sat`: a trace in which each sort in turn is as small as it can be.
    pub fn smallest_trace(&mut self, budget: &Budget) -> Option<Trace> {
        let mut best = self.trace()?;
        for (sort, size) in self.sizes.clone() {
            let at_most =
                |most: u32| Expr::less_or_equal(size.clone(), Expr::number(i64::from(most)));
            for smaller in 1..*best.sizes.get(&sort)? {
                self.set_time_limit(budget.time_left());
                let wishes = [&self.wishes[..], &[at_most(smaller)]].concat();
                if !budget.is_spent() && self.solver.check_assuming(&wishes) == Satisfiability::Sat
                {
                    best = self.trace().unwrap_or(best);
                    break;
                }
            }
            self.wishes.push(at_most(*best.sizes.get(&sort)?));
        }
        Some(best)
    }

    fn size(&self, sort: Sort) -> Option<Expr> {
        self.sizes.iter().find(|(sized, _)| *sized == sort).map(|(_, size)| size.clone())
    }

    pub(super) fn choose_sizes(&mut self) {
        for sort in self.system.sized_sorts() {
            let size = self.fresh(Sort::Int);
            self.assert(Expr::less(Expr::number(0), size.clone()));
            self.assert(Expr::less_or_equal(size.clone(), Expr::number(self.largest_size())));
            if let Some(given) = self.given_sizes.get(&sort) {
                self.assert(Expr::equal(size.clone(), Expr::number(i64::from(*given))));
            }
            self.sizes.push((sort, size));
        }
        for (id, _) in self.system.variables().filter(|(_, it)| it.dimensions.is_empty()) {
            self.keep_in_sort(&self.system.read(id, Vec::new()));
        }
    }

    pub(super) fn keep_in_sort(&mut self, term: &Expr) {
        if let Some(size) = self.size(term.sort()) {
            self.assert(Expr::less_or_equal(Expr::number(0), term.clone()));
            self.assert(Expr::less(term.clone(), size));
        }
    }

    /// What a quantified variable may be, each with the condition that it is in the run. `None` if
    /// the values are infinitely many.
    pub(super) fn range(&self, domain: Domain, sort: Sort) -> Option<Vec<(Expr, Expr)>> {
        let always = |term: Expr| (term, Expr::bool(true));
        if domain == Domain::Processes {
            return Some(self.processes.iter().cloned().map(always).collect());
        }
        let Some(size) = self.size(sort) else {
            let values = sort.values(&Sizes::new())?;
            return Some(values.iter().map(|value| always(Expr::value(value, sort))).collect());
        };
        let values = (0..self.largest_size()).map(Expr::number);
        Some(values.map(|value| (value.clone(), Expr::less(value, size.clone()))).collect())
    }

    /// After a check that gave `Sat`.
    pub(super) fn sizes_in_model(&mut self) -> Option<Sizes> {
        let size = |value: Value| u32::try_from(value.as_number()?.to_i64()?).ok();
        let sizes = self.sizes.iter();
        sizes.map(|(sort, term)| Some((*sort, size(self.solver.value(term)?)?))).collect()
    }
}
