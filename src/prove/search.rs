//! The one way to the engines: it remembers answers, shares out the cores, and lets no answer through unchecked.

use super::cache::{Cache, Entry, Key, key};
use super::{Settings, lock};
use crate::certificate::Stats;
use crate::engine::{Allowance, Answer, Deadline, Effort, Engine, OUT_OF_TIME, Obligation, Task};
use crate::kernel::{Entailment, Evidence, Rejected};
use crate::logic::{Map, Run};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

pub type Proof = (Entailment, Arc<Evidence>);

/// An answer that has been checked.
pub enum Outcome {
    Proved(Proof),
    Run(Run),
    /// The embedded checker has found a run that arithmetic may forbid.
    Spurious,
    BaseFails(Run),
    StepFails(Run),
    /// With first states that break the goal and may not go on.
    Undecided(Option<Run>),
    Failed(String),
}

/// The time that is left for one obligation. It runs only while an engine works on that obligation.
pub struct Clock(Duration);

pub fn bug(what: &str) -> String {
    format!("{what}. This is a bug in plantproof: please report it, with this script")
}

pub fn rejected(why: Rejected) -> String {
    bug(&format!("the kernel rejected an engine's answer ({})", why.0))
}

pub struct Searcher<'a> {
    engine: &'a dyn Engine,
    cache: Option<Cache>,
    settings: &'a Settings,
    /// A thread holds the inner lock while it searches, so others with the same obligation wait for its answer.
    known: Mutex<Map<Key, Arc<Mutex<Option<Answer>>>>>,
    idle_cores: Mutex<usize>,
    core_freed: Condvar,
    stats: Mutex<Stats>,
}

impl<'a> Searcher<'a> {
    pub fn new(engine: &'a dyn Engine, cache: Option<Cache>, settings: &'a Settings) -> Searcher<'a> {
        let (known, core_freed, stats) = Default::default();
        Searcher { engine, cache, settings, known, idle_cores: Mutex::new(settings.jobs), core_freed, stats }
    }

    pub fn clock(&self) -> Clock {
        Clock(self.settings.timeout)
    }

    pub fn stats(&self) -> Stats {
        *lock(&self.stats)
    }

    pub fn solve(&self, obligation: &Obligation, effort: Effort, clock: &mut Clock) -> Outcome {
        let key = key(obligation, effort);
        let slot = lock(&self.known).entry(key).or_default().clone();
        let mut known = lock(&slot);
        if let Some(answer) = known.clone() {
            drop(known);
            return checked(obligation, &answer);
        }
        // With one job the result must not depend on how a race went in an earlier run.
        let stored = self
            .cache
            .as_ref()
            .and_then(|cache| cache.load(&key))
            .filter(|entry| !entry.raced || self.settings.jobs > 1);
        if let Some(Entry { answer, .. }) = stored {
            let outcome = checked(obligation, &answer);
            if !matches!(outcome, Outcome::Failed(_)) {
                lock(&self.stats).cached += 1;
                *known = Some(answer);
                return outcome;
            }
        }
        let entry = self.search(obligation, effort, clock);
        let outcome = checked(obligation, &entry.answer);
        if !matches!(outcome, Outcome::Failed(_)) {
            // A cache that cannot be written costs time on the next run, and nothing else.
            let _ = self.cache.as_ref().map(|cache| cache.store(&key, &entry));
            *known = Some(entry.answer);
        }
        outcome
    }

    /// Asks with more and more effort, up to `most`, until there is an answer.
    pub fn insist(&self, obligation: &Obligation, most: Effort, clock: &mut Clock) -> Outcome {
        // The embedded checker shares its work out by itself. Z3's parts take turns by starting again.
        let mut effort =
            if obligation.is_finite() || obligation.task != Task::Decide { most } else { most.min(Effort::GLANCE) };
        loop {
            match self.solve(obligation, effort, clock) {
                Outcome::Undecided(_) if effort < most => effort.0 += 1,
                outcome => return outcome,
            }
        }
    }

    fn search(&self, obligation: &Obligation, effort: Effort, clock: &mut Clock) -> Entry {
        if clock.0.is_zero() {
            return Entry { answer: Answer::Failed(OUT_OF_TIME.into()), raced: false };
        }
        let threads = {
            let waited = self.core_freed.wait_while(lock(&self.idle_cores), |idle| *idle == 0);
            let mut idle = waited.unwrap_or_else(PoisonError::into_inner);
            *idle -= 1;
            *idle + 1
        };
        let start = Instant::now();
        let allowance = Allowance { effort, deadline: Deadline::at(start + clock.0), threads };
        let search = std::panic::AssertUnwindSafe(|| self.engine.search(obligation, &allowance));
        let answer = std::panic::catch_unwind(search).unwrap_or_else(|_| Answer::Failed(bug("an engine broke down")));
        clock.0 = clock.0.saturating_sub(start.elapsed());
        *lock(&self.idle_cores) += 1;
        self.core_freed.notify_one();
        lock(&self.stats).searched += 1;
        Entry { answer, raced: threads > 1 && effort > Effort::GLANCE }
    }
}

fn checked(obligation: &Obligation, answer: &Answer) -> Outcome {
    let outcome = match answer {
        Answer::Proof(evidence) => Some(match Entailment::prove(&obligation.facts, obligation.goal, evidence) {
            Ok(entailment) => Outcome::Proved((entailment, evidence.clone())),
            Err(why) => Outcome::Failed(rejected(why)),
        }),
        Answer::Run(_) if obligation.task == Task::Check && !obligation.is_finite() => Some(Outcome::Spurious),
        Answer::Run(trace) => trace.run(obligation).filter(|run| fits(obligation, run)).map(Outcome::Run),
        Answer::BaseFails(trace) => trace.run(obligation).map(Outcome::BaseFails),
        Answer::StepFails(trace) => trace.run(obligation).map(Outcome::StepFails),
        Answer::Undecided(prefix) => {
            let prefix = prefix.as_ref().and_then(|trace| trace.run(obligation));
            Some(Outcome::Undecided(prefix.filter(|run| run.satisfies(obligation.goal) == Some(false))))
        }
        Answer::Failed(why) => Some(Outcome::Failed(why.clone())),
    };
    outcome.unwrap_or_else(|| Outcome::Failed(bug("an engine gave a run that does not replay")))
}

/// Of a run with drifting signals, the last state only shows where the loop closes, and need not satisfy the facts.
fn fits(obligation: &Obligation, run: &Run) -> bool {
    run.satisfies(obligation.goal) != Some(true)
        && (!run.drifting.is_empty() || obligation.facts.iter().all(|&fact| run.satisfies(fact) == Some(true)))
}
