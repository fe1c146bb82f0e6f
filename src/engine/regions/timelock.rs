//! Looks for a reachable state from which time cannot go on, neither at once nor after any number of jumps.

use super::cases::{Cases, Goal};
use super::polyhedron::{Polyhedron, pinned};
use super::{Case, Reach, limit, machine_of_states};
use crate::engine::arithmetic::Inequality;
use crate::engine::strategy::can_always_wait;
use crate::engine::{Allowance, Deadline, Effort, Obligation, Trace};
use crate::kernel::{Lit, Slot, Sum};
use crate::logic::{Map, Term};
use std::ops::ControlFlow;

/// How many jumps in a row are followed.
const MAX_JUMPS: usize = 64;

pub enum Timelock {
    None,
    /// After these states.
    Found(Trace),
    Undecided,
}

struct Search<'a> {
    reach: &'a Reach<'a>,
    /// The step takes time.
    waits: Lit,
    /// The sets of states that the jumps so far have gone through.
    trail: Vec<(Vec<Lit>, Polyhedron)>,
    is_over: &'a dyn Fn() -> bool,
    /// Some steps were not followed, so a state that seems stuck may have a way on.
    was_cut: bool,
}

impl Search<'_> {
    fn cases(
        &mut self,
        bits: &[Lit],
        from: &Polyhedron,
        more: Vec<Goal>,
        visit: &mut dyn FnMut(&mut Cases<'_>) -> ControlFlow<()>,
    ) {
        let mut cases = Cases::new(self.reach.machine.circuit(), self.is_over);
        cases.bounds.clone_from(&from.0);
        let _ = cases.each([more, self.reach.step_goals(bits)].concat(), &mut |cases| visit(cases));
        self.was_cut |= (self.is_over)();
    }

    /// The part of a set of states for which no way on was found.
    fn stuck(&mut self, bits: &[Lit], set: &Polyhedron) -> Vec<Polyhedron> {
        let (reach, numbers, mut rest) = (self.reach, &self.reach.numbers, vec![set.clone()]);
        let free = |rest: &mut Vec<Polyhedron>, step: Vec<Inequality>| {
            let able = Polyhedron::new(step).projected(|lit| numbers.contains_key(&lit));
            *rest = rest.iter().flat_map(|piece| piece.without(&able)).collect();
        };
        self.cases(bits, set, vec![Goal::Hold(self.waits)], &mut |cases| {
            free(&mut rest, cases.bounds.clone());
            if rest.is_empty() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        self.was_cut |= self.trail.len() >= MAX_JUMPS;
        for piece in if self.was_cut { Vec::new() } else { rest.clone() } {
            let mut jumps = Vec::new();
            self.cases(bits, &piece, [reach.next_goals(), vec![Goal::Hold(!self.waits)]].concat(), &mut |cases| {
                jumps.extend(reach.bits_in(cases, false).map(|target| (target, cases.bounds.clone())));
                ControlFlow::Continue(())
            });
            self.trail.push((bits.to_vec(), piece));
            let present: Map<Lit, Lit> = numbers.iter().map(|(&now, &next)| (next, now)).collect();
            for (target, step) in jumps {
                let image = Polyhedron::new(step.clone()).projected(|lit| present.contains_key(&lit)).renamed(&present);
                if !rest.is_empty() && !self.trail.iter().any(|(bits, set)| *bits == target && image.is_within(set)) {
                    let able = self
                        .stuck(&target, &image)
                        .iter()
                        .fold(vec![image], |able, stuck| able.iter().flat_map(|piece| piece.without(stuck)).collect());
                    able.into_iter().for_each(|able| free(&mut rest, [step.clone(), able.renamed(numbers).0].concat()));
                }
            }
            self.trail.pop();
        }
        rest
    }
}

/// The goal of the obligation must never fail. The environment may help: an input can take whatever value lets time pass.
pub fn find(obligation: &Obligation, delay: Term, allowance: &Allowance) -> Timelock {
    let Some((mut machine, count)) = machine_of_states(obligation) else { return Timelock::Undecided };
    let Some(&Slot::Number { variable, .. }) = machine.system.signals.get(&delay) else { return Timelock::None };
    let length = Sum::of(machine.system.circuit.number(variable, 1, false));
    let waits = !machine.system.circuit.atom(&length, false);
    let attempt = |number: usize, deadline: &Deadline| {
        let allowance = &Allowance { deadline: deadline.clone(), ..allowance.clone() };
        match number {
            0 => can_always_wait(obligation, &machine.system, variable, allowance).then_some(Timelock::None),
            _ => among_regions(obligation, Reach::new(&machine, count, &[]), waits, allowance),
        }
    };
    let found = match allowance.threads {
        0 | 1 => (0..2).find_map(|number| attempt(number, &allowance.deadline)),
        _ => allowance.deadline.race(2, attempt, Option::is_some).into_iter().flatten().next(),
    };
    found.unwrap_or(Timelock::Undecided)
}

/// The answer, if the regions give one.
fn among_regions(obligation: &Obligation, mut reach: Reach<'_>, waits: Lit, allowance: &Allowance) -> Option<Timelock> {
    let mut is_settled = reach.run(&limit(allowance), true);
    // Without all the regions, only a timelock near the start is still looked for.
    let rest =
        Allowance { effort: Effort(allowance.effort.0.saturating_sub(u32::from(!is_settled))), ..allowance.clone() };
    let is_over = limit(&rest);
    for at in 0..reach.regions.len() {
        let (region, mut search) =
            (&reach.regions[at], Search { reach: &reach, waits, trail: Vec::new(), is_over: &is_over, was_cut: false });
        let Some(point) =
            (!region.covered).then(|| search.stuck(&region.bits, &region.numbers).first()?.point()).flatten()
        else {
            continue;
        };
        // Of a single state it can be said for sure.
        let state = Polyhedron::new(reach.numbers.keys().flat_map(|&now| pinned(now, now, &point)));
        (is_settled, search.was_cut) = (false, false);
        if !search.stuck(&region.bits, &state).is_empty() && !search.was_cut {
            reach.bad = vec![(at, Case { bits: region.bits.clone(), bounds: state })];
            if let Some(mut trace) = reach.trace(obligation) {
                trace.states.pop();
                return Some(Timelock::Found(trace));
            }
        } else if is_over() {
            break;
        }
    }
    is_settled.then_some(Timelock::None)
}
