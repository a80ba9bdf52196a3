//! Contracts at a call: the caller must meet the preconditions, and of a function with no body the
//! contract is all that is known.

use super::calls::Bindings;
use super::formulas::Formula;
use super::memory::{Maker, RegionId};
use super::names::Binding;
use super::places::Place;
use super::stretches::Stretch;
use super::types::{Kind, Type};
use super::values::Value;
use super::{Builder, Frame, Result};
use crate::ast::{Claim, Contract, ExpressionId, SymbolId, SymbolKind, TypeKind};
use crate::graph::{NodeId, Origin, Scope};
use crate::sources::{PROGRAM, file_of};
use crate::{Integer, ProblemKind, Site, Term};

/// A call that has returned.
#[derive(Clone, Copy)]
pub(super) struct Return<'r> {
    pub start: NodeId,
    pub result: Option<&'r Value>,
}

impl<'a> Builder<'a> {
    pub(super) fn contracts_of(&self, function: SymbolId) -> &'a [Contract] {
        self.unit.contracts.get(&function).map_or(&[], Vec::as_slice)
    }

    /// Works where the contract's parameters are those of the call.
    pub(super) fn in_contract<T>(
        &mut self,
        contract: &Contract,
        bindings: &Bindings,
        scope: Scope,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let bindings =
            contract.parameters.iter().copied().zip(bindings.iter().map(|it| it.1)).collect();
        self.in_frame(Frame { bindings, scope, ..Frame::default() }, work)
    }

    /// All the preconditions of one call are one assertion.
    pub(super) fn check_preconditions(
        &mut self,
        call: ExpressionId,
        function: SymbolId,
        bindings: &Bindings,
    ) {
        let span = self.span_of(call);
        for contract in self.contracts_of(function) {
            self.in_contract(contract, bindings, self.frame.scope, |this| {
                for claim in &contract.requires {
                    this.in_clause(&Claim { span, ..*claim }, |this| {
                        let formula = this.formula_of(claim.formula, Formula::of_acsl())?;
                        let assertion = this.assertion_at(call);
                        this.check(&formula, assertion, claim.span)
                    });
                }
            });
        }
    }

    /// In a postcondition, a parameter stands for the value that it was given.
    pub(super) fn postcondition(
        &mut self,
        claim: &Claim,
        Return { start, result }: Return,
    ) -> Result<Term> {
        let mut formula = Formula { is_final: true, result: result.cloned(), ..Formula::of_acsl() };
        if let Some(Value::Struct(place)) = result {
            formula.timeless.extend(self.cells_of(place).into_iter().map(|it| it.0));
        }
        result.map(|it| {
            it.map(|term| {
                term.variables(&mut |variable| formula.timeless.push(variable));
                term
            })
        });
        self.frame.start = Some(start);
        let (term, parameters) = (self.formula_of(claim.formula, formula)?, self.own_variables());
        Ok(term.renamed(&mut |it| {
            if parameters.contains(&it) { self.snapshot(it, start, "Pre", true) } else { it }
        }))
    }

    pub(super) fn call_by_contract(
        &mut self,
        call: ExpressionId,
        function: SymbolId,
        arguments: &[ExpressionId],
    ) -> Result<Option<Value>> {
        let (symbol, contracts, site) =
            (&self.unit.symbols[function], self.contracts_of(function), self.site_of(call));
        let (TypeKind::Function { result, is_variadic, .. }, [contract, ..]) =
            (&*symbol.declared.kind, contracts)
        else {
            return Err(self.unsupported(site.span, "pointers to functions"));
        };
        if let Some((span, _)) = contracts.iter().find_map(|it| it.unread) {
            let message = format!(
                "`{}` has no body, and this part of its contract cannot be read",
                symbol.name
            );
            return Err(self.error(ProblemKind::Unsupported, span, message));
        }
        let (bindings, _) =
            self.pass_all(call, &symbol.name, (&contract.parameters, *is_variadic), arguments)?;
        let result = self.result(function, result)?;
        if result.is_some_and(|it| self.has_pointers(it)) {
            return Err(self.unsupported(
                site.span,
                "pointers from a function with no body, whose targets cannot be listed,",
            ));
        } else if !self.is_evaluated {
            return result.map(|it| self.given(it)).transpose();
        }
        self.check_preconditions(call, function, &bindings);
        let start = self.mark();
        for stretch in self.assigned(function, &bindings, &site)? {
            self.overwrite(call, stretch, &site)?;
        }
        result.into_iter().for_each(|it| self.choose_contents(it, Origin::Contract));
        let result = result.map(|it| self.given(it)).transpose()?;
        for contract in contracts {
            self.in_contract(contract, &bindings, self.frame.scope, |this| {
                contract.ensures.iter().try_for_each(|claim| {
                    let formula =
                        this.postcondition(claim, Return { start, result: result.as_ref() })?;
                    this.assume(&formula, claim.span)
                })
            })?;
        }
        self.assume_in_report(format!(
            "`{}` has no body, and is taken to keep its contract",
            symbol.name
        ));
        Ok(result)
    }

    /// What the function may write, as it is named before the first write.
    fn assigned(
        &mut self,
        function: SymbolId,
        bindings: &Bindings,
        site: &Site,
    ) -> Result<Vec<Stretch>> {
        let mut contracts = self.contracts_of(function).iter();
        let Some((contract, places)) = contracts.find_map(|it| Some((it, it.assigns.as_ref()?)))
        else {
            let name = &self.unit.symbols[function].name;
            // With no such clause it may write anything.
            let is_global = |id: &SymbolId| {
                let symbol = &self.unit.symbols[*id];
                matches!(symbol.kind, SymbolKind::Static { .. }) && file_of(symbol.span) == PROGRAM
            };
            let is_writable =
                |it: &Binding| matches!(it, Binding::Object(root) if self.may_write_through(*root));
            if self.unit.linked.values().any(is_global)
                || bindings.iter().any(|it| is_writable(&it.1))
            {
                let message =
                    format!("`{name}` has no body, so its contract must say what it `assigns`");
                return Err(self.error(ProblemKind::Unsupported, site.span, message));
            }
            self.assume_in_report(format!(
                "`{name}` has no `assigns`, and is taken to write nothing"
            ));
            return Ok(Vec::new());
        };
        let stretches = self.in_contract(contract, bindings, self.frame.scope, |this| {
            this.as_formula(site.span, Formula::of_acsl(), |this| {
                places.iter().map(|it| this.places(*it)).collect::<Result<Vec<_>>>()
            })
        })?;
        let saved = |it: Stretch| Stretch {
            first: it.first.map(|it| self.saved(it)),
            count: it.count.map(|it| self.saved(it)),
        };
        Ok(stretches.into_iter().map(saved).collect())
    }

    fn may_write_through(&self, parameter: RegionId) -> bool {
        match &self.memory.regions[parameter].of.kind {
            Kind::Pointer(pointee) => !pointee.is_const,
            _ => self.has_pointers(parameter),
        }
    }

    /// Copies any contents over the stretch.
    fn overwrite(
        &mut self,
        call: ExpressionId,
        Stretch { first, count }: Stretch,
        site: &Site,
    ) -> Result<()> {
        let place = Place::at(first, site.clone());
        self.log_place(&place, true);
        self.in_each_case(&place, |this, target| {
            let (of, is_cell) = (
                this.memory.regions[target.region].of.clone(),
                this.memory.regions[target.region].array.is_some(),
            );
            let count = count.as_ref().filter(|_| is_cell);
            let whole = if count.is_some() {
                Type::array(of.clone(), Some(Term::constant(i64::MAX, Integer::EXACT)))
            } else {
                of.clone()
            };
            let root = this.temporary_object(Maker::Expression(call), "assigned", &whole)?;
            if this.has_pointers(root) {
                return Err(
                    this.unsupported(site.span, "pointers that a function with no body assigns")
                );
            }
            this.choose_contents(root, Origin::Contract);
            let mut source = this.address_of_object(root, Vec::new());
            if count.is_some() {
                source =
                    this.part_of(&source, 0, &of).moved(crate::Operator::Add, &target.offset, site);
            }
            source.cases.iter().try_for_each(|source| this.copy(target, source, count, site))
        })
    }
}
