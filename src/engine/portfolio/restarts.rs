//! Turns a search that cannot be resumed into one that can: it starts again with more effort each time.

use super::schedule::Search;
use crate::engine::{Answer, Effort, Trace};
use crate::kernel::Invariant;

pub struct Restarts<F> {
    attempt: F,
    effort: Effort,
    work: u64,
    path: Option<Trace>,
}

impl<F: FnMut(Effort) -> Answer<Invariant>> Restarts<F> {
    pub fn from(effort: Effort, attempt: F) -> Restarts<F> {
        Restarts { attempt, effort, work: 0, path: None }
    }
}

impl<F: FnMut(Effort) -> Answer<Invariant>> Search for Restarts<F> {
    fn advance(&mut self, _: u64) -> Option<Answer<Invariant>> {
        let answer = (self.attempt)(self.effort);
        (self.work, self.effort.0) = (self.work + self.effort.work(), self.effort.0 + 1);
        let Answer::Undecided(path) = answer else { return Some(answer) };
        self.path = self.path.take().or(path);
        None
    }

    fn work(&self) -> u64 {
        self.work
    }

    fn has_given_up(&self) -> bool {
        self.effort > Effort::UNLIMITED
    }

    fn prefix(&mut self) -> Option<Trace> {
        self.path.clone()
    }
}
