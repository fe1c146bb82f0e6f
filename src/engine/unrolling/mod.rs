//! The searches that write the steps out one after the other: bounded model checking and k-induction.

pub mod acceleration;
pub mod bounded;
pub mod houdini;
pub mod induction;

use super::machine::Machine;
use super::portfolio::schedule::Search;
use super::solver::Solver;
use super::{Answer, Obligation, Takes, Trace};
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
        Unrolling { obligation, blank, machine, bounded, induction: Some(induction), spent: 0 }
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
                let start = self.bounded.advance(&self.machine, work)?;
                Some(Answer::Run(self.bounded.states(self.obligation, &self.machine).looped(self.obligation, start)))
            }
        }
    }

    fn work(&self) -> u64 {
        self.spent + self.bounded.work() + self.induction.as_ref().map_or(0, Induction::work)
    }

    fn prefix(&mut self) -> Option<Trace> {
        let beyond = if self.obligation.takes == Takes::Path { 0 } else { 8 };
        let long_enough = !self.obligation.is_finite() && self.bounded.depth() > self.bounded.clean + beyond;
        long_enough.then(|| self.bounded.prefix(self.obligation, &self.machine, self.work()))?
    }

    fn progress(&self) -> Option<String> {
        Some(format!("{} steps", self.bounded.depth()))
    }
}
