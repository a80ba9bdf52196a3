//! Evidence gives a verdict on what it is evidence for, and on nothing else.

use mcmt_evidence::{Budget, Counterexample, Proof};
use mcmt_system::{HintId, PropertyId, Verdict};

use crate::replay::faulty_lock;
use crate::{LOCK, LOCK_LEMMA, cubicle};

#[test]
fn a_proof_of_one_property_says_nothing_of_another() {
    let system = cubicle(&format!("{LOCK}{LOCK_LEMMA} unsafe (p) {{ At[p] = Want }}"));
    let proof = Proof::of(&system, &system.properties[..1], &system.hints, &Budget::default());
    let verdict = |ids: &[u32]| {
        proof.as_ref().unwrap().verdict(&Vec::from_iter(ids.iter().copied().map(PropertyId)), "")
    };
    assert!(matches!(verdict(&[0]), Some(Verdict::Safe(it)) if it.lemmas == system.hints));
    assert_eq!([verdict(&[1]), verdict(&[0, 1]), verdict(&[2])], [None, None, None]);
}

#[test]
fn a_run_into_one_pattern_says_nothing_of_another() {
    let (system, trace) = faulty_lock();
    let mut system = (*system).clone();
    system.hints = cubicle(&format!("{LOCK}{LOCK_LEMMA}")).hints.clone();
    let reach = |bad| Counterexample::of(&system, &trace, bad, &Budget::default()).unwrap();
    let (of_property, of_hint) = (reach(&system.properties), reach(&system.hints));
    assert!(matches!(of_property.verdict(PropertyId(0), ""), Some(Verdict::Unsafe(_))));
    assert!(of_hint.refutation(HintId(0), "").is_some());
    assert_eq!(of_hint.verdict(PropertyId(0), ""), None);
    assert_eq!(of_property.refutation(HintId(0), ""), None);
}
