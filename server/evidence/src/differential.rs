//! Our own two provers against Z3, on random obligations.

use fastrand::Rng;
use mcmt_system::{
    Bounds, Comparison, Expr, IndexSet, Local, Number, Pattern, Role, Sort, System, Transition,
    Update, Variable, VariableId,
};

use crate::Budget;
use crate::claim::{Claim, Move};
use crate::finite::Finite;
use crate::herbrand::Herbrand;
use crate::prover::{Attempt, Effort, Obligation};
use crate::symbolic::Symbolic;

const COLOUR: Sort = Sort::Enum { id: 0, size: 3 };

struct Generator {
    random: Rng,
    variables: Vec<Variable>,
    scope: Vec<Local>,
}

impl Generator {
    /// Few sorts at a time make formulas that bear on each other.
    fn new(seed: u64) -> Generator {
        let mut random = Rng::with_seed(seed);
        let sorts = [Sort::Bool, COLOUR, Sort::Int, Sort::Int, Sort::Real, Sort::Index];
        let chosen = [(); 2].map(|()| sorts[random.usize(..sorts.len())]);
        let variable = |number: usize| Variable {
            name: format!("v{number}").into(),
            sort: chosen[number % 2],
            dimensions: vec![Sort::Index; [0, 1, 1, random.usize(..3)][number]],
            role: Role::State,
            bounds: match (chosen[number % 2], random.u8(..4)) {
                (Sort::Int, 0) => Bounds { low: Some(0.into()), high: Some(2.into()) },
                (Sort::Int, 1) => Bounds { low: Some(0.into()), high: Some(40.into()) },
                _ => Bounds::default(),
            },
        };
        let variables = (0..4).map(variable).collect();
        Generator { random, variables, scope: Vec::new() }
    }

    fn enter(&mut self, count: usize) -> Vec<Local> {
        let first = self.scope.len() as u32;
        self.scope
            .extend((first..).take(count).map(|id| Local::new(id, Sort::Index, format!("p{id}"))));
        self.scope[first as usize..].to_vec()
    }

    fn process(&mut self) -> Option<Expr> {
        self.random.choice(&self.scope).map(Local::expr)
    }

    fn read(&mut self, sort: Sort) -> Option<Expr> {
        let fitting: Vec<_> = (0..4).filter(|at| self.variables[*at].sort == sort).collect();
        let at = self.random.choice(fitting)?;
        let indexes = (0..self.variables[at].dimensions.len()).map(|_| self.process());
        Some(Expr::read(VariableId(at as u32), sort, indexes.collect::<Option<_>>()?))
    }

    fn constant(&mut self, sort: Sort) -> Expr {
        let small = Number::from(self.random.i64(-1..3));
        match sort {
            Sort::Bool => Expr::bool(self.random.bool()),
            COLOUR => Expr::constructor(sort, self.random.u32(..3)),
            Sort::Real => Expr::number(small.divide(&2.into()).unwrap()),
            Sort::Index => self.process().unwrap_or(Expr::number(small)),
            _ => Expr::number(small),
        }
    }

    fn term(&mut self, sort: Sort, depth: u32) -> Expr {
        match self.random.u8(if depth == 0 { ..10 } else { ..16 }) {
            0..3 => self.constant(sort),
            10..12 => Expr::ite(self.formula(0), self.term(sort, depth - 1), self.term(sort, 0)),
            12 if matches!(sort, Sort::Int | Sort::Real) => {
                self.term(sort, 0).plus(self.constant(sort))
            }
            13 if matches!(sort, Sort::Int | Sort::Real) => match self.random.u8(..6) {
                0 => self.term(sort, 0).times(Expr::number(self.random.i64(-2..3))),
                1 => self.term(sort, 0).minus(self.term(sort, 0)),
                2 | 3 => self.term(sort, 0).plus(self.term(sort, 0)),
                _ => self.term(sort, 0).minus(self.constant(sort)),
            },
            _ => self.read(sort).unwrap_or_else(|| self.constant(sort)),
        }
    }

    fn formula(&mut self, depth: u32) -> Expr {
        let formula = match self.random.u8(if depth == 0 { ..10 } else { ..14 }) {
            10 => Expr::and([self.formula(depth - 1), self.formula(depth - 1)]),
            11 => {
                let local = self.enter(1).remove(0);
                let body = self.formula(depth - 1);
                self.scope.pop();
                if self.random.bool() {
                    Expr::forall(local, body)
                } else {
                    Expr::exists(local, body)
                }
            }
            12 => Expr::ite(self.formula(0), self.formula(depth - 1), self.formula(0)),
            choice => {
                let sort = if choice == 0 {
                    Sort::Index
                } else {
                    self.variables[self.random.usize(..2)].sort
                };
                let all = [
                    Comparison::Equal,
                    Comparison::Equal,
                    Comparison::Less,
                    Comparison::LessOrEqual,
                ];
                let comparison = all[self.random.usize(if sort.is_numeric() { ..4 } else { ..1 })];
                Expr::compare(comparison, self.term(sort, 0), self.term(sort, depth))
            }
        };
        if self.random.u8(..3) == 0 { formula.negated() } else { formula }
    }

    fn pattern(&mut self, conjuncts: usize) -> Pattern {
        self.scope.clear();
        let count = self.random.usize(..3);
        let processes = self.enter(count);
        Pattern { processes, formula: Expr::and((0..conjuncts).map(|_| self.formula(1))) }
    }

    fn transition(&mut self) -> Transition {
        let Pattern { processes: parameters, formula: guard } = self.pattern(1);
        let mut updates = Vec::new();
        for at in [self.random.usize(..2), self.random.usize(2..4)] {
            let Variable { sort, dimensions, .. } = self.variables[at].clone();
            let indexes = self.enter(dimensions.len());
            updates.push(Update {
                variable: VariableId(at as u32),
                indexes,
                value: self.term(sort, 2),
            });
            self.scope.truncate(parameters.len());
        }
        Transition {
            name: "t".into(),
            parameters,
            choices: Vec::new(),
            guard,
            updates,
            cases: None,
        }
    }

    fn system(&mut self) -> System {
        System {
            index_set: if self.random.bool() { IndexSet::Integers } else { IndexSet::Naturals },
            variables: self.variables.clone(),
            transitions: (0..3).map(|_| self.transition()).collect(),
            ..System::default()
        }
    }
}

type Prove<'a> = Box<dyn FnMut(&[Claim], Obligation) -> Attempt + 'a>;

#[test]
fn what_the_finite_prover_settles_is_settled_alike_by_z3() {
    compare_with_z3(1, |system| {
        let mut finite = Finite::new(system);
        Box::new(move |hypotheses, obligation| finite.prove(hypotheses, obligation))
    });
}

#[test]
fn what_instantiation_settles_is_settled_alike_by_z3() {
    // It refutes nothing where numbers matter.
    compare_with_z3(4, |system| {
        let mut herbrand = Herbrand::new(system);
        Box::new(move |hypotheses, obligation| {
            herbrand.prove(hypotheses, Obligation { effort: Effort::Quick, ..obligation })
        })
    });
}

/// `MCMT_SEEDS` asks for a longer run.
fn compare_with_z3(seeds_per_refutation: u64, prover: impl Fn(&System) -> Prove) {
    let seeds = std::env::var("MCMT_SEEDS").map_or(300, |seeds| seeds.parse().unwrap());
    let (budget, mut with_help, mut refuted) = (Budget::default(), 0, 0);
    for seed in 0..seeds {
        let mut generator = Generator::new(seed);
        let system = generator.system();
        let lemmas: Vec<_> = (0..6).map(|_| generator.pattern(3)).collect();
        let claims: Vec<_> = lemmas.iter().map(Claim::new).collect();
        let (mut prove, mut symbolic) = (prover(&system), Symbolic::new(&system));
        for step in &Move::all(&system)[1..] {
            for (position, goal) in claims.iter().enumerate() {
                let mut assumed: Vec<_> =
                    (0..6).map(|at| at == position || generator.random.u8(..5) > 0).collect();
                let asked = Obligation {
                    step,
                    goal,
                    assumed: &[],
                    effort: Effort::Thorough,
                    budget: &budget,
                };
                let attempt = prove(&claims, Obligation { assumed: &assumed, ..asked });
                match &attempt {
                    Attempt::Open => continue,
                    Attempt::Refuted => refuted += 1,
                    Attempt::Proved(uses) => {
                        assert!(uses.iter().all(|it| assumed[it.hypothesis]), "seed {seed}");
                        with_help += u64::from(uses.iter().any(|it| it.hypothesis != position));
                        let is_used =
                            |at| at == position || uses.iter().any(|it| it.hypothesis == at);
                        assumed = (0..6).map(is_used).collect();
                    }
                }
                let effort =
                    if let Attempt::Refuted = attempt { Effort::Quick } else { Effort::Thorough };
                let second =
                    symbolic.prove(&claims, Obligation { assumed: &assumed, effort, ..asked });
                let disagree = matches!(
                    (&attempt, &second),
                    (Attempt::Proved(_), Attempt::Refuted) | (Attempt::Refuted, Attempt::Proved(_))
                );
                assert!(
                    !disagree,
                    "seed {seed}: {attempt:?}, {second:?}: lemma {position} of {lemmas:#?} by {:?} in {system:#?}",
                    step.origin
                );
            }
        }
    }
    assert!(
        with_help > seeds / 4 && refuted > seeds / seeds_per_refutation,
        "{with_help} proofs used lemmas, {refuted} failed"
    );
}
