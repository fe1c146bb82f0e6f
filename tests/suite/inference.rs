//! `infer`, the promise that a failed step proposes, and the lemma that `--suggest` prints.

use crate::program::{Checked, Folder};

/// Takes each theorem and lemma out of the scripts but those that are kept, and leaves each `ensure` with no proof.
fn strip(folder: &Folder, files: &[&str], kept: &[&str]) {
    for file in files {
        let (text, mut rest) = (folder.text(file), String::new());
        let mut lines = text.lines();
        while let Some(line) = lines.next() {
            let mut words = line.split([' ', ':']).filter(|word| !word.is_empty());
            let (word, name) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
            if !["theorem", "lemma", "ensure"].contains(&word) || kept.contains(&name) {
                rest += &format!("{line}\n");
            } else if line.ends_with('{') {
                lines.find(|own| *own == "  }");
            } else if !line.ends_with(';') {
                lines.find(|own| own.ends_with(';'));
            }
        }
        folder.write(file, rest);
    }
}

/// Infers, and has the copy checked and audited as a whole.
fn inferred(folder: &Folder, file: &str, claims: &[&str]) -> (Checked, Vec<String>) {
    let only: String = claims.iter().map(|claim| format!(" --only {claim}")).collect();
    let output = folder.run(&format!("infer {file}{only} --out found"));
    assert_eq!(output.code, 0, "{}{}", output.out, output.err);
    let promises =
        output.out.lines().take_while(|line| line.contains(": ")).map(|line| line.split_once(": ").unwrap().1.into());
    let (checked, copy) = (folder.certified(&format!("found/{file}")), folder.text(&format!("found/{file}")));
    for claim in claims {
        let proof =
            copy.split(&format!(" {}:", claim.rsplit('.').next().unwrap())).nth(1).unwrap().split(';').next().unwrap();
        assert!(proof.contains("using") && !proof.contains("model"), "{proof}");
    }
    checked.passes();
    (checked, promises.collect())
}

fn b11() -> Folder {
    let folder = Folder::copy_of("examples/b11");
    strip(&folder, &["b11.proof", "software.proof"], &["no_overflow", "no_underflow"]);
    folder
}

#[test]
fn b11_gets_its_promises_back() {
    let (_, promises) = inferred(&b11(), "b11.proof", &["B11.no_overflow", "B11.no_underflow"]);
    assert!(promises.len() <= 14 && promises.iter().all(|promise| promise.len() <= 80), "{promises:#?}");
    for known in ["always (c == 0 -> next !transfer)", "always (next transfer -> granted)", "always (transfer <-> sub)"]
    {
        assert!(promises.contains(&known.into()), "{promises:#?}");
    }
}

#[test]
fn a_false_claim_gets_no_promises_and_no_copy() {
    let folder = b11();
    folder.edit("software.proof", "when lock && granted && c < 2", "when lock && granted");
    folder.edit("software.proof", "when !lock && c < 2", "when !lock");
    folder.edit("software.proof", "rule too_late: when lock && c == 2 do lock := false;", "");
    let failed = folder.json("infer b11.proof --only B11.no_overflow --only B11.no_underflow --out found");
    assert_eq!((failed.code, failed.status("B11.no_overflow"), folder.path("found").exists()), (1, "unproved", false));
}

#[test]
fn the_multi_product_plant_gets_the_promises_that_keep_it_from_overflowing() {
    let folder = Folder::copy_of("examples/multi-product");
    let files = ["plant", "production", "purity", "station", "store", "transfer"].map(|name| format!("{name}.proof"));
    strip(&folder, &Vec::from_iter(files.iter().map(String::as_str)), &["no_overflow"]);
    let (_, promises) = inferred(&folder, "plant.proof", &["Plant.no_overflow"]);
    assert!(promises.contains(&"always (next take_white -> has_white)".into()), "{promises:#?}");
    assert!(folder.text("found/plant.proof").contains("ensure b13.orderly\n    using "));
}

#[test]
fn promises_can_speak_of_the_past_of_the_far_future_and_of_constants() {
    let folder = Folder::with(
        "latch.st",
        "PROGRAM P VAR_INPUT full : BOOL; END_VAR VAR_OUTPUT pump : BOOL; END_VAR pump := NOT full; END_PROGRAM",
    );
    folder.write(
        "m.proof",
        "import \"std/plant\";
module Door {
  input ask: bool;
  event open, shut;
  var is_open: bool = false;
  rule opens: when !is_open && ask do open := true, is_open := true;
  rule wait: when is_open && ask;
  fair rule closes: when is_open do shut := true, is_open := false;
}
module Tally {
  input up, down: bool;
  output n: -1..2 = 0;
  rule count_: when true do n := max(-1, min(2, n + count(up') - count(down')));
}
module Hall {
  part door = Door(ask = any);
  part tally = Tally(up = door.open, down = door.shut);
  theorem one: always tally.n <= 1 using gone;
  theorem shuts: always (door.open -> eventually door.shut);
}
module Feeder(cap) {
  input level: -1..9;
  event pump;
  rule go: when level < cap do pump := true;
}
module Program = plc(\"latch.st\");
module Yard {
  part tank[j in 1..2] = Tank(cap = 5, first = 0, fill = feeder[j].pump, drain = false);
  part feeder[j in 1..2] = Feeder(cap = j + 2, level = tank[j].level);
  part program = Program(full = tank[1].level == 3);
  part other = Program(full = !program.pump);
  theorem fits: always (tank[1].level <= 3 && tank[2].level <= 4);
  theorem rests: always next (tank[1].level == 3 -> !other.pump);
}
",
    );
    let (_, promises) = inferred(&folder, "m.proof", &["Hall.one", "Hall.shuts", "Yard.fits", "Yard.rests"]);
    for words in [" since ", "eventually shut", "level >= cap", "tank[1].level == 0"] {
        assert!(promises.iter().any(|promise| promise.contains(words)), "{words}: {promises:#?}");
    }
}

#[test]
fn infer_replaces_no_file_and_takes_theorems_alone() {
    let folder = b11();
    let before = folder.text("software.proof");
    let output = folder.run("infer b11.proof --only B11.no_overflow --only B11.no_underflow --out .");
    assert!(output.code == 2 && output.err.contains("is there already") && folder.text("software.proof") == before);
    for (claim, code) in [("B11.is_used", "usage"), ("B11.nothing", "unknown-name")] {
        let refused = Folder::copy_of("examples/b11").json(&format!("infer b11.proof --only {claim} --out found"));
        assert_eq!((refused.code, refused.codes()), (2, vec![code]));
    }
}

#[test]
fn a_step_that_falls_short_proposes_a_promise_that_completes_it() {
    let folder = Folder::copy_of("examples/starter");
    folder.edit("plant.proof", "theorem careful: always (level >= CAPACITY -> next !pump);", "// here");
    folder.edit("plant.proof", ", feeder.careful", " /* cited */");
    let checked = folder.json("check plant.proof");
    let notes = checked.claim("Plant.no_overflow")["notes"].as_array().unwrap();
    let note =
        notes.iter().filter_map(|note| note.as_str()).find(|note| note.contains("keeps a promise that completes"));
    let theorem = note.unwrap_or_else(|| panic!("{notes:?}")).split('`').nth(3).unwrap();
    folder.edit("plant.proof", "// here", theorem);
    folder.edit("plant.proof", " /* cited */", &format!(", feeder.{}", theorem.split([' ', ':']).nth(1).unwrap()));
    folder.certified("plant.proof").passes();
}

#[test]
fn the_suggested_lemma_can_be_pasted_in_and_makes_the_claim_inductive() {
    for (signals, rule, claim) in [
        ("output a, b: int = 0;", "when go do a := a + 1, b := b + a", "b >= 0"),
        (
            "output a: 0..20 = 0; output b: bool = false;",
            "when go do a := if a == 5 || a == 20 then 0 else a + 1, b := a == 20",
            "!b",
        ),
    ] {
        let module = |claims: &str| format!("module M {{ input go: bool; {signals} rule r: {rule}; {claims} }}");
        let folder = Folder::with("m.proof", module(&format!("theorem t: always {claim};")));
        // Suggestions have a budget of time, so on a busy machine one can take several checks. The cache keeps what each finds.
        let outputs = (0..20).map(|_| folder.run("check m.proof --suggest --jobs 1").out);
        let out = { outputs }.find(|out| out.contains(" lemma ")).unwrap();
        let lemma = out.lines().find_map(|line| line.split_once("M.t: lemma ")).unwrap_or_else(|| panic!("{out}")).1;
        folder.write("m.proof", module(&format!("theorem t: always {claim} by induction using model;")));
        assert_eq!(folder.json("check m.proof").status("M.t"), "unproved");
        folder.write(
            "m.proof",
            module(&format!("lemma {lemma} theorem t: always {claim} by induction using model, t_invariant;")),
        );
        folder.certified("m.proof").passes();
    }
}
