//! Property-directed reachability (Bradley; Eén, Mishchenko and Brayton), with k-liveness around it. With numbers, the
//! states before a step come from model-based projection, as in Spacer.
//!
//! It tries to show that no path completes more rounds than are allowed. When one does, that path may hold a lasso,
//! or lead to one; if not, one more round is allowed.

mod cubes;
mod distil;
mod frames;
mod generalise;
mod witness;

pub use distil::Distiller;

use super::machine::Machine;
use super::portfolio::schedule::Search;
use super::{Answer, Deadline, Obligation, Trace};
use crate::kernel::{Fragment, Invariant, System};
use crate::logic::{Map, Rational, Set};
use cubes::Cube;
use frames::{Frames, Stopped};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use witness::Witness;

/// How many cubes are tried for one conjecture.
const MAX_PURSUIT: usize = 40;

/// States from which a bad step can be reached: a proof obligation, in the words of the field.
struct Threat {
    cube: Cube,
    /// The threat that a step from here leads to; none if it is the bad step.
    leads_to: Option<usize>,
}

pub struct Pdr<'a> {
    obligation: &'a Obligation,
    system: &'a System,
    blank: &'a Invariant,
    deadline: Deadline,
    frames: Frames,
    threats: Vec<Threat>,
    /// The frame from which each threat is to be excluded next: the earliest first, and there the newest threat.
    queue: BinaryHeap<(Reverse<usize>, usize)>,
    /// The earliest frame that has changed since cubes were last moved on.
    changed: usize,
    /// The last path that was found to complete a round.
    path: Option<Witness<'a>>,
    /// The conjectures that have failed.
    reachable: Set<Cube>,
    /// Work spent outside the frames.
    spent: u64,
    has_given_up: bool,
}

impl<'a> Pdr<'a> {
    /// The lemmas hold in every state up to the first round.
    pub fn new(
        obligation: &'a Obligation,
        (system, blank): &'a (System, Invariant),
        lemmas: Option<&Fragment>,
        deadline: &Deadline,
    ) -> Pdr<'a> {
        let mut frames = Frames::of(obligation, system, deadline);
        if let Some(lemmas) = lemmas {
            frames.suppose_no_round(lemmas);
        }
        let (threats, queue, path, reachable, spent, has_given_up) = Default::default();
        let deadline = deadline.clone();
        Pdr {
            obligation,
            system,
            blank,
            deadline,
            frames,
            threats,
            queue,
            changed: 1,
            path,
            reachable,
            spent,
            has_given_up,
        }
    }

    /// The values other than 0 at the end of the last path that was found to complete a round.
    pub fn state_after_round(&self) -> Option<&Map<u32, Rational>> {
        self.path.as_ref().map(Witness::last_state)
    }

    /// Tries to exclude a cube from the last frame, with all that leads to it. False if that takes too long, or cannot be.
    fn pursue(&mut self, conjecture: &Cube) -> Result<bool, Stopped> {
        let mut chain = vec![conjecture.clone()];
        for _ in 0..MAX_PURSUIT {
            let Some(cube) = chain.last().cloned() else { return Ok(true) };
            let frame = self.frames.top() + 1 - chain.len();
            if frame == 0 || self.frames.has_first_state(&cube)? {
                self.reachable.insert(conjecture.clone());
                break;
            } else if self.exclude(frame, &cube)?.is_some() {
                chain.pop();
            } else {
                chain.push(self.frames.predecessor(Some(&cube)));
            }
        }
        Ok(false)
    }

    /// The last frame that excludes the cube, if this one can be made to. If not, a step into it has just been found.
    fn exclude(&mut self, frame: usize, cube: &Cube) -> Result<Option<usize>, Stopped> {
        if let Some(later) = self.frames.known_excluded(frame, cube) {
            return Ok(Some(later));
        }
        let Some(core) = self.frames.try_exclude(frame, cube)? else { return Ok(None) };
        self.changed = self.changed.min(frame);
        let lemma = self.frames.generalise(frame, core, !self.frames.knows_arithmetic)?;
        self.frames.exclude_furthest(frame, lemma).map(Some)
    }

    fn step(&mut self) -> Result<Option<Answer<Invariant>>, Stopped> {
        for conjecture in std::mem::take(&mut self.frames.conjectured) {
            if !self.reachable.contains(&conjecture) && self.pursue(&conjecture)? {
                break;
            }
        }
        self.frames.conjectured.clear();
        let Some((Reverse(frame), threat)) = self.queue.pop() else {
            self.threats.clear();
            if self.frames.has_bad_step()? {
                return self.threaten(self.frames.top(), None);
            }
            self.frames.add_frame();
            let from = std::mem::replace(&mut self.changed, self.frames.top());
            return Ok(self.frames.propagate(from.saturating_sub(1))?.map(|frame| self.proof(frame)));
        };
        let Some(excluded_from) = self.exclude(frame, &self.threats[threat].cube.clone())? else {
            self.queue.push((Reverse(frame), threat));
            return self.threaten(frame - 1, Some(threat));
        };
        if excluded_from < self.frames.top() {
            self.queue.push((Reverse(excluded_from + 1), threat));
        }
        Ok(None)
    }

    /// Takes up the step that was just found in this frame.
    fn threaten(&mut self, frame: usize, leads_to: Option<usize>) -> Result<Option<Answer<Invariant>>, Stopped> {
        let cube = self.frames.predecessor(leads_to.map(|threat| &self.threats[threat].cube[..]));
        let reached = frame == 0 || self.frames.has_first_state(&cube)?;
        self.threats.push(Threat { cube, leads_to });
        if !reached {
            self.queue.push((Reverse(frame), self.threats.len() - 1));
            return Ok(None);
        }
        let chain = std::iter::successors(self.threats.last(), |threat| Some(&self.threats[threat.leads_to?]));
        let cubes = Vec::from_iter(chain.map(|threat| &threat.cube));
        let mut witness = Witness::along(self.obligation, &mut self.frames, &cubes)?;
        let allowed = 20_000 + self.frames.work() / (8 * u64::from(self.frames.machine.rounds() + 1));
        let lasso = witness.loop_within(&self.frames.machine).or_else(|| {
            let machine = Machine::new(self.system, &self.obligation.drifting, false);
            witness.loop_beyond(machine, self.frames.new_solver(), allowed, &self.deadline)
        });
        self.spent += witness.work;
        if self.frames.knows_arithmetic {
            self.path = Some(witness);
        }
        self.queue.clear();
        if lasso.is_none() {
            self.allow_another_round();
        }
        Ok(lasso.map(Answer::Run))
    }

    /// All that has been learnt still holds, unless it was supposed that there is no round.
    fn allow_another_round(&mut self) {
        if self.frames.supposes_no_round() {
            self.spent += self.frames.work();
            self.reachable.clear();
            (self.frames, self.changed) = (Frames::of(self.obligation, self.system, &self.deadline), 1);
        }
        self.frames.machine.allow_another_round();
        self.frames.follow_machine();
    }

    fn proof(&mut self, frame: usize) -> Answer<Invariant> {
        Answer::Proof(Invariant {
            rounds: self.frames.machine.rounds(),
            ordered: true,
            depth: 1,
            formula: self.frames.invariant(frame),
            found_by: "the embedded model checker, with PDR".into(),
            ..self.blank.clone()
        })
    }
}

impl Search for Pdr<'_> {
    fn advance(&mut self, _: u64) -> Option<Answer<Invariant>> {
        self.spent += 10;
        let answer = self.step();
        self.has_given_up = answer.is_err();
        answer.ok().flatten()
    }

    fn work(&self) -> u64 {
        self.spent + self.frames.work()
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    fn prefix(&mut self) -> Option<Trace> {
        let is_long_enough = self.frames.machine.rounds() as usize > self.obligation.takes.steps_beyond();
        self.path.as_ref().filter(|_| is_long_enough).map(|witness| witness.path(&self.frames.machine))
    }

    fn bytes(&self) -> u64 {
        self.frames.bytes()
    }

    fn progress(&self) -> Option<String> {
        Some(match self.frames.machine.rounds() {
            0 => format!("{} frames", self.frames.top()),
            rounds => format!("{} frames, {rounds} rounds", self.frames.top()),
        })
    }
}
