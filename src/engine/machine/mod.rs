//! A system in the form that searches like best: where a step says `x' ↔ f`, the next value of `x` is the function
//! `f`, and only the rest of the step is a constraint.

use super::solver::{as_iff, conjuncts};
use crate::kernel::{Circuit, Fragment, Lit, Monitor, Node, Slot, Sum, System};
use crate::logic::{Map, Set, Term};
use rustc_hash::FxHashMap;

/// What a variable of the system holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bit,
    Integer,
    Real,
}

impl Sort {
    pub fn at(self, circuit: &mut Circuit, variable: u32, time: u32) -> Lit {
        match self {
            Sort::Bit => circuit.bit(variable, time),
            _ => circuit.number(variable, time, self == Sort::Integer),
        }
    }

    /// The variable, the time and the sort of a leaf.
    pub fn of(node: &Node) -> Option<(u32, u32, Sort)> {
        match *node {
            Node::Bit { variable, time } => Some((variable, time, Sort::Bit)),
            Node::Number { variable, time, integer } => {
                Some((variable, time, if integer { Sort::Integer } else { Sort::Real }))
            }
            _ => None,
        }
    }
}

/// A variable that links one step to the next.
#[derive(Clone, Copy, Debug)]
pub struct Latch {
    pub sort: Sort,
    pub now: Lit,
    pub next: Lit,
    /// A run must come back to the same value.
    pub loops: bool,
}

pub struct Machine {
    pub system: System,
    monitor: Monitor,
    /// By variable. Any other variable is chosen afresh in each step.
    pub latches: Map<u32, Latch>,
    pub constraints: Vec<Lit>,
    pub fair: Vec<Lit>,
    /// The step completes one round more than `rounds()`.
    pub bad: Lit,
    /// How many steps it takes until the previews of a step are borne out.
    pub ahead: u32,
    /// The conjuncts of the step that have been taken in.
    absorbed: Set<Lit>,
    /// What each node comes to, with the functions put in; `None` while that is being worked out.
    resolved: FxHashMap<usize, Option<Lit>>,
    definitions: FxHashMap<usize, Lit>,
}

impl Machine {
    pub fn new(system: &System, drifting: &Set<Term>, ordered: bool) -> Machine {
        let (mut system, own) = (system.clone(), system.variables);
        let monitor = Monitor::new(&mut system, ordered);
        let chain = |first: u32| std::iter::successors(Some(first), |variable| system.previews.get(variable).copied());
        let ahead =
            system.previews.keys().map(|&variable| chain(variable).take(5).count() as u32 - 1).max().unwrap_or(0);
        let variables = |slot: &Slot| match slot {
            Slot::Bits { variables, .. } => variables.clone(),
            Slot::Number { variable, .. } => *variable..variable + 1,
        };
        let slots = drifting.iter().filter_map(|signal| system.signals.get(signal));
        let free: Set<u32> = slots.flat_map(variables).flat_map(chain).collect();
        let (latches, constraints, fair, absorbed, resolved, definitions) = Default::default();
        let bad = monitor.bad;
        let mut machine =
            Machine { system, monitor, latches, constraints, fair, bad, ahead, absorbed, resolved, definitions };
        machine.absorb();
        machine
            .latches
            .iter_mut()
            .for_each(|(variable, latch)| latch.loops = *variable < own && !free.contains(variable));
        machine
    }

    pub fn circuit(&self) -> &Circuit {
        &self.system.circuit
    }

    pub fn rounds(&self) -> u32 {
        self.monitor.rounds
    }

    pub fn allow_another_round(&mut self) {
        self.monitor.allow_another(&mut self.system);
        self.absorb();
    }

    /// Takes in what is new in the system.
    fn absorb(&mut self) {
        let circuit = &self.system.circuit;
        let fresh: Vec<Lit> =
            conjuncts(circuit, self.system.trans).into_iter().filter(|&lit| self.absorbed.insert(lit)).collect();
        let step = circuit.cone(&[&fresh[..], &self.system.fair].concat(), false).into_iter().map(|node| (node, 1));
        let first = circuit.cone(&[self.system.init], false).into_iter().map(|node| (node, 0));
        let linked = |(node, when): (usize, u32)| Sort::of(circuit.node(node)).filter(|leaf| leaf.1 == when);
        let latches: Vec<(u32, u32, Sort)> = step.chain(first).filter_map(linked).collect();

        let is_next = |lit: Lit| matches!(circuit.node(lit.node()), Node::Bit { time: 1, .. });
        for &conjunct in &fresh {
            let (a, b) = as_iff(circuit, conjunct).unwrap_or((conjunct, Lit::TRUE));
            let sides = if a.node() > b.node() { [(a, b), (b, a)] } else { [(b, a), (a, b)] };
            let undefined =
                |lit: Lit| !self.definitions.contains_key(&lit.node()) && !self.resolved.contains_key(&lit.node());
            if let Some((next, value)) = sides.into_iter().find(|&(next, _)| is_next(next) && undefined(next)) {
                self.definitions.insert(next.node(), value.negated_if(next.is_negated()));
            }
        }
        for (variable, _, sort) in latches {
            if !self.latches.contains_key(&variable) {
                let [now, next] = [0, 1].map(|time| sort.at(&mut self.system.circuit, variable, time));
                let next = self.resolve(next);
                self.latches.insert(variable, Latch { sort, now, next, loops: false });
            }
        }
        // A conjunct that became a function now says `f ↔ f`, and falls away.
        let constraints: Vec<Lit> =
            fresh.into_iter().map(|lit| self.resolve(lit)).filter(|&lit| lit != Lit::TRUE).collect();
        self.constraints.extend(constraints);
        self.fair = self.system.fair.clone().into_iter().map(|lit| self.resolve(lit)).collect();
        self.bad = self.resolve(self.monitor.bad);
    }

    /// The formula with each next value replaced by its function. A definition that leads back to itself is dropped.
    fn resolve(&mut self, lit: Lit) -> Lit {
        let index = lit.node();
        if let Some(Some(known)) = self.resolved.get(&index) {
            return known.negated_if(lit.is_negated());
        }
        let result = match (self.system.circuit.node(index).clone(), self.definitions.get(&index).copied()) {
            (_, Some(_)) if self.resolved.contains_key(&index) => Lit::of(index),
            (_, Some(value)) => {
                self.resolved.insert(index, None);
                let value = self.resolve(value);
                self.resolved[&index].unwrap_or(value)
            }
            (Node::And(lits), _) => match as_iff(&self.system.circuit, Lit::of(index)) {
                Some((a, b)) => {
                    let (a, b) = (self.resolve(a), self.resolve(b));
                    if a == b { Lit::TRUE } else { self.system.circuit.iff(a, b) }
                }
                None => {
                    let lits: Vec<Lit> = lits.iter().map(|&lit| self.resolve(lit)).collect();
                    self.system.circuit.and(lits)
                }
            },
            (Node::Atom { sum, strict }, _) => {
                let sum = self.resolve_sum(&sum);
                self.system.circuit.atom(&sum, strict)
            }
            (Node::Choice(condition, cases), _) => {
                let (condition, [a, b]) = (self.resolve(condition), cases.each_ref().map(|sum| self.resolve_sum(sum)));
                self.system.circuit.choice(condition, a, b)
            }
            (Node::Floor(sum), _) => {
                let sum = self.resolve_sum(&sum);
                self.system.circuit.floor(sum)
            }
            _ => Lit::of(index),
        };
        self.resolved.insert(index, Some(result));
        result.negated_if(lit.is_negated())
    }

    fn resolve_sum(&mut self, sum: &Sum) -> Sum {
        Sum::new(
            sum.constant.clone(),
            sum.summands().map(|(lit, factor)| (self.resolve(lit), factor.clone())).collect::<Vec<_>>(),
        )
    }
}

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
    /// A path from a state in which the Boolean variables of `known` have these values.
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

/// The Boolean variables that a formula about one state fixes, by being a conjunction with their literals.
pub fn fixed_bits(circuit: &Circuit, formula: Lit) -> Vec<(u32, bool)> {
    let fixed = |lit: Lit| match circuit.node(lit.node()) {
        Node::Bit { variable, .. } => Some((*variable, !lit.is_negated())),
        _ => None,
    };
    conjuncts(circuit, formula).into_iter().filter_map(fixed).collect()
}
