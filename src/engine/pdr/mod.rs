//! Property-directed reachability (Bradley; Eén, Mishchenko and Brayton), with k-liveness around it.
//!
//! It tries to show that no path completes more rounds than are allowed. When one does, that path may hold a lasso,
//! or lead to one; if not, one more round is allowed, and all that has been learnt still holds.

mod distil;
mod frames;

pub use distil::Distiller;

use super::machine::{Machine, Sort};
use super::portfolio::schedule::Search;
use super::solver::Sat;
use super::solver::Valuation;
use super::unrolling::bounded::Bounded;
use super::{Answer, Deadline, OUT_OF_TIME, Obligation, Trace};
use crate::kernel::{Invariant, Lit};
use crate::logic::{Map, Rational, Set};
use frames::{Cube, Frames, Stopped};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// States from which a bad step can be reached, and how.
struct Threat {
    cube: Cube,
    inputs: Vec<Lit>,
    /// The threat that these inputs lead to; none if they make the bad step.
    leads_to: Option<usize>,
}

pub struct Pdr<'a> {
    obligation: &'a Obligation,
    deadline: Deadline,
    frames: Frames,
    threats: Vec<Threat>,
    /// The frame from which each threat is to be excluded next: the earliest first, and there the newest threat.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// The earliest frame that has changed since cubes were last moved on.
    changed: usize,
    /// Work spent outside the frames.
    spent: u64,
}

impl<'a> Pdr<'a> {
    pub fn new(obligation: &'a Obligation, machine: Machine, deadline: &Deadline) -> Pdr<'a> {
        let (frames, deadline) = (Frames::new(machine, deadline), deadline.clone());
        Pdr { obligation, deadline, frames, threats: Vec::new(), queue: BinaryHeap::new(), changed: 1, spent: 0 }
    }

    fn step(&mut self) -> Result<Option<Answer<Invariant>>, Stopped> {
        let Some((Reverse(frame), threat)) = self.queue.pop() else {
            self.threats.clear();
            if self.frames.has_bad_step()? {
                return self.threaten(self.frames.top(), None);
            }
            self.frames.add_frame();
            let from = std::mem::replace(&mut self.changed, self.frames.top());
            return Ok(self.frames.propagate(from.saturating_sub(1))?.map(|cubes| self.proof(&cubes)));
        };
        let cube = self.threats[threat].cube.clone();
        let excluded_from = match self.frames.known_excluded(frame, &cube) {
            Some(later) => later,
            None => {
                let Some(core) = self.frames.try_exclude(frame, &cube)? else {
                    self.queue.push((Reverse(frame), threat));
                    return self.threaten(frame - 1, Some(threat));
                };
                self.changed = self.changed.min(frame);
                let lemma = self.frames.generalise(frame, core, true)?;
                self.frames.exclude_furthest(frame, lemma)?
            }
        };
        if excluded_from < self.frames.top() {
            self.queue.push((Reverse(excluded_from + 1), threat));
        }
        Ok(None)
    }

    /// Takes up the step that was just found in this frame.
    fn threaten(&mut self, frame: usize, leads_to: Option<usize>) -> Result<Option<Answer<Invariant>>, Stopped> {
        let (cube, inputs) = self.frames.predecessor(leads_to.map(|threat| &self.threats[threat].cube[..]));
        let reached = frame == 0 || self.frames.has_first_state(&cube)?;
        self.threats.push(Threat { cube, inputs, leads_to });
        if !reached {
            self.queue.push((Reverse(frame), self.threats.len() - 1));
            return Ok(None);
        }
        let path = self.path(self.threats.len() - 1)?;
        if let Some(trace) = self.loop_within(&path).or_else(|| self.loop_beyond(&path)) {
            return Ok(Some(Answer::Run(trace)));
        }
        self.queue.clear();
        self.frames.machine.allow_another_round();
        self.frames.follow_machine();
        Ok(None)
    }

    /// The steps from a first state in this threat to the bad one.
    fn path(&mut self, first: usize) -> Result<Vec<PathState>, Stopped> {
        let mut state: Set<Lit> = self.frames.first_state(&self.threats[first].cube)?.into_iter().collect();
        let (machine, mut path) = (&self.frames.machine, Vec::new());
        for threat in std::iter::successors(Some(first), |&threat| self.threats[threat].leads_to) {
            state.extend(self.threats[threat].inputs.iter().filter(|lit| !lit.is_negated()));
            let values = Valuation::new(machine.circuit(), |node| Some(state.contains(&Lit::of(node))), |_| None);
            self.spent += machine.circuit().size() as u64 / 4;
            path.push(PathState::new(machine, &state, machine.fair.iter().map(|&fair| values.holds(fair)).collect()));
            state = machine.latches.values().filter(|latch| values.holds(latch.next)).map(|latch| latch.now).collect();
        }
        path.push(PathState::new(machine, &state, Vec::new()));
        Ok(path)
    }

    fn trace(&self, path: &[PathState]) -> Trace {
        let read = |variable, _, time: usize| Rational::from(u8::from(path[time].set.contains(&variable)));
        Trace::read(self.obligation, &self.frames.machine.system, path.len(), read)
    }

    fn loop_within(&self, path: &[PathState]) -> Option<Trace> {
        let machine = &self.frames.machine;
        // Previews of drifting signals are borne out only by the bounded search.
        if machine.ahead > 0 && !self.obligation.drifting.is_empty() {
            return None;
        }
        let looping = |variable: &u32| machine.latches.get(variable).is_some_and(|latch| latch.loops);
        let (mut first_seen, mut last_met) = (Map::default(), vec![None; machine.fair.len()]);
        for (time, state) in path.iter().enumerate() {
            let mut key: Vec<u32> = state.set.iter().copied().filter(looping).collect();
            key.sort_unstable();
            let start = *first_seen.entry(key).or_insert(time);
            if start < time && last_met.iter().all(|&met| met >= Some(start)) {
                return Some(self.trace(&path[..=time]).looped(self.obligation, start));
            }
            last_met.iter_mut().zip(&state.fair).filter(|(_, holds)| **holds).for_each(|(met, _)| *met = Some(time));
        }
        None
    }

    /// A short bounded search from the end of the path.
    fn loop_beyond(&mut self, path: &[PathState]) -> Option<Trace> {
        let (last, before) = path.split_last()?;
        let allowed = 20_000 + self.frames.work() / (8 * u64::from(self.frames.machine.rounds() + 1));
        let mut machine = Machine::new(&self.obligation.system().ok()?.0, &self.obligation.drifting, false);
        let own = machine.latches.iter().filter(|(_, latch)| latch.sort == Sort::Bit);
        let state = own.map(|(variable, _)| (*variable, last.set.contains(variable))).collect();
        let mut search = Bounded::from_state(&mut machine, Sat::new(&self.deadline), state);
        let mut start = None;
        while start.is_none() && search.work() < allowed && search.depth() < 32 && !self.deadline.has_passed() {
            start = search.advance(&machine, allowed);
        }
        self.spent += search.work() + machine.circuit().size() as u64;
        let (start, mut trace) = (start?, self.trace(before));
        trace.states.extend(search.states(self.obligation, &machine).states);
        Some(trace.looped(self.obligation, before.len() + start))
    }

    fn proof(&mut self, cubes: &[Cube]) -> Answer<Invariant> {
        let machine = &mut self.frames.machine;
        let clauses: Vec<Lit> = cubes.iter().map(|cube| !machine.system.circuit.and(cube.iter().copied())).collect();
        let formula = machine.circuit().extract(&clauses);
        Answer::Proof(Invariant {
            rounds: machine.rounds(),
            ordered: true,
            depth: 1,
            formula,
            found_by: "the embedded model checker, with PDR".into(),
            ..Invariant::default()
        })
    }
}

/// A state of a path: the variables that are true, and the fairness conditions of the step from it.
struct PathState {
    set: Set<u32>,
    fair: Vec<bool>,
}

impl PathState {
    fn new(machine: &Machine, true_leaves: &Set<Lit>, fair: Vec<bool>) -> PathState {
        let leaves = true_leaves.iter().filter_map(|lit| Sort::of(machine.circuit().node(lit.node())));
        PathState { set: leaves.filter(|leaf| leaf.1 == 0).map(|leaf| leaf.0).collect(), fair }
    }
}

impl Search for Pdr<'_> {
    fn advance(&mut self, _: u64) -> Option<Answer<Invariant>> {
        self.spent += 10;
        self.step().unwrap_or_else(|Stopped| Some(Answer::Failed(OUT_OF_TIME.into())))
    }

    fn work(&self) -> u64 {
        self.spent + self.frames.work()
    }
}
