//! Walking and rewriting expressions. No substitution here captures a variable.

use crate::{Domain, Expr, Kind, Local, Range, Sort, VariableId};

impl Expr {
    /// Calls `visit` on this node and on each below it, parents first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.children().for_each(|child| child.walk(visit));
    }

    /// Whether this node or one below it passes the test.
    pub fn any(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.children().any(|child| child.any(test))
    }

    /// Whether the local occurs free.
    pub fn mentions_local(&self, id: u32) -> bool {
        match self.kind() {
            _ if self.unused_local() <= id => false,
            Kind::Local(local) => local.id == id,
            kind if kind.bound_local().is_some_and(|local| local.id == id) => false,
            _ => self.children().any(|child| child.mentions_local(id)),
        }
    }

    /// The locals that occur free, in the order in which they first occur.
    pub fn free_locals(&self) -> Vec<Local> {
        let mut locals: Vec<Local> = Vec::new();
        self.walk(&mut |node| {
            let is_new = |local: &&Local| !locals.contains(local) && self.mentions_local(local.id);
            locals.extend(node.as_local().filter(is_new).cloned());
        });
        locals
    }

    pub fn mentions_variable(&self, id: VariableId) -> bool {
        self.any(&|node| matches!(node.kind(), Kind::Read { variable, .. } if *variable == id))
    }

    /// Whether some quantifier or fold ranges over the values of a sort that passes the test.
    pub fn quantifies_over_values(&self, is_asked: impl Fn(Sort) -> bool) -> bool {
        let is_one = |node: &Expr| match node.kind() {
            Kind::Quantified { domain: Domain::Values, local, .. } => is_asked(local.sort),
            Kind::Fold(fold) => {
                fold.range != Range::Whole(Domain::Processes) && is_asked(fold.local.sort)
            }
            _ => false,
        };
        self.has_quantifier() && self.any(&is_one)
    }

    /// The variables that are read, in ascending order.
    pub fn variables(&self) -> Vec<VariableId> {
        let mut found = Vec::new();
        self.walk(&mut |node| {
            if let Kind::Read { variable, .. } = node.kind() {
                found.push(*variable);
            }
        });
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Rebuilds this node from mapped children, and simplifies it. Binders are left as they are.
    pub fn map_children(&self, mut map: impl FnMut(&Expr) -> Expr) -> Expr {
        match self.kind() {
            Kind::Bool(_) | Kind::Number(_) | Kind::Constructor { .. } | Kind::Local(_) => {
                self.clone()
            }
            Kind::Read { indexes, .. } if indexes.is_empty() => self.clone(),
            Kind::Read { variable, sort, indexes } => {
                Expr::read(*variable, *sort, indexes.iter().map(map).collect())
            }
            Kind::Member(term) => Expr::member(map(term)),
            Kind::Not(inner) => map(inner).negated(),
            Kind::And(parts) => Expr::and(parts.iter().map(map)),
            Kind::Or(parts) => Expr::or(parts.iter().map(map)),
            Kind::If(condition, then, otherwise) => {
                let condition = map(condition);
                match condition.as_bool() {
                    Some(true) => map(then),
                    Some(false) => map(otherwise),
                    None => Expr::ite(condition, map(then), map(otherwise)),
                }
            }
            Kind::Compare(comparison, left, right) => {
                Expr::compare(*comparison, map(left), map(right))
            }
            Kind::Arithmetic(operator, left, right) => {
                Expr::arithmetic(*operator, map(left), map(right))
            }
            Kind::Quantified { quantifier, domain, local, body } => {
                Expr::quantified(*quantifier, *domain, local.clone(), map(body))
            }
            Kind::Fold(fold) => fold.map(map).expr(),
        }
    }

    /// As [`Self::map_children`], up to the first error.
    pub fn try_map_children<E>(
        &self,
        mut map: impl FnMut(&Expr) -> Result<Expr, E>,
    ) -> Result<Expr, E> {
        let mut outcome = Ok(());
        let mapped = self.map_children(|child| {
            if outcome.is_ok() {
                match map(child) {
                    Ok(new) => return new,
                    Err(error) => outcome = Err(error),
                }
            }
            child.clone()
        });
        outcome.map(|()| mapped)
    }

    /// Replaces free locals, given by id, all at once.
    pub fn substitute(&self, bindings: &[(u32, Expr)]) -> Expr {
        if bindings.iter().all(|(id, _)| *id >= self.unused_local()) {
            return self.clone();
        }
        match self.kind() {
            Kind::Local(local) => bindings
                .iter()
                .find(|(id, _)| *id == local.id)
                .map_or(self, |(_, term)| term)
                .clone(),
            Kind::Quantified { quantifier, domain, local, body } => {
                let mut inner: Vec<_> =
                    bindings.iter().filter(|(id, _)| *id != local.id).cloned().collect();
                let mut local = local.clone();
                if inner.iter().any(|(_, term)| term.mentions_local(local.id)) {
                    let ids = inner.iter().map(|(_, term)| term.unused_local());
                    let old =
                        std::mem::replace(&mut local.id, ids.fold(self.unused_local(), u32::max));
                    inner.push((old, local.expr()));
                }
                Expr::quantified(*quantifier, *domain, local, body.substitute(&inner))
            }
            Kind::Fold(fold) => {
                let id = fold.local.id;
                let inner: Vec<_> = bindings.iter().filter(|it| it.0 != id).cloned().collect();
                if inner.iter().any(|(_, term)| term.mentions_local(id)) {
                    let ids = inner.iter().flat_map(|(id, term)| [id + 1, term.unused_local()]);
                    let renamed = fold.renamed(ids.fold(self.unused_local(), u32::max));
                    return renamed.map(|part| part.substitute(&inner)).expr();
                }
                fold.map(|part| part.substitute(&inner)).expr()
            }
            _ => self.map_children(|child| child.substitute(bindings)),
        }
    }

    /// Replaces each of the locals by the term at the same position.
    pub fn instantiate(&self, locals: &[Local], terms: &[Expr]) -> Expr {
        let bindings: Vec<_> =
            locals.iter().map(|local| local.id).zip(terms.iter().cloned()).collect();
        self.substitute(&bindings)
    }

    /// Replaces reads, innermost first. `replace` is given the subscripts already rewritten, and
    /// answers `None` to keep the read. Apart from those in the subscripts, the free locals of its
    /// answers must have ids below `unused_local`; binders are renamed to stay clear of them.
    pub fn replace_reads(
        &self,
        unused_local: u32,
        replace: &mut impl FnMut(VariableId, &[Expr]) -> Option<Expr>,
    ) -> Expr {
        match self.kind() {
            Kind::Read { variable, sort, indexes } => {
                let indexes: Vec<_> = indexes
                    .iter()
                    .map(|index| index.replace_reads(unused_local, replace))
                    .collect();
                replace(*variable, &indexes).unwrap_or_else(|| {
                    if indexes.is_empty() {
                        self.clone()
                    } else {
                        Expr::read(*variable, *sort, indexes)
                    }
                })
            }
            Kind::Quantified { quantifier, domain, local, body } if local.id < unused_local => {
                let fresh = Local { id: unused_local.max(self.unused_local()), ..local.clone() };
                let body = body.substitute(&[(local.id, fresh.expr())]);
                Expr::quantified(
                    *quantifier,
                    *domain,
                    fresh,
                    body.replace_reads(unused_local, replace),
                )
            }
            Kind::Fold(fold) if fold.local.id < unused_local => {
                let renamed = fold.renamed(unused_local.max(self.unused_local()));
                renamed.map(|part| part.replace_reads(unused_local, replace)).expr()
            }
            _ => self.map_children(|child| child.replace_reads(unused_local, replace)),
        }
    }
}
