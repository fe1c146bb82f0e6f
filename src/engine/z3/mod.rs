//! The searches on Z3: Spacer, and a bounded search with induction.
//!
//! Z3 runs in child processes, so that a crash or a hang inside it costs one answer.

mod read;
mod solver;
mod spacer;
mod translate;
mod workers;

pub use workers::{Workers, serve};

use super::machine::Machine;
use super::portfolio::schedule::Search;
use super::unrolling::Unrolling;
use super::unrolling::houdini::{self, Until};
use super::{Answer, Deadline, Obligation};
use crate::kernel::Invariant;
use serde::{Deserialize, Serialize};
pub(super) use solver::Smt;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Method {
    Unrolling,
    Spacer,
}

/// What a child process does for one job.
pub(super) fn search(obligation: &Obligation, method: Method, work: u64, deadline: &Deadline) -> Answer<Invariant> {
    let (system, blank) = match obligation.system() {
        Ok(built) => built,
        Err(why) => return Answer::Failed(why),
    };
    let mut machine = Machine::new(&system, &obligation.drifting, false);
    let lemmas = houdini::lemmas(&mut machine, Until::Never, work, deadline);
    if let Method::Unrolling = method {
        let blank = Invariant { found_by: "Z3, with induction".into(), ..blank };
        let mut search = Unrolling::new(obligation, &blank, machine, lemmas, Smt::new);
        while search.work() < work {
            if let Some(answer) = search.advance(work) {
                return answer;
            }
        }
        return Answer::Undecided(search.prefix());
    }
    spacer::search(&mut machine, &lemmas.formulas, work).map_or(Answer::Undecided(None), |formula| {
        let found_by = "Z3, with Spacer".into();
        Answer::Proof(Invariant { rounds: machine.rounds(), depth: 1, formula, found_by, ..blank })
    })
}
