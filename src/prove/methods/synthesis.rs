//! What is asked of the reachable regions besides proofs: to show them, and to find conditions on `param`s.

use super::{Attempt, Shown};
use crate::certificate::Derivation;
use crate::engine::regions::projections;
use crate::engine::{Allowance, Effort, OUT_OF_TIME, Obligation};
use crate::findings::{Reason, Status};
use crate::logic::{Op, Regions, Role, Term, Type, conjuncts};
use crate::prove::Prover;
use crate::prove::facts::conjuncts::{invariant_of, is_about_steps};
use crate::prove::facts::select::Setting;
use std::sync::Arc;

impl Prover<'_> {
    pub fn allowance(&self, effort: Effort) -> Allowance {
        Allowance::one_thread(effort, self.searcher.deadline(self.settings.timeout))
    }

    /// The paths of a module: its models, and what its axioms say of first states and of steps. The goal never fails.
    pub fn paths(&self, unit: usize) -> Obligation {
        let stated = conjuncts(self.pool(unit).definition().iter().map(|fact| fact.formula));
        let never = Term::variable("#never", Type::Bool, Role::Param);
        Obligation::new(
            stated.into_iter().filter(|&part| is_about_steps(part)).collect(),
            Term::new(Op::Or, &[never, never.negated()]).always(),
        )
    }

    pub fn regions(&self, unit: usize) -> Option<Regions> {
        let axes = Some(&self.script.units[unit].module.notation.axes)
            .filter(|axes| !axes.is_empty() && self.health(unit).safety.is_ok())?;
        self.searcher.on_a_core(|_| projections::reachable(&self.paths(unit), axes, &self.allowance(Effort(4))))
    }
}

impl Attempt<'_> {
    /// Rules out the values with which the goal is seen to fail, until it can be proved of the rest. Nothing else is
    /// ruled out, so the condition is the weakest.
    pub fn synthesise(&self, goal: Term) -> Shown<Arc<Derivation>> {
        let parameters: Vec<Term> =
            self.module.variables().into_iter().filter(|signal| signal.has_role(Role::Param)).collect();
        let is_plain = invariant_of(goal).is_some_and(|body| !body.has_future()) && self.goes_on();
        if !is_plain || parameters.is_empty() || parameters.iter().any(|parameter| *parameter.ty() != Type::Real) {
            let message = "`synthesis` needs a goal `always p`, `param`s that are all reals, and no axioms but about \
                           the first state";
            return Err(Reason::new(Status::Unproved, message));
        }
        let (obligation, deadline) =
            (Obligation { goal, ..self.prover.paths(self.id.0) }, self.prover.allowance(Effort::TINY).deadline);
        for effort in (Effort::SMALL.0..Effort::UNLIMITED.0).map(Effort).take_while(|_| !deadline.has_passed()) {
            let allowance = Allowance::one_thread(effort, deadline.clone());
            match self.prover.searcher.on_a_core(|_| projections::harmless(&obligation, &parameters, &allowance)) {
                Some(condition) if condition == Term::truth(false) => {
                    return Err(Reason::new(Status::Refuted, "it fails whatever the `param`s are"));
                }
                Some(condition) => {
                    let setting = Setting { most: effort, explains: false, takes_prefix: true, ..self.everything() };
                    if let Ok(deduced) = self.deduce(setting, condition.implies(goal), false) {
                        return Ok(deduced.derivation);
                    }
                }
                None => return Err(self.prover.unknown("the engines gave up".into())),
            }
        }
        Err(self.prover.unknown(OUT_OF_TIME.into()))
    }
}
