//! What a check or an audit finds. Every output is made from this.

mod cause;
mod changes;
mod grounds;
mod mutation;
mod requirements;
mod scenario;
mod verdict;

pub use crate::elaborate::ClaimId;
pub use cause::{Cause, LastStore, Stretch};
pub use changes::Changes;
pub use grounds::{Grounds, models};
pub use mutation::{Failure, Fault, Mutant, Mutation, Site};
pub use requirements::{Bearer, Listed, Requirement, ids};
pub use scenario::Scenario;
pub use verdict::{Reason, Status, Suggestion, Verdict};

use crate::annotated::{Claim, Module};
use crate::certificate::{Audit, HasRun, Writer, audit};
use crate::elaborate::{Script, Sources, sha256};
use crate::logic::{Map, Regions, Span};
use crate::syntax::Diagnostic;
use serde::Serialize;
use std::sync::Arc;

/// A diagnostic, with the states that show it.
#[derive(Clone, Debug)]
pub struct Remark {
    pub diagnostic: Diagnostic,
    pub scenario: Option<Scenario>,
}

impl From<Diagnostic> for Remark {
    fn from(diagnostic: Diagnostic) -> Remark {
        Remark { diagnostic, scenario: None }
    }
}

/// How many obligations an engine was asked about, and how many came from the cache instead.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Stats {
    pub searched: usize,
    pub cached: usize,
}

#[derive(Debug, Default)]
pub struct Findings {
    pub sources: Sources,
    pub script: Script,
    /// In the order of the script.
    pub verdicts: Map<ClaimId, Verdict>,
    pub remarks: Vec<Remark>,
    /// The units that the kernel has found to have a run, so that their axioms do not contradict each other.
    pub runs: Map<usize, HasRun>,
    /// By unit.
    pub regions: Map<usize, Regions>,
    pub stats: Stats,
    /// They come from a certificate.
    pub audited: bool,
    /// That certificate's format, and the SHA-256 of its modules and claims.
    pub format: Option<u32>,
    pub statement: Option<String>,
    /// The SHA-256 of the certificate that was written or audited, and the time for a report to give.
    pub certificate_sha256: Option<String>,
    pub date: Option<String>,
    /// The user's list of requirements, and what has changed since the certificate that the user names.
    pub listed: Option<Vec<Listed>>,
    pub since: Option<Changes>,
    pub mutation: Option<Mutation>,
    /// The input or the command line is at fault.
    pub bad_input: bool,
}

impl Findings {
    pub fn of_bad_input(sources: Sources, errors: impl IntoIterator<Item = Diagnostic>) -> Findings {
        let remarks = errors.into_iter().map(Remark::from).collect();
        Findings { sources, remarks, bad_input: true, ..Findings::default() }
    }

    /// The audit of a certificate.
    pub fn of_certificate(bytes: &[u8]) -> Findings {
        Findings { certificate_sha256: Some(sha256(bytes)), ..audit(bytes).into() }
    }

    pub fn claim(&self, (unit, index): ClaimId) -> (&Arc<Module>, &Claim) {
        let module = &self.script.units[unit].module;
        (module, &module.claims[index])
    }

    /// Records a verdict. One whose support is about something else is not proved.
    pub fn record(&mut self, id: ClaimId, mut verdict: Verdict) {
        let (module, claim) = self.claim(id);
        if verdict.outcome.as_ref().is_ok_and(|support| !support.backs(module.plain(), &claim.plain().assertion)) {
            verdict.outcome = Err(Reason::new(Status::Unproved, "the kernel's theorem is not what the claim says"));
        }
        self.verdicts.insert(id, verdict);
    }

    /// Puts the verdicts in the order of the script. The two modules of an SMV file count as one.
    pub fn sort(&mut self) {
        let place = |(unit, index): ClaimId| match &self.script.units[unit].module {
            module if module.notation.as_is => (usize::MAX, module.claims[index].span, index),
            _ => (unit, Span::default(), index),
        };
        self.verdicts.sort_by_key(|&id, _| place(id));
    }

    pub fn name(&self, id: ClaimId) -> String {
        let (module, claim) = self.claim(id);
        module.claim_name(claim)
    }

    /// The names of the claims that have no verdict here, those of modules that are never used among them.
    pub fn not_covered(&self) -> Vec<String> {
        let left_out = self.script.listed_claims().filter(|id| !self.verdicts.contains_key(id));
        left_out
            .map(|id| self.name(id))
            .chain(self.script.unused_claims.iter().map(|claim| claim.name.clone()))
            .collect()
    }

    /// How many claims of the root files stand in modules that are never given their constants.
    pub fn unchecked(&self) -> usize {
        self.script.unused_claims.iter().filter(|claim| self.sources.roots.contains(&claim.span.file)).count()
    }

    /// The certificate of the proved claims.
    pub fn certificate(&self) -> Vec<u8> {
        let mut writer = Writer::new(&self.sources, &self.script, &self.runs);
        for (&id, verdict) in &self.verdicts {
            verdict.outcome.iter().for_each(|support| writer.claim(id, support));
        }
        writer.finish()
    }

    /// The claims of several audits together, or `None` if they are not all about the same sources.
    pub fn merge(audits: impl IntoIterator<Item = Findings>) -> Option<Findings> {
        let mut audits = audits.into_iter();
        let mut merged = audits.next()?;
        for audit in audits {
            merged.sources.differences(&audit.sources).is_empty().then_some(())?;
            for (id, verdict) in audit.verdicts {
                merged.verdicts.entry(id).or_insert(verdict);
            }
            merged.runs.extend(audit.runs);
        }
        merged.verdicts.sort_keys();
        Some(merged)
    }
}

impl From<Audit> for Findings {
    fn from(Audit { format, sources, script, statement, claims, runs, errors }: Audit) -> Findings {
        let remarks = errors.into_iter().map(Remark::from).collect();
        let mut findings =
            Findings { sources, script, remarks, runs, audited: true, format, statement, ..Findings::default() };
        for (id, support) in claims {
            let reason = |why: &str| Reason::new(Status::Unproved, format!("the kernel rejects the proof: {why}"));
            findings.record(id, support.map_err(|rejected| reason(rejected.0)).into());
        }
        findings.sort();
        findings
    }
}
