//! Heuristics that can be switched off, to measure what each is worth.

use std::sync::LazyLock;

/// The names in `MCMT_WITHOUT`, which has commas between them.
static SWITCHED_OFF: LazyLock<Vec<String>> = LazyLock::new(|| {
    let names = std::env::var("MCMT_WITHOUT").unwrap_or_default();
    names.split(',').filter(|name| !name.is_empty()).map(str::to_owned).collect()
});

/// A part of an engine that makes it faster or lets it decide more, and that it is correct without.
/// Each is a constant in its engine's `tuning.rs`, where `scripts/ablation` finds it.
#[derive(Debug, Clone, Copy)]
pub struct Heuristic(&'static str);

impl Heuristic {
    /// The name is the engine's, a dot, and what the heuristic does: `explore.symmetry`. An engine's name
    /// alone stands for all of it.
    pub const fn named(name: &'static str) -> Heuristic {
        Heuristic(name)
    }

    pub fn is_on(self) -> bool {
        !SWITCHED_OFF.iter().any(|name| name == self.0)
    }
}
