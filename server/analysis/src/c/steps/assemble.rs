//! From large steps to a [`System`]: its variables, its program counter and its source map.
//!
//! No name in the system depends on the layout of the text, so a new comment needs no new proof.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use mcmt_c::{ENTRY, Graph, NodeId, Zone};
use mcmt_system::{
    Bounds, Expr, Jump, Local, Locations, Name, Pattern, Role, Sort, System, Transition,
    TransitionId, Update, Value, Variable, VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Point, Step, fresh_contents};
use crate::c::Survey;
use crate::c::commands::{Command, cell, scalar};
use crate::c::flow::Flow;
use crate::c::program::{COUNTER, Location, LocationKind, Named, Program, Route};
use crate::c::symbolic::{FIRST_INNER_ID, any_cell, any_indexes};
use crate::{Place, SourceMap, TransitionPlace};

pub(super) struct Encoding {
    pub steps: Vec<Step>,
    pub choices: Vec<NodeId>,
    pub renewals: FxHashSet<NodeId>,
    pub cuts: FxHashSet<NodeId>,
}

struct Assembler<'a> {
    graph: &'a Graph,
    ranges: &'a [Option<Rc<Zone>>],
    flow: &'a Flow<'a>,
    encoding: &'a Encoding,
    system: System,
    map: SourceMap,
    /// The system's variable for each variable of the graph that it keeps.
    slots: FxHashMap<VariableId, VariableId>,
    /// The variables that are live at each location, and the locations where each is live.
    live: BTreeMap<VariableId, FxHashSet<NodeId>>,
    uses_of_name: FxHashMap<Name, usize>,
    /// The value of the program counter at each point, and the point's name.
    numbers: BTreeMap<Point, (usize, String)>,
    locations: Vec<Location>,
}

pub(super) fn assemble(
    survey: &Survey,
    flow: &Flow,
    encoding: Encoding,
    properties: &[(usize, Place)],
) -> (System, SourceMap, Program) {
    let graph = survey.graph;
    let mut live: BTreeMap<_, FxHashSet<_>> = BTreeMap::new();
    for (node, variable) in flow.live_pairs().filter(|(node, _)| encoding.cuts.contains(node)) {
        live.entry(variable).or_default().insert(node);
    }
    let mut assembler = Assembler {
        graph,
        ranges: &survey.ranges,
        flow,
        encoding: &encoding,
        system: System::default(),
        map: SourceMap::default(),
        slots: FxHashMap::default(),
        live,
        uses_of_name: FxHashMap::default(),
        numbers: BTreeMap::new(),
        locations: Vec::new(),
    };
    assembler.declare_variables();
    assembler.number_locations(properties);
    assembler.add_hints();
    let routes: Vec<_> = encoding.steps.iter().map(|step| assembler.add_transition(step)).collect();
    let guesses = assembler
        .breaches(None)
        .map(|formula| Pattern { processes: Vec::new(), formula })
        .collect();
    let Assembler { mut system, map, slots, locations, .. } = assembler;
    system.locations = Some(declaration(&locations, &routes, guesses));
    let renewed = encoding.renewals.iter().filter_map(|&node| {
        let function = fresh_contents(graph, graph.nodes[node].action.written()?);
        Some((node, *slots.get(&function)?))
    });
    let renewed = renewed.collect();
    let (graph, (goals, checks, retellings)) = (graph.clone(), Default::default());
    (system, map, Program { graph, locations, routes, slots, renewed, goals, checks, retellings })
}

/// What the engines are told of the control flow.
fn declaration(locations: &[Location], routes: &[Route], guesses: Vec<Pattern>) -> Locations {
    let jump = |(route, id): (&Route, u32)| Jump {
        source: route.from,
        transition: TransitionId(id),
        target: route.to,
    };
    let names = |at: &Location| at.names.iter().map(|it| (it.variable, it.name.clone())).collect();
    Locations {
        counter: COUNTER,
        values: (0..locations.len() as i64).map(Value::from).collect(),
        names: locations.iter().map(names).collect(),
        jumps: routes.iter().zip(0..).map(jump).collect(),
        guesses,
    }
}

fn at(number: usize) -> Expr {
    Expr::equal(scalar(COUNTER), Expr::number(number as i64))
}

impl Assembler<'_> {
    /// Each hint at each node that has it.
    fn hints(&self) -> impl Iterator<Item = (NodeId, &(Option<usize>, Expr))> {
        let own = |node: &NodeId| std::iter::repeat(*node).zip(&self.flow.nodes[*node].hints);
        self.flow.order.nodes.iter().flat_map(own)
    }

    /// For each loop that has the hint, the states there that break it.
    fn breaches(&self, hint: Option<usize>) -> impl Iterator<Item = Expr> {
        self.hints().filter(move |(_, it)| it.0 == hint).map(|(node, (_, formula))| {
            Expr::and([at(self.numbers[&Point::Node(node)].0), self.translated(formula).denied()])
        })
    }

    /// In the order of the text. One whose loop no run gets to excludes no state.
    fn add_hints(&mut self) {
        let mut places: Vec<_> =
            self.graph.hints.iter().map(|it| Place::from(*it)).enumerate().collect();
        places.sort_by_key(|(_, place)| place.span);
        for (position, place) in places {
            let formula = Expr::or(self.breaches(Some(position)));
            self.system.hints.push(Pattern { processes: Vec::new(), formula });
            self.map.hints.push(place);
        }
    }

    /// Over the system's variables.
    fn translated(&self, expr: &Expr) -> Expr {
        expr.replace_reads(0, &mut |variable, indexes| {
            Some(Expr::read(*self.slots.get(&variable)?, Sort::Int, indexes.to_vec()))
        })
    }

    /// The variables that some guard or hint depends on.
    fn relevant_variables(&self) -> BTreeSet<VariableId> {
        let mut sources: FxHashMap<VariableId, Vec<VariableId>> = FxHashMap::default();
        let mut pending: Vec<_> =
            self.hints().flat_map(|(_, (_, hint))| hint.variables()).collect();
        for Step { effect, .. } in &self.encoding.steps {
            pending.extend(effect.conditions.iter().flat_map(Expr::variables));
            for (variable, contents) in &effect.changes {
                let value = contents.at(&any_cell(self.graph.variable(*variable).rank()));
                sources.entry(*variable).or_default().extend(value.variables());
            }
        }
        let mut relevant = BTreeSet::new();
        while let Some(variable) = pending.pop() {
            if relevant.insert(variable) {
                pending.extend(sources.remove(&variable).unwrap_or_default());
            }
        }
        relevant
    }

    fn declare(&mut self, name: &Name, dimensions: Vec<Sort>, span: crate::Span) -> VariableId {
        let uses = self.uses_of_name.entry(name.clone()).or_default();
        *uses += 1;
        let name = if *uses == 1 { name.clone() } else { format!("{name}#{uses}").into() };
        let (sort, role, bounds) = (Sort::Int, Role::State, Bounds::default());
        self.system.variables.push(Variable { name, sort, dimensions, role, bounds });
        self.map.variables.push(span);
        VariableId(self.system.variables.len() as u32 - 1)
    }

    /// Scalars of one name share a variable if no location needs two of them, as with the
    /// counters of consecutive loops.
    fn declare_variables(&mut self) {
        let (graph, relevant) = (self.graph, self.relevant_variables());
        let is_taken = graph.variables.iter().any(|variable| &*variable.name == "pc");
        self.declare(&if is_taken { "pc#" } else { "pc" }.into(), Vec::new(), graph.main);
        self.system.initial.push(at(0));
        self.map.initial.push(Place::new(graph.main, graph.main));
        let is_own = |id: &&VariableId| (id.0 as usize) < graph.variables.len();
        let mut shared: FxHashMap<&Name, Vec<(VariableId, FxHashSet<NodeId>)>> =
            FxHashMap::default();
        for &id in relevant.iter().filter(is_own) {
            let variable = graph.variable(id);
            if variable.is_array() {
                let slot =
                    self.declare(&variable.name, vec![Sort::Index; variable.rank()], variable.span);
                self.slots.insert(id, slot);
                continue;
            }
            let needed = self.live.get(&id).cloned().unwrap_or_default();
            let namesakes = shared.entry(&variable.name).or_default();
            if let Some((slot, busy)) = namesakes.iter_mut().find(|it| it.1.is_disjoint(&needed)) {
                busy.extend(needed);
                self.slots.insert(id, *slot);
            } else {
                let slot = self.declare(&variable.name, Vec::new(), variable.span);
                namesakes.push((slot, needed));
                self.slots.insert(id, slot);
            }
        }
        let ids = (0..graph.variables.len() as u32).map(VariableId);
        for array in ids.filter(|id| relevant.contains(&fresh_contents(graph, *id))) {
            self.declare_fresh_contents(array);
        }
        self.bound_first_contents();
    }

    fn declare_fresh_contents(&mut self, id: VariableId) {
        let array = self.graph.variable(id);
        let name = format!("{}#fresh", array.name).into();
        let function = self.declare(&name, vec![Sort::Int; array.rank()], array.span);
        let variable = &mut self.system.variables[function.0 as usize];
        (variable.role, variable.bounds) = (Role::Function, array.integer.range());
        self.slots.insert(fresh_contents(self.graph, id), function);
    }

    /// Even a cell that was never written holds a value of its type.
    fn bound_first_contents(&mut self) {
        for node in self.flow.order.nodes.iter().filter(|it| !self.encoding.renewals.contains(it)) {
            let Command::Choose(id) = self.flow.nodes[*node].command else { continue };
            let array = self.graph.variable(id);
            if let Some(slot) = self.slots.get(&id).filter(|_| array.is_array()) {
                let indexes = any_indexes(array.rank(), 0);
                let bounded = array
                    .integer
                    .range()
                    .constrain(&cell(*slot, indexes.iter().map(Local::expr).collect()));
                self.system
                    .initial
                    .push(indexes.into_iter().rfold(bounded, |body, it| Expr::forall(it, body)));
                self.map.initial.push(Place::new(array.span, array.span));
            }
        }
    }

    fn number_locations(&mut self, properties: &[(usize, Place)]) {
        let mut names: FxHashMap<NodeId, Vec<_>> = FxHashMap::default();
        for (variable, nodes) in &self.live {
            if let Some(slot) = self.slots.get(variable) {
                nodes
                    .iter()
                    .for_each(|node| names.entry(*node).or_default().push((*variable, *slot)));
            }
        }
        let mut cuts: Vec<_> = self.encoding.cuts.iter().copied().collect();
        cuts.sort_unstable();
        let mut loops = 0;
        for node in cuts {
            let span = if node == ENTRY { self.graph.main } else { self.graph.nodes[node].span };
            let place =
                self.graph.heads.get(&node).map_or(Place::new(span, span), |it| (*it).into());
            let (kind, name) = if node == ENTRY {
                (LocationKind::Entry, "start".to_owned())
            } else if self.flow.order.is_loop_head(node) || !self.flow.nodes[node].hints.is_empty()
            {
                loops += 1;
                let is_written = self.graph.heads.contains_key(&node);
                (
                    if is_written { LocationKind::Loop } else { LocationKind::ImplicitLoop },
                    format!("loop{loops}"),
                )
            } else {
                (LocationKind::Cut, format!("point{}", self.locations.len()))
            };
            let live = names
                .remove(&node)
                .filter(|_| matches!(kind, LocationKind::Loop | LocationKind::ImplicitLoop));
            let zone = live.as_ref().and(self.ranges[node].as_deref()).cloned().unwrap_or_default();
            let names = live.map(|live| self.source_names(node, &live, &zone)).unwrap_or_default();
            self.add_location(Point::Node(node), name, Location { kind, place, names, zone });
        }
        for &(property, place) in properties {
            let formula = at(self.locations.len());
            self.system.properties.push(Pattern { processes: Vec::new(), formula });
            self.map.properties.push(place);
            let name = format!("failure{}", self.system.properties.len());
            let (names, zone) = Default::default();
            let location = Location { kind: LocationKind::Failure, place, names, zone };
            self.add_location(Point::Failure(property), name, location);
        }
    }

    fn add_location(&mut self, point: Point, name: String, location: Location) {
        self.numbers.insert(point, (self.locations.len(), name));
        self.locations.push(location);
    }

    /// What the source calls the system's variables at a node, of those that are live there. A
    /// parameter or a local is preferred to the global that it stands for in this call.
    fn source_names(
        &self,
        node: NodeId,
        live: &[(VariableId, VariableId)],
        zone: &Zone,
    ) -> Vec<Named> {
        let visible = self.graph.nameable(node);
        let value_of = |id: VariableId| self.flow.aliases.get(&id).cloned().unwrap_or(scalar(id));
        let named = |&(id, variable): &(VariableId, VariableId)| {
            let meanings = || visible.iter().rev().filter(|it| value_of(it.id) == scalar(id));
            let rank = |it: &&mcmt_c::Visible| (!it.is_in_scope, !(it.is_local && it.id == id));
            let mcmt_c::Visible { name, is_in_scope, .. } = meanings().min_by_key(rank)?.clone();
            let source = meanings().map(|it| it.id).find(|it| zone.lists(*it)).unwrap_or(id);
            Some(Named { variable, name, is_in_scope, source })
        };
        live.iter().filter_map(named).collect()
    }

    fn add_transition(&mut self, step: &Step) -> Route {
        let changes = step.effect.changes.iter().filter_map(|(variable, contents)| {
            let rank = self.graph.variable(*variable).rank();
            let (indexes, value) =
                (any_indexes(rank, FIRST_INNER_ID), contents.at(&any_cell(rank)));
            Some(Update { variable: *self.slots.get(variable)?, indexes, value })
        });
        let mut updates: Vec<_> = changes.collect();
        let mut ids = BTreeSet::new();
        for expr in step.effect.conditions.iter().chain(updates.iter().map(|it| &it.value)) {
            expr.walk(&mut |part| {
                ids.extend(
                    part.as_local().map(|it| it.id).filter(|id| (1..FIRST_INNER_ID).contains(id)),
                )
            });
        }
        let (mut choices, mut choosers) = (Vec::new(), Vec::new());
        let (mut bindings, mut ranges) = (Vec::new(), Vec::new());
        for (id, position) in ids.into_iter().zip(1..) {
            let node = self.encoding.choices[id as usize - 1];
            let chosen = self.flow.nodes[node].command.written().map(|it| self.graph.variable(it));
            let mut name = chosen.map_or("input", |it| &it.name).to_owned();
            while self.uses_of_name.contains_key(&*name)
                || choices.iter().any(|it: &Local| *it.name == name)
            {
                name.push('′');
            }
            let choice = Local::new(position, Sort::Int, name);
            let range = chosen.filter(|it| !it.is_array()).map(|it| it.integer.range());
            ranges.extend(range.map(|range| range.constrain(&choice.expr())));
            bindings.push((id, choice.expr()));
            choosers.push(node);
            choices.push(choice);
        }
        let rank = updates.iter().map(|update| update.indexes.len()).fold(1, usize::max);
        let indexes = any_indexes(rank, choices.len() as u32);
        let inner = any_indexes(rank, FIRST_INNER_ID).into_iter().zip(&indexes).skip(1);
        bindings.extend(inner.map(|(old, new)| (old.id, new.expr())));
        updates
            .iter_mut()
            .for_each(|update| update.indexes = indexes[..update.indexes.len()].to_vec());
        let translate = |expr: &Expr| self.translated(&expr.substitute(&bindings));
        updates.iter_mut().for_each(|update| update.value = translate(&update.value));
        updates.retain(|it| {
            it.value != self.system.read(it.variable, it.indexes.iter().map(Local::expr).collect())
        });
        let conditions: Vec<_> = step.effect.conditions.iter().map(translate).collect();
        let exprs = conditions.iter().chain(updates.iter().map(|update| &update.value));
        // Only the bare index of an update varies, so there always are such guards.
        let members = System::subscript_guards(&self.system.variables, exprs, &[], &indexes);
        let ((from, source), (to, target)) =
            (&self.numbers[&Point::Node(step.from)], &self.numbers[&step.to]);
        let guard = [vec![at(*from)], ranges, conditions, members.unwrap_or_default()].concat();
        let mut name = source.clone();
        if from != to {
            let value = Expr::number(*to as i64);
            updates.insert(0, Update { variable: COUNTER, indexes: Vec::new(), value });
            name = format!("{source}_to_{target}");
        }
        let place =
            self.locations[if matches!(step.to, Point::Failure(_)) { *to } else { *from }].place;
        self.map.transitions.push(TransitionPlace { place, ..TransitionPlace::default() });
        self.system.transitions.push(Transition {
            name: name.into(),
            parameters: Vec::new(),
            choices,
            guard: Expr::and(guard),
            updates,
            cases: None,
        });
        Route { from: *from, to: *to, end: step.to, choosers }
    }
}
