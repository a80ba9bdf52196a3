//! Comparisons as literals, and the facts of arithmetic that tie them together.
//!
//! Each comparison is brought to the form `x - y ⋈ c`. A sum on either side counts as one more
//! unknown, and what is known of `d` is known of `(x + d) - x` too.
//! Atoms about the same difference are related at once. All other facts are added only when a
//! model goes against them, as in de Moura, Rueß and Sorea, "Lazy theorem proving for bounded model
//! checking over infinite domains" (2002).

use std::collections::BTreeMap;

use mcmt_system::{Comparison, Expr, Linear, Number, Sort, Value};
use rustc_hash::FxHashMap;

use super::graph::{Classes, Edge, Graph, Weight};
use crate::sat::{Literal, Sat};

/// The node whose value is zero.
const ZERO: usize = 0;

/// Unknowns with their coefficients. In that of a [`Difference`], the first is one.
type Sum = BTreeMap<Expr, Number>;

/// The atoms about one sum.
struct Difference {
    /// The pairs of nodes `(plus, minus)` whose difference it is.
    ends: Vec<(usize, usize)>,
    is_integer: bool,
    equalities: Vec<Equality>,
    limits: Vec<Limit>,
}

struct Equality {
    value: Number,
    literal: Literal,
    /// Whether the solver knows that the difference is otherwise less or greater.
    is_split: bool,
}

/// The difference is at most `most` if the literal is true, and else at least `least`.
struct Limit {
    most: Weight,
    least: Weight,
    literal: Literal,
}

#[derive(Default)]
pub struct Differences {
    nodes: FxHashMap<Sum, usize>,
    positions: FxHashMap<Sum, usize>,
    differences: Vec<Difference>,
    has_other_sums: bool,
    /// How many differences there were when their ends were last looked for.
    connected: usize,
}

impl Differences {
    pub fn with_distinct(processes: &[Expr]) -> Differences {
        let mut differences = Differences::default();
        for (position, one) in processes.iter().enumerate() {
            for other in &processes[..position] {
                let sum = [one.min(other), one.max(other)].into_iter().cloned();
                let sum = sum.zip([Number::ONE, Number::from(-1)]).collect();
                let never =
                    Equality { value: Number::ZERO, literal: Literal::FALSE, is_split: false };
                differences.difference(sum).equalities.push(never);
            }
        }
        differences
    }

    /// Whether every comparison so far is about a true difference.
    pub fn is_faithful(&self) -> bool {
        !self.has_other_sums
    }

    /// The literal of `sum ⋈ 0`.
    pub fn compare(&mut self, sat: &mut Sat, comparison: Comparison, sum: Linear) -> Literal {
        let Some(scale) = sum.terms.values().next().and_then(|first| Number::ONE.divide(first))
        else {
            return Literal::constant(Value::from(sum.constant).satisfies(comparison, &0.into()));
        };
        let Linear { terms, constant } = sum.scaled(&scale);
        let (difference, value) = (self.difference(terms), -&constant);
        match (comparison, scale.is_negative()) {
            (Comparison::Equal, _) => difference.equality(sat, value),
            (_, false) => difference.limit(sat, value, comparison == Comparison::Less),
            (_, true) => !difference.limit(sat, value, comparison == Comparison::LessOrEqual),
        }
    }

    /// Adds facts that the solver's model goes against, and tells whether there are any.
    pub fn refute_model(&mut self, sat: &mut Sat) -> bool {
        let (mut equal, mut ordered, mut unequal) = (Vec::new(), Vec::new(), Vec::new());
        self.connect();
        let differences = self.differences.iter().enumerate();
        let ends = differences.flat_map(|(at, it)| it.ends.iter().map(move |ends| (at, it, *ends)));
        for (position, difference, (plus, minus)) in ends {
            let edge = |most: &Weight, literal: Literal| Edge {
                from: minus,
                to: plus,
                weight: most.clone(),
                literal,
            };
            for (at, Equality { value, literal, .. }) in difference.equalities.iter().enumerate() {
                let edge = edge(&Weight::exactly(value.clone()), *literal);
                if sat.holds(*literal) {
                    equal.extend([edge.reversed(), edge]);
                } else {
                    unequal.push((edge, position, at));
                }
            }
            ordered.extend(difference.limits.iter().map(|limit| match sat.holds(limit.literal) {
                true => edge(&limit.most, limit.literal),
                false => edge(&limit.least, !limit.literal).reversed(),
            }));
        }
        let nodes = self.nodes.len() + 1;
        let equal = Graph::new(nodes, equal);
        let classes = Classes::new(&equal);
        let mut clauses: Vec<_> = equal.edges.iter().filter_map(|it| classes.against(it)).collect();
        clauses.extend(unequal.iter().filter_map(|(edge, ..)| classes.implying(edge)));
        if clauses.is_empty() && !ordered.is_empty() {
            let all = Graph::new(nodes, ordered.into_iter().chain(equal.edges).collect());
            match all.solve() {
                Err(cycle) => clauses.push(cycle),
                Ok(values) => return self.split(sat, &all, &values, &unequal),
            }
        }
        clauses.iter().for_each(|clause| sat.add(clause));
        !clauses.is_empty()
    }

    /// Makes the solver choose a side for each difference that has a value which it must not have.
    /// Where the unknowns do not bound each other both ways, one of them can simply move.
    fn split(
        &mut self,
        sat: &mut Sat,
        graph: &Graph,
        values: &[Weight],
        unequal: &[(Edge, usize, usize)],
    ) -> bool {
        let (mut reached, mut any) = (FxHashMap::default(), false);
        let mut reaches = |from: usize, to: usize| {
            reached.entry(from).or_insert_with(|| graph.reachable(from))[to]
        };
        for (Edge { from, to, weight, literal }, position, at) in unequal {
            let difference = &mut self.differences[*position];
            if values[*from].plus(weight) == values[*to]
                && reaches(*from, *to)
                && reaches(*to, *from)
                && !std::mem::replace(&mut difference.equalities[*at].is_split, true)
            {
                let below = difference.limit(sat, weight.value.clone(), true);
                let above = !difference.limit(sat, weight.value.clone(), false);
                sat.add(&[below, *literal, above]);
                any = true;
            }
        }
        any
    }

    fn difference(&mut self, sum: Sum) -> &mut Difference {
        if let Some(position) = self.positions.get(&sum) {
            return &mut self.differences[*position];
        }
        let is_integer =
            sum.iter().all(|(it, factor)| it.sort() != Sort::Real && factor.is_integer());
        let (taken, added): (Sum, Sum) =
            sum.clone().into_iter().partition(|(_, factor)| factor.is_negative());
        let taken: Sum = taken.into_iter().map(|(unknown, factor)| (unknown, -&factor)).collect();
        let is_plain = |side: &Sum| side.len() <= 1 && side.values().all(|it| *it == Number::ONE);
        let is_real = sum.keys().all(|unknown| unknown.sort() == Sort::Real);
        self.has_other_sums |= !(is_plain(&added) && is_plain(&taken) && (is_integer || is_real));
        let ends = vec![(self.node(added), self.node(taken))];
        let position = self.differences.len();
        self.positions.insert(sum, position);
        let (equalities, limits) = (Vec::new(), Vec::new());
        self.differences.push(Difference { ends, is_integer, equalities, limits });
        &mut self.differences[position]
    }

    /// Finds the further pairs of nodes that each difference lies between.
    fn connect(&mut self) {
        if std::mem::replace(&mut self.connected, self.differences.len()) == self.differences.len()
        {
            return;
        }
        let linear = |terms: &Sum| Linear { terms: terms.clone(), constant: Number::ZERO };
        for (sum, node) in self.nodes.iter().filter(|(sum, _)| sum.len() > 1) {
            for (other_sum, other) in &self.nodes {
                let both = [(sum, other_sum, (*node, *other)), (other_sum, sum, (*other, *node))];
                for (plus, minus, ends) in both {
                    let position = self.positions.get(&linear(plus).minus(&linear(minus)).terms);
                    if let Some(difference) = position.map(|at| &mut self.differences[*at])
                        && !difference.ends.contains(&ends)
                    {
                        difference.ends.push(ends);
                    }
                }
            }
        }
    }

    fn node(&mut self, sum: Sum) -> usize {
        if sum.is_empty() {
            return ZERO;
        }
        let next = self.nodes.len() + 1;
        *self.nodes.entry(sum).or_insert(next)
    }
}

impl Difference {
    fn equality(&mut self, sat: &mut Sat, value: Number) -> Literal {
        if self.is_integer && !value.is_integer() {
            return Literal::FALSE;
        }
        if let Some(known) = self.equalities.iter().find(|it| it.value == value) {
            return known.literal;
        }
        let new = Equality { value, literal: sat.variable(true), is_split: false };
        self.equalities.iter().for_each(|other| sat.add(&[!new.literal, !other.literal]));
        self.limits.iter().for_each(|limit| relate(sat, &new, limit));
        let literal = new.literal;
        self.equalities.push(new);
        literal
    }

    /// The literal of being at most the value, or below it if `strict`.
    fn limit(&mut self, sat: &mut Sat, value: Number, strict: bool) -> Literal {
        let (most, least) = if self.is_integer {
            let most = if strict { &value.ceiling() - &Number::ONE } else { value.floor() };
            // Two processes never differ by zero, so that `p < q` and `p ≤ q` are one literal.
            let beyond_excluded = |value: Number, step: i64| {
                let excludes = |it: &Equality| it.literal == Literal::FALSE && it.value == value;
                let skipped = if self.equalities.iter().any(excludes) { step } else { 0 };
                Weight::exactly(&value + &skipped.into())
            };
            (beyond_excluded(most.clone(), -1), beyond_excluded(&most + &Number::ONE, 1))
        } else {
            let nudged = |nudges: i64| Weight { value: value.clone(), nudges };
            if strict { (nudged(-1), nudged(0)) } else { (nudged(0), nudged(1)) }
        };
        if let Some(known) = self.limits.iter().find(|limit| limit.most == most) {
            return known.literal;
        }
        let new = Limit { most, least, literal: sat.variable(true) };
        self.equalities.iter().for_each(|equality| relate(sat, equality, &new));
        for other in &self.limits {
            let (tight, loose) = if other.most < new.most { (other, &new) } else { (&new, other) };
            sat.add(&[!tight.literal, loose.literal]);
        }
        let literal = new.literal;
        self.limits.push(new);
        literal
    }
}

fn relate(sat: &mut Sat, equality: &Equality, limit: &Limit) {
    let is_within = Weight::exactly(equality.value.clone()) <= limit.most;
    sat.add(&[!equality.literal, if is_within { limit.literal } else { !limit.literal }]);
}
