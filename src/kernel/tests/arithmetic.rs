//! Refutations, arithmetic lemmas, and the gates for numbers.

use super::rejects;
use crate::kernel::arithmetic::check_lemma;
use crate::kernel::{Case, Circuit, Factor, Fragment, Inference, Lit, Node, Refutation, Sum};
use crate::logic::Rational;

/// `a && b && !(a && b)`, which the circuit does not see through. Its clauses: 0 true, 1 the root, 2 to 4 the inner
/// gate, 5 to 8 the root's.
fn contradiction() -> (Circuit, Lit, Lit) {
    let mut circuit = Circuit::default();
    let (a, b) = (circuit.bit(0, 0), circuit.bit(1, 0));
    let both = circuit.and([a, b]);
    let root = circuit.and([a, b, !both]);
    (circuit, root, a)
}

fn step(clause: &[Lit], premises: &[u32]) -> Inference {
    Inference::Propagation { clause: clause.to_vec(), premises: premises.to_vec() }
}

#[test]
fn propagation() {
    let (circuit, root, a) = contradiction();
    let check = |inferences: &[Inference]| Refutation(inferences.to_vec()).check(&circuit, root);
    check(&[step(&[], &[8, 4, 3, 2, 5])]).unwrap();
    check(&[step(&[a], &[8, 4]), step(&[], &[1, 9, 4, 3, 6])]).unwrap();
    rejects(check(&[step(&[], &[])]), "no conflict");
    rejects(check(&[step(&[], &[8, 4, 3, 2])]), "no conflict");
    rejects(check(&[step(&[], &[5])]), "forces no literal");
    rejects(check(&[step(&[], &[0])]), "no earlier clause");
    rejects(check(&[step(&[], &[10])]), "no earlier clause");
    rejects(check(&[step(&[Lit(99)], &[8])]), "names no node");
    rejects(check(&[step(&[a], &[8, 4])]), "does not reach the empty clause");
    rejects(check(&[]), "does not reach the empty clause");
}

fn farkas(factors: &[(u32, i32)]) -> Case {
    Case::Farkas(factors.iter().map(|&(bound, factor)| Factor(bound, factor.into())).collect())
}

/// The atom `times * x + plus <= 0`.
fn at_most_zero(circuit: &mut Circuit, x: Lit, times: i32, plus: i32) -> Lit {
    circuit.atom(&Sum::new(plus, [(x, Rational::from(times))]), false)
}

#[test]
fn farkas_lemmas() {
    let mut circuit = Circuit::default();
    let (x, bit) = (circuit.number(0, 0, false), circuit.bit(1, 0));
    let [to_one, to_two, from_one, from_two] =
        [(1, -1), (1, -2), (-1, 1), (-1, 2)].map(|(times, plus)| at_most_zero(&mut circuit, x, times, plus));
    let check =
        |bounds: [Lit; 2], factors: &[(u32, i32)]| check_lemma(&circuit, &bounds.map(|lit| !lit), &[farkas(factors)]);
    check([to_one, from_two], &[(0, 1), (1, 1)]).unwrap();
    check([to_two, !to_two], &[(0, 3), (1, 3)]).unwrap();
    rejects(check([to_one, to_two], &[(0, 1), (1, -1)]), "not positive");
    rejects(check([to_one, !to_two], &[(1, 0)]), "not positive");
    rejects(check([to_one, from_one], &[(0, 1), (1, 1)]), "do not add up");
    rejects(check([to_one, from_two], &[(0, 2), (1, 1)]), "do not add up");
    rejects(check([to_one, from_two], &[]), "do not add up");
    rejects(check([to_one, from_two], &[(2, 1)]), "belongs to no bound");
    rejects(check([to_one, bit], &[(0, 1)]), "no atom");
}

#[test]
fn only_integers_are_rounded_and_split() {
    for integer in [true, false] {
        let mut circuit = Circuit::default();
        let (x, y) = (circuit.number(0, 0, integer), circuit.number(1, 0, false));
        // 1/3 <= x <= 2/3
        let between = [at_most_zero(&mut circuit, x, -3, 1), at_most_zero(&mut circuit, x, 3, -2)].map(|lit| !lit);
        assert_eq!(check_lemma(&circuit, &between, &[farkas(&[(0, 1), (1, 1)])]).is_ok(), integer);
        // x = y, and 1/3 <= y <= 2/3
        let difference = Sum::of(x).minus(&Sum::of(y));
        let same = [circuit.atom(&difference, false), !circuit.atom(&difference, true)];
        let bounds = [same[0], same[1], at_most_zero(&mut circuit, y, -3, 1), at_most_zero(&mut circuit, y, 3, -2)];
        let cases = [Case::Split(Sum::of(x)), farkas(&[(1, 1), (2, 1), (4, 1)]), farkas(&[(0, 1), (3, 1), (4, 1)])];
        let check = |cases: &[Case]| check_lemma(&circuit, &bounds.map(|lit| !lit), cases);
        if integer {
            check(&cases).unwrap();
            rejects(check(&cases[..2]), "left open");
            rejects(check(&[cases[0].clone(), cases[1].clone(), cases[1].clone()]), "do not add up");
            rejects(check(&[Case::Split(Sum::of(x).times(&(Rational::ONE / Rational::from(2))))]), "need not be whole");
            rejects(check(&[Case::Split(Sum::of(Lit(1000)))]), "need not be whole");
        } else {
            rejects(check(&cases), "need not be whole");
        }
    }
}

#[test]
fn a_fragment_keeps_every_summand() {
    let mut circuit = Circuit::default();
    let x = circuit.number(0, 0, true);
    let atom = at_most_zero(&mut circuit, x, 1, -5);
    let fragment = circuit.extract(&[atom]);
    assert_eq!(circuit.insert(&fragment, 0).unwrap(), [atom]);
    let mut malformed =
        |nodes: Vec<Node>| rejects(circuit.insert(&Fragment { nodes, roots: vec![Lit(2)] }, 0), "no earlier node");
    malformed(vec![Node::False]);
    malformed(vec![Node::False, Node::And([Lit(2)].into())]);
    malformed(vec![Node::False, Node::Number { variable: 0, time: 0, integer: true }]);
}

/// Each operator on gates gives what plain evaluation gives, for every pair of values.
#[test]
fn gates_for_numbers_agree_with_evaluation() {
    let expressions = [
        "x + y",
        "x - 3 * y",
        "x * y",
        "x div y",
        "x mod y",
        "x div 4",
        "x mod 8",
        "x div -2",
        "x mod 3",
        "min(x, y)",
        "abs(x)",
    ];
    for expression in expressions {
        let module =
            super::module(&format!("module M {{ input x: -9..6; input y: 1..5; axiom a: {expression} == 1000; }}"));
        let (x, y, term) =
            (module.signals[0].variable, module.signals[1].variable, module.axioms[0].formula.operands()[0]);
        let case = |(a, b): (i32, i32)| {
            let [a, b] = [a, b].map(crate::logic::Term::int);
            let value =
                term.substitute(|inner| [(x, a), (y, b)].iter().find(|pair| pair.0 == inner).map(|pair| pair.1));
            crate::logic::Term::all([x.equals(a), y.equals(b), term.equals(value.unwrap())])
        };
        let table = (-9..=6).flat_map(|a| (1..=5).map(move |b| (a, b))).map(case);
        super::entailment(&[], crate::logic::Term::any(table));
    }
}
