//! Which searches an obligation gets, in what order, and with what share of the time. This is the one place that says so.
//!
//! For finite obligations they are complete. If there is a fair path there is a fair lasso, which the bounded search
//! finds; if there is none, the rounds of any path are bounded, and PDR proves that bound.

mod restarts;
pub mod schedule;
#[cfg(test)]
mod tests;

use super::bdd::{self, Symbolic};
use super::machine::Machine;
use super::pdr::Pdr;
use super::regions::RegionSearch;
use super::solver::{Cdcl, Sat};
use super::unrolling::Unrolling;
use super::unrolling::acceleration::AcceleratedSearch;
use super::unrolling::cycles::Cycles;
use super::unrolling::houdini::{self, Stopwatches, Until};
use super::unrolling::induction::{Lemmas, as_written};
use super::z3::{Method, Workers};
use super::{Allowance, Answer, Deadline, Effort, Engine, Obligation, Takes, Task, certify};
use crate::kernel::{Invariant, System};
use restarts::Restarts;
use schedule::{Entrant, Field, Finish, Search, Start, race};
use std::sync::{Arc, OnceLock};

/// The system of an obligation, and the invariant `true` of it.
type Tableau = (System, Invariant);

pub struct Engines {
    pub z3: Workers,
}

impl Engine for Engines {
    fn search(&self, obligation: &Obligation, allowance: &Allowance) -> Answer {
        let certified = |invariant: Invariant, deadline: &Deadline| {
            certify::certify(obligation, invariant, deadline)
                .map_or_else(Answer::Failed, |evidence| Answer::Proof(Arc::new(evidence)))
        };
        let (deadline, tableau) = match obligation.system() {
            Ok(built) => (&allowance.deadline, built),
            Err(why) => return Answer::Failed(why),
        };
        let found = match (obligation.task, obligation.needs_arithmetic()) {
            (Task::Induction(depth), false) => as_written(obligation, tableau, depth, || Sat::new(deadline)),
            (Task::Induction(depth), true) => as_written(obligation, tableau, depth, || Cdcl::new(true, deadline)),
            (_, false) => return of_bits(obligation, &tableau, allowance, &certified),
            (_, true) => match without_arithmetic(obligation, allowance) {
                Some(invariant) => Answer::Proof(invariant),
                None => return of_numbers(obligation, &tableau, &self.z3, allowance, &certified),
            },
        };
        found.and_then(|invariant| certified(invariant, deadline))
    }
}

fn boxed<'a>(search: impl Search + 'a) -> Option<Box<dyn Search + 'a>> {
    Some(Box::new(search))
}

fn entrant<'a>(name: &'static str, start: Start<'a>, after: u64, weight: u64) -> Entrant<'a> {
    Entrant { name, start, after, weight }
}

fn of_bits<P: Send>(
    obligation: &Obligation,
    tableau: &Tableau,
    allowance: &Allowance,
    finish: Finish<'_, P>,
) -> Answer<P> {
    let (system, blank) = tableau;
    let unrolling = |deadline: &Deadline| {
        let machine = Machine::new(system, &obligation.drifting, false);
        boxed(Unrolling::new(obligation, blank, machine, Lemmas::default(), || Sat::new(deadline)))
    };
    let pdr = |deadline: &Deadline| boxed(Pdr::new(obligation, tableau, None, deadline));
    let diagrams = |deadline: &Deadline| boxed(Symbolic::new(obligation, system, deadline));

    let is_small = system.variables <= bdd::FEW_VARIABLES;
    let unrolling = entrant("bounded search and induction", &unrolling, 0, 2);
    let pdr = entrant("PDR", &pdr, 20_000, 1);
    let diagrams = entrant("BDDs", &diagrams, 40_000, if is_small { 1 } else { 8 });
    let suits_diagrams =
        allowance.effort > Effort::LARGE && obligation.is_finite() && system.variables <= bdd::MAX_VARIABLES;
    let all = match (suits_diagrams, is_small) {
        (false, _) => vec![unrolling, pdr],
        (true, true) => vec![unrolling, diagrams, pdr],
        (true, false) => vec![unrolling, pdr, diagrams],
    };
    race(
        obligation,
        &Field { quick: vec![unrolling, pdr], all, has_favourite: suits_diagrams && is_small },
        allowance,
        finish,
    )
}

/// Much of what is true of a timed program is true whatever its timers do. With the comparisons as free Booleans, the
/// searches on bits show that far sooner.
fn without_arithmetic(obligation: &Obligation, allowance: &Allowance) -> Option<Invariant> {
    let bits = obligation.variables().iter().filter(|signal| signal.is_finite()).count();
    (bits >= 6 && obligation.takes != Takes::Path).then_some(())?;
    let abstracted = Obligation { task: Task::Check, ..obligation.clone() };
    let allowance = Allowance::one_thread(allowance.effort.min(Effort::MEDIUM), allowance.deadline.clone());
    match of_bits(&abstracted, &abstracted.system().ok()?, &allowance, &|invariant, _| Answer::Proof(invariant)) {
        Answer::Proof(invariant) => Some(invariant),
        _ => None,
    }
}

fn of_numbers<P: Send>(
    obligation: &Obligation,
    tableau: &Tableau,
    workers: &Workers,
    allowance: &Allowance,
    finish: Finish<'_, P>,
) -> Answer<P> {
    let ((system, blank), is_dense) = (tableau, obligation.is_dense());
    let (guessing, guessed) = (allowance.effort.min(Effort::MEDIUM).work(), OnceLock::new());
    let machine = || Machine::new(system, &obligation.drifting, false);
    let unroll = |lemmas: Lemmas, deadline: &Deadline| {
        boxed(Unrolling::new(obligation, blank, machine(), lemmas, || Cdcl::new(true, deadline)))
    };
    let unrolling = |deadline: &Deadline| unroll(Lemmas::default(), deadline);
    let pdr = |deadline: &Deadline| {
        let lemmas = guessed.get_or_init(|| houdini::lemmas(&mut machine(), Until::FirstRound, guessing, deadline));
        boxed(Pdr::new(obligation, tableau, Some(&lemmas.formulas), deadline))
    };
    let timers = |deadline: &Deadline| {
        let pairs = Some(Stopwatches::of(obligation)).filter(|pairs| !pairs.is_empty() && !is_dense)?;
        unroll(houdini::of_stopwatches(&mut machine(), &pairs, 4 * guessing, deadline), deadline)
    };
    let regions = |deadline: &Deadline| boxed(RegionSearch::new(obligation, deadline));
    let waits = |deadline: &Deadline| match is_dense {
        true => boxed(Cycles::new(obligation, system, deadline)?),
        false => boxed(AcceleratedSearch::new(obligation, deadline)?),
    };
    let spacer = |deadline: &Deadline| boxed(Restarts::new(obligation, workers, Method::Spacer, deadline));
    let z3 = |deadline: &Deadline| boxed(Restarts::new(obligation, workers, Method::Unrolling, deadline));

    let all = vec![
        entrant("bounded search and induction", &unrolling, 0, 1),
        entrant("PDR", &pdr, 20_000, 1),
        entrant("induction on timers", &timers, 20_000, 2),
        entrant("regions", &regions, 60_000, 2),
        entrant("bounded search with waits", &waits, 100_000, if is_dense { 1 } else { 2 }),
        entrant("Z3's Spacer", &spacer, 8_000_000, if is_dense { 8 } else { 2 }),
        entrant("Z3's bounded search", &z3, 64_000_000, 8),
    ];
    race(obligation, &Field { quick: all[..2].to_vec(), all, has_favourite: false }, allowance, finish)
}
