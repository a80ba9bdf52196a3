use std::sync::atomic::Ordering;
use std::time::Duration;

use mcmt_evidence::{Budget, CheckError, Examiner, Possibility, check, inductive_subset, shrink};
use mcmt_system::{Domain, Expr, Lemma, Local, Quantifier, Sort, System, TransitionId, VariableId};

use crate::{LOCK, LOCK_LEMMA, REVERSE, cubicle, mcmt, over_values, proved_specs};

fn check_with(system: &System, lemmas: &[Lemma]) -> Result<(), CheckError> {
    check(system, &[&system.properties[..], lemmas].concat(), &Budget::default())
}

fn check_hints(system: &System) -> Result<(), CheckError> {
    check_with(system, &system.hints)
}

fn shrunk(system: &System) -> Vec<String> {
    let kept = shrink(system, &system.properties, &system.hints, &Budget::default()).unwrap();
    kept.iter().map(|it| mcmt_system::Printer::new(system).invariant(it)).collect()
}

fn not_inductive(lemma: usize, transition: impl Into<Option<u32>>) -> Result<(), CheckError> {
    Err(CheckError::NotInductive { lemma, transition: transition.into().map(TransitionId) })
}

#[test]
fn an_invariant_passes_and_a_weakened_one_does_not() {
    for spec in proved_specs() {
        let system = cubicle(&spec);
        assert_eq!(check_hints(&system), Ok(()), "{spec}");
        let weakened = check_with(&system, &[]);
        assert!(matches!(weakened, Err(CheckError::NotInductive { lemma: 0, .. })), "{spec}");
    }
}

#[test]
fn a_failure_names_the_lemma_and_the_transition() {
    let with = |more: &str| check_hints(&cubicle(&[LOCK, LOCK_LEMMA, more].concat()));
    assert_eq!(with("invariant (p) { At[p] = Want }"), not_inductive(2, 0));
    assert_eq!(with("transition force () { Busy := False }"), not_inductive(1, 3));
}

#[test]
fn the_initial_states_get_no_help_from_the_lemmas() {
    let system = cubicle(&[LOCK, "invariant () { true }"].concat());
    assert_eq!(check_hints(&system), not_inductive(1, None));
    assert_eq!(
        shrink(&system, &system.properties, &system.hints, &Budget::default()).map(drop),
        not_inductive(0, 1)
    );
}

#[test]
fn a_lemma_about_two_processes_says_nothing_of_one() {
    let spec = "array A[proc] : bool   var Bad : bool
        init (p) { A[p] = False && Bad = False }
        unsafe () { Bad = True }
        invariant (p q) { A[p] = True && A[q] = True }
        transition first (p) requires { forall_other j. A[j] = False } { A[p] := True }
        transition fail (p) requires { A[p] = True } { Bad := True }";
    assert_eq!(check_hints(&cubicle(spec)), not_inductive(0, 1));
}

#[test]
fn data_may_point_outside_the_processes() {
    let spec = "var Home : proc   array A[proc] : bool   var Bad : bool
        init (p) { A[p] = False && Bad = False }
        unsafe () { Bad = True }
        transition fail () requires { forall_other j. Home <> j } { Bad := True }";
    assert_eq!(check_hints(&cubicle(spec)), not_inductive(0, 0));
}

#[test]
fn bounds_and_axioms_hold_before_and_after_a_step() {
    let spec = |declarations: &str, bad: &str| {
        mcmt(&format!(
            "{declarations}\n:global b bool\n:initial\n:var x\n:cnj (= a[x] 0) (= b false)
            :unsafe\n:var x\n:cnj {bad}
            :transition\n:var j\n:guard (= b false)\n:numcases 1\n:case\n:val (- a[j] 1)\n:val true"
        ))
    };
    let axiom = ":local a int\n:system_axiom\n:var x\n:cnj (<= 0 a[x])";
    for (declarations, expected) in
        [(":local a nat", Ok(())), (axiom, Ok(())), (":local a int", not_inductive(0, 0))]
    {
        assert_eq!(check_hints(&spec(declarations, "(< a[x] 0)")), expected, "{declarations}");
    }
    assert_eq!(check_hints(&spec(":local a nat", "(= b true)")), not_inductive(0, 0));
}

#[test]
fn lemmas_over_all_integers_are_matched_with_offsets() {
    let system = mcmt(REVERSE);
    assert_eq!(check_with(&system, &[over_values(&system, 1)]), Ok(()));
    assert!(check_with(&system, &[over_values(&system, 2)]).is_err());
}

#[test]
fn a_lemma_with_a_stray_local_or_variable_is_refused() {
    let system = cubicle(LOCK);
    let mut twins = system.properties.clone();
    twins[0].processes.push(system.properties[0].processes[0].clone());
    assert_eq!(check_with(&system, &twins), Err(CheckError::Malformed(1)));
    let strays = [
        Local::new(0, Sort::Bool, "free").expr(),
        Expr::read(VariableId(9), Sort::Bool, vec![]),
        Expr::read(VariableId(0), Sort::Bool, vec![Expr::number(1)]),
        Expr::less(Expr::read(VariableId(0), Sort::Int, vec![]), Expr::number(0)),
        Expr::number(1),
        Expr::equal(system.read(VariableId(0), vec![]), Expr::number(1)),
    ];
    for formula in strays {
        let lemmas = [Lemma { processes: Vec::new(), formula }];
        assert_eq!(check_with(&system, &lemmas), Err(CheckError::Malformed(1)));
        assert_eq!(inductive_subset(&system, &[], &lemmas, &Budget::default()), []);
    }
}

#[test]
fn shrinking_drops_what_is_false_or_not_needed() {
    let extra = "invariant (p) { At[p] = Want }
        invariant (p q) { At[p] = Crit && At[q] = Want && Busy = False }
        invariant (p q r) { At[p] = Crit && At[q] = Crit && At[r] = Idle }";
    let system = cubicle(&[LOCK, extra, LOCK_LEMMA].concat());
    for jobs in [1, 3] {
        let budget = Budget { jobs, ..Budget::default() };
        let kept = shrink(&system, &system.properties, &system.hints, &budget).unwrap();
        assert_eq!(kept, system.hints[3..]);
        assert_eq!(check_with(&system, &kept), Ok(()));
    }
}

#[test]
fn shrinking_drops_conjuncts_and_processes() {
    let narrow = "invariant (p q) { Busy = False && At[p] = Want && At[q] = Crit }
        invariant (p q) { Busy = False && At[p] = Idle && At[q] = Crit }";
    let system = cubicle(&[LOCK, narrow].concat());
    assert_eq!(shrunk(&system), ["∀ q. ¬Busy → At[q] ≠ Crit"]);
}

#[test]
fn shrinking_widens_one_lemma_and_keeps_another() {
    let system = cubicle(
        "var A : bool   var B : bool   var C : bool   var Bad : bool
        init () { A = False && B = False && Bad = False }   unsafe () { Bad = True }
        invariant () { B = True }   invariant () { A = True && C = True }
        transition a () requires { A = True && C = True } { Bad := True }
        transition b () requires { B = True } { Bad := True }",
    );
    assert_eq!(shrunk(&system), ["¬B", "¬A"]);
}

#[test]
fn a_false_candidate_takes_with_it_all_that_rested_on_it() {
    let system = cubicle(
        "var X : int   var Y : int
        init () { X = 0 && Y = 0 }
        unsafe () { Y < 0 }
        invariant () { X = 3 }   invariant () { X = 2 }   invariant () { X = 1 }
        invariant () { X < 0 }   invariant () { Y < 0 }
        transition count () { X := X + 1; Y := Y + X }",
    );
    let subset =
        |proved, candidates| inductive_subset(&system, proved, candidates, &Budget::default());
    assert_eq!(subset(&[], &system.hints), system.hints[3..]);
    assert_eq!(subset(&[], &system.hints[4..]), []);
    assert_eq!(subset(&system.hints[3..4], &system.hints[4..]), system.hints[4..]);
}

#[test]
fn the_check_goes_on_after_a_candidate_fails() {
    let system = cubicle(
        "var A : bool   var B : bool   var C : bool   init () { A = False && B = False && C = False }
        unsafe () { A = True }   unsafe () { B = True }   unsafe () { C = True }
        transition a () { A := True }   transition b () { B := True }   transition c () { C := True }",
    );
    assert_eq!(inductive_subset(&system, &[], &system.properties, &Budget::default()), []);
}

#[test]
fn a_check_that_is_stopped_proves_nothing() {
    let system = cubicle(&[LOCK, LOCK_LEMMA].concat());
    let cancelled = Budget::default();
    cancelled.cancel.store(true, Ordering::Relaxed);
    for budget in [cancelled, Budget::default().within(Duration::ZERO)] {
        assert_eq!(
            shrink(&system, &system.properties, &system.hints, &budget),
            Err(CheckError::Stopped)
        );
        assert_eq!(inductive_subset(&system, &[], &system.hints, &budget), []);
    }
}

#[test]
fn the_examiner_considers_only_states_that_keep_its_lemmas() {
    let system =
        cubicle(&[LOCK, LOCK_LEMMA, "invariant (p q) { At[q] = Crit && Busy = False }"].concat());
    let examine =
        |lemmas| Examiner::new(&system, lemmas, &Budget::default()).examine(&system.hints[1], &[]);
    assert_eq!(examine(&[]), Possibility::Possible);
    assert_eq!(examine(&system.hints[..1]), Possibility::Impossible);
}

/// Each spec can reach its bad state in one step, by a way that a careless prover would overlook.
#[test]
fn what_a_careless_prover_would_overlook_is_not_proved() {
    let cubicle_guards = [
        "exists q. (A[q] = 1 && B[p] = 1 && q = p)",
        "(X = 1 || exists q. A[q] = 1) && X = 0 && A[p] = 0",
        "X = 0 && not (forall q. A[q] = 0) && A[p] = 0",
        "A[Turn] = 1 && A[p] = 0",
        "X + X = Y && Y = 2 && X = 1",
        "X + Y + Y = 1 && X = 1 && Y = 0",
        "X < Y && Y < Z && Z <= X + 2",
        "0 < Y && X + Y <= Z && Z <= X + 1",
        "Y < 0 && X + Y = Z && Z < X",
        "0.0 < R && R < S && S < 1.0",
        "R <= S && S <= R && R = 0.5",
    ];
    let declarations =
        "var X : int  var Y : int  var Z : int  var R : real  var S : real  var Turn : proc
        var Bad : bool  array A[proc] : int  array B[proc] : int
        init () { Bad = False }   unsafe () { Bad = True }";
    for guard in cubicle_guards {
        let spec =
            format!("{declarations} transition t (p) requires {{ {guard} }} {{ Bad := True }}");
        assert_eq!(check_hints(&cubicle(&spec)), not_inductive(0, 0), "{guard}");
    }
    let mcmt_guards = [
        "(< x 0)",
        "(= (/ r 2) 1) (= r 2)",
        "(= (* 2 m) n) (= m 1) (= n 2)",
        "(= (+ (* 2 m) n) 1) (= (+ m (* 2 n)) 2)",
    ];
    for guard in mcmt_guards {
        let spec = format!(
            ":index int\n:global m int\n:global n int\n:global r real\n:global bad bool
            :initial\n:var x\n:cnj (= bad false)\n:unsafe\n:var x\n:cnj (= bad true)
            :transition\n:var x\n:var j\n:guard {guard}\n:numcases 1\n:case\n:val m\n:val n\n:val r\n:val true"
        );
        assert_eq!(check_hints(&mcmt(&spec)), not_inductive(0, 0), "{guard}");
    }
}

#[test]
fn an_integer_outside_the_processes_has_no_bounds() {
    let mut system = (*mcmt(
        ":smt (define-type bit (subrange 0 1))\n:local a bit
        :initial\n:var x\n:cnj (= a[x] 0)\n:unsafe\n:var x\n:cnj (= a[x] 2)",
    ))
    .clone();
    assert_eq!(check_hints(&system), Ok(()));
    let Lemma { mut processes, formula } = system.properties.remove(0);
    let (exists, k) = (Quantifier::Exists, processes.remove(0));
    let outside = Expr::and([Expr::member(k.expr()).negated(), formula.clone()]);
    for formula in [formula, outside] {
        let formula = Expr::quantified(exists, Domain::Values, k.clone(), formula);
        assert_eq!(
            check_with(&system, &[Lemma { processes: Vec::new(), formula }]),
            not_inductive(0, None)
        );
    }
}

#[test]
fn a_long_check_is_shared_between_threads_and_misses_nothing() {
    let step = |number: u32| {
        let extra = u32::from(number == 399);
        format!(
            "transition t{number} () {{ X := X + {number}; Y := Y + {extra}; Z := Z + {number} }}"
        )
    };
    let spec = "var X : int  var Y : int  var Z : int   init () { X = 0 && Y = 0 && Z = 0 }
        unsafe () { X + Y <> Z }";
    let system = cubicle(&(spec.to_owned() + &(0..400).map(step).collect::<String>()));
    let slow = vec![system.properties[0].clone(); 200];
    let failure = check(&system, &slow, &Budget { jobs: 3, ..Budget::default() });
    assert_eq!(failure, not_inductive(0, 399));
}

#[test]
fn a_subscript_must_have_the_sort_of_its_dimension() {
    let system = mcmt(
        ":smt (define f::(-> real int))\n:local a int\n:global r real\n:global b bool
        :initial\n:var x\n:cnj (= a[x] 0)\n:unsafe\n:var x\n:cnj (= a[x] 1)",
    );
    let read = |name: &str, indexes: Vec<Expr>| {
        system.read(system.variables().find(|(_, it)| &*it.name == name).unwrap().0, indexes)
    };
    let is_malformed = |name: &str, subscript: Expr| {
        let formula = Expr::equal(read(name, vec![subscript]), Expr::number(1));
        check_with(&system, &[Lemma { processes: Vec::new(), formula }])
            == Err(CheckError::Malformed(1))
    };
    assert!(!is_malformed("f", Expr::number(1)) && !is_malformed("f", read("r", vec![])));
    assert!(is_malformed("f", read("b", vec![])) && is_malformed("a", read("r", vec![])));
}

/// The prover without a solver packs a placement into 64 bits, and must leave these to Z3.
#[test]
fn many_processes_are_told_apart() {
    let names = |letter: char, count: usize| (0..count).map(move |at| format!("{letter}{at}"));
    for (in_step, in_goal) in [(1, 11), (12, 1), (17, 1), (1, 17), (11, 6)] {
        let all = |letter, count| names(letter, count).collect::<Vec<_>>().join(" ");
        let set: String = names('q', in_goal).map(|it| format!(" && A[{it}] = True")).collect();
        let spec = format!(
            "var On : int   array A[proc] : bool   init () {{ On = 0 }}
            unsafe ({}) {{ On = 1{set} }}   transition t ({}) requires {{ On = 0 }} {{ On := 1 }}",
            all('q', in_goal),
            all('p', in_step),
        );
        assert_eq!(check_hints(&cubicle(&spec)), not_inductive(0, 0), "{spec}");
    }
    let wide =
        format!("invariant ({}) {{ Busy = True }}", names('p', 17).collect::<Vec<_>>().join(" "));
    let system = cubicle(&[LOCK, LOCK_LEMMA, &wide].concat());
    let kept = shrink(&system, &system.properties, &system.hints, &Budget::default());
    assert_eq!(kept.unwrap(), system.hints[..1]);
}

#[test]
fn a_candidate_may_rest_on_a_lemma_over_all_integers() {
    let mut system = (*cubicle(
        "var X : int   var Bad : bool   init () { Bad = False && X = 0 }   unsafe () { Bad = True }
        transition fail () requires { X = 7 } { Bad := True }",
    ))
    .clone();
    let (k, x) = (Local::new(0, Sort::Int, "k"), system.read(VariableId(0), vec![]));
    let body = Expr::and([Expr::equal(x, k.expr()), Expr::less(Expr::number(0), k.expr())]);
    let formula = Expr::quantified(Quantifier::Exists, Domain::Values, k, body);
    system.hints.push(Lemma { processes: Vec::new(), formula });
    let kept = inductive_subset(&system, &system.hints, &system.properties, &Budget::default());
    assert_eq!(kept, system.properties);
}
