//! Looks for a run of a module, since without one its theorems say nothing. Where time is dense, time must diverge on
//! that run: axioms can allow nothing but runs on which it stops.

use super::Ailment;
use crate::annotated::{Module, Place};
use crate::certificate::{HasRun, Replayed, Safety};
use crate::engine::{Effort, Obligation};
use crate::findings::{Reason, Remark, Status};
use crate::front::terms::{at_most, choose, number_of, plus, real};
use crate::logic::{Rational, Role, Run, Set, Term, Type, Value, subterms};
use crate::prove::Prover;
use crate::prove::facts::Fact;
use crate::prove::runs::{completed, shortest_prefix};
use crate::prove::search::Outcome;
use crate::prove::select::Setting;
use crate::syntax::Diagnostic;
use dashu_base::Abs;
use std::sync::Arc;

pub const UNKNOWN: &str = "consistency-unknown";

#[derive(Default)]
pub struct Consistency {
    pub run: Option<HasRun>,
    /// Why no promise that assumes the divergence of time counts as proved.
    pub against_promises: Option<Reason>,
}

/// The sizes of the numbers other than 0 in some facts, with 1 among them.
fn scales(facts: &[&Fact]) -> impl Iterator<Item = Rational> + Clone {
    let numbers = subterms(facts.iter().map(|fact| fact.formula)).into_iter().filter_map(number_of);
    Vec::from_iter(numbers.map(Abs::abs).filter(|size| !size.is_zero()).chain([Rational::ONE])).into_iter()
}

/// A path whose last step is a delay, with that delay repeated without end.
fn waiting_for_ever(path: &Run, delay: Term) -> Option<Run> {
    let [.., before, last] = &path.states[..] else { return None };
    let length = &last[path.variables.get_index_of(&delay)?];
    let after = |delays: u8| {
        let value = |(signal, ends): (&Term, (&Value, &Value))| match ends {
            _ if *signal == delay || signal.to_string().ends_with(crate::front::STOPWATCH) => length.clone(),
            (Value::Number(from), Value::Number(to)) if *signal.ty() == Type::Real && !signal.has_role(Role::Input) => {
                Value::Number(to + (to - from) * Rational::from(delays))
            }
            (_, value) => value.clone(),
        };
        path.variables.iter().zip(before.iter().zip(last)).map(value).collect()
    };
    Some(Run { states: [&path.states[..], &[after(1), after(2), after(3)]].concat(), endless: true, ..path.clone() })
}

/// That each automaton which can stay somewhere for ever while a clock of its own runs on ends up there; and those
/// clocks, which no loop brings back.
fn at_rest(module: &Module) -> (Term, Set<Term>) {
    let (mut conditions, mut clocks) = (Vec::new(), Set::default());
    for instance in module.instances() {
        let Some(diagram) = instance.module.notation.diagram.as_ref() else { continue };
        let running = |place: &Place| {
            Vec::from_iter(
                place.rates.iter().filter(|(_, rates)| number_of(rates[0]) != Some(Rational::ZERO)).map(|each| *each.0),
            )
        };
        let rests = |place: &&Place| place.invariant == Term::truth(true) && !running(place).is_empty();
        let places = Vec::from_iter(diagram.places.iter().filter(rests));
        clocks.extend(places.iter().flat_map(|place| running(place)).map(|clock| instance.lift(clock)));
        let is_there = Term::any(places.iter().map(|place| diagram.place.equals(place.name)));
        conditions.extend((!places.is_empty()).then(|| instance.lift(is_there)));
    }
    (Term::all(conditions).always().eventually(), clocks)
}

impl Prover<'_> {
    pub(super) fn consistency(
        &self,
        unit: usize,
        safety: &Arc<Safety>,
        remarks: &mut Vec<Remark>,
    ) -> Result<Consistency, Ailment> {
        let module = &self.script.units[unit].module;
        if let Ok(run) = HasRun::by_rules(safety) {
            return Ok(Consistency { run: Some(run), against_promises: None });
        }
        let facts = self.pool(unit).definition();
        let has_axioms = facts.iter().any(|fact| !fact.is_model());
        let has_promise = module.claims.iter().any(|claim| claim.needs_time);
        let most = match (has_axioms, facts.iter().all(|fact| fact.formula.is_finite())) {
            _ if module.notation.as_is => Effort::PEEK,
            _ if has_promise => Effort::STUDY,
            (false, _) => Effort::PEEK,
            (true, true) => Effort::UNLIMITED,
            (true, false) => Effort::LOOK,
        };
        let setting = self.bare(unit, most);
        let lasting = |most: Effort| {
            let run = self.lasting_run(Setting { most, ..setting }, safety, module.dense_delay()?)?;
            Some(Consistency { run: Some(run), against_promises: None })
        };
        if let Some(found) = lasting(Effort::PEEK) {
            return Ok(found);
        }
        let any_run = self.obligation(setting, &facts, Term::truth(false));
        let run = match self.searcher.insist(&any_run, most, &mut self.searcher.clock()) {
            Outcome::Run(run) => self.replayed(unit, safety, &run, Term::truth(true)),
            Outcome::Proved(proof) => {
                return Err(clash(module, &self.trim(setting, (facts, proof), Effort::LOOK, |_| true).0));
            }
            _ => None,
        };
        if let Some(run) = run.and_then(|run| HasRun::by_run(safety, run).ok()) {
            return Ok(Consistency { run: Some(run), against_promises: None });
        }
        let stops = self.stops_time(setting);
        if let Some(found) = Some(most).filter(|_| !stops).and_then(lasting) {
            return Ok(found);
        }
        // A model that is free of deadlock has a run, though no certificate shows it. That of a file need not be.
        if !stops && !has_axioms && !has_promise && !module.notation.as_is {
            return Ok(Consistency::default());
        }
        let (name, is_dense) = (module.title(), module.dense_delay().is_some());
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

    /// A run on which time diverges: one that ends in a delay longer than any bound allows, or a loop with a delay.
    fn lasting_run(&self, setting: Setting<'_>, safety: &Arc<Safety>, delay: Term) -> Option<HasRun> {
        let (module, facts) = (&self.script.units[setting.unit].module, setting.pool.definition());
        let shown = |run: Run| HasRun::by_run(safety, Replayed::new(safety, run, Term::truth(true)).ok()?).ok();
        let sizes = scales(&facts);
        let long = real((sizes.clone().max()? / sizes.min()? * Rational::from(1000)).ceil());
        let waits_long = at_most(long, delay.next()).eventually();
        let goes_round = crate::front::terms::below(real(0), delay.next()).eventually().always();
        let path = self.obligation(Setting { takes_prefix: true, ..setting }, &facts, waits_long.negated());
        let full_loop = Obligation::new(path.facts.clone(), goes_round.negated());
        let (rests, drifting) = at_rest(module);
        let partial_loop =
            Obligation { drifting, ..Obligation::new(path.facts.clone(), Term::all([rests, goes_round]).negated()) };
        let (clock, mut open) = (&mut self.searcher.clock(), vec![&path, &full_loop]);
        open.extend(Some(&partial_loop).filter(|own| !own.drifting.is_empty()));
        for effort in (Effort::PEEK.0..=setting.most.0).map(Effort) {
            for obligation in std::mem::take(&mut open) {
                let found = match self.searcher.solve(obligation, effort, clock) {
                    Outcome::Run(run) | Outcome::Undecided(Some(run)) => completed(module, &run),
                    Outcome::Undecided(None) => {
                        open.push(obligation);
                        continue;
                    }
                    _ => continue,
                };
                let prefix = shortest_prefix(&found, |run| run.satisfies(waits_long) == Some(true));
                let endless = prefix.and_then(|prefix| shown(waiting_for_ever(&prefix, delay)?));
                if let Some(run) = endless.or_else(|| shown(found)) {
                    return Some(run);
                }
            }
        }
        None
    }

    /// Whether time is proved to converge: a stopwatch that starts again when it is up is up only so many times.
    fn stops_time(&self, setting: Setting<'_>) -> bool {
        let (module, facts) = (&self.script.units[setting.unit].module, setting.pool.definition());
        let (Some(delay), Some(span)) = (module.dense_delay(), scales(&facts).max()) else { return false };
        let watch = Term::variable("#lap time", Type::Real, Role::Var);
        let is_up = at_most(real(span), watch);
        let counts = watch.next().equals(plus(choose(is_up, real(0), watch), delay.next())).always();
        let facts = facts.iter().map(|fact| fact.formula).chain([watch.equals(real(0)), counts]).collect();
        let obligation = Obligation::new(facts, is_up.eventually().always().negated());
        matches!(
            self.searcher.insist(&obligation, setting.most.min(Effort::LOOK), &mut self.searcher.clock()),
            Outcome::Proved(_)
        )
    }

    /// What shows that the module has a run. Where the search for one gave up, the run of a claim may do.
    pub(in crate::prove) fn has_run(&self, unit: usize) -> Option<HasRun> {
        let (health, state) = (self.health(unit), &self.units[unit]);
        let safety = health.safety.as_ref().ok()?;
        let of_a_claim = |run: &Arc<Run>| {
            HasRun::by_run(safety, Replayed::new(safety, Run::clone(run), Term::truth(true)).ok()?).ok()
        };
        let searched = health.consistency.run.clone().or_else(|| self.leniently(unit).run.clone());
        searched.or_else(|| state.verdicts.iter().filter_map(|verdict| verdict.get()?.run()).find_map(of_a_claim))
    }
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
