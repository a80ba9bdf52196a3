//! Which of the instances that a model makes false are added.
//!
//! Most obligations fall to the guard, the goal and the goal's own hypothesis, so those come first.
//! An instance that brings new terms makes every later model larger, so it waits until there are no
//! others. Of those the ones at old terms come first, and the ones that put each term in a role that
//! it has already. That keeps nodes, ballots and quorums apart even where they share one sort.

use std::ops::ControlFlow;

use super::equality::Classes;
use super::ground::{Ground, Tuple};
use super::model::Model;

/// One model adds at most this many instances of one formula, or this many that bring new terms.
const INSTANCES_PER_ROUND: usize = 32;
const GROWING_PER_ROUND: usize = 4;
/// Those are chosen among the first so many false instances.
const MOST_COMPARED: usize = 5000;
/// A term in a new role counts as so many generations younger.
const NEW_ROLE: u32 = 4;

/// A universal formula, by position, with terms for its variables.
pub type Choice = (usize, Tuple);

pub enum Selection {
    /// These bring no new term.
    Plain(Vec<Choice>),
    Growing(Vec<Choice>),
    /// These bring new terms, and are unlikely to be of use in a proof. Only a model needs them.
    Stray(Vec<Choice>),
    /// No instance is false.
    None,
}

/// `is_near` tells of a premise whether it is the guard, the goal or the goal's own hypothesis.
pub fn select(
    ground: &Ground,
    classes: &Classes,
    model: &Model,
    is_near: impl Fn(usize) -> bool,
) -> Selection {
    let (mut plain, mut growing) = (Vec::new(), Vec::new());
    for nearness in [true, false] {
        let all = ground.universals.iter().enumerate();
        let asked = all.filter(|(_, it)| is_near(it.premise) == nearness);
        for (at, universal) in asked.filter(|(_, it)| ground.circuit.sat.holds(it.switch)) {
            let (most_plain, most_growing) =
                (plain.len() + INSTANCES_PER_ROUND, growing.len() + MOST_COMPARED);
            let (block, mut values) = (universal.block, classes.tuple(&universal.outer).to_vec());
            let _ = model.false_instances(block, &mut values, &mut |values| {
                let choice = (at, Tuple::from_slice(&values[universal.outer.len()..]));
                match block.disjuncts.iter().any(|part| model.grows(part, values)) {
                    _ if ground.has_instance(&choice) => {}
                    true => growing.push(choice),
                    false => plain.push(choice),
                }
                let is_enough = plain.len() >= most_plain || growing.len() >= most_growing;
                if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
        }
        if !plain.is_empty() {
            return Selection::Plain(plain);
        }
    }
    oldest(ground, model, growing)
}

fn oldest(ground: &Ground, model: &Model, growing: Vec<Choice>) -> Selection {
    let arguments = model.arguments();
    let aged = growing.into_iter().map(|(at, terms)| {
        let mut roles = terms.iter().zip(&ground.universals[at].block.places);
        let is_stray = roles.any(|(term, places)| {
            !places.is_empty() && places.iter().all(|it| !arguments.contains(&(it.0, it.1, *term)))
        });
        let generation = terms.iter().map(|term| ground.terms[*term as usize].generation).max();
        (at, generation.unwrap_or(0) + NEW_ROLE * u32::from(is_stray), is_stray, terms)
    });
    let mut aged: Vec<_> = aged.collect();
    let Some((least, is_stray)) = aged.iter().map(|it| (it.1, it.2)).min() else {
        return Selection::None;
    };
    aged.retain(|it| it.1 <= least + 1 && it.2 == is_stray);
    aged.sort_by_key(|it| (it.0, it.1));
    let first =
        aged.chunk_by(|one, next| one.0 == next.0).flat_map(|it| it.iter().take(GROWING_PER_ROUND));
    let choices = first.map(|(at, .., terms)| (*at, terms.clone())).collect();
    if is_stray { Selection::Stray(choices) } else { Selection::Growing(choices) }
}
