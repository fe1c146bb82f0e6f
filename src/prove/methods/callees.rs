//! Carries the theorems of a POU over to an instance of it, by showing that the instance is a run of the POU.

use super::{Attempt, Shown};
use crate::annotated::{Callee, Duty, Item};
use crate::certificate::{Derivation, Rule};
use crate::engine::Effort;
use crate::findings::{ClaimId, Reason, Scenario, Status};
use crate::kernel::Rejected;
use crate::logic::{Set, Term, conjuncts, variables};
use crate::prove::facts::Fact;
use crate::prove::facts::select::Setting;
use std::sync::Arc;

impl Attempt<'_> {
    /// Most conjuncts of the goal are those of the model already. The others mostly follow from what defines their signals.
    pub(super) fn runs(&mut self, callee: &Callee, goal: Term) -> Shown<Arc<Derivation>> {
        let model = self.prover.item(self.safety, &[], Item::Model)?;
        let known = self.prover.units[self.id.0].model.get_or_init(|| conjuncts([model.theorem.formula()]));
        let open = Term::all(conjuncts([goal]).difference(known).copied());
        if open == Term::truth(true) {
            return Ok(Derivation::split(self.safety, vec![model], goal)?);
        }
        let (read, whole) = (variables([open]), Fact::derived("model", model.clone()));
        let from = |is_needed: &dyn Fn(&Term) -> bool| {
            let near = known
                .iter()
                .filter(|own| own.defined().is_none_or(|signal| read.contains(&signal) && is_needed(&signal)));
            self.using(&[whole.part(Term::all(near.copied()))], |setting| {
                self.by_induction(Setting { explains: false, most: Effort::MEDIUM, ..setting }, open, 1)
                    .or_else(|_| self.deduce(Setting { explains: false, most: Effort::MEDIUM, ..setting }, open, false))
            })
        };
        let (own, others) = (&callee.own, &self.module.notation.callees);
        let is_foreign =
            |signal: &Term| others.iter().any(|other| other.own.contains(signal) || other.fed.contains(signal));
        let deduced = from(&|signal| own.contains(signal) || !is_foreign(signal))
            .or_else(|_| from(&|_| true))
            .or_else(|_| self.deduce(self.everything(), open, false))
            .map_err(|reason| self.is_no_run(callee, reason))?;
        self.rests_on.extend(deduced.used.iter().filter_map(Fact::claim));
        Ok(Derivation::split(self.safety, vec![model, deduced.derivation], goal)?)
    }

    fn is_no_run(&self, callee: &Callee, reason: Reason) -> Reason {
        let (name, home) = (&callee.name, callee.module.declared_name());
        let is_broken =
            |formula: Term| reason.scenario.as_ref().is_some_and(|own| own.run.satisfies(formula) == Some(false));
        let hint = match is_broken(callee.twice.negated().always()) {
            true => "a scan can call it more than once",
            false => {
                "the two must be read with the same dialect and cycle; and the instance must start as the POU does, and be \
                 changed by nothing but calls of its body"
            }
        };
        let message = match reason.status {
            Status::Unknown => format!("it is not known whether `{name}` is a run of `{home}`: {}", reason.message),
            _ => format!("`{name}` is no run of `{home}`"),
        };
        let title = format!("here `{name}` does what no run of `{home}` does");
        let scenario = reason.scenario.map(|own| Box::new(Scenario { title, failure: None, cause: None, ..*own }));
        Reason { message, notes: vec![hint.into()], scenario, ..reason }
    }

    /// The theorem of a claim that this one rests on. A failure passes on what a listed claim would show.
    fn resting_on(&mut self, id: ClaimId) -> Shown<Arc<Derivation>> {
        let (home, verdict) = (&self.prover.script.units[id.0], self.prover.verdict(id));
        let claim = &home.module.claims[id.1];
        self.rests_on.insert(id);
        self.rests_on.extend(verdict.rests_on.iter().filter(|_| id.0 == self.id.0));
        match (&verdict.outcome, verdict.derivation()) {
            (_, Some(derivation)) => Ok(derivation.clone()),
            (Err(reason), _) if matches!(claim.duty, Duty::Runs(_)) => Err(reason.clone()),
            (Err(reason), _) => {
                let resting = Reason::of_resting("rests on", &home.module.claim_name(claim), reason.status);
                Err(Reason { scenario: reason.scenario.clone().filter(|_| !home.listed), ..resting })
            }
            _ => Err(Rejected("a fact is no theorem").into()),
        }
    }

    pub(super) fn kept(&mut self, index: usize, item: Item) -> Shown<Arc<Derivation>> {
        let (prover, module) = (self.prover, self.module);
        let (callee, above) = (&module.notation.callees[index], &module.claims[..self.id.1]);
        let unit = prover.script.unit_of(&callee.module);
        let coarse = match item {
            Item::Claim(claim) => self.resting_on((unit, claim))?,
            _ => prover.item(prover.health(unit).safety.as_ref().map_err(Reason::clone)?, &[], item)?,
        };
        let runs = above.iter().position(|claim| matches!(claim.duty, Duty::Runs(own) if own == index));
        let mut premises = vec![self.resting_on((self.id.0, runs.ok_or(Rejected("an instance has no claim"))?))?];
        let axioms =
            coarse.theorem.axioms().iter().filter(|axiom| axiom.0.is_empty()).map(|axiom| Item::Axiom(axiom.1));
        for item in
            Set::from_iter(coarse.theorem.requirements().iter().map(|&own| Item::Requirement(own)).chain(axioms))
        {
            let Some(granted) = above.iter().position(|claim| claim.of_callee() == Some((index, item))) else {
                let name = format!("{}.{}", callee.name, callee.module.name_of(item));
                return Err(Reason::new(Status::Unproved, format!("it rests on `{name}`, which is not ensured above")));
            };
            premises.push(self.resting_on((self.id.0, granted))?);
        }
        let all = Term::all(premises.iter().map(|premise| premise.theorem.formula()));
        let (shown, terms) = (Derivation::split(self.safety, premises, all)?, callee.terms.clone().unwrap_or_default());
        Ok(Derivation::new(self.safety, Rule::Refine(terms), vec![coarse, shown])?)
    }
}
