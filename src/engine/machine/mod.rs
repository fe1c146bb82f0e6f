//! A system in the form that searches like best: where a step says `x' ↔ f`, the next value of `x` is the function
//! `f`, and only the rest of the step is a constraint.

mod path;

pub use path::Path;

use super::solver::{as_iff, conjuncts};
use crate::kernel::{Bound, Circuit, Lit, Monitor, Node, Slot, Sum, System};
use crate::logic::{Map, Rational, Role, Set, Term};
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
    /// The next value of each number is a leaf, which the constraints bound.
    pub fn new(system: &System, drifting: &Set<Term>, ordered: bool) -> Machine {
        Machine::build(system, drifting, ordered, |_| ())
    }

    /// Where a step says `x' = e` of a number, its next value is the function `e` too.
    pub fn with_numeric_functions(system: &System, drifting: &Set<Term>) -> Machine {
        Machine::build(system, drifting, true, Machine::define_numbers)
    }

    fn build(system: &System, drifting: &Set<Term>, ordered: bool, prepare: fn(&mut Machine)) -> Machine {
        let (mut system, own) = (system.clone(), system.variables);
        let monitor = Monitor::new(&mut system, ordered);
        let chain = |first: u32| std::iter::successors(Some(first), |variable| system.previews.get(variable).copied());
        let ahead =
            system.previews.keys().map(|&variable| chain(variable).take(5).count() as u32 - 1).max().unwrap_or(0);
        let slots = drifting.iter().filter_map(|signal| system.signals.get(signal));
        let free: Set<u32> = slots.flat_map(variables_of).flat_map(chain).collect();
        let (latches, constraints, fair, absorbed, resolved, definitions) = Default::default();
        let bad = monitor.bad;
        let mut machine =
            Machine { system, monitor, latches, constraints, fair, bad, ahead, absorbed, resolved, definitions };
        prepare(&mut machine);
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

    /// A sum stands for a node as the choice with `true` for its condition.
    fn define_numbers(&mut self) {
        let System { circuit, trans, signals, .. } = &mut self.system;
        let number = |slot: &Slot| if let Slot::Number { variable, .. } = slot { Some(*variable) } else { None };
        let inputs = Set::from_iter(
            signals.iter().filter(|each| each.0.has_role(Role::Input)).filter_map(|each| number(each.1)),
        );
        let stated = Set::from_iter(conjuncts(circuit, *trans));
        for &conjunct in stated.iter().filter(|conjunct| !conjunct.is_negated()) {
            let Some(Bound { sum, strict: false }) = Bound::of(circuit, conjunct) else { continue };
            if !stated.contains(&!circuit.atom(&sum, true)) {
                continue;
            }
            let solved = |(lit, factor): (Lit, &Rational)| {
                let (variable, _, sort) = Sort::of(circuit.node(lit.node())).filter(|leaf| leaf.1 == 1)?;
                let value = Sum::of(lit).plus(&(Rational::NEG_ONE / factor), &sum);
                let suits = sort == Sort::Real || circuit.is_integer(&value);
                (suits && !self.definitions.contains_key(&lit.node())).then_some((
                    inputs.contains(&variable),
                    lit,
                    value,
                ))
            };
            if let Some((_, next, value)) = sum.summands().filter_map(solved).min_by_key(|each| each.0) {
                self.definitions.insert(next.node(), circuit.choice(Lit::TRUE, value.clone(), value));
            }
        }
    }

    /// A number as a sum, which is its function if it stands for one.
    pub fn as_sum(&self, number: Lit) -> Sum {
        match self.circuit().node(number.node()) {
            Node::Choice(Lit::TRUE, cases) => cases[0].clone(),
            _ => Sum::of(number),
        }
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
        let mut plain = Vec::new();
        let mut total = Sum::constant(sum.constant.clone());
        for (lit, factor) in sum.summands() {
            match self.resolve(lit) {
                resolved if resolved == lit => plain.push((lit, factor.clone())),
                resolved => total = total.plus(factor, &self.as_sum(resolved)),
            }
        }
        total.plus(&Rational::ONE, &Sum::new(0, plain))
    }
}

pub fn variables_of(slot: &Slot) -> std::ops::Range<u32> {
    match slot {
        Slot::Bits { variables, .. } => variables.clone(),
        Slot::Number { variable, .. } => *variable..variable + 1,
    }
}

/// The variables of a system.
pub fn sorts_of(system: &System) -> Map<u32, Sort> {
    let leaves = (0..system.circuit.size()).filter_map(|node| Sort::of(system.circuit.node(node)));
    leaves.filter(|leaf| leaf.0 < system.variables).map(|leaf| (leaf.0, leaf.2)).collect()
}

/// The conjuncts of the step that speak of its first state alone.
pub fn of_one_state(system: &System) -> Vec<Lit> {
    let (circuit, mut looks_ahead) = (&system.circuit, vec![false; system.circuit.size()]);
    for node in circuit.cone(&[system.trans], false) {
        looks_ahead[node] = Sort::of(circuit.node(node)).is_some_and(|(_, time, _)| time > 0);
        circuit.node(node).for_operands(|operand| looks_ahead[node] |= looks_ahead[operand.node()]);
    }
    conjuncts(circuit, system.trans).into_iter().filter(|conjunct| !looks_ahead[conjunct.node()]).collect()
}

/// The Boolean variables that a formula about one state fixes, by being a conjunction with their literals.
pub fn fixed_bits(circuit: &Circuit, formula: Lit) -> Vec<(u32, bool)> {
    let fixed = |lit: Lit| match circuit.node(lit.node()) {
        Node::Bit { variable, .. } => Some((*variable, !lit.is_negated())),
        _ => None,
    };
    conjuncts(circuit, formula).into_iter().filter_map(fixed).collect()
}

impl Machine {
    /// The sums that the system compares with 0, where they are made of latches at one time; moved to the present.
    pub fn mentioned_bounds(&self) -> Set<Sum> {
        let system = &self.system;
        let cone = system.circuit.cone(&[&[system.init, system.trans], &system.fair[..]].concat(), false);
        let in_the_present = |node: usize| {
            let Node::Atom { sum, .. } = system.circuit.node(node) else { return None };
            let mut times = Set::default();
            let latch = |(lit, factor): (Lit, &Rational)| {
                let (variable, time, _) = Sort::of(system.circuit.node(lit.node()))?;
                times.insert(time);
                Some((self.latches.get(&variable)?.now, factor.clone()))
            };
            let summands: Vec<(Lit, Rational)> = sum.summands().map(latch).collect::<Option<_>>()?;
            (times.len() == 1).then(|| Sum::new(sum.constant.clone(), summands))
        };
        cone.into_iter().filter_map(in_the_present).collect()
    }
}
