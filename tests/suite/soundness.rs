//! Scripts whose claims would be empty, or about something else, if names, clocks or wires were taken carelessly.

use crate::program::{Folder, check};

#[test]
fn a_built_in_type_cannot_be_declared_even_in_an_import() {
    for name in ["int", "bool", "real"] {
        let folder = Folder::with("types.proof", format!("type {name} = 0..1;"));
        folder.write("m.proof", "import \"types.proof\"; module M { input n: int; theorem t: n <= 1; }");
        let checked = folder.json("check m.proof");
        assert_eq!((checked.code, checked.codes()), (2, vec!["duplicate"]));
    }
}

#[test]
fn a_def_may_differ_from_a_name_of_a_program_in_case_alone() {
    let folder = Folder::with("p.st", "PROGRAM P VAR_OUTPUT Running : BOOL; END_VAR Running := TRUE; END_PROGRAM");
    for (name, code) in [("running", 0), ("Running", 2)] {
        folder.write("m.proof", format!("module M = plc(\"p.st\") {{ def {name} = true; theorem t: {name}; }}"));
        assert_eq!(folder.json("check m.proof").code, code);
    }
}

const DELAY: &str = "PROGRAM Delay VAR_INPUT start : BOOL; END_VAR VAR_OUTPUT done : BOOL; END_VAR VAR t : TON; END_VAR
    t(IN := start, PT := T#1s); done := t.Q; END_PROGRAM";

#[test]
fn the_parts_of_a_program_keep_its_time() {
    let folder = Folder::with("delay.st", DELAY);
    folder.write(
        "m.proof",
        "automaton Clock { output t: real = 0; location on { flow t: 1; } }
         module Dense = plc(\"delay.st\", cycle = 0.5) { part clock = Clock();
           theorem proved_late: always (done -> clock.t >= 1); reachable proved_done: done; }
         module Inner = plc(\"delay.st\", min_cycle = 0.5, max_cycle = 1) {}
         module Scans = plc(\"delay.st\", min_cycle = 0.5, max_cycle = 1) { part inner = Inner(start = true);
           theorem proved_together: always plc.cycle == inner.plc.cycle; }",
    );
    folder.certified("m.proof").is_as_named();
}

#[test]
fn no_run_leaps_over_what_a_wire_makes_of_an_invariant_or_a_rate() {
    let guards = [
        ("real", "invariant i >= 1;", "abs(cart.x - 5)"),
        ("real", "invariant i <= 0;", "if 4 < cart.x && cart.x < 6 then 1 else 0"),
        ("bool", "invariant i;", "cart.x <= 4"),
        ("0..1", "invariant i == 0;", "count(cart.x > 4 && cart.x < 6)"),
        ("bool", "flow wear: if i then 1 else 0;", "4 < cart.x && cart.x < 6"),
    ];
    for (ty, line, wire) in guards {
        let checked = check(&format!(
            "automaton Cart {{ output x: real = 0; receive halt; location rolls {{ flow x: 1; on halt goto off; }} location off {{}} }}
             automaton Guard {{ input i: {ty}; output wear: real = 0; send halt;
               location clear {{ {line} send halt goto done; }} location done {{}} }}
             module Track {{ part cart = Cart(halt = guard.halt); part guard = Guard(i = {wire});
               reachable passes: cart.x >= 6 && guard.wear == 0; reachable moves: cart.x == 3; }}"
        ));
        assert_ne!(checked.status("Track.passes"), "proved", "{wire}");
        assert_eq!(checked.status("Track.moves"), "proved", "{wire}");
    }
}

#[test]
fn ef_needs_a_run_from_each_first_state_that_the_past_can_tell() {
    for axiom in [
        "next (prev jam -> always !run)",
        "next next (historically jam -> always !run) && next always jam",
        "next always (once jam -> !run)",
    ] {
        let checked = check(&format!(
            "module M {{ input jam, run: bool; var done, late: bool = false;
             rule finish: when true do late := true, done := late && run'; axiom stuck: {axiom}; ctl t: EF done; }}"
        ));
        assert!(["refuted", "unknown"].contains(&checked.status("M.t")), "{axiom}");
    }
}

#[test]
fn a_promise_is_proved_only_beside_a_run_on_which_time_diverges() {
    let tank = |rate: &str, more: &str| {
        check(&format!(
            "automaton Tank {{ output level: real = 0; location filling {{ flow level: {rate}; }} {more}
             theorem promise: eventually level >= 1; theorem safe: always level >= 0; }}"
        ))
    };
    for rate in ["1", "1..2"] {
        assert_eq!(tank(rate, "").passes().claim("Tank.promise")["consistency"], "shown-by-a-run");
    }
    for stop in ["axiom a: always level <= 10;", "axiom a: eventually always level' == level;"] {
        let checked = tank("1", stop);
        assert_eq!((checked.status("Tank.promise"), checked.codes()), ("vacuous", vec!["time-stops"]), "{stop}");
        assert_eq!(checked.claim("Tank.safe")["consistency"], "not-shown");
    }
}

#[test]
fn a_clock_may_run_on_while_the_rest_goes_round() {
    check(
        "automaton Once { output g: real = 0; location early { flow g: 1; invariant g <= 2; when g >= 2 goto late; }
           location late { flow g: 1; } }
         automaton Tick { output t: real = 0; location on { flow t: 1; invariant t <= 1; when t >= 1 do t := 0 goto on; } }
         module M { part first = Once(); part tick = Tick(); theorem t: eventually first.location == late; }",
    )
    .passes();
}

#[test]
fn a_plant_that_settles_late_has_such_a_run_too() {
    let folder = Folder::copy_of("examples/hybrid");
    folder.edit(
        "tank.proof",
        "module Scenario {",
        "module Scenario { theorem ends: eventually user.location != before;",
    );
    folder.certified("tank.proof --only Scenario.ends").passes();
}

#[test]
fn the_run_of_a_claim_shows_consistency() {
    let checked = check(
        "module M { input pulse: bool; output total: int = 0; rule add: when pulse do total := total + 1;
         axiom flows: always eventually pulse; theorem refuted: always total < 3; theorem proved: always total >= 0; }",
    );
    assert_eq!(
        (checked.is_as_named().codes(), &checked.claim("M.proved")["consistency"]),
        (vec!["constrains-input"], &"shown-by-a-run".into())
    );
}

#[test]
fn forbidden_inputs_are_found_whatever_the_type_and_the_length_of_the_row() {
    for (ty, tanks) in [("0..9", 1), ("0..1000000", 1), ("int", 1), ("real", 1), ("int", 60)] {
        let checked = check(&format!(
            "module Tank {{ input fill: bool; output level: {ty} = 0;
               axiom flow: always level' == level + count(fill); axiom room: always (fill -> level < 5); }}
             module Row {{ input buttons: array 1..{tanks} of bool; var open: array 1..{tanks} of bool = false;
               rule scan: when true do open := buttons; part tank[j in 1..{tanks}] = Tank(fill = open[j]);
               theorem t: tank[1].level == 0; }}"
        ));
        assert!(checked.codes().contains(&"constrains-input"), "{ty}, {tanks}: {:?}", checked.codes());
    }
    for (users, starved, codes) in [(3, 2, 1), (30, 29, 1), (3, 0, 0)] {
        let checked = check(&format!(
            "module Arbiter {{ input asks: array 1..{users} of bool; output user: 0..{users} = 0; var turn: 1..{users};
             rule give: when true do user := if asks'[turn] && turn != {starved} then turn else 0, turn := any;
             axiom fair: all((always eventually asks[j]) -> always eventually user == j for j in 1..{users});
             theorem t: user == 0; }}"
        ));
        assert_eq!(checked.codes(), ["constrains-input"][..codes], "{users}");
    }
}

#[test]
fn forbidden_inputs_are_found_far_down_a_row() {
    let checked = check(
        "module Sensor { input hot: bool; output alarm: bool; axiom sees: always (hot -> alarm); }
         module Cell { input hot, mute: bool; part sensor = Sensor(hot = hot);
           part horn = Horn(mute = mute, alarm = sensor.alarm); }
         module Horn { input mute, alarm: bool; output on: bool; axiom sounds: always (alarm -> on); }
         module Row { input hot: array 1..40 of bool; part cell[j in 1..40] = Cell(hot = hot[j], mute = false);
           axiom quiet: always !cell[37].horn.on; theorem t: always !hot[37]; }",
    );
    assert_eq!(checked.codes(), ["constrains-input"]);
}

#[test]
fn a_search_that_gives_up_says_so() {
    let checked = Folder::with(
        "m.proof",
        "module Tank { input fill: bool; output level: int = 0; axiom flow: always level' >= level + count(fill);
         axiom room: always level < 1000000; theorem t: always level >= 0; }",
    )
    .json("check m.proof --timeout 2");
    assert!(
        checked.codes().iter().any(|code| ["health-unknown", "constrains-input"].contains(code)),
        "{:?}",
        checked.codes()
    );
}
