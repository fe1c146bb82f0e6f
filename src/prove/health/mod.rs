//! A wrong model proves anything, so every module is examined, with its inputs free, before its claims are tried.

mod consistency;
mod deadlock;
mod divergence;
mod inputs;
mod projection;
mod timelock;
mod warnings;
mod watches;

use super::ensure::Ensured;
use super::facts::select::Setting;
use super::runs::{completed, shortest_prefix};
use super::search::{Outcome, rejected};
use super::{ItemPath, Prover};
use crate::annotated::{BAD_DIVISOR, BAD_INDEX, ClaimKind, Module};
use crate::certificate::{HasRun, Safety};
use crate::engine::{Effort, Obligation, Task};
use crate::findings::{ClaimId, Reason, Remark, Scenario, Status};
use crate::kernel::{RangePremises, first_overflow, range_goal, rule_overflow};
use crate::logic::{Op, Run, Set, Span, Term, Value, variables};
use crate::syntax::{Diagnostic, Severity};
use consistency::Consistency;
pub use consistency::UNKNOWN as CONSISTENCY_UNKNOWN;
use std::sync::Arc;

pub struct Health {
    /// What every theorem about the module needs; or the verdict that all its claims get instead.
    pub safety: Result<Arc<Safety>, Reason>,
    pub remarks: Vec<Remark>,
    pub consistency: Consistency,
    pub ensured: Ensured,
    /// The claims that parts get what they require, here and below; and one of them that is not proved.
    pub requirements: Set<ClaimId>,
    pub culprit: Option<ClaimId>,
}

/// What a module is examined under.
#[derive(Clone, Copy, Default)]
pub struct Assuming<'a> {
    /// Some of its own requirements.
    pub requirements: &'a [usize],
    /// Axioms that must leave a next state, as a `trans` must.
    pub axioms: &'a [ItemPath],
}

impl Assuming<'_> {
    fn met(self, module: &Module) -> Term {
        Term::all(self.requirements.iter().map(|&index| module.requirements[index].condition))
    }
}

#[derive(Default)]
pub struct Lenient {
    pub remarks: Vec<Remark>,
    pub run: Option<HasRun>,
}

/// Why a module's claims cannot be tried.
pub enum Ailment {
    Found(Status, Box<Remark>),
    /// What could not be decided, and why.
    Undecided(&'static str, String),
    /// That of a part, or a requirement of one that is not met.
    Inherited(Reason),
}

impl Ailment {
    fn unhealthy(diagnostic: Diagnostic, scenario: Option<Scenario>) -> Ailment {
        Ailment::Found(Status::Unproved, Box::new(Remark { diagnostic, scenario }))
    }

    fn remark(self, module: &Module) -> Option<Remark> {
        match self {
            Ailment::Found(_, remark) => Some(*remark),
            Ailment::Undecided(what, why) => {
                let message = format!("it is not known whether `{}` {what}: {why}", module.title());
                Some(Diagnostic::warning("health-unknown", module.span, message).into())
            }
            Ailment::Inherited(_) => None,
        }
    }

    fn undecided(what: &'static str, outcome: Outcome) -> Ailment {
        Ailment::Undecided(
            what,
            if let Outcome::Failed(failure) = outcome { failure.why } else { "the engines gave up".into() },
        )
    }
}

impl Prover<'_> {
    pub(super) fn examine(&self, unit: usize) -> Health {
        let module = &self.script.units[unit].module;
        let (mut remarks, mut consistency) = (Vec::new(), Consistency::default());
        let parts = Vec::from_iter(module.parts.iter().map(|part| self.health(self.script.unit_of(&part.module))));
        let (mut ensured, mut culprit) = (Ensured::default(), parts.iter().find_map(|part| part.culprit));
        let own = (0..module.claims.len()).filter(|&index| module.claims[index].ensures().is_some());
        let requirements =
            parts.iter().flat_map(|part| &part.requirements).copied().chain(own.map(|index| (unit, index))).collect();
        let examined = self.footing(unit).and_then(|safety| {
            ensured = self.ensure(unit, &safety).map_err(|why| Ailment::Inherited(why.into()))?;
            let gravity = |status: Status| [Status::Refuted, Status::Unproved].map(|grave| grave != status);
            if let Some((&index, reason)) = ensured.unmet.iter().min_by_key(|each| gravity(each.1.status)) {
                culprit = Some((unit, index));
                let name = module.claim_name(&module.claims[index]);
                return Err(Ailment::Inherited(Reason::of_resting("rests on", &name, reason.status)));
            }
            if !module.notation.as_is {
                self.freedom_from_timelock(unit, Effort::LARGE, &mut remarks)?;
                consistency = self.consistency(unit, &safety, &mut remarks)?;
            }
            Ok(safety)
        });
        let safety = examined.map_err(|ailment| {
            let name = module.title();
            let reason = match &ailment {
                Ailment::Inherited(reason) => reason.clone(),
                Ailment::Undecided(what, why) => {
                    Reason::new(Status::Unknown, format!("it is not known whether `{name}` {what}: {why}"))
                }
                Ailment::Found(status, remark) => {
                    let state = if *status == Status::Vacuous { "has no run" } else { "is unhealthy" };
                    Reason::new(*status, format!("`{name}` {state}: see the error `{}`", remark.diagnostic.code))
                }
            };
            remarks.extend(ailment.remark(module));
            reason
        });
        Health { safety, remarks, consistency, ensured, requirements, culprit }
    }

    /// Range safety, values for all variables, and a next state for each state, under as few requirements as will do.
    fn footing(&self, unit: usize) -> Result<Arc<Safety>, Ailment> {
        let module = &self.script.units[unit].module;
        let under = |requirements: &[usize], most: Effort| {
            let assuming = Assuming { requirements, axioms: &[] };
            let safety = self.range_safety(unit, requirements, most)?;
            self.freedom_from_gaps(unit, assuming.met(module), most)?;
            if !module.notation.as_is {
                self.freedom_from_deadlock(unit, assuming, Effort::UNLIMITED)?;
            }
            Ok(safety)
        };
        let count = module.requirements.len();
        if let Some(safety) = (count > 0).then(|| under(&[], Effort::MEDIUM).ok()).flatten() {
            return Ok(safety);
        }
        let mut safety = under(&Vec::from_iter(0..count), Effort::UNLIMITED)?;
        for left_out in (0..count).filter(|_| count > 1) {
            let fewer = Vec::from_iter(safety.premises.requirements.iter().copied().filter(|&index| index != left_out));
            safety = under(&fewer, Effort::MEDIUM).unwrap_or(safety);
        }
        Ok(safety)
    }

    /// The models and the axioms of a module, and of its own claims only the hints.
    pub(super) fn bare(&self, unit: usize, most: Effort) -> Setting<'_> {
        let (pool, task) = (self.pool(unit), Task::Decide);
        let before =
            self.script.units[unit].module.claims.iter().take_while(|claim| claim.kind == ClaimKind::Hint).count();
        Setting {
            unit,
            given: &[],
            pool,
            before,
            black_box: false,
            task,
            most,
            takes_prefix: false,
            on_paths: false,
            until: None,
            explains: false,
        }
    }

    /// Searches for a finite path. Once it is found nothing more is asked, so no signal needs to loop.
    pub(super) fn find_path(&self, goal: Term, most: Effort) -> Outcome {
        let obligation = Obligation { drifting: variables([goal]), ..Obligation::new(Vec::new(), goal) };
        self.searcher.solve(&obligation, most, &mut self.searcher.clock())
    }

    fn range_safety(&self, unit: usize, requirements: &[usize], most: Effort) -> Result<Arc<Safety>, Ailment> {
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
        let from = |with_parts: bool| RangePremises { with_parts, requirements: requirements.into() };
        let goal = |with_parts: bool| range_goal(module.plain(), &from(with_parts));
        let (alone, has_parts) = (goal(false), !module.parts.is_empty());
        let attempt = || match self.find_path(alone, if has_parts { Effort::SMALL } else { most }) {
            outcome if !has_parts || matches!(outcome, Outcome::Proved(_)) => (false, outcome),
            _ => (true, self.find_path(goal(true), most)),
        };
        let (with_parts, evidence) = match (alone != Term::truth(true)).then(attempt) {
            None => (false, None),
            Some((with_parts, Outcome::Proved((_, evidence)))) => (with_parts, Some(evidence)),
            Some((with_parts, Outcome::Run(run))) => return Err(overflow(module, &run, goal(with_parts))),
            Some((_, outcome)) => return Err(Ailment::undecided(WHAT, outcome)),
        };
        Safety::new(module.plain(), parts, from(with_parts), evidence)
            .map_err(|why| Ailment::Undecided(WHAT, rejected(why)))
    }

    fn freedom_from_gaps(&self, unit: usize, met: Term, most: Effort) -> Result<(), Ailment> {
        let module = &self.script.units[unit].module;
        let gap = Term::any(module.notation.gaps.iter().map(|gap| gap.condition));
        if gap == Term::truth(false) || matches!(self.find_path(gap.negated(), Effort::SMALL), Outcome::Proved(_)) {
            return Ok(());
        }
        let goal = Term::all([
            module.first_state(),
            Term::new(Op::Until, &[Term::all([module.step(), met]), Term::all([gap, met])]),
        ])
        .negated();
        match self.find_path(goal, most) {
            Outcome::Proved(_) => Ok(()),
            Outcome::Run(run) => {
                let first = module
                    .notation
                    .gaps
                    .iter()
                    .filter_map(|gap| Some((first_time(&run, gap.condition)?, gap)))
                    .min_by_key(|each| each.0);
                let shown = first.map(|(time, gap)| {
                    path_scenario(module, "it happens after these states", &run, goal, gap.condition, time)
                });
                let (what, hint) =
                    first.map_or(("a value is missing", None), |(_, gap)| (&gap.what, Some(gap.hint.into())));
                let message = format!("a state can be reached in which {what}");
                let error = Diagnostic::error(
                    "out-of-range",
                    first.map(|each| each.1).or(module.notation.gaps.first()).map(|gap| gap.span),
                    message,
                );
                Err(Ailment::unhealthy(error.notes(hint), shown))
            }
            outcome => Err(Ailment::undecided("always has a value for each variable", outcome)),
        }
    }

    /// For a file that is checked as it is, a dead end, a timelock and the lack of a run are only warnings. They are
    /// looked for briefly, and after the claims.
    pub(super) fn leniently(&self, unit: usize) -> &Lenient {
        self.units[unit].lenient.get_or_init(|| {
            let (module, mut found) = (&self.script.units[unit].module, Lenient::default());
            let (Ok(safety), true) = (&self.health(unit).safety, module.notation.as_is) else { return found };
            let examined = self.consistency(unit, safety, &mut found.remarks).and_then(|consistency| {
                found.run = consistency.run;
                self.freedom_from_deadlock(unit, Assuming::default(), Effort::TINY)?;
                self.freedom_from_timelock(unit, Effort::MEDIUM, &mut found.remarks)
            });
            found.remarks.extend(examined.err().and_then(|ailment| ailment.remark(module)));
            found.remarks.iter_mut().for_each(|remark| remark.diagnostic.severity = Severity::Warning);
            found
        })
    }
}

/// The first state in which a condition holds.
fn first_time(run: &Run, condition: Term) -> Option<usize> {
    run.values(condition).iter().position(|value| *value == Some(Value::Bool(true)))
}

/// The path as far as it takes to break the goal, for showing.
fn path_scenario(module: &Module, title: &str, found: &Run, goal: Term, focus: Term, time: usize) -> Scenario {
    let prefix = shortest_prefix(found, |run| run.states.len() > time + focus.lookahead() as usize);
    let run = Arc::new(completed(module, prefix.as_ref().unwrap_or(found)));
    Scenario { failure: Some(time), ..Scenario::against(title, run, focus.equals(focus), &variables([goal])) }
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
    let (message, hint) = match &*target.to_string() {
        BAD_INDEX => {
            (format!("{culprit} can use an index outside its array"), "guard it, or `require` what keeps it inside")
        }
        BAD_DIVISOR => (format!("{culprit} can divide by 0"), "guard it, or `require` what keeps it from 0"),
        _ => (
            format!("`{target}` has type `{}`, and {culprit} can make it {value}", target.ty()),
            "guard it, or widen the type; if only the context keeps it in range, `require` that",
        ),
    };
    let shown = path_scenario(module, "it happens after these states", run, goal, condition, time);
    Ailment::unhealthy(Diagnostic::error("out-of-range", span, message).note(hint), Some(shown))
}
