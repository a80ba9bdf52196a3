//! A spec as the text of a `.cub` file, with one declaration on each line.

use super::spec::{Assignment, Condition, Keyword, Operator, Spec, TWO, Term, Type};

impl Type {
    pub(super) fn name(self) -> &'static str {
        ["bool", "colour", "int", "proc", "node", "key"][self as usize]
    }

    /// A value as a report spells it. Processes and the values of a sort count from 0.
    pub(super) fn spell(self, value: i64) -> String {
        match self {
            Type::Bool => ["False", "True"][value as usize].to_owned(),
            Type::Colour => ["Red", "Green", "Blue"][value as usize].to_owned(),
            Type::Int | Type::Proc => value.to_string(),
            Type::Node | Type::Key => format!("{}{}", self.name(), value + 1),
        }
    }
}

/// `depth` variables are in scope.
fn term(it: &Term, depth: usize) -> String {
    match it {
        Term::Value(sort, value) => sort.spell(*value),
        Term::Two => "Two".to_owned(),
        Term::Local(position) => format!("x{position}"),
        Term::Read(variable, subscripts) => {
            cell(*variable, subscripts.iter().map(|it| term(it, depth)))
        }
        Term::Not(inner) => format!("(not {})", term(inner, depth)),
        Term::Binary(operator, sides) => {
            let symbol = match operator {
                Operator::And => "&&",
                Operator::Or => "||",
                Operator::Implies => "=>",
                Operator::Equal => "=",
                Operator::Less => "<",
                Operator::Plus => "+",
                Operator::Minus => "-",
                Operator::Quotient => "/",
                Operator::Remainder => "%",
            };
            format!("({} {symbol} {})", term(&sides[0], depth), term(&sides[1], depth))
        }
        Term::Quantified(is_universal, sort, body) => {
            let word = if *is_universal { "forall" } else { "exists" };
            format!("({word} x{depth}: {}. {})", sort.name(), term(body, depth + 1))
        }
        Term::Fold(is_count, sort, body) => {
            let word = if *is_count { "count" } else { "sum" };
            format!("{word}(x{depth}: {}. {})", sort.name(), term(body, depth + 1))
        }
    }
}

fn cell(variable: usize, subscripts: impl Iterator<Item = String>) -> String {
    match subscripts.collect::<Vec<_>>().join(", ").as_str() {
        "" => format!("V{variable}"),
        subscripts => format!("V{variable}[{subscripts}]"),
    }
}

fn parameters(condition: &Condition) -> String {
    let each = condition.parameters.iter().enumerate().map(|(position, it)| match it.is_typed {
        true => format!("x{position}: {}", it.sort.name()),
        false => format!("x{position}"),
    });
    format!("({})", each.collect::<Vec<_>>().join(", "))
}

fn body(condition: &Condition) -> String {
    format!("{{ {} }}", term(&condition.formula, condition.parameters.len()))
}

fn assignment(it: &Assignment, parameters: usize) -> String {
    let (depth, mut new) =
        (parameters + it.place.iter().filter(|it| it.is_none()).count(), parameters..);
    let mut name = || format!("x{}", new.next().unwrap_or_default());
    let target = cell(
        it.variable,
        it.place.iter().map(|it| it.as_ref().map_or_else(&mut name, |it| term(it, depth))),
    );
    let value = |value: &Option<Term>| value.as_ref().map_or(".".to_owned(), |it| term(it, depth));
    match &it.branches[..] {
        [(_, only)] => format!("{target} := {}", value(only)),
        all => {
            let branches =
                all.iter().map(|(test, it)| format!(" | {} : {}", term(test, depth), value(it)));
            format!("{target} := case{}", branches.collect::<String>())
        }
    }
}

impl Spec {
    /// The claims come first, so that claim `n` stands on line `n + 1`.
    pub fn text(&self) -> String {
        let claims = self.claims.iter().enumerate().map(|(number, claim)| {
            let (states, positive) =
                (&claim.states, || term(&claim.states.formula.clone().negated(), 0));
            match claim.keyword {
                Keyword::Always => format!("always c{number} {{ {} }}", positive()),
                Keyword::Lemma => format!("lemma {{ {} }}", positive()),
                Keyword::Unsafe => format!("unsafe {} {}", parameters(states), body(states)),
                Keyword::Invariant => format!("invariant {} {}", parameters(states), body(states)),
                Keyword::Reachable => {
                    format!("reachable c{number} {} {}", parameters(states), body(states))
                }
            }
        });
        let mut lines: Vec<String> = claims.collect();
        let sorts = [Type::Node, Type::Key].into_iter().filter(|sort| self.sorts.contains(sort));
        lines.extend(sorts.map(|sort| format!("sort {}", sort.name())));
        lines.push(format!("type colour = Red | Green | Blue\nconst Two : int = {TWO}"));
        for (position, it) in self.variables.iter().enumerate() {
            let word = [["var", "array"], ["const"; 2]][usize::from(it.is_constant)]
                [it.subscripts.len().min(1)];
            let name = cell(position, it.subscripts.iter().map(|sort| sort.name().to_owned()));
            lines.push(format!("{word} {name} : {}", it.contents.name()));
        }
        lines.extend(self.axioms.iter().map(|axiom| format!("axiom {{ {} }}", term(axiom, 0))));
        lines.extend(self.initial.iter().map(|it| format!("init {} {}", parameters(it), body(it))));
        for (number, it) in self.transitions.iter().enumerate() {
            let updates: Vec<_> = it
                .assignments
                .iter()
                .map(|each| assignment(each, it.guard.parameters.len()))
                .collect();
            let (parameters, guard) = (parameters(&it.guard), body(&it.guard));
            lines.push(format!(
                "transition t{number} {parameters} requires {guard} {{ {} }}",
                updates.join("; ")
            ));
        }
        lines.join("\n") + "\n"
    }
}
