//! A report on a spec with sorts, held against the oracle.

use serde_json::Value;

use super::oracle::{Instance, Sample, State};
use super::spec::{Claim, Condition, Keyword, Spec, Type};

/// What is wrong with the report, if anything.
pub fn judge(spec: &Spec, report: &Value) -> Result<(), String> {
    let sample = Sample::of(spec);
    let list = |key: &str| report[key].as_array().map_or(&[][..], Vec::as_slice);
    for error in list("diagnostics").iter().filter(|it| it["severity"] == "error") {
        let is_on_a_claim = error["line"].as_u64() <= Some(spec.claims.len() as u64);
        let is_right = is_on_a_claim || sample.is_empty();
        if error["code"] != "unsafe" && (error["code"] != "vacuous" || !is_right) {
            return Err(format!("a false error: {error}"));
        }
    }
    for (line, claim) in (1..).zip(&spec.claims) {
        let (key, status) = match claim.keyword {
            Keyword::Unsafe | Keyword::Always => ("properties", "verdict"),
            Keyword::Reachable => ("reachable", "status"),
            Keyword::Invariant | Keyword::Lemma => ("hints", "status"),
        };
        let entry = list(key)
            .iter()
            .find(|it| it["line"] == line)
            .ok_or(format!("line {line} is not listed"))?;
        match entry[status].as_str() {
            Some("safe" | "unreachable" | "proved") if sample.reaches(&claim.states) => {
                return Err(format!(
                    "line {line} is called {}, but a run gets there",
                    entry[status]
                ));
            }
            Some("unsafe" | "reached" | "false") => {
                replay(spec, &entry["trace"], &claim.states)
                    .map_err(|it| format!("the trace of line {line}: {it}"))?;
            }
            _ => {}
        }
        if !entry["counterexample"].is_null() {
            let is_assumed = |(line, claim): &(u64, &Claim)| {
                let mut entries = list("properties").iter().chain(list("hints"));
                claim.keyword != Keyword::Reachable
                    && entries.any(|it| it["line"] == *line && it["trace"].is_null())
            };
            let assumed: Vec<_> =
                (1..).zip(&spec.claims).filter(is_assumed).map(|it| &it.1.states).collect();
            breaks(spec, &entry["counterexample"], &assumed, &claim.states)
                .map_err(|it| format!("the counterexample to induction of line {line}: {it}"))?;
        }
    }
    Ok(())
}

fn instance<'a>(spec: &'a Spec, trace: &Value) -> Option<Instance<'a>> {
    let processes = trace["processes"].as_array()?.iter().map(|it| it.as_str()?.parse().ok());
    let size =
        |sort: Type| trace["sorts"][sort.name()].as_array().map_or(1, |values| values.len() as i64);
    Some(Instance {
        spec,
        processes: processes.collect::<Option<_>>()?,
        nodes: size(Type::Node),
        keys: size(Type::Key),
    })
}

fn value(instance: &Instance, sort: Type, text: &Value) -> Option<i64> {
    match sort {
        Type::Int => text.as_str()?.parse().ok(),
        _ => instance.values(sort).into_iter().find(|value| *text == sort.spell(*value)),
    }
}

fn state(instance: &Instance, step: &Value) -> Option<State> {
    let cells = instance.cells().into_iter().map(|(at, key)| {
        let (variable, contents) = (&instance.spec.variables[at], &step["state"][format!("V{at}")]);
        let names: Vec<_> =
            variable.subscripts.iter().zip(&key).map(|(sort, it)| sort.spell(*it)).collect();
        let text = if key.is_empty() { contents } else { &contents[names.join(",")] };
        Some(((at, key), value(instance, variable.contents, text)?))
    });
    cells.collect()
}

fn is_step(instance: &Instance, step: &Value, before: &State, after: &State) -> Option<bool> {
    let number: usize = step["transition"].as_str()?.strip_prefix('t')?.parse().ok()?;
    let transition = instance.spec.transitions.get(number)?;
    let arguments = transition.guard.parameters.iter().zip(step["args"].as_array()?);
    let arguments =
        arguments.map(|(it, text)| value(instance, it.sort, text)).collect::<Option<Vec<_>>>()?;
    let follows = |(cell, value): (_, &i64)| {
        instance.next_value(transition, &arguments, before, cell).is_none_or(|it| it == *value)
    };
    Some(
        instance.meets(&transition.guard, before, &arguments)
            && instance.keeps_axioms(after)
            && after.iter().all(follows),
    )
}

/// The states of a trace whose every step can be taken.
fn follow<'a>(spec: &'a Spec, trace: &Value) -> Result<(Instance<'a>, Vec<State>), String> {
    let instance = instance(spec, trace).ok_or("it has no sizes")?;
    let steps = trace["steps"].as_array().filter(|it| !it.is_empty()).ok_or("it has no steps")?;
    let states = steps.iter().map(|step| state(&instance, step)).collect::<Option<Vec<_>>>();
    let states = states.ok_or("a state lacks a value, or has a strange one")?;
    for (number, pair) in (1..).zip(states.windows(2)) {
        if is_step(&instance, &steps[number], &pair[0], &pair[1]) != Some(true) {
            return Err(format!("step {number} cannot be taken"));
        }
    }
    Ok((instance, states))
}

/// What keeps the trace from being a run, if anything.
pub fn judge_run(spec: &Spec, trace: &Value) -> Result<(), String> {
    let (instance, states) = follow(spec, trace)?;
    instance.is_initial(&states[0]).then_some(()).ok_or("its first state is not initial".to_owned())
}

fn replay(spec: &Spec, trace: &Value, wanted: &Condition) -> Result<(), String> {
    judge_run(spec, trace)?;
    let (instance, states) = follow(spec, trace)?;
    let is_reached = instance.matches(wanted, &states[states.len() - 1]);
    is_reached.then_some(()).ok_or("its last state is not such a one".to_owned())
}

fn breaks(
    spec: &Spec,
    trace: &Value,
    excluded: &[&Condition],
    wanted: &Condition,
) -> Result<(), String> {
    let (instance, states) = follow(spec, trace)?;
    let [before, after] = &states[..] else { return Err("it is not one step".to_owned()) };
    if !instance.keeps_axioms(before) || excluded.iter().any(|it| instance.matches(it, before)) {
        return Err("its first state breaks what is assumed".to_owned());
    }
    instance.matches(wanted, after).then_some(()).ok_or("its step breaks nothing".to_owned())
}
