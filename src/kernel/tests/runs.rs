//! The rule `replay`.

use super::{module, rejects, safe};
use crate::kernel::{Checked, RangeSafe, Witness};
use crate::logic::{Module, Run, Term, Value};
use std::sync::Arc;

/// A run of a module whose signals are all numbers.
fn run(module: &Module, states: &[&[i64]], loop_to: Option<usize>) -> Run {
    let states = states.iter().map(|state| state.iter().map(|&number| Value::Number(number.into())).collect());
    Run { variables: module.variables(), states: states.collect(), loop_to, ..Run::default() }
}

fn replay(module: &Arc<Module>, run: &Run) -> Checked<Witness> {
    Witness::replay(
        &RangeSafe::prove(module, &[], None).unwrap_or_else(|_| safe(module)),
        run,
        module.claims[0].formula,
    )
}

#[test]
fn a_run_must_be_one_of_the_whole_module() {
    let m = module(
        "module M { input i: 0..1; param k: 0..1; output n: 0..2 = 0; rule go: when i == 1 do n := (n + 1) mod 3;
         axiom busy: always eventually i == 1; reachable r: n == 2; }",
    );
    let check = |states: &[&[i64]], loop_to| replay(&m, &run(&m, states, loop_to));
    let round: [&[i64]; 3] = [&[1, 0, 0], &[1, 0, 1], &[1, 0, 2]];
    check(&round, Some(0)).unwrap();
    rejects(check(&[&[1, 0, 0], &[1, 0, 1], &[0, 0, 2]], Some(2)), "breaks an axiom");
    rejects(check(&round, None), "breaks an axiom");
    rejects(check(&round, Some(1)), "not known to go on");
    rejects(check(&round, Some(3)), "loops to no state");
    rejects(check(&[], None), "is empty");
    rejects(check(&[&[1, 0, 1], &[1, 0, 2], &[1, 0, 0]], Some(0)), "does not start");
    rejects(check(&[&[1, 0, 0], &[1, 0, 2]], Some(0)), "not one of the model");
    rejects(check(&[&[1, 0, 0], &[1, 1, 1], &[1, 0, 2]], Some(0)), "`param` changes");
    rejects(check(&[&[2, 0, 0]], Some(0)), "outside its type");
    rejects(check(&[&[1, 0]], Some(0)), "lacks a signal");
}

#[test]
fn only_rules_are_known_to_go_on() {
    let [by_rule, by_trans] = ["rule up: when true do n := n + 1;", "trans n' == n + 1 && n < 5;"]
        .map(|step| module(&format!("module M {{ output n: int = 0; {step} reachable r: n == 1; }}")));
    replay(&by_rule, &run(&by_rule, &[&[0], &[1]], None)).unwrap();
    rejects(replay(&by_rule, &run(&by_rule, &[&[0]], None)), "does not satisfy");
    rejects(replay(&by_trans, &run(&by_trans, &[&[0], &[1]], None)), "not known to go on");
}

#[test]
fn a_wait_must_be_even() {
    let check = |next: &str, end: i64, steps: u64| {
        let m = module(&format!(
            "module M {{ output n: int = 0; rule up: when true do n := {next}; reachable r: n > 500; }}"
        ));
        let waits = [(0, steps)].into();
        replay(&m, &Run { waits, ..run(&m, &[&[0], &[end], &[end + 2]], None) })
    };
    check("n + 2", 1000, 500).unwrap();
    check("(n + 2) mod 2000", 1000, 500).unwrap();
    rejects(check("n + 2", 1000, 250), "not one of the model");
    rejects(check("n + 2", 1001, 500), "does not change evenly");
    rejects(check("n + 2", 0, 0), "between two states");
    // Each of these takes the same step at both ends, and another one in between.
    for next in [
        "if n == 100 then n else n + 2",
        "if 50 < n && n < 90 then 0 else n + 2",
        "n + 2 + n mod 4",
        "n + 2 + max(0, 9 - abs(n - 100))",
    ] {
        rejects(check(next, 1000, 500), "not one of the model");
    }
}

/// Written out state by state, a run with a wait gives each formula the value that it had, if it had one.
#[test]
fn a_wait_is_its_steps() {
    let atoms = ["n < 3", "n == 4", "n' > n", "n' <= 7", "n mod 4 == 1", "n div 8 == 0", "n'' == n + 2", "n > 8"];
    let shapes = [
        "next next (P)",
        "always (P -> next (Q))",
        "(P) until (Q)",
        "eventually (prev prev (P) && (Q))",
        "always ((P) since (Q))",
    ];
    let (mut known, mut unknown) = (0, 0);
    for (shape, p, q) in shapes.iter().flat_map(|shape| atoms.iter().flat_map(move |p| atoms.map(|q| (shape, p, q)))) {
        let m = module(&format!("module M {{ input n: int; axiom a: {}; }}", shape.replace('P', p).replace('Q', q)));
        let formula: Term = m.axioms[0].formula;
        let whole = run(&m, &[&[2], &[3], &[4], &[5], &[6], &[7], &[8], &[9]], Some(7));
        match (Run { waits: [(1, 3)].into(), ..run(&m, &[&[2], &[3], &[6], &[7], &[8], &[9]], Some(5)) })
            .satisfies(formula)
        {
            Some(truth) => (known += 1, assert_eq!(Some(truth), whole.satisfies(formula), "{formula}")).0,
            None => unknown += 1,
        }
    }
    assert!(known > 100 && unknown > 20);
}

#[test]
fn a_run_shows_nothing_that_hangs_on_a_guess() {
    let text = "module M { input g: 0..1; output a, b: 0..1 = 0; rule go: when true do a := g', b := 1; reachable r: WHAT == 1; }";
    for (signal, accepted) in [("b", true), ("a", false), ("g", false)] {
        let mut m = Arc::into_inner(module(&text.replace("WHAT", signal))).unwrap();
        m.notation.guesses.push(m.signals[0].variable);
        let m = Arc::new(m);
        assert_eq!(replay(&m, &run(&m, &[&[1, 0, 0], &[1, 1, 1]], None)).is_ok(), accepted);
    }
}
