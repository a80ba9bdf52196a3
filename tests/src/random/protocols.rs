//! Classic protocols, each safe for any number of processes, that both languages can state.

use super::spec::Relation::*;
use super::spec::*;

/// The array of locations, and the one scalar that some protocols have.
const AT: usize = 0;
const SHARED: usize = 1;
const LOCATION: Sort = Sort::Enum(4);
const IDLE: i64 = 0;
const WAITING: i64 = 1;
const READING: i64 = 2;
const WRITING: i64 = 3;

pub fn all() -> Vec<(&'static str, Spec)> {
    vec![
        ("lock", lock()),
        ("semaphore", semaphore()),
        ("token", token()),
        ("priority", priority()),
        ("cache", cache()),
        ("broadcast", broadcast()),
        ("roles", roles()),
    ]
}

fn at(process: Process, relation: Relation, location: i64) -> Formula {
    Formula::Compare(Term::Read(AT, vec![process]), relation, Term::Constant(LOCATION, location))
}

fn shared() -> Term {
    Term::Read(SHARED, Vec::new())
}

fn moving(condition: Formula, to: i64) -> Case {
    Case {
        dimensions: 1,
        condition: vec![condition],
        values: vec![(AT, Term::Constant(LOCATION, to))],
    }
}

fn step(from: i64, to: i64) -> Transition {
    let (guard, cases) = (vec![at(X, Equal, from)], vec![moving(is(X), to)]);
    Transition { parameters: 1, guard, cases, ..Transition::default() }
}

fn excluding(other: i64) -> Property {
    Property { processes: 2, bad: vec![at(X, Equal, WRITING), at(Y, Equal, other)] }
}

fn exclusion(transitions: Vec<Transition>) -> Spec {
    Spec {
        variables: vec![Variable { sort: LOCATION, dimensions: 1 }],
        initial: vec![at(X, Equal, IDLE)],
        axioms: Vec::new(),
        transitions,
        properties: vec![excluding(WRITING)],
    }
}

/// Mutual exclusion by one scalar, which is tested on entering and changed on the way in and out.
fn guarded(sort: Sort, test: Formula, enter: Option<Assignment>, leave: Assignment) -> Spec {
    let (mut entering, mut leaving) = (step(WAITING, WRITING), step(WRITING, IDLE));
    entering.guard.push(test);
    entering.scalars.extend(enter.map(|it| (SHARED, it)));
    leaving.scalars.push((SHARED, leave));
    let mut spec = exclusion(vec![step(IDLE, WAITING), entering, leaving]);
    spec.variables.push(Variable { sort, dimensions: 0 });
    let zero = Formula::Compare(shared(), Equal, Term::Constant(sort, 0));
    spec.initial.extend((sort != Sort::Pointer).then_some(zero));
    spec
}

fn lock() -> Spec {
    let [free, taken] = [0, 1].map(|it| Term::Constant(Sort::Bool, it));
    let test = Formula::Compare(shared(), Equal, free.clone());
    guarded(Sort::Bool, test, Some(Assignment::To(taken)), Assignment::To(free))
}

fn semaphore() -> Spec {
    let [up, down] = [1, -1].map(|it| Assignment::To(Term::Plus(shared().into(), it)));
    guarded(
        Sort::Counter,
        Formula::Compare(shared(), Less, Term::Constant(Sort::Counter, 1)),
        Some(up),
        down,
    )
}

fn token() -> Spec {
    guarded(
        Sort::Pointer,
        Formula::Compare(shared(), Equal, Term::Process(X)),
        None,
        Assignment::Any,
    )
}

/// A process may start to wait if all above it are idle, and enter if all below it are.
fn priority() -> Spec {
    let passing = |transition, low, high| Transition {
        all_others: vec![
            vec![Formula::Compare(Term::Process(low), Less, Term::Process(high))],
            vec![at(J, Equal, IDLE)],
        ],
        ..transition
    };
    exclusion(vec![
        passing(step(IDLE, WAITING), J, X),
        passing(step(WAITING, WRITING), X, J),
        step(WRITING, IDLE),
    ])
}

/// MSI: a read demotes the writer, and a write invalidates every other copy.
fn cache() -> Spec {
    let (mut read, mut write) = (step(IDLE, READING), step(READING, WRITING));
    read.cases.push(moving(at(J, Equal, WRITING), READING));
    write.cases.push(moving(at(J, Different, IDLE), IDLE));
    let mut spec = exclusion(vec![read, write, step(READING, IDLE)]);
    spec.properties.push(excluding(READING));
    spec
}

fn flag(variable: usize, process: Process, value: bool) -> Formula {
    let value = Term::Constant(Sort::Bool, value.into());
    Formula::Compare(Term::Read(variable, vec![process]), Equal, value)
}

fn setting(condition: Vec<Formula>, variable: usize, value: bool) -> Case {
    let values = vec![(variable, Term::Constant(Sort::Bool, value.into()))];
    Case { dimensions: 1, condition, values }
}

/// `examples/broadcast.cub`: a leader spreads its estimate, and any process may crash.
fn broadcast() -> Spec {
    let (follower, sending, announcing, crashed) = (0, 1, 2, 3);
    let (estimate, sent, delivered) = (2, 3, 4);
    let [no, yes] = [0, 1].map(|it| Term::Constant(Sort::Bool, it));
    let mut elect = step(follower, sending);
    elect.guard.push(Formula::Compare(shared(), Equal, no.clone()));
    elect.scalars.push((SHARED, Assignment::To(yes.clone())));
    elect.cases[0].values.push((sent, no.clone()));
    elect.cases.push(setting(Vec::new(), sent, false));
    let telling = |role, variable| Transition {
        parameters: 2,
        guard: vec![at(X, Equal, role), at(Y, Equal, follower)],
        cases: vec![setting(vec![is(Y)], variable, true)],
        ..Transition::default()
    };
    let mut send = telling(sending, sent);
    send.guard.push(flag(sent, Y, false));
    send.cases[0].values.push((estimate, Term::Read(estimate, vec![X])));
    let mut commit = step(sending, announcing);
    commit.all_others = vec![vec![flag(sent, J, true)], vec![at(J, Equal, crashed)]];
    commit.cases[0].values.push((delivered, yes));
    let resign = |role| Transition {
        scalars: vec![(SHARED, Assignment::To(no.clone()))],
        ..step(role, crashed)
    };
    let faults = [step(follower, crashed), resign(sending), resign(announcing)];
    let steps = [elect, send, commit, telling(announcing, delivered)];
    let mut spec = exclusion(steps.into_iter().chain(faults).collect());
    let flags = [0, 1, 1, 1].map(|dimensions| Variable { sort: Sort::Bool, dimensions });
    spec.variables.extend(flags);
    spec.initial.extend([sent, delivered].map(|it| flag(it, X, false)));
    spec.initial.push(Formula::Compare(shared(), Equal, no));
    let delivers =
        |process, value| [flag(delivered, process, true), flag(estimate, process, value)];
    spec.properties[0].bad = [delivers(X, true), delivers(Y, false)].concat();
    spec
}

/// `examples/access_control.in`: managers grant and revoke roles, and no buyer may be an approver.
fn roles() -> Spec {
    let (manager, buyer, finance, approver) = (0, 1, 2, 3);
    let rule = |needs: &[(usize, bool)], role, is_granted| {
        let needs = needs.iter().map(|(role, has)| flag(*role, Y, *has));
        Transition {
            parameters: 2,
            guard: needs.chain([flag(manager, X, true)]).collect(),
            cases: vec![setting(vec![is(Y)], role, is_granted)],
            ..Transition::default()
        }
    };
    let bad = vec![flag(buyer, X, true), flag(approver, X, true)];
    Spec {
        variables: vec![Variable { sort: Sort::Bool, dimensions: 1 }; 4],
        initial: [buyer, finance, approver].map(|role| flag(role, X, false)).into(),
        axioms: Vec::new(),
        transitions: vec![
            rule(&[(finance, false)], buyer, true),
            rule(&[(buyer, false)], finance, true),
            rule(&[(finance, true)], approver, true),
            rule(&[(buyer, true)], buyer, false),
            rule(&[(approver, true)], approver, false),
            rule(&[(finance, true), (approver, false)], finance, false),
        ],
        properties: vec![Property { processes: 1, bad }],
    }
}
