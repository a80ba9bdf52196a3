//! Renaming the locals of a formula, and bringing its quantifiers to the front.

use mcmt_system::{Expr, Fold, Fresh, Kind, Local, Pattern, Quantifier};

/// With new locals for the free ones.
pub(super) fn renamed_apart(expr: &Expr, fresh: &mut Fresh) -> Expr {
    let locals = expr.free_locals();
    expr.instantiate(&locals, &Vec::from_iter(locals.iter().map(|it| fresh.like(it).expr())))
}

/// The variables and the conjuncts of a pattern, with all its existential quantifiers in front.
pub(super) fn opened(pattern: &Pattern, fresh: &mut Fresh) -> (Vec<Local>, Vec<Expr>) {
    let mut pending = vec![rebound(&pattern.closed(), &mut Vec::new(), &mut |it| fresh.like(it))];
    let (mut variables, mut conjuncts) = (Vec::new(), Vec::new());
    while let Some(part) = pending.pop() {
        let part = if let Kind::Not(inner) = part.kind() { inner.denied() } else { part };
        match part.kind() {
            Kind::And(parts) => pending.extend(parts.iter().rev().cloned()),
            Kind::Quantified { quantifier: Quantifier::Exists, local, body, .. } => {
                variables.push(local.clone());
                pending.push(body.clone());
            }
            _ => conjuncts.push(part),
        }
    }
    (variables, conjuncts)
}

/// The free locals, as they first occur.
pub(super) fn occurring(formula: &Expr) -> Vec<Local> {
    let (free, mut found) = (formula.free_locals(), Vec::new());
    formula.walk(&mut |node| {
        found.extend(
            node.as_local().filter(|it| free.contains(it) && !found.contains(*it)).cloned(),
        );
    });
    found
}

/// The formula's free locals, and the formula. All its locals are numbered as they occur, so that
/// formulas which differ only in names become equal.
pub(super) fn canonical(formula: &Expr) -> (Vec<Local>, Expr) {
    let (old, mut fresh) = (occurring(formula), Fresh::default());
    let parameters: Vec<_> = old.iter().map(|it| fresh.local(it.sort, "x")).collect();
    let mut scope = old.iter().map(|it| it.id).zip(parameters.iter().map(Local::expr)).collect();
    (parameters, rebound(formula, &mut scope, &mut |it| fresh.local(it.sort, "x")))
}

/// The formula with the terms of the `scope` for its free locals, and a new local at each binder.
pub(super) fn rebound(
    formula: &Expr,
    scope: &mut Vec<(u32, Expr)>,
    new: &mut impl FnMut(&Local) -> Local,
) -> Expr {
    let Some(old) = formula.kind().bound_local() else {
        let binding =
            formula.as_local().and_then(|local| scope.iter().rfind(|it| it.0 == local.id));
        return binding
            .map(|it| it.1.clone())
            .unwrap_or_else(|| formula.map_children(|it| rebound(it, scope, new)));
    };
    let local = new(old);
    scope.push((old.id, local.expr()));
    let rebuilt = match formula.kind() {
        Kind::Quantified { quantifier, domain, body, .. } => {
            Expr::quantified(*quantifier, *domain, local, rebound(body, scope, new))
        }
        Kind::Fold(fold) => Fold { local, ..fold.map(|it| rebound(it, scope, new)) }.expr(),
        _ => formula.clone(),
    };
    scope.pop();
    rebuilt
}
