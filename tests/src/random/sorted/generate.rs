//! Random specs with sorts.

use fastrand::Rng;

use super::oracle::Sample;
use super::spec::{
    Assignment, Claim, Condition, Keyword, Operator, Parameter, Spec, Term, Transition, Type,
    Variable,
};

/// Every third spec has processes alone, so that the engines which infer invariants take it.
pub fn generate(seed: u64) -> Spec {
    let sorts =
        [&[Type::Proc][..], &[Type::Node, Type::Key], &[Type::Proc, Type::Node]][seed as usize % 3];
    let spec = Spec { sorts: sorts.to_vec(), ..Spec::default() };
    let mut it = Generator { random: Rng::with_seed(seed), spec, scope: Vec::new() };
    it.declare_variables();
    it.spec.transitions = (0..3).map(|_| it.transition()).collect();
    it.scope.clear();
    if it.random.u8(..3) == 0 {
        let axiom = it.closed().negated();
        it.spec.axioms.push(axiom);
    }
    let behaviour = it.spec.clone();
    let sample = Sample::small(&behaviour);
    let property = it.pick(&[Keyword::Unsafe, Keyword::Always]);
    for keyword in [property, Keyword::Lemma, Keyword::Invariant, Keyword::Reachable] {
        // Most claims hold on the sample, and none fails in one of its first states.
        let is_reached = it.random.u8(..4) < if keyword == property { 2 } else { 1 };
        let is_reached = is_reached != (keyword == Keyword::Reachable);
        let mut candidates = (0..25).map(|_| it.states(keyword));
        let found = candidates.find(|it| sample.reaches(it) == is_reached && !sample.starts_in(it));
        let states = found.or_else(|| (keyword == property).then(|| it.states(keyword)));
        it.spec.claims.extend(states.map(|states| Claim { keyword, states }));
    }
    it.spec
}

struct Generator {
    random: Rng,
    spec: Spec,
    scope: Vec<Type>,
}

impl Generator {
    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())].clone()
    }

    /// A type to range over, most often one that grows.
    fn range(&mut self) -> Type {
        let sorts = self.spec.sorts.clone();
        if self.random.u8(..6) == 0 {
            self.pick(&[Type::Bool, Type::Colour])
        } else {
            self.pick(&sorts)
        }
    }

    fn declare_variables(&mut self) {
        let declared = self.spec.sorts.iter().filter(|sort| **sort != Type::Proc);
        let contents: Vec<_> = [Type::Bool, Type::Bool, Type::Colour, Type::Int]
            .iter()
            .chain(declared)
            .copied()
            .collect();
        let widest = self.pick(&[2, 2, 3]);
        for (position, arity) in [widest, 1, 1, 0, self.pick(&[1, 2])].into_iter().enumerate() {
            let (subscripts, is_constant) =
                ((0..arity).map(|_| self.range()).collect::<Vec<_>>(), position == 4);
            let contents = self.pick(&contents);
            let contents = if contents == Type::Int && is_constant { Type::Bool } else { contents };
            if !is_constant && (contents as u8) < Type::Proc as u8 {
                let cell = Term::Read(position, (0..arity).map(Term::Local).collect());
                let parameter = |sort: &Type| Parameter {
                    sort: *sort,
                    is_typed: *sort != Type::Proc || position == 0,
                };
                let formula = Term::binary(Operator::Equal, cell, Term::Value(contents, 0));
                self.spec.initial.push(Condition {
                    parameters: subscripts.iter().map(parameter).collect(),
                    formula,
                });
            }
            self.spec.variables.push(Variable { subscripts, contents, is_constant });
        }
        self.spec
            .initial
            .push(Condition { parameters: Vec::new(), formula: Term::Value(Type::Bool, 1) });
    }

    fn cell(&mut self, variable: usize, depth: u32) -> Option<Term> {
        let subscripts = self.spec.variables[variable].subscripts.clone();
        Some(Term::Read(
            variable,
            subscripts.into_iter().map(|it| self.term(it, depth)).collect::<Option<_>>()?,
        ))
    }

    /// `None` if there is no term of the type to be had. Integers stay between -1 and 2.
    fn term(&mut self, sort: Type, depth: u32) -> Option<Term> {
        if sort == Type::Int && depth > 0 && self.random.bool() {
            let less_one =
                Term::binary(Operator::Minus, self.term(sort, depth - 1)?, Term::Value(sort, 1));
            return Some(match self.random.bool() {
                true => Term::binary(Operator::Quotient, less_one, Term::Two),
                false => Term::binary(Operator::Remainder, less_one, Term::Value(sort, 3)),
            });
        }
        let locals = (0..self.scope.len()).filter(|at| self.scope[*at] == sort).map(Term::Local);
        let values = (0..[2, 3, 3, 0, 0, 0][sort as usize]).map(|value| Term::Value(sort, value));
        let leaves: Vec<Term> = locals.chain(values).collect();
        let fitting =
            (0..self.spec.variables.len()).filter(|at| self.spec.variables[*at].contents == sort);
        let variable = self.random.choice(fitting.collect::<Vec<_>>());
        let wants_cell = depth > 0 && (leaves.is_empty() || self.random.u8(..3) == 0);
        let cell =
            variable.filter(|_| wants_cell).and_then(|variable| self.cell(variable, depth - 1));
        cell.or_else(|| self.random.choice(leaves))
    }

    fn atom(&mut self) -> Option<Term> {
        let (left, sort) = match self.random.u8(..5) {
            0 => self
                .random
                .choice(0..self.scope.len())
                .map(|at| (Term::Local(at), self.scope[at]))?,
            _ => {
                let variable = self.random.usize(..self.spec.variables.len());
                (self.cell(variable, 1)?, self.spec.variables[variable].contents)
            }
        };
        let is_ordered = !matches!(sort, Type::Bool | Type::Colour) && self.random.u8(..3) == 0;
        let right =
            self.term(sort, 2).filter(|right| format!("{right:?}") != format!("{left:?}"))?;
        Some(Term::binary(if is_ordered { Operator::Less } else { Operator::Equal }, left, right))
    }

    fn quantified(&mut self, is_universal: bool, body: impl FnOnce(&mut Self) -> Term) -> Term {
        let sort = self.range();
        self.scope.push(sort);
        let body = body(self);
        self.scope.pop();
        Term::Quantified(is_universal, sort, Box::new(body))
    }

    fn formula(&mut self, depth: u32) -> Term {
        let formula = match self.random.u8(if depth == 0 { ..4 } else { ..8 }) {
            4 | 5 => {
                let operator =
                    self.pick(&[Operator::And, Operator::Or, Operator::Implies, Operator::Equal]);
                Term::binary(operator, self.formula(depth - 1), self.formula(0))
            }
            6 | 7 => {
                let is_universal = self.random.bool();
                self.quantified(is_universal, |it| it.formula(depth - 1))
            }
            _ => (0..20).find_map(|_| self.atom()).unwrap_or(Term::Value(Type::Bool, 1)),
        };
        if self.random.u8(..3) == 0 { formula.negated() } else { formula }
    }

    /// That some values satisfy two formulas.
    fn closed(&mut self) -> Term {
        self.scope.clear();
        let both =
            |it: &mut Self| Term::binary(Operator::And, it.formula(1), it.formula(0)).negated();
        self.quantified(true, |it| it.quantified(true, both)).negated()
    }

    fn condition(&mut self, conjuncts: usize) -> Condition {
        let mut sorts = self.spec.sorts.clone();
        sorts.push(if self.random.u8(..4) == 0 { Type::Int } else { self.range() });
        self.random.shuffle(&mut sorts);
        let parameter = |sort: &Type| Parameter {
            sort: *sort,
            is_typed: *sort != Type::Proc || self.random.u8(..3) == 0,
        };
        let parameters = sorts.iter().map(parameter).collect();
        self.scope = sorts;
        let numbers = (0..self.scope.len()).filter(|at| self.scope[*at] == Type::Int);
        let bounds = numbers.flat_map(|at| {
            let below = |left, right| Term::binary(Operator::Less, left, right).negated();
            [below(Term::Local(at), Term::Value(Type::Int, 0)), below(Term::Two, Term::Local(at))]
        });
        let mut parts: Vec<Term> = bounds.collect();
        parts.extend((1..conjuncts).map(|_| self.formula(0)));
        let formula =
            parts.into_iter().fold(self.formula(2), |all, it| Term::binary(Operator::And, all, it));
        Condition { parameters, formula }
    }

    fn states(&mut self, keyword: Keyword) -> Condition {
        match keyword {
            Keyword::Always | Keyword::Lemma => {
                Condition { parameters: Vec::new(), formula: self.closed() }
            }
            _ => self.condition(2),
        }
    }

    fn transition(&mut self) -> Transition {
        let mut guard = self.condition(1);
        let written = [self.random.usize(..2), self.random.usize(2..4)];
        let mut assignments: Vec<_> =
            written.into_iter().filter_map(|it| self.assignment(it)).collect();
        let second =
            assignments.first().and_then(|first| self.second_assignment(first, &mut guard));
        assignments.extend(second);
        Transition { guard, assignments }
    }

    /// Sets one cell, a row or all cells, to a term, by cases, or to any values.
    fn assignment(&mut self, variable: usize) -> Option<Assignment> {
        let subscripts = self.spec.variables[variable].subscripts.clone();
        let place = subscripts
            .into_iter()
            .map(|sort| self.term(sort, 1).filter(|_| self.random.u8(..4) > 0));
        let place = place.collect();
        self.assignment_at(variable, place)
    }

    fn assignment_at(&mut self, variable: usize, place: Vec<Option<Term>>) -> Option<Assignment> {
        let (Variable { subscripts, contents, .. }, outer) =
            (self.spec.variables[variable].clone(), self.scope.len());
        self.scope
            .extend(subscripts.iter().zip(&place).filter(|(_, it)| it.is_none()).map(|it| *it.0));
        let branches = (0..self.pick(&[1, 1, 2])).map(|_| {
            let value = match self.random.u8(..6) {
                0 if contents != Type::Int => None,
                1 | 2 if contents == Type::Bool => Some(self.formula(1)),
                _ => Some(self.term(contents, 2)?),
            };
            Some((self.formula(0), value))
        });
        let branches = branches.collect::<Option<_>>();
        self.scope.truncate(outer);
        Some(Assignment { variable, place, branches: branches? })
    }

    /// One more of the same array, at another parameter. The guard says that they differ, if need be.
    fn second_assignment(
        &mut self,
        first: &Assignment,
        guard: &mut Condition,
    ) -> Option<Assignment> {
        let mut places = first.place.iter().enumerate();
        let (position, one) = places.find_map(|(position, term)| match term {
            Some(Term::Local(one)) => Some((position, *one)),
            _ => None,
        })?;
        let other =
            (0..self.scope.len()).find(|at| *at != one && self.scope[*at] == self.scope[one])?;
        let mut place = first.place.clone();
        place[position] = Some(Term::Local(other));
        let second = self.assignment_at(first.variable, place)?;
        if guard.parameters[one].is_typed || guard.parameters[other].is_typed {
            let differ =
                Term::binary(Operator::Equal, Term::Local(one), Term::Local(other)).negated();
            guard.formula = Term::binary(Operator::And, guard.formula.clone(), differ);
        }
        Some(second)
    }
}
