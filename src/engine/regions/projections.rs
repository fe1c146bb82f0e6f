//! Regions seen from a few reals: the values that these can reach, and the values of `param`s that break a goal.

use super::polyhedron::Polyhedron;
use super::{Reach, limit, machine, machine_of_states};
use crate::engine::arithmetic::{Inequality, Linear, factor_of};
use crate::engine::machine::Machine;
use crate::engine::{Allowance, Obligation};
use crate::kernel::{Lit, Slot, Sum};
use crate::logic::{Map, Op, Rational, Regions, Term, Type, Value};

/// The node for the present value of each of the signals that the machine knows.
fn nodes(machine: &mut Machine, signals: &[Term]) -> Map<Lit, Term> {
    let node = |&signal: &Term| match *machine.system.signals.get(&signal)? {
        Slot::Number { variable, integer } => Some((machine.system.circuit.number(variable, 0, integer), signal)),
        Slot::Bits { .. } => None,
    };
    signals.iter().filter_map(node).collect()
}

/// The same union in fewer sets: two become one where that is convex.
fn merged(sets: impl IntoIterator<Item = Polyhedron>) -> Vec<Polyhedron> {
    let mut all: Vec<Polyhedron> = Vec::new();
    for mut set in sets.into_iter().map(Polyhedron::pruned) {
        let mut place = all.len();
        while let Some((at, both)) = all.iter().enumerate().find_map(|(at, other)| Some((at, set.united(other)?))) {
            all.remove(at);
            (set, place) = (both, place.min(at));
        }
        all.insert(place.min(all.len()), set);
    }
    all
}

/// A sum compared with 0, with no minus signs on the signals.
fn comparison(op: Op, sum: &Linear, signals: &Map<Lit, Term>) -> Term {
    let sum = &Sum::from(sum);
    let sum = match Vec::from_iter(sum.summands())[..] {
        [(_, factor)] => sum.times(&(Rational::ONE / dashu_base::Abs::abs(factor.clone()))),
        _ => sum.clone(),
    };
    let number = |number: Rational| Term::of(&Value::Number(number), &Type::Int);
    let side = |sign: i8| -> Vec<Term> {
        let scaled =
            signals.iter().filter_map(|(&lit, &signal)| Some((signal, factor_of(&sum, lit)? * Rational::from(sign))));
        scaled
            .filter(|each| each.1 > Rational::ZERO)
            .map(
                |(signal, factor)| if factor.is_one() { signal } else { Term::new(Op::Mul, &[number(factor), signal]) },
            )
            .collect()
    };
    let (mut left, mut right) = (side(1), side(-1));
    match sum.constant.clone() {
        constant if left.is_empty() || (constant > Rational::ZERO && !right.is_empty()) => left.push(number(constant)),
        constant => right.extend((right.is_empty() || !constant.is_zero()).then(|| number(-constant))),
    }
    Term::new(op, &[left, right].map(|terms| Term::chain(&Op::Add, &terms).unwrap_or_else(|| Term::int(0))))
}

fn inequality(bound: &Inequality, signals: &Map<Lit, Term>) -> Term {
    comparison(if bound.strict { Op::Lt } else { Op::Le }, &bound.sum, signals)
}

/// The goal of the obligation must never fail.
pub fn reachable(obligation: &Obligation, axes: &[Term], allowance: &Allowance) -> Option<Regions> {
    let (mut machine, count) = machine_of_states(obligation)?;
    let signals = nodes(&mut machine, axes);
    let mut reach = Reach::new(&machine, count, &Vec::from_iter(signals.keys().copied()));
    let complete = reach.run(&limit(allowance), true);
    let projections = reach
        .regions
        .iter()
        .filter(|region| !region.covered)
        .map(|region| region.numbers.clone().projected(|lit| signals.contains_key(&lit)));
    let described = |set: Polyhedron| {
        let equations = set.equations();
        let is_half =
            |bound: &&Inequality| equations.iter().any(|sum| **sum == bound.sum || **sum == bound.opposite().sum);
        let mut others: Vec<&Inequality> = set.0.iter().filter(|bound| !is_half(bound)).collect();
        others.sort_by_key(|bound| {
            bound.sum.terms.first().map(|(lit, factor)| (signals.get_index_of(lit), factor.is_positive()))
        });
        let formulas = equations
            .iter()
            .map(|sum| comparison(Op::Eq, sum, &signals))
            .chain(others.iter().map(|bound| inequality(bound, &signals)));
        let factor = |bound: &Inequality, axis: &Term| {
            bound
                .sum
                .terms
                .iter()
                .find(|each| signals[&each.0] == *axis)
                .map_or(Rational::ZERO, |each| (&each.1).into())
        };
        let factors = |bound: &Inequality| {
            axes.iter().map(|axis| factor(bound, axis)).chain([(&bound.sum.constant).into()]).collect()
        };
        (Term::all(formulas), set.0.iter().map(factors).collect())
    };
    Some(Regions {
        axes: axes.to_vec(),
        sets: merged(projections.take_while(|_| !allowance.deadline.has_passed())).into_iter().map(described).collect(),
        complete: complete && !allowance.deadline.has_passed(),
    })
}

/// A condition that leaves out the values of the `param`s with which the goal has been seen to fail, and no others
/// that the facts allow.
pub fn harmless(obligation: &Obligation, parameters: &[Term], allowance: &Allowance) -> Option<Term> {
    let (mut machine, count, _) = machine(obligation).filter(|(machine, ..)| machine.fair.len() <= 1)?;
    let signals = nodes(&mut machine, parameters);
    let mut reach = Reach {
        accelerates: false,
        widens: false,
        ..Reach::new(&machine, count, &Vec::from_iter(signals.keys().copied()))
    };
    reach.run(&limit(allowance), true);
    let projection = |set: &Polyhedron| set.clone().projected(|lit| signals.contains_key(&lit));
    let firsts = merged(
        reach.regions.iter().filter(|region| region.origin.0.is_none()).map(|region| projection(&region.numbers)),
    );
    let mut known = if let [only] = &firsts[..] { only.0.clone() } else { Vec::new() };
    let (mut sets, mut conditions) = (merged(reach.bad.iter().map(|bad| projection(&bad.1.bounds))), Vec::new());
    // Each set that comes to a single bound is ruled out for good, and makes the others simpler.
    loop {
        sets.retain(|set| !Polyhedron([&known[..], &set.0].concat()).is_empty());
        for set in &mut sets {
            for at in (0..set.0.len()).rev() {
                let bound = set.0.remove(at);
                set.0.splice(at..at, (!Polyhedron([&known[..], &set.0].concat()).implies(&bound)).then_some(bound));
            }
        }
        let Some(single) = sets.iter().position(|set| set.0.len() == 1) else { break };
        known.push(sets.remove(single).0[0].opposite());
        conditions.push(known[known.len() - 1].clone());
    }
    let excluded = sets.iter().map(|set| Term::any(set.0.iter().map(|bound| inequality(&bound.opposite(), &signals))));
    Some(Term::all(Polyhedron(conditions).pruned().0.iter().map(|bound| inequality(bound, &signals)).chain(excluded)))
}
