//! Random protocols. Each process walks along a chain of locations, and the bad states lie at its
//! far end, so that a spec is seldom broken at once and seldom safe for a trivial reason.

use fastrand::Rng;

use super::spec::*;
use super::{Language, Oracle};

/// The array of locations.
const AT: usize = 0;

struct Generator {
    random: Rng,
    variables: Vec<Variable>,
    /// The language whose own features may be used, if any.
    only: Option<Language>,
    locations: i64,
}

/// The spec of a seed. Of a few attempts it is the first that gives a verifier some work.
pub fn generate(seed: u64) -> Spec {
    let mut random = Rng::with_seed(seed);
    let only = [None, Some(Language::Mcmt), Some(Language::Cubicle)][random.usize(..3)];
    let mut attempts = random.usize(..12);
    loop {
        let locations = random.i64(3..=5);
        let spec =
            Generator { random: random.fork(), variables: Vec::new(), only, locations }.spec();
        let search = Oracle::new(&spec, 2).search(300);
        let is_lively = search.shortest.map_or(search.depth >= 4, |length| length >= 3);
        if is_lively || attempts == 0 {
            return spec;
        }
        attempts -= 1;
    }
}

impl Generator {
    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn chance_in(&mut self, language: Language, percent: u32) -> bool {
        self.only == Some(language) && self.chance(percent)
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())].clone()
    }

    fn spec(mut self) -> Spec {
        self.variables.push(Variable { sort: Sort::Enum(self.locations), dimensions: 1 });
        for _ in 0..self.random.usize(1..=3) {
            let variable = self.variable();
            self.variables.push(variable);
        }
        let initial = (0..self.variables.len()).filter_map(|it| self.initially(it)).collect();
        let axioms = Vec::from_iter(self.chance_in(Language::Mcmt, 25).then(|| self.axiom()));
        let mut edges: Vec<_> = (1..self.locations).map(|to| (to - 1, to)).collect();
        edges.push((self.locations - 1, 0));
        for _ in 0..self.random.usize(..3) {
            edges
                .push((self.random.i64(0..self.locations), self.random.i64(0..self.locations - 1)));
        }
        let transitions = edges.into_iter().map(|(from, to)| self.transition(from, to)).collect();
        let properties = (0..self.pick(&[1, 1, 1, 2])).map(|_| self.property()).collect();
        Spec { variables: self.variables, initial, axioms, transitions, properties }
    }

    fn variable(&mut self) -> Variable {
        let (sort, dimensions) = match self.random.u32(..12) {
            _ if self.chance_in(Language::Mcmt, 25) => {
                (Sort::Subrange(self.random.i64(1..4)), self.pick(&[0, 0, 1]))
            }
            _ if self.chance_in(Language::Cubicle, 25) => (Sort::Bool, 2),
            0..5 => (Sort::Bool, self.pick(&[0, 1])),
            5..7 => (Sort::Enum(3), self.pick(&[0, 1])),
            7..10 => (Sort::Pointer, self.pick(&[0, 0, 0, 1])),
            _ => (Sort::Counter, self.pick(&[0, 0, 0, 1])),
        };
        Variable { sort, dimensions }
    }

    fn initially(&mut self, variable: usize) -> Option<Formula> {
        let Variable { sort, dimensions } = self.variables[variable];
        let cell = Term::Read(variable, [X, Y][..dimensions].to_vec());
        let (relation, value) = match sort {
            Sort::Pointer if dimensions == 1 => (Relation::Equal, Term::Process(X)),
            Sort::Pointer if self.chance(50) => return None,
            Sort::Pointer => (
                self.pick(&[Relation::Different, Relation::Different, Relation::AtMost]),
                Term::Process(X),
            ),
            _ if variable != AT && sort != Sort::Counter && dimensions < 2 && self.chance(12) => {
                return None;
            }
            _ => (Relation::Equal, Term::Constant(sort, 0)),
        };
        Some(Formula::Compare(cell, relation, value))
    }

    fn at(&self, process: Process, relation: Relation, location: i64) -> Formula {
        let location = Term::Constant(self.variables[AT].sort, location);
        Formula::Compare(Term::Read(AT, vec![process]), relation, location)
    }

    /// It holds at the start, since no process is at the location that it speaks of.
    fn axiom(&mut self) -> Formula {
        let location = self.random.i64(1..self.locations);
        Formula::Implies(
            self.at(X, Relation::Equal, location).into(),
            self.literal(&[X, Y], None).into(),
        )
    }

    fn read(&mut self, variable: usize, scope: &[Process], focus: Option<Process>) -> Option<Term> {
        let dimensions = self.variables[variable].dimensions;
        let mut indexes = (0..dimensions)
            .map(|_| self.random.choice(scope).copied())
            .collect::<Option<Vec<_>>>()?;
        if let Some(focus) = focus.filter(|_| dimensions > 0) {
            indexes[self.random.usize(..dimensions)] = focus;
        }
        Some(Term::Read(variable, indexes))
    }

    fn term(&mut self, sort: Sort, scope: &[Process]) -> Option<Term> {
        let alike: Vec<_> =
            (0..self.variables.len()).filter(|it| self.variables[*it].sort == sort).collect();
        if self.chance(20) {
            let variable = self.pick(&alike);
            return self.read(variable, scope, None);
        }
        Some(match sort {
            Sort::Pointer => Term::Process(*self.random.choice(scope)?),
            _ => Term::Constant(sort, self.random.i64(0..sort.size().unwrap_or(3))),
        })
    }

    /// A comparison, which mentions the process in focus if it can.
    fn literal(&mut self, scope: &[Process], focus: Option<Process>) -> Formula {
        use Relation::*;
        loop {
            let variable = self.random.usize(..self.variables.len());
            let sort = self.variables[variable].sort;
            let (left, right, relation) = if scope.len() > 1 && self.chance(12) {
                let one = focus.unwrap_or(scope[0]);
                let other = self.pick(scope);
                (Some(Term::Process(one)), Some(Term::Process(other)), Less)
            } else {
                let relation = match sort {
                    Sort::Bool | Sort::Enum(_) => self.pick(&[Equal, Equal, Different]),
                    Sort::Pointer => self.pick(&[Equal, Equal, Equal, Different, Different, Less]),
                    _ => self.pick(&[Equal, Different, Less, AtMost]),
                };
                (self.read(variable, scope, focus), self.term(sort, scope), relation)
            };
            match (left, right) {
                (Some(left), Some(right)) if left != right && self.chance(70) => {
                    return Formula::Compare(left, relation, right);
                }
                (Some(left), Some(right)) if left != right => {
                    return Formula::Compare(right, relation, left);
                }
                _ => {}
            }
        }
    }

    fn formula(&mut self, scope: &[Process], focus: Option<Process>) -> Formula {
        let first = self.literal(scope, focus);
        match self.random.u32(..20) {
            0 => Formula::Not(first.into()),
            1 => Formula::Or(first.into(), self.formula(scope, focus).into()),
            2 => Formula::Implies(first.into(), self.formula(scope, focus).into()),
            _ => first,
        }
    }

    fn formulas(
        &mut self,
        counts: &[usize],
        scope: &[Process],
        focus: Option<Process>,
    ) -> Vec<Formula> {
        (0..self.pick(counts)).map(|_| self.formula(scope, focus)).collect()
    }

    fn new_value(
        &mut self,
        variable: usize,
        scope: &[Process],
        focus: Option<Process>,
    ) -> Option<Term> {
        let sort = self.variables[variable].sort;
        match sort {
            Sort::Counter | Sort::Subrange(_) if self.chance(75) => {
                Some(Term::Plus(self.read(variable, scope, focus)?.into(), self.pick(&[1, 1, -1])))
            }
            _ => self.term(sort, scope),
        }
    }

    fn transition(&mut self, from: i64, to: i64) -> Transition {
        let has_scalar =
            self.variables.iter().any(|it| it.dimensions == 0 && it.sort != Sort::Pointer);
        let parameters =
            if has_scalar && from > to && self.chance(15) { 0 } else { self.pick(&[1, 1, 1, 2]) };
        let own = &[X, Y][..parameters];
        let all = [own, &[J]].concat();
        let mut transition = Transition {
            parameters,
            guard: self.formulas(&[0, 1, 1, 2], own, None),
            ..Transition::default()
        };
        if parameters > 0 {
            transition.guard.insert(0, self.at(X, Relation::Equal, from));
            let mut case = self.case(vec![is(X)], 1, &all, 45);
            case.values.retain(|(variable, _)| *variable != AT);
            case.values.push((AT, Term::Constant(self.variables[AT].sort, to)));
            transition.cases.push(case);
        }
        if parameters == 2 && self.chance(60) {
            transition.cases.push(self.case(vec![is(Y)], 1, &all, 50));
        }
        for _ in 0..self.pick(&[0, 0, 0, 0, 1, 1, 2]) {
            let condition = self.formulas(&[1, 1, 2], &all, Some(J));
            let position = if self.chance(15) { 0 } else { transition.cases.len() };
            transition.cases.insert(position, self.case(condition, 1, &all, 50));
        }
        if self.chance_in(Language::Mcmt, 12) {
            let condition = self.formulas(&[1], &all, Some(J));
            transition.cases.push(self.case(condition, 1, &all, 0));
            transition.has_gap = true;
        }
        if parameters > 0 && self.variables.iter().any(|it| it.dimensions == 2) && self.chance(60) {
            let second = Formula::Compare(
                Term::Process(K),
                Relation::Equal,
                Term::Process(own[parameters - 1]),
            );
            let condition = self.pick(&[vec![is(X), second.clone()], vec![is(X)], vec![second]]);
            transition.cases.push(self.case(condition, 2, &[&all[..], &[K]].concat(), 100));
        }
        if self.chance(30) {
            let behind = self.at(J, Relation::Different, to);
            let first = if self.chance(50) {
                vec![behind]
            } else {
                self.formulas(&[1, 1, 2], &all, Some(J))
            };
            transition.all_others.push(first);
            transition
                .all_others
                .extend(self.chance(35).then(|| self.formulas(&[1, 2], &all, Some(J))));
        } else if self.chance_in(Language::Cubicle, 10) {
            transition.some_other = self.formulas(&[1, 2], &all, Some(J));
        }
        for variable in 0..self.variables.len() {
            if self.variables[variable].dimensions == 0 && self.chance(45) {
                transition.scalars.extend(self.assignment(variable, own).map(|it| (variable, it)));
            }
        }
        transition
    }

    fn case(
        &mut self,
        condition: Vec<Formula>,
        dimensions: usize,
        scope: &[Process],
        percent: u32,
    ) -> Case {
        let mut values = Vec::new();
        for variable in 0..self.variables.len() {
            if self.variables[variable].dimensions == dimensions && self.chance(percent) {
                values
                    .extend(self.new_value(variable, scope, Some(J)).map(|term| (variable, term)));
            }
        }
        Case { dimensions, condition, values }
    }

    fn assignment(&mut self, variable: usize, scope: &[Process]) -> Option<Assignment> {
        Some(match self.random.u32(..10) {
            0 | 1 if self.variables[variable].sort != Sort::Counter => Assignment::Any,
            2 => Assignment::Either(
                self.literal(scope, None),
                self.new_value(variable, scope, None)?,
                self.new_value(variable, scope, None)?,
            ),
            _ => Assignment::To(self.new_value(variable, scope, None)?),
        })
    }

    fn property(&mut self) -> Property {
        let processes = self.pick(&[1, 2, 2, 2, 2, 3]);
        let (scope, last) = (&[X, Y, J][..processes], self.locations - 1);
        let mut bad = self.formulas(if processes == 1 { &[1, 2] } else { &[0, 0, 1] }, scope, None);
        for &process in scope {
            let location = if process == X { last } else { self.pick(&[last, last, last - 1]) };
            bad.push(self.at(process, Relation::Equal, location));
        }
        Property { processes, bad }
    }
}
