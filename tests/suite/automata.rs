//! Timed and hybrid automata.

use crate::program::{Folder, cases, check};
use fastrand::Rng;
use std::collections::HashSet;

const TANK: &str = "
    automaton Tank {
      output volume: real = 1.0;
      receive open, close;
      location still { flow volume: 0; on open goto filling; }
      location filling { flow volume: 0.05; invariant volume <= 3.0; on close goto still; when volume == 3.0 goto spilling; }
      location spilling { flow volume: 0; }
    }
    automaton Timer(time) {
      var t: real = 0;
      send open, close;
      location before { flow t: 1; invariant t <= 5; send open do t := 0 goto during; }
      location during { flow t: 1; invariant t <= time; when t >= time - 1 send close goto after; }
      location after {}
    }";

#[test]
fn a_label_is_taken_at_the_instant_at_which_it_is_sent() {
    let plant = |name: &str, time: u32, claims: &str| {
        format!(
            "module {name} {{ part timer = Timer(time = {time}); part tank = Tank(open = timer.open, close = timer.close); {claims} }}"
        )
    };
    let short = "theorem proved_bounded: always tank.volume <= 2.95; theorem refuted_tighter: always tank.volume < 2.95;
        theorem proved_gets_there: eventually tank.volume >= 2.9; theorem refuted_not_further: eventually tank.volume > 2.9;
        reachable proved_between: tank.volume == 1.2345; reachable refuted_spills: tank.location == spilling;";
    let checked = check(
        &[TANK, &plant("Short", 39, short), &plant("Long", 40, "reachable proved_spills: tank.location == spilling;")]
            .concat(),
    );
    assert!(checked.is_as_named().diagnostics().is_empty());
}

#[test]
fn rates_may_be_ranges_or_hang_on_signals_and_a_reset_may_overflow() {
    let script = "automaton A {
          input fast: bool;
          var t, x, y: real = 0;
          location only { flow t: 1, x: 1..2, y: if fast then 3 else 0; invariant t <= 10; when t == 10 goto done; }
          location done {}
          theorem proved_between: always (t <= x && x <= 2 * t && y <= 30);
          reachable proved_mixed: t == 10 && x == 13 && y == 1;
          theorem refuted_below: always x < 20;
        }";
    check(script).is_as_named();
    assert_eq!(
        check("automaton A { var n: 0..2 = 0; location a { do n := n + 1 goto a; } theorem t: always n <= 2; }")
            .codes(),
        ["out-of-range"]
    );
}

#[test]
fn a_shared_label_waits_for_all_that_have_it() {
    let script = "automaton Runner(time) {
          sync meet;
          output t: real = 0;
          location running { flow t: 1; on meet when t >= time goto met; }
          location met {}
        }
        module M {
          sync meet;
          part a = Runner(time = 2, meet = meet);
          part b = Runner(time = 7, meet = meet);
          theorem proved_together: always (a.location == met -> b.location == met && a.t >= 7);
          reachable proved_meets: a.location == met;
        }";
    check(script).is_as_named();
}

/// Fischer's protocol, on clocks that may run twice as fast as each other: a wait must last over twice a write.
#[test]
fn four_processes_exclude_each_other_by_waiting_long_enough() {
    let script = "automaton Process(number, wait) {
          input owner: 0..4;
          send claim, leave;
          var t: real = 0;
          flow t: 1..2;
          location idle { when owner == 0 do t := 0 goto writing; }
          location writing { invariant t <= 1; send claim do t := 0 goto waiting; }
          location waiting {
            when t >= wait && owner == number goto critical;
            when t >= wait && owner != number goto idle;
          }
          location critical { send leave goto idle; }
        }
        automaton Register {
          output owner: 0..4 = 0;
          receive c1, c2, c3, c4, r1, r2, r3, r4;
          location only { EDGES }
        }
        module M {
          part register = Register(WIRES);
          PARTS
          theorem CLAIM: always !(p1.location == critical && p2.location == critical);
        }";
    for (wait, claim) in [("2.1", "proved_apart"), ("2", "refuted_apart")] {
        let each = |text: &str, between: &str| ["1", "2", "3", "4"].map(|at| text.replace('#', at)).join(between);
        let part = format!("part p# = Process(number = #, wait = {wait}, owner = register.owner);");
        let script = script
            .replace("EDGES", &each("on c# do owner := # goto only; on r# do owner := 0 goto only;", " "))
            .replace("WIRES", &each("c# = p#.claim, r# = p#.leave", ", "))
            .replace("PARTS", &each(&part, " "))
            .replace("CLAIM", claim);
        Folder::with("test.proof", script).certified("test.proof --timeout 600").is_as_named();
    }
}

#[test]
fn time_that_cannot_go_on_is_a_timelock() {
    let automaton = |edges: &str| {
        format!(
            "automaton A {{ var t: real = 0; location a {{ flow t: 1; invariant t <= 1; {edges} }} location b {{ invariant t <= 1; flow t: 1; goto a; }} theorem t1: always t <= 1; }}"
        )
    };
    for edges in ["", "when t >= 2 do t := 0 goto a;", "when t == 1 goto a;", "when t == 1 goto b;"] {
        let checked = check(&automaton(edges));
        assert_eq!((checked.codes(), checked.status("A.t1")), (vec!["timelock"], "unproved"), "{edges}");
    }
    assert!(check(&automaton("when t == 1 do t := 0 goto b;")).passes().diagnostics().is_empty());
    assert_eq!(check(&automaton("").replacen("t <= 1", "t < 1", 1)).codes(), ["type"]);
    assert_eq!(check(&automaton("").replacen("t <= 1", "t <= 1 || t >= 2", 1)).codes(), ["type"]);
}

#[test]
fn what_a_type_or_an_axiom_rules_out_is_no_state_and_so_no_timelock() {
    let automaton = |signals: &str, guard: &str| {
        format!(
            "automaton A {{ {signals} var t: real = 0; flow t: 1;
              location a {{ when {guard} do t := 0 goto b; }}
              location b {{ invariant t <= 1; when t == 1 goto a; }}
              theorem sign: always t >= 0; }}"
        )
    };
    for (signals, guard) in [
        ("input i: 0..4;", "i == 0"),
        ("input i: {red, amber, green};", "i == amber"),
        ("param i: 1..3;", "i == 2"),
        ("var i: 0..2;", "i == 1"),
        ("input i: 0..4; axiom gap: always i != 3;", "i == 0"),
        ("param i: bool; axiom set: always i;", "i"),
    ] {
        assert_eq!(check(&automaton(signals, guard)).passes().codes(), [""; 0], "{signals}");
    }
    // An axiom can stop time as an invariant does.
    assert_eq!(check(&automaton("axiom early: always t <= 5;", "t <= 2")).codes(), ["timelock"]);
    assert_eq!(check(&automaton("input i: 0..4;", "i == 0").replace("t == 1", "t == 2")).codes(), ["timelock"]);
}

#[test]
fn the_regions_leave_out_what_an_axiom_rules_out() {
    let script = "automaton A { var t: real = 0; flow t: 1; location a { do t := 0 goto a; }
        axiom early: always t <= 5; regions t; theorem sign: always t >= 0; }";
    let shown = Folder::with("test.proof", script).run("check test.proof").out;
    assert!(shown.contains("0 <= t && t <= 5"), "{shown}");
}

#[test]
fn a_specification_fails_on_a_wrong_label_and_on_a_missed_deadline() {
    let plant = |name: &str, time: u32, claim: &str| {
        format!(
            "module {name} {{ part timer = Timer(time = {time}); part test = Dose(open = timer.open, close = timer.close); theorem {claim}: always test.ok; }}"
        )
    };
    let dose = "specification Dose {
          send open, close;
          var t: real = 0;
          location shut { send open do t := 0 goto running; }
          location running { flow t: 1; invariant t <= 20; when t >= 18 send close goto shut; }
        }";
    check(
        &[TANK, dose, &plant("A", 20, "proved"), &plant("B", 21, "refuted_late"), &plant("C", 18, "refuted_early")]
            .concat(),
    )
    .is_as_named();
}

#[test]
fn a_program_beside_an_automaton_reacts_within_its_cycle() {
    let script = "module Control = plc(\"control.st\", cycle = 2);
        automaton Vessel { input pump: bool; output level: real = 0; location only { flow level: if pump then 0.5 else 0; } }
        module M {
          part vessel = Vessel(pump = control.pump);
          part control = Control(high = vessel.level > 5);
          theorem proved_bounded: always vessel.level <= 6;
          theorem refuted_overshoots: always vessel.level < 6;
        }";
    let folder = Folder::with("m.proof", script);
    folder.write(
        "control.st",
        "PROGRAM Control VAR_INPUT high : BOOL; END_VAR VAR_OUTPUT pump : BOOL; END_VAR pump := NOT high; END_PROGRAM",
    );
    folder.certified("m.proof").is_as_named();
}

/// From, to, the clock of the guard, its least and greatest value, and the clock that is reset.
type Edge = (usize, usize, usize, u8, u8, usize);

/// With closed bounds, whole times reach every location that dense time does (Henzinger, Manna and Pnueli).
fn reached_at_whole_times(edges: &[Edge]) -> HashSet<usize> {
    let (mut seen, mut open) = (HashSet::new(), vec![(0, [0_u8; 2])]);
    while let Some((at, clocks)) = open.pop() {
        if seen.insert((at, clocks)) {
            open.push((at, clocks.map(|clock| (clock + 1).min(7))));
            for &(_, to, _, _, _, reset) in
                edges.iter().filter(|edge| edge.0 == at && (edge.3..=edge.4).contains(&clocks[edge.2]))
            {
                open.push((to, [0, 1].map(|clock| if clock == reset { 0 } else { clocks[clock] })));
            }
        }
    }
    seen.into_iter().map(|state| state.0).collect()
}

/// A timed automaton `A` with a claim for each location, and whether that claim is true.
pub fn random_automaton(seed: u64) -> (String, Vec<bool>) {
    let mut rng = Rng::with_seed(seed);
    let mut edge = |at: usize| {
        Some(rng.u8(..5))
            .map(|least| {
                (at % 4, (at + rng.usize(..2) + 1) % 4, rng.usize(..2), least, least + rng.u8(..2), rng.usize(..3))
            })
            .unwrap()
    };
    let edges: Vec<Edge> = (0..6).map(&mut edge).collect();
    let mut text = String::from("automaton A {\n  var x0, x1: real = 0;\n  flow x0: 1, x1: 1;\n");
    for at in 0..4 {
        let written = |&(_, to, clock, least, most, reset): &Edge| {
            format!(
                "when {least} <= x{clock} && x{clock} <= {most} {} goto q{to};",
                if reset < 2 { format!("do x{reset} := 0") } else { String::new() }
            )
        };
        text += &format!(
            "  location q{at} {{ {} }}\n",
            edges.iter().filter(|edge| edge.0 == at).map(written).collect::<String>()
        );
    }
    text.extend((1..4).map(|at| format!("  theorem t{at}: always location != q{at};\n")));
    let reached = reached_at_whole_times(&edges);
    (text + "}\n", (1..4).map(|at| !reached.contains(&at)).collect())
}

#[test]
fn random_timed_automata_agree_with_a_search_at_whole_times() {
    let mut seen = HashSet::new();
    for seed in cases(40) {
        let (text, truths) = random_automaton(seed);
        let checked = check(&text);
        for (at, &truth) in truths.iter().enumerate() {
            assert_eq!(
                checked.status(&format!("A.t{}", at + 1)),
                if truth { "proved" } else { "refuted" },
                "seed {seed}\n{text}"
            );
            seen.insert(truth);
        }
    }
    assert_eq!(seen.len(), 2);
}
