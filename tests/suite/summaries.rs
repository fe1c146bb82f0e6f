//! The summary of a report says all that was proved and no more, in HTML and in Markdown.

use crate::program::Folder;
use serde_json::json;

/// The text of a page, with single spaces.
pub fn words(html: &str) -> String {
    let body = html.split_once("<body>").map_or(html, |(_, body)| body).replace("<code>", "").replace("</code>", "");
    let text =
        Vec::from_iter(body.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text))).join(" ");
    let text = [("&#60;", "<"), ("&#62;", ">"), ("&#39;", "'"), ("&#38;", "&")]
        .iter()
        .fold(text, |text, (sign, by)| text.replace(sign, by));
    Vec::from_iter(text.split_whitespace()).join(" ")
}

/// Each summary has all of the one and none of the other.
#[track_caller]
fn summary(folder: &Folder, command: &str, has: &[&str], lacks: &[&str]) {
    folder.run(&format!("{command} --report out.html --report out.md"));
    let [html, markdown] =
        ["out.html", "out.md"].map(|name| folder.text(name).split_once("id=\"details\"").unwrap().0.to_string());
    let markdown = markdown.replace(['`', '*', '\\'], "").replace('<', "&#60;").replace('>', "&#62;");
    for summary in [words(&html), words(&markdown)] {
        has.iter().for_each(|said| assert!(summary.contains(said), "no `{said}` in\n{summary}"));
        lacks.iter().for_each(|said| assert!(!summary.contains(said), "`{said}` in\n{summary}"));
    }
}

#[track_caller]
fn of_script(script: &str, has: &[&str], lacks: &[&str]) {
    summary(&Folder::with("m.proof", script), "check m.proof", has, lacks);
}

const PRESS: &str = "module Press {
  input door_open: bool;
  output ram: bool = false;
  rule go: when true do ram := true;
  /// [SRS-1] It works.
  theorem moves: eventually ram;
  /// [SRS-2, srs-3] It is safe.
  theorem guarded: always (door_open -> !ram);
}";

#[test]
fn a_claim_that_a_certificate_or_a_check_leaves_out_is_named_and_the_report_is_not_green() {
    let folder = Folder::with("m.proof", PRESS);
    folder.run("check m.proof --certificate out.pcert");
    for command in ["audit out.pcert", "check m.proof --only Press.moves"] {
        summary(
            &folder,
            command,
            &["1 of 2 claims is proved", "they may be false: ", "Press.guarded"],
            &["All ", "The claim is"],
        );
        assert!(folder.text("out.html").contains("class=\"verdict open\""));
    }
    folder.edit("m.proof", "It works", "It moves");
    summary(&folder, "audit out.pcert --source m.proof", &["The audit fails", "not about this m.proof"], &[]);
}

#[test]
fn each_claim_stands_whole_beside_its_comment() {
    let conjuncts = Vec::from_iter((1..=30).map(|at| format!("x != {}", 100 + at))).join(" && ");
    let script = format!(
        "module M {{ input x: 0..200; axiom low: always x <= 100; def LAST = 130;\n/// All is well.\ntheorem t: always ({conjuncts} && x < LAST); }}"
    );
    of_script(
        &script,
        &[
            "Comment: All is well.",
            "x is not 101",
            "x is not 130",
            "LAST of M is 130",
            "x is at most 100",
            "x (from 0 to 200)",
        ],
        &["…"],
    );
}

#[test]
fn conditions_stand_with_their_claims() {
    let oven = "automaton Oven { param time: real; output heat: real = 20; var t: real = 0;
          location heating { flow heat: 2, t: 1; invariant t <= time; when t >= time goto holding; } location holding {}
          theorem ends: eventually location == holding; }
        module Bake { param time: real; axiom positive: time > 0; part oven = Oven(time = time); synthesis cool: always oven.heat < 200; }";
    let physics =
        ["dheat/dt = 2", "it stays only while t is at most time", "when t is at least time, it can go to holding"];
    of_script(
        oven,
        &[
            &physics[..],
            &["Provided that time is below 90, at all times", "Provided that time never stops, sooner or later"],
        ]
        .concat(),
        &[],
    );
}

#[test]
fn each_comment_on_the_physics_stands_beside_its_line() {
    let script = "/// One.\nautomaton A {\noutput x: real = 0;\n/// Two.\nflow x: 1;\n/// Three.\ninitial location up {\n/// Four.\nflow x: 2;
        /// Five.\ninvariant x <= 3;\n/// Six.\nwhen x >= 3 goto done;\n}\nlocation done { flow x: 0; }\ntheorem t: always x <= 3; }";
    let said = [
        "Comment: One.",
        "(Two.) where a location",
        "up (Three.)",
        "(Four.) dx/dt = 2",
        "(Five.) it stays",
        "(Six.) when x",
    ];
    of_script(script, &said, &[]);
}

#[test]
fn a_claim_about_the_start_says_so_and_one_that_looks_like_a_rule_gets_a_warning() {
    let module = |claim: &str| {
        format!(
            "module M {{ input a: bool; output q: bool = true; output n: 0..3 = 0; rule r: when true do q := false, n := 3; theorem t: {claim}; }}"
        )
    };
    let claims = [
        ("a -> q", true),
        ("!(a && !q)", true),
        ("n <= 2", true),
        ("a -> eventually q", true),
        ("(always n <= 3) && (a -> q)", true),
        ("n == 0 && q", false),
        ("at_start(a -> q)", false),
        ("q -> always n <= 3", false),
        ("always (a -> n <= 3)", false),
    ];
    for (claim, warns) in claims {
        let checked = crate::program::check(&module(claim));
        assert_eq!(checked.passes().codes().contains(&"first-state-only"), warns, "{claim}");
    }
    of_script(
        &module("a -> q"),
        &["At the start, if a is on, then q is on", "about the first state alone", "first-state-only"],
        &[],
    );
    of_script(&module("a -> eventually q"), &["If at the start, a is on, then sooner or later"], &["henever"]);
}

#[test]
fn rules_equations_ranges_wires_and_the_reading_of_a_program_are_taken_for_granted() {
    let evaporator = [
        "rule pass",
        "min(FILLING, level + CYCLE)",
        "FILLING is 350",
        "t1_full = plant.level >= FILLING",
        "reference dialect",
        "a scan takes 0.01 s",
        "plant.heater_breaks",
    ];
    summary(
        &Folder::copy_of("examples/timed-evaporator"),
        "check evaporator.proof --only Evaporator.no_overpressure",
        &evaporator,
        &[],
    );
    let hybrid = Folder::copy_of("examples/hybrid");
    summary(
        &hybrid,
        "check one-tank.proof",
        &["in step on1, while pump is on, dh1/dt = -1", "At the start, h1 is 50", "No REAL is NaN"],
        &[],
    );
    summary(&hybrid, "check two-tanks.proof", &["dh1/dt = 2 and dh2/dt = -2"], &[]);
    let tank = "module M { output level: 0..2; axiom used: always level != 1; axiom idle: level == 0; theorem t: always level != 1 using used; }";
    of_script(tank, &["assumed and not proved: level (from 0 to 2)", "Axiom used"], &["idle"]);
}

#[test]
fn the_record_has_the_version_the_date_and_the_hash_of_the_certificate() {
    let folder = Folder::with("m.proof", PRESS);
    folder.run("check m.proof --certificate out.pcert --report check.md");
    let hash = folder.json("audit out.pcert").json["certificate_sha256"].as_str().unwrap().to_string();
    let digest = <sha2::Sha256 as sha2::Digest>::digest(folder.bytes("out.pcert"));
    assert_eq!(hash, digest.iter().map(|byte| format!("{byte:02x}")).collect::<String>());
    assert!(folder.text("check.md").contains(&hash));
    let made = format!("plantproof {} on 2001-09-09 at 01:46:40 UTC", env!("CARGO_PKG_VERSION"));
    summary(&folder, "audit out.pcert", &[&hash, &made, "Signature"], &[]);
    summary(&folder, "check m.proof", &["No certificate was written"], &[]);
    let output = crate::program::Output::of(
        folder.command("check m.proof --report out.md").env("SOURCE_DATE_EPOCH", "yesterday"),
    );
    assert!(output.code == 2 && output.out.contains("SOURCE_DATE_EPOCH"));
}

#[test]
fn requirements_with_no_claim_are_named_however_the_list_is_saved() {
    let folder =
        Folder::with("m.proof", PRESS.replace("  rule go", "  /// [SRS-4]\n  axiom shut: !door_open;\n  rule go"));
    let utf16 = |text: &str| Vec::from_iter([0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes));
    let lists = [
        b"id,text\nSRS-1,Works\nSRS-3,\"Safe, always\"\nSRS-4,Shut\nSRS-9,Stops\n".to_vec(),
        b"\xef\xbb\xbfPress 7\r\n\r\nSIL;Requirement;Req. ID\r\n2;Works;SRS-1\r\n2;Safe, always; SRS-3 \r\n;;\r\n1;Shut;SRS-4\r\n1;Stops;SRS-9\r\n".to_vec(),
        utf16("SRS-1\tWorks, and well, too\nSRS-3\tSafe, always\nSRS-4\tShut\nSRS-9\tStops"),
    ];
    for list in lists {
        folder.write("list.csv", list);
        let checked = folder.json("check m.proof --requirements list.csv");
        let rows = checked.json["requirements"].as_array().unwrap();
        assert_eq!(
            Vec::from_iter(rows.iter().map(|row| row["id"].as_str().unwrap())),
            ["SRS-1", "SRS-3", "SRS-4", "SRS-9", "SRS-2"]
        );
        assert_eq!(
            rows[1],
            json!({ "id": "SRS-3", "text": "Safe, always", "claims": [{ "name": "Press.guarded", "status": "refuted" }], "axioms": [] })
        );
        assert_eq!(
            checked.codes().into_iter().filter(|code| code.contains("requirement")).collect::<Vec<_>>(),
            ["no-claim-for-requirement", "no-claim-for-requirement", "unlisted-requirement"]
        );
    }
    summary(
        &folder,
        "check m.proof --requirements list.csv",
        &["Requirements that have no claim: 2", "SRS-9", "Stops", "no claim", "assumed Press.shut"],
        &[],
    );
    for (list, said) in
        [("id,text\n,Works\n", "list.csv:2"), ("id\n", "lists no requirement"), ("PK\x03\x04\0\0", "save the list")]
    {
        folder.write("list.csv", list);
        let output = folder.run("check m.proof --requirements list.csv");
        assert!(output.code == 2 && output.out.contains(said), "{}", output.out);
    }
}

#[test]
fn what_has_changed_since_a_certificate_is_shown() {
    let folder = Folder::copy_of("examples/starter");
    folder.json("check plant.proof --certificate old.pcert").passes();
    assert_eq!(folder.json("check plant.proof --since old.pcert").json["since"]["changes"], json!([]));
    folder.edit("plant.proof", "CAPACITY = 3", "CAPACITY = 4");
    folder.edit("plant.proof", "- count(drain')", "- 2 * count(drain')");
    folder.edit("plant.proof", "reachable full: tank.level == CAPACITY", "theorem never_low: always tank.level >= 0");
    let said = [
        "Plant.no_overflow says something else: it was always (tank.level <= 3), and is always (tank.level <= 4)",
        "Plant.full is gone; it was proved",
        "Plant.never_low is new, and is ",
        "Tank.flow is another axiom",
        "Feeder has another model",
        "plant.proof has changed",
    ];
    summary(
        &folder,
        "check plant.proof --timeout 5 --since old.pcert --certificate new.pcert",
        &said,
        &["Tank has another model"],
    );
    assert!(folder.text("out.md").contains("-const CAPACITY = 3;\n+const CAPACITY = 4;"));
    summary(&folder, "audit new.pcert --since old.pcert", &said[..2], &[]);
    assert_eq!(folder.run("check plant.proof --since plant.proof").code, 2);
}

#[test]
fn no_output_replaces_what_somebody_has_written() {
    let folder = Folder::copy_of("tests/samples");
    folder.write("m.proof", PRESS);
    folder.run("check m.proof --certificate old.pcert");
    let others = [
        ("broken.proof", "module {"),
        ("script.txt", PRESS),
        ("p.ST", "PROGRAM P END_PROGRAM"),
        ("m.smv", "MODULE main"),
    ];
    others.iter().for_each(|(name, text)| folder.write(name, text));
    let commands = [
        "check m.proof --report",
        "check m.proof --junit",
        "check m.proof --vcd",
        "check m.proof --certificate",
        "audit old.pcert --report",
        "merge old.pcert -o",
        "upgrade old.pcert -o",
        "simulate m.proof -o",
        "export m.proof --to smv -o",
    ];
    for (command, name) in commands.iter().flat_map(|command| {
        others.map(|other| other.0).into_iter().chain(["press.xml"]).map(move |name| (command, name))
    }) {
        let (before, may) = (folder.bytes(name), command.starts_with("export") && name == "m.smv");
        let output = folder.run(&format!("{command} {name}"));
        assert_eq!((output.code == 2, folder.bytes(name) == before), (!may, !may), "{command} {name}");
    }
    assert_eq!(folder.run("check m.proof --report old.pcert").code, 2);
    for _ in 0..2 {
        assert_eq!(folder.run("check m.proof --report out.html --report out.md --junit out.xml --vcd out.vcd --certificate old.pcert").code, 1);
    }
}

#[test]
fn no_cell_of_a_simulation_is_a_formula_and_the_table_can_be_read_again() {
    let folder = Folder::with("m.aag", "aag 3 3 0 1 0\n2\n4\n6\n2\ni0 =1+1\ni1 @x\ni2 a;-b\n");
    let table = folder.run("simulate m.aag --steps 5").out;
    assert!(table.starts_with("'=1+1,'@x,a;'-b"), "{table}");
    folder.write("m.proof", "module M { input x: real; output y: real = -2.5; output z: real = -7 / 3; rule r: when true do y := y, z := z; theorem t: always y < 0; }");
    folder.write("in.csv", "x\n'-1/3\n");
    assert_eq!(folder.run("simulate m.proof --inputs in.csv").out, "x,y,z\n'-1/3,-2.5,'-7/3\n");
}
