//! Looks for a run of a module, since without one its theorems say nothing. Where time is dense, time must diverge on
//! that run: axioms can allow nothing but runs on which it stops.

use super::Ailment;
use crate::annotated::Module;
use crate::certificate::{HasRun, Replayed, Safety};
use crate::engine::Effort;
use crate::findings::{Reason, Remark, Status};
use crate::logic::{Run, Set, Term};
use crate::prove::Prover;
use crate::prove::facts::Fact;
use crate::prove::facts::select::Setting;
use crate::prove::search::Outcome;
use crate::syntax::Diagnostic;
use std::sync::Arc;

pub const UNKNOWN: &str = "consistency-unknown";

#[derive(Default)]
pub struct Consistency {
    pub run: Option<HasRun>,
    /// Why no promise that assumes the divergence of time counts as proved.
    pub against_promises: Option<Reason>,
}

impl Prover<'_> {
    pub(super) fn consistency(
        &self,
        unit: usize,
        safety: &Arc<Safety>,
        remarks: &mut Vec<Remark>,
    ) -> Result<Consistency, Ailment> {
        let module = &self.script.units[unit].module;
        let steady = || HasRun::by_run(safety, self.steady_run(unit, safety, Term::truth(true))?).ok();
        if let Some(run) = HasRun::by_rules(safety).ok().or_else(steady) {
            return Ok(Consistency { run: Some(run), against_promises: None });
        }
        let facts = self.pool(unit).definition();
        let has_axioms = facts.iter().any(|fact| !fact.is_model());
        let has_promise = module.claims.iter().any(|claim| claim.needs_time);
        let most = match (has_axioms, facts.iter().all(|fact| fact.formula.is_finite())) {
            _ if module.notation.as_is => Effort::TINY,
            _ if has_promise => Effort::LARGE,
            (false, _) if module.dense_delay().is_some() => Effort::MEDIUM,
            (false, _) => Effort::TINY,
            (true, true) => Effort::UNLIMITED,
            (true, false) => Effort::MEDIUM,
        };
        let setting = self.bare(unit, most);
        let lasting = |most: Effort| {
            let run = self.lasting_run(Setting { most, ..setting }, safety, module.dense_delay()?)?;
            Some(Consistency { run: Some(run), against_promises: None })
        };
        if let Some(found) = lasting(Effort::TINY) {
            return Ok(found);
        }
        let any_run = self.obligation(setting, &facts, Term::truth(false));
        let run = match self.searcher.solve(&any_run, most, &mut self.searcher.clock()) {
            Outcome::Run(run) => self.replayed(unit, safety, &run, Term::truth(true)),
            Outcome::Proved(proof) => {
                return Err(clash(module, &self.trim(setting, (facts, proof), Effort::MEDIUM, |_| true).0));
            }
            _ => None,
        };
        if let Some(run) = run.and_then(|run| HasRun::by_run(safety, run).ok()) {
            return Ok(Consistency { run: Some(run), against_promises: None });
        }
        let stops = (has_axioms || has_promise) && self.stops_time(setting);
        if !stops
            && most > Effort::TINY
            && let Some(found) = lasting(most)
        {
            return Ok(found);
        }
        // A model that is free of deadlock has a run, though no certificate shows it. That of a file need not be.
        let (name, is_dense) = (module.title(), module.dense_delay().is_some());
        if !is_dense && !has_axioms && !module.notation.as_is {
            return Ok(Consistency::default());
        }
        let (status, code, message) = match is_dense {
            true if stops => (Status::Vacuous, "time-stops", format!("time stops on every run of `{name}`")),
            true => (Status::Unknown, UNKNOWN, format!("no run of `{name}` was found on which time goes on for ever")),
            false => (Status::Unknown, UNKNOWN, format!("no run of `{name}` was found, and none was ruled out")),
        };
        let note = match is_dense {
            true => "its theorems may hold only because time stops",
            false => "if its axioms contradict each other, its theorems say nothing",
        };
        remarks.push(Diagnostic::warning(code, module.span, &message).note(note).into());
        let reason = Reason::new(status, format!("it assumes that time diverges, and {message}"));
        Ok(Consistency { run: None, against_promises: Some(reason) })
    }

    /// What shows that the module has a run. Where the search for one gave up, the run of a claim may do.
    pub(in crate::prove) fn has_run(&self, unit: usize) -> Option<HasRun> {
        let (health, state) = (self.health(unit), &self.units[unit]);
        let safety = health.safety.as_ref().ok()?;
        let of_a_claim = |run: &Arc<Run>| shown_by(safety, Run::clone(run));
        let searched = health.consistency.run.clone().or_else(|| self.leniently(unit).run.clone());
        searched.or_else(|| state.verdicts.iter().filter_map(|verdict| verdict.get()?.run()).find_map(of_a_claim))
    }
}

/// What the run shows, if it replays and time diverges on it.
pub(super) fn shown_by(safety: &Arc<Safety>, run: Run) -> Option<HasRun> {
    HasRun::by_run(safety, Replayed::new(safety, run, Term::truth(true)).ok()?).ok()
}

fn clash(module: &Module, facts: &[&Fact]) -> Ailment {
    let names: Set<String> = facts.iter().map(|fact| format!("`{}`", fact.name)).collect();
    let list = Vec::from_iter(names.iter().cloned()).join(", ");
    let note = if names.len() == 1 {
        format!("{list} cannot hold, given the types")
    } else {
        format!("these facts clash: {list}")
    };
    let own = module.axioms.iter().rfind(|axiom| facts.iter().any(|fact| fact.name == axiom.name));
    let message = format!("`{}` has no run, so anything would follow from it", module.title());
    let error = Diagnostic::error("inconsistent", own.map_or(module.span, |axiom| axiom.span), message);
    Ailment::Found(Status::Vacuous, Box::new(error.note(note).into()))
}
