//! The search on BDDs by itself. In the portfolio the other searches settle all small obligations first.

use super::Symbolic;
use crate::elaborate::{Sources, elaborate};
use crate::engine::portfolio::schedule::Search;
use crate::engine::{Answer, Deadline, Obligation, certify::certify};
use crate::kernel::Entailment;
use std::time::{Duration, Instant};

/// Whether the claim of the module holds. Either answer is checked: a proof by the kernel, and a run by evaluation.
fn decide(items: &str) -> bool {
    let module = elaborate(&mut Sources::from_text("test.proof", &format!("module M {{ {items} }}")))
        .unwrap()
        .units
        .pop()
        .unwrap()
        .module;
    let (obligation, deadline) = (
        Obligation::new(vec![module.own_model()], module.claims[0].formula),
        Deadline::at(Instant::now() + Duration::from_secs(600)),
    );
    let mut search = Symbolic::new(&obligation, &obligation.system().unwrap().0, &deadline);
    match (0..100_000).find_map(|_| search.advance(100_000)).unwrap() {
        Answer::Proof(invariant) => {
            Entailment::prove(&obligation.facts, obligation.goal, &certify(&obligation, invariant, &deadline).unwrap())
                .map(|_| true)
                .unwrap()
        }
        Answer::Run(trace) => {
            let run = trace.run(&obligation).unwrap();
            assert_eq!(
                (run.satisfies(obligation.facts[0]), run.satisfies(obligation.goal)),
                (Some(true), Some(false)),
                "{items}"
            );
            false
        }
        other => panic!("{other:?}"),
    }
}

fn formula(rng: &mut fastrand::Rng, depth: u32) -> String {
    match (depth, rng.bool()) {
        (0, _) => rng.choice(["a", "b'", "(n == 2)", "(n' > n)", "(n < 4)"]).unwrap().into(),
        (_, true) => format!(
            "({} {})",
            rng.choice(["!", "always", "eventually", "next", "prev", "once"]).unwrap(),
            formula(rng, depth - 1)
        ),
        _ => format!(
            "({} {} {})",
            formula(rng, depth - 1),
            rng.choice(["&&", "||", "->", "until", "since"]).unwrap(),
            formula(rng, depth - 1)
        ),
    }
}

#[test]
fn every_answer_on_random_formulas_is_borne_out() {
    let model = "input a, b: bool; output n: 0..5 = 0; rule up: when a' do n := min(n + 1, 5); rule down: when b && n > 2 do n := 1;";
    let mut rng = fastrand::Rng::with_seed(0);
    let proved = (0..300).filter(|_| decide(&format!("{model} theorem t: {};", formula(&mut rng, 3)))).count();
    assert!((20..280).contains(&proved));
}

#[test]
fn so_is_every_answer_where_rules_take_turns() {
    let model = "input turn: 0..2; output a, b: bool = false; output n: 0..5 = 0; \
        rule up: when turn' == 0 && a do n := (n + 1) mod 6; \
        rule flip: when turn' == 1 do a := !b; rule follow: when turn' == 2 do b := a && n > 2;";
    let mut rng = fastrand::Rng::with_seed(1);
    let proved = (0..150).filter(|_| decide(&format!("{model} theorem t: {};", formula(&mut rng, 3)))).count();
    assert!((10..140).contains(&proved));
}

/// In the first order the two words lie apart, and their diagram is large enough to be sifted.
#[test]
fn reordering_keeps_the_meaning() {
    let model = "var x, y: array 1..17 of bool; var flag: bool = false; init x == y; trans all(x[j]' for j in 1..17) -> x[1]'; rule flip: when true do flag := !flag;";
    let copies = "trans (flag || x' == y') && (!flag || y' == x');";
    assert!(decide(&format!("{model} {copies} theorem t: always x == y;")));
    assert!(!decide(&format!("{model} {copies} theorem t: always x[17] == y[1];")));
}

/// The axiom speaks of states alone, so a step may lead to a state from which there is none.
#[test]
fn a_constraint_on_states_is_part_of_the_invariant() {
    let model = "input a: bool; var n: 0..7 = 0; rule up: when a do n := min(n + 1, 7); trans n != 5;";
    assert!(decide(&format!("{model} theorem t: always n < 5;")));
    assert!(!decide(&format!("{model} theorem t: always n < 4;")));
}

/// The reachable states are the sums of two words, whose diagram is large enough to be distilled into clauses.
#[test]
fn a_large_set_of_states_is_certified() {
    let model = "input a, b: bool; var x, y, z: 0..62 = 0; \
        rule left: when a && x < 31 do x := x + 1, z := min(z + 1, 62); \
        rule right: when b && y < 31 do y := y + 1, z := min(z + 1, 62);";
    assert!(decide(&format!("{model} theorem t: always (z == 62 -> x == 31);")));
    assert!(!decide(&format!("{model} theorem t: always (z == 61 -> x == 31);")));
}
