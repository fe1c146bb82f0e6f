//! The command `export`.

use super::load::{Program, load_module};
use super::output::{complain, emit, refusal, replace};
use crate::export::{Exported, Format, export};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Export {
    file: PathBuf,
    #[arg(long, value_name = "FORMAT")]
    to: Format,
    /// The module to export [default: the last one in the file]
    #[arg(long, value_name = "NAME")]
    module: Option<String>,
    /// Where to write; AIGER is binary if the name ends in .aig, and SpaceEx gets a .cfg beside it [default: the
    /// standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    program: Program,
}

impl Export {
    pub fn run(&self) -> u8 {
        let (sources, module) = match load_module(&self.file, self.module.as_deref(), &self.program) {
            Ok(loaded) => loaded,
            Err(code) => return code,
        };
        let binary =
            self.output.as_ref().and_then(|path| path.extension()).is_some_and(|end| end.eq_ignore_ascii_case("aig"));
        let Exported { mut bytes, configuration, left_out } = match export(&module, self.to, binary) {
            Ok(exported) => exported,
            Err(why) => return complain(&format!("cannot export `{}`: {why}", module.title())),
        };
        if !left_out.is_empty() {
            let _ = writeln!(
                std::io::stderr(),
                "warning: the format cannot hold these, so they are left out: {}",
                crate::report::one_line(&left_out.join(", "))
            );
        }
        let Some(path) = &self.output else {
            let comment =
                configuration.map(|text| format!("<!-- The configuration:\n{}-->\n", text.replace("--", "- -")));
            bytes.extend(comment.unwrap_or_default().bytes());
            return emit(None, &bytes, &[]);
        };
        let files = Vec::from_iter(
            configuration
                .map(|text| (path.with_extension("cfg"), text.into_bytes()))
                .into_iter()
                .chain([(path.clone(), bytes)]),
        );
        let refused = files.iter().find_map(|file| refusal(&file.0, false, true, &sources.paths()));
        let written = refused.map_or_else(|| files.iter().try_for_each(|(path, bytes)| replace(path, bytes)), Err);
        written.map_or_else(|message| complain(&message), |()| 0)
    }
}
