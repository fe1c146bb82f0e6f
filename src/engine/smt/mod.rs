//! The route for integers and reals, on Z3: bounded search, induction with guessed lemmas, and Spacer.
//!
//! Z3 runs in child processes, so that a crash or a hang inside it costs one answer.

mod candidates;
mod read;
mod solver;
mod spacer;
mod translate;
mod workers;

pub use workers::{Workers, serve};

use super::machine::Machine;
use super::portfolio::{Search, Unrolling, take_turns};
use super::{Allowance, Answer, Deadline, Obligation, Task, induction};
use crate::kernel::{Fragment, Invariant};
use serde::{Deserialize, Serialize};
use solver::Smt;

/// The parts of a search, each a job of its own: Spacer is the likeliest to break down.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Stage {
    Unrolling,
    Spacer,
}

/// What a child process does for one job.
fn search(obligation: &Obligation, stage: Stage, allowance: &Allowance) -> Answer<Invariant> {
    let (system, blank) = match obligation.system() {
        Ok(built) => built,
        Err(why) => return Answer::Failed(why),
    };
    if let Task::Induction(depth) = obligation.task {
        return induction::as_written(obligation, (&system, blank), depth, Smt::new);
    }
    let (machine, work) = (|| Machine::new(&system, &obligation.drifting, false), allowance.effort.work());
    let unroll = |lemmas: &Fragment, work: u64| {
        let start = |_: &Deadline| -> Box<dyn Search> {
            Box::new(Unrolling::new(obligation, &blank, machine(), lemmas.clone(), Smt::new))
        };
        take_turns(&[&start], work, &allowance.deadline)
    };
    match stage {
        Stage::Unrolling => match unroll(&Fragment::default(), work / 16) {
            Answer::Undecided(_) => unroll(&candidates::lemmas(&mut machine(), work), work),
            answer => answer,
        },
        Stage::Spacer => {
            let mut machine = machine();
            let lemmas = candidates::lemmas(&mut machine, work);
            spacer::search(&mut machine, &lemmas, work).map_or(Answer::Undecided(None), |formula| {
                Answer::Proof(Invariant { rounds: machine.rounds(), depth: 1, formula, ..blank })
            })
        }
    }
}
