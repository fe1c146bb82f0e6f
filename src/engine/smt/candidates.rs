//! Guesses simple invariants, and keeps the largest set of them that is inductive (Flanagan and Leino's Houdini).
//!
//! Spacer can chase bounds for ever on a system as plain as `x += y; y += 1`, where the signs settle the matter.

use super::solver::Smt;
use crate::engine::machine::{Latch, Machine, Path, Sort};
use crate::engine::solver::Solver;
use crate::kernel::{Circuit, Fragment, Lit, Node, Sum};
use crate::logic::{Rational, Set};

/// Candidates that relate two things are tried only while there are at most this many.
const MAX_PAIRS: usize = 600;

/// Formulas that hold in every state of the machine that has a next one.
pub fn lemmas(machine: &mut Machine, work: u64) -> Fragment {
    let guesses = guesses(machine);
    let fragment = machine.circuit().extract(&guesses);
    let mut path = Path::new(machine, []);
    let init = path.place(&machine.circuit().extract(&[machine.system.init]), 0)[0];
    let constraints = [(); 2].map(|()| path.extend().constraint);
    let (before, after) = (path.place(&fragment, 0), path.place(&fragment, 1));
    let mut alive: Vec<usize> = (0..guesses.len()).collect();
    for (given, assumed, shown) in [([init, constraints[0]], None, &before), (constraints, Some(&before), &after)] {
        let mut solver = Smt::new();
        given.iter().for_each(|&formula| solver.assert(&path.circuit, formula));
        loop {
            let mut all = |lits: &Vec<Lit>| path.circuit.and(alive.iter().map(|&guess| lits[guess]));
            let question = [assumed.map_or(Lit::TRUE, &mut all), !all(shown)];
            match solver.solve(&path.circuit, &question, work).filter(|_| solver.work() < 2 * work) {
                None => return Fragment::default(),
                Some(false) => break,
                Some(true) => {
                    let values = solver.solution(&path.circuit);
                    alive.retain(|&guess| values.holds(shown[guess]));
                }
            }
        }
    }
    machine.circuit().extract(&alive.into_iter().map(|guess| guesses[guess]).collect::<Vec<_>>())
}

/// Bits; signs; the bounds that the system itself mentions; the order of two numbers; and bounds that hold when a bit
/// does.
fn guesses(machine: &mut Machine) -> Vec<Lit> {
    let (bits, numbers): (Vec<&Latch>, Vec<&Latch>) =
        machine.latches.values().partition(|latch| latch.sort == Sort::Bit);
    let bits: Vec<Lit> = bits.iter().flat_map(|latch| [latch.now, !latch.now]).collect();
    let numbers: Vec<Sum> = numbers.iter().map(|latch| Sum::of(latch.now)).collect();
    let mentioned = mentioned_bounds(machine);
    let circuit = &mut machine.system.circuit;
    let around_zero = |circuit: &mut Circuit, sum: &Sum| {
        let (at_most, below) = (circuit.atom(sum, false), circuit.atom(sum, true));
        [at_most, !at_most, below, !below]
    };
    let bounds: Set<Lit> = numbers.iter().chain(&mentioned).flat_map(|sum| around_zero(circuit, sum)).collect();
    let mut guesses: Set<Lit> = bits.iter().chain(&bounds).copied().collect();
    if 2 * numbers.len().pow(2) <= MAX_PAIRS {
        for (at, a) in numbers.iter().enumerate() {
            numbers[..at].iter().for_each(|b| guesses.extend(around_zero(circuit, &a.minus(b))));
        }
    }
    if bits.len() * (bounds.len() + bits.len() / 2) <= MAX_PAIRS {
        for &bit in &bits {
            guesses.extend(bounds.iter().chain(&bits).map(|&other| circuit.or([bit, other])));
        }
    }
    guesses.into_iter().filter(|lit| lit.node() != 0).collect()
}

/// The sums that the system compares with 0, where they are made of latches at one time; moved to the present.
fn mentioned_bounds(machine: &Machine) -> Set<Sum> {
    let system = &machine.system;
    let cone = system.circuit.cone(&[&[system.init, system.trans], &system.fair[..]].concat(), false);
    let in_the_present = |node: usize| {
        let Node::Atom { sum, .. } = system.circuit.node(node) else { return None };
        let mut times = Set::default();
        let latch = |(lit, factor): (Lit, &Rational)| {
            let (variable, time, _) = Sort::of(system.circuit.node(lit.node()))?;
            times.insert(time);
            Some((machine.latches.get(&variable)?.now, factor.clone()))
        };
        let summands: Vec<(Lit, Rational)> = sum.summands().map(latch).collect::<Option<_>>()?;
        (times.len() == 1).then(|| Sum::new(sum.constant.clone(), summands))
    };
    cone.into_iter().filter_map(in_the_present).collect()
}
