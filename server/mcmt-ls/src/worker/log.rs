//! The worker's log, which `MCMT_LOG` turns on.

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::time::uptime;
use tracing_subscriber::prelude::*;

/// The variable holds a level, or levels by module, as in `info,mcmt_protocols=debug`. A value that
/// names no level, such as `1`, means `info`.
pub fn start() {
    let Some(setting) = std::env::var_os("MCMT_LOG") else { return };
    let setting = setting.to_string_lossy();
    let names_level = ["warn", "info", "debug", "trace"].iter().any(|it| setting.contains(it));
    let targets = setting.parse::<Targets>().ok().filter(|_| names_level);
    let targets = targets.unwrap_or_else(|| Targets::new().with_default(LevelFilter::INFO));
    let lines = tracing_subscriber::fmt::layer().with_timer(uptime()).with_target(false);
    let _ = tracing_subscriber::registry()
        .with(lines.with_writer(std::io::stderr))
        .with(targets)
        .try_init();
}
