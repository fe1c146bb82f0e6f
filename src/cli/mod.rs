//! The command line.

mod audit;
#[cfg(feature = "engines")]
mod check;
mod output;

use crate::certificate::Findings;
use crate::elaborate::Sources;
use crate::syntax::Diagnostic;
use clap::{CommandFactory, Parser, Subcommand};
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

/// Proves a plant and its control software safe, part by part.
#[derive(Parser)]
#[command(name = "plantproof", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "Exit status: 0 all is proved; 1 a claim, a module or an audit fails; \
                           2 the input is at fault; 3 a claim is unknown.";

#[derive(Subcommand)]
enum Command {
    /// Check every claim of some scripts
    #[cfg(feature = "engines")]
    Check(check::Check),
    /// Check a certificate again, with no solver
    Audit(audit::Audit),
    /// Join the certificates of the shards of one check
    Merge(audit::Merge),
    #[cfg(feature = "engines")]
    #[command(hide = true)]
    Z3Worker,
}

/// Runs the program with these arguments, the first of which is its name.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    let command = match Arguments::try_parse_from(&arguments) {
        Ok(parsed) => parsed.command,
        Err(error) => return usage(&error, &arguments).into(),
    };
    ExitCode::from(crate::threads::deep(|| match &command {
        #[cfg(feature = "engines")]
        Command::Check(check) => check.run(),
        Command::Audit(audit) => audit.run(),
        Command::Merge(merge) => merge.run(),
        #[cfg(feature = "engines")]
        Command::Z3Worker => u8::from(crate::engine::smt::serve().is_err()),
    }))
}

/// Prints help, the version, or what is wrong with the command line.
fn usage(error: &clap::Error, arguments: &[OsString]) -> u8 {
    if arguments.get(1).is_some_and(|word| word == "check") && Arguments::command().find_subcommand("check").is_none() {
        return output::complain("this plantproof was built without its engines, and can only audit");
    } else if error.use_stderr() && arguments.iter().any(|argument| argument == "--json") {
        let text = error.to_string();
        let message = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        return output::show(
            &Findings::of_bad_input(Sources::default(), [Diagnostic::error("usage", None, message)]),
            true,
        );
    }
    let _ = error.print();
    if error.use_stderr() { 2 } else { 0 }
}

/// The root files, and an error for each that cannot be read.
pub(crate) fn read_sources(files: &[PathBuf]) -> Result<Sources, Box<Findings>> {
    let mut sources = Sources::default();
    let errors: Vec<String> = files.iter().filter_map(|file| sources.add_root(file).err()).collect();
    match errors.is_empty() {
        true => Ok(sources),
        false => {
            Err(Findings::of_bad_input(sources, errors.into_iter().map(|error| Diagnostic::error("file", None, error)))
                .into())
        }
    }
}
