//! Numbers that nothing reads before they are set again, such as a clock between two uses (Daws and Yovine). Regions
//! that say nothing of them are far fewer.

use super::Reach;
use super::cases::{Cases, Goal};
use super::polyhedron::Polyhedron;
use super::simplex::WORK;
use crate::kernel::Lit;
use crate::logic::{Map, Set};
use std::ops::ControlFlow;

const MAX_WORK: u64 = 16_000_000;

/// A case of a step between two values of the bits, which are given by their places in a list.
struct Step {
    from: usize,
    /// `None` if the step is bad.
    to: Option<usize>,
    bounds: Polyhedron,
}

impl Reach<'_> {
    /// The values that the bits could reach if each step found the numbers as it needs them, and those steps.
    fn outline(&self, is_over: &dyn Fn() -> bool) -> Option<(Set<Vec<Lit>>, Vec<Step>)> {
        let (mut cases, mut states, mut steps) = (Cases::new(self.machine.circuit(), is_over), Set::default(), vec![]);
        let mut flow = cases.each(self.first_goals(), &mut |cases| {
            states.extend(self.bits_in(cases, true));
            ControlFlow::Continue(())
        });
        let (next, lasting, mut from) = (self.next_goals(), self.lasting_goals(), 0);
        while let Some(bits) = states.get_index(from).filter(|_| flow.is_continue()) {
            let given = self.step_goals(bits);
            let _ = cases.each([&given[..], &[Goal::Hold(self.machine.bad)]].concat(), &mut |cases| {
                steps.push(Step { from, to: None, bounds: Polyhedron::new(cases.bounds.clone()) });
                ControlFlow::Continue(())
            });

            flow = cases.each([&next[..], &given, &lasting, &[Goal::Hold(!self.machine.bad)]].concat(), &mut |cases| {
                let to = self.bits_in(cases, false).map(|bits| states.insert_full(bits).0);
                steps.extend(to.map(|_| Step { from, to, bounds: Polyhedron::new(cases.bounds.clone()) }));
                ControlFlow::Continue(())
            });
            from += 1;
        }
        (!is_over()).then_some((states, steps))
    }

    /// For each value of the bits, the numbers that have no bearing on whether a bad step follows.
    pub fn inactive_numbers(&self, is_all_over: &dyn Fn() -> bool) -> Option<Map<Vec<Lit>, Set<Lit>>> {
        let limit = WORK.get() + MAX_WORK;
        let is_over = || WORK.get() > limit || is_all_over();
        let (states, steps) = self.outline(&is_over)?;
        let mut inactive = vec![Set::from_iter(self.numbers.keys().copied()); states.len()];
        let mut leading_to = vec![Vec::new(); states.len()];
        for (at, step) in steps.iter().enumerate() {
            step.to.into_iter().for_each(|to| leading_to[to].push(at));
        }
        let mut open = Set::from_iter(0..steps.len());
        while let Some(Step { from, to, bounds }) = open.pop().map(|at| &steps[at]) {
            if is_over() {
                return None;
            } else if inactive[*from].is_empty() {
                continue;
            }
            let matters = |lit: Lit| {
                self.numbers.iter().any(|(&now, &next)| {
                    lit == now || (lit == next && to.is_some_and(|to| !inactive[to].contains(&now)))
                })
            };
            let (projection, before) = (bounds.clone().projected(matters), inactive[*from].len());
            for (lit, _) in projection.0.iter().flat_map(|bound| &bound.sum.terms) {
                inactive[*from].swap_remove(lit);
            }
            if inactive[*from].len() < before {
                open.extend(&leading_to[*from]);
            }
        }
        Some(states.into_iter().zip(inactive).collect())
    }
}
