//! Undefined behaviour, and assertions that no run reaches.

use mcmt_analysis::c::{Check, Checks, Fault, Mishap, Operator, Site};
use mcmt_analysis::{Code, Diagnostic};
use mcmt_system::{PropertyId, Verdict};

use crate::verdict::{Claim, Report, words};

/// What is known of a kind of undefined behaviour in the whole program.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presence {
    Absent,
    Unsettled,
    Found,
}

fn code_of(fault: Fault) -> Code {
    match fault {
        Fault::Overflow => Code::Overflow,
        Fault::OutOfBounds => Code::OutOfBounds,
        Fault::DivisionByZero => Code::DivisionByZero,
        Fault::BadShift => Code::BadShift,
        Fault::NullPointer | Fault::FreedPointer => Code::BadPointer,
    }
}

pub(super) fn fault_name(fault: Fault) -> &'static str {
    match fault {
        Fault::Overflow => "overflow",
        Fault::OutOfBounds => "subscript out of bounds",
        Fault::DivisionByZero => "division by zero",
        Fault::BadShift => "bad shift",
        Fault::NullPointer => "use of a null pointer",
        Fault::FreedPointer => "use after free",
    }
}

/// What went wrong, as a clause: "2147483647 + 1 overflows a signed 32-bit integer".
pub(super) fn mishap_text(fault: Fault, site: &Site, mishap: &Mishap) -> String {
    let text = match mishap {
        Mishap::Subscript { cell, index, length: Some(length) } if !index.is_negative() => {
            let noun = if length.to_i64() == Some(1) { "cell" } else { "cells" };
            format!("`{cell}` lies past the end of an array of {length} {noun}")
        }
        Mishap::Subscript { cell, .. } => format!("`{cell}` lies before the array's start"),
        Mishap::Pointer => match fault {
            Fault::NullPointer => "this uses a pointer that is null, or was never set",
            Fault::FreedPointer => {
                "this uses a pointer to what has been freed, or frees what was not allocated"
            }
            _ => "this reaches outside the object that the pointer belongs to",
        }
        .to_owned(),
        Mishap::Operation { operator, integer, left, right } => {
            let is_count_valid =
                right.to_i64().is_some_and(|it| (0..integer.bits.into()).contains(&it));
            let cause = match fault {
                Fault::DivisionByZero => "divides by zero".to_owned(),
                Fault::BadShift if !is_count_valid => {
                    format!("shifts by a count outside 0 to {}", integer.bits - 1)
                }
                _ if *operator == Operator::ShiftLeft && left.is_negative() => {
                    "shifts a negative value".to_owned()
                }
                _ => format!("overflows a signed {}-bit integer", integer.bits),
            };
            format!("{left} {} {right} {cause}", operator.symbol())
        }
    };
    site.header.iter().fold(text, |text, header| format!("in {header}, {text}"))
}

impl<'a> Report<'a> {
    fn checks(&self) -> Option<&'a Checks> {
        Some(self.program()?.checks())
    }

    /// The report on the system whose properties are the checks.
    pub(in crate::verdict) fn of_checks(&self) -> Option<Report<'a>> {
        let (system, source_map) =
            (&self.system.checks.as_ref()?.system, &self.checks()?.source_map);
        Some(Report { system, source_map, outcome: self.outcome.checks.as_ref()?, ..*self })
    }

    fn each_check(
        &self,
    ) -> impl Iterator<Item = (PropertyId, &'a Check, Option<&'a Verdict>)> + use<'a> {
        let (list, report) = (self.checks().into_iter().flat_map(|it| &it.list), self.of_checks());
        (0..)
            .map(PropertyId)
            .zip(list)
            .map(move |(id, check)| (id, check, report.and_then(|it| it.verdict(id))))
    }

    /// The checks that a run with undefined behaviour refutes, in the order of the text.
    pub fn faults(&self) -> Vec<Claim> {
        let found = self
            .each_check()
            .filter(|it| matches!(it, (_, Check::Fault(..), Some(Verdict::Unsafe(_)))));
        let mut claims: Vec<_> = found.map(|(id, ..)| Claim::Check(id)).collect();
        claims.sort_by_key(|claim| self.place(*claim).span);
        claims
    }

    pub(in crate::verdict) fn fault_of(&self, check: PropertyId) -> Option<(Fault, &'a Site)> {
        match self.checks()?.list.get(check.0 as usize)? {
            Check::Fault(fault, site) => Some((*fault, site)),
            Check::Reach(_) => None,
        }
    }

    /// The code of the diagnostic that tells of a claim's trace.
    pub fn code_of(&self, claim: Claim) -> Option<Code> {
        match claim {
            Claim::Property(_) => Some(Code::Unsafe),
            Claim::Hint(_) => Some(Code::FalseHint),
            Claim::Goal(_) => Some(Code::Reached),
            Claim::Induction(_) => Some(Code::NotInductive),
            Claim::Simulation => None,
            Claim::Check(check) => Some(code_of(self.fault_of(check)?.0)),
        }
    }

    /// What goes wrong at the end of a check's run.
    pub(super) fn mishap(&self, check: PropertyId) -> Option<String> {
        let ((fault, site), report) = (self.fault_of(check)?, self.of_checks()?);
        let run = report.program()?.retell(report.counterexample(Claim::Property(check))?)?;
        Some(mishap_text(fault, site, run.mishap.as_ref()?))
    }

    /// Each kind of undefined behaviour, by its code. `None` unless the spec is a C program.
    pub fn undefined_behaviour(&self) -> Option<Vec<(Code, Presence)>> {
        let Checks { kinds, unchecked, .. } = self.checks()?;
        let mut codes: Vec<_> = kinds.iter().map(|fault| code_of(*fault)).collect();
        codes.dedup();
        let presence = |code: Code| {
            let own =
                self.each_check().filter(|(_, check, _)| check.fault().map(code_of) == Some(code));
            let presences = own.map(|(.., verdict)| match verdict {
                Some(Verdict::Safe(_)) => Presence::Absent,
                Some(Verdict::Unsafe(_)) => Presence::Found,
                Some(Verdict::Unknown(_)) | None => Presence::Unsettled,
            });
            let is_unchecked = unchecked.iter().any(|fault| code_of(*fault) == code);
            let least = if is_unchecked { Presence::Unsettled } else { Presence::Absent };
            (code, presences.fold(least, Presence::max))
        };
        Some(codes.into_iter().map(presence).collect())
    }

    pub(in crate::verdict) fn undefined_behaviour_notes(&self) -> Vec<String> {
        let Some(kinds) = self.undefined_behaviour() else { return Vec::new() };
        let listed = |(wanted, title): (Presence, &str)| {
            let codes: Vec<_> =
                kinds.iter().filter(|it| it.1 == wanted).map(|it| it.0.as_str()).collect();
            (!codes.is_empty()).then(|| format!("{title}: {}", codes.join(", ")))
        };
        let titles = [
            (Presence::Found, "found"),
            (Presence::Unsettled, "not settled"),
            (Presence::Absent, "proved absent"),
        ];
        let parts: Vec<_> = titles.into_iter().filter_map(listed).collect();
        let mut notes = vec![format!("undefined behaviour {}", parts.join("; "))];
        if kinds.iter().any(|(_, presence)| *presence != Presence::Absent) {
            notes.push("past undefined behaviour, the verdict keeps signed values exact and gives arrays every cell".to_owned());
        }
        notes
    }

    pub(in crate::verdict) fn check_diagnostics(&self) -> Vec<Diagnostic> {
        let diagnostic = |(id, check, verdict): (PropertyId, &Check, Option<&Verdict>)| {
            let claim = Claim::Check(id);
            let span = self.place(claim).keyword;
            match (check, verdict?) {
                (Check::Fault(fault, _), Verdict::Unsafe(_)) => {
                    let cause = self.mishap(id).unwrap_or_else(|| fault_name(*fault).to_owned());
                    let message =
                        format!("{} has undefined behaviour: {cause}", self.run_phrase(claim));
                    Some(self.with_steps(
                        Diagnostic::new(code_of(*fault), span, words::printable(&message)),
                        claim,
                    ))
                }
                (Check::Reach(_), Verdict::Safe(_)) => {
                    let message = "no run gets to this assertion, so its proof says nothing";
                    Some(Diagnostic::new(Code::UnreachableAssertion, span, message))
                }
                _ => None,
            }
        };
        self.each_check().filter_map(diagnostic).collect()
    }
}
