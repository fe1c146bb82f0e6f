//! Exact reachability on polyhedra (Alur, Courcoubetis, Halbwachs, Henzinger and others). A region is a value for each
//! bit, with a convex set of values for the numbers. When no step leads out of the regions, they are the invariant.

mod acceleration;
mod cases;
mod evidence;
mod inactive;
mod polyhedron;
pub mod projections;
mod reach;
mod simplex;
#[cfg(test)]
mod tests;
pub mod timelock;

use super::arithmetic::Number;
use super::budget::coroutine::{Coroutine, Meter};
use super::machine::{Machine, of_one_state};
use super::obligation::increments::increments;
use super::portfolio::schedule::Search;
use super::{Allowance, Answer, Deadline, Obligation, Trace};
use crate::kernel::{Invariant, Lit, Slot, common_unit};
use crate::logic::{Map, Op, Rational, Set, Term, conjuncts};
use reach::{Case, Reach};
use simplex::WORK;

/// So much work is spent on regions that leave no number open.
const EASY: u64 = 8_000_000;

/// In dense time the regions find long paths that no other search does, so they get so many times as much work.
const DENSE_SHARE: u64 = 4;

/// Tells when the work that is allowed from now on is spent, or the time.
fn limit(allowance: &Allowance) -> impl Fn() -> bool {
    let limit = WORK.get() + allowance.effort.work();
    move || WORK.get() > limit || allowance.deadline.has_passed()
}

/// A machine for the obligation, and a real that it does not use.
fn machine(obligation: &Obligation) -> Option<(Machine, Lit, Invariant)> {
    let (system, blank) = obligation.system().ok()?;
    let mut machine = Machine::new(&system, &Set::default(), false);
    let count = machine.system.circuit.number(u32::MAX, 0, false);
    Some((machine, count, blank))
}

/// The same, for questions about the states themselves. In the tableau, a state that breaks a type or a fact about
/// single states can be entered, and only has no step. Here it is never entered.
fn machine_of_states(obligation: &Obligation) -> Option<(Machine, Lit)> {
    let of_the_next_state = |fact: Term| match fact.view() {
        (Op::Always, &[body]) if !body.has_future() && body.lookahead() == 0 => Some(body.next().always()),
        _ => None,
    };
    let later = conjuncts(obligation.facts.iter().copied()).into_iter().filter_map(of_the_next_state);
    let facts = obligation.facts.iter().copied().chain(later).collect();
    let (mut machine, count, _) = machine(&Obligation { facts, ..obligation.clone() })?;
    let first = of_one_state(&machine.system).into_iter().chain([machine.system.init]);
    machine.system.init = machine.system.circuit.and(first);
    Some((machine, count))
}

/// Bounds the rounds of every path, in dense time.
fn by_rounds(
    mut machine: Machine,
    count: Lit,
    blank: Invariant,
    is_over: &dyn Fn() -> bool,
) -> Option<Answer<Invariant>> {
    const MAX_ROUNDS: u32 = 12;
    for _ in 0..MAX_ROUNDS {
        let mut reach = Reach::new(&machine, count, &[]);
        reach.run(is_over, false).then_some(())?;
        if reach.bad.is_empty() {
            return Some(reach.proof(blank));
        }
        machine.allow_another_round();
    }
    None
}

/// A proof; or the first states of a run that breaks a goal about steps.
fn search(obligation: &Obligation, is_over: &dyn Fn() -> bool) -> Option<Answer<Invariant>> {
    let (machine, count, blank) = machine(obligation)?;
    let is_dense = obligation.is_dense();
    if machine.fair.len() > 1 {
        return is_dense.then(|| by_rounds(machine, count, blank, is_over))?;
    }
    let unit = |(signal, increments): (&Term, &Set<Rational>)| match machine.system.signals.get(signal)? {
        Slot::Number { variable, integer: false } => {
            Some((machine.latches.get(variable)?.now, Number::from(&common_unit(increments))))
        }
        _ => None,
    };
    let grid: Map<Lit, Number> = increments(obligation).iter().filter_map(unit).collect();
    // Each attempt is less coarse than the one before, and less sure to end.
    for attempt in 0..3 {
        let mut reach = Reach { widens: attempt == 0, accelerates: attempt < 2, ..Reach::new(&machine, count, &[]) };
        reach = if is_dense { reach.with_traps(is_over) } else { reach };
        // A path through regions that leave numbers open is seldom a run, so easy goals do without.
        let limit = WORK.get() + EASY;
        let is_hard = attempt == 0 && is_dense && !reach.run(&|| WORK.get() > limit || is_over(), false);
        if is_hard {
            reach = Reach { traps: reach.traps, ..Reach::new(&machine, count, &[]) };
            reach.inactive = reach.inactive_numbers(is_over).unwrap_or_default();
        }
        let is_done = attempt == 0 && is_dense && !is_hard;
        reach.grid = grid
            .iter()
            .filter(|each| attempt == 1 && reach.numbers.contains_key(each.0))
            .map(|(&lit, unit)| (lit, unit.clone()))
            .collect();
        if (attempt == 1 && reach.grid.is_empty())
            || (attempt == 2 && !is_dense)
            || !(is_done || reach.run(is_over, false))
        {
            (attempt > 0).then_some(())?;
        } else if reach.bad.is_empty() {
            return Some(reach.proof(blank));
        } else if let Some(trace) = reach.trace(obligation).filter(|_| attempt != 1) {
            let is_broken = trace.run(obligation).is_some_and(|run| run.satisfies(obligation.goal) == Some(false));
            return if is_dense && !is_broken {
                by_rounds(machine, count, blank, is_over)
            } else {
                Some(Answer::Undecided(Some(trace)))
            };
        }
    }
    None
}

pub struct RegionSearch {
    coroutine: Coroutine<Answer<Invariant>>,
    /// So much of its work counts as one unit.
    scale: u64,
    deadline: Deadline,
    path: Option<Trace>,
    has_given_up: bool,
}

impl RegionSearch {
    pub fn new(obligation: &Obligation, deadline: &Deadline) -> RegionSearch {
        let (obligation, depth) = (obligation.clone(), obligation.formulas().map(Term::depth).max().unwrap_or(0));
        let scale = if obligation.is_dense() { DENSE_SHARE } else { 1 };
        let coroutine = Coroutine::start(depth, move |meter: Meter, found| {
            let is_over = || meter.spend(WORK.get().saturating_sub(meter.done())).is_err();
            search(&obligation, &is_over).into_iter().for_each(found);
        });
        RegionSearch { coroutine, scale, deadline: deadline.clone(), path: None, has_given_up: false }
    }
}

impl Search for RegionSearch {
    fn advance(&mut self, work: u64) -> Option<Answer<Invariant>> {
        match self.coroutine.advance(work.saturating_mul(self.scale), &self.deadline) {
            Ok(Some(Answer::Undecided(path))) => (self.path, self.has_given_up) = (path, true),
            Ok(answer) => return answer,
            Err(_) => self.has_given_up = true,
        }
        None
    }

    fn work(&self) -> u64 {
        self.coroutine.work / self.scale
    }

    fn has_given_up(&self) -> bool {
        self.has_given_up
    }

    fn prefix(&mut self) -> Option<Trace> {
        self.path.clone()
    }
}
