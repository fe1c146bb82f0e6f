//! The commands `audit` and `merge`.

use super::output::{complain, show, write_file};
use super::read_sources;
use super::reports::Reports;
use crate::certificate::{self};
use crate::elaborate::Sources;
use crate::findings::{Findings, Remark};
use crate::report::exit_code;
use crate::syntax::Diagnostic;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Audit {
    #[arg(value_name = "CERT")]
    certificate: PathBuf,
    /// Also check that the certificate is about exactly this script and what it imports; once for each file checked
    #[arg(long, value_name = "FILE")]
    source: Vec<PathBuf>,
    /// Also fail if a claim is not covered, or no run of a module is shown
    #[arg(long)]
    strict: bool,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reports: Reports,
}

fn audit_file(path: &Path) -> Findings {
    match std::fs::read(path) {
        Ok(bytes) => Findings::of_certificate(&bytes),
        Err(error) => {
            let error = Diagnostic::error("file", None, format!("cannot read `{}`: {error}", path.display()));
            Findings { audited: true, ..Findings::of_bad_input(Sources::default(), [error]) }
        }
    }
}

impl Audit {
    pub fn run(&self) -> u8 {
        let inputs = [&self.source[..], std::slice::from_ref(&self.certificate)].concat();
        let given = match self.reports.read(None, &inputs) {
            Ok(given) => given,
            Err(fault) => return show(&Findings { audited: true, ..*fault }, self.json),
        };
        let mut findings = audit_file(&self.certificate);
        if exit_code(&findings) == 0 && findings.verdicts.is_empty() {
            findings.remarks.push(Diagnostic::error("no-claims", None, "the certificate holds no claim").into());
            findings.bad_input = true;
        }
        if !self.source.is_empty() && !findings.sources.files.is_empty() {
            match read_sources(&self.source, &Default::default()) {
                Ok(sources) => {
                    let errors = certificate::compare_sources(&findings.sources, sources);
                    findings.remarks.extend(errors.into_iter().map(Remark::from));
                }
                Err(unreadable) => (findings.bad_input, findings.remarks) = (true, unreadable.remarks),
            }
        }
        if self.strict {
            let errors = crate::report::strictly(&findings);
            findings.remarks.extend(errors.into_iter().map(Remark::from));
        }
        self.reports.write(given, &mut findings, &inputs);
        show(&findings, self.json)
    }
}

#[derive(clap::Args)]
pub struct Merge {
    #[arg(value_name = "CERT", required = true)]
    certificates: Vec<PathBuf>,
    /// Where to write the joint certificate
    #[arg(short, long, visible_alias = "certificate", value_name = "OUT.pcert")]
    output: PathBuf,
    /// Print one JSON document: the audit of the joint certificate
    #[arg(long)]
    json: bool,
}

impl Merge {
    pub fn run(&self) -> u8 {
        let mut audits = Vec::new();
        for path in &self.certificates {
            let mut audit = audit_file(path);
            if exit_code(&audit) != 0 {
                audit
                    .remarks
                    .push(Diagnostic::error("audit", None, format!("`{}` fails its audit", path.display())).into());
                return show(&audit, self.json);
            }
            audits.push(audit);
        }
        let merged = Findings::merge(audits)
            .map(|all| all.certificate())
            .ok_or_else(|| "the certificates are not all about the same sources".to_string());
        match merged.and_then(|bytes| write_file(&self.output, &bytes, &self.certificates).map(|()| bytes)) {
            Ok(bytes) => show(&Findings::of_certificate(&bytes), self.json),
            Err(message) if self.json => {
                show(&Findings::of_bad_input(Sources::default(), [Diagnostic::error("file", None, message)]), true)
            }
            Err(message) => complain(&message),
        }
    }
}
