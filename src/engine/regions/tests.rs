//! What keeps the regions few. The other tests see only the answers, which are the same without it.

use super::cases::{Cases, Goal};
use super::{Reach, machine};
use crate::elaborate::{Sources, elaborate};
use crate::engine::Obligation;
use crate::kernel::{Circuit, Sum};
use std::ops::ControlFlow;

#[test]
fn a_bound_that_hangs_on_a_location_comes_in_that_location_only_and_each_case_comes_once() {
    let (mut circuit, mut goals, mut locations) = (Circuit::default(), Vec::new(), Vec::new());
    for at in 0..3 {
        let (clock, bits) = (circuit.number(3 * at, 0, false), [1, 2].map(|bit| circuit.bit(3 * at + bit, 0)));
        let (bound, location) = (circuit.atom(&Sum::of(clock), false), circuit.and(bits));
        goals.push(Goal::Hold(circuit.or([bound, !location])));
        goals.extend(bits.map(Goal::Decide));
        locations.push(location);
    }
    let mut count = 0;
    let _ = Cases::new(&circuit, &|| false).each(goals, &mut |cases| {
        let bounded = locations.iter().filter(|&&location| cases.value(location) == Some(true)).count();
        assert_eq!(cases.bounds.len(), bounded);
        count += 1;
        ControlFlow::Continue(())
    });
    assert_eq!(count, 4 * 4 * 4);
}

/// Whether a bad step is reached, and how many regions there are.
fn explore(script: &str, forgets: bool) -> (bool, usize) {
    let module = elaborate(&mut Sources::from_text("test.proof", script)).unwrap().units.pop().unwrap().module;
    let (machine, count, _) = machine(&Obligation::new(vec![module.own_model()], module.claims[0].formula)).unwrap();
    let mut reach = Reach { accelerates: false, widens: false, ..Reach::new(&machine, count, &[]) };
    if forgets {
        reach.inactive = reach.inactive_numbers(&|| false).unwrap();
    }
    assert!(reach.run(&|| false, true));
    (!reach.bad.is_empty(), reach.regions.len())
}

#[test]
fn leaving_idle_numbers_open_saves_regions_and_changes_no_answer() {
    let (mut broken, mut saved) = (0, 0);
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let rule = |at: u32| {
            let guard = rng.choice(["true", "true", "true", "x >= 2", "y < 1", "x == y"]).unwrap();
            let effect = ["x := 0", "x := 2", "y := 0", "y := 3", "x := y", "y := 3 - x", "x := 1, y := 2"];
            let (effect, to) = (rng.choice(effect).unwrap(), if at < 4 { at + 1 } else { rng.u32(0..5) });
            format!("rule r{at}: when phase == {} && go == {} && {guard} do phase := {to}, {effect};", at % 5, at < 5)
        };
        let rules = String::from_iter((0..9).map(rule));
        let claim = rng.choice(["phase != 4", "(phase == 3 -> x < 2)", "(phase == 2 -> x <= y)"]).unwrap();
        let script = format!(
            "module M {{ input go: bool; var phase: 0..4 = 0; var x, y: real = 0; {rules} theorem t: always {claim}; }}"
        );
        let (exact, open) = (explore(&script, false), explore(&script, true));
        assert_eq!(exact.0, open.0, "{script}");
        broken += u32::from(exact.0);
        saved += u32::from(open.1 < exact.1);
    }
    assert!((10..50).contains(&broken) && saved >= 10, "{broken} are broken, and {saved} have fewer regions");
}
