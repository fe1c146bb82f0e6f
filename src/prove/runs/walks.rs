//! One random exploration of a program serves all its claims and findings.

use crate::annotated::{Claim, ClaimKind};
use crate::engine::simulation::walk::explore;
use crate::logic::{Map, Op, Role, Run, Term};
use crate::prove::Prover;
use crate::prove::facts::conjuncts::{Delayed, invariant_of};

/// The step that a run needs in order to satisfy the formula, if it is that simple.
fn target(formula: Term) -> Option<Term> {
    let step = match formula.view() {
        (Op::Eventually, &[step]) => step,
        // A case of a `reachable` claim that is about a `param` holds in every state, if in the first.
        (Op::And, &[case, rest]) if crate::logic::variables([case]).iter().all(|term| term.has_role(Role::Param)) => {
            Term::all([case, target(rest)?])
        }
        _ => invariant_of(formula.negated())?.negated(),
    };
    (!step.has_future() && step.past_depth() == 0 && step.lookahead() <= 1).then_some(step)
}

fn goal_of(claim: &Claim) -> Term {
    Delayed::of(claim.formula).map_or(claim.formula, Delayed::ahead)
}

impl Prover<'_> {
    /// Whether the module is of the kind whose runs can be too long for a bounded search.
    pub fn is_explorable(&self, unit: usize) -> bool {
        let module = &self.script.units[unit].module;
        let is_program = |module: &crate::annotated::Module| {
            !module.notation.notes.is_empty() || module.signals.iter().any(|signal| !signal.variable.is_finite())
        };
        module.is_made_of_rules() && module.instances().iter().any(|instance| is_program(instance.module))
    }

    /// The first states of a run that satisfies the formula. That must be what a claim or a finding of the module asks.
    pub fn explored(&self, unit: usize, formula: Term) -> Option<&Run> {
        let wanted = target(formula).filter(|_| self.is_explorable(unit))?;
        let module = &self.script.units[unit].module;
        let is_feared = module.claims.iter().any(|claim| claim.is_fact() && goal_of(claim).negated() == formula);
        let runs = self.units[unit].explored[usize::from(is_feared)].get_or_init(|| {
            let of_claims = module.claims.iter().flat_map(|claim| match claim.kind {
                ClaimKind::Reachable if !is_feared => claim.wanted_of_runs(),
                ClaimKind::Theorem | ClaimKind::Lemma if is_feared && claim.proof.cites.is_none() => {
                    vec![goal_of(claim).negated()]
                }
                _ => Vec::new(),
            });
            let formulas = of_claims
                .chain(module.notation.watches.iter().filter(|_| !is_feared).map(|watch| watch.condition.eventually()));
            let targets = Vec::from_iter(crate::logic::Set::from_iter(formulas.filter_map(target)));
            let instances = module.instances();
            let blurring = instances.iter().flat_map(|at| at.module.notation.blurring.iter().map(|&own| at.lift(own)));
            let off = blurring.filter(|signal| signal.has_role(Role::Input)).collect();
            targets
                .iter()
                .copied()
                .zip(explore(module, &targets, &off, &self.searcher.deadline(self.settings.timeout)))
                .filter_map(|(target, run)| Some((target, run?)))
                .collect::<Map<_, _>>()
        });
        runs.get(&wanted)
    }
}
