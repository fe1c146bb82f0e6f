//! A printed formula reads back as the same term.

use super::{Sources, elaborate};
use crate::logic::{Op, Role, Term, Type};
use proptest::prelude::*;
use proptest::sample::select;

fn input(name: &str, ty: Type) -> Term {
    Term::variable(name, ty, Role::Input)
}

fn numbers() -> impl Strategy<Value = Term> {
    let leaves = select(vec![input("n", Type::Int), input("x", Type::Real), input("n", Type::Int).next()]);
    leaves.prop_recursive(3, 8, 2, |inner| {
        let binary = (select(vec![Op::Add, Op::Sub, Op::Min]), inner.clone(), inner.clone())
            .prop_map(|(op, a, b)| Term::new(op, &[a, b]));
        let scaled = (select(vec![Op::Mul, Op::Div, Op::Mod]), inner.clone(), select(vec![-3, 2]));
        let scaled = scaled.prop_map(|(op, a, by)| Term::fold(op, &[a, Term::int(by)]).unwrap_or(a));
        prop_oneof![
            binary,
            scaled,
            (inner.clone(), inner).prop_map(|(a, b)| Term::new(Op::If, &[input("p", Type::Bool), a, b.next()]))
        ]
    })
}

fn formulas() -> impl Strategy<Value = Term> {
    let comparison =
        (select(vec![Op::Eq, Op::Lt, Op::Le]), numbers(), numbers()).prop_map(|(op, a, b)| Term::new(op, &[a, b]));
    prop_oneof![select(vec![input("p", Type::Bool), input("q", Type::Bool)]), comparison].prop_recursive(
        5,
        24,
        3,
        |inner| {
            let unary =
                select(vec![Op::Not, Op::Next, Op::Always, Op::Eventually, Op::Prev, Op::Once, Op::Historically]);
            let binary = select(vec![
                Op::And,
                Op::Or,
                Op::Implies,
                Op::Iff,
                Op::Until,
                Op::Unless,
                Op::Release,
                Op::Since,
                Op::Outlasts,
            ]);
            prop_oneof![
                (unary, inner.clone()).prop_map(|(op, p)| Term::new(op, &[p])),
                (binary, inner.clone(), inner.clone()).prop_map(|(op, p, q)| Term::new(op, &[p, q])),
                [inner.clone(), inner.clone(), inner].prop_map(|operands| Term::new(Op::If, &operands)),
            ]
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]
    #[test]
    fn printing_and_parsing_cancel_out(formula in formulas()) {
        let text = format!("module M {{ input p, q: bool; input n: int; input x: real; axiom a: {formula}; }}");
        let read = elaborate(&mut Sources::from_text("test.proof", &text))
            .map(|script| script.units[0].module.axioms[0].formula);
        prop_assert_eq!(read, Ok(formula));
    }
}
