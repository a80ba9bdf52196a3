//! The backward search itself, one depth at a time.

use mcmt_search::{Answer, Reason, Task};
use mcmt_system::{Stats, TransitionId};
use rustc_hash::FxHashSet;

use super::closure::Closure;
use super::literal::Cube;
use super::runs::run_along;
use super::steps::Steps;
use super::terms::Terms;
use super::tuning::{MOST_NODES, MOST_SPURIOUS_PATHS};
use super::visited::Visited;

struct Node {
    cube: Cube,
    /// The step that leads from here into a visited node. A bad cube has none.
    next: Option<(TransitionId, usize)>,
    /// Whether the properties already say that it is unreachable.
    is_stated: bool,
}

pub fn search(task: Task, terms: &Terms) -> Result<Answer, Answer> {
    let (mut steps, mut visited) = (Steps::new(terms), Visited::default());
    let proved = task.board.proved().into_iter().flat_map(|lemma| steps.within(&lemma));
    proved.chain(steps.impossible()).for_each(|cube| visited.insert(&cube));
    let (mut nodes, mut frontier) = (Vec::<Node>::new(), Vec::new());
    for pattern in task.bad {
        let (cubes, is_stated) = steps.around(pattern)?;
        frontier.extend(cubes.into_iter().map(|cube| Node { cube, next: None, is_stated }));
    }
    let (mut stats, mut spurious) = (Stats::default(), Vec::new());
    while !frontier.is_empty() {
        // The more general go first, to cover the others.
        frontier.sort_by_key(|node| (node.cube.rows, node.cube.literals.len()));
        let first = nodes.len();
        for node in frontier.drain(..) {
            task.checkpoint()?;
            let closure = Closure::new(terms).with(&node.cube.literals);
            if closure.is_none_or(|it| visited.covers(it, node.cube.rows)) {
                stats.deleted += 1;
                continue;
            }
            if steps.may_start_in(&node.cube) {
                let later = std::iter::successors(Some(&node), |it| Some(&nodes[it.next?.1]));
                let path: Vec<_> = later.clone().filter_map(|it| Some(it.next?.0)).collect();
                let rows = later.map(|it| it.cube.rows).fold(1, u8::max);
                stats.smt_calls += 1;
                task.board.report(stats);
                if let Some(trace) = run_along(task, &path, rows.into()) {
                    return Ok(Answer::Unsafe(trace));
                }
                // No proof can follow now, but a real bug still may.
                let is_universal =
                    |id: &TransitionId| task.system.transition(*id).guard.has_quantifier();
                spurious.push(
                    path.into_iter()
                        .find(is_universal)
                        .map_or(Reason::SpuriousPath, Reason::WeakenedGuard),
                );
                task.checkpoint()?;
                (spurious.len() < MOST_SPURIOUS_PATHS).then_some(()).ok_or(spurious[0])?;
            }
            visited.insert(&node.cube);
            nodes.push(node);
        }
        task.board.clear_steps(Some(stats.depth as u32).filter(|_| spurious.is_empty()));
        let mut seen = FxHashSet::default();
        for (position, node) in nodes.iter().enumerate().skip(first) {
            task.checkpoint()?;
            let new =
                steps.preimages(&node.cube)?.into_iter().filter(|it| seen.insert(it.1.clone()));
            frontier.extend(new.map(|(id, cube)| Node {
                cube,
                next: Some((id, position)),
                is_stated: false,
            }));
            (nodes.len() + frontier.len() < MOST_NODES)
                .then_some(())
                .ok_or(Reason::OutgrewLimits)?;
        }
        (stats.nodes, stats.depth) =
            (nodes.len() as u64, stats.depth + u64::from(!frontier.is_empty()));
        task.board.report(stats);
    }
    let lemmas = nodes.iter().filter(|node| !node.is_stated).map(|node| node.cube.lemma(terms));
    Ok(spurious
        .first()
        .map_or_else(|| Answer::Safe(lemmas.collect()), |reason| Answer::Unknown(*reason)))
}
