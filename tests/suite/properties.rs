//! Random modules and formulas get the verdicts that brute force gives them.

use crate::program::{Folder, cases};
use crate::random::{Formula, Module};
use fastrand::Rng;

/// A script with claims about a random module and about a module that has it as a part, and their verdicts.
pub fn script(seed: u64, number: &str, method: &str) -> (String, Vec<(String, &'static str)>) {
    let rng = &mut Rng::with_seed(seed);
    let module = Module::random(rng);
    let (mut inner, mut outer, mut expected) = (String::new(), String::new(), Vec::new());
    for index in 0..6 {
        let claim = Formula::temporal(rng, 4);
        let (items, name, prefix) = if index < 4 { (&mut inner, "M", "") } else { (&mut outer, "Whole", "m.") };
        *items += &format!("  theorem t{index}: {}{method};\n", claim.text(prefix));
        expected.push((format!("{name}.t{index}"), module.verdict(&claim)));
    }
    let place = Formula::of_a_state(rng);
    inner += &format!("  reachable r: {place};\n");
    let reached = match module.verdict(&Formula::Unary("always", Box::new(Formula::Unary("!", Box::new(place))))) {
        "proved" => "refuted",
        "refuted" => "proved",
        vacuous => vacuous,
    };
    expected.push(("M.r".into(), reached));
    (format!("{}module Whole {{\n  part m = M(a = any);\n{outer}}}\n", module.text(number, &inner)), expected)
}

fn agree(seeds: std::ops::Range<u64>, number: &str, method: &str) {
    let mut seen = std::collections::BTreeSet::new();
    for seed in seeds {
        let (text, expected) = script(seed, number, method);
        let checked = Folder::with("random.proof", &text).certified("random.proof");
        for (name, status) in expected {
            assert_eq!(
                checked.status(&name),
                status,
                "seed {seed}, {name}: {}\n{text}",
                checked.claim(&name)["reason"]
            );
            seen.insert(status);
        }
    }
    assert!(seen.contains("proved") && seen.contains("refuted"));
}

#[test]
fn the_embedded_checker_agrees_with_brute_force() {
    agree(cases(250), "0..2", " by check");
}

#[test]
fn the_route_for_integers_agrees_with_brute_force() {
    agree(cases(40), "int", "");
}

#[test]
fn the_route_for_reals_agrees_with_brute_force() {
    agree(cases(20), "real", "");
}
