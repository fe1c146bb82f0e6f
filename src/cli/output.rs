//! Where results go: the standard output, and files that appear whole or not at all.

use crate::findings::Findings;
use crate::report;
use crate::syntax::Diagnostic;
use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// Says one line on the standard error, and gives the exit status for a fault in the input.
pub fn complain(message: &str) -> u8 {
    let _ = writeln!(io::stderr(), "error: {}", report::one_line(message));
    2
}

/// Prints the findings, and gives the exit status.
pub fn show(findings: &Findings, json: bool) -> u8 {
    let mut out =
        BufferedStandardStream::stdout(if io::stdout().is_terminal() { ColorChoice::Auto } else { ColorChoice::Never });
    let printed = match json {
        true => writeln!(out, "{}", report::printable_json(&format!("{:#}", report::json::document(findings)))),
        false => report::terminal::print(&mut out, findings),
    };
    match printed.and_then(|()| out.flush()) {
        Ok(()) => report::exit_code(findings),
        Err(error) => complain(&format!("cannot write the results: {error}")),
    }
}

/// Prints the errors and warnings on the standard error, and gives the exit status.
pub fn show_aside(findings: &Findings) -> u8 {
    let mut out =
        BufferedStandardStream::stderr(if io::stderr().is_terminal() { ColorChoice::Auto } else { ColorChoice::Never });
    let _ = report::terminal::print_messages(&mut out, findings).and_then(|()| out.flush());
    report::exit_code(findings)
}

/// Writes a result to a file, or else to the standard output. Gives the exit status.
pub fn emit(path: Option<&Path>, bytes: &[u8], inputs: &[PathBuf]) -> u8 {
    let written = match path {
        Some(path) => write_file(path, bytes, inputs),
        None => io::stdout()
            .write_all(bytes)
            .and_then(|()| io::stdout().flush())
            .map_err(|error| format!("cannot write the results: {error}")),
    };
    written.map_or_else(|message| complain(&message), |()| 0)
}

/// Writes a file atomically, unless it is one of the inputs.
pub fn write_file(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<(), String> {
    let fault = |error: &dyn std::fmt::Display| format!("cannot write `{}`: {error}", path.display());
    // Through a link, it is the file behind it that is replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(fault(&"it is one of the inputs"));
    } else if target.exists() && !target.is_file() {
        return std::fs::write(&target, bytes).map_err(|error| fault(&error));
    }
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = builder.tempfile_in(folder).map_err(|error| fault(&error.kind()))?;
    if let Ok(old) = target.metadata() {
        let _ = file.as_file().set_permissions(old.permissions());
    }
    file.write_all(bytes).and_then(|()| file.as_file().sync_all()).map_err(|error| fault(&error.kind()))?;
    file.persist(&target).map(drop).map_err(|error| fault(&error.error))
}

/// The files that `check` and `audit` can both write.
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
}

impl Reports {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.report.iter().chain(&self.junit).chain(&self.vcd)
    }

    pub fn write(&self, findings: &mut Findings, inputs: &[PathBuf]) {
        let is_markdown = |path: &Path| {
            path.extension().is_some_and(|end| end.eq_ignore_ascii_case("md") || end.eq_ignore_ascii_case("markdown"))
        };
        for path in self.paths() {
            let text = match Some(path) {
                path if path == self.junit.as_ref() => report::junit::report(findings),
                path if path == self.vcd.as_ref() => report::vcd::dump(findings),
                _ if is_markdown(path) => report::markdown::report(findings),
                _ => report::html::report(findings),
            };
            deliver(findings, path, text.as_bytes(), inputs);
        }
    }
}

/// Writes a file that was asked for. A failure becomes one of the findings.
pub fn deliver(findings: &mut Findings, path: &Path, bytes: &[u8], inputs: &[PathBuf]) {
    if let Err(message) = write_file(path, bytes, &[&findings.sources.paths(), inputs].concat()) {
        findings.remarks.push(Diagnostic::error("file", None, message).into());
        findings.bad_input = true;
    }
}
