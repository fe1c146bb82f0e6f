//! The command `init`: a first script, for an empty folder or for a PLC project.

use super::load::{Program, load_module};
use super::output::{complain, emit, write_file};
use crate::annotated::Module;
use crate::elaborate::{Language, Sources};
use crate::logic::{Role, Type};
use std::path::{Path, PathBuf};

const STARTER: &str = include_str!("../../examples/starter/plant.proof");

/// How many outputs get a claim.
const MAX_CLAIMS: usize = 5;

#[derive(clap::Args)]
pub struct Init {
    /// A folder for a small example; or a PLC file, a project file, or a folder that has such files
    #[arg(value_name = "PATH", default_value = ".")]
    path: PathBuf,
    #[command(flatten)]
    program: Program,
}

impl Init {
    pub fn run(&self) -> u8 {
        let mut sources = Sources::default();
        let is_project = sources.add_root(&self.path).is_ok() && sources.files[0].language() == Language::Plc;
        let folder =
            if is_project && !self.path.is_dir() { self.path.parent().unwrap_or(Path::new("")) } else { &self.path };
        let script = folder.join("plant.proof");
        if script.symlink_metadata().is_ok() {
            return complain(&format!("`{}` is there already", script.display()));
        }
        let text = match is_project.then(|| load_module(&self.path, None, &self.program)) {
            Some(Ok((_, module))) => self.first_script(&module),
            Some(Err(code)) => return code,
            None => STARTER.into(),
        };
        let made =
            std::fs::create_dir_all(folder).map_err(|error| format!("cannot make `{}`: {error}", folder.display()));
        match made.and_then(|()| write_file(&script, text.as_bytes(), &[])) {
            Ok(()) => emit(None, format!("Wrote {0}. Next: plantproof check {0}\n", script.display()).as_bytes(), &[]),
            Err(message) => complain(&message),
        }
    }

    fn first_script(&self, module: &Module) -> String {
        let path =
            if self.path.is_dir() { ".".into() } else { self.path.file_name().unwrap_or_default().to_string_lossy() };
        let given = self.program.settings().into_iter().filter(|setting| setting.0 != "pou");
        let settings: String = given.map(|(key, value)| format!(", {key} = \"{value}\"")).collect();
        let mut text = format!("module Controller = plc(\"{path}\", pou = \"{}\"{settings}) {{\n", module.name);
        let groups = [
            (
                "The program reads these and never writes them. Keep the line of each that a panel or a bus can write.",
                &module.notation.never_written,
            ),
            (
                "These have no source. Keep the line of each that changes only its results, and can give any result.",
                &module.notation.missing,
            ),
        ];
        for (comment, names) in groups.into_iter().filter(|group| !group.1.is_empty()) {
            text += &format!(
                "  // {comment}\n{}\n",
                names.iter().map(|name| format!("  // outside {name};\n")).collect::<String>()
            );
        }
        // A script can spell only names of letters and digits that are not its own words.
        let is_plain = |name: &String| crate::syntax::names(name).eq(name.split('.'));
        let outputs = module
            .signals
            .iter()
            .map(|signal| signal.variable)
            .filter(|own| own.has_role(Role::Output) && *own.ty() == Type::Bool);
        text += "  // State what must hold after each scan, such as:\n  // theorem guarded: next always (motor -> guard_closed);\n";
        text += "  reachable starts: true;\n";
        for name in outputs.map(|output| output.to_string()).filter(is_plain).take(MAX_CLAIMS) {
            text += &format!("  // reachable can_set_{}: {name};\n", name.replace('.', "_"));
        }
        text + "}\n"
    }
}
