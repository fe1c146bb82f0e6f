//! The search for the facts that give one claim.
//!
//! It starts with no facts. Each counterexample brings in the stated facts and the known promises that it breaks; if there
//! are none, new promises are learnt from it. Once the goal follows, all that it can do without is dropped.

use super::learn::Learner;
use super::vocabulary::{atoms, has_a_name};
use super::{Citation, Promise, Promiser, Source};
use crate::annotated::Module;
use crate::elaborate::is_liveness;
use crate::engine::{Effort, Obligation};
use crate::findings::{ClaimId, Reason, Scenario, Status};
use crate::logic::{Map, Run, Set, Term, conjuncts, variables};
use crate::prove::facts::select::{Decision, Setting};
use crate::prove::runs::{completed, written_out};
use crate::prove::search::Outcome;
use crate::prove::{Fact, Prover};
use std::sync::Arc;

const MAX_ROUNDS: usize = 1_000;

type Facts = Map<Citation, Term>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    OfSteps,
    Rich,
    OfLoops,
}

/// The run with these signals alone. Those that it says nothing of get some value.
fn restricted(module: &Module, run: &Run, signals: &Set<Term>) -> Run {
    let whole = completed(module, run);
    whole.without(&whole.variables.difference(signals).copied().collect())
}

/// The signals that only the promises of one instance speak of.
fn private(facts: &Facts, goal: Term) -> Set<Term> {
    let mut speakers: Map<Term, Set<Option<&[usize]>>> =
        variables([goal]).into_iter().map(|own| (own, Set::from_iter([None]))).collect();
    for ((path, source), &formula) in facts {
        let speaker = matches!(source, Source::Promised(_)).then_some(&path[..]);
        variables([formula]).into_iter().for_each(|signal| _ = speakers.entry(signal).or_default().insert(speaker));
    }
    speakers.into_iter().filter(|(_, all)| all.len() == 1 && all[0].is_some()).map(|each| each.0).collect()
}

pub struct Search<'a> {
    pub prover: &'a Prover<'a>,
    pub module: &'a Arc<Module>,
    pub id: ClaimId,
    pub promisers: Vec<Promiser<'a>>,
    /// The axioms, requirements and theorems in scope, and the timers.
    pub stated: Vec<(Citation, Fact)>,
    pub learners: Map<(usize, bool), Learner<'a>>,
    /// Signals that no promise may speak of.
    pub banned: Set<Term>,
    pub promises: &'a mut Vec<Promise>,
    /// The promises that some goal has turned out to need.
    pub needed: &'a mut Set<usize>,
}

impl<'a> Search<'a> {
    fn learner(&mut self, unit: usize, is_rich: bool) -> &mut Learner<'a> {
        let (prover, (top, claim)) = (self.prover, self.id);
        let vocabulary = || {
            atoms(
                &prover.script.units[unit].module,
                unit == top,
                prover.script.units[top].module.claims[claim].formula,
                is_rich,
            )
        };
        self.learners.entry((unit, is_rich)).or_insert_with(|| Learner::new(prover, unit, vocabulary()))
    }

    fn enter(&mut self, promise: Promise) -> usize {
        let known = self.promises.iter().position(|own| own.unit == promise.unit && own.text == promise.text);
        known.unwrap_or_else(|| {
            self.promises.push(promise);
            self.promises.len() - 1
        })
    }

    /// A promise about just the signals of the goal that gives it.
    fn promised_already(&self, goal: Term) -> Option<Citation> {
        let mut alike = self
            .needed
            .iter()
            .flat_map(|&own| self.instances_of(own))
            .filter(|each| variables([each.1]) == variables([goal]));
        alike
            .find(|each| {
                matches!(self.solve(&Facts::from_iter([each.clone()]), goal, Effort::SMALL), Outcome::Proved(_))
            })
            .map(|each| each.0)
    }

    /// The goal as a promise of the deepest part that has all its signals, and keeps it whatever its inputs do.
    fn handed_down(&mut self, goal: Term) -> Option<Citation> {
        let signals = variables([goal]);
        let owners = Vec::from_iter(
            self.promisers.iter().rev().filter(|own| !own.at.path.is_empty()).map(|own| (own.at.clone(), own.unit)),
        );
        owners.into_iter().find_map(|(at, unit)| {
            let prefix = at.qualify("");
            signals.iter().all(|&signal| has_a_name(signal) && signal.to_string().starts_with(&prefix)).then_some(())?;
            let inside = |own: Term| {
                own.as_variable().map(|own| Term::variable(&own.name[prefix.len()..], own.ty.clone(), own.role))
            };
            let formula = goal.substitute(inside).ok().filter(|_| !signals.is_empty())?;
            let setting = Setting { takes_prefix: true, ..self.prover.bare(unit, Effort::LARGE) };
            matches!(self.prover.decide(setting, formula), Decision::Proved(..))
                .then(|| (at.path, Source::Promised(self.enter(Promise::of_goal(unit, formula)))))
        })
    }

    /// A promise, for each instance of its module.
    fn instances_of(&self, promise: usize) -> impl Iterator<Item = (Citation, Term)> {
        let Promise { unit, formula, .. } = self.promises[promise];
        let owners = self.promisers.iter().filter(move |own| own.unit == unit);
        owners.map(move |own| ((own.at.path.clone(), Source::Promised(promise)), own.at.lift(formula)))
    }

    /// The facts that are at hand, and that the run breaks.
    fn broken(&self, run: &Run, goal: Term, learnt: &Set<usize>) -> Vec<(Citation, Term)> {
        let breaks = |formula: Term| run.satisfies(formula) == Some(false);
        let is_near = |fact: &Fact| {
            !fact.variables.is_disjoint(&run.variables) && (is_liveness(goal) || !is_liveness(fact.formula))
        };
        let stated =
            self.stated.iter().filter(|(_, fact)| is_near(fact) && breaks(fact.formula) && self.prover.is_proved(fact));
        let promised = self.needed.union(learnt).flat_map(|&promise| self.instances_of(promise));
        stated
            .map(|(citation, fact)| (citation.clone(), fact.formula))
            .chain(promised.filter(|each| breaks(each.1)))
            .collect()
    }

    /// The signals that those at hand are worked out from.
    fn widened(&self, signals: &Set<Term>) -> Set<Term> {
        let stated = self.stated.iter().map(|each| &each.1.variables).filter(|own| !own.is_disjoint(signals));
        let modelled = self.promisers.iter().filter(|own| !own.sets.is_disjoint(signals)).map(|own| &own.signals);
        signals
            .iter()
            .chain(stated.chain(modelled).flatten().filter(|own| !self.banned.contains(*own)))
            .copied()
            .collect()
    }

    /// Facts that rule the scenario out. Those that bring in no new signal come first.
    fn against(&mut self, found: &Run, goal: Term, learnt: &mut Set<usize>) -> Vec<(Citation, Term)> {
        for kind in [Kind::OfSteps]
            .into_iter()
            .chain(is_liveness(goal).then_some(Kind::OfLoops))
            .chain(self.banned.is_empty().then_some(Kind::Rich))
        {
            let mut signals = found.variables.clone();
            loop {
                let run = restricted(self.module, found, &signals);
                if let broken @ [_, ..] = &self.broken(&run, goal, learnt)[..] {
                    return broken.into();
                }
                let near = Vec::from_iter(
                    self.promisers
                        .iter()
                        .filter(|own| !own.sets.is_disjoint(&signals))
                        .map(|own| (own.at.clone(), own.unit)),
                );
                let mut taught = Set::default();
                for (at, unit) in near {
                    let learner = self.learner(unit, kind == Kind::Rich);
                    let promises = match kind {
                        _ if taught.contains(&unit) => continue,
                        Kind::OfLoops => learner.against_the_loop(&at, &run),
                        _ => learner.against(&at, &run),
                    };
                    taught.extend(promises.first().map(|_| unit));
                    promises.into_iter().for_each(|promise| _ = learnt.insert(self.enter(promise)));
                }
                if let broken @ [_, ..] = &self.broken(&run, goal, learnt)[..] {
                    return broken.into();
                }
                match self.widened(&signals) {
                    wider if wider.len() > signals.len() => signals = wider,
                    _ => break,
                }
            }
        }
        Vec::new()
    }

    fn solve(&self, facts: &Facts, goal: Term, most: Effort) -> Outcome {
        let (searcher, obligation) = (&self.prover.searcher, Obligation::new(facts.values().copied().collect(), goal));
        let clock = &mut searcher.clock();
        match searcher.solve(&obligation, Effort::SMALL, clock) {
            Outcome::Undecided(Some(path)) => Outcome::Run(path),
            Outcome::Undecided(None) => searcher.solve(&obligation, most, clock),
            decided => decided,
        }
    }

    pub fn facts_for(&mut self, goal: Term) -> Result<Vec<Citation>, Reason> {
        if let Some(stated) = self
            .stated
            .iter()
            .find(|(_, fact)| conjuncts([fact.formula]).contains(&goal) && self.prover.is_proved(fact))
        {
            return Ok(vec![stated.0.clone()]);
        } else if let Some(citation) = self.promised_already(goal).or_else(|| self.handed_down(goal)) {
            self.needed.extend(citation.1.promise());
            return Ok(vec![citation]);
        }
        let mut facts = self.completed(Facts::default(), goal)?;
        // A chain of promises through a signal that nothing else speaks of can often be one promise.
        self.banned = private(&facts, goal);
        if !self.banned.is_empty() {
            let rest = facts
                .clone()
                .into_iter()
                .filter(|(_, formula)| variables([*formula]).is_disjoint(&self.banned))
                .collect();
            facts = self.completed(rest, goal).ok().filter(|direct| direct.len() <= facts.len()).unwrap_or(facts);
            self.banned.clear();
        }
        self.needed.extend(facts.keys().filter_map(|citation| citation.1.promise()));
        Ok(facts.into_keys().collect())
    }

    /// Facts that give the goal, from these on.
    fn completed(&mut self, mut facts: Facts, goal: Term) -> Result<Facts, Reason> {
        let mut learnt = Set::default();
        for _ in 0..MAX_ROUNDS {
            let run = match self.solve(&facts, goal, Effort::UNLIMITED) {
                Outcome::Proved(_) => return Ok(self.fewest(facts, goal)),
                Outcome::Run(run) | Outcome::Undecided(Some(run)) => written_out(&run),
                Outcome::Failed(why) => return Err(self.prover.unknown(why)),
                _ => break,
            };
            let known = facts.len();
            facts.extend(self.against(&run, goal, &mut learnt));
            if facts.len() == known {
                let shown = Scenario::against(
                    "the promises that were found allow this scenario",
                    Arc::new(completed(self.module, &run)),
                    goal,
                    &run.variables,
                );
                let reason = Reason::new(Status::Unproved, "no promise of a part was found that rules this out");
                let hint = "the claim may be false, which `check` shows; or a promise needs a var of its part, which can be made an output";
                return Err(Reason { scenario: Some(Box::new(shown)), notes: vec![hint.into()], ..reason });
            }
        }
        Err(self.prover.unknown("the engines gave up".into()))
    }

    /// Drops each fact that the goal can do without, in all its instances at once. New and long promises go first.
    fn fewest(&self, mut facts: Facts, goal: Term) -> Facts {
        // Parts that are alike get the same promises, so that no second one stands in for the first.
        let signals = variables(facts.values().copied());
        let promised = Set::from_iter(facts.keys().filter_map(|citation| citation.1.promise()));
        facts.extend(
            promised
                .into_iter()
                .flat_map(|own| self.instances_of(own))
                .filter(|each| variables([each.1]).is_subset(&signals)),
        );
        let mut sources = Vec::from_iter(Set::from_iter(facts.keys().map(|citation| citation.1)));
        sources.sort_by_key(|source| match *source {
            Source::Promised(promise) => (!self.needed.contains(&promise), self.promises[promise].text.len()),
            Source::Stated(..) => (false, 0),
        });
        for source in sources.into_iter().rev() {
            let mut fewer = facts.clone();
            fewer.retain(|citation, _| citation.1 != source);
            if matches!(self.solve(&fewer, goal, Effort::LARGE), Outcome::Proved(_)) {
                facts = fewer;
            }
        }
        facts
    }
}
