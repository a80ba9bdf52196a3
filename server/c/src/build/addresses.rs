//! The value of a pointer, and the operators on it.

use mcmt_syntax::Span;

use super::memory::{Contents, RegionId};
use super::types::{Kind, Type};
use super::{Builder, Result};
use crate::{Integer, Operator, ProblemKind, Relation, Site, Term};

/// It is null where the guard of no case holds. No two hold together.
#[derive(Clone)]
pub(super) struct Address {
    pub pointee: Type,
    pub cases: Vec<Case>,
}

#[derive(Clone)]
pub(super) struct Case {
    pub guard: Term,
    pub region: RegionId,
    /// The subscripts of the region, but for that of its own array.
    pub indexes: Vec<Term>,
    /// That subscript. An object that is in no array counts as an array of one.
    pub offset: Term,
}

pub(super) fn zero() -> Term {
    Term::truth(false)
}

impl Address {
    pub fn null(pointee: Type) -> Address {
        Address { pointee, cases: Vec::new() }
    }

    pub fn is_some(&self) -> Term {
        self.cases.iter().rfold(Term::truth(false), |others, case| match others.as_bool() {
            Some(false) => case.guard.clone(),
            _ => case.guard.clone().or(others),
        })
    }

    pub fn map(&self, mut map: impl FnMut(Term) -> Term) -> Address {
        let case = |case: &Case| Case {
            guard: map(case.guard.clone()),
            region: case.region,
            indexes: case.indexes.iter().cloned().map(&mut map).collect(),
            offset: map(case.offset.clone()),
        };
        Address { pointee: self.pointee.clone(), cases: self.cases.iter().map(case).collect() }
    }

    /// The term of the case that holds. For a null pointer it is that of any.
    pub fn select(&self, mut term: impl FnMut(&Case) -> Term) -> Option<Term> {
        let (last, others) = self.cases.split_last()?;
        Some(others.iter().rfold(term(last), |otherwise, case| match term(case) {
            same if same == otherwise => same,
            own => Term::conditional(case.guard.clone(), own, otherwise),
        }))
    }

    pub fn moved(mut self, operator: Operator, by: &Term, site: &Site) -> Address {
        for case in &mut self.cases {
            case.offset = exact(operator, case.offset.clone(), by.clone(), site);
        }
        self
    }
}

/// Arithmetic that neither wraps nor overflows.
pub(super) fn exact(operator: Operator, left: Term, right: Term, site: &Site) -> Term {
    match (operator, left.as_bool(), right.as_bool()) {
        (Operator::Add, Some(false), _) => right,
        (Operator::Add | Operator::Subtract, _, Some(false)) => left,
        _ => Term::binary(operator, left.converted(Integer::EXACT), right, site.clone()),
    }
}

pub(super) fn compare_exactly(relation: Relation, left: Term, right: Term) -> Term {
    match left == right {
        true => Term::truth(relation != Relation::Less),
        false => Term::compare(relation, left.converted(Integer::EXACT), right),
    }
}

pub(super) fn all(terms: impl IntoIterator<Item = Term>) -> Term {
    let open = terms.into_iter().filter(|it| it.as_bool() != Some(true));
    open.reduce(Term::and).unwrap_or(Term::truth(true))
}

impl Builder<'_> {
    pub(super) fn address_of_object(&self, root: RegionId, indexes: Vec<Term>) -> Address {
        let case = Case { guard: Term::truth(true), region: root, indexes, offset: zero() };
        Address { pointee: self.memory.regions[root].of.clone(), cases: vec![case] }
    }

    pub(super) fn subscripts(&self, case: &Case) -> Vec<Term> {
        let own = self.memory.regions[case.region].array.map(|_| case.offset.clone());
        case.indexes.iter().cloned().chain(own).collect()
    }

    /// The member at this position of a struct, or the first cell of an array.
    pub(super) fn part_of(&self, whole: &Address, position: usize, of: &Type) -> Address {
        let case = |case: &Case| {
            let region = match &self.memory.regions[case.region].contents {
                Contents::Array(cells) => *cells,
                Contents::Struct(members) => *members.get(position)?,
                _ => return None,
            };
            Some(Case {
                guard: case.guard.clone(),
                region,
                indexes: self.subscripts(case),
                offset: zero(),
            })
        };
        Address {
            pointee: of.within(&whole.pointee),
            cases: whole.cases.iter().filter_map(case).collect(),
        }
    }

    /// The conversion of a pointer. It must point to objects of the new type, unless that is `void`.
    pub(super) fn retyped(
        &mut self,
        mut address: Address,
        pointee: &Type,
        span: Span,
    ) -> Result<Address> {
        if pointee.kind != Kind::Void {
            address.cases.retain(|case| !self.give_type(case.region, pointee));
            for case in &mut address.cases {
                // An array starts where its first cell does.
                while let region = &self.memory.regions[case.region]
                    && !region.of.matches(pointee)
                {
                    let Contents::Array(cells) = region.contents else {
                        return Err(self.unsupported(span, "pointers to an object of another type"));
                    };
                    if region.array.is_none() && case.offset.as_bool() != Some(false) {
                        return Err(self.unsupported(span, "pointers to an object of another type"));
                    }
                    (case.indexes, case.region, case.offset) =
                        (self.subscripts(case), cells, zero());
                }
            }
        }
        Ok(Address { pointee: pointee.clone(), ..address })
    }

    pub(super) fn moved(
        &mut self,
        address: Address,
        operator: Operator,
        by: &Term,
        site: &Site,
    ) -> Result<Address> {
        match (&address.pointee.kind, operator) {
            (Kind::Void, _) => Err(self.unsupported(site.span, "sums of pointers to `void`")),
            (_, Operator::Add | Operator::Subtract) => {
                self.note_input(&address, |usage| usage.is_array |= by.as_bool() != Some(false));
                Ok(address.moved(operator, by, site))
            }
            _ => Err(self.error(ProblemKind::Type, site.span, "this operator takes no pointer")),
        }
    }

    pub(super) fn are_equal(
        &mut self,
        left: &Address,
        right: &Address,
        site: &Site,
    ) -> Result<Term> {
        self.note_comparison([left, right]);
        let mut equal = all([left.is_some().not(), right.is_some().not()]);
        for (one, other) in
            left.cases.iter().flat_map(|one| right.cases.iter().map(move |it| (one, it)))
        {
            let regions = [one, other].map(|it| &self.memory.regions[it.region]);
            if one.region == other.region {
                let places =
                    self.coordinates(one, site).into_iter().zip(self.coordinates(other, site));
                let same = places.map(|(one, other)| compare_exactly(Relation::Equal, one, other));
                equal =
                    equal.or(all([one.guard.clone(), other.guard.clone()].into_iter().chain(same)));
            } else if regions[0].root == regions[1].root && !regions[0].of.matches(&regions[1].of) {
                return Err(self.unsupported(site.span, "comparisons of an object with its parts"));
            }
        }
        Ok(equal)
    }

    /// The place of each within the array that C requires them to share.
    pub(super) fn positions(
        &mut self,
        left: &Address,
        right: &Address,
        site: &Site,
    ) -> Result<[Term; 2]> {
        self.note_comparison([left, right]);
        for (one, other) in
            left.cases.iter().flat_map(|one| right.cases.iter().map(move |it| (one, it)))
        {
            let region = &self.memory.regions[one.region];
            let number = usize::from(region.block.is_some_and(|it| it.count.is_some()));
            let [first, second] = [one, other].map(|it| self.coordinates(it, site));
            let is_shared = one.region == other.region
                && first[number..first.len() - 1] == second[number..second.len() - 1];
            let is_void = left.pointee.kind == Kind::Void || right.pointee.kind == Kind::Void;
            if region.root == self.memory.regions[other.region].root && (!is_shared || is_void) {
                let what = "differences and orders of pointers to `void`, or to different members,";
                return Err(self.unsupported(site.span, what));
            }
        }
        let position = |case: &Case| {
            self.coordinates(case, site).pop().unwrap_or_else(zero).converted(Integer::EXACT)
        };
        Ok([left, right].map(|it| it.select(position).unwrap_or_else(zero)))
    }

    /// The subscripts and the offset. The rows of a matrix follow each other, so those count as one.
    fn coordinates(&self, case: &Case, site: &Site) -> Vec<Term> {
        let (mut outer, mut position) = (case.indexes.clone(), case.offset.clone());
        let (mut region, mut stride) = (&self.memory.regions[case.region], None);
        while let Some(row) = region.array.map(|it| &self.memory.regions[it])
            && let (Some(_), Some(Some(length))) = (row.array, region.lengths.last())
            && let Some(index) = outer.pop()
        {
            let length = stride
                .map_or(length.clone(), |it| exact(Operator::Multiply, it, length.clone(), site));
            position = exact(
                Operator::Add,
                exact(Operator::Multiply, index, length.clone(), site),
                position,
                site,
            );
            (region, stride) = (row, Some(length));
        }
        outer.into_iter().chain([position]).collect()
    }
}
