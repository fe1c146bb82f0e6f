//! All that the verdicts take for granted: the environment, the ranges, and for each module its reading, its model and the
//! axioms that some proof uses.
//!
//! Nothing tells a rule that stands for physics from one that stands for software, and either may be wrong of the plant.
//! So each model that a script writes is listed.

use super::document::Block;
use super::outline::{Basis, Outline};
use super::summary::{comment, wherein};
use super::{Consistency, counted};
use crate::annotated::{ClaimKind, Module, Notation};
use crate::logic::{Map, Requirement, Role, Set, Span, Term, Type};
use crate::reading::{Definition, Piece, Reader, Reading, Text, code, joined, list, prose, step_word, text};

/// Longer lists of names are left to the details. So are wires, unless the script or their module declares few parts.
const MAX_NAMES: usize = 40;
const FEW_IN_A_SCRIPT: usize = 8;
const FEW_IN_A_MODULE: usize = 4;

/// The modules of one declaration, which differ in their constants.
pub struct Declared<'a> {
    pub units: Vec<(usize, &'a Module)>,
    /// What a step is called in the module that they are part of.
    pub step: &'static str,
}

/// Each declaration that the claims are about, the wholes before their parts.
pub fn declarations<'a>(outline: &Outline<'a>) -> Vec<Declared<'a>> {
    let (script, mut found) = (&outline.findings.script, Map::<Vec<Span>, Declared<'a>>::default());
    let roots = outline.tops().into_iter().chain(outline.units().into_keys());
    let (mut open, mut seen) =
        (Vec::from_iter(roots.map(|unit| (unit, step_word(&script.units[unit].module)))), Set::default());
    open.reverse();
    while let Some((unit, step)) = open.pop() {
        let module = &*script.units[unit].module;
        if !module.is_timer() && !module.claims.iter().any(|claim| claim.kind == ClaimKind::Law) && seen.insert(unit) {
            // Where a constant is a module, one declaration stands for plants of different parts.
            let kinds =
                Set::from_iter([module].into_iter().chain(module.built_on().map(|own| &**own)).map(|own| own.span));
            let key = if module.notation.has_module_constants() { Vec::from_iter(kinds) } else { vec![module.span] };
            found.entry(key).or_insert(Declared { units: Vec::new(), step }).units.push((unit, module));
            open.extend(module.built_on().rev().map(|part| (script.unit_of(part), step)));
        }
    }
    found.into_values().collect()
}

impl Declared<'_> {
    /// "Tank with cap=2; with cap=3".
    pub fn title(&self) -> Text {
        let names = Set::from_iter(self.units.iter().map(|(_, module)| module.declared_name()));
        let constants = self.units.iter().filter_map(|(_, module)| module.name.split_once('(')?.1.rsplit_once(')'));
        let constants = Set::from_iter(constants.map(|each| each.0.replace(',', ", ")));
        let with = constants.into_iter().map(|own| text![" with ", code(own)]).reduce(|all, one| text![all, ";", one]);
        text![Piece::Strong(Vec::from_iter(names).join(", ")), with]
    }
}

/// Signals by their types. The elements of a row are named once.
fn by_type(signals: impl IntoIterator<Item = Term>) -> Map<&'static Type, Set<String>> {
    let mut rows: Map<(&'static Type, String), Vec<Term>> = Map::default();
    for signal in signals {
        let name = signal.to_string();
        let pieces =
            name.split('[').map(|piece| piece.split_once(']').map_or(piece.into(), |(_, rest)| format!("[*]{rest}")));
        rows.entry((signal.ty(), pieces.collect())).or_default().push(signal);
    }
    let mut names: Map<&'static Type, Set<String>> = Map::default();
    for ((ty, row), signals) in &rows {
        // A row stands for all its elements, so it cannot where they differ in type.
        let is_whole = signals.len() > 1 && rows.keys().filter(|other| other.1 == *row).count() == 1;
        names.entry(ty).or_default().extend(if is_whole {
            vec![row.clone()]
        } else {
            signals.iter().map(Term::to_string).collect()
        });
    }
    names
}

/// `None` if there are more than `most` names.
fn typed_names(signals: impl IntoIterator<Item = Term>, most: usize) -> Option<Text> {
    let groups = by_type(signals);
    let group = |(ty, names): (&&Type, &Set<String>)| {
        let range = match ty {
            Type::Bool => "on or off".into(),
            Type::Int => "any whole number".into(),
            Type::Real => "any number".into(),
            Type::Range(low, high) => format!("from {low} to {high}").into(),
            Type::Enum(_) => text!["one of ", code(ty)],
        };
        text![code(Vec::from_iter(names.iter().map(String::as_str)).join(", ")), " (", range, ")"]
    };
    (groups.values().map(Set::len).sum::<usize>() <= most).then(|| joined(groups.iter().map(group), "and"))
}

/// What the module leaves open, and what it holds to a range with no proof.
pub fn environment(module: &Module, most: usize) -> Vec<Text> {
    let (guesses, delay) = (module.guesses(), module.clock.map(|clock| clock.delay));
    let named = module
        .variables()
        .into_iter()
        .filter(|&own| !own.is_unnamed() && !guesses.contains(&own) && Some(own) != delay);
    let named = Vec::from_iter(named);
    let with_role = |role: Role| Vec::from_iter(named.iter().copied().filter(|signal| signal.has_role(role)));
    let but = if module.instances().iter().all(|at| at.module.axioms.is_empty()) {
        if module.requirements.is_empty() { "" } else { ", unless a requirement says more" }
    } else if !module.requirements.is_empty() {
        ", unless an axiom or a requirement says more"
    } else {
        ", unless an axiom says more"
    };
    let kinds = [
        (
            with_role(Role::Input),
            "input",
            format!("The environment can set these inputs to any value of their range at any time{but}: "),
        ),
        (
            with_role(Role::Param),
            "parameter",
            format!("These parameters can have any value of their range, and keep it{but}: "),
        ),
        (
            Vec::from_iter(module.assumed_ranges()),
            "signal",
            "These stay within their ranges, which is assumed and not proved: ".into(),
        ),
    ];
    let line = |(signals, noun, opening): (Vec<Term>, &str, String)| {
        let elsewhere = || format!("the {} that the details list", counted(signals.len(), noun)).into();
        text![opening, typed_names(signals.iter().copied(), most).unwrap_or_else(elsewhere), "."]
    };
    kinds.into_iter().filter(|kind| !kind.0.is_empty()).map(line).collect()
}

/// How a file of another notation is read, and how time passes.
fn circumstances(outline: &Outline<'_>, reader: &Reader<'_>, declared: &Declared<'_>) -> Set<String> {
    let (findings, mut lines) = (outline.findings, Set::default());
    let sentence = |line: &str| prose(line).sentence().plain();
    for &(unit, module) in &declared.units {
        let notation = &module.notation;
        if notation.is_foreign || notation.cycle.is_some() {
            let kind = if notation.cycle.is_some() { "the program" } else { "the model" };
            let place = reader
                .origin(module)
                .unwrap_or_else(|| format!("in `{}`", findings.sources.files[module.span.file].name));
            lines.insert(format!("It is {kind} {place}."));
        }
        lines.extend(notation.notes.iter().cloned());
        lines.extend(notation.granted.iter().skip(2).map(|line| sentence(line)));
        if !notation.never_written.is_empty() {
            lines.insert(format!(
                "No panel or bus writes these, so they keep their first values: `{}`.",
                notation.never_written.join(", ")
            ));
        }
        if !notation.timers.is_empty() {
            lines.insert(match module.dense_delay() {
                None => "Times are counted from the first scan that sees a condition. What lasts less than a scan may not be seen.",
                Some(_) => "Time never stops.",
            }.into());
        }
        let has_proofs = findings.verdicts.iter().any(|(id, verdict)| id.0 == unit && verdict.derivation().is_some());
        if has_proofs && Consistency::of(findings, unit) == Consistency::NotShown {
            lines.insert("Its assumptions do not contradict each other. No run shows that, and if they do, its theorems say nothing.".into());
        }
        if findings.audited && super::may_get_stuck(findings, unit) {
            lines.insert(
                "It never gets into a state that has no next one. A check looks for that, and an audit does not."
                    .into(),
            );
        }
    }
    lines
}

/// The differential equations of the declaration, and each of its axioms that some proof uses.
fn assumptions(outline: &Outline<'_>, reader: &Reader<'_>, declared: &Declared<'_>) -> Vec<(Text, Reading)> {
    let (first, mut seen) = (declared.units[0].1, Set::default());
    let equations = (!first.notation.dynamics.systems.is_empty()).then(|| (Text::default(), reader.equations(first)));
    let mut found = Vec::from_iter(equations);
    for &(unit, module) in &declared.units {
        for (index, axiom) in module.axioms.iter().enumerate() {
            let is_equation = || module.notation.dynamics.attached.iter().any(|attached| attached.axiom == index);
            if outline.axioms.contains_key(&(unit, index)) && !is_equation() && seen.insert((axiom.span, &axiom.name)) {
                let anchor = outline.anchor(Basis::Axiom(unit, index)).unwrap_or_default();
                let head = text![
                    "Axiom ",
                    Piece::Link { anchor, words: axiom.name.clone() },
                    comment(reader.comment(axiom.span))
                ];
                found.push((head, reader.axiom(module, axiom, declared.step)));
            }
        }
    }
    found
}

/// Those of a whole are taken for granted. Those of a part are claims of its parent.
fn requirements(reader: &Reader<'_>, declared: &Declared<'_>, tops: &Set<usize>) -> Vec<(Text, Reading)> {
    let (module, is_whole) = (declared.units[0].1, declared.units.iter().any(|each| tops.contains(&each.0)));
    let whose =
        if is_whole { ", which nothing here proves of its surroundings" } else { ", which the whole must ensure" };
    let entry = |each: &Requirement| {
        (
            text!["Requirement ", code(&each.name), whose, comment(reader.comment(each.span))],
            reader.requirement(module, each, declared.step),
        )
    };
    module.requirements.iter().map(entry).collect()
}

pub fn blocks(outline: &Outline<'_>, reader: &Reader<'_>, known: &mut Set<Definition>) -> Vec<Block<'static>> {
    let (tops, all) = (outline.tops(), declarations(outline));
    let wires = Vec::from_iter(all.iter().map(|declared| reader.wires(declared.units[0].1)));
    let has_room = wires.iter().map(|wires| wires.text.items()).sum::<usize>() <= FEW_IN_A_SCRIPT;
    let entry = |(declared, wires): (&Declared<'_>, Reading)| {
        let (unit, module) = declared.units[0];
        let (mut blocks, mut defs) = (Vec::new(), Set::default());
        let environment = if tops.contains(&unit) { environment(module, MAX_NAMES) } else { Vec::new() };
        blocks.push(Block::Paragraph(list(
            circumstances(outline, reader, declared).iter().map(|line| prose(line)).chain(environment),
        )));
        let wiring = match has_room || wires.text.items() <= FEW_IN_A_MODULE {
            true => ("Its parts and their wires:".into(), wires),
            false => {
                let drawn = Piece::Link { anchor: format!("m{unit}"), words: "the details".into() };
                (
                    Text::default(),
                    Reading {
                        text: text!["Its parts are ", reader.parts(module), ", wired as ", drawn, " show."],
                        ..Reading::default()
                    },
                )
            }
        };
        let readings = [wiring, (reader.kind_of_model(module).into(), reader.model(module, declared.step))];
        for (head, reading) in readings
            .into_iter()
            .chain(requirements(reader, declared, &tops))
            .chain(assumptions(outline, reader, declared))
            .filter(|each| !each.1.text.is_empty())
        {
            blocks.extend([Block::Paragraph(head), Block::Paragraph(reading.text)]);
            defs.extend(reading.defs);
        }
        blocks.push(wherein(reader.definitions(defs, known, declared.step)));
        let head = (!blocks.iter().all(Block::is_empty))
            .then(|| text![declared.title(), comment(reader.comment(module.span))]);
        Block::group("entry", [Block::paragraph(head)].into_iter().chain(blocks))
    };
    let has_rules = all.iter().map(|own| own.units[0].1).any(|own| {
        let Notation { diagram, cycle, is_foreign, .. } = &own.notation;
        !own.rules.is_empty() && diagram.is_none() && cycle.is_none() && !is_foreign
    });
    let rules = "In each step, a module applies one of its rules whose condition holds, if it has one. A signal that its \
                 rules can set stays as it is otherwise. Any other signal can change in every way that nothing below forbids.";
    has_rules
        .then(|| Block::group("entry", [Block::paragraph(rules)]))
        .into_iter()
        .chain(all.iter().zip(wires).map(entry))
        .collect()
}
