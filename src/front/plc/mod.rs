//! PLC programs. The readers give one tree, and a scan of it is run on symbols: that gives each variable's value after
//! the scan as a term of its value before and of the inputs. The module has one rule, which assigns those terms.

mod module;
mod scan;
mod settings;
mod structure;
mod text;
mod tree;
mod xml;

pub use settings::{Cycle, Settings, Vendor};
pub use text::duration;

use super::{Imported, Read, fail, unknown};
use crate::logic::Span;
use crate::syntax::Diagnostic;
use tree::{Pou, PouKind, Project};

/// A file with PLC programs.
pub struct File<'a> {
    project: Project,
    /// The standard blocks.
    library: Project,
    text: &'a str,
    start: Span,
}

/// What a module is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// A script says what to claim. One step is one scan.
    Script,
    /// The same, beside parts that keep other times. It scans when its cycle has passed.
    SharedClock,
    /// The same, where those parts are its own, so that they take their time from it.
    OwnClock,
    /// There is no script, and it gets the claims that any program should meet.
    Survey,
}

impl<'a> File<'a> {
    pub fn read(file: usize, text: &'a str) -> Read<File<'a>> {
        let start = Span { file, start: 0, end: 0 };
        let project = if text.trim_start().starts_with('<') { xml::read(file, text) } else { text::read(file, text) }?;
        let mut seen = crate::logic::Set::default();
        if let Some(pou) = project.pous.iter().find(|pou| !seen.insert(pou.name.key())) {
            return fail("duplicate", pou.name.span, format!("the POU `{}` is declared twice", pou.name.text));
        }
        Ok(File { project, library: scan::library(start)?, text, start })
    }

    fn candidates(&self) -> Vec<&Pou> {
        self.project.pous.iter().filter(|pou| pou.kind != PouKind::Function).collect()
    }

    /// The POU that is asked for; or else the only one, or the only program.
    fn chosen(&self, settings: &Settings, asked_at: Span) -> Read<&Pou> {
        let (pous, candidates) = (&self.project.pous, self.candidates());
        let programs: Vec<&Pou> = pous.iter().filter(|pou| pou.kind == PouKind::Program).collect();
        match (&settings.pou, &candidates[..], &programs[..]) {
            (Some(name), ..) => match pous.iter().find(|pou| pou.name.is(name)) {
                Some(pou) => Ok(pou),
                None => unknown("POU", name, asked_at, pous.iter().map(|pou| &pou.name.text)),
            },
            (None, [only], _) | (None, _, [only]) => Ok(only),
            (None, [], _) => fail("no-claims", asked_at, "the file holds no program and no function block"),
            (None, ..) => {
                let names: Vec<&str> = candidates.iter().map(|pou| pou.name.text.as_str()).collect();
                fail("usage", asked_at, format!("say which `pou` is meant: {}", names.join(", ")))
            }
        }
    }

    pub fn module(&self, settings: &Settings, purpose: Purpose, asked_at: Option<Span>) -> Read<Imported> {
        module::lower(self, self.chosen(settings, asked_at.unwrap_or(self.start))?, settings, purpose)
    }

    /// A module for each POU that has a chart; for each POU if none has.
    pub fn survey(&self, settings: &Settings) -> Vec<Read<Imported>> {
        if settings.pou.is_some() {
            return vec![self.module(settings, Purpose::Survey, None)];
        }
        // What could not be read may have been a chart.
        let may_have_chart = |pou: &&Pou| !pou.charts().is_empty() || pou.unread_chart.is_some();
        let (mut chosen, mut others): (Vec<&Pou>, Vec<&Pou>) = self.candidates().into_iter().partition(may_have_chart);
        if chosen.is_empty() {
            std::mem::swap(&mut chosen, &mut others);
        }
        let mut modules: Vec<Read<Imported>> =
            chosen.iter().map(|pou| module::lower(self, pou, settings, Purpose::Survey)).collect();
        if let (Some(Ok(first)), Some(other)) = (modules.first_mut(), others.first()) {
            let names: Vec<String> = others.iter().map(|pou| format!("`{}`", pou.name.text)).collect();
            let message = format!("the POUs with no chart are not checked by themselves: {}", names.join(", "));
            first.warnings.push(
                Diagnostic::warning("unchecked-module", other.name.span, message).note("choose one with `--pou`"),
            );
        }
        modules
    }
}
