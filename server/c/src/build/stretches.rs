//! ACSL's sets of neighbouring objects, such as `a + (0 .. n - 1)`, and what it says of them.

use mcmt_syntax::Span;

use super::addresses::{Address, Case, all, compare_exactly, exact, zero};
use super::types::Kind;
use super::{Builder, Result};
use crate::ast::{ExpressionId, ExpressionKind, Logic};
use crate::{Operator, Relation, Site, Term};

pub(super) struct Stretch {
    pub first: Address,
    /// How many objects there are, unless it is written as one.
    pub count: Option<Term>,
}

fn at_most(low: Term, high: Term) -> Term {
    compare_exactly(Relation::LessOrEqual, low, high)
}

impl Stretch {
    fn end(&self, start: Term, site: &Site) -> Term {
        exact(Operator::Add, start, self.count.clone().unwrap_or(Term::truth(true)), site)
    }

    fn is_empty(&self) -> Term {
        self.count.clone().map_or(Term::truth(false), |count| at_most(count, zero()))
    }
}

impl Builder<'_> {
    /// Those that a pointer, or a range of pointers, leads to.
    pub(super) fn stretch(&mut self, pointers: ExpressionId) -> Result<Stretch> {
        match &self.unit.expressions[pointers].kind {
            ExpressionKind::Unary('&', places) => self.places(*places),
            ExpressionKind::Binary(symbol, base, range)
                if &**symbol == "+"
                    && let Some(ends) = self.ends_of(*range) =>
            {
                self.range_from(*base, ends)
            }
            _ => Ok(Stretch { first: self.pointer(pointers)?, count: None }),
        }
    }

    /// Those that a place, or a range of places, is.
    pub(super) fn places(&mut self, places: ExpressionId) -> Result<Stretch> {
        match &self.unit.expressions[places].kind {
            ExpressionKind::Unary('*', pointers) => self.stretch(*pointers),
            ExpressionKind::Subscript(base, range) if let Some(ends) = self.ends_of(*range) => {
                self.range_from(*base, ends)
            }
            _ => Ok(Stretch { first: self.place_of(places)?.address, count: None }),
        }
    }

    fn ends_of(&self, range: ExpressionId) -> Option<[ExpressionId; 2]> {
        if let ExpressionKind::Logic(Logic::Range(ends)) = self.unit.expressions[range].kind {
            Some(ends)
        } else {
            None
        }
    }

    fn range_from(
        &mut self,
        base: ExpressionId,
        [first, last]: [ExpressionId; 2],
    ) -> Result<Stretch> {
        let (site, base, first, last) =
            (self.site_of(base), self.pointer(base)?, self.value(first)?, self.value(last)?);
        self.note_input(&base, |usage| usage.is_array = true);
        let count = exact(
            Operator::Subtract,
            exact(Operator::Add, last, Term::truth(true), &site),
            first.clone(),
            &site,
        );
        Ok(Stretch { first: self.moved(base, Operator::Add, &first, &site)?, count: Some(count) })
    }

    /// That they all lie within one live object. If this `is_given`, it tells where an input starts.
    pub(super) fn is_valid(
        &mut self,
        stretch: &Stretch,
        span: Span,
        is_given: bool,
    ) -> Result<Term> {
        let site = self.sources.site(span);
        if stretch.first.pointee.kind == Kind::Void && !stretch.first.cases.is_empty() {
            return Err(self.unsupported(span, "claims that a pointer to `void` is valid"));
        } else if is_given {
            let is_from_start =
                stretch.first.cases.iter().all(|it| it.offset.as_bool() == Some(false));
            self.note_input(&stretch.first, |usage| {
                *if is_from_start {
                    &mut usage.is_valid_from_start
                } else {
                    &mut usage.is_valid_elsewhere
                } = true
            });
        }
        let mut valid = stretch.is_empty();
        for case in &stretch.first.cases {
            let within = self.is_within(case, stretch.end(case.offset.clone(), &site), &site);
            if within.is_none() && !is_given {
                self.assume_in_report(
                    "`\\valid` is taken to hold where the length of an array is not known"
                        .to_owned(),
                );
            }
            valid = valid
                .or(all([case.guard.clone(), self.is_live(case, &site)].into_iter().chain(within)));
        }
        Ok(valid)
    }

    fn is_within(&self, case: &Case, end: Term, site: &Site) -> Option<Term> {
        let region = &self.memory.regions[case.region];
        let mut lengths = region.lengths.iter().cloned().collect::<Option<Vec<_>>>()?;
        let own = if region.array.is_some() { lengths.pop()? } else { Term::truth(true) };
        let outer = case
            .indexes
            .iter()
            .map(|it| (it.clone(), exact(Operator::Add, it.clone(), Term::truth(true), site)));
        let ranges = outer.zip(lengths).chain([((case.offset.clone(), end), own)]);
        Some(all(ranges
            .flat_map(|((first, end), length)| [at_most(zero(), first), at_most(end, length)])))
    }

    pub(super) fn are_separated(&mut self, stretches: &[Stretch], span: Span) -> Result<Term> {
        let (site, mut parts) = (self.sources.site(span), Vec::new());
        for (position, one) in stretches.iter().enumerate() {
            for other in &stretches[..position] {
                let cases = one
                    .first
                    .cases
                    .iter()
                    .flat_map(|case| other.first.cases.iter().map(move |it| (case, it)));
                for (own, theirs) in cases {
                    let (mine, others) =
                        (self.memory.leaves(own.region), self.memory.leaves(theirs.region));
                    if own.region != theirs.region && mine.iter().any(|leaf| others.contains(leaf))
                    {
                        return Err(
                            self.unsupported(span, "separations of an object from its parts")
                        );
                    }
                    let same_row = own
                        .indexes
                        .iter()
                        .zip(&theirs.indexes)
                        .map(|(a, b)| compare_exactly(Relation::Equal, a.clone(), b.clone()));
                    let reaches = |from: &Case, to: &Case, stretch: &Stretch| {
                        compare_exactly(
                            Relation::Less,
                            to.offset.clone(),
                            stretch.end(from.offset.clone(), &site),
                        )
                    };
                    let meet = [
                        Term::truth(own.region == theirs.region),
                        own.guard.clone(),
                        theirs.guard.clone(),
                        one.is_empty().not(),
                        other.is_empty().not(),
                        reaches(own, theirs, one),
                        reaches(theirs, own, other),
                    ];
                    parts.push(all(meet.into_iter().chain(same_row)).not());
                }
            }
        }
        Ok(all(parts))
    }
}
