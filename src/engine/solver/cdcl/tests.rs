//! The solver against Z3 on random circuits. Its solutions are evaluated, and its proofs go through the kernel.

use super::Cdcl;
use crate::engine::Deadline;
use crate::engine::arithmetic::Number;
use crate::engine::certify::refute;
use crate::engine::solver::Solver;
use crate::engine::z3::Smt;
use crate::kernel::{Circuit, Lit, Sum};
use crate::logic::Rational;
use fastrand::Rng;
use std::time::{Duration, Instant};

fn deadline() -> Deadline {
    Deadline::at(Instant::now() + Duration::from_secs(600))
}

fn some(rng: &mut Rng, formulas: &[Lit]) -> Lit {
    rng.choice(formulas).unwrap().negated_if(rng.bool())
}

/// Formulas over bits, reals and bounded integers, with choices and floors; and those bounds.
fn random(rng: &mut Rng, circuit: &mut Circuit) -> (Vec<Lit>, Lit) {
    let mut numbers = Vec::from_iter((0..4).map(|variable| circuit.number(variable, 0, rng.bool())));
    let within = |number: &Lit| [1, -1].map(|sign| circuit.atom(&Sum::new(-20, [(*number, sign.into())]), false));
    let bounds = Vec::from_iter(numbers.iter().flat_map(within));
    let mut formulas = Vec::from_iter((4..8).map(|variable| circuit.bit(variable, 0)));
    for _ in 0..60 {
        let mut sum = || {
            let constant = Rational::from(rng.i32(-9..=9)) / Rational::from(rng.i32(1..=2));
            Sum::new(
                constant,
                Vec::from_iter((0..rng.u8(1..=3)).map(|_| (*rng.choice(&numbers).unwrap(), rng.i32(-3..=3).into()))),
            )
        };
        let (a, b, [p, q, r]) = (sum(), sum(), [0; 3].map(|_| some(rng, &formulas)));
        match rng.u8(..16) {
            0 => numbers.push(circuit.choice(p, a, b)),
            1 => numbers.push(circuit.floor(a.times(&(Rational::ONE / Rational::from(3))))),
            2..5 => formulas.push(circuit.is_zero(&a)),
            5..10 => formulas.push(circuit.atom(&a, rng.bool())),
            10..13 => formulas.push(circuit.and([p, q])),
            13 => formulas.push(circuit.iff(p, q)),
            _ => formulas.push(circuit.ite(p, q, r)),
        }
    }
    (formulas, circuit.and(bounds))
}

#[test]
fn a_series_of_questions_gets_the_answers_of_z3() {
    let mut answers = [0; 2];
    for seed in 0..150 {
        let (rng, circuit) = (&mut Rng::with_seed(seed), &mut Circuit::default());
        let ((formulas, mut asserted), mut ours, mut theirs) =
            (random(rng, circuit), Cdcl::new(true, &deadline()), Smt::new());
        ours.assert(circuit, asserted);
        theirs.assert(circuit, asserted);
        for _ in 0..12 {
            let [lasting, assumed, passing] =
                [3, 5, 2].map(|count| Vec::from_iter((0..count).map(|_| some(rng, &formulas))));
            ours.add_clause(circuit, &lasting);
            let [lasting, once] = [&lasting, &passing].map(|clause| circuit.or(clause.iter().copied()));
            theirs.assert(circuit, lasting);
            asserted = circuit.and([asserted, lasting]);
            let answer = ours.solve_with(circuit, &assumed, &passing, u64::MAX).unwrap();
            assert_eq!(Some(answer), theirs.solve(circuit, &[&assumed[..], &[once]].concat(), u64::MAX), "seed {seed}");
            answers[usize::from(answer)] += 1;
            let needed = assumed.iter().copied().filter(|&lit| answer || ours.needed(lit));
            let whole = circuit.and(needed.chain([asserted, once]));
            if answer {
                assert!(ours.solution(circuit).holds(whole) && ours.model(circuit).holds(whole), "seed {seed}");
            } else {
                refute(circuit, whole, &deadline()).unwrap().check(circuit, whole).unwrap();
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 400), "{answers:?}");
}

#[test]
fn a_proof_outlasts_restarts_and_forgotten_clauses() {
    // Eight tasks of one unit each do not fit into less than eight.
    let circuit = &mut Circuit::default();
    let starts = Vec::from_iter((0..8).map(|task| Sum::of(circuit.number(task, 0, false))));
    let mut all = Vec::new();
    for (at, start) in starts.iter().enumerate() {
        all.extend([!circuit.atom(start, true), circuit.atom(&start.minus(&Sum::constant(7)), true)]);
        for other in &starts[..at] {
            let apart =
                [start.minus(other), other.minus(start)].map(|gap| !circuit.atom(&gap.minus(&Sum::constant(1)), true));
            all.push(circuit.or(apart));
        }
    }
    let root = circuit.and(all);
    let refutation = refute(circuit, root, &deadline()).unwrap();
    assert!(refutation.0.len() > 10_000);
    refutation.check(circuit, root).unwrap();
}

#[test]
fn numbers_in_machine_words_agree_with_those_of_any_size() {
    let rng = &mut Rng::with_seed(0);
    let mut number = || {
        let edge = *rng.choice(&[0, 7, 1 << 31, 1 << 62, i64::MAX as i128, i64::MIN as i128]).unwrap();
        let below = *rng.choice(&[1, 1, 6, 1 << 32, i64::MAX as u64, u64::MAX]).unwrap();
        Rational::from_parts((edge + rng.i128(-2..=2)).into(), below.into())
    };
    for _ in 0..20_000 {
        let (a, b) = (number(), number());
        let (x, y) = (&Number::from(&a), &Number::from(&b));
        assert_eq!([x + y, x - y, x * y, -x], [&a + &b, &a - &b, &a * &b, -&a].each_ref().map(Number::from));
        assert_eq!([x.floor(), x.ceil()], [a.floor(), a.ceil()].map(|whole| Number::from(&Rational::from(whole))));
        assert_eq!((x.cmp(y), Rational::from(x)), (a.cmp(&b), a.clone()));
        if !b.is_zero() {
            assert_eq!(
                [x / y, x.common_unit(y)],
                [&a / &b, crate::kernel::common_unit([&a, &b])].each_ref().map(Number::from)
            );
        }
    }
}
