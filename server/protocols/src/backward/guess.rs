//! Guesses an invariant: a few of a cube's literals that no known state satisfies together.
//!
//! This is the approximation step of BRAB (Conchon, Goel, Krstić, Mebsout and Zaïdi, FMCAD 2013).
//! Cubicle tries the subsets in turn. Here each state that refutes a subset tells which literals
//! it falsifies, and the next subset is a cheapest one that meets all such sets.

use super::context::Context;
use super::index::{CubeSet, Query, Signer};
use super::literal::{Cube, IDENTITY, Literal, MOST_PROCESSES, NONE, Term};
use super::oracle::{Oracle, Witness};
use super::record::{FEW_PROCESSES, Limits, MOST_LITERALS};
use super::symbols::Symbols;
use super::weaken::{awkwardness, consequences};
use crate::bits::bits;

/// A bit for each candidate literal.
type Subset = u128;

/// So many subsets are put to the oracle for one cube, before literals are just dropped in turn.
const MOST_QUESTIONS: usize = 50;
const LITERAL_COST: u32 = 4;
const PROCESS_COST: u32 = 6;

pub(crate) struct Guesser<'a, 'b> {
    pub(crate) oracle: &'a mut Oracle<'b>,
    /// Cubes that a guess must not hold, since they are reachable under the abstraction.
    pub(crate) refuted: &'a CubeSet,
    pub(crate) signer: &'a Signer,
    pub(crate) symbols: &'a Symbols,
    pub(crate) context: &'a mut Context,
}

struct Candidate {
    literal: Literal,
    processes: u16,
    cost: u32,
}

fn members(subset: Subset) -> impl Iterator<Item = usize> + Clone {
    let rests = std::iter::successors(Some(subset), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|rest| *rest != 0).map(|rest| rest.trailing_zeros() as usize)
}

impl Guesser<'_, '_> {
    /// A cube that holds this one and more, and no state that the oracle knows. `barren` is a cube
    /// over the same processes in which no guess was found, so that a guess needs a literal beyond it.
    pub(crate) fn guess(
        &mut self,
        cube: &Cube,
        barren: Option<&Cube>,
        limits: Limits,
    ) -> Option<Cube> {
        self.plain_guess(cube, barren, limits).or_else(|| self.guess_with_others(cube))
    }

    /// Keeps a bound on the other processes, so that the invariant says that some process exists.
    /// Processes are folded into that bound, literals dropped, and the bound widened, while the
    /// oracle has no objection.
    fn guess_with_others(&mut self, cube: &Cube) -> Option<Cube> {
        let mut guess = Some(cube.clone()).filter(|cube| !cube.others.is_empty())?;
        for process in (0..cube.processes).rev() {
            let wider = self.folded(&guess, process);
            guess = if self.oracle.find(&wider).is_none() { wider } else { guess };
        }
        self.oracle.knows(guess.processes).then_some(())?;
        let mut widen = |guess: &mut Cube, change: &dyn Fn(&mut Cube)| {
            let mut wider = guess.clone();
            change(&mut wider);
            if self.oracle.find(&wider).is_none() && self.is_unrefuted(&wider) {
                *guess = wider;
            }
        };
        for position in (0..guess.others.len()).rev() {
            widen(&mut guess, &|cube| _ = cube.others.remove(position));
        }
        for position in (0..guess.literals.len()).rev() {
            widen(&mut guess, &|cube| _ = cube.literals.remove(position));
        }
        (guess != *cube && self.is_unrefuted(&guess)).then_some(guess)
    }

    /// The cube in which this process is one of the others.
    fn folded(&mut self, cube: &Cube, process: u8) -> Cube {
        self.context.load(cube);
        let widened = cube
            .others
            .iter()
            .map(|(term, mask)| (*term, mask | self.context.allowed(Term::at(*term, process))));
        let others =
            widened.filter(|(term, mask)| *mask != self.symbols.of(*term).domain).collect();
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
        let query = Query { cube, signature: &self.signer.sign(cube) };
        self.refuted.subsumed_by(query, self.context).next().is_none()
    }

    fn plain_guess(&mut self, cube: &Cube, barren: Option<&Cube>, limits: Limits) -> Option<Cube> {
        let candidates = self.candidates(cube);
        let own = cube.literals.len();
        (1..=Subset::BITS as usize).contains(&own).then_some(())?;
        let mut refutations = vec![Subset::MAX >> (Subset::BITS as usize - candidates.len())];
        if barren.is_some_and(|barren| self.context.load(barren)) {
            let is_new = |member: &usize| {
                self.context.truth(&candidates[*member].literal, &IDENTITY) != Some(true)
            };
            refutations.push(
                members(refutations[0]).filter(is_new).fold(0, |all, member| all | 1 << member),
            );
        }
        let all = Subset::MAX >> (Subset::BITS as usize - own);
        let widest = self.oracle.widest_guess();
        let mut widths =
            (widest.min(FEW_PROCESSES)..=widest).filter(|it| limits.of((*it).into()) > 0);
        let subset = widths.find_map(|width| {
            self.cheapest(&candidates, &mut refutations, width, limits).or_else(|| {
                (limits.of(width.into()) > MOST_LITERALS)
                    .then(|| self.long(&candidates, &refutations, cube.processes, width))?
            })
        })?;
        let guess = Cube::compact(members(subset).map(|member| &candidates[member].literal));
        let is_wider = subset != all || guess.processes < cube.processes || !cube.others.is_empty();
        (is_wider && subset.count_ones() <= limits.of(guess.processes.into()))
            .then(|| self.widened(guess))
    }

    /// Lets each term take every further value that no known state objects to.
    fn widened(&mut self, mut guess: Cube) -> Cube {
        for position in 0..guess.literals.len() {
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
        limits: Limits,
    ) -> Option<Subset> {
        let mut floor = 0;
        for _ in 0..MOST_QUESTIONS {
            let mut search = Cheapest {
                candidates,
                unmet: refutations.clone(),
                floor,
                best: None,
                fuel: 500,
                most_processes,
                limits,
            };
            search.extend(0, 0, 0, 0, 0);
            let (cost, subset) = search.best?;
            floor = cost;
            let Some(refutation) = self.refute(candidates, subset) else { return Some(subset) };
            refutations.push(refutation & refutations[0]);
        }
        None
    }

    /// All that the cube says of some `width` of its processes, less each literal that can go.
    fn long(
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
            let within =
                members(refutations[0]).filter(|it| candidates[*it].processes & !chosen == 0);
            within.fold(0, |all, member| all | 1 << member)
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
        let derived =
            derived.filter(|literal| !cube.literals.contains(literal)).map(|literal| (literal, 1));
        let candidate = |(literal, extra): (Literal, u32)| {
            let awkward = if let Literal::Linear(constraint) = &literal {
                awkwardness(constraint, self.symbols)
            } else {
                0
            };
            Candidate {
                processes: literal.processes(),
                cost: LITERAL_COST + extra + awkward,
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
                || !table.holds(&it.literal.renamed(&renaming), &state, self.symbols)
        };
        candidates
            .iter()
            .enumerate()
            .filter(|(_, candidate)| fails(candidate))
            .fold(0, |all, (member, _)| all | 1 << member)
    }
}

/// Branch and bound for a cheapest subset that meets each refutation.
struct Cheapest<'a> {
    candidates: &'a [Candidate],
    /// The refutations, and after them those that are still unmet at each level of the search.
    unmet: Vec<Subset>,
    /// No subset is cheaper than this.
    floor: u32,
    best: Option<(u32, Subset)>,
    fuel: u32,
    most_processes: u8,
    limits: Limits,
}

impl Cheapest<'_> {
    fn extend(
        &mut self,
        first: usize,
        subset: Subset,
        mut barred: Subset,
        processes: u16,
        cost: u32,
    ) {
        let end = self.unmet.len();
        let open = self.unmet[first..].iter().map(|refutation| refutation & !barred);
        let Some(mut narrowest) = open.clone().min_by_key(|refutation| refutation.count_ones())
        else {
            self.best = Some((cost, subset));
            self.fuel *= u32::from(cost > self.floor);
            return;
        };
        let budget = self.best.map_or(u32::MAX, |(least, _)| (least - 1 - cost) / LITERAL_COST);
        match budget.min(
            self.limits
                .of(processes.count_ones())
                .min(MOST_LITERALS)
                .saturating_sub(subset.count_ones()),
        ) {
            0 => return,
            1 => narrowest = open.fold(narrowest, |common, refutation| common & refutation),
            _ => {}
        }
        for member in members(narrowest) {
            let candidate = &self.candidates[member];
            let named = processes | candidate.processes;
            let cost = cost + candidate.cost + PROCESS_COST * (named & !processes).count_ones();
            if self.fuel > 0
                && subset.count_ones() < self.limits.of(named.count_ones())
                && named.count_ones() <= self.most_processes.into()
                && self.best.is_none_or(|(least, _)| cost < least)
            {
                self.fuel -= 1;
                for position in first..end {
                    let refutation = self.unmet[position];
                    self.unmet.extend((refutation >> member & 1 == 0).then_some(refutation));
                }
                self.extend(end, subset | 1 << member, barred, named, cost);
                self.unmet.truncate(end);
            }
            barred |= 1 << member;
        }
    }
}
