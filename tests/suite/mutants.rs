//! The command `mutate`.

use crate::program::{Checked, Folder};
use serde_json::Value;

const LAMP: &str = "module Lamp {
  input on, fuse: bool;
  output lit, buzzes: bool = false;
  rule follow: when true do lit := on' && fuse', buzzes := on';
  theorem safe: always (lit' -> fuse');
}
module Room {
  input switch, power: bool;
  part lamp = Lamp(on = switch, fuse = power);
  theorem safe: always (lamp.lit' -> power') using lamp.safe;
  reachable bright: lamp.lit;
}";

/// Each of the faults in a list of the output, as `line: from => to`.
fn faults(found: &Checked, list: &str) -> Vec<String> {
    let fault =
        |own: &Value| format!("{}: {} => {}", own["line"], own["from"].as_str().unwrap(), own["to"].as_str().unwrap());
    found.json[list].as_array().unwrap().iter().map(fault).collect()
}

fn count(found: &Checked, field: &str) -> u64 {
    found.json[field].as_u64().unwrap()
}

#[test]
fn it_lists_the_faults_that_no_claim_catches_and_the_outputs_that_none_reads() {
    let folder = Folder::with("m.proof", LAMP);
    let found = folder.json("mutate m.proof");
    assert_eq!(
        faults(&found, "survivors"),
        ["4: on' => true", "4: buzzes := on' => buzzes := buzzes", "9: switch => any"]
    );
    assert!(
        ["4: fuse' => true", "9: power => any"]
            .iter()
            .all(|fault| faults(&found, "catches").contains(&fault.to_string()))
    );
    assert_eq!((found.code, count(&found, "mutants") - count(&found, "caught")), (0, 3));
    assert_eq!(
        found.json["unconstrained"].as_array().unwrap().iter().map(|own| &own["name"]).collect::<Vec<_>>(),
        ["Lamp.buzzes"]
    );
    let text = folder.run("mutate m.proof").out;
    assert!(
        text.contains("m.proof:4:36: `on'` becomes `true`") && text.contains("m.proof:3:15: Lamp.buzzes"),
        "{text}"
    );
    assert_eq!([50, 90].map(|least| folder.run(&format!("mutate m.proof --at-least {least}")).code), [0, 1]);
    assert_eq!(folder.text("m.proof"), LAMP);
}

/// `check` is the judge here: each fault is written into a copy of the files.
#[test]
fn each_answer_is_that_of_a_check_of_the_changed_files() {
    for (example, script) in [("starter", "plant.proof"), ("sfc-reactor", "reactor.proof")] {
        let folder = Folder::copy_of(&format!("examples/{example}"));
        if example == "sfc-reactor" {
            folder.edit("reactor.st", "TO AddB := empty1;", "TO AddB := empty1 AND full2 AND NOT Fill2.X;");
        }
        let found = folder.json(&format!("mutate {script}"));
        assert!(count(&found, "caught") > 0 && count(&found, "mutants") >= 8);
        for (list, code) in [("survivors", 0), ("catches", 1)] {
            for fault in found.json[list].as_array().unwrap() {
                let [file, from, to] = ["file", "from", "to"].map(|field| fault[field].as_str().unwrap());
                let [line, column] = ["line", "column"].map(|field| fault[field].as_u64().unwrap() as usize - 1);
                let text = folder.text(file);
                let (before, after) =
                    text.split_at(text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column);
                folder.write(file, format!("{before}{to}{}", after.strip_prefix(from).unwrap()));
                assert_eq!(folder.json(&format!("check {script}")).code, code, "{fault}");
                folder.write(file, &text);
            }
        }
    }
}

#[test]
fn each_format_of_a_project_gets_faults_and_a_pou_that_gets_none_is_named() {
    for name in ["twincat", "codesys2", "codesys3", "openplc", "text"] {
        let folder = Folder::copy_of_all(&format!("tests/samples/projects/{name}"));
        let claims = folder.text("claims.proof");
        folder.write(
            "claims.proof",
            String::from_iter(claims.split_inclusive('\n').filter(|line| !line.contains("refuted"))),
        );
        let found = folder.json("mutate claims.proof");
        assert!(
            count(&found, "mutants") > 1 && found.json["unseeded"] == serde_json::json!([]),
            "{name}: {}",
            found.json
        );
    }
    let folder = Folder::with(
        "p.st",
        "PROGRAM Lamp VAR_INPUT a : BOOL; END_VAR VAR_OUTPUT b : BOOL; END_VAR\nLD a\nST b\nEND_PROGRAM",
    );
    folder.write("m.proof", "module Lamp = plc(\"p.st\") { theorem follows: after_every_scan(a == b); }");
    let found = folder.json("mutate m.proof");
    assert_eq!((count(&found, "mutants"), &found.json["unseeded"][0]["name"]), (0, &"Lamp".into()));
}

#[test]
fn the_shards_share_the_faults_out() {
    let folder = Folder::with("m.proof", LAMP);
    let all = |found: Checked| [faults(&found, "survivors"), faults(&found, "catches")].concat();
    let mut shared =
        Vec::from_iter((1..=3).flat_map(|shard| all(folder.json(&format!("mutate m.proof --shard {shard}/3")))));
    let mut whole = all(folder.json("mutate m.proof --no-cache"));
    [&mut shared, &mut whole].into_iter().for_each(|faults| faults.sort());
    assert_eq!(shared, whole);
    assert!(folder.run("mutate m.proof --shard 2/3").out.contains("share 2 of 3"));
}

#[test]
fn nothing_is_seeded_where_a_claim_fails_anyway() {
    let found = Folder::with("m.proof", LAMP.replace("lit' -> fuse'", "lit' -> !fuse'")).json("mutate m.proof");
    assert!(found.code == 1 && found.codes().contains(&"not-mutated") && found.json.get("caught").is_none());
    assert_eq!(Folder::with("m.proof", "module {").json("mutate m.proof").code, 2);
}

#[test]
fn the_report_shows_the_survivors() {
    let folder = Folder::with("m.proof", LAMP);
    assert_eq!(folder.run("mutate m.proof --report out.md").code, 0);
    let report = folder.text("out.md");
    assert!(
        ["buzzes := buzzes", "Lamp.buzzes", "The claims catch"].iter().all(|words| report.contains(words)),
        "{report}"
    );
}

#[test]
fn the_claims_of_b11_catch_all_but_two_faults_in_the_module_at_fault() {
    let found = Folder::copy_of("examples/b11").json("mutate b11.proof");
    assert_eq!(faults(&found, "survivors"), ["58: step == asking => true", "86: lock => true"]);
    assert_eq!([count(&found, "caught"), count(&found, "caught_locally")], [101, 101]);
}
