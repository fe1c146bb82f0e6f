//! Writes the certificate of what was proved, and joins the certificates of one script.

use super::file::{ClaimRecord, Contents, ModuleRecord, RunRecord, StepRecord, SupportRecord};
use super::{Derivation, Findings, Safety, Support};
use crate::kernel::Evidence;
use crate::logic::{Map, Set, TermTable};
use std::sync::Arc;

/// The certificate of the proved claims, with just the steps that they need.
pub fn write(findings: &Findings) -> Vec<u8> {
    let contents = Contents { sources: findings.sources.clone(), ..Contents::default() };
    let (terms, modules, steps, evidence, evidence_rows) = Default::default();
    let mut writer = Writer { findings, contents, terms, modules, steps, evidence, evidence_rows };
    for (&id, verdict) in &findings.verdicts {
        let support = match &verdict.outcome {
            Ok(Support::Theorem(derivation)) => SupportRecord::Step(writer.step(derivation)),
            Ok(Support::Runs(runs)) => {
                runs.iter().for_each(|each| _ = writer.module(&each.safety));
                SupportRecord::Runs(runs.iter().map(|each| RunRecord::of(&each.run)).collect())
            }
            Err(_) => continue,
        };
        writer.contents.claims.push(ClaimRecord { unit: id.0, name: findings.claim(id).1.name.clone(), support });
    }
    Contents { terms: writer.terms.rows, ..writer.contents }.to_bytes()
}

struct Writer<'a> {
    findings: &'a Findings,
    contents: Contents,
    terms: TermTable,
    /// The units that have been written.
    modules: Set<usize>,
    steps: Map<*const Derivation, usize>,
    /// Evidence is written once for all obligations of one shape.
    evidence: Set<Vec<u8>>,
    evidence_rows: Map<*const Evidence, usize>,
}

impl Writer<'_> {
    fn evidence(&mut self, evidence: &Arc<Evidence>) -> usize {
        *self.evidence_rows.entry(Arc::as_ptr(evidence)).or_insert_with(|| {
            let (row, new) =
                self.evidence.insert_full(postcard::to_stdvec(evidence).expect("every list knows its length"));
            self.contents.evidence.extend(new.then(|| evidence.clone()));
            row
        })
    }

    fn module(&mut self, safety: &Safety) -> usize {
        let unit = self.findings.script.unit_of(safety.proof.module());
        if !self.modules.insert(unit) {
            return unit;
        }
        for part in &safety.parts {
            self.module(part);
        }
        let range = safety.evidence.as_ref().map(|(with_parts, evidence)| (*with_parts, self.evidence(evidence)));
        let run = self.findings.runs.get(&unit).map(|replayed| RunRecord::of(&replayed.run));
        self.contents.modules.push(ModuleRecord { unit, range, run });
        unit
    }

    fn step(&mut self, derivation: &Arc<Derivation>) -> usize {
        if let Some(&row) = self.steps.get(&Arc::as_ptr(derivation)) {
            return row;
        }
        let premises = derivation.premises.iter().map(|premise| self.step(premise)).collect();
        let unit = self.module(&derivation.safety);
        let mut terms = std::mem::take(&mut self.terms);
        let rule =
            derivation.rule.convert(|&term| Some(terms.row(term) as usize), |evidence| Some(self.evidence(evidence)));
        self.terms = terms;
        self.contents.steps.extend(rule.map(|rule| StepRecord { unit, rule, premises }));
        *self.steps.entry(Arc::as_ptr(derivation)).or_insert(self.contents.steps.len() - 1)
    }
}

/// One certificate with the claims of several audited ones, or `None` if they are not all about the same sources.
pub fn merge(audits: impl IntoIterator<Item = Findings>) -> Option<Vec<u8>> {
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
    Some(write(&merged))
}
