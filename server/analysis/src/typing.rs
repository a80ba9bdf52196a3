//! The typing rules of the operations that both languages have.

use mcmt_syntax::{Language, Node, Span, TextEdit, quoted};
use mcmt_system::{Expr, Operator, Sort};

use crate::context::{Context, Term};
use crate::{Code, Diagnostic};

/// A lowered operand with its tree, for the errors that stand on it.
pub(crate) type Operand<'n> = (Node<'n>, Option<Term>);

impl Context<'_> {
    pub fn expect(&mut self, (node, term): Operand, wanted: Sort) -> Option<Expr> {
        match term {
            Some(term) if self.scope.accepts(wanted, term.sort) => return Some(term.expr),
            Some(term) => _ = self.report_mismatch(node, &term, wanted),
            None => {}
        }
        self.offer_null(node, wanted);
        None
    }

    fn report_mismatch(&mut self, node: Node, term: &Term, wanted: Sort) -> Option<()> {
        let name = self.scope.sort_name(wanted);
        let lacks_type = matches!(wanted, Sort::Finite(_) | Sort::Data(_) | Sort::Int | Sort::Real);
        let Some(declared) = self.untyped_variable(node.text()).filter(|_| lacks_type) else {
            return self.mismatch(node, &quoted(name), term.sort);
        };
        let (variable, found) = (quoted(node.text()), quoted(self.scope.sort_name(term.sort)));
        let message = format!("expected {}, found {found}", quoted(name));
        let mut error = Diagnostic::new(Code::Type, node.span(), message);
        if self.scope.language != Language::Mcmt {
            let edit = TextEdit::new(Span::at(declared.end), format!(": {name}"));
            error = error
                .with_related(declared, format!("{variable} has no type, so it is a process"))
                .with_fix(format!("Give {variable} the type {}", quoted(name)), vec![edit]);
        }
        self.report(error);
        None
    }

    fn mismatch<T>(&mut self, node: Node, wanted: &str, found: Sort) -> Option<T> {
        let found = quoted(self.scope.sort_name(found));
        self.error(Code::Type, node, format!("expected {wanted}, found {found}"))
    }

    pub fn expect_number(&mut self, (node, term): Operand) -> Option<Expr> {
        let term = term?;
        if self.scope.accepts(Sort::Real, term.sort) {
            return Some(term.expr);
        }
        self.mismatch(node, "a number", term.sort)
    }

    /// Two operands of one sort, and that sort.
    fn unify(&mut self, left: Operand, right: Operand) -> Option<(Expr, Expr, Sort)> {
        // A NULL is meant to be of the other side's sort.
        if self.is_null(left.0) && !self.is_null(right.0) {
            return self.unify(right, left).map(|(right, left, sort)| (left, right, sort));
        }
        let left = left.1?;
        let right_sort = right.1.as_ref().map_or(left.sort, |it| it.sort);

        let sort = if self.scope.accepts(right_sort, left.sort) { right_sort } else { left.sort };
        Some((left.expr, self.expect(right, sort)?, sort))
    }

    /// `operator` is spelled as in either language.
    pub fn comparison(&mut self, operator: &str, left: Operand, right: Operand) -> Option<Expr> {
        let left_node = left.0;
        let (left, right, sort) = self.unify(left, right)?;
        Some(match operator {
            "=" => Expr::equal(left, right),
            "/=" | "<>" => Expr::not_equal(left, right),
            _ if !matches!(sort, Sort::Int | Sort::Real | Sort::Index | Sort::Finite(_)) => {
                let message =
                    format!("values of {} have no order", quoted(self.scope.sort_name(sort)));
                return self.error(Code::Type, left_node, message);
            }
            "<" => Expr::less(left, right),
            "<=" => Expr::less_or_equal(left, right),
            ">" => Expr::less(right, left),
            _ => Expr::less_or_equal(right, left),
        })
    }

    pub fn conditional(
        &mut self,
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    ) -> Option<Term> {
        let condition = self.expect(condition, Sort::Bool);
        let (then, otherwise, sort) = self.unify(then, otherwise)?;
        Some(Term { expr: Expr::ite(condition?, then, otherwise), sort })
    }

    /// Large numerals count as many nodes, since arithmetic on them takes as long.
    pub fn arithmetic(
        &mut self,
        node: Node,
        operator: Operator,
        left: Expr,
        right: Expr,
    ) -> Option<Expr> {
        let bits = |it: &Expr| it.as_number().map_or(0, |number| number.bits() as usize);
        self.spend(node, (bits(&left) + bits(&right)) / 8)?;
        let result = Expr::arithmetic(operator, left, right);
        self.check_depth(node, result.depth() as usize).map(|()| result)
    }

    /// Reports a call or a subscript with the wrong number of arguments.
    pub fn check_count(
        &mut self,
        name: Node,
        noun: &str,
        wanted: usize,
        given: usize,
    ) -> Option<()> {
        if wanted == given {
            return Some(());
        }
        let message =
            format!("{} takes {}, not {given}", quoted(name.text()), counted(wanted, noun));
        self.error(Code::Type, name, message)
    }
}

/// Such as "1 case" or "2 cases".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// All the values or none, but only after every one was computed and could report its errors.
pub(crate) fn all<T>(results: impl IntoIterator<Item = Option<T>>) -> Option<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}
