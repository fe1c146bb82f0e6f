//! What the proved claims of a module take for granted: axioms, requirements, `init`s and `trans`, and types.

use super::{ClaimId, Findings};
use crate::annotated::Module;
use crate::certificate::{Derivation, Rule};
use crate::kernel::{Conditions, lenient_rules};
use crate::logic::{Map, Role, Set, Term, Type, subterms, variables};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Each formula is as the module sees it, under the path of the part that states it.
#[derive(Default)]
pub struct Grounds {
    pub axioms: Vec<(String, Term)>,
    pub requirements: Vec<(String, Term)>,
    pub inits: Vec<(String, Term)>,
    pub transitions: Vec<(String, Term)>,
    /// The signals that the claims and their facts speak of, unless they are Booleans that can change.
    pub types: Map<(Role, &'static Type), Vec<Term>>,
}

/// The instances whose models the premises of the step suppose, as far as they hold of paths.
fn supposed_models(step: &Derivation) -> Vec<Vec<usize>> {
    let supposed = step.premises.iter().flat_map(|premise| premise.theorem.suppositions());
    let supposed = subterms(supposed.copied());
    let is_supposed = |at: &crate::logic::Instance<'_>| {
        let Conditions { start, steps } = Conditions::of_model(at.module);
        let mut pieces = start.into_iter().chain(steps).chain([lenient_rules(at.module)]);
        pieces.any(|piece| piece.has_variables() && supposed.contains(&at.lift(piece)))
    };
    step.safety.proof.module().instances().into_iter().filter(is_supposed).map(|at| at.path).collect()
}

/// The path of each instance whose model goes into one of the derivations.
pub fn models<'a>(derivations: impl Iterator<Item = &'a Arc<Derivation>>) -> BTreeSet<Vec<usize>> {
    let mut open = Vec::from_iter(derivations.map(|derivation| (derivation, Vec::new())));
    let (mut seen, mut found) = (Set::default(), BTreeSet::new());
    while let Some((step, mut path)) = open.pop() {
        match step.rule {
            _ if !seen.insert((Arc::as_ptr(step), path.clone())) => continue,
            // A law is about a module of its own, and so is a theorem of an abstract module.
            Rule::Law(_) | Rule::Refine(_) => {
                open.extend(step.own_premises().iter().map(|premise| (premise, path.clone())));
                continue;
            }
            Rule::Ensure(_) => {
                found.extend(supposed_models(step).into_iter().map(|below| [&path[..], &below].concat()))
            }
            Rule::Model => _ = found.insert(path.clone()),
            Rule::Instantiate(part) => path.push(part),
            _ => {}
        }
        open.extend(step.premises.iter().map(|premise| (premise, path.clone())));
    }
    found
}

impl Grounds {
    /// The claims are those of the module.
    pub fn of(findings: &Findings, module: &Module, claims: &[ClaimId]) -> Grounds {
        let derivations = || claims.iter().filter_map(|id| findings.verdicts[id].derivation());
        let mut said: Vec<Term> = derivations().map(|derivation| derivation.theorem.formula()).collect();
        let mut grounds = Grounds::default();
        for (path, index) in derivations().flat_map(|derivation| derivation.theorem.axioms()).collect::<BTreeSet<_>>() {
            let instance = module.instance(path);
            let axiom = &instance.module.axioms[*index];
            grounds.axioms.push((instance.qualify(&axiom.name), instance.lift(axiom.formula)));
        }
        let required = BTreeSet::from_iter(derivations().flat_map(|derivation| derivation.theorem.requirements()));
        let required = required.into_iter().map(|&index| &module.requirements[index]);
        grounds.requirements.extend(required.map(|each| (each.name.clone(), each.condition)));
        let mut read: Map<*const Module, Set<Term>> = Map::default();
        for path in models(derivations()) {
            let instance = module.instance(&path);
            let owner = instance.qualify("").trim_end_matches('.').to_string();
            grounds.inits.extend(instance.module.inits.iter().map(|each| (owner.clone(), instance.lift(each.formula))));
            let transitions = instance.module.transitions.iter();
            grounds.transitions.extend(transitions.map(|each| (owner.clone(), instance.lift(each.formula))));
            let own = read.entry(instance.module).or_insert_with(|| variables([instance.module.own_model()]));
            said.extend(own.iter().map(|&signal| instance.lift(signal)));
        }
        for signal in
            variables(said.into_iter().chain(grounds.axioms.iter().chain(&grounds.requirements).map(|each| each.1)))
        {
            let role = signal.as_variable().map_or(Role::Var, |variable| variable.role);
            if *signal.ty() != Type::Bool || role == Role::Param {
                grounds.types.entry((role, signal.ty())).or_default().push(signal);
            }
        }
        grounds
    }
}
