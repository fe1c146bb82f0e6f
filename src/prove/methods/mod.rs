//! Follows the proof that a script gives for a claim, step by step.

mod callees;
mod cegar;
pub mod ctl;
mod deduce;
mod induction;
mod ranking;
mod rewrite;
mod synthesis;

use super::Prover;
use super::facts::conjuncts::{Delayed, is_about_steps};
use super::facts::select::Setting;
use super::facts::{Fact, Pool};
use super::search::rejected;
use crate::annotated::{Cite, ClaimKind, Duty, Item, Method, Module, Proof, Refinement};
use crate::certificate::{Derivation, Rule, Safety, Support};
use crate::engine::{Effort, Task};
use crate::findings::{ClaimId, Reason, Status, Suggestion, Verdict};
use crate::kernel::Rejected;
use crate::logic::{Set, Term};
use std::sync::Arc;

/// Up to this many cited facts are searched all at once. Among more, the nearest are chosen.
pub const FEW_FACTS: usize = 48;

pub type Shown<T> = Result<T, Reason>;

impl From<Rejected> for Reason {
    fn from(why: Rejected) -> Reason {
        Reason::new(Status::Unknown, rejected(why))
    }
}

/// A theorem, and the facts that went into it.
pub struct Deduced {
    pub derivation: Arc<Derivation>,
    pub used: Vec<Fact>,
}

/// The proof of one claim, under way.
pub struct Attempt<'a> {
    pub prover: &'a Prover<'a>,
    pub id: ClaimId,
    pub module: &'a Arc<Module>,
    pub safety: &'a Arc<Safety>,
    /// The steps of the open blocks.
    pub steps: Vec<Fact>,
    pub rests_on: Set<ClaimId>,
    suggestions: Vec<Suggestion>,
    refinement: Vec<Vec<String>>,
}

impl Prover<'_> {
    pub fn judge(&self, id: ClaimId) -> Verdict {
        let module = &self.script.units[id.0].module;
        let claim = &module.claims[id.1];
        let health = self.health(id.0);
        let rests_on: Set<ClaimId> = match health.ensured.cited.get(&id.1) {
            Some(cited) => cited.iter().chain(&health.culprit).copied().collect(),
            None => health.requirements.clone(),
        };
        let safety = match (health.ensured.unmet.get(&id.1), &health.safety) {
            (None, Ok(safety)) => safety,
            (Some(reason), _) | (_, Err(reason)) => {
                return Verdict { rests_on: Vec::from_iter(rests_on), ..Err(reason.clone()).into() };
            }
        };
        let (steps, suggestions, refinement) = Default::default();
        let mut attempt = Attempt { prover: self, id, module, safety, steps, rests_on, suggestions, refinement };
        let outcome = match claim.kind {
            ClaimKind::Reachable => {
                let runs = claim.wanted_of_runs().into_iter().map(|formula| attempt.reach(formula));
                // A case with no run may have no first state that starts a run either, and then CTL does not count it.
                let may_be_idle = |reason: &Reason| reason.status == Status::Refuted && !module.is_made_of_rules();
                let runs = runs.collect::<Shown<_>>().map(Support::Runs);
                runs.map_err(|reason| {
                    claim.ctl.filter(|_| may_be_idle(&reason)).map_or(reason, |formula| attempt.on_diagrams(formula))
                })
            }
            ClaimKind::Synthesis => attempt.synthesise(claim.formula).map(Support::Theorem),
            ClaimKind::Branching => Err(attempt.on_diagrams(claim.formula)),
            _ => attempt.theorem().and_then(|derivation| {
                if let Some(reason) = health.consistency.against_promises.as_ref().filter(|_| claim.needs_time) {
                    return Err(reason.clone());
                }
                let is_the_claim = derivation.theorem.states(module.plain(), claim.formula);
                Ok(is_the_claim
                    .then_some(Support::Theorem(derivation))
                    .ok_or(Rejected("the theorem is not the claim"))?)
            }),
        };
        let outcome = outcome.and_then(|support| match (support, &health.ensured.seal) {
            (Support::Theorem(shown), Some(seal)) => Ok(Support::Theorem(Derivation::new(
                safety,
                Rule::Split(shown.theorem.formula()),
                vec![shown, seal.clone()],
            )?)),
            (support, _) => Ok(support),
        });
        Verdict {
            outcome,
            rests_on: attempt.rests_on.into_iter().collect(),
            suggestions: attempt.suggestions,
            refinement: attempt.refinement,
        }
    }
}

impl<'a> Attempt<'a> {
    fn theorem(&mut self) -> Shown<Arc<Derivation>> {
        let claim = &self.module.claims[self.id.1];
        match claim.duty {
            Duty::Ensures { part, requirement } => {
                Ok(self.prover.item(self.safety, &[part], Item::Requirement(requirement))?)
            }
            Duty::Carried { refinement, item } => self.carried(refinement, item),
            Duty::Runs(callee) => self.runs(&self.module.notation.callees[callee], claim.formula),
            Duty::Keeps { callee, item } => self.kept(callee, item),
            Duty::Wiring => Ok(Derivation::split(
                self.safety,
                vec![self.prover.item(self.safety, &[], Item::Model)?],
                claim.formula,
            )?),
            _ => self.block(&claim.name, &claim.proof, true),
        }
    }

    /// An item of an abstract module, with the terms of the refinement put in.
    fn carried(&mut self, refinement: usize, item: Item) -> Shown<Arc<Derivation>> {
        let (prover, claim) = (self.prover, &self.module.claims[refinement]);
        let Refinement { module, terms, .. } = claim.refinement().ok_or(Rejected("a claim is no refinement"))?;
        let unit = prover.script.unit_of(module);
        let theorem = if let Item::Claim(index) = item { Some((unit, index)) } else { None };
        for (unit, index) in [(self.id.0, refinement)].into_iter().chain(theorem) {
            self.rests_on.insert((unit, index));
            let (home, verdict) = (&prover.script.units[unit].module, prover.verdict((unit, index)));
            if let Err(own) = &verdict.outcome {
                let name = format!("{}` of `{}", home.claims[index].name, home.name);
                return Err(Reason::of_resting("rests on", &name, own.status));
            }
        }
        let coarse = prover.item(prover.health(unit).safety.as_ref().map_err(Reason::clone)?, &[], item)?;
        let shown = prover.item(self.safety, &[], Item::Claim(refinement))?;
        Ok(Derivation::new(self.safety, Rule::Refine(terms.clone()), vec![coarse, shown])?)
    }

    /// `outermost`: a run that breaks this goal under these suppositions breaks the claim.
    fn block(&mut self, name: &str, proof: &Proof, outermost: bool) -> Shown<Arc<Derivation>> {
        let outer = self.steps.len();
        for step in &proof.steps {
            let derivation = match &step.proof {
                Some(inner) => self.block(&step.name, inner, false)?,
                None => Derivation::new(self.safety, Rule::Suppose(step.formula), Vec::new())?,
            };
            self.steps.push(Fact::derived(&step.name, derivation));
        }
        let shown = self.step(name, proof, outermost).map_err(|reason| {
            let step = if outermost { "the last step".into() } else { format!("step `{name}`") };
            match outermost && proof.steps.is_empty() {
                true => reason,
                false => {
                    Reason { message: format!("{step} fails: {}", reason.message), span: Some(proof.span), ..reason }
                }
            }
        })?;
        self.steps.truncate(outer);
        let mut suppositions = proof.steps.iter().rev().filter(|step| step.proof.is_none());
        Ok(suppositions
            .try_fold(shown, |shown, step| Derivation::new(self.safety, Rule::Discharge(step.formula), vec![shown]))?)
    }

    /// The facts after `using`, which must all be proved.
    fn cited(&mut self, cites: &[Cite]) -> Shown<Vec<Fact>> {
        let fact = |cite: &Cite| match cite {
            Cite::Step(step) => self.steps[*step].clone(),
            Cite::Item(path, item) => Fact::of_item(self.prover.script, &self.module.instance(path), *item),
        };
        let facts: Vec<Fact> = cites.iter().map(fact).collect();
        self.rests_on.extend(facts.iter().filter_map(Fact::claim));
        let status = |fact: &Fact| fact.claim().map_or(Status::Proved, |id| self.prover.verdict(id).status());
        let failed = facts.iter().filter(|fact| status(fact) != Status::Proved);
        match failed.min_by_key(|fact| status(fact) == Status::Unknown) {
            None => Ok(facts),
            Some(fact) => {
                // A fact of an abstract module has no verdict of its own to look up.
                let hidden = fact
                    .claim()
                    .filter(|id| self.prover.script.units[id.0].module.claims[id.1].kind == ClaimKind::Hint);
                let why = hidden.and_then(|id| self.prover.verdict(id).outcome.as_ref().err());
                let notes =
                    why.into_iter().flat_map(|own| [&own.message].into_iter().chain(&own.notes)).cloned().collect();
                let scenario = why.and_then(|own| own.scenario.clone());
                Err(Reason { notes, scenario, ..Reason::of_resting("cites", &fact.name, status(fact)) })
            }
        }
    }

    /// The setting of a step with no `using`.
    pub fn everything(&self) -> Setting<'_> {
        // A claim in CTL, like one in a file of another tool, is no step of a proof. It builds on no claim above it.
        let stands_alone = self.module.notation.as_is || self.module.claims[self.id.1].ctl.is_some();
        let (unit, before) =
            (self.id.0, if stands_alone { self.prover.bare(self.id.0, Effort::TINY).before } else { self.id.1 });
        let (pool, most) = (self.prover.pool(unit), Effort::UNLIMITED);
        Setting {
            unit,
            given: &self.steps,
            pool,
            before,
            black_box: false,
            task: Task::Decide,
            most,
            takes_prefix: false,
            on_paths: false,
            until: None,
            explains: true,
        }
    }

    /// Works in the setting of a step that cites these facts.
    pub fn using<T>(&self, facts: &[Fact], work: impl FnOnce(Setting<'_>) -> T) -> T {
        let (given, pool) =
            if facts.len() <= FEW_FACTS { (facts, Pool::default()) } else { (&[][..], Pool::new(facts.to_vec())) };
        let (unit, before, most) = (self.id.0, self.id.1, Effort::UNLIMITED);
        work(Setting {
            unit,
            given,
            pool: &pool,
            before,
            black_box: true,
            task: Task::Decide,
            most,
            takes_prefix: true,
            on_paths: false,
            until: None,
            explains: true,
        })
    }

    fn step(&mut self, name: &str, proof: &Proof, outermost: bool) -> Shown<Arc<Derivation>> {
        if proof.method == Method::Sorry {
            return Err(Reason::new(Status::Unproved, "its proof is `sorry`"));
        }
        // The engines are at their best on invariants.
        let searches = matches!(proof.method, Method::Auto | Method::Check | Method::Induction(_));
        if let Some(delayed) = Delayed::of(proof.goal).filter(|_| searches) {
            let mut shown = Fact::derived(name, self.step_to(delayed.ahead(), name, proof, outermost)?);
            // This form has `p` in the same state as the goal has it, so that the last search need not look into `p`.
            let stepped = |setting: Setting<'_>| {
                self.by_induction(Setting { explains: false, ..setting }, delayed.once_started(), delayed.steps)
            };
            if let Ok(deduced) = self.using(std::slice::from_ref(&shown), stepped) {
                shown = Fact::derived(name, deduced.derivation);
            }
            return Ok(self.using(&[shown], |setting| self.deduce(setting, proof.goal, false))?.derivation);
        }
        self.step_to(proof.goal, name, proof, outermost)
    }

    fn step_to(&mut self, goal: Term, name: &str, proof: &Proof, outermost: bool) -> Shown<Arc<Derivation>> {
        let cited = proof.cites.as_deref().map(|cites| self.cited(cites)).transpose()?;
        let deduced = match &cited {
            Some(facts) => self.using(facts, |setting| self.by(proof, setting, goal, false)),
            None if proof.method == Method::Auto && !self.module.notation.dynamics.attached.is_empty() => {
                let (deduced, rounds) = self.by_refinement(self.everything(), goal, outermost);
                self.refinement.extend(rounds);
                deduced
            }
            None => {
                let setting =
                    Setting { takes_prefix: self.goes_on() || self.goes_on_with_axioms(), ..self.everything() };
                let quickly = (outermost && self.steps.is_empty() && proof.method == Method::Auto)
                    .then(|| self.by_a_walk(setting, goal));
                quickly.flatten().unwrap_or_else(|| self.by(proof, setting, goal, outermost))
            }
        }?;
        self.rests_on.extend(deduced.used.iter().filter_map(Fact::claim));
        if self.prover.settings.suggest && self.module.claims[self.id.1].kind != ClaimKind::Law {
            self.suggestions.extend(self.suggest(name, proof, cited.as_deref(), &deduced));
        }
        Ok(deduced.derivation)
    }

    /// A short search; then a walk, since the run that breaks a timed program can be too long for any search.
    fn by_a_walk(&self, setting: Setting<'_>, goal: Term) -> Option<Shown<Deduced>> {
        let unit = Some(self.id.0).filter(|&unit| self.prover.is_explorable(unit))?;
        // A lemma above it may say as much already.
        if let Ok(deduced) = self.by_induction(Setting { explains: false, ..setting }, goal, 1) {
            return Some(Ok(deduced));
        }
        let most = match (is_about_steps(goal), self.module.has_programs()) {
            (false, _) => Effort::TINY,
            (true, true) => Effort::SMALL,
            (true, false) => Effort::LARGE,
        };
        match self.deduce(Setting { most, ..setting }, goal, true) {
            Err(reason) if reason.status == Status::Unknown => {
                let reason = self.counterexample(setting, goal, self.prover.explored(unit, goal.negated())?, true);
                (reason.status == Status::Refuted).then_some(Err(reason))
            }
            decided => Some(decided),
        }
    }

    pub fn by(&self, proof: &Proof, setting: Setting<'_>, goal: Term, may_refute: bool) -> Shown<Deduced> {
        match proof.method {
            Method::Check if !goal.is_finite() => {
                let message = "`check` needs finite types, and the goal has an integer or a real";
                Err(Reason {
                    notes: vec!["leave the method out, or use `induction`".into()],
                    ..Reason::new(Status::Unproved, message)
                })
            }
            Method::Check => self.deduce(Setting { task: Task::Check, ..setting }, goal, may_refute),
            Method::Induction(depth) => self.by_induction(setting, goal, depth),
            Method::Rewrite => self.by_rewrite(setting, goal),
            Method::Circular => self.by_circular(setting, goal),
            Method::Ranking => self.by_ranking(setting, goal, &proof.ranks),
            Method::Auto | Method::Sorry => {
                self.by_guessed_ranking(setting, goal).map_or_else(|| self.deduce(setting, goal, may_refute), Ok)
            }
        }
    }
}
