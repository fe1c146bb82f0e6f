//! The one way to the engines: it remembers answers, shares out the cores, and lets no answer through unchecked.

pub mod cache;
pub mod drift;
pub mod slice;

use super::{Settings, lock};
use crate::engine::memory::OUT_OF_MEMORY;
use crate::engine::{Allowance, Answer, Deadline, Effort, Engine, Failure, OUT_OF_TIME, Obligation, Task};
use crate::findings::Stats;
use crate::kernel::{Entailment, Evidence, Invariant, Rejected};
use crate::logic::{Map, Run, Set, Term, conjuncts};
use cache::{Cache, Entry, Key, key};
use drift::is_settled_by_a_prefix;
use slice::Slice;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub type Proof = (Entailment, Arc<Evidence>);

/// An answer that has been checked.
pub enum Outcome {
    Proved(Proof),
    Run(Run),
    /// A run that arithmetic may forbid; or one that does not bear out what is asked of its drifting signals.
    Spurious,
    BaseFails(Run),
    StepFails(Run),
    /// With first states that break the goal and may not go on.
    Undecided(Option<Run>),
    Failed(Failure),
}

/// The time that is left for one obligation. It runs only while an engine works on that obligation.
pub struct Clock {
    left: Duration,
    /// No verdict hangs on the work.
    is_extra: bool,
}

impl Clock {
    /// For extra work, which has to end by then.
    pub fn until(self, end: Option<Instant>) -> Clock {
        let Some(end) = end else { return self };
        Clock { left: self.left.min(end.saturating_duration_since(Instant::now())), is_extra: true }
    }
}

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
    /// The searches under way cannot have two cores each.
    crowded: Arc<AtomicBool>,
    stats: Mutex<Stats>,
    /// How long the searches for verdicts have taken, in all.
    spent: Mutex<Duration>,
}

impl<'a> Searcher<'a> {
    pub fn new(engine: &'a dyn Engine, cache: Option<Cache>, settings: &'a Settings) -> Searcher<'a> {
        let (known, core_freed, crowded, stats, spent) = Default::default();
        Searcher {
            engine,
            cache,
            settings,
            known,
            idle_cores: Mutex::new(settings.jobs),
            core_freed,
            crowded,
            stats,
            spent,
        }
    }

    pub fn clock(&self) -> Clock {
        Clock { left: self.settings.timeout, is_extra: false }
    }

    pub fn deadline(&self, after: Duration) -> Deadline {
        Deadline::at(Instant::now() + after).or_when(&self.settings.called_off)
    }

    pub fn stats(&self) -> Stats {
        *lock(&self.stats)
    }

    pub fn spent(&self) -> Duration {
        *lock(&self.spent)
    }

    pub fn solve(&self, obligation: &Obligation, effort: Effort, clock: &mut Clock) -> Outcome {
        let Some(slice) = Slice::of(obligation) else { return self.solve_whole(obligation, effort, clock) };
        match self.solve_whole(&slice.obligation, effort, clock) {
            Outcome::Run(run) => slice
                .completed(&run, obligation)
                .map_or_else(|| self.solve_whole(obligation, effort, clock), Outcome::Run),
            Outcome::Undecided(prefix) => Outcome::Undecided(prefix.and_then(|run| slice.completed(&run, obligation))),
            outcome => outcome,
        }
    }

    /// A loop on which signals drift can leave a promise open that it only seems to keep. Then all must loop.
    fn solve_whole(&self, obligation: &Obligation, effort: Effort, clock: &mut Clock) -> Outcome {
        match self.ask(obligation, effort, clock) {
            Outcome::Spurious if obligation.task != Task::Check || obligation.is_finite() => {
                self.ask(&Obligation { drifting: Set::default(), ..obligation.clone() }, effort, clock)
            }
            outcome => outcome,
        }
    }

    fn ask(&self, obligation: &Obligation, effort: Effort, clock: &mut Clock) -> Outcome {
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
        let runs = self.cache.as_ref().filter(|_| effort >= Effort::MEDIUM && self.settings.jobs > 1);
        if let Some(trace) = runs.and_then(|cache| cache.last_run(obligation))
            && let Outcome::Run(run) = checked(obligation, &Answer::Run(trace))
            && run.drifting.is_empty()
        {
            lock(&self.stats).cached += 1;
            return Outcome::Run(run);
        }
        let entry = self.search(obligation, effort, clock);
        let outcome = checked(obligation, &entry.answer);
        if !matches!(outcome, Outcome::Failed(_)) {
            // A cache that cannot be written costs time on the next run, and nothing else.
            let _ = self.cache.as_ref().map(|cache| cache.store(&key, &entry));
            if let (Some(cache), Answer::Run(trace), Outcome::Run(_)) = (runs, &entry.answer, &outcome) {
                let _ = cache.keep_run(obligation, trace);
            }
            *known = Some(entry.answer);
        }
        outcome
    }

    fn search(&self, obligation: &Obligation, effort: Effort, clock: &mut Clock) -> Entry {
        if clock.left.is_zero() {
            return Entry { answer: Answer::Failed(OUT_OF_TIME.into()), raced: false };
        }
        self.on_a_core(|threads| {
            let start = Instant::now();
            let crowded = (self.settings.jobs > 1).then(|| self.crowded.clone());
            let allowance = Allowance { effort, deadline: self.deadline(clock.left), threads, crowded };
            let search = std::panic::AssertUnwindSafe(|| self.engine.search(obligation, &allowance));
            let answer =
                std::panic::catch_unwind(search).unwrap_or_else(|_| Answer::Failed(bug("an engine broke down").into()));
            clock.left = clock.left.saturating_sub(start.elapsed());
            if !clock.is_extra {
                *lock(&self.spent) += start.elapsed();
            }
            // The engines stop for lack of memory as they do for lack of time.
            let answer = match answer {
                Answer::Failed(failure) if failure.why == OUT_OF_TIME && !clock.left.is_zero() => {
                    Answer::Failed(Failure { why: OUT_OF_MEMORY.into(), ..failure })
                }
                Answer::Undecided(_) if allowance.deadline.has_passed() => Answer::Failed(OUT_OF_TIME.into()),
                answer => answer,
            };
            if std::env::var_os("PLANTPROOF_LOG").is_some() {
                log(obligation, effort, &answer, start.elapsed());
            }
            Entry { answer, raced: self.settings.jobs > 1 && effort > Effort::SMALL }
        })
    }

    /// Does a search when a core is free, and tells it how many are.
    pub fn on_a_core<T>(&self, search: impl FnOnce(usize) -> T) -> T {
        let change = |mut idle: MutexGuard<'_, usize>, by: isize| {
            *idle = idle.saturating_add_signed(by);
            self.crowded.store(2 * *idle < self.settings.jobs, Ordering::Relaxed);
            *idle
        };
        let waited = self.core_freed.wait_while(lock(&self.idle_cores), |idle| *idle == 0);
        let found = search(change(waited.unwrap_or_else(PoisonError::into_inner), -1) + 1);
        change(lock(&self.idle_cores), 1);
        self.core_freed.notify_one();
        lock(&self.stats).searched += 1;
        found
    }
}

/// One line about a search, for those who tune the engines.
fn log(obligation: &Obligation, effort: Effort, answer: &Answer, time: Duration) {
    let found = match answer {
        Answer::Proof(evidence) => {
            let Invariant { found_by, rounds, formula, .. } = &evidence.invariant;
            format!("proof ({found_by}; {rounds} rounds, {} gates)", formula.nodes.len())
        }
        Answer::Undecided(_) => "undecided".into(),
        Answer::Failed(failure) => failure.why.clone(),
        _ => "run".into(),
    };
    let (seconds, signals) = (time.as_secs_f64(), obligation.variables().len());
    eprintln!(
        "search {seconds:.3} s, effort {}, {signals} signals: {found}: {:.100}",
        effort.0,
        obligation.goal.to_string().replace(char::is_control, "?")
    );
}

fn checked(obligation: &Obligation, answer: &Answer) -> Outcome {
    let outcome = match answer {
        Answer::Proof(evidence) => Some(match Entailment::prove(&obligation.facts, obligation.goal, evidence) {
            Ok(entailment) => Outcome::Proved((entailment, evidence.clone())),
            Err(why) => Outcome::Failed(rejected(why).into()),
        }),
        Answer::Run(_) if obligation.task == Task::Check && !obligation.is_finite() => Some(Outcome::Spurious),
        Answer::Run(trace) => match trace.run(obligation) {
            Some(run) if fits(obligation, &run) => Some(Outcome::Run(run)),
            _ => (!obligation.drifting.is_empty()).then_some(Outcome::Spurious),
        },
        Answer::BaseFails(trace) => trace.run(obligation).map(Outcome::BaseFails),
        Answer::StepFails(trace) => trace.run(obligation).map(Outcome::StepFails),
        Answer::Undecided(prefix) => {
            let prefix = prefix.as_ref().and_then(|trace| trace.run(obligation));
            Some(Outcome::Undecided(prefix.filter(|run| run.satisfies(obligation.goal) == Some(false))))
        }
        Answer::Failed(why) => Some(Outcome::Failed(why.clone())),
    };
    outcome.unwrap_or_else(|| Outcome::Failed(bug("an engine gave a run that does not replay").into()))
}

/// Of a run with drifting signals, the last state only shows where the loop closes, and need not satisfy the facts.
fn fits(obligation: &Obligation, run: &Run) -> bool {
    if run.drifting.is_empty() {
        return run.satisfies(obligation.goal) == Some(false)
            && obligation.facts.iter().all(|&fact| run.satisfies(fact) == Some(true));
    }
    let is_open =
        |part: Term| part.has_future() && is_settled_by_a_prefix(part, true) && run.satisfies(part) != Some(true);
    let wanted = conjuncts(obligation.facts.iter().copied().chain([obligation.goal.negated()]));
    run.satisfies(obligation.goal) != Some(true) && !wanted.into_iter().any(is_open)
}
