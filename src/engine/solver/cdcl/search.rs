//! The loop of decisions, conflicts and restarts.
//!
//! It decides the nodes that have stood in conflicts of the present question first. Beyond those it decides only what a
//! true gate or an asserted clause still lacks, so most of a large circuit gets no value, and its atoms no bounds.

use super::propagate::NO_CLAUSE;
use super::{Cdcl, Demand, Frontier, GUARD, Level};
use crate::engine::arithmetic::{Lemma, Number, Unrefuted};
use crate::kernel::{Circuit, Lit};

const RESTART_UNIT: u64 = 64;
/// Learnt clauses of so few levels are kept for good.
const GOOD_GLUE: u32 = 2;

/// 1, 1, 2, 1, 1, 2, 4 and so on, from the first.
fn luby(index: u64) -> u64 {
    let size = (index + 1).next_power_of_two();
    if index + 1 == size { size / 2 } else { luby(index + 1 - size / 2) }
}

impl Cdcl {
    pub(super) fn backtrack(&mut self, level: u32) {
        let Some(&Level { trail, bounds, frontier }) = self.levels.get(level as usize) else { return };
        self.state.undo(trail, |lit| {
            self.phases[lit.node()] = !lit.is_negated();
            self.order.offer(lit.node());
        });
        self.theory.undo(bounds);
        self.levels.truncate(level as usize);
        (self.state.level, self.frontier, self.in_theory) = (level, frontier, self.in_theory.min(trail));
    }

    fn open_level(&mut self) {
        self.levels.push(Level { trail: self.state.trail.len(), bounds: self.theory.mark(), frontier: self.frontier });
        self.state.level += 1;
    }

    /// The clause is false at level 0.
    pub(super) fn refute_by(&mut self, clause: u32) {
        self.state.log_remainder(clause, None);
        self.is_refuted = true;
    }

    /// A clause that the bounds so far break.
    fn arithmetic_conflict(&mut self) -> Option<u32> {
        let (from, trail) = (std::mem::replace(&mut self.in_theory, self.state.trail.len()), &self.state.trail);
        let checked = trail[from..].iter().try_for_each(|&lit| self.theory.assume(lit));
        let conflict = checked.and_then(|()| self.theory.check()).err()?;
        let is_assumed = |(lit, _): &&(u32, Number)| {
            let own = self.state.assigned[Lit(*lit).node()];
            own.reason == NO_CLAUSE && own.level as usize <= self.assumptions.len()
        };
        let assumed = Vec::from_iter(conflict.iter().filter(is_assumed).map(|each| (Lit(each.0), each.1.clone())));
        self.combinations.extend((assumed.len() > 1).then_some(assumed));
        let id = self.state.log.as_mut().map_or(0, |log| log.lemma(Lemma::of(&conflict)));
        Some(self.state.store(conflict.iter().map(|each| !Lit(each.0)).collect(), id))
    }

    /// Learns from a clause that is false, and goes back to where that forces a value.
    fn resolve(&mut self, conflict: u32) {
        let level_of = |lit: &Lit| self.state.assigned[lit.node()].level;
        self.backtrack(self.state.clauses[conflict as usize].lits.iter().map(level_of).max().unwrap_or(0));
        if self.state.level == 0 {
            return self.refute_by(conflict);
        }
        let learnt = self.analyser.learn(&mut self.state, conflict, |node| self.order.bump(node));
        let premises = self.state.log.is_some().then(|| self.analyser.premises(&self.state, conflict, &learnt));
        let id = self.state.log.as_mut().zip(premises).map_or(0, |(log, from)| log.derived(learnt.clone(), from));
        let mut levels = Vec::from_iter(learnt[1..].iter().map(|lit| self.state.assigned[lit.node()].level));
        self.backtrack(levels.first().copied().unwrap_or(0));
        levels.sort_unstable();
        levels.dedup();
        let (first, is_temporary) = (learnt[0], learnt.contains(&!GUARD));
        let clause = self.state.store(learnt.into(), id);
        self.state.clauses[clause as usize].glue = levels.len() as u32 + 1;
        self.state.watch(clause);
        self.state.assign(first, clause);
        if is_temporary { &mut self.temporary } else { &mut self.learnt }.push(clause);
        self.order.decay();
        self.conflicts += 1;
    }

    /// Forgets half of the learnt clauses that have not been of use, if there are many. The level must be 0.
    pub(super) fn reduce(&mut self) {
        if self.learnt.len() < self.room {
            return;
        }
        let clauses = &mut self.state.clauses;
        self.learnt.retain(|&clause| clauses[clause as usize].glue > GOOD_GLUE);
        self.learnt.sort_by_key(|&clause| (!clauses[clause as usize].was_used, clauses[clause as usize].glue));
        let forgotten = self.learnt.split_off(self.learnt.len() / 2);
        self.learnt.iter().for_each(|&clause| clauses[clause as usize].was_used = false);
        self.state.remove(&forgotten);
        self.room += 100;
    }

    /// The value that a node had last; for an atom, the one that the numbers give it now.
    fn is_likely(&self, lit: Lit) -> bool {
        self.theory.suggests(lit).unwrap_or(self.phases[lit.node()] != lit.is_negated())
    }

    /// A literal to make true for a demand that is not met.
    fn lacking(&mut self, demand: Demand) -> Option<Lit> {
        match demand {
            Demand::Value(lit) if self.state.is_open(lit) => Some(lit.negated_if(!self.is_likely(lit))),
            Demand::Clause(clause) => {
                self.state.work += 2;
                let lits = &self.state.clauses[clause as usize].lits;
                if lits.iter().any(|&lit| self.state.is_true(lit)) {
                    return None;
                }
                let merit = |&lit: &Lit| (self.is_likely(lit), self.order.activity(lit.node()).to_bits());
                lits.iter().rev().copied().filter(|&lit| self.state.is_open(lit)).max_by_key(merit)
            }
            _ => None,
        }
    }

    fn decision(&mut self) -> Option<Lit> {
        while let Some(lit) = self.order.pop().map(Lit::of) {
            if self.state.is_open(lit) {
                return Some(lit.negated_if(!self.is_likely(lit)));
            }
        }
        loop {
            let Frontier { trail, asserted } = self.frontier;
            let (demand, after) = match self.state.trail.get(trail) {
                Some(lit) => (self.demands[lit.0 as usize], Frontier { trail: trail + 1, asserted }),
                None => (Demand::Clause(*self.asserted.get(asserted)?), Frontier { trail, asserted: asserted + 1 }),
            };
            match self.lacking(demand) {
                None => self.frontier = after,
                decision => return decision,
            }
        }
    }

    /// Whether there is a solution under the assumptions; `None` once the work passes the limit.
    pub(super) fn search(&mut self, circuit: &Circuit, limit: u64) -> Option<bool> {
        let (mut restarts, mut restart_at) = (1, self.conflicts + RESTART_UNIT);
        while !self.is_refuted {
            if let Some(conflict) = self.state.propagate() {
                self.resolve(conflict);
            } else if let Some(conflict) = self.knows_arithmetic.then(|| self.arithmetic_conflict()).flatten() {
                self.resolve(conflict);
                self.state.release(conflict);
            } else if self.is_over(limit) {
                return None;
            } else if self.conflicts >= restart_at {
                self.backtrack(if self.learnt.len() < self.room { self.assumptions.len() as u32 } else { 0 });
                self.reduce();
                restarts += 1;
                restart_at = self.conflicts + RESTART_UNIT * luby(restarts);
            } else if let Some(&assumption) = self.assumptions.get(self.state.level as usize) {
                if self.state.is_true(!assumption) {
                    self.core = self.analyser.decisions_against(&self.state, assumption);
                    self.core.push(assumption);
                    return Some(false);
                }
                self.open_level();
                if self.state.is_open(assumption) {
                    self.state.assign(assumption, NO_CLAUSE);
                }
            } else if let Some(decision) = self.decision() {
                self.open_level();
                self.state.assign(decision, NO_CLAUSE);
            } else {
                let (besides, deadline) = (self.spent() - self.theory.work(), &self.deadline);
                match self.theory.refute_in_integers(circuit, &|work| besides + work > limit || deadline.has_passed()) {
                    Err(Unrefuted::Solvable) => return Some(true),
                    Err(Unrefuted::TooHard) => return None,
                    Ok(lemma) => {
                        let lits = lemma.clause.as_slice().into();
                        let id = self.state.log.as_mut().map_or(0, |log| log.lemma(lemma));
                        let conflict = self.state.store(lits, id);
                        self.resolve(conflict);
                        self.state.release(conflict);
                    }
                }
            }
        }
        Some(false)
    }

    fn is_over(&mut self, limit: u64) -> bool {
        let spent = self.spent();
        if spent >= self.look_at_clock {
            if self.deadline.has_passed() {
                return true;
            }
            self.look_at_clock = spent + 5_000;
        }
        spent > limit
    }
}
