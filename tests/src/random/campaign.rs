//! Giving many specs to the binary, and counting how it fares.

use std::fmt;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

use super::judge::{Judgement, judge};
use super::mutate::reductions;
use super::{Spec, Style, generate};

pub struct Campaign {
    pub binary: PathBuf,
    /// More options for `check`.
    pub options: Vec<String>,
}

/// A spec as it is given to the binary.
#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub spec: Spec,
    pub style: Style,
    /// Declarations that follow the spec.
    pub appendix: String,
}

/// A case that was not simply decided.
pub struct Fault {
    pub case: Case,
    pub judgement: Judgement,
}

#[derive(Default)]
pub struct Tally {
    pub safe: usize,
    pub refuted: usize,
    pub faults: Vec<Fault>,
}

impl Case {
    pub fn new(name: impl Into<String>, spec: &Spec, style: Style) -> Case {
        Case { name: name.into(), spec: spec.clone(), style, appendix: String::new() }
    }

    /// The random spec of a seed, in one of its languages. One in four is scrambled.
    pub fn random(seed: u64) -> Case {
        let spec = generate(seed);
        let languages: Vec<_> = spec.languages().collect();
        let language = languages[seed as usize % languages.len()];
        let style = match seed / 2 % 4 {
            0 => Style::scrambled(&spec, language, seed),
            _ => Style::plain(&spec, language),
        };
        Case::new(format!("seed{seed}"), &spec, style)
    }

    pub fn file_name(&self) -> String {
        format!("{}.{}", self.name, self.style.language.extension())
    }

    pub fn text(&self) -> String {
        self.style.print(&self.spec) + &self.appendix
    }
}

impl Campaign {
    /// The report on each of the files, which are given by their names and texts.
    pub fn reports(&self, files: impl ExactSizeIterator<Item = (String, String)>) -> Vec<Value> {
        let (folder, count) = (tempfile::tempdir().expect("a temporary folder"), files.len());
        let mut command = Command::new(&self.binary);
        command.args(["check", "--format", "json"]).args(&self.options);
        for (position, (name, text)) in files.enumerate() {
            let path = folder.path().join(format!("{position}-{name}"));
            std::fs::write(&path, text).expect("a spec can be written");
            command.arg(path);
        }
        let output = command.output().expect("the binary runs");
        let reports: Vec<Value> =
            serde_json::Deserializer::from_slice(&output.stdout).into_iter().flatten().collect();
        assert_eq!(reports.len(), count, "{}", String::from_utf8_lossy(&output.stderr));
        reports
    }

    /// The report on each case, and what the oracle makes of it.
    pub fn run(&self, cases: &[Case]) -> Vec<(Value, Judgement)> {
        let reports = self.reports(cases.iter().map(|case| (case.file_name(), case.text())));
        let judged = |(report, case): (Value, &Case)| {
            let judgement = judge(&case.spec, &case.style, &report);
            (report, judgement)
        };
        reports.into_iter().zip(cases).map(judged).collect()
    }

    pub fn tally(&self, cases: &[Case], tally: &mut Tally) {
        for ((_, judgement), case) in self.run(cases).into_iter().zip(cases) {
            tally.safe += usize::from(judgement == Judgement::Safe);
            tally.refuted += usize::from(matches!(
                judgement,
                Judgement::Unsafe(_) | Judgement::Roundabout { .. }
            ));
            if !matches!(judgement, Judgement::Safe | Judgement::Unsafe(_)) {
                tally.faults.push(Fault { case: case.clone(), judgement });
            }
        }
    }

    /// Takes parts out of the spec for as long as the same kind of fault stays.
    pub fn shrink(&self, mut fault: Fault) -> Fault {
        let mut position = 0;
        while let Some(spec) = reductions(&fault.case.spec).into_iter().nth(position) {
            let mut style = fault.case.style.clone();
            if spec.transitions.len() < style.transitions.len() {
                style.transitions = (0..spec.transitions.len()).collect();
            }
            let case = Case { spec, style, ..fault.case.clone() };
            let (_, judgement) = self.run(std::slice::from_ref(&case)).remove(0);
            match std::mem::discriminant(&judgement) == std::mem::discriminant(&fault.judgement) {
                true => fault = Fault { case, judgement },
                false => position += 1,
            }
        }
        fault
    }
}

impl Tally {
    fn count(&self, is_counted: fn(&Judgement) -> bool) -> usize {
        self.faults.iter().filter(|fault| is_counted(&fault.judgement)).count()
    }

    pub fn wrong(&self) -> usize {
        self.count(|it| matches!(it, Judgement::Wrong(_)))
    }

    pub fn unknown(&self) -> usize {
        self.count(|it| matches!(it, Judgement::Unknown(_)))
    }

    pub fn roundabout(&self) -> usize {
        self.count(|it| matches!(it, Judgement::Roundabout { .. }))
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (Tally { safe, refuted, .. }, wrong, unknown) = (self, self.wrong(), self.unknown());
        let all = safe + refuted + wrong + unknown;
        write!(
            f,
            "{all} specs: {safe} safe, {refuted} unsafe ({} not by a shortest trace), {unknown} unknown, {wrong} wrong; {:.2}% decided",
            self.roundabout(),
            100.0 * (safe + refuted) as f64 / all.max(1) as f64
        )
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {:?}", self.case.file_name(), self.judgement)
    }
}
