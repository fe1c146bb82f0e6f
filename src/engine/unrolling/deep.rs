//! A bounded search for a path that looks far ahead at once.
//!
//! In a network of automata most of the work of a search for the shortest path goes into ruling out each order of the
//! jumps at each depth that is too small. With steps to spare, any order will do.

use super::BYTES_OF_A_NODE;
use super::bounded::Bounded;
use crate::engine::machine::Machine;
use crate::engine::portfolio::schedule::Search;
use crate::engine::solver::Cdcl;
use crate::engine::{Answer, Deadline, Obligation, Trace};
use crate::kernel::Invariant;

const FIRST_DEPTH: usize = 16;

pub struct Deep<'a> {
    obligation: &'a Obligation,
    machine: Machine,
    bounded: Bounded<Cdcl>,
    depth: usize,
    /// The work after which it goes deeper, although the present depth is not ruled out.
    patience: u64,
    path: Option<Trace>,
}

impl<'a> Deep<'a> {
    pub fn new(obligation: &'a Obligation, mut machine: Machine, deadline: &Deadline) -> Deep<'a> {
        let bounded = Bounded::new(&mut machine, Cdcl::new(true, deadline));
        Deep { obligation, machine, bounded, depth: FIRST_DEPTH, patience: crate::engine::knob("PAT", 250_000), path: None }
    }
}

impl Search for Deep<'_> {
    fn advance(&mut self, work: u64) -> Option<Answer<Invariant>> {
        match self.bounded.has_round_at(self.depth, work) {
            Some(true) => self.path = Some(self.bounded.first_states(self.obligation, &self.machine, self.depth + 2)),
            None if self.work() < self.patience => {}
            _ => (self.depth, self.patience) = (self.depth + self.depth / 2, self.patience.max(crate::engine::knob("GROW", 3) * self.work())),
        }
        None
    }

    fn work(&self) -> u64 {
        self.bounded.work()
    }

    fn has_given_up(&self) -> bool {
        self.path.is_some()
    }

    fn prefix(&mut self) -> Option<Trace> {
        self.path.clone()
    }

    fn bytes(&self) -> u64 {
        BYTES_OF_A_NODE * self.bounded.size() as u64
    }

    fn progress(&self) -> Option<String> {
        Some(format!("{} steps", self.depth))
    }
}
