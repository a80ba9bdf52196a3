//! `mcmt-ls bench`: time and peak memory of whole processes, beside a peer's.

mod measure;

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use mcmt_ide::verdict::words::printable;
use serde::Serialize;
use serde_json::json;

use self::measure::{Measurement, measure};
use super::arguments::{BenchArguments, PlainFormat};
use super::{Failure, Status, files};
use crate::worker::own_executable;

/// `check` enforces the limit itself, and is killed only if it overstays by this much.
const GRACE: Duration = Duration::from_secs(5);

#[derive(Serialize)]
struct Run {
    verdict: String,
    seconds: f64,
    mebibytes: f64,
}

impl Run {
    fn is_decided(&self) -> bool {
        matches!(self.verdict.as_str(), "safe" | "unsafe")
    }

    fn columns(&self) -> String {
        format!("{:<8}{:>9.3}{:>8.1}", self.verdict, self.seconds, self.mebibytes)
    }
}

#[derive(Serialize)]
struct Row {
    file: String,
    #[serde(flatten)]
    ours: Run,
    peer: Option<Run>,
    peer_flags: Option<String>,
    /// Ours over the peer's, where both gave the same verdict.
    time_ratio: Option<f64>,
    memory_ratio: Option<f64>,
}

impl Row {
    fn disagrees(&self) -> bool {
        let differs = |peer: &Run| peer.is_decided() && peer.verdict != self.ours.verdict;
        self.ours.is_decided() && self.peer.as_ref().is_some_and(differs)
    }
}

pub fn run(arguments: &BenchArguments) -> Result<Status, Failure> {
    if arguments.paths.iter().any(|path| files::is_standard_input(path)) {
        return Err(Failure::new("each run reads its spec again, so `bench` cannot take `-`"));
    }
    let specs = files::specs(&arguments.paths, None)?;
    let table = arguments.peer_table.as_deref().map(read_flags).transpose()?.unwrap_or_default();
    let width = specs.iter().map(|path| path.as_os_str().len()).max().unwrap_or(0);
    let mut output = std::io::stdout().lock();
    if arguments.format == PlainFormat::Human {
        let heading = |tool: &str| format!("{tool:<8}{:>9}{:>8}", "seconds", "MiB");
        let peer = arguments.peer.as_ref().map(|_| format!("  {}  time ratio", heading("peer")));
        writeln!(output, "{:width$}  {}{}", "file", heading("mcmt-ls"), peer.unwrap_or_default())?;
    }
    let mut rows = Vec::new();
    for spec in &specs {
        let listed = spec.canonicalize().ok().and_then(|path| table.get(&path));
        let row = run_both(
            arguments,
            spec,
            listed.or(arguments.peer_flags.as_ref()).map_or("", |it| it),
        )?;
        match arguments.format {
            PlainFormat::Json => writeln!(output, "{}", json!(row))?,
            PlainFormat::Human => writeln!(output, "{}", line(&row, width))?,
        }
        rows.push(row);
    }
    let summary = Summary::of(&rows);
    match arguments.format {
        PlainFormat::Json => writeln!(output, "{}", json!({ "summary": summary }))?,
        PlainFormat::Human => writeln!(output, "\n{}", summary.sentences())?,
    }
    Ok(Status::Success)
}

fn run_both(arguments: &BenchArguments, spec: &Path, flags: &str) -> Result<Row, Failure> {
    let limit = arguments.timeout;
    let mut check = Command::new(own_executable());
    check.args(["check", "--format", "json", "--timeout", &limit.as_secs_f64().to_string(), "--"]);
    let ours = median(arguments.runs, check.arg(spec), limit + GRACE, our_verdict)?;
    let peer = arguments.peer.as_ref().map(|binary| {
        let mut command = Command::new(binary);
        median(
            arguments.runs,
            command.args(flags.split_whitespace()).arg(spec),
            limit,
            peer_verdict,
        )
    });
    let peer = peer.transpose()?;
    let comparable = peer.as_ref().filter(|peer| peer.is_decided() && peer.verdict == ours.verdict);
    Ok(Row {
        file: spec.display().to_string(),
        time_ratio: comparable.map(|peer| ours.seconds / peer.seconds),
        memory_ratio: comparable.map(|peer| ours.mebibytes / peer.mebibytes),
        peer_flags: peer.as_ref().map(|_| flags.to_owned()),
        ours,
        peer,
    })
}

/// The run of median time. A run that decides nothing is not repeated.
fn median(
    runs: u32,
    command: &mut Command,
    limit: Duration,
    verdict_of: fn(&str) -> String,
) -> Result<Run, Failure> {
    let mut results: Vec<Run> = Vec::new();
    while results.is_empty() || results.len() < runs as usize && results.iter().all(Run::is_decided)
    {
        let Measurement { output, elapsed, peak_bytes } = measure(command, limit)
            .map_err(|error| Failure::at("run", Path::new(command.get_program()), &error))?;
        results.push(Run {
            verdict: if elapsed >= limit { "timeout".to_owned() } else { verdict_of(&output) },
            seconds: elapsed.as_secs_f64(),
            mebibytes: peak_bytes as f64 / f64::from(1 << 20),
        });
    }
    results.sort_by(|left, right| left.seconds.total_cmp(&right.seconds));
    Ok(results.swap_remove(results.len() / 2))
}

fn our_verdict(output: &str) -> String {
    let report = output.lines().find_map(|line| line.parse::<serde_json::Value>().ok());
    report.as_ref().and_then(|report| report["verdict"].as_str()).unwrap_or("crash").to_owned()
}

/// The last `safe` or `unsafe` that the peer prints as a word of its own, in either case.
fn peer_verdict(output: &str) -> String {
    let words = output.split_whitespace().rev().map(|word| {
        word.trim_matches(|character: char| character.is_ascii_punctuation()).to_lowercase()
    });
    let mut verdicts = words.filter(|word| word == "safe" || word == "unsafe");
    verdicts.next().unwrap_or_else(|| "unknown".to_owned())
}

/// The peer's flags by file, from the columns `file` (relative to the table) and `peer_flags`.
fn read_flags(table: &Path) -> Result<HashMap<PathBuf, String>, Failure> {
    let text =
        std::fs::read_to_string(table).map_err(|error| Failure::at("read", table, &error))?;
    let mut rows = text.lines().map(|line| line.split('\t').collect::<Vec<_>>());
    let header = rows.next().unwrap_or_default();
    let column = |name: &str| {
        let position = header.iter().position(|heading| *heading == name);
        position.ok_or_else(|| Failure::new(format!("{} has no column `{name}`", table.display())))
    };
    let (file, flags) = (column("file")?, column("peer_flags")?);
    let folder = table.parent().unwrap_or(Path::new(""));
    let entries = rows.filter_map(|row| {
        let path = folder.join(row.get(file)?).canonicalize().ok()?;
        Some((path, (*row.get(flags).unwrap_or(&"")).to_owned()))
    });
    Ok(entries.collect())
}

fn line(row: &Row, width: usize) -> String {
    let mut line = format!("{:width$}  {}", printable(&row.file), row.ours.columns());
    if let Some(peer) = &row.peer {
        let ratio = match row.time_ratio {
            Some(ratio) => format!("{ratio:.3}"),
            None if row.disagrees() => "DISAGREE".to_owned(),
            None => "-".to_owned(),
        };
        let flags = printable(row.peer_flags.as_deref().unwrap_or_default());
        line += format!("  {}  {ratio:>10}  {flags}", peer.columns()).trim_end();
    }
    line
}

#[derive(Serialize)]
struct Summary {
    files: usize,
    decided: usize,
    seconds: f64,
    peer_decided: Option<usize>,
    compared: usize,
    disagreements: usize,
    /// Geometric means over the files compared.
    time_ratio: Option<f64>,
    memory_ratio: Option<f64>,
}

impl Summary {
    fn of(rows: &[Row]) -> Summary {
        let peers: Vec<&Run> = rows.iter().filter_map(|row| row.peer.as_ref()).collect();
        Summary {
            files: rows.len(),
            decided: rows.iter().filter(|row| row.ours.is_decided()).count(),
            seconds: rows.iter().map(|row| row.ours.seconds).sum(),
            peer_decided: (!peers.is_empty())
                .then(|| peers.iter().filter(|peer| peer.is_decided()).count()),
            compared: rows.iter().filter(|row| row.time_ratio.is_some()).count(),
            disagreements: rows.iter().filter(|row| row.disagrees()).count(),
            time_ratio: geometric_mean(rows.iter().filter_map(|row| row.time_ratio)),
            memory_ratio: geometric_mean(rows.iter().filter_map(|row| row.memory_ratio)),
        }
    }

    fn sentences(&self) -> String {
        let Summary { files, decided, seconds, compared, disagreements, .. } = self;
        let mut text = format!("mcmt-ls decided {decided} of {files}, in {seconds:.2} s in all.");
        if let Some(decided) = self.peer_decided {
            text += &format!(" The peer decided {decided}, and disagreed on {disagreements}.");
        }
        if let (Some(time), Some(memory)) = (self.time_ratio, self.memory_ratio) {
            text += &format!(
                "\nOurs over the peer's, as geometric means of the {compared} with one verdict: \
                 time {time:.3}, memory {memory:.3}."
            );
        }
        text
    }
}

fn geometric_mean(ratios: impl Iterator<Item = f64>) -> Option<f64> {
    let logarithms: Vec<f64> = ratios.map(f64::ln).collect();
    (!logarithms.is_empty())
        .then(|| (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_peer_has_the_last_word() {
        assert_eq!(peer_verdict("node 1: unsafe[1]\nThe system is SAFE\n"), "safe");
        assert_eq!(peer_verdict("safe so far\nUNSAFE !"), "unsafe");
        assert_eq!(peer_verdict("cannot read safe.cub"), "unknown");
    }

    #[test]
    fn ratios_average_geometrically() {
        assert!((geometric_mean([0.5, 8.0].into_iter()).unwrap() - 2.0).abs() < 1e-9);
        assert_eq!(geometric_mean(std::iter::empty()), None);
    }
}
