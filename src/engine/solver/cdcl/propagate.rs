//! Clauses with two watched literals each, and the values that they force.

use crate::engine::solver::ProofLog;
use crate::kernel::Lit;

/// The reason of a decision.
pub const NO_CLAUSE: u32 = u32::MAX;

#[derive(Default)]
pub struct Clause {
    pub lits: Box<[Lit]>,
    /// Where the search for a literal to watch left off.
    resume: u32,
    /// Its number in the log of the proof.
    pub id: u32,
    /// If it was learnt, how many levels it spanned.
    pub glue: u32,
    pub was_used: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    /// Another literal of the clause.
    other: Lit,
    /// Twice the clause, plus one if it has no third literal.
    tagged: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Assigned {
    pub level: u32,
    /// The clause that forced it. At level 0, the number of its unit clause in the log.
    pub reason: u32,
}

#[derive(Default)]
pub struct Propagator {
    pub clauses: Vec<Clause>,
    vacant: Vec<u32>,
    /// For each literal, the clauses to visit when it turns false.
    watches: Vec<Vec<Watch>>,
    /// For each literal: 1 if it is true, -1 if it is false, else 0.
    values: Vec<i8>,
    pub assigned: Vec<Assigned>,
    pub trail: Vec<Lit>,
    propagated: usize,
    pub level: u32,
    pub log: Option<ProofLog>,
    pub work: u64,
}

impl Propagator {
    pub fn resize(&mut self, nodes: usize) {
        self.watches.resize_with(2 * nodes, Vec::new);
        self.values.resize(2 * nodes, 0);
        self.assigned.resize(nodes, Assigned::default());
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.0 as usize] > 0
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        self.values[lit.0 as usize] == 0
    }

    pub fn value(&self, lit: Lit) -> Option<bool> {
        self.values.get(lit.0 as usize).filter(|&&value| value != 0).map(|&value| value > 0)
    }

    /// Keeps a clause, and does not watch it.
    pub fn store(&mut self, lits: Box<[Lit]>, id: u32) -> u32 {
        let index = self.vacant.pop().unwrap_or_else(|| {
            self.clauses.push(Clause::default());
            self.clauses.len() as u32 - 1
        });
        self.clauses[index as usize] = Clause { lits, resume: 2, id, ..Clause::default() };
        index
    }

    /// Watches its first two literals, if it has two.
    pub fn watch(&mut self, clause: u32) {
        if let [a, b, ref rest @ ..] = self.clauses[clause as usize].lits[..] {
            let tagged = 2 * clause + u32::from(rest.is_empty());
            self.watches[a.0 as usize].push(Watch { other: b, tagged });
            self.watches[b.0 as usize].push(Watch { other: a, tagged });
        }
    }

    /// Drops a clause that is not watched.
    pub fn release(&mut self, clause: u32) {
        self.clauses[clause as usize] = Clause::default();
        self.vacant.push(clause);
    }

    /// Drops clauses that are the reason for nothing above level 0.
    pub fn remove(&mut self, clauses: &[u32]) {
        let watched = clauses.iter().flat_map(|&clause| self.clauses[clause as usize].lits.iter().take(2).copied());
        let mut watched = Vec::from_iter(watched);
        watched.sort_unstable();
        watched.dedup();
        clauses.iter().for_each(|&clause| self.release(clause));
        let mut gone = clauses.to_vec();
        gone.sort_unstable();
        for lit in watched {
            self.watches[lit.0 as usize].retain(|watch| gone.binary_search(&(watch.tagged / 2)).is_err());
        }
    }

    /// Logs what is left of a clause at level 0: the literal, or nothing.
    #[cold]
    pub fn log_remainder(&mut self, clause: u32, left: Option<Lit>) -> u32 {
        let (Some(log), Clause { lits, id, .. }) = (&mut self.log, &self.clauses[clause as usize]) else { return 0 };
        let units = lits.iter().filter(|&&lit| Some(lit) != left).map(|lit| self.assigned[lit.node()].reason);
        log.derived(left, units.chain([*id]))
    }

    #[inline]
    pub fn assign(&mut self, lit: Lit, mut reason: u32) {
        if self.level == 0 {
            reason = self.log_remainder(reason, Some(lit));
        }
        (self.values[lit.0 as usize], self.values[(!lit).0 as usize]) = (1, -1);
        self.assigned[lit.node()] = Assigned { level: self.level, reason };
        self.trail.push(lit);
    }

    #[inline]
    pub fn unassign(&mut self, lit: Lit) {
        (self.values[lit.0 as usize], self.values[(!lit).0 as usize]) = (0, 0);
    }

    /// Takes back all but so many values, and tells of each.
    pub fn undo(&mut self, length: usize, mut undone: impl FnMut(Lit)) {
        for at in length..self.trail.len() {
            self.unassign(self.trail[at]);
            undone(self.trail[at]);
        }
        self.trail.truncate(length);
        self.propagated = self.propagated.min(length);
    }

    /// Gives a clause that is false, if it comes to one.
    pub fn propagate(&mut self) -> Option<u32> {
        while let Some(&lit) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let (failed, mut kept) = (!lit, 0);
            let mut watches = std::mem::take(&mut self.watches[failed.0 as usize]);
            self.work += 4 + watches.len() as u64;
            for at in 0..watches.len() {
                let mut watch = watches[at];
                if !self.is_true(watch.other) {
                    if watch.tagged.is_multiple_of(2) && self.rewatch(failed, &mut watch) {
                        continue;
                    } else if self.is_open(watch.other) {
                        self.assign(watch.other, watch.tagged / 2);
                    } else if !self.is_true(watch.other) {
                        watches.drain(kept..at);
                        self.watches[failed.0 as usize] = watches;
                        return Some(watch.tagged / 2);
                    }
                }
                watches[kept] = watch;
                kept += 1;
            }
            watches.truncate(kept);
            self.watches[failed.0 as usize] = watches;
        }
        None
    }

    /// Whether the watch has moved on to a literal that is not false. If not, it is left with the other watched one.
    #[inline]
    fn rewatch(&mut self, failed: Lit, watch: &mut Watch) -> bool {
        let Clause { lits, resume, .. } = &mut self.clauses[watch.tagged as usize / 2];
        watch.other = Lit(lits[0].0 ^ lits[1].0 ^ failed.0);
        self.work += 2;
        if self.values[watch.other.0 as usize] > 0 {
            return false;
        }
        let (is_not_false, from) = (|lit: &Lit| self.values[lit.0 as usize] >= 0, *resume as usize);
        let later = lits[from..].iter().position(is_not_false).map(|at| from + at);
        let Some(at) = later.or_else(|| lits[2..from].iter().position(is_not_false).map(|at| 2 + at)) else {
            return false;
        };
        (lits[0], lits[1], lits[at], *resume) = (watch.other, lits[at], failed, at as u32);
        self.watches[lits[1].0 as usize].push(*watch);
        true
    }
}
