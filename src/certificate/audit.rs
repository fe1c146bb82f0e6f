//! The audit: elaborates the embedded sources, and has the kernel make every theorem again.
//!
//! What a claim says comes from the sources alone. The rest of the file is advice on how to derive it.

use super::file::{ClaimRecord, Contents, ModuleRecord, RunRecord, StepRecord, SupportRecord};
use super::{ClaimId, Derivation, Findings, Reason, Replayed, Safety, Status, Support};
use crate::elaborate::{Script, Sources, elaborate, theory};
use crate::kernel::{Checked, Rejected};
use crate::logic::{ClaimKind, Map, Term, TermTable};
use crate::syntax::Diagnostic;
use std::sync::Arc;

const DANGLING: Rejected = Rejected("an index points to nothing");

pub fn audit(bytes: &[u8]) -> Findings {
    let mut findings = Findings { audited: true, ..Findings::default() };
    if let Err(message) = replay(bytes, &mut findings) {
        findings.remarks.push(Diagnostic::error("audit", None, message).into());
    }
    findings
}

fn replay(bytes: &[u8], findings: &mut Findings) -> Result<(), String> {
    let mut contents = Contents::from_bytes(bytes)?;
    findings.sources = std::mem::take(&mut contents.sources).sealed().ok_or(DANGLING.0)?;
    findings.script = elaborate(&mut findings.sources).map_err(|errors| {
        findings.remarks.extend(errors.into_iter().map(Into::into));
        "the sources in the certificate are not a valid script"
    })?;
    for source in findings.sources.files.iter().filter(|source| source.built_in) {
        if theory(&source.name) != Some(&source.text) {
            let message = format!("the certificate's `{}` is not the one that is built into this program", source.name);
            findings.remarks.push(Diagnostic::warning("other-theory", None, message).into());
        }
    }
    let terms = TermTable::read(&contents.terms).map_err(|_| "a term in the certificate is ill-formed")?;
    let mut auditor =
        Auditor { script: &findings.script, contents: &contents, terms, modules: Map::default(), steps: Vec::new() };
    for record in &contents.modules {
        let safety = auditor.module(record).map_err(|rejected| format!("range safety is not shown: {}", rejected.0))?;
        auditor.modules.insert(record.unit, safety);
        if let Some(run) = &record.run {
            let run = auditor.run(record.unit, run, Term::truth(true));
            findings.runs.insert(record.unit, run.map_err(|rejected| format!("a run is rejected: {}", rejected.0))?);
        }
    }
    for record in &contents.steps {
        let step = auditor.step(record);
        auditor.steps.push(step);
    }
    let mut verdicts = Map::default();
    for record in &contents.claims {
        let id = auditor.claim_id(record).ok_or_else(|| format!("the script has no claim `{}`", record.name))?;
        let rejected =
            |rejected: Rejected| Reason::new(Status::Unproved, format!("the kernel rejects the proof: {}", rejected.0));
        verdicts.insert(id, auditor.support(id, &record.support).map_err(rejected));
    }

    verdicts.into_iter().for_each(|(id, outcome)| findings.record(id, outcome.into()));
    findings.sort();
    Ok(())
}

struct Auditor<'a> {
    script: &'a Script,
    contents: &'a Contents,
    terms: Vec<Term>,
    modules: Map<usize, Arc<Safety>>,
    steps: Vec<Checked<Arc<Derivation>>>,
}

impl Auditor<'_> {
    fn safety(&self, unit: usize) -> Checked<&Arc<Safety>> {
        self.modules.get(&unit).ok_or(Rejected("the range safety of a module is not proved"))
    }

    fn module(&self, record: &ModuleRecord) -> Checked<Arc<Safety>> {
        let module = &self.script.units.get(record.unit).ok_or(DANGLING)?.module;
        let parts = module.parts.iter().map(|part| self.safety(self.script.unit_of(&part.module)).cloned());
        let evidence = |(with_parts, row): (bool, usize)| Some((with_parts, self.contents.evidence.get(row)?.clone()));
        let range = record.range.map(|range| evidence(range).ok_or(DANGLING)).transpose()?;
        Safety::new(module, parts.collect::<Checked<_>>()?, range)
    }

    fn run(&self, unit: usize, record: &RunRecord, formula: Term) -> Checked<Replayed> {
        let safety = self.safety(unit)?;
        let run = record.run(safety.proof.module()).ok_or(DANGLING)?;
        Replayed::new(safety, run, formula)
    }

    /// Only earlier steps exist yet, so no lemma can rest on itself.
    fn earlier(&self, row: usize) -> Checked<Arc<Derivation>> {
        self.steps.get(row).cloned().unwrap_or(Err(Rejected("a premise is no earlier step")))
    }

    fn step(&self, record: &StepRecord) -> Checked<Arc<Derivation>> {
        let rule =
            record.rule.convert(|&row| self.terms.get(row).copied(), |&row| self.contents.evidence.get(row).cloned());
        let premises = record.premises.iter().map(|&row| self.earlier(row)).collect::<Checked<_>>()?;
        Derivation::new(self.safety(record.unit)?, rule.ok_or(DANGLING)?, premises)
    }

    fn claim_id(&self, record: &ClaimRecord) -> Option<ClaimId> {
        let claims = &self.script.units.get(record.unit)?.module.claims;
        Some((record.unit, claims.iter().position(|claim| claim.name == record.name && claim.kind != ClaimKind::Hint)?))
    }

    fn support(&self, (unit, index): ClaimId, record: &SupportRecord) -> Checked<Support> {
        match record {
            SupportRecord::Runs(runs) => {
                let wanted = self.script.units[unit].module.claims[index].wanted_of_runs();
                let runs = runs.iter().zip(wanted).map(|(run, formula)| self.run(unit, run, formula));
                runs.collect::<Checked<_>>().map(Support::Runs)
            }
            SupportRecord::Step(row) => self.earlier(*row).map(Support::Theorem),
        }
    }
}

/// An error for each way in which these files, with what they import, are not the sources of the audit.
pub fn compare_sources(audit: &Findings, mut on_disk: Sources) -> Vec<Diagnostic> {
    // Elaborating brings in the imports. Whether the files are valid does not matter: if they differ, that is said.
    on_disk.options = audit.sources.options.clone();
    let _ = elaborate(&mut on_disk);
    let error = |name: String| Diagnostic::error("source", None, format!("the certificate is not about this `{name}`"));
    on_disk.differences(&audit.sources).into_iter().map(error).collect()
}
