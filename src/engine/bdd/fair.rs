//! Fair paths: the states that have one (Emerson and Lei), and a lasso from such a state.

use super::attempts::Going;
use super::diagrams::Bdd;
use super::space::{Space, State};
use crate::engine::{Obligation, Trace};
use crate::kernel::System;
use crate::logic::Rational;
use oxidd::BooleanFunction;

/// Conditions on steps.
pub struct Fairness {
    /// Each holds infinitely often.
    pub justice: Vec<Bdd>,
    /// If the first holds infinitely often, so does the second.
    pub compassion: Vec<[Bdd; 2]>,
}

/// Where the fair paths within some set end up: a set of states, and the steps that they keep to.
pub struct Core {
    pub states: Bdd,
    steps: Bdd,
}

impl Space {
    pub fn core(&mut self, fairness: &Fairness, within: &Bdd) -> Going<Core> {
        let mut core = Core { states: within.clone(), steps: within.clone() };
        loop {
            let before = (core.states.clone(), core.steps.clone());
            core.states = self.before(&[&core.steps], &core.states)?;
            let wanted = fairness.justice.iter().map(|often| (None, often));
            for (unless, often) in wanted.chain(fairness.compassion.iter().map(|[first, second]| (Some(first), second)))
            {
                let at_once = self.before(&[often, &core.steps], &core.states)?;
                let able = self.leading_to(&core.steps, &at_once)?;
                core.steps = core.steps.and(&unless.map_or(Ok(able.clone()), |first| first.imp(&able))?)?;
                core.states = if unless.is_none() { able } else { core.states };
            }
            core.steps = core.steps.and(&core.states)?;
            if before == (core.states.clone(), core.steps.clone()) {
                return Ok(core);
            }
        }
    }

    /// Extends the path by such steps until it is in the goal. False if it cannot get there.
    pub fn walk(&mut self, path: &mut Vec<State>, steps: &Bdd, goal: &Bdd) -> Going<bool> {
        let (mut rings, mut all) = (vec![goal.clone()], goal.clone());
        while !Space::has(&all, &path[path.len() - 1]) {
            let ring = all.imp_strict(&self.before(&[steps], &rings[rings.len() - 1])?)?;
            if !ring.satisfiable() {
                return Ok(false);
            }
            all = all.or(&ring)?;
            rings.push(ring);
        }
        for ring in rings.iter().rev().skip(1) {
            path.push(self.next_in(&path[path.len() - 1], steps, ring)?);
        }
        Ok(true)
    }

    /// Extends the path, which ends in the core, until it closes a fair loop. Gives the state at which that starts.
    pub fn lasso(&mut self, path: &mut Vec<State>, fairness: &Fairness, core: &Core) -> Going<usize> {
        let always = self.diagrams.constant(true);
        loop {
            let start = path.len() - 1;
            for often in fairness.justice.iter().chain(fairness.compassion.iter().map(|pair| &pair[1])).chain([&always])
            {
                let steps = core.steps.and(often)?;
                let able = self.before(&[often, &core.steps], &core.states)?;
                if (*often != always || path.len() == start + 1) && self.walk(path, &core.steps, &able)? {
                    path.push(self.next_in(&path[path.len() - 1], &steps, &core.states)?);
                }
            }
            let home = self.only(&path[start])?;
            if self.walk(path, &core.steps, &home)? {
                // The last state can differ from the first of the loop in what no step reads.
                path.push(path[start + 1].clone());
                return Ok(start + 1);
            }
        }
    }

    pub fn trace(&self, obligation: &Obligation, system: &System, path: &[State], start: usize) -> Trace {
        let is_set = |variable: u32, time: usize| {
            self.diagrams.variables.get_index_of(&variable).is_some_and(|at| path[time][at])
        };
        Trace::read(obligation, system, path.len(), |variable, _, time| {
            Rational::from(u8::from(is_set(variable, time)))
        })
        .looped(obligation, start)
    }
}
