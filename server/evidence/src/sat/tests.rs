use super::*;

const VARIABLES: u32 = 10;

fn is_satisfiable(clauses: &[&[Literal]]) -> bool {
    (0..1u32 << VARIABLES).any(|values| {
        let holds =
            |it: &Literal| (values << 1 >> it.variable() & 1 == 1) == it.0.is_multiple_of(2);
        clauses.iter().all(|clause| clause.iter().any(holds))
    })
}

#[test]
fn answers_and_premises_agree_with_a_truth_table() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut satisfied, mut refuted) = (0, 0);
    for _ in 0..40 {
        let (mut sat, mut clauses, mut enabled) = (Sat::new(), Vec::new(), Vec::new());
        (0..VARIABLES).for_each(|_| _ = sat.variable(true));
        for _ in 0..30 {
            let lengths = [[1, 2, 3, 3, 3, 3, 3, 4][random.usize(..8)], 3, random.usize(..3)];
            let [one, other, assumptions] = lengths.map(|length| {
                (0..length).map(|_| Literal(random.u32(2..2 * VARIABLES + 2))).collect::<Vec<_>>()
            });
            for clause in [one, other] {
                sat.add_premise(&clause, clauses.len() as u32);
                clauses.push(clause);
                enabled.push(true);
            }
            if random.u8(..3) == 0 {
                enabled.fill_with(|| random.u8(..5) > 0);
                sat.enable(|premise| enabled[premise as usize]);
            }
            let units = assumptions.chunks(1);
            match sat.solve(&assumptions, |_| ()) {
                Solution::Satisfied => {
                    let kept = clauses.iter().zip(&enabled).filter(|(_, on)| **on);
                    let mut all = kept.map(|(clause, _)| &clause[..]).chain(units);
                    assert!(all.all(|clause| clause.iter().any(|it| sat.holds(*it))));
                    satisfied += 1;
                }
                Solution::Refuted(premises) => {
                    assert!(premises.iter().all(|it| enabled[*it as usize]));
                    let used = premises.iter().map(|it| &clauses[*it as usize][..]);
                    assert!(!is_satisfiable(&used.chain(units).collect::<Vec<_>>()));
                    refuted += 1;
                }
                Solution::Abandoned => panic!("ten variables are not too many"),
            }
        }
    }
    assert!(satisfied > 200 && refuted > 200, "{satisfied} and {refuted}");
}
