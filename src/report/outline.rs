//! The steps of each proof, and what rests on what.

use crate::annotated::{Module, Proof};
use crate::certificate::{Derivation, Rule};
use crate::findings::{ClaimId, Findings, Status};
use crate::logic::{Map, Set, Term};
use crate::reading::{Piece, Text};
use std::sync::Arc;

/// Something that a proof can use. All the instances of a module share theirs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Basis {
    Claim(ClaimId),
    /// A unit, and the index of the axiom.
    Axiom(usize, usize),
    Model(usize),
    Requirement(usize, usize),
    /// That the parts of the unit get what they require.
    Ensured(usize),
    /// An earlier step of the same proof, by its number.
    Step(usize),
}

pub struct Step {
    pub name: Option<String>,
    pub formula: Term,
    pub how: String,
    pub used: Set<Basis>,
}

pub struct Outline<'a> {
    pub findings: &'a Findings,
    pub proofs: Map<ClaimId, Vec<Step>>,
    /// For each axiom that some proof rests on, the claims that would fall with it.
    pub axioms: Map<(usize, usize), Set<ClaimId>>,
}

fn step_names(proof: &Proof, names: &mut Map<Term, String>) {
    for step in &proof.steps {
        names.entry(step.formula).or_insert_with(|| step.name.clone());
        step.proof.iter().for_each(|inner| step_names(inner, names));
    }
}

/// In the proof of a claim that a part gets what it requires, the premise which shows that it is not the first to fail.
fn ensuring(derivation: &Arc<Derivation>, required: (usize, usize)) -> Option<&Arc<Derivation>> {
    match &derivation.rule {
        Rule::Ensure(order) => derivation.premises.get(order.iter().position(|own| *own == required)?),
        _ => ensuring(derivation.own_premises().last()?, required),
    }
}

struct Numbering<'a> {
    findings: &'a Findings,
    claims: &'a Map<*const Derivation, ClaimId>,
    own: ClaimId,
    names: Map<Term, String>,
    steps: Vec<Step>,
    known: Map<*const Derivation, Set<Basis>>,
}

impl Numbering<'_> {
    /// What stands for a derivation in the steps that use it. Taking apart and putting together are no steps.
    fn basis(&mut self, derivation: &Arc<Derivation>, is_last: bool) -> Set<Basis> {
        let (key, formula) = (Arc::as_ptr(derivation), derivation.theorem.formula());
        let unit = self.findings.script.unit_of(derivation.safety.proof.module());
        let cited = match (self.claims.get(&key).filter(|&&id| id != self.own), &derivation.rule) {
            _ if self.known.contains_key(&key) => return self.known[&key].clone(),
            (Some(&id), _) => Some(Basis::Claim(id)),
            (_, Rule::Axiom(index)) => Some(Basis::Axiom(unit, *index)),
            (_, Rule::Requirement(index)) => Some(Basis::Requirement(unit, *index)),
            (_, Rule::Ensure(_)) => Some(Basis::Ensured(unit)),
            (_, Rule::Model) => Some(Basis::Model(unit)),
            _ => None,
        };
        let mut used = Set::from_iter(cited);
        let mut premises = if cited.is_some() { Vec::new() } else { derivation.premises.clone() };
        while let Some(earlier) = premises.first().filter(|first| {
            matches!((&derivation.rule, &first.rule), (Rule::Rewrite(_), Rule::Rewrite(_)))
                && !self.claims.contains_key(&Arc::as_ptr(first))
        }) {
            premises.splice(..1, earlier.clone().premises.clone());
        }
        premises.iter().for_each(|premise| used.extend(self.basis(premise, false)));
        let how = match &derivation.rule {
            // What a theory or a reader proves for itself is not listed. The step rests on what that rests on.
            _ if unit != self.own.0 => None,
            Rule::Cut(_, evidence) if cited.is_none() => Some(format!("Found by {}", evidence.invariant.found_by)),
            Rule::Rewrite(_) if cited.is_none() => Some("Found by rewriting with egg".into()),
            Rule::Rank(_) => Some("No number that has a bound below can fall by a fixed amount for ever".into()),
            Rule::Refine(_) if self.findings.claim(self.own).0.notation.callees.is_empty() => {
                Some("Carried over by the refinement".into())
            }
            Rule::Suppose(_) if self.findings.claim(self.own).1.ensures().is_some() => {
                Some("True of a path up to the first step in which a requirement fails".into())
            }
            Rule::Suppose(_) => Some("Supposed for the steps that follow".into()),
            Rule::Discharge(_) if cited.is_none() => Some("What was supposed becomes a condition".into()),
            _ if is_last || (cited.is_none() && self.names.contains_key(&formula) && used.len() > 1) => {
                Some("Put together".into())
            }
            _ => None,
        };
        if let Some(how) = how {
            self.steps.push(Step { name: self.names.get(&formula).cloned(), formula, how, used });
            used = Set::from_iter([Basis::Step(self.steps.len())]);
        }
        self.known.entry(key).or_insert(used).clone()
    }
}

impl<'a> Outline<'a> {
    pub fn new(findings: &'a Findings) -> Outline<'a> {
        let proved: Map<ClaimId, &Arc<Derivation>> =
            findings.verdicts.iter().filter_map(|(&id, verdict)| Some((id, verdict.derivation()?))).collect();
        let claims = proved.iter().rev().map(|(&id, derivation)| (Arc::as_ptr(derivation), id)).collect();
        let mut outline = Outline { findings, proofs: Map::default(), axioms: Map::default() };
        for (&own, derivation) in &proved {
            let (module, claim) = findings.claim(own);
            let mut numbering = Numbering {
                findings,
                claims: &claims,
                own,
                names: Map::default(),
                steps: Vec::new(),
                known: Map::default(),
            };
            step_names(&claim.proof, &mut numbering.names);
            numbering
                .basis(claim.ensures().and_then(|required| ensuring(derivation, required)).unwrap_or(derivation), true);
            outline.proofs.insert(own, numbering.steps);
            for (path, index) in derivation.theorem.axioms() {
                outline
                    .axioms
                    .entry((findings.script.unit_of(module.instance(path).module), *index))
                    .or_default()
                    .insert(own);
            }
        }
        outline.axioms.sort_keys();
        outline
    }

    /// Where the report has it, if it has.
    pub fn anchor(&self, basis: Basis) -> Option<String> {
        match basis {
            Basis::Claim((unit, index)) => Some(format!("c{unit}-{index}")),
            Basis::Axiom(unit, index) => Some(format!("a{unit}-{index}")),
            Basis::Model(unit) => {
                let module = &self.findings.script.units[unit].module;
                (!module.is_timer() && !module.name.is_empty()).then(|| format!("m{unit}"))
            }
            Basis::Requirement(unit, _) | Basis::Ensured(unit) => Some(format!("m{unit}")),
            Basis::Step(_) => None,
        }
    }

    pub fn link(&self, basis: Basis) -> Text {
        let words = self.name(basis);
        self.anchor(basis)
            .map_or_else(|| words.as_str().into(), |anchor| Piece::Link { anchor, words: words.clone() }.into())
    }

    pub fn name(&self, basis: Basis) -> String {
        let module = |unit: usize| &self.findings.script.units[unit].module.name;
        match basis {
            Basis::Claim(id) => self.findings.name(id),
            Basis::Axiom(unit, index) => {
                format!("{}.{}", module(unit), self.findings.script.units[unit].module.axioms[index].name)
                    .trim_start_matches('.')
                    .into()
            }
            Basis::Model(unit) if self.findings.script.units[unit].module.is_timer() => "a timer".into(),
            Basis::Model(unit) => {
                format!("the model of {}", if module(unit).is_empty() { "the file" } else { module(unit) })
            }
            Basis::Requirement(unit, index) => {
                format!(
                    "the requirement {}.{}",
                    module(unit),
                    self.findings.script.units[unit].module.requirements[index].name
                )
            }
            Basis::Ensured(unit) => format!("what {} ensures to its parts", module(unit)),
            Basis::Step(number) => format!("step {number}"),
        }
    }

    pub fn with_status(&self, wanted: impl Fn(Status) -> bool) -> Vec<ClaimId> {
        self.findings.verdicts.iter().filter(|(_, verdict)| wanted(verdict.status())).map(|(&id, _)| id).collect()
    }

    /// The units with claims or findings to show, the last of the script first: that is usually the whole plant.
    pub fn units(&self) -> Map<usize, Vec<ClaimId>> {
        let mut units: Map<usize, Vec<ClaimId>> = Map::default();
        self.findings.verdicts.keys().for_each(|&id| units.entry(id.0).or_default().push(id));
        units.reverse();
        units
    }

    pub fn title(&self) -> String {
        Vec::from_iter(
            self.findings.sources.roots.iter().map(|&root| super::one_line(&self.findings.sources.files[root].name)),
        )
        .join(", ")
    }

    /// Those of the units that are no part of another one, and that none refines.
    pub fn tops(&self) -> Set<usize> {
        let (units, script) = (self.units(), &self.findings.script);
        let (mut below, mut done) = (Set::<usize>::from_iter(units.keys().copied()), 0);
        let mut parts = Set::default();
        while let Some(&unit) = below.get_index(done) {
            for part in script.units[unit].module.built_on().filter(|part| !part.is_timer()) {
                below.insert(script.unit_of(part));
                parts.insert((part.span, part.name.split(' ').next()));
            }
            done += 1;
        }
        // A program on a shared clock is another unit, and the same part.
        let is_part = |module: &Module| parts.contains(&(module.span, module.name.split(' ').next()));
        units.into_keys().filter(|&unit| !is_part(&script.units[unit].module)).collect()
    }

    pub fn audit_commands(&self) -> [String; 2] {
        let sources = &self.findings.sources;
        let (files, quoted) = (sources.roots.iter().map(|&root| &sources.files[root].name), |name: &String| {
            super::one_line(&if name.contains(' ') { format!("\"{name}\"") } else { name.clone() })
        });
        let options: String =
            sources.options.iter().map(|(key, value)| format!(" --{} {value}", key.replace('_', "-"))).collect();
        [
            format!(
                "plantproof check {}{options} --certificate proof.pcert",
                Vec::from_iter(files.clone().map(quoted)).join(" ")
            ),
            format!(
                "plantproof audit proof.pcert{}",
                files.map(|name| format!(" --source {}", quoted(name))).collect::<String>()
            ),
        ]
    }
}
