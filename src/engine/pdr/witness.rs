//! From a chain of cubes that ends in a bad step to a path, and from that to a lasso.

use super::cubes::Cube;
use super::frames::{Frames, Stopped};
use crate::engine::machine::{Latch, Machine, Sort};
use crate::engine::solver::Cdcl;
use crate::engine::unrolling::bounded::Bounded;
use crate::engine::{Deadline, Obligation, Trace};
use crate::kernel::{Lit, Sum};
use crate::logic::{Map, Rational};

/// How far a lasso is looked for beyond the end of a path.
const MAX_DEPTH: usize = 32;

/// The variables that are not 0 or false, and the fairness conditions of the step from here.
struct State {
    values: Map<u32, Rational>,
    fair: Vec<bool>,
}

pub struct Witness<'a> {
    obligation: &'a Obligation,
    states: Vec<State>,
    pub work: u64,
}

/// The literals that give the latches these values.
fn pinned(frames: &mut Frames, values: &Map<u32, Rational>) -> Vec<Lit> {
    let Machine { latches, system, .. } = &mut frames.machine;
    let latches = latches.iter().filter(|(_, latch)| frames.knows_arithmetic || latch.sort == Sort::Bit);
    let pin = |(variable, latch): (&u32, &Latch)| match (latch.sort, values.get(variable)) {
        (Sort::Bit, value) => latch.now.negated_if(value.is_none()),
        (_, value) => {
            system.circuit.is_zero(&Sum::of(latch.now).minus(&Sum::constant(value.cloned().unwrap_or_default())))
        }
    };
    latches.map(pin).collect()
}

impl<'a> Witness<'a> {
    /// The first cube has a first state, each state of a cube has a step into the next, and each of the last a bad one.
    pub fn along(obligation: &'a Obligation, frames: &mut Frames, cubes: &[&Cube]) -> Result<Witness<'a>, Stopped> {
        let circuit = frames.machine.circuit();
        let present = |node: usize| Some((Sort::of(circuit.node(node)).filter(|leaf| leaf.1 == 0)?.0, Lit::of(node)));
        let leaves = Vec::from_iter((0..circuit.size()).filter_map(present));
        let mut witness = Witness { obligation, states: Vec::new(), work: 0 };
        let (mut from, mut next) = ([&cubes[0][..], &[frames.machine.system.init]].concat(), Map::default());
        for at in 1..=cubes.len() {
            let solution = frames.some_step(&from, cubes.get(at).map(|cube| &cube[..]))?;
            let read =
                |(variable, lit): (u32, Lit)| Some((variable, solution.number(lit))).filter(|each| !each.1.is_zero());
            let fair = frames.machine.fair.iter().map(|&fair| solution.holds(fair)).collect();
            witness.states.push(State { values: leaves.iter().copied().filter_map(read).collect(), fair });
            next = frames
                .machine
                .latches
                .iter()
                .map(|(&variable, latch)| (variable, latch.next))
                .filter_map(read)
                .collect();
            from = pinned(frames, &next);
            witness.work += frames.machine.circuit().size() as u64 / 2;
        }
        witness.states.push(State { values: next, fair: Vec::new() });
        Ok(witness)
    }

    /// So many of the first states.
    fn trace(&self, machine: &Machine, length: usize) -> Trace {
        let read = |variable, _, time: usize| self.states[time].values.get(&variable).cloned().unwrap_or_default();
        Trace::read(self.obligation, &machine.system, length, read)
    }

    pub fn last_state(&self) -> &Map<u32, Rational> {
        &self.states[self.states.len() - 1].values
    }

    pub fn path(&self, machine: &Machine) -> Trace {
        self.trace(machine, self.states.len())
    }

    pub fn loop_within(&self, machine: &Machine) -> Option<Trace> {
        // Previews of drifting signals are borne out only by the bounded search.
        if machine.ahead > 0 && !self.obligation.drifting.is_empty() {
            return None;
        }
        let (mut first_seen, mut last_met) = (Map::default(), vec![None; machine.fair.len()]);
        for (time, state) in self.states.iter().enumerate() {
            let looping = machine.latches.iter().filter(|(_, latch)| latch.loops);
            let key = Vec::from_iter(looping.filter_map(|(variable, _)| state.values.get_key_value(variable)));
            let start = *first_seen.entry(key).or_insert(time);
            if start < time && last_met.iter().all(|&met| met >= Some(start)) {
                return Some(self.trace(machine, time + 1).looped(self.obligation, start));
            }
            last_met.iter_mut().zip(&state.fair).filter(|(_, holds)| **holds).for_each(|(met, _)| *met = Some(time));
        }
        None
    }

    /// A bounded search from the end of the path, with about this much work.
    pub fn loop_beyond(&mut self, mut machine: Machine, solver: Cdcl, work: u64, deadline: &Deadline) -> Option<Trace> {
        let (last, before) = self.states.split_last()?;
        let mut search = Bounded::from_values(&mut machine, solver, &last.values);
        let mut start = None;
        while start.is_none() && search.work() < work && search.depth() < MAX_DEPTH && !deadline.has_passed() {
            start = search.advance(&machine, work);
        }
        self.work += search.work() + machine.circuit().size() as u64;
        let (start, mut trace) = (start?, self.trace(&machine, before.len()));
        trace.states.extend(search.states(self.obligation, &machine).states);
        Some(trace.looped(self.obligation, before.len() + start))
    }
}
