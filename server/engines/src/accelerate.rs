//! Acceleration of loops over arrays.

use mcmt_system::{Acceleration, System};

/// What can be said of each loop of the system. It asks no solver.
pub fn hints(_system: &System) -> Vec<Acceleration> {
    Vec::new()
}
