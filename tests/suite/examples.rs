//! The examples prove what the book says, and their broken twins do not.

use crate::program::{Folder, broken, in_project};

#[test]
fn b11_is_proved_from_its_physics_alone() {
    let checked = Folder::copy_of("examples/b11").certified("b11.proof");
    assert!(checked.passes().diagnostics().is_empty());
    for (claim, axiom) in [("B11.no_overflow", "tank.not_over"), ("B11.no_underflow", "tank.not_under")] {
        let assumptions = checked.claim(claim)["assumptions"].as_array().unwrap();
        assert!(assumptions.contains(&axiom.into()));
        let is_hardware = |name: &str| ["tank.", "pump.", "valve[", "pipe."].iter().any(|part| name.starts_with(part));
        assert!(assumptions.iter().all(|name| is_hardware(name.as_str().unwrap())));
    }
}

#[test]
fn b11_fails_if_a_program_ignores_the_counter() {
    let checked =
        broken("b11", ("software.proof", "when lock && granted && c < 2", "when lock && granted"), "b11.proof");
    assert_eq!(checked.with_status("refuted"), ["Delivery.spares", "Delivery.brings"]);
    assert_eq!(checked.status("B11.no_overflow"), "unproved");
    let checked = broken("b11", ("software.proof", "asking && granted && c > 0", "asking && granted"), "b11.proof");
    assert_eq!(checked.with_status("refuted"), ["Production.spares", "Production.takes"]);
    assert_eq!(checked.status("B11.no_underflow"), "unproved");
}

#[test]
fn the_misprint_in_formula_5_6_is_caught() {
    let checked = broken("b11", ("hardware.proof", "next drain && level != 0", "next fill && level != 0"), "b11.proof");
    assert_eq!(checked.status("B11.no_underflow"), "unproved");
    assert_eq!(checked.status("B11.level_falls"), "unproved");
}

#[test]
fn the_laws_and_contracts_of_every_theory_are_proved() {
    for theory in ["ltl", "contracts"] {
        let checked = Folder::copy_of("theories").certified(&format!("{theory}.proof"));
        let laws = std::fs::read_to_string(in_project(&format!("theories/{theory}.proof"))).unwrap();
        assert_eq!(checked.passes().claims().len(), laws.matches("\nlaw ").count());
    }
    let folder = Folder::copy_of("theories");
    let parts = "part tank = Tank(cap = 3, first = 1, fill = any, drain = any); part pipe = Pipe(branches = 3, branch = any);
        part counter = Counter(cap = 3, first = 1, add = any, sub = any); part lock = Semaphore(users = 3, asks = any);";
    folder.write("plant.proof", format!("{}module All {{ {parts} }}", folder.text("plant.proof")));
    assert_eq!(folder.certified("plant.proof").passes().claims().len(), 9);
    let parts = "part tank = Tank(cap = 3, first = 1, fill = false, drain = false); part pipe = Pipe(branches = 2, branch = [true, false]);";
    folder.write("parts.proof", format!("{}module All {{ {parts} }}", folder.text("parts.proof")));
    assert_eq!(folder.certified("parts.proof").passes().claims().len(), 5);
    folder.edit("ltl.proof", "next !p <-> !next p", "prev !p <-> !prev p");
    assert_eq!(folder.json("check ltl.proof").with_status("refuted"), ["next_not"]);
}

#[test]
fn the_patterns_mean_what_their_names_say() {
    let script = "import \"std/patterns\";
    module Clock {
      output t: 0..5 = 0;
      rule tick: when true do t := (t + 1) mod 6;
      theorem proved_never: never(t > 5);                     theorem refuted_never: never(t == 5);
      theorem proved_after: only_after(t == 3, t == 2);       theorem refuted_after: only_after(t == 2, t == 3);
      theorem proved_when: only_when(t == 3, t == 2);         theorem refuted_when: only_when(t == 3, t == 1);
      theorem proved_soon: responds_within(t == 1, t == 4, 3); theorem refuted_soon: responds_within(t == 1, t == 4, 2);
      theorem proved_between: holds_between(t in {1, 2}, t == 1, t == 3);
      theorem refuted_between: holds_between(t == 1, t == 1, t == 3);
    }";
    crate::program::check(script).is_as_named();
}

const OF_THE_PLANT: &str =
    "no_overflow no_underflow mixer_never_dry colour_before_white mixing_during_reaction drained_when_finished
    pure_contents one_destination inlet_outlet_apart complete_batches keeps_producing makes_blue makes_green";

#[test]
fn the_batch_plant_is_proved_of_its_code_from_physics_sensors_and_demand() {
    let checked = Folder::copy_of_all("examples/batch-plant").certified("plant.proof");
    assert!(checked.passes().diagnostics().is_empty(), "{:?}", checked.codes());
    for name in OF_THE_PLANT.split_whitespace().chain(["exactly_one_batch"]) {
        let assumed = checked.claim(&format!("Plant.{name}"))["assumptions"].as_array().unwrap();
        let is_outside = |name: &str| name.ends_with(".sensor.accurate") || name.starts_with("demand[");
        assert!(assumed.iter().all(|own| is_outside(own.as_str().unwrap())), "{name}: {assumed:?}");
    }
}

#[test]
fn a_fault_in_the_batch_plant_fails_where_it_is() {
    let faults = [
        ("plc/transfer.st", "ELSIF go AND NOT store.taken", "ELSIF go", "Production.uses_white", "refuted"),
        ("plc/production.st", "level >= 2020.0", "level >= 2120.0", "Production.recipe", "refuted"),
        ("plc/production.st", "TakeWhite(N); mixer(N);", "TakeWhite(N);", "Production.recipe", "refuted"),
        ("plc/delivery.st", "store.batches < 2", "store.batches < 3", "Delivery.delivers", "refuted"),
        ("plc/control.st", "colour := B11", "colour := B12", "Control.shares_B11", "unproved"),
        ("plant.proof", "supply = [yellow, red,", "supply = [red, yellow,", "Plant.pure_contents", "unproved"),
        ("protocol.proof", "OVERSHOOT = ERROR + FAST", "OVERSHOOT = ERROR + SLOW", "Station.safe", "unproved"),
    ];
    for (file, old, new, claim, status) in faults {
        let folder = Folder::copy_of_all("examples/batch-plant");
        folder.edit(file, old, new);
        let script = if claim.starts_with("Station") {
            "station"
        } else if claim.starts_with("Plant") {
            "plant"
        } else {
            "control"
        };
        assert_eq!(folder.json(&format!("check {script}.proof --only {claim}")).status(claim), status, "{new}");
    }
}

/// The semaphore is tested in a transition, and set in the step that follows.
#[test]
fn a_semaphore_that_is_set_a_scan_after_its_test_is_refuted() {
    let folder = Folder::copy_of_all("examples/batch-plant");
    folder.edit("plc/production.st", "TO Claiming := ordered;", "TO Claiming := ordered AND NOT reactor;");
    folder.edit("plc/production.st", "IF NOT has_reactor AND NOT reactor THEN", "IF NOT has_reactor THEN");
    assert_eq!(folder.json("check programs.proof --only Production.claims").status("Production.claims"), "refuted");
}

#[test]
fn the_whole_plant_is_proved() {
    let checked = Folder::copy_of("examples/multi-product").certified("plant.proof");
    assert!(checked.passes().diagnostics().is_empty());
    OF_THE_PLANT.split_whitespace().for_each(|name| assert_eq!(checked.status(&format!("Plant.{name}")), "proved"));
}

#[test]
fn a_fault_in_a_program_of_the_plant_fails_at_that_program() {
    let faults = [
        // A skipped lock, a counter that is not read, a wrong valve, a missed counter update, and a mixer that starts early or not at all.
        ("production.proof", "lock_white && has_white\n", "lock_white\n", "Production.keeps_order"),
        ("production.proof", "needs_white && white_batches > 0;", "needs_white;", "Production.keeps_order"),
        ("production.proof", "step == claiming && has_reactor", "step == claiming", "Production.owns_reactor"),
        ("production.proof", "do take_white := true,", "do take_colour := true,", "Production.follows_recipe"),
        ("production.proof", "used_colour := true, ", "", "Production.keeps_order"),
        (
            "production.proof",
            "do needs_colour := true,",
            "do start_mixer := true, needs_colour := true,",
            "Production.mixes",
        ),
        ("production.proof", "do start_mixer := true, ", "do ", "Production.mixes"),
        ("production.proof", "needs_product := false, ", "", "Production.is_prompt"),
        ("transfer.proof", "when lock && granted do", "when lock do", "Transfer(least=0,most=1).keeps_order"),
    ];
    for (file, old, new, theorem) in faults {
        let only = format!("plant.proof --only {theorem} --only Plant.no_overflow --only Plant.prompt_users");
        let checked = broken("multi-product", (file, old, new), &only);
        let (refuted, program) = (checked.with_status("refuted"), theorem.split(['.', '(']).next().unwrap());
        assert!(
            refuted.contains(&theorem) && refuted.iter().all(|name| name.starts_with(program)),
            "{new}: {refuted:?}"
        );
        assert!(checked.with_status("unproved").iter().any(|name| name.starts_with("Plant.")));
    }
}

#[test]
fn the_reactor_opens_v2_and_v4_together_until_it_is_repaired() {
    let folder = Folder::copy_of("examples/sfc-reactor");
    let checked = folder.certified("reactor.proof");
    assert_eq!(checked.with_status("refuted"), ["Reactor.tank2_apart"]);
    assert!(["V2", "V4"].iter().all(|valve| checked.values("Reactor.tank2_apart", valve).last().unwrap() == true));
    folder.edit("reactor.st", "TO AddB := empty1;", "TO AddB := empty1 AND full2 AND NOT Fill2.X;");
    folder.certified("reactor.proof").passes();
    folder.certified("reactor.st").passes();
    // The join waits for a step that has just been left.
    folder.edit("reactor.st", "Done3) TO Idle := TRUE;", "Done3) TO Idle := Produce.X;");
    assert_eq!(
        folder.json("check reactor.proof").with_status("refuted"),
        ["Reactor.no_deadlock", "Reactor.steps_recur"]
    );
}

#[test]
fn the_evaporator_is_safe_unless_it_does_not_cool_or_answers_a_fault_late() {
    assert!(
        Folder::copy_of("examples/timed-evaporator").certified("evaporator.proof").passes().diagnostics().is_empty()
    );
    let faults = [
        ("H1(N); V4(N);", "H1(N);", "Evaporator.no_overpressure"),
        ("TO Fill := Watch.X;", "TO Fill := Dump.X AND Repair.X;", "Control.no_deadlock"),
        ("NoCooling.T >= T#100s", "NoCooling.T >= T#160s", "Evaporator.no_overpressure"),
        (
            "NOT concentrated AND heater_fault;",
            "NOT concentrated AND heater_fault AND Evaporate.T >= T#700s;",
            "Evaporator.no_crystallising",
        ),
    ];
    for (old, new, theorem) in faults {
        let checked =
            broken("timed-evaporator", ("evaporator.st", old, new), &format!("evaporator.proof --only {theorem}"));
        assert_eq!(checked.with_status("refuted"), [theorem]);
    }
}

#[test]
fn the_evaporation_plant_has_the_two_faults_of_the_thesis() {
    let folder = Folder::copy_of("examples/evaporation");
    let checked = folder.certified("plant.proof");
    assert_eq!(checked.with_status("refuted"), ["B5.valves_closed", "SP1.inlet_outlet_apart"]);
    assert_eq!(checked.with_status("proved").len() + 2, checked.claims().len());
    let last = |claim: &str, signal: &str| checked.values(claim, signal).pop().unwrap();
    assert!(
        last("B5.valves_closed", "program.state") == "q6"
            && last("B5.valves_closed", "plant.valve[13].is_open") == true
    );
    assert!(
        [9, 10].iter().all(|valve| last("SP1.inlet_outlet_apart", &format!("plant.valve[{valve}].is_open")) == true)
    );
    assert_eq!(
        checked.claim("B5.condenser_cooled")["modules"],
        serde_json::json!(["program", "plant.valve[13]", "plant.heater"])
    );
    folder.certified("repaired.proof").passes();
}

#[test]
fn b3k_overflows_if_the_operator_adds_over_two_kilograms_after_the_signal() {
    let checked = Folder::copy_of("examples/evaporation").certified("salt.proof");
    assert_eq!(checked.passes().claim("B3K.no_overflow")["condition"], "extra <= 2");
    let unwatched = broken("evaporation", ("salt.proof", "mended = true", "mended = false"), "salt.proof");
    assert_eq!(unwatched.with_status("refuted"), ["MendedB3K.no_overflow"]);
}

#[test]
fn three_cooling_units_run_at_once_if_the_programs_do() {
    let checked = broken(
        "evaporation",
        ("programs.proof", "when done[chosen] goto", "goto"),
        "repaired.proof --only Plant.cooling",
    );
    assert_eq!(checked.status("Plant.cooling"), "refuted");
}

#[test]
fn the_starter_overflows_if_its_feeder_is_careless() {
    let checked = broken("starter", ("plant.proof", "when level < CAPACITY", "when level <= CAPACITY"), "plant.proof");
    assert_eq!(checked.with_status("refuted"), ["Feeder.careful"]);
}

#[test]
fn the_plant_is_not_pure_if_yellow_and_red_are_swapped() {
    for (old, new) in [
        ("supply = [yellow, red, white]", "supply = [red, yellow, white]"),
        ("[yellow, red, white];\n  def label = [yellow, red,", "[red, yellow, white];\n  def label = [red, yellow,"),
    ] {
        let checked = broken("multi-product", ("plant.proof", old, new), "plant.proof --only Plant.pure_contents");
        assert_eq!(checked.status("Plant.pure_contents"), "unproved");
    }
}

#[test]
fn a_store_that_lets_a_user_fill_a_full_tank_fails_at_that_tank() {
    let careless = ("store.proof", "batches < cap else", "true else");
    let checked = broken("multi-product", careless, "plant.proof --only Plant.no_overflow");
    assert!(checked.with_status("unproved").iter().any(|name| name.ends_with(".tank.room")));
    assert_eq!(checked.status("Plant.no_overflow"), "unproved");
}

#[test]
fn the_steam_boiler_is_safe_and_starts_whatever_fails() {
    let checked = Folder::copy_of("examples/steam-boiler").certified("boiler.proof");
    assert!(checked.passes().diagnostics().is_empty(), "{:?}", checked.codes());
    assert_eq!(checked.claim("Plant.boiler.covered")["assumptions"], serde_json::json!([]));
    let faults = [
        ("software.proof", "most + water - steam' + STEAM_ERROR", "most + water - steam'", "Plant.boiler.covered"),
        (
            "software.proof",
            "when heating && !in_danger' && !blind'",
            "when heating && !in_danger'",
            "Controller.careful",
        ),
        ("software.proof", "if least' < LOW then 2 else 0", "0", "Plant.start_ends"),
        (
            "software.proof",
            "when mode == starting && fit_to_start' && in_band'",
            "when !heating && fit_to_start' && in_band'",
            "Controller.modes",
        ),
    ];
    for (file, old, new, claim) in faults {
        let checked = broken("steam-boiler", (file, old, new), &format!("boiler.proof --only {claim}"));
        assert!(["refuted", "unproved"].contains(&checked.status(claim)), "{new}");
    }
}
