//! Shows that the parts of a module get what they require. Every other claim of the module waits for that.
//!
//! Each requirement is shown not to be the first to fail, and the kernel puts those proofs together. One that needs another
//! in the very same step is tried again after that one.

mod failing;
mod refute;
mod supplies;

use super::runs::{completed, shortest_prefix};
use super::{ItemPath, Prover};
use crate::annotated::Module;
use crate::certificate::{Derivation, Rule, Safety};
use crate::engine::Effort;
use crate::findings::{ClaimId, Reason, Scenario, Status};
use crate::kernel::Checked;
use crate::logic::{Map, Set, Span, Term};
use crate::threads;
use failing::{Failing, Failure};
use std::sync::{Arc, Mutex};
use supplies::Supplies;

/// What became of the requirements of the parts.
#[derive(Default)]
pub struct Ensured {
    /// A theorem that says nothing more than that they are met. Each claim takes it in.
    pub seal: Option<Arc<Derivation>>,
    /// By the index of the claim.
    pub unmet: Map<usize, Reason>,
    pub cited: Map<usize, Vec<ClaimId>>,
}

/// The path of an instance, and the place of a proof there that has `using`.
type Citing = (Vec<usize>, Option<Span>);

struct Paths<'a> {
    prover: &'a Prover<'a>,
    unit: usize,
    module: &'a Arc<Module>,
    safety: &'a Arc<Safety>,
    supplies: Mutex<Map<Citing, Arc<Supplies>>>,
    /// The names of the axioms here and below, and of the module's own requirements.
    assumed: Set<String>,
    /// The axioms that could rule out the failing step itself.
    weak: Set<ItemPath>,
}

/// One attempt at one claim.
struct Tried {
    outcome: Result<Arc<Derivation>, Failure>,
    /// The axioms that it takes to hold in the failing step.
    bold: Vec<ItemPath>,
    rests_on: Set<ClaimId>,
    notes: Set<String>,
}

impl Prover<'_> {
    pub(super) fn ensure(&self, unit: usize, safety: &Arc<Safety>) -> Checked<Ensured> {
        let module = &self.script.units[unit].module;
        if !module.has_requirements_below() {
            return Ok(Ensured::default());
        }
        let instances = module.instances();
        let axioms = instances.iter().flat_map(|at| at.module.axioms.iter().map(|axiom| at.qualify(&axiom.name)));
        let assumed = axioms.chain(module.requirements.iter().map(|each| each.name.clone())).collect();
        let mut paths =
            Paths { prover: self, unit, module, safety, supplies: Mutex::default(), assumed, weak: Set::default() };
        let tried = loop {
            let tried = paths.in_rounds();
            match self.blocking(
                unit,
                &tried.values().flat_map(|each| each.bold.iter().cloned()).collect(),
                Effort::UNLIMITED,
            ) {
                none if none.is_empty() => break tried,
                blocking => paths.weak.extend(blocking),
            }
        };
        let cited = tried.iter().map(|(&claim, each)| (claim, each.rests_on.iter().copied().collect())).collect();
        let (mut order, mut premises, mut failed) = (Vec::new(), Vec::new(), Vec::new());
        for (claim, Tried { outcome, notes, .. }) in tried {
            match outcome {
                Ok(derivation) => _ = (order.extend(module.claims[claim].ensures()), premises.push(derivation)),
                Err(failure) => failed.push((claim, failure, notes)),
            }
        }
        if !failed.is_empty() {
            let reasons = threads::map(self.settings.jobs, &failed, |(claim, failure, notes)| {
                (*claim, paths.reason(*claim, failure, notes))
            });
            return Ok(Ensured { seal: None, unmet: reasons.into_iter().collect(), cited });
        }
        for (index, part) in module.parts.iter().enumerate() {
            let seal = self.health(self.script.unit_of(&part.module)).ensured.seal.clone();
            premises
                .extend(seal.map(|seal| Derivation::new(safety, Rule::Instantiate(index), vec![seal])).transpose()?);
        }
        let all = Derivation::new(safety, Rule::Ensure(order), premises)?;
        Ok(Ensured {
            seal: Some(Derivation::new(safety, Rule::Split(Term::truth(true)), vec![all])?),
            unmet: Map::default(),
            cited,
        })
    }
}

impl Paths<'_> {
    fn condition(&self, claim: usize) -> Term {
        self.module.claims[claim].formula.operands()[0]
    }

    /// By the index of the claim: in the order in which they were settled.
    fn in_rounds(&self) -> Map<usize, Tried> {
        let claims = &self.module.claims;
        let mut open = Vec::from_iter((0..claims.len()).filter(|&claim| claims[claim].ensures().is_some()));
        let (mut settled, mut earlier) = (Map::default(), Set::default());
        while !open.is_empty() {
            let attempt = |&claim: &usize| {
                let mut failing = Failing::new(self, self.condition(claim), &earlier);
                let outcome = failing.prove(&claims[claim].proof);
                let supposed = outcome.iter().flat_map(|derivation| derivation.theorem.suppositions());
                let bold = supposed.filter_map(|supposition| failing.bold.get(supposition).cloned()).collect();
                (claim, Tried { outcome, bold, rests_on: failing.rests_on, notes: failing.notes })
            };
            let tried = threads::map(self.prover.settings.jobs, &open, attempt);
            let (proved, failed): (Vec<_>, Vec<_>) = tried.into_iter().partition(|each| each.1.outcome.is_ok());
            let may_gain =
                |each: &(usize, Tried)| !proved.is_empty() && matches!(each.1.outcome, Err(Failure::Allowed(_)));
            let (again, failed): (Vec<_>, Vec<_>) = failed.into_iter().partition(may_gain);
            earlier.extend(proved.iter().map(|each| self.condition(each.0)));
            settled.extend(proved.into_iter().chain(failed));
            open = again.into_iter().map(|each| each.0).collect();
        }
        settled
    }

    fn reason(&self, index: usize, failure: &Failure, notes: &Set<String>) -> Reason {
        let (claim, condition) = (&self.module.claims[index], self.condition(index));
        let run = match failure {
            Failure::Allowed(run) => run,
            Failure::Other(reason) => return reason.clone(),
        };
        let is_open = claim.proof.cites.is_none();
        if let Some(reason) = claim.ensures().filter(|_| is_open).and_then(|(part, _)| self.refutation(part, condition))
        {
            return reason;
        }
        let cut = shortest_prefix(run, |run| run.satisfies(claim.formula) == Some(false));
        let path = Arc::new(completed(self.module, cut.as_ref().unwrap_or(run)));
        let shown = Scenario::against("the facts allow this path", path, claim.formula, &run.variables);
        let message = match is_open {
            true => "nothing that holds of finite paths keeps it from being the first requirement to fail",
            false => "the cited facts do not keep it from being the first requirement to fail",
        };
        let scenario = Some(Box::new(shown.with_timers(self.module)));
        Reason { scenario, notes: notes.iter().take(4).cloned().collect(), ..Reason::new(Status::Unproved, message) }
    }
}
