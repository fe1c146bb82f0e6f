//! The searches that write the steps out one after the other: bounded model checking and k-induction.

pub mod acceleration;
pub mod bounded;
pub mod cycles;
pub mod houdini;
pub mod induction;

use super::machine::{Latch, Machine, Sort};
use super::portfolio::schedule::Search;
use super::solver::Solver;
use super::{Answer, Obligation, Trace};
use crate::kernel::Invariant;
use bounded::Bounded;
use induction::{Induction, Lemmas};

/// Induction deeper than this seldom succeeds, and its proofs are large.
const MAX_INDUCTION_DEPTH: usize = 24;

/// The bounded search and the induction, which needs its results.
pub struct Unrolling<'a, S> {
    obligation: &'a Obligation,
    blank: &'a Invariant,
    machine: Machine,
    bounded: Bounded<S>,
    induction: Option<Induction<S>>,
    /// The work of an induction that has been given up.
    spent: u64,
    /// The depth from which a run that never repeats is looked for next.
    endless_at: usize,
}

impl<'a, S: Solver> Unrolling<'a, S> {
    pub fn new(
        obligation: &'a Obligation,
        blank: &'a Invariant,
        mut machine: Machine,
        lemmas: Lemmas,
        solver: impl Fn() -> S,
    ) -> Unrolling<'a, S> {
        let (bounded, induction) =
            (Bounded::new(&mut machine, solver()), Induction::new(&mut machine, solver(), lemmas));
        Unrolling { obligation, blank, machine, bounded, induction: Some(induction), spent: 0, endless_at: 0 }
    }
}

impl<S: Solver> Unrolling<'_, S> {
    /// It is looked for each time that the depth has doubled, once no short lasso has turned up.
    fn endless(&mut self, work: u64) -> Option<Answer<Invariant>> {
        let must_loop = |latch: &Latch| latch.loops && latch.sort != Sort::Bit;
        let is_due = self.bounded.round_found && self.bounded.depth() >= self.endless_at.max(self.bounded.clean + 8);
        (is_due && self.obligation.needs_arithmetic() && self.machine.latches.values().any(must_loop)).then_some(())?;
        self.endless_at = 2 * self.bounded.depth();
        self.bounded.endless(self.obligation, &self.machine, work).map(Answer::Run)
    }
}

impl<S: Solver> Search for Unrolling<'_, S> {
    fn advance(&mut self, work: u64) -> Option<Answer<Invariant>> {
        let hopeless = |induction: &mut Induction<S>| self.bounded.round_found || induction.depth > MAX_INDUCTION_DEPTH;
        self.spent += self.induction.take_if(hopeless).map_or(0, |induction| induction.work());
        match &mut self.induction {
            Some(induction) if induction.closed && induction.proof_depth() <= self.bounded.clean => {
                let (depth, ahead) = (induction.proof_depth() as u32, self.machine.ahead);
                Some(Answer::Proof(Invariant {
                    depth,
                    ahead,
                    formula: induction.lemmas.formulas.clone(),
                    ..self.blank.clone()
                }))
            }
            Some(induction)
                if !induction.closed
                    && induction.depth <= self.bounded.clean
                    && (induction.depth < 2 || 3 * induction.work() <= self.bounded.work()) =>
            {
                induction.advance(work);
                None
            }
            _ => {
                let Some(start) = self.bounded.advance(&self.machine, work) else { return self.endless(work) };
                Some(Answer::Run(self.bounded.states(self.obligation, &self.machine).looped(self.obligation, start)))
            }
        }
    }

    fn work(&self) -> u64 {
        self.spent + self.bounded.work() + self.induction.as_ref().map_or(0, Induction::work)
    }

    fn prefix(&mut self) -> Option<Trace> {
        let beyond = self.obligation.takes.steps_beyond();
        let long_enough = !self.obligation.is_finite() && self.bounded.depth() > self.bounded.clean + beyond;
        long_enough.then(|| self.bounded.prefix(self.obligation, &self.machine, self.work()))?
    }

    fn bytes(&self) -> u64 {
        self.bounded.bytes() + self.induction.as_ref().map_or(0, Induction::bytes)
    }

    fn progress(&self) -> Option<String> {
        Some(format!("{} steps", self.bounded.depth()))
    }
}
