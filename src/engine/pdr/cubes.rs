//! Cubes of a machine: conjunctions of latches and of bounds on its numbers.

use crate::engine::arithmetic::{Inequality, Linear, Projection};
use crate::engine::machine::{Machine, Sort};
use crate::engine::solver::{Lifter, Model};
use crate::kernel::{Lit, Node, Sum};
use rustc_hash::FxHashMap;

/// Its literals are in order.
pub type Cube = Vec<Lit>;

#[derive(Default)]
pub struct Cubes {
    /// For each node that a cube can have, what it comes to in the next state.
    next: Vec<Option<Lit>>,
    /// The same for the numbers.
    next_numbers: FxHashMap<Lit, Linear>,
    /// What each literal of an atom says.
    bounds: FxHashMap<Lit, Inequality>,
    pub lifter: Lifter,
}

impl Cubes {
    pub fn follow(&mut self, machine: &Machine) {
        self.next.resize(machine.circuit().size(), None);
        for latch in machine.latches.values() {
            match latch.sort {
                Sort::Bit => self.next[latch.now.node()] = Some(latch.next),
                _ => _ = self.next_numbers.insert(latch.now, (&machine.as_sum(latch.next)).into()),
            }
        }
    }

    pub fn primed(&self, lit: Lit) -> Lit {
        self.next[lit.node()].unwrap_or(lit).negated_if(lit.is_negated())
    }

    pub fn bound(&self, lit: Lit) -> Option<&Inequality> {
        self.bounds.get(&lit)
    }

    /// The literal for a bound on the present values of latches.
    pub fn literal(&mut self, machine: &mut Machine, bound: &Inequality) -> Lit {
        let circuit = &mut machine.system.circuit;
        let lit = bound.atom(circuit);
        self.lifter.work += 100;
        if !self.bounds.contains_key(&lit) {
            self.bounds.extend([lit, !lit].into_iter().filter_map(|lit| Some((lit, Inequality::of(circuit, lit)?))));
            let sum = bound.sum.substituted(|number| self.next_numbers.get(&number).cloned());
            let next = Inequality { sum, ..*bound }.atom(circuit);
            self.next.resize(circuit.size(), None);
            self.next[lit.node()] = Some(next.negated_if(lit.is_negated()));
        }
        lit
    }

    /// Whether the first cube has all the states of the second, as far as their literals show one by one.
    pub fn subsumes(&self, wide: &[Lit], narrow: &[Lit]) -> bool {
        if self.bounds.is_empty() {
            let mut rest = narrow.iter();
            return wide.len() <= narrow.len() && wide.iter().all(|lit| rest.find(|other| *other >= lit) == Some(lit));
        }
        let follows =
            |bound: &Inequality| narrow.iter().filter_map(|&lit| self.bound(lit)).any(|own| own.tightens(bound));
        wide.len() <= narrow.len()
            && wide.iter().all(|&lit| narrow.binary_search(&lit).is_ok() || self.bound(lit).is_some_and(follows))
    }

    /// States around that of the solution, from each of which some step meets the goal: the latches, and bounds.
    pub fn around(&mut self, model: &mut Model<'_>, goal: &[Lit]) -> (Cube, Vec<Inequality>) {
        let (circuit, knows_arithmetic) = (model.circuit, model.knows_arithmetic());
        let is_latch = |node: usize| self.next.get(node).is_some_and(Option::is_some);
        let is_free = |node: usize| match circuit.node(node) {
            Node::Bit { .. } => !is_latch(node),
            Node::Atom { .. } => !knows_arithmetic,
            _ => false,
        };
        let mut found = self.lifter.justify(model, goal, is_free);
        found.bits.retain(|lit| is_latch(lit.node()));
        let numbers = found.bounds.iter().flat_map(|bound| &bound.sum.terms).map(|term| term.0);
        let values = FxHashMap::from_iter(numbers.map(|number| (number, model.number(number))));
        let integers = Vec::from_iter(values.keys().copied().filter(|&lit| circuit.is_integer(&Sum::of(lit))));
        self.lifter.work += 60 * found.bounds.len() as u64;
        let projection = Projection {
            is_kept: &|lit| self.next_numbers.contains_key(&lit),
            is_integer: &|lit| integers.contains(&lit),
            value: &|lit| values[&lit].clone(),
        };
        (found.bits, projection.of(found.bounds))
    }
}
