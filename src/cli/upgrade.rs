//! The command `upgrade`. Nothing in the old certificate is believed: it gives the sources, and the claims to compare.

use super::check::{Limits, engines};
use super::output::{deliver, emit, show, show_aside};
use crate::certificate::{self, FORMAT_VERSION, Offered};
use crate::elaborate::Sources;
use crate::findings::{ClaimId, Findings, Status};
use crate::logic::Set;
use crate::report::{self, one_line};
use crate::syntax::Diagnostic;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Upgrade {
    #[arg(value_name = "OLD.pcert")]
    certificate: PathBuf,
    /// Where to write the new certificate
    #[arg(short, long, value_name = "NEW.pcert")]
    output: PathBuf,
    /// Print one JSON document: that of the check, with `changes`
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    limits: Limits,
}

/// A claim that only one of the two certificates has.
struct Change {
    name: String,
    was_proved: bool,
    /// `None` if the sources no longer yield the claim.
    now: Option<Status>,
}

impl Change {
    fn words(&self) -> [&'static str; 2] {
        [if self.was_proved { "proved" } else { "not covered" }, self.now.map_or("gone", Status::word)]
    }
}

/// The claim that an old one has become. A module of format 1 is known by its number, which a reader may change: if
/// that module has no such claim, the only one of the name will do.
fn successor(findings: &Findings, offered: &Offered, taken: &Set<ClaimId>) -> Option<ClaimId> {
    let (Offered::Named { claim, .. } | Offered::InUnit { claim, .. }) = offered;
    let all = findings.verdicts.keys().copied();
    let named = Vec::from_iter(all.filter(|&id| findings.claim(id).1.name == *claim && !taken.contains(&id)));
    match offered {
        Offered::Named { module, .. } => named.into_iter().find(|&id| findings.claim(id).0.name == *module),
        Offered::InUnit { unit, .. } => named.iter().copied().find(|id| id.0 == *unit || named.len() == 1),
    }
}

fn changes(findings: &Findings, old: &[Offered]) -> Vec<Change> {
    let (mut was_proved, mut changes) = (Set::default(), Vec::new());
    for offered in old {
        match (successor(findings, offered, &was_proved), offered) {
            (Some(id), _) => _ = was_proved.insert(id),
            (None, Offered::Named { module, claim }) if !module.is_empty() => {
                changes.push(Change { name: format!("{module}.{claim}"), was_proved: true, now: None })
            }
            (None, Offered::Named { claim, .. } | Offered::InUnit { claim, .. }) => {
                changes.push(Change { name: claim.clone(), was_proved: true, now: None })
            }
        }
    }
    for (id, verdict) in &findings.verdicts {
        let (was_proved, now) = (was_proved.contains(id), verdict.status());
        if was_proved != (now == Status::Proved) {
            changes.push(Change { name: findings.name(*id), was_proved, now: Some(now) });
        }
    }
    changes
}

/// 0 if the new certificate has all that the old one had. What neither of them covers does not count.
fn exit_code(changes: &[Change]) -> u8 {
    let lost = || changes.iter().filter(|change| change.was_proved);
    match lost().all(|change| change.now == Some(Status::Unknown)) {
        _ if lost().next().is_none() => 0,
        true => 3,
        false => 1,
    }
}

impl Upgrade {
    pub fn run(&self) -> u8 {
        let bytes = std::fs::read(&self.certificate).map_err(|error| error.to_string());
        let old = match bytes.and_then(|bytes| certificate::open(&bytes)) {
            Ok(old) => old,
            Err(why) => {
                let error =
                    Diagnostic::error("file", None, format!("cannot read `{}`: {why}", self.certificate.display()));
                return show(&Findings::of_bad_input(Sources::default(), [error]), self.json);
            }
        };
        let mut findings = crate::prove::check(old.sources, &self.limits.apply(), &engines(), &|_| ());
        if !findings.bad_input {
            let bytes = findings.certificate();
            deliver(&mut findings, &self.output, &bytes, std::slice::from_ref(&self.certificate));
        }
        if findings.bad_input {
            return show(&findings, self.json);
        }
        let changes = changes(&findings, &old.claims);
        let text = if self.json {
            let mut document = report::json::document(&findings);
            let change = |each: &Change| json!({ "name": each.name, "was": each.words()[0], "now": each.words()[1] });
            document["changes"] = changes.iter().map(change).collect();
            report::printable_json(&format!("{document:#}\n"))
        } else {
            show_aside(&findings);
            let line =
                |each: &Change| format!("{}: was {}\n", one_line(&each.name), each.words().join(", and is now "));
            let lines: String = changes.iter().map(line).collect();
            let proved = findings.verdicts.values().filter(|verdict| verdict.status() == Status::Proved).count();
            let (from, count) = (old.format, changes.len());
            format!("{lines}From format {from} to format {FORMAT_VERSION}: {proved} proved, {count} changed.\n")
        };
        match emit(None, text.as_bytes(), &[]) {
            0 => exit_code(&changes),
            fault => fault,
        }
    }
}
