//! The frames of PDR. Frame i holds every state that can be reached in at most i steps, and is described by the cubes
//! that it excludes. A cube is kept at the last frame that excludes it.

use super::cubes::{Cube, Cubes};
use super::generalise::Shapes;
use crate::engine::arithmetic::{Linear, Number};
use crate::engine::machine::Machine;
use crate::engine::solver::{Cdcl, Model, Solver, Valuation, conjuncts};
use crate::engine::{Deadline, Obligation};
use crate::kernel::{Fragment, Lit, Node, System};
use rustc_hash::FxHashMap;

/// The work for one question with numbers. Over the integers a question need not end.
const MAX_QUESTION: u64 = 20_000_000;

/// A question was left open: the deadline passed, or its arithmetic is too hard.
pub struct Stopped;

pub struct Frames {
    pub machine: Machine,
    /// Otherwise an atom counts as a free Boolean.
    pub knows_arithmetic: bool,
    pub cubes: Cubes,
    pub excluded: Vec<Vec<Cube>>,
    /// Assuming the switch of a frame turns on its clauses, and those of all later frames.
    switches: Vec<Lit>,
    /// What every frame has.
    lemmas: Vec<Lit>,
    /// What is supposed of each step that leads on.
    supposed: Lit,
    steps: Cdcl,
    starts: Cdcl,
    /// How many clauses of `steps` stand for cubes that are excluded no longer, or later.
    stale: usize,
    /// The literals that hold in every first state, and whether that is all there is to say of those.
    first: Vec<Lit>,
    first_is_cube: bool,
    constraints: usize,
    /// How often each literal's node has stood in a lemma lately, and what the next time counts for.
    activity: FxHashMap<usize, f64>,
    increment: f64,
    /// The sums that the system compares with 0, with either sign.
    pub thresholds: Vec<Linear>,
    /// The combinations of primed bounds that have refuted the last questions.
    pub combinations: Vec<Vec<(Lit, Number)>>,
    pub shapes: Shapes,
    /// Cubes that may be worth excluding, the boldest first.
    pub conjectured: Vec<Cube>,
    /// The work of solvers that were given up.
    spent: u64,
}

fn clause(switch: Lit, cube: &[Lit]) -> Vec<Lit> {
    cube.iter().map(|&lit| !lit).chain([!switch]).collect()
}

impl Frames {
    pub fn of(obligation: &Obligation, system: &System, deadline: &Deadline) -> Frames {
        match obligation.needs_arithmetic() {
            true => Frames::new(Machine::with_numeric_functions(system, &obligation.drifting), true, deadline),
            false => Frames::new(Machine::new(system, &obligation.drifting, true), false, deadline),
        }
    }

    pub fn new(machine: Machine, knows_arithmetic: bool, deadline: &Deadline) -> Frames {
        let mentioned = if knows_arithmetic { machine.mentioned_bounds() } else { Default::default() };
        let both_ways = mentioned.iter().map(Linear::from).flat_map(|sum| [sum.times(&Number::MINUS_ONE), sum]);
        let mut frames = Frames {
            machine,
            knows_arithmetic,
            cubes: Cubes::default(),
            excluded: Vec::new(),
            switches: Vec::new(),
            lemmas: Vec::new(),
            supposed: Lit::TRUE,
            steps: Cdcl::new(knows_arithmetic, deadline),
            starts: Cdcl::new(knows_arithmetic, deadline),
            stale: 0,
            first: Vec::new(),
            first_is_cube: false,
            constraints: 0,
            activity: FxHashMap::default(),
            increment: 1.0,
            thresholds: both_ways.collect(),
            combinations: Vec::new(),
            shapes: Shapes::default(),
            conjectured: Vec::new(),
            spent: 0,
        };
        frames.add_frame();
        frames.follow_machine();
        frames
    }

    pub fn new_solver(&self) -> Cdcl {
        self.steps.fresh()
    }

    /// From now on the frames hold only the states that are reached before the first round, in which the lemmas hold.
    pub fn suppose_no_round(&mut self, lemmas: &Fragment) {
        self.supposed = !self.machine.bad;
        self.lemmas = self.machine.system.circuit.insert(lemmas, 0).unwrap_or_default();
        self.lemmas.iter().for_each(|&lemma| self.steps.assert(self.machine.circuit(), lemma));
    }

    pub fn supposes_no_round(&self) -> bool {
        self.supposed != Lit::TRUE || !self.lemmas.is_empty()
    }

    /// Starts the solver afresh, without the clauses that are of no more use.
    fn renew_solver(&mut self) {
        let (mut solver, circuit) = (self.new_solver(), self.machine.circuit());
        self.machine.constraints.iter().chain(&self.lemmas).for_each(|&formula| solver.assert(circuit, formula));
        solver.add_clause(circuit, &[!self.switches[0], self.machine.system.init]);
        self.switches.windows(2).for_each(|pair| solver.add_clause(circuit, &[!pair[0], pair[1]]));
        for (&switch, cubes) in self.switches.iter().zip(&self.excluded) {
            cubes.iter().for_each(|cube| solver.add_clause(circuit, &clause(switch, cube)));
        }
        self.spent += std::mem::replace(&mut self.steps, solver).work();
        self.stale = 0;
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
        self.cubes.follow(&self.machine);
        let first = conjuncts(circuit, init);
        self.first = first.iter().copied().filter(|lit| matches!(circuit.node(lit.node()), Node::Bit { .. })).collect();
        self.first.sort_unstable();
        self.first_is_cube = self.first.len() == first.len() && self.unlike_first(&self.first).is_none();
    }

    pub fn top(&self) -> usize {
        self.excluded.len() - 1
    }

    pub fn work(&self) -> u64 {
        self.spent + self.steps.work() + self.starts.work() + self.cubes.lifter.work / 4
    }

    pub fn bytes(&self) -> u64 {
        self.steps.bytes(self.machine.circuit())
    }

    pub fn add_frame(&mut self) {
        let switch = self.machine.system.circuit.bit(u32::MAX, self.switches.len() as u32);
        if let Some(&before) = self.switches.last() {
            self.steps.add_clause(self.machine.circuit(), &[!before, switch]);
        }
        self.switches.push(switch);
        self.excluded.push(Vec::new());
    }

    fn most_work(&self) -> u64 {
        if self.knows_arithmetic { MAX_QUESTION } else { u64::MAX }
    }

    fn ask(&mut self, frame: usize, goal: &[Lit], clause: &[Lit]) -> Result<bool, Stopped> {
        if self.stale > 500 && self.stale > self.excluded.iter().map(Vec::len).sum() {
            self.renew_solver();
        }
        let off = frame.checked_sub(1).map(|before| !self.switches[before]);
        let assumptions: Vec<Lit> = [self.switches[frame]].into_iter().chain(off).chain(goal.iter().copied()).collect();
        self.steps.solve_with(self.machine.circuit(), &assumptions, clause, self.most_work()).ok_or(Stopped)
    }

    /// What a step needs in order to lead into the cube; or to be bad, if there is no cube.
    fn goal(&self, target: Option<&[Lit]>) -> Vec<Lit> {
        target.map_or(vec![self.machine.bad], |cube| cube.iter().map(|&lit| self.cubes.primed(lit)).collect())
    }

    /// A step from these literals to the target, whatever the frames are. There must be one.
    pub fn some_step(&mut self, from: &[Lit], target: Option<&[Lit]>) -> Result<Valuation, Stopped> {
        let assumptions = [&[!self.switches[self.top()]], from, &self.goal(target)].concat();
        self.steps
            .solve(self.machine.circuit(), &assumptions, self.most_work())
            .filter(|&found| found)
            .ok_or(Stopped)?;
        Ok(self.steps.solution(self.machine.circuit()))
    }

    /// Whether the last frame has a step that is bad.
    pub fn has_bad_step(&mut self) -> Result<bool, Stopped> {
        self.ask(self.top(), &[self.machine.bad], &[])
    }

    /// States like the one that was just found: each has a step into the cube, or a bad one if there is no cube.
    pub fn predecessor(&mut self, target: Option<&[Lit]>) -> Cube {
        let roots = [&self.machine.constraints[..], &self.goal(target)].concat();
        let (mut cube, bounds) = self.cubes.around(&mut self.steps.model(self.machine.circuit()), &roots);
        cube.extend(bounds.iter().map(|bound| self.cubes.literal(&mut self.machine, bound)));
        cube.sort_unstable();
        cube.dedup();
        cube
    }

    /// Those of the literals that hold in the state that was just found.
    pub fn holding(&mut self, cube: &[Lit]) -> Cube {
        let mut model = self.steps.model(self.machine.circuit());
        let is_set = |lit: Lit, model: &Model<'_>| model.is_assigned(lit) || self.cubes.bound(lit).is_some();
        cube.iter().copied().filter(|&lit| is_set(lit, &model) && model.holds(lit)).collect()
    }

    fn unlike_first(&self, cube: &[Lit]) -> Option<Lit> {
        cube.iter().copied().find(|&lit| self.first.binary_search(&!lit).is_ok())
    }

    pub fn has_first_state(&mut self, cube: &[Lit]) -> Result<bool, Stopped> {
        if self.unlike_first(cube).is_some() {
            return Ok(false);
        }
        Ok((self.first_is_cube && !self.knows_arithmetic)
            || self.starts.solve(self.machine.circuit(), cube, self.most_work()).ok_or(Stopped)?)
    }

    /// If no step from outside the cube in the frame before leads into it: a part of the cube of which that is true
    /// too, and that has no first state either.
    pub fn try_exclude(&mut self, frame: usize, cube: &[Lit]) -> Result<Option<Cube>, Stopped> {
        let most_active_first = self.least_active_first(cube).into_iter().rev();
        let goal =
            Vec::from_iter([self.supposed].into_iter().chain(most_active_first.map(|lit| self.cubes.primed(lit))));
        if self.ask(frame - 1, &goal, &cube.iter().map(|&lit| !lit).collect::<Vec<_>>())? {
            return Ok(None);
        }
        self.combinations.extend(self.steps.combinations.drain(..).rev().take(4));
        let mut core = cube.to_vec();
        core.retain(|&lit| self.steps.needed(self.cubes.primed(lit)));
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

    pub fn note_activity(&mut self, lemma: &[Lit]) {
        lemma.iter().for_each(|lit| *self.activity.entry(lit.node()).or_default() += self.increment);
        self.increment /= 0.99;
        if self.increment > 1e100 {
            self.activity.values_mut().chain([&mut self.increment]).for_each(|activity| *activity *= 1e-100);
        }
    }

    pub fn least_active_first(&self, cube: &[Lit]) -> Vec<Lit> {
        let mut order = cube.to_vec();
        order.sort_by_cached_key(|lit| self.activity.get(&lit.node()).map_or(0, |activity| activity.to_bits()));
        order
    }

    pub fn exclude(&mut self, frame: usize, cube: Cube) {
        for cubes in &mut self.excluded[..=frame] {
            self.stale += cubes.extract_if(.., |other| self.cubes.subsumes(&cube, other)).count();
            self.spent += cubes.len() as u64 / 16;
        }
        self.steps.add_clause(self.machine.circuit(), &clause(self.switches[frame], &cube));
        self.excluded[frame].push(cube);
    }

    /// The lemmas, and the clauses of this frame.
    pub fn invariant(&mut self, frame: usize) -> Fragment {
        let circuit = &mut self.machine.system.circuit;
        let clauses = self.excluded[frame..].iter().flatten().map(|cube| !circuit.and(cube.iter().copied()));
        let roots = Vec::from_iter(self.lemmas.iter().copied().chain(clauses));
        circuit.extract(&roots)
    }

    /// The last frame, from this one on, that is known to exclude the cube.
    pub fn known_excluded(&self, frame: usize, cube: &[Lit]) -> Option<usize> {
        (frame..=self.top())
            .rev()
            .find(|&later| self.excluded[later].iter().any(|known| self.cubes.subsumes(known, cube)))
    }

    /// Moves cubes to later frames where they can go. If a frame is left with none of its own, it equals the next
    /// and is an invariant: it is the answer.
    pub fn propagate(&mut self, from: usize) -> Result<Option<usize>, Stopped> {
        for frame in from.max(1)..self.top() {
            for cube in self.excluded[frame].clone() {
                if self.excluded[frame].contains(&cube)
                    && let Some(core) = self.try_exclude(frame + 1, &cube)?
                {
                    self.exclude(frame + 1, core);
                }
            }
            self.combinations.clear();
            if self.excluded[frame].is_empty() {
                return Ok(Some(frame));
            }
        }
        Ok(None)
    }
}
