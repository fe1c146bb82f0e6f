//! The embedded checker: bounded search, k-induction and PDR with k-liveness, on CaDiCaL, beside a search on BDDs.
//!
//! It is complete for finite obligations. If there is a fair path there is a fair lasso, which the bounded search
//! finds; if there is none, the rounds of any path are bounded, and PDR proves that bound.

use super::schedule::{Finish, Search, Start, race};
use crate::engine::bdd::{self, Symbolic};
use crate::engine::machine::Machine;
use crate::engine::pdr::Pdr;
use crate::engine::solver::Sat;
use crate::engine::unrolling::{Unrolling, induction};
use crate::engine::{Allowance, Answer, Deadline, Effort, Obligation, Task};

pub fn search<P: Send>(obligation: &Obligation, allowance: &Allowance, finish: Finish<'_, P>) -> Answer<P> {
    let (system, blank) = match obligation.system() {
        Ok(built) => built,
        Err(why) => return Answer::Failed(why),
    };
    if let Task::Induction(depth) = obligation.task {
        return induction::as_written(obligation, (&system, blank), depth, || Sat::new(&allowance.deadline))
            .and_then(|invariant| finish(invariant, &allowance.deadline));
    }
    let machine = |ordered: bool| Machine::new(&system, &obligation.drifting, ordered);
    let unrolling = |deadline: &Deadline| -> Box<dyn Search> {
        Box::new(Unrolling::new(obligation, &blank, machine(false), Default::default(), || Sat::new(deadline)))
    };
    let pdr = |deadline: &Deadline| -> Box<dyn Search> { Box::new(Pdr::new(obligation, machine(true), deadline)) };
    let symbolic = |deadline: &Deadline| -> Box<dyn Search> { Box::new(Symbolic::new(obligation, &system, deadline)) };
    let suits_diagrams =
        allowance.effort > Effort::LARGE && obligation.is_finite() && system.variables <= bdd::MAX_VARIABLES;
    let quick: [Start<'_>; 2] = [&unrolling, &pdr];
    // Of two threads, the second has the second search to itself.
    let (starts, crowded): (&[Start<'_>], _) = match system.variables {
        _ if !suits_diagrams => (&quick, None),
        ..=bdd::FEW_VARIABLES => (&[&unrolling, &symbolic, &pdr], allowance.crowded.clone()),
        _ => (&[&unrolling, &pdr, &symbolic], None),
    };
    race(&quick, starts, &Allowance { crowded, ..allowance.clone() }, finish)
}
