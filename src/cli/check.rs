//! The commands `check` and `watch`.

use super::output::{deliver, emit, show};
use super::read_sources;
use super::reports::Reports;
use crate::elaborate::{Sources, Unsaved, sha256};
use crate::engine::{Engines, z3::Workers};
use crate::findings::Findings;
use crate::prove::{self, Progress, Settings};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Names another plantproof executable in which to run Z3.
const WORKER_VARIABLE: &str = "PLANTPROOF_WORKER";

#[derive(clap::Args)]
pub struct Check {
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    /// Write the certificate of the proved claims
    #[arg(long, value_name = "OUT.pcert")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    reports: Reports,
    /// Check only this claim and what it rests on; repeatable
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    remembering: Remembering,
    /// Print the facts that each step needs, those that it cites in vain, and the invariant that it has found
    #[arg(long)]
    suggest: bool,
    /// Check the I-th of N shares of the claims; join the certificates with `merge`
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    #[command(flatten)]
    program: super::Program,
}

#[derive(clap::Args)]
pub struct Remembering {
    /// Neither read nor write the cache
    #[arg(long)]
    no_cache: bool,
    /// Where the cache is [default: .plantproof beside the first file]
    #[arg(long, value_name = "FOLDER")]
    cache_dir: Option<PathBuf>,
}

impl Remembering {
    pub fn folder(&self, first: &Path) -> Option<PathBuf> {
        (!self.no_cache).then(|| self.cache_dir.clone().unwrap_or_else(|| first.with_file_name(".plantproof")))
    }
}

/// It draws nothing unless the standard error is a terminal.
pub fn progress_bar() -> ProgressBar {
    let bar = ProgressBar::with_draw_target(None, ProgressDrawTarget::stderr());
    if let (false, Ok(style)) =
        (bar.is_hidden(), ProgressStyle::with_template("{elapsed:>3} {bar:30} {pos}/{len} {wide_msg}"))
    {
        bar.set_style(style);
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

/// What the searches may take.
#[derive(clap::Args)]
pub struct Limits {
    /// The time for each obligation
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// The memory at which searches give up; those of one thread, or Z3, may hold a fifth of it
    #[arg(long, value_name = "MB", default_value = "4096", value_parser = clap::value_parser!(u64).range(1..))]
    memory: u64,
    /// How many obligations to search at a time [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
}

impl Limits {
    /// Sets the limit on memory, and gives the others.
    pub fn apply(&self) -> Settings {
        crate::engine::memory::limit_to(self.memory);
        let jobs = self.jobs.map_or(Settings::default().jobs, |jobs| jobs.get().min(1024));
        Settings { timeout: self.timeout, jobs, ..Settings::default() }
    }
}

pub fn engines() -> Engines {
    let program = std::env::var_os(WORKER_VARIABLE).map(PathBuf::from).or_else(|| std::env::current_exe().ok());
    Engines { z3: Workers::new(program.unwrap_or_else(|| "plantproof".into())) }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    const A_CENTURY: f64 = 3.2e9;
    let seconds = text.parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .map(|seconds| Duration::from_secs_f64(seconds.min(A_CENTURY)))
        .ok_or("expected a positive number of seconds")
}

pub fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    numbers.filter(|&(i, n)| i <= n && n > 0).ok_or("expected I/N, such as 2/8, with I from 1 to N")
}

impl Check {
    pub fn run(&self) -> u8 {
        self.once().0
    }

    /// Gives the exit status, and the files that were read.
    fn once(&self) -> (u8, Sources) {
        let given = match self.reports.read(self.certificate.as_ref(), &self.files) {
            Ok(given) => given,
            Err(fault) => return (show(&fault, self.json), Sources::default()),
        };
        let mut findings = self.findings();
        if let Some(path) = self.certificate.as_ref().filter(|_| !findings.bad_input) {
            let bytes = findings.certificate();
            let is_written = deliver(&mut findings, path, &bytes, &self.files);
            findings.certificate_sha256 = is_written.then(|| sha256(&bytes));
        }
        self.reports.write(given, &mut findings, &self.files);
        (show(&findings, self.json), findings.sources)
    }

    /// Checks again whenever a file that was read has changed, until it is stopped.
    pub fn watch(&self) -> u8 {
        loop {
            let (status, sources) = self.once();
            if sources.files.is_empty() && sources.missing.is_empty() {
                return status;
            } else if emit(None, if self.json { b"\n" } else { b"Waiting for a change.\n\n" }, &[]) != 0 {
                return 2;
            }
            while !sources.is_stale(&Unsaved::default()) {
                std::thread::sleep(Duration::from_millis(200));
            }
        }
    }

    fn findings(&self) -> Findings {
        let sources = match read_sources(&self.files, &self.program) {
            Ok(sources) => sources,
            Err(unreadable) => return *unreadable,
        };
        let settings = Settings {
            only: self.only.clone(),
            cache: self.remembering.folder(&self.files[0]),
            suggest: self.suggest,
            shard: self.shard,
            ..self.limits.apply()
        };
        let bar = progress_bar();
        let findings = prove::check(sources, &settings, &engines(), &|Progress { done, total, name, .. }| {
            bar.set_length(total as u64);
            bar.set_position(done as u64);
            bar.set_message(crate::report::one_line(name));
        });
        bar.finish_and_clear();
        findings
    }
}
