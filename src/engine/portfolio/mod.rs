//! Which searches an obligation gets.

mod finite;
mod numeric;
pub mod schedule;

use super::{Allowance, Answer, Deadline, Effort, Engine, Obligation, Task, certify, z3};
use crate::kernel::Invariant;
use std::sync::Arc;

/// Much of what is true of a timed program is true whatever its timers do. The embedded checker shows that far sooner.
fn without_arithmetic(obligation: &Obligation, allowance: &Allowance) -> Option<Invariant> {
    let bits = obligation.variables().iter().filter(|signal| signal.is_finite()).count();
    let task = if obligation.task == Task::Decide { Task::Check } else { obligation.task };
    let allowance = Allowance::one_thread(allowance.effort.min(Effort::MEDIUM), allowance.deadline.clone());
    match (bits >= 6 && !obligation.takes_path).then(|| {
        finite::search(&Obligation { task, ..obligation.clone() }, &allowance, &|invariant, _| Answer::Proof(invariant))
    })? {
        Answer::Proof(invariant) => {
            Some(Invariant { found_by: invariant.found_by.replace("Z3", "the embedded model checker"), ..invariant })
        }
        _ => None,
    }
}

/// The embedded checker for finite obligations, and Z3 for the others.
pub struct Engines {
    pub z3: z3::Workers,
}

impl Engine for Engines {
    fn search(&self, obligation: &Obligation, allowance: &Allowance) -> Answer {
        let certified = |invariant: Invariant, deadline: &Deadline| {
            certify::certify(obligation, invariant, deadline)
                .map_or_else(Answer::Failed, |evidence| Answer::Proof(Arc::new(evidence)))
        };
        if obligation.task == Task::Check || obligation.is_finite() {
            return finite::search(obligation, allowance, &certified);
        }
        let found = without_arithmetic(obligation, allowance)
            .map_or_else(|| self.z3.search(obligation, allowance), Answer::Proof);
        found.and_then(|invariant| certified(invariant, &allowance.deadline))
    }
}
