//! Where each promise is written, under what name, and how a claim cites it.
//!
//! A promise goes into the module that keeps it. That of a built-in theory cannot be changed, so there it goes into the
//! nearest module above that can. A declaration with constants gets a text that is true for all their values in use.

use super::{Added, Draft};
use crate::annotated::{Instance, Item, Module, TIMER};
use crate::elaborate::{Script, Sources};
use crate::engine::Engine;
use crate::findings::ClaimId;
use crate::logic::{Map, Set, Span};
use crate::prove::{self, Citation, HERE, Inferred, Promise, Settings, Source};
use crate::syntax::edit;
use std::ops::Range;

const LINE_WIDTH: usize = 110;

/// What a declaration gains.
#[derive(Default)]
struct Gains {
    /// The name of each claim, by its formula.
    names: Map<String, String>,
    /// The items, as they are written.
    lines: Vec<String>,
}

impl Gains {
    fn text(&self) -> String {
        self.lines.iter().map(|line| format!("\n  {line}")).collect()
    }
}

pub struct Placement<'a> {
    draft: &'a Draft,
    sources: &'a Sources,
    script: &'a Script,
    settings: &'a Settings,
    engine: &'a dyn Engine,
    /// By the name of the module; or, for lemmas, by that of the claim that they must stand above.
    theorems: Map<Span, Gains>,
    lemmas: Map<Span, Gains>,
    /// For each module with a claim that gets a new proof, the first of those.
    first_claims: Map<Span, Span>,
    /// The text that a formula of a unit has in its declaration.
    general: Map<(usize, String), String>,
    added: Vec<Added>,
}

/// The text with a name in place of a number, wherever that is no index.
fn with_constant(text: &str, name: &str, value: &str) -> String {
    let words = text.split_inclusive([' ', '(', ')']);
    let replaced = |word: &str| match word.strip_prefix(value) {
        Some(rest @ ("" | " " | ")")) => format!("{name}{rest}"),
        _ => word.into(),
    };
    words.map(replaced).collect()
}

/// Writes `p[*].x` where all the parts of a row are meant.
fn abbreviated(module: &Module, cited: &Set<(String, String)>) -> Set<String> {
    let paths = Vec::from_iter(module.instances().iter().map(|at| at.qualify("")));
    let starred = |path: &str, from: usize| {
        let pieces = path.split('[').enumerate().map(|(at, piece)| match piece.split_once(']') {
            Some((index, rest)) => format!("[{}]{rest}", if at > from { "*" } else { index }),
            None => piece.into(),
        });
        pieces.collect::<String>()
    };
    let short = |(path, name): &(String, String)| {
        let is_whole = |from: &usize| {
            let mut row = paths.iter().filter(|other| starred(other, *from) == starred(path, *from));
            row.all(|other| cited.contains(&(other.clone(), name.clone())))
        };
        let from = (0..path.matches('[').count()).find(is_whole);
        from.map_or(path.clone(), |from| starred(path, from)) + name
    };
    cited.iter().map(short).collect()
}

fn using(names: Set<String>) -> String {
    let mut lines = vec!["    using".to_string()];
    for (at, name) in names.iter().enumerate() {
        if lines.last().is_some_and(|line| at > 0 && line.len() + name.len() > LINE_WIDTH) {
            lines.push("         ".into());
        }
        lines
            .last_mut()
            .into_iter()
            .for_each(|line| *line += &format!(" {name}{}", if at + 1 < names.len() { "," } else { "" }));
    }
    if names.is_empty() { ";".into() } else { format!("\n{};", lines.join("\n")) }
}

impl<'a> Placement<'a> {
    pub fn new(
        draft: &'a Draft,
        sources: &'a Sources,
        script: &'a Script,
        settings: &'a Settings,
        engine: &'a dyn Engine,
    ) -> Placement<'a> {
        let (theorems, lemmas, first_claims, general, added) = Default::default();
        Placement { draft, sources, script, settings, engine, theorems, lemmas, first_claims, general, added }
    }

    /// The edit that adds theorems to the end of a declaration.
    fn appended(&self, module: Span, gains: &Gains) -> Option<(Range<usize>, String)> {
        let text = &self.sources.files[module.file].text;
        let end = edit::end_of_module(text, module.start)?;
        let opening = if &text[end.clone()] == ";" { " {" } else { "\n" };
        Some((text[..end.start].trim_end().len()..end.end, format!("{opening}{}\n}}", gains.text())))
    }

    /// Whether the formula is proved of the declaration, with all the constants that it is used with.
    fn holds_of_all(&self, module: &Module, formula: &str) -> bool {
        let (mut draft, name) = (self.draft.clone(), self.fresh(module, "trial"));
        let gains = Gains { lines: vec![format!("theorem {name}: {formula};")], ..Gains::default() };
        draft.edit(&self.sources.files[module.span.file], Vec::from_iter(self.appended(module.span, &gains)));
        let units = self.script.units.iter().filter(|unit| unit.listed && unit.module.span == module.span);
        let settings = Settings {
            only: units.map(|unit| format!("{}.{name}", unit.module.name)).collect(),
            ..self.settings.clone()
        };
        let is_proved = |findings: crate::findings::Findings| {
            !findings.bad_input && findings.verdicts.values().all(|own| own.outcome.is_ok())
        };
        draft.sources().is_ok_and(|sources| is_proved(prove::check(sources, &settings, self.engine, &|_| ())))
    }

    fn generalised(&mut self, module: &Module, formula: String) -> String {
        let key = (self.script.unit_of(module), formula.clone());
        let is_alone =
            self.script.units.iter().filter(|unit| unit.listed && unit.module.span == module.span).count() <= 1;
        if is_alone || self.general.contains_key(&key) {
            return self.general.get(&key).cloned().unwrap_or(formula);
        }
        let values = Vec::from_iter(
            module.notation.constants.iter().filter_map(|(name, value)| Some((name, (*value)?.to_string()))),
        );
        let named = values.iter().map(|(name, value)| with_constant(&formula, name, value));
        let found = Set::from_iter([formula.clone()].into_iter().chain(named))
            .into_iter()
            .find(|text| self.holds_of_all(module, text));
        let condition = Vec::from_iter(values.iter().map(|(name, value)| format!("{name} == {value}"))).join(" && ");
        let guarded =
            || if values.is_empty() { formula.clone() } else { format!("if {condition} then {formula} else true") };
        self.general.entry(key).or_insert(found.unwrap_or_else(guarded)).clone()
    }

    /// A name that the file does not have, and that the module has not gained.
    fn fresh(&self, module: &Module, stem: &str) -> String {
        let gained = self.added.iter().filter(|added| added.module == module.declared_name()).map(|added| &*added.name);
        let own = module.claims.iter().map(|claim| &*claim.name).chain(module.citable().map(|each| each.0));
        let taken = Set::from_iter(own.chain(gained));
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        [stem.to_string()].into_iter().chain(numbered).find(|name| !taken.contains(&**name)).unwrap_or_default()
    }

    /// The path to the module that gets the promise, and its name there.
    fn place(&mut self, claim: ClaimId, path: &[usize], promise: &Promise) -> (String, String) {
        let top = &self.script.units[claim.0].module;
        let is_open = |at: &Instance<'_>| !self.sources.files[at.module.span.file].built_in;
        let home =
            (0..=path.len()).rev().map(|depth| top.instance(&path[..depth])).find(is_open).unwrap_or(top.instance(&[]));
        let below = home.module.instance(&path[home.path.len()..]).qualify("");
        let formula = self.generalised(home.module, promise.text.replace(HERE, &below));
        let words = below
            .split(|character: char| !character.is_ascii_alphanumeric() && character != '_')
            .filter(|word| !word.is_empty());
        let name = self.fresh(home.module, &Vec::from_iter(words.chain([&*promise.name])).join("_"));
        let (gains, word) = match home.path.is_empty() {
            true => (self.lemmas.entry(self.first_claims[&top.span]).or_default(), "lemma"),
            false => (self.theorems.entry(home.module.span).or_default(), "theorem"),
        };
        let known = gains.names.entry(formula.clone()).or_insert_with(|| {
            gains.lines.push(format!("{word} {name}: {formula};"));
            self.added.push(Added { module: home.module.declared_name().into(), name: name.clone(), formula });
            name
        });
        (home.qualify(""), known.clone())
    }

    fn cite(&mut self, claim: ClaimId, (path, source): &Citation, promises: &[Promise]) -> Option<(String, String)> {
        let at = self.script.units[claim.0].module.instance(path);
        match *source {
            Source::Promised(promise) => Some(self.place(claim, path, &promises[promise])),
            // A step knows its timers and the requirements of its module without citing them.
            Source::Stated(_, Item::Requirement(_)) if path.is_empty() => None,
            Source::Stated(_, item) => {
                (!at.qualify("").contains(TIMER)).then(|| (at.qualify(""), at.module.name_of(item).into()))
            }
        }
    }

    pub fn write(mut self, inferred: &Inferred) -> (Draft, Vec<Added>) {
        let mut edits: Map<usize, Vec<(Range<usize>, String)>> = Map::default();
        let mut proofs: Map<Span, Set<String>> = Map::default();
        for &(unit, index) in inferred.claims.keys() {
            let module = &self.script.units[unit].module;
            let first = self.first_claims.entry(module.span).or_insert(module.claims[index].span);
            *first = module.claims[index].span.min(*first);
        }
        for (&id, citations) in &inferred.claims {
            let mut citations = Vec::from_iter(citations.iter().flatten());
            citations.sort_by_key(|citation| &citation.0);
            let cited =
                citations.into_iter().filter_map(|citation| self.cite(id, citation, &inferred.promises)).collect();
            let module = &self.script.units[id.0].module;
            let (claim, names) = (&module.claims[id.1], abbreviated(module, &cited));
            match claim.ensures().is_some_and(|(part, _)| module.parts[part].span == claim.span) {
                true => self.theorems.entry(module.span).or_default().lines.push(format!(
                    "ensure {}{}",
                    claim.name,
                    using(names)
                )),
                false => proofs.entry(claim.span).or_default().extend(names),
            }
        }
        for (claim, gains) in &self.lemmas {
            let at = edit::before_item(&self.sources.files[claim.file].text, claim.start);
            edits.entry(claim.file).or_default().push((at..at, gains.text()));
        }
        for (claim, names) in proofs {
            let proof = edit::proof_of(&self.sources.files[claim.file].text, claim.start);
            edits.entry(claim.file).or_default().extend(proof.map(|proof| (proof, using(names))));
        }
        for (&module, gains) in &self.theorems {
            edits.entry(module.file).or_default().extend(self.appended(module, gains));
        }
        let mut draft = self.draft.clone();
        edits.into_iter().for_each(|(file, edits)| draft.edit(&self.sources.files[file], edits));
        (draft, self.added)
    }
}
