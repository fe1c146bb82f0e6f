//! Where results go: the standard output, and files that appear whole or not at all.

use crate::elaborate::{Language, Source, Sources};
use crate::findings::Findings;
use crate::report;
use crate::syntax::Diagnostic;
use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

const MODEL: &str = "a model of another tool";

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

/// What a file is, if it is one that somebody has written. A shell's `*` can make such a file the name of an output.
fn kind_of_source(source: &Source) -> Option<&'static str> {
    let has_modules = || {
        let (tree, errors) = crate::syntax::parse(0, &source.text);
        errors.is_empty() && !tree.items.is_empty()
    };
    let is_plc = crate::plc::is_code(crate::plc::File { index: 0, name: &source.name, text: &source.text });
    match source.language() {
        _ if source.text.trim().is_empty() => None,
        _ if source.extension() == "proof" || has_modules() => Some("a script"),
        _ if is_plc => Some("a PLC program"),
        _ if source.text.contains("<condODEsys") => Some("a file of equations"),
        Language::Smv | Language::Aiger | Language::SpaceEx => Some(MODEL),
        _ => None,
    }
}

/// Why an output may not go to this file, if it may not. Only a certificate replaces a certificate, and only a model that
/// is exported replaces a model.
pub fn refusal(path: &Path, is_certificate: bool, is_model: bool, inputs: &[PathBuf]) -> Option<String> {
    let target = path.canonicalize().ok()?;
    let why = if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        "one of the inputs"
    } else {
        let mut sources = Sources::default();
        target.is_file().then(|| sources.add_root(&target).ok())??;
        match crate::certificate::is_certificate(&sources.files[0].bytes) {
            true => (!is_certificate).then_some("a certificate")?,
            false => kind_of_source(&sources.files[0]).filter(|&kind| !(is_model && kind == MODEL))?,
        }
    };
    Some(format!("cannot write `{}`: it is {why}", path.display()))
}

/// Writes an output, unless it would replace what it should not.
pub fn write_file(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<(), String> {
    refusal(path, crate::certificate::is_certificate(bytes), false, inputs).map_or_else(|| replace(path, bytes), Err)
}

/// Writes a file atomically, whatever it was.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<(), String> {
    let fault = |error: &dyn std::fmt::Display| format!("cannot write `{}`: {error}", path.display());
    // Through a link, it is the file behind it that is replaced.
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if target.exists() && !target.is_file() {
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

/// Writes a file that was asked for, and says whether it did. A failure becomes one of the findings.
pub fn deliver(findings: &mut Findings, path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> bool {
    let written = write_file(path, bytes, &[&findings.sources.paths(), inputs].concat());
    if let Err(message) = &written {
        findings.remarks.push(Diagnostic::error("file", None, message).into());
        findings.bad_input = true;
    }
    written.is_ok()
}
