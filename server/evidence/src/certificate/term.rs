//! Terms in the syntax of SMT-LIB 2.

use mcmt_system::{
    Comparison, Domain, Expr, Kind, Local, Number, Operator, Quantifier, Sort, System, Update,
    VariableId,
};
use rustc_hash::FxHashMap;

use super::names::Names;
use super::sorts::Sorts;
use crate::skolem::universal_row;

pub struct Writer<'a> {
    system: &'a System,
    pub names: Names,
    /// What each variable is called. A query renames those that its step writes.
    pub variables: Vec<String>,
    /// The predicate for the set P.
    pub member: String,
    pub sorts: Sorts,
    /// In Skolem normal form: by the id of its variable, the witness of an existential quantifier,
    /// and the predicate that is the pattern of a row of universal ones.
    pub witnesses: FxHashMap<u32, Expr>,
    pub triggers: FxHashMap<u32, String>,
    /// The names that will be given up again, with the local that each stands for.
    scope: Vec<(Option<Local>, String)>,
}

pub fn apply(function: &str, arguments: impl IntoIterator<Item = String>) -> String {
    let arguments: Vec<_> = arguments.into_iter().collect();
    if arguments.is_empty() {
        function.to_owned()
    } else {
        format!("({function} {})", arguments.join(" "))
    }
}

pub fn conjunction(parts: Vec<String>) -> String {
    match &parts[..] {
        [] => "true".to_owned(),
        [only] => only.clone(),
        _ => format!("(and\n    {})", parts.join("\n    ")),
    }
}

impl<'a> Writer<'a> {
    /// The formulas are those whose quantifiers it leaves to the solver's own matching.
    pub fn new(system: &'a System, formulas: &[Expr]) -> Writer<'a> {
        let mut names = Names::new();
        let variables = system.variables.iter().map(|it| names.claim(&it.name)).collect();
        let sorts = Sorts::new(system, formulas, &mut names);
        let member = names.claim("P");
        let (witnesses, triggers, scope) = Default::default();
        Writer { system, names, variables, member, sorts, witnesses, triggers, scope }
    }

    /// The sorts, then the variables.
    pub fn declarations(&self) -> Vec<String> {
        let variables = self.system.variables.iter().zip(&self.variables).map(|(it, name)| {
            let subscripts: Vec<_> = it.dimensions.iter().map(|sort| self.sort(*sort)).collect();
            format!("(declare-fun {name} ({}) {})", subscripts.join(" "), self.sort(it.sort))
        });
        self.sorts.declarations().into_iter().chain(variables).collect()
    }

    pub fn sort(&self, sort: Sort) -> String {
        self.sorts.name(sort)
    }

    /// That the local is in its domain, which serves as a pattern. `None` for a number.
    pub fn membership(&mut self, local: &Local, domain: Domain) -> Option<String> {
        let name = self.expr(&local.expr());
        match domain {
            Domain::Processes => Some(apply(&self.member, [name])),
            Domain::Values => self.sorts.predicate(name, local.sort),
        }
    }

    /// Names the local, until the scope is cut back.
    pub fn bind(&mut self, local: &Local, name: &str) -> String {
        let name = self.names.claim(name);
        self.scope.push((Some(local.clone()), name.clone()));
        name
    }

    pub fn mark(&self) -> usize {
        self.scope.len()
    }

    pub fn unbind_since(&mut self, mark: usize) {
        self.scope.drain(mark..).for_each(|(_, name)| self.names.release(&name));
    }

    pub fn name_of(&self, local: &Local) -> Option<&String> {
        let alike = |sort: Sort| sort.serves_as(local.sort) && local.sort.serves_as(sort);
        let is_it = |bound: &Local| bound.id == local.id && alike(bound.sort);
        self.scope
            .iter()
            .rfind(|(bound, _)| bound.as_ref().is_some_and(is_it))
            .map(|(_, name)| name)
    }

    /// A name for what the symbol stands for after a step, until the scope is cut back.
    pub fn primed(&mut self, symbol: &str) -> String {
        let name = self.names.claim(&format!("{}'", symbol.trim_matches('|')));
        self.scope.push((None, name.clone()));
        name
    }

    /// The name of the variable after the update, and its definition.
    pub fn next_value(&mut self, update: &Update) -> (String, String) {
        let sort = self.system.variable(update.variable).sort;
        let name = self.primed(&self.variables[update.variable.0 as usize].clone());
        let mark = self.mark();
        let binders: Vec<_> = update.indexes.iter().map(|index| self.binder(index)).collect();
        let (value, sort) = (self.as_sort(&update.value, sort), self.sort(sort));
        self.unbind_since(mark);
        let definition = format!("(define-fun {name} ({}) {sort} {value})", binders.join(" "));
        (name, definition)
    }

    /// Names the local, and gives it with its sort.
    pub fn binder(&mut self, local: &Local) -> String {
        format!("({} {})", self.bind(local, &local.name), self.sort(local.sort))
    }

    /// The term where one of the sort is needed: a value as its number, an integer as a real.
    pub fn as_sort(&mut self, term: &Expr, sort: Sort) -> String {
        match (term.as_number(), sort) {
            _ if term.sort() == sort => self.expr(term),
            (Some(value), Sort::Real) => number(value, true),
            (None, Sort::Real) => apply("to_real", [self.as_sort(term, Sort::Int)]),
            _ => {
                let text = self.expr(term);
                self.sorts.as_number(text, term.sort())
            }
        }
    }

    pub fn expr(&mut self, expr: &Expr) -> String {
        match expr.kind() {
            Kind::Bool(value) => value.to_string(),
            Kind::Number(value) => number(value, !value.is_integer()),
            Kind::Constructor { sort: Sort::Enum { id, .. }, position } => {
                self.sorts.constructor(*id, *position)
            }
            Kind::Constructor { position, .. } => position.to_string(),
            Kind::Local(local) => {
                self.name_of(local).cloned().unwrap_or_else(|| "unbound".to_owned())
            }
            Kind::Read { variable, indexes, .. } => self.read(*variable, indexes),
            Kind::Member(term) => apply(&self.member.clone(), [self.as_sort(term, Sort::Int)]),
            Kind::Not(inner) => apply("not", [self.expr(inner)]),
            Kind::And(parts) => apply("and", parts.iter().map(|part| self.expr(part))),
            Kind::Or(parts) => apply("or", parts.iter().map(|part| self.expr(part))),
            Kind::If(condition, then, otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|it| self.as_sort(it, expr.sort()));
                apply("ite", [self.expr(condition), then, otherwise])
            }
            Kind::Compare(comparison, left, right) => {
                let symbol = match comparison {
                    Comparison::Equal => "=",
                    Comparison::Less => "<",
                    Comparison::LessOrEqual => "<=",
                };
                let sort = comparison.operand_sort(left.sort(), right.sort());
                apply(symbol, [left, right].map(|side| self.as_sort(side, sort)))
            }
            Kind::Arithmetic(operator, left, right) => {
                let symbol = match operator {
                    Operator::Add => "+",
                    Operator::Subtract => "-",
                    Operator::Multiply => "*",
                    Operator::Divide => "/",
                    Operator::Quotient => "div",
                    Operator::Remainder => "mod",
                };
                apply(symbol, [left, right].map(|side| self.as_sort(side, expr.sort())))
            }
            Kind::Quantified { local, .. } if let Some(trigger) = self.triggers.get(&local.id) => {
                self.triggered(trigger.clone(), expr)
            }
            Kind::Quantified { domain, local, body, .. }
                if let Some(witness) = self.witnesses.get(&local.id) =>
            {
                self.witnessed(&witness.clone(), *domain, local, body)
            }
            Kind::Quantified { quantifier, domain, local, body } => {
                self.quantified(*quantifier, *domain, local, body)
            }
            // SMT-LIB has no such term, so a solver refuses a script in which one has no symbol.
            Kind::Fold(_) => "fold".to_owned(),
        }
    }

    fn read(&mut self, id: VariableId, indexes: &[Expr]) -> String {
        let (variable, name) = (self.system.variable(id), self.variables[id.0 as usize].clone());
        let indexes =
            indexes.iter().zip(&variable.dimensions).map(|(it, sort)| self.as_sort(it, *sort));
        apply(&name, indexes)
    }

    fn triggered(&mut self, trigger: String, formula: &Expr) -> String {
        let (mark, (variables, body)) = (self.mark(), universal_row(formula));
        let binders: Vec<_> = variables.iter().map(|(local, _)| self.binder(local)).collect();
        let pattern = apply(&trigger, variables.iter().map(|(local, _)| self.expr(&local.expr())));
        let processes = variables.iter().filter(|(_, domain)| *domain == Domain::Processes);
        let outside = processes.map(|(local, _)| Expr::member(local.expr()).negated());
        let body = self.expr(&Expr::or(outside.chain([body.clone()])));
        self.unbind_since(mark);
        format!("(forall ({}) (! (=> {pattern} {body}) :pattern ({pattern})))", binders.join(" "))
    }

    fn witnessed(&mut self, witness: &Expr, domain: Domain, local: &Local, body: &Expr) -> String {
        let (mark, witness) = (self.mark(), self.expr(witness));
        let name = self.bind(local, &local.name);
        let within = (domain == Domain::Processes).then(|| Expr::member(local.expr()));
        let body = self.expr(&Expr::and(within.into_iter().chain([body.clone()])));
        self.unbind_since(mark);
        format!("(let (({name} {witness})) {body})")
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        domain: Domain,
        local: &Local,
        body: &Expr,
    ) -> String {
        let (word, connective) = match quantifier {
            Quantifier::Forall => ("forall", "=>"),
            Quantifier::Exists => ("exists", "and"),
        };
        let mark = self.mark();
        let (binder, mut body) = (self.binder(local), self.expr(body));
        if let Some(member) = self.membership(local, domain) {
            body = format!("(! ({connective} {member} {body}) :pattern ({member}))");
        }
        self.unbind_since(mark);
        format!("({word} ({binder}) {body})")
    }
}

fn number(value: &Number, as_real: bool) -> String {
    let (numerator, denominator) = (value.abs().numerator(), value.denominator());
    let magnitude = match (value.is_integer(), as_real) {
        (true, false) => numerator.to_string(),
        (true, true) => format!("{numerator}.0"),
        (false, _) => format!("(/ {numerator}.0 {denominator}.0)"),
    };
    if value.is_negative() { format!("(- {magnitude})") } else { magnitude }
}
