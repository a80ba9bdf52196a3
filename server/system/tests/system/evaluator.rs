use mcmt_system::EvaluationError::{
    BrokenAxiom, Disabled, DivisionByZero, InfiniteDomain, Malformed, NotInitial, OutOfRange,
};
use mcmt_system::{
    Bounds, Domain, EvaluationError, Evaluator, Expr, IndexSet, Local, Number, Operator, Pattern,
    Quantifier, Role, Sort, State, Step, System, Transition, TransitionId, Update, Value, Variable,
    VariableId,
};

pub const SCALAR: VariableId = VariableId(0);
pub const ARRAY: VariableId = VariableId(1);

pub fn scalar() -> Expr {
    Expr::read(SCALAR, Sort::Int, vec![])
}

pub fn cell(index: Expr) -> Expr {
    Expr::read(ARRAY, Sort::Int, vec![index])
}

pub fn system(transitions: Vec<Transition>) -> System {
    let variable = |dimensions: usize| Variable {
        name: "v".into(),
        sort: Sort::Int,
        dimensions: vec![Sort::Index; dimensions],
        role: Role::State,
        bounds: Bounds::default(),
    };
    System { variables: vec![variable(0), variable(1)], transitions, ..System::default() }
}

pub fn transition(parameters: &[Local], guard: Expr, updates: Vec<Update>) -> Transition {
    let parameters = parameters.to_vec();
    Transition { name: "t".into(), parameters, choices: vec![], guard, updates, cases: None }
}

pub fn update(variable: VariableId, index: Option<&Local>, value: Expr) -> Update {
    Update { variable, indexes: index.into_iter().cloned().collect(), value }
}

fn process(id: u32) -> Local {
    Local::new(id, Sort::Index, "p")
}

fn number(value: i64) -> Expr {
    Expr::number(value)
}

fn numbers(values: &[i64]) -> Vec<Number> {
    values.iter().copied().map(Number::from).collect()
}

/// P is 1, 2, 3; the scalar is 2, and the cells are 10, 20, 30.
fn start(system: &System) -> (Evaluator<'_>, State) {
    let mut state = State::of(system);
    state.set(SCALAR, vec![], 2.into());
    (1..=3).for_each(|index| state.set(ARRAY, vec![index.into()], (10 * index).into()));
    (Evaluator::new(system, &numbers(&[1, 2, 3])).unwrap(), state)
}

fn step(arguments: &[i64]) -> Step {
    Step::new(TransitionId(0), numbers(arguments), vec![])
}

/// The scalar and the cells after the step.
fn after(system: &System, step: Step) -> Result<[i64; 4], EvaluationError> {
    let (evaluator, mut state) = start(system);
    evaluator.step(&mut state, &step)?;
    let terms = [scalar(), cell(number(1)), cell(number(2)), cell(number(3))];
    Ok(terms.map(|it| {
        evaluator.value(&it, &state, &[]).unwrap().as_number().unwrap().to_i64().unwrap()
    }))
}

fn writing(value: impl Fn(Expr) -> Expr) -> System {
    let write = update(ARRAY, Some(&process(9)), value(process(9).expr()));
    system(vec![transition(&[], Expr::bool(true), vec![write])])
}

fn truth(formula: Expr) -> Result<bool, EvaluationError> {
    let system = system(vec![]);
    let (evaluator, state) = start(&system);
    evaluator.holds(&formula, &state, &[])
}

#[test]
fn the_set_of_processes_must_be_one_that_the_system_allows() {
    let allows = |index_set, processes: &[i64]| {
        Evaluator::new(&System { index_set, ..System::default() }, &numbers(processes)).is_ok()
    };
    assert_eq!(
        [&[-1, 5][..], &[], &[1, 1]].map(|it| allows(IndexSet::Integers, it)),
        [true, false, false]
    );
    assert_eq!([0, -1].map(|it| allows(IndexSet::Naturals, &[it])), [true, false]);
    let sets = [&[1, 2][..], &[1], &[0, 1], &[2, 3]];
    assert_eq!(sets.map(|it| allows(IndexSet::Exactly(2), it)), [true, false, false, false]);
    assert!(Evaluator::new(&System::default(), &[Number::parse("0.5").unwrap()]).is_err());
}

#[test]
fn an_initial_state_is_well_formed_in_range_and_keeps_the_axioms() {
    let check = |change: fn(&mut System, &mut State)| {
        let mut system = system(vec![]);
        let mut state = start(&system).1;
        change(&mut system, &mut state);
        Evaluator::new(&system, &numbers(&[1, 2, 3])).unwrap().check_initial(&state)
    };
    assert_eq!(check(|it, _| it.initial.push(Expr::equal(scalar(), number(2)))), Ok(()));
    assert_eq!(check(|it, _| it.initial.push(Expr::equal(scalar(), number(3)))), Err(NotInitial));
    assert_eq!(check(|it, _| it.axioms.push(Expr::equal(scalar(), number(3)))), Err(BrokenAxiom));
    assert_eq!(check(|it, _| it.variables[1].bounds.high = Some(30.into())), Ok(()));
    assert_eq!(
        check(|it, _| it.variables[1].bounds.high = Some(29.into())),
        Err(OutOfRange(ARRAY))
    );
    assert_eq!(check(|it, _| it.variables[0].bounds.low = Some(3.into())), Err(OutOfRange(SCALAR)));
    assert_eq!(check(|_, it| it.0[0].default = Value::Bool(true)), Err(OutOfRange(SCALAR)));
    assert!(matches!(check(|_, it| it.0.truncate(1)), Err(Malformed(_))));
    assert!(matches!(check(|_, it| it.set(SCALAR, vec![1.into()], 1.into())), Err(Malformed(_))));
    assert!(matches!(check(|_, it| _ = it.0[0].cells.insert(vec![], 1.into())), Err(Malformed(_))));
}

#[test]
fn arguments_are_distinct_processes_and_choices_have_their_sorts() {
    let (p, q, choice) = (process(0), process(1), Local::new(2, Sort::Int, "c"));
    let sum = update(SCALAR, None, cell(p.expr()).plus(choice.expr()));
    let ordered =
        transition(&[p.clone(), q.clone()], Expr::less_or_equal(p.expr(), q.expr()), vec![sum]);
    let system = system(vec![Transition { choices: vec![choice], ..ordered }]);
    let with = |arguments: &[i64], choices: Vec<Value>| {
        after(&system, Step { choices, ..step(arguments) })
    };
    assert_eq!(with(&[2, 3], vec![5.into()]), Ok([25, 10, 20, 30]));
    assert_eq!(with(&[3, 2], vec![5.into()]), Err(Disabled));
    for arguments in [&[1, 1][..], &[1, 4], &[1]] {
        assert!(matches!(with(arguments, vec![5.into()]), Err(Malformed(_))), "{arguments:?}");
    }
    for choices in [vec![], vec![Value::Bool(true)], vec![Number::parse("0.5").unwrap().into()]] {
        assert!(matches!(with(&[1, 2], choices), Err(Malformed(_))));
    }
}

#[test]
fn updates_read_the_old_state() {
    let j = process(0);
    let updates = vec![
        update(SCALAR, None, cell(number(1))),
        update(ARRAY, Some(&j), cell(j.expr()).plus(scalar())),
    ];
    assert_eq!(
        after(&system(vec![transition(&[], Expr::bool(true), updates)]), step(&[])),
        Ok([10, 12, 22, 32])
    );
}

#[test]
fn an_update_reaches_every_cell_that_it_changes() {
    let cells = |value: &dyn Fn(Expr) -> Expr| {
        after(&writing(value), step(&[])).map(|it| [it[1], it[2], it[3]])
    };
    let is = |j: &Expr, index| Expr::equal(j.clone(), number(index));
    let zero_if = |condition, j| Expr::ite(condition, number(0), cell(j));
    assert_eq!(cells(&|_| number(7)), Ok([7, 7, 7]));
    assert_eq!(cells(&|j| zero_if(Expr::equal(scalar(), j.clone()), j)), Ok([10, 0, 30]));
    assert_eq!(cells(&|j| zero_if(is(&j, 9), j)), Ok([10, 20, 30]));
    assert_eq!(cells(&|j| zero_if(is(&j, 2).negated(), j)), Ok([0, 20, 0]));
    assert_eq!(cells(&|j| zero_if(Expr::or([is(&j, 1), is(&j, 3)]), j)), Ok([0, 20, 0]));
    assert_eq!(cells(&|j| zero_if(Expr::and([is(&j, 1), is(&scalar(), 2)]), j)), Ok([0, 20, 30]));
    assert_eq!(cells(&|j| zero_if(Expr::equal(j.clone(), j.times(j.clone())), j)), Ok([0, 20, 30]));
    assert_eq!(cells(&|j| Expr::ite(is(&j, 1), number(5), zero_if(is(&j, 3), j))), Ok([5, 20, 0]));
    assert_eq!(cells(&|j| Expr::ite(is(&j, 1), number(5), cell(scalar()))), Ok([5, 20, 20]));
    assert_eq!(cells(&|j| Expr::ite(is(&j, 1), number(5), j)), Ok([5, 2, 3]));
    assert_eq!(cells(&|j| Expr::ite(is(&scalar(), 2), j.clone(), cell(j))), Ok([1, 2, 3]));
}

#[test]
fn a_step_out_of_range_or_against_an_axiom_is_disabled() {
    let mut raise = writing(|j| cell(j).plus(number(1)));
    raise.axioms.push(Expr::forall(process(0), Expr::less(cell(process(0).expr()), number(31))));
    assert_eq!(after(&raise, step(&[])), Err(BrokenAxiom));
    for mut system in [raise, writing(|_| number(31))] {
        system.variables[1].bounds.high = Some(30.into());
        assert_eq!(after(&system, step(&[])), Err(OutOfRange(ARRAY)));
    }
}

#[test]
fn quantifiers_range_over_the_processes() {
    let p = process(0);
    let above = |limit| Expr::less(number(limit), cell(p.expr()));
    assert_eq!([9, 10].map(|it| truth(Expr::forall(p.clone(), above(it)))), [Ok(true), Ok(false)]);
    assert_eq!([29, 30].map(|it| truth(Expr::exists(p.clone(), above(it)))), [Ok(true), Ok(false)]);
    assert_eq!([3, 4].map(|it| truth(Expr::member(number(it)))), [Ok(true), Ok(false)]);
    assert_eq!(
        truth(Expr::quantified(Quantifier::Forall, Domain::Values, p.clone(), above(0))),
        Err(InfiniteDomain)
    );
}

#[test]
fn what_has_no_value_matters_only_where_it_decides() {
    let quotient = Expr::arithmetic(Operator::Quotient, number(1), scalar().minus(number(2)));
    let (undefined, yes) = (Expr::less(quotient, number(1)), Expr::equal(scalar(), number(2)));
    assert_eq!(truth(Expr::and([undefined.clone(), yes.clone()])), Err(DivisionByZero));
    assert_eq!(truth(Expr::and([undefined.clone(), yes.negated()])), Ok(false));
    assert_eq!(truth(Expr::or([undefined, yes])), Ok(true));
    assert_eq!(truth(Expr::equal(cell(number(4)), number(0))), Err(Disabled));
}

#[test]
fn a_function_is_defined_outside_the_processes() {
    let mut system = system(vec![]);
    system.variables[1].role = Role::Function;
    let (evaluator, state) = start(&system);
    assert_eq!(evaluator.value(&cell(number(4)), &state, &[]), Ok(0.into()));
}

#[test]
fn witnesses_are_distinct() {
    let system = system(vec![]);
    let (evaluator, state) = start(&system);
    let (p, q) = (process(0), process(1));
    let witnesses = |formula| {
        evaluator.witnesses(&Pattern { processes: vec![p.clone(), q.clone()], formula }, &state)
    };
    assert_eq!(
        witnesses(Expr::less_or_equal(cell(q.expr()), cell(p.expr()))),
        Ok(Some(numbers(&[2, 1])))
    );
    assert_eq!(witnesses(Expr::equal(cell(q.expr()), cell(p.expr()))), Ok(None));
}

#[test]
fn a_growing_evaluator_adds_the_indexes_that_are_asked_for() {
    let system = System { index_set: IndexSet::Naturals, ..system(vec![]) };
    let evaluator = Evaluator::growing(&system, &numbers(&[1]));
    let member = |index| evaluator.holds(&Expr::member(number(index)), &State::of(&system), &[]);
    assert_eq!([7, -7].map(member), [Ok(true), Ok(false)]);
    assert_eq!(evaluator.processes(), numbers(&[1, 7]));
}
