//! A small clause-learning SAT solver that tells which premises a refutation rests on.
//!
//! It follows Eén and Sörensson, "An extensible SAT-solver" (2003). It is made for tens of
//! thousands of queries that propagation nearly settles. With a selector for each lemma, as a
//! library would need, setting the selectors would take longer than the query; so each clause
//! carries its premises instead.

use std::ops::{Not, Range};

/// A query that takes more conflicts than this is better left to Z3.
const MOST_CONFLICTS: u32 = 5000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal(u32);

impl Literal {
    pub const TRUE: Literal = Literal(0);
    pub const FALSE: Literal = Literal(1);

    pub fn constant(value: bool) -> Literal {
        if value { Literal::TRUE } else { Literal::FALSE }
    }

    pub fn variable(self) -> usize {
        self.0 as usize / 2
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Solution {
    Satisfied,
    /// The assumptions contradict these premises and the clauses that have none.
    Refuted(Vec<u32>),
    Abandoned,
}

type ClauseId = u32;

/// Its first two literals are watched.
struct Clause {
    literals: Range<u32>,
    premises: Range<u32>,
    enabled: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: ClauseId,
    /// While this literal of the clause is true, the clause need not be looked at.
    blocker: Literal,
}

#[derive(Clone, Copy)]
struct Variable {
    level: u32,
    reason: Option<ClauseId>,
    /// The literal that was true last.
    phase: Literal,
    /// Its place in `queue`.
    place: usize,
    seen: bool,
}

/// Level 0 holds what follows from the clauses, level 1 all the assumptions, and each further
/// level one decision.
#[derive(Default)]
pub struct Sat {
    clauses: Vec<Clause>,
    literals: Vec<Literal>,
    premises: Vec<u32>,
    /// The clauses of one literal, which are padded with `FALSE`.
    units: Vec<ClauseId>,
    watches: Vec<Vec<Watch>>,
    is_true: Vec<bool>,
    variables: Vec<Variable>,
    trail: Vec<Literal>,
    level_starts: Vec<usize>,
    propagated: usize,
    /// Decisions are taken from the end. An entry is void unless its variable's `place` is there.
    queue: Vec<usize>,
    undecided_below: usize,
    /// Level 0 does not reflect the clauses, and must be worked out again.
    stale: bool,
}

impl Sat {
    pub fn new() -> Sat {
        let mut sat = Sat::default();
        let truth = sat.variable(false);
        sat.assign(truth, None);
        sat
    }

    /// A new literal. One that is not `decided` on must be settled by those that are.
    pub fn variable(&mut self, decided: bool) -> Literal {
        let literal = Literal(2 * self.variables.len() as u32);
        let (phase, place) = (!literal, usize::MAX);
        self.variables.push(Variable { level: 0, reason: None, phase, place, seen: false });
        self.watches.extend([Vec::new(), Vec::new()]);
        self.is_true.extend([false, false]);
        if decided {
            self.prefer(literal.variable());
        }
        literal
    }

    /// Makes the variable the next to be decided.
    pub fn prefer(&mut self, variable: usize) {
        if self.queue.len() > 2 * self.variables.len() {
            let (variables, old) = (&mut self.variables, std::mem::take(&mut self.queue));
            for (place, variable) in old.into_iter().enumerate() {
                if variables[variable].place == place {
                    variables[variable].place = self.queue.len();
                    self.queue.push(variable);
                }
            }
        }
        self.variables[variable].place = self.queue.len();
        self.queue.push(variable);
        self.undecided_below = self.queue.len();
    }

    /// After `Satisfied`, and until the next change: whether the literal is true.
    pub fn holds(&self, literal: Literal) -> bool {
        self.is_true[literal.index()]
    }

    pub fn add(&mut self, clause: &[Literal]) {
        self.add_resting_on(clause, &[]);
    }

    pub fn add_premise(&mut self, clause: &[Literal], premise: u32) {
        self.add_resting_on(clause, &[premise]);
    }

    /// Switches off the other premises, and all that was learnt from them.
    pub fn enable(&mut self, is_enabled: impl Fn(u32) -> bool) {
        for clause in &mut self.clauses {
            clause.enabled = self.premises[span(&clause.premises)].iter().all(|it| is_enabled(*it));
        }
        self.stale = true;
    }

    /// `before_search` is called if propagation alone does not refute the assumptions.
    pub fn solve(
        &mut self,
        assumptions: &[Literal],
        before_search: impl FnOnce(&mut Sat),
    ) -> Solution {
        if let Some(conflict) = self.settle_root() {
            self.stale = true;
            return self.refutation(conflict);
        }
        self.level_starts.push(self.trail.len());
        for &assumption in assumptions {
            if self.holds(!assumption) {
                return Solution::Refuted(self.premises_behind(vec![assumption], Vec::new()));
            }
            self.assign(assumption, None);
        }
        let (mut before_search, mut conflicts) = (Some(before_search), 0);
        while conflicts < MOST_CONFLICTS {
            match self.propagate() {
                Some(conflict) if self.level_starts.len() == 1 => return self.refutation(conflict),
                Some(conflict) => {
                    conflicts += 1;
                    self.learn(conflict);
                }
                None => {
                    before_search.take().into_iter().for_each(|prepare| prepare(self));
                    let Some(decision) = self.next_decision() else { return Solution::Satisfied };
                    self.level_starts.push(self.trail.len());
                    self.assign(decision, None);
                }
            }
        }
        Solution::Abandoned
    }

    fn add_resting_on(&mut self, clause: &[Literal], premises: &[u32]) {
        self.backtrack(0);
        let mut clause: Vec<_> =
            clause.iter().copied().filter(|it| *it != Literal::FALSE).collect();
        clause.sort_unstable();
        clause.dedup();
        if clause.contains(&Literal::TRUE) || clause.windows(2).any(|pair| pair[0] == !pair[1]) {
            return;
        }
        clause.sort_by_key(|literal| self.holds(!*literal));
        let is_open = |literal: Option<&Literal>| literal.is_some_and(|it| !self.holds(!*it));
        let is_met = clause.first().is_some_and(|literal| self.holds(*literal));
        self.stale |= !is_met && !is_open(clause.get(1));
        self.store(clause, premises);
    }

    fn store(&mut self, mut clause: Vec<Literal>, premises: &[u32]) -> ClauseId {
        let id = self.clauses.len() as ClauseId;
        if clause.len() < 2 {
            self.units.push(id);
            clause.resize(2, Literal::FALSE);
        }
        for (watched, blocker) in [(clause[0], clause[1]), (clause[1], clause[0])] {
            self.watches[watched.index()].push(Watch { clause: id, blocker });
        }
        let literals = append(&mut self.literals, &clause);
        let premises = append(&mut self.premises, premises);
        self.clauses.push(Clause { literals, premises, enabled: true });
        id
    }

    /// Goes back to level 0, and gives a clause that is false there.
    fn settle_root(&mut self) -> Option<ClauseId> {
        self.backtrack(0);
        if std::mem::take(&mut self.stale) {
            self.unassign_from(1);
            for position in 0..self.units.len() {
                let id = self.units[position];
                if self.clauses[id as usize].enabled {
                    let pair = self.literals_of(id);
                    let unit = if pair[0] == Literal::FALSE { pair[1] } else { pair[0] };
                    if self.holds(!unit) {
                        return Some(id);
                    }
                    self.assign(unit, Some(id));
                }
            }
        }
        self.propagate()
    }

    fn literals_of(&self, clause: ClauseId) -> &[Literal] {
        &self.literals[span(&self.clauses[clause as usize].literals)]
    }

    fn premises_of(&self, clause: ClauseId) -> &[u32] {
        &self.premises[span(&self.clauses[clause as usize].premises)]
    }

    /// The literal must not be false.
    fn assign(&mut self, literal: Literal, reason: Option<ClauseId>) {
        if !std::mem::replace(&mut self.is_true[literal.index()], true) {
            let variable = &mut self.variables[literal.variable()];
            (variable.level, variable.reason) = (self.level_starts.len() as u32, reason);
            self.trail.push(literal);
        }
    }

    fn backtrack(&mut self, level: usize) {
        if let Some(&start) = self.level_starts.get(level) {
            self.unassign_from(start);
            self.level_starts.truncate(level);
        }
    }

    fn unassign_from(&mut self, start: usize) {
        for literal in self.trail.drain(start..) {
            self.is_true[literal.index()] = false;
            self.variables[literal.variable()].phase = literal;
        }
        self.propagated = self.propagated.min(start);
        self.undecided_below = self.queue.len();
    }

    fn next_decision(&mut self) -> Option<Literal> {
        loop {
            self.undecided_below = self.undecided_below.checked_sub(1)?;
            let Variable { place, phase, .. } = self.variables[self.queue[self.undecided_below]];
            if place == self.undecided_below && !self.holds(phase) && !self.holds(!phase) {
                return Some(phase);
            }
        }
    }

    /// Draws all unit consequences, and stops at a clause that is false.
    fn propagate(&mut self) -> Option<ClauseId> {
        let mut conflict = None;
        while conflict.is_none()
            && let Some(&literal) = self.trail.get(self.propagated)
        {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!literal).index()]);
            watches.retain_mut(|watch| {
                conflict.is_some()
                    || self.holds(watch.blocker)
                    || self.visit(watch, !literal, &mut conflict)
            });
            self.watches[(!literal).index()] = watches;
        }
        conflict
    }

    /// Tells whether the clause goes on watching the literal that has become false.
    fn visit(
        &mut self,
        watch: &mut Watch,
        falsified: Literal,
        conflict: &mut Option<ClauseId>,
    ) -> bool {
        let clause = &self.clauses[watch.clause as usize];
        if !clause.enabled {
            return true;
        }
        let literals = &mut self.literals[span(&clause.literals)];
        if literals[0] == falsified {
            literals.swap(0, 1);
        }
        watch.blocker = literals[0];
        if self.is_true[watch.blocker.index()] {
            return true;
        }
        if let Some(open) = (2..literals.len()).find(|at| !self.is_true[(!literals[*at]).index()]) {
            literals.swap(1, open);
            self.watches[literals[1].index()].push(*watch);
            return false;
        }
        if self.holds(!watch.blocker) {
            *conflict = Some(watch.clause);
        } else {
            self.assign(watch.blocker, Some(watch.clause));
        }
        true
    }

    /// Resolves the conflict back to its first unique implication point, and jumps back. Literals
    /// of level 0 stay in the clause, since they may rest on premises.
    fn learn(&mut self, conflict: ClauseId) {
        let level = self.level_starts.len() as u32;
        let (mut learnt, mut premises, mut met) = (Vec::new(), Vec::new(), Vec::new());
        let (mut reason, mut unresolved, mut position) = (conflict, 0, self.trail.len());
        let point = loop {
            premises.extend_from_slice(self.premises_of(reason));
            for at in span(&self.clauses[reason as usize].literals) {
                let literal = self.literals[at];
                let variable = &mut self.variables[literal.variable()];
                if literal != Literal::FALSE && !std::mem::replace(&mut variable.seen, true) {
                    met.push(literal.variable());
                    if variable.level == level { unresolved += 1 } else { learnt.push(literal) }
                }
            }
            position -= 1;
            while !self.variables[self.trail[position].variable()].seen {
                position -= 1;
            }
            unresolved -= 1;
            match self.variables[self.trail[position].variable()].reason {
                Some(next) if unresolved > 0 => reason = next,
                _ => break self.trail[position],
            }
        };
        for variable in met {
            self.variables[variable].seen = false;
            self.prefer(variable);
        }
        let level_of = |literal: &Literal| self.variables[literal.variable()].level as usize;
        learnt.sort_unstable_by_key(|literal| std::cmp::Reverse(level_of(literal)));
        self.backtrack(learnt.first().map_or(1, level_of).max(1));
        learnt.insert(0, !point);
        premises.sort_unstable();
        premises.dedup();
        let id = self.store(learnt, &premises);
        self.assign(!point, Some(id));
    }

    fn refutation(&mut self, conflict: ClauseId) -> Solution {
        let (literals, premises) = (self.literals_of(conflict), self.premises_of(conflict));
        Solution::Refuted(self.premises_behind(literals.to_vec(), premises.to_vec()))
    }

    /// Adds the premises of all the clauses that led to the literals' values.
    fn premises_behind(&mut self, mut pending: Vec<Literal>, mut premises: Vec<u32>) -> Vec<u32> {
        let mut met = Vec::new();
        while let Some(literal) = pending.pop() {
            let variable = &mut self.variables[literal.variable()];
            if let Some(reason) = variable.reason
                && !std::mem::replace(&mut variable.seen, true)
            {
                met.push(literal.variable());
                pending.extend_from_slice(self.literals_of(reason));
                premises.extend_from_slice(self.premises_of(reason));
            }
        }
        met.into_iter().for_each(|variable| self.variables[variable].seen = false);
        premises.sort_unstable();
        premises.dedup();
        premises
    }
}

fn span(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

fn append<T: Copy>(arena: &mut Vec<T>, items: &[T]) -> Range<u32> {
    let start = arena.len() as u32;
    arena.extend_from_slice(items);
    start..arena.len() as u32
}

#[cfg(test)]
mod tests;
