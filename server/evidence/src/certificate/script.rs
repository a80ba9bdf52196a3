//! The lines of a certificate, and those parts of them that every kind has.

use mcmt_system::{Expr, IndexSet, Local, PropertyId, System};

use super::CERTIFICATE_OPENING;
use super::term::Writer;
use crate::claim::{Move, Origin, some_process};

/// What the queries of a proof by induction mean.
pub const INDUCTION: &str = "\
; Each query must be answered `unsat`: the invariant holds at the start, each
; transition keeps it, and it excludes each bad state.";

const HEADER: &str = "\
; To check it: `z3 FILE`, or `cvc5 --incremental FILE`.
(set-info :smt-lib-version 2.6)
(set-logic ALL)";

/// A script is ASCII, so this is how its comments spell formulas.
const SYMBOLS: [(char, &str); 12] = [
    ('∧', "&&"),
    ('∨', "||"),
    ('¬', "not "),
    ('→', "=>"),
    ('↔', "<=>"),
    ('≠', "<>"),
    ('≤', "<="),
    ('≥', ">="),
    ('∀', "forall"),
    ('∃', "exists"),
    ('∈', "in"),
    ('∉', "not in"),
];

pub struct Script<'a> {
    pub system: &'a System,
    pub writer: Writer<'a>,
    pub lines: Vec<String>,
    /// Where the declarations of the state end.
    declared: usize,
}

impl<'a> Script<'a> {
    /// A script that has declared the state and the processes.
    pub fn new(system: &'a System, writer: Writer<'a>, meaning: &str) -> Script<'a> {
        let lines = [CERTIFICATE_OPENING, meaning, HEADER].map(str::to_owned).to_vec();
        let mut script = Script { system, writer, lines, declared: 0 };
        script.comment("The state.");
        script.lines.extend(script.writer.declarations());
        script.declared = script.lines.len();
        script.declare_processes();
        script
    }

    pub fn comment(&mut self, text: &str) {
        self.lines.push(String::new());
        self.remark(text);
    }

    /// A comment with no blank line before it.
    pub fn remark(&mut self, text: &str) {
        let plain = SYMBOLS.iter().fold(text.to_owned(), |text, it| text.replace(it.0, it.1));
        self.lines.push(format!(
            "; {}",
            plain.replace(|it: char| !it.is_ascii() || it.is_control(), "?")
        ));
    }

    pub fn assert(&mut self, formula: String) {
        self.lines.push(format!("(assert {formula})"));
    }

    pub fn assert_each(&mut self, formulas: &[Expr]) {
        for formula in formulas {
            let formula = self.writer.expr(formula);
            self.assert(formula);
        }
    }

    /// Declares a constant that stands for the local from here on.
    pub fn declare(&mut self, local: &Local, name: &str) {
        let (name, sort) = (self.writer.bind(local, name), self.writer.sort(local.sort));
        self.lines.push(format!("(declare-const {name} {sort})"));
        let fact =
            self.writer.sorts.predicate(name, local.sort).filter(|_| local.sort.is_declared());
        fact.into_iter().for_each(|fact| self.assert(fact));
    }

    fn declare_processes(&mut self) {
        self.comment("The indexes of the run. There is at least one.");
        let member = self.writer.member.clone();
        self.lines.push(format!("(declare-fun {member} (Int) Bool)"));
        let index = Local::new(0, mcmt_system::Sort::Index, "p");
        let at_least = |low: i64| Expr::less_or_equal(Expr::number(low), index.expr());
        let (listed, allowed) = match self.system.index_set {
            IndexSet::Integers => (0, Expr::bool(true)),
            IndexSet::Naturals => (0, at_least(0)),
            IndexSet::Exactly(count) => {
                let at_most = Expr::less_or_equal(index.expr(), Expr::number(i64::from(count)));
                (count, Expr::and([at_least(1), at_most]))
            }
        };
        (1..=listed).for_each(|index| self.assert(format!("({member} {index})")));
        let some = some_process();
        self.declare(&some, &some.name);
        let is_member = self.writer.expr(&Expr::member(some.expr()));
        self.assert(is_member);
        if allowed.as_bool().is_none() {
            let allowed = self.writer.expr(&Expr::forall(index, allowed));
            self.assert(allowed);
        }
    }

    /// Opens the query for a move, with a constant for each of its variables.
    pub fn open_query(&mut self, step: &Move) -> Query {
        match step.origin {
            Origin::Transition(id) => {
                let name = &self.system.transition(id).name;
                self.comment(&format!("Transition {name} keeps the invariant."));
            }
            Origin::Initial | Origin::Anywhere => self.comment("The invariant holds at the start."),
        }
        self.lines.push("(push 1)".to_owned());
        let query = Query { mark: self.writer.mark(), before: self.writer.variables.clone() };
        step.guard.variables.iter().for_each(|(local, _)| self.declare(local, &local.name));
        query
    }

    /// Defines the next state. Up to the end of the query, the variables are named as they are in it.
    pub fn take(&mut self, step: &Move) {
        let mut after = self.writer.variables.clone();
        for update in &step.effect.updates {
            let (name, definition) = self.writer.next_value(update);
            after[update.variable.0 as usize] = name;
            self.lines.push(definition);
        }
        self.writer.variables = after;
    }

    pub fn close_query(&mut self, query: Query) {
        self.lines.push("(check-sat)\n(pop 1)".to_owned());
        self.writer.variables = query.before;
        self.writer.unbind_since(query.mark);
    }

    /// The query that no state of the invariant is one of which `assert` speaks.
    pub fn exclude(&mut self, property: PropertyId, assert: impl FnOnce(&mut Self)) {
        self.comment(&format!("The invariant excludes bad state {}.", property.0 + 1));
        self.ask(assert);
    }

    pub fn ask(&mut self, assert: impl FnOnce(&mut Self)) {
        self.lines.push("(push 1)".to_owned());
        let query = Query { mark: self.writer.mark(), before: self.writer.variables.clone() };
        assert(self);
        self.close_query(query);
    }

    pub fn finish(mut self) -> String {
        let numberings = self.writer.sorts.numberings(&mut self.writer.names);
        self.lines.splice(self.declared..self.declared, numberings);
        self.lines.join("\n") + "\n"
    }
}

/// What the end of a query restores.
pub struct Query {
    mark: usize,
    pub before: Vec<String>,
}
