//! The findings of a check or an audit, for people and for programs.

mod audit;
pub mod cause;
mod details;
mod document;
mod granted;
pub mod html;
pub mod json;
pub mod junit;
mod legend;
pub mod markdown;
pub mod mutation;
mod outline;
mod scans;
mod summary;
mod table;
pub mod terminal;
mod text;
pub mod vcd;

pub use audit::strictly;
pub use text::{escaped, one_line, printable, printable_json};

use crate::findings::{Findings, Status};
use crate::syntax::Severity;

/// The exit status that `interface` in the book describes.
pub fn exit_code(findings: &Findings) -> u8 {
    let statuses = || findings.verdicts.values().map(|verdict| verdict.status());
    let has_error = findings.remarks.iter().any(|remark| remark.diagnostic.severity == Severity::Error);
    match () {
        () if findings.bad_input => 2,
        () if has_error
            || statuses().any(|status| matches!(status, Status::Refuted | Status::Unproved | Status::Vacuous)) =>
        {
            1
        }
        () if statuses().any(|status| status == Status::Unknown) => 3,
        () => 0,
    }
}

const MAX_NAMES: usize = 12;

fn list(names: &[String]) -> String {
    match names.len().checked_sub(MAX_NAMES).filter(|&more| more > 1) {
        Some(more) => format!("{}, and {more} more", names[..MAX_NAMES].join(", ")),
        None => names.join(", "),
    }
}

/// " (plant.proof:12)", or nothing.
fn whereabouts(findings: &Findings, span: Option<crate::logic::Span>) -> String {
    span.map_or(String::new(), |span| format!(" ({})", one_line(&audit::place(findings, span))))
}

/// "1 claim", "2 claims".
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// What is known about whether the axioms of a module contradict each other.
#[derive(Clone, Copy, PartialEq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
enum Consistency {
    ByConstruction,
    ShownByARun,
    NotShown,
}

impl Consistency {
    fn of(findings: &Findings, unit: usize) -> Consistency {
        match findings.runs.get(&unit) {
            Some(has_run) if has_run.run.is_some() => Consistency::ShownByARun,
            Some(_) => Consistency::ByConstruction,
            None => Consistency::NotShown,
        }
    }

    fn sentence(self, module: &crate::annotated::Module) -> &'static str {
        match self {
            Consistency::ShownByARun if module.dense_delay().is_some() => {
                "a run on which time diverges shows that its axioms and its model are consistent"
            }
            Consistency::NotShown if module.dense_delay().is_some() => {
                "NO run on which time diverges shows that its axioms and its model are consistent"
            }
            Consistency::ByConstruction => "it is made of rules alone, so it has a run",
            Consistency::ShownByARun => "a run shows that its axioms and its model are consistent",
            Consistency::NotShown => "NO run shows that its axioms and its model are consistent",
        }
    }
}

/// The ranges that a module's theorems assume, as they are declared.
fn assumed_ranges(module: &crate::annotated::Module) -> Vec<String> {
    module.assumed_ranges().iter().map(|signal| format!("{signal}: {}", signal.ty())).collect()
}

/// Whether it has an `init` or a `trans`, or ensures a requirement from an axiom. No certificate shows that these leave a
/// next state.
fn may_get_stuck(findings: &Findings, unit: usize) -> bool {
    let module = &findings.script.units[unit].module;
    let mut ensuring = (0..module.claims.len()).filter(|&index| module.claims[index].ensures().is_some());
    let verdict = ensuring.find_map(|index| findings.verdicts.get(&(unit, index)));
    !module.inits.is_empty()
        || !module.transitions.is_empty()
        || verdict.is_some_and(|own| !own.assumptions(module).is_empty())
}

/// The modules under the proved claims that may get stuck.
fn with_constraints(findings: &Findings) -> Vec<String> {
    let mut open: crate::logic::Set<usize> = findings.verdicts.keys().map(|id| id.0).collect();
    let (mut names, mut done) = (Vec::new(), 0);
    while let Some(&unit) = open.get_index(done) {
        let module = &findings.script.units[unit].module;
        open.extend(module.parts.iter().map(|part| findings.script.unit_of(&part.module)));
        names.extend(may_get_stuck(findings, unit).then(|| module.title().into()));
        done += 1;
    }
    names
}

/// The first given state in which a run gets where a `reachable` claim says.
fn reached_at(claim: &crate::annotated::Claim, run: &crate::logic::Run) -> Option<usize> {
    run.values(claim.formula.operands()[0]).iter().position(|value| *value == Some(crate::logic::Value::Bool(true)))
}

/// What the readings of its programs take for granted, but for what the module's own notes say already.
fn granted(module: &crate::annotated::Module) -> Option<String> {
    let all = module.granted();
    let rest = &all[if module.notation.cycle.is_some() { 2 } else { 0 }..];
    (!rest.is_empty()).then(|| format!("Taken for granted: {}.", rest.join("; ")))
}
