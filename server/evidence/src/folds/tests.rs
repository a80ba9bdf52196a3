//! Each law against brute force: the evaluator adds up random cells, one by one.

use mcmt_system::{
    Aggregate, Bounds, Domain, Evaluator, Expr, Fold, Local, Number, Range, Role, Sizes, Sort,
    State, System, Value, Variable, VariableId,
};

use super::laws::{self, Law, Total};
use super::symbols::Symbols;
use crate::skolem::Skolemizer;

const SEEDS: u64 = 3000;
/// Ranges, points and processes lie in here, with room to spare on both sides.
const INTEGERS: std::ops::Range<i64> = -4..9;
const CELLS: VariableId = VariableId(0);

struct World {
    system: System,
    state: State,
    processes: Vec<Number>,
    random: fastrand::Rng,
}

impl World {
    fn new(seed: u64) -> World {
        let (mut system, mut random) = (System::default(), fastrand::Rng::with_seed(seed));
        let (dimensions, bounds) = (vec![Sort::Int], Bounds::default());
        system.declare(Variable {
            name: "a".into(),
            sort: Sort::Int,
            dimensions,
            role: Role::Function,
            bounds,
        });
        let mut state = State::of(&system);
        INTEGERS.for_each(|at| state.set(CELLS, vec![at.into()], random.i64(-2..3).into()));
        let processes = (0..5).filter(|it| *it == 2 || random.bool()).map(Number::from).collect();
        World { system, state, processes, random }
    }

    fn point(&mut self) -> Expr {
        Expr::number(self.random.i64(-2..7))
    }

    fn fold(&mut self, is_range: bool, aggregate: Aggregate) -> Total {
        let local = Local::new(0, if is_range { Sort::Int } else { Sort::Index }, "k");
        let range = if is_range {
            Range::Between(self.point(), self.point())
        } else {
            Range::Whole(Domain::Processes)
        };
        let cell = self.system.read(CELLS, vec![local.expr()]);
        let body = match self.random.u8(..5) {
            0 => cell,
            1 => Expr::number(self.random.i64(1..4)),
            2 => Expr::ite(Expr::less(cell, Expr::number(1)), Expr::number(1), Expr::number(0)),
            3 => Expr::ite(Expr::equal(local.expr(), self.point()), self.point(), cell),
            _ => cell.plus(local.expr()),
        };
        let fold = Fold { aggregate, range, local, body };
        Total { term: fold.clone().expr(), fold }
    }

    fn value(&self, expr: &Expr, scope: &[(u32, Value)]) -> Value {
        let evaluator =
            Evaluator::with_sizes(&self.system, &self.processes, &Sizes::new()).unwrap();
        evaluator.value(&written_out(expr), &self.state, scope).unwrap()
    }

    fn obeys(&self, law: &Law) -> bool {
        let scope = |value: i64| Vec::from_iter(law.witness.iter().map(|it| (it.id, value.into())));
        INTEGERS
            .into_iter()
            .any(|value| self.value(&law.formula, &scope(value)) == Value::Bool(true))
    }
}

/// The evaluator takes no quantifier over all integers.
fn written_out(expr: &Expr) -> Expr {
    let mcmt_system::Kind::Quantified { quantifier, domain: Domain::Values, local, body } =
        expr.kind()
    else {
        return expr.map_children(written_out);
    };
    let instances = INTEGERS.map(|it| body.substitute(&[(local.id, Expr::number(it))]));
    if *quantifier == mcmt_system::Quantifier::Forall {
        Expr::and(instances)
    } else {
        Expr::or(instances)
    }
}

/// Checks the instance of each seed. It also checks that the law says something: with a wrong value in
/// the place of the first fold, many of its instances must fail.
fn check(law: impl Fn(&mut World, &dyn Fn(Total) -> Total) -> Option<Law>) {
    let mut caught = 0;
    for seed in 0..SEEDS {
        let mut world = World::new(seed);
        let Some(instance) = law(&mut world, &|total| total) else { continue };
        assert!(world.obeys(&instance), "seed {seed}: {:?}", instance.formula);
        let off = Expr::number(if seed % 2 == 0 { 1 } else { -1 });
        let wrong = law(&mut World::new(seed), &|total| Total {
            term: total.term.plus(off.clone()),
            ..total
        });
        caught += u64::from(!world.obeys(&wrong.unwrap()));
    }
    assert!(caught > SEEDS / 20, "only {caught} wrong values were caught");
}

#[test]
fn a_negative_sum_has_a_negative_share() {
    check(|world, first| {
        let is_range = world.random.bool();
        let mut sums: Vec<_> =
            (0..world.random.usize(1..4)).map(|_| world.fold(is_range, Aggregate::Sum)).collect();
        sums[0] = first(sums[0].clone()).times(&Expr::number(world.random.i64(1..3)))?;
        let sums: Vec<_> =
            sums.iter().map(|sum| (Expr::number(world.random.i64(-2..3)), sum)).collect();
        let points: Vec<_> = (0..world.random.usize(..4)).map(|_| world.point()).collect();
        Some(laws::negative_share(&sums, &points, Local::new(7, Sort::Int, "other")))
    });
}

#[test]
fn equal_shares_add_up_to_a_product() {
    check(|world, first| {
        let is_range = world.random.u8(..8) > 0;
        laws::equal_shares(&first(world.fold(is_range, Aggregate::Sum)))
    });
}

#[test]
fn an_extremum_bounds_its_values_and_is_one() {
    check(|world, first| {
        let (seed, is_range) = (world.point(), world.random.bool());
        let aggregate =
            if world.random.bool() { Aggregate::Max(seed) } else { Aggregate::Min(seed) };
        laws::extremum(&first(world.fold(is_range, aggregate)))
    });
}

#[test]
fn a_symbol_stands_for_a_fold_of_the_same_value() {
    for seed in 0..SEEDS {
        let mut world = World::new(seed);
        let aggregate = [Aggregate::Sum, Aggregate::Max(world.point())][seed as usize % 2].clone();
        let Total { fold, .. } = world.fold(seed % 3 == 0, aggregate);
        let point = world.point();
        let outer = world.system.read(CELLS, vec![point]);
        let term = Fold { body: fold.body.times(outer), ..fold }.expr();
        let (mut symbols, mut skolemizer) =
            (Symbols::new(world.system.index_set), Skolemizer::new(&world.system));
        let named = symbols.name_folds(&term, &mut skolemizer);
        assert!(!named.has_fold());
        assert_eq!(
            world.value(&symbols.total(&named).unwrap().fold.expr(), &[]),
            world.value(&term, &[]),
            "seed {seed}"
        );
    }
}
