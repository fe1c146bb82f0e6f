//! The order in which the search of the regions and Z3's stages have their go at an obligation with numbers.

use crate::engine::obligation::increments::increments;
use crate::engine::unrolling::houdini::Stopwatches;
use crate::engine::z3::{Stage, Workers};
use crate::engine::{Allowance, Answer, Deadline, Effort, Obligation, Task, Trace, regions};
use crate::kernel::Invariant;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// The answer; or, if other stages should go on, perhaps first states that break the goal.
type Flow = ControlFlow<Answer<Invariant>, Option<Trace>>;

fn flow(answer: Answer<Invariant>) -> Flow {
    match answer {
        Answer::Undecided(prefix) => Continue(prefix),
        answer => Break(answer),
    }
}

fn by_regions(obligation: &Obligation, allowance: &Allowance, is_dense: bool) -> Flow {
    let effort = Effort(allowance.effort.0 + if is_dense { 2 } else { 1 });
    match regions::search(obligation, &Allowance { effort, ..allowance.clone() }) {
        Some(answer) if obligation.takes_path => Break(answer),
        answer => answer.map_or(Continue(None), flow),
    }
}

/// Lets both run at once. The first to have an answer calls the other off; a breakdown calls off nothing.
fn side_by_side(lanes: [&(dyn Fn(&Allowance) -> Flow + Sync); 2], allowance: &Allowance) -> Flow {
    let is_answer = |flow: &Flow| matches!(flow, Break(answer) if !matches!(answer, Answer::Failed(_)));
    let called_off = Arc::new(AtomicBool::new(false));
    let own = Allowance::one_thread(allowance.effort, allowance.deadline.clone().or_when(&called_off));
    let mut flows = crate::threads::map(2, &lanes, |lane| {
        let flow = lane(&own);
        called_off.fetch_or(is_answer(&flow), Ordering::Relaxed);
        flow
    });
    flows.sort_by_key(|flow| !is_answer(flow));
    flows.into_iter().try_fold(None, |path: Option<Trace>, flow| Continue(path.or(flow?)))
}

impl Workers {
    pub(in crate::engine) fn search(&self, obligation: &Obligation, allowance: &Allowance) -> Answer<Invariant> {
        match self.in_stages(obligation, allowance) {
            Break(answer) => answer,
            Continue(prefix) => Answer::Undecided(prefix),
        }
    }

    fn in_stages(&self, obligation: &Obligation, allowance: &Allowance) -> Flow {
        // Where time is dense, the regions are the likeliest to settle it.
        let is_dense = obligation.is_dense() && obligation.task == Task::Decide;
        if !is_dense {
            flow(self.run(obligation, Stage::Glance, allowance.effort, &allowance.deadline))?;
            if obligation.task == Task::Decide && !Stopwatches::of(obligation).is_empty() {
                flow(self.run(obligation, Stage::Stopwatches, Effort(allowance.effort.0 + 1), &allowance.deadline))?;
            }
        }
        let regions = |allowance: &Allowance| by_regions(obligation, allowance, is_dense);
        let z3 = |allowance: &Allowance| self.by_z3(obligation, allowance, is_dense);
        // Most obligations are easy. They need no second core, and get the same answer every time.
        if is_dense && allowance.threads > 1 && allowance.effort > Effort::SMALL {
            return side_by_side([&regions, &z3], allowance);
        }
        Continue(regions(allowance)?.or(z3(allowance)?))
    }

    fn by_z3(&self, obligation: &Obligation, allowance: &Allowance, is_dense: bool) -> Flow {
        let job = |stage: Stage, deadline: &Deadline| self.run(obligation, stage, allowance.effort, deadline);
        if !is_dense && !increments(obligation).is_empty() {
            flow(job(Stage::Accelerated, &allowance.deadline))?;
        }
        let prefix = flow(job(Stage::Unrolling, &allowance.deadline))?;
        // Spacer does not always heed its limit. It gets half of the time that is left, and the rest goes on without it.
        let half = Instant::now() + allowance.deadline.at.saturating_duration_since(Instant::now()) / 2;
        match job(Stage::Spacer, &allowance.deadline.clone().or_at(half)) {
            proof @ Answer::Proof(_) => Break(proof),
            _ => Continue(prefix),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::OUT_OF_TIME;
    use std::time::Duration;

    fn raced(lanes: [&(dyn Fn(&Allowance) -> Flow + Sync); 2]) -> Flow {
        let deadline = Deadline::at(Instant::now() + Duration::from_secs(60));
        side_by_side(lanes, &Allowance::one_thread(Effort::MEDIUM, deadline))
    }

    #[test]
    fn an_answer_calls_the_other_search_off() {
        let proves = |_: &Allowance| Break(Answer::Proof(Invariant::default()));
        let endless = |allowance: &Allowance| {
            while !allowance.deadline.has_passed() {
                std::thread::sleep(Duration::from_millis(1));
            }
            assert!(Instant::now() < allowance.deadline.at, "it was not called off");
            Break(Answer::Failed(OUT_OF_TIME.into()))
        };
        assert!(matches!(raced([&endless, &proves]), Break(Answer::Proof(_))));
        assert!(matches!(raced([&proves, &endless]), Break(Answer::Proof(_))));
    }

    #[test]
    fn a_breakdown_counts_only_if_the_other_search_has_no_answer() {
        let crashes = |_: &Allowance| Break(Answer::Failed("Z3 crashed".into()));
        let slow = |allowance: &Allowance| {
            std::thread::sleep(Duration::from_millis(50));
            if allowance.deadline.has_passed() { Continue(None) } else { Break(Answer::Proof(Invariant::default())) }
        };
        assert!(matches!(raced([&slow, &crashes]), Break(Answer::Proof(_))));
        assert!(matches!(raced([&|_| Continue(None), &crashes]), Break(Answer::Failed(_))));
    }
}
