//! The limits and the heuristics of the search over a database.

use std::time::Duration;

use mcmt_search::Heuristic;

pub const MOST_ROWS: usize = 12;
pub const MOST_NODES: usize = 200_000;
/// The branches of one pre-image, and the nodes of one formula.
pub const MOST_CASES: usize = 20_000;
pub const MOST_TRANSLATED: u32 = 200_000;
pub const MOST_SPURIOUS_PATHS: usize = 200;
/// A run along a path is looked for with up to so many rows more than its cubes have.
pub const SPARE_ROWS: usize = 2;
pub const PROPAGATION_ROUNDS: usize = 4;
/// How long the bounded search leaves Z3 to the backward one.
pub const HEAD_START: Duration = Duration::from_millis(40);

/// A cube is dropped also if it takes several visited ones to cover it.
pub const JOINT_COVER: Heuristic = Heuristic::named("database.joint_cover");
