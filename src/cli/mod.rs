//! The command line.

mod audit;
mod author;
#[cfg(feature = "engines")]
mod check;
#[cfg(feature = "engines")]
mod export;
#[cfg(feature = "engines")]
mod infer;
mod init;
mod load;
#[cfg(feature = "engines")]
mod mutate;
mod output;
mod reports;
mod requirements;
#[cfg(feature = "engines")]
mod scans;
#[cfg(feature = "engines")]
mod simulate;
mod spreadsheet;
#[cfg(feature = "engines")]
mod upgrade;

pub(crate) use load::{Program, read_sources};

use crate::elaborate::Sources;
use crate::findings::Findings;
use crate::syntax::Diagnostic;
use clap::{CommandFactory, Parser, Subcommand};
use std::ffi::OsString;
use std::process::ExitCode;

/// Proves a plant and its control software safe, part by part.
#[derive(Parser)]
#[command(name = "plantproof", version = version(), after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

/// With the solvers that are linked in.
fn version() -> &'static str {
    #[cfg(feature = "engines")]
    let solvers = crate::engine::versions();
    #[cfg(not(feature = "engines"))]
    let solvers = "audit only, with no solver";
    format!("{} ({solvers})", env!("CARGO_PKG_VERSION")).leak()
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
    /// Prove the sources in a certificate again, and list each verdict that changes
    #[cfg(feature = "engines")]
    Upgrade(upgrade::Upgrade),
    /// Find what the parts must promise for a claim, and write a copy of the scripts with those promises
    #[cfg(feature = "engines")]
    Infer(infer::Infer),
    /// Seed faults into the programs, rules and wires, and list those that no claim catches
    #[cfg(feature = "engines")]
    Mutate(mutate::Mutate),
    /// Run a module or a PLC program, and print its signals as CSV
    #[cfg(feature = "engines")]
    Simulate(simulate::Simulate),
    /// Write a module and its claims for another tool
    #[cfg(feature = "engines")]
    Export(export::Export),
    /// Check again whenever a file changes
    #[cfg(feature = "engines")]
    Watch(check::Check),
    /// Lay scripts out
    Fmt(author::Format),
    /// Write a first script: for a PLC project, or a small one that passes
    Init(init::Init),
    /// Say what a diagnostic or a verdict means, and what to try; with no code, list them
    Explain { code: Option<String> },
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Serve an editor, by the Language Server Protocol on the standard input and output
    #[cfg(feature = "engines")]
    Lsp {
        /// Has no effect; some editors pass it
        #[arg(long)]
        stdio: bool,
    },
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
        Command::Upgrade(upgrade) => upgrade.run(),
        #[cfg(feature = "engines")]
        Command::Watch(check) => check.watch(),
        #[cfg(feature = "engines")]
        Command::Export(export) => export.run(),
        #[cfg(feature = "engines")]
        Command::Infer(infer) => infer.run(),
        #[cfg(feature = "engines")]
        Command::Mutate(mutate) => mutate.run(),
        Command::Fmt(format) => format.run(),
        Command::Init(init) => init.run(),
        Command::Explain { code } => author::explain(code.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Arguments::command(), "plantproof", &mut script);
            output::emit(None, &script, &[])
        }
        #[cfg(feature = "engines")]
        Command::Lsp { .. } => u8::from(!crate::lsp::serve(std::sync::Arc::new(check::engines()))),
        #[cfg(feature = "engines")]
        Command::Simulate(simulate) => simulate.run(),
        #[cfg(feature = "engines")]
        Command::Z3Worker => u8::from(crate::engine::z3::serve().is_err()),
    }))
}

/// Prints help, the version, or what is wrong with the command line.
fn usage(error: &clap::Error, arguments: &[OsString]) -> u8 {
    if arguments.get(1).is_some_and(|word| word == "check" || word == "upgrade")
        && Arguments::command().find_subcommand("check").is_none()
    {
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
