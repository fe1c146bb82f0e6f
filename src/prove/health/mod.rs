//! A wrong model proves anything, so every module is examined, with its inputs free, before its claims are tried.

mod deadlock;
mod inputs;
mod projection;
mod timelock;
mod warnings;
mod watches;

use super::Prover;
use super::explain::scenario;
use super::facts::Fact;
use super::runs::{completed, shortest_prefix};
use super::search::{Outcome, rejected};
use super::select::Setting;
use crate::certificate::{Reason, Remark, Replayed, Safety, Scenario, Status};
use crate::engine::{Effort, Obligation, Task};
use crate::kernel::{first_overflow, range_goal, rule_overflow};
use crate::logic::{ClaimKind, Module, Op, Run, Set, Span, Term, Value, variables};
use crate::syntax::{Diagnostic, Severity};
use std::sync::Arc;

pub struct Health {
    /// What every theorem about the module needs; or the verdict that all its claims get instead.
    pub safety: Result<Arc<Safety>, Reason>,
    pub remarks: Vec<Remark>,
    /// A run that shows the module to be consistent.
    pub run: Option<Replayed>,
}

/// Why a module's claims cannot be tried.
enum Ailment {
    Found(Status, Box<Remark>),
    /// What could not be decided, and why.
    Undecided(&'static str, String),
    /// That of a part.
    Inherited(Reason),
}

impl Ailment {
    fn unhealthy(diagnostic: Diagnostic, scenario: Option<Scenario>) -> Ailment {
        Ailment::Found(Status::Unproved, Box::new(Remark { diagnostic, scenario }))
    }

    fn undecided(what: &'static str, outcome: Outcome) -> Ailment {
        Ailment::Undecided(what, if let Outcome::Failed(why) = outcome { why } else { "the engines gave up".into() })
    }
}

impl Prover<'_> {
    pub(super) fn examine(&self, unit: usize) -> Health {
        let name = self.script.units[unit].module.title();
        let (mut remarks, mut run) = (Vec::new(), None);
        let examined = self.range_safety(unit).and_then(|safety| {
            self.freedom_from_gaps(unit)?;
            if !self.script.units[unit].module.notation.as_is {
                self.freedom_from_deadlock(unit, Effort::UNLIMITED)?;
                self.freedom_from_timelock(unit, Effort::STUDY, &mut remarks)?;
                run = self.consistency(unit, &safety, &mut remarks)?;
            }
            Ok(safety)
        });
        let safety = examined.map_err(|ailment| match ailment {
            Ailment::Inherited(reason) => reason,
            Ailment::Undecided(what, why) => {
                let message = format!("it is not known whether `{name}` {what}: {why}");
                remarks
                    .push(Diagnostic::warning("health-unknown", self.script.units[unit].module.span, &message).into());
                Reason::new(Status::Unknown, message)
            }
            Ailment::Found(status, remark) => {
                let state = if status == Status::Vacuous { "has no run" } else { "is unhealthy" };
                let reason =
                    Reason::new(status, format!("`{name}` {state}: see the error `{}`", remark.diagnostic.code));
                remarks.push(*remark);
                reason
            }
        });
        Health { safety, remarks, run }
    }

    /// The models and the axioms of a module, and of its own claims only the hints.
    pub(super) fn bare(&self, unit: usize, most: Effort) -> Setting<'_> {
        let (pool, task) = (self.pool(unit), Task::Decide);
        let before =
            self.script.units[unit].module.claims.iter().take_while(|claim| claim.kind == ClaimKind::Hint).count();
        Setting { unit, given: &[], pool, before, black_box: false, task, most, takes_prefix: false, explains: false }
    }

    /// Searches for a finite path. Once it is found nothing more is asked, so no signal needs to loop.
    fn find_path(&self, goal: Term, most: Effort) -> Outcome {
        let obligation = Obligation { drifting: variables([goal]), ..Obligation::new(Vec::new(), goal) };
        self.searcher.insist(&obligation, most, &mut self.searcher.clock())
    }

    fn range_safety(&self, unit: usize) -> Result<Arc<Safety>, Ailment> {
        const WHAT: &str = "stays in range";
        let module = &self.script.units[unit].module;
        let of_parts: Vec<_> =
            module.parts.iter().map(|part| &self.health(self.script.unit_of(&part.module)).safety).collect();
        let gravity = |reason: &&Reason| {
            [Status::Unproved, Status::Vacuous].iter().position(|&grave| grave == reason.status).unwrap_or(2)
        };
        if let Some(reason) = of_parts.iter().filter_map(|safety| safety.as_ref().err()).min_by_key(gravity) {
            return Err(Ailment::Inherited(reason.clone()));
        }
        let parts = of_parts.into_iter().flatten().cloned().collect();
        let (alone, has_parts) = (range_goal(module, false), !module.parts.is_empty());
        let attempt = || match self.find_path(alone, if has_parts { Effort::GLANCE } else { Effort::UNLIMITED }) {
            outcome if !has_parts || matches!(outcome, Outcome::Proved(_)) => (false, outcome),
            _ => (true, self.find_path(range_goal(module, true), Effort::UNLIMITED)),
        };
        let evidence = match (alone != Term::truth(true)).then(attempt) {
            None => None,
            Some((with_parts, Outcome::Proved((_, evidence)))) => Some((with_parts, evidence)),
            Some((with_parts, Outcome::Run(run))) => {
                return Err(overflow(module, &run, range_goal(module, with_parts)));
            }
            Some((_, outcome)) => return Err(Ailment::undecided(WHAT, outcome)),
        };
        Safety::new(module, parts, evidence).map_err(|why| Ailment::Undecided(WHAT, rejected(why)))
    }

    fn freedom_from_gaps(&self, unit: usize) -> Result<(), Ailment> {
        let module = &self.script.units[unit].module;
        let gap = Term::any(module.notation.gaps.iter().map(|gap| gap.formula));
        if gap == Term::truth(false) || matches!(self.find_path(gap.negated(), Effort::GLANCE), Outcome::Proved(_)) {
            return Ok(());
        }
        let goal = Term::all([module.first_state(), Term::new(Op::Until, &[module.step(), gap])]).negated();
        match self.find_path(goal, Effort::UNLIMITED) {
            Outcome::Proved(_) => Ok(()),
            Outcome::Run(run) => {
                let first = module
                    .notation
                    .gaps
                    .iter()
                    .filter_map(|gap| Some((first_time(&run, gap.formula)?, gap)))
                    .min_by_key(|each| each.0);
                let shown = first.map(|(time, gap)| {
                    path_scenario(module, "it happens after these states", &run, goal, gap.formula, time)
                });
                let error = Diagnostic::error(
                    "out-of-range",
                    first.map(|each| each.1.span),
                    "a state can be reached in which no condition of this `case` holds",
                );
                Err(Ailment::unhealthy(error.note("end it with `TRUE : …;`"), shown))
            }
            outcome => Err(Ailment::undecided("always has a case that applies", outcome)),
        }
    }

    /// For a file that is checked as it is: a dead end or the lack of a run, if one is soon found.
    fn leniently(&self, unit: usize) -> Option<Remark> {
        let (module, safety) = (&self.script.units[unit].module, self.health(unit).safety.as_ref().ok()?);
        let examined = module.notation.as_is.then(|| {
            self.consistency(unit, safety, &mut Vec::new())
                .and_then(|_| self.freedom_from_deadlock(unit, Effort::PEEK))
                .and_then(|()| self.freedom_from_timelock(unit, Effort::LOOK, &mut Vec::new()))
        });
        let Err(Ailment::Found(_, mut remark)) = examined? else { return None };
        remark.diagnostic.severity = Severity::Warning;
        Some(*remark)
    }

    /// Looks for a run. Rules that are range-safe always have one, and so does a model that is free of deadlock.
    fn consistency(
        &self,
        unit: usize,
        safety: &Arc<Safety>,
        remarks: &mut Vec<Remark>,
    ) -> Result<Option<Replayed>, Ailment> {
        let module = &self.script.units[unit].module;
        if module.is_made_of_rules() {
            return Ok(None);
        }
        let facts = self.pool(unit).definition();
        let has_axioms = facts.iter().any(|fact| !fact.is_model());
        let most = match (has_axioms, facts.iter().all(|fact| fact.formula.is_finite())) {
            (false, _) => Effort::PEEK,
            _ if module.notation.as_is => Effort::PEEK,
            (true, true) => Effort::UNLIMITED,
            (true, false) => Effort::LOOK,
        };
        let setting = self.bare(unit, most);
        let run = match self.searcher.insist(
            &self.obligation(setting, &facts, Term::truth(false)),
            most,
            &mut self.searcher.clock(),
        ) {
            Outcome::Run(run) => self.replayed(unit, safety, &run, Term::truth(true)),
            Outcome::Proved(proof) => {
                return Err(clash(module, &self.trim(setting, (facts, proof), Effort::LOOK, |_| true).0));
            }
            _ => None,
        };
        if run.is_none() && has_axioms {
            let message = format!("no run of `{}` was found, and none was ruled out", module.name);
            let warning = Diagnostic::warning("consistency-unknown", module.span, message);
            remarks.push(warning.note("if its axioms contradict each other, its theorems say nothing").into());
        }
        Ok(run)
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

/// The first state in which a condition holds.
fn first_time(run: &Run, condition: Term) -> Option<usize> {
    run.values(condition).iter().position(|value| *value == Some(Value::Bool(true)))
}

/// The path as far as it takes to break the goal, for showing.
fn path_scenario(module: &Module, title: &str, found: &Run, goal: Term, focus: Term, time: usize) -> Scenario {
    let prefix = shortest_prefix(found, |run| run.states.len() > time + focus.lookahead() as usize);
    let run = Arc::new(completed(module, prefix.as_ref().unwrap_or(found)));
    Scenario { failure: Some(time), ..scenario(title, run, focus.equals(focus), &variables([goal])) }
}

fn overflow(module: &Module, run: &Run, goal: Term) -> Ailment {
    // When it happens, the condition, the target, its value, the culprit, and where that is written.
    let mut found: Vec<(usize, Term, Term, Option<Term>, String, Span)> = Vec::new();
    for signal in module.signals.iter().filter(|signal| run.satisfies(first_overflow(signal)) == Some(true)) {
        found.push((0, first_overflow(signal), signal.variable, signal.first, "its first value".into(), signal.span));
    }
    for rule in &module.rules {
        for each in &rule.assignments {
            let (condition, culprit) = (rule_overflow(rule, each), format!("rule `{}`", rule.name));
            found.extend(
                first_time(run, condition).map(|time| (time, condition, each.target, each.value, culprit, each.span)),
            );
        }
    }
    let earliest = found.into_iter().min_by_key(|overflow| overflow.0).filter(|_| run.satisfies(goal) == Some(false));
    let Some((time, condition, target, value, culprit, span)) = earliest else {
        return Ailment::Undecided("stays in range", super::search::bug("an engine gave a path that does not replay"));
    };
    let value =
        value.and_then(|value| run.values(value).swap_remove(time)).map_or("a value".into(), |value| value.to_string());
    let message = format!("`{target}` has type `{}`, and {culprit} can make it {value}", target.ty());
    let hint =
        "guard it, or widen the type; if only the context keeps it in range, use `int` and prove the bound there";
    let shown = path_scenario(module, "it happens after these states", run, goal, condition, time);
    Ailment::unhealthy(Diagnostic::error("out-of-range", span, message).note(hint), Some(shown))
}
