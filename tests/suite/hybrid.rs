//! The hybrid examples, their broken twins, and differential equations at the steps of a program.

use crate::program::{Folder, broken};
use serde_json::json;

fn examples() -> Folder {
    Folder::copy_of("examples/hybrid")
}

#[test]
fn the_tank_has_five_regions_and_two_thresholds() {
    let checked = examples().certified("tank.proof");
    assert!(checked.passes().diagnostics().is_empty());
    let regions = &checked.json["regions"]["Scenario"];
    assert_eq!((regions["sets"].as_array().unwrap().len(), &regions["complete"]), (5, &json!(true)));
    assert_eq!(regions["sets"][4], "tank.vol == 1.7 && 42 <= user.g");
    for (old, new, claim) in [
        ("pause = 11", "pause = 10.9", "OneUnitEvery21.safe"),
        ("pause = 22", "pause = 21.5", "TwoUnitsEvery42.safe"),
        ("strict = true", "strict = false", "TwoUnitsBelowOne.inevitable"),
        ("g >= 42", "g >= 43", "Scenario.five_regions"),
    ] {
        assert_eq!(
            broken("hybrid", ("tank.proof", old, new), &format!("tank.proof --only {claim}")).status(claim),
            "refuted"
        );
    }
}

#[test]
fn synthesis_finds_the_two_inequalities() {
    let checked = examples().certified("parameters.proof");
    assert_eq!(
        checked.passes().claim("B31.timing")["condition"],
        "t_drain < h_drain && 3 * h_fill + 7 * t_fill < 3 * h_max"
    );
    for (old, new) in [("h_drain > r1", "h_drain >= r1"), ("h_fill < h_max -", "h_fill <= h_max -")] {
        assert_eq!(
            broken("hybrid", ("parameters.proof", old, new), "parameters.proof").with_status("refuted"),
            ["B31.as_in_the_paper"]
        );
    }
}

#[test]
fn the_chain_closes_and_a_late_valve_breaks_it() {
    assert_eq!(examples().certified("chain.proof").passes().claims().len(), 20);
    let short = |old: &str, new: &str| {
        let folder = examples();
        folder.edit("chain.proof", "const LINES = 4;", "const LINES = 1;");
        folder.edit("chain.proof", old, new);
        folder.json("check chain.proof")
    };
    let late = short("Timer(from = 20, to = 32", "Timer(from = 27, to = 39");
    assert_eq!(late.with_status("unproved"), ["Line.step15", "Chain.b31_in_bounds"]);
    // With a plain implication, each step holds and the circle proves nothing.
    let plain = short("!halted +> b11del_6.ok", "always (historically !halted -> b11del_6.ok)");
    assert_eq!(plain.with_status("unproved"), ["Chain.b31_in_bounds"]);
}

#[test]
fn one_tank_is_safe_under_openplc_with_its_guard_and_not_otherwise() {
    let checked = examples().certified("one-tank.proof");
    assert_eq!(
        checked.passes().claim("OneTank.safe")["assumptions"],
        json!(["rests_in_off1", "drains_in_on1", "first"])
    );
    assert_eq!(
        examples().json("check one-tank-faults.proof").with_status("refuted"),
        ["Late.safe", "LateInFull.safe", "Unguarded.safe"]
    );
}

#[test]
fn where_no_equation_applies_the_level_is_free() {
    let checked = broken(
        "hybrid",
        ("one-tank.proof", "on1 when pump flow", "on1 when pump && h1 >= 30 flow"),
        "one-tank.proof --only OneTank.safe",
    );
    assert_eq!(checked.status("OneTank.safe"), "refuted");
}

#[test]
fn each_strategy_refutes_the_two_tanks_in_its_own_order() {
    let orders = [
        ("by_ode", false, ["ode1_in_off1", "ode1_in_off2"]),
        ("by_step", false, ["ode1_in_off1", "ode3_in_off1"]),
        ("most_visited", true, ["ode1_in_off1", "ode1_in_off2"]),
    ];
    for (strategy, full, first) in orders {
        let settings = format!("strategy = {strategy}, full_step = {full}");
        let checked = broken(
            "hybrid",
            ("two-tanks.proof", "strategy = most_visited, full_step = true", &settings),
            "two-tanks.proof",
        );
        let rounds = checked.claim("TwoTanks.safe")["refinement"].as_array().unwrap();
        assert_eq!(checked.status("TwoTanks.safe"), "refuted");
        assert_eq!(rounds.len(), if full { 4 } else { 8 }, "{rounds:?}");
        assert!(full || [&rounds[0][0], &rounds[1][0]] == first, "{rounds:?}");
    }
}

#[test]
fn an_enclosure_proves_and_never_refutes() {
    let folder = examples();
    let checked = folder.certified("thermostat.proof");
    assert!(checked.passes().claim("Thermostat.in_band")["assumptions"].to_string().contains("_by_4"));
    folder.edit("thermostat.proof", "heat <= 65.65", "heat <= 65.5");
    let checked = folder.json("check thermostat.proof --timeout 20");
    assert!(checked.code == 3 && checked.claim("Thermostat.in_band")["reason"].to_string().contains("enclosure"));
}
