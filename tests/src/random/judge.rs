//! A report of the product, held against the oracle.

use serde_json::Value;

use super::oracle::{Oracle, State};
use super::{Spec, Style};

/// The oracle searches the instances with up to this many processes, and this many states each.
const MOST_PROCESSES: i64 = 4;
const MOST_STATES: usize = 3000;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Judgement {
    /// The oracle finds no bug either.
    Safe,
    /// The oracle replays the trace, which has this many steps.
    Unsafe(usize),
    /// The trace is real, but the oracle knows a shorter one with no more processes.
    Roundabout {
        steps: usize,
        shortest: usize,
    },
    Unknown(String),
    Wrong(String),
}

pub fn judge(spec: &Spec, style: &Style, report: &Value) -> Judgement {
    let shortest = |most: i64| {
        (1..=most.min(MOST_PROCESSES))
            .filter_map(|it| Oracle::new(spec, it).search(MOST_STATES).shortest)
            .min()
    };
    match report["verdict"].as_str() {
        Some("safe") => match shortest(MOST_PROCESSES) {
            Some(steps) => {
                Judgement::Wrong(format!("called safe, but a run of {steps} steps is bad"))
            }
            None => Judgement::Safe,
        },
        Some("unsafe") => match replay(spec, style, &report["trace"]) {
            Err(reason) => Judgement::Wrong(format!("the trace is not a bad run: {reason}")),
            Ok((steps, processes)) => match shortest(processes) {
                Some(shortest) if shortest < steps && report["trace"]["shortest"] == true => {
                    Judgement::Wrong(format!(
                        "{steps} steps are called the fewest, but {shortest} will do"
                    ))
                }
                Some(shortest) if shortest < steps => Judgement::Roundabout { steps, shortest },
                _ => Judgement::Unsafe(steps),
            },
        },
        Some("unknown") => {
            let bounds = &report["safe_up_to"];
            let [processes, steps] = ["processes", "steps"].map(|key| bounds[key].as_i64());
            let is_within = |fewest: usize| steps.is_some_and(|steps| fewest as i64 <= steps);
            if processes.and_then(shortest).is_some()
                || shortest(MOST_PROCESSES).is_some_and(is_within)
            {
                return Judgement::Wrong(format!("a bad run lies within {bounds}"));
            }
            Judgement::Unknown(report["reason"].as_str().unwrap_or_default().to_owned())
        }
        _ => Judgement::Wrong(format!("no verdict: {}", report["diagnostics"][0])),
    }
}

fn numbers(list: &Value) -> Option<Vec<i64>> {
    list.as_array()?.iter().map(|it| it.as_str()?.parse().ok()).collect()
}

/// The steps and the processes of the trace, if it is a run to a bad state.
fn replay(spec: &Spec, style: &Style, trace: &Value) -> Result<(usize, i64), String> {
    let processes =
        numbers(&trace["processes"]).filter(|it| !it.is_empty() && it.is_sorted_by(|a, b| a < b));
    let processes = processes.ok_or("its processes are not an ascending list")?;
    let steps = trace["steps"].as_array().ok_or("it has no steps")?;
    let states = steps.iter().map(|step| state(spec, style, &processes, &step["state"]));
    let states =
        states.collect::<Option<Vec<_>>>().ok_or("a state lacks a value, or has a strange one")?;
    let oracle = Oracle::with_processes(spec, processes.clone());
    if !states.first().is_some_and(|first| oracle.is_initial(first)) {
        return Err("its first state is not initial".to_owned());
    }
    for (number, (step, pair)) in (1..).zip(steps[1..].iter().zip(states.windows(2))) {
        let is_real = || {
            let written: usize = step["transition"].as_str()?.strip_prefix('t')?.parse().ok()?;
            let transition = &spec.transitions[*style.transitions.get(written.checked_sub(1)?)?];
            Some(oracle.is_step(&pair[0], transition, &numbers(&step["args"])?, &pair[1]))
        };
        if is_real() != Some(true) {
            return Err(format!("step {number} cannot be taken"));
        }
    }
    match oracle.is_bad(&states[states.len() - 1]) {
        true => Ok((steps.len() - 1, processes.len() as i64)),
        false => Err("its last state is not bad".to_owned()),
    }
}

fn state(spec: &Spec, style: &Style, processes: &[i64], state: &Value) -> Option<State> {
    let mut cells = Vec::new();
    for (variable, name) in spec.variables.iter().zip(&style.names) {
        let contents = &state[name];
        let row = |first: &i64| {
            processes.iter().map(|it| &contents[format!("{first},{it}")]).collect::<Vec<_>>()
        };
        let texts = match variable.dimensions {
            0 => vec![contents],
            1 => processes.iter().map(|it| &contents[it.to_string()]).collect(),
            _ => processes.iter().flat_map(row).collect(),
        };
        for text in texts {
            cells.push(style.value(variable.sort, text.as_str()?)?);
        }
    }
    Some(cells)
}
