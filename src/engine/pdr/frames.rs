//! The frames of PDR. Frame i holds every state that can be reached in at most i steps, and is described by the cubes
//! that it excludes. A cube is kept at the last frame that excludes it.

use crate::engine::Deadline;
use crate::engine::machine::Machine;
use crate::engine::solver::Lifter;
use crate::engine::solver::Sat;
use crate::engine::solver::{Solver, conjuncts};
use crate::kernel::{Lit, Node};

/// A conjunction of latches or their negations, in order.
pub type Cube = Vec<Lit>;

/// The deadline passed in the middle of a question.
pub struct Stopped;

fn subsumes(small: &[Lit], large: &[Lit]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len() && small.iter().all(|lit| rest.find(|other| *other >= lit) == Some(lit))
}

pub struct Frames {
    pub machine: Machine,
    pub excluded: Vec<Vec<Cube>>,
    /// Assuming the switch of a frame turns on its clauses, and those of all later frames.
    switches: Vec<Lit>,
    steps: Sat,
    starts: Sat,
    /// For each node that is a latch, its next value.
    next: Vec<Option<Lit>>,
    /// The literals that hold in every first state, and whether that is all there is to say of those.
    first: Vec<Lit>,
    first_is_cube: bool,
    constraints: usize,
    lifter: Lifter,
    /// How often each latch has stood in a lemma lately.
    activity: Vec<f32>,
}

impl Frames {
    pub fn new(machine: Machine, deadline: &Deadline) -> Frames {
        let (steps, starts) = (Sat::for_small_questions(deadline), Sat::for_small_questions(deadline));
        let (excluded, switches, next, first, lifter, activity) = Default::default();
        let mut frames = Frames {
            machine,
            excluded,
            switches,
            steps,
            starts,
            next,
            first,
            first_is_cube: false,
            constraints: 0,
            lifter,
            activity,
        };
        frames.add_frame();
        frames.follow_machine();
        frames
    }

    /// Takes in what the machine has gained.
    pub fn follow_machine(&mut self) {
        let (circuit, init) = (self.machine.circuit(), self.machine.system.init);
        for &constraint in &self.machine.constraints[self.constraints..] {
            self.steps.assert(circuit, constraint);
            self.starts.assert(circuit, constraint);
        }
        self.constraints = self.machine.constraints.len();
        self.steps.add_clause(circuit, &[!self.switches[0], init]);
        self.starts.assert(circuit, init);
        self.next.resize(circuit.size(), None);
        self.activity.resize(circuit.size(), 0.0);
        self.machine.latches.values().for_each(|latch| self.next[latch.now.node()] = Some(latch.next));
        let first = conjuncts(circuit, init);
        self.first = first.iter().copied().filter(|lit| matches!(circuit.node(lit.node()), Node::Bit { .. })).collect();
        self.first.sort_unstable();
        self.first_is_cube = self.first.len() == first.len() && self.unlike_first(&self.first).is_none();
    }

    pub fn top(&self) -> usize {
        self.excluded.len() - 1
    }

    pub fn work(&self) -> u64 {
        self.steps.work() + self.starts.work() + self.lifter.work / 4
    }

    pub fn add_frame(&mut self) {
        let switch = self.machine.system.circuit.bit(u32::MAX, self.switches.len() as u32);
        if let Some(&before) = self.switches.last() {
            self.steps.add_clause(self.machine.circuit(), &[!before, switch]);
        }
        self.switches.push(switch);
        self.excluded.push(Vec::new());
    }

    fn primed(&self, lit: Lit) -> Lit {
        self.next[lit.node()].unwrap_or(lit).negated_if(lit.is_negated())
    }

    fn ask(&mut self, frame: usize, goal: &[Lit], clause: &[Lit]) -> Result<bool, Stopped> {
        let off = frame.checked_sub(1).map(|before| !self.switches[before]);
        let assumptions: Vec<Lit> = [self.switches[frame]].into_iter().chain(off).chain(goal.iter().copied()).collect();
        self.steps.solve_with(self.machine.circuit(), &assumptions, clause, u64::MAX).ok_or(Stopped)
    }

    /// Whether the last frame has a step that is bad.
    pub fn has_bad_step(&mut self) -> Result<bool, Stopped> {
        self.ask(self.top(), &[self.machine.bad], &[])
    }

    /// The states from which the step that was just found leads into the cube, or is bad if there is no cube; and the
    /// other leaves of that step.
    pub fn predecessor(&mut self, target: Option<&[Lit]>) -> (Cube, Vec<Lit>) {
        let goal = target.map_or(vec![self.machine.bad], |cube| cube.iter().map(|&lit| self.primed(lit)).collect());
        let is_input = |node: usize| self.next.get(node).is_none_or(Option::is_none);
        let circuit = self.machine.circuit();
        let free = |node: usize| is_input(node) && !matches!(circuit.node(node), Node::And(_));
        let roots = [&self.machine.constraints[..], &goal].concat();
        let leaves = self.lifter.justify(circuit, &roots, &mut |node| self.steps.leaf(node).unwrap_or(false), free);
        let (inputs, mut cube): (Vec<Lit>, Cube) = leaves.into_iter().partition(|lit| is_input(lit.node()));
        cube.sort_unstable();
        (cube, inputs)
    }

    fn unlike_first(&self, cube: &[Lit]) -> Option<Lit> {
        cube.iter().copied().find(|&lit| self.first.binary_search(&!lit).is_ok())
    }

    pub fn has_first_state(&mut self, cube: &[Lit]) -> Result<bool, Stopped> {
        if self.unlike_first(cube).is_some() {
            return Ok(false);
        }
        Ok(self.first_is_cube || self.starts.solve(self.machine.circuit(), cube, u64::MAX).ok_or(Stopped)?)
    }

    /// The latches that hold in some first state of the cube.
    pub fn first_state(&mut self, cube: &[Lit]) -> Result<Vec<Lit>, Stopped> {
        self.starts.solve(self.machine.circuit(), cube, u64::MAX).filter(|&found| found).ok_or(Stopped)?;
        let latches = self.machine.latches.values().map(|latch| latch.now);
        Ok(latches.filter(|lit| self.starts.leaf(lit.node()) == Some(true)).collect())
    }

    /// If no step from outside the cube in the frame before leads into it: a part of the cube of which that is true
    /// too, and that has no first state either.
    pub fn try_exclude(&mut self, frame: usize, cube: &[Lit]) -> Result<Option<Cube>, Stopped> {
        let mut ordered = cube.to_vec();
        ordered.sort_by(|a, b| self.activity[b.node()].total_cmp(&self.activity[a.node()]));
        let goal: Vec<Lit> = ordered.iter().map(|&lit| self.primed(lit)).collect();
        if self.ask(frame - 1, &goal, &cube.iter().map(|&lit| !lit).collect::<Vec<_>>())? {
            return Ok(None);
        }
        let mut core = cube.to_vec();
        core.retain(|&lit| self.steps.needed(self.next[lit.node()].unwrap_or(lit).negated_if(lit.is_negated())));
        if core.len() < cube.len() && self.has_first_state(&core)? {
            match self.unlike_first(cube) {
                Some(lit) => core.push(lit),
                None if self.has_first_state(cube)? => core = cube.to_vec(),
                None => core.extend(cube.iter().filter(|&&lit| self.starts.needed(lit))),
            }
            core.sort_unstable();
            core.dedup();
        }
        Ok(Some(core))
    }

    /// Drops literals from an excluded cube, the least active first, as long as it stays excluded.
    pub fn generalise(&mut self, frame: usize, mut cube: Cube, with_help: bool) -> Result<Cube, Stopped> {
        let mut kept = Vec::new();
        for lit in self.least_active_first(&cube) {
            if cube.len() > 1 && cube.contains(&lit) {
                let smaller = cube.iter().copied().filter(|&other| other != lit).collect();
                match self.narrow(frame, smaller, &kept, with_help)? {
                    Some(smaller) => cube = smaller,
                    None => kept.push(lit),
                }
            }
        }
        Ok(cube)
    }

    /// Looks for an excluded cube within this one that has the `kept` literals. A state that stands in the way is
    /// excluded first if it can be (a counterexample to generalisation, after Hassan, Bradley and Somenzi), and is
    /// otherwise taken into the cube.
    fn narrow(&mut self, frame: usize, mut cube: Cube, kept: &[Lit], with_help: bool) -> Result<Option<Cube>, Stopped> {
        let mut helps = 0;
        while !cube.is_empty() && !self.has_first_state(&cube)? {
            if let Some(core) = self.try_exclude(frame, &cube)? {
                return Ok(Some(core));
            }
            let mut shared = cube.clone();
            shared.retain(|lit| self.steps.leaf(lit.node()) == Some(!lit.is_negated()));
            if with_help && helps < 3 && frame > 1 {
                let obstacle = self.predecessor(Some(&cube)).0;
                if !self.has_first_state(&obstacle)?
                    && let Some(core) = self.try_exclude(frame - 1, &obstacle)?
                {
                    let lemma = self.generalise(frame - 1, core, false)?;
                    self.exclude_furthest(frame - 1, lemma)?;
                    helps += 1;
                    continue;
                }
            }
            if shared.len() == cube.len() || kept.iter().any(|lit| cube.contains(lit) && !shared.contains(lit)) {
                break;
            }
            (cube, helps) = (shared, 0);
        }
        Ok(None)
    }

    /// Excludes a cube from this frame and from as many later ones as it can. Gives the last of them.
    pub fn exclude_furthest(&mut self, mut frame: usize, mut cube: Cube) -> Result<usize, Stopped> {
        while frame < self.top()
            && let Some(core) = self.try_exclude(frame + 1, &cube)?
        {
            (frame, cube) = (frame + 1, core);
        }
        self.note_activity(&cube);
        self.exclude(frame, cube);
        Ok(frame)
    }

    pub fn note_activity(&mut self, lemma: &[Lit]) {
        self.machine.latches.values().for_each(|latch| self.activity[latch.now.node()] *= 0.99);
        lemma.iter().for_each(|lit| self.activity[lit.node()] += 1.0);
    }

    pub fn least_active_first(&self, cube: &[Lit]) -> Vec<Lit> {
        let mut order = cube.to_vec();
        order.sort_by(|a, b| self.activity[a.node()].total_cmp(&self.activity[b.node()]));
        order
    }

    pub fn exclude(&mut self, frame: usize, cube: Cube) {
        self.excluded[..=frame].iter_mut().for_each(|cubes| cubes.retain(|other| !subsumes(&cube, other)));
        let clause: Vec<Lit> = cube.iter().map(|&lit| !lit).chain([!self.switches[frame]]).collect();
        self.steps.add_clause(self.machine.circuit(), &clause);
        self.excluded[frame].push(cube);
    }

    /// The last frame, from this one on, that is known to exclude the cube.
    pub fn known_excluded(&self, frame: usize, cube: &[Lit]) -> Option<usize> {
        (frame..=self.top()).rev().find(|&later| self.excluded[later].iter().any(|known| subsumes(known, cube)))
    }

    /// Moves cubes to later frames where they can go. If a frame is left with none of its own, it equals the next
    /// and is an invariant: its cubes are the answer.
    pub fn propagate(&mut self, from: usize) -> Result<Option<Vec<Cube>>, Stopped> {
        for frame in from.max(1)..self.top() {
            for cube in self.excluded[frame].clone() {
                if self.excluded[frame].contains(&cube)
                    && let Some(core) = self.try_exclude(frame + 1, &cube)?
                {
                    self.exclude(frame + 1, core);
                }
            }
            if self.excluded[frame].is_empty() {
                return Ok(Some(self.excluded[frame..].concat()));
            }
        }
        Ok(None)
    }
}
