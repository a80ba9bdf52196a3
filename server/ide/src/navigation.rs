//! Definitions, references, highlights and renaming.

use mcmt_analysis::model::{Access, LocalKind, SymbolId, SymbolKind, Target};
use mcmt_analysis::{Analysis, NULL_PREFIX};
use mcmt_syntax::tokens::tokens;
use mcmt_syntax::{Kind, Span, TextEdit, quoted};

use crate::spec::{ItemView, Spec};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Highlight {
    pub span: Span,
    pub is_write: bool,
}

impl<'a> Spec<'a> {
    /// What the name at an offset means. The directive of a `:val` stands for its variable.
    pub(crate) fn target_at(self, offset: usize) -> Option<(ItemView<'a>, Target, Span)> {
        if let Some((view, occurrence)) = self.occurrence_at(offset) {
            return Some((view, occurrence.target, occurrence.span.shifted(view.start)));
        }
        let (id, span) =
            self.positional_variable(offset).filter(|(_, span)| span.touches(offset))?;
        Some((self.item_at(offset)?, Target::Global(id), span))
    }
}

fn occurrences_at(analysis: &Analysis, offset: usize) -> Vec<(Span, Access)> {
    let find = |spec: Spec| {
        let (view, target, _) = spec.target_at(offset)?;
        Some(spec.occurrences(view, target).collect())
    };
    Spec::of(analysis).and_then(find).unwrap_or_default()
}

pub fn definition(analysis: &Analysis, offset: usize) -> Option<Span> {
    let spec = Spec::of(analysis)?;
    match spec.target_at(offset)? {
        (_, Target::Global(id), _) => {
            let sort = spec
                .scope
                .sort_of_null(id)
                .and_then(|it| spec.scope.find_type(spec.scope.sort_name(it)));
            let mut definitions =
                [id].into_iter().chain(sort).filter_map(|id| spec.model.definitions[id.0 as usize]);
            definitions.next().map(|(_, span)| span)
        }
        (view, Target::Local(local), _) => Some(view.local(local).definition?.shifted(view.start)),
    }
}

/// They include each `:val` that changes the variable.
pub fn references(analysis: &Analysis, offset: usize, with_definition: bool) -> Vec<Span> {
    let all = occurrences_at(analysis, offset).into_iter();
    all.filter(|(_, access)| with_definition || *access != Access::Definition)
        .map(|it| it.0)
        .collect()
}

pub fn highlights(analysis: &Analysis, offset: usize) -> Vec<Highlight> {
    let highlight = |(span, access)| Highlight {
        span,
        is_write: matches!(access, Access::Write | Access::PositionalWrite),
    };
    occurrences_at(analysis, offset).into_iter().map(highlight).collect()
}

/// The name that a rename would change, or why it cannot be changed.
pub fn prepare_rename(analysis: &Analysis, offset: usize) -> Result<Span, String> {
    let spec = Spec::of(analysis).ok_or(NO_NAME)?;
    renamed(spec, offset).map(|(.., span)| span)
}

const NO_NAME: &str = "there is no name here to rename";

/// The target is `None` for a label, such as a transition's name, which nothing refers to.
fn renamed(spec: Spec, offset: usize) -> Result<(ItemView, Option<Target>, Span), String> {
    let Some((view, occurrence)) = spec.occurrence_at(offset) else {
        let view = spec.item_at(offset).ok_or(NO_NAME)?;
        let name = view.label().map(|name| view.span(name));
        return Ok((view, None, name.filter(|span| span.touches(offset)).ok_or(NO_NAME)?));
    };
    match occurrence.target {
        _ if occurrence.access == Access::PositionalWrite => Err(NO_NAME.to_owned()),
        _ if spec.model.items.len() < spec.parse.items.len()
            || spec.parse.parsed_end() < spec.parse.source.len() =>
        {
            Err("part of the file is past a limit, so not every use is known".to_owned())
        }
        Target::Global(id) if spec.scope.sort_of_null(id).is_some() => {
            Err("a NULL is named after its sort, so rename the sort".to_owned())
        }
        Target::Local(local) if view.local(local).definition.is_none() => {
            Err("the variables of a `:u_cnj` are always `z1`, `z2`…".to_owned())
        }
        Target::Local(local)
            if is_universal(view, view.local(local).kind, &view.local(local).name) =>
        {
            Err(UNIVERSAL.to_owned())
        }
        Target::Local(local) if view.model.borrowed_names.contains(&view.local(local).name) => {
            Err("a predicate uses this variable by its name; pass it as an argument first"
                .to_owned())
        }
        target => Ok((view, Some(target), occurrence.span.shifted(view.start))),
    }
}

const UNIVERSAL: &str = "`j` is the universal variable of a transition, by its name";

fn is_universal(view: ItemView, kind: LocalKind, name: &str) -> bool {
    view.keyword() == ":transition" && kind == LocalKind::Process && name == "j"
}

/// Refuses a name that is illegal, or that could change what another name means.
pub fn rename(analysis: &Analysis, offset: usize, new_name: &str) -> Result<Vec<TextEdit>, String> {
    let spec = Spec::of(analysis).ok_or(NO_NAME)?;
    let (view, target, span) = renamed(spec, offset)?;
    let first = tokens(spec.parse.language, new_name).next();
    if !first.is_some_and(|token| token.kind == Kind::Name && token.text == new_name) {
        return Err(format!("{} is not a legal name", quoted(new_name)));
    }
    if spec.parse.source[span.range()] == *new_name {
        return Ok(Vec::new());
    }
    let taken = || Err(format!("{} is already taken", quoted(new_name)));
    let Some(target) = target else {
        // Transitions alone may share a name.
        let has_it = |it: ItemView| {
            !it.is_transition() && it.label().is_some_and(|it| it.text() == new_name)
        };
        let is_taken = !view.is_transition() && spec.items().any(has_it);
        return if is_taken { taken() } else { Ok(vec![TextEdit::new(span, new_name)]) };
    };
    check_spelling(spec, target, new_name)?;
    let binds = |view: ItemView| view.model.locals.iter().any(|local| &*local.name == new_name);
    let is_taken = match target {
        Target::Global(id) if spec.scope.symbol(id).kind == SymbolKind::Type => {
            spec.scope.find_type(new_name).is_some()
                || spec.scope.built_in_types().contains(&new_name)
        }
        Target::Global(_) => spec.scope.find_value(new_name).is_some() || spec.items().any(binds),
        Target::Local(local) if is_universal(view, view.local(local).kind, new_name) => {
            return Err(UNIVERSAL.to_owned());
        }
        Target::Local(_) => {
            spec.scope.find_value(new_name).is_some()
                || binds(view)
                || view.model.borrowed_names.contains(new_name)
        }
    };
    if is_taken {
        return taken();
    }
    let (null, null_name) = (null_of(spec, target), format!("{NULL_PREFIX}{new_name}"));
    if null.is_some() && spec.scope.find_value(&null_name).is_some() {
        return Err(format!("{} is already taken", quoted(&null_name)));
    }
    let nulls = null.into_iter().flat_map(|id| spec.occurrences(view, Target::Global(id)));
    let nulls = nulls.map(|(span, _)| TextEdit::new(span, &*null_name));
    let names =
        spec.occurrences(view, target).filter(|(_, access)| *access != Access::PositionalWrite);
    Ok(names.map(|(span, _)| TextEdit::new(span, new_name)).chain(nulls).collect())
}

/// The NULL that is named after a sort.
fn null_of(spec: Spec, target: Target) -> Option<SymbolId> {
    let Target::Global(id) = target else { return None };
    let symbol = Some(spec.scope.symbol(id)).filter(|it| it.kind == SymbolKind::Type)?;
    let sort = spec
        .scope
        .sort_named(&symbol.name)
        .filter(|it| spec.scope.sort_name(*it) == &*symbol.name)?;
    spec.scope.null_of(sort)
}

/// In Cubicle the first letter tells state and constructors from everything else.
fn check_spelling(spec: Spec, target: Target, name: &str) -> Result<(), String> {
    let needs_capital = matches!(target, Target::Global(id) if !matches!(spec.scope.symbol(id).kind, SymbolKind::Type | SymbolKind::Macro));
    if spec.is_mcmt() || needs_capital == name.starts_with(|first: char| first.is_ascii_uppercase())
    {
        return Ok(());
    }
    Err(format!(
        "this name must start with a {} letter",
        if needs_capital { "capital" } else { "small" }
    ))
}
