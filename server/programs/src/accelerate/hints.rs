//! What the editor and the report say of each loop.

use mcmt_search::sequential::pinned;
use mcmt_system::{
    Acceleration, Expr, Kind, Linear, Local, Locations, Number, Printer, Role, Sort, System,
    Variable, VariableId, subscripted,
};

use super::closure::{Closure, Obstacle, Rounds, Write, choice_array, may_meet};
use super::summary::{Summary, summarize};
use crate::control_flow::accumulator::Accumulator;
use crate::control_flow::{Program, loops};
use crate::logic::{as_cell, has_cell, old_cell, simplify};

/// What can be said of each loop of the system. It asks no solver.
pub fn hints(system: &System) -> Vec<Acceleration> {
    let Some(program) = Program::of(system, &[]) else { return Vec::new() };
    let summaries = summarize(&program, &loops::find(&program), &mut program.fresh.clone());
    summaries.iter().map(|summary| Writer::new(&program, summary).hint(&program, summary)).collect()
}

fn accumulates(program: &Program, summary: &Summary, id: VariableId) -> bool {
    let mut updates =
        summary.cycles.iter().filter_map(|cycle| Some((&cycle.step, cycle.step.update(id)?)));
    updates.all(|(step, update)| Accumulator::of(program, step, update).is_some())
}

/// Puts sums in the order in which a loop's author thinks of them: `i + r < n`, not `r < n - i`.
fn readable(expr: &Expr) -> Expr {
    fn written(sum: &Linear) -> Expr {
        let mut terms: Vec<_> = sum.terms.iter().collect();
        terms.sort_by_key(|(atom, factor)| (factor.is_negative(), atom.as_local().is_some()));
        let leads = terms.first().is_none_or(|(_, factor)| factor.is_negative());
        let terms = terms.into_iter().map(|(atom, factor)| {
            let atom = atom.map_children(readable);
            let size = factor.abs();
            (
                factor.is_negative(),
                if size == Number::ONE { atom } else { Expr::number(size).times(atom) },
            )
        });
        let constant = (sum.constant.is_negative(), Expr::number(sum.constant.abs()));
        let mut terms = terms.chain((!leads && !sum.constant.is_zero()).then_some(constant));
        let first = if leads { None } else { terms.next().map(|(_, term)| term) };
        terms.fold(
            first.unwrap_or_else(|| Expr::number(sum.constant.clone())),
            |sum, (is_taken, term)| {
                if is_taken { sum.minus(term) } else { sum.plus(term) }
            },
        )
    }
    match expr.kind() {
        Kind::Arithmetic(..) => written(&Linear::of(expr)),
        Kind::Compare(comparison, left, right) if left.sort().is_integer() && !has_cell(expr) => {
            let difference = Linear::difference(left, right);
            let mut left = difference.clone();
            left.terms.retain(|_, factor| !factor.is_negative());
            if left.constant.is_negative() {
                left.constant = Number::ZERO;
            }
            let right = left.clone().minus(&difference);
            Expr::compare(*comparison, written(&left), written(&right))
        }
        _ => expr.map_children(readable),
    }
}

struct Writer {
    /// The system, with a name for each array of choices.
    system: System,
    /// The ids that those arrays have in the closure and here.
    choices: Vec<(VariableId, VariableId)>,
    /// The closure's locals, under names that the spec does not use.
    locals: Vec<(u32, Expr)>,
    cell_indexes: Vec<Local>,
}

impl Writer {
    fn new(program: &Program, summary: &Summary) -> Writer {
        let mut system = System {
            enumerations: program.system.enumerations.clone(),
            variables: program.system.variables.clone(),
            spelling: program.system.spelling,
            locations: program.system.locations.as_ref().map(|it| Locations {
                values: Vec::new(),
                jumps: Vec::new(),
                names: Vec::new(),
                guesses: Vec::new(),
                ..*it
            }),
            ..System::default()
        };
        for (id, name) in program.names_at(summary.head) {
            system.variables[id.0 as usize].name = name.clone();
        }
        let mut choices = Vec::new();
        for choice in summary.choices() {
            choices
                .push((choice_array(program, choice), VariableId(system.variables.len() as u32)));
            system.variables.push(Variable {
                name: choice.name.clone(),
                sort: choice.sort,
                dimensions: vec![Sort::Int],
                role: Role::Function,
                bounds: Default::default(),
            });
        }
        let mut taken: Vec<_> = system.variables.iter().map(|it| it.name.to_string()).collect();
        let mut named = |local: &Local, names: [&str; 3]| {
            let numbered = (1..).map(|it| format!("{}{it}", names[0]));
            let mut free = names
                .map(str::to_owned)
                .into_iter()
                .chain(numbered)
                .filter(|it| !taken.contains(it));
            let name = free.next().unwrap_or_default();
            (local.id, Local::new(local.id, local.sort, taken.push_mut(name).as_str()).expr())
        };
        let (first, others) = program.cell_indexes.split_at(1);
        let mut locals = vec![named(&first[0], ["k", "j", "x"])];
        locals.extend(others.iter().map(|index| named(index, ["l", "x", "y"])));
        if let Ok(Closure { rounds, .. }) = &summary.closure {
            locals.extend([
                named(&rounds.count, ["n", "m", "t"]),
                named(&rounds.round, ["r", "s", "u"]),
            ]);
        }
        Writer { system, choices, locals, cell_indexes: program.cell_indexes.clone() }
    }

    fn show(&self, expr: &Expr) -> String {
        let renamed = readable(expr).replace_reads(0, &mut |variable, indexes| {
            let (_, id) = self.choices.iter().find(|(old, _)| *old == variable)?;
            Some(self.system.read(*id, indexes.to_vec()))
        });
        Printer::new(&self.system).expr(&renamed.substitute(&self.locals))
    }

    fn list(&self, locals: &[Local]) -> String {
        Vec::from_iter(locals.iter().map(|it| self.show(&it.expr()))).join(", ")
    }

    fn name(&self, id: VariableId) -> &str {
        &self.system.variable(id).name
    }

    fn hint(&self, program: &Program, summary: &Summary) -> Acceleration {
        let mut transitions = Vec::new();
        for origin in summary.edges.iter().filter_map(|edge| program.edges[*edge].origin) {
            if !transitions.contains(&origin) {
                transitions.push(origin);
            }
        }
        match &summary.closure {
            Ok(closure) => {
                let (text, closure) = (self.words(closure), Some(self.formula(closure)));
                Acceleration { transitions, closure, text, advice: None }
            }
            Err(Obstacle::Irregular(id)) if accumulates(program, summary, *id) => {
                let text = format!(
                    "the loop accumulates in {}, which a proof can follow as a sum, a count or an extremum",
                    self.name(*id)
                );
                Acceleration { transitions, closure: None, text, advice: None }
            }
            Err(obstacle) => {
                let (text, advice) = self.explain(obstacle);
                Acceleration { transitions, closure: None, text, advice: Some(advice) }
            }
        }
    }

    fn formula(&self, closure: &Closure) -> String {
        let [count, number] =
            [&closure.rounds.count, &closure.rounds.round].map(|it| self.show(&it.expr()));
        let mut parts = Vec::new();
        let (varying, fixed): (Vec<_>, Vec<_>) = closure
            .round_guard
            .conjuncts()
            .iter()
            .cloned()
            .partition(|it| it.mentions_local(closure.rounds.round.id));
        let grouped = |formula: Expr| match formula.kind() {
            Kind::Or(_) | Kind::If(..) => format!("({})", self.show(&formula)),
            _ => self.show(&formula),
        };
        parts.extend(fixed.into_iter().map(grouped));
        if !varying.is_empty() {
            parts.push(format!(
                "(∀ {number}. 0 ≤ {number} < {count} → {})",
                self.show(&Expr::and(varying))
            ));
        }
        for update in &closure.effect.updates {
            let name = self.name(update.variable);
            parts.push(match update.indexes.is_empty() {
                true => format!("{name}′ = {}", grouped(update.value.clone())),
                false => {
                    let cell = self.show(&old_cell(update)).replacen('[', "′[", 1);
                    format!(
                        "(∀ {}. {cell} = {})",
                        self.list(&update.indexes),
                        self.show(&update.value)
                    )
                }
            });
        }
        if parts.is_empty() {
            parts.push(self.show(&Expr::bool(true)));
        }
        format!("∃ {count} > 0. {}", parts.join(" ∧ "))
    }

    fn words(&self, closure: &Closure) -> String {
        let mut parts: Vec<_> =
            closure.writes.iter().map(|write| self.range(&closure.rounds, write)).collect();
        for update in closure.effect.updates.iter().filter(|update| update.indexes.is_empty()) {
            parts.push(format!("{} is {}", self.name(update.variable), self.show(&update.value)));
        }
        let list = match parts.split_last() {
            None => "nothing has changed".to_owned(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{}, and {last}", others.join(", ")),
        };
        let writes = &closure.writes;
        let overlap = (0..writes.len()).any(|position| {
            let one = &writes[position];
            writes[..position].iter().any(|other| one.array == other.array && may_meet(one, other))
        });
        let note = if overlap { "; where two ranges meet, the later round wins" } else { "" };
        format!("after {} rounds, {list}{note}", self.show(&closure.rounds.count.expr()))
    }

    /// As in "a[i … i + n) holds v".
    fn range(&self, rounds: &Rounds, write: &Write) -> String {
        let indexes = &self.cell_indexes[..self.system.variable(write.array).dimensions.len()];
        let index = indexes[write.position].expr();
        let number = rounds.passing(&write.first, &write.stride, &index).0;
        let (condition, value) =
            (rounds.at(&write.condition, &number), rounds.at(&write.value, &number));
        // A subscript that stays as it is stands in the place of its variable.
        let pins: Vec<_> = indexes
            .iter()
            .filter_map(|it| Some((it.id, pinned(&condition, it)?.clone())))
            .collect();
        let [condition, value] = [condition, value].map(|it| simplify(&it.substitute(&pins)));
        let end = write.first.clone().plus(&Linear::of(&rounds.count.expr()).scaled(&write.stride));
        let (first, end) = (self.show(&write.first.expr()), self.show(&end.expr()));
        let stretch = match write.stride.is_negative() {
            true => format!("({end} … {first}]"),
            false => format!("[{first} … {end})"),
        };
        let subscript = |it: &Local| {
            if it.expr() == index {
                "…".to_owned()
            } else {
                self.show(&it.expr().substitute(&pins))
            }
        };
        let mut range = subscripted(self.name(write.array), indexes.iter().map(subscript))
            .replace("[…]", &stretch);
        if write.stride.abs() != Number::ONE {
            range = format!("{range}, in steps of {},", write.stride.abs());
        }
        let is_input =
            |it: &Expr| as_cell(it).is_some_and(|(id, _)| self.choices.iter().any(|it| it.0 == id));
        let (mut text, value) = match is_input(&value) {
            true => (format!("{range} holds new inputs"), Expr::bool(true)),
            false => (format!("{range} holds {}", self.show(&value)), value),
        };
        let is_mentioned =
            |index: &&Local| [&condition, &value].iter().any(|it| it.mentions_local(index.id));
        let varying: Vec<_> = indexes.iter().filter(is_mentioned).cloned().collect();
        if !varying.is_empty() {
            text = format!("{text} at each {}", self.list(&varying));
        }
        match condition.as_bool() {
            Some(true) => text,
            _ => format!(
                "{text} {} {}",
                if varying.is_empty() { "if" } else { "where" },
                self.show(&condition)
            ),
        }
    }

    /// The reason, and what would remove it.
    fn explain(&self, obstacle: &Obstacle) -> (String, String) {
        match obstacle {
            Obstacle::Nested => (
                "the loop contains another, which has no closure".into(),
                "nested loops are accelerated from the inside out, so start with the inner one".into(),
            ),
            Obstacle::TooLarge => (
                "there are too many ways through the loop's body".into(),
                "split it into loops with fewer branches".into(),
            ),
            Obstacle::Irregular(scalar) => (
                format!("the loop reads {}, and does not move it by a fixed amount", self.name(*scalar)),
                format!(
                    "add the same amount to {} in every round, or do not read it in the loop",
                    self.name(*scalar)
                ),
            ),
            Obstacle::WholeArray(array) => (
                format!("one round may change any number of cells of {}", self.name(*array)),
                "write single cells, each at an offset of a counter".into(),
            ),
            Obstacle::Unsteady(cell) => (
                format!("the loop writes {}, whose subscript does not follow a counter", self.show(cell)),
                "write at an offset of a counter that moves by a constant, so that each round has its own cell".into(),
            ),
            Obstacle::Feedback { cell, in_guard } => (
                format!(
                    "the {} reads a cell that the loop writes: an earlier round may have changed {}",
                    if *in_guard { "guard" } else { "body" },
                    self.show(cell),
                ),
                "read only cells that the writes have yet to pass, or write to another array".into(),
            ),
        }
    }
}
