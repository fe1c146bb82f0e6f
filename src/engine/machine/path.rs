//! The steps of a machine, written out.

use super::{Machine, Sort};
use crate::kernel::{Circuit, Fragment, Lit};
use rustc_hash::FxHashMap;

/// The steps of a machine, one after the other, in a circuit of their own.
pub struct Path {
    pub circuit: Circuit,
    /// For each state, what each Boolean latch is.
    bits: Vec<FxHashMap<u32, Lit>>,
    pub steps: Vec<Step>,
    step: Fragment,
    latches: Vec<u32>,
}

pub struct Step {
    pub constraint: Lit,
    pub bad: Lit,
    pub fair: Vec<Lit>,
}

impl Path {
    /// A path from a state in which the Boolean variables of `known` have these values. The machine must have no
    /// functions for its numbers.
    pub fn new(machine: &mut Machine, known: impl IntoIterator<Item = (u32, bool)>) -> Path {
        let bits = machine.latches.iter().filter(|(_, latch)| latch.sort == Sort::Bit);
        let (latches, next): (Vec<u32>, Vec<Lit>) = bits.map(|(&variable, latch)| (variable, latch.next)).unzip();
        let constraint = machine.system.circuit.and(machine.constraints.iter().copied());
        let step = machine.circuit().extract(&[&[constraint, machine.bad], &next[..], &machine.fair].concat());
        let first = known.into_iter().map(|(variable, truth)| (variable, Lit::FALSE.negated_if(truth))).collect();
        Path { circuit: Circuit::default(), bits: vec![first], steps: Vec::new(), step, latches }
    }

    /// The roots of a fragment of the machine, at this step of the path.
    pub fn place(&mut self, fragment: &Fragment, time: usize) -> Vec<Lit> {
        place(&mut self.circuit, &self.bits, fragment, time)
    }

    pub fn extend(&mut self) -> &Step {
        let roots = place(&mut self.circuit, &self.bits, &self.step, self.steps.len());
        let (next, fair) = roots[2..].split_at(self.latches.len());
        self.bits.push(self.latches.iter().copied().zip(next.iter().copied()).collect());
        self.steps.push(Step { constraint: roots[0], bad: roots[1], fair: fair.to_vec() });
        &self.steps[self.steps.len() - 1]
    }

    pub fn variable(&mut self, variable: u32, sort: Sort, time: usize) -> Lit {
        let known = self.bits.get(time).and_then(|bits| bits.get(&variable));
        known.copied().unwrap_or_else(|| sort.at(&mut self.circuit, variable, time as u32))
    }
}

fn place(circuit: &mut Circuit, bits: &[FxHashMap<u32, Lit>], fragment: &Fragment, time: usize) -> Vec<Lit> {
    let bit = |circuit: &mut Circuit, variable: u32, time: u32| {
        bits.get(time as usize)
            .and_then(|bits| bits.get(&variable).copied())
            .unwrap_or_else(|| circuit.bit(variable, time))
    };
    circuit.insert_with(fragment, time as u32, bit).expect("an extracted fragment is well-formed")
}
