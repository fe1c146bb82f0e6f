//! The route for integers and reals, on Z3: bounded search, induction with guessed lemmas, and Spacer.
//!
//! Z3 runs in child processes, so that a crash or a hang inside it costs one answer.

mod read;
mod solver;
mod spacer;
mod translate;
mod workers;

pub use workers::{Workers, serve};

use super::machine::Machine;
use super::portfolio::schedule::{Search, take_turns};
use super::unrolling::houdini::{self, Stopwatches};
use super::unrolling::induction::{self, Lemmas};
use super::unrolling::{Unrolling, acceleration};
use super::{Allowance, Answer, Deadline, Obligation, Task, Trace};
use crate::kernel::Invariant;
use serde::{Deserialize, Serialize};
pub use solver::Smt;

/// The parts of a search, each a job of its own: Spacer is the likeliest to break down.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Stage {
    /// A short bounded search and induction.
    Glance,
    /// A bounded search in which a step may be a wait.
    Accelerated,
    /// A bounded search, and induction with guessed lemmas.
    Unrolling,
    /// The same with lemmas that compare a timer of the goal with the others.
    Stopwatches,
    Spacer,
}

/// What a child process does for one job.
fn search(obligation: &Obligation, stage: Stage, allowance: &Allowance) -> Answer<Invariant> {
    if let Stage::Accelerated = stage {
        return with_acceleration(obligation, allowance).map_or(Answer::Undecided(None), Answer::Run);
    }
    let (system, blank) = match obligation.system() {
        Ok(built) => built,
        Err(why) => return Answer::Failed(why),
    };
    if let Task::Induction(depth) = obligation.task {
        return induction::as_written(obligation, (&system, blank), depth, Smt::new);
    }
    let (machine, work) = (|| Machine::new(&system, &obligation.drifting, false), allowance.effort.work());
    let unroll = |lemmas: &Lemmas, work: u64| {
        let start = |_: &Deadline| -> Box<dyn Search> {
            Box::new(Unrolling::new(obligation, &blank, machine(), lemmas.clone(), Smt::new))
        };
        take_turns(&[&start], work, &allowance.deadline)
    };
    if let Stage::Glance = stage {
        return unroll(&Lemmas::default(), work / 16);
    }
    let mut machine = machine();
    if let Stage::Stopwatches = stage {
        return unroll(&houdini::of_stopwatches(&mut machine, &Stopwatches::of(obligation), work), work / 4);
    }
    let lemmas = houdini::lemmas(&mut machine, work);
    if let Stage::Unrolling = stage {
        return unroll(&lemmas, work);
    }
    spacer::search(&mut machine, &lemmas.formulas, work).map_or(Answer::Undecided(None), |formula| {
        Answer::Proof(Invariant {
            rounds: machine.rounds(),
            depth: 1,
            formula,
            found_by: "Z3, with Spacer".into(),
            ..blank
        })
    })
}

/// A bounded search in which a step may be a wait.
fn with_acceleration(obligation: &Obligation, allowance: &Allowance) -> Option<Trace> {
    let accelerated = acceleration::Accelerated::new(obligation)?;
    let mut machine = Machine::new(&accelerated.obligation.system().ok()?.0, &accelerated.obligation.drifting, false);
    let (mut search, work) =
        (super::unrolling::bounded::Bounded::new(&mut machine, Smt::new()), allowance.effort.work() / 2);
    while search.work() < work {
        if let Some(start) = search.advance(&machine, work) {
            return accelerated.with_waits(
                &search.states(&accelerated.obligation, &machine).looped(&accelerated.obligation, start),
                obligation,
            );
        }
    }
    None
}
