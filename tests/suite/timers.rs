//! Requirements in seconds, and the hints for a PLC programmer's spelling.

use crate::program::{Folder, cases, check};
use fastrand::Rng;

pub const BURNER: &str = "PROGRAM Burner
VAR_INPUT flame, start, lamp_test : BOOL; END_VAR
VAR_OUTPUT gas, lamp : BOOL; END_VAR
VAR lost : TON; END_VAR
lost(IN := NOT flame, PT := T#1h);
gas := start AND NOT lost.Q;
lamp := lamp_test;
END_PROGRAM";

fn as_named(program: &str, script: &str) {
    let folder = Folder::with("p.st", program);
    folder.write("p.proof", script);
    folder.certified("p.proof").is_as_named();
}

#[test]
fn an_hour_in_scans_of_a_millisecond_is_decided_to_the_scan() {
    as_named(
        BURNER,
        r#"module Burner = plc("p.st", cycle = T#1ms) {
          theorem proved_trips: always (held_for(!flame, T#1h) -> !gas);
          theorem proved_as_the_timer: after_every_scan(held_for(!flame, t#60M) <-> lost.Q);
          theorem refuted_sooner: always (held_for(!flame, T#59m59s999ms) -> !gas);
          theorem proved_in_time: within(T#1h, !flame, flame || !gas);
          theorem refuted_in_time: within(3599.999, !flame, flame || !gas);
          theorem proved_from_the_edge: within(T#1h, !flame && prev flame, flame || !gas);
          reachable proved_burns: held_for(gas, T#2h);
        }
        module Plant {
          input lit: bool;
          part burner = Burner(flame = lit, start = true, lamp_test = false);
          theorem proved_by_the_same: always (held_for(!lit, T#1h) -> !burner.gas) using burner.proved_trips;
          theorem proved_by_a_shorter: always (held_for(!lit, T#2h) -> !burner.gas) using burner.proved_trips;
          theorem unproved_by_a_longer: always (held_for(!lit, T#1s) -> !burner.gas) using burner.proved_trips;
        }"#,
    );
}

#[test]
fn scans_of_varying_length_are_timed() {
    as_named(
        &BURNER.replace("T#1h", "T#3s"),
        r#"module Jitter = plc("p.st", min_cycle = 0.005, max_cycle = 0.02) {
          theorem proved_trips: always (held_for(!flame, T#3s) -> !gas);
          theorem refuted_sooner: always (held_for(!flame, T#2.9s) -> !gas);
          theorem proved_in_time: within(T#3.02s, !flame, flame || !gas);
          theorem refuted_in_time: within(T#3s, !flame, flame || !gas);
        }
        module Unbounded = plc("p.st") {
          theorem proved_trips: always (held_for(!flame, T#3s) -> !gas);
          theorem refuted_in_time: within(T#1h, !flame, flame || !gas);
        }"#,
    );
}

#[test]
fn one_timer_among_many_is_followed() {
    let each = |form: &str, sign: &str| Vec::from_iter((2..10).map(|at| form.replace('N', &at.to_string()))).join(sign);
    let program = format!(
        "PROGRAM P VAR_INPUT {}, run, reset : BOOL; END_VAR VAR_OUTPUT motor, trip : BOOL; END_VAR VAR {} : TON; END_VAR
        {} trip := {} OR (trip AND NOT reset); motor := run AND NOT trip; END_PROGRAM",
        each("fN", ", "),
        each("tN", ", "),
        each("tN(in := fN, PT := T#Ns);", " "),
        each("tN.Q", " OR ")
    );
    let claims = "theorem proved_trips: always (held_for(f5, 5) -> !motor); theorem refuted_sooner: always (held_for(f5, 4.99) -> !motor);";
    as_named(&program, &format!("module M = plc(\"p.st\", cycle = 0.01) {{ {claims} }}"));
}

/// The level is at 8 or more from 8 s to 11 s, and back at 6 at 12 s.
#[test]
fn a_condition_that_turns_in_the_middle_of_a_delay_is_timed_exactly() {
    let script = "automaton Tank {
      output level: real = 0;
      location up { flow level: 1; invariant level <= 10; when level >= 10 goto down; }
      location down { flow level: -2; invariant level >= 0; when level <= 0 goto up; }
      theorem proved_high: always !held_for(level >= 8, 3.1);
      theorem refuted_high: always !held_for(level >= 8, 3);
      theorem proved_back: within(T#4s, level >= 8, level <= 6);
      theorem refuted_back: within(T#3.9s, level >= 8, level <= 6);
      theorem refuted_from_above: within(T#3.9s, level > 8, level < 6);
      theorem proved_falls: always (held_for(location == down, 4) <-> location == down && level <= 2);
      reachable refuted_by_a_leap: held_for(level >= 9 || level <= 1, 2);
    }";
    check(script).is_as_named();
    // This is true of the tank, but not of a run that leaps from 0 to 9.5. Such a run must not refute it.
    let checked = check(&script.replace(
        "theorem proved_high",
        "theorem leap: always (level >= 9 -> held_for(level >= 8, 1)); theorem proved_high",
    ));
    assert_ne!(checked.status("Tank.leap"), "refuted");
}

#[test]
fn a_label_lasts_no_time_even_where_a_part_takes_it_for_a_condition() {
    let script = "automaton Clock { var t: real = 0; send tick; location only { flow t: 1; invariant t <= 2; when t >= 2 send tick do t := 0 goto only; } }
        automaton Ear { receive tick; location only {} reachable proved_alone: held_for(tick, 1); }
        module Both {
          part clock = Clock();
          part ear = Ear(tick = clock.tick);
          reachable refuted_long: held_for(clock.tick, 1);
          theorem proved_often: within(2, true, clock.tick);
          theorem refuted_oftener: within(1.9, true, clock.tick);
        }";
    let folder = Folder::with("m.proof", script);
    folder.certified("m.proof").is_as_named();
    assert!(!folder.run("check m.proof --suggest").out.contains("#timer"));
    let exported = folder.run("export m.proof --to uppaal");
    assert!(
        exported.code == 0 && exported.err.contains("proved_often") && !exported.out.contains("timer"),
        "{}",
        exported.err
    );
}

#[test]
fn on_a_shared_clock_only_the_scans_count_as_scans() {
    as_named(
        "PROGRAM Guard VAR_INPUT high : BOOL; END_VAR VAR_OUTPUT pump : BOOL; END_VAR pump := NOT high; END_PROGRAM",
        r#"module Guard = plc("p.st", min_cycle = 0.1, max_cycle = 0.5) {}
        automaton Tank { input pump: bool; output level: real = 0; location only { flow level: if pump then 1 else 0; } }
        module Plant {
          part tank = Tank(pump = guard.pump);
          part guard = Guard(high = tank.level >= 1);
          theorem proved_after_a_scan: after_every_scan(tank.level >= 1 -> !guard.pump);
          theorem refuted_between_scans: next always (tank.level >= 1 -> !guard.pump);
          theorem proved_in_time: within(T#500ms, tank.level >= 1, !guard.pump);
          theorem refuted_in_time: within(T#400ms, tank.level >= 1, !guard.pump);
        }"#,
    );
}

/// With scans of a second, a time is a count, and both can be written out with `prev` and `next`.
#[test]
fn the_timers_agree_with_their_definitions_written_out() {
    const CONDITIONS: [&str; 8] =
        ["a", "!b", "a || b", "q", "a && prev b", "once (a && b)", "a since b", "historically (a || q)"];
    let program = "PROGRAM P VAR_INPUT a, b : BOOL; END_VAR VAR_OUTPUT q : BOOL; END_VAR q := a AND NOT q; END_PROGRAM";
    for seed in cases(6) {
        let mut rng = Rng::with_seed(seed);
        let ([p, r], n) = ([(); 2].map(|()| CONDITIONS[rng.usize(..CONDITIONS.len())]), rng.usize(0..3));
        let held = |n: usize| format!("all(ago(k, prev true && ({p})) for k in 0..{n})");
        let late = |n: usize| format!("(ago({}, prev true && ({p})) && all(ago(k, !({r})) for k in 1..{0}))", n + 1);
        let script = format!(
            "module M = plc(\"p.st\", cycle = 1) {{
              theorem proved_held: always (held_for({p}, {n}) <-> {}) using model;
              theorem proved_held_between_scans: always (held_for({p}, {n}.5) <-> {}) using model;
              theorem proved_not_early: within({n}, {p}, {r}) -> always !{} using model;
              theorem proved_not_late: (always !{2}) -> within({n}, {p}, {r}) using model;
            }}",
            held(n),
            held(n + 1),
            late(n)
        );
        as_named(program, &script);
    }
}

#[test]
fn what_cannot_be_timed_is_an_error_with_a_reason() {
    let folder = Folder::with("p.st", BURNER.replace("lamp := lamp_test;", ""));
    folder.write("chart.st", "PROGRAM C INITIAL_STEP Fill: END_STEP END_PROGRAM");
    let program = |claim: &str| format!("module M = plc(\"p.st\") {{ theorem t: {claim}; }}");
    let faults = [
        ("module M { input a: bool; theorem t: always held_for(a, 1); }".into(), "no time passes"),
        (
            "automaton M { input a: bool; location l {} theorem t: within(1, a, held_for(a, 1)); }".into(),
            "in dense time",
        ),
        ("law l(p): held_for(p, 1) -> p;".into(), "cannot speak of seconds"),
        (program("always held_for(eventually gas, 1)"), "not of the future"),
        (program("always held_for(gas, lost.ET)"), "a constant or a `param`"),
        (program("always held_for(gas, -1)"), "cannot be negative"),
        (program("within(gas, flame)"), "write `within(time, trigger, response)`"),
        (program("always held_for(gas, T#3x)"), "the units of a time"),
        (program("always held_for(gas, T#3)"), "as in `T#3s`"),
        (program("always (gas AND flame)"), "write `&&`"),
        (program("always (gas Or flame)"), "write `||`"),
        (program("always (NOT gas)"), "write `!`"),
        (program("always (NOT(gas))"), "write `!`"),
        (program("always (gas <> flame)"), "write `!=`"),
        (program("always (gas == TRUE)"), "write `true`"),
        (program("ALWAYS gas"), "write `always`"),
        ("module M = plc(\"chart.st\") { theorem t: always Fill; }".into(), "write `Fill.X`"),
    ];
    for (script, said) in faults {
        folder.write("p.proof", &script);
        let output = folder.run("check p.proof");
        assert!(output.code == 2 && output.out.contains(said), "{script}\n{}", output.out);
    }
}

#[test]
fn the_new_words_give_way_to_those_of_a_script() {
    let folder = Folder::with("far.proof", "def within(a, b) = a && b; type Mode = {held_for, at_start};");
    folder.write("near.proof", "import \"far.proof\";");
    let script = "import \"std/patterns\"; import \"near.proof\";
        module M { input after_every_scan, T: bool; input m: Mode; theorem t: always (within(T, m == held_for) -> T); }";
    folder.write("m.proof", script);
    folder.certified("m.proof").passes();
}
