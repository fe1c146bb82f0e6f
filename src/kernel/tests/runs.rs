//! The rule `replay`.

use super::{changed, claimed, module, range_safe, rejects, safe};
use crate::kernel::{Checked, Consistent, Witness};
use crate::logic::{Assertion, Clock, Module, Run, Term, Value};
use std::sync::Arc;

/// A run of a module whose signals are all numbers.
fn run(module: &Module, states: &[&[i64]], loop_to: Option<usize>) -> Run {
    let states = states.iter().map(|state| state.iter().map(|&number| Value::Number(number.into())).collect());
    Run { variables: module.variables(), states: states.collect(), loop_to, ..Run::default() }
}

fn replay(module: &Arc<Module>, run: &Run) -> Checked<Witness> {
    Witness::replay(&range_safe(module, &[], None).unwrap_or_else(|_| safe(module)), run, claimed(module))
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

/// The total goes 0, 4, 7 and stays there. Two waits of two steps each would take it to 14.
#[test]
fn no_wait_starts_where_another_ends() {
    let m = module(
        "module M { input dose: 2..4; var total: int = 0; reachable full: total == 14;
         rule add: when 4 * dose + total >= 16 && 6 * dose + total <= 24 do total := total + dose; }",
    );
    let leaps = Run { waits: [(0, 2), (1, 2)].into(), ..run(&m, &[&[4, 0], &[2, 8], &[2, 12], &[2, 14]], None) };
    rejects(replay(&m, &leaps), "two states of its own");
    assert_eq!(leaps.satisfies(claimed(&m)), None);
}

#[test]
fn an_endless_step_meets_no_bound() {
    let check = |ty: &str, bound: &str| {
        let m =
            module(&format!("module M {{ output n: {ty} = 0; trans n' == n + 2 && {bound}; reachable r: n == 0; }}"));
        replay(&m, &Run { endless: true, ..run(&m, &[&[0], &[2], &[4]], None) })
    };
    check("int", "n >= 0").unwrap();
    rejects(check("int", "n <= 1000000"), "not one of the model");
    rejects(check("int", "n != 1000000"), "not one of the model");
    rejects(check("int", "n div 1000 == 0"), "not one of the model");
    rejects(check("0..1000000", "true"), "does not change evenly");
}

#[test]
fn only_rules_and_runs_on_which_time_diverges_show_consistency() {
    let rules = "module R { input i: 0..1; output n: 0..1 = 0; rule go: when true do n := i; }";
    Consistent::by_rules(&safe(&module(rules))).unwrap();
    for more in ["init n == 0;", "trans n' >= n;", "axiom a: n == 0;"] {
        let whole = format!("{} module W {{ part r = R(i = 1); }}", rules.replace('}', &format!("{more} }}")));
        rejects(Consistent::by_rules(&safe(&module(&whole))), "not made of rules");
    }
    let held = changed(&format!("{rules} module W {{ part r = R(i = 1); }}"), |whole| {
        whole.parts[0].module = changed(rules, |part| part.signals[0].first = Some(Term::int(0)));
    });
    rejects(Consistent::by_rules(&safe(&held)), "not made of rules");

    let timed =
        changed("module T { input d: real; }", |m| m.clock = Some(Clock { delay: m.signals[0].variable, dense: true }));
    let (other, timed) = (safe(&module(rules)), safe(&timed));
    let witness = |run: &Run| Witness::replay(&timed, run, Term::truth(true)).unwrap();
    let lasts =
        |states: &[&[i64]], loop_to| Consistent::by_run(&timed, &witness(&run(timed.module(), states, loop_to)));
    lasts(&[&[0], &[0], &[1]], Some(1)).unwrap();
    rejects(lasts(&[&[0], &[1], &[0]], Some(2)), "not known to diverge");
    rejects(lasts(&[&[0], &[1], &[-1]], Some(1)), "not known to diverge");
    rejects(lasts(&[&[0], &[1]], None), "not known to diverge");
    let shrinking = Run { endless: true, ..run(timed.module(), &[&[0], &[9], &[8]], None) };
    rejects(Consistent::by_run(&timed, &witness(&shrinking)), "not known to diverge");
    rejects(Consistent::by_run(&other, &witness(&shrinking)), "another module");
    rejects(Consistent::by_rules(&timed), "not made of rules");
}

#[test]
fn a_run_shows_nothing_that_hangs_on_a_guess() {
    let text = "module M { input g: 0..1; output a, b: 0..1 = 0; rule go: when true do a := g', b := 1; reachable r: WHAT == 1; }";
    for (signal, accepted) in [("b", true), ("a", false), ("g", false)] {
        let m = changed(&text.replace("WHAT", signal), |m| m.guesses.push(m.signals[0].variable));
        assert_eq!(replay(&m, &run(&m, &[&[1, 0, 0], &[1, 1, 1]], None)).is_ok(), accepted);
    }
}

#[test]
fn an_axiom_goes_on_only_if_it_alone_gives_a_signal_a_next_value_of_its_type() {
    let check = |ty: &str, items: &str, states: &[&[i64]]| {
        let m = module(&format!("module M {{ output n: {ty} = 0; var k: int; {items} reachable r: n == 1; }}"));
        replay(&m, &run(&m, states, None))
    };
    let up: [&[i64]; 2] = [&[0, 0], &[1, 0]];
    for axiom in ["n' == n + 1", "n + k + 1 == n'", "(n' == n + 1 && k' == n)"] {
        check("int", &format!("axiom a: always {axiom};"), &up).unwrap();
    }
    for (ty, items) in [
        ("int", "axiom a: always n' == n + 2;"),
        ("0..5", "axiom a: always n' == n + 1;"),
        ("int", "axiom a: always n' == (n + 2) / 2;"),
        ("int", "axiom a: always n' == n + 1; axiom b: always n' == 2 * n + 1;"),
        ("int", "axiom a: always n' == n + 1; axiom b: always n < 5;"),
        ("int", "axiom a: always n' == n + 1; rule r: when true do n := 1;"),
        ("int", "axiom a: always n' == k' + 1 + n; axiom b: always k' == n' - 1;"),
    ] {
        rejects(check(ty, items, &up), "breaks an axiom");
    }
    // What comes round again is not the axiom's to set.
    let m = module("module M { output n: int = 0; axiom a: always n' == n + 1; reachable r: n == 1; }");
    rejects(replay(&m, &run(&m, &[&[0], &[1]], Some(0))), "breaks an axiom");
}

#[test]
fn a_trans_gives_a_drifting_signal_its_value_only_from_signals_that_repeat() {
    let check = |items: &str, drifting: &[usize]| {
        let m = module(&format!("module M {{ output n: int = 0; var k: int; {items} reachable r: n == 1; }}"));
        let drifting = drifting.iter().map(|&at| m.signals[at].variable).collect();
        replay(&m, &Run { drifting, ..run(&m, &[&[0, 1], &[1, 1]], Some(1)) })
    };
    check("trans n' == n + k';", &[0]).unwrap();
    rejects(check("trans n' == n + k';", &[]), "not known to go on");
    rejects(check("trans n' == n + k';", &[0, 1]), "not known to go on");
    rejects(check("trans n' == n + k'; trans n' == 2 * n + 1;", &[0]), "not known to go on");
    rejects(check("trans n' == n + k' && n < 5;", &[0]), "not known to go on");
    rejects(check("trans n' == 2 * n' - 1 + n * 0;", &[0]), "not known to go on");
    rejects(check("trans n' == n + k'; axiom a: always n' == 2 * n + 1;", &[0]), "breaks an axiom");
}

/// `y` hangs on a guess, so it does not come round with the loop. From the second step on, `x' == x' + 1`.
#[test]
fn what_hangs_on_a_guess_does_not_repeat() {
    let check = |later: &str| {
        let text = format!(
            "module M {{ input g, x: int; var k, y: int = 0; rule go: when true do k := k + 1, y := x' + 1 + 0 * g';
             trans x' == (if k < 1 then 0 else {later}); reachable r: k == 1; }}"
        );
        let m = changed(&text, |m| m.guesses.push(m.signals[0].variable));
        let drifting = [1, 2].iter().map(|&at| m.signals[at].variable).collect();
        replay(&m, &Run { drifting, ..run(&m, &[&[0, 0, 0, 0], &[0, 0, 1, 1]], Some(1)) })
    };
    check("y").unwrap();
    rejects(check("y'"), "not known to go on");
}

#[test]
fn a_run_of_an_enclosure_shows_no_claim_not_even_true() {
    for is_enclosed in [false, true] {
        let m = changed("module M { input i: 0..1; }", |m| m.enclosed.push(Term::truth(is_enclosed)));
        let witness = Witness::replay(&safe(&m), &run(&m, &[&[0]], Some(0)), Term::truth(true)).unwrap();
        assert_eq!(Witness::show(&[&witness], &m, &Assertion::SomeRuns(vec![Term::truth(true)])), !is_enclosed);
    }
}
