//! What the expert reads when something fails, word for word.

use crate::program::Folder;

pub const FAULTY: &str = "\
module Tank {
  input fill: bool;
  output level: int = 0;
  axiom flow: always level' == level + (if fill' then 1 else 0);
}

module Feeder {
  input level: int;
  event pump;
  rule top_up: when level < 2 do pump := true;
  /// It never pumps into a full tank.
  theorem careful: always (level >= 2 -> next !pump);
}

module Plant {
  part tank = Tank(fill = feeder.pump);
  part feeder = Feeder(level = tank.level);
  theorem no_overflow: always tank.level <= 2 using tank.model, tank.flow, feeder.careful;
  theorem forgetful: always tank.level <= 2 using tank.model, tank.flow;
}

module Lamp {
  output count: 0..3 = 0;
  rule tick: when true do count := if count == 1 then 0 else min(count + 1, 3);
  /// It comes to rest.
  theorem settles: eventually always count == 0;
  theorem small: always count != 3 by induction;
}
";

fn shown(script: &str, arguments: &str) -> String {
    let output = Folder::with("plant.proof", script).run(&format!("check plant.proof --no-cache --jobs 1 {arguments}"));
    format!("{}exit {}", output.out.split(" Obligations:").next().unwrap(), output.code)
}

#[test]
fn a_refuted_claim_shows_its_loop() {
    insta::assert_snapshot!(shown(FAULTY, "--only Lamp.settles"));
}

#[test]
fn a_failed_induction_shows_two_states() {
    insta::assert_snapshot!(shown(FAULTY, "--only Lamp.small"));
}

#[test]
fn a_failed_deduction_names_the_missing_fact() {
    let text = shown(FAULTY, "--only Plant.forgetful");
    assert!(text.contains("`feeder.careful` rules this out"), "{text}");
}

#[test]
fn all_errors_of_a_file_come_in_one_run() {
    let script = "module Tank {\n  output level: 0..2 = 0\n  input fill: bool;\n  rule up: when fil do level := true;\n  theorem t: always fill -> !fill;\n  theorem u: fill using modle;\n}\n";
    insta::assert_snapshot!(shown(script, ""));
}

#[test]
fn an_overflow_shows_the_way_there() {
    let script =
        "module M {\n  output n: 0..2 = 0;\n  rule up: when true do n := n + 1;\n  theorem t: always n <= 2;\n}\n";
    insta::assert_snapshot!(shown(script, ""));
}

#[test]
fn an_audit_shows_each_theorem_and_its_axioms() {
    let folder = Folder::with("plant.proof", FAULTY);
    folder.run("check plant.proof --only Plant.no_overflow --certificate plant.pcert");
    insta::assert_snapshot!(folder.run("audit plant.pcert").out);
}
