//! The system without its database's axioms, for the searches that go forward.
//!
//! The constants are numerals, and each formula that applies a function states the null axiom there. No run is
//! added: the entries that a run has read can be completed to a database.

use mcmt_search::pass::{Pass, map_system};
use mcmt_search::{Reason, Task};
use mcmt_system::{Database, Expr, Local, Sort, System, Trace};

use super::runs::run_along;

pub struct Numbered<'a> {
    database: &'a Database,
    pub system: System,
}

impl<'a> Numbered<'a> {
    pub fn of(original: &'a System) -> Option<Numbered<'a>> {
        let database = original.database.as_ref()?;
        let mut system = map_system(original, |expr| with_numerals(database, expr));
        let own = &original.axioms[database.axioms(original).len()..];
        let mut numbered = Numbered { database, system: System::default() };
        system.axioms = own.iter().map(|it| numbered.lower_formula(it)).collect();
        system.initial = original.initial.iter().map(|it| numbered.lower_formula(it)).collect();
        for (new, old) in system.transitions.iter_mut().zip(&original.transitions) {
            let exprs = old.updates.iter().map(|update| &update.value).chain([&old.guard]);
            new.guard = Expr::and([new.guard.clone(), null_axioms(database, exprs)]);
        }
        numbered.system = System { database: None, ..system };
        Some(numbered)
    }
}

impl Pass for Numbered<'_> {
    fn system(&self) -> &System {
        &self.system
    }

    fn lower_formula(&self, formula: &Expr) -> Expr {
        Expr::and([with_numerals(self.database, formula), null_axioms(self.database, [formula])])
    }

    fn lift_trace(&self, original: Task, trace: Trace) -> Result<Trace, Reason> {
        let path: Vec<_> = trace.steps.iter().map(|step| step.transition).collect();
        run_along(original, &path, trace.processes.len()).ok_or(Reason::SpuriousPath)
    }
}

fn with_numerals(database: &Database, expr: &Expr) -> Expr {
    database
        .number(expr)
        .map_or_else(|| expr.map_children(|it| with_numerals(database, it)), Expr::number)
}

/// One for each application, and for all rows where that names some.
fn null_axioms<'e>(database: &Database, exprs: impl IntoIterator<Item = &'e Expr>) -> Expr {
    let mut axioms = Vec::new();
    for expr in exprs {
        expr.walk(&mut |node| {
            axioms.extend(database.null_axiom(node).filter(|it| !axioms.contains(it)))
        });
    }
    Expr::and(axioms.iter().map(|axiom| {
        let mut rows: Vec<Local> = Vec::new();
        axiom.walk(&mut |node| {
            rows.extend(
                node.as_local().filter(|it| it.sort == Sort::Index && !rows.contains(it)).cloned(),
            )
        });
        rows.into_iter().fold(with_numerals(database, axiom), |body, row| Expr::forall(row, body))
    }))
}
