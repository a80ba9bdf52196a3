//! Guesses an invariant: a few of a cube's literals that no known state satisfies together.
//!
//! This is the approximation step of BRAB. Cubicle tries the subsets in turn. Here each state that
//! refutes a subset tells which literals it falsifies, and the next subset is a cheapest one that
//! meets all such sets.

use super::hitting_set::{Candidate, Subset, cheapest_hitting_set, members, subset_of};
use super::oracle::{Oracle, Witness};
use super::success_rates::LengthLimits;
use super::tuning::{self, FEW_PROCESSES, LITERAL_COST, MOST_LITERALS, MOST_QUESTIONS};
use super::weaken::{complexity, consequences};
use crate::bits::bits;
use crate::cubes::{
    Context, Cube, CubeSet, IDENTITY, Literal, MOST_PROCESSES, NONE, Symbols, Term,
};

pub(super) struct Guesser<'a, 'b> {
    pub(super) oracle: &'a mut Oracle<'b>,
    /// Cubes that a guess must not hold, since they are reachable under the abstraction.
    pub(super) refuted: &'a CubeSet<'b>,
    pub(super) symbols: &'a Symbols,
    pub(super) context: &'a mut Context,
}

impl Guesser<'_, '_> {
    /// A cube that holds this one and more, and no state that the oracle knows.
    pub(super) fn guess(&mut self, cube: &Cube, limits: LengthLimits) -> Option<Cube> {
        self.universal_guess(cube, limits).or_else(|| self.existential_guess(cube))
    }

    /// Keeps a bound on the other processes, so that the invariant says that some process exists.
    /// Processes are folded into that bound, literals dropped, and the bound loosened, while the
    /// oracle has no objection.
    fn existential_guess(&mut self, cube: &Cube) -> Option<Cube> {
        let mut guess = Some(cube.clone()).filter(|cube| !cube.others.is_empty())?;
        for process in (0..cube.processes).rev() {
            let wider = self.folded(&guess, process);
            guess = if self.oracle.find(&wider).is_none() { wider } else { guess };
        }
        self.oracle.knows(guess.processes).then_some(())?;
        let mut try_change = |guess: &mut Cube, change: &dyn Fn(&mut Cube)| {
            let mut wider = guess.clone();
            change(&mut wider);
            if self.oracle.find(&wider).is_none() && self.is_unrefuted(&wider) {
                *guess = wider;
            }
        };
        for position in (0..guess.others.len()).rev() {
            try_change(&mut guess, &|cube| _ = cube.others.remove(position));
        }
        for position in (0..guess.literals.len()).rev() {
            try_change(&mut guess, &|cube| _ = cube.literals.remove(position));
        }
        (guess != *cube && self.is_unrefuted(&guess)).then_some(guess)
    }

    /// The cube in which this process is one of the others.
    fn folded(&mut self, cube: &Cube, process: u8) -> Cube {
        self.context.load(cube);
        let loosened = cube
            .others
            .iter()
            .map(|(term, mask)| (*term, mask | self.context.allowed(Term::at(*term, process))));
        let others =
            loosened.filter(|(term, mask)| *mask != self.symbols.of(*term).domain).collect();
        let mut renaming = IDENTITY;
        renaming[process.into()..MOST_PROCESSES].rotate_right(1);
        let kept = cube.literals.iter().filter(|literal| literal.processes() >> process & 1 == 0);
        Cube {
            others,
            ..Cube::new(
                cube.processes - 1,
                kept.map(|literal| literal.renamed(&renaming)).collect(),
            )
        }
    }

    fn is_unrefuted(&mut self, cube: &Cube) -> bool {
        !self.refuted.has_one_within(cube, self.context)
    }

    fn universal_guess(&mut self, cube: &Cube, limits: LengthLimits) -> Option<Cube> {
        let candidates = self.candidates(cube);
        let own = cube.literals.len();
        (1..=Subset::BITS as usize).contains(&own).then_some(())?;
        // A guess must meet each of these sets. The first has all the candidates.
        let mut refutations = vec![Subset::MAX >> (Subset::BITS as usize - candidates.len())];
        let all = Subset::MAX >> (Subset::BITS as usize - own);
        let widest = self.oracle.widest_guess();
        let mut widths =
            (widest.min(FEW_PROCESSES)..=widest).filter(|it| limits.of((*it).into()) > 0);
        let subset = widths.find_map(|width| {
            self.cheapest(&candidates, &mut refutations, width, limits).or_else(|| {
                (limits.of(width.into()) > MOST_LITERALS && tuning::LONG_GUESSES.is_on())
                    .then(|| self.by_dropping(&candidates, &refutations, cube.processes, width))?
            })
        })?;
        let guess = Cube::compact(members(subset).map(|member| &candidates[member].literal));
        let is_wider = subset != all || guess.processes < cube.processes || !cube.others.is_empty();
        (is_wider && subset.count_ones() <= limits.of(guess.processes.into()))
            .then(|| self.with_more_values(guess))
    }

    /// Lets each term take every further value that no known state objects to.
    fn with_more_values(&mut self, mut guess: Cube) -> Cube {
        for position in (0..guess.literals.len()).filter(|_| tuning::MORE_VALUES.is_on()) {
            let Literal::In(term, mut mask) = guess.literals[position] else { continue };
            let domain = self.symbols.of(term).domain;
            for value in bits(domain & !mask) {
                guess.literals[position] = Literal::In(term, 1 << value);
                if mask | 1 << value != domain && self.oracle.find(&guess).is_none() {
                    guess.literals[position] = Literal::In(term, mask | 1 << value);
                    mask |= u64::from(self.is_unrefuted(&guess)) << value;
                }
            }
            guess.literals[position] = Literal::In(term, mask);
        }
        guess
    }

    /// A short subset about at most so many processes. It adds to the refutations.
    fn cheapest(
        &mut self,
        candidates: &[Candidate],
        refutations: &mut Vec<Subset>,
        most_processes: u8,
        limits: LengthLimits,
    ) -> Option<Subset> {
        let mut floor = 0;
        for _ in 0..MOST_QUESTIONS {
            let (cost, subset) =
                cheapest_hitting_set(candidates, refutations, floor, most_processes, limits)?;
            floor = cost;
            let Some(refutation) = self.refute(candidates, subset) else { return Some(subset) };
            refutations.push(refutation & refutations[0]);
        }
        None
    }

    /// All that the cube says of some `width` of its processes, less each literal that can go.
    fn by_dropping(
        &mut self,
        candidates: &[Candidate],
        refutations: &[Subset],
        processes: u8,
        width: u8,
    ) -> Option<Subset> {
        let meets_all =
            |subset: Subset| refutations.iter().all(|refutation| refutation & subset != 0);
        let choices = (0..1u16 << processes)
            .filter(|chosen| chosen.count_ones() == width.min(processes).into());
        let about = |chosen: u16| {
            subset_of(members(refutations[0]).filter(|it| candidates[*it].processes & !chosen == 0))
        };
        let mut is_sound =
            |subset: Subset| meets_all(subset) && self.refute(candidates, subset).is_none();
        let mut subset =
            choices.map(about).take(MOST_QUESTIONS).find(|subset| is_sound(*subset))?;
        let mut order: Vec<_> = members(subset).collect();
        order.sort_by_key(|member| std::cmp::Reverse(candidates[*member].cost));
        for member in order {
            let fewer = subset & !(1 << member);
            subset = if is_sound(fewer) { fewer } else { subset };
        }
        Some(subset)
    }

    /// The cube's literals, and after them simple consequences of its constraints.
    fn candidates(&mut self, cube: &Cube) -> Vec<Candidate> {
        self.context.load(cube);
        let derived =
            consequences(&self.context.theory, self.symbols).into_iter().map(Literal::Linear);
        let derived = derived
            .filter(|literal| tuning::CONSEQUENCES.is_on() && !cube.literals.contains(literal))
            .map(|literal| (literal, 1));
        let candidate = |(literal, extra): (Literal, u32)| {
            let complexity = match &literal {
                Literal::Linear(constraint) if tuning::PLAIN_CONSTRAINTS.is_on() => {
                    complexity(constraint, self.symbols)
                }
                _ => 0,
            };
            Candidate {
                processes: literal.processes(),
                cost: LITERAL_COST + extra + complexity,
                literal,
            }
        };
        cube.literals
            .iter()
            .cloned()
            .map(|literal| (literal, 0))
            .chain(derived)
            .take(Subset::BITS as usize)
            .map(candidate)
            .collect()
    }

    /// If the subset is no good, candidates of which any better subset must have one.
    fn refute(&mut self, candidates: &[Candidate], subset: Subset) -> Option<Subset> {
        let cube = Cube::compact(members(subset).map(|member| &candidates[member].literal));
        if !self.oracle.knows(cube.processes) {
            return Some(!subset);
        }
        if let Some(witness) = self.oracle.find(&cube) {
            let named =
                members(subset).fold(0, |named, member| named | candidates[member].processes);
            return Some(self.falsified(candidates, named, &witness) & !subset);
        }
        (!self.is_unrefuted(&cube)).then_some(!subset)
    }

    /// The candidates that do not hold in the witness, which places the `named` processes. The
    /// other processes take the places that are left, while there are any.
    fn falsified(&self, candidates: &[Candidate], named: u16, witness: &Witness) -> Subset {
        let table = &self.oracle.tables[witness.table];
        let images = &witness.renaming[..named.count_ones() as usize];
        let state = table.space.state(witness.state);
        let (mut placed, mut free) = (
            images.iter().copied(),
            (0..table.processes()).filter(|it| !images.contains(it) && table.is_alive(*it, &state)),
        );
        let (mut renaming, mut unplaced) = (IDENTITY, 0);
        for (process, image) in renaming.iter_mut().enumerate().take(MOST_PROCESSES) {
            *image =
                if named >> process & 1 == 1 { placed.next() } else { free.next() }.unwrap_or(NONE);
            unplaced |= u16::from(*image == NONE) << process;
        }
        let fails = |it: &Candidate| {
            it.processes & unplaced != 0
                || !table.valuation().holds(&it.literal.renamed(&renaming), &state)
        };
        subset_of((0..candidates.len()).filter(|member| fails(&candidates[*member])))
    }
}
