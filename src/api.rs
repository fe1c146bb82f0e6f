//! The public interface of the library.

use crate::findings::{Findings, Remark, Status, Verdict};
use crate::syntax::Severity;
use crate::{report, threads};

/// The verdict on one claim.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Claim {
    /// `Module.name`, `Module(cap=2).name`, or the name of a law.
    pub name: String,
    /// The verdict.
    pub status: Status,
    /// The axioms that its proof rests on, by their path from its module.
    pub assumptions: Vec<String>,
    /// The requirements of its own module that its proof rests on.
    pub requires: Vec<String>,
    /// Why it is not proved, if it is not.
    pub reason: Option<String>,
}

/// An error in the input, a finding about a module's health, or a fault in a certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it is an error or a warning.
    pub severity: Severity,
    /// Its kind, such as `out-of-range`.
    pub code: String,
    /// What is wrong.
    pub message: String,
    /// The file, and the line and column from 1.
    pub position: Option<(String, usize, usize)>,
}

/// The results of a check or an audit.
#[derive(Debug)]
pub struct Report(Findings);

impl Report {
    /// The claims, in the order of the script.
    pub fn claims(&self) -> Vec<Claim> {
        let claim = |(&id, verdict): (_, &Verdict)| Claim {
            name: self.0.name(id),
            status: verdict.status(),
            assumptions: verdict.assumptions(self.0.claim(id).0),
            requires: verdict.requires(self.0.claim(id).0),
            reason: verdict.outcome.as_ref().err().map(|reason| reason.message.clone()),
        };
        self.0.verdicts.iter().map(claim).collect()
    }

    /// The errors and warnings.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let sources = &self.0.sources;
        let diagnostic = |Remark { diagnostic, .. }: &Remark| Diagnostic {
            severity: diagnostic.severity,
            code: diagnostic.code.into(),
            message: diagnostic.message.clone(),
            position: diagnostic
                .span
                .map(|span| (sources.files[span.file].shown(), sources.position(span).0, sources.position(span).1)),
        };
        self.0.remarks.iter().map(diagnostic).collect()
    }

    /// The status with which the program would exit: 0 if all is proved.
    pub fn exit_code(&self) -> u8 {
        report::exit_code(&self.0)
    }

    /// The document that `--json` prints, traces included.
    pub fn to_json(&self) -> String {
        threads::deep(|| report::printable_json(&report::json::document(&self.0).to_string()))
    }

    /// The certificate of the proved claims.
    pub fn certificate(&self) -> Vec<u8> {
        threads::deep(|| self.0.certificate())
    }
}

/// Checks a certificate again, with no solver.
pub fn audit(certificate: &[u8]) -> Report {
    Report(threads::deep(|| Findings::of_certificate(certificate)))
}

#[cfg(feature = "engines")]
pub use checking::{Options, check};

#[cfg(feature = "engines")]
mod checking {
    use super::Report;
    use crate::engine::{Engines, z3::Workers};
    use crate::prove::{self, Settings};
    use std::path::{Path, PathBuf};
    use std::time::Duration;

    /// How to check. Start from `Options::default()`.
    #[derive(Clone, Debug)]
    #[non_exhaustive]
    pub struct Options {
        /// If not empty: just these claims, and what they rest on.
        pub only: Vec<String>,
        /// The time for each obligation.
        pub timeout: Duration,
        /// How many obligations to search at a time.
        pub jobs: usize,
        /// The folder of the cache. By default there is none.
        pub cache: Option<PathBuf>,
        /// The `plantproof` executable, in which Z3 runs as a child process. By default it is looked for on the path.
        /// Scripts with finite types alone do not need it.
        pub worker: PathBuf,
    }

    impl Default for Options {
        fn default() -> Options {
            let Settings { only, timeout, jobs, cache, .. } = Settings::default();
            Options { only, timeout, jobs, cache, worker: "plantproof".into() }
        }
    }

    /// Checks the claims of some scripts. A fault in a script is a diagnostic of the report.
    pub fn check(files: &[impl AsRef<Path>], options: &Options) -> Report {
        let files: Vec<PathBuf> = files.iter().map(|file| file.as_ref().to_owned()).collect();
        let Options { only, timeout, jobs, cache, worker } = options.clone();
        let timeout = timeout.min(Duration::from_secs(u32::MAX.into()));
        let settings = Settings { only, timeout, jobs: jobs.max(1), cache, ..Settings::default() };
        let engines = Engines { z3: Workers::new(worker) };
        Report(crate::threads::deep(|| match crate::cli::read_sources(&files, &Default::default()) {
            Ok(sources) => prove::check(sources, &settings, &engines, &|_| ()),
            Err(unreadable) => *unreadable,
        }))
    }
}
