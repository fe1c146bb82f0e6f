//! Small commands for the author of scripts: `fmt` and `explain`.

use super::load::read_sources;
use super::output::{complain, emit, replace, show_aside};
use crate::elaborate::Language;
use crate::findings::Findings;
use crate::report::one_line;
use std::path::{Path, PathBuf};

/// The book's page on diagnostics. Each code has a section there.
const EXPLANATIONS: &str = include_str!("../../book/src/diagnostics.md");

#[derive(clap::Args)]
pub struct Format {
    /// Scripts, or folders to look for scripts in
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing; name the scripts that would change, and exit with 1 if there is one
    #[arg(long)]
    check: bool,
}

fn scripts_in(path: &Path, found: &mut Vec<PathBuf>) {
    let Ok(entries) = path.read_dir() else { return found.push(path.into()) };
    let mut entries: Vec<PathBuf> = entries
        .flatten()
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
        .map(|entry| entry.path())
        .collect();
    entries
        .retain(|entry| (entry.is_dir() && !entry.is_symlink()) || entry.extension().is_some_and(|end| end == "proof"));
    entries.sort();
    entries.iter().for_each(|entry| scripts_in(entry, found));
}

impl Format {
    pub fn run(&self) -> u8 {
        let mut files = Vec::new();
        self.paths.iter().for_each(|path| scripts_in(path, &mut files));
        files.iter().map(|file| self.one(file)).max().unwrap_or(0)
    }

    fn one(&self, file: &PathBuf) -> u8 {
        let sources = match read_sources(std::slice::from_ref(file), &Default::default()) {
            Ok(sources) if sources.files[0].language() == Language::Script => sources,
            Ok(_) => return complain(&format!("`{}` is no script", file.display())),
            Err(findings) => return show_aside(&findings),
        };
        let source = &sources.files[0];
        match crate::syntax::format(0, &source.text) {
            Err(errors) => show_aside(&Findings::of_bad_input(sources.clone(), errors)),
            Ok(text) if text == source.text => 0,
            Ok(_) if self.check => {
                emit(None, format!("{}\n", one_line(&file.display().to_string())).as_bytes(), &[]).max(1)
            }
            Ok(text) => {
                let text = if source.bytes.contains(&b'\r') { text.replace('\n', "\r\n") } else { text };
                replace(file, text.as_bytes()).map_or_else(|message| complain(&message), |()| 0)
            }
        }
    }
}

pub fn explain(code: Option<&str>) -> u8 {
    let sections: Vec<(&str, &str)> = EXPLANATIONS
        .split("\n### ")
        .skip(1)
        .filter_map(|section| section.split("\n## ").next()?.split_once('\n'))
        .collect();
    let codes = || sections.iter().map(|section| section.0.trim());
    let Some(code) = code else {
        return emit(None, codes().flat_map(|code| [code, "\n"]).collect::<String>().as_bytes(), &[]);
    };
    match sections.iter().find(|section| section.0.trim().eq_ignore_ascii_case(code)) {
        Some((_, text)) => emit(None, format!("{}\n", text.trim()).as_bytes(), &[]),
        None => complain(&format!(
            "there is no code `{code}`; {}",
            crate::syntax::did_you_mean(code, codes()).unwrap_or("`plantproof explain` lists them".into())
        )),
    }
}
