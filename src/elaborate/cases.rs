//! The first states from which a `reachable` claim needs a run.

use crate::annotated::{Choice, Claim, ClaimKind, Module};
use crate::logic::{Map, Set, Term, variables};

/// The signals on which a formula depends, in a module of one rule and no parts.
fn cone(module: &Module, formula: Term) -> Set<Term> {
    let assigned =
        module.rules.iter().flat_map(|rule| &rule.assignments).filter_map(|each| Some((each.target, each.value?)));
    let firsts: Map<Term, Term> =
        module.signals.iter().filter_map(|signal| Some((signal.variable, signal.first?))).collect();
    let (next, mut seen, mut open) = (Map::<Term, Term>::from_iter(assigned), Set::default(), vec![formula]);
    while let Some(term) = open.pop() {
        if seen.insert(term) {
            open.extend(term.operands().iter().chain(next.get(&term)).chain(firsts.get(&term)));
        }
    }
    seen
}

/// Each way to make the choices that can bear on the formula.
fn cases_of(module: &Module, formula: Term) -> Vec<Term> {
    let is_plain = module.parts.is_empty() && module.is_made_of_rules() && !module.notation.choices.is_empty();
    let cone = is_plain.then(|| cone(module, formula));
    let bears = |choice: &&Choice| {
        cone.as_ref().is_none_or(|cone| choice.name == "dialect" || !variables(choice.cases.clone()).is_disjoint(cone))
    };
    let product = |all: Vec<Term>, cases: Vec<Term>| {
        all.iter().flat_map(|&one| cases.iter().map(move |&case| Term::all([one, case]))).collect()
    };
    module.notation.choices.iter().filter(bears).map(|choice| choice.cases.clone()).reduce(product).unwrap_or_default()
}

/// Says which runs each `reachable` claim needs.
pub fn settle_cases(module: &mut Module) {
    for at in 0..module.claims.len() {
        let cases = match &module.claims[at] {
            claim if claim.kind != ClaimKind::Reachable => continue,
            Claim { ctl: Some(_), formula, .. } => crate::front::ctl::first_cases(module, *formula),
            _ => Some(cases_of(module, module.claims[at].formula)),
        };
        let claim = &mut module.claims[at];
        match cases {
            Some(cases) => claim.cases = cases,
            None => (claim.kind, claim.formula) = (ClaimKind::Branching, claim.written()),
        }
    }
}
