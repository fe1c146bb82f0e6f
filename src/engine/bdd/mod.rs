//! Search on binary decision diagrams, with oxidd.
//!
//! It works out the reachable states, then those that can be reached after one round, after two, and so on. If a set
//! comes out empty, the sets together are the invariant. If one comes out as the one before, there is a fair loop.

mod attempts;
mod backtrack;
mod chaining;
pub mod ctl;
mod diagrams;
mod fair;
mod plain;
mod relation;
mod sift;
mod space;
#[cfg(test)]
mod tests;

use super::machine::Machine;
use super::pdr::Distiller;
use super::portfolio::schedule::Search;
use super::{Answer, Deadline, Obligation};
use crate::engine::budget::coroutine::Coroutine;
use crate::kernel::{Fragment, Invariant, Lit, Monitor, System};
use attempts::{Attempts, Going};
use oxidd::BooleanFunction;
use plain::Plain;
use space::Space;
use std::rc::Rc;

/// With more variables than this, diagrams seldom stay small.
pub const MAX_VARIABLES: u32 = 400;

/// With no more than this, they are the likeliest to settle a hard obligation.
pub const FEW_VARIABLES: u32 = 128;

pub struct Symbolic {
    coroutine: Coroutine<Answer<Invariant>>,
    deadline: Deadline,
    has_given_up: bool,
    /// How many times its work counts.
    weight: u64,
}

impl Symbolic {
    pub fn new(obligation: &Obligation, system: &System, deadline: &Deadline) -> Symbolic {
        let weight = if system.variables <= FEW_VARIABLES { 1 } else { 8 };
        let (obligation, system, until) = (obligation.clone(), system.clone(), deadline.clone());
        let coroutine =
            Attempts::start(move |attempts, found| decide(&obligation, &system, attempts, &until).map(found));
        Symbolic { coroutine, deadline: deadline.clone(), has_given_up: false, weight }
    }
}

impl Search for Symbolic {
    fn advance(&mut self, work: u64) -> Option<Answer<Invariant>> {
        self.coroutine.advance(work / self.weight, &self.deadline).unwrap_or_else(|_| {
            self.has_given_up = true;
            None
        })
    }

    fn work(&self) -> u64 {
        self.weight * self.coroutine.work
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }
}

/// Clauses that do the job of the sets, if they are found with this much work.
fn distilled(
    mut sets: Vec<Plain>,
    mut machine: Machine,
    attempts: &Attempts,
    work: u64,
    deadline: &Deadline,
) -> Going<Option<Fragment>> {
    // The variables from `first` on say that a round has passed, two rounds, and so on.
    let first = machine.system.variables as usize;
    (1..sets.len()).for_each(|_| machine.allow_another_round());
    let (mut distiller, mut spent) = (Distiller::new(machine, deadline), 0);
    while spent < work {
        let mut meets = |cube: &[(u32, bool)]| {
            let mut values = vec![None; first + sets.len()];
            cube.iter().for_each(|&(variable, value)| values[variable as usize] = Some(value));
            let rounds = values[first..].iter().rposition(|&passed| passed == Some(true)).map_or(0, |at| at + 1);
            !values[first..][..rounds].contains(&Some(false)) && sets[rounds].meets(&values)
        };
        match distiller.step(&mut meets) {
            Ok(None) => {}
            ended => return Ok(ended.ok().flatten()),
        }
        let total = distiller.work() + sets.iter().map(|set| set.work / 16).sum::<u64>();
        attempts.spend(total - std::mem::replace(&mut spent, total))?;
    }
    Ok(None)
}

fn decide(
    obligation: &Obligation,
    tableau: &System,
    attempts: Rc<Attempts>,
    deadline: &Deadline,
) -> Going<Answer<Invariant>> {
    let mut system = tableau.clone();
    let mut monitor = Monitor::new(&mut system, true);
    let mut space = Space::new(&mut system, &[monitor.round], attempts.clone())?;
    let (round, first) = (space.observed[0].clone(), space.first.clone());
    let mut sets = vec![space.closure(&first)?];
    loop {
        let last = &sets[sets.len() - 1];
        let beyond = space.after(&last.and(&round)?)?;
        match space.closure(&beyond)? {
            next if !next.satisfiable() => break,
            next if next != *last => sets.push(next),
            next => {
                let (path, start) = space.lasso_through(&next, &round)?;
                return Ok(Answer::Run(space.trace(obligation, &system, &path, start)));
            }
        }
    }
    // A last round can be ruled out by the state that it leads to, which only the step after it shows.
    let ahead = u32::from(sets[sets.len() - 1].and(&round)?.satisfiable());
    #[expect(clippy::mutable_key_type, reason = "a diagram hashes as its place in the store, which never changes")]
    let mut known = rustc_hash::FxHashMap::default();
    let mut roots = vec![space.diagrams.formula(&sets[0], &mut system.circuit, &mut known)];
    for set in &sets[1..] {
        let set = &diagrams::Diagrams::simplified(set, &sets[0])?;
        let (passed, states) =
            (system.circuit.bit(system.variables, 0), space.diagrams.formula(set, &mut system.circuit, &mut known));
        roots.push(system.circuit.or([!passed, states]));
        monitor.allow_another(&mut system);
    }
    let (formula, found_by) = (system.circuit.extract(&roots), "the embedded model checker, with BDDs".into());
    let invariant =
        Invariant { rounds: monitor.rounds, ordered: true, depth: 1, ahead, formula, found_by, ..Invariant::default() };
    // It takes at least this much work to certify. Clauses are far easier, and so may be what other searches find.
    let gates = invariant.formula.nodes.len() as u64;
    let cost = 4 * gates * gates.isqrt();
    if gates > 300 {
        let mut whole = System { circuit: system.circuit, ..tableau.clone() };
        whole.trans = whole.circuit.and([whole.trans, space.later]);
        let found = distilled(
            sets.iter().map(|set| Plain::of(set, &space.diagrams)).collect(),
            Machine::new(&whole, &Default::default(), true),
            &attempts,
            100 * cost,
            deadline,
        )?;
        if let Some(formula) = found {
            return Ok(Answer::Proof(Invariant { formula, ahead: u32::from(space.later != Lit::TRUE), ..invariant }));
        }
    }
    attempts.spend(cost)?;
    Ok(Answer::Proof(invariant))
}
