//! Reading a state and a step out of a finite model. What comes of it is checked elsewhere.

use mcmt_system::{
    Cells, Local, Number, Sizes, Sort, State, Step, System, Trace, Universe, Value, VariableId,
};
use rustc_hash::FxHashMap;

use super::formula::{Head, Relation, Symbols};
use super::ground::{TermId, Tuple};
use super::model::Tables;
use crate::claim::{Move, Origin};

pub struct Interpretation<'a> {
    pub system: &'a System,
    pub symbols: &'a Symbols,
    pub tables: &'a Tables,
}

impl Interpretation<'_> {
    /// The move, from the state that the model gives the system's variables.
    pub fn trace(&self, step: &Move) -> Option<Trace> {
        let Origin::Transition(id) = step.origin else { return None };
        let is_member = |element: &&TermId| {
            let holds = |member| self.holds(member, Tuple::from_slice(&[**element]));
            self.symbols.member().is_some_and(holds)
        };
        let members = self.elements(Sort::Index);
        let members =
            members.iter().filter(is_member).filter_map(|it| self.value(*it, Sort::Index));
        let mut processes: Vec<_> = members.filter_map(|it| it.as_number().cloned()).collect();
        processes.extend(processes.is_empty().then_some(Number::ONE));
        let size = |sort| (sort, self.elements(sort).len().max(1) as u32);
        let sizes: Sizes = self.system.sized_sorts().into_iter().map(size).collect();
        let universe = Universe::new(self.system, &processes, &sizes)?;
        let contents = self.system.variables().map(|(id, _)| self.contents(id, &universe));
        let initial = State(contents.collect::<Option<_>>()?);
        let transition = self.system.transition(id);
        let locals = step.guard.variables.iter().map(|(local, _)| self.local(local));
        let mut values: Vec<_> =
            locals.take(transition.parameters.len() + transition.choices.len()).collect();
        let choices = values.split_off(transition.parameters.len());
        let arguments = values.iter().filter_map(Value::as_number).cloned().collect();
        let inputs = self.system.inputs(id).map(|(id, _)| (id, initial.0[id.0 as usize].clone()));
        let step = Step { inputs: inputs.collect(), ..Step::new(id, arguments, choices) };
        Some(Trace { processes, sizes, initial, steps: vec![step] })
    }

    /// In ascending order.
    fn elements(&self, sort: Sort) -> Vec<TermId> {
        let carrier = self.symbols.carrier_of(sort).and_then(|it| self.tables.elements.get(it));
        let mut elements = carrier.cloned().unwrap_or_default();
        elements.sort_by_key(|element| self.tables.ranks[*element as usize]);
        elements
    }

    fn value(&self, element: TermId, sort: Sort) -> Option<Value> {
        if sort.is_enumerated() {
            let constants = &self.symbols.carriers[self.symbols.carrier_of(sort)?].values;
            let is_it =
                |it: &u32| self.tables.functions.get(&(*it, Tuple::new())) == Some(&element);
            return sort.values(&Sizes::new())?.into_iter().nth(constants.iter().position(is_it)?);
        }
        let position = self.elements(sort).iter().position(|it| *it == element)? as i64;
        Some((position + i64::from(!sort.is_declared())).into())
    }

    fn holds(&self, predicate: u32, arguments: Tuple) -> bool {
        self.tables.atoms.contains_key(&(Relation::Predicate(predicate), arguments))
    }

    /// `None` where no formula has the symbol, so that any value will do.
    fn apply(&self, head: Head, sort: Sort, arguments: Tuple) -> Option<Value> {
        if sort == Sort::Bool {
            return Some(Value::Bool(self.holds(self.symbols.find(head, None)?, arguments)));
        }
        let carrier = self.symbols.carrier_of(sort)?;
        let known =
            self.tables.functions.get(&(self.symbols.find(head, Some(carrier))?, arguments));
        self.value(*known.or(self.tables.elements[carrier].first())?, sort)
    }

    fn local(&self, local: &Local) -> Value {
        let value = self.apply(Head::Local(local.clone()), local.sort, Tuple::new());
        value.unwrap_or(Value::first_of(local.sort))
    }

    fn contents(&self, id: VariableId, universe: &Universe) -> Option<Cells> {
        let variable = self.system.variable(id);
        let by_value = |sort: &Sort| -> FxHashMap<Value, TermId> {
            let elements = self.elements(*sort).into_iter();
            elements.filter_map(|it| Some((self.value(it, *sort)?, it))).collect()
        };
        let axes: Vec<_> = variable.dimensions.iter().map(by_value).collect();
        let mut contents = Cells::of(variable);
        for key in universe.cells(variable)? {
            let arguments = key.iter().zip(&axes).map(|(value, axis)| axis.get(value).copied());
            let head = Head::Variable(id, variable.sort);
            let value =
                arguments.collect::<Option<_>>().and_then(|it| self.apply(head, variable.sort, it));
            value.into_iter().for_each(|value| contents.set(key.clone(), value));
        }
        Some(contents)
    }
}
