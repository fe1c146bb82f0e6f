//! Guesses simple invariants, and keeps the largest set of them that is inductive (Flanagan and Leino's Houdini).
//!
//! Spacer can chase bounds for ever on a system as plain as `x += y; y += 1`, where the signs settle the matter.

use super::induction::Lemmas;
use crate::engine::machine::{Latch, Machine, Path, Sort};
use crate::engine::solver::{Cdcl, Solver};
use crate::engine::{Deadline, Obligation};
use crate::kernel::{Circuit, Lit, Slot, Sum};
use crate::logic::{Map, Op, Set, Term, Type, subterms, variables};

/// Candidates that relate two things are tried only while there are at most this many.
const MAX_PAIRS: usize = 600;

/// Which states the lemmas are about. Each has a next one.
#[derive(Clone, Copy, PartialEq)]
pub enum Until {
    /// Those that are reached with no round on the way.
    FirstRound,
    Never,
}

/// Formulas that hold in the states of the machine.
pub fn lemmas(machine: &mut Machine, until: Until, work: u64, deadline: &Deadline) -> Lemmas {
    let guesses = guesses(machine);
    inductive(machine, &guesses, (1, until), work, deadline)
}

/// Two reals to which a step adds the same, as it does to two timers; and the Booleans on which that depends.
pub struct Stopwatches {
    pair: [Term; 2],
    switches: Set<Term>,
}

impl Stopwatches {
    /// Those pairs of which the goal speaks of one.
    pub fn of(obligation: &Obligation) -> Vec<Stopwatches> {
        let (asked, mut by_summand) = (variables([obligation.goal]), Map::<Term, Map<Term, Set<Term>>>::default());
        for equation in subterms(obligation.formulas()) {
            let (Op::Eq, &[left, value]) = equation.view() else { continue };
            let (Op::Next, &[signal]) = left.view() else { continue };
            let inside = if *signal.ty() == Type::Real { subterms([value]) } else { continue };
            let is_switch = |term: &&Term| term.as_variable().is_some_and(|own| own.ty == Type::Bool);
            for sum in inside.iter().filter(|term| *term.op() == Op::Add && term.operands()[0] == signal) {
                by_summand
                    .entry(sum.operands()[1])
                    .or_default()
                    .entry(signal)
                    .or_default()
                    .extend(inside.iter().filter(is_switch));
            }
        }
        let mut found = Vec::new();
        for alike in by_summand.values() {
            for (&one, own) in alike.iter().filter(|each| asked.contains(each.0)) {
                let others = alike.iter().filter(|each| *each.0 != one);
                found.extend(others.map(|(&other, its)| Stopwatches { pair: [one, other], switches: own | its }));
            }
        }
        // Timers that share a switch are the likeliest to run together.
        found.sort_by_key(|each| each.switches.len());
        found
    }
}

/// That one stopwatch is never ahead of another while a switch is on, or is off. It takes two steps to see that, since the
/// switches of a timer follow its input.
pub fn of_stopwatches(machine: &mut Machine, all: &[Stopwatches], work: u64, deadline: &Deadline) -> Lemmas {
    let latch = |machine: &Machine, signal: &Term| match machine.system.signals.get(signal)? {
        Slot::Number { variable, .. } => Some(machine.latches.get(variable)?.now),
        Slot::Bits { variables, .. } => Some(machine.latches.get(&variables.clone().next()?)?.now),
    };
    let mut guesses = Set::default();
    for Stopwatches { pair, switches } in all {
        let [Some(a), Some(b)] = pair.each_ref().map(|signal| latch(machine, signal).map(Sum::of)) else { continue };
        let switches =
            Vec::from_iter(switches.iter().filter_map(|signal| latch(machine, signal)).flat_map(|bit| [bit, !bit]));
        let circuit = &mut machine.system.circuit;
        guesses.extend([!circuit.atom(&a, true), !circuit.atom(&b, true)]);
        for order in [a.minus(&b), b.minus(&a)].map(|gap| circuit.atom(&gap, false)) {
            guesses.extend(switches.iter().chain([&Lit::FALSE]).map(|&switch| circuit.or([switch, order])));
        }
    }
    inductive(
        machine,
        &Vec::from_iter(guesses.into_iter().filter(|lit| lit.node() != 0).take(MAX_PAIRS)),
        (2, Until::FirstRound),
        work,
        deadline,
    )
}

/// The largest set of the guesses that an induction over so many steps proves.
fn inductive(
    machine: &mut Machine,
    guesses: &[Lit],
    (steps, until): (usize, Until),
    work: u64,
    deadline: &Deadline,
) -> Lemmas {
    let fragment = machine.circuit().extract(guesses);
    let mut path = Path::new(machine, []);
    let init = path.place(&machine.circuit().extract(&[machine.system.init]), 0)[0];
    (0..=steps).for_each(|_| _ = path.extend());
    let placed = Vec::from_iter((0..=steps).map(|time| path.place(&fragment, time)));
    let (mut alive, mut spent) = (Vec::from_iter(0..guesses.len()), 4 * path.circuit.size() as u64);
    for (time, shown) in placed.iter().enumerate() {
        let (mut solver, is_base) = (Cdcl::new(true, deadline), time < steps);
        let no_round = path.steps[..time].iter().map(|step| !step.bad).filter(|_| until == Until::FirstRound);
        let given =
            path.steps[..=time].iter().map(|step| step.constraint).chain(no_round).chain(is_base.then_some(init));
        given.for_each(|formula| solver.assert(&path.circuit, formula));
        while !alive.is_empty() {
            let before = placed[..if is_base { 0 } else { time }].iter();
            let supposed = Vec::from_iter(before.flat_map(|lits| alive.iter().map(|&guess| lits[guess])));
            let broken = Vec::from_iter(alive.iter().map(|&guess| !shown[guess]));
            match solver.solve_with(&path.circuit, &supposed, &broken, work.saturating_sub(spent + solver.work())) {
                None => return Lemmas::default(),
                Some(false) => break,
                Some(true) => {
                    let mut model = solver.model(&path.circuit);
                    alive.retain(|&guess| model.holds(shown[guess]));
                }
            }
        }
        spent += solver.work();
    }
    let formulas = machine.circuit().extract(&alive.into_iter().map(|guess| guesses[guess]).collect::<Vec<_>>());
    Lemmas { steps: if formulas.roots.is_empty() { 0 } else { steps }, formulas }
}

/// Bits; signs; the bounds that the system itself mentions; the order of two numbers; and bounds that hold when a bit
/// does.
fn guesses(machine: &mut Machine) -> Vec<Lit> {
    let (bits, numbers): (Vec<&Latch>, Vec<&Latch>) =
        machine.latches.values().partition(|latch| latch.sort == Sort::Bit);
    let bits: Vec<Lit> = bits.iter().flat_map(|latch| [latch.now, !latch.now]).collect();
    let numbers: Vec<Sum> = numbers.iter().map(|latch| Sum::of(latch.now)).collect();
    let mentioned = machine.mentioned_bounds();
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
