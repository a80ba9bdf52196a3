//! Puts the items' parts together into one system, and finds the faults that no one item shows.

use std::sync::Arc;

use mcmt_syntax::{Language, Parse, Span, limits, quoted};
use mcmt_system::{Domain, Expr, Kind, Pattern, Quantifier, Role, System, Variable};
use rustc_hash::FxHashMap;

use crate::mcmt::StepConstraints;
use crate::model::{Access, ItemModel, Model, Part, Scope, Target};
use crate::unused::unused_declarations;
use crate::{Code, Diagnostic, Lowered, Place, SourceMap, TransitionPlace};

pub(crate) fn too_many_nodes() -> String {
    format!("the spec has more than {} nodes once it is expanded", limits::MOST_NODES)
}

pub(crate) fn assemble(
    parse: &Parse,
    scope: Arc<Scope>,
    items: Vec<Arc<ItemModel>>,
) -> (Vec<Diagnostic>, Option<Lowered>, Model) {
    let mut diagnostics = Vec::new();
    for (placed, model) in parse.items.iter().zip(&items) {
        diagnostics.extend(model.diagnostics.iter().map(|it| it.clone().shifted(placed.start)));
    }
    let mut model = Model { definitions: vec![None; scope.symbols.len()], scope, items };
    let used = find_definitions(parse, &mut model, &mut diagnostics);
    if parse.language == Language::Cubicle {
        diagnostics.extend(repeated_labels(parse));
    }
    let is_whole =
        model.items.len() == parse.items.len() && parse.parsed_end() == parse.source.len();
    if let Some(unread) = parse.items.get(model.items.len()) {
        if !diagnostics.iter().any(|diagnostic| diagnostic.code == Code::Limit) {
            diagnostics.push(Diagnostic::new(
                Code::Limit,
                Span::at(unread.start),
                too_many_nodes(),
            ));
        }
    } else if !is_whole {
        let most = limits::MOST_SYNTAX_ERRORS;
        let message = format!("there are more than {most} syntax errors; the rest is not read");
        diagnostics.push(Diagnostic::new(Code::Limit, Span::at(parse.parsed_end()), message));
    }
    let lowered = match diagnostics.iter().any(Diagnostic::is_error) {
        true => None,
        false => lower(parse, &model).map_err(|error| diagnostics.push(*error)).ok(),
    };
    if lowered.as_ref().is_some_and(|lowered| lowered.system.properties.is_empty()) {
        let bad =
            if parse.language == Language::Mcmt { "`:unsafe`" } else { "`unsafe` or `always`" };
        let message = format!("the spec has no {bad} yet, so there is nothing to verify");
        diagnostics.push(Diagnostic::new(Code::NoProperty, end_of(parse), message));
    }
    if is_whole {
        let system = lowered.as_ref().map(|lowered| &*lowered.system);
        diagnostics.extend(unused_declarations(&model, &used, system));
    }
    (diagnostics, lowered, model)
}

/// Where a missing declaration would go.
fn end_of(parse: &Parse) -> Span {
    Span::at(parse.source.trim_end().len())
}

/// Fills in the definitions, and tells for each symbol whether it is used.
fn find_definitions(
    parse: &Parse,
    model: &mut Model,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<bool> {
    let mut used = vec![false; model.definitions.len()];
    for (position, (placed, item)) in parse.items.iter().zip(&model.items).enumerate() {
        for occurrence in &item.occurrences {
            let Target::Global(id) = occurrence.target else { continue };
            let span = occurrence.span.shifted(placed.start);
            match (occurrence.access, &mut model.definitions[id.0 as usize]) {
                (Access::Definition, Some((_, first))) => {
                    let message =
                        format!("{} is declared twice", quoted(&model.scope.symbol(id).name));
                    let diagnostic = Diagnostic::new(Code::Name, span, message);
                    diagnostics.push(diagnostic.with_related(*first, "first declared here"));
                }
                (Access::Definition, definition) => *definition = Some((position, span)),
                (Access::Keep, _) => {}
                _ => used[id.0 as usize] = true,
            }
        }
    }
    used
}

/// Reports speak of an axiom, a property, a lemma or a goal by its name, so no two may share one.
fn repeated_labels(parse: &Parse) -> Vec<Diagnostic> {
    let mut seen = FxHashMap::default();
    let repeated = parse.items.iter().filter_map(|placed| {
        let head = placed.item.head().filter(|head| head.keyword() != "transition")?;
        let label = crate::cubicle::label(head)?;
        let span = label.span().shifted(placed.start);
        let first = *seen.entry(label.text()).or_insert(span);
        let message = format!("{} is declared twice", quoted(label.text()));
        (first != span).then(|| {
            Diagnostic::new(Code::Name, span, message).with_related(first, "first declared here")
        })
    });
    repeated.collect()
}

/// Makes a constant of each number or datum that the pattern asks for. A run reaches the pattern
/// exactly if one reaches the result, and that run then names the value, which replay could not find.
fn with_constants(system: &mut System, pattern: &Pattern) -> Pattern {
    let mut formula = pattern.formula.clone();
    while let Kind::Quantified {
        quantifier: Quantifier::Exists,
        domain: Domain::Values,
        local,
        body,
    } = formula.kind()
        && !local.sort.is_finite_in_a_run()
    {
        let mut name = local.name.to_string();
        while system.variables.iter().any(|variable| *variable.name == *name) {
            name.push('\'');
        }
        let (dimensions, bounds) = Default::default();
        let (name, sort, role) = (name.into(), local.sort, Role::Constant);
        let constant = system.declare(Variable { name, sort, dimensions, role, bounds });
        formula = body.substitute(&[(local.id, system.read(constant, Vec::new()))]);
    }
    Pattern { processes: pattern.processes.clone(), formula }
}

fn lower(parse: &Parse, model: &Model) -> Result<Lowered, Box<Diagnostic>> {
    let is_mcmt = parse.language == Language::Mcmt;
    let error = |code, span, message: &str| Box::new(Diagnostic::new(code, span, message));
    let twice = |first: &Place, again: Place| {
        let message = format!("a spec has only one `{}`", &parse.source[again.keyword.range()]);
        Box::new(
            error(Code::Syntax, again.keyword, &message)
                .with_related(first.keyword, "the first one"),
        )
    };
    let (mut system, mut map) = (model.scope.system.clone(), SourceMap::default());
    let (mut index_set, mut steps, mut database) =
        (None, Vec::new(), model.scope.system.database.as_ref());
    for (placed, item) in parse.items.iter().zip(&model.items) {
        let Some(parts) = &item.parts else {
            return Err(error(Code::Unsupported, Span::at(placed.start), "this has no meaning"));
        };
        let moved = |place: &Place| place.shifted(placed.start);
        for part in parts {
            match part {
                Part::IndexSet(place) => {
                    if let Some(first) = index_set.replace(moved(place)) {
                        return Err(twice(&first, moved(place)));
                    }
                }
                Part::Database(place) => {
                    if let Some(database) = database.take() {
                        let axioms = database.axioms(&system);
                        map.axioms.splice(..0, axioms.iter().map(|_| moved(place)));
                        system.axioms.splice(..0, axioms);
                    }
                }
                Part::Axiom { states, steps: constraints, place } => {
                    steps.extend_from_slice(constraints);
                    if states.as_bool() != Some(true) {
                        system.axioms.push(states.clone());
                        map.axioms.push(moved(place));
                    }
                }
                Part::Initial(formula, place) => {
                    if let Some(first) = map.initial.first().filter(|_| is_mcmt) {
                        return Err(twice(first, moved(place)));
                    }
                    system.initial.push(formula.clone());
                    map.initial.push(moved(place));
                }
                Part::Property(pattern, place) => {
                    let pattern = with_constants(&mut system, pattern);
                    system.properties.push(pattern);
                    map.properties.push(moved(place));
                }
                Part::Hint(pattern, place) => {
                    system.hints.push(pattern.clone());
                    map.hints.push(moved(place));
                }
                Part::Goal(pattern, place) => {
                    let pattern = with_constants(&mut system, pattern);
                    system.goals.push(pattern);
                    map.goals.push(moved(place));
                }
                Part::Transition(transition, place) => {
                    system.transitions.push(transition.clone());
                    map.transitions.push(place.shifted(placed.start));
                }
            }
        }
    }
    // A file that was cut short or saved empty must not come out as safe.
    let initial = if is_mcmt { ":initial" } else { "init" };
    if system.initial.is_empty() {
        return Err(error(
            Code::Syntax,
            end_of(parse),
            &format!("the spec has no `{initial}` to say how a run starts"),
        ));
    }
    let constraints = StepConstraints::new(&model.scope, steps);
    let mut nodes = 0;
    for (number, (transition, place)) in
        (1..).zip(system.transitions.iter_mut().zip(&map.transitions))
    {
        if is_mcmt {
            transition.name = format!("t{number}").into();
            constraints.apply(transition);
        }
        let values = transition.updates.iter().map(|update| &update.value);
        nodes += values.chain([&transition.guard]).map(|it| it.size() as usize).sum::<usize>();
        if nodes > limits::MOST_NODES {
            return Err(error(Code::Limit, place.place.keyword, &too_many_nodes()));
        }
    }
    map.variables = variable_spans(model, &system);
    debug_assert!(system.exprs().map(Expr::depth).all(|it| it as usize <= 2 * limits::MOST_DEPTH));
    Ok(Lowered { system: Arc::new(system), source_map: Arc::new(map) })
}

fn variable_spans(model: &Model, system: &System) -> Vec<Span> {
    let mut spans = vec![Span::default(); system.variables.len()];
    for ((id, _), definition) in model.scope.symbols().zip(&model.definitions) {
        if let (Some(variable), Some((_, span))) = (model.scope.variable_id(id), definition) {
            spans[variable.0 as usize] = *span;
        }
    }
    spans
}

impl Place {
    fn shifted(self, by: usize) -> Place {
        let name = self.name.map(|name| name.shifted(by));
        Place { span: self.span.shifted(by), keyword: self.keyword.shifted(by), name }
    }
}

impl TransitionPlace {
    fn shifted(&self, by: usize) -> TransitionPlace {
        TransitionPlace {
            place: self.place.shifted(by),
            typed_parameters: self.typed_parameters,
            cases: self.cases.iter().map(|span| span.shifted(by)).collect(),
            updates: self.updates.iter().map(|(id, span)| (*id, span.shifted(by))).collect(),
            universal_guard: self.universal_guard.map(|span| span.shifted(by)),
        }
    }
}

impl Diagnostic {
    fn shifted(mut self, by: usize) -> Diagnostic {
        let related = self.related.iter_mut().map(|(span, _)| span);
        let edits = self.fixes.iter_mut().flat_map(|fix| &mut fix.edits).map(|edit| &mut edit.span);
        for span in related.chain(edits).chain([&mut self.span]) {
            *span = span.shifted(by);
        }
        self
    }
}
