//! The clauses of ACSL annotations. One that cannot be read earns a warning, and the rest goes on.

use mcmt_syntax::Span;
use mcmt_system::Name;

use super::Parser;
use crate::ProblemKind::{Syntax, Unsupported};
use crate::ast::{
    Claim, Contract, ExpressionId, ExpressionKind, Logic, Moment, Statement, StatementKind,
    SymbolId,
};
use crate::preprocess::Token;
use crate::problem::{Problem, Result, error};
use crate::sources::cover;

type Clause<'t> = &'t [Token];

/// These say nothing that an assertion could fail by.
const IDLE_IN_LOOPS: [&str; 4] = ["loop assigns", "loop variant", "loop allocates", "loop frees"];
const IDLE_IN_CONTRACTS: [&str; 7] = [
    "terminates",
    "decreases",
    "complete behaviors",
    "disjoint behaviors",
    "allocates",
    "frees",
    "exits",
];

fn starts_with(clause: Clause, words: &str) -> bool {
    words
        .split(' ')
        .enumerate()
        .all(|(position, word)| clause.get(position).is_some_and(|it| it.is(word)))
}

fn span_of(clause: Clause) -> Span {
    cover(clause[0].span, clause[clause.len() - 1].span)
}

impl<'t> Parser<'t> {
    /// Takes those clauses before the token at this position that start with one of the phrases.
    fn take_clauses(&mut self, position: usize, starts: &[&str]) -> Vec<Clause<'t>> {
        let clauses = self.clauses.get_mut(&position).filter(|_| !self.is_annotation);
        let is_wanted = |clause: &mut Clause| starts.iter().any(|it| starts_with(clause, it));
        clauses.map(|all| all.extract_if(.., is_wanted).collect()).unwrap_or_default()
    }

    /// Reads a clause past its first so many words, up to its `;`.
    fn read<T>(
        &mut self,
        clause: Clause<'t>,
        words: usize,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Option<T> {
        let (tokens, at, calls) = (self.tokens, self.at, self.calls.len());
        (self.tokens, self.at, self.is_annotation) = (clause, words.min(clause.len()), true);
        let value = self.in_scope(work).and_then(|value| {
            self.expect(";")?;
            match self.peek() {
                "" => Ok(value),
                _ => error(Syntax, self.here(), "this starts no clause"),
            }
        });
        (self.tokens, self.at, self.is_annotation) = (tokens, at, false);
        self.calls.truncate(calls);
        value
            .map_err(|problem| self.warnings.push(Problem::unread(problem.span, &problem.message)))
            .ok()
    }

    fn claim(&mut self, clause: Clause<'t>, words: usize) -> Option<Claim> {
        let formula = self.read(clause, words, |this| {
            while this.is_name(0) && this.ahead(1) == ":" {
                this.at += 2;
            }
            this.conditional()
        })?;
        Some(Claim { formula, span: span_of(clause), keyword: span_of(&clause[..words]) })
    }

    /// The assertions that stand before the next token, as statements.
    pub(super) fn assertions(&mut self) -> Vec<Statement> {
        let clauses = self.take_clauses(self.at, &["assert", "check"]);
        let claims: Vec<_> =
            clauses.into_iter().filter_map(|clause| self.claim(clause, 1)).collect();
        self.asserted.extend(claims.iter().map(|claim| claim.span));
        claims
            .into_iter()
            .map(|it| Statement {
                kind: StatementKind::Assertion(it),
                span: it.span,
                keyword: it.keyword,
            })
            .collect()
    }

    /// Those of the loop whose keyword is the token at this position.
    pub(super) fn invariants(&mut self, position: usize) -> Vec<Claim> {
        self.pass_over(position, &IDLE_IN_LOOPS);
        let clauses = self.take_clauses(position, &["loop invariant"]);
        clauses.into_iter().filter_map(|clause| self.claim(clause, 2)).collect()
    }

    fn pass_over(&mut self, position: usize, kinds: &[&'static str]) {
        for kind in kinds {
            if !self.take_clauses(position, &[kind]).is_empty() {
                self.unit.idle_clauses.insert(kind);
            }
        }
    }

    /// Reads the predicates and the logic functions that stand before the next token.
    pub(super) fn definitions(&mut self) {
        for clause in self.take_clauses(self.at, &["predicate", "logic"]) {
            let definition =
                self.read(clause, 1, |this| this.logic_definition(clause[0].is("logic")));
            self.definitions.extend(definition);
        }
    }

    /// Its own name is not known within it, so it cannot be recursive.
    fn logic_definition(
        &mut self,
        has_type: bool,
    ) -> Result<(Name, (Vec<SymbolId>, ExpressionId))> {
        if has_type {
            self.specifiers()?;
        }
        let (name, _) = self.name()?;
        self.one_label()?;
        let mut parameters = Vec::new();
        if self.take("(") {
            parameters = self.binders()?;
            self.expect(")")?;
        }
        self.expect("=")?;
        Ok((name, (parameters, self.conditional()?)))
    }

    /// Takes the `{L}` of a definition or of its use.
    pub(super) fn one_label(&mut self) -> Result<()> {
        match (self.peek(), self.ahead(1), self.ahead(2)) {
            ("{", label, "}")
                if !matches!(label, "Pre" | "Old" | "LoopEntry" | "LoopCurrent" | "Init") =>
            {
                self.at += 3
            }
            ("{", ..) => {
                return error(
                    Unsupported,
                    self.here(),
                    "predicates of another state are not supported",
                );
            }
            _ => {}
        }
        Ok(())
    }

    /// Reads the contract of the declaration that starts at this position, if it has one.
    pub(super) fn contract(
        &mut self,
        position: usize,
        function: SymbolId,
        parameters: &[SymbolId],
    ) {
        self.pass_over(position, &IDLE_IN_CONTRACTS);
        let clauses = self.take_clauses(
            position,
            &[
                "requires",
                "ensures",
                "assigns",
                "behavior",
                "assumes",
                "check requires",
                "check ensures",
            ],
        );
        let mut contract = Contract { parameters: parameters.to_vec(), ..Contract::default() };
        // What the behaviour that is open assumes.
        let mut premises: Option<Vec<ExpressionId>> = None;
        for &clause in &clauses {
            let words = 1 + usize::from(clause[0].is("check"));
            let word = &*clause[words - 1].text;
            let is_read = match word {
                "behavior" => {
                    premises = Some(Vec::new());
                    Some(())
                }
                "assigns" => self
                    .read(clause, 1, Self::assigned)
                    .map(|it| contract.assigns.get_or_insert_default().extend(it)),
                _ => self.claim(clause, words).and_then(|claim| {
                    let known = premises.clone().unwrap_or_default();
                    match word {
                        "assumes" => premises.as_mut()?.push(claim.formula),
                        "requires" => contract.requires.push(self.under(&known, claim, false)),
                        _ => contract.ensures.push(self.under(&known, claim, true)),
                    }
                    Some(())
                }),
            };
            if is_read.is_none() && contract.unread.is_none_or(|(_, is_premise)| !is_premise) {
                contract.unread = Some((span_of(clause), matches!(word, "requires" | "assumes")));
            }
        }
        if !clauses.is_empty() {
            self.unit.contracts.entry(function).or_default().push(contract);
        }
    }

    /// The claim, where the premises hold: at the start of the function, if the claim is about its end.
    fn under(&mut self, premises: &[ExpressionId], claim: Claim, is_later: bool) -> Claim {
        let formula = premises.iter().rfold(claim.formula, |conclusion, &premise| {
            let premise = if is_later {
                self.add(ExpressionKind::Logic(Logic::At(Moment::Pre, premise)), claim.span)
            } else {
                premise
            };
            let implication = self.implication(premise, conclusion, claim.span);
            self.unit.expressions[implication].span = claim.span;
            implication
        });
        Claim { formula, ..claim }
    }

    fn assigned(&mut self) -> Result<Vec<ExpressionId>> {
        let mut places = Vec::new();
        loop {
            if !self.take("\\nothing") && !self.take("\\result") {
                places.push(self.conditional()?);
            }
            if !self.take(",") {
                break;
            }
        }
        if self.peek() == "\\from" {
            self.at = self.tokens.len() - 1;
        }
        Ok(places)
    }

    pub(super) fn warn_of_stray_clauses(&mut self) {
        for clause in std::mem::take(&mut self.clauses).into_values().flatten() {
            let cause = match &*clause[0].text {
                "loop" => {
                    "it stands before no loop, or is of a kind that is not supported".to_owned()
                }
                "assert" | "check" => "it stands before no statement".to_owned(),
                "requires" | "ensures" | "assigns" | "behavior" | "assumes" => {
                    "it stands before no function".to_owned()
                }
                word => format!("`{word}` is not supported here"),
            };
            self.warnings.push(Problem::unread(clause[0].span, &cause));
        }
    }
}
