//! What takes a particular search: networks in time, programs beside tanks, and runs that are long or never repeat.

use crate::program::{Folder, check, in_project};

/// Fischer's protocol. It works if a process `waits` longer than any write takes, and `writes` when it must.
pub fn mutual_exclusion(count: usize, waits: &str, writes: &str) -> String {
    let script = std::fs::read_to_string(in_project("bench/fischer.proof")).unwrap();
    script
        .replace("N = 8", &format!("N = {count}"))
        .replace("t > 10", waits)
        .replace("send claim do", &format!("{writes} send claim do"))
}

#[test]
fn eight_timed_processes_are_proved_apart_and_free_of_timelock() {
    assert_eq!(check(&mutual_exclusion(8, "t > 10", "")).passes().codes(), [""; 0]);
    assert_eq!(check(&mutual_exclusion(8, "t >= 10", "")).status("Fischer.apart"), "refuted");
    // This guard fails in states that cannot be reached.
    assert_eq!(check(&mutual_exclusion(6, "t > 10", "when t == 10")).passes().codes(), [""; 0]);
    assert!(check(&mutual_exclusion(2, "t > 10", "when owner == 0")).codes().contains(&"timelock"));
}

#[test]
fn a_program_beside_two_tanks_is_proved_and_its_long_runs_are_found() {
    let folder = Folder::copy_of("bench");
    assert_eq!(folder.certified("cell.proof --timeout 600").passes().codes(), [""; 0]);
    folder.edit("cell.st", "level >= 21.0", "level >= 22.5");
    let broken = folder.certified("cell.proof --timeout 600 --only Cell.no_overflow");
    assert_eq!(broken.status("Cell.no_overflow"), "refuted");
    // A level rises by 0.1 in a scan, from 1.
    assert!(broken.values("Cell.no_overflow", "tank[1].level").len() > 210);
}

#[test]
fn a_bound_that_keeps_moving_does_not_hold_a_proof_up() {
    let script = |stop: &str| {
        format!(
            "module M {{ input go: bool; var x, y: int = 0; var runs: bool = true;
               rule up: when runs && go do x := x + 1, y := y + 2, runs := {stop};
               theorem t: always y != 2000002; }}"
        )
    };
    assert_eq!(check(&script("x != 999999")).status("M.t"), "proved");
    assert_eq!(check(&script("x != 1000000")).status("M.t"), "refuted");
}

#[test]
fn a_path_goes_on_where_the_axioms_leave_a_next_state() {
    let script =
        |axioms: &str, claims: &str| format!("module M {{ input heat: bool; output t: real = 20; {axioms} {claims} }}");
    let (lag, hot) =
        ("axiom lag: always t' == t + ((if heat then 300 else 10) - t) / 10;", "theorem t: always t < 110;");
    let checked = check(&script(lag, &format!("{hot} reachable r: t > 110; theorem bounded: always t < 300;")));
    assert_eq!((checked.with_status("proved"), checked.codes()), (vec!["M.r", "M.bounded"], vec![]));
    assert_eq!(checked.status("M.t"), "refuted");
    let rises = "axiom rises: always (t + 10 <= t' && t' <= t + 20);";
    assert_eq!(check(&script(rises, hot)).status("M.t"), "refuted");
    // A part's axiom can end a path too.
    let part = "module P { output t: real = 20; axiom rises: always ((t' == t + 1 || t' == t) && (t > 20 -> t' > t) && t < 5000); }";
    let whole = Folder::with("m.proof", format!("{part} module M {{ part p = P(); theorem t: always p.t == 20; }}"));
    assert_ne!(whole.json("check m.proof --no-cache --timeout 2").status("M.t"), "refuted");
    // Here each path that gets there comes to an end.
    let ends =
        "axiom rises: always (if t < 100 then t' == t || t' == t + 50 else t' == t + 1); axiom cap: always t < 125;";
    assert_eq!(check(&script(ends, hot)).status("M.t"), "proved");
}

#[test]
fn a_run_that_never_repeats_refutes_a_promise() {
    let checked = check(
        "module M { input go: bool; output n: int = 0; output x: real = 5;
           rule up: when go do n := n + 2, x := x - 0.5;
           axiom busy: always eventually go;
           theorem refuted_negative: eventually n < 0;
           theorem refuted_meets: always eventually x > n;
           theorem proved_passes: eventually n > 4; }",
    );
    let trace = &checked.is_as_named().claim("M.refuted_negative")["trace"];
    assert!(trace["endless"] == true && trace["loop"].is_null());
}

#[test]
fn an_enclosure_refutes_only_what_all_of_it_breaks() {
    let status = |items: &str, claim: &str| {
        let folder = Folder::with(
            "v.st",
            "PROGRAM Vessel VAR_INPUT heat : REAL; END_VAR INITIAL_STEP Resting: END_STEP END_PROGRAM",
        );
        let module = r#"module Vessel = plc("v.st", dialect = openplc, cycle = 1)"#;
        let physics = "axiom first: heat == 60; ode cools flow heat: (20 - heat) / 50;";
        folder.write("v.proof", format!("{module} {{ {physics} {items} theorem t: always {claim}; }}"));
        folder.certified("v.proof --timeout 5").status("Vessel.t").to_string()
    };
    assert_eq!(status("", "heat > 55"), "refuted");
    assert_eq!(status("", "heat < 61"), "proved");
    // After one scan it is 59.20794693227021…, which the enclosure cannot tell from this.
    assert_eq!(status("", "(heat > 59.5 || heat < 59 || heat > 59.20794693227021)"), "unknown");
    // The real solution breaks this axiom later on, so it is no run.
    assert_ne!(status("axiom warm: always heat > 30;", "heat > 55"), "refuted");
}

#[test]
fn a_run_of_a_long_line_comes_from_the_parts_near_its_goal() {
    let line =
        std::fs::read_to_string(in_project("bench/line.proof")).unwrap().replace("const N = 3;", "const N = 60;");
    let claims = "theorem shallow: always buffer[3].tank.level < 2; reachable spoilt: buffer[2].tank.spoiled; reachable delivers:";
    let folder = Folder::with("line.proof", line.replace("reachable delivers:", claims));
    let checked = folder.certified("line.proof --only Line.delivers --only Line.shallow --only Line.spoilt");
    assert_eq!(
        ["delivers", "shallow", "spoilt"].map(|claim| checked.status(&format!("Line.{claim}"))),
        ["proved", "refuted", "refuted"]
    );
    assert_eq!(checked.values("Line.delivers", "buffer[60].tank.level")[0], 0);
}

#[test]
fn an_unknown_says_what_was_tried_and_advises_more_time_only_where_that_can_help() {
    let unknown = |items: &str| {
        let folder = Folder::with(
            "m.proof",
            format!("module M {{ output x, y: int = 0; rule grow: when true do x := x + 1, y := y + x; {items} }}"),
        );
        let checked = folder.json("check m.proof --no-cache --timeout 5");
        assert_eq!(checked.status("M.t"), "unknown");
        checked.claim("M.t")["notes"].to_string()
    };
    let open = unknown("theorem t: always y != 1000000000000;");
    assert!(open.contains("tried: ") && open.contains("PDR (") && open.contains("raise `--timeout`"), "{open}");
    let broken = unknown("axiom odd: always eventually y > 2 * x; theorem t: always x < 3;");
    assert!(broken.contains("some first states break it") && !broken.contains("--timeout"), "{broken}");
}
