//! A conjunction of linear constraints that can grow, shrink again, and be asked what it implies.
//!
//! Pointers, order, data and most clocks need only differences `x - y ≤ c`, which a closed matrix
//! of bounds (Dill's) answers by one look-up. The other constraints go to [`may_be_solvable`].

use mcmt_search::projection::{Unknown, may_be_solvable};

use super::literal::{Constraint, Normal, Relation, Renaming, Term};

const MOST_NODES: usize = 64;
/// The node of the number zero.
const ZERO: usize = 0;

/// `≤ c` is `2c + 1` and `< c` is `2c`, so that a smaller number is a tighter bound.
type Bound = i64;
const UNBOUNDED: Bound = i64::MAX / 4;

const fn at_most(constant: i64) -> Bound {
    2 * constant + 1
}

fn add(one: Bound, other: Bound) -> Bound {
    one + other - ((one | other) & 1)
}

pub(crate) struct Theory {
    symbols: usize,
    /// The term of each node after the first.
    terms: Vec<Term>,
    /// By slot. Zero means that the term has no node.
    nodes: Vec<u8>,
    /// `bounds[i][j]` bounds node `i` less node `j`.
    bounds: Box<[[Bound; MOST_NODES]]>,
    trail: Vec<(u8, u8, Bound)>,
    /// Node `i` less node `j` is not the constant.
    apart: Vec<(u8, u8, i64)>,
    /// What was assumed and not yet implied, in order.
    pub(crate) assumed: Vec<Constraint>,
    /// How many of those the matrix does not hold.
    general: usize,
    /// So many of the assumed constraints were seen to be solvable together.
    solvable: usize,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct TheoryMark {
    terms: usize,
    trail: usize,
    apart: usize,
    assumed: usize,
    general: usize,
}

impl Theory {
    pub(crate) fn new(symbols: usize) -> Theory {
        Theory {
            symbols,
            terms: Vec::new(),
            nodes: vec![0; 256 * symbols],
            bounds: vec![[at_most(0); MOST_NODES]; MOST_NODES].into(),
            trail: Vec::new(),
            apart: Vec::new(),
            assumed: Vec::new(),
            general: 0,
            solvable: 0,
        }
    }

    pub(crate) fn mark(&self) -> TheoryMark {
        let (terms, trail, apart) = (self.terms.len(), self.trail.len(), self.apart.len());
        TheoryMark { terms, trail, apart, assumed: self.assumed.len(), general: self.general }
    }

    pub(crate) fn undo(&mut self, mark: TheoryMark) {
        for (from, to, bound) in self.trail.drain(mark.trail..).rev() {
            self.bounds[usize::from(from)][usize::from(to)] = bound;
        }
        for term in self.terms.drain(mark.terms..) {
            self.nodes[term.slot(self.symbols)] = 0;
        }
        self.apart.truncate(mark.apart);
        self.assumed.truncate(mark.assumed);
        self.general = mark.general;
        self.solvable = self.solvable.min(mark.assumed);
    }

    fn term(&self, node: usize) -> Option<Term> {
        self.terms.get(node.wrapping_sub(1)).copied()
    }

    #[inline]
    fn node(&self, term: Option<Term>) -> Option<usize> {
        let Some(term) = term else { return Some(ZERO) };
        Some(usize::from(self.nodes[term.slot(self.symbols)])).filter(|node| *node != ZERO)
    }

    fn ensure_node(&mut self, term: Option<Term>) -> Option<usize> {
        self.node(term).or_else(|| {
            let (term, node) = (term?, self.terms.len() + 1);
            (node < MOST_NODES).then_some(())?;
            self.terms.push(term);
            self.nodes[term.slot(self.symbols)] = node as u8;
            for other in 0..node {
                (self.bounds[node][other], self.bounds[other][node]) = (UNBOUNDED, UNBOUNDED);
            }
            Some(node)
        })
    }

    /// Whether the constraint, renamed, evidently holds or evidently does not.
    #[inline]
    pub(crate) fn truth(&self, constraint: &Constraint, renaming: &Renaming) -> Option<bool> {
        let Some((left, right)) = constraint.as_difference() else {
            return self.general_truth(constraint, renaming);
        };
        let (left, right) =
            (left.map(|it| it.renamed(renaming)), right.map(|it| it.renamed(renaming)));
        let difference = -constraint.constant;
        if !constraint.relation.is_order() {
            return self
                .equality(left, right, difference)
                .map(|equal| equal == (constraint.relation == Relation::Equal));
        }
        let (from, to) = (self.node(left)?, self.node(right)?);
        let bound = at_most(difference) - i64::from(constraint.relation == Relation::Below);
        match () {
            _ if self.bounds[from][to] <= bound => Some(true),
            _ if self.bounds[to][from] <= 1 - bound => Some(false),
            _ => None,
        }
    }

    fn general_truth(&self, constraint: &Constraint, renaming: &Renaming) -> Option<bool> {
        if self.general == 0 {
            return None;
        }
        let has_same_terms = |known: &&Constraint| {
            known.terms.len() == constraint.terms.len()
                && constraint
                    .terms
                    .iter()
                    .all(|(term, _)| known.factor(term.renamed(renaming)) != 0)
        };
        self.assumed.iter().filter(has_same_terms).find_map(|known| {
            let constraint = constraint.renamed(|term| term.renamed(renaming));
            match known.implies(&constraint) {
                true => Some(true),
                false => known.implies(&constraint.negated()).then_some(false),
            }
        })
    }

    /// The number that one node exceeds the other by, if that is settled.
    #[inline]
    fn offset(&self, from: usize, to: usize) -> Option<i64> {
        let bound = self.bounds[from][to];
        (bound + self.bounds[to][from] == 2).then_some(bound >> 1)
    }

    fn process_of(&self, term: Option<Term>) -> Option<Term> {
        if term?.is_process() {
            return term;
        }
        let node = self.node(term)?;
        self.terms
            .iter()
            .zip(1..)
            .find(|(it, other)| it.is_process() && self.offset(node, *other) == Some(0))
            .map(|it| *it.0)
    }

    fn equality(&self, left: Option<Term>, right: Option<Term>, difference: i64) -> Option<bool> {
        if let (Some(from), Some(to)) = (self.node(left), self.node(right)) {
            if self.bounds[from][to] < at_most(difference)
                || self.bounds[to][from] < at_most(-difference)
            {
                return Some(false);
            }
            if self.offset(from, to).is_some() {
                return Some(true);
            }
            let gap = |one: u8, other: u8| {
                Some(self.offset(from, one.into())? - self.offset(to, other.into())?)
            };
            let excludes = |(one, other, excluded): &(u8, u8, i64)| {
                gap(*one, *other) == Some(difference - excluded)
                    || gap(*other, *one) == Some(difference + excluded)
            };
            if self.apart.iter().any(excludes) {
                return Some(false);
            }
        }
        (difference == 0 && self.process_of(right)? != self.process_of(left)?).then_some(false)
    }

    /// Adds a constraint whose truth is not evident. Answers false on an evident contradiction,
    /// after which the theory must be undone.
    pub(crate) fn assume(&mut self, constraint: &Constraint) -> bool {
        self.assumed.push(constraint.clone());
        let nodes = constraint
            .as_difference()
            .and_then(|(left, right)| Some((self.ensure_node(left)?, self.ensure_node(right)?)));
        let Some((from, to)) = nodes else {
            self.general += 1;
            return true;
        };
        let difference = -constraint.constant;
        let consistent = match constraint.relation {
            Relation::AtMost => self.tighten(from, to, at_most(difference)),
            Relation::Below => self.tighten(from, to, at_most(difference) - 1),
            Relation::Equal => {
                self.tighten(from, to, at_most(difference))
                    && self.tighten(to, from, at_most(-difference))
            }
            Relation::NotEqual => {
                self.apart.push((from as u8, to as u8, difference));
                true
            }
        };
        consistent && self.separate()
    }

    /// Makes strict each bound that touches an excluded difference.
    fn separate(&mut self) -> bool {
        loop {
            let listed = self.apart.iter().flat_map(|(one, other, gap)| {
                [
                    (usize::from(*one), usize::from(*other), *gap),
                    (usize::from(*other), usize::from(*one), -gap),
                ]
            });
            let processes = || {
                self.terms
                    .iter()
                    .zip(1..)
                    .filter(|(term, _)| term.is_process())
                    .map(|(_, node)| node)
            };
            let distinct = processes().flat_map(|one| {
                processes().filter(move |it| *it != one).map(move |other| (one, other, 0))
            });
            let touching = listed
                .chain(distinct)
                .find(|(from, to, gap)| self.bounds[*from][*to] == at_most(*gap));
            let Some((from, to, gap)) = touching else { return true };
            let is_real = [from, to].iter().any(|node| self.term(*node).is_some_and(Term::is_real));
            if !self.tighten(from, to, at_most(gap) - if is_real { 1 } else { 2 }) {
                return false;
            }
        }
    }

    fn tighten(&mut self, from: usize, to: usize, bound: Bound) -> bool {
        if self.bounds[from][to] <= bound {
            return true;
        }
        if self.bounds[to][from] <= 1 - bound {
            return false;
        }
        let count = self.terms.len() + 1;
        for source in 0..count {
            let before = self.bounds[source][from];
            if before == UNBOUNDED || add(before, bound) >= self.bounds[source][to] {
                continue;
            }
            for target in 0..count {
                let after = self.bounds[to][target];
                let through = add(add(before, bound), after);
                if after != UNBOUNDED && through < self.bounds[source][target] {
                    self.trail.push((source as u8, target as u8, self.bounds[source][target]));
                    self.bounds[source][target] = through;
                }
            }
        }
        true
    }

    pub(crate) fn has_general_constraints(&self) -> bool {
        self.general > 0
    }

    /// Looks for a contradiction that the matrix alone cannot show.
    pub(crate) fn may_be_solvable(&mut self) -> bool {
        if self.general > 0 && self.solvable < self.assumed.len() {
            if !may_be_solvable(self.assumed.clone()) {
                return false;
            }
            self.solvable = self.assumed.len();
        }
        true
    }

    /// What the matrix says of each pair of terms.
    pub(crate) fn consequences(&self) -> Vec<Constraint> {
        let mut found = Vec::new();
        for from in 0..=self.terms.len() {
            for to in (0..=self.terms.len()).filter(|to| *to != from) {
                let (left, right, bound) = (self.term(from), self.term(to), self.bounds[from][to]);
                if bound != UNBOUNDED {
                    let relation = if bound & 1 == 1 { Relation::AtMost } else { Relation::Below };
                    found.push(Constraint::between(left, right, -(bound >> 1), relation));
                }
                match self.equality(left, right, 0).filter(|_| from < to && from != ZERO) {
                    Some(true) => found.push(Constraint::between(left, right, 0, Relation::Equal)),
                    Some(false) => {
                        found.push(Constraint::between(left, right, 0, Relation::NotEqual))
                    }
                    None => {}
                }
            }
        }
        found.into_iter().filter_map(Normal::open).collect()
    }
}
