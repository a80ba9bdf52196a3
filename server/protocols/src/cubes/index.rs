//! A set of cubes, indexed so that those that bear on another cube are found quickly.
//!
//! Each cube has a signature with a bit for each value of each variable that it rules out. A cube
//! can subsume another only if its signature is a subset, and cannot meet another that pins a
//! scalar to a value that it rules out. What passes these tests is matched process by process,
//! and a partial match is dropped at the first literal that fails.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::context::Context;
use super::literal::{Cube, IDENTITY, Literal, Renaming};
use super::symbols::{Symbol, Symbols};
use super::tuning::MOST_PLACEMENTS;
use crate::bits::bits;

const WORDS: usize = 4;

#[derive(Clone, Copy, Default)]
struct Signature {
    /// Values that are ruled out. Variables may share bits.
    excluded: [u64; WORDS],
    /// The same for the first scalars, which share no bit.
    excluded_scalars: u128,
    /// The values that those scalars are pinned to.
    pinned_scalars: u128,
    processes: u8,
}

impl Signature {
    fn may_subsume(&self, other: &Signature) -> bool {
        self.excluded
            .iter()
            .zip(&other.excluded)
            .fold(0, |extra, (own, theirs)| extra | own & !theirs)
            == 0
    }
}

/// Where each symbol's bits are in a signature.
pub(crate) struct SignatureScheme {
    /// The domain, the first bit in `excluded`, and the first bit among the scalars.
    symbols: Vec<(u64, u32, Option<u32>)>,
}

impl SignatureScheme {
    pub(crate) fn new(symbols: &Symbols) -> SignatureScheme {
        let (mut next, mut next_scalar) = (0, 0);
        let place = |symbol: &Symbol| {
            let width = (64 - symbol.domain.leading_zeros()).max(1);
            let fits = symbol.domain != 0 && symbol.is_scalar && next_scalar + width <= 128;
            let place = (symbol.domain, next, fits.then_some(next_scalar));
            next += width;
            next_scalar += if fits { width } else { 0 };
            place
        };
        SignatureScheme { symbols: symbols.all.iter().map(place).collect() }
    }

    fn sign(&self, cube: &Cube) -> Signature {
        let mut signature = Signature { processes: cube.processes, ..Signature::default() };
        let mut exclude =
            |bit: u32| signature.excluded[bit as usize / 64 % WORDS] |= 1 << (bit % 64);
        for literal in &cube.literals {
            match literal {
                Literal::In(term, mask) => {
                    let (domain, first, scalar) = self.symbols[term.symbol()];
                    bits(domain & !mask).for_each(|value| exclude(first + value));
                    if let Some(shift) = scalar {
                        signature.excluded_scalars |= u128::from(domain & !mask) << shift;
                        signature.pinned_scalars |=
                            if mask.is_power_of_two() { u128::from(*mask) << shift } else { 0 };
                    }
                }
                Literal::Linear(_) => {
                    literal
                        .terms()
                        .filter(|term| !term.is_process())
                        .for_each(|term| exclude(self.symbols[term.symbol()].1));
                }
            }
        }
        signature
    }
}

/// One way to send the processes of a cube of the set to those of the cube that is asked about.
pub(super) struct Instantiation<'a> {
    pub(super) id: usize,
    pub(super) cube: &'a Cube,
    pub(super) renaming: &'a Renaming,
    /// The literals, not yet renamed, that the context does not settle.
    pub(super) open: &'a [&'a Literal],
}

/// Each cube has an id, which is the caller's own.
pub(crate) struct CubeSet<'a> {
    scheme: &'a SignatureScheme,
    signatures: Vec<Signature>,
    entries: Vec<(usize, Rc<Cube>)>,
}

impl<'a> CubeSet<'a> {
    pub(crate) fn new(scheme: &'a SignatureScheme) -> Self {
        CubeSet { scheme, signatures: Vec::new(), entries: Vec::new() }
    }

    pub(crate) fn insert(&mut self, id: usize, cube: Rc<Cube>) {
        self.signatures.push(self.scheme.sign(&cube));
        self.entries.push((id, cube));
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = usize> {
        self.entries.iter().map(|(id, _)| *id)
    }

    pub(crate) fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        let mut ids = self.entries.iter().map(|(id, _)| *id);
        self.signatures.retain(|_| ids.next().is_some_and(&keep));
        self.entries.retain(|(id, _)| keep(*id));
    }

    /// A cube of the set that subsumes the target, which is loaded in the context.
    pub(crate) fn subsumer(&self, target: &Cube, context: &Context) -> Option<usize> {
        self.instantiations(target, context, 0, &mut |it| ControlFlow::Break(it.id)).break_value()
    }

    /// Whether `cube` subsumes some cube of the set.
    pub(crate) fn has_one_within(&self, cube: &Cube, context: &mut Context) -> bool {
        let wide = self.scheme.sign(cube);
        self.signatures.iter().zip(&self.entries).any(|(narrow, (id, target))| {
            if wide.processes > narrow.processes
                || !wide.may_subsume(narrow)
                || !bounds_others(target, cube)
            {
                return false;
            }
            context.load(target);
            let mut matcher = Matcher::new(context, target, 0);
            matcher
                .extend(*id, cube, 0, &cube.literals, 0, &mut |_| ControlFlow::Break(()))
                .is_break()
        })
    }

    /// Visits the instantiations with the target's processes that the context does not contradict,
    /// and that leave at most so many literals open. A target with no process is given one, since
    /// no run is without.
    pub(super) fn instantiations<B>(
        &self,
        target: &Cube,
        context: &Context,
        most_open: usize,
        visit: &mut impl FnMut(Instantiation) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut matcher = Matcher::new(context, target, most_open);
        let wanted = &self.scheme.sign(target);
        let processes = target.processes.max(target.others.is_empty().into());
        for (signature, (id, cube)) in self.signatures.iter().zip(&self.entries) {
            let may_match = match most_open {
                0 => signature.may_subsume(wanted),
                _ => signature.excluded_scalars & wanted.pinned_scalars == 0,
            };
            if may_match && signature.processes <= processes && bounds_others(target, cube) {
                matcher.fuel = MOST_PLACEMENTS;
                matcher.extend(*id, cube, 0, &cube.literals, 0, visit)?;
            }
        }
        ControlFlow::Continue(())
    }
}

struct Matcher<'a> {
    context: &'a Context,
    target: &'a Cube,
    most_open: usize,
    renaming: Renaming,
    open: Vec<&'a Literal>,
    fuel: u32,
}

impl<'a> Matcher<'a> {
    fn new(context: &'a Context, target: &'a Cube, most_open: usize) -> Self {
        Matcher {
            context,
            target,
            most_open,
            renaming: IDENTITY,
            open: Vec::new(),
            fuel: MOST_PLACEMENTS,
        }
    }

    /// Goes on from a match of the first `level` processes, whose images are the bits of `taken`.
    fn extend<B>(
        &mut self,
        id: usize,
        cube: &'a Cube,
        level: u8,
        mut literals: &'a [Literal],
        taken: u16,
        visit: &mut impl FnMut(Instantiation) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let outer = self.open.len();
        while let [literal, rest @ ..] = literals
            && literal.is_within(level)
        {
            match self.context.truth(literal, &self.renaming) {
                Some(true) => {}
                None if self.open.len() < self.most_open => self.open.push(literal),
                _ => {
                    self.open.truncate(outer);
                    return ControlFlow::Continue(());
                }
            }
            literals = rest;
        }
        let processes = self.target.processes.max(1);
        if level < cube.processes {
            for image in (0..processes).filter(|image| taken >> image & 1 == 0) {
                let Some(fuel) = self.fuel.checked_sub(1) else { break };
                (self.fuel, self.renaming[usize::from(level)]) = (fuel, image);
                self.extend(id, cube, level + 1, literals, taken | 1 << image, visit)?;
            }
        } else if cube.others.is_empty() || self.others_conform(cube, taken) {
            visit(Instantiation { id, cube, renaming: &self.renaming, open: &self.open })?;
        }
        self.open.truncate(outer);
        ControlFlow::Continue(())
    }

    /// Whether each process that the target names and the match leaves out is as `cube` asks.
    fn others_conform(&self, cube: &Cube, taken: u16) -> bool {
        let left_out = (0..self.target.processes).filter(|process| taken >> process & 1 == 0);
        left_out
            .flat_map(|process| cube.others_at(process))
            .all(|it| self.context.truth(&it, &IDENTITY) == Some(true))
    }
}

/// Whether the first cube asks at least as much of the other processes as the second.
fn bounds_others(narrow: &Cube, wide: &Cube) -> bool {
    wide.others.iter().all(|(term, mask)| {
        narrow.others.iter().any(|(own, kept)| own == term && kept & !mask == 0)
    })
}
