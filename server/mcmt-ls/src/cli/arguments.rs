//! The command line's grammar and help.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint, value_parser};
use mcmt_analysis::c::{DataModel, Options};
use mcmt_analysis::{Code, Language, Severity};
use mcmt_engines::simulate::LARGEST_SIZE;

use crate::worker::Limits;

/// Verifies array-based systems for any number of processes, and array programs for any length.
///
/// Reads MCMT (.in, .mcmt), Cubicle (.cub) and C (.c). With no command it is a language server.
#[derive(Parser)]
#[command(name = "mcmt-ls", version, args_conflicts_with_subcommands = true)]
pub struct Arguments {
    /// Speak the Language Server Protocol on standard input and output (the default)
    #[arg(long)]
    pub stdio: bool,
    /// Some editors pass this. The server ends when its input does, so it needs no process to watch.
    #[arg(long = "clientProcessId", hide = true)]
    pub client_process: Option<String>,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Verify specs: find a run that breaks each property, or the invariant that proves it
    #[command(
        after_help = "Exit status: 0 safe, 1 unsafe or a denied warning, 2 error, 3 unknown."
    )]
    Check(CheckArguments),
    /// Show one run of a spec, taken at random or steered by you
    Simulate(SimulateArguments),
    /// Lay out MCMT and Cubicle specs, in place
    Format(FormatArguments),
    /// Measure time and peak memory on specs, beside another checker if one is given
    Bench(BenchArguments),
    /// Check that this installation can find Z3 and prove a small spec
    Health,
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args)]
pub struct Inputs {
    /// Specs, folders that hold specs, or `-` for the standard input
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// The language of the specs [default: by the extension, else by the content]
    #[arg(long, value_parser = language())]
    pub language: Option<Language>,
}

#[derive(Args)]
pub struct CheckArguments {
    #[command(flatten)]
    pub inputs: Inputs,
    /// The form of the report
    #[arg(long, value_enum, default_value = "human")]
    pub format: ReportFormat,
    /// Report only problems: no proofs and no hints
    #[arg(long, short)]
    pub quiet: bool,
    /// Exit with 1 on a warning of this code; may be repeated
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = problem)]
    pub deny: Vec<Code>,
    /// Wall-clock time for each file
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Cores to use [default: every core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    pub jobs: Option<u16>,
    /// Cap on the memory of the solving process
    #[arg(long, value_name = "MIB", default_value_t = Limits::default().mebibytes)]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    pub memory: u64,
    /// Run one engine in place of the portfolio
    #[arg(long, value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(mcmt_engines::portfolio::engine_names()))]
    pub engine: Option<String>,
    /// Write the proof of a safe spec as SMT-LIB 2.6
    #[arg(long, value_name = "PATH", conflicts_with = "no_verify")]
    pub certificate: Option<PathBuf>,
    /// Write a C file that supplies the inputs on which a C program fails, or else has undefined behaviour
    #[arg(long, value_name = "PATH", conflicts_with = "no_verify")]
    pub harness: Option<PathBuf>,
    /// Write the traces as one page that stands alone
    #[arg(long, value_name = "PATH", conflicts_with = "no_verify")]
    pub html: Option<PathBuf>,
    /// Check syntax, types and lints only
    #[arg(long)]
    pub no_verify: bool,
    #[command(flatten)]
    pub compiler: CompilerArguments,
}

#[derive(Args)]
#[command(next_help_heading = "C programs")]
pub struct CompilerArguments {
    /// Look for headers in this folder too; may be repeated
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    include_paths: Vec<PathBuf>,
    /// Define a macro; may be repeated
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// The widths of the integer types: `long` has 64 bits or 32
    #[arg(long, value_name = "MODEL", default_value = "lp64", value_parser = data_model())]
    data_model: DataModel,
}

impl CompilerArguments {
    /// The headers of the standard input are looked for in the current folder, as a compiler does.
    pub fn options(&self, file: &Path) -> Options {
        let (include_paths, defines) = (self.include_paths.clone(), self.defines.clone());
        Options { data_model: self.data_model, file: Some(file.to_owned()), include_paths, defines }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum ReportFormat {
    Human,
    Json,
    Sarif,
}

#[derive(Args)]
pub struct SimulateArguments {
    /// An MCMT or Cubicle spec, or `-` for the standard input
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub path: PathBuf,
    /// The language of the spec [default: by the extension, else by the content]
    #[arg(long, value_parser = language())]
    pub language: Option<Language>,
    /// The number of processes and of each sort's values, or of one sort's; may be repeated [default: 3]
    #[arg(long, value_name = "[SORT=]N", value_delimiter = ',', value_parser = size)]
    pub size: Vec<Size>,
    /// The steps to take at random [default: 20, or 0 with --interactive]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(..=10_000))]
    pub steps: Option<u16>,
    /// The same seed gives the same run
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,
    /// List the enabled steps, and read a choice, `back` or `quit`
    #[arg(long, short)]
    pub interactive: bool,
    /// The form of the report
    #[arg(long, value_enum, default_value = "human")]
    pub format: PlainFormat,
}

#[derive(Clone)]
pub struct Size {
    /// `None` stands for the processes and every sort.
    pub sort: Option<String>,
    pub count: u32,
}

#[derive(Args)]
pub struct FormatArguments {
    #[command(flatten)]
    pub inputs: Inputs,
    /// Change nothing; list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    pub check: bool,
}

#[derive(Args)]
pub struct BenchArguments {
    /// Specs, or folders that hold specs
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// The form of the report
    #[arg(long, value_enum, default_value = "human")]
    pub format: PlainFormat,
    /// Wall-clock time for each run
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    pub timeout: Duration,
    /// Run each tool this often on each file, and report the run of median time
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..))]
    pub runs: u32,
    /// Another checker, run as `BINARY FLAGS FILE`
    #[arg(long, value_name = "BINARY", value_hint = ValueHint::ExecutablePath)]
    pub peer: Option<PathBuf>,
    /// The peer's flags, separated by spaces
    #[arg(long, value_name = "FLAGS", requires = "peer", allow_hyphen_values = true)]
    pub peer_flags: Option<String>,
    /// The peer's flags by file: tab-separated, with the columns `file` and `peer_flags`
    #[arg(long, value_name = "TSV", requires = "peer")]
    pub peer_table: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum PlainFormat {
    Human,
    Json,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse().ok().and_then(Limits::time).ok_or("expected a positive number of seconds")
}

fn size(text: &str) -> Result<Size, String> {
    let (sort, count) =
        text.rsplit_once('=').map_or((None, text), |(sort, it)| (Some(sort.to_owned()), it));
    let count = count.parse().ok().filter(|count| (1..=LARGEST_SIZE).contains(count));
    count
        .map(|count| Size { sort, count })
        .ok_or(format!("expected a size from 1 to {LARGEST_SIZE}"))
}

fn language() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::ALL.map(Language::id))
        .try_map(|id| Language::from_id(&id).ok_or("there is no such language"))
}

fn data_model() -> impl TypedValueParser<Value = DataModel> {
    PossibleValuesParser::new(DataModel::ALL.map(DataModel::as_str))
        .try_map(|name| DataModel::named(&name).ok_or("there is no such data model"))
}

/// An error's code is accepted too, since an error fails the check in any case.
fn problem(text: &str) -> Result<Code, String> {
    let fault = match text.parse::<Code>() {
        Ok(code) if code.severity() <= Severity::Warning => return Ok(code),
        Ok(code) => format!("`{}` is not a warning", code.as_str()),
        Err(fault) => fault,
    };
    let warnings = Code::ALL.iter().filter(|code| code.severity() == Severity::Warning);
    let warnings: Vec<_> = warnings.map(|code| code.as_str()).collect();
    Err(format!("{fault}\n  [warnings: {}]", warnings.join(", ")))
}
