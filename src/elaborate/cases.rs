//! The first states from which a `reachable` claim needs a run.

use crate::annotated::{Claim, ClaimKind, Module};

/// Says which runs each `reachable` claim needs.
pub fn settle_cases(module: &mut Module) {
    for at in 0..module.claims.len() {
        let cases = match &module.claims[at] {
            claim if claim.kind != ClaimKind::Reachable => continue,
            Claim { ctl: Some(_), formula, .. } => crate::front::ctl::first_cases(module, *formula),
            _ => Some(module.notation.variants.clone()),
        };
        let claim = &mut module.claims[at];
        match cases {
            Some(cases) => claim.cases = cases,
            None => (claim.kind, claim.formula) = (ClaimKind::Branching, claim.written()),
        }
    }
}
