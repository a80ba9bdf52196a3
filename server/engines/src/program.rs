//! A view of a system as a program.

use mcmt_system::System;

/// Whether the system is a sequential program rather than a protocol.
pub fn applies(system: &System) -> bool {
    system.transitions.iter().all(|transition| transition.parameters.is_empty())
}
