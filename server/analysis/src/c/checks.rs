//! A second system for the same program, whose properties are its faults and its assertions' reach.
//!
//! The verdict's own system stays free of them, so they cost it nothing.

use std::collections::BTreeSet;
use std::sync::Arc;

use mcmt_c::{Action, Fault, Graph, Site};
use mcmt_system::{self as system, Expr, PropertyId};
use rustc_hash::FxHashMap;

use super::commands::{Command, Node};
use super::faults::{Hazard, hazards, kinds};
use super::{Survey, steps};
use crate::{Place, SourceMap};

/// The engines get less than a second for all of them.
const MOST_CHECKS: usize = 200;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Check {
    /// No run should have this fault there.
    Fault(Fault, Site),
    /// Some run should get to the assertion at this position of the graph's.
    Reach(usize),
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Checks {
    /// One for each property of the second system. A kind of fault that has none cannot occur,
    /// unless it is `unchecked`.
    pub list: Vec<Check>,
    /// The kinds of fault that the program could have, by its form.
    pub kinds: BTreeSet<Fault>,
    pub unchecked: BTreeSet<Fault>,
    pub source_map: SourceMap,
}

impl Checks {
    /// The position of a check in the list, if there is room for it.
    fn position(&mut self, known: &mut FxHashMap<Check, usize>, check: Check) -> Option<usize> {
        if !known.contains_key(&check) && self.list.len() < MOST_CHECKS {
            known.insert(check.clone(), self.list.len());
            self.list.push(check.clone());
        }
        known.get(&check).copied()
    }

    fn properties(&self, is_wanted: impl Fn(Option<Fault>) -> bool) -> Vec<PropertyId> {
        let all = (0..).map(PropertyId).zip(&self.list);
        all.filter(|(_, check)| is_wanted(check.fault())).map(|(id, _)| id).collect()
    }
}

impl Check {
    pub fn fault(&self) -> Option<Fault> {
        if let Check::Fault(fault, _) = self { Some(*fault) } else { None }
    }

    fn place(&self, graph: &Graph) -> Place {
        match self {
            Check::Fault(_, site) => Place::new(site.span, site.span),
            Check::Reach(assertion) => graph.assertions[*assertion].into(),
        }
    }
}

pub(super) fn lower(survey: &Survey, mut nodes: Vec<Node>) -> (Checks, Option<system::Checks>) {
    let Survey { graph, order, ranges } = survey;
    let (mut checks, mut known) =
        (Checks { kinds: kinds(graph), ..Checks::default() }, FxHashMap::default());
    checks.unchecked.extend(graph.has_unchecked_range.then_some(Fault::OutOfBounds));
    for &id in &order.nodes {
        let Some(zone) = ranges[id].as_ref().filter(|_| !graph.nodes[id].is_annotation) else {
            continue;
        };
        for Hazard { fault, site, condition } in hazards(graph, &graph.nodes[id].action, zone) {
            let position = |it| Some((checks.position(&mut known, Check::Fault(fault, site))?, it));
            match condition.and_then(position) {
                Some(exit) => nodes[id].exits.push(exit),
                None => drop(checks.unchecked.insert(fault)),
            }
        }
    }
    for (id, node) in nodes.iter_mut().enumerate() {
        node.hints.clear();
        if let Action::Reach(assertion) = graph.nodes[id].action {
            let position = checks.position(&mut known, Check::Reach(assertion));
            node.exits.extend(position.map(|it| (it, Expr::bool(ranges[id].is_some()))));
        } else if let Command::Fail(_) = node.command {
            node.command = Command::Stop;
        }
    }
    let places: Vec<_> = checks.list.iter().map(|check| check.place(graph)).enumerate().collect();
    let lowered = (!places.is_empty()).then(|| steps::lower(survey, nodes, &places).ok());
    let Some((system, mut source_map, mut program)) = lowered.flatten() else {
        checks.unchecked.extend(std::mem::take(&mut checks.list).iter().filter_map(Check::fault));
        return (checks, None);
    };
    program.goals = checks.list.clone();
    source_map.program = Some(Arc::new(program));
    let faults = checks.properties(|fault| fault.is_some_and(|it| it != Fault::Overflow));
    let distant_faults = checks.properties(|fault| fault == Some(Fault::Overflow));
    let goals = checks.properties(|fault| fault.is_none());
    (
        Checks { source_map, ..checks },
        Some(system::Checks { system, faults, distant_faults, goals }),
    )
}
