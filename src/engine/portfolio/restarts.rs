//! A search on Z3 cannot be resumed. So it starts again at each turn, with more effort than before.

use super::schedule::Search;
use crate::engine::z3::{Method, Workers};
use crate::engine::{Answer, Deadline, Effort, OUT_OF_TIME, Obligation, Trace};
use crate::kernel::Invariant;
use std::time::{Duration, Instant};

/// A step of Z3 takes about as long as so many of ours.
const COST: u64 = 4;

pub struct Restarts<'a> {
    obligation: &'a Obligation,
    workers: &'a Workers,
    method: Method,
    deadline: Deadline,
    effort: Effort,
    work: u64,
    path: Option<Trace>,
}

impl<'a> Restarts<'a> {
    pub fn new(obligation: &'a Obligation, workers: &'a Workers, method: Method, deadline: &Deadline) -> Restarts<'a> {
        Restarts { obligation, workers, method, deadline: deadline.clone(), effort: Effort::SMALL, work: 0, path: None }
    }
}

impl Search for Restarts<'_> {
    fn advance(&mut self, _: u64) -> Option<Answer<Invariant>> {
        // Spacer does not always heed its limit.
        let patience = Duration::from_secs(1) + Duration::from_micros(self.effort.work());
        let deadline = self.deadline.clone().or_at(Instant::now() + patience);
        let answer = self.workers.run(self.obligation, self.method, self.effort, &deadline);
        (self.work, self.effort.0) = (self.work + COST * self.effort.work(), self.effort.0 + 1);
        match answer {
            Answer::Undecided(path) => self.path = self.path.take().or(path),
            Answer::Failed(failure) if failure.why == OUT_OF_TIME => {}
            answer => return Some(answer),
        }
        None
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn prefix(&mut self) -> Option<Trace> {
        self.path.clone()
    }
}
