//! The command `mutate`.

use super::check::{Limits, Remembering, engines, progress_bar, shard};
use super::output::{emit, show};
use super::read_sources;
use super::reports::Reports;
use crate::prove::{self, Settings};
use crate::report;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Mutate {
    file: PathBuf,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    /// Seed the I-th of N shares of the faults
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Exit with 1 if the claims catch less than this share of the faults
    #[arg(long, value_name = "PERCENT", default_value = "0", value_parser = clap::value_parser!(u8).range(..=100))]
    at_least: u8,
    #[command(flatten)]
    reports: Reports,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    remembering: Remembering,
    #[command(flatten)]
    program: super::Program,
}

impl Mutate {
    pub fn run(&self) -> u8 {
        let files = std::slice::from_ref(&self.file);
        let (given, sources) =
            match self.reports.read(None, files).and_then(|given| Ok((given, read_sources(files, &self.program)?))) {
                Ok(read) => read,
                Err(fault) => return show(&fault, self.json),
            };
        let (settings, engines) =
            (Settings { cache: self.remembering.folder(&self.file), ..self.limits.apply() }, engines());
        // The mutants are checked with one job each, and use only what was found so.
        let mut findings = prove::check(sources, &Settings { jobs: 1, ..settings.clone() }, &engines, &|_| ());
        if report::exit_code(&findings) != 0 {
            let why = "a fault shows only where all is proved without it, so none was seeded";
            findings.remarks.extend(
                (!findings.bad_input).then(|| crate::syntax::Diagnostic::warning("not-mutated", None, why).into()),
            );
            return show(&findings, self.json);
        }
        let bar = progress_bar();
        let mutation =
            crate::mutate::mutate(&findings, &Settings { shard: self.shard, ..settings }, &engines, &|done, total| {
                bar.set_length(total as u64);
                bar.set_position(done as u64);
            });
        bar.finish_and_clear();
        let falls_short = 100 * mutation.caught() < usize::from(self.at_least) * mutation.mutants.len();
        let text = report::mutation::text(&findings, &mutation);
        findings.mutation = Some(mutation);
        self.reports.write(given, &mut findings, files);
        let status =
            if self.json || findings.bad_input { show(&findings, self.json) } else { emit(None, text.as_bytes(), &[]) };
        status.max(u8::from(falls_short))
    }
}
