//! Parses the root files and all that they import.

use super::{Language, Sources};
use crate::logic::Map;
use crate::plc::Files;
use crate::syntax::tree::{File, Module, Origin, Setting, Top};
use crate::syntax::{Diagnostic, parse};

const MAX_IMPORT_DEPTH: usize = 1_000;

pub struct Parsed {
    pub tree: File,
    pub imports: Vec<usize>,
    /// An import failed, so a name that is unknown here may be one of that file.
    pub incomplete: bool,
}

/// Each file once, after the files that it imports.
pub fn parse_all(sources: &mut Sources) -> (Map<usize, Parsed>, Vec<Diagnostic>) {
    let mut reader = Reader { sources, parsed: Map::default(), open: Vec::new(), errors: Vec::new() };
    for root in reader.sources.roots.clone() {
        reader.read(root);
    }
    (reader.parsed, reader.errors)
}

impl Sources {
    /// Brings in what the roots import. A file that cannot be read is left out.
    pub fn read_imports(&mut self) {
        parse_all(self);
    }
}

struct Reader<'a> {
    sources: &'a mut Sources,
    parsed: Map<usize, Parsed>,
    open: Vec<usize>,
    errors: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn read(&mut self, file: usize) {
        if self.parsed.contains_key(&file) {
            return;
        }
        let source = &self.sources.files[file];
        let is_foreign = self.open.is_empty() && source.language() != Language::Script;
        let (tree, errors) = if is_foreign { Default::default() } else { parse(file, &source.text) };
        self.errors.extend(errors);
        let companion = self.open_companion(file);
        self.errors.extend(companion.err().map(|message| Diagnostic::error("import", None, message)));
        if is_foreign {
            self.open_listed(file, &mut Vec::new());
        }
        self.open.push(file);
        let (mut imports, mut incomplete) = (Vec::new(), false);
        for item in &tree.items {
            if let Top::Module(Module { origin: Origin::File(foreign), .. }) = item {
                let odes = foreign.settings.iter().filter_map(|(key, value)| match value {
                    Setting::Text(path) if key.text == "odes" || key.text == "with" => Some((path, key.span)),
                    _ => None,
                });
                for (path, span) in [(&foreign.path.text, foreign.path.span)].into_iter().chain(odes) {
                    let opened = self.sources.open(file, path);
                    if let (Ok(project), "plc") = (&opened, &*foreign.notation.text) {
                        self.open_listed(*project, &mut Vec::new());
                    }
                    let opened = opened.and_then(|opened| self.open_companion(opened));
                    self.errors.extend(opened.err().map(|message| Diagnostic::error("import", span, message)));
                }
                if let Some(path) = self.sources.uncompiled(file, foreign) {
                    let error = self.sources.open(file, &path).err();
                    self.errors.extend(error.map(|message| Diagnostic::error("import", foreign.path.span, message)));
                }
            }
            let Top::Import(name) = item else { continue };
            match self.import(file, &name.text) {
                Ok(imported) => imports.push(imported),
                Err(message) => {
                    self.errors.push(Diagnostic::error("import", name.span, message));
                    incomplete = true;
                }
            }
        }
        self.open.pop();
        self.parsed.insert(file, Parsed { tree, imports, incomplete });
    }

    /// Opens the files that a project file or a folder lists. It is listed by those `above` it.
    fn open_listed(&mut self, file: usize, above: &mut Vec<usize>) {
        let listed = crate::plc::listed(self.sources.file(file)).map_err(|error| self.errors.push(*error));
        above.push(file);
        for (path, span) in listed.unwrap_or_default() {
            let message = match self.sources.open(file, &path.replace('\\', "/")) {
                Ok(inner) if above.contains(&inner) => format!("the project includes itself, as `{path}`"),
                Ok(inner) if self.sources.file(inner).is_project() && self.sources.file(file).is_project() => {
                    format!("`{path}` is a project of its own: add it with `with`")
                }
                Ok(inner) => {
                    self.open_listed(inner, above);
                    continue;
                }
                Err(message) => message,
            };
            self.errors.push(Diagnostic::error("import", span, message));
        }
        above.pop();
    }

    fn open_companion(&mut self, file: usize) -> Result<(), String> {
        self.sources.files[file].companion().map_or(Ok(()), |name| self.sources.open(file, &name).map(drop))
    }

    fn import(&mut self, from: usize, spelling: &str) -> Result<usize, String> {
        let file = self.sources.open(from, spelling)?;
        if let Some(start) = self.open.iter().position(|&open| open == file) {
            let cycle = self.open[start..].iter().chain([&file]).map(|&file| self.sources.files[file].name.as_str());
            return Err(format!("the imports form a cycle: {}", cycle.collect::<Vec<_>>().join(" → ")));
        } else if self.open.len() > MAX_IMPORT_DEPTH {
            return Err(format!("imports nest more than {MAX_IMPORT_DEPTH} deep"));
        }
        self.read(file);
        Ok(file)
    }
}
