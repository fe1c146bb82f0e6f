//! Search on binary decision diagrams, with oxidd.
//!
//! It works out the reachable states, then those that can be reached after one round, after two, and so on. If a set
//! comes out empty, the sets together are the invariant. If one comes out as the one before, there is a fair loop.

pub mod ctl;
mod diagrams;
mod errand;
mod fair;
mod sift;
mod space;
#[cfg(test)]
mod tests;

use super::portfolio::Search;
use super::{Answer, Deadline, Obligation};
use crate::kernel::{Invariant, Monitor, System};
use errand::{Errand, Going, Halted, Pace};
use fair::Fairness;
use oxidd::BooleanFunction;
use space::Space;

/// With more variables than this, diagrams seldom stay small.
pub const MAX_VARIABLES: u32 = 400;

pub struct Symbolic {
    errand: Errand<Answer<Invariant>>,
    deadline: Deadline,
    has_given_up: bool,
}

impl Symbolic {
    pub fn new(obligation: &Obligation, system: &System, deadline: &Deadline) -> Symbolic {
        let (obligation, system) = (obligation.clone(), system.clone());
        let errand = Errand::start(move |pace, found| decide(&obligation, system, pace).map(found));
        Symbolic { errand, deadline: deadline.clone(), has_given_up: false }
    }
}

impl Search for Symbolic {
    fn advance(&mut self, work: u64) -> Option<Answer<Invariant>> {
        self.errand.advance(work, &self.deadline).unwrap_or_else(|Halted| {
            self.has_given_up = true;
            None
        })
    }

    fn work(&self) -> u64 {
        self.errand.work
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }
}

fn decide(obligation: &Obligation, mut system: System, pace: Pace) -> Going<Answer<Invariant>> {
    let mut monitor = Monitor::new(&mut system, true);
    let mut space = Space::new(&mut system, &[monitor.round], pace)?;
    let (round, first) = (space.observed[0].clone(), space.first.clone());
    let mut sets = vec![space.closure(&first)?];
    loop {
        let last = &sets[sets.len() - 1];
        let beyond = space.after(&last.and(&round)?)?;
        match space.closure(&beyond)? {
            next if !next.satisfiable() => break,
            next if next != *last => sets.push(next),
            next => {
                let fairness = Fairness { justice: vec![round], compassion: Vec::new() };
                let core = space.core(&fairness, &next)?;
                let able = space.leading_to(&sets[0], &core.states)?;
                let mut path = vec![space.first_in(&able)?];
                space.walk(&mut path, &sets[0], &core.states)?;
                let start = space.lasso(&mut path, &fairness, &core)?;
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
        let (passed, states) =
            (system.circuit.bit(system.variables, 0), space.diagrams.formula(set, &mut system.circuit, &mut known));
        roots.push(system.circuit.or([!passed, states]));
        monitor.allow_another(&mut system);
    }
    let (formula, found_by) = (system.circuit.extract(&roots), "the embedded model checker, with BDDs".into());
    Ok(Answer::Proof(Invariant {
        rounds: monitor.rounds,
        ordered: true,
        depth: 1,
        ahead,
        formula,
        found_by,
        ..Invariant::default()
    }))
}
