//! The options for reports, which `check` and `audit` share.

use super::output::{deliver, refusal};
use crate::elaborate::Sources;
use crate::findings::{Changes, Findings, Listed};
use crate::report;
use crate::syntax::Diagnostic;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

/// Fixes the date of a report, in seconds since 1970.
const DATE_VARIABLE: &str = "SOURCE_DATE_EPOCH";
const YEAR_10000: u64 = 253_402_300_800;

#[derive(clap::Args)]
pub struct Reports {
    /// Write the report for a reviewer: HTML, or Markdown if the name ends in .md; repeatable
    #[arg(long, value_name = "OUT.html")]
    report: Vec<PathBuf>,
    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "OUT.xml")]
    junit: Option<PathBuf>,
    /// Write the traces for a waveform viewer
    #[arg(long, value_name = "OUT.vcd")]
    vcd: Option<PathBuf>,
    /// Name the requirements of this list that have no claim
    #[arg(long, value_name = "LIST.csv")]
    requirements: Option<PathBuf>,
    /// Show what has changed since this certificate: claims, assumptions and sources
    #[arg(long, value_name = "OLD.pcert")]
    since: Option<PathBuf>,
}

/// What the options name, read before the work begins so that a fault in it costs no time.
pub struct Given {
    date: Option<String>,
    requirements: Option<Vec<Listed>>,
    earlier: Option<Findings>,
}

fn date() -> Result<String, String> {
    let time = match std::env::var_os(DATE_VARIABLE).filter(|fixed| !fixed.is_empty()) {
        None => SystemTime::now().max(SystemTime::UNIX_EPOCH),
        Some(fixed) => {
            let seconds = fixed.to_str().and_then(|own| own.parse().ok()).filter(|&seconds| seconds < YEAR_10000);
            SystemTime::UNIX_EPOCH
                + Duration::from_secs(
                    seconds.ok_or(format!("`{DATE_VARIABLE}` must be a number of seconds since 1970"))?,
                )
        }
    };
    Ok(humantime::format_rfc3339_seconds(time).to_string().replace('T', " at ").replace('Z', " UTC"))
}

fn earlier(path: &Path) -> Result<Findings, String> {
    let unreadable = |why: String| format!("cannot read `{}`: {why}", path.display());
    let bytes = std::fs::read(path).map_err(|error| unreadable(error.to_string()))?;
    let findings = Findings::of_certificate(&bytes);
    match findings.remarks.first().filter(|_| findings.script.units.is_empty()) {
        Some(remark) => Err(unreadable(remark.diagnostic.message.clone())),
        None => Ok(findings),
    }
}

impl Reports {
    fn outputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.report.iter().chain(&self.junit).chain(&self.vcd)
    }

    /// The files that the options read, and these.
    pub fn inputs(&self, others: &[PathBuf]) -> Vec<PathBuf> {
        others.iter().chain(&self.requirements).chain(&self.since).cloned().collect()
    }

    /// `certificate` is one more output, and `inputs` are what the command reads.
    pub fn read(&self, certificate: Option<&PathBuf>, inputs: &[PathBuf]) -> Result<Given, Box<Findings>> {
        let (outputs, inputs) = (Vec::from_iter(self.outputs().chain(certificate)), self.inputs(inputs));
        let list = |path: &PathBuf| {
            let mut sources = Sources::default();
            sources.add_root(path).and_then(|()| super::requirements::read(&sources.files[0]))
        };
        let given = || {
            for (at, &path) in outputs.iter().enumerate() {
                if outputs[..at].contains(&path) {
                    return Err(format!("`{}` is named for two outputs", path.display()));
                }
                refusal(path, Some(path) == certificate, false, &inputs).map_or(Ok(()), Err)?;
            }
            Ok(Given {
                date: (!self.report.is_empty()).then(date).transpose()?,
                requirements: self.requirements.as_ref().map(list).transpose()?,
                earlier: self.since.as_deref().map(earlier).transpose()?,
            })
        };
        given().map_err(|message| {
            Findings::of_bad_input(Sources::default(), [Diagnostic::error("file", None, message)]).into()
        })
    }

    pub fn write(&self, given: Given, findings: &mut Findings, inputs: &[PathBuf]) {
        findings.date = given.date;
        if !findings.script.units.is_empty() {
            findings.since = given.earlier.map(|old| Changes::between(&old, findings));
            given.requirements.into_iter().for_each(|list| findings.trace_to(list));
        }
        let is_markdown = |path: &Path| {
            path.extension().is_some_and(|end| end.eq_ignore_ascii_case("md") || end.eq_ignore_ascii_case("markdown"))
        };
        for path in self.outputs() {
            let text = match Some(path) {
                path if path == self.junit.as_ref() => report::junit::report(findings),
                path if path == self.vcd.as_ref() => report::vcd::dump(findings),
                _ if is_markdown(path) => report::markdown::report(findings),
                _ => report::html::report(findings),
            };
            deliver(findings, path, text.as_bytes(), &self.inputs(inputs));
        }
    }
}
