//! The embedded checker: bounded search, k-induction and PDR with k-liveness, on CaDiCaL, beside a search on BDDs.
//!
//! It is complete for finite obligations. If there is a fair path there is a fair lasso, which the bounded search
//! finds; if there is none, the rounds of any path are bounded, and PDR proves that bound.

mod cadical;
mod frames;
mod lift;
mod pdr;

pub use cadical::configured;
pub use lift::Lifter;

use super::bdd::{self, Symbolic};
use super::machine::Machine;
use super::portfolio::{Search, Start, Unrolling, race};
use super::{Allowance, Answer, Deadline, Effort, Obligation, Task, induction};
use crate::kernel::{Fragment, Invariant};
use cadical::Sat;
use pdr::Pdr;

pub fn search(obligation: &Obligation, allowance: &Allowance) -> Answer<Invariant> {
    let (system, blank) = match obligation.system() {
        Ok(built) => built,
        Err(why) => return Answer::Failed(why),
    };
    if let Task::Induction(depth) = obligation.task {
        return induction::as_written(obligation, (&system, blank), depth, || Sat::new(&allowance.deadline));
    }
    let machine = |ordered: bool| Machine::new(&system, &obligation.drifting, ordered);
    let unrolling = |deadline: &Deadline| -> Box<dyn Search> {
        Box::new(Unrolling::new(obligation, &blank, machine(false), Fragment::default(), || Sat::new(deadline)))
    };
    let pdr = |deadline: &Deadline| -> Box<dyn Search> { Box::new(Pdr::new(obligation, machine(true), deadline)) };
    let symbolic = |deadline: &Deadline| -> Box<dyn Search> { Box::new(Symbolic::new(obligation, &system, deadline)) };
    let suits_diagrams =
        allowance.effort > Effort::PEEK && obligation.is_finite() && system.variables <= bdd::MAX_VARIABLES;
    let starts: [Start<'_>; 3] = [&unrolling, &pdr, &symbolic];
    race(&starts[..2 + usize::from(suits_diagrams)], allowance)
}
