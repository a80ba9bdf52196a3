//! A conjunction of literals in a form that answers "does this literal follow?" at once.

use super::literal::{Cube, IDENTITY, Literal, Renaming, Term};
use super::symbols::Symbols;
use super::theory::{Theory, TheoryMark};

pub(crate) struct Context {
    domains: Vec<u64>,
    /// By slot, the values that a term is known not to have.
    excluded: Vec<u64>,
    trail: Vec<(Term, u64)>,
    pub(crate) theory: Theory,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct ContextMark(usize, TheoryMark);

impl Context {
    pub(crate) fn new(symbols: &Symbols) -> Context {
        let domains: Vec<_> = symbols.all.iter().map(|symbol| symbol.domain).collect();
        let (excluded, theory) = (vec![0; 256 * domains.len()], Theory::new(domains.len()));
        Context { domains, excluded, trail: Vec::new(), theory }
    }

    pub(crate) fn mark(&self) -> ContextMark {
        ContextMark(self.trail.len(), self.theory.mark())
    }

    pub(crate) fn undo(&mut self, mark: ContextMark) {
        for (term, excluded) in self.trail.drain(mark.0..).rev() {
            self.excluded[term.slot(self.domains.len())] = excluded;
        }
        self.theory.undo(mark.1);
    }

    pub(crate) fn clear(&mut self) {
        self.undo(ContextMark::default());
    }

    /// Starts again from the cube's literals. Answers false if they evidently contradict.
    pub(crate) fn load(&mut self, cube: &Cube) -> bool {
        self.clear();
        cube.literals.iter().all(|literal| self.assume(literal))
    }

    /// The values that a term of finite domain may still have.
    #[inline]
    pub(crate) fn allowed(&self, term: Term) -> u64 {
        self.domains[term.symbol()] & !self.excluded[term.slot(self.domains.len())]
    }

    /// Whether the literal, renamed, evidently holds or evidently does not.
    #[inline]
    pub(crate) fn truth(&self, literal: &Literal, renaming: &Renaming) -> Option<bool> {
        match literal {
            Literal::In(term, mask) => {
                let allowed = self.allowed(term.renamed(renaming));
                if allowed & mask == 0 {
                    Some(false)
                } else {
                    (allowed & !mask == 0).then_some(true)
                }
            }
            Literal::Linear(constraint) => self.theory.truth(constraint, renaming),
        }
    }

    /// Answers false on an evident contradiction, after which the context must be undone.
    pub(crate) fn assume(&mut self, literal: &Literal) -> bool {
        self.truth(literal, &IDENTITY).unwrap_or_else(|| match literal {
            Literal::In(term, mask) => {
                let excluded = &mut self.excluded[term.slot(self.domains.len())];
                self.trail.push((*term, *excluded));
                *excluded |= !mask;
                true
            }
            Literal::Linear(constraint) => self.theory.assume(constraint),
        })
    }

    /// One literal for each term of finite domain that something is known of.
    pub(crate) fn masks(&self) -> impl Iterator<Item = Literal> {
        let first_entries = self.trail.iter().filter(|(_, excluded)| *excluded == 0);
        first_entries.map(|(term, _)| Literal::In(*term, self.allowed(*term)))
    }

    /// The cube without the constraints that follow from its others and from the facts.
    pub(crate) fn simplified(&mut self, cube: &Cube, facts: &[Literal]) -> Cube {
        let mut cube = cube.clone();
        for position in (0..cube.literals.len()).rev() {
            let Literal::Linear(tested) = &cube.literals[position] else { continue };
            self.clear();
            let rest = cube.literals.iter().enumerate().filter(|(other, _)| *other != position);
            for literal in rest.map(|(_, literal)| literal).chain(facts) {
                if matches!(literal, Literal::Linear(_)) && !self.assume(literal) {
                    return cube;
                }
            }
            if !(self.assume(&Literal::Linear(tested.negated())) && self.theory.may_be_solvable()) {
                cube.literals.remove(position);
            }
        }
        cube
    }
}
