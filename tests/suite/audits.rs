//! What an audit says, and what becomes of certificates that this release reads differently.

use crate::forgeries::certificate_of;
use crate::layout::Tree;
use crate::program::{Folder, in_project};
use serde_json::json;
use sha2::{Digest, Sha256};

fn with(certificate: &Tree) -> Folder {
    Folder::with("m.pcert", certificate.to_certificate())
}

fn replace(bytes: &mut Vec<u8>, old: &str, new: &str) {
    let at = bytes.windows(old.len()).position(|window| window == old.as_bytes()).unwrap();
    bytes.splice(at..at + old.len(), new.bytes());
}

#[test]
fn it_shows_all_that_a_theorem_rests_on_and_where_that_is() {
    let folder = Folder::with(
        "valve.proof",
        "module Valve { input flow: 0..7; var seen: int; init seen == 0; trans seen' == flow; }
         module Idle { var x: 0..9; trans x' == x; }
         module Spare(n) { theorem unused: n > 0; }",
    );
    folder.write(
        "m.proof",
        "import \"valve.proof\";
         module Plant { input f: 0..5; part v = Valve(flow = f); part idle = Idle();
           theorem low: always v.seen <= 5 using v.model; }",
    );
    folder.certified("m.proof").passes();
    let (text, audit) = (folder.run("audit out.pcert").out, folder.json("audit out.pcert"));
    for line in [
        "in m.proof:3;",
        "init of v: v.seen == 0",
        "trans of v: v.seen' == f",
        "type input f: 0..5",
        "Not covered: Spare.unused",
    ] {
        assert!(text.contains(line), "{line}: {text}");
    }
    assert!(!text.contains("idle.x'"), "{text}");
    assert_eq!(audit.json["not_covered"], json!(["Spare.unused"]));
    assert_eq!(audit.json["modules"][0]["trans"], json!([{ "part": "v", "formula": "v.seen' == f" }]));
    let statement = Tree::of_certificate(&folder.bytes("out.pcert")).at("statement.0").to_bytes();
    let hash: String = Sha256::digest(statement).iter().map(|byte| format!("{byte:02x}")).collect();
    assert!(text.contains(&format!("Modules {hash}")) && audit.json["certificate"]["modules_sha256"] == hash);
}

#[test]
fn strictly_it_needs_every_claim_and_a_run() {
    let mut whole = certificate_of("module M { input p: bool; axiom a: always p; theorem t: p; theorem u: next p; }");
    with(&whole).json("audit m.pcert --strict").passes();
    for (path, said) in [("proofs.claims", "Not covered: M.u"), ("proofs.safeties.0.run", "NO run")] {
        let taken = whole.at(path).children.pop().unwrap();
        let (plain, strict) = (with(&whole).run("audit m.pcert"), with(&whole).json("audit m.pcert --strict"));
        assert!(plain.code == 0 && plain.out.contains(said), "{}", plain.out);
        assert_eq!((strict.code, strict.codes()), (1, vec!["strict"]));
        whole.at(path).children.push(taken);
    }
}

#[test]
fn a_file_that_is_checked_as_it_is_shows_its_run_or_the_lack_of_one() {
    for (constraint, said, code) in [("TRANS next(x) = x", "main: a run shows", 0), ("TRANS FALSE", "main: NO run", 1)]
    {
        let folder = Folder::with("m.smv", format!("MODULE main VAR x : boolean; INIT x {constraint} LTLSPEC G x"));
        folder.certified("m.smv").passes();
        let audit = folder.run("audit out.pcert --strict");
        assert!(audit.code == code && audit.out.contains(said), "{}", audit.out);
    }
}

#[test]
fn a_text_that_no_release_had_is_no_built_in_theory() {
    let genuine = certificate_of("import \"std/patterns\"; module M { input p: bool; theorem t: never(p && !p); }");
    with(&genuine).json("audit m.pcert").passes();
    for (name, built_in) in [("std/patterns", 1), ("std/patterns", 0), ("patterns.proof", 0), ("std/other", 1)] {
        let mut forged = genuine.clone();
        forged.at("sources.files.1.content").bytes.extend(b"// changed\n");
        forged.at("sources.files.1.name").bytes = name.into();
        forged.at("sources.files.1.built_in").number = built_in;
        let audit = with(&forged).json("audit m.pcert");
        assert!(audit.code == 1 && audit.claims().is_empty() && audit.codes().contains(&"other-theory"), "{name}");
        assert_eq!(with(&forged).run("upgrade m.pcert -o new.pcert").code, 2);
    }
}

#[test]
fn no_name_steers_the_terminal_or_forges_a_line() {
    let hostile = "x\u{1b}[2J\r\u{9b}\u{202e}\u{7f}";
    let is_tame = |text: &str| {
        assert!(!text.contains(['\u{1b}', '\r', '\u{9b}', '\u{202e}', '\u{7f}']), "{text:?}");
        assert!(!text.contains("\nThe audit passes: 9"), "{text}");
    };
    let mut forged = certificate_of("module M { input p: bool; theorem t: p || !p; }");
    forged.at("sources.files.0.name").bytes = format!("{hostile}\nThe audit passes: 9 proved.\n").into();
    let (folder, name) = (with(&forged), hostile.replace('\r', ""));
    folder.write("m.aag", format!("aag 1 1 0 0 0 2\n2\n2\n0\ni0 {name}\nb0 {name}\nb1 good{name}\n"));
    folder.write("m.proof", format!("/// {name}\nlaw wrong(p): p; // {name}\n"));
    let outputs = "--report out.md --report out.html --junit out.xml --vcd out.vcd";
    for command in ["audit m.pcert", "check m.aag --certificate a.pcert", "audit a.pcert", "check m.proof"] {
        is_tame(&folder.run(&format!("{command} --json")).out);
        let output = folder.run(&format!("{command} {outputs}"));
        assert!(output.out.contains("\\u{1b}[2J"), "{}", output.out);
        is_tame(&(output.out + &output.err));
        ["out.md", "out.html", "out.xml", "out.vcd"].into_iter().for_each(|file| is_tame(&folder.text(file)));
    }
    for command in
        ["export m.aag --to smv", "export m.aag --to aiger", "export m.aag --to smtlib", "simulate m.aag --steps 1"]
    {
        let output = folder.run(command);
        assert_eq!(output.code, 0, "{}", output.err);
        is_tame(&output.out);
    }
    is_tame(&folder.run(&format!("check {name}")).out);
}

const COUNTER: &str = "module M { output n: 0..9 = 0; rule up: when n < 3 do n := n + 1;
    theorem low: always n <= 3; theorem loose: always n <= 7; theorem lower: always n != 2; }";

/// Other sources under the same statement are what a release with another reader would find.
#[test]
fn another_reading_fails_the_audit_and_is_upgraded() {
    let mut old = certificate_of(COUNTER);
    replace(&mut old.at("sources.files.0.content").bytes, "n := n + 1", "n := n + 5");
    let folder = with(&old);
    let audit = folder.run("audit m.pcert");
    assert!(
        audit.code == 1 && audit.out.contains("`M` differs") && audit.out.contains("plantproof upgrade"),
        "{}",
        audit.out
    );
    assert!(audit.out.contains("The audit FAILS: 0 proved"));

    let upgrade = folder.run("upgrade m.pcert -o new.pcert");
    let changes = "M.low: was proved, and is now refuted\nM.lower: was not covered, and is now proved\n";
    assert_eq!((upgrade.code, upgrade.out), (1, format!("{changes}From format 2 to format 2: 2 proved, 2 changed.\n")));
    assert_eq!(folder.json("audit new.pcert").passes().with_status("proved"), ["M.loose", "M.lower"]);
    let again = folder.json("upgrade new.pcert -o same.pcert");
    assert_eq!((again.code, &again.json["changes"]), (0, &json!([])));
    assert_eq!(folder.run("upgrade m.pcert -o m.pcert").code, 2);

    // With a faulty proof as well, it is no mere matter of reading.
    old.at("proofs.steps").children.clear();
    assert_eq!(with(&old).json("audit m.pcert").codes(), ["audit"]);
}

#[test]
fn a_claim_that_the_sources_no_longer_have_is_listed() {
    let mut old = certificate_of(COUNTER);
    replace(&mut old.at("sources.files.0.content").bytes, "theorem low: always n <= 3;", "");
    let upgrade = with(&old).json("upgrade m.pcert -o new.pcert");
    assert_eq!(
        (upgrade.code, &upgrade.json["changes"]),
        (1, &json!([{ "name": "M.low", "was": "proved", "now": "gone" }]))
    );
}

#[test]
fn format_1_is_upgraded_whole_and_names_the_command_when_it_fails() {
    let bytes = std::fs::read(in_project("tests/samples/format-1-core.pcert")).unwrap();
    let folder = Folder::with("old.pcert", &bytes);
    assert_eq!(folder.json("upgrade old.pcert -o new.pcert").passes().json["changes"], json!([]));
    let [old, new] = ["old", "new"].map(|name| folder.json(&format!("audit {name}.pcert")));
    assert_eq!((old.with_status("proved"), &old.json["certificate"]["format"]), (new.with_status("proved"), &json!(1)));
    assert_eq!(
        new.json["certificate"],
        json!({ "format": 2, "modules_sha256": old.json["certificate"]["modules_sha256"] })
    );
    folder.json("merge old.pcert new.pcert -o both.pcert").passes();

    let mut changed = bytes;
    replace(&mut changed, "starts: level == 0", "starts: level == 1");
    let audit = Folder::with("old.pcert", crate::certificates::resealed(changed)).run("audit old.pcert");
    assert!(audit.code == 1 && audit.out.contains("plantproof upgrade"), "{}", audit.out);
}
