//! The question that an engine is asked.

mod answer;
pub mod increments;
mod trace;

pub use answer::{Answer, Failure};
pub use trace::Trace;

use crate::kernel::{Invariant, System};
use crate::logic::{DELAY, Op, Set, Term, subterms, variables};
use serde::{Deserialize, Serialize};

/// Is there a run of the facts that breaks the goal?
#[derive(Clone, Debug)]
pub struct Obligation {
    pub facts: Vec<Term>,
    pub goal: Term,
    pub task: Task,
    /// The signals on which a run need not loop.
    pub drifting: Set<Term>,
    pub takes: Takes,
}

/// What will do as a counterexample. A path is the first states of one, with no loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Takes {
    Run,
    /// A path, if a search of medium effort finds no run.
    RunOrPath,
    Path,
}

impl Takes {
    /// How far a path must be seen to go on after it has broken the goal, before it is worth telling of.
    pub(super) fn steps_beyond(self) -> usize {
        if self == Takes::Path { 0 } else { 8 }
    }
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
        Obligation { facts, goal, task: Task::Decide, drifting: Set::default(), takes: Takes::Run }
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

    /// Otherwise it has no comparisons of integers or reals, or they count as free Booleans.
    pub fn needs_arithmetic(&self) -> bool {
        self.task != Task::Check && !self.is_finite()
    }

    /// Whether its steps are delays and jumps.
    pub fn is_dense(&self) -> bool {
        let is_delay = |term: &Term| {
            *term.op() == Op::Next && term.operands()[0].as_variable().is_some_and(|signal| &*signal.name == DELAY)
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
        if !self.needs_arithmetic() {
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
    pub(super) fn system(&self) -> Result<(System, Invariant), Failure> {
        let numeric = self.numeric();
        let system = System::new(&self.facts, self.goal, &numeric).map_err(|rejected| rejected.0)?;
        let variables = if numeric.is_empty() { Set::default() } else { self.variables() };
        let numeric = (0..variables.len() as u32).filter(|&at| numeric.contains(&variables[at as usize])).collect();
        let found_by = "the embedded model checker, with induction".into();
        Ok((system, Invariant { numeric, found_by, ..Invariant::default() }))
    }
}
