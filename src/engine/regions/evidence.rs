//! What the regions show: an invariant, or the way to a bad step.

use super::Reach;
use super::polyhedron::{Polyhedron, pinned};
use crate::engine::arithmetic::Number;
use crate::engine::machine::Sort;
use crate::engine::solver::Valuation;
use crate::engine::{Answer, Obligation, Trace};
use crate::kernel::{Invariant, Lit, Sum};
use crate::logic::{Map, Rational};

impl Reach<'_> {
    pub fn proof(&self, blank: Invariant) -> Answer<Invariant> {
        let circuit = &mut self.machine.circuit().clone();
        let mut states = Vec::new();
        for (bits, regions) in &self.by_bits {
            let mut region = |&at: &usize| {
                Some(Vec::from_iter(self.regions[at].numbers.0.iter().map(|bound| bound.atom(circuit))))
                    .map(|atoms| circuit.and(atoms))
            };
            let regions: Vec<Lit> = regions.iter().filter_map(&mut region).collect();
            let some = circuit.or(regions);
            states.push(circuit.and(bits.iter().copied().chain([some])));
        }
        let on_grid = |(&lit, unit): (&Lit, &Number)| {
            let steps = Sum::of(lit).times(&(Rational::ONE / Rational::from(unit)));
            let whole = Sum::of(circuit.floor(steps.clone()));
            circuit.atom(&steps.minus(&whole), false)
        };
        let mut roots: Vec<Lit> = self.grid.iter().map(on_grid).collect();
        states.extend(self.traps.iter().map(|trap| circuit.and(trap.iter().copied())));
        roots.push(circuit.or(states));
        let (formula, found_by) = (circuit.extract(&roots), "a search of the reachable regions".into());
        Answer::Proof(Invariant { rounds: self.machine.rounds(), depth: 1, formula, found_by, ..blank })
    }

    /// The states up to the end of the first bad step. Points are chosen from the last to the first.
    pub fn trace(&self, obligation: &Obligation) -> Option<Trace> {
        let (last, mut case) = self.bad.first().map(|(at, case)| (*at, case))?;
        let (mut at, mut steps, mut wanted) = (Some(last), Vec::new(), Vec::new());
        loop {
            let point = Polyhedron::new(case.bounds.0.iter().cloned().chain(wanted)).point()?;
            steps.push((&case.bits, point.clone()));
            let Some(mut region) = at.map(|at| &self.regions[at]) else { break };
            while let Some(before) = region
                .origin
                .0
                .map(|at| &self.regions[at])
                .filter(|before| region.has_origin && before.numbers.has(&point))
            {
                region = before;
            }
            (at, case) = (region.origin.0, region.origin.1.as_ref()?);
            let pin = |(&now, &next): (&Lit, &Lit)| pinned(if at.is_some() { next } else { now }, now, &point);
            wanted = self.numbers.iter().flat_map(pin).collect();
        }
        let (latches, mut states): (_, Vec<Map<u32, Rational>>) = (&self.machine.latches, Vec::new());
        for (index, (bits, point)) in steps.iter().rev().enumerate() {
            let is_first = index == 0;
            let known = |node: usize| match Sort::of(self.machine.circuit().node(node)) {
                Some((variable, 0, _)) if !is_first && latches.contains_key(&variable) => {
                    states.last()?.get(&variable).cloned()
                }
                Some((_, _, Sort::Bit)) => Some(u8::from(bits.contains(&Lit::of(node))).into()),
                _ => point.get(&Lit::of(node)).map(Rational::from),
            };
            let is_bit = |node: usize| matches!(Sort::of(self.machine.circuit().node(node)), Some((_, _, Sort::Bit)));
            let values = Valuation::new(
                self.machine.circuit(),
                |node| known(node).filter(|_| is_bit(node)).map(|value| value.is_one()),
                known,
            );
            let present = (0..self.machine.circuit().size()).filter_map(|node| {
                Sort::of(self.machine.circuit().node(node)).filter(|leaf| leaf.1 == 0).map(|leaf| (leaf.0, node))
            });
            let now = present.map(|(variable, node)| (variable, values.number(Lit::of(node)))).collect();
            states.pop();
            states.push(now);
            states.extend(
                (!is_first)
                    .then(|| latches.iter().map(|(&variable, latch)| (variable, values.number(latch.next))).collect()),
            );
        }
        Some(Trace::read(obligation, &self.machine.system, states.len(), |variable, _, time| {
            states[time].get(&variable).cloned().unwrap_or_default()
        }))
    }
}
