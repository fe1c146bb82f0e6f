//! Where results go: the standard output, and files that appear whole or not at all.

use crate::certificate::Findings;
use crate::report;
use crate::syntax::Diagnostic;
use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

/// Says one line on the standard error, and gives the exit status for a fault in the input.
pub fn complain(message: &str) -> u8 {
    let _ = writeln!(io::stderr(), "error: {message}");
    2
}

/// Prints the findings, and gives the exit status.
pub fn show(findings: &Findings, json: bool) -> u8 {
    let mut out =
        BufferedStandardStream::stdout(if io::stdout().is_terminal() { ColorChoice::Auto } else { ColorChoice::Never });
    let printed = match json {
        true => writeln!(out, "{:#}", report::json::document(findings)),
        false => report::terminal::print(&mut out, findings),
    };
    match printed.and_then(|()| out.flush()) {
        Ok(()) => report::exit_code(findings),
        Err(error) => complain(&format!("cannot write the results: {error}")),
    }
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
    file.write_all(bytes).and_then(|()| file.as_file().sync_all()).map_err(|error| fault(&error.kind()))?;
    file.persist(&target).map(drop).map_err(|error| fault(&error.error))
}

/// Writes a file that was asked for. A failure becomes one of the findings.
pub fn deliver(findings: &mut Findings, path: &Path, bytes: &[u8]) {
    let inputs: Vec<PathBuf> = findings.sources.files.iter().filter_map(|source| source.path.clone()).collect();
    if let Err(message) = write_file(path, bytes, &inputs) {
        findings.remarks.push(Diagnostic::error("file", None, message).into());
        findings.bad_input = true;
    }
}
