//! Which searches an obligation gets, in what order, and with what share of the time.
//!
//! For finite obligations they are complete. If there is a fair path there is a fair lasso, which the bounded search
//! finds; if there is none, the rounds of any path are bounded, and PDR proves that bound.

mod restarts;
pub mod schedule;

use super::bdd::{self, Symbolic};
use super::machine::Machine;
use super::pdr::Pdr;
use super::regions::RegionSearch;
use super::solver::{Cdcl, Sat};
use super::unrolling::Unrolling;
use super::unrolling::acceleration::AcceleratedSearch;
use super::unrolling::cycles::Cycles;
use super::unrolling::deep::Deep;
use super::unrolling::houdini::{self, Stopwatches, Until};
use super::unrolling::induction::{self, Lemmas};
use super::z3::{Method, Workers};
use super::{Allowance, Answer, Deadline, Effort, Engine, Obligation, Takes, Task, certify, knob};
use crate::kernel::{Invariant, System};
use restarts::Restarts;
use schedule::{Entrant, Field, Finish, Search, Start, race};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub struct Engines {
    pub z3: Workers,
}

impl Engine for Engines {
    fn search(&self, obligation: &Obligation, allowance: &Allowance) -> Answer {
        let certified = |invariant: Invariant, deadline: &Deadline| {
            certify::certify(obligation, invariant, deadline)
                .map_or_else(Answer::Failed, |evidence| Answer::Proof(Arc::new(evidence)))
        };
        let tableau = match obligation.system() {
            Ok(built) => built,
            Err(why) => return Answer::Failed(why),
        };
        let (deadline, (system, blank)) = (&allowance.deadline, &tableau);
        match (obligation.task, obligation.needs_arithmetic()) {
            (Task::Induction(depth), has_numbers) => {
                let answer = match has_numbers {
                    true => {
                        induction::as_written(obligation, (system, blank.clone()), depth, || Cdcl::new(true, deadline))
                    }
                    false => induction::as_written(obligation, (system, blank.clone()), depth, || Sat::new(deadline)),
                };
                answer.and_then(|invariant| certified(invariant, deadline))
            }
            (_, false) => of_bits(obligation, &tableau, allowance, &certified),
            (_, true) => match (knob("ABS", 1) > 0).then(|| without_arithmetic(obligation, allowance)).flatten() {
                Some(invariant) => certified(invariant, deadline),
                None => self.of_numbers(obligation, &tableau, allowance, &certified),
            },
        }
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
    tableau: &(System, Invariant),
    allowance: &Allowance,
    finish: Finish<'_, P>,
) -> Answer<P> {
    let (system, blank) = tableau;
    let unrolling = |deadline: &Deadline| {
        let machine = Machine::new(system, &obligation.drifting, false);
        boxed(Unrolling::new(obligation, blank, machine, Lemmas::default(), || Sat::new(deadline)))
    };
    let none = Default::default();
    let pdr =
        |deadline: &Deadline| boxed(Pdr::new(obligation, tableau, (knob("SUP", 0) > 0).then_some(&none), deadline));
    let diagrams = |deadline: &Deadline| boxed(Symbolic::new(obligation, system, deadline));

    let unrolling = entrant("bounded search and induction", &unrolling, 0, 2);
    let pdr = entrant("PDR", &pdr, 20_000, 1);
    let is_small = system.variables <= bdd::FEW_VARIABLES;
    let diagrams = entrant("BDDs", &diagrams, 40_000, if is_small { 1 } else { 8 });
    let suits_diagrams =
        allowance.effort > Effort::LARGE && obligation.is_finite() && system.variables <= bdd::MAX_VARIABLES;
    let all = match (suits_diagrams, is_small) {
        (false, _) => vec![unrolling, pdr],
        (true, true) => vec![unrolling, diagrams, pdr],
        (true, false) => vec![unrolling, pdr, diagrams],
    };
    let field = Field { quick: vec![unrolling, pdr], all, has_favourite: suits_diagrams && is_small };
    race(obligation, &field, allowance, finish)
}

/// Much of what is true of a timed program is true whatever its timers do. The searches on bits show that far sooner.
fn without_arithmetic(obligation: &Obligation, allowance: &Allowance) -> Option<Invariant> {
    let bits = obligation.variables().iter().filter(|signal| signal.is_finite()).count();
    let abstracted = (bits >= 6 && obligation.takes != Takes::Path)
        .then(|| Obligation { task: Task::Check, ..obligation.clone() })?;
    let allowance = Allowance::one_thread(allowance.effort.min(Effort::MEDIUM), allowance.deadline.clone());
    match of_bits(&abstracted, &abstracted.system().ok()?, &allowance, &|invariant, _| Answer::Proof(invariant)) {
        Answer::Proof(invariant) => Some(invariant),
        _ => None,
    }
}

impl Engines {
    fn of_numbers<P: Send>(
        &self,
        obligation: &Obligation,
        tableau: &(System, Invariant),
        allowance: &Allowance,
        finish: Finish<'_, P>,
    ) -> Answer<P> {
        let ((system, blank), work) = (tableau, allowance.effort.min(Effort::MEDIUM).work());
        let machine = || Machine::new(system, &obligation.drifting, false);
        let guessed = OnceLock::new();
        let lemmas = || {
            guessed.get_or_init(|| {
                if knob("HOU", 1) == 0 {
                    Lemmas::default()
                } else {
                    houdini::lemmas(&mut machine(), Until::FirstRound, work, &allowance.deadline)
                }
            })
        };
        let unroll = |lemmas: Lemmas, deadline: &Deadline| {
            boxed(Unrolling::new(obligation, blank, machine(), lemmas, || Cdcl::new(true, deadline)))
        };
        let unrolling = |deadline: &Deadline| unroll(Lemmas::default(), deadline);
        let stopwatches = |deadline: &Deadline| {
            let pairs =
                Some(Stopwatches::of(obligation)).filter(|pairs| !pairs.is_empty() && !obligation.is_dense())?;
            unroll(houdini::of_stopwatches(&mut machine(), &pairs, 4 * work, deadline), deadline)
        };
        let pdr = |deadline: &Deadline| boxed(Pdr::new(obligation, tableau, Some(&lemmas().formulas), deadline));
        let waits = |deadline: &Deadline| match obligation.is_dense() {
            true => boxed(Cycles::new(obligation, system, deadline)?),
            false => boxed(AcceleratedSearch::new(obligation, deadline)?),
        };
        let deep = |deadline: &Deadline| boxed((obligation.takes == Takes::Path).then(|| Deep::new(obligation, machine(), deadline))?);
        let regions = |deadline: &Deadline| boxed(RegionSearch::new(obligation, deadline));
        let z3 = |method: Method, deadline: &Deadline| {
            let deadline = deadline.clone();
            boxed(Restarts::from(Effort::SMALL, move |effort: Effort| {
                // Spacer does not always heed its limit.
                let patience = Duration::from_secs(1) + Duration::from_micros(effort.work());
                match self.z3.run(obligation, method, effort, &deadline.clone().or_at(Instant::now() + patience)) {
                    Answer::Failed(failure) if failure.why == super::OUT_OF_TIME => Answer::Undecided(None),
                    answer => answer,
                }
            }))
        };
        let (spacer, z3_unrolling) =
            (|deadline: &Deadline| z3(Method::Spacer, deadline), |deadline: &Deadline| z3(Method::Unrolling, deadline));

        let mut all = vec![
            entrant("bounded search and induction", &unrolling, 0, 2),
            entrant("PDR", &pdr, 20_000, 1),
            entrant("induction on timers", &stopwatches, 20_000, 4),
            entrant("regions", &regions, 60_000, if obligation.is_dense() { 1 } else { 2 }),
            entrant("bounded search with waits", &waits, 100_000, 2),
            entrant("deep bounded search", &deep, 400_000, 1),
            entrant("Spacer", &spacer, 4_000_000, 2),
            entrant("Z3's bounded search", &z3_unrolling, 32_000_000, 8),
        ];
        let mask = knob("ONLY", 255);
        let mut at = 0;
        all.retain(|_| {
            at += 1;
            mask >> (at - 1) & 1 == 1
        });
        race(
            obligation,
            &Field { quick: all.iter().copied().take(2).collect(), all, has_favourite: false },
            allowance,
            finish,
        )
    }
}
