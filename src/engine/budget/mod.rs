//! What a search may use: work, time, memory and threads.

pub(super) mod coroutine;
pub mod memory;

use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

pub const OUT_OF_TIME: &str = "time ran out";

/// How much a search may do. Each level allows four times the work of the one below.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Effort(pub u32);

impl Effort {
    pub const TINY: Effort = Effort(0);
    pub const SMALL: Effort = Effort(1);
    pub const MEDIUM: Effort = Effort(2);
    pub const LARGE: Effort = Effort(3);
    pub const UNLIMITED: Effort = Effort(20);

    pub(super) fn work(self) -> u64 {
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

    /// The results of searches that run at once, one for each number below `count`. They get a deadline that passes as
    /// soon as one of them has a final result, too.
    pub(super) fn race<T: Send>(
        &self,
        count: usize,
        search: impl Fn(usize, &Deadline) -> T + Sync,
        is_final: impl Fn(&T) -> bool + Sync,
    ) -> Vec<T> {
        let called_off = Arc::new(AtomicBool::new(false));
        let deadline = self.clone().or_when(&called_off);
        crate::threads::at_once(count, |number| {
            let result = search(number, &deadline);
            called_off.fetch_or(is_final(&result), Ordering::Relaxed);
            result
        })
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
