//! Binding and finding the names within one item.
//!
//! A macro is expanded by lowering its body again, with its parameters bound to the lowered
//! arguments. Every binder takes a fresh id, so no expansion can capture a name of an argument.
//! The caller's names are out of sight, but for Cubicle's last resort, [`Context::callers_value`].

use mcmt_syntax::tokens::tokens;
use mcmt_syntax::{Kind, Node, Span, limits, quoted};
use mcmt_system::{Local, Number, Sort};

use super::{Context, Term};
use crate::model::{Access, LocalKind, LocalSymbol, Occurrence, SymbolId, SymbolKind, Target};
use crate::{Code, Diagnostic};

/// The names that are compared with an unknown one, in search of the nearest.
const MOST_CANDIDATES: usize = 2000;

pub(super) struct Binding<'a> {
    name: &'a str,
    value: Option<Term>,
    /// Its position among the item's locals, unless a macro's body binds it.
    local: Option<u32>,
}

pub(super) struct Expansion {
    pub symbol: SymbolId,
    pub call: Span,
    /// The bindings before this position belong to the caller.
    first_binding: usize,
}

impl<'a> Context<'a> {
    /// Reports a name that means nothing, with the nearest of the candidates.
    pub fn unknown<'b, T>(
        &mut self,
        name: Node,
        message: String,
        candidates: impl Iterator<Item = &'b str>,
    ) -> Option<T> {
        if self.expansions.is_empty() {
            self.model.cost += self.scope.symbols.len().min(MOST_CANDIDATES);
            let diagnostic = Diagnostic::new(Code::Name, name.span(), message);
            self.report(diagnostic.with_nearest(name.text(), candidates.take(MOST_CANDIDATES)));
        }
        None
    }

    /// The names that a term could use here, of the kinds that pass the test.
    pub fn value_names(
        &self,
        test: fn(SymbolKind) -> bool,
    ) -> impl Iterator<Item = &'a str> + use<'a> {
        let locals = self.visible().iter().filter(|_| test(SymbolKind::Constant));
        let locals: Vec<&str> = locals.map(|binding| binding.name).collect();
        let globals = self
            .scope
            .symbols
            .iter()
            .take(MOST_CANDIDATES)
            .filter(move |it| it.kind != SymbolKind::Type && test(it.kind));
        locals.into_iter().chain(globals.map(|symbol| &*symbol.name))
    }

    pub fn record(&mut self, span: Span, target: Target, access: Access) {
        if self.expansions.is_empty() {
            self.model.occurrences.push(Occurrence { span, target, access });
        }
    }

    /// Records the names of a broken line or declaration that mean something.
    pub fn record_known(&mut self, name: Node, access: Access) -> bool {
        let local = self.find_binding(name.text()).and_then(|binding| binding.local);
        let global = || self.scope.find_value(name.text()).or(self.scope.find_type(name.text()));
        let target = local.map(Target::Local).or_else(|| global().map(Target::Global));
        target.map(|target| self.record(name.span(), target, access)).is_some()
    }

    /// Refuses a name that would be read as something else where it is used.
    pub fn check_name(&mut self, name: Node, is_called: bool) {
        let kind = tokens(self.scope.language, name.text()).next().map(|token| token.kind);
        let is_reserved = match kind {
            Some(Kind::Boolean) => true,
            Some(Kind::Number) => {
                name.text().len() > limits::MOST_DIGITS || Number::parse(name.text()).is_some()
            }
            Some(Kind::Name) => false,
            _ => is_called,
        };
        if is_reserved {
            self.error::<()>(Code::Name, name, format!("{} cannot be a name", quoted(name.text())));
        }
    }

    pub fn fresh(&mut self, name: &str, sort: Sort) -> Local {
        self.next_id += 1;
        Local::new(self.next_id - 1, sort, name)
    }

    /// Binds a name up to the end of `within`, until [`Context::scoped`] ends.
    pub fn bind(&mut self, name: Node<'a>, kind: LocalKind, value: Option<Term>, within: Span) {
        self.check_name(name, false);
        if let Some(local) = self.bind_undeclared(name, kind, value, within) {
            self.model.locals[local as usize].definition = Some(name.span());
            self.record(name.span(), Target::Local(local), Access::Definition);
        }
    }

    pub fn bind_undeclared(
        &mut self,
        name: Node<'a>,
        kind: LocalKind,
        value: Option<Term>,
        visible: Span,
    ) -> Option<u32> {
        self.check_depth(name, self.visible().len() + 1)?;
        let local = self.expansions.is_empty().then(|| {
            let (name, sort) = (name.text().into(), value.as_ref().map(|value| value.sort));
            self.model.locals.push(LocalSymbol { name, kind, sort, definition: None, visible });
            self.model.locals.len() as u32 - 1
        });
        self.bindings.push(Binding { name: name.text(), value, local });
        local
    }

    /// Reports the names that are there twice, and tells whether they are within the limit.
    pub fn check_binders(&mut self, names: &[Node]) -> Option<()> {
        const MOST: usize = limits::MOST_PROCESS_VARIABLES;
        if let Some(extra) = names.get(MOST) {
            return self.limit(*extra, format!("more than {MOST} variables are declared together"));
        }
        for (position, name) in names.iter().enumerate() {
            self.spend(*name, 4 * position)?;
            if names[..position].iter().any(|earlier| earlier.text() == name.text()) {
                let message = format!("{} is declared twice", quoted(name.text()));
                self.error::<()>(Code::Name, *name, message);
            }
        }
        Some(())
    }

    pub fn bind_processes(&mut self, names: &[Node<'a>], within: Span) -> Option<Vec<Local>> {
        self.check_binders(names)?;
        Some(names.iter().map(|name| self.bind_variable(*name, None, within)).collect())
    }

    /// Binds a name to a new local. Without a sort it is a process.
    pub fn bind_variable(&mut self, name: Node<'a>, sort: Option<Sort>, within: Span) -> Local {
        let kind = if sort.is_some() { LocalKind::Typed } else { LocalKind::Process };
        let local = self.fresh(name.text(), sort.unwrap_or(Sort::Index));
        self.bind(name, kind, Some(local.expr().into()), within);
        local
    }

    /// Where the process is declared that this name means, if it was given no type.
    pub fn untyped_variable(&self, name: &str) -> Option<Span> {
        let local = &self.model.locals[self.find_binding(name)?.local? as usize];
        local.definition.filter(|_| local.kind == LocalKind::Process)
    }

    /// Forgets the names that `lower` binds, and the locals that it lets vary.
    pub fn scoped<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (bindings, varying) = (self.bindings.len(), self.varying.len());
        let result = lower(self);
        self.bindings.truncate(bindings);
        self.varying.truncate(varying);
        result
    }

    fn visible(&self) -> &[Binding<'a>] {
        &self.bindings[self.expansions.last().map_or(0, |it| it.first_binding)..]
    }

    fn find_binding(&self, name: &str) -> Option<&Binding<'a>> {
        self.visible().iter().rfind(|binding| binding.name == name)
    }

    pub fn is_bound(&self, name: &str) -> bool {
        self.find_binding(name).is_some()
    }

    /// The value of a name that [`Context::is_bound`].
    pub fn bound_value(&mut self, name: Node) -> Option<Term> {
        let binding = self.find_binding(name.text())?;
        let value = binding.value.clone();
        if let Some(local) = binding.local {
            self.record(name.span(), Target::Local(local), Access::Read);
        }
        self.copy_of(name, value?)
    }

    fn copy_of(&mut self, name: Node, value: Term) -> Option<Term> {
        self.spend(name, value.expr.size() as usize - 1).map(|()| value)
    }

    /// Whether the text at hand is a macro's body, whose caller may give a name its meaning.
    pub fn has_caller(&self) -> bool {
        self.is_in_definition || !self.expansions.is_empty()
    }

    /// The value of a name that a macro's body does not bind, and that the nearest caller does.
    pub fn callers_value(&mut self, name: Node) -> Option<Term> {
        self.spend(name, self.bindings.len() / 16)?;
        self.model.borrowed_names.insert(name.text().into());
        if let Some(binding) = self.bindings.iter().rfind(|binding| binding.name == name.text()) {
            return self.copy_of(name, binding.value.clone()?);
        }
        // A definition has no caller yet, so the name is checked at each call.
        let call = self.expansions.first().filter(|_| !self.is_in_definition)?.call;
        let message = format!(
            "{} uses {}, which is neither its parameter nor a variable here",
            quoted(&self.scope.symbol(self.expansions.last()?.symbol).name),
            quoted(name.text())
        );
        if self.model.diagnostics.last().is_none_or(|last| last.span != call) {
            self.push(Diagnostic::new(Code::Name, call, message));
        }
        None
    }

    /// Where the parameter is declared that this name means, if it means one.
    pub fn parameter_named(&self, name: &str) -> Option<Span> {
        let binding = self.find_binding(name)?;
        let local = &self.model.locals[binding.local? as usize];
        let process = binding.value.as_ref().and_then(|value| value.expr.as_local());
        let is_parameter = match local.kind {
            LocalKind::Process => process.is_some_and(|it| self.processes.contains(it)),
            kind => kind == LocalKind::Parameter,
        };
        local.definition.filter(|_| is_parameter)
    }

    /// Lowers the body of a macro, with the parameters that `lower` binds.
    pub fn expand(
        &mut self,
        symbol: SymbolId,
        name: Node,
        lower: impl FnOnce(&mut Self) -> Option<Term>,
    ) -> Option<Term> {
        if self.expansions.iter().any(|expansion| expansion.symbol == symbol) {
            let message = format!("{} is defined in terms of itself", quoted(name.text()));
            return self.error(Code::Unsupported, name, message);
        }
        // A call takes as long as this many nodes do.
        self.spend(name, 20)?;
        let first_binding = self.bindings.len();
        self.expansions.push(Expansion { symbol, call: name.span(), first_binding });
        let term = self.scoped(lower);
        self.expansions.pop();
        term
    }

    pub fn note_universal(&mut self, span: Span) {
        self.first_universal.get_or_insert(self.expansions.first().map_or(span, |it| it.call));
    }
}
