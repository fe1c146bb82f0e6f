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

use super::machine::{Machine, Sort};
use super::{Allowance, Answer, Effort, Obligation, solver};
use crate::kernel::{Invariant, Lit, Slot, System, common_unit};
use crate::logic::{Map, Op, Rational, Set, Term, conjuncts};
use reach::{Case, Reach};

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
    let System { circuit, init, trans, .. } = &mut machine.system;
    let mut looks_ahead = vec![false; circuit.size()];
    for node in circuit.cone(&[*trans], false) {
        looks_ahead[node] = Sort::of(circuit.node(node)).is_some_and(|(_, time, _)| time > 0);
        circuit.node(node).for_operands(|operand| looks_ahead[node] |= looks_ahead[operand.node()]);
    }
    let of_a_state = solver::conjuncts(circuit, *trans).into_iter().filter(|conjunct| !looks_ahead[conjunct.node()]);
    *init = circuit.and(of_a_state.chain([*init]));
    Some((machine, count))
}

/// Bounds the rounds of every path, in dense time.
fn by_rounds(mut machine: Machine, count: Lit, blank: Invariant, allowance: &Allowance) -> Option<Answer<Invariant>> {
    const MAX_ROUNDS: u32 = 12;
    for _ in 0..MAX_ROUNDS {
        let mut reach = Reach::new(&machine, count, &[]);
        reach.run(allowance, false).then_some(())?;
        if reach.bad.is_empty() {
            return Some(reach.proof(blank));
        }
        machine.allow_another_round();
    }
    None
}

/// A proof; or the first states of a run that breaks a goal about steps.
pub fn search(obligation: &Obligation, allowance: &Allowance) -> Option<Answer<Invariant>> {
    let (machine, count, blank) = machine(obligation)?;
    let is_dense = obligation.is_dense();
    if machine.fair.len() > 1 {
        return is_dense.then(|| by_rounds(machine, count, blank, allowance))?;
    }
    let unit = |(signal, increments): (&Term, &Set<Rational>)| match machine.system.signals.get(signal)? {
        Slot::Number { variable, integer: false } => {
            Some((machine.latches.get(variable)?.now, common_unit(increments)))
        }
        _ => None,
    };
    let grid: Map<Lit, Rational> =
        super::obligation::increments::increments(obligation).iter().filter_map(unit).collect();
    // Each attempt is less coarse than the one before, and less sure to end.
    for attempt in 0..3 {
        let mut reach = Reach { widens: attempt == 0, accelerates: attempt < 2, ..Reach::new(&machine, count, &[]) };
        reach = if is_dense { reach.with_traps() } else { reach };
        // A path through regions that leave numbers open is seldom a run, so easy goals do without.
        if attempt == 0 && is_dense && allowance.effort > Effort::LARGE {
            reach.inactive = reach.inactive_numbers(allowance).unwrap_or_default();
        }
        reach.grid = grid
            .iter()
            .filter(|each| attempt == 1 && reach.numbers.contains_key(each.0))
            .map(|(&lit, unit)| (lit, unit.clone()))
            .collect();
        if (attempt == 1 && reach.grid.is_empty()) || (attempt == 2 && !is_dense) || !reach.run(allowance, false) {
            (attempt > 0).then_some(())?;
        } else if reach.bad.is_empty() {
            return Some(reach.proof(blank));
        } else if let Some(trace) = reach.trace(obligation).filter(|_| attempt != 1) {
            let is_broken = trace.run(obligation).is_some_and(|run| run.satisfies(obligation.goal) == Some(false));
            return if is_dense && !is_broken {
                by_rounds(machine, count, blank, allowance)
            } else {
                Some(Answer::Undecided(Some(trace)))
            };
        }
    }
    None
}
