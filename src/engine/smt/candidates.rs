//! Guesses simple invariants, and keeps the largest set of them that is inductive (Flanagan and Leino's Houdini).
//!
//! Spacer can chase bounds for ever on a system as plain as `x += y; y += 1`, where the signs settle the matter.

use super::solver::Smt;
use crate::engine::Obligation;
use crate::engine::induction::Lemmas;
use crate::engine::machine::{Latch, Machine, Path, Sort};
use crate::engine::solver::Solver;
use crate::kernel::{Circuit, Lit, Node, Slot, Sum};
use crate::logic::{Map, Op, Rational, Set, Term, Type, subterms};

/// Candidates that relate two things are tried only while there are at most this many.
const MAX_PAIRS: usize = 600;
const MAX_ORDERS: usize = 20_000;

/// Formulas that hold in every state of the machine that has a next one.
pub fn lemmas(machine: &mut Machine, work: u64) -> Lemmas {
    let guesses = guesses(machine);
    inductive(machine, &guesses, 1, work)
}

/// For each two reals that a step adds the same to, as two timers are: that one is never ahead while a bit is set. It takes
/// two steps to see that, since the bits of one timer follow those of another.
pub fn of_stopwatches(machine: &mut Machine, obligation: &Obligation, work: u64) -> Lemmas {
    let number = |signal: &Term| match machine.system.signals.get(signal)? {
        Slot::Number { variable, .. } => Some(Sum::of(machine.latches.get(variable)?.now)),
        _ => None,
    };
    let gaps = Vec::from_iter(stopwatches(obligation).iter().filter_map(|(a, b)| Some(number(a)?.minus(&number(b)?))));
    let bits =
        machine.latches.values().filter(|latch| latch.sort == Sort::Bit).flat_map(|latch| [latch.now, !latch.now]);
    let (bits, mut guesses) = (Vec::from_iter(bits.chain([Lit::FALSE])), guesses(machine));
    let circuit = &mut machine.system.circuit;
    for gap in gaps.iter().take(MAX_ORDERS / bits.len()) {
        let order = circuit.atom(gap, false);
        guesses.extend(bits.iter().map(|&bit| circuit.or([bit, order])));
    }
    guesses.retain(|lit| lit.node() != 0);
    inductive(machine, &guesses, 2, work)
}

/// Each two reals, in either order, to which the same is added that is no constant.
pub fn stopwatches(obligation: &Obligation) -> Vec<(Term, Term)> {
    let mut by_summand: Map<Term, Set<Term>> = Map::default();
    for term in subterms(obligation.formulas()) {
        if let (Op::Add, &[signal, summand]) = term.view()
            && signal.as_variable().is_some_and(|own| own.ty == Type::Real)
            && summand.has_variables()
        {
            by_summand.entry(summand).or_default().insert(signal);
        }
    }
    let pairs = by_summand.values().flat_map(|all| all.iter().flat_map(move |&a| all.iter().map(move |&b| (a, b))));
    pairs.filter(|(a, b)| a != b).take(MAX_ORDERS).collect()
}

/// The largest set of the guesses that an induction over so many steps proves.
fn inductive(machine: &mut Machine, guesses: &[Lit], steps: usize, work: u64) -> Lemmas {
    let fragment = machine.circuit().extract(guesses);
    let mut path = Path::new(machine, []);
    let init = path.place(&machine.circuit().extract(&[machine.system.init]), 0)[0];
    let constraints = Vec::from_iter((0..=steps).map(|_| path.extend().constraint));
    let placed = Vec::from_iter((0..=steps).map(|time| path.place(&fragment, time)));
    let mut alive: Vec<usize> = (0..guesses.len()).collect();
    for (time, shown) in placed.iter().enumerate() {
        let (mut solver, is_base) = (Smt::new(), time < steps);
        let given = is_base.then_some(&init).into_iter().chain(&constraints[..=time]);
        given.for_each(|&formula| solver.assert(&path.circuit, formula));
        loop {
            let mut all = |states: &[Vec<Lit>]| {
                path.circuit.and(states.iter().flat_map(|lits| alive.iter().map(|&guess| lits[guess])))
            };
            let question = [all(&placed[..if is_base { 0 } else { time }]), !all(&placed[time..=time])];
            match solver.solve(&path.circuit, &question, work).filter(|_| solver.work() < 2 * work) {
                None => return Lemmas::default(),
                Some(false) => break,
                Some(true) => {
                    let values = solver.solution(&path.circuit);
                    alive.retain(|&guess| values.holds(shown[guess]));
                }
            }
        }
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
