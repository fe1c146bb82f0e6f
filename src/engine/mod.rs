//! The engines. They search, and nothing that they say is believed: a proof comes as evidence for the kernel, and a
//! counterexample as a run to replay.
//!
//! All of them work on the kernel's tableau of the obligation. They count their work in steps of the solvers, not in
//! seconds, so that the same obligation gets the same answer on any machine that is fast enough to give one.

pub mod bdd;
mod bounded;
pub mod certify;
pub mod explore;
mod induction;
mod machine;
pub mod memory;
mod paces;
mod portfolio;
pub mod regions;
pub mod rewrite;
mod sat;
mod simplex;
pub mod smt;
mod solver;
pub mod stepper;
mod trace;

pub use trace::Trace;

use crate::kernel::{Evidence, Invariant, System};
use crate::logic::{Op, Set, Term, subterms, variables};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Is there a run of the facts that breaks the goal?
#[derive(Clone, Debug)]
pub struct Obligation {
    pub facts: Vec<Term>,
    pub goal: Term,
    pub task: Task,
    /// The signals on which a run need not loop.
    pub drifting: Set<Term>,
    /// First states that break the goal will do: they are known to go on.
    pub takes_path: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Task {
    /// By any means.
    Decide,
    /// With the embedded checker alone, which takes a comparison of integers or reals for a free Boolean.
    Check,
    /// By induction over this many steps, with no further invariant.
    Induction(u32),
}

impl Obligation {
    pub fn new(facts: Vec<Term>, goal: Term) -> Obligation {
        Obligation { facts, goal, task: Task::Decide, drifting: Set::default(), takes_path: false }
    }

    pub fn formulas(&self) -> impl Iterator<Item = Term> {
        self.facts.iter().copied().chain([self.goal])
    }

    pub fn variables(&self) -> Set<Term> {
        variables(self.formulas())
    }

    pub fn is_finite(&self) -> bool {
        self.formulas().all(Term::is_finite)
    }

    /// Whether its steps are delays and jumps.
    fn is_dense(&self) -> bool {
        let is_delay = |term: &Term| {
            *term.op() == Op::Next
                && term.operands()[0].as_variable().is_some_and(|signal| &*signal.name == crate::front::DELAY)
        };
        subterms(self.formulas()).iter().any(is_delay)
    }

    /// The signals with a range that are better kept as numbers: those compared with an integer or a real, at any
    /// remove, and the wide ones beside them.
    fn numeric(&self) -> Set<Term> {
        fn numbers(term: Term, found: &mut Set<Term>) {
            if term.ty().is_number() && found.insert(term) {
                term.operands().iter().for_each(|&operand| numbers(operand, found));
            }
        }
        if self.is_finite() || self.task == Task::Check {
            return Set::default();
        }
        let compared = |comparison: Term| {
            let mut found = Set::default();
            comparison.operands().iter().for_each(|&side| numbers(side, &mut found));
            found.into_iter().filter(|term| term.as_variable().is_some()).collect::<Vec<Term>>()
        };
        let comparisons =
            subterms(self.formulas()).into_iter().filter(|term| matches!(term.op(), Op::Eq | Op::Lt | Op::Le));
        let groups: Vec<Vec<Term>> = comparisons.map(compared).collect();
        let mut numeric: Set<Term> =
            groups.iter().flatten().copied().filter(|term| term.ty().values(256).is_none()).collect();
        loop {
            let known = numeric.len();
            for group in &groups {
                if group.iter().any(|term| numeric.contains(term)) {
                    numeric.extend(group);
                }
            }
            if numeric.len() == known {
                return numeric.into_iter().filter(|term| term.ty().is_finite()).collect();
            }
        }
    }

    /// Its tableau, and the invariant `true` of it.
    fn system(&self) -> Result<(System, Invariant), String> {
        let numeric = self.numeric();
        let system = System::new(&self.facts, self.goal, &numeric).map_err(|rejected| rejected.0)?;
        let variables = if numeric.is_empty() { Set::default() } else { self.variables() };
        let numeric = (0..variables.len() as u32).filter(|&at| numeric.contains(&variables[at as usize])).collect();
        let found_by = if self.is_finite() || self.task == Task::Check { "the embedded model checker" } else { "Z3" };
        Ok((system, Invariant { numeric, found_by: format!("{found_by}, with induction"), ..Invariant::default() }))
    }
}

/// What a search comes to. `P` is the form of a proof: an invariant at first, and evidence once it is certified.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Answer<P = Arc<Evidence>> {
    Proof(P),
    /// A run of the facts that breaks the goal.
    Run(Trace),
    /// The first steps break the goal.
    BaseFails(Trace),
    /// The last of these steps breaks the goal, and those before it do not.
    StepFails(Trace),
    /// The work that was allowed is spent. There may be a path that breaks the goal, and is not known to go on.
    Undecided(Option<Trace>),
    /// Time ran out, or an engine broke down.
    Failed(String),
}

impl<P> Answer<P> {
    pub fn and_then<Q>(self, convert: impl FnOnce(P) -> Answer<Q>) -> Answer<Q> {
        match self {
            Answer::Proof(proof) => convert(proof),
            Answer::Run(trace) => Answer::Run(trace),
            Answer::BaseFails(trace) => Answer::BaseFails(trace),
            Answer::StepFails(trace) => Answer::StepFails(trace),
            Answer::Undecided(prefix) => Answer::Undecided(prefix),
            Answer::Failed(why) => Answer::Failed(why),
        }
    }
}

pub const OUT_OF_TIME: &str = "time ran out";

/// How much a search may do. Each level allows four times the work of the one below.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Effort(pub u32);

impl Effort {
    pub const PEEK: Effort = Effort(0);
    pub const GLANCE: Effort = Effort(1);
    pub const LOOK: Effort = Effort(2);
    pub const STUDY: Effort = Effort(3);
    pub const UNLIMITED: Effort = Effort(20);

    fn work(self) -> u64 {
        125_000 << (2 * self.0.min(Effort::UNLIMITED.0))
    }
}

/// When to stop, whatever work is left.
#[derive(Clone, Debug)]
pub struct Deadline {
    pub at: Instant,
    called_off: Vec<Arc<AtomicBool>>,
}

impl Deadline {
    pub fn at(at: Instant) -> Deadline {
        Deadline { at, called_off: Vec::new() }
    }

    pub fn has_passed(&self) -> bool {
        let now = Instant::now();
        self.called_off.iter().any(|flag| flag.load(Ordering::Relaxed)) || now >= self.at || memory::is_full(now)
    }

    /// It passes at this time, if not before.
    pub fn or_at(self, at: Instant) -> Deadline {
        Deadline { at: self.at.min(at), ..self }
    }

    /// It passes when the flag is set, too.
    pub fn or_when(mut self, flag: &Arc<AtomicBool>) -> Deadline {
        self.called_off.push(flag.clone());
        self
    }
}

/// What a search may use.
#[derive(Clone, Debug)]
pub struct Allowance {
    pub effort: Effort,
    pub deadline: Deadline,
    /// How many threads.
    pub threads: usize,
    /// Set while other searches want the cores too. `None` if there must be no more threads than `threads`.
    pub crowded: Option<Arc<AtomicBool>>,
}

impl Allowance {
    pub fn one_thread(effort: Effort, deadline: Deadline) -> Allowance {
        Allowance { effort, deadline, threads: 1, crowded: None }
    }
}

pub fn versions() -> String {
    format!("Z3 {}, CaDiCaL {}", z3::full_version().trim_start_matches("Z3 "), cadical_sys::CaDiCal::version())
}

pub trait Engine: Sync {
    fn search(&self, obligation: &Obligation, allowance: &Allowance) -> Answer;
}

/// Much of what is true of a timed program is true whatever its timers do. The embedded checker shows that far sooner.
fn without_arithmetic(obligation: &Obligation, allowance: &Allowance) -> Option<Invariant> {
    let bits = obligation.variables().iter().filter(|signal| signal.is_finite()).count();
    let task = if obligation.task == Task::Decide { Task::Check } else { obligation.task };
    let allowance = Allowance::one_thread(allowance.effort.min(Effort::LOOK), allowance.deadline.clone());
    match (bits >= 6 && !obligation.takes_path).then(|| {
        sat::search(&Obligation { task, ..obligation.clone() }, &allowance, &|invariant, _| Answer::Proof(invariant))
    })? {
        Answer::Proof(invariant) => {
            Some(Invariant { found_by: invariant.found_by.replace("Z3", "the embedded model checker"), ..invariant })
        }
        _ => None,
    }
}

/// The embedded checker for finite obligations, and Z3 for the others.
pub struct Engines {
    pub z3: smt::Workers,
}

impl Engine for Engines {
    fn search(&self, obligation: &Obligation, allowance: &Allowance) -> Answer {
        let certified = |invariant: Invariant, deadline: &Deadline| {
            certify::certify(obligation, invariant, deadline)
                .map_or_else(Answer::Failed, |evidence| Answer::Proof(Arc::new(evidence)))
        };
        if obligation.task == Task::Check || obligation.is_finite() {
            return sat::search(obligation, allowance, &certified);
        }
        let found = without_arithmetic(obligation, allowance)
            .map_or_else(|| self.z3.search(obligation, allowance), Answer::Proof);
        found.and_then(|invariant| certified(invariant, &allowance.deadline))
    }
}
